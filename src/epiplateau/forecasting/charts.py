"""Forecasts after the weeks that they follow, and the scores of past ones."""

import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis, highest, value_tip
from epiplateau.data.targets import Target
from epiplateau.data.units import Units

#: Each interval's name, its levels and its colour, widest first.
_INTERVALS = (("90% interval", 0.05, 0.95, "#C5E0F2"), ("50% interval", 0.25, 0.75, "#7DB8DE"))
_BAND = "Plateau holds"
#: The axis ends at this multiple of the likely counts, or a far tail would flatten all else.
_REACH = 2.0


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
    share = days / 7 if target.is_count else 1
    recent, forecast = (
        recent.assign(count=share * recent["count"]),
        forecast.assign(value=share * forecast["value"]),
    )
    band = band and (share * band[0], share * band[1])
    wide = forecast.pivot(index="target_end_date", columns="quantile", values="value")
    weeks = pd.DataFrame({"end": wide.index, "median": wide[0.5].to_numpy()})
    colours = {"Reported": style.INK, "Median": style.BLUE, **{name: hue for name, *_, hue in _INTERVALS}}
    colours |= {_BAND: style.ORANGE} if band else {}
    scale = {"domain": list(colours), "range": list(colours.values())}
    colour = vega.colour("kind:N", scale=scale, legend={"title": None, "symbolType": "square"})
    title = Units(target, days).heading()
    likely = highest(target, [*recent["count"], *wide[0.75], *(band or ())])
    top = min(max(likely, *wide[0.95]), _REACH * likely)
    height = {"domain": [0, 1.03 * top], "clamp": True, "nice": False}

    def layer(frame: pd.DataFrame, kind: str, column: str) -> Spec:
        return style.chart(frame.assign(kind=kind)).encode(
            style.date_axis("end", "Last day of the week"),
            vega.y(f"{column}:Q", title=title, scale=height, axis=axis(target, top)),
            color=colour,
        )

    layers = []
    for name, low, high, _ in _INTERVALS:
        ends = weeks.assign(low=wide[low].to_numpy(), high=wide[high].to_numpy())
        shape = layer(ends, name, "low").encode(y2="high:Q")
        layers.append(shape.mark("area") if len(weeks) > 1 else shape.mark("bar", width=14))
    if band:
        span = pd.concat([recent["end"], weeks["end"]]).agg(["min", "max"]).to_frame("end")
        for edge in band:
            layers.append(layer(span.assign(edge=edge), _BAND, "edge").mark("line", strokeDash=[5, 4]))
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


def skill(scores: pd.DataFrame) -> Spec:
    """The score of the ensemble and of each member against the flat baseline's, a panel a target."""
    chosen = {"test": "datum.group == 'ensemble'", "value": style.BLUE}
    reach = {"domain": [0, max(scores["relative_log_wis"].fillna(0).max(), 1) * 1.05]}
    panels = []
    for target, rows in (
        scores.drop(columns="brier_skill")
        .dropna()
        .sort_values(["target", "relative_log_wis"])
        .groupby("target")
    ):
        bars = (
            style.chart(rows)
            .mark("bar")
            .encode(
                vega.x(
                    "relative_log_wis:Q",
                    scale=reach,
                    title="Score on logs over a flat baseline's (lower is better)",
                ),
                vega.y("group:N", title=None, sort=list(rows["group"])),
                color={"condition": chosen, "value": style.GREY},
                tooltip=[
                    vega.tip("group:N"),
                    vega.tip("relative_log_wis:Q", title="Relative score", format=".2f"),
                ],
            )
        )
        baseline = (
            style.chart(rows.head(1)).mark("rule", color=style.INK, strokeDash=[5, 4]).encode(x={"datum": 1})
        )
        panels.append(Spec(layer=[bars, baseline], title=words.capitalised(str(target)), width=style.WIDTH))
    return style.styled(Spec(vconcat=panels))
