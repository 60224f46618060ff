"""The data behind a forecast, as a hub needs to know them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data import days
from epiplateau.data.counts import Counts, as_it_stood
from epiplateau.data.targets import Target, per_week
from epiplateau.forecasting import grid
from epiplateau.forecasting.releases import Releases
from epiplateau.reading.columns import roles


@dataclass(frozen=True, eq=False)
class Origin:
    """The arguments that a forecast is made with."""

    counts: Counts
    as_of: date | None
    total: str | None
    seed: int

    @cached_property
    def known(self) -> Counts:
        """The counts as they stood."""
        return as_it_stood(self.counts, self.as_of)

    @cached_property
    def releases(self) -> list[date]:
        """The dates of those known."""
        return Releases(self.known).releases

    @cached_property
    def _curves(self) -> grid.Curves:
        return Releases(self.counts, self.total).curves(self.known)

    @cached_property
    def calendar(self) -> grid.ForecastWeeks:
        """The last day of the data, and the weeks after it."""
        return grid.calendar(self._curves)

    @property
    def first(self) -> date:
        """The end of the first week not completely observed."""
        return self.calendar.week_ends(1)[0]

    @property
    def targets(self) -> list[Target]:
        """Where a target's name has no disease, the selection or the file's name may have one."""
        files = " ".join(re.split(r"[/\\]", source.name)[-1] for source in self.counts.sources)
        named = (roles.disease_of(text) for text in (self.counts.label, files))
        disease = next((name for name in named if name and " and " not in name), "")
        return [replace(each, disease=each.disease or disease) for each in self.known.meanings.values()]

    def locations(self, target: str) -> list[str]:
        """Those that report `target`."""
        return list(self._curves[target])

    def people(self, location: str) -> float:
        """Its population; 0 if that is unknown."""
        known = self.known.population
        is_whole = location == self.total and len(known) == len(self.known.locations)
        return known.get(location) or is_whole * sum(known.values())

    def published(self, target: str, locations: Sequence[str], weeks: int) -> Floats:
        """Locations by the last whole `weeks`, as published; NaN where a day is missing."""
        last = self.first - timedelta(7)
        start, found = last - timedelta(7 * weeks - 1), self._curves[target]
        totals = [
            days.weekly(days.reported(found[name], start, last, as_published=True))
            / per_week(found[name].target)
            for name in locations
        ]
        return np.asarray(np.round(totals, 9).clip(0))
