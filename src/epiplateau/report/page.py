"""The report as one self-contained page."""

from functools import cache
from typing import Any

import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from epiplateau import words
from epiplateau.analysis.result import Analysis, findings
from epiplateau.charts.curves import PHASE_COLOURS
from epiplateau.charts.style import Chart
from epiplateau.evidence import verdict
from epiplateau.phasing import result

_TEMPLATES = Environment(
    loader=PackageLoader("epiplateau.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fill(template: str, **values: object) -> str:
    """A template's HTML, with every value escaped."""
    return _TEMPLATES.get_template(template).render(words=words, **values)


def render(analysis: Analysis) -> str:
    """The page's HTML. It makes no network request."""
    charts = {"daily": analysis.plot(), "total": analysis.plot(cumulative=True)}
    charts |= {f"fit-{i}": found.fit.plot() for i, found in enumerate(findings(analysis).values(), 1)}
    evidence = analysis.explanation.evidence if analysis.explanation else {}
    charts |= {kind: found.plot() for kind, found in evidence.items() if found.numbers}
    charts |= {"reproduction": analysis.reproduction.plot()} if analysis.reproduction else {}
    charts |= {"outlook": analysis.outlook.plot()} if analysis.outlook else {}
    return fill(
        "report.html",
        analysis=analysis,
        findings=findings(analysis),
        stretches=sorted([*analysis.phases, *analysis.phases.unclear], key=lambda stretch: stretch.start),
        charts={name: _responsive(chart) for name, chart in charts.items()},
        library=_library(),
        colours=PHASE_COLOURS,
        verdict=verdict,
        phasing=result,
    )


def _responsive(chart: Chart) -> dict[str, Any]:
    return chart.to_dict() | {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}}


@cache
def _library() -> Markup:
    """Vega, Vega-Lite and Vega-Embed, made safe to stand inside a script element."""
    return Markup(
        vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;").replace("</script", r"<\/script")
    )
