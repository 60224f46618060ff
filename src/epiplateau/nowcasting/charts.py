"""Seven-day totals as published, and as they are expected to end up."""

import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis, value_tip
from epiplateau.data.targets import Target
from epiplateau.data.units import Units

_COLOURS = {
    "Published": style.INK,
    "Expected": style.BLUE,
    "90% interval": "#C5E0F2",
    "50% interval": "#7DB8DE",
}
_CHART_NAMES = {"target_end_date": "end", "published": "published", 0.5: "median"}
_CHART_NAMES |= {0.05: "low", 0.95: "high", 0.25: "lower", 0.75: "upper"}


def corrected(rows: pd.DataFrame, target: Target) -> Spec:
    """One series' published totals under the median and intervals of its nowcast."""
    weeks = rows[list(_CHART_NAMES)].rename(columns=_CHART_NAMES)
    scale = {"domain": list(_COLOURS), "range": list(_COLOURS.values())}

    def layer(kind: str, column: str) -> Spec:
        return style.chart(weeks.assign(kind=kind)).encode(
            style.date_axis("end", "Last of the seven days"),
            vega.y(f"{column}:Q", title=Units(target).heading("in seven days"), axis=axis(target)),
            vega.colour("kind:N", scale=scale, legend={"title": None, "symbolType": "square"}),
        )

    tips = style.day_tip("end", "Week to"), value_tip("published", "Published", target)
    return style.layered(
        layer("90% interval", "low").encode(y2="high:Q").mark("area"),
        layer("50% interval", "lower").encode(y2="upper:Q").mark("area"),
        layer("Published", "published").mark("line", point=True, strokeWidth=1.5),
        layer("Expected", "median").mark("line", point=True),
        style.hover(layer("Expected", "median"), *tips, *style.range_tips("median", "Expected")),
    )
