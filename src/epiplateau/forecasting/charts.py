"""Forecasts after the weeks that they follow, and past ones beside what was reported."""

from collections.abc import Callable

import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec
from epiplateau.data.charts import AXIS_FACTOR, HEADROOM, axis, highest, value_tip
from epiplateau.data.targets import Target
from epiplateau.data.units import Units

#: Each interval's name, its levels and its colour, widest first.
_INTERVALS = (("90% interval", 0.05, 0.95, "#C5E0F2"), ("50% interval", 0.25, 0.75, "#7DB8DE"))
_PLATEAU_LABEL = "Plateau holds"


def fan(
    recent: pd.DataFrame,
    forecast: pd.DataFrame,
    target: Target,
    band: tuple[float, float] | None = None,
    days: int = 7,
) -> Spec:
    """The `recent` weekly totals, then the median and intervals, over the `band` of a plateau if given.

    Counts are drawn for so many `days`.
    """
    share = Units(target, days).of_a_week
    recent, forecast = (
        recent.assign(count=share * recent["count"]),
        forecast.assign(value=share * forecast["value"]),
    )
    band = band and (share * band[0], share * band[1])
    wide = forecast.pivot(index="target_end_date", columns="quantile", values="value")
    weeks = pd.DataFrame({"end": wide.index, "median": wide[0.5].to_numpy()})
    colours = {"Reported": style.INK, "Median": style.BLUE, **{name: hue for name, *_, hue in _INTERVALS}}
    colours |= {_PLATEAU_LABEL: style.ORANGE} if band else {}
    scale = {"domain": list(colours), "range": list(colours.values())}
    colour = vega.colour("kind:N", scale=scale, legend={"title": None, "symbolType": "square"})
    drawn = _weekly(Units(target, days), [*recent["count"], *wide[0.75], *(band or ())], wide[0.95].max())

    def layer(frame: pd.DataFrame, kind: str, column: str) -> Spec:
        return drawn(frame, kind, column).encode(colour)

    layers = []
    for name, low, high, _ in _INTERVALS:
        ends = weeks.assign(low=wide[low].to_numpy(), high=wide[high].to_numpy())
        shape = layer(ends, name, "low").encode(y2="high:Q")
        layers.append(shape.mark("area") if len(weeks) > 1 else shape.mark("bar", width=14))
    if band:
        span = pd.concat([recent["end"], weeks["end"]]).agg(["min", "max"]).to_frame("end")
        for edge in band:
            layers.append(
                layer(span.assign(edge=edge), _PLATEAU_LABEL, "edge").mark("line", strokeDash=[5, 4])
            )
    weeks = weeks.assign(low=wide[0.05].to_numpy(), high=wide[0.95].to_numpy())
    day = style.day_tip("end", "Week to")
    tips = [value_tip(*tip, target) for tip in (("median", "Median"), ("low", "5%"), ("high", "95%"))]
    return style.layered(
        *layers,
        layer(recent, "Reported", "count")
        .mark("line", point=True, strokeWidth=1.5)
        .encode(tooltip=[day, value_tip("count", Units(target).noun.capitalize(), target)]),
        layer(weeks, "Median", "median").mark("line", point=True).encode(tooltip=[day, *tips]),
    )


def record_chart(reported: pd.DataFrame, forecasts: pd.DataFrame, unit: Units) -> Spec:
    """The `reported` weeks, and for each the forecast and the flat baseline from some weeks before."""
    target, share = unit.target, unit.of_a_week
    reported = reported.assign(count=share * reported["count"])
    forecasts = forecasts.assign(
        **{name: share * forecasts[name] for name in ("low", "median", "high", "flat")}
    )
    ours = f"Forecast {words.plural(int(forecasts['ahead'].iloc[0]), 'week')} before"
    kinds = {
        "Reported": (style.INK, "circle"),
        ours: (style.BLUE, "square"),
        "Flat line": (style.ORANGE, "triangle-up"),
    }
    colours, shapes = (
        {"domain": list(kinds), "range": list(each)} for each in zip(*kinds.values(), strict=True)
    )
    legend = {"title": None, "symbolOpacity": 1}
    layer = _weekly(unit, [reported["count"].max(), forecasts["median"].max()], forecasts["high"].max())

    def marks(frame: pd.DataFrame, kind: str, column: str, *tips: vega.Channel) -> Spec:
        return (
            layer(frame, kind, column)
            .mark("point", filled=True, opacity=1, size=45)
            .encode(
                vega.colour("kind:N", scale=colours, legend=legend),
                vega.shape("kind:N", scale=shapes, legend=legend),
                tooltip=[style.day_tip("end", "Week to"), *tips],
            )
        )

    rows = forecasts[["end", "low", "median", "high", "flat"]]
    return style.layered(
        layer(rows, ours, "low")
        .mark("rule", color=style.BLUE, opacity=0.3, strokeWidth=6)
        .encode(y2="high:Q"),
        layer(reported, "Reported", "count").mark("line", color=style.INK, strokeWidth=1.5),
        marks(rows, "Flat line", "flat", value_tip("flat", "Flat line", target)),
        marks(rows, ours, "median", *style.range_tips("median", "Forecast")),
        marks(reported.dropna(), "Reported", "count", value_tip("count", "Reported", target)),
        height=240,
    )


def _weekly(unit: Units, likely: list[float], high: float) -> Callable[[pd.DataFrame, str, str], Spec]:
    """What makes the layer of one column and kind, on an axis that holds all that is `likely`."""
    most = highest(unit.target, likely)
    top = HEADROOM * max(most, min(high, AXIS_FACTOR * most))
    scale = {"domain": [0, top], "clamp": True, "nice": False}
    return lambda frame, kind, column: style.chart(frame.assign(kind=kind), style.DIGITS).encode(
        style.date_axis("end", "Last day of the week"),
        vega.y(f"{column}:Q", title=unit.heading(), scale=scale, axis=axis(unit.target, top)),
    )
