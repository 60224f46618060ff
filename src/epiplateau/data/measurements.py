"""The seam between measurements and counts.

A share, a rate or a concentration is a mean over its interval. Every model sees it as an equivalent count,

    count = value * days * scale

and `Target` converts back. The scale is learned from the series itself, so it carries the unit away. It is
large enough that a count's own Poisson noise is only a floor under the noise that the series shows, and the
models learn the rest as they do for counts.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from epiplateau.base.arrays import MEDIAN_SQUARE, Floats, third_differences
from epiplateau.data.series import Series

#: Poisson noise is this share of the variance at the level where a series is least noisy for its size.
POISSON_SHARE = 0.5
#: Levels are judged in up to this many bands, each with at least this many differences.
BANDS, BAND_SIZE = 8, 12
#: However noisy, the median is at least this many counts a day, since a few a day pass for a quiet time.
#: However smooth, it is at most this many, at which Poisson noise is far below any that is real.
LEAST_DAILY, MOST_DAILY = 20.0, 1e4
#: A series with this share of zeros has met its rounding step or its limit of detection. Its lowest
#: values then stand for this many counts, few enough that a zero beside them is no surprise.
MANY_ZEROS, LOWEST_COUNT = 0.05, 4.0
#: A value below the limit of detection is judged from the samples within these days, as if it had this
#: noise on logs, which is usual for wastewater.
UNDETECTED_DAYS, UNDETECTED_SD = 21, 0.4
#: Values are coarse if none in these last days is above this many steps of their rounding.
COARSE_DAYS, COARSE_STEPS = 21, 1
#: A sample speaks for the days up to this far from it, where a whole week is needed.
REACH_DAYS = 3
#: Counts are rounded to this many bits, so that the last digits of a change of unit reach no sampler.
_BITS = 34


def as_counts(published: Series, denominator: float | None = None) -> Series:
    """The equivalent counts of a measurement. `denominator` is the usual one of a share, if it is known."""
    value = with_undetected(published)
    scale = _scale(replace(published, count=np.nan_to_num(published.count)), denominator)
    count = _rounded(value * published.days * scale)
    flag = np.where(published.flag == "suppressed", "", published.flag)
    return replace(published, target=replace(published.target, scale=scale), count=count, flag=flag)


def with_undetected(published: Series) -> Floats:
    """The values, with an estimate for each that was below the limit of detection.

    The limit is taken to be the lowest value that was detected. The share of detections among a sample's
    neighbours places a log-normal distribution around that limit, and the estimate is its mean below it.
    With no detection nearby it is zero, so that a long run does not pass for a plateau.
    """
    below, detected = np.isnan(published.count), published.count > 0
    if not (below.any() and detected.any()):
        return np.nan_to_num(published.count)
    day = published.end.astype(np.int64)
    near = (1 - np.abs(day[below, None] - day) / UNDETECTED_DAYS).clip(0)
    share = near @ detected / near.sum(axis=1)
    above = ndtri(share.clip(1e-9))
    log_ratio = UNDETECTED_SD * (above + UNDETECTED_SD / 2) + log_ndtr(-above - UNDETECTED_SD)
    value = published.count.copy()
    value[below] = (share > 0) * value[detected].min() * np.exp(log_ratio) / (1 - share)
    return value


def rescaled(series: Series, scale: float) -> Series:
    """The same measurements, as counts on another scale."""
    count = _rounded(series.count * scale / series.target.scale)
    return replace(series, target=replace(series.target, scale=scale), count=count)


def _rounded(counts: Floats) -> Floats:
    fraction, exponent = np.frexp(counts)
    return np.asarray(np.ldexp(np.round(fraction * 2**_BITS), exponent - _BITS))


def _scale(series: Series, denominator: float | None) -> float:
    positive = series.count[series.count > 0]
    if not len(positive):
        return 1.0
    usual, days, bound = float(np.median(positive)), float(np.median(series.days)), series.target.bound
    least = LEAST_DAILY / usual
    if np.mean(series.count == 0) >= MANY_ZEROS:
        least = min(least, LOWEST_COUNT / (float(np.quantile(positive, MANY_ZEROS)) * days))
    dispersion = _dispersion(series)
    learned = 1 / (POISSON_SHARE * dispersion) if dispersion else MOST_DAILY / usual
    if denominator and bound:  # the counts behind a share are known, and Poisson noise is a floor for them
        return denominator / (bound * days * max(1 - usual / bound, POISSON_SHARE))
    return float(np.clip(learned, least, MOST_DAILY / usual)) if dispersion is not None else least


def _dispersion(series: Series) -> float | None:
    """The variance of a day's value over its mean, in the band of levels where that is least.

    Third differences of logarithms ignore the trend, and their median ignores wild values. Rounding adds
    its own variance, which a run of equal values would hide.
    """
    sound = series.take(series.count > 0)
    if len(sound) < BAND_SIZE:
        return None
    middle = (sound.end - sound.start[0]).astype(float) - sound.days / 2
    rows, weights = third_differences(middle)
    value, days, contrast = sound.count[rows.T], sound.days[rows.T], weights.T
    squares = (contrast * np.log(value)).sum(axis=1) ** 2 / (contrast**2 / (value * days)).sum(axis=1)
    level, step = value.mean(axis=1), rounding_step(sound.count)
    order = np.argsort((level / level.max()).round(9), kind="stable")
    bands = np.array_split(order, np.clip(len(order) // BAND_SIZE, 1, BANDS))
    rounding = step**2 / 12 * days.mean(axis=1) / level
    return float(min(max(np.median(squares[b]) / MEDIAN_SQUARE, np.median(rounding[b])) for b in bands))


def rounding_step(values: Floats) -> float:
    """The least difference between two values, which is the step of any rounding."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * values.max()]
    return float(gaps.min()) if len(gaps) else 0.0


def is_coarse(series: Series) -> bool:
    """Whether the newest measurements are so near their rounding step that a doubling could hide in it."""
    if series.target.is_count or not len(series):
        return False
    newest = series.values[series.end > series.end[-1] - COARSE_DAYS]
    return bool(0 < newest.max() < (COARSE_STEPS + 0.5) * rounding_step(series.values))


def bridged(series: Series) -> Series:
    """Samples of single days, each widened over the days without one that are nearest to it."""
    gap = (series.start[1:] - series.end[:-1]).astype(np.int64) - 1
    if not gap.any():
        return series
    reach = np.where(series.days < 7, REACH_DAYS, 0)
    start = series.start - np.minimum(np.append(0, gap - gap // 2), reach)
    end = series.end + np.minimum(np.append(gap // 2, 0), reach)
    wider = replace(series, start=start, end=end)
    return replace(wider, count=series.count * wider.days / series.days)
