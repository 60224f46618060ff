"""Checks of the numbers, seeds and dates that are given as arguments."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError

#: Models look years back and ahead, which takes room before the calendar of years 1 to 9999 ends.
FIRST_YEAR, LAST_YEAR = 100, 9899
#: A time of day may follow, as in a timestamp. A week or a month would leave open which day is meant.
_ISO_DAY = re.compile(r"(\d{4}-\d\d-\d\d|\d{8})([T ]\d\d:\d\d\S*)?")

Span = float | tuple[float, float]


def number(name: str, given: object, low: float = 0, high: float = math.inf, *, above: bool = False) -> float:
    """One finite number from `low` (or `above` it) to `high`."""
    value = _as_float(given)
    if not (math.isfinite(value) and (value > low if above else value >= low) and value <= high):
        raise _refusal(name, given, "finite number", low, high, above)
    return value


def whole(name: str, given: object, low: int = 1, high: float = math.inf) -> int:
    """One whole number from `low` to `high`."""
    value = _as_float(given)
    if not (value.is_integer() and low <= value <= high):
        raise _refusal(name, given, "whole number", low, high, False)
    return int(given) if isinstance(given, int | np.integer) else int(value)


def numbers(
    name: str,
    given: object,
    low: float = 0,
    high: float = math.inf,
    *,
    above: bool = False,
    gaps: bool = False,
) -> Floats:
    """One or more that pass `number`, as a flat array. `gaps` allows NaN."""
    values = np.empty(0)
    with suppress(TypeError, ValueError, OverflowError):
        if given is not None and np.asarray(given).dtype.kind in "iufO":  # NumPy would convert text and dates
            values = np.atleast_1d(np.asarray(given, dtype=float))
    if values.ndim > 1 or not values.size:
        raise InputError(f"{name} cannot be {given!r:.60}.\nGive a number, or a flat list of numbers.")
    good = np.isfinite(values) & (values > low if above else values >= low) & (values <= high)
    good |= gaps & np.isnan(values)
    if not good.all():
        subject = name if values.size == 1 else f"A value in {name}"
        raise _refusal(subject, values[~good][0], "finite number", low, high, above)
    return values


def span(name: str, ends: Span, least: float = 0, most: float = np.inf) -> tuple[float, float]:
    """The low and high end of a range, which may be given as one number."""
    given = list(ends) if np.iterable(ends) and not isinstance(ends, str) else [ends, ends]
    for end in given:
        number(name, end, least, most)
    if len(given) != 2 or given[0] > given[1]:
        raise InputError(f"{name} cannot be {ends}.\nGive one number, or a low and then a high one.")
    return float(given[0]), float(given[1])


def seed(given: object) -> int:
    """A seed for random numbers."""
    return whole("seed", given, 0)


def generator(given: int | np.random.Generator) -> np.random.Generator:
    """The user's generator, or a stream of our own for their seed.

    Populations are often drawn from `default_rng(seed)` too. On that stream the largest would start last.
    """
    return given if isinstance(given, np.random.Generator) else np.random.default_rng(seed(given)).spawn(1)[0]


def day(name: str, given: object) -> date:
    """A date or timestamp of Python, NumPy or pandas, or one in ISO form."""
    if match := _ISO_DAY.fullmatch(str(given).strip()):
        with suppress(ValueError):
            return date.fromisoformat(match[1])
    raise InputError(f"{name} {str(given)!r:.60} is not a date.\nWrite it like 2021-03-12.")


def optional_day(name: str, given: object) -> date | None:
    """A `day`, or None if none is given."""
    return None if given is None else day(name, given)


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
    if not isinstance(changes, Mapping | None):
        raise InputError(
            f"{name} cannot be {changes!r:.60}.\nGive each day with its factor, such as {{30: 0.1}}."
        )
    factors = {0.0: 1.0} | {
        number(f"A day of {name}", first): number(f"The factor of {name} on day {first}", factor)
        for first, factor in (changes or {}).items()
    }
    days = sorted(factors)
    return np.array(days), np.array([factors[first] for first in days])


def parsed(given: object) -> object:
    """The number that a text spells. Anything else stays as it is, for a check to refuse."""
    with suppress(ValueError):
        return float(str(given))
    return given


def _as_float(given: object) -> float:
    """NaN for whatever is not one number."""
    if isinstance(given, np.ndarray) and given.size == 1:
        given = given.item()
    if isinstance(given, Real | Decimal) and not isinstance(given, bool):
        with suppress(OverflowError):
            return float(given)
    return math.nan


def _refusal(name: str, given: object, kind: str, low: float, high: float, above: bool) -> InputError:
    if high < math.inf:
        within = (
            f" above {low:,.15g} and at most {high:,.15g}" if above else f" from {low:,.15g} to {high:,.15g}"
        )
    else:
        within = "" if low == -math.inf else f" above {low:,.15g}" if above else f" of at least {low:,.15g}"
    shown = f"{given:.15g}" if isinstance(given, float) else repr(given) if isinstance(given, str) else given
    return InputError(f"{name} cannot be {shown!s:.60}.\nGive a {kind}{within}.")
