"""The look that all charts share, and their export."""

from typing import Any, Literal, cast

import altair as alt
import pandas as pd
import vl_convert

Chart = alt.Chart | alt.LayerChart | alt.VConcatChart | alt.HConcatChart | alt.FacetChart
ImageFormat = Literal["png", "svg", "pdf"]

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
INK, GREY, GRID = "#1F2933", "#7B8794", "#E8EBEE"
WIDTH, HEIGHT = 720, 280

_CONFIG: dict[str, Any] = {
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


def styled(chart: Chart) -> Chart:
    """`chart` in the house style. Apply it last: Altair does not combine charts that are styled."""
    return cast(Chart, chart.configure(**_CONFIG))


def data(frame: pd.DataFrame) -> alt.InlineData:
    """`frame` as compact inline data, free of Altair's limit on rows. Encodings must state their types.

    Dates are written without a time and so read as UTC: draw them with `date_axis`.
    """
    kinds = {
        **dict.fromkeys(frame.select_dtypes("number"), "number"),
        **dict.fromkeys(frame.select_dtypes("datetime"), "date"),
    }
    text = frame.to_csv(index=False, lineterminator="\n", float_format="%.10g", date_format="%Y-%m-%d")
    return alt.InlineData(values=text, format={"type": "csv", "parse": kinds})


def date_axis(column: str) -> alt.X:
    """A horizontal axis of dates that shows the same days in every time zone."""
    label = "utcFormat(datum.value, utcdate(datum.value) == 1 ? '%b %Y' : '%-d %b')"
    axis = alt.Axis(
        grid=False, tickCount=alt.ExprRef("ceil(width / 120)"), labelExpr=label, labelSeparation=8
    )
    return alt.X(f"{column}:T", title="Date", scale=alt.Scale(type="utc"), axis=axis)


def day_tip(column: str, title: str) -> alt.Tooltip:
    """A date in a tooltip."""
    return alt.Tooltip(f"{column}:T", title=title, timeUnit="utcyearmonthdate", format="%-d %b %Y")


def count_tip(column: str, title: str) -> alt.Tooltip:
    """A count in a tooltip."""
    return alt.Tooltip(f"{column}:Q", title=title, format=",.1~f")


def layered(*layers: alt.Chart, height: int = HEIGHT) -> Chart:
    """`layers` on top of each other, at the usual size and styled."""
    return styled(alt.layer(*layers).properties(width=WIDTH, height=height))


def image(chart: Chart, kind: ImageFormat) -> bytes:
    """Draw `chart` without a browser."""
    spec = chart.to_dict()
    if kind == "svg":
        return vl_convert.vegalite_to_svg(spec).encode()
    return vl_convert.vegalite_to_png(spec, scale=2) if kind == "png" else vl_convert.vegalite_to_pdf(spec)
