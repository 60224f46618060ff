"""Counts over time, with phases, a forecast or a fitted curve."""

from datetime import date

import altair as alt
import numpy as np
import pandas as pd

from epiplateau import words
from epiplateau.charts import style
from epiplateau.charts.style import Chart

PHASE_COLOURS = {
    "growth": style.ORANGE,
    "plateau": style.BLUE,
    "linear decline": style.GREEN,
    "decay": style.PINK,
    "quiet": style.GREY,
}
DAY = pd.Timedelta(days=1)
#: Room above the highest sound figure. Figures that were left out are drawn at the edge if beyond it.
HEADROOM = 1.08
#: More figures than this are pooled by weeks: they would only overprint each other, and swell the page.
MOST_DOTS = 800
#: A forecast's far tail may raise the axis to this multiple of the likely counts, and no further.
REACH = 2.0
#: A generous width in pixels of one letter of a label.
LETTER = 6.5


def phases(figures: pd.DataFrame, found: pd.DataFrame, target: str, cumulative: bool) -> Chart:
    """The figures a day, or their running total, over a band for each phase."""
    if not cumulative:
        return overview(figures, found, target, None, None)
    totals = style.thinned(figures[["end"]].assign(total=figures["count"].fillna(0).cumsum()))
    base = alt.Chart(style.data(totals, style.DIGITS)).encode(
        style.date_axis("end"), alt.Y("total:Q", title=f"Total {target} since the data begin")
    )
    return style.layered(
        *_bands(found, figures["start"].min()),
        base.mark_line(color=style.INK, strokeWidth=1.8),
        style.hover(base, style.day_tip("end", "Up to"), style.count_tip("total", "Total")),
    )


def overview(
    figures: pd.DataFrame,
    found: pd.DataFrame,
    target: str,
    stretch: tuple[date, date] | None,
    forecast: pd.DataFrame | None,
) -> Chart:
    """The figures a day over their phases, a bar over the explained `stretch`, and a weekly `forecast`."""
    points = as_points(figures)
    top, fan = top_of(points), []
    if forecast is not None:
        weeks = forecast.pivot(index="target_end_date", columns="quantile", values="value") / 7
        likely = max(top, HEADROOM * weeks[0.5].max())
        top = max(likely, min(HEADROOM * weeks[0.95].max(), REACH * likely))
        fan = _fan(weeks, figures["end"].max(), target, top)
    line = alt.Chart(style.data(style.thinned(points[["day", "trend"]].dropna()), style.DIGITS))
    return style.layered(
        *_bands(found, figures["start"].min()),
        *fan,
        *(_bar(*stretch) if stretch else ()),
        dots(points, height("daily", target, top)),
        line.mark_line(color=style.INK, strokeWidth=1.8).encode(
            style.date_axis("day"), height("trend", target, top)
        ),
        height=240,
    )


def fit(figures: pd.DataFrame, curve: pd.DataFrame, target: str) -> Chart:
    """A fitted curve, its band and the wider band of the figures, over the figures of its days."""
    inside = (figures["start"] >= curve["date"].iloc[0]) & (figures["end"] <= curve["date"].iloc[-1])
    points = as_points(figures[inside])
    top = max(top_of(points), HEADROOM * curve["expected"].max())
    base = alt.Chart(style.data(style.thinned(curve), style.DIGITS)).encode(style.date_axis("date"))
    middle = base.encode(height("expected", target, top))
    return style.layered(
        base.mark_area(color=style.SKY, opacity=0.2).encode(
            height("figure_low", target, top), y2="figure_high:Q"
        ),
        base.mark_area(color=style.BLUE, opacity=0.3).encode(height("low", target, top), y2="high:Q"),
        middle.mark_line(color=style.BLUE, strokeWidth=2),
        style.hover(middle, style.day_tip("date", "Day"), *style.range_tips("expected", "Fitted")),
        dots(points, height("daily", target, top)),
        height=220,
    )


def as_points(figures: pd.DataFrame) -> pd.DataFrame:
    """Each figure as a count a day, at the middle of its interval."""
    rows = figures.dropna(subset="count").assign(days=lambda rows: (rows["end"] - rows["start"]).dt.days + 1)
    if len(rows) > MOST_DOTS:
        rows = _pooled(rows)
    return rows.assign(
        day=rows["start"] + (rows["end"] - rows["start"]) // 2,
        daily=rows["count"] / rows["days"],
        flag=rows["flag"].replace("", "none"),
    ).drop(columns="days")


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """The sound figures in runs of whole weeks, and the largest of those that were left out."""
    sound = rows[rows["flag"] == ""]
    elapsed = (sound["end"] - rows["start"].min()).dt.days
    run = 7 * int(np.ceil(((rows["end"].max() - rows["start"].min()).days + 1) / 7 / MOST_DOTS))
    how = {"start": "min", "end": "max", "count": "sum", "days": "sum", "flag": "first", "trend": "mean"}
    left_out = rows[rows["flag"] != ""].nlargest(MOST_DOTS // 4, "count")
    return pd.concat([sound.groupby(elapsed // run).agg(how), left_out]).sort_values("start")


def top_of(points: pd.DataFrame) -> float:
    """The end of an axis that holds every sound figure."""
    return HEADROOM * float(max([1.0, *points.loc[points["flag"] == "none", "daily"]]))


def height(column: str, target: str, top: float) -> alt.Y:
    """An axis of counts a day, from 0 to `top`."""
    scale = alt.Scale(domain=[0, top], clamp=True, nice=False)
    return alt.Y(f"{column}:Q", title=f"{words.capitalised(target)} a day", scale=scale)


def dots(points: pd.DataFrame, up: alt.Y) -> alt.Chart:
    """A dot for each of `as_points`, or a cross where it was left out."""

    def either(sound: object, left_out: object) -> alt.ExprRef:
        return alt.ExprRef(f"datum.flag == 'none' ? {sound!r} : {left_out!r}")

    chart: alt.Chart = (
        alt.Chart(style.data(points.drop(columns="trend"), style.DIGITS))
        .mark_point(
            fill=style.SLATE,
            shape=either("circle", "M-1,-1L1,1M-1,1L1,-1"),
            size=either(16, 50),
            stroke=either("transparent", style.RED),
        )
        .encode(
            style.date_axis("day"),
            up,
            tooltip=[
                style.day_tip("start", "From"),
                style.day_tip("end", "To"),
                style.count_tip("count", "Count"),
                alt.Tooltip("flag:N", title="Flag"),
            ],
        )
    )
    return chart


def _bands(found: pd.DataFrame, since: pd.Timestamp) -> list[alt.Chart]:
    """A band for each phase, named above wherever there is room, so that colour is not the only key."""
    spans = found[["start", "end"]].assign(
        phase=found["kind"].astype(str).str.replace("_", " "),
        shown=found["start"].mask(found["start"] < since, since),
        stop=found["end"] + DAY,
        mean=found["mean_daily"],
    )[found["end"] >= since]
    if spans.empty:
        return []
    present = [kind for kind in PHASE_COLOURS if kind in set(spans["phase"])]
    colours = alt.Scale(domain=present, range=[PHASE_COLOURS[kind] for kind in present])
    base = alt.Chart(style.data(spans, style.DIGITS)).encode(style.date_axis("shown"))
    bands = base.mark_rect(opacity=0.17, stroke="white", strokeWidth=1.5).encode(
        x2="stop:T",
        color=alt.Color(
            "phase:N", scale=colours, legend=alt.Legend(title=None, symbolOpacity=0.4, offset=20)
        ),
        tooltip=[
            alt.Tooltip("phase:N", title="Phase"),
            style.day_tip("start", "From"),
            style.day_tip("end", "To"),
            style.count_tip("mean", "Mean a day"),
        ],
    )
    room = f"scale('x', datum.stop) - scale('x', datum.shown) > {LETTER} * length(datum.phase)"
    names = base.mark_text(**style.LABEL, align="left", dx=2, opacity=alt.ExprRef(f"{room} ? 1 : 0"))
    return [bands, names.encode(text="phase:N")]


def _bar(start: date, end: date) -> list[alt.Chart]:
    first, stop = pd.Timestamp(start), pd.Timestamp(end) + DAY
    span = pd.DataFrame({"start": [first], "stop": [stop], "middle": [first + (stop - first) / 2]})
    base = alt.Chart(style.data(span))
    return [
        base.mark_rule(color=style.INK, strokeWidth=4, y=2).encode(style.date_axis("start"), x2="stop:T"),
        base.mark_text(text="examined", color=style.INK, fontSize=11, y=13).encode(style.date_axis("middle")),
    ]


def _fan(weeks: pd.DataFrame, last_day: pd.Timestamp, target: str, top: float) -> list[alt.Chart]:
    """Each week's mean a day, at the middle of the week or where the data end."""
    names = {0.05: "low", 0.25: "lower", 0.5: "median", 0.75: "upper", 0.95: "high"}
    rows = weeks[list(names)].rename(columns=names).rename_axis("end").reset_index()
    rows["day"] = [max(end - 3 * DAY, last_day + DAY) for end in rows["end"]]
    base = alt.Chart(style.data(rows, style.DIGITS)).encode(style.date_axis("day"))
    # By day, so that a band which runs off the top keeps its slope.
    daily = rows.drop(columns="end").set_index("day").resample("D").interpolate().reset_index()
    band = alt.Chart(style.data(daily, style.DIGITS)).encode(style.date_axis("day"))
    median = base.encode(height("median", target, top))
    last = alt.Chart(style.data(rows[["end"]].tail(1))).encode(style.date_axis("end"))
    return [
        band.mark_area(color=style.INK, opacity=0.13).encode(height("low", target, top), y2="high:Q"),
        band.mark_area(color=style.INK, opacity=0.2).encode(height("lower", target, top), y2="upper:Q"),
        median.mark_line(color=style.INK, strokeWidth=1.8, strokeDash=[4, 3]),
        style.hover(median, style.day_tip("end", "Week to"), *style.range_tips("median", "Forecast a day")),
        last.mark_text(**style.LABEL, align="right", text="forecast"),
    ]
