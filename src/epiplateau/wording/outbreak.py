"""The sentence on small counts."""

from epiplateau.base import words
from epiplateau.facts.outbreak import Outbreak
from epiplateau.wording.subject import Subject, fitted, sentence, spelled

#: More places than this are counted, not named.
NAMED_PLACES = 2
#: A pause is told from this length on. A shorter one may be a weekend.
PAUSE_DAYS = 3


@sentence.register
def _(fact: Outbreak, s: Subject) -> str:
    things = s.measure if s.target.role != "other" else "events"
    if fact.published <= 0:
        if not fact.last_case or fact.days_since is None:
            return f"The file has no {things} at all."
        if fact.days_since >= fact.days:
            return f"No {things} have been reported for {fact.days_since:,} days."
    total = f"There were {s.exact(fact.published)} {things}"
    total = f"There was 1 {things.removesuffix('s')}" if fact.published == 1 else total
    burst = _burst(fact, s)
    total += burst or f" in the last {fact.days} days"
    if fact.began and not burst:
        total += f"; the first came in {s.week(fact.began)}, after {s.weeks(fact.quiet_weeks)} with none"
    elif fact.published_in_twice is not None and not burst:
        total += f", and {s.exact(fact.published_in_twice)} in the last {2 * fact.days}"
    said = [f"{total}."]
    if fact.alarm and fact.limit is not None:
        said.append(f"The newest week passes the alarm limit of {int(fact.limit):,}, set by earlier weeks.")
    elif fact.last_case and fact.days_since and fact.days_since >= 7 and not burst:
        said.append(f"There has been none for {fact.days_since} days, since {s.day(fact.last_case)}.")
    if fact.new_places:
        names = words.listing([*map(s.place, fact.new_places)], NAMED_PLACES)
        said.append(f"Newly affected in that time: {names}.")
    return fitted(said[0][:-1], *(f". {each[:-1]}" for each in said[1:]))


def _burst(fact: Outbreak, s: Subject) -> str:
    """` in four days, from 24 June, and none since`, where those are all the recent ones."""
    if not (fact.first_case and fact.last_case) or (s.end - fact.first_case).days >= fact.days:
        return ""
    days = (fact.last_case - fact.first_case).days + 1
    when = f" in {spelled(days)} days, from" if days > 1 else " on"
    over = (fact.days_since or 0) >= PAUSE_DAYS
    return (
        f"{when} {s.day(fact.first_case)}, and none in the {spelled(fact.days_since or 0)} days since" * over
    )
