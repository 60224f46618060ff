"""The level that a plateau has reached, the band within which it holds, and the chances of that."""

import math

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import TOLERANCE
from epiplateau.base.estimate import Estimate
from epiplateau.base.quantiles import LEVELS
from epiplateau.data.series import Series
from epiplateau.data.targets import added_up
from epiplateau.forecasting.outlook import band
from epiplateau.growth.finder import find_phases
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.result import Phase, level
from epiplateau.preparing.screening import screen

#: A backtest looks for the present plateau in the last days or, if those are more, the last observations.
SEARCHED_DAYS, LAST_OBSERVATIONS = 84, 20


def reached(mean: Estimate, weekly_change: Estimate, days: int) -> Estimate:
    """The level at the end of so many `days`. A plateau may drift, so that is not its `mean`."""
    low, drift, high = (
        (1 + change) ** (days / 14) for change in (weekly_change.low, weekly_change.value, weekly_change.high)
    )
    value = mean.value * drift
    below = math.hypot((mean.value - mean.low) * drift, mean.value * (drift - low))
    above = math.hypot((mean.high - mean.value) * drift, mean.value * (high - drift))
    return Estimate(value, max(value - below, 0), value + above)


def reached_by(phase: Phase) -> Estimate:
    """The level a day at the end of a plateau."""
    return reached(level(phase), Estimate(phase.weekly_change, *phase.weekly_change_interval), phase.days)


def present_week(series: Series) -> float:
    """A week at the level reached by a plateau that lasts to the end of `series`; NaN if none does."""
    last = max(int(np.sum(series.end > series.end[-1] - SEARCHED_DAYS)), LAST_OBSERVATIONS)
    phase = find_phases(screen(series.take(slice(-last, None))), PlateauRule()).current
    if phase is None or phase.kind != "plateau":
        return math.nan
    return reached_by(phase).value * added_up(series.target, 7)


def chances(weeks: Floats, quantiles: Floats, outcome: Floats) -> tuple[Floats, Floats]:
    """For plateaus at these `weeks`: the forecast's chances of below, within and above, and what came true.

    `quantiles` are locations by weeks ahead by levels. Both results are the three sides by those two axes.
    """
    edges = np.array([band(week, TOLERANCE) for week in weeks]).T
    below = np.zeros((2, *outcome.shape))
    for row in np.flatnonzero(np.isfinite(weeks)):
        below[:, row] = np.transpose([np.interp(edges[:, row], each, LEVELS) for each in quantiles[row]])
    fell_below = (outcome < edges[..., None]).astype(np.float64)
    return np.diff(below, axis=0, prepend=0, append=1), np.diff(fell_below, axis=0, prepend=0, append=1)
