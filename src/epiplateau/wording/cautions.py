"""The sentences on what stands between the counts and the epidemic."""

from epiplateau.base import words
from epiplateau.data.units import Units
from epiplateau.facts.calendar import Calendar
from epiplateau.facts.others import Others
from epiplateau.facts.warnings import TESTS_CHANGE, Caution, Positivity
from epiplateau.growth.now import SURE
from epiplateau.preparing.reporting import LateReports
from epiplateau.wording.curve import direction
from epiplateau.wording.subject import Subject, fitted, sentence, spaced, spelled, whole_percent

_WHY_INCOMPLETE = {
    "event_dates": "they are dated by when they happened",
    "marked": "the file marks them as incomplete",
    "fading": "they tail off as incomplete counts do",
}


@sentence.register
def _warning(fact: Caution, s: Subject) -> str:
    if fact.late:
        return _late(fact.late, fact.published or 0, s)
    if fact.tests:
        return (_tests_changing if fact.key == "tests_changing" else _high_positivity)(fact.tests, s)
    if fact.key == "new_strain" and fact.share:
        turns = "turned" if fact.day and fact.day <= s.end else "is set to turn"
        share = words.interval(fact.share, show=words.percent)
        return fitted(
            f"{spaced(fact.name)} is gaining on the other strains, and now makes up about {share} of samples",
            f"; it {turns} the total upward around {s.day(fact.day)}" if fact.day else "",
            ", and a new wave may follow",
        )
    if fact.change:
        way = "risen" if fact.change.value > 0 else "fallen"
        if fact.one_week:
            return (
                f"{words.capitalised(s.other(fact.name))} have {way} sharply in the newest week alone, which "
                "this curve does not show; it may come from how they were reported."
            )
        return (
            f"{words.capitalised(s.other(fact.name))} have {way} for {spelled(fact.days // 7)} weeks, at "
            f"{words.interval(fact.change, 'a week', words.change)}, which this curve does not show."
        )
    return (
        f"The last usable {s.units.noun} is of {s.day(fact.day or s.end)}, "
        f"{words.plural(fact.days, 'day')} ago, so this says little about the days since."
    )


def _late(late: LateReports, published: float, s: Subject) -> str:
    if late.denied:
        return (
            "The newest counts show no sign of the delay that was stated, so they are taken as published; "
            "check that delay."
        )
    if not (late.is_corrected and late.expected):
        why = _WHY_INCOMPLETE.get(late.basis, "earlier reports came late")
        why = f'they are dated by "{late.column}"' if late.basis == "event_dates" and late.column else why
        done = f"those from {s.day(day)} on are left out of the trend" if (day := late.left_out_since) else ""
        if late.chance:
            done = "the trend and forecast allow for that" + ", and for a real fall" * (late.chance < SURE)
        return fitted(f"The newest {s.plural} may still be coming in, since {why}", f"; {done}" * bool(done))
    final = late.expected
    to = f"about {s.about(final.value)} {s.range(final)}"
    if abs(final.value - published) <= max(final.value / 40, 0.5 * s.target.is_count):
        return f"Counts are sometimes revised, but the newest {s.period} will probably stay at {to}."
    cause = "Late reports" if s.target.is_count and final.value > published else "Revisions"
    return f"{cause} should bring the newest {s.period} to {to}."


def _last(tests: Positivity) -> str:
    return "the last week" if tests.days == 7 else "the last two weeks"


def _tests_changing(tests: Positivity, s: Subject) -> str:
    change, before = tests.change or 0, tests.share_before or 0
    said = f"Tests {'rose' if change > 0 else 'fell'} by {whole_percent(abs(change))} in {_last(tests)}"
    shares = f"from {words.percent(before)} to {words.percent(tests.share)}"
    higher, lower = (tests.share, before)[:: 1 if change > 0 else -1]
    if higher > TESTS_CHANGE[14] * lower:
        said += f", but that explains only part of the {'rise' if change > 0 else 'fall'}"
        return f"{said}: the share that were positive also went {shares}."
    return f"{said}, which alone would move the {s.plural}; the share that were positive went {shares}."


def _high_positivity(tests: Positivity, s: Subject) -> str:
    said = f"In {_last(tests)} {words.percent(tests.share)} of tests were positive"
    said += f", after {words.percent(tests.share_before)} before" if tests.share_before is not None else ""
    rise = tests.share / (tests.share_before or 1)
    if tests.change is None or rise * min(1 + tests.change, 1) <= TESTS_CHANGE[14]:
        return f"{said}, which suggests that many infections are missed."
    change = f"rose by {whole_percent(tests.change)}" if tests.change >= 0.005 else "did not rise"
    return f"{said}, while tests {change}: more testing does not explain a rise in {s.plural}."


@sentence.register
def _calendar(fact: Calendar, s: Subject) -> str:
    before, after = fact.before or 0, fact.after or 0
    match fact.reason:
        case "holiday":
            return _holiday(fact, s)
        case "batches":
            return (
                f"Since {s.day(fact.start)} reports have come in batches, lately about every "
                f"{words.plural(round(after), 'day')}, so the zeros between them are days without a report, "
                "and one batch is no surge."
            )
        case "fewer_reporters":
            return (
                f"Since {s.day(fact.start)} the hospitals or sites that report have fallen from "
                f"{words.number(before)} to {words.number(after)}, which alone would lower the counts."
            )
        case "jump":
            fault = "a backlog" if after > before else "an incomplete report"
            return (
                f"The {s.exact(after)} reported for {s.day(fact.end)} is far from the {s.about(before)} "
                f"expected: it may be a real change or {fault}, and only the next reports can tell."
            )
        case "broken_off":
            return (
                f"{s.opening} dropped from {s.exact(before)} to {s.exact(after)} within the week from "
                f"{s.day(fact.start)}, faster than epidemics fall: reporting may have stopped or changed."
            )
        case "gap":
            days = words.plural((fact.end - fact.start).days + 1, "day")
            return f"Reports resumed after {s.day(fact.end)}, following {days} without any."
        case "absent":
            names = words.listing([s.place(name) for name in fact.locations], 2)
            return (
                f"The newest {s.period} lacks any report from {names}, which had {s.exact(before)} in the "
                f"{s.period} before."
            )
    looks = "a backlog or one cluster" if after > before else "a correction" if after < 0 else "incomplete"
    if fact.locations:
        return (
            f"The {s.exact(after)} that {s.place(fact.locations[0])} reported for {s.day(fact.end)} may be "
            f"{looks}, as about {s.about(before)} was expected; that distorts the total."
        )
    return (
        f"The {s.exact(after)} reported for {s.day(fact.end)} may be {looks}, as about {s.about(before)} "
        "was expected; it is left out of the trend."
    )


def _holiday(fact: Calendar, s: Subject) -> str:
    name, change, seen = spaced(fact.name) or "a holiday", (fact.after or 1) - 1, ""
    if fact.years and change <= -0.05:
        years = "the year before" if fact.years == 1 else f"{spelled(fact.years)} earlier years"
        seen = f" (by {whole_percent(-change)} in {years})"
    if fact.start > s.end:
        return f"The coming week includes {name}, when reports often dip{seen}."
    return (
        f"The newest {s.plural} are from around {name}, when reports often dip{seen} and then rebound, "
        "so a change in them need not be one in the epidemic."
    )


@sentence.register
def _others(fact: Others, s: Subject) -> str:
    said = []
    for name, found in fact.trends.items():
        pace = f", at {words.interval(found.weekly_change, 'a week', words.whole_change)}"
        if name in fact.steps:
            before, newest = map(Units(s.others.get(name, s.target)).exact, fact.steps[name])
            pace = f", from {before} to {newest} in the newest {s.period}"
        said.append(f"{s.other(name)} are {direction(found)}{pace * (found.trend != 'level')}")
    return words.capitalised(fitted(said[0], *(f"; {each}" for each in said[1:3])))
