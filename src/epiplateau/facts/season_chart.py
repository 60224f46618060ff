"""The chart with a line for each season."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis as value_axis
from epiplateau.data.units import Units
from epiplateau.facts.season import SeasonSoFar
from epiplateau.facts.weeks import Weeks

#: Two labels need this share of the chart's width or of its height between them.
APART_ACROSS, APART_UP = 0.14, 0.065


def season_chart(fact: SeasonSoFar, weeks: Weeks, *, narrow: bool = False) -> Spec:
    """Each season's published counts by its week, on the present one's months, with the thresholds.

    A `narrow` one, of half the usual width, has fewer labels and no title on its axis.
    """
    names = [*(year.name for year in reversed(fact.earlier)), fact.name]
    starts = np.array([*(year.start for year in reversed(fact.earlier)), fact.start], "datetime64[D]")
    season = np.searchsorted(starts, weeks.end, "right") - 1
    days = weeks.end - starts[season]
    rows = pd.DataFrame(
        {
            "season": np.array(names)[season],
            "day": starts[-1] + days,
            "end": weeks.end,
            "value": np.where(weeks.distorted & (weeks.end < weeks.end[-1]), np.nan, weeks.published),
        }
    )[(season >= 0) & (days <= np.timedelta64(371, "D"))]
    own, earlier = rows[rows["season"] == fact.name], rows[rows["season"] != fact.name]
    highest = float(rows["value"].max()) or 1.0
    limits = _limits(fact, highest, 1 + 0.4 * narrow)
    year = [str(starts[-1] + shift) for shift in (0, 371)]
    axis = {"format": "%b", "tickCount": "month", "grid": False, "labelSeparation": 4, "labelFlush": False}
    across = vega.x("day:T", title=None, scale={"type": "utc", "domain": year}, axis=axis)
    up = vega.y(
        "value:Q",
        title=None if narrow else Units(weeks.target).heading(f"a {weeks.period}").replace("_", " "),
        axis={"tickCount": 5, **value_axis(weeks.target)},
    )

    def drawn(frame: pd.DataFrame) -> Spec:
        return style.chart(frame, style.DIGITS).encode(across, up)

    level = style.chart(limits).encode(up)
    last = earlier["season"] == fact.earlier[0].name
    labels = _peaks(own, earlier, highest, 1 + 0.7 * narrow)
    text = {"dy": -7, "fontSize": 11}
    return style.layered(
        level.mark("rule", color=style.RED, strokeDash=[4, 3], opacity=0.7),
        level.mark("text", color=style.RED, align="left", x=3, **text).encode(text="level:N"),
        drawn(earlier[~last]).mark("line", color="#B8C0C8", strokeWidth=1.2).encode(detail="season:N"),
        drawn(earlier[last]).mark("line", color=style.SLATE, strokeWidth=1.5),
        drawn(own).mark("line", color=style.BLUE, strokeWidth=3),
        drawn(own[-1:]).mark("circle", color=style.BLUE, size=60, opacity=1),
        drawn(labels[1:]).mark("text", color=style.SLATE, **text).encode(text="season:N"),
        drawn(labels[:1])
        .mark("text", color=style.BLUE, fontWeight="bold", **text | {"dy": -11})
        .encode(text="season:N"),
        style.hover(drawn(rows), style.day_tip("end", "Week to"), style.count_tip("value", "Published")),
    )


def _limits(fact: SeasonSoFar, highest: float, room: float) -> pd.DataFrame:
    """The thresholds that are near the counts, and have room for their names."""
    shown: dict[str, float] = {}
    for name, value in (asdict(fact.thresholds) if fact.thresholds else {}).items():
        if max(shown.values(), default=-np.inf) + room * APART_UP * highest < value < 1.3 * highest:
            shown[name.replace("_", " ").capitalize()] = value
    return pd.DataFrame({"level": list(shown), "value": np.array(list(shown.values()), float)})


def _peaks(own: pd.DataFrame, earlier: pd.DataFrame, highest: float, room: float) -> pd.DataFrame:
    """Where each season's name stands: the present one first, then the newest, as far as there is room."""
    rows = pd.concat([earlier, own]).dropna()
    peaks = rows.loc[rows.groupby("season", sort=False)["value"].idxmax()][::-1]
    peaks = pd.concat([peaks[:1], peaks[1:].query(f"value > {APART_UP * highest:f}")])
    spots = np.column_stack(
        [(peaks["day"] - rows["day"].min()).dt.days / 365 / APART_ACROSS, peaks["value"] / highest / APART_UP]
    )
    kept: list[int] = []
    for index, spot in enumerate(spots):
        kept += [index] * bool(np.all(np.abs(spots[kept] - spot).max(axis=1) >= room))
    return peaks.iloc[kept]
