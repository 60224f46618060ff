"""Whether the newest counts of a single release fade as counts do that are still coming in.

The log counts of the last weeks have weekday effects, and a growth rate that is a random walk. On top comes
one of several endings. Either the counts are short by the share that a reporting delay still holds back,
which grows ever faster towards the last day; or they are complete, and the curve perhaps turns, steps or has
one odd count. The endings are compared by their marginal likelihoods.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammainc, softmax

from epiplateau.base.arrays import Dates, Floats
from epiplateau.data.series import Series
from epiplateau.preparing.screening import NO_DAYS, on_holiday
from epiplateau.preparing.smoothing import weekday_days

#: The observations that are looked at: four weeks of daily ones, or four months of weekly ones.
FADE_DAYS, FADE_OBSERVATIONS = 28, 16
#: Fewer observations than this, or fewer events in them, show no shape.
FEWEST_FADE_OBSERVATIONS, FEWEST_FADE_EVENTS = 8, 20
#: The mean days and the gamma shapes of the delays that are tried: from brief to long, with long tails (a
#: shape below 1) and with hardly any report on the first day.
REPORTING_DELAYS = (
    (1.5, 0.7),
    (2.0, 2.0),
    (4.0, 0.7),
    (5.0, 2.0),
    (8.0, 0.4),
    (10.0, 0.7),
    (12.0, 2.0),
    (20.0, 0.4),
)
#: A real delay's shortfall, on logs, may be this share larger or smaller than that of the nearest one tried.
DEPTH_SD = 0.25
#: The sizes of a sudden turn in the growth a week, of a step in the level, and of one odd count.
TURN_SD, STEP_SD, ODD_SD = 0.3, 0.3, 1.0
#: The prior chances that complete counts end in nothing special, a turn, a step or an odd count.
COMPLETE_ENDINGS = (0.55, 0.15, 0.15, 0.15)
#: Such an event is looked for among this many of the newest observations.
ENDING_OBSERVATIONS = 14
#: How far the growth rate a week may move in a week, and the noise of a week beyond Poisson's: the grids,
#: and the medians and spread of their log-normal priors, which are usual for a country's cases.
WEEKLY_SHOCKS, WEEKLY_NOISES = np.geomspace(0.01, 0.64, 4), np.geomspace(0.01, 0.64, 7)
USUAL_SHOCK, USUAL_WEEKLY_NOISE, SIZE_PRIOR_SD = 0.17, 0.045, 0.8
#: Before any data a log level may be anything, and a doubling within a week is one standard deviation.
VAGUE_LEVEL_SD, VAGUE_GROWTH_SD = 30.0, 0.7
#: How far a weekday and a holiday may move a count, on logs.
WEEKDAY_SD, HOLIDAY_SD = 0.4, 0.5
#: A stated delay may have any of these gamma shapes. The counts deny it if they fit better without it, by
#: this log Bayes factor.
STATED_SHAPES, DENYING = (1.0, 2.0, 3.0), 5.0


@dataclass(frozen=True, eq=False)
class Fade:
    """The log Bayes factor of each of the `REPORTING_DELAYS` over complete counts."""

    by_delay: Floats

    @property
    def log_bf(self) -> float:
        """That of late reports, whatever their delay."""
        return _log_mean(self.by_delay)

    @property
    def likeliest(self) -> tuple[float, float]:
        """Of the delays that fit about as well, a short one."""
        return REPORTING_DELAYS[int(np.argmax(self.by_delay - np.log(REPORTING_DELAYS)[:, 0]))]

    def chance(self, odds: float) -> float:
        """That reports are late, given the prior `odds`."""
        return float(expit(self.log_bf + np.log(odds)))

    def delays(self, draws: int) -> Floats:
        """Means and shapes of so many delays, in proportion to their chances."""
        chosen = softmax(self.by_delay).cumsum().searchsorted((np.arange(draws) + 0.5) / draws)
        return np.array(REPORTING_DELAYS)[chosen].T


def completeness(series: Series, mean_days: float | Floats, shape: float | Floats) -> Floats:
    """The share of each observation that a gamma distributed delay has let in by the series' last day."""
    age = (series.end[-1] - series.end).astype(np.float64)
    within = (np.arange(7) + 0.5) / 7 * series.days[:, None]
    shape, rate = np.asarray(shape)[..., None, None], np.asarray(shape / mean_days)[..., None, None]
    return np.asarray(gammainc(shape, (age[:, None] + 0.5 + within) * rate).mean(axis=-1))


def fade(series: Series, holidays: Dates = NO_DAYS) -> Fade | None:
    """None if there are too few observations to tell. Flagged ones are passed over."""
    found = _evidence(series, holidays, REPORTING_DELAYS)
    return None if found is None else Fade(found)


def denies(series: Series, late_days: float, holidays: Dates) -> bool:
    """Whether the newest counts are plainly not as short as a mean delay of `late_days` would leave them."""
    found = _evidence(series, holidays, [*((late_days, shape) for shape in STATED_SHAPES), *REPORTING_DELAYS])
    if found is None:
        return False
    stated, others = np.split(found, [len(STATED_SHAPES)])
    shorter = others[np.array(REPORTING_DELAYS)[:, 0] < late_days / 2]
    return _log_mean(stated) + DENYING < _log_mean(np.append(shorter, 0))


def _evidence(series: Series, holidays: Dates, delays: Sequence[tuple[float, float]]) -> Floats | None:
    """The log Bayes factor of each delay over complete counts."""
    series = series.take(series.flag == "")
    recent = int(np.sum(series.end > series.end[-1] - FADE_DAYS)) if len(series) else 0
    series = series.take(slice(-max(recent, FADE_OBSERVATIONS), None))
    if len(series) < FEWEST_FADE_OBSERVATIONS or series.count.sum() < FEWEST_FADE_EVENTS:
        return None
    days, newest = series.days, np.arange(len(series))[::-1]
    age = ((series.end[-1] - series.end).astype(np.float64) + (days - 1) / 2) / 7
    weekdays = weekday_days(series) / days[:, None]
    shocks, noises = (sizes.ravel() for sizes in np.meshgrid(WEEKLY_SHOCKS, WEEKLY_NOISES))
    fixed = (
        VAGUE_LEVEL_SD**2 + VAGUE_GROWTH_SD**2 * np.outer(age, age) + WEEKDAY_SD**2 * weekdays @ weekdays.T
    )
    fixed += np.diag(1 / (series.count + 0.5) + HOLIDAY_SD**2 * on_holiday(series, holidays))
    near, far = np.minimum.outer(age, age), np.maximum.outer(age, age)
    covariance = fixed + np.multiply.outer(shocks**2, near**2 * (3 * far - near) / 6)  # an integrated walk
    covariance += np.multiply.outer(noises**2, np.diag(7 / days))

    shortfall = np.log(completeness(series, *np.transpose(delays)))
    at = np.arange(min(ENDING_OBSERVATIONS, len(series) // 2))[:, None]
    endings = (
        np.zeros((1, len(series))),
        TURN_SD * (age[::-1][at + 1] - age).clip(0),
        STEP_SD * (newest <= at),
        ODD_SD * (newest == at[:2]),
    )
    # In each row the counts are moved by any shortfall, and by `free` times a standard normal number.
    free, late = np.vstack([DEPTH_SD * shortfall, *endings]), len(delays)
    rest = np.log((series.count + 0.5) / days) - free / DEPTH_SD * (np.arange(len(free)) < late)[:, None]
    precision = np.linalg.inv(covariance)
    pulled = free @ precision
    size, along = 1 + (pulled * free).sum(axis=-1), (pulled * rest).sum(axis=-1)
    misfit = (rest @ precision * rest).sum(axis=-1) - along**2 / size + np.log(size)
    unusual = (
        np.log(shocks / USUAL_SHOCK) ** 2 + np.log(noises / USUAL_WEEKLY_NOISE) ** 2
    ) / SIZE_PRIOR_SD**2
    base = -(unusual + np.linalg.slogdet(covariance)[1]) / 2
    evidence = np.logaddexp.reduce(base[:, None] - misfit / 2)
    lengths = [len(each) for each in endings]
    prior = np.repeat(np.log(np.divide(COMPLETE_ENDINGS, lengths)), lengths)
    return np.asarray(evidence[:late] - np.logaddexp.reduce(evidence[late:] + prior))


def _log_mean(logs: Floats) -> float:
    return float(np.logaddexp.reduce(logs) - np.log(len(logs)))
