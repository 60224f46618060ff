"""Reports that cover more days than their own: after silent days, and where a daily feed turns to batches."""

from dataclasses import replace

import numpy as np

from epiplateau.base.arrays import Bools
from epiplateau.data.series import Series, as_date
from epiplateau.preparing.reporting import Disruption

#: Zeros are taken for days without a report only where a true zero would be rare (5% under Poisson)...
SILENT_MIN_RATE = 3.0
#: ...and only for as long as a feed that reports every two weeks stays silent.
SILENT_MAX_DAYS = 13
#: A daily feed has turned to batches once this many of its last reports each followed a silence, they are
#: this many days apart on average, and most are too large to have fallen on one day by chance.
BATCH_SILENCES, BATCH_DAYS, BATCH_COUNT = 3, 2.5, 8
#: Batches are pooled until they cover this many days, since a weekly one may come a day early.
POOLED_DAYS = 6
#: A report undoes a negative one if together they miss the usual level by under this share of its own excess.
#: That level is the median of so many reports on either side.
NETTED_SHARE, AROUND_NEGATIVE = 0.8, 7
#: Reports have stopped for a time if they are this many days apart, and this many times the usual.
GAP_DAYS, GAP_TIMES = 35, 3


def joined(series: Series) -> tuple[Series, Disruption | None]:
    """The series with each report over the days that it covers, and since when those come in batches."""
    if not series.target.is_count:  # the next measurement holds nothing of a missed one
        return replace(series, flag=np.where(_silent(series), "outlier", series.flag)), None
    first = _first_batch(series)
    batches = _pooled(series.take(slice(first, None))) if first < len(series) else None
    daily = series.take(slice(first))
    daily = _netted(_summed(daily, ~_silent(daily)))
    if batches is None:
        return daily, None
    apart = np.diff(series.end[series.count != 0][-BATCH_SILENCES - 2 :]).astype(float).mean()
    return daily.followed_by(batches), Disruption(
        "batches", batches.first_day, batches.last_day, before=1, after=float(apart)
    )


def gaps(series: Series) -> list[tuple[int, Disruption]]:
    """Each long break in the reports, with the number of the observation that ends it."""
    apart = np.diff(series.start).astype(np.int64)
    missing = (apart > GAP_DAYS) & (apart > GAP_TIMES * series.days[:-1])
    if missing.any():
        missing &= apart > GAP_TIMES * np.median(apart)
    return [
        (row, Disruption("gap", as_date(series.end[row - 1] + 1), as_date(series.start[row] - 1)))
        for row in (np.flatnonzero(missing) + 1).tolist()
    ]


def _silent(series: Series) -> Bools:
    """The zeros that lie between two high counts."""
    sound = series.flag == ""
    reports = np.flatnonzero(sound & (series.count > 0))
    before, after = reports[:-1], reports[1:]
    covered = np.cumsum(series.days * sound)
    length = (series.end[after] - series.end[before]).astype(np.int64)
    silent = (
        (covered[after] - covered[before] == length)
        & (length - series.days[after] <= SILENT_MAX_DAYS)
        & (np.minimum(series.count[before], series.count[after]) >= SILENT_MIN_RATE * length)
    )
    return np.asarray(
        np.r_[False, silent, False][reports.searchsorted(np.arange(len(series)))] & (series.count == 0)
    )


def _netted(series: Series) -> Series:
    """Negative counts joined with the report beside them that undoes them, if one does."""
    count, closes, flag, taken = series.count, np.ones(len(series), dtype=bool), series.flag.copy(), 0
    for first, stop in (
        np.flatnonzero(np.diff(count < 0, prepend=False, append=False)).reshape(-1, 2).tolist()
    ):
        near = series.take(slice(max(first - AROUND_NEGATIVE, 0), stop + AROUND_NEGATIVE))
        if len(rates := (near.count / near.days)[near.count >= 0]) < 3:
            continue
        excess = count - np.median(rates) * series.days
        for other in (each for each in (stop, first - 1) if taken <= each < len(series)):
            rows = slice(min(first, other), max(stop, other + 1))
            if count[rows].sum() >= 0 and abs(excess[rows].sum()) < NETTED_SHARE * excess[other]:
                closes[rows.start : rows.stop - 1], flag[rows], taken = False, "", rows.stop
                break
    return _summed(replace(series, flag=flag), closes)


def _first_batch(series: Series) -> int:
    """The first row of the batches in which a daily feed ends; its length if it does not."""
    reports = np.flatnonzero(series.count)
    length = np.diff(series.end[reports]).astype(np.int64)
    covered = np.diff(np.cumsum(series.days)[reports])
    daily = np.convolve(length == 1, np.ones(3), "same") == 3 if len(length) >= 3 else length < 0
    broken = daily | (covered < length) | (length > 2 * SILENT_MAX_DAYS) | ~(series.count[reports[1:]] > 0)
    since = int(np.max(np.flatnonzero(broken), initial=-1)) + 1
    while since < len(length) and length[since] == 1:
        since += 1
    length, batches = length[since:], reports[since + 1 :]
    if (
        np.sum(length > 1) < BATCH_SILENCES
        or length.mean() < BATCH_DAYS
        or np.median(series.count[batches]) < BATCH_COUNT
        or series.days[: batches[-1]].min() > 1
        or series.end[-1] - series.end[batches[-1]] > max(length.max(), 7)
        or np.all(series.days[reports[since] + 1 :] >= 7)
    ):
        return len(series)
    return int(reports[since]) + 1


def _pooled(series: Series) -> Series:
    """Batches do not hold just the days since the last, so they are pooled to about a week.

    The zeros after the last batch await the next one.
    """
    reports = np.flatnonzero(series.count)
    closes, last = np.zeros(reports[-1] + 1, dtype=bool), series.end[-1] + 7
    for row in reports[::-1]:
        if min(last - series.end[row], series.end[row] - series.start[0] + 1) >= POOLED_DAYS:
            closes[row], last = True, series.end[row]
    closes[-1] = True
    pooled = _summed(series.take(slice(len(closes))), closes)
    return replace(pooled, flag=np.full(len(pooled), ""))


def _summed(series: Series, closes: Bools) -> Series:
    """Each row that `closes` an interval, with the rows before it that do not."""
    if closes.all():
        return series
    opens = np.flatnonzero(np.append(True, closes[:-1]))
    return replace(series.take(closes), start=series.start[opens], count=np.add.reduceat(series.count, opens))
