"""The total over many clusters: its limit, and finite sums around it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import QUANTILES
from epiplateau.base.shown import Result
from epiplateau.base.vega import Chart
from epiplateau.clusters import sums
from epiplateau.clusters.charts import DAILY_TITLE, SO_FAR, panel, stacked
from epiplateau.clusters.correlation import Correlation, covariance
from epiplateau.clusters.laws import Law
from epiplateau.clusters.network import Populations, places
from epiplateau.clusters.times import OutbreakTimes


@dataclass(frozen=True, eq=False, repr=False)
class Limit(Result):
    """On each `day`, the `share` of the population counted so far, eta(t), and its derivative, `daily`."""

    day: Floats
    share: Floats
    daily: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row a day: day, share, daily."""
        return pd.DataFrame({"day": self.day, "share": self.share, "daily": self.daily})

    def plot(self) -> Chart:
        """The share so far, and the share a day."""
        table = self.to_frame()
        return stacked(
            panel(table, {"Limit": "share"}, SO_FAR), panel(table, {"Limit": "daily"}, DAILY_TITLE)
        )


@dataclass(frozen=True, eq=False, repr=False)
class FiniteSum(Result):
    """`share` is eta_K(t) and `daily` its derivative, both runs by days; times `population` they are counts.

    `predicted_sd` is the standard deviation of `share` that theory gives. `independent_sd` is
    sqrt(Var n / K_eff), with K_eff = `effective_clusters`; the two are equal without correlation.
    """

    day: Floats
    share: Floats
    daily: Floats
    limit: Limit
    population: float
    effective_clusters: float
    predicted_sd: Floats
    independent_sd: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row a day: the limit, the runs' median and 90% range, and their sd, seen and predicted."""
        columns = {"day": self.day}
        for name in ("share", "daily"):
            low, middle, high = np.quantile(getattr(self, name), QUANTILES, axis=0)
            columns |= {name: middle, f"{name}_low": low, f"{name}_high": high}
            columns[f"{name}_limit"] = getattr(self.limit, name)
        columns["sd"] = np.sqrt(np.mean((self.share - self.limit.share) ** 2, axis=0))
        return pd.DataFrame(columns).assign(
            predicted_sd=self.predicted_sd, independent_sd=self.independent_sd
        )

    def plot(self) -> Chart:
        """One run and the range of all beside the limit, and their sd beside the predicted."""
        table = self.to_frame().assign(first_run=self.daily[0])
        curves = {"Limit, with 90% of runs": "daily_limit", "One run": "first_run"}
        scatter = {"Predicted": "predicted_sd", "Of the runs": "sd"}
        if not np.array_equal(self.predicted_sd, self.independent_sd):
            scatter["Without correlation"] = "independent_sd"
        return stacked(
            panel(table, curves, DAILY_TITLE, band=("daily_low", "daily_high")),
            panel(table, scatter, "Standard deviation of the share", dots=["Of the runs"]),
        )


def limit(law: Law, times: OutbreakTimes, days: ArrayLike) -> Limit:
    """The share counted among infinitely many small clusters, equation (7):

        eta(t) = integral from 0 to t of <n(s)> rho(t - s) ds

    The equations are Bambusi and Ponno's (2020). `law` gives n, the course of one outbreak, and `times` gives
    rho, the density of their starts. `days` is the last of the days 0, 1, 2, ..., or a list of times.

    Example:
        >>> clusters.limit(Law.logistic(0.1, 3, 20), OutbreakTimes.uniform(150), 300).plot()
    """
    assumptions = sums.model_assumptions(law, times)
    day = checks.time_axis(days)
    share, daily = sums.expected(law, times, day)
    summary = (
        f"By day {day[-1]:g}, {100 * share[-1]:.3g}% of the population has been counted, "
        f"at up to {100 * daily.max():.3g}% a day."
    )
    many = "Clusters are many, and none is a large part of the whole."
    return Limit(summary, (*assumptions, many), day, share, daily)


def finite_sum(
    law: Law,
    times: OutbreakTimes,
    populations: Populations,
    days: ArrayLike,
    *,
    runs: int = 200,
    correlation: Correlation | None = None,
    seed: int | np.random.Generator = SEED,
) -> FiniteSum:
    """The share counted among clusters of the given `populations` p_j, equations (5) and (6):

        eta_K(t) = sum of p_j n(omega_j, t - tau_j) / sum of p_j

    `law`, `times` and `days` are as in `limit`. Each of the `runs` draws every omega_j and tau_j afresh,
    independently or with a `correlation` whose network has the same places in the same order. One `seed`
    gives the same ranks whatever the law and the times.

    Example:
        >>> clusters.finite_sum(law, times, [5_000, 20_000, 80_000], 200).plot()
    """
    assumptions = sums.model_assumptions(law, times)
    people, day = places(populations)[1], checks.time_axis(days)
    if not isinstance(correlation, Correlation | None):
        raise InputError(f"correlation cannot be {correlation!r:.60}.\nGive Correlation(network, times=0.5).")
    if correlation and len(correlation.network.names) != len(people):
        raise InputError(
            f"There are {len(people):,} populations for a network of {len(correlation.network.names):,}.\n"
            "Pass network.populations."
        )
    weights, effective = people / people.sum(), sums.effective_clusters(people)
    rng = checks.generator(seed)
    share, daily = sums.sampled(law, times, weights, day, checks.whole("runs", runs), correlation, rng)
    centre = limit(law, times, day)
    independent = variance = (sums.mean_square(law, times, day) - centre.share**2).clip(0) / effective
    summary = f"{words.plural(len(people), 'cluster')} vary like {words.number(effective)} of equal size."
    between = "Clusters are independent of each other."
    if correlation:
        variance = independent + covariance(correlation, law, times, weights, day)
        between = (
            f"Places within {words.plural(correlation.reach, 'link')} share "
            f"{words.percent(correlation.times)} of the variation in outbreak times and "
            f"{words.percent(correlation.parameters)} of that in parameters."
        )
        if independent.any():
            widening = np.sqrt(variance.max() / independent.max())
            summary += f" Correlation multiplies the largest standard deviation by {words.number(widening)}."
    return FiniteSum(
        summary=summary,
        assumptions=(*assumptions, between),
        day=day,
        share=share,
        daily=daily,
        limit=centre,
        population=float(people.sum()),
        effective_clusters=effective,
        predicted_sd=np.sqrt(variance),
        independent_sd=np.sqrt(independent),
    )
