"""Counts as they were read."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from epiplateau.charts import style


def daily_counts(tables: Mapping[str, pd.DataFrame], title: str) -> style.Chart:
    """A panel for each target, from its start, end, count and flag. A bar's area is its count."""
    panels = [_panel(target, table) for target, table in tables.items()]
    return style.styled(alt.vconcat(*panels, title=title).resolve_scale(x="shared"))


def _panel(target: str, table: pd.DataFrame) -> alt.LayerChart:
    stop = table["end"] + pd.Timedelta(days=1)
    rows = table.assign(stop=stop, daily=table["count"].fillna(0) / (stop - table["start"]).dt.days)
    base = alt.Chart(style.data(rows), width=style.WIDTH, height=style.HEIGHT).encode(
        style.date_axis("start"),
        alt.Y("daily:Q", title=f"{target[:1].upper()}{target[1:]} a day"),
        tooltip=[alt.Tooltip("utcyearmonthdate(end):T", title="To"), "count:Q", "flag:N"],
    )
    bars = base.mark_rect(color=style.SKY).encode(x2="stop:T", y2=alt.datum(0))
    flagged = base.transform_filter("datum.flag").mark_point(filled=True, size=60, opacity=1)
    colours = alt.Scale(range=list(style.PALETTE[1:]))
    return alt.LayerChart(layer=[bars, flagged.encode(alt.Color("flag:N", title="Flag", scale=colours))])
