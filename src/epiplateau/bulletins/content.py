"""What the bulletin says and shows, in the order of reading. Its sentences are those of the facts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from epiweeks import Week

from epiplateau.analysis.today import subject_of
from epiplateau.base import words
from epiplateau.bulletins import charts, maps
from epiplateau.bulletins.config import Series
from epiplateau.bulletins.parts import Cell, Pair, Picture, Table, picture
from epiplateau.bulletins.series import Examined
from epiplateau.bulletins.strata import rate, who_and_where
from epiplateau.facts.calendar import Calendar
from epiplateau.facts.change import MATERIAL_SHARE, Change
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.forecast import Expectation
from epiplateau.facts.latest import Latest
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.place import GONE_DAYS
from epiplateau.facts.season import SeasonSoFar
from epiplateau.facts.season_chart import season_chart
from epiplateau.facts.strata import Strata
from epiplateau.facts.warnings import Caution
from epiplateau.growth.now import Now
from epiplateau.wording.advice import heading
from epiplateau.wording.change import changes
from epiplateau.wording.curve import direction
from epiplateau.wording.season import basis
from epiplateau.wording.subject import Subject

#: The first page has so many sentences on each series, beside what has changed. A second must be short.
BRIEF, BRIEF_WORDS = 2, 60
#: They are the first of the summary in this order of kinds and warnings. The table has the others.
_NEWS = (
    *("stale", "outbreak", "calendar", "new_strain", "signals_disagree", "tests_changing"),
    *("latest", "record", "season", "peak", "trend", "turn", "places", "cause"),
)
_ARROWS = {"rising": "▲", "falling": "▼", "level": "►"}
_TONES = {"medium": "watch", "high": "alert", "very high": "alert"}
_STANDINGS = {"above": "Above earlier years", "within": "Not unusual", "below": "Below earlier years"}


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
    problems: Sequence[str] = ()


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
        "blue. Intensity is against earlier seasons: baseline, then low, medium, high and very high."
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
    row = {"Series": Cell(series.name), "Newest week": Cell("Could not be read")}
    return Section(series.name, row, paragraphs(series.text), " ".join(error.split()))


def section(series: Series, found: Examined, areas: list[maps.Area] | None, week_end: date) -> Section:
    """`areas` are those of its map, if it has one. `week_end` is that of the bulletin's week."""
    s, today = subject_of(found.place), found.briefing
    change, problems = first_of(Change, today.facts), list[str]()
    told = [fact for fact in today.facts if fact.sentence in today.summary and fact is not change]
    fuller = [
        fact for fact in today.facts if fact in told or isinstance(fact, Caution | SeasonSoFar | Strata)
    ]
    pairs = [_curves(found, s), *who_and_where(found, s, areas, problems)]
    if change and change.of_the_file:
        problems.append(change.sentence)
    title = f"No recent counts: the file ends on {words.day(s.end)}"
    if found.place.main.overdue(found.place.today) > GONE_DAYS:
        problems.append(f"{title}. For a bulletin of that time, give --as-of DATE.")
    else:
        title = heading(today.now, today.facts, s) if today.now else "No trend can be given"
    return Section(
        series.name,
        _row(series.name, found, s, week_end),
        paragraphs(series.text),
        subject=today.title,
        heading=title,
        brief=_brief(told),
        change=change.sentence if change else "",
        summary=[*dict.fromkeys(fact.sentence for fact in fuller)],
        changes=changes(change, s) if change else (),
        since=change.since if change else None,
        pairs=pairs,
        notes=[f"From {words.plural(found.releases, 'release')}.", *today.notes],
        problems=problems,
    )


def _brief(told: Sequence[Fact]) -> list[str]:
    """What the table or the heading has already said is news only where nothing else is."""

    def is_known(fact: Fact) -> bool:
        if isinstance(fact, Latest):
            return not fact.two_highest
        return fact.reason == "holiday" if isinstance(fact, Calendar) else not getattr(fact, "notable", True)

    named = {fact.key if isinstance(fact, Caution) else fact.kind: fact for fact in told}
    news = sorted((named[name] for name in _NEWS if name in named), key=is_known)
    first, *others = [fact.sentence for fact in news[:BRIEF]]
    chosen = [first, *(said for said in others if len(f"{first} {said}".split()) <= BRIEF_WORDS)]
    return [fact.sentence for fact in told if fact.sentence in chosen]


def _row(name: str, found: Examined, s: Subject, week_end: date) -> dict[str, Cell]:
    """A count has its date only where that is not the bulletin's."""
    place, facts = found.place, found.briefing.facts
    latest, ahead = first_of(Latest, facts), first_of(Expectation, facts)
    assert latest
    newest, before = ("" if n is None else s.exact(n) for n in (latest.published, latest.published_before))
    remarks = [s.week(latest.end).removeprefix("the ")] * (latest.end != week_end or s.period != "week")
    if (final := latest.expected) and abs(
        final.value - (latest.published or 0)
    ) > MATERIAL_SHARE * final.value:
        remarks.append(f"about {s.about(final.value)} in the end")
    coming = Cell()
    if ahead:
        dated = f" to {s.day(ahead.end)}" * (ahead.end != week_end + timedelta(7))
        coming = Cell(s.about(ahead.expected.value), s.range(ahead.expected) + dated)
    spark = charts.course(place, bars=first_of(Outbreak, facts) is not None, small=True)
    return {
        "Series": Cell(name, s.measure),
        "Newest week": Cell(newest or "No report", "; ".join(remarks)),
        "Week before": Cell(before, f"the {s.period} before" * (s.period != "week")),
        "Per 100,000": Cell(rate(latest.published, place.population) * s.target.is_count),
        "Trend": _trend(found.briefing.now),
        "Intensity": _intensity(first_of(SeasonSoFar, facts), first_of(Outbreak, facts)),
        "Recent weeks": Cell(picture=picture(spark, f"{name}: the last weeks and the forecast")),
        "Next week": coming,
    }


def _trend(now: Now | None) -> Cell:
    if now is None:
        return Cell("Not known")
    said = f"{_ARROWS.get(now.trend, '')} {direction(now).capitalize()}".strip()
    change = words.interval(now.weekly_change, "a week", words.whole_change)
    if "stale" in now.warnings:
        return Cell(said, "when last reported")
    return Cell(said, change.replace(" (", "\n("), "alert" * (now.trend == "rising"))


def _intensity(season: SeasonSoFar | None, outbreak: Outbreak | None) -> Cell:
    if outbreak and outbreak.alarm and not (season and season.intensity):
        return Cell("Alarm", "above recent weeks", "alert")
    if season and season.intensity:
        return Cell(season.intensity.capitalize(), tone=_TONES.get(season.intensity, ""))
    if season and season.standing:
        tone = "watch" * (season.standing == "above")
        return Cell(_STANDINGS[season.standing], "not graded", tone)
    return (
        Cell("No alarm") if outbreak and outbreak.limit is not None else Cell(under="nothing to compare with")
    )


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
    if season := first_of(SeasonSoFar, facts):
        drawn = charts.fitted(season_chart(season, place.weeks, narrow=True))
        lines = f"The thick line is {season.name}, and the dark one {season.earlier[0].name}."
        right.append(picture(drawn, "This season and earlier ones", f"{lines} {basis(season, s)}"))
    return Pair("", [picture(charts.course(place, bars=bars), title, " ".join(filter(None, key)))], right)
