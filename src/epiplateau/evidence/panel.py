"""Series on one grid of days, so that parts can be compared whatever their cadence."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau.arrays import Dates, Floats
from epiplateau.series import Series
from epiplateau.totals import SUPPRESSED


@dataclass(frozen=True, eq=False)
class Panel:
    """Counts as parts by days. `dispersion` is each part's variance over its mean, 1 for Poisson."""

    names: tuple[str, ...]
    daily: Floats
    dispersion: Floats

    def last(self, days: int) -> "Panel":
        """The last `days`, for the parts with any count in them."""
        keep = np.flatnonzero(self.daily[:, -days:].any(axis=1))
        names = tuple(self.names[i] for i in keep)
        return Panel(names, self.daily[keep, -days:], self.dispersion[keep])


def panel(parts: Mapping[str, Series], start: date, end: date, noisy_from: date) -> Panel:
    """The parts with any count from `start` to `end`. Their noise is measured from `noisy_from` on."""
    days = {name: on_days(series, start, end) for name, series in parts.items()}
    names = tuple(name for name, daily in days.items() if daily.any())
    return Panel(
        names,
        np.array([days[name] for name in names]).reshape(len(names), (end - start).days + 1),
        np.array([_dispersion(parts[name].between(noisy_from, end)) for name in names]),
    )


def on_days(series: Series, start: date, end: date) -> Floats:
    """Each figure spread evenly over its days; flagged and missing ones take their neighbours' rate.

    Days before the first report take the lowest of the first few rates: about 0 where an outbreak
    has just arrived, and the usual level where only the feed is new.
    """
    sound, rate = _rates(series)
    days = np.arange((end - start).days + 1)
    if not len(sound):
        return np.zeros(len(days))
    first, last = sound.offsets(start)
    edges = np.column_stack([first - 0.25, last + 0.25]).ravel()
    return np.asarray(np.interp(days, edges, np.repeat(rate, 2), left=rate[:3].min(), right=rate[-7:].mean()))


def weekly(daily: Floats) -> Floats:
    """Totals of whole weeks along the last axis, counted back from the last day."""
    weeks = daily.shape[-1] // 7
    whole = daily[..., daily.shape[-1] - 7 * weeks :]
    return np.asarray(whole.reshape(*daily.shape[:-1], weeks, 7).sum(axis=-1))


def week_ends(end: date, weeks: int) -> Dates:
    """The last days of the weeks that `weekly` adds up."""
    return np.datetime64(end) - 7 * np.arange(weeks)[::-1]


def _rates(series: Series) -> tuple[Series, Floats]:
    sound = series.take(((series.flag == "") & (series.count >= 0)) | np.isnan(series.count))
    return sound, np.nan_to_num(sound.count, nan=SUPPRESSED) / sound.days


def _dispersion(series: Series) -> float:
    """From second differences. Weekday effects count as noise, which errs on the cautious side."""
    sound, rate = _rates(series)
    if len(rate) < 3 or not rate.any():
        return 1.0
    return max(float(np.mean(np.diff(rate, 2) ** 2 * sound.days[1:-1]) / 6 / rate.mean()), 1.0)
