"""A growing epidemic seen through limited tests (Omori, Mizumoto and Chowell, 2020)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.levers import CONTACTS, TESTING, Future, factors
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate

#: No epidemic grows for ever. This one levels off at this multiple of the ceiling, far out of sight.
MOST_HIDDEN = 30


@dataclass(frozen=True)
class Testing(seir.Staged):
    """The epidemic slows but keeps growing, and the tests can confirm only so many cases.

        1 / reports(t) = 1 / unlimited(t) + 1 / (ceiling * tests(t))

    `unlimited` is what would be reported with enough tests. `tests` is their number on each day of the
    fit, of which only the course matters. After its end, or without it, tests stay as they were.
    """

    __test__ = False  # pytest would take the name for a test

    tests: tuple[float, ...] = ()

    name: ClassVar[str] = "testing"
    cause: ClassVar[Cause] = Cause(
        plainly="growth hidden by a shortage of tests",
        helps="to test more, and not to rely on the case curve",
        action="The epidemic is probably still growing. Test more, and do not rely on the case curve.",
        supported_by={"tests_stalled": "", "severe_outgrow_cases": ""},
        suggested_by={"positivity_high": "With so many positive, many infections go unseen."},
        contradicted_by={
            "positivity_falls": "That share does not fall where tests run out.",
            "positivity_low": "",
            "severe_not_growing": "",
            "not_cases": "",
        },
        needs={
            "tests_and_deaths": "tests with deaths or admissions",
            "tests_weekly_change": "the number of tests",
        },
        settled_by="more weeks of deaths or admissions",
    )

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        ceiling = (
            "follows the published number of tests" if self.tests else "is fixed, as no tests were given"
        )
        return (f"Infections keep growing. The ceiling on confirmed cases {ceiling}.", self._generation)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size and length."""
        r0, change_day, initial = seir.one_change(outline, most_hidden=10)
        top = float((outline.daily / course(self.tests, len(outline.daily))).max())
        return (
            Parameter("ceiling", "Most that the last tests can confirm", top / 2, top * 1.5, unit="a day"),
            r0,
            Parameter("r_after", "Infections per infected person once slowed", 1.04, 1.6, "loguniform"),
            change_day,
            initial,
        )

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return _limited(self._onsets(values, np.ones(days)), values["ceiling"], course(self.tests, days))

    def _onsets(self, values: Mapping[str, Floats], contacts: Floats) -> Floats:
        return super()._onsets({**values, "most": MOST_HIDDEN * values["ceiling"]}, contacts)

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted ceiling in words."""
        text = (
            f"If limited testing makes this curve, the most that the tests can confirm is {found['ceiling']}."
        )
        after = found["r_after"]
        if after.identified != "both":
            return f"{text} The curve does not show how fast infections grow behind that ceiling."
        return f"{text} Behind it, infections double every {self._doubling(after)}."

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Contacts scale R, and testing scales the ceiling."""
        unlimited = self._onsets(values, factors(CONTACTS, days, change_day, settings))
        tests = course(self.tests, days) * factors(TESTING, days, change_day, settings)
        assumptions = [
            f"Growth behind the ceiling is barely known. It is taken to stop at {MOST_HIDDEN} times that."
        ]
        if TESTING.name in settings:
            assumptions.append("More testing raises the ceiling in proportion, and does not slow the spread.")
        return Future(_limited(unlimited, values["ceiling"], tests), unlimited, assumptions=assumptions)


@lru_cache(maxsize=8)
def course(tests: tuple[float, ...], days: int) -> Floats:
    """Each day's tests as a multiple of the last known."""
    known = np.array(tests or (1.0,))
    return np.asarray(known[np.minimum(np.arange(days), len(known) - 1)] / known[-1])


def _limited(unlimited: Floats, ceiling: Floats, course: Floats) -> Floats:
    """Draws by days, under a ceiling for each draw times a factor for each day."""
    most = np.multiply.outer(course, ceiling)
    most *= unlimited.T / (unlimited.T + most)
    return np.asarray(most.T)
