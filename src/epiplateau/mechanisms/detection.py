"""A falling epidemic of which an ever larger share is found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.levers import CONTACTS, TESTING, Future, factors
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate
from epiplateau.mechanisms.testing import course


@dataclass(frozen=True)
class Detection(seir.Staged):
    """R drops below 1, while ascertainment rises.

        reports(t) = onsets(t) * (tests(t) / tests(0))^elasticity

    `tests` is their number on each day of the fit; after its end they stay as they were. Without it,
    ascertainment grows at a steady rate from the drop in R to the end of the fit's `days`.
    """

    tests: tuple[float, ...] = ()
    days: int = 100

    name: ClassVar[str] = "detection"
    cause: ClassVar[Cause] = Cause(
        plainly="wider testing that hides a falling epidemic",
        helps="to judge by admissions, deaths or wastewater",
        action="The case curve hides a fall. Judge the epidemic by admissions, deaths or wastewater.",
        supported_by={"detection_widens": "So a growing share of a shrinking epidemic was found."},
        suggested_by={"tests_widen": ""},
        contradicted_by={"tests_not_widening": "So testing did not widen.", "severe_not_falling": ""},
        tried_with="tests, or a fall in deaths, admissions or wastewater",
        needs={"tests_weekly_change": "the number of tests"},
        settled_by="more weeks of admissions, deaths or wastewater",
    )

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        found = "rises with the published tests" if self.tests else "rises steadily, as no tests were given"
        return (
            f"R drops below 1 and is then fixed. The share of infections that is found {found}, and stays as "
            "it is after the fit.",
            self._generation,
        )

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size and length."""
        widening = (
            Parameter(
                "elasticity", "Rise in the share found, in percent for 1% more tests", 0.1, 1, "uniform"
            )
            if self.tests
            else Parameter("widening", "Growth of the share found", 0.02, 0.6, "loguniform", "a week")
        )
        after = Parameter("r_after", "Infections per infected person after the drop", 0.4, 0.99, "uniform")
        return after, widening, *seir.one_change(outline)

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return self._onsets(values, np.ones(days)) * self._found(values, days)

    def _found(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Ascertainment as a multiple of the first day's, draws by days."""
        if self.tests:
            logs = np.log(course(self.tests, days))
            return np.asarray(np.exp(np.multiply.outer(logs - logs[0], values["elasticity"])).T)
        since = np.subtract.outer(np.minimum(np.arange(days), self.days), values["change_day"].clip(0))
        return np.asarray(np.exp(since.clip(0) * np.log1p(values["widening"]) / 7).T)

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The hidden fall in words."""
        after = found["r_after"]
        text = f"If wider testing makes this curve, R has since the drop been {after}."
        if after.identified != "both":
            return f"{text} Cases alone do not show how fast infections fall."
        return f"{text} Infections halve every {self._doubling(after)}."

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Contacts scale R. Testing acts through the fitted elasticity, if there is one."""
        onsets = self._onsets(values, factors(CONTACTS, days, change_day, settings))
        found = self._found(values, days)
        more = factors(TESTING, days, change_day, settings) ** values.get("elasticity", np.ones(1))[:, None]
        how = "as they did during the fit" if self.tests else "in proportion"
        assumed = [f"Reports rise with testing {how}, which does not slow the spread."]
        return Future(
            onsets * found * more,
            onsets * self._found(values, max(self.days, len(self.tests)))[:, -1:],
            assumptions=assumed if TESTING.name in settings else (),
        )
