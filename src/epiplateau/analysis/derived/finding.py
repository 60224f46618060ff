"""The one chart that shows a briefing's finding, where the curve alone does not."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import Analysed, Explanation, in_question, subject, weeks
from epiplateau.analysis.derived.companions import directions
from epiplateau.evidence import charts, locations, seasons, strains, surveillance
from epiplateau.evidence.kind import Figure
from epiplateau.evidence.strength import HINT
from epiplateau.facts.fact import first_of
from epiplateau.facts.season import SeasonSoFar
from epiplateau.facts.season_chart import season_chart
from epiplateau.facts.strata import MOST_QUOTED
from epiplateau.wording.season import basis

FINDING, FINDING_HEIGHT = "finding", 150
#: As many rows of places as a first page has room for.
MOST_ROWS = 12
#: Series are compared over the explained period, but over no fewer weeks than this, and no more.
COMPARED_SPAN = (6, 26)
#: The warnings that the other series of the file bear out.
_COMPARED = {"signals_disagree", "tests_changing", "high_positivity"}


def finding(analysis: Analysed) -> Figure | None:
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


def season(analysis: Analysed) -> Figure | None:
    """This season against earlier ones."""
    if not (fact := first_of(SeasonSoFar, analysis.facts)):
        return None
    caption = f"This season, thickest, beside earlier ones. {basis(fact, subject(analysis))}"
    return Figure("season", season_chart(fact, weeks(analysis)).having(height=FINDING_HEIGHT), caption)


def _strongest(explained: Explanation) -> str:
    """The kind of evidence, of those that a chart can show at a glance."""
    shown = [each.KIND.name for each in (locations, strains, seasons, surveillance)]
    drawn = {kind: found for kind, found in explained.evidence.items() if kind in shown and len(found._table)}
    tried = explained.mechanisms
    likeliest = [name for name, each in tried.items() if each.status == "supported"]
    likeliest = likeliest or [name for name, each in tried.items() if each.leaning == "for"]
    strengths = [
        (each.strength, kind)
        for kind, found in drawn.items()
        for each in (
            [sign for sign in found.signs if sign.mechanism in likeliest]
            if likeliest
            else [finding for finding in found.findings if finding.headlines]
        )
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
    largest = list(dict.fromkeys([*named, *sizes.index]))[:MOST_ROWS]
    chart = charts.locations(table[table["location"].isin(largest)].reset_index(drop=True), start, key=False)
    caption = (
        "The main places by week. The darker, the nearer a place is to its own worst "
        "week. ▲ marks a rise over the period."
    )
    return Figure(FINDING, chart.having(height=13 * len(largest)), caption)


def _strains(table: pd.DataFrame, last: date) -> Figure:
    caption = "Dots are each strain's share of the typed samples, and lines its estimated share of all cases."
    known = table[table["date"] <= pd.Timestamp(last)]
    return Figure(FINDING, charts.strains(known).having(height=FINDING_HEIGHT), caption)


def _compared(analysis: Analysed, start: date, end: date) -> Figure | None:
    span = int(np.clip(((end - start).days + 1) // 7 + 1, *COMPARED_SPAN))
    chart = directions(analysis, end - timedelta(7 * span - 1), end)
    caption = (
        "Each is drawn with its own highest week as 100%, so compare their directions, not their heights."
    )
    return Figure(FINDING, chart.having(height=FINDING_HEIGHT), caption) if chart else None
