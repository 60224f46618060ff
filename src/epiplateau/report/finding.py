"""The one chart that shows a briefing's finding, where the curve alone does not."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.analysis.result import Analysis, Explanation, in_question, observed, subject, weeks
from epiplateau.base import style, vega, words
from epiplateau.data.days import sound
from epiplateau.evidence import charts, locations, seasons, strains, surveillance
from epiplateau.evidence.kind import Figure
from epiplateau.evidence.strength import HINT
from epiplateau.facts.fact import first_of
from epiplateau.facts.season import Season
from epiplateau.facts.season_chart import season_chart
from epiplateau.facts.strata import MOST_QUOTED
from epiplateau.report.charts import by_week
from epiplateau.wording.season import basis

NAME, HEIGHT = "finding", 150
#: As many rows of places as a first page has room for.
MOST_PLACES = 12
#: Series are compared over the explained period, but over no fewer weeks than this, and no more.
FEWEST_WEEKS, MOST_WEEKS = 6, 26
#: The warnings that the other series of the file bear out.
_COMPARED = {"signals_disagree", "tests_changing", "high_positivity"}


def finding(analysis: Analysis) -> Figure | None:
    """That of the strongest evidence on the likeliest cause, or else that of a warning or of the season."""
    explained, now = in_question(analysis), analysis.now
    warnings = set(now.warnings) if now else set()
    kind = _strongest(explained) if explained else ""
    table = explained.evidence[kind].to_frame() if explained and kind else pd.DataFrame()
    start = pd.Timestamp(explained.start) if explained else None
    if kind == locations.KIND.name:
        return _places(table, start, list(now.rising_locations) if now else [])
    if explained and kind == strains.KIND.name:
        return _strains(table, explained.end)
    if explained and kind == surveillance.KIND.name:
        return _compared(analysis, explained.start, explained.end)
    if now and "new_strain" in warnings and analysis.strains:
        return _strains(analysis.strains.to_frame(), now.date)
    by_season = kind == seasons.KIND.name or not warnings & _COMPARED
    return (_compared(analysis, now.date, now.date) if now and not by_season else None) or season(analysis)


def season(analysis: Analysis) -> Figure | None:
    """This season against earlier ones."""
    if not (fact := first_of(Season, analysis.facts)):
        return None
    caption = f"This season, thickest, beside earlier ones. {basis(fact, subject(analysis))}"
    return Figure("season", season_chart(fact, weeks(analysis)).having(height=HEIGHT), caption)


def _strongest(explained: Explanation) -> str:
    """The kind of evidence, of those that a chart can show at a glance."""
    shown = [each.KIND.name for each in (locations, strains, seasons, surveillance)]
    drawn = {kind: found for kind, found in explained.evidence.items() if kind in shown and len(found._table)}
    tried = explained.mechanisms
    likeliest = [name for name, each in tried.items() if each.status == "supported"]
    likeliest = likeliest or [name for name, each in tried.items() if each.leaning == "for"]
    strengths = [
        *(
            (s.strength, kind)
            for kind, found in drawn.items()
            for s in found.signs
            if s.mechanism in likeliest
        ),
        *(
            (f.strength, kind)
            for kind, found in drawn.items()
            for f in found.findings
            if f.headlines and not likeliest
        ),
    ]
    strength, kind = max(strengths, default=(0, ""))
    return kind if strength >= HINT else ""


def _places(table: pd.DataFrame, start: pd.Timestamp | None, rising: list[str]) -> Figure:
    """Those that the briefing may name, as `rising` today or as large at the end, and then the largest."""
    during = table if start is None else table[table["week_end"] >= start]
    sizes = during.groupby("location")["count"].sum().sort_values(ascending=False)
    fortnight = table[table["week_end"] >= table["week_end"].max() - timedelta(7)]
    at_end = fortnight.groupby("location")["count"].sum().nlargest(MOST_QUOTED).index
    named = [name for name in (*rising[:MOST_QUOTED], *at_end) if name in sizes]
    largest = list(dict.fromkeys([*named, *sizes.index]))[:MOST_PLACES]
    chart = charts.locations(table[table["location"].isin(largest)].reset_index(drop=True), start, key=False)
    caption = (
        "The main places by week. The darker, the nearer a place is to its own worst "
        "week. ▲ marks a rise over the period."
    )
    return Figure(NAME, chart.having(height=13 * len(largest)), caption)


def _strains(table: pd.DataFrame, last: date) -> Figure:
    caption = "Dots are each strain's share of the typed samples, and lines its estimated share of all cases."
    known = table[table["date"] <= pd.Timestamp(last)]
    return Figure(NAME, charts.strains(known).having(height=HEIGHT), caption)


def _compared(analysis: Analysis, start: date, end: date) -> Figure | None:
    first = end - timedelta(7 * min(max(((end - start).days + 1) // 7 + 1, FEWEST_WEEKS), MOST_WEEKS) - 1)
    every = (observed(analysis).series, *observed(analysis).companions.values())
    curves = [kept for each in every if np.nansum((kept := sound(each.between(first, end))).count) > 0]
    if len(curves) < 2:
        return None
    ends, levels = by_week(curves, first, end)
    names = [words.capitalised(each.target.name) for each in curves]
    table = pd.DataFrame(levels.T, pd.DatetimeIndex(ends, name="end"), range(len(names)))
    rows = (table / table.max()).reset_index().melt("end", var_name="series", value_name="share").dropna()
    base = style.chart(rows.assign(series=[names[each] for each in rows["series"]]), style.DIGITS).encode(
        style.date_axis("end", "Last day of the week"),
        vega.y("share:Q", title="Of its highest week", axis={"format": "%", "tickCount": 4}),
        vega.colour("series:N", title=None, scale={"domain": names, "range": [style.INK, *style.PALETTE]}),
    )
    dots = base.mark("point", filled=True, opacity=1, size=45).encode(
        vega.shape("series:N", title=None, scale={"domain": names}),
        tooltip=[
            vega.tip("series:N", title="Series"),
            style.day_tip("end", "Week to"),
            vega.tip("share:Q", title="Of its highest week", format=".0%"),
        ],
    )
    caption = (
        "Each is drawn with its own highest week as 100%, so compare their directions, not their heights."
    )
    return Figure(NAME, style.layered(base.mark("line"), dots, height=HEIGHT), caption)
