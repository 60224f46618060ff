"""Cut a series into pieces that are each exponential or a straight decline."""

from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES
from epiplateau.growth import kernels
from epiplateau.growth.kernels import DAYS, EDGE, EDGE_VARIANCE, LINE_GAIN, SCORE
from epiplateau.preparing.noise import Smoothed

#: Curves mostly bend without a jump, up to a corner that straight pieces cut by about this much.
BEND_SHARE, BEND_SD = 0.8, 0.03
#: The prior expects one bend in this many days.
BEND_DAYS = 50
#: A log likelihood ratio (55 to 1) that shows a straight decline even though its end was chosen to.
CLEAR_LINE = 4.0


@dataclass(frozen=True)
class Cut:
    """The first observation of a piece, and the 90% interval of that index."""

    at: int
    earliest: int
    latest: int


def cut(smoothed: Smoothed) -> tuple[list[Cut], float]:
    """The boundaries of the pieces, both ends of the series included, and their typical `ar_sd`."""
    observations = np.array(
        [
            smoothed.time,
            smoothed.series.days,
            smoothed.log_rate,
            smoothed.rate,
            smoothed.ratio,
            smoothed.variance,
        ]
    )
    starts, ar_sds = kernels.best_partition(observations)
    bounds = [len(smoothed.time)]
    while bounds[0] > 0:
        bounds.insert(0, int(starts[bounds[0]]))
    ar_sd = float(np.exp(np.average(np.log(ar_sds[bounds[1:]]), weights=np.diff(bounds))))
    cuts = [Cut(at, at, at) for at in bounds]
    # The search takes every boundary for a jump, and so misses gentle bends. They are added here,
    # on the evidence summed over all the places where each might be.
    i = 1
    while i < len(cuts):
        bend, log_odds = _place(observations, cuts[i - 1].at, cuts[i].at)
        if log_odds > 0:
            cuts.insert(i, bend)
        else:
            if i < len(cuts) - 1:
                cuts[i], _ = _place(observations, cuts[i - 1].at, cuts[i + 1].at)
            i += 1
    for i in range(1, len(cuts) - 1):
        cuts[i], _ = _place(observations, cuts[i - 1].at, cuts[i + 1].at)
    return cuts, ar_sd


def _place(observations: Floats, first: int, stop: int) -> tuple[Cut, float]:
    """The posterior of one boundary between `first` and `stop`, and the log odds that there is one."""
    forwards = kernels.scan(observations, first, stop)
    left, unbroken = forwards[:, :-1], forwards[SCORE, -1]
    right = kernels.scan(observations, stop - 1, first - 1)[:, -2::-1]
    allowed = np.flatnonzero(np.isfinite(left[SCORE] + right[SCORE]))
    if not len(allowed):
        return Cut(first, first, first), -np.inf
    left, right = left[:, allowed], right[:, allowed]
    jump, doubt = left[EDGE] - right[EDGE], left[EDGE_VARIANCE] + right[EDGE_VARIANCE]

    def log_density(share: float, spread: float) -> Floats:
        variance = doubt + spread**2
        # Relative to the vague prior on a piece's level that its score already holds.
        narrowing = variance / (doubt + kernels.LEVEL_SD**2)
        return np.asarray(np.log(share) - (jump**2 / variance + np.log(narrowing)) / 2)

    meeting = np.logaddexp(log_density(BEND_SHARE, BEND_SD), log_density(1 - BEND_SHARE, kernels.LEVEL_SD))
    log_weight = (
        left[SCORE] + right[SCORE] + meeting + np.log(observations[DAYS, first + allowed] / BEND_DAYS)
    )
    cumulative = np.cumsum(np.exp(log_weight - log_weight.max()))
    earliest, at, latest = np.searchsorted(cumulative / cumulative[-1], QUANTILES)
    # A line that runs into an exponential tail is tangent to it, so the boundary is vague, and a
    # short line looks exponential. Where a plausible boundary shows the line clearly, it is taken.
    straightest = earliest + int(left[LINE_GAIN, earliest : latest + 1].argmax())
    if left[LINE_GAIN, at] < CLEAR_LINE <= left[LINE_GAIN, straightest]:
        at = straightest
    boundary = Cut(*(first + 1 + int(allowed[index]) for index in (at, earliest, latest)))
    return boundary, float(log_weight.max() + np.log(cumulative[-1]) - unbroken)
