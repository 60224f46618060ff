"""The report as one self-contained page."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version

from epiplateau.analysis.analysed import in_question, observed, subject, verdicts
from epiplateau.analysis.answers import Answers
from epiplateau.analysis.derived import chart_set
from epiplateau.analysis.result import Analysis
from epiplateau.base.errors import InputError
from epiplateau.data.charts import nowcast_points
from epiplateau.data.units import Units
from epiplateau.evidence import verdict
from epiplateau.evidence.kinds import EVIDENCE_KINDS
from epiplateau.forecasting import outlook, track
from epiplateau.growth import charts as phase_charts
from epiplateau.growth import renewal, result
from epiplateau.growth.lags import lag_words
from epiplateau.inference.result import Fit
from epiplateau.interventions.effects import infections_added
from epiplateau.interventions.settings import rebuild
from epiplateau.report.briefing import first_page
from epiplateau.report.library import library
from epiplateau.report.still import still
from epiplateau.report.templating import fill

_FITTED = {"autosize": {"type": "fit-x", "contains": "padding"}}


def render(analysis: Analysis) -> str:
    """The page's HTML. It makes no network request."""
    derived = chart_set.derive(analysis)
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
        in_unit=_in_unit,
        infections_added=infections_added,
        theory=_theory(analysis),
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
        kinds=EVIDENCE_KINDS,
        needs={"record": track.FEWEST_SCORED_DATES},
        mostly_reported=renewal.MOSTLY_REPORTED,
        week_total=outlook.total,
        verdict=verdict,
        phase_words=result,
    )


def _forecast_of(unit: Units, week: float) -> str:
    """A week's total, in the report's unit."""
    return outlook.rough_count(week, unit.days) if unit.target.is_count else unit.amount(week, 2)


def _in_unit(fit: Fit, unit: Units) -> Fit:
    """`fit` with its parameters and description by the week, if the counts are. Models work by the day."""
    if unit.days == 1:
        return fit
    parameters = {
        name: replace(found, **vars(unit.scaled(found)), unit=unit.per) if found.unit == "a day" else found
        for name, found in fit.parameters.items()
    }
    mechanism = rebuild(fit, ())
    try:
        description = mechanism.describe(parameters) if mechanism else fit.description
    except KeyError:  # a user's own mechanism, under the name of a built-in one
        description = fit.description
    return replace(fit, parameters=parameters, description=description)


def _theory(analysis: Analysis) -> dict[str, Answers]:
    """What each paper says of the curve, where its cause is supported or leans that way."""
    found = {}
    for name, judged in verdicts(analysis).items():
        if name in ("clusters", "feedback") and (judged.status == "supported" or judged.leaning == "for"):
            from epiplateau import clusters, feedback  # a quarter of a second, which few reports need

            with suppress(InputError):  # a user's own mechanism, under the name of a built-in one
                found[name] = (clusters if name == "clusters" else feedback).answers(analysis)
    return found
