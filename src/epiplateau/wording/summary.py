"""Words the facts, and picks the few that matter most today."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from epiplateau.facts.calendar import Calendar
from epiplateau.facts.cause import Why
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.others import Others
from epiplateau.facts.peak import Peak
from epiplateau.facts.record import LONG_WEEKS, Record
from epiplateau.facts.season import SeasonSoFar, compared
from epiplateau.facts.strata import ByPlace, Strata
from epiplateau.facts.trend import Course
from epiplateau.facts.warnings import Caution
from epiplateau.growth.now import Direction
from epiplateau.wording import ahead, cautions, curve, outbreak, season, strata  # noqa: F401  (sentences)
from epiplateau.wording.subject import Subject, sentence

#: How much a fact matters today.
ALWAYS, NEEDED, USEFUL, WELCOME, IF_ROOM, LEFT_OUT = range(6)
#: A fact is added only while the summary has fewer sentences than this, by how much it matters.
ROOM = {ALWAYS: 99, NEEDED: 8, USEFUL: 7, WELCOME: 6, IF_ROOM: 4, LEFT_OUT: 0}
#: The order of reading, by kind or by a warning's key. Any other comes before the cause.
ORDER = (
    *(
        "latest",
        "stale",
        "late_reports",
        "calendar",
        "outbreak",
        "peak",
        "trend",
        "record",
        "season",
        "change",
    ),
    *("tests_changing", "high_positivity", "signals_disagree", "others", "new_strain", ""),
    *("cause", "places", "ages", "forecast", "turn"),
)
#: What a list of many places says of each.
IN_A_LINE = ("latest", "trend")
#: An older peak is news only while the counts still fall from it.
NEWS_WEEKS = 5
_KIND_MATTERS = {"latest": ALWAYS, "trend": ALWAYS, "forecast": NEEDED, "turn": NEEDED}
#: After two weeks without any count, these would only be about nothing.
_NEED_COUNTS = ("trend", "forecast", "turn", "season")
_WARNING_MATTERS = {"stale": ALWAYS, "high_positivity": WELCOME}


def worded(facts: Iterable[Fact], subject: Subject) -> tuple[Fact, ...]:
    """The facts in the order of reading, each with its sentence. A cause comes with its own words."""
    return tuple(
        fact if fact.sentence else replace(fact, sentence=sentence(fact, subject))
        for fact in sorted(facts, key=_position)
    )


def summary(facts: Sequence[Fact]) -> tuple[str, ...]:
    """The sentences of those that lead, from facts that are `worded`."""
    chosen: set[str] = set()
    for fact in sorted(facts, key=lambda fact: _matters(fact, facts)):
        if len(chosen) < ROOM[_matters(fact, facts)]:
            chosen.add(fact.sentence)
    return tuple(dict.fromkeys(fact.sentence for fact in facts if fact.sentence in chosen))


def in_a_line(facts: Sequence[Fact]) -> str:
    """For a list of many places: the newest week and the trend."""
    return " ".join(fact.sentence for fact in facts if fact.kind in IN_A_LINE)


def _position(fact: Fact) -> int:
    name = fact.key if isinstance(fact, Caution) else fact.kind
    return ORDER.index(name if name in ORDER else "")


def _matters(fact: Fact, facts: Sequence[Fact]) -> int:
    """A kind that is not named here says itself whether it is `notable`."""
    course, latest = first_of(Course, facts), first_of(Latest, facts)
    trend = course.trend if course else None
    warnings = {each.key for each in facts if isinstance(each, Caution)}
    stopped = "stale" in warnings and fact is course
    if latest and not (latest.published or latest.published_before or stopped) and fact.kind in _NEED_COUNTS:
        return LEFT_OUT
    match fact:
        case Caution():
            told = fact.key == "high_positivity" and "tests_changing" in warnings
            return LEFT_OUT if told else _WARNING_MATTERS.get(fact.key, NEEDED)
        case Calendar():
            return NEEDED if latest and fact.start <= latest.end else WELCOME
        case Peak():
            news = fact.weeks_ago <= NEWS_WEEKS or (trend == "falling" and course and course.since_peak)
            return NEEDED if news else USEFUL if trend == "falling" else IF_ROOM
        case Record():
            return NEEDED if fact.weeks >= LONG_WEEKS else IF_ROOM
        case Why():
            flat = USEFUL if fact.present and trend in ("level", "unclear") else LEFT_OUT
            left = trend == "rising" and course and not course.steady  # the flat period is over
            return ALWAYS if fact.chosen or (fact.present and fact.causes and not left) else flat
        case SeasonSoFar() if not (fact.intensity or any(compared(fact.earlier).values())):
            return LEFT_OUT  # the disease had not yet begun
        case Strata():
            return _of_strata(fact, trend)
        case Others():
            return LEFT_OUT if "signals_disagree" in warnings else _of_others(fact, facts)
    return _KIND_MATTERS.get(fact.kind, NEEDED if getattr(fact, "notable", False) else WELCOME)


def _of_others(fact: Others, facts: Sequence[Fact]) -> int:
    course, why = first_of(Course, facts), first_of(Why, facts)
    apart = {fact.trends[name].trend for name in (*fact.severe, *fact.ahead)}
    apart -= {course.trend if course else None, "level"}
    if "rising" in apart:
        return USEFUL
    if why and why.of_outcomes and _matters(why, facts) <= USEFUL:
        return LEFT_OUT  # the cause gives their rate over several weeks, and two would confuse
    rising = {name for name, each in fact.trends.items() if each.trend == "rising"}
    # They bear out a rise where they are severe, or where the curve itself does not yet show it.
    bear_out = rising if course and course.steady else rising & set(fact.severe)
    return WELCOME if apart or bear_out else LEFT_OUT


def _of_strata(fact: Strata, trend: Direction | None) -> int:
    if fact.concentrated and isinstance(fact, ByPlace):
        return ALWAYS
    if not fact.rising:
        return WELCOME if trend == "rising" else IF_ROOM
    return USEFUL if isinstance(fact, ByPlace) or fact.falling or trend != "rising" else IF_ROOM
