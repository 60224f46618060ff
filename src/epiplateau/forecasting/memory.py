"""Running sums and lags along the weeks. None of them looks ahead."""

import numpy as np

from epiplateau.base.arrays import Floats


def fading_sum(values: Floats, keep: float) -> Floats:
    """Sums along the second axis in which each week counts `keep` times as much as the next.

    `keep` must be 0.3 or more, or ten years of its powers would overflow.
    """
    growing = keep ** -np.arange(values.shape[1]).reshape(-1, *[1] * (values.ndim - 2))
    return np.asarray(np.cumsum(values * growing, axis=1) / growing)


def fading_mean(values: Floats, keep: float) -> Floats:
    """The means that go with `fading_sum`, over the values that are not NaN. NaN until there is one."""
    weight = fading_sum(np.isfinite(values).astype(float), keep)
    return fading_sum(np.nan_to_num(values), keep) / np.where(weight > 0, weight, np.nan)


def earlier(values: Floats, weeks: int) -> Floats:
    """The value so many weeks before, or the first one."""
    return values[:, np.maximum(np.arange(values.shape[1]) - weeks, 0)]


def pooled(values: Floats, weight: Floats) -> Floats:
    """The weighted mean over locations, as one row. NaN has no weight, and no weight at all gives 0."""
    weight = np.where(np.isfinite(values), weight, 0)
    return np.asarray((weight * np.nan_to_num(values)).sum(axis=0) / (weight.sum(axis=0) + 1e-12))[None]
