"""Checks of the numbers that a modeller passes in."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from epiplateau.arrays import Floats
from epiplateau.errors import InputError


def numbers(
    name: str, given: object, low: float = 0, high: float = np.inf, *, above: bool = False, gaps: bool = False
) -> Floats:
    """`given` as a flat array of finite numbers from `low` (or `above` it) to `high`. `gaps` allows NaN."""
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim > 1 or not values.size:
        raise InputError(
            f"{name} is {given!r:.60}.\nGive a number, or a flat list where several are allowed."
        )
    good = np.isfinite(values) & (values > low if above else values >= low) & (values <= high)
    good |= gaps & np.isnan(values)
    if not good.all():
        floor = "" if low == -np.inf else f" above {low:g}" if above else f" of at least {low:g}"
        ceiling = "" if high == np.inf else f" and at most {high:g}"
        verb = "is" if values.size == 1 else "includes"
        raise InputError(f"{name} {verb} {values[~good][0]:g}.\nGive a finite number{floor}{ceiling}.")
    return values


def number(name: str, given: object, low: float = 0, high: float = np.inf, *, above: bool = False) -> float:
    """One number that passes `numbers`."""
    values = numbers(name, given, low, high, above=above)
    if values.size > 1:
        raise InputError(f"{name} has {values.size} values.\nGive one.")
    return float(values[0])


def whole(name: str, given: object, low: int = 1) -> int:
    """One whole number of at least `low`."""
    value = number(name, given, low)
    if value % 1:
        raise InputError(f"{name} is {value:g}.\nGive a whole number.")
    return int(value)


def generator(seed: int | np.random.Generator) -> np.random.Generator:
    """The user's generator, or a stream of our own for their seed.

    Populations are often drawn from `default_rng(seed)` too. On that stream the largest would start last.
    """
    if isinstance(seed, np.random.Generator):
        return seed
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r:.60}.\nGive a whole number of at least 0, or a NumPy generator.")
    return np.random.default_rng(seed).spawn(1)[0]


def time_axis(days: ArrayLike) -> Floats:
    """Days 0 to `days` for one number; otherwise the listed times, which must rise."""
    if np.isscalar(days):
        return np.arange(whole("days", days) + 1.0)
    listed = numbers("days", days)
    if (np.diff(listed) <= 0).any():
        raise InputError("The days are out of order, or one is repeated.\nList them from first to last.")
    return listed


def schedule(name: str, changes: Mapping[int, float] | Mapping[float, float] | None) -> tuple[Floats, Floats]:
    """The days from which each factor holds, and the factors. Day 0 has 1 unless it is given."""
    if not isinstance(changes or {}, Mapping):
        raise InputError(f"{name} is {changes!r:.60}.\nGive each day with its factor, such as {{30: 0.1}}.")
    factors = {0.0: 1.0} | {
        number(f"A day of {name}", day): number(f"The factor of {name} on day {day}", factor)
        for day, factor in (changes or {}).items()
    }
    days = sorted(factors)
    return np.array(days), np.array([factors[day] for day in days])
