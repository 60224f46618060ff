"""The feedback model in the form that is fitted to reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau import words
from epiplateau.arrays import Floats
from epiplateau.compiled import kernel
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate

#: Before the fit begins the curve is exponential. A faster fall than this a day is not carried
#: backwards, since it would put an enormous wave just out of sight.
STEEPEST_EARLIER_FALL = -0.1


@dataclass(frozen=True)
class Feedback:
    """People cut their contacts when published counts are high, and relax when they are low.

    Equations (1) to (3) of the paper, divided through by their fixed point so that only what reports
    can identify is left. With reports R and exposures E both 1 in the steady state,

        E(n+1) = r0 / (1 + x Rbar(n)^steepness) * I(n) / (1 + y I(n))
        1 + y  = r0^saturation,   (1 + x)(1 + y) = r0

    where I is the mean of E over the last L days and Rbar the mean of R over the last `memory_days`.
    In the paper's symbols `level` is R*, `r0` is c A L, `steepness` is r, `memory_days` is M,
    x is B R*^r and y is L E* / H. The fields here are L, p and q, which are assumed and not fitted.
    """

    incubation_days: int = 7
    screening_rate: float = 2e-4
    tested_share: float = 0.2

    @property
    def name(self) -> str:
        """`feedback`."""
        return "feedback"

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return (
            f"People are infectious for the {self.incubation_days} days before symptoms, and isolate then.",
            f"{words.percent(self.tested_share)} of those with symptoms are tested, and "
            f"{words.number(1e5 * self.screening_rate)} in 100,000 others each day. Reports cannot show how "
            "many infections are missed.",
            "People's response to a given count does not change, and nearly everyone stays susceptible.",
        )

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size."""
        level, first = outline.level, float(outline.daily[0])
        return (
            Parameter("level", "Count that the response steers towards", level / 5, level * 3, unit="a day"),
            Parameter("r0", "Infections per infected person when nobody is cautious", 1.02, 12, "loguniform"),
            Parameter("steepness", "How sharply contacts fall as the count rises", 1, 6, "loguniform"),
            Parameter("memory_days", "Span of reports that people react to", 1, 28, "loguniform", "days"),
            Parameter(
                "saturation", "Share of the slowing that comes from overlapping contacts, not from caution",
                0, 0.9, "uniform",
            ),
            Parameter("initial", "Count on the first day of the fit", first / 3, first * 5, unit="a day"),
        )  # fmt: skip

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        detection = np.append(np.full(self.incubation_days, self.screening_rate), self.tested_share)
        infectiousness = np.append(np.ones(self.incubation_days), 0)
        level, r0 = values["level"], values["r0"]
        crowding = r0 ** values["saturation"]
        return level[:, None] * _reports(
            r0,
            r0 / crowding - 1,
            crowding - 1,
            values["steepness"],
            values["memory_days"],
            values["initial"] / level,
            infectiousness / infectiousness.sum(),
            detection / detection.sum(),
            days,
        )

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted response in words."""
        level, r0, memory = found["level"], found["r0"], found["memory_days"]
        sentences = [f"If people's reaction to the counts makes this curve, its steady level is {level}."]
        if r0.identified != "neither":
            sentences.append(f"Without caution, each infected person would infect {r0} others.")
        if memory.identified == "neither":
            sentences.append("These data do not show how many days of reports people react to.")
        else:
            sentences.append(f"People react to the reports of {memory}.")
        return " ".join(sentences)


@kernel
def _reports(
    r0: Floats,
    caution: Floats,
    crowding: Floats,
    steepness: Floats,
    memory: Floats,
    initial: Floats,
    infectiousness: Floats,
    detection: Floats,
    days: int,
) -> Floats:
    """Reports as multiples of their steady level. Weights are by days since exposure and sum to 1."""
    out = np.empty((len(r0), days))
    past = max(len(detection), int(memory.max()) + 1)
    exposed, reported = np.empty(past + days), np.empty(past + days)
    for i in range(len(r0)):
        at_start = r0[i] / (1 + caution[i] * initial[i] ** steepness[i]) / (1 + crowding[i] * initial[i])
        shrink = math.exp(-max(_growth_rate(at_start, infectiousness), STEEPEST_EARLIER_FALL))
        detected = 0.0
        for k in range(len(detection) - 1, -1, -1):
            detected = (detected + detection[k]) * shrink
        value = initial[i]
        for n in range(past, -1, -1):
            reported[n], exposed[n] = value, value / detected
            value *= shrink

        whole = int(memory[i])
        for n in range(past, past + days - 1):
            infectious, found, seen = 0.0, 0.0, (memory[i] - whole) * reported[n - whole]
            for k in range(len(detection)):
                infectious += infectiousness[k] * exposed[n - k]
                found += detection[k] * exposed[n - k]
            for k in range(whole):
                seen += reported[n - k]
            contact = r0[i] / (1 + caution[i] * (seen / memory[i]) ** steepness[i])
            exposed[n + 1], reported[n + 1] = contact * infectious / (1 + crowding[i] * infectious), found
        for day in range(days):
            out[i, day] = reported[past + day]
    return out


@kernel
def _growth_rate(reproduction: float, infectiousness: Floats) -> float:
    """Solve the Euler-Lotka equation by Newton's method, on the log scale where it is nearly linear."""
    rate = 0.0
    for _ in range(6):
        shrink, power, total, moment = math.exp(-rate), 1.0, 0.0, 0.0
        for k in range(len(infectiousness)):
            power *= shrink
            total += infectiousness[k] * power
            moment += (k + 1) * infectiousness[k] * power
        rate = max(rate + math.log(reproduction * total) * total / moment, -1.0)
    return rate
