"""Charts of the tables that the kinds of evidence give."""

import numpy as np
import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec

HEAT_MAP_ROW = 15
#: Weeks below this share of the latest ones are the foot of the wave, and are not drawn.
LOWEST_INDEX = 0.04
#: A heat map of more weeks than this pools them, and no label holds a longer name.
HEAT_MAP_WEEKS, LONGEST_LABEL = 80, 60
RISING = "▲ "


def locations(table: pd.DataFrame, start: pd.Timestamp | None = None, *, key: bool = True) -> Spec:
    """A heat map of places by week, each against its own peak, in the table's order.

    Here and below, a line marks the `start` of the explained period.
    """
    names = table["location"].str.slice(0, LONGEST_LABEL)
    weeks = table.assign(
        place=pd.factorize(table["location"])[0], start=table["week_end"] - pd.Timedelta(days=6)
    )
    labels = names.where(table["trend"] != "rising", RISING + names).groupby(weeks["place"]).first()
    run = -(-weeks["week_end"].nunique() // HEAT_MAP_WEEKS)
    rows = (
        weeks.groupby(["place", weeks.groupby("place").cumcount() // run])
        .agg({"start": "min", "week_end": "max", "count": "sum", "share_of_peak": "mean"})
        .reset_index("place")
    )
    legend = {
        "title": "Share of the place's own peak",
        "format": "%",
        "gradientLength": 160,
        "titleLimit": 300,
    }
    rising = f"indexof(labels[datum.value], '{RISING}') == 0"
    axis = {
        "labelExpr": "labels[datum.value]",
        "labelLimit": 130,
        "ticks": False,
        "labelFontSize": 11,
        "labelFontWeight": vega.expr(f"{rising} ? 'bold' : 'normal'"),
    }
    cells = (
        style.chart(rows.assign(stop=rows["week_end"] + pd.Timedelta(days=1)), 3)
        .transform({"calculate": "labels[datum.place]", "as": "name"})
        .mark("rect", stroke="white", strokeWidth=0.5)
        .encode(
            style.date_axis("start"),
            vega.y("place:O", title=None, axis=axis),
            x2="stop:T",
            color=vega.colour(
                "share_of_peak:Q",
                scale={"range": ["#F7FBFF", "#08427B"], "domain": [0, 1], "interpolate": "lab"},
                legend=legend if key else None,
            ),
            tooltip=[
                vega.tip("name:N", title="Place"),
                style.day_tip("start", "From"),
                style.day_tip("week_end", "To"),
                style.count_tip("count", "Count"),
            ],
        )
    )
    marks = cells, *_from(start, rows["start"])
    return style.layered(*marks, height=HEAT_MAP_ROW * len(labels), parameters={"labels": labels.tolist()})


def response(table: pd.DataFrame, start: pd.Timestamp | None) -> Spec:
    """Weekly growth against the published level before it: the total's path, over its parts."""
    rows = table.assign(
        factor=np.exp(table["growth"]), location=table["location"].str.slice(0, LONGEST_LABEL)
    )
    base = Spec().encode(
        vega.x(
            "level:Q",
            title="Earlier published count, against the period's mean",
            axis={"format": "%", "tickCount": 6},
        ),
        vega.y(
            "factor:Q",
            title="This week's count over last week's",
            scale={"type": "log", "domain": [1 / 3, 5], "clamp": True, "nice": False},
            axis={"values": [0.5, 1, 2, 4], "format": "~f"},
        ),
    )
    tips = [
        vega.tip("level:Q", title="Earlier count", format=".0%"),
        vega.tip("factor:Q", title="Over last week", format=".2f"),
    ]
    places = rows.loc[(rows["series"] == "place") & (rows["level"] <= 3), ["location", "level", "factor"]]
    dots = base.mark("circle", color=style.GREY, opacity=0.35, size=22).encode(
        tooltip=[vega.tip("location:N", title="Place"), *tips]
    )
    path = base.mark("line", color=style.BLUE, point={"color": style.BLUE}).encode(
        order="week:Q", tooltip=tips
    )
    layers = (
        (dots, style.thinned(places)),
        (path, rows.loc[rows["series"] == "total", ["week", "level", "factor"]]),
    )
    return style.layered(
        style.rule(1),
        *(mark.having(**style.chart(own, style.DIGITS)) for mark, own in layers if len(own)),
    )


def measures(table: pd.DataFrame, start: pd.Timestamp | None = None) -> Spec:
    """Each measure by week against its own last weeks, on a log scale where steady growth is straight."""
    shown = table[table["value"] > 0]
    usual = shown.groupby("measure")["value"].transform(lambda values: values.tail(4).mean())
    rows = shown.assign(
        index=(shown["value"] / usual).where(lambda index: index >= LOWEST_INDEX),
        measure=shown["measure"].map(words.capitalised).replace("Positivity", "Positivity (%)"),
    ).dropna()
    names = {"domain": list(dict.fromkeys(rows["measure"]))}
    base = style.chart(rows, style.DIGITS).encode(
        style.date_axis("week_end", "Last day of the week"),
        vega.y(
            "index:Q",
            title="Week, against the mean of the last four",
            scale={"type": "log", "nice": False, "padding": 8},
            axis={"values": [0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10], "format": "~%"},
        ),
    )
    marks = base.mark("point", filled=True, opacity=1, size=45).encode(
        vega.colour("measure:N", scale=names, title=None),
        vega.shape("measure:N", scale=names, title=None),
        tooltip=[
            vega.tip("measure:N", title="Measure"),
            style.day_tip("week_end", "Week to"),
            style.count_tip("value", "Value"),
        ],
    )
    lines = base.mark("line").encode(vega.colour("measure:N", scale=names, title=None))
    return style.layered(lines, marks, *_from(start, rows["week_end"], "Last day of the week"))


def by_week(table: pd.DataFrame, measure: str, start: pd.Timestamp | None) -> Spec:
    """Weekly `tests` or `positivity`, in their own units."""
    title = {"tests": "Tests a week", "positivity": "Cases per 100 tests"}[measure]
    line = (
        style.chart(table.loc[table["measure"] == measure, ["week_end", "value"]], style.DIGITS)
        .mark("line", color=style.BLUE, point={"color": style.BLUE})
        .encode(
            style.date_axis("week_end", "Last day of the week"),
            vega.y("value:Q", title=title),
            tooltip=[style.day_tip("week_end", "Week to"), style.count_tip("value", title)],
        )
    )
    return style.layered(line, *_from(start, table["week_end"], "Last day of the week"), height=170)


def strains(table: pd.DataFrame, start: pd.Timestamp | None = None) -> Spec:
    """Each strain's share of the samples, and its fitted course."""
    rows = table.assign(strain=table["strain"].str.slice(0, LONGEST_LABEL))
    colour = vega.colour(
        "strain:N",
        scale={"domain": list(dict.fromkeys(rows["strain"]))},
        legend={"title": None, "symbolOpacity": 1},
    )
    base = style.chart(rows, style.DIGITS).encode(style.date_axis("date"), colour)

    def up(column: str) -> vega.Channel:
        return vega.y(f"{column}:Q", title="Share of samples", axis={"format": "%"}, scale={"domain": [0, 1]})

    tips = [
        vega.tip("strain:N", title="Strain"),
        style.day_tip("date", "Around"),
        style.count_tip("samples", "Samples"),
        vega.tip("observed:Q", title="Share", format=".1%"),
    ]
    return style.layered(
        base.mark("area", opacity=0.2).encode(up("low"), y2="high:Q"),
        base.mark("line").encode(up("share")),
        base.transform({"filter": "datum.samples > 0"})
        .mark("circle", opacity=1, size=45)
        .encode(up("observed"), tooltip=tips),
        *_from(start, rows["date"]),
    )


def years(table: pd.DataFrame, start: pd.Timestamp | None = None) -> Spec:
    """Each year by week on the dates of the last, which is drawn thickest. A share suits any unit."""
    rows = table[(table["count"] > 0) & (table.groupby("year")["count"].transform("size") > 1)]
    rows = rows.assign(count=rows["count"] / rows["count"].max())
    axis = {"values": [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 1], "format": "~%"}
    names = list(dict.fromkeys(table["year"][table["year"].duplicated()]))
    lines = (
        style.chart(rows, style.DIGITS)
        .mark("line")
        .encode(
            style.date_axis("week_end"),
            vega.y(
                "count:Q",
                title="Of the highest week",
                axis=axis,
                scale={"type": "log", "nice": False, "padding": 8},
            ),
            vega.colour("year:N", scale={"domain": names}, title=None),
            strokeWidth={"condition": {"test": f"datum.year == {names[0]!r}", "value": 3}, "value": 1.5},
            tooltip=[
                vega.tip("year:N", title="Year"),
                vega.tip("count:Q", title="Of the highest week", format=".2~p"),
            ],
        )
    )
    return style.layered(lines, *_from(start, rows["week_end"]))


def prediction(table: pd.DataFrame, start: pd.Timestamp | None) -> Spec:
    """Each mechanism's score on unseen days, with its interval."""
    base = style.chart(table, style.DIGITS).encode(vega.y("mechanism:N", sort=None, title=None))
    title = "Error on unseen days (CRPS of the log count)"
    tips = [
        vega.tip("score:Q", title="Score", format=".3f"),
        vega.tip("covered:Q", title="Unseen counts inside the 90% band", format=".0%"),
        vega.tip("check:Q", title="Posterior predictive p-value", format=".2f"),
    ]
    return style.layered(
        base.mark("rule", color=style.BLUE, strokeWidth=2).encode(
            vega.x("low:Q", title=title, axis={"tickCount": 6}), x2="high:Q"
        ),
        base.mark("circle", color=style.BLUE, size=70, opacity=1).encode(
            vega.x("score:Q", title=title), tooltip=tips
        ),
        height=2 * HEAT_MAP_ROW * len(table),
    )


def _from(start: pd.Timestamp | None, days: "pd.Series[pd.Timestamp]", title: str = "Date") -> list[Spec]:
    """A line at `start`, unless nothing is drawn before it."""
    if start is None or start <= days.min():
        return []
    base = style.chart(pd.DataFrame({"day": [start]})).encode(style.date_axis("day", title))
    return [
        base.mark("rule", color=style.RED, strokeDash=[4, 3], strokeWidth=1.5),
        base.mark("text", **style.LABEL, text="period starts"),
    ]
