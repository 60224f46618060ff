"""The model's weights on past days: who is infectious, who is found, and which reports people see."""

import math
from dataclasses import dataclass

import numpy as np

from epiplateau.base import checks
from epiplateau.base.arrays import Floats

#: No stage of an acute infection, and no memory of it, lasts a year. Spectra cost the cube of these.
LONGEST_STAGE_DAYS = 365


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
            object.__setattr__(self, name, checks.whole(name, getattr(self, name), least, LONGEST_STAGE_DAYS))
        for name in ("tested_share", "screening_rate", "asymptomatic_share", "asymptomatic_infectiousness"):
            checks.number(name, getattr(self, name), 0, 1)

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


def even_memory(days: float | Floats) -> Floats:
    """Equal weights w over the last `days`, newest first. A fraction of a day gives the oldest that much."""
    span = np.asarray(days, dtype=float)[..., None]
    return np.asarray((span - np.arange(math.ceil(span.max()))).clip(0, 1) / span)


def as_published(weights: Floats, delay_days: float, averaging_days: float = 1) -> Floats:
    """The weights on reports where what people see is late, or is itself an average.

    A fraction of a day's delay is shared between the whole days on either side of it.
    """
    delay = (1 - abs(np.arange(math.ceil(delay_days) + 1) - delay_days)).clip(0)
    publication = np.convolve(delay, even_memory(averaging_days))
    return np.apply_along_axis(np.convolve, -1, weights, publication)
