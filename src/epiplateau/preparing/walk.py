"""The growth rate today, from the totals of the last weeks.

    log count(t) = level + growth * t + integrated random walk(t) + noise

The walk starts today and runs back in time, so `growth` is today's. Counts are pooled in half weeks
counted back from the last usable day, and the two halves may differ by a constant, which takes out what
is left of weekday effects. The sizes of the walk and of the noise are averaged over a grid by their
posterior, so a steady series is smoothed over many weeks and a turning one over few.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import ndtr

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.data.series import Series
from epiplateau.preparing.noise import Smoothed
from epiplateau.preparing.smoothing import midpoints

#: Half weeks, or weeks, that are used. Older ones say little about how the curve behaves now.
BLOCKS = 16
#: A growth rate takes about two weeks of counts to see.
FEWEST_DAYS = 10
#: The newer half of a week, and how far the log counts of the two halves may differ for good, with and
#: without known weekday effects.
HALF_DAYS, HALF_SD, UNKNOWN_HALF_SD = 3, 0.1, 0.5
#: How far the growth rate a week may move in a week, and the noise of a week beyond Poisson's: the grids,
#: and the medians of their log-normal priors, which are usual for a country's cases.
SHOCKS, USUAL_SHOCK = np.geomspace(0.005, 0.64, 8), 0.17
NOISES, USUAL_NOISE = np.geomspace(0.01, 0.64, 7), 0.045
PRIOR_SD = 0.8
#: A curve may have turned sharply before its last weeks, as at the end of a first rise, and be calm since.
EARLY_SHOCKS, EARLY_WEEKS = (0.0, 0.5), 3.0
#: Before any data, a doubling within a week is one standard deviation.
GROWTH_SD = 0.7
#: The prior of a log level, wide enough to say nothing.
LEVEL_SD = 30.0


@dataclass(frozen=True, eq=False)
class Growth:
    """The posterior of the log change a week, as a mixture of normal distributions."""

    weights: Floats
    means: Floats
    errors: Floats

    def chance_below(self, growth: float) -> float:
        """The probability that the log change a week is below `growth`."""
        return float(self.weights @ ndtr((growth - self.means) / self.errors))

    def weekly_change(self) -> Estimate:
        """The relative change in a week."""
        centre = self.weights @ self.means
        spread = np.sqrt(self.weights @ (self.errors**2 + (self.means - centre) ** 2))
        grid = centre + spread * np.linspace(-3, 3, 61)
        below = ndtr((grid[:, None] - self.means) / self.errors) @ self.weights
        low, value, high = np.expm1(np.interp(QUANTILES, below, grid)).tolist()
        return Estimate(value, low, high)


def walk(age: Floats) -> Floats:
    """The covariance of an integrated random walk of unit pace, at these times since its start."""
    near, far = np.minimum.outer(age, age), np.maximum.outer(age, age)
    return np.asarray(near**2 * (3 * far - near) / 6)


def log_prior(shocks: Floats, noises: Floats, usual_noise: float = USUAL_NOISE) -> Floats:
    """Of pairs of sizes for the walk and for a week's noise."""
    return np.asarray(
        -(np.log(shocks / USUAL_SHOCK) ** 2 + np.log(noises / usual_noise) ** 2) / 2 / PRIOR_SD**2
    )


def expected_noise(smoothed: Smoothed) -> float:
    """A week's noise beyond Poisson's, before its last weeks are seen.

    Measurements differ far more in their noise than counts do, so theirs is taken from the series.
    """
    if smoothed.series.target.is_count:
        return USUAL_NOISE
    extra = (smoothed.variance * smoothed.exposure - 1 / smoothed.rate)[-BLOCKS:].mean()
    return max(float(np.sqrt(max(extra, 0) / 7)), USUAL_NOISE)


def current_growth(
    series: Series,
    today: date,
    exposure: Floats | None = None,
    late: Floats | None = None,
    usual_noise: float = USUAL_NOISE,
) -> Growth | None:
    """The growth on `today`; None if the counts are too few.

    Every count must be a number, 0 or more. `exposure` is each one's length in average days, where weekday
    effects are known. `late` holds draws of the error that late reports leave in the last counts.
    `usual_noise` is the median of the prior for a week's noise.
    """
    if len(series) < 2 or series.days.sum() < FEWEST_DAYS:
        return None
    half_sd, days = (UNKNOWN_HALF_SD, series.days) if exposure is None else (HALF_SD, exposure)
    block = _blocks(series)
    used = np.unique(block)[:BLOCKS]
    member = block == used[:, None]
    count, exposure = member @ series.count, member @ days
    middle = member @ (midpoints(series) * days) / exposure
    age = ((today - series.first_day).days - middle) / 7
    logs = np.log((count + 0.5) / exposure)

    fixed = LEVEL_SD**2 + GROWTH_SD**2 * np.outer(age, age) + half_sd**2 * np.outer(used % 2, used % 2)
    fixed += np.diag(1 / (count + 0.5))
    if late is not None and late.size:
        misses = np.log1p((late @ member[:, -late.shape[1] :].T / (count + 0.5)).clip(-0.9))
        fixed += misses.T @ misses / len(misses)
    shocks, noises, early = (sizes.ravel() for sizes in np.meshgrid(SHOCKS, NOISES, EARLY_SHOCKS))
    brief = np.diag(np.maximum(7 / exposure, 1))
    covariance = fixed + shocks[:, None, None] ** 2 * walk(age) + noises[:, None, None] ** 2 * brief
    covariance += early[:, None, None] ** 2 * walk((age - age.min() - EARLY_WEEKS).clip(0))
    with_growth = -(GROWTH_SD**2) * age
    solved = np.linalg.solve(covariance, np.column_stack([logs, with_growth]))
    log_weights = (
        log_prior(shocks, noises, usual_noise)
        - (solved[..., 0] @ logs + np.linalg.slogdet(covariance)[1]) / 2
    )
    weights = np.exp(log_weights - log_weights.max())
    errors = np.sqrt(np.maximum(GROWTH_SD**2 - solved[..., 1] @ with_growth, 1e-10))
    return Growth(weights / weights.sum(), solved[..., 0] @ with_growth, errors)


def _blocks(series: Series) -> Ints:
    """The half week in which each observation ends, from the newest; whole weeks if some are longer."""
    week, day = np.divmod((series.end[-1] - series.end).astype(np.int64), 7)
    halves = np.all(series.days[2 * week < BLOCKS] <= HALF_DAYS)
    return np.asarray(2 * week + halves * (day >= HALF_DAYS))
