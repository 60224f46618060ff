"""What a forecast takes from the disease: how outcomes follow cases."""

from dataclasses import dataclass

from epiplateau.base.diseases import DISEASES
from epiplateau.data.targets import Target

#: The share of outcomes that are reported 0 to 4 weeks after their cases: broad, to suit several outcomes.
DELAYS = (0.1, 0.25, 0.25, 0.2, 0.2)


@dataclass(frozen=True)
class Timing:
    """The `disease` whose values were asked for, if any."""

    disease: str = ""

    def delays(self, target: Target, leader: Target) -> tuple[float, ...]:
        """The share of `target` that comes 0, 1, 2, ... weeks after the counts of its `leader`."""
        known = DISEASES.get(self.disease) if target.disease == self.disease else None
        after = {"admissions": known.admission_delay_days, "deaths": known.death_delay_days} if known else {}
        if target.role not in after:
            return DELAYS
        from epiplateau.growth.renewal import STAGE_CV, daily_weights  # it loads SciPy's solvers

        weeks = (after[target.role] - after.get(leader.role, 0)) / 7
        return tuple(daily_weights(weeks, STAGE_CV * weeks).tolist())

    def assumptions(self) -> list[str]:
        """A sentence on the disease's values, where they are used."""
        if not (known := DISEASES.get(self.disease)):
            return []
        return [
            f"For {known.name}, admissions are taken to follow cases after {known.admission_delay_days:g} "
            f"days on average, and deaths after {known.death_delay_days:g}."
        ]


#: Where no disease was named.
USUAL = Timing()
