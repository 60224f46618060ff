"""What is the trend today, and what comes next? One estimate answers both, for the total and each location.

Locations are forecast in fixed blocks, and the total beside its largest locations. So the numbers of a
series are the same whoever asks, and whichever others are asked for.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from epiplateau.base import defaults
from epiplateau.base.arrays import Floats
from epiplateau.data.counts import overall, places
from epiplateau.data.series import Series, as_date
from epiplateau.forecasting import dips, engine, grid, outlook, trend, turns
from epiplateau.forecasting.engine import Block, Known
from epiplateau.forecasting.grid import ForecastWeeks
from epiplateau.forecasting.outlook import Ahead, Outlook
from epiplateau.forecasting.related import Related
from epiplateau.forecasting.turns import Turn
from epiplateau.growth.now import CurrentTrend
from epiplateau.preparing.prepared import Prepared, PreparedTarget
from epiplateau.preparing.reporting import INCOMPLETE, Disruption

#: The total is pooled with this many of the largest locations. Smaller ones add time and little else.
MOST_LOCATIONS = 30
#: In a shorter history the locations are still starting one by one, and mislead about their sum.
POOLING_WEEKS = 26
#: Stands for the total among the locations, none of which has an empty name.
TOTAL_KEY = ""


@dataclass(frozen=True, eq=False)
class Projection:
    """The `trend` of one series on its last day, and its next weeks.

    `holiday` is one that touches the weeks from which the trend is taken.
    """

    trend: CurrentTrend
    holiday: Disruption | None = None
    turn: Turn | None = None
    _ahead: Ahead | None = field(default=None, repr=False)

    def outlook(
        self, plateau_level: float | None = None, tolerance: float = defaults.TOLERANCE
    ) -> Outlook | None:
        """The forecast; None where the counts are too few, too old, or for periods of over a fortnight.

        `plateau_level` is the mean a day of a plateau that lasts to the end of the data. It holds while the
        counts stay within what a trend of `tolerance` a week adds up to over the forecast.
        """
        return self._ahead.outlook(plateau_level, tolerance) if self._ahead else None


@dataclass(frozen=True, eq=False)
class Projections(Mapping[str, Projection]):
    """The `total`, and each location that has a usable count. A block is forecast when first asked for.

    Several targets that are forecast together share a `stated_calendar`.
    """

    reports: PreparedTarget
    others: Mapping[str, PreparedTarget]
    tolerance: float = defaults.TOLERANCE
    history: Related | None = None
    stated_calendar: ForecastWeeks | None = None
    _made: dict[tuple[str, ...], dict[str, Projection]] = field(default_factory=dict, repr=False)

    @property
    def total(self) -> Projection | None:
        """The sum of the locations; None if it has no usable count."""
        return self.get(self.whole)

    def __getitem__(self, location: str) -> Projection:
        names = self._pool if location == TOTAL_KEY else self._block_of[location]
        if names not in self._made:
            self._made[names] = self._projected(names)
        return self._made[names][location]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.reports if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @cached_property
    def whole(self) -> str:
        """The location that stands for all, if there is one."""
        only = next(iter(self.reports)) if len(self.reports) == 1 else None
        return only or overall(self.reports.counts, self.reports.target) or TOTAL_KEY

    @cached_property
    def calendar(self) -> ForecastWeeks:
        """The last day of the target's counts, and the weeks after it."""
        return self.stated_calendar or grid.calendar({self.reports.target: self.reports.published})

    @cached_property
    def blocks(self) -> list[tuple[str, ...]]:
        """The locations that are pooled."""
        names = np.array(list(self.reports), dtype=object)
        return [tuple(part) for part in np.array_split(names, -(-len(names) // engine.POOLED_LOCATIONS))]

    @cached_property
    def _block_of(self) -> dict[str, tuple[str, ...]]:
        return {name: names for names in self.blocks for name in names}

    @cached_property
    def _pool(self) -> tuple[str, ...]:
        summed = self.reports.total.kept
        if summed.days.sum() < 7 * POOLING_WEEKS:
            return (TOTAL_KEY,)
        since = summed.end[-1] - 7 * defaults.WEEKS
        sizes = {
            name: np.nansum(each.count[each.end > since]) for name, each in self.reports.published.items()
        }
        return (TOTAL_KEY, *sorted(sizes, key=lambda name: -sizes[name])[:MOST_LOCATIONS])

    def known_total(self) -> Known:
        """What the forecast of the location `whole` uses."""
        return self.known(self._block_of.get(self.whole) or self._pool)

    def known(self, names: Sequence[str]) -> Known:
        """What the forecast of one block of locations uses."""
        return self._known(self._prepared(names))

    def _prepared(self, names: Sequence[str]) -> dict[str, dict[str, Prepared]]:
        counts, target = self.reports.counts, self.reports.target
        tests, leader, signals = engine.informants(counts.meanings[target], counts.meanings.values())
        found = {target: _located(self.reports, names)}
        for other in filter(None, (tests, leader, *signals)):
            reports = self.others.get(other.name) or replace(self.reports, target=other.name, main=False)
            found[other.name] = _located(reports, names)
        return found

    def _known(self, prepared: Mapping[str, Mapping[str, Prepared]]) -> Known:
        counts, target = self.reports.counts, self.reports.target
        where = places(counts)
        people = (
            [counts.population.get(name, 0) for name in self.reports] if TOTAL_KEY in prepared[target] else []
        )
        known = Known(
            target,
            self.calendar,
            *_curves(prepared, late=True),
            {**counts.population, **({TOTAL_KEY: sum(people)} if people and all(people) else {})},
            counts.disease,
            self.history,
            {name: where.countries.get(name, where.country) for name in prepared[target]},
            {
                (key, name): _excess(each.series, jump)
                for key, found in prepared.items()
                for name, each in found.items()
                for jump in each.disruptions
                if jump.kind == "jump" and (self.calendar.last_day - jump.end).days < 7
            },
        )
        chances = {
            name: each.late.chance
            for name, each in prepared[target].items()
            if each.late and each.late.chance
        }
        if not chances:
            return known
        curves, draws = _curves(prepared, late=False)
        return replace(known, chance_late=chances, if_complete=replace(known, curves=curves, draws=draws))

    def _projected(self, names: Sequence[str]) -> dict[str, Projection]:
        prepared = self._prepared(names)
        own = prepared[self.reports.target]
        known = self._known(prepared)
        found = _forecast(Block(known, defaults.WEEKS, self.reports.seed), own, self.tolerance)
        for name in own.keys() - found.keys():
            if len(kept := own[name].kept) and (day := _last_day(own[name].series)):
                realised, underlying = trend.between_periods(kept)
                today = trend.judged(realised, underlying, kept, day, self.tolerance)
                found[name] = Projection(today)
        return found


def project(
    reports: PreparedTarget,
    others: Mapping[str, PreparedTarget] | None = None,
    *,
    tolerance: float = defaults.TOLERANCE,
) -> Projections:
    """The trend and the forecast of a target. `others` spares preparing its file's other targets again."""
    return Projections(reports, others or {}, tolerance)


def _located(reports: PreparedTarget, names: Sequence[str]) -> dict[str, Prepared]:
    """Those of `names` that have any observation."""
    wholes = {TOTAL_KEY, overall(reports.counts, reports.target), *(reports if len(reports) == 1 else ())}
    found = {
        name: reports.total if name in wholes else reports.prepared(name)
        for name in names
        if name in wholes or name in reports.published
    }
    return {name: each for name, each in found.items() if len(each.series)}


def _curves(
    prepared: Mapping[str, Mapping[str, Prepared]], *, late: bool
) -> tuple[grid.Curves, dict[tuple[str, str], Floats]]:
    """The series and their draws, if their unfinished ends are `late`, or if they are complete."""
    starts = {
        key: {name: each.start(late=late) for name, each in found.items()} for key, found in prepared.items()
    }
    return (
        {key: {name: each.series for name, each in found.items()} for key, found in starts.items() if found},
        {(key, name): each.draws for key, found in starts.items() for name, each in found.items()},
    )


def _excess(series: Series, jump: Disruption) -> float:
    """The count by which the newest is above what was expected."""
    return ((jump.after or 0) - (jump.before or 0)) / float(series.in_unit(np.ones(1))[0])


def _last_day(series: Series) -> date | None:
    ends = series.end[np.isin(series.flag, ("", INCOMPLETE))]
    return as_date(ends[-1]) if len(ends) else None


def _forecast(block: Block, prepared: Mapping[str, Prepared], tolerance: float) -> dict[str, Projection]:
    names, last_day = block.known.locations, block.known.calendar.last_day
    if not names:
        return {}
    last = [_last_day(prepared[name].series) or last_day for name in names]
    weeks_ago = np.array([(last_day - day).days // 7 for day in last]).clip(0)
    newest = (block.state.counts.shape[1] - 1 - weeks_ago).clip(0)
    readings = [trend.changes(each.state, each.blend, newest) for each in (block, block.if_complete) if each]
    found = {}
    for row, (name, ahead) in enumerate(zip(names, outlook.ahead(block), strict=True)):
        if len(kept := prepared[name].kept):
            either = [trend.judged(*each[row], kept, last[row], tolerance) for each in readings]
            chance = block.known.chance_late.get(name)
            today = trend.mixed(either, chance) if chance else either[0]
            turn = turns.turn(block, row, today.trend)
            country = block.known.countries.get(name, "")
            holiday = dips.notable(block.state.dips, block.state.counts, row, country, last_day)
            found[name] = Projection(today, holiday, turn, ahead)
    return found
