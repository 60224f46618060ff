"""One scale for all evidence: standard deviations beyond what chance and the rival causes give.

A finding that needs several things to hold is as strong as the weakest of them.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from epiplateau.base.estimate import Estimate
from epiplateau.growth.trend import Trend
from epiplateau.inference.posterior import NORMAL_WIDTH

#: From here on a finding is shown, and can decide a verdict. Rivals get this far once in 40 times.
SHOWN = 2.0
#: From here on it makes a verdict lean.
HINT = 1.0
#: The most for a finding that leaves an alternative open, however clear it is in itself.
UNSETTLED = 1.5
#: No model of the noise can be trusted further into its tail than this.
STRONGEST = 6.0


def of_probability(probability: float) -> float:
    """The strength of a statement that holds with this probability."""
    return float(np.clip(ndtri(np.clip(probability, 0, 1)), -STRONGEST, STRONGEST))


def below(trend: Trend, growth: float) -> float:
    """How clearly the growth a day is below `growth`. Its negative is how clearly it is above."""
    return of_probability(trend.probability_below(growth))


def of_ratio(value: float, hint: float, shown: float) -> float:
    """For a positive measure that is a hint at one value and shown at another, on a logarithmic scale."""
    return HINT + (SHOWN - HINT) * math.log(max(value, 1e-12) / hint) / math.log(shown / hint)


def normal(value: float, error: float, back: Callable[[float], float] = float) -> Estimate:
    """The estimate with this standard error, taken `back` from the scale on which it is normal."""
    return Estimate(*(back(value + side * NORMAL_WIDTH / 2 * error) for side in (0, -1, 1)))


def weekly_rate(change: float) -> float:
    """The growth a day that makes this relative change in a week."""
    return math.log1p(change) / 7
