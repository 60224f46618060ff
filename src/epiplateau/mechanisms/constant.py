"""Measures that happen to hold R near 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.levers import CONTACTS, Future
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate


@dataclass(frozen=True)
class Constant(seir.Staged):
    """R moves once, from `r0` to `r_after`, and nothing holds it there.

    The move is a straight ramp of `change_days` centred on `change_day`.
    """

    cause: ClassVar[Cause] = Cause(
        plainly="measures that happen to hold the spread in balance",
        helps="a small further push",
        action="Any drift compounds; a small push would start a fall.",
        contradicted_by={
            "most_cases_move": "So cases were far from steady in most places.",
            "hidden_growth": "So the epidemic was still growing.",
            "severe_falling": "So the epidemic was shrinking faster than the cases show.",
            "strains_offset": "So one strain was growing, and the others were shrinking.",
        },
        settled_by="the dates of measures",
    )

    @property
    def name(self) -> str:
        """`constant`."""
        return "constant"

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return ("R changes once and is then fixed, and nearly everyone stays susceptible.", self._generation)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size and length."""
        first, (rise, reach) = float(outline.daily[0]), outline.half_rise
        return (
            Parameter("r_after", "Infections per infected person after the change", 0.8, 1.2, "normal"),
            Parameter("r0", "Infections per infected person before the change", 1, 12, "loguniform"),
            Parameter(
                "change_day", "Middle of the change, from the start of the fit",
                rise - reach, rise + reach, "normal", "days",
            ),
            Parameter("change_days", "Time that the change took", 1, 50, "uniform", "days"),
            Parameter("initial", "Level on the first day of the fit", first / 3, first * 5, unit="a day"),
        )  # fmt: skip

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return seir.after_a_change(values, np.ones(days), self.generation_days)

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted change in words."""
        after, r0 = found["r_after"], found["r0"]
        before = f" Before it, R was {r0}." if r0.identified == "both" else ""
        return f"If a one-off change makes this curve, R has since been {after}.{before}"

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """R is proportional to contacts."""
        contacts = np.where(np.arange(days) < change_day, 1, settings.get(CONTACTS.name, 1))
        return seir.seen_through(
            seir.after_a_change(values, contacts, self.generation_days), change_day, settings
        )
