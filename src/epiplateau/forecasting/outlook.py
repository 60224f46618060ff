"""The next four weeks of one curve, and what they mean for its plateau."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import WEEKS
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.base.quantiles import LEVELS
from epiplateau.base.vega import Chart, Spec
from epiplateau.data.targets import Target, added_up, per_week
from epiplateau.data.units import Units
from epiplateau.forecasting import assumptions
from epiplateau.forecasting.engine import Block

#: The weeks after which a plateau is judged.
JUDGED_AFTER = (2, 4)
#: One in so many of the ordered draws is kept to judge it, which gives chances to half a percent.
_THINNING = 5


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

    def plot(self) -> Chart:
        """An Altair chart of the recent weeks and the forecast, with the plateau's band if there is one."""
        return chart(self).altair()


def chart(ahead: Outlook, days: int = 7) -> Spec:
    """What `Outlook.plot` draws, with counts for so many `days`."""
    from epiplateau.forecasting import charts

    recent = pd.DataFrame(
        [(pd.Timestamp(week.end), week.count) for week in ahead.recent], columns=["end", "count"]
    )
    held = (ahead.plateau[0].low, ahead.plateau[0].high) if ahead.plateau else None
    return charts.fan(recent, ahead.to_frame(), ahead.measurement or Target(ahead.target), held, days)


@dataclass(frozen=True, eq=False)
class Ahead:
    """One series' share of a block's forecast. `means` are draws of the expected value of each week."""

    target: Target
    ends: list[date]
    quantiles: Floats
    means: Floats
    recent: Floats
    assumptions: tuple[str, ...]

    def outlook(self, plateau_level: float | None, tolerance: float) -> Outlook:
        """With the chances for a plateau at this mean a day, if there is one."""
        target, said = self.target, list(self.assumptions)
        weeks = tuple(
            Week(end, tuple(row)) for end, row in zip(self.ends, self.quantiles.tolist(), strict=True)
        )
        recent = tuple(
            Reported(self.ends[0] + timedelta(7 * back), count)
            for back, count in enumerate(self.recent.tolist(), start=-len(self.recent))
            if np.isfinite(count)
        )
        days, show = added_up(target, 7), Units(target).amount
        plateau = _chances(self.means, self.ends, days * plateau_level, tolerance) if plateau_level else ()
        if plateau:
            said.append(
                f"The plateau holds if a week's expected {'total' if target.is_count else 'mean'} is between "
                f"{show(plateau[0].low)} and {show(plateau[0].high)}: its level, give or take "
                f"{words.percent(tolerance)} a week for {WEEKS} weeks."
            )
        summary = _summary(target, weeks[-1], plateau)
        measurement = None if target.is_count else target
        return Outlook(target.name, LEVELS, weeks, recent, plateau, summary, tuple(said), measurement)


def ahead(block: Block) -> list[Ahead]:
    """For each location of `block`."""
    known, caveats = block.known, assumptions.caveats(block)
    said = [*assumptions.GENERAL, assumptions.weights(known.target, [block.blend.weights], known.disease)]
    said += assumptions.delays(known.disease) + assumptions.signals(block)
    if others := len(known.locations) - 1:
        said.append(
            f"It also learns from {words.plural(others, 'location')}, unlike the past forecasts in a report."
        )
    means = np.sort(block.paths.means, axis=1)[:, _THINNING // 2 :: _THINNING]
    ends, found = known.calendar.week_ends(block.weeks), []
    for row, (name, recent) in enumerate(zip(known.locations, known.recent(), strict=True)):
        target = known.curves[known.target][name].target
        own = [assumptions.caveat(why, known.target) for why, holds in caveats.items() if holds[row]]
        drawn = means[row] / per_week(target)
        found.append(Ahead(target, ends, block.quantiles[row], drawn, recent, (*said, *own)))
    return found


def band(week: float, tolerance: float) -> tuple[float, float]:
    """The lowest and highest `week` at which a plateau of that level holds."""
    return week / (1 + tolerance) ** WEEKS, week * (1 + tolerance) ** WEEKS


def total(ahead: Outlook, week: Week) -> Estimate:
    """The median of a week's total, and its 90% interval."""
    low, median, high = (week.quantiles[ahead.levels.index(level)] for level in QUANTILES)
    return Estimate(median, low, high)


def rough_count(week: float, days: int) -> str:
    """A week's total as the count for so many `days`, to two digits."""
    count = round(week) * days / 7
    return words.number(round(count, 1), 2)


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
