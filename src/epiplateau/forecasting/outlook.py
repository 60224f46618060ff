"""The next four weeks of one curve, and what they mean for its plateau."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.base.quantiles import LEVELS
from epiplateau.base.vega import Spec
from epiplateau.data.series import Series
from epiplateau.data.targets import Target, per_week
from epiplateau.data.units import Units
from epiplateau.forecasting import assumptions, engine, ensemble, grid, paths
from epiplateau.forecasting.ensemble import Blend
from epiplateau.forecasting.plateau import JUDGED_AFTER, band
from epiplateau.forecasting.timing import USUAL, Timing

if TYPE_CHECKING:
    from epiplateau.base.style import Chart

WEEKS = 4
#: The largest locations are pooled with the curve. Smaller ones add time and little else.
MOST_LOCATIONS = 30
#: In a shorter history the locations are still starting one by one, and mislead about their sum.
POOLING_WEEKS = 26

_WHOLE = "all"


@dataclass(frozen=True)
class Week:
    """The total of the seven days up to `end`, at each of the outlook's `levels`."""

    end: date
    quantiles: tuple[float, ...]


@dataclass(frozen=True)
class Reported:
    """The total of an earlier week."""

    end: date
    count: float


@dataclass(frozen=True)
class Chances:
    """The probabilities for the week up to `end`, which is `after_weeks` into the forecast.

    The plateau `holds` if the week's expected total is between `low` and `high`.
    """

    after_weeks: int
    end: date
    low: float
    high: float
    fallen: float
    holds: float
    risen: float


@dataclass(frozen=True)
class Outlook:
    """A forecast of weekly totals. `plateau` is empty unless one lasts to the end of the data.

    Where the target is a `measurement`, each week has its mean in place of a total.
    """

    target: str
    levels: tuple[float, ...]
    weeks: tuple[Week, ...]
    recent: tuple[Reported, ...]
    plateau: tuple[Chances, ...]
    summary: tuple[str, ...]
    assumptions: tuple[str, ...]
    measurement: Target | None = None

    def __post_init__(self) -> None:
        """A stored forecast may have been damaged."""
        even = {len(week.quantiles) for week in self.weeks} == {len(self.levels)}
        if not (even and {*QUANTILES, 0.25, 0.75} <= set(self.levels)):
            raise ValueError("its weeks lack some of their quantiles")

    def __str__(self) -> str:
        return " ".join(self.summary)

    def to_frame(self) -> pd.DataFrame:
        """One row a week and level: target_end_date, quantile, value."""
        rows = [
            (pd.Timestamp(week.end), level, value)
            for week in self.weeks
            for level, value in zip(self.levels, week.quantiles, strict=True)
        ]
        return pd.DataFrame(rows, columns=["target_end_date", "quantile", "value"])

    def plot(self) -> "Chart":
        """An Altair chart of the recent weeks and the forecast, with the plateau's band if there is one."""
        return chart(self).altair()


def chart(ahead: Outlook, days: int = 7) -> Spec:
    """What `Outlook.plot` draws, with counts for so many `days`."""
    from epiplateau.forecasting import charts

    recent = pd.DataFrame(
        [(pd.Timestamp(week.end), week.count) for week in ahead.recent], columns=["end", "count"]
    )
    band = (ahead.plateau[0].low, ahead.plateau[0].high) if ahead.plateau else None
    return charts.fan(recent, ahead.to_frame(), ahead.measurement or Target(ahead.target), band, days)


def outlook(
    series: Series,
    *,
    others: Mapping[str, Series],
    locations: Mapping[str, Series],
    plateau_level: float | None,
    tolerance: float,
    seed: int,
    draws: Floats | None = None,
    timing: Timing = USUAL,
) -> Outlook | None:
    """Forecast `series`, borrowing from `others` targets and `locations`; None if the data are too few.

    `plateau_level` is the mean a day of a plateau that lasts to the end of the data. It holds while the
    counts stay within what a trend of `tolerance` a week adds up to over the forecast. Where `series`
    is corrected for late reports, `draws` are those of its last counts.
    """
    if not len(series) or grid.cadence(series) > grid.LONGEST_INTERVAL:
        return None
    calendar = grid.calendar({series.target.name: {_WHOLE: series}})
    curves = as_curves(series, others)
    known = engine.Known(series.last_day, calendar, grid.grid(curves, series.last_day), timing=timing)
    if draws is not None:
        variance = grid.log_variance(series, draws, series.last_day)
        known = replace(known, variance={(series.target.name, _WHOLE): variance})
    if (block := first_block(known, series.target.name)) is None:
        return None
    blend = ensemble.blend(block.state, block.members)
    pooled = len(locations) > 1 and block.state.weeks_seen[0, -1] >= POOLING_WEEKS
    if pooled:
        blend = _with_locations(blend, curves, locations, known)
    drawn = paths.draw(block.state, blend, calendar.days_seen, engine.DRAWS, np.random.default_rng(seed))
    ends, target = calendar.week_ends(WEEKS), series.target
    weeks = tuple(
        Week(end, tuple(row.tolist()))
        for end, row in zip(
            ends, known.grid.in_unit(target.name, [_WHOLE], paths.quantiles(drawn.counts))[0], strict=True
        )
    )
    recent = tuple(
        Reported(ends[0] - timedelta(7 * back), float(count))
        for back, count in reversed(
            list(enumerate(known.recent(series.target.name, [_WHOLE])[0, ::-1], start=1))
        )
        if np.isfinite(count)
    )
    means, days = drawn.means[0] / per_week(target), 7 if target.is_count else 1
    plateau = _chances(means, ends, days * plateau_level, tolerance) if plateau_level else ()
    said = [*assumptions.GENERAL, assumptions.weights(series.target.name, [blend.weights], timing)]
    said += timing.assumptions() + assumptions.signals(block)
    said += [assumptions.caveat(why, series.target.name) for why in assumptions.caveats(block)]
    if pooled:
        largest = min(len(locations), MOST_LOCATIONS)
        said.append(
            f"It also learns from the {largest} largest locations, unlike the past forecasts in a report."
        )
    if plateau:
        show = words.number if target.is_count else Units(target).amount
        said.append(
            f"The plateau holds if a week's expected {'total' if target.is_count else 'mean'} is between "
            f"{show(plateau[0].low)} and {show(plateau[0].high)}: its level, give or take "
            f"{words.percent(tolerance)} a week for {WEEKS} weeks."
        )
    summary = _summary(target, weeks[-1], plateau)
    measurement = None if target.is_count else target
    return Outlook(
        target.name,
        LEVELS,
        weeks,
        recent,
        plateau,
        summary,
        tuple(map(Units(target).worded, said)),
        measurement,
    )


def as_curves(series: Series, others: Mapping[str, Series]) -> grid.Curves:
    """One place's targets as the engine takes them, with `series` first."""
    return {
        name: {_WHOLE: curve} for name, curve in {series.target.name: series, **others}.items() if len(curve)
    }


def first_block(known: engine.Known, target: str) -> engine.Block | None:
    """What each member forecasts for the one place that is `known`; None if its weeks are few or old."""
    if grid.weeks_with_counts(known.grid.daily[target])[0] < engine.FEWEST_WEEKS:
        return None
    return next(engine.blocks(known, WEEKS, (target,)), None)


def total(ahead: Outlook, week: Week) -> Estimate:
    """The median of a week's total, and its 90% interval."""
    low, median, high = (week.quantiles[ahead.levels.index(level)] for level in QUANTILES)
    return Estimate(median, low, high)


def rough_count(week: float, days: int) -> str:
    """A week's total as the count for so many `days`, to two digits."""
    count = round(week) * days / 7
    return words.number(round(count, 1), 2)


def in_brief(ahead: Outlook, days: int = 1) -> str:
    """The forecast's last week, with counts for so many `days`, and the plateau's chances, in a sentence."""
    week = ahead.weeks[-1]
    found = total(ahead, week)
    wording = Units(ahead.measurement or Target(ahead.target), days)
    amount = wording.interval(found, f"{ahead.target} {wording.per}", lambda count: rough_count(count, days))
    text = f"For the week to {words.day(week.end)} the forecast is {amount}"
    if not ahead.plateau:
        return f"{text}."
    holds, risen = words.chance(ahead.plateau[-1].holds), words.chance(ahead.plateau[-1].risen)
    return f"{text}; the chance that the plateau holds is {holds}, and of a rise {risen}."


def _with_locations(
    alone: Blend, curves: grid.Curves, locations: Mapping[str, Series], known: engine.Known
) -> Blend:
    """The curve's medians when pooled with its largest locations. A sum keeps its own, smaller noise."""
    target = next(iter(curves))
    since = known.as_of - timedelta(7 * WEEKS)
    largest = sorted(locations.values(), key=lambda each: -np.nansum(each.between(since, known.as_of).count))
    pool = {
        **curves[target],
        **{str(rank): each for rank, each in enumerate(largest[:MOST_LOCATIONS]) if len(each)},
    }
    together = replace(known, grid=grid.grid({**curves, target: pool}, known.as_of))
    block = next(engine.blocks(together, WEEKS, (target,)))
    pooled = ensemble.blend(block.state, block.members)
    return replace(pooled, level=pooled.level[:1], scale=alone.scale, skew=alone.skew)


def _chances(means: Floats, ends: list[date], level: float, tolerance: float) -> tuple[Chances, ...]:
    """From the expected totals, so that the chance counts of a small place do not end its plateau."""
    low, high = band(float(level), tolerance)
    sides = (means < low, (low <= means) & (means <= high), means > high)
    return tuple(
        Chances(after, ends[after - 1], low, high, *(float(side[:, after - 1].mean()) for side in sides))
        for after in JUDGED_AFTER
    )


def _summary(target: Target, week: Week, plateau: tuple[Chances, ...]) -> tuple[str, ...]:
    at = dict(zip(LEVELS, week.quantiles, strict=True))
    found = Units(target).interval(
        Estimate(at[0.5], at[0.05], at[0.95]), "", lambda x: words.number(round(x), 2)
    )
    forecast = f"The forecast of {target.name} for the week to {words.day(week.end)} is {found}."
    if not plateau:
        return (forecast,)
    holds, risen, fallen = (words.chance(getattr(plateau[-1], name)) for name in ("holds", "risen", "fallen"))
    return (
        forecast,
        f"The chance that the plateau still holds then is {holds}, that {target} have risen {risen}, "
        f"and that they have fallen {fallen}.",
    )
