"""Many locations at a glance."""

import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec
from epiplateau.data.charts import value_tip
from epiplateau.data.targets import Target

#: Each kind of phase that has a trend, with its colour and its shape.
PHASE_MARKS = {
    "plateau": (style.BLUE, "circle"),
    "growth": (style.RED, "triangle-up"),
    "linear_decline": (style.GREEN, "square"),
    "decay": (style.GREY, "triangle-down"),
}
#: A faster change a week, as at the very start of an outbreak, is drawn at the edge.
FASTEST_RANKED = 1.0


def levels_and_trends(ranking: pd.DataFrame, target: Target) -> Spec:
    """A point for each location whose latest phase has a trend, with that trend's 90% interval."""
    table = ranking[ranking["now"].isin(list(PHASE_MARKS)) & (ranking["mean_daily"] > 0)]
    table = table.rename(columns={"weekly_change_low": "low", "weekly_change_high": "high"})
    numbers = ["mean_daily", "weekly_change", "low", "high"]
    table = table[["location", "now", *numbers]].astype(dict.fromkeys(numbers, float))
    level = "Mean a day" if target.is_count else target.name
    colours, shapes = zip(*PHASE_MARKS.values(), strict=True)
    base = style.chart(table, style.DIGITS).encode(
        vega.x("mean_daily:Q", title=level, scale={"type": "log"}, axis={"grid": False}),
        vega.colour(
            "now:N", title="Latest phase", scale={"domain": list(PHASE_MARKS), "range": list(colours)}
        ),
    )
    ends = table["low"].min(), min(table["high"].max(), FASTEST_RANKED)
    scale = {"domain": [min(-0.1, ends[0]), max(0.1, ends[1])], "clamp": True}

    def trend(column: str) -> vega.Channel:
        return vega.y(f"{column}:Q", title="Trend a week", scale=scale, axis={"format": "+.0%"})

    points = base.mark("point", filled=True, size=50, opacity=0.85).encode(
        trend("weekly_change"),
        vega.shape("now:N", title="Latest phase", scale={"domain": list(PHASE_MARKS), "range": list(shapes)}),
        tooltip=[
            vega.tip("location:N", title="Location"),
            value_tip("mean_daily", level, target),
            *style.range_tips("weekly_change", "Trend a week", "+.1%"),
        ],
    )
    return style.layered(base.mark("rule", strokeOpacity=0.3).encode(trend("low"), y2="high:Q"), points)
