"""Every chart of an analysis, by name. The report draws these and no others."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd

from epiplateau.analysis.result import Analysis, in_question, observed, verdicts, weeks
from epiplateau.base.vega import Spec
from epiplateau.data.charts import as_points
from epiplateau.data.days import sound
from epiplateau.data.series import Series
from epiplateau.data.units import Units
from epiplateau.facts.fact import first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.weeks_chart import weeks_chart
from epiplateau.forecasting import outlook
from epiplateau.growth import charts as phase_charts
from epiplateau.inference import charts as fit_charts
from epiplateau.report import charts as own
from epiplateau.report.derived import Derived, derive
from epiplateau.report.futures import DAYS_BEFORE, Futures
from epiplateau.report.hidden import Hidden

#: The overview goes back a year, or to the start of the fits. More would squeeze the forecast out of sight.
OVERVIEW_DAYS = 365
#: The briefing's chart goes back 13 weeks, or to two weeks before the period in question.
CURVE_DAYS, LEAD_DAYS, CURVE_HEIGHT = 91, 14, 190
#: The record is drawn at this many weeks ahead, if any forecast that long has been scored.
DRAWN_WEEKS_AHEAD = 2
#: R on fewer days than this has no course to draw.
FEWEST_R_DAYS = 7


def overview(analysis: Analysis) -> Spec:
    """The counts, their phases, the explained period and the forecast."""
    explained = analysis.explanation
    return phase_charts.overview(
        _recent(analysis),
        analysis.phases.to_frame(),
        Units.of(observed(analysis).series),
        (explained.start, explained.end) if explained else None,
        analysis.outlook.to_frame() if analysis.outlook else None,
        observed(analysis).nowcast,
    )


def curve(analysis: Analysis) -> Spec:
    """The briefing's chart: the last months and the forecast, without the phases."""
    if in_bars(analysis):
        newest = first_of(Latest, analysis.facts)
        drawn = weeks_chart(weeks(analysis), analysis.outlook, newest.expected if newest else None, bars=True)
        return drawn.having(height=CURVE_HEIGHT)
    explained, seen = in_question(analysis), observed(analysis)
    return phase_charts.overview(
        latest(analysis),
        analysis.phases.to_frame().head(0),
        Units.of(seen.series),
        (explained.start, explained.end) if explained else None,
        analysis.outlook.to_frame() if analysis.outlook else None,
        seen.nowcast,
    ).having(height=CURVE_HEIGHT)


def in_bars(analysis: Analysis) -> bool:
    """Whether the counts are so small that the briefing draws no curve through them."""
    return first_of(Outbreak, analysis.facts) is not None


def latest(analysis: Analysis) -> pd.DataFrame:
    """The observations of the briefing's chart."""
    observations, explained = observed(analysis).to_frame(), in_question(analysis)
    starts = [pd.Timestamp(explained.start) - timedelta(LEAD_DAYS)] if explained else []
    return observations.loc[
        observations["end"] >= min([observations["end"].max() - timedelta(CURVE_DAYS), *starts])
    ]


def _recent(analysis: Analysis) -> pd.DataFrame:
    observations = observed(analysis).to_frame()
    fitted = [pd.Timestamp(found.fit.start) for found in verdicts(analysis).values()]
    return observations.loc[
        observations["end"] >= min([observations["end"].max() - timedelta(OVERVIEW_DAYS), *fitted])
    ]


def all_charts(analysis: Analysis, derived: Derived | None = None) -> dict[str, Spec]:
    """A chart without data is left out."""
    derived = derived or derive(analysis)
    unit = Units.of(observed(analysis).series)
    charts = {"curve": curve(analysis), "overview": overview(analysis)}
    charts |= {each.name: each.chart for each in (derived.finding, derived.season) if each}
    if (now := analysis.now) and (now.others or now.rising_locations):
        charts["now"] = phase_charts.weekly_changes(now.to_frame(), analysis.target)
    if beside := signals_beside(analysis):
        charts["signals"] = own.signals(beside, analysis.now.signal_lags if analysis.now else {})
    charts |= {figure.name: figure.chart for drawn in derived.figures.values() for figure in drawn}
    if analysis.reproduction and analysis.reproduction.to_frame()["r"].count() >= FEWEST_R_DAYS:
        charts["reproduction"] = phase_charts.reproduction(
            analysis.reproduction.to_frame(), analysis.reproduction.by_infection
        )
    if analysis.outlook:
        charts["forecast"] = outlook.chart(analysis.outlook, unit.days)
    if record := derived.record:
        rows = record.forecasts[record.forecasts["ahead"] == drawn_weeks_ahead(derived)]
        charts["forecast_record"] = own.record(record.reported, rows, unit)
    if derived.futures:
        charts |= _whatif(analysis, derived.futures)
    if derived.hidden:
        charts["hidden"] = _hidden(derived.hidden, unit)
    charts |= {
        f"fit_{name}": fit_charts.fit(observed(found.fit), found.fit.curve)
        for name, found in verdicts(analysis).items()
    }
    phases = partial(phase_charts.phases, observed(analysis), analysis.phases.to_frame())
    if len(_recent(analysis)) < len(observed(analysis).to_frame()):
        charts["phases"] = phases(False)
    return charts | ({"cumulative": phases(True)} if unit.target.is_count else {})


def signals_beside(analysis: Analysis) -> list[Series]:
    """The last year of the curve and of the others of its disease, where any of those is a measurement."""
    own = observed(analysis).series
    since = own.last_day - timedelta(OVERVIEW_DAYS)
    every = [
        own,
        *(other for other in observed(analysis).companions.values() if other.target.role != "tests"),
    ]
    kept = [sound(each.between(since, date.max)) for each in every]
    drawn = [each for each in kept if np.nansum(each.count) > 0]
    return drawn if len(drawn) > 1 and not all(each.target.is_count for each in drawn) else []


def drawn_weeks_ahead(derived: Derived) -> int:
    """Of the numbers of weeks ahead that were scored, the one that the chart of the record shows."""
    scored = derived.record.by_weeks_ahead if derived.record else ()
    return min(scored, key=lambda ahead: abs(ahead - DRAWN_WEEKS_AHEAD), default=DRAWN_WEEKS_AHEAD)


def _whatif(analysis: Analysis, futures: Futures) -> dict[str, Spec]:
    seen, unit = observed(analysis).to_frame(), Units.of(observed(analysis).series)
    first = pd.Timestamp(futures.start) - timedelta(DAYS_BEFORE + 1)
    points = as_points(seen[seen["start"].between(first, pd.Timestamp(futures.end))], unit)
    return {
        f"whatif_{quantity}_{name}": own.whatif(
            table.drop(columns="quantity"), futures.initial, (points, unit) if quantity == "reports" else None
        )
        for name, found in futures.answers.items()
        for quantity, table in found.curves.groupby("quantity", sort=False)
    }


def _hidden(found: Hidden, unit: Units) -> Spec:
    rows = [(name, unit.days * span.low, unit.days * span.high) for name, span in found.steps.items()]
    return own.hidden(
        pd.DataFrame(rows, columns=["name", "low", "high"]), unit.days * found.reports, unit.per
    )
