"""The curve as a picture, for readers without JavaScript. The chart engine is too slow to start for it."""

from base64 import b64encode

import numpy as np
import pandas as pd

from epiplateau.base import style
from epiplateau.data.charts import AXIS_FACTOR, as_points, top_of
from epiplateau.data.units import Units
from epiplateau.forecasting.outlook import Outlook, total
from epiplateau.report.templating import fill

#: The edges of the plot within the picture.
PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM = 70, 810, 26, 200


def still(observations: pd.DataFrame, unit: Units, ahead: Outlook | None) -> str:
    """The address of an SVG with the observations, their trend and the forecast's range."""
    points = as_points(observations, unit)
    if points.empty:
        return ""
    scale = unit.of_a_week
    weeks = {pd.Timestamp(week.end): total(ahead, week) for week in ahead.weeks} if ahead else {}
    top = top_of(points, unit)
    top = min(max([top, *(scale * week.high for week in weeks.values())]), AXIS_FACTOR * top)
    first, last = observations["start"].min(), max([observations["end"].max(), *weeks])

    def at(day: pd.Timestamp, value: float) -> str:
        across = np.interp((day - first).days, (0, max((last - first).days, 1)), (PLOT_LEFT, PLOT_RIGHT))
        return f"{across:.0f},{np.interp(value, (0, top), (PLOT_BOTTOM, PLOT_TOP)):.0f}"

    def course(column: str) -> list[str]:
        kept = points[points["flag"] == "none"]
        return [
            at(day, value) for day, value in zip(kept["day"], kept[column], strict=True) if np.isfinite(value)
        ]

    low, median, high = (
        [at(end, scale * getattr(week, name)) for end, week in weeks.items()]
        for name in ("low", "value", "high")
    )
    picture = fill(
        "still.svg",
        unit=unit,
        edges=(PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM),
        top=top,
        days=(first, last),
        dots=course("height"),
        trend=course("trend"),
        band=[*low, *reversed(high)],
        median=median,
        style=style,
    )
    return f"data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}"
