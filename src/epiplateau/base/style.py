"""The look that all charts share, and their export."""

import csv
import io
import logging
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from epiplateau.base import engine, vega
from epiplateau.base.errors import EngineError
from epiplateau.base.vega import Chart, Spec

ImageFormat = Literal["png", "svg", "pdf"]

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
INK, SLATE, GREY, GRID = "#1F2933", "#52606D", "#7B8794", "#E8EBEE"
WIDTH, HEIGHT = 720, 280
#: Significant digits that are finer than a pixel, and points of a smooth curve that are closer than two.
DIGITS, MOST_POINTS = 4, 400
#: Small text just above the plot.
LABEL: dict[str, Any] = {"y": -4, "baseline": "bottom", "fontSize": 11, "color": SLATE}

_CONFIG: dict[str, Any] = {
    # Vega-Lite would build each mark's description from the axis titles, in an expression that a
    # backslash in the name of a target breaks out of.
    "aria": False,
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "range": {"category": list(PALETTE)},
    "title": {"anchor": "start", "color": INK, "fontSize": 14},
    "axis": {
        "domainColor": GREY, "tickColor": GREY, "gridColor": GRID, "labelColor": INK, "titleColor": INK,
        "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal",
    },
    "legend": {"orient": "top", "labelFontSize": 12, "titleFontSize": 12, "labelLimit": 300},
}  # fmt: skip


def styled(whole: Spec) -> Spec:
    """`whole` in the house style. Apply it last: a part of a chart has no style of its own."""
    return whole.having(config=_CONFIG)


def chart(frame: pd.DataFrame, digits: int = 10) -> Spec:
    """A chart of `frame`, which it holds as CSV: that is compact, and free of Altair's limit on rows.

    Dates are written without a time and so read as UTC: draw them with `date_axis`. Numbers keep `digits`
    significant ones, and all before the point.
    """

    whole, form = 10 ** (digits - 1), f".{digits}g"
    kinds, columns = {}, []
    for name, column in frame.items():  # by hand, since `to_csv` takes five times as long
        values = column.to_numpy()
        if values.dtype.kind == "M":
            kinds[name], cells = "date", np.datetime_as_string(values, "D").tolist()
        elif values.dtype.kind == "f":
            kinds[name] = "number"
            cells = [
                format(value, ".0f" if whole <= abs(value) < 1e15 else form) for value in values.tolist()
            ]
        else:
            kinds |= {name: "number"} if values.dtype.kind in "iu" else {}
            cells = values.tolist()
        columns.append(
            [("" if absent else cell) for cell, absent in zip(cells, pd.isna(values), strict=True)]
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([frame.columns, *zip(*columns, strict=True)])
    return Spec(data={"values": text.getvalue(), "format": {"type": "csv", "parse": kinds}})


def thinned(curve: pd.DataFrame) -> pd.DataFrame:
    """At most `MOST_POINTS` evenly spread rows, with the first and the last."""
    if len(curve) <= MOST_POINTS:
        return curve
    return curve.iloc[np.linspace(0, len(curve) - 1, MOST_POINTS).round().astype(int)]


def date_axis(column: str, title: str = "Date") -> vega.Channel:
    """A horizontal axis of dates that shows the same days in every time zone, and at least one year."""
    label = (
        "utchours(datum.value) ? '' : utcFormat(datum.value, "
        "utcdate(datum.value) == 1 ? '%b %Y' : datum.index ? '%-d %b' : '%-d %b %Y')"
    )
    # In some concatenated charts `width` is 0, and that of a panel cannot be asked for.
    ticks = vega.expr(f"max(ceil((width || {WIDTH}) / 120), 3)")
    axis = {"grid": False, "tickCount": ticks, "labelExpr": label, "labelSeparation": 8}
    return vega.x(f"{column}:T", title=title, scale={"type": "utc"}, axis=axis)


def hover(base: Spec, *tips: vega.Channel) -> Spec:
    """Unseen dots that carry `tips`. A line's own tooltip would show its first point everywhere."""
    return base.mark("circle", size=140, opacity=0).encode(tooltip=list(tips))


def range_tips(column: str, title: str, form: str = ",.3~r") -> list[vega.Channel]:
    """An estimate in a tooltip, with the `low` and `high` of its 90% interval."""
    titles = {column: title, "low": "90% from", "high": "90% to"}
    return [vega.tip(f"{name}:Q", title=text, format=form) for name, text in titles.items()]


def day_tip(column: str, title: str) -> vega.Channel:
    """A date in a tooltip."""
    return vega.tip(f"{column}:T", title=title, timeUnit="utcyearmonthdate", format="%-d %b %Y")


def count_tip(column: str, title: str) -> vega.Channel:
    """A count in a tooltip."""
    return vega.tip(f"{column}:Q", title=title, format=",.1~f")


def layered(
    *layers: Spec,
    height: int = HEIGHT,
    title: vega.Properties | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Spec:
    """`layers` on top of each other, at the usual size and styled. Expressions can read the `parameters`."""
    whole = Spec(layer=[layer for layer in layers if not _empty(layer)], width=WIDTH, height=height)
    if parameters:
        whole["params"] = [{"name": name, "value": value} for name, value in parameters.items()]
    return styled(whole.having(title=title) if title else whole)


def _empty(layer: Spec) -> bool:
    """Whether its data are a header alone, of which Vega would warn."""
    return bool(layer["data"]["values"].count("\n") == 1)


def image(chart: Chart, kind: ImageFormat) -> bytes:
    """Draw `chart` without a browser. Raises `EngineError` where the chart engine cannot run."""
    options = {"scale": 2} if kind == "png" else {}
    return engine.call(f"vegalite_to_{kind}", chart.to_dict(), **options)


def picture(name: str, chart: Chart, kind: ImageFormat) -> dict[str, bytes]:
    """`chart` as a file of that name, or a warning and no file: a picture must not cost the tables."""
    try:
        return {f"{name}.{kind}": image(chart, kind)}
    except EngineError as error:
        logging.getLogger("epiplateau").warning("%s.%s was not written. %s", name, kind, error)
        return {}


def rule(at: float, channel: str = "y") -> Spec:
    """A dashed line, horizontal unless `channel` is `x`."""
    line = Spec(data={"values": [{}]}).mark("rule", color=INK, strokeDash=[4, 3])
    return line.encode(**{channel: {"datum": at}})
