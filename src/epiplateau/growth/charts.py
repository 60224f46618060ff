"""Counts over time with their phases and a forecast, and R over time."""

from datetime import date

import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec
from epiplateau.data.charts import (
    AXIS_FACTOR,
    HEADROOM,
    as_points,
    corrected,
    dots,
    height,
    top_of,
    value_tip,
)
from epiplateau.data.series import Observed
from epiplateau.data.units import Units
from epiplateau.growth.renewal import MOSTLY_REPORTED

PHASE_COLOURS = {
    "growth": style.ORANGE,
    "plateau": style.BLUE,
    "linear decline": style.GREEN,
    "decay": style.PINK,
    "quiet": style.GREY,
}
ONE_DAY = pd.Timedelta(days=1)
#: A generous width in pixels of one letter of a label.
LETTER = 6.5
#: The axis of R ends here, so that the first days of an outbreak do not flatten the rest.
HIGHEST_R = 3.0
#: The axis of weekly changes ends here, and no label holds a longer name.
FASTEST_DRAWN, LONGEST_NAME = 2.0, 60


def phases(seen: Observed, found: pd.DataFrame, cumulative: bool) -> Spec:
    """The observations, or their running total, over a band for each phase."""
    observations, unit = seen.to_frame(), Units.of(seen.series)
    if not (cumulative and unit.target.is_count):
        return overview(observations, found, unit, None, None, seen.nowcast)
    totals = style.thinned(observations[["end"]].assign(total=observations["count"].fillna(0).cumsum()))
    base = style.chart(totals, style.DIGITS).encode(
        style.date_axis("end"), vega.y("total:Q", title=f"Total {unit.target} since the data begin")
    )
    return style.layered(
        *_bands(found, observations["start"].min(), unit),
        base.mark("line", color=style.INK, strokeWidth=1.8),
        style.hover(base, style.day_tip("end", "Up to"), style.count_tip("total", "Total")),
    )


def overview(
    observations: pd.DataFrame,
    found: pd.DataFrame,
    unit: Units,
    period: tuple[date, date] | None,
    forecast: pd.DataFrame | None,
    nowcast: pd.DataFrame | None,
) -> Spec:
    """The counts over their phases, a bar over the explained `period`, and a weekly `forecast`."""
    points = as_points(observations, unit)
    top, fan = top_of(points, unit, nowcast), []
    if forecast is not None:
        weeks = forecast.pivot(index="target_end_date", columns="quantile", values="value")
        weeks *= unit.of_a_week
        likely = max(top, HEADROOM * weeks[0.5].max())
        top = max(likely, min(HEADROOM * weeks[0.95].max(), AXIS_FACTOR * likely))
        fan = _fan(weeks, observations["end"].max(), unit, top)
    line = style.chart(style.thinned(points[["day", "trend"]].dropna()), style.DIGITS)
    return style.layered(
        *_bands(found, observations["start"].min(), unit),
        *fan,
        *(_bar(*period) if period else ()),
        *corrected(nowcast, unit, top),
        dots(points, height("height", unit, top), unit.target),
        line.mark("line", color=style.INK, strokeWidth=1.8).encode(
            style.date_axis("day"), height("trend", unit, top)
        ),
        height=240,
    )


def _bands(found: pd.DataFrame, since: pd.Timestamp, unit: Units) -> list[Spec]:
    """A band for each phase, named above wherever there is room, so that colour is not the only key."""
    spans = found[["start", "end"]].assign(
        phase=found["kind"].astype(str).str.replace("_", " "),
        shown=found["start"].mask(found["start"] < since, since),
        stop=found["end"] + ONE_DAY,
        mean=unit.days * found["mean_daily"],
    )[found["end"] >= since]
    if spans.empty:
        return []
    present = [kind for kind in PHASE_COLOURS if kind in set(spans["phase"])]
    colours = {"domain": present, "range": [PHASE_COLOURS[kind] for kind in present]}
    base = style.chart(spans, style.DIGITS).encode(style.date_axis("shown"))
    bands = base.mark("rect", opacity=0.17, stroke="white", strokeWidth=1.5).encode(
        x2="stop:T",
        color=vega.colour(
            "phase:N", scale=colours, legend={"title": None, "symbolOpacity": 0.4, "offset": 20}
        ),
        tooltip=[
            vega.tip("phase:N", title="Phase"),
            style.day_tip("start", "From"),
            style.day_tip("end", "To"),
            value_tip("mean", f"Mean{unit.each()}", unit.target),
        ],
    )
    room = f"scale('x', datum.stop) - scale('x', datum.shown) > {LETTER} * length(datum.phase)"
    names = base.mark("text", **style.LABEL, align="left", dx=2, opacity=vega.expr(f"{room} ? 1 : 0"))
    return [bands, names.encode(text="phase:N")]


def _bar(start: date, end: date) -> list[Spec]:
    first, stop = pd.Timestamp(start), pd.Timestamp(end) + ONE_DAY
    span = pd.DataFrame({"start": [first], "stop": [stop], "middle": [first + (stop - first) / 2]})
    base = style.chart(span)
    return [
        base.mark("rule", color=style.INK, strokeWidth=4, y=2).encode(style.date_axis("start"), x2="stop:T"),
        base.mark("text", text="period examined", color=style.INK, fontSize=11, y=13).encode(
            style.date_axis("middle")
        ),
    ]


def _fan(weeks: pd.DataFrame, last_day: pd.Timestamp, unit: Units, top: float) -> list[Spec]:
    """Each week's forecast, at the middle of the week or where the data end."""
    names = {0.05: "low", 0.25: "lower", 0.5: "median", 0.75: "upper", 0.95: "high"}
    rows = weeks[list(names)].rename(columns=names).rename_axis("end").reset_index()
    rows["day"] = [max(end - 3 * ONE_DAY, last_day + ONE_DAY) for end in rows["end"]]
    base = style.chart(rows, style.DIGITS).encode(style.date_axis("day"))
    # By day, so that a band which runs off the top keeps its slope.
    daily = rows.drop(columns="end").set_index("day").resample("D").interpolate().reset_index()
    band = style.chart(daily, style.DIGITS).encode(style.date_axis("day"))
    median = base.encode(height("median", unit, top))
    last = style.chart(rows[["end"]].tail(1)).encode(style.date_axis("end"))
    return [
        band.mark("area", color=style.INK, opacity=0.13).encode(height("low", unit, top), y2="high:Q"),
        band.mark("area", color=style.INK, opacity=0.2).encode(height("lower", unit, top), y2="upper:Q"),
        median.mark("line", color=style.INK, strokeWidth=1.8, strokeDash=[4, 3]),
        style.hover(
            median,
            style.day_tip("end", "Week to"),
            *style.range_tips("median", f"Forecast{unit.each()}"),
        ),
        last.mark("text", **style.LABEL, align="right", text="forecast"),
    ]


def reproduction(by_report: pd.DataFrame, by_infection: pd.DataFrame | None) -> Spec:
    """R with its band, and a line at 1. By date of infection it is dashed where few are reported yet."""
    table = by_report.assign(reported=1.0) if by_infection is None else by_infection
    known = table.dropna()
    table = table.loc[known.index[0] : known.index[-1]]
    top = min(max(1.5, 1.05 * table["high"].max()), max(HIGHEST_R, 1.2 * table["r"].median()))
    scale = {"domain": [min(0.5, table["low"].min()), top], "nice": False, "zero": False}
    title, names = "Reproduction number R", ["By date of infection", "By date of report"]
    colours = vega.colour("by:N", title=None, scale={"domain": names, "range": [style.BLUE, style.GREY]})

    def curve(rows: pd.DataFrame) -> Spec:
        chart = style.chart(style.thinned(rows), style.DIGITS)
        return chart.encode(style.date_axis("date"), vega.y("r:Q", title=title, scale=scale))

    firm, middle = int((table["reported"] >= MOSTLY_REPORTED).sum()), curve(table)
    beside = by_report.loc[by_report["date"].between(*table["date"].iloc[[0, -1]]), ["date", "r"]]
    return style.layered(
        middle.mark("area", color=style.BLUE, opacity=0.25, clip=True).encode(
            vega.y("low:Q", title=title, scale=scale), y2="high:Q"
        ),
        curve(beside.head(len(beside) * (by_infection is not None)).assign(by=names[1]))
        .mark("line", strokeWidth=1, clip=True)
        .encode(colours),
        curve(table[["date", "r"]].head(firm)).mark("line", color=style.BLUE, clip=True),
        curve(table[["date", "r"]].iloc[max(firm - 1, 0) :]).mark(
            "line", color=style.BLUE, strokeDash=[3, 3], clip=True
        ),
        style.rule(1),
        style.hover(
            middle.transform({"filter": f"datum.r <= {top}"}),
            style.day_tip("date", "Day"),
            *style.range_tips("r", "R", ".2f"),
        ),
        height=220,
    )


def weekly_changes(table: pd.DataFrame, title: str) -> Spec:
    """The rows of `Now.to_frame`, each as a dot with its interval. The curve itself is called `title`."""
    names = table["name"].replace("", title).map(words.capitalised).str.slice(0, LONGEST_NAME)
    rows = table.assign(row=range(len(table)))[["row", "trend", "weekly_change", "low", "high"]]
    ends = [min(-0.2, table["low"].min()), max(0.2, min(table["high"].max(), FASTEST_DRAWN))]

    def across(column: str) -> vega.Channel:
        scale = {"domain": ends, "clamp": True}
        return vega.x(
            f"{column}:Q", title="Change a week", scale=scale, axis={"format": "+.0%", "tickCount": 6}
        )

    axis = {"labelExpr": "labels[datum.value]", "labelLimit": 140, "ticks": False}
    base = style.chart(rows, style.DIGITS).encode(vega.y("row:O", title=None, axis=axis))
    return style.layered(
        style.rule(0, "x"),
        base.mark("rule", color=style.BLUE, strokeWidth=2).encode(across("low"), x2="high:Q"),
        base.mark("circle", color=style.BLUE, size=70, opacity=1).encode(
            across("weekly_change"),
            tooltip=[
                vega.tip("trend:N", title="Trend"),
                *style.range_tips("weekly_change", "A week", "+.0%"),
            ],
        ),
        height=26 * len(rows),
        parameters={"labels": names.tolist()},
    )
