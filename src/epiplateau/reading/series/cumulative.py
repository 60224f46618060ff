"""Whether observations are running totals."""

from dataclasses import dataclass

import numpy as np

from epiplateau.base.arguments import Option
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import QuestionError
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import quoted
from epiplateau.reading.series.observations import Observations

# Counts of new events fall in about half of their changes, running totals only when revised.
_REVISED_SHARE, _IMPOSSIBLE_SHARE = 0.12, 0.3
# Counts rise this many times in a row by chance once in 720 tries.
_FEWEST_RISES = 5
# Counts that grow by this share a day can rise without a fall for many reports.
_DAILY_GROWTH = 0.05
# Counts that rise by less than this share a report soon fall by chance; running totals go on.
_CREEP = 0.02
# No outbreak grows without a fall through this many daily reports, or weekly ones.
_LONGEST_DAILY, _LONGEST_WEEKLY = 60, 20
# Observations with less than this share of the variance of Poisson counts are not counts of new events.
_TOO_SMOOTH = 0.25
# Minus the log of the chance below which counts do not stand still: about 1 in 10,000.
_STILLNESS = 9.0
# Counts fall about as often as Poisson noise would have them, to within this factor.
_AS_OFTEN = 3
# Three or four rising observations this large are worth a question; smaller ones are taken as they stand.
_LARGE = 100
#: The remedy that takes the numbers for counts of new events.
INCIDENT = (Option("--incident"),)


@dataclass(frozen=True)
class _Steps:
    rises: int
    falls: int
    slides: int  # falls that follow a fall
    longest: int  # the most rises of one unit

    @property
    def fall_share(self) -> float:
        return self.falls / max(self.rises + self.falls, 1)


def decide(observations: Observations, declared: bool | None) -> bool | None:
    """From the option, the publisher, the header and the observations, in that order; None if none tells."""
    said = vocabulary.tokens(observations.label)
    if observations.tally or declared is False:
        return False
    if declared is None and observations.cumulative is not None:
        return observations.cumulative
    if declared is None and said & vocabulary.INCIDENT and not said & vocabulary.CUMULATIVE:
        return False
    steps = _steps(observations)
    impossible = steps.falls > 2 and steps.fall_share > _IMPOSSIBLE_SHARE
    if declared or said & vocabulary.CUMULATIVE:
        if impossible:
            falls = f"falls in {steps.falls:,} of its {steps.rises + steps.falls:,} changes"
            cause = f"{quoted(observations.label)} {falls}, which a running total cannot do."
            raise QuestionError("running_totals", cause, [INCIDENT])
        return True
    return _from_observations(observations, steps, called_total=bool(said & vocabulary.TOTAL))


def _from_observations(observations: Observations, steps: _Steps, *, called_total: bool) -> bool | None:
    revised = steps.fall_share <= _REVISED_SHARE or (steps.falls == 1 and steps.rises > _FEWEST_RISES + 2)
    if not revised and steps.fall_share < _IMPOSSIBLE_SHARE:
        revised = _roughness(observations) < _TOO_SMOOTH
    if not revised or steps.slides > max(1, steps.rises / 30):
        return False
    if steps.rises and _stillness(observations) > _STILLNESS:
        return True
    if steps.rises and called_total:  # which may also mean the total over ages or places
        plain = vocabulary.target_of(observations.label) and not steps.falls
        return True if plain or not _may_be_upswing(observations, steps) else None
    if steps.rises < _FEWEST_RISES:
        return None
    if _may_be_growth(observations, steps):
        return (
            False
            if steps.falls > 1 and not _is_weekly(observations)
            else _from_falls(observations, steps.falls)
        )
    return _from_falls(observations, steps.falls) if _may_be_upswing(observations, steps) else True


def _from_falls(observations: Observations, falls: int) -> bool | None:
    """Counts fall where their noise exceeds their trend: about that often, or they are totals."""
    value, change = _changes(observations)
    trend = np.maximum(change[:-2] + change[2:], 0) / 2
    # The logistic curve is the normal one to within 0.01.
    expected = np.nansum(
        1 / (1 + np.exp(np.minimum(1.7 * (trend + 0.5) / np.sqrt(2 * np.abs(value[1:-1]) + 1), 50))),
        where=value[1:-1] > 0,
    )
    if falls > 1 and expected / _AS_OFTEN <= falls <= _AS_OFTEN * expected:
        return False
    return True if expected > _STILLNESS + _AS_OFTEN * falls else None


def alike(one: Observations, other: Observations) -> bool:
    """Whether two headers say the same about being running totals, as `cases` and `deaths` do."""
    telling = vocabulary.INCIDENT | vocabulary.CUMULATIVE | vocabulary.TOTAL
    return vocabulary.tokens(one.label) & telling == vocabulary.tokens(other.label) & telling


def by_default(observations: Observations) -> bool:
    """Where nothing tells: few or small observations count new events, and any others are refused."""
    rises = _steps(observations).rises
    if rises < 2 or (rises < _FEWEST_RISES and np.nanmax(observations.value) < _LARGE):
        return False
    cause = f"{quoted(observations.label)} hardly ever falls: it may be a running total, or counts that grow."
    raise QuestionError("running_totals", cause, [(Option("--cumulative"),), INCIDENT])


def doubt(observations: Observations) -> str | None:
    """A warning where the observations do not vary as their kind does, or are too few to be sure of it."""
    steps, label = _steps(observations), quoted(observations.label)
    if observations.cumulative:
        named = vocabulary.tokens(observations.label) & vocabulary.CUMULATIVE
        few = steps.rises < _LONGEST_WEEKLY and not named
        return f"If {label} counts new events that happen to keep rising, use --incident." if few else None
    if steps.rises > 1 and not steps.falls:
        return f"{label} never falls; if it is a running total, use --cumulative."
    if steps.rises + steps.falls >= _LONGEST_DAILY / 2 and _roughness(observations) < _TOO_SMOOTH:
        return f"{label} varies less than counts do; it may be a smoothed average."
    return None


def _changes(observations: Observations) -> tuple[Floats, Floats]:
    """The known observations, and the change to each from the one before it in its unit."""
    missing = np.isnan(observations.value)
    known = ~missing if missing.any() else slice(None)
    value, unit = observations.value[known], observations.unit[known]
    return value[1:], np.where(np.diff(unit) == 0, np.diff(value), np.nan)


def _steps(observations: Observations) -> _Steps:
    _, change = _changes(observations)
    falls, rises = (
        change < 0,
        np.add.reduceat(
            np.append(False, change > 0), np.append(0, np.flatnonzero(np.isnan(change)) + 1), dtype=np.int64
        ),
    )
    return _Steps(int(rises.sum()), int(falls.sum()), int((falls[1:] & falls[:-1]).sum()), int(rises.max()))


def _stillness(observations: Observations) -> float:
    """Minus the log of the chance that Poisson counts repeat themselves as often as these observations do."""
    value, change = _changes(observations)
    return float(np.log(4 * np.pi * value[(change == 0) & (value >= 1)]).sum() / 2)


def _roughness(observations: Observations) -> float:
    """The variance of second differences against what Poisson counts of this size would have."""
    value, change = _changes(observations)
    bend = np.diff(change)
    usable = ~np.isnan(bend) & (value[1:] >= 10)  # rounding rules smaller counts
    return float(np.mean(bend[usable] ** 2 / (6 * value[1:][usable]))) if usable.any() else 1.0


def _is_weekly(observations: Observations) -> bool:
    return bool(np.median(np.abs(np.diff(observations.end[:1000]))) >= 7)


def _may_be_upswing(observations: Observations, steps: _Steps) -> bool:
    """Whether the observations are few enough to be the rising side of one wave.

    Weekly counts can climb without a fall; daily ones are too noisy for that, unless they gather speed.
    """
    if steps.longest >= _LONGEST_WEEKLY or not (steps.falls or _is_weekly(observations)):
        return False
    value, change = _changes(observations)
    return bool(
        np.nanmedian(change / np.maximum(value, 1)) > _CREEP or _roughness(observations) >= _TOO_SMOOTH
    )


def _may_be_growth(observations: Observations, steps: _Steps) -> bool:
    """Whether counts gather speed to the end, or grow fast with a fall, and are noisy like counts."""
    if steps.longest >= _LONGEST_DAILY:
        return False
    value, change = _changes(observations)
    order = np.argsort(observations.end[~np.isnan(observations.value)][1:], kind="stable")
    value, change = (each[order[~np.isnan(change[order])]] for each in (value, change))
    third = max(len(change) // 3, 1)
    early, late = change[:third].mean(), change[-third:].mean()
    fast = late > 2 * early and late > _DAILY_GROWTH * value[-third:].mean()
    fast |= steps.falls > 0 and np.median(change / np.maximum(value, 1)) > _DAILY_GROWTH
    return bool(fast and _roughness(observations) >= _TOO_SMOOTH)
