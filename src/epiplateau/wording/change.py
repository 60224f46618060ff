"""The sentences on what has changed since the last bulletin."""

from epiplateau.base import words
from epiplateau.facts.change import Change, Outcome, Revision
from epiplateau.wording.subject import MOST_WORDS, Subject, sentence, spaced, spelled

#: More places or columns than this are counted, not named.
NAMED = 3
#: Late reports often add a few percent to a week. A revision by more than this share is news.
LARGE_REVISION = 0.1


@sentence.register
def _(fact: Change, s: Subject) -> str:
    said, *others = changes(fact, s)
    for other in others:
        said += f" {other}" * (len(f"{said} {other}".split()) <= MOST_WORDS)
    return said


def changes(fact: Change, s: Subject) -> list[str]:
    """One sentence for each, the weightiest first. There is always one."""
    since = s.day(fact.since)
    if not fact.comparable:
        return [f"The series is defined otherwise than on {since}, so the two are not compared."]
    if fact.unchanged:
        return [f"The file has not changed since {since}, so nothing here is new."]
    size = max(
        (abs(each.published - each.before) / max(each.before, 1e-9) for each in fact.revisions[:1]), default=0
    )
    missed = bool(fact.outcome and fact.outcome.standing != "within")
    moved = (fact.trend, fact.intensity) != (fact.trend_before, fact.intensity_before)
    newly = words.listing([*map(s.place, fact.newly_rising)], NAMED)
    is_news = {
        _shrunk(fact, s) * fact.shrunk: True,
        _columns(fact) * bool(fact.lost_columns or fact.new_columns): True,
        _moved(fact): moved,
        _outcome(fact.outcome, s) if fact.outcome else "": missed,
        f"Newly rising: {newly}." * bool(newly): True,
        _revised(fact.revisions, s) if fact.revisions else "": size > LARGE_REVISION,
    }
    said = sorted(filter(None, is_news), key=lambda each: not is_news[each])
    return said or [f"No count has been revised since {since}."]


def _shrunk(fact: Change, s: Subject) -> str:
    (rows_before, rows), (end_before, end) = fact.observations, fact.last_day
    how = f"has {rows:,} {s.units.noun}s, after {rows_before:,}"
    if fact.lost_locations:
        how = f"now lacks {words.listing([*map(s.place, fact.lost_locations)], NAMED)}"
    elif end < end_before:
        how = f"ends on {s.day(end)}, and no longer on {s.day(end_before)}"
    return f"The file has shrunk: it {how}."


def _columns(fact: Change) -> str:
    parts = [
        f"{verb} {words.listing([f'“{spaced(name)}”' for name in names], NAMED)}"
        for verb, names in (("lost", fact.lost_columns), ("gained", fact.new_columns))
        if names
    ]
    return f"The file has other columns: it has {' and '.join(parts)}."


def _moved(fact: Change) -> str:
    pairs = {
        "the trend": (fact.trend_before, fact.trend),
        "intensity": (fact.intensity_before, fact.intensity),
    }
    known = {name: (before, now) for name, (before, now) in pairs.items() if before and now}
    said = [
        f"{name} is still {now}" if before == now else f"{name} has gone from {before} to {now}"
        for name, (before, now) in sorted(known.items(), key=lambda item: item[1][0] == item[1][1])
    ]
    return f"{words.capitalised(', and '.join(said))}." * bool(said)


def _outcome(found: Outcome, s: Subject) -> str:
    week, had = words.capitalised(s.week(found.end)), f"had {s.exact(found.published)}"
    if found.expected is not None:
        had = f"should come to about {s.about(found.expected)}"
    ends = f"{s.about(found.forecast.low)} to {s.about(found.forecast.high)}"
    shown = s.about(found.published if found.expected is None else found.expected)
    at_an_end = shown in map(s.about, (found.forecast.low, found.forecast.high))
    return f"{week} {had}, {'at the edge of' if at_an_end else found.standing} our forecast of {ends}."


def _revised(revisions: tuple[Revision, ...], s: Subject) -> str:
    largest, more = revisions[0], len(revisions) - 1
    before, now = s.exact(largest.before), s.exact(largest.published)
    how = f"from {before} to {now}" if before != now else "slightly"
    others = f", and {spelled(more)} other {s.period}{'s' * (more > 1)} by as much or less" * bool(more)
    return f"{words.capitalised(s.week(largest.end))} was revised {how}{others}."
