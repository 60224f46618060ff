"""A fitted curve over its counts."""

import pandas as pd

from epiplateau.base import style
from epiplateau.base.vega import Spec
from epiplateau.data.charts import HEADROOM, as_points, corrected, dots, height, top_of
from epiplateau.data.series import Observed
from epiplateau.data.units import Units


def fit(seen: Observed, curve: pd.DataFrame) -> Spec:
    """A fitted curve, its band and the wider band of the observations, over the observations of its days."""
    observations, unit = seen.to_frame(), Units.of(seen.series)
    curve = (curve.set_index("date") * unit.days).reset_index()
    late = seen.nowcast
    late = late if late is None else late[late["end"].between(curve["date"].iloc[0], curve["date"].iloc[-1])]
    inside = (observations["start"] >= curve["date"].iloc[0]) & (
        observations["end"] <= curve["date"].iloc[-1]
    )
    points = as_points(observations[inside], unit)
    top = max(top_of(points, unit, late), HEADROOM * curve["expected"].max())
    base = style.chart(style.thinned(curve), style.DIGITS).encode(style.date_axis("date"))
    middle = base.encode(height("expected", unit, top))
    return style.layered(
        base.mark("area", color=style.SKY, opacity=0.2).encode(
            height("figure_low", unit, top), y2="figure_high:Q"
        ),
        base.mark("area", color=style.BLUE, opacity=0.3).encode(height("low", unit, top), y2="high:Q"),
        middle.mark("line", color=style.BLUE, strokeWidth=2),
        style.hover(middle, style.day_tip("date", "Day"), *style.range_tips("expected", "Fitted")),
        *corrected(late, unit, top),
        dots(points, height("height", unit, top), unit.target),
        height=220,
    )
