"""Are the locations of the total taking turns, or moving together?"""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data.days import week_ends, weekly
from epiplateau.evidence.kind import BuiltInKind, Examination, Figure, Finding, Inquiry, missing, study_of
from epiplateau.evidence.panel import Panel
from epiplateau.evidence.strength import HINT, SHOWN, of_ratio
from epiplateau.evidence.turnover import Handover, handover, stagger
from epiplateau.inference.posterior import NORMAL_WIDTH

#: Two windows of a week, with a week between them.
MIN_DAYS = 21
#: Places that share one epidemic still drift apart. In simulations of that, turnover has about this mean
#: and standard deviation. The mean is less in a short period.
DRIFT, DRIFT_SD = 0.1, 0.1
#: Places that are a little out of step on one wave also change hands, the more so the more their total
#: rises and falls. This much turnover is taken off for each unit of its hump.
HUMP = 0.3
#: They must also peak at different times. The spread of their mean times, over the spread within one, is a
#: hint and is shown from these values. That rules out locations that swing around their own levels.
STAGGER = 0.25, 0.35
#: Below this turnover, locations move together.
TOGETHER = 0.15
#: Turnover is sweeping, which no single R near 1 allows, as far as it lies beyond this: the most that
#: drift gives.
SWEEPING = 0.4
#: A location is rising if it gained this factor, and this many standard errors.
RISE, RISE_ERRORS = 1.25, 2.0
#: A rise by this factor is one from next to nothing.
MANYFOLD = 30
NAMED_LOCATIONS, DRAWN_LOCATIONS = 3, 40


def examine(inquiry: Inquiry) -> Examination:
    """Finds `locations_take_turns`, and `most_cases_move` where they do so sweepingly."""
    study = study_of(inquiry)
    return compare(
        study.locations.last(study.fit_days), study.period_days, inquiry.end, study.generation_days, study.rng
    )


def compare(
    panel: Panel, flat_days: int, end: date, generation_days: float, rng: np.random.Generator
) -> Examination:
    """`panel` covers the fit, up to `end`; its last `flat_days` are the period."""
    if len(panel.names) < 2 or flat_days < MIN_DAYS:
        return missing(
            "locations_take_turns",
            "There are no locations to compare, and one curve alone cannot show whether places take turns."
            if len(panel.names) < 2
            else f"The period is too short to compare locations, which takes {MIN_DAYS} days.",
        )
    moved = handover(panel.daily[:, -flat_days:], panel.dispersion, generation_days, rng)
    spread, length, effective = stagger(panel.daily, panel.dispersion, rng)
    findings = _findings(panel.names, moved, spread.value / max(length.value, 1e-9))
    summary = f"{findings[0].sentence} {_rose(panel.names, moved)}"
    numbers: dict[str, Estimate] = {
        "turnover": moved.turnover,
        "sustained_turnover": moved.sustained,
        "cancellation": moved.cancellation,
        "spread_days": spread,
        "outbreak_days": length,
        "effective_parts": effective,
    }
    table = _table(panel, moved, end)
    return Examination(summary=summary, findings=findings, numbers=numbers, table=table)


def taking_turns(inquiry: Inquiry) -> float | None:
    """The strength with which the locations take turns; None where there are none to see."""
    found = inquiry.earlier[KIND.name]
    return found.findings[0].strength if found.numbers else None


def _findings(names: Sequence[str], moved: Handover, staggered: float) -> list[Finding]:
    turnover = moved.turnover
    spread = math.hypot(DRIFT_SD, (turnover.high - turnover.low) / NORMAL_WIDTH)
    beyond = (turnover.value + moved.sustained.value) / 2 - HUMP * max(moved.hump, 0) - DRIFT * moved.span
    turns = min(beyond / spread, of_ratio(staggered, *STAGGER))
    places = f"{len(names):,} locations"
    share = words.interval(moved.sustained, show=words.percent)
    moving = f"{share} of the total moved from falling places to rising ones, beyond what chance gives."
    smaller = "Smaller places within them could still have taken turns."
    shifted, rising = words.percent(moved.sustained.value), [names[i] for i in _largest_rises(moved)]
    led = f", above all {words.listing(rising)}" if rising else ""
    headlines = tuple(
        f"{shifted} of the total {moves} from falling places to rising ones{led}"
        for moves in ("has moved", "moved")
    )
    together = moved.sustained.high < TOGETHER
    if turns >= SHOWN:
        sentence = f"The {places} took turns: {moving}"
    elif turns >= HINT:
        sentence = (
            f"The {places} may have taken turns: {moving} Places that drift apart sometimes do as much."
        )
    else:
        manner = "moved together: only" if together else "did not clearly take turns:"
        sentence = f"The {places} {manner} {moving} {smaller}"
    findings = [Finding("locations_take_turns", sentence, strength=turns, headlines=headlines)]
    if (sweeping := min(turns, (turnover.value - SWEEPING) / spread)) >= HINT:
        sentence = f"{words.percent(turnover.value)} of the total moved from some places to others."
        findings.append(Finding("most_cases_move", sentence, strength=sweeping))
    if together:
        headlines = tuple(f"the {places} {verb} together" for verb in ("have moved", "moved"))
        findings.append(Finding("locations_move_together", sentence, strength=HINT, headlines=headlines))
    return findings


def _is_rising(moved: Handover) -> np.ndarray:
    gain = moved.after - moved.before
    return np.asarray((moved.after > RISE * moved.before) & (gain > RISE_ERRORS * moved.error))


def _largest_rises(moved: Handover) -> list[int]:
    rising = _is_rising(moved)
    return [int(i) for i in np.argsort(moved.before - moved.after) if rising[i]][:NAMED_LOCATIONS]


def _rose(names: Sequence[str], moved: Handover) -> str:
    listed = [
        f"{names[i]} (to {words.number(moved.after[i] / moved.before[i], 2)} times its first level)"
        if moved.after[i] < MANYFOLD * moved.before[i]
        else f"{names[i]} (from next to nothing)"
        for i in _largest_rises(moved)
    ]
    if len(listed) < 2:
        return f"One place rose over the period: {listed[0]}." if listed else "No place clearly rose."
    return (
        f"{int(_is_rising(moved).sum()):,} places rose over the period, most of all {words.listing(listed)}."
    )


def _table(panel: Panel, moved: Handover, end: date) -> pd.DataFrame:
    """The largest locations by week, in the order of their peaks."""
    weeks = weekly(panel.daily)
    largest = np.argsort(-weeks.sum(axis=1), kind="stable")[:DRAWN_LOCATIONS]
    weight = (weeks[largest] / (weeks[largest].max(axis=1, keepdims=True) + 1e-9)) ** 4 + 1e-12
    order = largest[np.argsort(weight @ np.arange(weeks.shape[1]) / weight.sum(axis=1), kind="stable")]
    return pd.DataFrame(
        {
            "location": np.repeat(np.array(panel.names, dtype=object)[order], weeks.shape[1]),
            "week_end": np.tile(week_ends(end, weeks.shape[1]), len(order)),
            "count": weeks[order].ravel(),
            "share_of_peak": (weeks[order] / (weeks[order].max(axis=1, keepdims=True) + 1e-9)).ravel(),
            "trend": np.repeat(np.where(_is_rising(moved)[order], "rising", "not rising"), weeks.shape[1]),
        }
    )


def _draw(table: pd.DataFrame, start: pd.Timestamp | None) -> list[Figure]:
    from epiplateau.evidence import charts

    caption = (
        "The largest places by week, in the order of their peaks. A narrow diagonal band means that they "
        "take turns; one upright band, that they move together. ▲ marks a place that rose during the period."
    )
    return [Figure("parts", charts.locations(table, start), caption)]


KIND = BuiltInKind(
    name="parts",
    question="Are places taking turns?",
    examine=examine,
    columns=("location", "week_end", "count", "share_of_peak", "trend"),
    draw=_draw,
    remedy=f"add counts by region, over a period of at least {MIN_DAYS} days.",
)
