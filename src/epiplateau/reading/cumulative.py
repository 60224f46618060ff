"""Whether figures are running totals."""

from dataclasses import dataclass

import numpy as np

from epiplateau.arrays import Floats
from epiplateau.errors import InputError
from epiplateau.reading import vocabulary
from epiplateau.reading.figures import Figures
from epiplateau.reading.table import quoted

# Counts of new events fall in about half of their changes, running totals only when revised.
_REVISED_SHARE, _IMPOSSIBLE_SHARE = 0.12, 0.3
# Counts rise this many times in a row by chance once in 720 tries.
_FEWEST_RISES = 5
# Counts that grow by this share a step can rise without a fall for weeks.
_STEADY_GROWTH = 0.05
# No outbreak grows through this many changes without a fall.
_LONGEST_GROWTH = 60
# Three or four rising figures this large are worth a question; smaller ones are taken as they stand.
_LARGE = 100


@dataclass(frozen=True)
class _Steps:
    rises: int
    falls: int
    slides: int  # falls that follow a fall

    @property
    def fall_share(self) -> float:
        return self.falls / max(self.rises + self.falls, 1)


def decide(figures: Figures, declared: bool | None) -> bool | None:
    """From the option, the publisher, the header and the figures, in that order; None if none tells."""
    said = vocabulary.tokens(figures.label)
    if figures.tally or declared is False:
        return False
    if declared is None and figures.cumulative is not None:
        return figures.cumulative
    if declared is None and said & vocabulary.INCIDENT and not said & vocabulary.CUMULATIVE:
        return False
    steps = _steps(figures)
    impossible = steps.falls > 2 and steps.fall_share > _IMPOSSIBLE_SHARE
    if declared or said & vocabulary.CUMULATIVE:
        if impossible:
            raise InputError(
                f"{quoted(figures.label)} falls in {steps.falls:,} of its {steps.rises + steps.falls:,} "
                "changes, which a running total cannot do.\nRead it as counts of new events with --incident."
            )
        return True
    revised = steps.falls <= max(
        steps.rises > 1.5 * _FEWEST_RISES, _REVISED_SHARE * (steps.rises + steps.falls)
    )
    if not revised or steps.slides > max(1, steps.rises / 30):
        return False
    if said & vocabulary.TOTAL and steps.rises:
        return True
    if steps.rises < _FEWEST_RISES:
        return None
    if steps.rises < _LONGEST_GROWTH and _may_be_growth(figures):
        return False if steps.falls > 1 else None
    return True


def alike(one: Figures, other: Figures) -> bool:
    """Whether two headers say the same about being running totals, as `cases` and `deaths` do."""
    telling = vocabulary.INCIDENT | vocabulary.CUMULATIVE | vocabulary.TOTAL
    return vocabulary.tokens(one.label) & telling == vocabulary.tokens(other.label) & telling


def by_default(figures: Figures) -> bool:
    """Where nothing tells: few or small figures count new events, and any others are refused."""
    rises = _steps(figures).rises
    if rises < 2 or (rises < _FEWEST_RISES and np.nanmax(figures.value) < _LARGE and not _rests(figures)):
        return False
    raise InputError(
        f"{quoted(figures.label)} hardly ever falls: it may be a running total, or counts that are growing.\n"
        "Say which with --cumulative or --incident."
    )


def doubt(figures: Figures) -> str | None:
    """A warning about figures that are read as counts of new events but do not vary as those do."""
    steps = _steps(figures)
    if steps.rises >= _LONGEST_GROWTH / 2 and not steps.falls:
        return f"{quoted(figures.label)} never falls; if it is a running total, use --cumulative."
    if steps.rises + steps.falls >= _LONGEST_GROWTH / 2 and _roughness(figures) < 0.25:
        return f"{quoted(figures.label)} varies less than counts do; it may be a smoothed average."
    return None


def _changes(figures: Figures) -> tuple[Floats, Floats]:
    """The known figures, and the change to each from the one before it in its unit."""
    known = ~np.isnan(figures.value)
    value, unit = figures.value[known], figures.unit[known]
    return value[1:], np.where(np.diff(unit) == 0, np.diff(value), np.nan)


def _steps(figures: Figures) -> _Steps:
    _, change = _changes(figures)
    falls = change < 0
    return _Steps(int((change > 0).sum()), int(falls.sum()), int((falls[1:] & falls[:-1]).sum()))


def _rests(figures: Figures) -> bool:
    """Whether the figures stay at one positive value for longer than counts would."""
    value, change = _changes(figures)
    return bool(((change == 0) & (value > 0)).sum() > 2 * _FEWEST_RISES)


def _roughness(figures: Figures) -> float:
    """The variance of second differences against what Poisson counts of this size would have."""
    value, change = _changes(figures)
    bend = np.diff(change)
    usable = ~np.isnan(bend) & (value[1:] >= 10)  # rounding rules smaller counts
    return float(np.mean(bend[usable] ** 2 / (6 * value[1:][usable]))) if usable.any() else 1.0


def _may_be_growth(figures: Figures) -> bool:
    """Whether the figures are still growing fast at the end, with noise enough to be counts."""
    value, change = _changes(figures)
    value, change = value[~np.isnan(change)], change[~np.isnan(change)]
    third = max(len(change) // 3, 1)
    early, late = change[:third].mean(), change[-third:].mean()
    return bool(
        late > 2 * early and late > _STEADY_GROWTH * value[-third:].mean() and _roughness(figures) > 0.4
    )
