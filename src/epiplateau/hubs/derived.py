"""Targets that follow from sample paths: categories of change, and the season's peak."""

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.hubs.conventions import Conventions
from epiplateau.hubs.course import WeeklyPaths

#: The forecast's paths count for the weeks in which its skill is known. Earlier years then take over.
TRUSTED_WEEKS = 4
#: The usual difference between two seasons of a respiratory virus: in timing, and in their level on logs.
SHIFT_WEEKS, SEASON_SIZE_SD = 5, 0.5
#: An earlier year, shifted and scaled, is likely where it is within this of the last weeks, on logs.
MATCHING_SD, MATCHED_WEEKS = 0.5, 12
#: A path keeps this share of its distance from that year from week to week, and wanders by this much.
DISTANCE_KEPT, WEEKLY_STEP_SD = 0.85, 0.15
#: Off-season counts say little about a season's size, and a few earlier years little about its range. So the
#: distance that a path drifts towards has this standard deviation, over the number of years.
NEW_SEASON_SD = 1.8
#: Without an earlier year, a path's growth keeps this share from week to week.
GROWTH_KEPT = 0.7


def chances(outcomes: Ints, categories: int) -> Floats:
    """The share of the last axis in each category. One more draw is spread evenly, so that none has 0."""
    counts = (outcomes[..., None] == np.arange(categories)).sum(axis=-2) + 1 / categories
    shares = np.round(counts / counts.sum(axis=-1, keepdims=True), 6)
    largest = np.arange(categories) == shares.argmax(axis=-1)[..., None]
    return np.asarray(np.round(shares + largest * (1 - shares.sum(axis=-1, keepdims=True)), 6))


def changes(
    before: Floats, after: Floats, people: Floats, horizons: list[int], stated: Conventions
) -> Floats:
    """Locations by horizons by the five categories, from paths `before` and `after`."""
    change = after - before[:, None].round()
    rate = abs(change) * 100_000 / people[:, None, None]
    stable, large = (np.array(limits)[horizons, None] for limits in (stated.stable, stated.large))
    size = np.where((rate < stable) | (abs(change) < stated.least_change), 0, 1 + (rate >= large))
    found = chances(2 + size * np.where(change > 0, 1, -1), 5)
    return np.where(np.isnan(change).any(axis=-1, keepdims=True), np.nan, found)


def season(course: WeeklyPaths, weeks: list[int], rng: np.random.Generator) -> Floats:
    """Locations by `weeks` by draws, with each path carried on beyond the forecast."""
    found = np.empty((len(course.paths), len(weeks), course.paths.shape[2]))
    for row, (paths, earlier) in enumerate(zip(course.paths, course.earlier, strict=True)):
        known = np.concatenate([earlier, np.median(paths, axis=1)])
        # A floor steadies the logs of a few events.
        floor = max(0.01 * float(np.nanmax(known[: len(earlier) + course.past + 1])), 1e-12)
        logs, kept = np.log(paths + floor), min(course.past + TRUSTED_WEEKS, len(paths))
        steps = np.log(known[: len(earlier) + kept] + floor)
        later = _like_earlier_years(steps, logs[kept - 1], max(weeks) + 1 - kept, rng)
        if later is None:
            kept, ahead = len(paths), np.arange(1, max(weeks) + 2 - len(paths))
            later = logs[-1] + np.cumsum(GROWTH_KEPT**ahead)[:, None] * np.nan_to_num(logs[-1] - logs[-2])
        found[row] = np.concatenate([paths[:kept], (np.exp(later) - floor).clip(0)])[weeks]
    return found


def _like_earlier_years(logs: Floats, last: Floats, more: int, rng: np.random.Generator) -> Floats | None:
    """So many `more` weeks by draws after the weeks of `logs`, whose last has the draws `last`.

    Each path drifts towards an earlier year, shifted and scaled, and more often towards one that matches
    the last weeks. None where no earlier year is known.
    """
    seen, candidates = np.flatnonzero(np.isfinite(logs)), 20 * len(last)
    years = (len(logs) - MATCHED_WEEKS // 2 - seen[0]) // 52
    if more <= 0 or years < 1:
        return None
    back = 52 * rng.integers(1, years + 1, candidates) + rng.normal(0, SHIFT_WEEKS, candidates)
    weeks = np.arange(len(logs) - MATCHED_WEEKS, len(logs) + more)
    like = np.interp(weeks[:, None] - back, seen, logs[seen]) + rng.normal(0, SEASON_SIZE_SD, candidates)
    miss = np.nanmean((like[:MATCHED_WEEKS] - logs[-MATCHED_WEEKS:, None]) ** 2, axis=0)
    weight = np.exp((miss.min() - miss) / (2 * MATCHING_SD**2))
    like = like[MATCHED_WEEKS - 1 :, rng.choice(candidates, len(last), p=weight / weight.sum())]
    distance, unlike = last - like[0], rng.normal(0, NEW_SEASON_SD / years, len(last))
    for week in like[1:]:
        distance = (
            DISTANCE_KEPT * distance + (1 - DISTANCE_KEPT) * unlike + rng.normal(0, WEEKLY_STEP_SD, len(last))
        )
        week += distance
    return np.asarray(like[1:])


def peak_weeks(paths: Floats, rng: np.random.Generator) -> Floats:
    """Locations by weeks: the chance that each is the highest. Ties go to any of the tied weeks."""
    values = np.nan_to_num(paths, nan=-1)
    highest = values == values.max(axis=1, keepdims=True)
    return chances((highest * rng.uniform(1, 2, paths.shape)).argmax(axis=1), paths.shape[1])
