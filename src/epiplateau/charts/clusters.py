"""Charts of the clusters model and of its estimates."""

from collections.abc import Collection, Mapping, Sequence

import altair as alt
import pandas as pd

from epiplateau.charts import style
from epiplateau.charts.style import Chart

SO_FAR, A_DAY = "Share of the population so far", "Share of the population a day"
PANEL_HEIGHT = 200


def limit(table: pd.DataFrame) -> Chart:
    """The share and the share a day."""
    return stacked([panel(table, {"Limit": "share"}, SO_FAR), panel(table, {"Limit": "daily"}, A_DAY)])


def finite_sum(table: pd.DataFrame) -> Chart:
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


def metapopulation(runs: Mapping[str, pd.DataFrame]) -> Chart:
    """Infections and new outbreaks, a line for each run."""
    panels = []
    for column, title in (("infections", "Infections a day"), ("outbreaks", "Outbreaks that begin a day")):
        table = pd.DataFrame({name: run.set_index("day")[column] for name, run in runs.items()})
        panels.append(panel(table.reset_index(), {name: name for name in runs}, title, unit="~s"))
    return stacked(panels)


def stacked(panels: Sequence[alt.LayerChart], title: str = "") -> Chart:
    """`panels` above each other, each with its own legend."""
    return style.styled(alt.vconcat(*panels, title=title).resolve_scale(color="independent"))


def panel(
    table: pd.DataFrame,
    lines: Mapping[str, str],
    title: str,
    *,
    x: tuple[str, str] = ("day", "Day"),
    band: tuple[str, str] | None = None,
    dots: Collection[str] = (),
    unit: str = "~%",
) -> alt.LayerChart:
    """A line, or `dots`, for each label and column of `lines`. The `band` takes the first one's colour.

    `x` is a column and its title; a column called `date` holds dates.
    """
    across = style.date_axis("date") if x[0] == "date" else alt.X(f"{x[0]}:Q", title=x[1]).scale(nice=False)
    axis = alt.Axis(format=unit, tickCount=5)
    colours = alt.Scale(domain=list(lines), range=list(style.PALETTE))
    legend = alt.Legend(title=None, symbolType="circle", symbolOpacity=1) if len(lines) > 1 else None
    layers = []
    if band:
        area = alt.Chart(style.data(table[[x[0], *band]].dropna())).mark_area(color=style.BLUE, opacity=0.2)
        layers.append(area.encode(across, alt.Y(f"{band[0]}:Q", title=title, axis=axis), y2=f"{band[1]}:Q"))
    for label in sorted(lines, key=lambda label: label not in dots):
        rows = pd.DataFrame({x[0]: table[x[0]], "value": table[lines[label]], "curve": label}).dropna()
        base = alt.Chart(style.data(rows))
        marks = base.mark_circle(size=18, opacity=0.7) if label in dots else base.mark_line(strokeWidth=2)
        colour = alt.Color("curve:N", scale=colours, legend=legend)
        layers.append(marks.encode(across, alt.Y("value:Q", title=title, axis=axis), colour))
    return alt.LayerChart(layer=layers, width=style.WIDTH, height=PANEL_HEIGHT)
