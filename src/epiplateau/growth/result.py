"""Phases as a user sees them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Chart
from epiplateau.data.series import Observed
from epiplateau.data.units import Units
from epiplateau.growth.naming import Kind


@dataclass(frozen=True)
class Phase:
    """A dated period of one kind. Both ends count, and every interval is a 90% one.

    `mean_daily` and `slope_per_day` (least squares) are in counts a day, corrected for weekdays; for a
    measurement, in its own unit.
    `weekly_change` is the trend as a share: 0.05 is 5% more each week. For a decline,
    `line_evidence` is the log likelihood of a straight line less that of an exponential, and
    `shape_clear` says whether that tells them apart; both are None for other kinds.
    """

    kind: Kind
    start: date
    end: date
    mean_daily: float
    slope_per_day: float
    weekly_change: float
    start_interval: tuple[date, date]
    end_interval: tuple[date, date]
    mean_daily_interval: tuple[float, float]
    slope_per_day_interval: tuple[float, float]
    weekly_change_interval: tuple[float, float]
    line_evidence: float | None = None
    shape_clear: bool | None = None

    @property
    def days(self) -> int:
        """How long the phase lasts."""
        return (self.end - self.start).days + 1


@dataclass(frozen=True)
class Unclear:
    """A period that fits no kind of phase, and why."""

    start: date
    end: date
    reason: str


@dataclass(frozen=True, eq=False)
class Phases:
    """The phases of a series, in order. Iterate over it or index it.

    `unclear` holds the periods between them that fit no kind. `notes` say which observations were left out.
    """

    _phases: tuple[Phase, ...]
    unclear: tuple[Unclear, ...]
    notes: tuple[str, ...]
    _observed: Observed = field(repr=False)

    def __iter__(self) -> Iterator[Phase]:
        return iter(self._phases)

    def __len__(self) -> int:
        return len(self._phases)

    def __getitem__(self, index: int) -> Phase:
        return self._phases[index]

    @property
    def current(self) -> Phase | None:
        """The phase that lasts to the end of the data; None if the end is unclear."""
        ends_unclear = self.unclear and (not self._phases or self.unclear[-1].end > self._phases[-1].end)
        return None if ends_unclear else self._phases[-1]

    def __str__(self) -> str:
        return describe_all(self._phases, self.unclear, Units.of(self._observed.series))

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False)

    def to_frame(self) -> pd.DataFrame:
        """One row a phase, with each interval as a `_low` and a `_high` column."""
        estimated = ("start", "end", "mean_daily", "slope_per_day", "weekly_change")
        columns: dict[str, list[Any]] = {"kind": [phase.kind for phase in self]}
        columns |= {name: [getattr(phase, name) for phase in self] for name in estimated}
        for name in estimated:
            for side, end in enumerate(("low", "high")):
                columns[f"{name}_{end}"] = [getattr(phase, f"{name}_interval")[side] for phase in self]
        columns |= {name: [getattr(p, name) for p in self] for name in ("line_evidence", "shape_clear")}
        dates = {name: "datetime64[s]" for name in columns if name.startswith(("start", "end"))}
        return pd.DataFrame(columns).astype(dates)

    def plot(self, *, cumulative: bool = False) -> Chart:
        """The counts a day over the phases; with `cumulative`, their running total."""
        from epiplateau.growth import charts

        return charts.phases(self._observed, self.to_frame(), cumulative).altair()


def level(phase: Phase) -> Estimate:
    """The phase's mean a day."""
    return Estimate(phase.mean_daily, *phase.mean_daily_interval)


def slope(phase: Phase) -> Estimate:
    """The phase's slope a day."""
    return Estimate(phase.slope_per_day, *phase.slope_per_day_interval)


def trend(phase: Phase) -> Estimate:
    """The phase's relative change a week."""
    return Estimate(phase.weekly_change, *phase.weekly_change_interval)


def title(kind: Kind) -> str:
    """`Linear decline`."""
    return kind.replace("_", " ").capitalize()


def caveat(phase: Phase, noun: str = "count") -> str:
    """A sentence where the shape of a decline is open, else nothing."""
    if phase.shape_clear is False:
        return f"These {noun}s cannot tell a straight decline from an exponential one."
    return ""


def describe(phase: Phase, wording: Units) -> str:
    """The phase in one line."""
    text = f"{title(phase.kind)}, {words.span(phase.start, phase.end)}: "
    text += wording.interval(wording.scaled(level(phase)), f"{wording.target} {wording.per}")
    if phase.kind == "linear_decline" and wording.target.is_count and wording.days == 1:
        text += f", changing by {words.interval(slope(phase), 'each day')}"
    elif phase.kind != "quiet":
        text += f", trend {words.interval(trend(phase), 'a week', words.change)}"
    return f"{text}. {caveat(phase, wording.noun)}".rstrip()


def describe_all(phases: Iterable[Phase], unclear: Iterable[Unclear], wording: Units) -> str:
    """A line for each phase and unclear period, in order."""
    lines = [(phase.start, describe(phase, wording)) for phase in phases]
    lines += [(each.start, f"Unclear, {words.span(each.start, each.end)}: {each.reason}") for each in unclear]
    return "\n".join(line for _, line in sorted(lines))
