"""The course of one target through the weeks: as published, then as nowcast, then as forecast."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS
from epiplateau.forecasting.grid import HISTORY_WEEKS
from epiplateau.hubs.origin import Origin

#: The past weeks that a nowcast covers.
NOWCAST_WEEKS = 5
#: Old weeks are revised too. So many releases show by how much, each by its highest of so many weeks.
COMPARED_RELEASES, COMPARED_WEEKS = 6, 12


@dataclass(frozen=True, eq=False)
class WeeklyPaths:
    """Locations by weeks, from the week up to `start`: `quantiles` by level and `paths` by draw.

    They are NaN where a week was not reported, and are `estimated` unless they are just as published.
    `earlier` has the published weeks before `start`, and the forecast begins after `past` weeks.
    """

    locations: tuple[str, ...]
    start: date
    quantiles: Floats
    paths: Floats
    estimated: Bools
    earlier: Floats
    past: int

    def index(self, ends: Sequence[date]) -> list[int]:
        """The position of each week."""
        return [(end - self.start).days // 7 for end in ends]


def course(
    origin: Origin,
    target: str,
    locations: Sequence[str],
    since: date,
    frames: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None],
    rng: np.random.Generator,
) -> WeeklyPaths:
    """From `frames` of the forecast's quantiles and paths and any nowcast, back to the week of `since`."""
    ahead, drawn = (_array(frame, target, locations) for frame in frames[:2] if frame is not None)
    weeks = max((origin.first - since).days // 7, NOWCAST_WEEKS)
    start = origin.first - timedelta(7 * weeks)
    published = origin.published(target, locations, weeks + HISTORY_WEEKS)
    past = np.repeat(published[:, -weeks:, None], len(LEVELS), axis=2)
    nowcast = np.full_like(past, np.nan)
    if frames[2] is not None:
        ends = pd.date_range(start, periods=weeks, freq="7D", unit="s")
        nowcast = _array(frames[2], target, locations, ends).clip(0)
    estimated = np.isfinite(nowcast).all(axis=2)
    past[estimated] = nowcast[estimated]
    return WeeklyPaths(
        tuple(locations),
        start,
        np.concatenate([past, ahead], axis=1),
        np.concatenate([_linked(past, drawn[:, 0], ahead[:, 0], rng), drawn], axis=1),
        np.hstack([estimated, np.ones(ahead.shape[:2], bool)]),
        published[:, :-weeks],
        weeks,
    )


def revisions(origin: Origin, target: str, locations: Sequence[str]) -> Floats:
    """The factors by which locations' highest weeks have changed since earlier releases; 1 without any."""
    days = [day for day in origin.releases if (origin.releases[-1] - day).days >= 7 * NOWCAST_WEEKS]
    factors: list[float] = []
    for day in days[:: -max(len(days) // COMPARED_RELEASES, 1)][:COMPARED_RELEASES]:
        with suppress(InputError, KeyError):  # it cannot be read alone, or lacks the target
            factors += _revised(replace(origin, as_of=day), origin, target, locations)
    return np.array(factors or [1.0])


def _revised(then: Origin, now: Origin, target: str, locations: Sequence[str]) -> list[float]:
    """The newest two weeks are left out: their late reports are the nowcast's."""
    if not (shared := [name for name in locations if name in then.locations(target)]):
        return []
    before = then.published(target, shared, COMPARED_WEEKS + 2)[:, :COMPARED_WEEKS]
    after = now.published(target, shared, COMPARED_WEEKS + 2 + (now.first - then.first).days // 7)
    old, new = (np.nan_to_num(each[:, :COMPARED_WEEKS] + 0 * before).max(axis=1) for each in (before, after))
    return list(new[old * new > 0] / old[old * new > 0])


def _array(
    frame: pd.DataFrame, target: str, locations: Sequence[str], ends: pd.DatetimeIndex | None = None
) -> Floats:
    """Locations by weeks by the frame's levels or paths."""
    label = "path" if "path" in frame else "quantile"
    rows = frame[frame["target"] == target].set_index(["location", "target_end_date", label])["value"]
    axes = [
        pd.Index(locations),
        frame["target_end_date"].unique() if ends is None else ends,
        frame[label].unique(),
    ]
    values = rows.reindex(pd.MultiIndex.from_product(axes)).to_numpy(float, copy=True)
    return values.reshape([len(axis) for axis in axes])


def _linked(past: Floats, first: Floats, ahead: Floats, rng: np.random.Generator) -> Floats:
    """Draws from the quantiles of `past` weeks that go with the paths' `first` week.

    That week is the last one times a growth, so on logs their correlation is the ratio of their spreads.
    """

    def spread(quantiles: Floats) -> Floats:
        low, high = (quantiles[:, LEVELS.index(level)] for level in (0.1, 0.9))
        return np.asarray(np.nan_to_num((high - low) / np.maximum(high + low, 1e-12)))

    link = np.minimum(spread(past[:, -1]) / np.maximum(spread(ahead), 1e-12), 1)[:, None]
    rank = (first.argsort(axis=1, kind="stable").argsort(axis=1) + 0.5) / first.shape[1]
    levels = ndtr(link * ndtri(rank) + np.sqrt(1 - link**2) * rng.standard_normal(first.shape))
    return np.array(
        [[np.interp(at, LEVELS, week) for week in weeks] for at, weeks in zip(levels, past, strict=True)]
    )
