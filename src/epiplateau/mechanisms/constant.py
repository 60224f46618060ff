"""Measures that happen to hold R near 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate


@dataclass(frozen=True)
class Constant(seir.Staged):
    """R moves once, from `r0` to `r_after`, and nothing holds it there.

    The move is a straight ramp of `change_days` centred on `change_day`.
    """

    name: ClassVar[str] = "constant"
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
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return ("R changes once and is then fixed, and nearly everyone stays susceptible.", self._generation)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size and length."""
        r0, change_day, initial = seir.one_change(outline)
        after = Parameter("r_after", "Infections per infected person after the change", 0.8, 1.2, "normal")
        length = Parameter("change_days", "Time that the change took", 1, 50, "uniform", "days")
        return after, r0, change_day, length, initial

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted change in words."""
        after, r0 = found["r_after"], found["r0"]
        before = f" Before it, R was {r0}." if r0.identified == "both" else ""
        return f"If a one-off change makes this curve, R has since been {after}.{before}"
