"""Cut a series into pieces that are each exponential or a straight decline."""

from dataclasses import dataclass

import numpy as np

from epiplateau.arrays import Floats
from epiplateau.estimate import QUANTILES
from epiplateau.noise.scatter import Scatter
from epiplateau.phasing import kernels
from epiplateau.phasing.kernels import DAYS, EDGE, EDGE_VARIANCE, LINE_GAIN, SCORE

#: Curves mostly bend without a jump, up to a corner that straight pieces cut by about this much.
BEND_SHARE, BEND_SD = 0.8, 0.03
#: The prior expects one bend in this many days.
BEND_DAYS = 50
#: A log likelihood ratio (55 to 1) that shows a straight decline even though its end was chosen to.
CLEAR_LINE = 4.0


@dataclass(frozen=True)
class Cut:
    """The first figure of a piece, and the 90% interval of that index."""

    at: int
    earliest: int
    latest: int


def cut(scatter: Scatter) -> tuple[list[Cut], float]:
    """The boundaries of the pieces, both ends of the series included, and their typical wobble."""
    figures = np.array(
        [scatter.time, scatter.series.days, scatter.log_rate, scatter.rate, scatter.ratio, scatter.variance]
    )
    starts, wobbles = kernels.best_partition(figures)
    bounds = [len(scatter.time)]
    while bounds[0] > 0:
        bounds.insert(0, int(starts[bounds[0]]))
    wobble = float(np.exp(np.average(np.log(wobbles[bounds[1:]]), weights=np.diff(bounds))))
    cuts = [Cut(at, at, at) for at in bounds]
    # The search takes every boundary for a jump, and so misses gentle bends. They are added here,
    # on the evidence summed over all the places where each might be.
    i = 1
    while i < len(cuts):
        bend, log_odds = _place(figures, cuts[i - 1].at, cuts[i].at)
        if log_odds > 0:
            cuts.insert(i, bend)
        else:
            if i < len(cuts) - 1:
                cuts[i], _ = _place(figures, cuts[i - 1].at, cuts[i + 1].at)
            i += 1
    for i in range(1, len(cuts) - 1):
        cuts[i], _ = _place(figures, cuts[i - 1].at, cuts[i + 1].at)
    return cuts, wobble


def _place(figures: Floats, first: int, stop: int) -> tuple[Cut, float]:
    """The posterior of one boundary between `first` and `stop`, and the log odds that there is one."""
    forwards = kernels.scan(figures, first, stop)
    left, unbroken = forwards[:, :-1], forwards[SCORE, -1]
    right = kernels.scan(figures, stop - 1, first - 1)[:, -2::-1]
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
    log_weight = left[SCORE] + right[SCORE] + meeting + np.log(figures[DAYS, first + allowed] / BEND_DAYS)
    cumulative = np.cumsum(np.exp(log_weight - log_weight.max()))
    earliest, at, latest = np.searchsorted(cumulative / cumulative[-1], QUANTILES)
    # A line that runs into an exponential tail is tangent to it, so the boundary is vague, and a
    # short line looks exponential. Where a plausible boundary shows the line clearly, it is taken.
    straightest = earliest + int(left[LINE_GAIN, earliest : latest + 1].argmax())
    if left[LINE_GAIN, at] < CLEAR_LINE <= left[LINE_GAIN, straightest]:
        at = straightest
    boundary = Cut(*(first + 1 + int(allowed[index]) for index in (at, earliest, latest)))
    return boundary, float(log_weight.max() + np.log(cumulative[-1]) - unbroken)
