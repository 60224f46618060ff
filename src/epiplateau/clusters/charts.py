"""The panels from which the charts of the clusters model and of its estimates are stacked."""

from collections.abc import Collection, Mapping

import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Chart, Spec

SO_FAR, DAILY_TITLE = "Share of the population so far", "Share of the population a day"
STACKED_HEIGHT = 220
COUNT_FORMAT = ",~f"


def stacked(*panels: Spec) -> Chart:
    """`panels` above each other, each with its own legend."""
    return style.styled(Spec(vconcat=list(panels), resolve={"scale": {"color": "independent"}})).altair()


def panel(
    table: pd.DataFrame,
    lines: Mapping[str, str],
    title: str,
    *,
    days: str = "Day",
    band: tuple[str, str] | None = None,
    dots: Collection[str] = (),
    unit: str = "~%",
) -> Spec:
    """A line, or `dots`, for each label and column of `lines`. The `band` takes the first one's colour.

    Time is the column `date` if there is one, and otherwise `day`, with the title `days`.
    """
    time = "date" if "date" in table else "day"
    across = style.date_axis(time) if time == "date" else vega.x("day:Q", title=days, scale={"nice": False})
    axis = {"format": unit, "tickCount": 5}
    colours = {"domain": list(lines), "range": list(style.PALETTE)}
    legend = {"title": None, "symbolType": "circle", "symbolOpacity": 1} if len(lines) > 1 else None
    layers = []
    if band:
        area = style.chart(table[[time, *band]].dropna()).mark("area", color=style.BLUE, opacity=0.2)
        layers.append(area.encode(across, vega.y(f"{band[0]}:Q", title=title, axis=axis), y2=f"{band[1]}:Q"))
    for label in sorted(lines, key=lambda label: label not in dots):
        rows = pd.DataFrame({time: table[time], "value": table[lines[label]], "curve": label}).dropna()
        base = style.chart(rows)
        marks = (
            base.mark("circle", size=18, opacity=0.7) if label in dots else base.mark("line", strokeWidth=2)
        )
        colour = vega.colour("curve:N", scale=colours, legend=legend)
        layers.append(marks.encode(across, vega.y("value:Q", title=title, axis=axis), colour))
    return Spec(layer=layers, width=style.WIDTH, height=STACKED_HEIGHT)
