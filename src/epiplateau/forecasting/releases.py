"""What was known on each past date, and the checks on a request to forecast from it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from epiplateau.base import checks, defaults
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, archive, by_location, total
from epiplateau.data.series import Series
from epiplateau.forecasting import grid
from epiplateau.forecasting.engine import FEWEST_WEEKS, Known
from epiplateau.forecasting.grid import Grid
from epiplateau.forecasting.related import checked_related, related_on
from epiplateau.forecasting.timing import Timing
from epiplateau.nowcasting.correction import Corrected, correct
from epiplateau.nowcasting.nowcaster import checked_total
from epiplateau.preparing.prepared import Prepared, PreparedTarget

#: Beyond a quarter of a year, the course so far says next to nothing.
MOST_WEEKS = 12


def checked_weeks(weeks: int) -> int:
    """A number of weeks that can be forecast."""
    return checks.whole("--weeks", weeks, 1, MOST_WEEKS)


def generator(seed: int, as_of: date, stream: int = 0) -> np.random.Generator:
    """Each date has draws of its own, so that no forecast depends on which others are made."""
    return np.random.default_rng([seed, as_of.toordinal(), stream])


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

    @cached_property
    def _first(self) -> date:
        """The day of the first release, or of the first observation."""
        return self.releases[0] if self.releases else self.counts.to_frame()["end"].min().date()

    def curves(self, counts: Counts) -> dict[str, dict[str, Series]]:
        """The series of `counts` by target and location."""
        curves = {target: by_location(counts, target) for target in counts.targets}
        for target, found in curves.items():
            if self.total_name and len(summed := total(counts, target)):
                found[self.total_name] = summed
        return curves

    def known(self, as_of: date | None = None) -> Known:
        """All that had been published by `as_of`, or by the end of the file."""
        if as_of and as_of < self._first:
            raise InputError(f"Nothing had been published before {self._first}.\nGive --as-of a later day.")
        counts = self.counts if as_of is None else archive(self.counts).counts(as_of)
        curves = self.curves(counts)
        calendar = grid.calendar(curves)
        daily = grid.grid(curves, calendar.last_day)
        _check_enough(curves, daily)
        published = [day for day in self.releases if as_of is None or day <= as_of]
        as_of = published[-1] if published else as_of or calendar.last_day
        population = dict(counts.population)
        if self.total_name and len(population) == len(counts.locations):
            population[self.total_name] = sum(population.values())
        related = None if self.related is None else related_on(self.related, as_of)
        known = Known(as_of, calendar, daily, population, timing=Timing(counts.disease), history=related)
        return self._nowcast(known, counts, curves)

    def _nowcast(self, known: Known, counts: Counts, published: grid.Curves) -> Known:
        """`known`, with late reports corrected or the counts that lack them left out."""
        curves, variance = {target: dict(found) for target, found in published.items()}, {}
        said: dict[str, None] = {}
        for target, found in curves.items():
            completed, assumptions = self.completed(counts, target)
            said |= dict.fromkeys(assumptions)
            for name in found.keys() & completed.keys():
                found[name], errors = completed[name]
                variance[target, name] = grid.log_variance(errors.series, errors.draws, known.grid.last_day)
        if not said:
            return replace(known, curves=curves)
        daily = grid.grid(curves, known.grid.last_day)
        return replace(
            known, grid=daily, curves=curves, published=known.grid, variance=variance, nowcast=tuple(said)
        )

    def completed(
        self, counts: Counts, target: str
    ) -> tuple[dict[str, tuple[Series, Corrected]], tuple[str, ...]]:
        """Each series that late reports change, with the draws that give its error; and the assumptions.

        They come from a history of reports, a stated delay, or an end that plainly fades.
        """
        stated = archive(counts).dating.late_days is not None
        if stated and self.final:
            return {}, ()
        if not stated and (correction := correct(counts, target, seed=defaults.SEED)):
            each = {
                **correction.by_location,
                **({self.total_name: correction.total} if self.total_name else {}),
            }
            return {name: (one.series, one) for name, one in each.items()}, correction.assumptions
        # A weaker sign of fading is too often a real peak, where the last week tells most.
        reports = PreparedTarget(counts, target, defaults.SEED, main=False)
        whole = reports.total
        if not (whole.is_incomplete or whole.draws.size):
            return {}, ()
        found = reports.locations() | ({self.total_name: whole.series} if self.total_name else {})
        errors = Corrected(whole.series, whole.draws)  # a delay is the same everywhere, and so is its error
        return {name: (series, errors) for name, series in found.items()}, _late_notes(whole, reports)


def _late_notes(whole: Prepared, reports: PreparedTarget) -> tuple[str, ...]:
    done = whole.late_warning.replace("the trend", "the forecast") or (
        f"The newest {whole.series.target} were corrected for the stated delay."
    )
    return (done, *reports.late_notes)


def _check_enough(curves: grid.Curves, daily: Grid) -> None:
    shortest = min(grid.cadence(series) for found in curves.values() for series in found.values())
    if shortest > grid.LONGEST_INTERVAL:
        raise InputError(
            f"The counts cover {shortest} days each, which says too little about single weeks.\n"
            "Give daily, weekly or fortnightly counts."
        )
    most = max(int(grid.weeks_with_counts(days).max()) for days in daily.daily.values())
    if most < FEWEST_WEEKS:
        raise InputError(
            f"No location has {FEWEST_WEEKS} weeks with counts that are neither missing nor flagged.\n"
            f"Give at least {FEWEST_WEEKS} weeks of counts."
        )
    if not any(grid.still_reporting(days).any() for days in daily.daily.values()):
        raise InputError(
            f"No location has a count in the last {grid.STOPPED_WEEKS} weeks that is neither missing nor "
            "flagged, so reporting seems to have stopped.\nGive --as-of a day on which it still went on."
        )
