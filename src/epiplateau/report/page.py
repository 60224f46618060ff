"""The report as one self-contained page."""

from functools import partial
from importlib.metadata import version

from epiplateau.analysis.result import Analysis, in_question, observed, subject, verdicts
from epiplateau.data.charts import nowcast_points
from epiplateau.data.units import Units
from epiplateau.evidence import verdict
from epiplateau.evidence.kinds import BUILT_IN
from epiplateau.forecasting import outlook, track
from epiplateau.growth import charts as phase_charts
from epiplateau.growth import renewal, result
from epiplateau.growth.lags import lag_words
from epiplateau.report import chart_set
from epiplateau.report.briefing import first_page
from epiplateau.report.derived import derive
from epiplateau.report.fits import in_unit
from epiplateau.report.library import library
from epiplateau.report.still import still
from epiplateau.report.templating import fill

_FITTED = {"autosize": {"type": "fit-x", "contains": "padding"}}


def render(analysis: Analysis) -> str:
    """The page's HTML. It makes no network request."""
    derived = derive(analysis)
    charts = chart_set.all_charts(analysis, derived)
    unit = Units.of(observed(analysis).series)
    latest, nowcast = chart_set.latest(analysis), observed(analysis).nowcast
    return fill(
        "report.html",
        analysis=analysis,
        target=unit.target,
        unit=unit,
        briefing=first_page(analysis, derived.record),
        subject=subject(analysis),
        forecast_of=partial(_forecast_of, unit),
        in_unit=in_unit,
        lag_words=lag_words,
        verdicts=verdicts(analysis),
        observations=observed(analysis).to_frame(),
        nowcast=nowcast,
        corrected=nowcast is not None and len(nowcast_points(nowcast, unit)) > 0,
        periods=sorted([*analysis.phases, *analysis.phases.unclear], key=lambda period: period.start),
        **vars(derived),
        record_weeks=chart_set.drawn_weeks_ahead(derived),
        charts={name: chart.compact() | _FITTED for name, chart in charts.items()},
        latest=latest,
        in_bars=chart_set.in_bars(analysis),
        examined=in_question(analysis),
        still=still(latest, unit, analysis.outlook),
        library=library(),
        drawn_by=version("epiplateau"),
        colours=phase_charts.PHASE_COLOURS,
        kinds=BUILT_IN,
        needs={"record": track.FEWEST_DATES},
        mostly_reported=renewal.MOSTLY_REPORTED,
        week_total=outlook.total,
        verdict=verdict,
        phase_words=result,
    )


def _forecast_of(unit: Units, week: float) -> str:
    """A week's total, in the report's unit."""
    return outlook.rough_count(week, unit.days) if unit.target.is_count else unit.amount(week, 2)
