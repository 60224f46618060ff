"""Charts of the clusters model and of its estimates."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.vega import Spec

SO_FAR, A_DAY = "Share of the population so far", "Share of the population a day"
PANEL_HEIGHT = 220
COUNT = ",~f"


def limit(table: pd.DataFrame) -> Spec:
    """The share and the share a day."""
    return stacked([panel(table, {"Limit": "share"}, SO_FAR), panel(table, {"Limit": "daily"}, A_DAY)])


def finite_sum(table: pd.DataFrame) -> Spec:
    """Runs around the limit, and their standard deviation."""
    curves = {"Limit, with 90% of runs": "daily_limit", "One run": "first_run"}
    scatter = {"Predicted": "predicted_sd", "Of the runs": "sd"}
    if not table["predicted_sd"].equals(table["independent_sd"]):
        scatter["Without correlation"] = "independent_sd"
    return stacked(
        [
            panel(table, curves, A_DAY, band=("daily_low", "daily_high")),
            panel(table, scatter, "Standard deviation of the share", dots=["Of the runs"]),
        ]
    )


def decomposition(table: pd.DataFrame) -> Spec:
    """The share with its two large terms, above the remainder."""
    terms = {"All clusters": "share", "Finished": "finished", "Still running": "running"}
    return stacked([panel(table, terms, SO_FAR), panel(table, {"Remainder": "remainder"}, "Remainder")])


def approximation(table: pd.DataFrame) -> Spec:
    """The limit, and a line or parabola as far as it stays near it."""
    top = table["share"].max()
    shown = table["approximation"].where(table["approximation"].between(-top / 4, 1.25 * top))
    rows = table.assign(inside=shown.where(table["holds"]), outside=shown.where(~table["holds"]))
    curves = {"Limit": "share", "Approximation where it holds": "inside", "Elsewhere": "outside"}
    return stacked([panel(rows, curves, SO_FAR, dots=["Elsewhere"])])


def estimate(density: pd.DataFrame, curve: pd.DataFrame, total: pd.DataFrame, titles: Sequence[str]) -> Spec:
    """Both ingredients with their 90% bands, and the total. `titles` name density, curve, age and total."""
    value, band = {"Estimate": "value"}, ("low", "high")
    totals = {"From the density and the curve": "expected", "Observed": "observed"}
    return stacked(
        [
            panel(density, value, titles[0], band=band, unit=COUNT),
            panel(curve, value, titles[1], band=band, unit=COUNT, days=titles[2]),
            panel(total, totals, titles[3], dots=["Observed"], unit=COUNT),
        ]
    )


def metapopulation(table: pd.DataFrame) -> Spec:
    """Infections, and outbreaks so far."""
    rows = table.assign(started=table["outbreaks"].cumsum())
    titles = {"infections": "Infections a day", "started": "Places that have started"}
    return stacked([panel(rows, {"This run": column}, title, unit=COUNT) for column, title in titles.items()])


def stacked(panels: Sequence[Spec], title: str = "") -> Spec:
    """`panels` above each other, each with its own legend."""
    return style.styled(Spec(vconcat=list(panels), title=title, resolve={"scale": {"color": "independent"}}))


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
    return Spec(layer=layers, width=style.WIDTH, height=PANEL_HEIGHT)
