"""Series on one grid of days, so that locations can be compared whatever their cadence."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.days import on_days, rates, sound
from epiplateau.data.series import Series
from epiplateau.preparing.noise import noise_variance


@dataclass(frozen=True, eq=False)
class Panel:
    """Counts as locations by days. `dispersion` is each location's variance over its mean, 1 for Poisson."""

    names: tuple[str, ...]
    daily: Floats
    dispersion: Floats

    def last(self, days: int) -> "Panel":
        """The last `days`, for the locations with any count in them."""
        keep = np.flatnonzero(self.daily[:, -days:].any(axis=1))
        names = tuple(self.names[i] for i in keep)
        return Panel(names, self.daily[keep, -days:], self.dispersion[keep])


def panel(locations: Mapping[str, Series], start: date, end: date, noisy_from: date) -> Panel:
    """The locations with any count from `start` to `end`. Their noise is measured from `noisy_from` on."""
    days = {name: on_days(series, start, end) for name, series in locations.items()}
    names = tuple(name for name, daily in days.items() if daily.any())
    return Panel(
        names,
        np.array([days[name] for name in names]).reshape(len(names), (end - start).days + 1),
        np.array([_dispersion(locations[name].between(noisy_from, end)) for name in names]),
    )


def _dispersion(series: Series) -> float:
    """Weekday effects count as noise, which errs on the cautious side."""
    series = sound(series)
    rate = rates(series)
    if len(rate) < 3 or not rate.any():
        return 1.0
    return max(float(noise_variance(rate) * series.days.mean() / rate.mean()), 1.0)
