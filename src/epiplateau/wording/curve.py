"""The sentences on the curve itself: its newest week, trend, peak and record."""

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.facts.latest import Latest
from epiplateau.facts.legs import Leg
from epiplateau.facts.peak import Peak
from epiplateau.facts.record import Earlier, Record
from epiplateau.facts.trend import Course, Steady
from epiplateau.growth.now import SURE, CurrentTrend
from epiplateau.wording.subject import Subject, fitted, month, sentence, spelled, whole_percent

#: A range that goes the other way by less than this share a week leaves a direction unhedged.
SLIGHT_REVERSAL = 0.1
#: A range of change whose ends differ by over this factor tells a reader nothing.
VAGUE_RATIO = 8


@sentence.register
def _latest(fact: Latest, s: Subject) -> str:
    partial = s.target.is_count and fact.period == "week" and 0 < fact.days < 7 and not fact.days_before
    when = f"the {words.plural(fact.days, 'day')} to {s.day(fact.end)}" if partial else s.week(fact.end)
    when += f" {fact.end.year}" * (fact.period != "month")
    where = s.where
    if fact.published is None or not fact.days:
        return f"The file has no report of {s.full}{where} for {when}."
    if fact.published < 0:
        return f"Corrections outweighed new {s.full}{where} in {when}, giving {s.exact(fact.published)}."
    said = _reported(fact.published, s, where, when)
    if fact.published == 0 and not fact.published_before and s.target.is_count:
        last = fact.last_event
        return f"{said}; the last were on {s.day(last)}." if last else f"{said}, nor at any time before."
    before = ""
    if fact.published_before is not None and (fact.days_before >= 4 or not s.target.is_count):
        count = s.exact(fact.published_before) if fact.published_before or not s.target.is_count else "none"
        before = f", after {count} the {s.period} before"
    late = ""
    if fact.expected and not fact.warned and fact.expected.value > 1.01 * fact.published:
        late = f". Late reports should make it about {s.about(fact.expected.value)}"
    return fitted(said, before, f", the two highest {s.period}s in the file" * fact.two_highest, late)


def _reported(value: float, s: Subject, where: str, when: str) -> str:
    if s.target.kind == "concentration" and not value:
        return f"The {s.full}{where} was not detected in {when}"
    if not s.target.is_count:
        unit = s.target.unit * (s.target.unit.rpartition(" ")[2] not in s.full)
        return f"The {s.full}{where} stood at {f'{s.exact(value)} {unit}'.strip()} in {when}"
    if not s.has_events:
        return f"The count of {s.full}{where} was {s.exact(value)} in {when}"
    noun, verb = (s.full.removesuffix("s"), "was") if value == 1 else (s.full, "were")
    return f"{s.exact(value) if value else 'No'} {noun} {verb} reported{where} in {when}"


@sentence.register
def _trend(fact: Course, s: Subject) -> str:
    if fact.trend in ("rising", "falling"):
        return _moving(fact, s)
    before, is_level = fact.before, fact.trend == "level"
    likely = _between(fact.weekly_change)
    now = f"the trend now is {_signed(fact.weekly_change)}" if is_level else f"the change now is {likely}"
    if (steady := fact.steady) and fact.since:
        if not steady.highest:
            return f"There have been none for {s.weeks(steady.weeks)}."
        state = f"{'been about level' if is_level else 'shown no clear trend'} for {s.weeks(steady.weeks)}"
        said = f"{s.opening} {s.have} {state}, since {s.day(fact.since)}"
        if fact.until:
            said = f"{s.opening} had changed little for {s.weeks(steady.weeks)} until {s.day(fact.until)}"
        told = before and not fact.since_peak
        after = f", after a {_kind(before)} from {s.exact(before.first.published)}" if before and told else ""
        return fitted(f"{said}, {_level(steady, s)}", after, f"; {now}", keep_last=True)
    if not before:
        if fact.weeks_known < 2:
            return f"The series is too short to show a trend: that takes {s.weeks(2)}."
        state = f"{s.opening} {s.are} about level" if is_level else "There is no clear trend"
        return f"{state}: the change is {likely}."
    if fact.pace == "slowing":
        return fitted(f"The {_kind(before)} has slowed, {_changes(fact, s)}", _near(fact), f"; {now}")
    start = s.exact(before.first.published)
    if fact.last_weeks:
        began = f"The {_kind(before)} from {start} in {s.week(before.first.end)} may have stopped"
        newest = f"{words.listing([s.exact(each) for each in fact.last_weeks])} in the last {s.weeks(3)}"
        return fitted(f"{began}, with {newest}", f"; {now}")
    course = f"for {s.weeks(before.weeks)}, from {start} to {s.exact(before.last.published)}"
    if before.last.end == s.end:
        doubt = "may be levelling off" if is_level else "it is not clear that this will go on"
        return f"{s.opening} {s.have} {_moved(before)} {course}, but {doubt}: the change now is {likely}."
    state = "about level" if is_level else "unclear"
    return (
        f"{s.opening} {'rose' if before.direction == 'rising' else 'fell'} {course} in "
        f"{s.week(before.last.end)}, but the trend now is {state}: {likely}."
    )


def direction(now: CurrentTrend | Course) -> str:
    """`probably rising`. It is hedged unless the chance is high, and the range hardly goes the other way."""
    if now.trend in ("level", "unclear"):
        return "about level" if now.trend == "level" else "no clear trend"
    change = now.weekly_change
    is_sure = (
        max(now.chance_rising, 1 - now.chance_rising) >= SURE
        and min(-change.low, change.high) < SLIGHT_REVERSAL
    )
    return now.trend if is_sure else f"probably {now.trend}"


def _moving(fact: Course, s: Subject) -> str:
    change, own, said = fact.weekly_change, fact.leg, f"{s.opening} {s.are} {direction(fact)}"
    if steady := fact.steady:  # the file itself shows no rise or fall yet
        now = f"{f'{s.are} now' if direction(fact) == fact.trend else 'may now be'} {fact.trend}"
        lasted = f"for {s.weeks(steady.weeks)}, {_level(steady, s)}"
        said = f"{s.opening} {s.have} changed little {lasted}, but {now}"
    if not change.low < 0 < change.high:
        size = Estimate(abs(change.value), *sorted([abs(change.low), abs(change.high)]))
        said += f" by about {words.interval(size, 'a week', whole_percent)}"
    else:
        said += ", at a pace that cannot yet be told" if _is_vague(change) else f", at {_signed(change)}"
    if steady:
        return f"{said}."
    if own and fact.pace == "slowing":
        return fitted(said, f", but the {_kind(own)} has slowed, {_changes(fact, s)}", _near(fact))
    if fact.since_peak and fact.since:
        return f"{said}; the fall began on {s.day(fact.since)}." if s.period == "week" else f"{said}."
    before = fact.before if not own or own.weeks <= 2 else own if fact.until else None
    if before:
        reached = f" to {s.exact(before.last.published)} in {s.week(before.last.end)}"
        did = f"and had {_moved(before)}" if before is own else f"after {before.direction}"
        return fitted(said, f", {did} for {s.weeks(before.weeks)}", reached)
    if not (own and own.weeks > 1):
        return f"{said}."
    return fitted(
        f"{said}, and {s.have} {_moved(own)} for {s.weeks(own.weeks)}",
        f", from {s.exact(own.first.published)} in {s.week(own.first.end)}",
        f"; the {_kind(own)} is speeding up" * (fact.pace == "speeding"),
    )


def _is_vague(change: Estimate) -> bool:
    return 1 + change.high > VAGUE_RATIO * (1 + change.low)


def _level(steady: Steady, s: Subject) -> str:
    if steady.uneven or steady.lowest == steady.highest:
        return f"at about {s.about(steady.mean)}{s.per}"
    return f"between {s.exact(steady.lowest)} and {s.exact(steady.highest)}{s.per}"


def _kind(leg: Leg) -> str:
    return "rise" if leg.direction == "rising" else "fall"


def _moved(leg: Leg) -> str:
    return "risen" if leg.direction == "rising" else "fallen"


def _near(fact: Course) -> str:
    return ", so the top may be near, though rises often resume" * fact.top_near


def _changes(fact: Course, s: Subject) -> str:
    first, second, newest = fact.changes
    shown = fact.changes if abs(first) >= abs(second) else (second, newest)
    return f"from {' to '.join(map(words.whole_change, shown))} in the newest {s.period}"


def _signed(change: Estimate) -> str:
    return words.interval(change, "a week", words.whole_change)


def _between(change: Estimate) -> str:
    if _is_vague(change):
        return "too uncertain to put a number on"
    low, high = map(words.whole_change, (change.low, change.high))
    return f"probably between {low} and {high} a week"


@sentence.register
def _peak(fact: Peak, s: Subject) -> str:
    have = s.have if fact.until == s.end else "had"
    fallen = "to none" if fact.fallen >= 1 else f"by {whole_percent(min(fact.fallen, 0.99))}"
    since = f", and {have} fallen {fallen} {'since' if fact.until == s.end else f'by {s.day(fact.until)}'}"
    return fitted(
        f"{s.opening} {'may have ' * fact.early}peaked {s.weeks(fact.weeks_ago)} ago",
        f", at {s.exact(fact.published)} in {s.week(fact.end)}",
        f", and {s.are} still {whole_percent(fact.fallen)} below that" if fact.rebounding else since,
        ", allowing for missing reports" * fact.corrected,
        _earlier(fact.earlier, s),
    )


@sentence.register
def _record(fact: Record, s: Subject) -> str:
    newest = f"The newest {s.period} is the highest"
    if fact.since is None:
        return fitted(
            f"{newest} in the file, which starts in {month(fact.first_day)}", _earlier(fact.earlier, s)
        )
    length = f"over {spelled(fact.weeks // 52)} years" if fact.weeks > 104 else f"{fact.weeks} weeks"
    return f"{newest} for {length}, since {month(fact.since)}."


def _earlier(found: Earlier | None, s: Subject) -> str:
    if found is None:
        return ""
    count = s.exact(found.highest.published)
    return f"; before {month(found.before)} the highest was {count}, in {month(found.highest.end)}"
