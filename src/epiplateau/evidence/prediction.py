"""How well each mechanism predicts days that it has not seen, and whether it can draw the curve at all."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.data.days import on_days, weekly
from epiplateau.evidence import charts
from epiplateau.evidence.kind import BuiltInKind, Examination, Finding
from epiplateau.evidence.strength import HINT, SHOWN, STRONGEST, UNSETTLED, of_probability, of_ratio
from epiplateau.evidence.study import Study
from epiplateau.inference.diagnostics import dependence
from epiplateau.inference.fitter import Sample, Window

#: The one finding that counts against every mechanism, whatever its `Cause` says.
FIT_FAILS = "fit_fails"
#: The last third of the period is held back, in whole weeks, up to four.
HELD_SHARE, MOST_HELD_WEEKS = 1 / 3, 4
#: These give the p-value of the predictive check to within 0.04.
CHECK_DRAWS = 160
#: Fewer observations give no standard error.
MIN_HELD_OBSERVATIONS = 2
#: A mechanism is ruled out by its fit only if all of these hold, since drift in transmission makes
#: even the true one miss. It misses the weeks of the period by this much on the log scale...
WIDE_MISS = 0.2
#: ...and by this many times as much as the closest rival...
MISS_RATIO = 3.0
#: ...and it predicts worse than the best, by this much and by this many standard errors.
WORSE, WORSE_ERRORS = 0.1, 3.0
#: After a fall by this factor, a fit may fail on the earlier wave, which says little of the period's cause.
EARLIER_FALL = 1.5


@dataclass(frozen=True, eq=False)
class _Record:
    """`scores` are CRPS of log(1 + count), one a held-back observation. `miss` is the root mean square of
    the log errors of the full fit's weekly totals, beyond count noise. `check` is the share of
    replicated series whose weeks miss the curve by more than the real ones do.
    """

    scores: Floats
    covered: float
    miss: float
    check: float


def shortened(window: Window) -> Window:
    """Without the days that are held back."""
    weeks = np.clip(round(window.period_days * HELD_SHARE / 7), 1, MOST_HELD_WEEKS)
    return replace(window, end=window.end - timedelta(7 * int(weeks)))


def examine(study: Study) -> Examination:
    """Finds `fit_fails` and `fit_implausible`, about each mechanism in turn."""
    full, partial, start, rng = study.fits, study.shortened, study.window.period_start, study.rng
    variance = study.data.curve.variance_between(study.window.start, study.window.end)
    series = next(iter(full.values())).posterior.observation.series
    seen = len(next(iter(partial.values())).posterior.observation.series) if partial else len(series)
    if len(series) - seen < MIN_HELD_OBSERVATIONS:
        return Examination(summary="The period has too few observations to hold some back and predict them.")
    flat = int(np.searchsorted(series.end, np.datetime64(start)))
    records = {name: _record(full[name], partial[name], seen, flat, variance, rng) for name in full}
    best = min(records, key=lambda name: records[name].scores.mean())
    closest = min(record.miss for record in records.values())
    spacing = float(series.days[seen:].mean())
    most = UNSETTLED if _fell_before(study) else STRONGEST

    findings, rows = [], []
    numbers: dict[str, Estimate] = {}
    for name, record in records.items():
        score, _ = _mean(record.scores, spacing)
        behind, error = _mean(record.scores - records[best].scores, spacing)
        numbers |= {f"{name}_score": score, f"{name}_behind_best": behind}
        failure = min(_failure(record.miss, closest, behind.value, error), most)
        reason = _reason(failure, record.miss)
        findings.append(Finding(FIT_FAILS, reason, strength=failure, about=name))
        findings += _objections(full[name], float(series.count[flat:].sum() / series.days[flat:].sum()))
        checks = {"covered": record.covered, "miss": record.miss, "check": record.check}
        rows.append(
            {"mechanism": name, "score": score.value, "low": max(score.low, 0), "high": score.high, **checks}
        )
    failing = [finding.about for finding in findings if finding.shown and finding.name == FIT_FAILS]
    held = words.span(series.take(slice(seen, None)).first_day, series.last_day)
    summary = (
        f"Each cause was fitted again without {held}, and then asked to predict those days. "
        f"{words.capitalised(best)} came closest, but a good prediction alone supports no cause."
    )
    if failing:
        summary += f" {words.capitalised(words.listing(failing))} can neither follow nor predict the curve."
    return Examination(summary=summary, findings=findings, numbers=numbers, table=pd.DataFrame(rows))


def _reason(failure: float, miss: float) -> str:
    if failure < HINT:
        return "Its fit to the curve does not rule it out."
    return (
        f"Its model {'follows this curve poorly' if failure < SHOWN else 'cannot follow this curve'}: it "
        f"misses each week by about {words.percent(miss)}, and predicts the last weeks worse than "
        "another cause does."
    )


def _fell_before(study: Study) -> bool:
    """Whether the fitted wave had come well down before the period began."""
    window = study.window
    weeks = weekly(on_days(study.data.curve.series, window.start, window.period_start + timedelta(13)))
    return len(weeks) > 2 and bool(weeks[:-2].max() > EARLIER_FALL * weeks[-2:].mean())


def _failure(miss: float, closest: float, behind: float, error: float) -> float:
    """The strength with which a fit fails. Three quarters of the way to every mark is a hint."""
    reached = min(miss / max(WIDE_MISS, MISS_RATIO * closest), behind / max(WORSE, WORSE_ERRORS * error))
    return of_ratio(reached, 0.75, 1)


def _objections(fit: Sample, level: float) -> list[Finding]:
    """A built-in mechanism may say which draws follow the curve without acting as its cause would."""
    mechanism = fit.posterior.mechanism
    if (implausible := getattr(mechanism, "_implausible", None)) is None:
        return []
    draws, sentence = implausible(fit.posterior.values(fit.points), level)
    return [Finding("fit_implausible", sentence, strength=of_probability(draws.mean()), about=mechanism.name)]


def _record(
    full: Sample, partial: Sample, seen: int, flat: int, variance: Floats, rng: np.random.Generator
) -> _Record:
    observation = full.posterior.observation
    series = observation.series
    predicted = np.log1p(partial.replicate(observation, seen, rng)[1])
    truth = np.log1p(series.count[seen:])
    low, _, high = np.quantile(predicted, QUANTILES, axis=0)

    mean, replicated = full.replicate(observation, flat, rng, CHECK_DRAWS)
    week = (series.end[-1] - series.end[flat:]).astype(np.int64) // 7
    member = (week[:, None] == np.unique(week)).astype(float)
    expected, real, again = (part @ member + 0.5 for part in (mean, series.count[flat:], replicated))
    noise = (variance * series.count**2)[flat:] @ member / real**2 + 0.5 / real**2
    size = member.sum(axis=0)
    miss = np.average(np.log(real / np.median(expected, axis=0)) ** 2 - noise, weights=size)
    check = np.mean(np.log(again / expected) ** 2 @ size >= np.log(real / expected) ** 2 @ size)
    covered = np.mean((low <= truth) & (truth <= high))
    return _Record(crps(predicted, truth), float(covered), float(np.sqrt(max(miss, 0))), float(check))


def crps(draws: Floats, truth: Floats) -> Floats:
    """The continuous ranked probability score of each column of `draws`."""
    count = len(draws)
    ranks = (2 * np.arange(count) + 1 - count) / count**2
    return np.asarray(np.abs(draws - truth).mean(axis=0) - ranks @ np.sort(draws, axis=0))


def _mean(values: Floats, days_an_observation: float) -> tuple[Estimate, float]:
    """A mean with its interval and standard error, allowing for runs among the values."""
    mean = float(values.mean())
    error = float(
        values.std(ddof=1) * np.sqrt(dependence(values - mean, days_an_observation, 1) / len(values))
    )
    reach = float(stdtrit(len(values) - 1, QUANTILES[2])) * error
    return Estimate(mean, mean - reach, mean + reach), error


_HEADINGS = {
    "mechanism": "Cause",
    "score": "Score on unseen days",
    "low": "90% from",
    "high": "90% to",
    "covered": "Share of unseen counts inside its 90% band",
    "miss": "Weeks missed by, beyond noise",
    "check": "Predictive check, p",
}
KIND = BuiltInKind(
    name="prediction",
    question="Which cause predicts unseen days?",
    examine=examine,
    columns=tuple(_HEADINGS),
    chart=charts.prediction,
    caption="Each cause's score with its 90% interval. Lower is better; 0.1 is an error of about 10%.",
    remedy="add counts, so that some can be held back from the fits.",
    headings=_HEADINGS,
    needs_fits=True,
)
