"""One strain falls while another rises: the sum of Bambusi and Ponno, with strains for clusters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.mechanisms import seir
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate


@dataclass(frozen=True)
class Replacement(seir.Staged):
    """The older strains follow one change of R, and the new one gains on them at a steady rate.

        reports(t) = older(t) * (1 + exp(log_odds + advantage * (t - sample_day) / 7))

    The samples give the priors: `log_odds` is the 90% range of the new strain's log odds on `sample_day`,
    and `advantage` that of their rise in a week.
    """

    sample_day: float = 60.0
    log_odds: tuple[float, float] = (-5.0, 2.0)
    advantage: tuple[float, float] = (0.0, 1.0)

    name: ClassVar[str] = "replacement"
    cause: ClassVar[Cause] = Cause(
        plainly="a new strain replacing older ones",
        helps="to plan for the new strain's growth",
        action="The total hides the next wave. Plan for the new strain's growth, not the total's.",
        supported_by={"strains_offset": ""},
        contradicted_by={"shares_steady": "That is too little to shape the total."},
        tried_with="typed samples (--strains)",
        needs={"strains": "typed samples of strains"},
        settled_by="more, and more recent, typed samples",
    )

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return (
            "The samples stand for all cases. The new strain keeps its advantage, and nearly everyone stays "
            "susceptible to it. The R of the older strains changes once.",
            self._generation,
        )

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """The strains' priors are what the samples say. The change in R may come at any time."""
        first, days = float(outline.daily[0]), len(outline.daily)
        return (
            Parameter("advantage", "Rise of the new strain's log odds", *self.advantage, "normal", "a week"),
            Parameter("log_odds", "Its log odds at the last samples", *self.log_odds, "normal"),
            Parameter("r_after", "Infections per person with an older strain, lately", 0.6, 1.1),
            Parameter("r0", "The same before the change", 0.8, 3),
            Parameter("change_day", "Middle of the change, from the fit's start", 0, days, "uniform", "days"),
            Parameter("change_days", "Time that the change took", 1, 50, "uniform", "days"),
            Parameter("initial", "Older strains on the first day", first / 3, first * 3, unit="a day"),
        )

    def _onsets(self, values: Mapping[str, Floats], contacts: Floats) -> Floats:
        weeks = (np.arange(len(contacts)) - self.sample_day) / 7
        odds = np.exp(values["log_odds"] + np.multiply.outer(weeks, values["advantage"]))
        return np.asarray(super()._onsets(values, contacts) * (1 + odds).T)

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """Both strains in words."""
        older = self._growth(found["r_after"].value)
        new = words.change(float(np.expm1(7 * older + found["advantage"].value)))
        return (
            f"If a new strain makes this curve, the older ones have an R of {found['r_after']}, and the "
            f"total tends to the new one's trend of about {new} a week."
        )
