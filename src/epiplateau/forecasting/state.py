"""What was known of one target in each week. Every member forecasts from this.

Arrays are locations by weeks, and the value for a week uses no later week. So a member's forecast from
an earlier week is one that could have been made then, and its errors are honest.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.forecasting import grid
from epiplateau.forecasting.dips import Dips
from epiplateau.forecasting.filtering import Filtered, follow
from epiplateau.forecasting.memory import earlier, fading_mean, pooled
from epiplateau.forecasting.season import SHIFTS, AlignedSeason, EarlierYears, season_of

#: The share of outcomes that are reported 0 to 4 weeks after their cases: broad, to suit several outcomes.
BROAD_DELAYS = (0.1, 0.25, 0.25, 0.2, 0.2)
#: The share of its growth that a series keeps from one week to the next: half is gone in three weeks.
DAMPING = 0.78
#: The same for the growth that all locations share, which lasts, and for one's lead over it, which does not.
SHARED_DAMPING, OWN_DAMPING = 0.9, 0.6
#: Faster growth than this, a doubling in 11 days, seldom lasts and is not carried forward.
FASTEST_CARRIED = 0.45
#: Counts a week at which a location has half of the largest weight in an average over locations.
HALF_WEIGHT = 200.0
#: The level that people are used to is the mean of about half a year.
KEEP_USUAL_LEVEL = 0.96
#: The log variance of a week scaled up from half of its days.
_HALF_SEEN = 0.03
#: Smaller levels teach nothing about growth: their logarithms are mostly chance.
_FEWEST_FOR_GROWTH = 1.5
#: A count is wild from this log factor above the level, once a few events are added to both.
_WILD_LOG_FACTOR, _ADDED_EVENTS = 0.7, 3.0
#: The filter needs this many weeks before it knows the growth.
_SETTLING_WEEKS = 2


@dataclass(frozen=True, eq=False)
class FilteredState:
    """`daily` has the late reports that are expected. `people` is NaN where a population is not known.

    The weekly `counts` are without the `dips` of holidays. A `jump` is the log factor by which the newest is
    off the filtered level, where that may be a fault. `leader` is a target that runs ahead of this one, and
    `leader_change` the forecast of it. This one follows by the weekly `delays`. `signals` are other targets,
    each with its forecast, whose leads are not known. `history` is the season of a related series.
    """

    daily: Floats
    counts: Floats
    error: Floats
    trend: Filtered
    people: Floats
    ahead: Floats
    dips: Dips
    jump: Floats
    leader: "FilteredState | None" = None
    leader_change: Floats | None = None
    tests: "FilteredState | None" = None
    delays: tuple[float, ...] = BROAD_DELAYS
    signals: "Mapping[str, tuple[FilteredState, Floats]]" = field(default_factory=dict)
    history: EarlierYears | None = None

    @cached_property
    def mean(self) -> Floats:
        """The filtered count a week."""
        return np.exp(self.trend.level)

    @cached_property
    def growth(self) -> Floats:
        """The filtered growth a week."""
        return self.trend.growth.clip(-FASTEST_CARRIED, FASTEST_CARRIED)

    @cached_property
    def weeks_seen(self) -> Floats:
        """How many weeks have been reported so far."""
        return np.cumsum(np.isfinite(self.counts), axis=1, dtype=np.float64)

    @cached_property
    def level(self) -> Floats:
        """The log level; NaN before the first report."""
        return np.where(self.weeks_seen > 0, self.trend.level, np.nan)

    @cached_property
    def weight(self) -> Floats:
        """The weight of each location in an average."""
        return np.asarray((self.weeks_seen > 0) * self.mean / (self.mean + HALF_WEIGHT))

    @cached_property
    def relative_incidence(self) -> Floats:
        """The level over the usual one: per head where populations are known, else against its own past."""
        mean = np.exp(self.level)
        own = mean / (fading_mean(mean, KEEP_USUAL_LEVEL) + 1)
        rate = mean / self.people[:, None]
        usual = fading_mean(pooled(rate, self.weight), KEEP_USUAL_LEVEL) + 1 / self.people[:, None]
        return np.asarray(np.nan_to_num(np.where(np.isnan(rate), own, rate / usual), nan=1))

    @cached_property
    def height(self) -> Floats:
        """The same on a log scale: 0 at the usual level, and never below that of a half."""
        return np.log((1 + self.relative_incidence) / 2)

    @cached_property
    def shared(self) -> tuple[Filtered, Filtered]:
        """The trend of an index of all locations, and that of each given the index."""
        logs = np.log(self.counts + 0.5)
        change, weight, mean = (
            (logs - earlier(logs, 1)).clip(-1, 1),
            earlier(self.weight, 1),
            earlier(self.mean, 1),
        )
        weight = weight * np.isfinite(change)
        chance = (weight**2 / (mean + 0.5)).sum(axis=0, keepdims=True) / (weight.sum(axis=0) ** 2 + 1e-12)
        # The index is far too large for the filter to add Poisson noise of its own.
        index = np.exp(np.cumsum(pooled(change, weight), axis=1) + 30)
        holidays = pooled(self.dips.variance[:, : index.shape[1]], weight)
        common = follow(index, chance + holidays, SHARED_DAMPING)
        drift = (common.level - earlier(common.level, 1))[0]
        return common, follow(self.counts, self.error, OWN_DAMPING, drift)

    @cached_property
    def season(self) -> AlignedSeason | None:
        """The course of earlier years, if there are any, moved to where this one seems to be."""
        usual = season_of(self.counts, np.sqrt(self.weight), len(self.ahead) + max(SHIFTS))
        return usual.aligned(np.log(self.mean + 0.5), self.weight, len(self.ahead)) if usual else None

    @cached_property
    def calendar_variance(self) -> Floats:
        """That of the weeks ahead, on logs, through holidays and a season that may be early or late."""
        return self.coming(self.dips.variance) + (self.season.variance if self.season else 0)

    @cached_property
    def outcome(self) -> Floats:
        """The log change from each week's level to the counts that followed; NaN where it teaches nothing."""
        logs = np.pad(np.log(self.counts + 0.5), ((0, 0), (0, len(self.ahead))), constant_values=np.nan)
        telling = (self.weeks_seen > _SETTLING_WEEKS) & (self.mean > _FEWEST_FOR_GROWTH)
        return np.asarray(self.coming(logs) - np.where(telling, self.trend.level, np.nan)[..., None])

    def coming(self, values: Floats) -> Floats:
        """From `values` that run on into the forecast: for each week, those of the weeks ahead."""
        return values[:, np.arange(self.counts.shape[1])[:, None] + self.ahead.astype(int)]

    def carried(self, growth: Floats, damping: float = DAMPING) -> Floats:
        """The log change that `growth` adds up to as it fades, with a last axis for the weeks ahead."""
        return np.asarray(growth[..., None] * np.cumsum(damping**self.ahead))


def filtered_state(
    daily: Floats,
    variance: Floats,
    people: Floats,
    weeks: int,
    holidays: Callable[[Floats, Floats], Dips] | None = None,
    excess: Floats | float = 0.0,
) -> FilteredState:
    """Add the counts up by week and filter them, for a forecast of so many `weeks`.

    `variance` is that of the logarithm of each of the last weeks' totals, where they are a nowcast.
    `holidays` gives the dips of daily and weekly counts. `excess` is what a jump adds to the newest.
    """
    counts, seen = grid.totals(daily)
    usual = (counts[:, -1] - excess).clip(0)
    jump, counts[:, -1] = np.nan_to_num(np.log((counts[:, -1] + 0.5) / (usual + 0.5))), usual
    past = counts.shape[1]
    dips = holidays(daily, counts) if holidays else Dips(*np.zeros((2, len(counts), past + weeks)))
    counts /= np.exp(dips.factor[:, :past])
    error = np.nan_to_num(_HALF_SEEN * (1 / seen - 1)).clip(0) + dips.variance[:, :past]
    open_weeks = min(variance.shape[1], past)
    error[:, -open_weeks:] += variance[:, -open_weeks:]
    trend = follow(counts, error, DAMPING)
    # A rise that the filter took for noise is a jump too.
    rest = np.nan_to_num(
        np.log((counts[:, -1] + _ADDED_EVENTS) / (np.exp(trend.level[:, -1]) + _ADDED_EVENTS))
    )
    jump += rest * (rest / _WILD_LOG_FACTOR - 1).clip(0, 1)
    return FilteredState(daily, counts, error, trend, people, np.arange(1.0, weeks + 1), dips, jump)
