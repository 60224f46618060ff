"""The course of an infection and its detection: who is infectious and who is found, day by day."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from epiplateau.arrays import Floats
from epiplateau.errors import InputError

#: No stage of an acute infection, and no memory of it, lasts a year. Spectra cost the cube of these.
LONGEST_DAYS = 365


def check(name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """Refuse a value that is not a finite number from `low` to `high`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high and (number.is_integer() or not whole)):
        span = f"from {low:,} to {high:,}" if high < math.inf else f"of {low:,} or more"
        shown = repr(value) if isinstance(value, str) else value
        raise InputError(f"{name} cannot be {shown}.\nGive a {'whole ' if whole else ''}number {span}.")


@dataclass(frozen=True, kw_only=True)
class Course:
    """The paper's L, q, p, alpha, beta and K + 1, in that order."""

    incubation_days: int = 7
    tested_share: float = 0.2
    screening_rate: float = 2e-4
    asymptomatic_share: float = 0.0
    asymptomatic_infectiousness: float = 0.5
    asymptomatic_days: int = 15

    def __post_init__(self) -> None:
        for name, least in (("incubation_days", 1), ("asymptomatic_days", 0)):
            check(name, getattr(self, name), least, LONGEST_DAYS, whole=True)
            object.__setattr__(self, name, int(getattr(self, name)))
        for name in ("tested_share", "screening_rate", "asymptomatic_share", "asymptomatic_infectiousness"):
            check(name, getattr(self, name), 0, 1)

    @property
    def reported_share(self) -> float:
        """kappa: the positive tests that one exposure gives, on average."""
        return float(profiles(self)[1].sum())

    @property
    def infectious_days(self) -> float:
        """Lambda: the days for which one exposure is fully infectious, on average."""
        return float(profiles(self)[0].sum())


def profiles(course: Course) -> tuple[Floats, Floats]:
    """An exposure's infectiousness, and its chance of a positive test, by days since it happened."""
    silent, incubation = course.asymptomatic_share, course.incubation_days
    age = np.arange(max(incubation + 1, course.asymptomatic_days if silent else 0))
    incubating, carrying = (1.0 - silent) * (age < incubation), silent * (age < course.asymptomatic_days)
    falling_ill = (1.0 - silent) * (age == incubation)
    return (
        incubating + course.asymptomatic_infectiousness * carrying,
        course.tested_share * falling_ill + course.screening_rate * (incubating + carrying),
    )
