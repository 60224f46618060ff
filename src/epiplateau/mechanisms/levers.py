"""What a mechanism adds to answer what-if questions. Those are written against this alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from epiplateau.base.arrays import Floats


@dataclass(frozen=True)
class Lever:
    """Something that can be changed, and the values from `low` to `high` that it may be set to.

    `meaning` says what it is in words. Mechanisms that share a lever's `name` must mean the same by it.
    `symbol` is a second name for it.
    """

    name: str
    meaning: str
    low: float
    high: float
    symbol: str = ""


# The levers that mechanisms share. All but the delay change nothing at 1; the delay, at 0.
TESTING = Lever("testing", "testing, as a multiple of that during the fit", 0.05, 20)
CONTACTS = Lever("contacts", "risky contacts, as a multiple of those during the fit", 0, 10, "c")
SEEDING = Lever("seeding", "the rate at which new places are seeded, as a multiple of the fitted one", 0, 10)
PUBLICATION_DELAY = Lever("publication_delay", "extra days before a count is published", 0, 60)
AVERAGING = Lever("averaging", "days over which the published count is averaged", 1, 60)


@dataclass(frozen=True, eq=False)
class Future:
    """Posterior draws run forward. `reports` and `infections` are draws by days, from the fit's first day.

    `reports` are expected counts before reporting delay. `infections` are new infections, in units of
    the reports that they would give under the testing of the fit: a fit cannot tell their true number.

    A mechanism that steers towards a steady count gives it for each draw in `level`, 0 where the epidemic
    dies out. One that can swing around it for good gives the days from peak to peak in `period`, NaN
    for a draw that settles. `assumptions` are sentences on what the levers that were set take for granted.
    """

    reports: Floats
    infections: Floats
    level: Floats | None = None
    period: Floats | None = None
    assumptions: Sequence[str] = ()


@runtime_checkable
class Steerable(Protocol):
    """A mechanism that can be run forward under a change."""

    @property
    def levers(self) -> Sequence[Lever]:
        """What can be changed."""

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Run the draws for `days` days, with `settings` in force from `change_day` on.

        Day 0 is the first day of the fit, and 0 < change_day < days. `settings` holds only this
        mechanism's levers, by name and within their ranges. Where it is empty, `reports` are those of
        `expected`. Nothing here is random, so that two futures differ only by their settings.
        """


def factors(lever: Lever, days: int, change_day: int, settings: Mapping[str, float]) -> Floats:
    """A lever's value on each day."""
    return np.where(np.arange(days) < change_day, 1.0, settings.get(lever.name, 1.0))


def seen_through(infections: Floats, change_day: int, settings: Mapping[str, float]) -> Future:
    """The future of a mechanism in which testing changes what is seen, and nothing else."""
    reports = infections.copy()
    reports[:, change_day:] *= settings.get(TESTING.name, 1)
    assumed = ["Reports rise in proportion to testing, which does not slow the spread."]
    return Future(reports, infections, assumptions=assumed if TESTING.name in settings else ())
