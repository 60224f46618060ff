"""The report as one self-contained page."""

from base64 import b64encode
from importlib.metadata import version
from typing import Any

from epiplateau.analysis import futures, gallery
from epiplateau.analysis.grounds import grounds
from epiplateau.analysis.result import Analysis, findings
from epiplateau.charts import curves, style
from epiplateau.evidence import parts, response, verdict
from epiplateau.forecasting import outlook, track
from epiplateau.phasing import result
from epiplateau.report.library import library
from epiplateau.report.templating import fill


def render(analysis: Analysis) -> str:
    """The page's HTML. It makes no network request."""
    derived = grounds(analysis)
    charts = gallery.gallery(analysis, derived)
    return fill(
        "report.html",
        analysis=analysis,
        findings=findings(analysis),
        figures=analysis.phases._figures,
        stretches=sorted([*analysis.phases, *analysis.phases.unclear], key=lambda stretch: stretch.start),
        **vars(derived),
        record_weeks=gallery.drawn_weeks_ahead(derived),
        controls=futures.CONTROLS,
        charts={name: _responsive(chart) for name, chart in charts.items()},
        still=b64encode(style.image(charts["overview"], "svg")).decode(),
        library=library(),
        drawn_by=version("epiplateau"),
        colours=curves.PHASE_COLOURS,
        needs={"parts": parts.MIN_DAYS, "restoring_force": response.MIN_WEEKS, "record": track.FEWEST_DATES},
        week_total=outlook.total,
        verdict=verdict,
        phasing=result,
    )


def _responsive(chart: style.Chart) -> dict[str, Any]:
    """The tests validate these specifications; doing so here would double the time."""
    fitted = {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}}
    return chart.to_dict(validate=False) | fitted
