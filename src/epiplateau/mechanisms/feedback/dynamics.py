"""The recurrence, day by day, for any g and h, with or without chance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.mechanisms.feedback.course import Course

#: Far more exposures a day than there are people, yet a year's sum of them is still a whole number
#: that the random generator accepts.
MOST_EXPOSURES = 1e15


@dataclass(frozen=True, eq=False)
class History:
    """Runs by days: exposures that will and will not bring symptoms, and reports."""

    symptomatic: Floats
    asymptomatic: Floats
    reports: Floats


def advance(
    history: History,
    days: range,
    course: Course,
    attention: Floats,
    exposing: Callable[[Floats, Floats], Floats],
    rng: np.random.Generator | None = None,
) -> None:
    """Fill the columns `days` of `history`, each from those before it.

    `exposing` turns the count that people see and the number who are infectious into exposures. With
    `rng` these are Poisson, and each person's symptoms and tests are drawn on their own.
    """
    for day in days:
        incubating = history.symptomatic[:, day - course.incubation_days : day].sum(axis=1)
        carrying = history.asymptomatic[:, day - course.asymptomatic_days : day].sum(axis=1)
        falling_ill = history.symptomatic[:, day - 1 - course.incubation_days]
        seen = (history.reports[:, day - attention.shape[-1] : day] * attention[..., ::-1]).sum(axis=1)
        exposed = exposing(seen, incubating + course.asymptomatic_infectiousness * carrying)
        if not exposed.max() <= MOST_EXPOSURES:
            raise InputError(
                f"Exposures reach {exposed.max():.3g} a day: nothing holds the epidemic back.\n"
                "Run fewer days, or give a caution above 0 or a finite half_saturation."
            )
        expose(history, day, rng.poisson(exposed).astype(float) if rng else exposed, course, rng)
        found = _share(falling_ill, course.tested_share, rng)
        history.reports[:, day] = found + _share(incubating + carrying, course.screening_rate, rng)


def expose(
    history: History, day: int, exposed: Floats, course: Course, rng: np.random.Generator | None
) -> None:
    """Enter a day's exposures, some of which will bring no symptoms."""
    history.asymptomatic[:, day] = _share(exposed, course.asymptomatic_share, rng)
    history.symptomatic[:, day] = exposed - history.asymptomatic[:, day]


def _share(people: Floats, chance: float, rng: np.random.Generator | None) -> Floats:
    return rng.binomial(people.astype(np.int64), chance).astype(float) if rng else people * chance
