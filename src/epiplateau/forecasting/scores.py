"""Scores of quantile forecasts, and the flat forecast that they are set against."""

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.quantiles import LEVELS, coverage, interval_score
from epiplateau.data.days import weekly


def score(quantiles: Floats, outcome: Floats, one: Floats | float = 1.0) -> dict[str, Floats]:
    """The interval score on counts and on log(1 + count), coverage, and bias.

    Bias runs from -1, where the outcome is above every quantile, to 1, where it is below them all.
    For a measurement, `one` is the value that stands for a single count.
    """
    # Each level stands for the probability that is nearer to it than to its neighbours.
    mass = np.diff(np.add(LEVELS[1:], LEVELS[:-1]) / 2, prepend=0, append=1)
    return {
        "wis": interval_score(quantiles, outcome),
        "log_wis": interval_score(np.log1p(quantiles / np.asarray(one)[..., None]), np.log1p(outcome / one)),
        **coverage(quantiles, outcome),
        "bias": np.sign(quantiles - outcome[..., None]) @ mass,
    }


def flat(daily: Floats, weeks: int, draws: int, rng: np.random.Generator) -> Floats:
    """The hubs' kind of baseline: the last week's total, plus past weekly changes drawn with either sign.

    The result is locations by weeks by `LEVELS`.
    """
    quantiles = np.zeros((len(daily), weeks, len(LEVELS)))
    for row, days in zip(quantiles, daily, strict=True):
        totals = weekly(days)
        known, changes = totals[np.isfinite(totals)], np.diff(totals)
        steps = rng.choice(np.append(changes[np.isfinite(changes)], 0), (weeks, draws // 2))
        walk = np.cumsum(steps * rng.choice([-1, 1], steps.shape), axis=0)
        last = known[-1] if len(known) else 7 * np.nanmean(days)
        row[:] = (last + np.quantile(np.hstack([walk, -walk]), LEVELS, axis=1).T).clip(0)
    return quantiles
