"""A number with its uncertainty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base.arrays import Floats

#: The quantiles behind every estimate: the ends of a central 90% interval, and the median.
QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Estimate:
    """A central value and its 90% interval."""

    value: float
    low: float
    high: float


def from_draws(draws: Floats) -> Estimate:
    """The median of `draws` and their central 90% interval. Draws may be infinite."""
    low, value, high = np.quantile(draws, QUANTILES, method="nearest" if np.isinf(draws).any() else "linear")
    return Estimate(float(value), float(low), float(high))


def band(curves: Floats) -> dict[str, Floats]:
    """The median of `curves`, one a row, and their central 90% range, as the columns of a table."""
    # As `np.quantile`, in a third of the time.
    ordered, place = np.sort(curves, axis=0), np.array(QUANTILES) * (len(curves) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    low, value, high = np.where(np.isnan(ordered[-1]), np.nan, below + (above - below) * (place % 1)[:, None])
    return {"value": value, "low": low, "high": high}


def panel(runs: Floats, when: "pd.Index[Any]") -> pd.DataFrame:
    """Under the name of `when`, the median of runs by days, the range that holds 90%, and the first run."""
    first = {"first_run": runs[0]} if len(runs) > 1 else {}
    return pd.DataFrame(band(runs) | first, index=when).reset_index()
