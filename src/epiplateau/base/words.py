"""Numbers, dates and lists as a reader wants to see them."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from epiplateau.base.estimate import Estimate

# Spelled out because strftime follows the locale, and the sentences around them are English.
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def number(value: float, digits: int = 3, *, decimals: int | None = None) -> str:
    """Round to `digits` significant digits, and to no more decimals than that, or than `decimals`."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    decimals = min(digits - 1 - math.floor(math.log10(abs(value))), decimals or digits)
    text = f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """0.123 as `12%`."""
    return f"{number(round(100 * share, 1), 2)}%"


def chance(probability: float) -> str:
    """Whole percent, and never a certainty."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def whole_change(share: float) -> str:
    """0.014 as `+1%`."""
    return change(round(share, 2))


def change(share: float) -> str:
    """0.123 as `+12%`."""
    return ("+" if round(100 * share, 1) > 0 else "") + percent(share)


def interval(estimate: Estimate, unit: str = "", show: Callable[[float], str] | None = None) -> str:
    """`546 a day (510 to 580)`. Unless `show` says otherwise, the wider it is, the fewer its digits."""
    show = show or partial(_within, estimate.high - estimate.low)
    value = f"{show(estimate.value)} {unit}".rstrip()
    return f"{value} ({show(estimate.low)} to {show(estimate.high)})"


def _within(width: float, value: float) -> str:
    """To the second digit of `width`, with two to four significant ones."""
    if not (0 < width < math.inf and 0 < abs(value) < math.inf):
        return number(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(width)) + 2
    return number(value, min(max(digits, 2), 4), decimals=3)


def day(when: date) -> str:
    """`5 April 2021`."""
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def span(start: date, end: date) -> str:
    """`5 April to 31 May 2021`."""
    if start == end:
        return day(end)
    if start.year != end.year:
        return f"{day(start)} to {day(end)}"
    month = "" if start.month == end.month else f" {MONTHS[start.month - 1]}"
    return f"{start.day}{month} to {day(end)}"


def plural(count: int, noun: str) -> str:
    """`1 day`, `2 days`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listing(items: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, cut short after `most` items."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def places(names: Sequence[str]) -> str:
    """A `listing` of locations. Codes alone would read as amounts, and so are `locations 06 and 36`."""
    return ("locations " if names[1:] else "location ") * all(map(str.isdecimal, names)) + listing(names)


def capitalised(text: str) -> str:
    """`text` with a capital first letter and the rest left alone."""
    return text[:1].upper() + text[1:]
