"""Age groups: which is all of them, and which overlap."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from epiplateau.reading import limits
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import quoted
from epiplateau.reading.columns.units import Level

# The end of a group that has none.
_OLDEST = 200


def is_every_age(name: str) -> bool:
    """Whether `name` is like `00+` or `0-120`."""
    return bool(re.fullmatch(r"(?i)a?0+ ?(\+|plus|[-_] ?a?(99\+?|1[0-5]\d|999))", name))


@lru_cache(maxsize=2 * limits.MAX_COLUMNS)
def kind(name: str) -> Literal["age", "sex", "unknown", "other"]:
    """What kind of group `name` is."""
    said = vocabulary.tokens(name)
    if years(name):
        return "age"
    return "sex" if said & vocabulary.SEXES else "unknown" if said & vocabulary.UNKNOWN else "other"


def holds(name: str, other: str) -> bool:
    """Whether the age group `name` includes all of `other`."""
    outer, inner = years(name), years(other)
    return bool(outer and inner and outer[0] <= inner[0] and inner[1] <= outer[1])


def are_apart(names: Iterable[str]) -> bool:
    """Whether all `names` are age groups that share no age, of which none can be a sum of others."""
    bands = sorted(years(name) or (0, _OLDEST) for name in names)
    return all(one[1] < other[0] for one, other in pairwise(bands))


def check(level: Level, names: Iterable[str]) -> None:
    """Refuse groups that overlap, such as 0-59 beside 0-4. The remedy leaves out as few ages as it can."""
    bands = sorted((band[0], -band[1], name) for name in names if (band := years(name)))
    for (_, high, one), (low, _, other) in pairwise(bands):
        if low < -high:
            # For each age, the groups up to it that do not overlap and hold the most years.
            best: dict[int, tuple[int, list[str]]] = {-1: (0, [])}
            for first, last, name in sorted(bands, key=lambda band: -band[1]):
                held, chosen = max(found for age, found in best.items() if age <= first)
                best[-last] = max(best.get(-last, (0, [])), (held - last - first + 1, [*chosen, name]))
            spare = [name for *_, name in bands if name not in max(best.values())[1]]
            raise level.question(f"The age groups {quoted(one)} and {quoted(other)} overlap.", without=spare)


@lru_cache(maxsize=1024)
def years(name: str) -> tuple[int, int] | None:
    """The first and last whole year of age. None for a group that is all in months."""
    ages = [int(age) for age in re.findall(r"(?<!\d)\d{1,3}(?!\d)", name)]
    if months := re.search(r"(?i)(\d+) ?(month|mo?s?\b|mois|mes|monat)", name):
        if len(ages) != 2 or int(months[1]) != ages[0] or not re.search(r"(?i)\d ?(y|an|jahr)", name):
            return None
        ages[0] = -(-ages[0] // 12)
    if len(ages) == 1 and re.search(r"(?i)\+|plus|over|older|≥|>", name):
        return ages[0], _OLDEST
    if len(ages) == 1 and re.search(r"(?i)<|under|unter|less|moins|menos", name):
        return 0, ages[0] - 1
    return (ages[0], ages[1]) if len(ages) == 2 and ages[0] <= ages[1] else None
