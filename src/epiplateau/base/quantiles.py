"""The levels at which forecasts and nowcasts are given, and their scores."""

from collections.abc import Sequence

import numpy as np

from epiplateau.base.arrays import Floats

#: The 23 levels that the forecast hubs ask for.
LEVELS = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)


def interval_score(quantiles: Floats, outcome: Floats, levels: Sequence[float] = LEVELS) -> Floats:
    """The weighted interval score: twice the mean pinball loss over the last axis, which has the `levels`."""
    miss, at = outcome[..., None] - quantiles, np.array(levels)
    return np.asarray(2 * np.maximum(at * miss, (at - 1) * miss).mean(axis=-1))


def coverage(quantiles: Floats, outcome: Floats, levels: Sequence[float] = LEVELS) -> dict[str, Floats]:
    """1 where the 50% interval holds the outcome, and likewise for the 95% one; NaN without its `levels`."""

    def covered(low: float, high: float) -> Floats:
        if not {low, high} <= set(levels):
            return outcome * np.nan
        lower, upper = (quantiles[..., levels.index(level)] for level in (low, high))
        return np.asarray((lower <= outcome) & (outcome <= upper), float)

    return {"cover50": covered(0.25, 0.75), "cover95": covered(0.025, 0.975)}
