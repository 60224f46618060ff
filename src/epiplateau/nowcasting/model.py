"""One target's nowcast model, fitted to the total and to a block of locations at a time."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats, Ints
from epiplateau.data.counts import Counts, archive, by_location
from epiplateau.data.reports import Reports
from epiplateau.data.targets import per_week
from epiplateau.nowcasting import ladder, uncertainty
from epiplateau.nowcasting.ladder import Ladder, Pending
from epiplateau.nowcasting.triangle import HISTORY_DAYS, Triangles

#: Locations are fitted in blocks of at most this many, which bounds the memory. All borrow from the total.
FITTED_LOCATIONS = 64
#: A history that spans fewer days than this has shown few of the method's errors.
SHORT_DAYS = 28
#: A smaller share of a count is not worth a sentence.
NEGLIGIBLE_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class LadderBlock:
    """The fit for the total, which is the first row, and for `locations`."""

    locations: tuple[str, ...]
    ladder: Ladder
    errors: Floats

    def draw(self, pending: Pending, ages: Ints, draws: int, rng: np.random.Generator) -> Floats:
        """Joint draws of the changes that are `pending` at these `ages`, as rows by draws by ages."""
        return uncertainty.draw(pending, ages * self.ladder.triangle.step, self.errors, draws, rng)


@dataclass(frozen=True, eq=False)
class DelayModel:
    """The `reports` of `target` up to one release.

    Those of a measurement are equivalent counts, and `sizes` has each location's `per_week`.
    """

    target: str
    reports: Reports
    sizes: Floats

    @cached_property
    def triangles(self) -> Triangles:
        """The reports by release and age."""
        return Triangles(self.reports)

    @cached_property
    def total(self) -> LadderBlock:
        """The fit for the total alone."""
        return self.block(range(0))

    @property
    def as_of(self) -> date:
        """The day of the latest release."""
        return as_day(self.reports.releases[-1])

    @property
    def blocks(self) -> list[range]:
        """The numbers of the locations in each block, which are about equal in size."""
        places = len(self.reports.locations)
        size = -(-places // -(-places // FITTED_LOCATIONS))
        return [range(first, min(first + size, places)) for first in range(0, places, size)]

    def block(self, locations: range) -> LadderBlock:
        """Fit the locations with these numbers."""
        fitted = ladder.fit(self.triangles.of(locations))
        return LadderBlock(
            tuple(self.reports.locations[each] for each in locations), fitted, uncertainty.measure(fitted)
        )

    def generator(self, seed: int, stream: int) -> np.random.Generator:
        """Each release has draws of its own, so that no nowcast depends on which others are made."""
        return np.random.default_rng([seed, self.as_of.toordinal(), stream])

    def assumptions(self) -> tuple[str, ...]:
        """What was learned and what is taken for granted, in sentences."""
        fitted, step, releases = self.total.ladder, self.triangles.step, self.reports.releases
        releases = releases[min(np.searchsorted(releases, releases[-1] - HISTORY_DAYS), len(releases) - 2) :]
        source = "the dates of report" if self.reports.continuous else words.plural(len(releases), "release")
        week = fitted.pending(np.arange(7 // step))
        published = fitted.triangle.count[0, -1, : 7 // step].sum()
        final = published + (week.added - week.removed).sum()
        if abs(final - published) < max(NEGLIGIBLE_SHARE * published, 0.5):
            state = "is expected to stay about as published"
        elif final > published:
            state = f"is about {words.percent(max(published, 0) / max(final, 1))} complete"
        else:
            state = f"is expected to be revised down by {words.percent(1 - final / max(published, 1))}"
        said = [
            f"Late reports of {self.target} were learned from {source}, "
            f"{words.span(as_day(releases[0]), self.as_of)}. "
            f"The week to {words.day(as_day(self.triangles.last_end))} {state}.",
            "Reporting is taken to go on as in recent weeks. A holiday, a new backlog or a change of "
            "definition is not foreseen.",
        ]
        if fitted.tail[0] >= NEGLIGIBLE_SHARE:
            said.append(
                f"Reports of {self.target} were still coming in {words.plural(fitted.longest * step, 'day')} "
                f"late, the longest that the data can show. About {words.percent(fitted.tail[0])} more are "
                "taken to come later still."
            )
        if releases[-1] - releases[0] < SHORT_DAYS:
            said.append("The history of reports is short, so the width of the intervals is partly assumed.")
        return tuple(said)


def model(counts: Counts, target: str) -> DelayModel | None:
    """The model for the latest release of `counts`; None if no count was ever seen to develop."""
    fitted = history(counts, target)
    return fitted if fitted and fitted.total.ladder.longest else None


def history(counts: Counts, target: str) -> DelayModel | None:
    """The reports of `target`, not yet fitted; None without two releases, or for irregular samples."""
    reports = archive(counts).reports(target)
    if reports is None or len(reports.releases) < 2:
        return None
    if counts.meanings[target].is_count:
        return DelayModel(target, reports, np.ones(len(reports.locations)))
    series = by_location(counts, target)
    days = {each.cadence for each in series.values()}
    if days != {Triangles(reports).step} or not set(reports.locations) <= set(series):
        return None
    sizes = np.array([per_week(series[name].target) for name in reports.locations])
    change = reports.change * sizes[reports.location] * days.pop() / 7
    return DelayModel(target, replace(reports, change=change), sizes)


def as_day(number: int | np.integer) -> date:
    """A day that counts from 1970."""
    return date(1970, 1, 1) + timedelta(int(number))
