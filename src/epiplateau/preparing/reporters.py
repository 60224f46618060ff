"""Counts that fell because hospitals or sites stopped reporting."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau.data.series import Series, as_date
from epiplateau.nowcasting.correction import DRAWS, Corrected
from epiplateau.preparing.reporting import Disruption

#: Reporters have dropped out if they are below this share of their median over these days.
DROPOUT_SHARE, USUAL_DAYS = 0.9, 182
#: Those that dropped out may be smaller than the rest, so their share counts with a power between these.
POWERS = (0.5, 1.1)


def dropout(reporters: Collection[Series]) -> tuple["pd.Series[float]", Disruption] | None:
    """The share of the usual reporters on each date since they dropped out, if they are still missing."""
    if not reporters:
        return None
    known = pd.concat([pd.Series(each.values, each.end) for each in reporters], axis=1, sort=True)
    known = known.ffill().bfill()
    number = known.sum(axis=1) if next(iter(reporters)).target.is_count else known.mean(axis=1)
    usual = float(number[number.index > number.index[-1] - pd.Timedelta(days=USUAL_DAYS)].median())
    fewer = number[np.logical_and.accumulate((number < DROPOUT_SHARE * usual).to_numpy()[::-1])[::-1]]
    if not len(fewer):
        return None
    days = number.index.to_numpy("datetime64[D]")
    since, end = as_date(days[-len(fewer) - 1] + 1), as_date(days[-1])
    return fewer / usual, Disruption("fewer_reporters", since, end, "", usual, float(fewer.iloc[-1]))


def with_all(published: Series, share: "pd.Series[float]") -> Corrected:
    """The counts as if all had reported. That makes up for a fall, but adds as little rise as it can."""
    first = int(published.end.searchsorted(share.index.to_numpy("datetime64[D]")[0]))
    head, tail = published.take(slice(first)), published.take(slice(first, None))
    most = 1 / share.reindex(pd.DatetimeIndex(tail.end), method="ffill").to_numpy().clip(0.05)
    before = np.nansum(head.count[-3:]) / max(head.days[-3:].sum(), 1) * tail.days
    factor = np.clip(before / np.fmax(tail.count, 1), most ** POWERS[0], most)
    flag = np.where((tail.flag == "stalled") & (tail.count > 0), "", tail.flag)
    draws = tail.count * most ** np.linspace(*POWERS, DRAWS)[:, None]
    return Corrected(head.followed_by(replace(tail, count=tail.count * factor, flag=flag)), draws)
