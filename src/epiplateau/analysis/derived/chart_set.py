"""Every chart of an analysis, by name. The report draws these and no others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import pandas as pd

from epiplateau.analysis.analysed import (
    Analysed,
    Explanation,
    in_question,
    observed,
    subject,
    verdicts,
    weeks,
)
from epiplateau.analysis.derived.companions import signals
from epiplateau.analysis.derived.finding import finding, season
from epiplateau.analysis.derived.futures import Futures, futures, futures_charts
from epiplateau.analysis.derived.hidden import Hidden, hidden, hidden_chart
from epiplateau.base.vega import Spec
from epiplateau.data.units import Units
from epiplateau.evidence.kind import Figure
from epiplateau.evidence.result import figures
from epiplateau.facts.fact import first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.weeks_chart import weeks_chart
from epiplateau.forecasting import outlook
from epiplateau.forecasting.charts import record_chart
from epiplateau.forecasting.track import Track, track
from epiplateau.growth import charts as phase_charts
from epiplateau.inference.result import fit_chart

#: The overview goes back a year, or to the start of the fits. More would squeeze the forecast out of sight.
OVERVIEW_DAYS = 365
#: The briefing's chart goes back 13 weeks, or to two weeks before the period in question.
CURVE_DAYS, LEAD_DAYS, CURVE_HEIGHT = 91, 14, 190
#: The record is drawn at this many weeks ahead, if any forecast that long has been scored.
DRAWN_WEEKS_AHEAD = 2
#: R on fewer days than this has no course to draw.
FEWEST_R_DAYS = 7


@dataclass(frozen=True, eq=False)
class Derived:
    """The forecast's record, the hidden infections and the what-if runs; None where the data give none.

    `figures` are the charts of each kind of evidence, and `finding` is the briefing's.
    """

    record: Track | None
    hidden: Hidden | None
    futures: Futures | None
    figures: Mapping[str, Sequence[Figure]]
    finding: Figure | None
    season: Figure | None


def derive(analysis: Analysed) -> Derived:
    """Nothing here needs the input file."""
    record, seen, settings = None, observed(analysis), analysis.settings
    if analysis.outlook:
        last_week = analysis.outlook.weeks[0].end - timedelta(7)
        record = track(seen.series, seen.companions, last_week, settings.seed, settings.disease)
    shown = _evidence(analysis), finding(analysis), season(analysis)
    return Derived(record, hidden(analysis), futures(analysis), *shown)


def _evidence(analysis: Analysed) -> dict[str, Sequence[Figure]]:
    """The strains of the period are not drawn again if they are those of today."""
    drawn, today = {}, analysis.strains
    if explained := analysis.explanation:
        for kind, found in explained.evidence.items():
            repeated = today and kind == "strains" and found.to_frame().equals(today.to_frame())
            drawn[kind] = () if repeated else figures(found, pd.Timestamp(explained.start))
    if today:
        drawn["strains_now"] = [replace(each, name="strains_now") for each in figures(today)]
    return drawn


def overview(analysis: Analysed) -> Spec:
    """The counts, their phases, the explained period and the forecast."""
    return _counts(analysis, _recent(analysis), analysis.phases.to_frame(), analysis.explanation)


def curve(analysis: Analysed) -> Spec:
    """The briefing's chart: the last months and the forecast, without the phases."""
    if in_bars(analysis):
        newest = first_of(Latest, analysis.facts)
        return weeks_chart(weeks(analysis), analysis.outlook, newest.expected if newest else None, bars=True)
    return _counts(analysis, latest(analysis), analysis.phases.to_frame().head(0), in_question(analysis))


def _counts(
    analysis: Analysed, table: pd.DataFrame, phases: pd.DataFrame, marked: Explanation | None
) -> Spec:
    seen, ahead = observed(analysis), analysis.outlook.to_frame() if analysis.outlook else None
    period = (marked.start, marked.end) if marked else None
    return phase_charts.overview(table, phases, Units.of(seen.series), period, ahead, seen.nowcast)


def in_bars(analysis: Analysed) -> bool:
    """Whether the counts are so small that the briefing draws no curve through them."""
    return first_of(Outbreak, analysis.facts) is not None


def latest(analysis: Analysed) -> pd.DataFrame:
    """The observations of the briefing's chart."""
    explained = in_question(analysis)
    return _last(analysis, CURVE_DAYS, [explained.start - timedelta(LEAD_DAYS)] if explained else [])


def _recent(analysis: Analysed) -> pd.DataFrame:
    return _last(analysis, OVERVIEW_DAYS, [found.fit.start for found in verdicts(analysis).values()])


def _last(analysis: Analysed, days: int, starts: list[date]) -> pd.DataFrame:
    """The observations of so many `days`, and of more if any of the `starts` is earlier."""
    table = observed(analysis).to_frame()
    return table.loc[table["end"] >= min([table["end"].max() - timedelta(days), *map(pd.Timestamp, starts)])]


def all_charts(analysis: Analysed, derived: Derived | None = None) -> dict[str, Spec]:
    """A chart without data is left out."""
    derived, seen = derived or derive(analysis), observed(analysis)
    unit = Units.of(seen.series)
    charts = {"curve": curve(analysis).having(height=CURVE_HEIGHT), "overview": overview(analysis)}
    charts |= {each.name: each.chart for each in (derived.finding, derived.season) if each}
    if (now := analysis.now) and (now.others or now.rising_locations):
        named = now.to_frame().assign(name=lambda rows: rows["name"].map(subject(analysis).place))
        charts["now"] = phase_charts.weekly_changes(named, analysis.target)
    if beside := signals(analysis, seen.series.last_day - timedelta(OVERVIEW_DAYS)):
        charts["signals"] = beside
    charts |= {figure.name: figure.chart for drawn in derived.figures.values() for figure in drawn}
    if (rates := analysis.reproduction) and rates.to_frame()["r"].count() >= FEWEST_R_DAYS:
        charts["reproduction"] = phase_charts.reproduction(rates.to_frame(), rates.by_infection)
    if analysis.outlook:
        charts["forecast"] = outlook.chart(analysis.outlook, unit.days)
    if record := derived.record:
        rows = record.forecasts[record.forecasts["ahead"] == drawn_weeks_ahead(derived)]
        charts["forecast_record"] = record_chart(record.reported, rows, unit)
    if derived.futures:
        charts |= futures_charts(derived.futures, seen)
    if derived.hidden:
        charts["hidden"] = hidden_chart(derived.hidden, unit)
    for name, found in verdicts(analysis).items():
        charts[f"fit_{name}"] = fit_chart(found.fit)
    phases = partial(phase_charts.phases, seen, analysis.phases.to_frame())
    if len(_recent(analysis)) < len(seen.series):
        charts["phases"] = phases(False)
    return charts | ({"cumulative": phases(True)} if unit.target.is_count else {})


def drawn_weeks_ahead(derived: Derived) -> int:
    """Of the numbers of weeks ahead that were scored, the one that the chart of the record shows."""
    scored = derived.record.by_weeks_ahead if derived.record else ()
    return min(scored, key=lambda ahead: abs(ahead - DRAWN_WEEKS_AHEAD), default=DRAWN_WEEKS_AHEAD)
