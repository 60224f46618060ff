"""One chart for each kind of evidence, and R over time."""

from collections.abc import Callable

import altair as alt
import numpy as np
import pandas as pd

from epiplateau import words
from epiplateau.charts import style
from epiplateau.charts.style import Chart

ROW_HEIGHT = 15
#: The axis of R ends here, so that the first days of an outbreak do not flatten the rest.
HIGHEST_R = 3.0
#: Weeks below this share of the latest ones are the foot of the wave, and are not drawn.
LOWEST_INDEX = 0.04


def parts(table: pd.DataFrame) -> Chart:
    """A heat map of places by week, each against its own peak, in the table's order."""
    label = table["location"].where(table["trend"] != "rising", table["location"] + " ↑")
    rows = table.assign(
        label=label,
        start=table["week_end"] - pd.Timedelta(days=6),
        stop=table["week_end"] + pd.Timedelta(days=1),
    )
    legend = alt.Legend(title="Share of the place's own peak", format="%", gradientLength=160, titleLimit=300)
    chart = (
        alt.Chart(style.data(rows))
        .mark_rect(stroke="white", strokeWidth=0.5)
        .encode(
            style.date_axis("start"),
            alt.Y(
                "label:N", sort=None, title=None, axis=alt.Axis(labelLimit=130, ticks=False, labelFontSize=11)
            ),
            x2="stop:T",
            color=alt.Color(
                "share_of_peak:Q",
                scale=alt.Scale(range=["#F7FBFF", "#08427B"], domain=[0, 1], interpolate="lab"),
                legend=legend,
            ),
            tooltip=["location:N", style.day_tip("week_end", "Week to"), style.count_tip("count", "Count")],
        )
    )
    return style.styled(chart.properties(width=style.WIDTH, height=ROW_HEIGHT * label.nunique()))


def restoring_force(table: pd.DataFrame) -> Chart:
    """Weekly growth against the published level before it: the total's path, over its parts."""
    rows = table.assign(factor=np.exp(table["growth"]))
    base = alt.Chart().encode(
        alt.X(
            "level:Q",
            title="Earlier published count, against the stretch's mean",
            axis=alt.Axis(format="%", tickCount=6),
        ),
        alt.Y(
            "factor:Q",
            title="This week's count over last week's",
            scale=alt.Scale(type="log", domain=[1 / 3, 5], clamp=True, nice=False),
            axis=alt.Axis(values=[0.5, 1, 2, 4], format="~f"),
        ),
    )
    places = rows[(rows["series"] == "place") & (rows["level"] <= 3)]
    dots = base.mark_circle(color=style.GREY, opacity=0.35, size=22).encode(tooltip=["location:N"])
    path = base.mark_line(color=style.BLUE, point=alt.OverlayMarkDef(color=style.BLUE)).encode(order="week:Q")
    layers = ((dots, places), (path, rows[rows["series"] == "total"]))
    return style.layered(
        _rule(1), *(mark.properties(data=style.data(own)) for mark, own in layers if len(own))
    )


def tests_and_deaths(table: pd.DataFrame) -> Chart:
    """Each measure by week against its own last weeks, on a log scale where steady growth is straight."""
    shown = table[table["value"] > 0]
    usual = shown.groupby("measure")["value"].transform(lambda values: values.tail(4).mean())
    names = shown["measure"].map(words.capitalised).replace("Positivity", "Positivity (%)")
    chart = (
        alt.Chart(
            style.data(
                shown.assign(
                    index=(shown["value"] / usual).where(lambda index: index >= LOWEST_INDEX), measure=names
                )
            )
        )
        .mark_line(point=True)
        .encode(
            style.date_axis("week_end"),
            alt.Y(
                "index:Q",
                title="Week, against the mean of the last four",
                scale=alt.Scale(type="log", nice=False, padding=8),
                axis=alt.Axis(values=[0.05, 0.1, 0.25, 0.5, 1, 2, 4, 10], format="~%"),
            ),
            color=alt.Color("measure:N", sort=None, title=None),
            tooltip=["measure:N", style.day_tip("week_end", "Week to"), style.count_tip("value", "Value")],
        )
    )
    return style.layered(chart)


def prediction(table: pd.DataFrame) -> Chart:
    """Each mechanism's score on unseen days, with its interval."""
    base = alt.Chart(style.data(table)).encode(alt.Y("mechanism:N", sort=None, title=None))
    title = "Error on unseen days (CRPS of the log count)"
    tips = [
        alt.Tooltip("score:Q", title="Score", format=".3f"),
        alt.Tooltip("covered:Q", title="Unseen figures inside the 90% band", format=".0%"),
        alt.Tooltip("check:Q", title="Posterior predictive p-value", format=".2f"),
    ]
    return style.layered(
        base.mark_rule(color=style.BLUE, strokeWidth=2).encode(
            alt.X("low:Q", title=title, axis=alt.Axis(tickCount=6)), x2="high:Q"
        ),
        base.mark_circle(color=style.BLUE, size=70, opacity=1).encode(
            alt.X("score:Q", title=title), tooltip=tips
        ),
        height=2 * ROW_HEIGHT * len(table),
    )


def reproduction(table: pd.DataFrame) -> Chart:
    """R with its band, and a line at 1."""
    known = table.dropna()
    table = table.loc[known.index[0] : known.index[-1]]
    top = min(max(1.5, 1.05 * table["high"].max()), max(HIGHEST_R, 1.2 * table["r"].median()))
    scale = alt.Scale(domain=[min(0.5, table["low"].min()), top], nice=False, zero=False)
    base = alt.Chart(style.data(table)).encode(style.date_axis("date"))
    title = "Reproduction number R"
    return style.layered(
        base.mark_area(color=style.BLUE, opacity=0.25, clip=True).encode(
            alt.Y("low:Q", title=title, scale=scale), y2="high:Q"
        ),
        base.mark_line(color=style.BLUE, clip=True).encode(
            alt.Y("r:Q", title=title, scale=scale),
            tooltip=[style.day_tip("date", "Day"), alt.Tooltip("r:Q", format=".2f")],
        ),
        _rule(1),
    )


def _rule(height: float) -> alt.Chart:
    rule: alt.Chart = alt.Chart().mark_rule(color=style.INK, strokeDash=[4, 3]).encode(y=alt.datum(height))
    return rule


CHARTS: dict[str, Callable[[pd.DataFrame], Chart]] = {
    chart.__name__: chart for chart in (parts, restoring_force, tests_and_deaths, prediction)
}
