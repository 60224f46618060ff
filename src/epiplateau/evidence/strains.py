"""Is one strain rising while others fall? When does it take over, and when does the total turn?"""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.special import log_expit, logit, ndtr

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate, from_draws
from epiplateau.data.series import as_date
from epiplateau.data.strains import Tally
from epiplateau.evidence import charts
from epiplateau.evidence.kind import BuiltInKind, Examination, Finding
from epiplateau.evidence.strength import HINT, SHOWN, UNSETTLED, of_ratio, weekly_rate
from epiplateau.evidence.study import Study
from epiplateau.growth import shares
from epiplateau.growth.shares import MIN_SAMPLES, Shares
from epiplateau.growth.trend import trend_between
from epiplateau.preparing.screening import Screened

#: Shares wander by a few percent a week as sources change. An advantage counts from here.
ADVANTAGE = weekly_rate(0.05)
#: A strain shapes the total as it gains share. These gains over the period are a hint, and show it.
GAIN = shares.NOTABLE_GAIN, 0.15
#: Changes of strain by these shares, anywhere in the fitted wave, are a hint of another cause of its swings,
#: and show one.
CHANGED = 0.15, 0.3
#: The total's present trend is that of these days.
TREND_DAYS = 28
#: A date is given where this share of draws has one within this many days.
DATED_SHARE, FARTHEST_DAYS = 0.8, 365


def examine(study: Study) -> Examination | None:
    """Finds `strains_offset`, `shares_steady` and `strains_changed`, where there are typed samples."""
    samples, curve, start, end = (
        study.data.strains,
        study.data.curve,
        study.window.period_start,
        study.window.end,
    )
    if samples is None:
        return None
    if not (fitted := shares.fit(samples, start, end)):
        return too_few(end)
    first = (start - end).days
    new = fitted.gaining(start)
    name, gains = fitted.tally.names[new], fitted.gains(first, 0)
    gain, gaining = gains[:, new], np.median(fitted.advantage(new, fitted.centre)) > 0
    advantage = (fitted.odds(new, 0) - fitted.odds(new, first)) / max(-first, 1)
    own, others = _growths(fitted, new, curve, start)
    clear = outgrows(fitted, new, advantage)
    offset = min(
        clear, of_ratio(float(np.median(gain)), *GAIN), _clearly(own) + HINT, _clearly(-others) + HINT
    )
    before, after = (share_of(fitted.on(day)[:, new]) for day in (first, 0))
    covered = (as_date(fitted.tally.end[-1]) - start).days >= -first / 2
    unseen = 3 / fitted.tally.count.sum()  # the share that as many samples could have missed
    steady = of_ratio(float(np.quantile(gains, QUANTILES[2], axis=0).max() + unseen), *GAIN[::-1])
    steady = min(steady, SHOWN + HINT if covered else UNSETTLED)

    sentence = f"The strain {name} went from {before} to {after} of samples."
    if steady >= SHOWN:
        sentence = f"No strain gained more than {words.percent(GAIN[0])} of the samples."
    headlines: tuple[str, ...] = ()
    if offset >= HINT:
        sentence += f" Its part of the total changed by {_weekly(own)}, and the rest by {_weekly(others)}."
        rise, fall = (words.percent(abs(math.expm1(7 * float(np.median(each))))) for each in (own, others))
        past = f"the strain {name} rose by {rise} a week while the others fell by {fall}"
        now = f"the strain {name} is rising by {rise} a week while the others fall by {fall}"
        headlines = now if gaining else past, past
    findings = [
        Finding("strains_offset", sentence, strength=offset, headlines=headlines),
        Finding("shares_steady", sentence, strength=steady),
        _changed(samples.until(end).since(study.window.start)),
    ]
    sentences, numbers = course(fitted, new, curve) if clear >= SHOWN and gaining else ([], {})
    if (curve.series.last_day - end).days >= TREND_DAYS / 2:
        sentences = []  # they look ahead, to days that are past
    numbers |= {"new_strain_weekly_change": _change(own), "other_strains_weekly_change": _change(others)}
    return examined(fitted, [sentence, *sentences], findings, numbers)


def too_few(end: date) -> Examination:
    """The result where the samples give no shares."""
    return Examination(
        summary=f"Shares of strains take samples from {shares.MIN_PERIODS} periods, the last of them within "
        f"{shares.STALE_SAMPLE_DAYS // 7} weeks before {words.day(end)}."
    )


def _clearly(draws: Floats) -> float:
    """How clearly a quantity is above 0."""
    low, middle = np.quantile(draws, [ndtr(-1), 0.5])
    return float(middle / (middle - low + 1e-12))


def outgrows(fitted: Shares, strain: int, advantage: Floats) -> float:
    """How clearly a strain has an advantage, given draws of it."""
    enough = of_ratio(float(fitted.tally.count[:, strain].sum()), MIN_SAMPLES / 2, MIN_SAMPLES)
    return min(_clearly(advantage - ADVANTAGE), enough)


def _growths(fitted: Shares, new: int, curve: Screened, start: date) -> tuple[Floats, Floats]:
    """Draws of the growth a day of one strain's part of the curve since `start`, and of the rest."""
    days, trend = max((fitted.origin - start).days, 1), trend_between(curve, start, fitted.origin)
    growth, error = (trend.growth, trend.growth_error) if trend else (0.0, 1.0)
    total = np.random.default_rng(1).normal(growth, error, shares.SHARE_DRAWS)
    before, after = fitted.odds(new, -days), fitted.odds(new, 0)
    own, others = (total + (log_expit(side * after) - log_expit(side * before)) / days for side in (1, -1))
    return own, others


def outgrowing(fitted: Shares, new: int) -> str:
    """One strain's advantage and its share on the last day, as a clause."""
    faster = words.interval(_change(fitted.advantage(new, fitted.centre)), "a week", words.percent)
    return (
        f"The strain {fitted.tally.names[new]} grows faster than the others by {faster}, which puts it at "
        f"{share_of(fitted.on(0)[:, new])} of samples"
    )


def course(fitted: Shares, new: int, curve: Screened) -> tuple[list[str], dict[str, Estimate]]:
    """One strain's share and advantage, when it passes half, and when it turns the total, all else equal."""
    end = fitted.origin
    odds, advantage = fitted.odds(new, fitted.centre), fitted.advantage(new, fitted.centre)
    others = _growths(fitted, new, curve, end - timedelta(TREND_DAYS - 1))[1]
    needed = -others / advantage  # the share at which its rise makes up for their fall
    sentences = [f"{outgrowing(fitted, new)} on {words.day(end)}."]
    numbers = {}
    turning = np.where((needed > 0) & (needed < 1), logit(needed.clip(1e-9, 1 - 1e-9)), np.nan)
    for key, level, (coming, came) in (
        ("days_to_majority", 0.0, ("At that pace it passes half", "It passed half")),
        (
            "days_to_turn",
            turning,
            ("If nothing else changes, it turns the total upward", "It turned the total upward"),
        ),
    ):
        days = fitted.centre + (level - odds) / advantage
        if (near := np.abs(days) < FARTHEST_DAYS).mean() >= DATED_SHARE:
            numbers[key] = when = from_draws(days[near])
            day, early, late = (end + timedelta(round(each)) for each in (when.value, when.low, when.high))
            sentences.append(
                f"{coming if day > end else came} around {words.day(day)} ({words.span(early, late)})."
            )
    if np.mean(needed >= 1) >= DATED_SHARE:
        sentences.append("Its own part is falling too, so it does not turn the total upward as things stand.")
    elif np.mean(needed <= 0) >= DATED_SHARE:
        sentences.append("The others are rising too, so it adds to a rise that is under way.")
    return sentences, numbers


def _changed(tally: Tally) -> Finding:
    """The largest gain of any strain between two periods, beyond two standard errors."""
    size = tally.count.sum(axis=1, keepdims=True)
    share, error = tally.count / size, 1 / np.sqrt(size)
    gain = (share - error - np.minimum.accumulate(share + error, axis=0)).max(initial=0)
    sentence = f"But one strain gained at least {words.percent(gain)} of the samples during this wave."
    return Finding("strains_changed", sentence, strength=of_ratio(gain, *CHANGED))


def share_of(draws: Floats) -> str:
    """Draws of a share, in words."""
    return words.interval(from_draws(draws), show=words.percent)


def _change(growth: Floats) -> Estimate:
    return from_draws(np.expm1(np.clip(7 * growth, -10, 10)))


def _weekly(growth: Floats) -> str:
    return words.interval(_change(growth), "a week", words.change)


def examined(
    fitted: Shares, sentences: list[str], findings: list[Finding], numbers: dict[str, Estimate]
) -> Examination:
    """With each strain's share and advantage, and a table of the samples and four weeks beyond the end."""
    tally, end = fitted.tally, fitted.origin
    for i, name in enumerate(tally.names):
        if name == shares.POOLED and tally.count[:, i].sum() < MIN_SAMPLES:
            continue
        numbers[f"share of {name}"] = from_draws(fitted.on(0)[:, i])
        numbers[f"advantage of {name}"] = _change(fitted.advantage(i, fitted.centre))
    sampled = tally.middles(end)
    days = np.append(sampled, np.arange(28, sampled[-1], -7)[::-1])
    ahead = ((0, len(days) - len(sampled)), (0, 0))
    low, value, high = np.quantile([fitted.on(day) for day in days], QUANTILES, axis=1)
    count = np.pad(tally.count, ahead, constant_values=np.nan)
    columns = {"samples": count, "observed": count / count.sum(axis=1, keepdims=True)}
    columns |= {"share": value, "low": low, "high": high}
    table = pd.DataFrame(
        {
            "strain": np.tile(np.array(tally.names, dtype=object), len(days)),
            "date": np.repeat(np.datetime64(end) + days.round().astype(int), len(tally.names)),
            **{name: cells.ravel() for name, cells in columns.items()},
        }
    )
    sentences.append(
        f"The last samples are from {words.span(as_date(tally.start[-1]), as_date(tally.end[-1]))}."
    )
    return Examination(summary=" ".join(sentences), findings=findings, numbers=numbers, table=table)


KIND = BuiltInKind(
    name="strains",
    question="Is a new strain taking over?",
    examine=examine,
    columns=("strain", "date", "samples", "observed", "share", "low", "high"),
    chart=charts.strains,
    caption="Dots are each strain's share of the samples. Lines and 90% bands assume that each keeps its "
    "advantage, and run four weeks ahead.",
    remedy=f"add typed samples from {shares.MIN_PERIODS} periods or more, up to this one's end.",
)
