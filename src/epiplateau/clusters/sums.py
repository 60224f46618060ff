"""The sum over clusters, equations (5) to (7), and its variance."""

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import kernel
from epiplateau.base.errors import InputError
from epiplateau.clusters import pieces
from epiplateau.clusters.correlation import Correlation, ranks
from epiplateau.clusters.laws import Law
from epiplateau.clusters.times import OutbreakTimes


def model_assumptions(law: object, times: object) -> tuple[str, ...]:
    """The two ingredients in words. This is also where their types are checked."""
    if not isinstance(law, Law) or not isinstance(times, OutbreakTimes):
        raise InputError(
            f"Expected a Law and OutbreakTimes, not {type(law).__name__} and {type(times).__name__}.\n"
            "Build them with class methods such as Law.from_function and OutbreakTimes.from_distribution."
        )
    return (
        f"Each cluster runs on its own once it has started: {law.description}.",
        f"Outbreaks start {times.description}.",
        "A cluster's size, outbreak time and parameters are independent of each other.",
    )


def effective_clusters(sizes: Floats) -> float:
    """K_eff = (sum p)^2 / sum p^2: the number of equal clusters that would vary as much."""
    return float(sizes.sum() ** 2 / (sizes**2).sum())


def expected(law: Law, times: OutbreakTimes, days: Floats) -> tuple[Floats, Floats]:
    """eta(t) of equation (7), and its derivative."""
    share, daily = (
        pieces.convolve(curve, times._density, days) for curve in (law._mean, law._mean.derivative())
    )
    return share.clip(0), daily.clip(0)


def mean_square(law: Law, times: OutbreakTimes, days: Floats) -> Floats:
    """The mean of n(omega, t - tau)^2 over parameters and outbreak times."""
    squared = pieces.approximate(lambda age: (law._members(age) ** 2).mean(axis=1), law._members.x[:-1])
    return pieces.convolve(squared, times._density, days)


def sampled(
    law: Law,
    times: OutbreakTimes,
    weights: Floats,
    days: Floats,
    runs: int,
    correlation: Correlation | None,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """eta_K(t) of equation (6) and its derivative, runs by days."""
    powers = np.ascontiguousarray(law._members.c.T)
    levels = np.stack([ranks(correlation, len(weights), rng) for _ in range(runs)], axis=1)
    member = np.minimum(levels[1] * len(powers), len(powers) - 1).astype(np.int64)
    return _add_up(powers, law._members.x, member, times._quantiles(levels[0]), weights, days)


@kernel
def _add_up(
    powers: Floats, breaks: Floats, member: Ints, start: Floats, weights: Floats, days: Floats
) -> tuple[Floats, Floats]:
    """Horner's rule for each cluster's curve and slope. `powers` is members by pieces by coefficients."""
    share, daily = np.zeros((len(start), len(days))), np.zeros((len(start), len(days)))
    for run in range(len(start)):
        for cluster in range(len(weights)):
            own, piece = powers[member[run, cluster]], 0
            for index in range(np.searchsorted(days, start[run, cluster]), len(days)):
                age = days[index] - start[run, cluster]
                while piece + 1 < len(own) and age >= breaks[piece + 1]:
                    piece += 1
                offset, value, slope = age - breaks[piece], 0.0, 0.0
                for order in range(own.shape[1]):
                    value, slope = value * offset + own[piece, order], slope * offset + value
                share[run, index] += weights[cluster] * value
                daily[run, index] += weights[cluster] * max(slope, 0.0)
    return share, daily
