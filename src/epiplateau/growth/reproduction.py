"""R over time: by date of report from the growth of the counts, and by date of infection from `renewal`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy
from scipy.special import ndtri

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.growth.renewal import MOSTLY_REPORTED, band_inverse, roughness
from epiplateau.preparing.noise import Smoothed

if TYPE_CHECKING:
    from epiplateau.base.style import Chart

#: How far the growth rate a day may move in a day; the observations choose among these.
PACES = np.geomspace(5e-4, 0.03, 8)
#: Below this many counts a day, R describes single introductions and not an epidemic.
MIN_DAILY = 2.0
MIN_OBSERVATIONS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction:
    """The reproduction number that the counts imply. Where ascertainment changes, it is not the epidemic's.

    `by_infection` is R by date of infection, from the renewal equation: `date`, `r`, `low`, `high`, and the
    share of that day's counts that is `reported` so far. They come `lag_days` later on average. It is None
    where counts are too low, and in older stored analyses. `to_frame()` is R by date of report.
    """

    generation_days: float
    _table: pd.DataFrame = field(repr=False)
    by_infection: pd.DataFrame | None = field(default=None, repr=False)
    lag_days: float | None = None

    def __repr__(self) -> str:
        lines = [_latest(self._table, "report")]
        if self.by_infection is not None:
            lines.insert(
                0, _latest(self.by_infection[self.by_infection["reported"] >= MOSTLY_REPORTED], "infection")
            )
        days = words.number(self.generation_days)
        return "\n".join(
            [
                *filter(None, lines),
                f"Ranges are 90% intervals. One infection follows another after {days} days.",
            ]
        )

    def to_frame(self) -> pd.DataFrame:
        """One row a day: `date`, `r`, `low`, `high`. They are empty where counts are too low."""
        return self._table.copy()

    def plot(self) -> "Chart":
        """R by date of infection with its 90% band, beside R by date of report."""
        from epiplateau.growth import charts

        return charts.reproduction(self._table, self.by_infection).altair()


def _latest(table: pd.DataFrame, by: str) -> str:
    if (known := table.dropna(subset="r")).empty:
        return ""
    last = known.iloc[-1]
    found = words.interval(Estimate(last["r"], last["low"], last["high"]), show="{:.2f}".format)
    return f"By date of {by}, R was {found} on {words.day(last['date'])}."


def from_growth(growth: Floats, generation_days: float) -> Floats:
    """R for a growth rate a day, where latent and infectious stages each take half a generation."""
    return np.maximum(1 + np.expm1(np.minimum(growth, 2)) * generation_days / 2, 0) ** 2


def reproduction(smoothed: Smoothed | None, generation_days: float) -> Reproduction | None:
    """Smooth the log counts with a growth rate that is a random walk; None without enough to smooth."""
    if smoothed is None or len(smoothed.time) < MIN_OBSERVATIONS or smoothed.rate.max() < MIN_DAILY:
        return None
    series = smoothed.series
    days = (series.last_day - series.first_day).days + 1
    at = smoothed.time.astype(np.int64)
    weight = np.bincount(at, 1 / smoothed.variance, days)
    pull = np.bincount(at, smoothed.log_rate / smoothed.variance, days)

    fits = []
    for pace in PACES:
        root = scipy.linalg.cholesky_banded(
            roughness(days) / pace**2 + np.outer([1, 0, 0], weight), lower=True
        )
        level = scipy.linalg.cho_solve_banded((root, True), pull)
        misfit = np.sum((smoothed.log_rate - level[at]) ** 2 / smoothed.variance) + np.sum(
            (np.diff(level, 2) / pace) ** 2
        )
        log_evidence = -misfit / 2 - np.log(root[0]).sum() - (days - 2) * np.log(pace)
        fits.append((log_evidence, level, root))
    _, level, root = max(fits, key=lambda fit: fit[0])
    variance, covariance = band_inverse(root).T[:2]
    error = np.sqrt(np.maximum(variance[:-1] + variance[1:] - 2 * covariance[:-1], 0))
    growth = np.diff(level) + ndtri(QUANTILES)[:, None] * error
    low, r, high = np.where(level[1:] >= np.log(MIN_DAILY), from_growth(growth, generation_days), np.nan)
    dates = series.start[0] + np.arange(1, days)
    table = pd.DataFrame({"date": dates, "r": r, "low": low, "high": high})
    return Reproduction(generation_days, table) if table["r"].notna().any() else None
