"""What was known on each past date, and the checks on a request to forecast from it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from epiplateau.base import checks
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, archive, as_it_stood, by_location, total
from epiplateau.data.series import Series
from epiplateau.forecasting import grid
from epiplateau.forecasting.engine import FEWEST_WEEKS
from epiplateau.forecasting.projection import Projections
from epiplateau.forecasting.related import Related, checked_related, related_on
from epiplateau.nowcasting.nowcaster import checked_total
from epiplateau.preparing.prepared import PreparedTarget

#: Beyond a quarter of a year, the course so far says next to nothing.
MOST_WEEKS = 12


def checked_weeks(weeks: int) -> int:
    """A number of weeks that can be forecast."""
    return checks.whole("--weeks", weeks, 1, MOST_WEEKS)


def generator(seed: int, as_of: date, stream: int = 0) -> np.random.Generator:
    """Each date has draws of its own, so that no forecast depends on which others are made."""
    return np.random.default_rng([seed, as_of.toordinal(), stream])


@dataclass(frozen=True, eq=False)
class Release:
    """The `counts` as they stood on `as_of`, and the projections of their `targets`."""

    as_of: date
    counts: Counts
    calendar: grid.ForecastWeeks
    targets: dict[str, Projections]
    total_name: str | None
    history: Related | None

    def refusal(self) -> InputError:
        """Why none of its series can be forecast."""
        curves = {name: each.reports.published for name, each in self.targets.items()}
        shortest = min(series.cadence for found in curves.values() for series in found.values())
        if shortest > grid.LONGEST_INTERVAL:
            return InputError(
                f"The counts cover {shortest} days each, which says too little about single weeks.\n"
                "Give daily, weekly or fortnightly counts."
            )
        daily = grid.grid(curves, self.calendar.last_day).daily.values()
        if max(grid.weeks_with_counts(days).max() for days in daily) < FEWEST_WEEKS or any(
            grid.still_reporting(days).any() for days in daily
        ):
            return InputError(
                f"No location has {FEWEST_WEEKS} weeks with counts that are neither missing nor flagged.\n"
                f"Give at least {FEWEST_WEEKS} weeks of counts."
            )
        return InputError(
            f"No location has a count in the last {grid.STOPPED_WEEKS} weeks that is neither missing nor "
            "flagged, so reporting seems to have stopped.\nGive --as-of a day on which it still went on."
        )


@dataclass(frozen=True, eq=False)
class Releases:
    """Counts, read again as they stood on any date. With a `total_name`, their sum is one more location.

    `related` are other data, whose earlier years are borrowed. Where the counts are `final`, as are those
    of one release that is cut at an earlier day, a stated delay does not apply to them.
    """

    counts: Counts
    total_name: str | None = None
    related: Counts | None = None
    final: bool = False

    def __post_init__(self) -> None:
        checked_total(self.counts, self.total_name)
        if self.related is not None:
            checked_related(self.related)

    @cached_property
    def releases(self) -> list[date]:
        """The dates of the file's releases, if it has any."""
        return archive(self.counts).releases

    def curves(self, counts: Counts) -> dict[str, dict[str, Series]]:
        """The series of `counts` by target and location."""
        curves = {target: by_location(counts, target) for target in counts.targets}
        for target, found in curves.items():
            if self.total_name and len(summed := total(counts, target)):
                found[self.total_name] = summed
        return curves

    def on(self, as_of: date | None, seed: int) -> Release:
        """All that had been published by `as_of`, or by the end of the file."""
        counts = as_it_stood(self.counts, as_of)
        main, beside = (
            {name: PreparedTarget(counts, name, seed, is_main, self.final) for name in counts.targets}
            for is_main in (True, False)
        )
        calendar = grid.calendar({name: reports.published for name, reports in main.items()})
        published = [day for day in self.releases if as_of is None or day <= as_of]
        as_of = published[-1] if published else as_of or calendar.last_day
        history = None if self.related is None else related_on(self.related, as_of)
        targets = {}
        for name, reports in main.items():
            own = grid.calendar({name: reports.published})
            shared = own if own.week_ends(1) == calendar.week_ends(1) else calendar
            targets[name] = Projections(reports, beside, history=history, stated_calendar=shared)
        return Release(as_of, counts, calendar, targets, self.total_name, history)
