"""Whether the newest counts of a single release fade as counts do that are still coming in.

The log counts of the last weeks follow the model of `growth`, with weekday effects. On top of it comes one
of several endings. Either the counts are short by the share that a reporting delay still holds back, which
grows ever faster towards the last day; or they are complete, and the curve perhaps turns, steps or has one
odd count. The endings are compared by their marginal likelihoods.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, logsumexp

from epiplateau.base.arrays import Floats
from epiplateau.data.series import Series
from epiplateau.preparing import walk
from epiplateau.preparing.smoothing import weekday_days

#: The observations that are looked at: four weeks of daily ones, or four months of weekly ones.
DAYS, OBSERVATIONS = 28, 16
FEWEST = 8
#: The mean days and the gamma shapes of the delays that are tried: from brief to long, with long tails (a
#: shape below 1) and with hardly any report on the first day.
DELAYS = ((1.5, 0.7), (2.0, 2.0), (4.0, 0.7), (5.0, 2.0), (8.0, 0.4), (10.0, 0.7), (12.0, 2.0), (20.0, 0.4))
#: A real delay's shortfall, on logs, may be this share larger or smaller than that of the nearest one tried.
DEPTH_SD = 0.25
#: The sizes of a sudden turn in the growth a week, of a step in the level, and of one odd count.
TURN_SD, STEP_SD, ODD_SD = 0.3, 0.3, 1.0
#: The prior chances that complete counts end in nothing special, a turn, a step or an odd count.
COMPLETE_ENDINGS = (0.55, 0.15, 0.15, 0.15)
#: Such an event is looked for among this many of the newest observations.
RECENT = 14
WEEKDAY_SD = 0.4


@dataclass(frozen=True)
class Fade:
    """The log Bayes factor of late reports over complete counts, and the delay that fits best."""

    log_bf: float
    mean_days: float
    shape: float


def completeness(series: Series, mean_days: float | Floats, shape: float | Floats) -> Floats:
    """The share of each observation that a gamma distributed delay has let in by the series' last day."""
    age = (series.end[-1] - series.end).astype(np.float64)
    within = (np.arange(7) + 0.5) / 7 * series.days[:, None]
    shape, rate = np.asarray(shape)[..., None, None], np.asarray(shape / mean_days)[..., None, None]
    return np.asarray(gammainc(shape, (age[:, None] + 0.5 + within) * rate).mean(axis=-1))


def fade(series: Series) -> Fade | None:
    """None if there are too few observations to tell. Every count must be a number, 0 or more."""
    recent = int(np.sum(series.end > series.end[-1] - DAYS))
    series = series.take(slice(-max(recent, OBSERVATIONS), None))
    if len(series) < FEWEST:
        return None
    days, newest = series.days, np.arange(len(series))[::-1]
    age = ((series.end[-1] - series.end).astype(np.float64) + (days - 1) / 2) / 7
    logs = np.log((series.count + 0.5) / days)
    weekdays = weekday_days(series) / days[:, None]

    shocks, noises = (sizes.ravel() for sizes in np.meshgrid(walk.SHOCKS[1::2], walk.NOISES))
    fixed = walk.LEVEL_SD**2 + walk.GROWTH_SD**2 * np.outer(age, age)
    fixed += WEEKDAY_SD**2 * weekdays @ weekdays.T + np.diag(1 / (series.count + 0.5))
    covariance = fixed + np.multiply.outer(shocks**2, walk.walk(age))
    covariance += np.multiply.outer(noises**2, np.diag(7 / days))
    precision = np.linalg.inv(covariance)
    base = walk.log_prior(shocks, noises) - np.linalg.slogdet(covariance)[1] / 2

    def log_evidence(shift: Floats, free: Floats) -> Floats:
        """For each row: counts moved by `shift`, and by `free` times a standard normal number."""
        rest = logs - shift
        pulled = free @ precision
        size, along = 1 + (pulled * free).sum(axis=-1), (pulled * rest).sum(axis=-1)
        misfit = (rest @ precision * rest).sum(axis=-1) - along**2 / size + np.log(size)
        return np.asarray(logsumexp(base[:, None] - misfit / 2, axis=0))

    shortfall = np.log(completeness(series, *np.transpose(DELAYS)))
    late = log_evidence(shortfall, DEPTH_SD * shortfall)
    at = np.arange(min(RECENT, len(series) // 2))[:, None]
    endings: tuple[Floats, ...] = (
        np.zeros((1, len(series))),
        np.asarray(TURN_SD * (age[::-1][at + 1] - age).clip(0)),
        np.where(newest <= at, STEP_SD, 0.0),
        np.where(newest == at[:2], ODD_SD, 0.0),
    )
    complete = [logsumexp(log_evidence(0 * free, free), b=1 / len(free)) for free in endings]
    log_bf = logsumexp(late, b=1 / len(late)) - logsumexp(complete, b=COMPLETE_ENDINGS)
    return Fade(float(log_bf), *DELAYS[int(late.argmax())])
