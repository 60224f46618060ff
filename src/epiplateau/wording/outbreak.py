"""The sentence on small counts."""

from epiplateau.base import words
from epiplateau.facts.outbreak import Outbreak
from epiplateau.wording.subject import Subject, sentence

#: More places than this are counted, not named.
NAMED_PLACES = 2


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
    total += f" in the last {fact.days} days"
    if fact.began:
        total += f"; {s.week(fact.began)} ended {s.weeks(fact.quiet_weeks)} with none"
    elif fact.published_in_twice is not None:
        total += f", and {s.exact(fact.published_in_twice)} in the last {2 * fact.days}"
    said = [f"{total}."]
    if fact.alarm and fact.limit is not None:
        said.append(f"The newest week passes the alarm limit ({int(fact.limit):,}).")
    elif fact.last_case and fact.days_since and fact.days_since >= 7:
        said.append(f"There has been none for {fact.days_since} days, since {s.day(fact.last_case)}.")
    if fact.new_places:
        said.append(f"Newly affected: {words.listing([*map(s.place, fact.new_places)], NAMED_PLACES)}.")
    return " ".join(said)
