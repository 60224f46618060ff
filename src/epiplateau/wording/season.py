"""The sentence on earlier years."""

from epiplateau.base import words
from epiplateau.facts.season import FEWEST_SEASONS, SeasonSoFar, compared
from epiplateau.wording.subject import Subject, fitted, sentence, spelled

#: From this many weeks on, a shift is told in months.
MONTHS_FROM_WEEKS, WEEKS_A_MONTH = 8, 4.35
#: Last season's peak is worth telling if it came later, and was this many times today's count.
WENT_ON = 1.25
#: A smaller difference from earlier years than this factor is not called one.
CLEARLY = 1.25
_LEFT_OUT = {"asked": "as asked", "near_empty": "as near-empty", "incomplete": "as incomplete"}
_UNGRADED = {
    "few_seasons": f"A level of intensity needs {spelled(FEWEST_SEASONS)} whole earlier seasons, by week.",
    "no_season": "There is no level of intensity, since earlier waves did not keep to one time of year.",
    "small_counts": "There is no level of intensity, since the counts are too small for one.",
}


@sentence.register
def _(fact: SeasonSoFar, s: Subject) -> str:
    level = f"Intensity is {fact.intensity}"
    if fact.intensity == "baseline":
        level = f"{s.opening} {s.are} {'back ' * bool(fact.onset)}below the epidemic threshold"
    elif fact.onset:
        level += f"; the season began in {s.week(fact.onset)}"
        if fact.weeks_early:
            known = [year.left_out not in ("asked", "incomplete") for year in fact.earlier]
            years = spelled(sum(known))
            years = f"the last {years}" if all(known[: sum(known)]) else f"{years} recent"
            level += f", {_shift(fact.weeks_early)} than in any of {years} years"
    if not fact.intensity:
        return _comparison(fact, s)
    return f"{level}. {_same_week(fact, s)}".rstrip()


def _shift(weeks_early: int) -> str:
    size, unit = abs(weeks_early), "weeks"
    if size >= MONTHS_FROM_WEEKS:
        size, unit = round(size / WEEKS_A_MONTH), "months"
    return f"{spelled(size)} {unit} {'earlier' if weeks_early > 0 else 'later'}"


def _counts(fact: SeasonSoFar, s: Subject) -> str:
    """`3,673 in 2023 and 2,410 in 2022`, or `44 to 673 in eight earlier years`."""
    same = compared(fact.earlier)
    if len(same) < FEWEST_SEASONS:
        return words.listing([f"{s.exact(count)} in {end.year}" for end, count in same.items()])
    ends = dict.fromkeys(map(s.exact, (min(same.values()), max(same.values()))))
    return f"{' to '.join(ends)} in {spelled(len(same))} earlier years"


def _same_week(fact: SeasonSoFar, s: Subject) -> str:
    return f"The same {s.period} had {_counts(fact, s)}." if fact.standing else ""


def _comparison(fact: SeasonSoFar, s: Subject) -> str:
    same, last = compared(fact.earlier), fact.earlier[0]
    when = "a year ago" if list(same) == [last.end] else "at this time in earlier years"
    how = "about as high as" if len(same) == 1 else "within the range seen"
    if fact.value > CLEARLY * max(same.values(), default=0) or fact.standing == "above":
        how = "higher than"
    elif CLEARLY * fact.value < min(same.values(), default=0) or fact.standing == "below":
        how = "lower than"
    said = f"{s.opening} {s.are} {how} {when}: the same {s.period} had {_counts(fact, s)}"
    ahead = last.end in same and last.end < last.peak_end and fact.ungraded == "few_seasons"
    if last.end and ahead and last.peak > WENT_ON * max(same[last.end], fact.value):
        month = words.MONTHS[last.peak_end.month - 1]
        return fitted(said, f"; last season went on to peak at {s.exact(last.peak)} in {month}")
    return f"{said}."


def basis(fact: SeasonSoFar, s: Subject) -> str:
    """What the intensity rests on, or why there is none. It goes under the chart of seasons."""
    notes = [_UNGRADED[fact.ungraded or "few_seasons"]]
    if fact.thresholds:
        used = spelled(sum(not year.left_out for year in fact.earlier))
        notes = [
            f"The thresholds come from {used} earlier seasons, by the Moving Epidemic Method.",
            f"An epidemic is under way above {s.about(fact.thresholds.epidemic)}{s.per}.",
        ]
    for reason, why in _LEFT_OUT.items():
        if names := [year.name for year in reversed(fact.earlier) if year.left_out == reason]:
            notes.append(f"Left out {why}: {words.listing(names)}.")
    return " ".join(notes)
