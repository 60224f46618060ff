"""All that the facts about one curve are drawn from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from epiplateau.data.counts import Places
from epiplateau.data.series import Series
from epiplateau.data.strains import Samples
from epiplateau.data.targets import companions
from epiplateau.facts.weeks import Weeks, broken_off, weeks_of
from epiplateau.forecasting.outlook import Outlook
from epiplateau.forecasting.projection import Projection
from epiplateau.growth.now import CurrentTrend
from epiplateau.preparing.holidays import holidays_between
from epiplateau.preparing.prepared import Prepared
from epiplateau.preparing.reporting import Disruption

if TYPE_CHECKING:
    from epiplateau.evidence.result import Evidence

#: Beyond its usual wait for a report, a series is stale after this many days, and has no present after these.
STALE_DAYS, GONE_DAYS = 7, 56
#: So many locations are screened for the facts on their sum. All of a country's would take too long.
MOST_SCREENED = 8
#: Neither a holiday's dip nor its rebound explains a week that is this far above the three before.
SURGE_FACTOR = 1.5
#: From the disruption that distorts counts most to the one that does so least.
_WORST_FIRST = ("fewer_reporters", "broken_off", "gap", "holiday", "batches", "jump")


@dataclass(frozen=True, eq=False)
class Curve:
    """One target of a place: the prepared series, those that were `published` for it, and its projection."""

    prepared: Prepared
    published: Sequence[Series]
    projection: Projection | None

    @cached_property
    def weeks(self) -> Weeks:
        """By week."""
        return weeks_of(self.prepared.series, self.published)

    def overdue(self, today: date) -> int:
        """The days by which the next usable report is late."""
        series = self.prepared.series
        last = self.projection.trend.date if self.projection else series.last_day
        return (today - last).days - series.cadence + 1

    def trend(self, today: date) -> CurrentTrend | None:
        """None without a recent count."""
        return self.projection.trend if self.projection and self.overdue(today) <= GONE_DAYS else None


@dataclass(frozen=True, eq=False)
class Place:
    """The `main` curve of a location, or of all together, with what the file has beside it.

    `today` is the newest day that the file knows of. `by_location` has the locations of each target, with
    late reports corrected. The main one's are also given as `published`, and by their `projections`.
    """

    label: str
    today: date
    main: Curve
    others: Mapping[str, Curve]
    disease: str
    places: Places
    population: float | None = None
    by_age: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    strains: Samples | None = None
    by_location: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    published: Mapping[str, Series] = field(default_factory=dict)
    projections: Mapping[str, Projection] = field(default_factory=dict)
    without_seasons: tuple[int, ...] = ()
    prepared_of: Callable[[str], Prepared] | None = None

    @property
    def curve(self) -> Prepared:
        """The series to judge."""
        return self.main.prepared

    @property
    def weeks(self) -> Weeks:
        """The same by week."""
        return self.main.weeks

    @cached_property
    def trend(self) -> CurrentTrend | None:
        """The trend today; None without a recent count."""
        return self.main.trend(self.today)

    @cached_property
    def outlook(self) -> Outlook | None:
        """The forecast, without the chances of a plateau."""
        return self.main.projection.outlook() if self.trend and self.main.projection else None

    @cached_property
    def other_trends(self) -> dict[str, CurrentTrend]:
        """Those of the other targets that have one."""
        return {name: found for name, other in self.others.items() if (found := other.trend(self.today))}

    @cached_property
    def companions(self) -> dict[str, Prepared]:
        """The other targets that bear on whether the curve can be trusted."""
        every = [other.prepared.series.target for other in self.others.values()]
        return {t.name: self.others[t.name].prepared for t in companions(self.curve.series.target, every)}

    @cached_property
    def movers(self) -> dict[str, Prepared]:
        """The locations whose last two weeks have changed most, which one faulty report may have done."""
        if self.prepared_of is None:
            return {}
        ends = self.weeks.end[-4:]

        def change(name: str) -> float:
            series = self.published[name]
            week = ends.searchsorted(series.end[recent := series.end >= self.weeks.start[-4:][0]])
            sums = np.bincount(week, np.nan_to_num(series.count[recent]), len(ends))
            return float(np.abs(np.diff(sums)).max(initial=0))

        names = sorted(self.by_location.get(self.weeks.target.name, ()), key=change)[-MOST_SCREENED:]
        return {name: self.prepared_of(name) for name in names}

    @cached_property
    def strains_now(self) -> "Evidence | None":
        """The strains on the last day, if there are typed samples."""
        if not self.strains:
            return None
        from epiplateau.evidence.present import at_present

        return at_present(self.strains, self.curve)

    @cached_property
    def disruptions(self) -> list[Disruption]:
        """Those that touch the newest two weeks or the next, the worst first."""
        holiday = self.main.projection.holiday if self.main.projection else None
        *before, newest = self.weeks.published[-4:]
        if (
            holiday
            and holiday.start <= self.weeks.day(-1)
            and self.weeks.exceeds(newest, max(before, default=newest), SURGE_FACTOR)
        ):
            holiday = None
        since = self.weeks.start[-2:][0] - 1
        recent = (
            d
            for d in (*self.curve.disruptions, holiday, broken_off(self.weeks))
            if d and np.datetime64(d.end) >= since
        )
        return sorted(recent, key=lambda each: _WORST_FIRST.index(each.kind))

    @cached_property
    def _undoubted(self) -> int:
        """The newest week before any holiday, lost reporters or missing reports that bear on the end."""
        late, weeks = self.curve.late, self.weeks
        doubts = [
            each.start
            for each in self.disruptions
            if each.kind in ("holiday", "fewer_reporters", "broken_off")
            and np.datetime64(each.end) >= weeks.start[-1]
        ]
        if doubts:  # one holiday may follow another
            since, until = min(doubts) - timedelta(7), min(doubts)
            doubts += [each.start for each in holidays_between(self.places.country, since, until)]
        doubts += [late.left_out_since] if late and late.left_out_since and not late.is_corrected else []
        usable = (weeks.end < np.datetime64(min(doubts, default=date.max))) & np.isfinite(weeks.expected)
        return int(np.flatnonzero(usable)[-1]) if usable.any() else 0

    @cached_property
    def trusted(self) -> int:
        """The newest week that shows the epidemic. Those doubts lower counts, so a rise still shows it."""
        first, weeks = self._undoubted, self.weeks
        rising = (np.diff(weeks.published[first:]) > 0) & (np.diff(weeks.expected[first:]) > 0)
        return first + int(np.logical_and.accumulate(rising).sum())

    @property
    def is_trusted(self) -> bool:
        """Whether the newest week of all can be taken at its word."""
        return self._undoubted == len(self.weeks) - 1
