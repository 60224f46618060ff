"""The newest week against the same week of earlier years, and against their epidemics."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Literal

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.data.years import YEAR_DAYS, weeks_back
from epiplateau.facts import intensity
from epiplateau.facts.fact import Fact
from epiplateau.facts.intensity import Intensity, Thresholds
from epiplateau.facts.weeks import Weeks

LeftOut = Literal["asked", "near_empty", "incomplete"]
#: One or more, by name.
Seasons = Iterable[int | str] | int | str
Ungraded = Literal["few_seasons", "no_season", "small_counts"]

#: Thresholds come from 33 weeks of each season, as in weeks 40 to 20. Its year starts 10 weeks before those.
GRADED_WEEKS, LEAD_WEEKS = 33, 10
#: A season that lacks more of those weeks may lack its peak.
MOST_MISSING_WEEKS = 5
#: The method's authors use at most ten seasons, and WHO's guidance on severity asks for three at least.
FEWEST_SEASONS, MOST_SEASONS = 3, 10
#: A season whose peak is under this share of the usual one had no epidemic, and would widen every threshold.
NEAR_EMPTY = 0.1
#: With a usual peak of fewer events a week, chance would decide the level.
FEWEST_AT_PEAK = 10
#: Waves keep to a season if their times of year agree by this mean resultant length and this Rayleigh
#: statistic (p < 0.1), and the year's first harmonic has this share of its mean.
AGREEMENT, RAYLEIGH, SWING = 0.6, 2.3, 0.1
#: An onset is out of season by this many weeks or more.
NOTABLE_WEEKS = 2
#: A week stands out beyond these factors of all earlier years: of several, and of one or two.
BEYOND_SEVERAL, BEYOND_FEW = 1.25, 2.0


@dataclass(frozen=True, kw_only=True)
class EarlierYear:
    """One earlier season, such as `2023/24`, from its `start`.

    `published` is its count in the same week as the newest, which had this `end`. `peak` is its highest
    count. `left_out` says why the thresholds do not rest on it.
    """

    name: str
    start: date
    end: date | None
    published: float | None
    peak: float
    peak_end: date
    onset: date | None = None
    left_out: LeftOut | None = None


@dataclass(frozen=True, kw_only=True)
class SeasonSoFar(Fact):
    """The present season, such as `2024/25`, which began on `start`. `earlier` has the newest year first.

    `value` is the newest week with late reports added. `standing` says if it is `above` or `below` the same
    week of all earlier years. `ungraded` says why there is no `intensity`. `onset` ends the first week of
    this season's epidemic, which came `weeks_early` before that of any earlier year, or after all of them if
    that is negative.
    """

    kind: Literal["season"] = "season"
    name: str
    start: date
    value: float
    earlier: tuple[EarlierYear, ...]
    standing: Literal["above", "within", "below"] | None
    intensity: Intensity | None = None
    ungraded: Ungraded | None = None
    thresholds: Thresholds | None = None
    onset: date | None = None
    weeks_early: int = 0

    @property
    def notable(self) -> bool:
        """Whether it deserves the summary."""
        return self.intensity not in (None, "baseline") or self.standing in ("above", "below")


def first_years(given: Seasons) -> tuple[int, ...]:
    """The year in which each season began, from names like `2020/21`."""
    names = [str(name).strip() for name in ([given] if isinstance(given, int | str) else given)]
    for name in names:
        if not re.fullmatch(r"\d{4}([/-]\d\d(\d\d)?)?", name):
            raise InputError(f'"{name}" is not a season.\nWrite it like --without-season "2020/21".')
    return tuple(int(name[:4]) for name in names)


def find_season(weeks: Weeks, without: Collection[int] = ()) -> SeasonSoFar | None:
    """None unless an earlier year has reports. Seasons that began in the years `without` are left out."""
    values = np.where(np.isnan(weeks.expected), weeks.published, weeks.expected).clip(min=0)
    span = (weeks.day(-1) - weeks.day(0)).days
    if weeks.period == "period" or span < YEAR_DAYS - 4 or np.isnan(values[-1]) or not np.nansum(values):
        return None
    month = _first_month(weeks, values)
    *past, (year, own) = list(_seasons(weeks, month).items())[-MOST_SEASONS - 1 :]
    past = [(first, held) for first, held in reversed(past) if _reported(weeks, held).any()]
    if not past:
        return None
    earlier = [
        _earlier(weeks, held, _name(first, month), year - first, first in without) for first, held in past
    ]
    fact = SeasonSoFar(
        name=_name(year, month),
        start=_start(weeks, own),
        value=float(f"{values[-1]:.9g}"),
        earlier=tuple(earlier),
        standing=_standing(weeks, float(values[-1]), earlier),
        ungraded="few_seasons",
    )
    if weeks.period == "week":
        fact = _graded(fact, weeks, _of(values, own), [_of(values, held) for _, held in past])
    return fact if fact.standing or fact.intensity else None


def _harmonic(values: Floats, turns: Floats) -> complex:
    """Points to the time of year that has most, and is the longer the more that stands out."""
    total = np.nansum(values)
    centred = values - total / max(np.isfinite(values).sum(), 1)
    return complex(np.nansum(centred * np.exp(2j * np.pi * turns)) / total) if total else 0j


def _first_month(weeks: Weeks, values: Floats) -> int:
    """The month with which the graded weeks begin: half of them before the usual top of the year."""
    turns = (weeks.end.astype(np.int64) - 3) / YEAR_DAYS
    years = [np.floor(turns[-1] - turns) == back for back in range(max(int(turns[-1] - turns[0]), 1))]
    totals = np.array([np.nansum(values[year]) for year in years[: MOST_SEASONS + 1]])
    weights = np.minimum(totals, np.median(totals[totals > 0])) if totals.any() else totals
    top = np.angle(sum(w * _harmonic(values[y], turns[y]) for w, y in zip(weights, years, strict=False)))
    month = float(top / (2 * np.pi) - GRADED_WEEKS * 3.5 / YEAR_DAYS) * 12
    for usual in (9, 3):  # surveillance seasons open in October in the north, and in April in the south
        if abs((month - usual + 6) % 12 - 6) < 2:
            return usual + 1
    return round(month) % 12 + 1


def _seasons(weeks: Weeks, month: int) -> dict[int, range]:
    """The 52 or 53 weeks of each, by its first year. Weeks before the file's first count below 0."""
    step = 7 if weeks.period == "week" else YEAR_DAYS / 12

    def opening(year: int) -> int:
        days = (date(year, month, 1) - weeks.day(0)).days
        return math.ceil(days / step) - LEAD_WEEKS if step == 7 else round(days / step) - 1

    years = range(weeks.day(0).year - 1, weeks.day(-1).year + 3)
    found = {year: range(opening(year), opening(following)) for year, following in pairwise(years)}
    return {year: held for year, held in found.items() if held.stop > 0 and held.start < len(weeks)}


def _name(year: int, month: int) -> str:
    return f"{year}/{(year + 1) % 100:02}" if month > 6 else str(year)


def _start(weeks: Weeks, held: range) -> date:
    first = weeks.start[max(held.start, 0)] + min(held.start, 0) * (7 if weeks.period == "week" else 30)
    return date.fromisoformat(str(first))


def _of(values: Floats, held: range) -> Floats:
    return np.append(np.full(max(-held.start, 0), np.nan), values[max(held.start, 0) : held.stop])


def _reported(weeks: Weeks, held: range) -> Floats:
    """The counts that may be quoted, and 0 for the others."""
    return np.isfinite(_of(np.where(weeks.distorted, np.nan, weeks.published), held)).astype(float)


def _earlier(weeks: Weeks, held: range, name: str, back: int, unwanted: bool) -> EarlierYear:
    counts = np.where(weeks.distorted, np.nan, weeks.published)
    peak = held.start + int(np.nanargmax(_of(counts, held)))
    same = len(weeks) - 1 - (weeks_back(back) if weeks.period == "week" else 12 * back)
    known = same >= 0 and counts[same] >= 0
    return EarlierYear(
        name=name,
        start=_start(weeks, held),
        end=weeks.day(same) if known else None,
        published=float(counts[same]) if known else None,
        peak=float(counts[peak]),
        peak_end=weeks.day(peak),
        left_out="asked" if unwanted else None,
    )


def compared(earlier: Iterable[EarlierYear]) -> dict[date, float]:
    """The same week's count in each year that has one and is wanted, by its last day."""
    return {
        year.end: year.published
        for year in earlier
        if year.end and year.published is not None and year.left_out != "asked"
    }


def _standing(
    weeks: Weeks, value: float, earlier: list[EarlierYear]
) -> Literal["above", "within", "below"] | None:
    if not (same := list(compared(earlier).values())):
        return None
    factor = BEYOND_SEVERAL if len(same) >= FEWEST_SEASONS else BEYOND_FEW
    if weeks.exceeds(value, max(same), factor):
        return "above"
    return "below" if weeks.exceeds(min(same), value, factor) else "within"


def _graded(fact: SeasonSoFar, weeks: Weeks, own: Floats, past: list[Floats]) -> SeasonSoFar:
    """With thresholds, intensity and onsets, if the earlier seasons allow them."""
    rows = np.array([season[LEAD_WEEKS : LEAD_WEEKS + GRADED_WEEKS] for season in past])
    whole, peaks = np.isnan(rows).sum(axis=1) <= MOST_MISSING_WEEKS, np.nan_to_num(rows).max(axis=1)
    usual = float(np.median(peaks[whole])) if whole.any() else 0.0
    earlier = [
        replace(
            year, left_out=year.left_out or ("incomplete" if not full else "near_empty" if empty else None)
        )
        for year, full, empty in zip(fact.earlier, whole, peaks <= NEAR_EMPTY * usual, strict=True)
    ]
    fact = replace(fact, earlier=tuple(earlier))
    used = [index for index, year in enumerate(earlier) if not year.left_out]
    if len(used) < FEWEST_SEASONS:
        return fact
    if weeks.target.is_count and usual < FEWEST_AT_PEAK:
        return replace(fact, ungraded="small_counts")
    limits = intensity.thresholds(rows[used]) if _keep_to_a_season([past[index] for index in used]) else None
    if limits is None:
        return replace(fact, ungraded="no_season")
    onset, onsets = _onset(own, limits.epidemic), [_onset(season, limits.epidemic) for season in past]
    rivals = [week for week, year in zip(onsets, earlier, strict=True) if week and year.left_out != "asked"]
    early = 0
    if onset and len(rivals) >= FEWEST_SEASONS:
        early = max(min(rivals) - onset, 0) + min(max(rivals) - onset, 0)
    return replace(
        fact,
        earlier=tuple(replace(y, onset=_end(y.start, week)) for y, week in zip(earlier, onsets, strict=True)),
        intensity=intensity.graded(fact.value, limits),
        ungraded=None,
        thresholds=limits,
        onset=_end(fact.start, onset),
        weeks_early=early if abs(early) >= NOTABLE_WEEKS else 0,
    )


def _keep_to_a_season(seasons: list[Floats]) -> bool:
    harmonics = np.array([_harmonic(season, np.arange(len(season)) * 7 / YEAR_DAYS) for season in seasons])
    swing = float(np.abs(harmonics).mean())
    agreement = float(abs(harmonics.mean())) / swing if swing >= SWING else 0.0
    return agreement >= AGREEMENT and len(seasons) * agreement**2 >= RAYLEIGH


def _onset(season: Floats, threshold: float) -> int | None:
    """The first week of the run above `threshold` that holds the highest one, if its start is known."""
    top = int(np.nanargmax(season))
    before = np.flatnonzero(season[:top] <= threshold)
    if season[top] <= threshold or not len(before) or np.isnan(season[before[-1] + 1]):
        return None
    return int(before[-1]) + 1


def _end(start: date, week: int | None) -> date | None:
    return None if week is None else date.fromordinal(start.toordinal() + 7 * week + 6)
