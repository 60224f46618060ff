"""Panels of medians with their bands, for simulated runs and for futures with and without a change."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec

BAND_PANEL_HEIGHT, TICK_SPACING = 190, 70
FUTURE_COLOURS = {"unchanged": style.GREY, "changed": style.BLUE}


def runs(panels: Mapping[str, pd.DataFrame], title: str, changes: pd.DataFrame | None = None) -> Spec:
    """A panel for each table, under its axis title: `value`, `low` and `high` by `date` or the first column.

    A `first_run` is drawn as a thin line. `changes` has a `date` and a `label` for each rule to draw.
    """
    drawn = [_band(table, name, {"value": style.BLUE}, style.WIDTH) for name, table in panels.items()]
    several = any("first_run" in table for table in panels.values())
    key = "Median of the runs, the band that holds 90% of them, and one run (thin line)" if several else ""
    if changes is not None and len(changes):
        marks = _marks(changes.assign(row=range(len(changes))[::-1]))
        labels = marks.mark(
            "text",
            align="left",
            baseline="bottom",
            y=vega.expr("-3 - 13 * (datum.row % 3)"),
            limit=260,
            aria=False,
        )
        drawn = [_over(panel, _rules(marks).encode(tooltip="label:N")) for panel in drawn]
        drawn[0] = _over(drawn[0], labels.encode(text="label:N"))
    return style.styled(Spec(vconcat=drawn, title={"text": title, "subtitle": key}))


def futures(rows: Mapping[str, Mapping[str, pd.DataFrame]], title: str, change: date | None = None) -> Spec:
    """A row of panels for each mechanism. With the day of a `change`, the tables have the column `future`."""
    scale = {"domain": list(FUTURE_COLOURS), "range": list(FUTURE_COLOURS.values())}
    key = vega.colour("future:N", scale=scale, legend={"title": None, "symbolOpacity": 1})

    def row(heading: str, panels: Mapping[str, pd.DataFrame]) -> Spec:
        colour, width = key if change else {"value": style.BLUE}, style.WIDTH // max(len(panels), 2) - 30
        drawn = [_band(table, name, colour, width) for name, table in panels.items()]
        if change:
            rule = _rules(_marks(pd.DataFrame({"date": [pd.Timestamp(change)]})))
            drawn = [_over(panel, rule) for panel in drawn]
        return Spec(hconcat=drawn, title={"text": heading, "fontSize": 12})

    return style.styled(Spec(vconcat=[row(*item) for item in rows.items()], title=title))


def _band(table: pd.DataFrame, title: str, colour: vega.Properties, width: int) -> Spec:
    dated, first = "date" in table, str(table.columns[0])
    label = words.capitalised(first.replace("_", " "))
    along = vega.x(f"{first}:Q", title=label, axis={"grid": False}, scale={"zero": False, "nice": False})
    across = style.date_axis("date") if dated else along
    across["axis"]["tickCount"] = width // TICK_SPACING  # a panel of a concatenation has no `width` to ask
    when = style.day_tip("date", "Date") if dated else vega.tip(f"{first}:Q")
    tips = [when, *(vega.tip(f"{name}:Q", format=",.3~r") for name in ("value", "low", "high"))]
    base = style.chart(table).encode(across, color=colour, tooltip=tips)
    thin = base.mark("line", strokeWidth=0.8).encode(
        vega.y("first_run:Q", title=title), color={"value": style.INK}
    )
    return Spec(
        layer=[
            base.mark("area", opacity=0.22).encode(vega.y("low:Q", title=title), y2="high:Q"),
            base.mark("line", strokeWidth=2).encode(vega.y("value:Q", title=title)),
            *([thin] if "first_run" in table else []),
        ],
        width=width,
        height=BAND_PANEL_HEIGHT,
    )


def _over(panel: Spec, layer: Spec) -> Spec:
    return panel.having(layer=[*panel["layer"], layer])


def _marks(table: pd.DataFrame) -> Spec:
    """On the date axis of the panel that they are laid over."""
    return style.chart(table).encode(vega.x("date:T", title="Date"))


def _rules(marks: Spec) -> Spec:
    return marks.mark("rule", color=style.INK, strokeDash=[3, 3])
