"""From prepared series to the ensemble's forecast, a block of locations at a time."""

import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property, partial

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.days import weekly
from epiplateau.data.series import Series
from epiplateau.data.targets import Target, related
from epiplateau.forecasting import dips, ensemble, grid, leads, paths
from epiplateau.forecasting.ensemble import Blend
from epiplateau.forecasting.grid import Curves, ForecastWeeks, Grid
from epiplateau.forecasting.paths import Paths
from epiplateau.forecasting.related import Related
from epiplateau.forecasting.state import FilteredState, filtered_state

#: Locations are pooled in blocks of at most this many, which bounds the memory. More would teach little.
POOLED_LOCATIONS = 128
#: Paths behind each forecast: ten beyond the outermost quantile.
PATH_DRAWS = 1000
#: The paths that a forecast keeps: as many as the hubs ask for.
KEPT_PATHS = 200
#: Each signal has to be forecast itself, and more than these would mostly repeat one another.
MOST_SIGNALS = 3
#: A signal that is more days behind than this has stopped.
OLDEST_SIGNAL = 28
#: A level and a growth take two weeks to see.
FEWEST_WEEKS = 2
#: The weeks that a chart shows before the forecast.
CHARTED_WEEKS = 16


@dataclass(frozen=True, eq=False)
class Known:
    """All that the forecast of `target` in one block of locations may use.

    `curves` has its prepared series and those of the targets that inform it. `draws` are those of the last
    counts that late reports may yet change, by target and location. `history` is that of a related series.
    `countries` has that of each location, and `excess` what a jump adds to a newest count. Where an end only
    has a `chance_late`, the curves are as if it were, and all is known again `if_complete`.
    """

    target: str
    calendar: ForecastWeeks
    curves: Curves
    draws: Mapping[tuple[str, str], Floats] = field(default_factory=dict)
    population: Mapping[str, float] = field(default_factory=dict)
    disease: str = ""
    history: Related | None = None
    countries: Mapping[str, str] = field(default_factory=dict)
    excess: Mapping[tuple[str, str], float] = field(default_factory=dict)
    chance_late: Mapping[str, float] = field(default_factory=dict)
    if_complete: "Known | None" = None

    @cached_property
    def grid(self) -> Grid:
        """The `curves` by day."""
        return grid.grid(self.curves, self.calendar.last_day)

    @cached_property
    def locations(self) -> tuple[str, ...]:
        """Those that still report by week. There are none unless one has the weeks that a forecast takes."""
        own = self.curves.get(self.target)
        if not own or grid.weeks_with_counts(daily := self.grid.daily[self.target]).max() < FEWEST_WEEKS:
            return ()
        reporting = [self.grid.locations[row] for row in np.flatnonzero(grid.still_reporting(daily))]
        return tuple(name for name in reporting if own[name].cadence <= grid.LONGEST_INTERVAL)

    @cached_property
    def informants(self) -> tuple[Target | None, Target | None, list[Target]]:
        """The tests, the leader and the signals among the `curves`."""
        return informants(self.grid.targets[self.target], self.grid.targets.values())

    @cached_property
    def outnumbered(self) -> list[str]:
        """The locations with more events in a week than people, as where a population is in thousands."""
        meaning = self.grid.targets[self.target]
        if not meaning.is_count or meaning.role == "tests":  # one person may have several tests
            return []
        most = weekly(np.nan_to_num(self.grid.daily[self.target])).max(axis=1)
        pairs = zip(self.grid.locations, most, strict=True)
        return [name for name, events in pairs if events > self.population.get(name, np.inf)]

    def last_day(self, target: str) -> date:
        """The day of `target` that is set beside the calendar's last: its own newest, if that is later.

        So is that of a signal which is behind. In each earlier week it is then as old as it is today, and it
        gets only the weight that it has earned at that age.
        """
        ends = sorted(series.last_day for series in self.curves[target].values())
        own, oldest = ends[len(ends) // 2], OLDEST_SIGNAL * (self.grid.targets[target] in self.informants[2])
        moved = target != self.target and (own - self.grid.last_day).days >= -oldest
        return own if moved else self.grid.last_day

    def daily(self, target: str) -> Floats:
        """The `locations` by days, up to the `last_day` of `target`."""
        days, found = self.grid.daily[target].shape[1], self.grid
        if (last_day := self.last_day(target)) > found.last_day:
            found = grid.grid({target: self.curves[target]}, last_day)
        return found.window(target, self.locations, last_day, days)

    def variance(self, target: str) -> Floats:
        """That of the logarithm of each of the last weeks' totals, through late reports."""
        found = np.zeros((len(self.locations), grid.OPEN_WEEKS))
        last_day = self.last_day(target)
        for row, name in zip(found, self.locations, strict=True):
            if (draws := self.draws.get((target, name))) is not None and draws.size:
                row[:] = grid.log_variance(self.curves[target][name], draws, last_day)
        return found

    def in_unit(self, totals: Floats) -> Floats:
        """Weekly `totals`, a row for each of the `locations`, as they are published."""
        return self.grid.in_unit(self.target, self.locations, totals)

    def recent(self) -> Floats:
        """The totals of the calendar's last whole weeks, NaN where a day is missing."""
        end = self.calendar.last_day - timedelta(self.calendar.days_seen)
        return self.in_unit(weekly(self.grid.window(self.target, self.locations, end, 7 * CHARTED_WEEKS)))


def one_place(
    series: Series, others: Mapping[str, Series], last_day: date | None = None, disease: str = ""
) -> Known:
    """A single curve and its other targets. Weeks end on `last_day`, if that is given."""
    name = series.target.name
    curves = {key: {"": each} for key, each in {name: series, **others}.items() if len(each)}
    calendar = ForecastWeeks(last_day, 0) if last_day else grid.calendar({name: curves[name]})
    return Known(name, calendar, curves, disease=disease)


@dataclass(frozen=True, eq=False)
class Block:
    """The forecast of the locations that are `known`, so many `weeks` ahead."""

    known: Known
    weeks: int
    seed: int

    @cached_property
    def state(self) -> FilteredState:
        """That of the target, with the other targets that bear on it."""
        return _informed(self.known, self.weeks)

    @cached_property
    def members(self) -> dict[str, Floats]:
        """What each member forecasts."""
        return ensemble.forecasts(self.state)

    @cached_property
    def blend(self) -> Blend:
        """Their weighted average."""
        return ensemble.blend(self.state, self.members)

    @cached_property
    def if_complete(self) -> "Block | None":
        """The same forecast if the ends that may be late are not."""
        return replace(self, known=self.known.if_complete) if self.known.if_complete else None

    @cached_property
    def paths(self) -> Paths:
        """Draws of the calendar's weeks, from both forecasts in proportion to their chances."""
        known, rng = self.known, self.generator()
        own = paths.draw(self.state, self.blend, known.calendar.days_seen, PATH_DRAWS, rng)
        if not self.if_complete:
            return own
        chance = np.array([known.chance_late.get(name, 1) for name in known.locations])
        late, other = (rng.random(PATH_DRAWS) < chance[:, None])[..., None], self.if_complete.paths
        return Paths(np.where(late, own.means, other.means), np.where(late, own.counts, other.counts))

    @cached_property
    def quantiles(self) -> Floats:
        """Locations by weeks by levels, in the target's unit."""
        return self.known.in_unit(paths.quantiles(self.paths.counts))

    def generator(self, stream: int = 0) -> np.random.Generator:
        """Each date, target and block has draws of its own, so none depends on which others are made."""
        names = repr((self.known.target, *self.known.locations[1:])).encode()
        day = self.known.calendar.last_day.toordinal()
        return np.random.default_rng([self.seed, day, zlib.crc32(names), stream])


def _informed(known: Known, weeks: int) -> FilteredState:
    target, names = known.grid.targets[known.target], known.locations
    sizes = dict(known.population) | dict.fromkeys(known.outnumbered, np.nan)
    history = known.history.season(names, known.grid, weeks) if known.history else None
    countries = [known.countries.get(name, "") for name in names]

    def filtered(each: Target) -> FilteredState:
        # A measurement is no share of the people.
        people = np.array([sizes.get(name, np.nan) if each.is_count else np.nan for name in names])
        day = known.last_day(each.name)
        holidays = partial(dips.dips, target=each, countries=countries, day=day, ahead=weeks)
        excess = np.array([known.excess.get((each.name, name), 0) for name in names])
        daily, variance = known.daily(each.name), known.variance(each.name)
        state = filtered_state(daily, variance, people, weeks, holidays, excess)
        return replace(state, history=history)

    def with_forecast(each: Target) -> tuple[FilteredState, Floats]:
        state = filtered(each)
        return state, ensemble.forecasts(state)["regression"]

    tests, leader, signals = known.informants
    state = replace(
        filtered(target),
        tests=filtered(tests) if tests else None,
        signals={each.name: with_forecast(each) for each in signals},
    )
    if leader is None:
        return state
    ahead, change = with_forecast(leader)
    return replace(
        state, leader=ahead, leader_change=change, delays=leads.delays(known.disease, target, leader)
    )


def informants(
    target: Target, targets: Collection[Target]
) -> tuple[Target | None, Target | None, list[Target]]:
    """The tests behind cases; the leader of an outcome, which is cases or for deaths any other; and signals.

    Signals are the other measurements and counts that may be of the same disease and do not plainly lag.
    """
    if target.role == "tests":
        return None, None, []
    tests = related(target, targets, "tests") if target.role == "cases" else []
    leaders = related(target, targets, "cases") if target.role != "cases" else []
    leaders += related(target, targets, "admissions", "other") if target.role == "deaths" else []
    later = ("tests", "deaths", "admissions") if target.role == "cases" else ("tests", "deaths")
    signals = [
        other
        for other in sorted(targets, key=lambda each: (each.disease != target.disease, each.is_count))
        if other not in (target, *leaders[:1])
        and other.role not in later
        and len({other.disease, target.disease} - {""}) < 2
    ]
    return next(iter(tests), None), next(iter(leaders), None), signals[:MOST_SIGNALS]
