"""Are the locations of the total taking turns, or moving together?"""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import Estimate
from epiplateau.data.days import week_ends, weekly
from epiplateau.evidence import charts
from epiplateau.evidence.kind import BuiltInKind, Examination, Finding, missing
from epiplateau.evidence.strength import HINT, SHOWN, of_ratio
from epiplateau.evidence.study import Study
from epiplateau.evidence.turnover import Handover, handover, stagger
from epiplateau.inference.posterior import NORMAL_WIDTH
from epiplateau.preparing.noise import dispersion

#: Two windows of a week, with a week between them.
FEWEST_COMPARED_DAYS = 21
#: Places that share one epidemic still drift apart. In simulations of that, turnover has about this mean
#: and standard deviation. The mean is less in a short period.
DRIFT_TURNOVER, DRIFT_SD = 0.1, 0.1
#: Places that are a little out of step on one wave also change hands, the more so the more their total
#: rises and falls. This much turnover is taken off for each unit of its hump.
HUMP = 0.3
#: They must also peak at different times. The spread of their mean times, over the spread within one, is a
#: hint and is shown from these values. That rules out locations that swing around their own levels.
STAGGER = 0.25, 0.35
#: Below this turnover locations move together, unless those that leave the total's course by this factor
#: hold this share of the count.
TOGETHER, DIVERGING, DIVERGING_SHARE = 0.15, 1.5, 0.05
#: Turnover is sweeping, which no single R near 1 allows, as far as it lies beyond this: the most that
#: drift gives.
SWEEPING = 0.4
#: A location is rising if it gained this factor, and this many standard errors.
RISE, RISE_ERRORS = 1.25, 2.0
#: A rise by this factor is one from next to nothing.
MANYFOLD = 30
NAMED_RISES, DRAWN_LOCATIONS = 3, 40


def examine(study: Study) -> Examination:
    """Finds `locations_take_turns`, and `most_cases_move` where they do so sweepingly."""
    window, data = study.window, study.data
    codes = [code for code, daily in study.locations.items() if daily[-window.days :].any()]
    if len(codes) < 2 or window.period_days < FEWEST_COMPARED_DAYS:
        return missing(
            "locations_take_turns",
            "There are no locations to compare, and one curve alone cannot show whether places take turns."
            if len(codes) < 2
            else f"The period is too short to compare locations, which takes {FEWEST_COMPARED_DAYS} days.",
        )
    daily = np.array([study.locations[code][-window.days :] for code in codes])
    noise = np.array([dispersion(data.locations[c].between(window.period_start, window.end)) for c in codes])
    moved = handover(daily[:, -window.period_days :], noise, study.generation_days, study.rng)
    spread, length, effective = stagger(daily, noise, study.rng)
    names = [data.names.get(code, code) for code in codes]
    findings = _findings(names, moved, spread.value / max(length.value, 1e-9))
    study.turns = findings[0].strength
    summary = f"{findings[0].sentence} {_rose(names, moved)}"
    numbers: dict[str, Estimate] = {
        "turnover": moved.turnover,
        "sustained_turnover": moved.sustained,
        "cancellation": moved.cancellation,
        "spread_days": spread,
        "outbreak_days": length,
        "effective_parts": effective,
    }
    table = _table(codes, weekly(daily), moved, window.end)
    return Examination(summary=summary, findings=findings, numbers=numbers, table=table)


def _findings(names: Sequence[str], moved: Handover, staggered: float) -> list[Finding]:
    turnover = moved.turnover
    spread = math.hypot(DRIFT_SD, (turnover.high - turnover.low) / NORMAL_WIDTH)
    beyond = (
        (turnover.value + moved.sustained.value) / 2 - HUMP * max(moved.hump, 0) - DRIFT_TURNOVER * moved.span
    )
    turns = min(beyond / spread, of_ratio(staggered, *STAGGER))
    places = f"{len(names):,} locations"
    share = words.interval(moved.sustained, show=words.percent)
    moving = f"{share} of the total moved from falling places to rising ones, beyond what chance gives."
    smaller = "Smaller places within them could still have taken turns."
    shifted, rising = words.percent(moved.sustained.value), [names[i] for i in _rising(moved)[:NAMED_RISES]]
    led = f", above all {words.listing(rising)}" if rising else ""
    headlines = tuple(
        f"{shifted} of the total {moves} from falling places to rising ones{led}"
        for moves in ("has moved", "moved")
    )
    ahead, behind = _apart(moved)
    together = moved.sustained.high < TOGETHER and not (ahead or behind)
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
    elif ahead or behind:
        sides = [
            (
                words.listing([names[i] for i in side[:NAMED_RISES]]),
                f"ha{'ve' if side[1:] else 's'} {now}",
                then,
            )
            for side, now, then in ((ahead, "risen", "rose"), (behind, "fallen", "fell"))
            if side
        ]
        against = "" if sides[1:] else " more than the rest"
        headlines = tuple(" while ".join(f"{s[0]} {s[tense]}" for s in sides) + against for tense in (1, 2))
        findings.append(Finding("locations_diverge", f"{headlines[1]}.", strength=HINT, headlines=headlines))
    return findings


def _apart(moved: Handover) -> tuple[list[int], list[int]]:
    """The locations that rose, and that fell, far more than the total did; the largest changes first."""
    before, after = moved.before, moved.after
    along = before * after.sum() / (before.sum() + 1e-9)
    sides = (
        after > DIVERGING * np.maximum(along, before / DIVERGING * RISE),
        DIVERGING * after < np.minimum(along, before * DIVERGING / RISE),
    )
    clear, order = np.abs(after - along) > RISE_ERRORS * moved.error, np.argsort(-np.abs(after - before))
    ahead, behind = (order[(side & clear)[order]].tolist() for side in sides)
    held = np.maximum(after, along)[ahead + behind].sum()
    return (ahead, behind) if held >= DIVERGING_SHARE * after.sum() else ([], [])


def _rising(moved: Handover) -> list[int]:
    """The locations that clearly rose; the largest rises first."""
    gain = moved.after - moved.before
    clear = (moved.after > RISE * moved.before) & (gain > RISE_ERRORS * moved.error)
    return [int(i) for i in np.argsort(-gain) if clear[i]]


def _rose(names: Sequence[str], moved: Handover) -> str:
    listed = [
        f"{names[i]} (to {words.number(moved.after[i] / moved.before[i], 2)} times its first level)"
        if moved.after[i] < MANYFOLD * moved.before[i]
        else f"{names[i]} (from next to nothing)"
        for i in _rising(moved)[:NAMED_RISES]
    ]
    if len(listed) < 2:
        return f"One place rose over the period: {listed[0]}." if listed else "No place clearly rose."
    return f"{len(_rising(moved)):,} places rose over the period, most of all {words.listing(listed)}."


def _table(codes: Sequence[str], weeks: Floats, moved: Handover, end: date) -> pd.DataFrame:
    """The largest locations by week, in the order of their peaks."""
    count, shares = weeks.shape[1], weeks / (weeks.max(axis=1, keepdims=True) + 1e-9)
    largest = np.argsort(-weeks.sum(axis=1), kind="stable")[:DRAWN_LOCATIONS]
    weight = shares[largest] ** 4 + 1e-12
    order = largest[np.argsort(weight @ np.arange(count) / weight.sum(axis=1), kind="stable")]
    return pd.DataFrame(
        {
            "location": np.repeat(np.array(codes, dtype=object)[order], count),
            "week_end": np.tile(week_ends(end, count), len(order)),
            "count": weeks[order].ravel(),
            "share_of_peak": shares[order].ravel(),
            "trend": np.repeat(np.where(np.isin(order, _rising(moved)), "rising", "not rising"), count),
        }
    )


KIND = BuiltInKind(
    name="parts",
    question="Are places taking turns?",
    examine=examine,
    columns=("location", "week_end", "count", "share_of_peak", "trend"),
    chart=charts.locations,
    caption="The largest places by week, in the order of their peaks. A narrow diagonal band means that they "
    "take turns; one upright band, that they move together. ▲ marks a place that rose during the period.",
    remedy=f"add counts by region, over a period of at least {FEWEST_COMPARED_DAYS} days.",
)
