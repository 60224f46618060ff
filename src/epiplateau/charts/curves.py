"""Counts over time, with phases or a fitted curve."""

import altair as alt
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
HALF_DAY = pd.Timedelta(hours=12)
#: Room above the highest sound figure. Figures that were left out are drawn at the edge if beyond it.
HEADROOM = 1.08


def phases(figures: pd.DataFrame, found: pd.DataFrame, target: str, cumulative: bool) -> Chart:
    """The figures a day, or their running total, over a band for each phase."""
    points = _points(figures)
    spans = found[["start", "end"]].assign(
        phase=found["kind"].astype(str).str.replace("_", " "),
        stop=found["end"] + 2 * HALF_DAY,
        mean=found["mean_daily"],
    )
    present = [kind for kind in PHASE_COLOURS if kind in set(spans["phase"])]
    colours = alt.Scale(domain=present, range=[PHASE_COLOURS[kind] for kind in present])
    bands = (
        alt.Chart(style.data(spans))
        .mark_rect(opacity=0.17, stroke="white", strokeWidth=1.5)
        .encode(
            style.date_axis("start"),
            x2="stop:T",
            color=alt.Color("phase:N", scale=colours, legend=alt.Legend(title=None, symbolOpacity=0.4)),
            tooltip=[
                "phase:N",
                style.day_tip("start", "From"),
                style.day_tip("end", "To"),
                style.count_tip("mean", "Mean a day"),
            ],
        )
    )
    line = alt.Chart(style.data(points)).mark_line(color=style.INK, strokeWidth=1.8, invalid="filter")
    if cumulative:
        total = alt.Y("total:Q", title=f"Total {target} since the data begin")
        return style.layered(bands, line.encode(style.date_axis("end"), total))
    top = _top(points)
    trend = line.encode(style.date_axis("day"), _height("trend", target, top))
    return style.layered(bands, _dots(points, target, top), trend)


def fit(figures: pd.DataFrame, curve: pd.DataFrame, target: str) -> Chart:
    """A fitted curve, its band and the wider band of the figures, over the figures of its days."""
    inside = (figures["start"] >= curve["date"].iloc[0]) & (figures["end"] <= curve["date"].iloc[-1])
    points = _points(figures[inside])
    top = max(_top(points), HEADROOM * curve["expected"].max())
    base = alt.Chart(style.data(curve)).encode(style.date_axis("date"))
    return style.layered(
        base.mark_area(color=style.SKY, opacity=0.2).encode(
            _height("figure_low", target, top), y2="figure_high:Q"
        ),
        base.mark_area(color=style.BLUE, opacity=0.3).encode(_height("low", target, top), y2="high:Q"),
        base.mark_line(color=style.BLUE, strokeWidth=2).encode(_height("expected", target, top)),
        _dots(points, target, top),
    )


def _points(figures: pd.DataFrame) -> pd.DataFrame:
    """Each figure as a count a day, at the middle of its interval."""
    length = figures["end"] - figures["start"]
    return figures.assign(
        day=figures["start"] + length // 2,
        daily=figures["count"] / (length.dt.days + 1),
        total=figures["count"].fillna(0).cumsum(),
        flag=figures["flag"].replace("", "none"),
    )


def _top(points: pd.DataFrame) -> float:
    return HEADROOM * float(max([1.0, *points.loc[points["flag"] == "none", "daily"]]))


def _height(column: str, target: str, top: float) -> alt.Y:
    scale = alt.Scale(domain=[0, top], clamp=True, nice=False)
    return alt.Y(f"{column}:Q", title=f"{words.capitalised(target)} a day", scale=scale)


def _dots(points: pd.DataFrame, target: str, top: float) -> alt.Chart:
    sound = alt.datum.flag == "none"
    cross = "M-1,-1L1,1M-1,1L1,-1"
    dots: alt.Chart = (
        alt.Chart(style.data(points.dropna(subset="count")))
        .mark_point(filled=True)
        .encode(
            style.date_axis("day"),
            _height("daily", target, top),
            shape=alt.when(sound).then(alt.value("circle")).otherwise(alt.value(cross)),
            size=alt.when(sound).then(alt.value(16)).otherwise(alt.value(50)),
            stroke=alt.when(sound).then(alt.value(None)).otherwise(alt.value(style.RED)),
            fill=alt.value("#52606D"),
            tooltip=[
                style.day_tip("start", "From"),
                style.day_tip("end", "To"),
                style.count_tip("count", "Count"),
                "flag:N",
            ],
        )
    )
    return dots
