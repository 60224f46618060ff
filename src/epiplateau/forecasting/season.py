"""What earlier years say of each week: the season's usual course, and its holidays.

Arrays are locations by weeks, and run on into the weeks to forecast. Each value comes from a year or more
before its week.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from epiplateau.base.arrays import Bools, Floats
from epiplateau.data.years import WEEKS_A_YEAR, in_earlier_years, known_mean, smoothed
from epiplateau.forecasting.memory import earlier, fading_mean, pooled

#: A location's own course counts half once it has this many years. The rest is that of all locations.
OWN_YEARS = 2.0
#: A dip or spike that was seen in this many years counts half.
HOLIDAY_YEARS = 1.0
#: A season may be this many weeks late or early. Before any data, being on time is `ON_TIME` times as likely
#: as each of these: real seasons differ so much in height that a ready shift forecasts worse.
SHIFTS, ON_TIME = tuple(range(-12, 13, 2)), 100.0
#: The last five weeks or so are matched with earlier years, against the usual mismatch of two years.
KEEP_MATCH, KEEP_MISFIT = 0.8, 0.99
#: Their height counts as one observation, and their shape as this many.
SHAPE_WEIGHT = 2.0
#: A location's timing is this much its own, and for the rest that of all.
OWN_TIMING = 0.5
#: A season that is out of step is also of another size, which multiplies the variance of its course by this.
TIMING_DOUBT = 2.5
#: That counts half where years have differed by this much on logs. Far more means that there is no season.
REGULAR_MISFIT = 0.7
#: No two years are expected to be closer than this on logs.
_LEAST_MISFIT = 0.05
#: No week's change counts for more than this on logs: larger ones come from tiny counts.
_STEEPEST_STEP = 1.0
#: Changes are smoothed over three weeks. Levels, and what a holiday stands out from, are over five.
_CHANGE_KERNEL, _LEVEL_KERNEL, _HOLIDAY_KERNEL = (1, 2, 1), (1, 2, 3, 2, 1), (1, 2, 2, 2, 1)


@dataclass(frozen=True, eq=False)
class AlignedSeason:
    """This year's expected `step` into each week, and its `course` over the weeks ahead, on logs.

    `variance` is that of the course, as the season may be early or late. `gap` is the level over the usual
    one. Weeks are `known` once an earlier year has them.
    """

    step: Floats
    course: Floats
    variance: Floats
    gap: Floats
    known: Bools


@dataclass(frozen=True, eq=False)
class EarlierYears:
    """On logs: the usual `step` from the week before, the `holiday` on top of it, and the usual `level`.

    `level` is NaN where no earlier year has it.
    """

    step: Floats
    holiday: Floats
    level: Floats

    def course(self, ahead: int) -> Floats:
        """The usual change from each week, with a last axis for the weeks `ahead`."""
        return _changes_ahead(np.cumsum(self.step, axis=1) + self.holiday, ahead)

    def aligned(self, level: Floats, weight: Floats, ahead: int) -> AlignedSeason:
        """Averaged over `SHIFTS`, each by its match with the height and shape of the recent log `level`."""
        weeks, shifts = level.shape[1], np.array(SHIFTS)
        then = (np.arange(weeks)[:, None] - shifts).clip(0)
        gap = level[..., None] - self.level[:, then]
        height = fading_mean(gap, KEEP_MATCH)
        shape = fading_mean(gap**2, KEEP_MATCH) - height**2
        misfit = np.zeros(gap.shape)
        for square, number in ((height**2, 1), (shape, SHAPE_WEIGHT)):
            usual = fading_mean(square[..., SHIFTS.index(0)], KEEP_MISFIT)[..., None] + _LEAST_MISFIT**2
            misfit += number * square / usual
        misfit = np.where(np.isfinite(misfit).all(axis=2, keepdims=True), misfit, 0)
        misfit = OWN_TIMING * misfit + (1 - OWN_TIMING) * pooled(misfit, weight[..., None])
        chance = softmax(-misfit / 2 - np.log(ON_TIME) * (shifts != 0), axis=2)

        courses = _changes_ahead(np.cumsum(self.step, axis=1), ahead)[:, then]
        course = (chance[..., None, :] @ courses)[..., 0, :]
        variance = (chance[..., None, :] @ courses**2)[..., 0, :] - course**2
        unlike = fading_mean(np.nan_to_num(gap[..., SHIFTS.index(0)], nan=2) ** 2, KEEP_MISFIT)
        holidays = sliding_window_view(self.holiday, ahead + 1, axis=1)[:, :weeks]
        return AlignedSeason(
            (earlier(chance, 1) * self.step[:, then]).sum(axis=2) + np.diff(holidays[..., 0], prepend=0),
            course + holidays[..., 1:] - holidays[..., :1],
            TIMING_DOUBT * variance / (1 + (unlike[..., None] / REGULAR_MISFIT**2) ** 2),
            (chance * np.nan_to_num(gap)).sum(axis=2),
            np.asarray(np.isfinite(self.level[:, :weeks]).any(axis=0)),
        )


def _changes_ahead(path: Floats, ahead: int) -> Floats:
    """From each week to each of so many `ahead` of it, along a new last axis."""
    windows = sliding_window_view(path, ahead + 1, axis=1)
    return np.asarray(windows[..., 1:] - windows[..., :1])


def season_of(counts: Floats, weight: Floats, ahead: int) -> EarlierYears | None:
    """From weekly `counts`, each with its `weight` among the locations; None until a year has passed."""
    years = int((counts.shape[1] - 2) / WEEKS_A_YEAR)
    if years < 1:
        return None
    logs = np.log(counts + 0.5)
    changes = np.diff(logs, axis=1, prepend=np.nan).clip(-_STEEPEST_STEP, _STEEPEST_STEP)
    between = np.isfinite(changes + np.diff(logs, axis=1, append=np.nan))
    bumps = np.where(between, logs - smoothed(logs, _HOLIDAY_KERNEL), np.nan).clip(
        -_STEEPEST_STEP, _STEEPEST_STEP
    )
    steps, holidays, levels, weights = (
        in_earlier_years(values, years, ahead)
        for values in (smoothed(changes, _CHANGE_KERNEL), bumps, smoothed(logs, _LEVEL_KERNEL), weight)
    )
    return EarlierYears(
        _usual(steps, weights, 0), _usual(holidays, weights, HOLIDAY_YEARS), known_mean(levels, 0)
    )


def _usual(years: Floats, weight: Floats, prior_years: float) -> Floats:
    """Each location's mean over the `years`, pulled to that of all, which is pulled to 0."""
    seen = np.isfinite(years)
    number = seen.any(axis=1).sum(axis=0)
    common = np.nan_to_num(known_mean(years, (0, 1), np.nan_to_num(weight)))
    common *= number / np.maximum(number + prior_years, 1)
    return np.asarray(common + np.nan_to_num(years - common).sum(axis=0) / (seen.sum(axis=0) + OWN_YEARS))
