"""The newest week, exactly as published."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.days import reported
from epiplateau.data.series import as_date
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import Place
from epiplateau.facts.record import LONG_WEEKS
from epiplateau.facts.weeks import Period
from epiplateau.preparing.prepared import expected_week

#: Late reports that move the newest week by less than this share are not mentioned.
SLIGHT = 0.015


@dataclass(frozen=True, kw_only=True)
class Latest(Fact):
    """The total, or a measurement's mean, of the newest `period` and of the one before.

    `expected` is the newest once late reports are in, of which the reader may be `warned` elsewhere. Reports
    cover `days` of it, and `days_before` of the one before. `two_highest` says that the week before was the
    highest in a long file, and this the second. Where the newest is zero, `last_event` is the last day of the
    last report above that.
    """

    kind: Literal["latest"] = "latest"
    start: date
    end: date
    published: float | None
    published_before: float | None
    expected: Estimate | None
    warned: bool
    period: Period
    days: int
    days_before: int
    two_highest: bool
    last_event: date | None


def find(place: Place) -> Latest:
    """There always is one."""
    weeks, curve = place.weeks, place.curve
    series, start, end = curve.series, as_date(weeks.start[-1]), weeks.day(-1)
    before, newest = np.append(np.nan, weeks.published)[-2:]
    nothing = 0.0 if series.target.is_count else None
    since = as_date(weeks.start[-2] if len(weeks) > 1 else weeks.start[-1] - 7)
    covered = np.isfinite(reported(series, since, end, as_published=True))
    length = (end - start).days + 1
    events = np.concatenate([each.end[each.count > 0] for each in place.main.published])
    return Latest(
        start=start,
        end=end,
        published=nothing if np.isnan(newest) else float(newest),
        published_before=nothing if np.isnan(before) else float(before),
        expected=curve.late.expected if curve.late else expected_week(curve, SLIGHT),
        warned=curve.late is not None or not place.is_trusted,
        period=weeks.period,
        days=(int(covered[-length:].sum()) or length) * bool(np.isfinite(newest)),
        days_before=int(covered[:-length].sum()) * bool(np.isfinite(before)),
        two_highest=bool(
            len(weeks) >= LONG_WEEKS
            and not weeks.distorted[-2:].any()
            and before > newest > np.nan_to_num(weeks.published[:-2]).max()
        ),
        last_event=as_date(events.max()) if len(events) and newest == 0 else None,
    )
