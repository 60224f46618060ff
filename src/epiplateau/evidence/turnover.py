"""How far locations take turns: the numbers, from arrays."""

import math
from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import Estimate, from_draws

#: Locations are compared between windows of two weeks, or of one where the period is under five.
WINDOW_DAYS, SHORT_PERIOD_DAYS = 14, 35
#: Given long enough, any drift in R reorders the locations. So turnover is also measured over ten
#: generations, and at least six weeks, and the smaller count counts. `sustained` has twice that span.
PACE_GENERATIONS, PACE_DAYS = 10, 42
#: Pairs of windows that are averaged for each span, and draws behind each interval.
PAIRS, BOOTSTRAP_DRAWS = 4, 200


@dataclass(frozen=True, eq=False)
class Handover:
    """`turnover` is the share of cases that moved from falling locations to rising ones; `cancellation` is
    the share of the locations' changes that cancels in the total. Both are net of count noise.

    `sustained` is the turnover over a longer span. `hump` is the log of the total's middle over its ends.
    `span` is the share of the shorter span that the period holds.
    `before` and `after` are each location's mean a day in the first and last window, and `error` is the
    standard error of their difference.
    """

    turnover: Estimate
    cancellation: Estimate
    sustained: Estimate
    hump: float
    span: float
    before: Floats
    after: Floats
    error: Floats


def handover(daily: Floats, dispersion: Floats, generation_days: float, rng: np.random.Generator) -> Handover:
    """Compare the start of a period with its end. `daily` is locations by days."""
    days = daily.shape[1]
    width = WINDOW_DAYS if days >= SHORT_PERIOD_DAYS else 7
    running = np.pad(daily.cumsum(axis=1), ((0, 0), (1, 0)))
    windows = np.maximum(running[:, width:] - running[:, :-width], 0).T
    pace = round(max(PACE_DAYS, PACE_GENERATIONS * generation_days))
    lags = np.minimum([pace, 2 * pace], days - width)
    starts = np.linspace(0, days - width - lags, PAIRS).round().astype(int).T
    # The first pair spans the whole period, and the others are one of the `lags` apart.
    before, after = windows[np.append(0, starts)], windows[np.append(days - width, starts + lags[:, None])]
    error = np.sqrt(dispersion * (before + after)) + 1e-9

    def measure(change: Floats) -> Floats:
        # Noise alone makes |change| positive. The term taken off has the same mean where the true
        # change is nil, and vanishes where it is clear.
        size = (np.abs(change) - 2 / math.sqrt(math.pi) * error * np.exp(-((change / error) ** 2) / 2)).sum(
            axis=-1
        )
        net = change.sum(axis=-1)
        gained, lost = (
            (size + net) / (2 * after.sum(axis=-1) + 1e-9),
            (size - net) / (2 * before.sum(axis=-1) + 1e-9),
        )
        moved = np.minimum(gained, lost)
        cancelled = 1 - np.abs(net[0]) / max(size[0], 1e-9)
        paced, sustained = np.minimum(moved[0], moved[1:].reshape(2, -1).mean(axis=1))
        return np.array([paced, cancelled, sustained]).clip(0, 1)

    found = measure(after - before)
    redrawn = np.array(
        [measure(after - before + error * rng.standard_normal(len(daily))) for _ in range(BOOTSTRAP_DRAWS)]
    )
    turnover, cancellation, sustained = (_around(*pair) for pair in zip(found, redrawn.T, strict=True))
    total = daily.sum(axis=0) + 1e-9
    hump = math.log(total[width:-width].mean() / math.sqrt(total[:width].mean() * total[-width:].mean()))
    return Handover(
        turnover,
        cancellation,
        sustained,
        hump,
        lags[0] / pace,
        before[0] / width,
        after[0] / width,
        error[0] / width,
    )


def stagger(
    daily: Floats, dispersion: Floats, rng: np.random.Generator
) -> tuple[Estimate, Estimate, Estimate]:
    """The spread of the locations' mean times, the spread of times within a location, and K_eff.

    Spreads are standard deviations in days, weighted by cases; the first is net of noise. An outbreak
    that runs past either end is cut off, which understates both. Intervals resample the locations.
    """
    time = np.arange(daily.shape[1])
    size = daily.sum(axis=1)
    middle = daily @ time / size
    within = daily @ time**2 / size - middle**2
    uses = np.vstack(
        [np.ones(len(size)), rng.multinomial(len(size), np.full(len(size), 1 / len(size)), BOOTSTRAP_DRAWS)]
    )
    weights = uses * size / (uses @ size)[:, None]
    between = weights @ middle**2 - (weights @ middle) ** 2
    chance = (between + weights @ within) * (uses @ np.minimum(dispersion, size)) / (uses @ size)
    spread = np.sqrt(np.maximum(between - chance, 0))
    length = np.sqrt(np.maximum(weights @ within + np.minimum(chance, between), 0))
    effective = (uses @ size) ** 2 / (uses @ size**2)
    return (
        _around(spread[0], spread[1:], np.inf),
        _around(length[0], length[1:], np.inf),
        _around(effective[0], effective[1:], np.inf),
    )


def _around(value: float, redrawn: Floats, most: float = 1.0) -> Estimate:
    """`value` with the scatter of `redrawn` around it."""
    found = from_draws(np.clip(value + redrawn - np.median(redrawn), 0, most))
    return Estimate(float(value), found.low, found.high)
