"""R over time: by date of infection, and by date of report from the growth of the expected counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Chart
from epiplateau.growth.renewal import MOSTLY_REPORTED, deconvolve
from epiplateau.preparing.noise import Smoothed

#: With fewer counts than these a day, or infections a generation, R describes single introductions.
MIN_DAILY_FOR_R, FEWEST_A_GENERATION = 2.0, 8.0
MIN_OBSERVATIONS_FOR_R = 5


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

    def plot(self) -> Chart:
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


def reproduction(
    smoothed: Smoothed | None, generation_days: float, generation_sd_days: float, stages: Sequence[float]
) -> Reproduction | None:
    """Both kinds of R from one fit; None without enough counts. The arguments are those of `deconvolve`."""
    if (
        smoothed is None
        or len(smoothed.time) < MIN_OBSERVATIONS_FOR_R
        or smoothed.rate.max() < MIN_DAILY_FOR_R
    ):
        return None
    log_r, growth, reported = deconvolve(smoothed, generation_days, generation_sd_days, stages)

    def table(quantiles: Floats, level: Floats, least: float) -> pd.DataFrame:
        low, r, high = np.where(level >= np.log(least), quantiles, np.nan)
        return pd.DataFrame(
            {"date": smoothed.series.start[0] + np.arange(len(r)), "r": r, "low": low, "high": high}
        )

    by_report = table(from_growth(growth[:3], generation_days), growth[3], MIN_DAILY_FOR_R)[1:]
    by_infection = table(np.exp(log_r[:3]), log_r[3], FEWEST_A_GENERATION / generation_days)
    if by_report["r"].isna().all():
        return None
    known = by_infection.assign(reported=reported.round(3)) if by_infection["r"].notna().any() else None
    return Reproduction(generation_days, by_report.reset_index(drop=True), known, sum(stages))
