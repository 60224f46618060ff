"""From a series to its phases."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from epiplateau.base import words
from epiplateau.data.series import Series, as_date
from epiplateau.data.targets import Target, in_unit
from epiplateau.data.units import Units
from epiplateau.growth.kernels import MIN_PIECE_DAYS
from epiplateau.growth.naming import DECLINES, SHAPE_EVIDENCE, Kind, Named, name_pieces
from epiplateau.growth.pieces import Cut, cut
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.result import Phase, Phases, Unclear
from epiplateau.growth.trend import MIN_OBSERVATIONS, Periods, Trend
from epiplateau.preparing.noise import Smoothed
from epiplateau.preparing.screening import Screened

#: The disruptions that no phase spans, and why.
_BREAKS = {
    "gap": "no usable report.",
    "jump": "far from the reports before it. The next ones will show whether it is real.",
}


def find_phases(screened: Screened, rule: PlateauRule) -> Phases:
    """The phases of a series, with the observations to draw them over."""
    return Phases(*segment(screened, rule), screened.notes, screened.observed)


def segment(screened: Screened, rule: PlateauRule) -> tuple[tuple[Phase, ...], tuple[Unclear, ...]]:
    """The phases and the unclear periods, learned from the observations that screening kept."""
    series, smoothed = screened.series, screened.smoothed
    if smoothed is None:
        return (), (_too_short(series),)
    breaks = [each for each in screened.disruptions if each.kind in _BREAKS]
    unclear = [Unclear(each.start, each.end, _BREAKS[each.kind]) for each in breaks]
    edges = smoothed.series.end.searchsorted(
        np.array([each.start for each in breaks], "datetime64[D]")
    ).tolist()
    stop = len(smoothed.time) - any(each.kind == "jump" for each in breaks)
    phases = []
    for first, last in pairwise(sorted({0, *edges, stop})):
        for period in _periods(smoothed.take(slice(first, last)), rule):
            if isinstance(period, Phase):
                phases.append(period)
            else:
                unclear.append(period)
    return tuple(phases), tuple(sorted(unclear, key=lambda period: period.start))


def _too_short(series: Series) -> Unclear:
    least = f"{MIN_OBSERVATIONS} usable {Units(series.target).noun}s over {MIN_PIECE_DAYS} days"
    return Unclear(series.first_day, series.last_day, f"too short to show a trend, which takes {least}.")


def _periods(smoothed: Smoothed, rule: PlateauRule) -> Iterator[Phase | Unclear]:
    """The periods of observations without a break."""
    kept = smoothed.series
    if len(kept) < MIN_OBSERVATIONS or kept.days.sum() < MIN_PIECE_DAYS:
        yield _too_short(kept)
        return
    cuts, ar_sd = cut(smoothed)
    periods = Periods(smoothed, ar_sd)
    for named in name_pieces(periods, cuts, rule):
        trend = periods.trend(named.first.at, named.stop.at)
        if named.kind:
            yield _phase(named.kind, named, trend, kept)
        else:
            dates = _day(kept, named.first.at), _day(kept, named.stop.at) - timedelta(1)
            yield Unclear(*dates, _reason(trend, kept.target, rule))


def _day(series: Series, observation: int) -> date:
    """The first day of an observation, or the day after the last one."""
    return as_date(series.start[observation]) if observation < len(series) else series.last_day + timedelta(1)


def _days(series: Series, cut: Cut) -> list[date]:
    """The earliest, central and latest day of a boundary. It may fall inside a count of several days."""
    earliest, at, latest = (_day(series, observation) for observation in (cut.earliest, cut.at, cut.latest))
    if cut.earliest > 0:
        earliest -= timedelta(int(series.days[cut.earliest - 1]) // 2)
    if 0 < cut.latest < len(series):
        latest += timedelta(int(series.days[cut.latest]) // 2)
    return [earliest, at, latest]


def _phase(kind: Kind, named: Named, trend: Trend, series: Series) -> Phase:
    level, slope = (in_unit(series.target, each) for each in trend.level_and_slope())
    change = trend.weekly_change()
    start, end = _days(series, named.first), [day - timedelta(1) for day in _days(series, named.stop)]
    evidence = trend.line_evidence() if kind in DECLINES else None
    return Phase(
        kind=kind,
        start=start[1],
        end=end[1],
        mean_daily=level.value,
        slope_per_day=slope.value,
        weekly_change=change.value,
        start_interval=(start[0], start[2]),
        end_interval=(end[0], end[2]),
        mean_daily_interval=(level.low, level.high),
        slope_per_day_interval=(slope.low, slope.high),
        weekly_change_interval=(change.low, change.high),
        line_evidence=evidence,
        shape_clear=None if evidence is None else abs(evidence) >= SHAPE_EVIDENCE,
    )


def _reason(trend: Trend, target: Target, rule: PlateauRule) -> str:
    seen = (
        f"{Units(target).interval(in_unit(target, trend.level_and_slope()[0]), f'{target} a day')}, "
        f"trend {words.interval(trend.weekly_change(), 'a week', words.change)}."
    )
    if trend.days < rule.min_days:
        return f"{seen} No clear rise or fall, but shorter than the {rule.min_days} days of a plateau."
    return (
        f"{seen} No clear rise or fall, but not shown to stay within ±{words.percent(rule.tolerance)} a week."
    )
