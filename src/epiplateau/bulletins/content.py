"""What the bulletin says and shows, in the order of reading. Its sentences are those of the facts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from epiweeks import Week

from epiplateau.analysis.today import subject_of
from epiplateau.base import words
from epiplateau.bulletins import charts, maps
from epiplateau.bulletins.config import Series
from epiplateau.bulletins.parts import Cell, Pair, Picture, Table, picture
from epiplateau.bulletins.series import Examined
from epiplateau.bulletins.strata import ARROWS, rate, who_and_where
from epiplateau.facts.change import Change
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.forecast import Expectation
from epiplateau.facts.latest import Latest
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.season import Season
from epiplateau.facts.season_chart import season_chart
from epiplateau.facts.warnings import Caution
from epiplateau.growth.now import Now
from epiplateau.wording.advice import heading
from epiplateau.wording.change import changes
from epiplateau.wording.curve import direction
from epiplateau.wording.season import basis
from epiplateau.wording.subject import Subject

#: The first page has so many sentences on each series, beside what has changed.
BRIEF = 2
#: They are the first of the summary in this order of kinds and warnings. The table has the others.
_NEWS = (
    *("stale", "outbreak", "calendar", "new_strain", "signals_disagree", "tests_changing"),
    *("record", "season", "peak", "cause", "turn", "trend", "places", "latest"),
)
_TONES = {"baseline": "calm", "low": "calm", "medium": "watch", "high": "alert", "very high": "alert"}
_STANDINGS = {"above": "Above", "within": "Like", "below": "Below"}


@dataclass(frozen=True)
class Section:
    """One series. The first page has its `row`, `heading`, `brief` and `change`, or else its `error`.

    `text` is the analyst's own. `problems` are notes that the analyst should see before sending it.
    """

    name: str
    row: dict[str, Cell]
    text: Sequence[str]
    error: str = ""
    subject: str = ""
    heading: str = ""
    brief: Sequence[str] = ()
    change: str = ""
    summary: Sequence[str] = ()
    changes: Sequence[str] = ()
    since: date | None = None
    pairs: Sequence[Pair] = ()
    notes: Sequence[str] = ()
    problems: Sequence[str] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    """The whole bulletin."""

    title: str
    week: Week
    day: date
    text: Sequence[str]
    sections: Sequence[Section]
    key = (
        "Ranges in brackets are 90% intervals. The small charts have the last 13 weeks, and the forecast in "
        "blue. The level compares with earlier years: baseline, then low, medium, high and very high."
    )

    @property
    def dated(self) -> str:
        """Under the title."""
        span = words.span(self.week.startdate(), self.week.enddate())
        return f"Week {self.week.week} of {self.week.year}, {span}. Issued on {words.day(self.day)}."

    @property
    def table(self) -> Table:
        """A row for each series."""
        return Table("", [section.row for section in self.sections])

    @property
    def changed(self) -> str:
        """The heading over the changes; empty in a first bulletin."""
        days = {section.since for section in self.sections if section.since}
        since = f"since {words.day(min(days))}" if len(days) == 1 else "since each was last given"
        return f"What changed {since}" * bool(days)


def paragraphs(text: str) -> list[str]:
    """A blank line parts them."""
    return [" ".join(each.split()) for each in re.split(r"\n\s*\n", text) if each.strip()]


def failed(series: Series, error: str) -> Section:
    """A series that could not be read."""
    return Section(
        series.name, {"Series": Cell(series.name)}, paragraphs(series.text), " ".join(error.split())
    )


def section(series: Series, found: Examined, areas: list[maps.Area] | None) -> Section:
    """`areas` are those of its map, if it has one."""
    s, today = subject_of(found.place), found.briefing
    change, problems = first_of(Change, today.facts), list[str]()
    told = [fact for fact in today.facts if fact.sentence in today.summary and fact is not change]
    warned = [fact for fact in today.facts if isinstance(fact, Caution)]
    news = sorted((fact for fact in told if _name(fact) in _NEWS), key=lambda fact: _NEWS.index(_name(fact)))
    pairs = [_curves(found, s), *who_and_where(found, s, areas, problems)]
    if change and (change.unchanged or change.shrunk or change.lost_columns or change.new_columns):
        problems.append(change.sentence)
    return Section(
        series.name,
        _row(series.name, found, s),
        paragraphs(series.text),
        subject=today.title,
        heading=heading(today.now, today.facts, s) if today.now else "No trend can be given",
        brief=[fact.sentence for fact in told if any(fact is each for each in news[:BRIEF])],
        change=change.sentence if change else "",
        summary=[*dict.fromkeys(fact.sentence for fact in (*told, *warned))],
        changes=changes(change, s) if change else (),
        since=change.since if change else None,
        pairs=pairs,
        notes=[f"From {words.plural(found.releases, 'release')}.", *today.notes],
        problems=problems,
    )


def _name(fact: Fact) -> str:
    return fact.key if isinstance(fact, Caution) else fact.kind


def _row(name: str, found: Examined, s: Subject) -> dict[str, Cell]:
    place, facts = found.place, found.briefing.facts
    latest, ahead = first_of(Latest, facts), first_of(Expectation, facts)
    assert latest
    newest, before = (
        s.exact(n) if n is not None else "" for n in (latest.published, latest.published_before)
    )
    when = s.week(latest.end).removeprefix("the ").removeprefix("week ")
    if latest.expected and s.about(latest.expected.value) != s.about(latest.published or 0):
        when += f"; about {s.about(latest.expected.value)} in the end"
    spark = charts.course(place, bars=first_of(Outbreak, facts) is not None, spark=True)
    return {
        "Series": Cell(name, s.measure),
        "Newest week": Cell(newest or "No report", when),
        "Week before": Cell(before),
        "Per 100,000": Cell(rate(latest.published, place.population) * s.target.is_count),
        "Trend": _trend(found.briefing.now),
        "Level": _level(first_of(Season, facts), first_of(Outbreak, facts)),
        "Course": Cell(picture=picture(spark, f"{name}: the last weeks and the forecast")),
        "Next week": Cell(s.about(ahead.expected.value), f"{s.range(ahead.expected)} to {s.day(ahead.end)}")
        if ahead
        else Cell(),
    }


def _trend(now: Now | None) -> Cell:
    if now is None:
        return Cell("Not known")
    said = f"{ARROWS.get(now.trend, '')} {direction(now).capitalize()}".strip()
    change = words.interval(now.weekly_change, "a week", lambda share: words.change(round(share, 2)))
    if "stale" in now.warnings:
        return Cell(said, "when last reported")
    return Cell(said, change, "alert" * (now.trend == "rising"))


def _level(season: Season | None, outbreak: Outbreak | None) -> Cell:
    if season and season.intensity:
        return Cell(season.intensity.capitalize(), tone=_TONES[season.intensity])
    if outbreak and outbreak.alarm:
        return Cell("Alarm", "above recent weeks", "alert")
    if season and season.standing:
        tone = "watch" * (season.standing == "above")
        return Cell(f"{_STANDINGS[season.standing]} earlier years", tone=tone)
    return Cell("No alarm") if outbreak and outbreak.limit is not None else Cell(under="no earlier years")


def _curves(found: Examined, s: Subject) -> Pair:
    place, facts = found.place, found.briefing.facts
    bars, late = first_of(Outbreak, facts) is not None, place.curve.late
    key = [
        f"{'Grey bars' if bars else 'Dots'}: as published.",
        "Diamond: once late reports are in." * bool(late and late.expected),
        "Blue: the forecast, with its range." * bool(place.outlook),
    ]
    title = words.capitalised(s.measure) + s.per
    right: list[Picture | Table] = []
    if season := first_of(Season, facts):
        drawn = charts.fitted(season_chart(season, place.weeks))
        right.append(picture(drawn, "This season and earlier ones", basis(season, s)))
    return Pair("", [picture(charts.course(place, bars=bars), title, " ".join(filter(None, key)))], right)
