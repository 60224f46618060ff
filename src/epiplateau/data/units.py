"""How a target's values are written: as counts, or in a measurement's own unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data.series import Series
from epiplateau.data.targets import Target

#: Larger values are written with an exponent, and none has more decimals than this.
_LONGEST, _DECIMALS = 1e10, 9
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
    def noun(self) -> str:
        """What one observation is called."""
        return "count" if self.target.is_count else "value"

    def heading(self, per: str = "") -> str:
        """For an axis or a column: `Cases a day`, or `Influenza (% of visits)`."""
        unit = f"{'% ' * bool(self.target.bound)}{self.target.unit}".strip()
        said = (
            not unit or unit.replace("%", "share") == self.target.name or _HAS_UNIT.search(self.target.name)
        )
        return words.capitalised(self.target.name) + (
            f" {per or self.per}" if self.target.is_count else "" if said else f" ({unit})"
        )

    def amount(self, value: float, digits: int = 3) -> str:
        """A measurement without its unit: `2.4%` or `1,720`."""
        shown = 100 * min(value / self.target.bound, 1) if self.target.bound else value
        if abs(shown) >= _LONGEST:
            return f"{shown:.{digits - 1}e}".replace("e+", "e")
        return words.number(shown, digits, decimals=_DECIMALS) + "%" * bool(self.target.bound)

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
