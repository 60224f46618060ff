"""Outbreak times that emerge from travel between places."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.defaults import SEED
from epiplateau.base.shown import Result
from epiplateau.base.vega import Chart
from epiplateau.clusters import spread
from epiplateau.clusters.charts import COUNT_FORMAT, panel, stacked
from epiplateau.clusters.network import Network, checked
from epiplateau.clusters.times import OutbreakTimes

#: At R = 1.5 a chain dies out from one case two times in three, and almost never from this many.
OUTBREAK_CASES = 20


@dataclass(frozen=True, eq=False, repr=False)
class Metapopulation(Result):
    """One run. `infections` is days by places, from day 0; `outbreak_day` is NaN where there was none."""

    network: Network
    infections: Ints
    outbreak_day: Floats

    def outbreak_times(self, *, bin_days: float = 1.0) -> OutbreakTimes:
        """The density that emerged, weighted by population, in bins of `bin_days`: for `limit`."""
        return OutbreakTimes.empirical(self.outbreak_day, weights=self.network.populations, bin_days=bin_days)

    def to_frame(self) -> pd.DataFrame:
        """One row a day: day, infections in all places, total_infections, and the outbreaks that began."""
        daily = self.infections.sum(axis=1)
        began = np.bincount(self.outbreak_day[~np.isnan(self.outbreak_day)].astype(int), minlength=len(daily))
        columns = {"infections": daily, "total_infections": daily.cumsum(), "outbreaks": began}
        return pd.DataFrame({"day": np.arange(len(daily)), **columns})

    def plot(self) -> Chart:
        """Infections a day, above the places that have started."""
        rows = self.to_frame().assign(started=lambda table: table["outbreaks"].cumsum())
        titles = {"infections": "Infections a day", "started": "Places that have started"}
        return stacked(*(panel(rows, {"This run": name}, titles[name], unit=COUNT_FORMAT) for name in titles))


def metapopulation(
    network: Network,
    days: int,
    *,
    reproduction_number: float = 2.5,
    latent_days: float = 3.0,
    infectious_days: float = 4.0,
    initial_cases: int | Mapping[Any, int] = OUTBREAK_CASES,
    link_factors: Mapping[int, float] | None = None,
    transmission_factors: Mapping[int, float] | None = None,
    outbreak_cases: int = OUTBREAK_CASES,
    seed: int | np.random.Generator = SEED,
) -> Metapopulation:
    """A stochastic SEIR epidemic in every place of `network`, from day 0 to day `days`.

    `initial_cases` are infectious on day 0 in the largest place, or in the places that a mapping names.
    `link_factors` and `transmission_factors` multiply all links and the reproduction number from each given
    day until the next: `{30: 0.01}` is a lockdown from day 30. Links change where contacts happen, not how
    many there are. A place's outbreak time tau is the day its infections reach `outbreak_cases`.
    `reproduction_number`, `latent_days` and `infectious_days` are as in `Law.seir`. The same `seed` gives the
    same result.

    Example:
        >>> clusters.metapopulation(network, 400, link_factors={40: 0.01}).plot()
    """
    network = checked(network, "A metapopulation")
    day = np.arange(checks.whole("days", days) + 1)
    reproduction = checks.number("reproduction_number", reproduction_number)
    latent = checks.number("latent_days", latent_days, 1 if latent_days else 0)
    infectious = checks.number("infectious_days", infectious_days, 1)
    threshold = checks.whole("outbreak_cases", outbreak_cases)
    links = _by_day("link_factors", link_factors, day)
    transmission = _by_day("transmission_factors", transmission_factors, day)
    network._check_room(links.max())

    first = spread.first_cases(network, initial_cases)
    steps = zip(reproduction * transmission[1:], links[1:], strict=True)
    run = spread.over_network(network, first, steps, latent, infectious, threshold, checks.generator(seed))
    infections, outbreak_day = np.zeros((len(day), len(first)), np.int64), np.full(len(first), np.nan)
    for today, (new, begun) in enumerate(run):
        infections[today], outbreak_day[begun] = new, today
    total, reached = infections.sum(axis=1), np.isfinite(outbreak_day).sum()
    summary = (
        f"{reached:,} of {words.plural(len(first), 'place')} had an outbreak by day {day[-1]}. "
        f"Infections peaked at {total.max():,} on day {total.argmax()}, and were at half of that or more "
        f"on {words.plural(int(np.sum(total >= total.max() / 2)), 'day')}."
    )
    assumptions = (
        f"Every place mixes evenly, with a reproduction number of {reproduction:g}, "
        f"and means of {latent:g} latent and {infectious:g} infectious days. Immunity lasts.",
        "Contacts made through travel replace contacts at home, and the ill travel like everyone else.",
        f"A place's outbreak begins when it has had {words.plural(threshold, 'infection')}.",
    )
    return Metapopulation(summary, assumptions, network, infections, outbreak_day)


def _by_day(name: str, changes: Mapping[int, float] | None, day: Ints) -> Floats:
    starts, factors = checks.schedule(name, changes)
    return factors[np.searchsorted(starts, day, "right") - 1]
