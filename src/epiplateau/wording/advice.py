"""The heading of a page, and what to do. Advice is given only where it follows from a finding."""

from collections.abc import Collection, Sequence

from epiplateau.base import words
from epiplateau.facts.calendar import Calendar
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.others import Others
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.record import LONG_WEEKS, Record
from epiplateau.facts.season import SeasonSoFar
from epiplateau.facts.trend import Course
from epiplateau.facts.warnings import Caution
from epiplateau.growth.now import Now
from epiplateau.wording.curve import direction
from epiplateau.wording.subject import Subject, month

#: How the first warning ends the heading, for a reader who reads no more than that.
_BUT = {
    "stale": "the data are old",
    "new_strain": "a new strain is gaining",
    "signals_disagree": "other figures disagree",
    "tests_changing": "testing has changed",
    "late_reports": "the newest counts may change",
}
#: What each warning asks of its reader, unless a cause beside it is supported and asks the same.
_HEEDED = {
    "new_strain": ("Plan for the upper part of the forecast, and go on typing samples.", {"replacement"}),
    "signals_disagree": ("Do not judge by this curve alone; watch severe illness.", {"detection", "testing"}),
    "tests_changing": ("Ask what changed in testing before you read infections from cases.", {"detection"}),
    "high_positivity": ("Test more widely, and take cases as only a part of the infections.", {"testing"}),
}
_STALE = "Find out why the reports have stopped, and get newer ones before you act."


def heading(now: Now, facts: Sequence[Fact], s: Subject, held_back: Collection[str] = ()) -> str:
    """The trend, with the chief reason not to take it at its word.

    A rise in the outcomes that were `held_back` may only be their reports catching up.
    """
    latest, course, calendar = first_of(Latest, facts), first_of(Course, facts), first_of(Calendar, facts)
    said = direction(now)
    if latest and not (latest.published or latest.published_before or "stale" in now.warnings):
        said = f"none in the last {s.weeks(2)}"
    elif course and course.since_peak and now.trend == "falling":
        said += " from a peak"
    elif course and course.pace == "slowing" and course.leg:
        said += " more slowly"
    elif course and course.steady and now.trend in ("rising", "falling"):
        said += f" after {s.weeks(course.steady.weeks)} with little change"
    said += _height(facts)
    # Late reports that are allowed for would qualify every heading of every week.
    allowed = {f.key for f in facts if isinstance(f, Caution) and f.late and f.late.is_corrected}
    buts = [but for key, but in _BUT.items() if key in now.warnings.keys() - allowed]
    if calendar and calendar.start <= s.end and "stale" not in now.warnings:
        buts.insert(
            0, "a holiday distorts the counts" if calendar.reason == "holiday" else "reporting is uneven"
        )
    if now.trend != "rising" and "stale" not in now.warnings:
        outbreak, severe = first_of(Outbreak, facts), _severe_rising(facts, s, held_back)
        buts[:0] = [f"the newest {s.period} is unusually high"] * bool(outbreak and outbreak.alarm)
        buts[:0] = [f"{severe} are rising"] * bool(severe)
    when = "When last reported" if "stale" in now.warnings else "Today"
    return f"{when}: {said}" + "".join(f", but {but}" for but in buts[:1])


def _height(facts: Sequence[Fact]) -> str:
    """How high the counts stand, where that is unusual."""
    latest, record, season = first_of(Latest, facts), first_of(Record, facts), first_of(SeasonSoFar, facts)
    if season and season.intensity in ("high", "very high"):
        return f", at {season.intensity} intensity"
    if record and record.since:
        return f", at the highest since {month(record.since)}"
    is_highest = (record and record.weeks >= LONG_WEEKS) or (latest and latest.two_highest)
    return ", at the highest level in the file" * bool(is_highest)


def advice(
    now: Now, facts: Sequence[Fact], s: Subject, supported: Collection[str], held_back: Collection[str] = ()
) -> list[str]:
    """What follows from the warnings and the facts, beyond what the `supported` causes ask."""
    if "stale" in now.warnings:
        return [_STALE]
    asked = [
        ask for key, (ask, causes) in _HEEDED.items() if key in now.warnings and causes.isdisjoint(supported)
    ]
    if severe := _severe_rising(facts, s, held_back):
        asked.append(f"Prepare for more {severe}, which are rising.")
    asked += [
        f"Ask whether the rise in {s.other(name)} is real, or late reports catching up." for name in held_back
    ]
    return asked


def _severe_rising(facts: Sequence[Fact], s: Subject, held_back: Collection[str]) -> str:
    others = first_of(Others, facts)
    rising = [name for name in others.severe if others.trends[name].trend == "rising"] if others else []
    doubted = {*held_back, *(fact.name for fact in facts if isinstance(fact, Caution) and fact.one_week)}
    return words.listing([s.other(name) for name in rising if name not in doubted])
