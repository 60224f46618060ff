"""The one way to line up earlier years: by whole weeks, so that no weekly count is split.

Weeks are the last axis, and NaN is a week without a report.
"""

import numpy as np

from epiplateau.base.arrays import Floats

YEAR_DAYS = 365.25
WEEKS_A_YEAR = round(YEAR_DAYS / 7, 2)


def weeks_back(years: int) -> int:
    """How many weeks ago it was the same time of year."""
    return round(WEEKS_A_YEAR * years)


def in_earlier_years(values: Floats, years: int, ahead: int = 0) -> Floats:
    """The value 1 to `years` years before each week, and before those `ahead`. Years are a new first axis."""
    found = np.full((years, *values.shape[:-1], values.shape[-1] + ahead), np.nan)
    for year, then in enumerate(found, start=1):
        lag = weeks_back(year)
        then[..., lag:] = values[..., : then.shape[-1] - lag]
    return found


def known_mean(values: Floats, axis: int | tuple[int, ...], weight: Floats | float = 1) -> Floats:
    """NaN has no weight, and no weight at all gives NaN."""
    weight = np.where(np.isfinite(values), weight, 0)
    total = weight.sum(axis=axis)
    return np.asarray((weight * np.nan_to_num(values)).sum(axis=axis) / np.where(total > 0, total, np.nan))


def smoothed(values: Floats, kernel: tuple[int, ...]) -> Floats:
    """The `known_mean` around each week of each row, with these weights."""
    weeks, reach = values.shape[1], len(kernel) // 2
    padded = np.pad(values, ((0, 0), (reach, reach)), constant_values=np.nan)
    shifted = np.stack([padded[:, shift : shift + weeks] for shift in range(len(kernel))])
    return known_mean(shifted, 0, np.array(kernel, dtype=np.float64)[:, None, None])
