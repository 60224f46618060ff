"""What a forecast takes from the disease: its generation interval, and how outcomes follow cases."""

from dataclasses import dataclass

from epiplateau.base import defaults, words
from epiplateau.base.diseases import DISEASES
from epiplateau.data.targets import Target
from epiplateau.growth.renewal import STAGE_CV, daily_weights

#: The share of outcomes that are reported 0 to 4 weeks after their cases: broad, to suit several outcomes.
DELAYS = (0.1, 0.25, 0.25, 0.2, 0.2)


@dataclass(frozen=True)
class Timing:
    """The `disease` whose values were asked for, if any, and a `generation_days` that overrides its own."""

    disease: str = ""
    generation_days: float | None = None

    def generation(self, target: Target) -> float:
        """The mean days from one infection to the next."""
        known = DISEASES.get(self.disease) if target.disease == self.disease else None
        return self.generation_days or (known.generation_days if known else defaults.GENERATION_DAYS)

    def delays(self, target: Target, leader: Target) -> tuple[float, ...]:
        """The share of `target` that comes 0, 1, 2, ... weeks after the counts of its `leader`."""
        known = DISEASES.get(self.disease) if target.disease == self.disease else None
        after = {"admissions": known.admission_delay_days, "deaths": known.death_delay_days} if known else {}
        if target.role not in after:
            return DELAYS
        weeks = (after[target.role] - after.get(leader.role, 0)) / 7
        return tuple(daily_weights(weeks, STAGE_CV * weeks).tolist())

    def assumptions(self) -> list[str]:
        """A sentence on the disease's values, where they are used."""
        if not (known := DISEASES.get(self.disease)):
            return []
        return [
            f"For {known.name}, one infection is taken to follow another after "
            f"{words.number(self.generation_days or known.generation_days)} days. Admissions follow cases "
            f"after {known.admission_delay_days:g} days on average, and deaths after "
            f"{known.death_delay_days:g}."
        ]


#: Where no disease was named.
USUAL = Timing()
