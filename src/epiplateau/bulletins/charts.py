"""The bulletin's charts. Each is half as wide as A4 and so as wide as a phone, where they stand in a row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis, highest
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import Weeks
from epiplateau.forecasting.outlook import total

WIDTH, HEIGHT = 340, 200
SPARK_WIDTH, SPARK_HEIGHT = 96, 34
#: The curve goes back half a year; the small charts and the heat map a quarter.
CURVE_WEEKS, RECENT_WEEKS = 26, 13
#: The axis ends at this multiple of the likely counts, or a far tail would flatten all else.
REACH = 1.6
BAND, UNKNOWN = "#C5E0F2", "#CFD5DB"
ROW_HEIGHT, PANELS_ACROSS = 10, 3
#: Darker is more, so it reads in grey and with any colour blindness.
SHADES = {"range": ["#FFF8DC", "#FDC778", style.ORANGE, style.RED, "#5C2000"], "domainMin": 0}
_SMALL: vega.Properties = {"labelFontSize": 10, "titleFontSize": 10}


def fitted(chart: Spec, height: int = HEIGHT, width: int = WIDTH) -> Spec:
    """`chart` with its axes and labels in this much room."""
    return chart.having(width=width, height=height, autosize={"type": "fit", "contains": "padding"})


def shade(title: str, weeks: Weeks) -> vega.Channel:
    """The colour of `value`, with its legend above the chart."""
    legend = {**_SMALL, "gradientLength": 150, "gradientThickness": 8, "titleLimit": WIDTH - 100}
    legend |= {"titleFontWeight": "normal", **axis(weeks.target)}
    return vega.colour("value:Q", title=title, scale=SHADES, legend=legend)


def course(place: Place, *, bars: bool, spark: bool = False) -> Spec:
    """The weeks as published, what the newest should become, and the forecast. A `spark` has no axes."""
    weeks, ahead, late = place.weeks, place.outlook, place.curve.late
    past = _frame(weeks)[-(RECENT_WEEKS if spark else CURVE_WEEKS) :]
    coming = [(week.end, total(ahead, week)) for ahead in filter(None, [ahead]) for week in ahead.weeks]
    newest = [(weeks.day(-1), late.expected)] if late and late.expected else []
    forecast, nowcast = (
        pd.DataFrame(
            [(pd.Timestamp(end), each.value, each.low, each.high) for end, each in estimates],
            columns=["end", "value", "low", "high"],
        )
        for estimates in (coming, newest)
    )
    likely = highest(weeks.target, [*past["value"].dropna(), *forecast["value"], *nowcast["high"]])
    top = min(max([likely, *forecast["high"]]), REACH * likely)
    scale = {"domain": [0, 1.03 * top], "clamp": True, "nice": False}
    across = style.date_axis("end", "")
    across["axis"] = None if spark else across["axis"] | {"tickCount": 5}
    across["scale"] |= {"padding": 2 if spark else 6}
    labels = None if spark else {"tickCount": 4, "tickMinStep": int(weeks.target.is_count) or 1e-9}

    def layer(frame: pd.DataFrame, column: str = "value") -> Spec:
        up = vega.y(f"{column}:Q", title=None, scale=scale, axis=labels and labels | axis(weeks.target, top))
        return style.chart(frame).encode(across, up)

    room = 0.7 * (SPARK_WIDTH if spark else WIDTH - 50) / max(len(past) + len(forecast), RECENT_WEEKS)
    ranges, dots = layer(forecast, "low").encode(y2="high:Q"), {"opacity": 1, "size": 12 if spark else 18}
    layers = [
        ranges.mark("area", color=BAND),
        layer(forecast).mark("line", color=style.BLUE, strokeDash=[3, 2], strokeWidth=1.5),
        layer(past).mark("line", color=style.INK, strokeWidth=1.5),
        layer(past[-1:] if spark else past).mark("circle", color=style.INK, **dots),
    ]
    if bars:
        layers = [
            ranges.mark("rule", color=BAND, strokeWidth=room),
            layer(forecast).mark("point", color=style.BLUE, shape="stroke", size=room**2, opacity=1),
            layer(past).mark("bar", color=style.SLATE, width=room),
        ]
    if spark:
        return fitted(style.layered(*layers), SPARK_HEIGHT, SPARK_WIDTH).having(padding=1)
    layers.append(layer(nowcast, "low").encode(y2="high:Q").mark("rule", color=style.RED))
    layers.append(layer(nowcast).mark("point", color=style.RED, shape="diamond", opacity=1))
    return fitted(style.layered(*layers))


def panels(strata: Mapping[str, Weeks], *, bars: bool) -> Spec:
    """Small multiples, each on its own scale from zero."""
    rows, width = _stacked(strata), WIDTH // PANELS_ACROSS - 40
    target = next(iter(strata.values())).target
    labels: vega.Properties = {
        "tickCount": 2,
        "labelFontSize": 9,
        "domain": False,
        "ticks": False,
        "minExtent": 24,
    }
    labels |= (
        {"labelExpr": "datum.value % 1 ? '' : format(datum.value, '~s')", "tickMinStep": 1}
        if target.is_count
        else axis(target)
    )
    marks = Spec(width=width, height=44).encode(
        vega.x("end:T", axis=None, scale={"type": "utc"}), vega.y("value:Q", title=None, axis=labels)
    )
    marks = (
        marks.mark("bar", color=style.SLATE, width=0.7 * width / RECENT_WEEKS)
        if bars
        else marks.mark("area", color=BAND, line={"color": style.INK, "strokeWidth": 1.2})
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
    dates = {"format": "%-d %b", "labelAngle": 0, "values": ticks, "labelFlush": True, **_SMALL}
    names = {"labelFontSize": 9, "labelLimit": 110, "ticks": False, "domain": False}
    cells = style.chart(rows).mark("rect", stroke="white", strokeWidth=0.5)
    cells = cells.encode(
        vega.x("end:O", title=None, timeUnit="utcyearmonthdate", axis=dates),
        vega.y("name:N", title=None, sort={"field": "rank", "op": "min"}, axis=names),
        shade(title, next(iter(strata.values()))),
    )
    return fitted(
        style.styled(cells.having(view={"fill": UNKNOWN})),
        80 + max(ROW_HEIGHT, 200 // max(len(strata), 12)) * len(strata),
    )


def _frame(weeks: Weeks) -> pd.DataFrame:
    return pd.DataFrame({"end": weeks.end, "value": weeks.published})


def _stacked(strata: Mapping[str, Weeks]) -> pd.DataFrame:
    sizes = [len(weeks) for weeks in strata.values()]
    rows = pd.concat(map(_frame, strata.values()), ignore_index=True)
    return rows.assign(name=np.repeat(list(strata), sizes), rank=np.repeat(range(len(sizes)), sizes))
