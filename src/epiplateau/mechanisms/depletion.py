"""One population that passes its peak."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate


@dataclass(frozen=True)
class Depletion(seir.Staged):
    """An SEIR epidemic that slows only because it runs short of susceptible people.

    The population is set through `peak`, by the SIR formula for the highest prevalence, because
    reports show the height of a wave far better than the number of people behind it.
    """

    name: ClassVar[str] = "depletion"
    cause: ClassVar[Cause] = Cause(
        plainly="one population passing its peak",
        helps="to wait",
        action="The curve should fall without further action.",
        contradicted_by={
            "most_cases_move": "So they were not one population with one peak.",
            "hidden_growth": "So the epidemic had not passed its peak.",
        },
        settled_by="an antibody survey",
    )

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return ("One population mixes evenly, its behaviour is fixed, and immunity lasts.", self._generation)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size."""
        first, top = float(outline.daily[0]), float(outline.daily.max())
        return (
            Parameter("peak", "Rough level at the top of the wave", top / 4, top * 3, unit="a day"),
            Parameter("r0", "Infections per infected person when the fit starts", 1.01, 8, "loguniform"),
            Parameter("initial", "Level on the first day of the fit", first / 3, first * 10, unit="a day"),
        )

    def _onsets(self, values: Mapping[str, Floats], contacts: Floats) -> Floats:
        r0 = values["r0"]
        size = values["peak"] * self.generation_days / (1 - (1 + np.log(r0)) / r0)
        return super()._onsets(
            {**values, "r_after": r0, "change_day": np.zeros(len(r0)), "size": size}, contacts
        )

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted wave in words."""
        return (
            f"If one population passing its peak makes this curve, the top of the wave is {found['peak']}. "
            f"At its start each infected person infected {found['r0']} others."
        )
