"""Whether chains have converged, what the data determined, and how well a curve fits."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms.protocol import Identified

#: Short chains differ by chance even at convergence, so R-hat compares this many groups of them.
SUPERCHAINS = 8
#: The usual bar: the groups differ by at most 2% of the posterior's variance.
MAX_RHAT = 1.01
#: This many sweeps of all chains place the median well enough.
MEDIAN_SWEEPS = 40
#: Enough to place the ends of a 90% interval to about a tenth of a standard deviation.
MIN_EFFECTIVE_DRAWS = 400
#: A posterior narrower than this share of the prior is set by the data on both sides.
NARROW_SD = 0.35
#: One wider than this share, and moved by less than this many standard deviations, is the prior.
WIDE_SD, SHIFTED = 0.8, 0.5
#: Otherwise a side is open if the prior's outer tenth on that side keeps half its mass or more.
OUTER_TENTH, OPEN_MASS = float(ndtri(0.9)), 0.05
#: Residuals are checked for runs of up to this length.
RUN_DAYS = 14
#: Runs count from this many standard errors above what independent residuals give.
RUN_ERRORS = 1.3


@dataclass(frozen=True)
class Mixing:
    """The worst nested R-hat and the smallest effective sample size over parameters, and the stuck chains."""

    rhat: float
    effective_draws: float
    stuck: int

    @property
    def converged(self) -> bool:
        """Whether the chains agree, all move, and hold enough independent draws."""
        return self.rhat <= MAX_RHAT and self.effective_draws >= MIN_EFFECTIVE_DRAWS and not self.stuck


def mixing(draws: Floats) -> Mixing:
    """The diagnostics of draws given as sweeps by chains by parameters.

    Any R-hat averages over chains, and so can miss one among many. A chain counts as stuck if in some
    parameter it never crosses the median of all.
    """
    middle = np.median(draws[:: max(len(draws) // MEDIAN_SWEEPS, 1)], axis=(0, 1))
    stuck = ((draws.min(axis=0) >= middle) | (draws.max(axis=0) <= middle)).any(axis=1)
    return Mixing(float(nested_rhat(draws).max()), effective_draws(draws), int(stuck.sum()))


def nested_rhat(draws: Floats) -> Floats:
    """Each parameter's nested R-hat (Margossian et al. 2024, equations 6 to 8).

    It is sqrt(1 + B / W), with B the variance between the means of superchains and W that within them.
    A superchain is a run of neighbouring chains, which must all have started from one point.
    """
    means = draws.mean(axis=0).reshape(SUPERCHAINS, -1, draws.shape[2])
    within = draws.var(axis=0, ddof=1).mean(axis=0) + means.var(axis=1, ddof=1).mean(axis=0)
    return np.asarray(np.sqrt(1 + means.mean(axis=1).var(axis=0, ddof=1) / (within + 1e-30)))


def effective_draws(draws: Floats) -> float:
    """The smallest effective sample size. Chains are split in half, so that a common drift lowers it.

    It sums the autocorrelations pooled over chains, in pairs, while they stay positive.
    """
    length = len(draws) // 2
    halves = np.concatenate([draws[:length], draws[length : 2 * length]], axis=1)
    means = halves.mean(axis=0)
    power = np.abs(np.fft.rfft(halves - means, 2 * length, axis=0)) ** 2
    autocovariance = np.fft.irfft(power.mean(axis=1), axis=0)[:length] / length
    within = autocovariance[0] * length / (length - 1) + 1e-30
    overall = autocovariance[0] + means.var(axis=0, ddof=1) + 1e-30
    correlation = 1 - (within - autocovariance) / overall
    pairs = correlation[: length - length % 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = np.maximum(2 * np.minimum.accumulate(pairs.clip(0), axis=0).sum(axis=0) - 1, 1)
    return float(length * halves.shape[1] / time.max())


def identified(draws: Floats) -> Identified:
    """Which ends of a parameter's interval the data set, from draws whose prior is standard normal."""
    if draws.std() < NARROW_SD:
        return "both"
    if draws.std() > WIDE_SD and abs(draws.mean()) < SHIFTED:
        return "neither"
    open_below, open_above = (np.mean(side * draws > OUTER_TENTH) > OPEN_MASS for side in (-1, 1))
    if open_below:
        return "neither" if open_above else "upper"
    return "lower" if open_above else "both"


def dependence(residuals: Floats, days_an_observation: float, fitted: float) -> float:
    """How many observations carry the information of one independent observation; at least 1.

    This is the long-run variance of the residuals over their variance, by Bartlett's window,
    corrected for the slow variation that `fitted` parameters take out of them. It counts only where
    it exceeds 1 by more than chance would.
    """
    count = len(residuals)
    width = min(max(round(RUN_DAYS / days_an_observation), 2), count)
    sums = np.convolve(residuals, np.ones(width))
    ratio = (sums @ sums) / (width * (residuals @ residuals) + 1e-30)
    left = max(1 - fitted * width / count, 0.5)
    return float(ratio / left) if ratio > left + RUN_ERRORS * np.sqrt(4 * width / (3 * count)) else 1.0
