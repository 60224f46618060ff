"""The record of one curve's forecast: made again from each past week, and set against what followed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import WEEKS
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.base.quantiles import LEVELS, interval_score
from epiplateau.data.days import weekly
from epiplateau.data.series import Series, as_date
from epiplateau.data.targets import per_week
from epiplateau.forecasting import engine, grid, paths, scores
from epiplateau.preparing.screening import screen

#: Half a year of forecasts says how the method does on the curve as it now behaves.
MOST_DATES = 26
#: Forecasts less than four weeks apart share outcomes, so dates are resampled in runs of four. Fewer than
#: two runs give no interval.
FEWEST_SCORED_DATES = 2 * WEEKS
RESAMPLES = 1000


@dataclass(frozen=True)
class Score:
    """How some past forecasts did. `inside` of the `weeks` fell within their 90% interval.

    `miss` and `flat_miss` are the median distance from the outcome, in counts a week. `relative` is the
    interval score on logs over the flat baseline's; None where the dates are too few to judge.
    """

    weeks: int
    inside: int
    miss: float
    flat_miss: float
    relative: Estimate | None


@dataclass(frozen=True, eq=False)
class Track:
    """`forecasts` has a row for each date `as_of` and number of weeks `ahead` whose `outcome` is known.

    `reported` has the `end` and `count` of each week from the first date on.
    """

    forecasts: pd.DataFrame
    reported: pd.DataFrame
    overall: Score
    by_weeks_ahead: Mapping[int, Score]

    @property
    def dates(self) -> list[date]:
        """The dates from which a forecast was scored."""
        return sorted(set(self.forecasts["as_of"].dt.date))


def track(
    series: Series, others: Mapping[str, Series], last_week: date, seed: int, disease: str = ""
) -> Track | None:
    """Forecast from the end of each week before `last_week`; None if no such forecast can be scored."""
    counted = series.start[series.count > 0]
    if not len(counted):
        return None
    ends = [last_week - timedelta(7 * back) for back in range(MOST_DATES, -1, -1)]
    whole = engine.one_place(series, {}, series.last_day).grid
    totals = weekly(whole.window(series.target.name, whole.locations, last_week, 7 * len(ends)))[0]
    # Before an outbreak, any method is right.
    earliest = as_date(counted[0]) + timedelta(7 * engine.FEWEST_WEEKS - 1)
    rows = []
    for week, as_of in enumerate(ends[:-1]):
        if as_of >= earliest and (made := forecast_on(as_of, series, others, seed, disease)):
            later = zip(*made, ends[week + 1 :], totals[week + 1 :], strict=False)
            rows += [
                {"as_of": as_of, "ahead": (end - as_of).days // 7, "end": end, **_scored(ours, flat, outcome)}
                for ours, flat, end, outcome in later
                if np.isfinite(outcome)
            ]
    if not rows:
        return None
    table = pd.DataFrame(rows).astype({"as_of": "datetime64[s]", "end": "datetime64[s]"})
    for name in ("outcome", "low", "median", "high", "flat"):
        table[name] = (table[name] / per_week(series.target)).clip(upper=series.target.bound)
    reported = pd.DataFrame({"end": pd.to_datetime(ends), "count": totals / per_week(series.target)})
    rng = np.random.default_rng(seed)
    return Track(
        table,
        reported[reported["end"] >= table["as_of"].min()],
        _score(table, rng),
        {ahead: _score(table[table["ahead"] == ahead], rng) for ahead in sorted(set(table["ahead"]))},
    )


def forecast_on(
    as_of: date, series: Series, others: Mapping[str, Series], seed: int, disease: str = ""
) -> tuple[Floats, Floats] | None:
    """The ensemble's and the flat baseline's quantiles, weeks by levels, from the counts up to `as_of`."""
    past = _as_it_stood(series, as_of)
    if not len(past):
        return None
    beside = {name: _as_it_stood(other, as_of) for name, other in others.items()}
    block = engine.Block(engine.one_place(past, beside, as_of, disease), WEEKS, seed)
    if not block.known.locations:
        return None
    published = engine.one_place(_unflagged(past), {}, as_of).grid.daily[series.target.name]
    flat = scores.flat(published, WEEKS, engine.PATH_DRAWS, block.generator(1))
    return paths.quantiles(block.paths.counts)[0], flat[0]


def _as_it_stood(series: Series, as_of: date) -> Series:
    """Flags are set afresh, since the stored ones were set in the light of later observations."""
    past = series.take(series.end <= np.datetime64(as_of))
    past = past.take(past.end > np.datetime64(as_of) - 7 * grid.HISTORY_WEEKS)
    return screen(_unflagged(past)).series if len(past) else past


def _unflagged(series: Series) -> Series:
    return replace(series, flag=np.full(len(series), ""))


def _scored(ours: Floats, flat: Floats, outcome: float) -> dict[str, float]:
    low, median, high = (float(ours[LEVELS.index(level)]) for level in QUANTILES)
    score, flat_score = interval_score(np.log1p([ours, flat]), np.log1p([outcome] * 2))
    return {
        "outcome": outcome,
        "low": low,
        "median": median,
        "high": high,
        "flat": float(flat[LEVELS.index(0.5)]),
        "score": score,
        "flat_score": flat_score,
    }


def _score(rows: pd.DataFrame, rng: np.random.Generator) -> Score:
    return Score(
        weeks=len(rows),
        inside=int(rows["outcome"].between(rows["low"], rows["high"]).sum()),
        miss=float((rows["median"] - rows["outcome"]).abs().median()),
        flat_miss=float((rows["flat"] - rows["outcome"]).abs().median()),
        relative=_relative(rows.groupby("as_of")[["score", "flat_score"]].sum().to_numpy(), rng),
    )


def _relative(by_date: Floats, rng: np.random.Generator) -> Estimate | None:
    """The ratio of the two columns' sums, with an interval from a circular block bootstrap."""
    dates = len(by_date)
    if dates < FEWEST_SCORED_DATES:
        return None
    starts = rng.integers(dates, size=(RESAMPLES, -(-dates // WEEKS), 1))
    ours, flat = by_date[(starts + np.arange(WEEKS)).reshape(RESAMPLES, -1)[:, :dates] % dates].sum(axis=1).T
    if not flat.all():  # counts that never change leave the baseline without error
        return None
    low, _, high = np.quantile(ours / flat, QUANTILES)
    return Estimate(float(by_date[:, 0].sum() / by_date[:, 1].sum()), float(low), float(high))
