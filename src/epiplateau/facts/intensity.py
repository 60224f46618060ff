"""The Moving Epidemic Method: Vega et al. 2013 for the epidemic threshold, and 2015 for intensity.

Each season is split into the weeks before its epidemic and those of it. The highest of the former give the
epidemic threshold, and the highest of the latter the thresholds of intensity. The constants are the papers'.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from epiplateau.base.arrays import Floats

Intensity = Literal["baseline", "low", "medium", "high", "very high"]
#: An epidemic lasts for as long as one more week adds this share of its season's total.
LEAST_GAIN = 0.028
#: All seasons together give about this many of their highest weeks.
POOLED_WEEKS = 30
#: The one-sided limits of the weeks before epidemics, and of epidemics' highest weeks on logs.
EPIDEMIC_LIMIT, INTENSITY_LIMITS = 0.95, (0.4, 0.9, 0.975)


@dataclass(frozen=True)
class Thresholds:
    """The weekly values above which an `epidemic` is under way, and is `medium`, `high` or `very_high`."""

    epidemic: float
    medium: float
    high: float
    very_high: float


def thresholds(seasons: Floats) -> Thresholds | None:
    """From a row of weeks for each season; None if too few weeks precede their epidemics."""
    most = max(round(POOLED_WEEKS / len(seasons)), 1)
    before: list[float] = []
    during: list[float] = []
    for season in map(_bridged, seasons):
        first, last = _epidemic(np.nan_to_num(season))
        for pooled, weeks in ((before, season[:first]), (during, season[first:last])):
            pooled += np.sort(weeks[np.isfinite(weeks)])[-most:].tolist()
    if min(len(before), len(during)) < 2:
        return None
    shift = float(min(during) <= 0)
    logs = np.log(np.array(during) + shift)
    levels = (math.exp(_limit(logs, level)) - shift for level in INTENSITY_LIMITS)
    return Thresholds(_limit(np.array(before), EPIDEMIC_LIMIT), *levels)


def graded(value: float, limits: Thresholds) -> Intensity:
    """The intensity of one week. Below the epidemic threshold there is no epidemic to grade."""
    if value <= limits.epidemic:
        return "baseline"
    if value > limits.high:
        return "very high" if value > limits.very_high else "high"
    return "medium" if value > limits.medium else "low"


def _bridged(season: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(season))
    return np.interp(np.arange(len(season)), known, season[known], left=np.nan, right=np.nan)


def _epidemic(season: Floats) -> tuple[int, int]:
    """Its first week and the one after its last, from the most that a run of each length can hold."""
    weeks = np.arange(len(season) + 1)
    running = np.append(0, np.cumsum(season))
    held = running[np.minimum(weeks[:, None] + weeks, len(season))] - running  # lengths by first weeks
    gains = np.diff(_smoothed(held.max(axis=1) / running[-1]))
    length = max(int(np.argmax(np.append(gains, 0) < LEAST_GAIN)), 1)
    first = int(held[length].argmax())
    return first, first + length


def _smoothed(curve: Floats) -> Floats:
    """A local straight line at each week, under a normal kernel that is one week wide."""
    apart = np.arange(len(curve)) - np.arange(len(curve))[:, None]
    kernel = np.exp(-0.5 * apart**2)
    first, second = ((kernel * apart**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - apart * first)
    return np.asarray(weights @ curve / weights.sum(axis=1))


def _limit(values: Floats, level: float) -> float:
    return float(values.mean() + NormalDist().inv_cdf(level) * values.std(ddof=1))
