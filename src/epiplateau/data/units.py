"""How a target's values are written: as counts, or in a measurement's own unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data.series import Series
from epiplateau.data.targets import Target

#: Larger values are written with an exponent, and none has more decimals than this.
_EXPONENT_FROM, _DECIMALS = 1e10, 9
#: A value whose interval is wider than this share of it gets two digits.
_ROUGH = 0.2
_HAS_UNIT = re.compile(r"%|\(.*/.*\)|\bper \d")


@dataclass(frozen=True)
class Units:
    """The words for one target, whose counts are given for so many `days`: 1 or 7."""

    target: Target
    days: int = 1

    @classmethod
    def of(cls, series: Series) -> "Units":
        """By the week where counts come weekly or less often, and otherwise by the day."""
        return cls(series.target, series.period_days if series.target.is_count else 1)

    @property
    def per(self) -> str:
        """`a day` or `a week`."""
        return "a week" if self.days == 7 else "a day"

    def scaled(self, daily: Estimate) -> Estimate:
        """A count a day, as the count for `days`."""
        return Estimate(*(self.days * value for value in (daily.value, daily.low, daily.high)))

    @property
    def of_a_week(self) -> float:
        """What turns a week's published value into one for `days`."""
        return self.days / 7 if self.target.is_count else 1

    @property
    def noun(self) -> str:
        """What one observation is called."""
        return "count" if self.target.is_count else "value"

    def each(self, per: str = "") -> str:
        """` a day`, or another `per`, to follow a count. Nothing follows a measurement."""
        return f" {per or self.per}" * self.target.is_count

    def heading(self, per: str = "") -> str:
        """For an axis or a column: `Cases a day`, or `Influenza (% of visits)`."""
        unit = f"{'% ' * bool(self.target.bound)}{self.target.unit}".strip()
        said = (
            not unit or unit.replace("%", "share") == self.target.name or _HAS_UNIT.search(self.target.name)
        )
        return words.capitalised(self.target.name) + (self.each(per) or f" ({unit})" * (not said))

    def amount(self, value: float, digits: int = 3) -> str:
        """A value without its unit: `2.4%` or `1,720`."""
        if self.target.is_count:
            return words.number(value, digits)
        shown = 100 * min(value / self.target.bound, 1) if self.target.bound else value
        if abs(shown) >= _EXPONENT_FROM:
            return f"{shown:.{digits - 1}e}".replace("e+", "e")
        return words.number(shown, digits, decimals=_DECIMALS) + "%" * bool(self.target.bound)

    def exact(self, value: float) -> str:
        """A value as the file has it: `48,796`, or `2.4%`."""
        if self.target.is_count and (value % 1 == 0 or abs(value) >= 10):
            return f"{value:,.0f}"
        return self.amount(value, min(max(len(f"{value:.0f}"), 3), 9))

    def about(self, value: float, digits: int = 2) -> str:
        """An estimate, in whole events where it is a count: `51,000`."""
        return self.amount(round(value) if self.target.is_count else value, digits)

    def interval(
        self, level: Estimate, per: str = "a day", show: Callable[[float], str] | None = None
    ) -> str:
        """`546 a day (510 to 580)`, or `2.4% of visits (2.1% to 2.7%)`. `per` and `show` are for counts."""
        if self.target.is_count:
            return words.interval(level, per, show)
        digits = 2 if level.high - level.low > _ROUGH * level.value else 3
        if self.amount(level.low, digits) == self.amount(level.high, digits):
            return f"{self.amount(level.value, digits)} {self.target.unit}".rstrip()
        return words.interval(level, self.target.unit, lambda value: self.amount(value, digits))
