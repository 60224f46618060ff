"""The recurrence that is fitted, for many draws at once, in multiples of its steady state."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import kernel
from epiplateau.base.elementary import exp, log
from epiplateau.mechanisms.feedback.course import Course, profiles

#: Before the fit begins the curve is exponential, at a rate a day within these. A faster fall is not carried
#: backwards, since it would put an enormous wave just out of sight.
EARLIER_GROWTHS = np.linspace(-0.1, 2.0, 4201)
#: Stands for a count of 0 under a logarithm.
TINY = 1e-300
#: Newton's method starts within a small factor of the root, and has every digit after about six steps.
NEWTON_STEPS = 12


class Response(NamedTuple):
    """For each draw, E(n+1) = r0 / (1 + caution Rbar^steepness) * I / (1 + crowding I)."""

    r0: Floats
    caution: Floats
    crowding: Floats
    steepness: Floats

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> "Response":
        """That of a fit, in multiples of its steady level."""
        r0 = values["r0"]
        crowding = r0 ** values["saturation"]
        return cls(r0, r0 / crowding - 1, crowding - 1, values["steepness"])

    def balance(self) -> tuple[Floats, Floats, Floats]:
        """E, a and b where (1 + caution E^steepness)(1 + crowding E) = r0, for r0 above 1.

        This is equation (4). In logarithms it is convex, so Newton's method descends to the root from the E
        at which either factor alone would be r0.
        """
        r0, caution, crowding, steepness = self
        with np.errstate(divide="ignore"):
            exposures = np.minimum(((r0 - 1) / caution) ** (1 / steepness), (r0 - 1) / crowding)
        for _ in range(NEWTON_STEPS):
            x, y = caution * exposures**steepness, crowding * exposures
            a, crowded = steepness * x / (1 + x), y / (1 + y)
            exposures = exposures * np.exp((np.log(r0) - np.log1p(x) - np.log1p(y)) / (a + crowded))
        return exposures, a, 1 - crowded


def run_scaled(
    response: Response, memory: Floats, initial: Floats, course: Course, past: int, days: int
) -> tuple[Floats, Floats]:
    """Exposures and reports, days by draws: at least `past` days before the fit, and then `days`.

    The days up to the first have the exponential curve that the response at `initial` gives.
    """
    infectiousness, detection, log_reproduction, detected = _euler_lotka(course)
    alarm = response.caution * initial**response.steepness
    first = np.log(response.r0 / (1 + alarm) / (1 + response.crowding * initial))
    rate = np.interp(first, log_reproduction, EARLIER_GROWTHS)
    whole = np.fmax(memory, 1).astype(np.int64)  # NaN must not become an index
    past = max(past, len(detection), int(whole.max()) + 1)
    exposed, reported = np.empty((2, past + days, len(memory)))
    reported[: past + 1] = initial * np.exp(np.multiply.outer(np.arange(-past, 1), rate))
    exposed[: past + 1] = reported[: past + 1] * np.exp(-np.interp(rate, EARLIER_GROWTHS, detected))
    recent = np.einsum("ni,ni->i", reported[:past], np.arange(past, 0, -1)[:, None] <= whole)
    draws = np.array([*response, memory, recent])
    _advance(exposed, reported, past, draws, whole, infectiousness, detection)
    return exposed, reported


@cache
def _euler_lotka(course: Course) -> tuple[Floats, Floats, Floats, Floats]:
    """Infectiousness and detection by days since exposure, each summing to 1; and at each growth rate, the
    logs of R and of reports over exposures."""
    infectiousness, detection = (profile / profile.sum() for profile in profiles(course))
    powers = -np.outer(EARLIER_GROWTHS, np.arange(1, len(detection) + 1))
    infects, shows = (logsumexp(powers, b=profile, axis=1) for profile in (infectiousness, detection))
    return infectiousness, detection, -infects, shows


@kernel
def _advance(
    exposed: Floats, reported: Floats, past: int, draws: Floats, whole: Ints,
    infectiousness: Floats, detection: Floats,
) -> None:  # fmt: skip
    """`recent` is the sum of the last `whole` days' reports, and moves along day by day."""
    r0, caution, crowding, steepness = draws[0], draws[1], draws[2], draws[3]
    memory, recent = draws[4], draws[5]
    work = np.zeros((3, len(r0)))
    seen, infectious, found = work[0], work[1], work[2]
    for n in range(past, len(exposed) - 1):
        for i in range(len(r0)):
            oldest = reported[n - whole[i], i]
            recent[i] += reported[n, i] - oldest
            seen[i] = recent[i] + (memory[i] - whole[i]) * oldest
        for k in range(len(detection)):
            day, infects, shows = exposed[n - k], infectiousness[k], detection[k]
            for i in range(len(r0)):
                infectious[i] += infects * day[i]
                found[i] += shows * day[i]
        for i in range(len(r0)):
            alarm = caution[i] * exp(steepness[i] * log(max(seen[i] / memory[i], TINY)))
            exposed[n + 1, i] = r0[i] * infectious[i] / ((1 + alarm) * (1 + crowding[i] * infectious[i]))
        for i in range(len(r0)):
            reported[n + 1, i], infectious[i], found[i] = found[i], 0.0, 0.0
