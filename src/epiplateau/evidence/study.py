"""All that the evidence on one period may draw on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from epiplateau.base import defaults
from epiplateau.base.arrays import Floats
from epiplateau.data.days import on_days
from epiplateau.data.series import Series
from epiplateau.data.strains import Samples
from epiplateau.data.targets import Role
from epiplateau.evidence.response_models import LAG_WEEKS
from epiplateau.inference.fitter import Sample, Window
from epiplateau.preparing.screening import Screened

OUTCOME_DELAYS = {"admissions": defaults.ADMISSION_DELAY_DAYS, "deaths": defaults.DEATH_DELAY_DAYS}


@dataclass(frozen=True, eq=False)
class Data:
    """The curve to explain, the other targets of the same place by name, and each target's locations and
    age groups. `strains` are the typed samples of that place, and `names` those of coded locations."""

    curve: Screened
    others: Mapping[str, Screened] = field(default_factory=dict)
    by_location: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    by_age: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    strains: Samples | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def locations(self) -> Mapping[str, Series]:
        """The curve's own locations."""
        return self.by_location.get(self.curve.series.target.name, {})

    @property
    def tests(self) -> Screened | None:
        """The first target that counts tests."""
        return next(iter(self.with_role("tests").values()), None)

    def with_role(self, *roles: Role) -> dict[str, Screened]:
        """The other targets that have one of `roles`."""
        return {name: other for name, other in self.others.items() if other.series.target.role in roles}


@dataclass(eq=False)
class Study:
    """`fits` cover the `window`, and `shortened` all but its last days; none if too few days remain.

    `delays` are the mean days from symptoms to each severe outcome. `turns` is the strength with which the
    locations take turns, once they have been compared.
    """

    data: Data
    window: Window
    generation_days: float
    rng: np.random.Generator
    delays: Mapping[str, float] = field(default_factory=OUTCOME_DELAYS.copy)
    fits: dict[str, Sample] = field(default_factory=dict)
    shortened: dict[str, Sample] = field(default_factory=dict)
    turns: float | None = None

    @property
    def first_seen(self) -> date:
        """The first day whose published count people could still be reacting to when the window opens."""
        start = self.window.start
        return min(max(start - timedelta(7 * LAG_WEEKS), self.data.curve.series.first_day), start)

    @cached_property
    def locations(self) -> dict[str, Floats]:
        """The daily counts from `first_seen` on, whatever their cadence, of each location that has any."""
        days = self.first_seen, self.window.end
        found = {name: on_days(series, *days) for name, series in self.data.locations.items()}
        return {name: daily for name, daily in found.items() if daily.any()}
