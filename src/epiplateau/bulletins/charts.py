"""The bulletin's charts. Each is half as wide as A4 and so as wide as a phone, where they stand in a row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import Weeks
from epiplateau.facts.weeks_chart import BAND_COLOUR, SPARKLINE_WEEKS, weeks_chart

CHART_WIDTH, CHART_HEIGHT = 340, 200
SPARK_WIDTH, SPARK_HEIGHT = 96, 34
UNKNOWN_GREY = "#CFD5DB"
HEAT_ROW_HEIGHT, PANELS_ACROSS = 10, 3
#: Darker is more, so it reads in grey and with any colour blindness.
SHADES = {"range": ["#FFF8DC", "#FDC778", style.ORANGE, style.RED, "#5C2000"], "domainMin": 0}
_SMALL_TYPE: vega.Properties = {"labelFontSize": 10, "titleFontSize": 10}


def fitted(chart: Spec, height: int = CHART_HEIGHT, width: int = CHART_WIDTH) -> Spec:
    """`chart` with its axes and labels in this much room."""
    return chart.having(width=width, height=height, autosize={"type": "fit", "contains": "padding"})


def shade(title: str, weeks: Weeks) -> vega.Channel:
    """The colour of `value`, with its legend above the chart."""
    legend = {**_SMALL_TYPE, "gradientLength": 150, "gradientThickness": 8, "titleLimit": CHART_WIDTH - 100}
    legend |= {"titleFontWeight": "normal", **axis(weeks.target)}
    return vega.colour("value:Q", title=title, scale=SHADES, legend=legend)


def course(place: Place, *, bars: bool, small: bool = False) -> Spec:
    """The weeks and the forecast. A `small` one goes in a table."""
    expected = place.curve.late.expected if place.curve.late else None
    drawn = weeks_chart(place.weeks, place.outlook, expected, bars=bars, small=small)
    return fitted(drawn, SPARK_HEIGHT, SPARK_WIDTH).having(padding=1) if small else fitted(drawn)


def panels(strata: Mapping[str, Weeks], *, bars: bool) -> Spec:
    """Small multiples, each on its own scale from zero."""
    rows, width = _stacked(strata), CHART_WIDTH // PANELS_ACROSS - 40
    target = next(iter(strata.values())).target
    labels = {"tickCount": 2, "labelFontSize": 9, "domain": False, "ticks": False, "minExtent": 24}
    whole_numbers = {"labelExpr": "datum.value % 1 ? '' : format(datum.value, '~s')", "tickMinStep": 1}
    up = vega.y("value:Q", title=None, axis=labels | (whole_numbers if target.is_count else axis(target)))
    marks = Spec(width=width, height=44).encode(vega.x("end:T", axis=None, scale={"type": "utc"}), up)
    marks = (
        marks.mark("bar", color=style.SLATE, width=0.7 * width / SPARKLINE_WEEKS)
        if bars
        else marks.mark("area", color=BAND_COLOUR, line={"color": style.INK, "strokeWidth": 1.2})
    )
    header = {"title": None, "labelFontSize": 10, "labelPadding": 2, "labelLimit": width + 20}
    facet = {"field": "name", "type": "nominal", "sort": {"field": "rank", "op": "min"}, "header": header}
    whole = style.chart(rows).having(facet=facet, spec=marks, columns=PANELS_ACROSS, spacing=8)
    return style.styled(whole.having(resolve={"scale": {"y": "independent"}}))


def heat_map(strata: Mapping[str, Weeks], factors: Mapping[str, float], title: str) -> Spec:
    """A row for each stratum and a cell for each week. `factors` make their counts comparable."""
    rows = _stacked(strata).dropna()
    rows["value"] = (rows["value"] * rows["name"].map(factors)).clip(lower=0)
    ends = sorted(set(rows["end"]))
    ticks = [{"year": end.year, "month": end.month, "date": end.day, "utc": True} for end in ends[::-4]]
    dates = {"format": "%-d %b", "labelAngle": 0, "values": ticks, "labelFlush": True, **_SMALL_TYPE}
    names = {"labelFontSize": 9, "labelLimit": 110, "ticks": False, "domain": False}
    cells = style.chart(rows).mark("rect", stroke="white", strokeWidth=0.5)
    cells = cells.encode(
        vega.x("end:O", title=None, timeUnit="utcyearmonthdate", axis=dates),
        vega.y("name:N", title=None, sort={"field": "rank", "op": "min"}, axis=names),
        shade(title, next(iter(strata.values()))),
    )
    return fitted(
        style.styled(cells.having(view={"fill": UNKNOWN_GREY})),
        80 + max(HEAT_ROW_HEIGHT, 200 // max(len(strata), 12)) * len(strata),
    )


def _stacked(strata: Mapping[str, Weeks]) -> pd.DataFrame:
    sizes = [len(weeks) for weeks in strata.values()]
    rows = pd.concat([pd.DataFrame({"end": each.end, "value": each.published}) for each in strata.values()])
    return rows.reset_index(drop=True).assign(
        name=np.repeat(list(strata), sizes), rank=np.repeat(range(len(sizes)), sizes)
    )
