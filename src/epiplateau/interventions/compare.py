"""Carry fitted mechanisms forward with and without a change, and compare the two futures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, overload

import numpy as np
import pandas as pd

from epiplateau.analysis.answers import columns
from epiplateau.analysis.result import Analysis, observed
from epiplateau.base import checks, words
from epiplateau.base.arguments import respelled
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import band, from_draws
from epiplateau.data.targets import Target
from epiplateau.forecasting.outlook import Outlook
from epiplateau.inference.observation import convolve_delay, delay_weights
from epiplateau.inference.result import Fit
from epiplateau.interventions import anchoring
from epiplateau.interventions import settings as chosen
from epiplateau.interventions.ascertainment import ascertainment, share_text
from epiplateau.interventions.effects import Effect, FutureTotals, WhatIf
from epiplateau.interventions.sweep import Sweep, swept
from epiplateau.mechanisms.levers import TESTING, Future, Steerable
from epiplateau.mechanisms.protocol import Mechanism

#: Twelve weeks hold a full swing of a slow feedback loop, and behaviour rarely stays the same for longer.
DAYS = 84
#: No fit of one wave says anything about a time more than two years on.
MOST_DAYS = 730
#: A mechanism that misses its fit's curve by more than this share of the top is not the one that was
#: fitted. Stored draws are rounded far more finely.
REDRAWN_WITHIN = 0.01
#: A count beyond this has as good as overflowed: its totals would.
LARGEST = 1e250


@dataclass(frozen=True)
class _Question:
    settings: Mapping[str, float]
    start: date
    days: int
    reported_share: tuple[float, float] | None
    share_basis: str
    forecast: Outlook | None


@overload
def whatif(  # type: ignore[overload-overlap]
    fitted: Analysis | Fit,
    settings: Mapping[str, float],
    *,
    start: date | str | None = ...,
    days: int = ...,
    reported_share: checks.Span | None = ...,
    mechanisms: Sequence[Mechanism] = ...,
) -> WhatIf: ...
@overload
def whatif(
    fitted: Analysis | Fit,
    settings: Mapping[str, float | Iterable[float]],
    *,
    start: date | str | None = ...,
    days: int = ...,
    reported_share: checks.Span | None = ...,
    mechanisms: Sequence[Mechanism] = ...,
) -> Sweep: ...
def whatif(
    fitted: Analysis | Fit,
    settings: Mapping[str, Any],
    *,
    start: date | str | None = None,
    days: int = DAYS,
    reported_share: float | tuple[float, float] | None = None,
    mechanisms: Sequence[Mechanism] = (),
) -> WhatIf | Sweep:
    """Compare the futures with and without a change, or sweep a lever over several values.

    Every mechanism of an `Analysis` answers unless it is contradicted or has none of the levers. Both
    futures use the same posterior draws, so their difference is the change's alone. Where an analysis
    explains the present, the unchanged future agrees with its forecast.

    Args:
        fitted: What `analyse`, `fit` or `load` gave.
        settings: The new value of each lever that changes. A list of values for one of them gives a `Sweep`.
        start: The day of the change. By default, the day after the fit.
        days: How many days to compare.
        reported_share: The assumed ascertainment, or a range of it. For cases, by default the disease's,
            narrowed by deaths and population; see docs/methods/diseases.md.
        mechanisms: Those of your own that were fitted.

    Example:
        >>> print(ep.whatif(analysis, {"contacts": 0.8}))
        >>> ep.whatif(analysis, {"contacts": [0.6, 0.8, 1.0, 1.2]}).plot()
    """
    unchanged: dict[str, Future] = {}
    return swept(
        settings, lambda each: _whatif(fitted, each, start, days, reported_share, mechanisms, unchanged)
    )


def each_change(analysis: Analysis, changes: Iterable[Mapping[str, float]]) -> list[WhatIf]:
    """`whatif` for each of `changes`, with every infection reported. The unchanged future is run once."""
    unchanged: dict[str, Future] = {}
    return [_whatif(analysis, settings, None, DAYS, 1, (), unchanged) for settings in changes]


def _whatif(
    fitted: Analysis | Fit,
    settings: Mapping[str, float],
    start: date | str | None,
    days: int,
    reported_share: checks.Span | None,
    mechanisms: Sequence[Mechanism],
    unchanged: dict[str, Future],
) -> WhatIf:
    """`unchanged` keeps each mechanism's future without a change, for other settings of one question."""
    fits, contradicted = _fits(fitted)
    rebuilt = {name: chosen.rebuild(fit, mechanisms) for name, fit in fits.items()}
    first = next(iter(fits.values()))
    target = observed(first).series.target
    if not target.is_count and (reported_share not in (None, 1) or TESTING.name in settings):
        raise InputError(
            f"{target.name} is a {target.kind}, not a count of the infections that tests find.\n"
            f"Leave out --reported-share and {TESTING.name}; infections are given as a percentage change."
        )
    question = _Question(
        chosen.named(settings, rebuilt.values()),
        _start(start, list(fits.values())),
        checks.whole("days", days, 1, MOST_DAYS),
        *_reported_share(reported_share, fitted),
        anchoring.applicable(fitted.outlook, first) if isinstance(fitted, Analysis) else None,
    )
    effects, left_out = {}, {}
    for name, fit in fits.items():
        found = (
            "the evidence contradicts it"
            if name in contradicted
            else _answer(fit, rebuilt[name], question, unchanged)
        )
        if isinstance(found, Effect):
            effects[name] = found
        else:
            left_out[name] = f"No answer under {name}: {found}."
    end = question.start + timedelta(question.days - 1)
    assumptions = tuple(map(respelled, _assumptions(question, first))) if effects else ()
    return WhatIf(
        question.settings,
        question.start,
        end,
        target.name,
        effects,
        left_out,
        assumptions,
        None if target.is_count else target,
    )


def _fits(fitted: object) -> tuple[dict[str, Fit], set[str]]:
    if isinstance(fitted, Fit):
        return {fitted.mechanism: fitted}, set()
    if not isinstance(fitted, Analysis):
        raise InputError(
            f"Expected an Analysis or a Fit, not a {type(fitted).__name__}.\n"
            "Pass the result of ep.analyse, ep.fit or ep.load."
        )
    if not (fitted.explanation and fitted.explanation.mechanisms):
        raise InputError(
            "This analysis explains no period, so it has no fitted mechanism to change.\n"
            "Analyse the data again with --explain START:END."
        )
    verdicts = fitted.explanation.mechanisms
    contradicted = {name for name, finding in verdicts.items() if finding.status == "contradicted"}
    return {name: finding.fit for name, finding in verdicts.items()}, contradicted


def _start(given: date | str | None, fits: Sequence[Fit]) -> date:
    earliest, end = max(fit.start for fit in fits) + timedelta(1), max(fit.end for fit in fits)
    if given is None:
        return end + timedelta(1)
    start = checks.day("--from", given)
    latest = end + timedelta(MOST_DAYS)
    if not earliest <= start <= latest:
        raise InputError(
            f"A change on {start} is beyond the reach of the fit.\nChoose a day from {earliest} to {latest}."
        )
    return start


def _reported_share(
    given: checks.Span | None, fitted: Analysis | Fit
) -> tuple[tuple[float, float] | None, str]:
    """The range of the ascertainment, and where it comes from."""
    if given is not None:
        return checks.span("reported_share", given, 1e-6, 1), ""
    if (found := ascertainment(fitted)) is None:
        return None, ""
    return (found.low, found.high), " ".join(
        [f"That starts from the range for {found.disease.name}.", *found.reasons, ""]
    )


def _answer(
    fit: Fit, mechanism: Mechanism | None, question: _Question, unchanged: dict[str, Future]
) -> Effect | str:
    """The effect under one mechanism, or the reason why there is none."""
    remedy = "From Python, pass the object that was fitted in `mechanisms`"
    if mechanism is None:
        return f"it is not built in. {remedy}"
    own = [lever.name for lever in chosen.levers_of(mechanism)]
    applied = {name: value for name, value in question.settings.items() if name in own}
    lacking = words.listing([name for name in question.settings if name not in own])
    if not (applied and isinstance(mechanism, Steerable)):
        others = f"its levers are {words.listing(own, len(own))}" if own else "it has none at all"
        return f"it has no lever for {lacking}, so its future is not affected ({others})"
    change_day = (question.start - fit.start).days
    days = max(change_day + question.days, len(fit.curve))
    if question.forecast:
        days = max(days, (question.forecast.weeks[-1].end - fit.start).days + 1)
    if fit.mechanism not in unchanged:
        unchanged[fit.mechanism] = _run(fit, mechanism, days, change_day, {})
    old, new = unchanged[fit.mechanism], _run(fit, mechanism, days, change_day, applied)
    sound, curve = _finite(old, fit) & _finite(new, fit), fit.curve["expected"].to_numpy()
    redrawn = band(old.reports[sound, : len(curve)])["value"] if sound.any() else np.inf
    if abs(redrawn - curve).max() > REDRAWN_WITHIN * curve.max():
        return f"run forward, its draws do not give the curve that was fitted. {remedy}"
    notes = [*new.assumptions, *fit.diagnostics.warnings]
    if lacking:
        notes.insert(0, f"This leaves out {lacking}, for which {fit.mechanism} has no lever.")
    if not sound.all():
        notes.append(f"{words.percent(1 - sound.mean())} of draws gave no finite future and are left out.")
    if ahead := question.forecast:
        sound &= anchoring.plausible(old, fit, ahead)
    old, new = (_kept(future, sound, days) for future in (old, new))
    if ahead:
        old, new = anchoring.anchored(old, new, fit, ahead)
        notes.append(anchoring.assumption(ahead))
    old, new = (_kept(future, sound[sound], change_day + question.days) for future in (old, new))
    return _effect(old, new, fit.start, change_day, question.reported_share, tuple(notes))


def _run(fit: Fit, mechanism: Steerable, days: int, change_day: int, settings: Mapping[str, float]) -> Future:
    """A future whose reports have the fit's reporting delay."""
    try:
        with np.errstate(all="ignore"):  # a draw may overflow; it is then left out
            future = mechanism.future(columns(fit), days, change_day, settings)
        delay = delay_weights(float(np.asarray(fit.delay_days)))
    except KeyError as error:
        raise InputError(f"The fit of {fit.mechanism} holds no {error}.\nFit it again.") from error
    shape = len(fit.draws), days
    if np.shape(future.reports) != shape or np.shape(future.infections) != shape:
        raise InputError(
            f"Mechanism {fit.mechanism} returned a future of the wrong shape.\n"
            f"Give reports and infections one row a draw and one column a day: {shape}."
        )
    reports = convolve_delay(np.ascontiguousarray(future.reports, dtype=float), delay)
    if (target := observed(fit).series.target).is_count:
        return replace(future, reports=reports)
    most = target.bound or np.inf
    level = None if future.level is None else np.minimum(future.level / target.scale, most)
    return replace(future, reports=np.minimum(reports / target.scale, most), level=level)


def _finite(future: Future, fit: Fit) -> Bools:
    reports, infections = (np.abs(each).max(axis=1) for each in (future.reports, future.infections))
    return np.asarray((reports < LARGEST / observed(fit).series.target.scale) & (infections < LARGEST))


def _kept(future: Future, draws: Bools, days: int) -> Future:
    level, period = (None if each is None else each[draws] for each in (future.level, future.period))
    return Future(future.reports[draws, :days], future.infections[draws, :days], level, period)


def _effect(
    old: Future,
    new: Future,
    origin: date,
    change_day: int,
    reported_share: tuple[float, float] | None,
    notes: tuple[str, ...],
) -> Effect:
    # Draws come in random order, so pairing them with evenly spread shares needs no random numbers.
    share = np.geomspace(*reported_share, len(old.reports)) if reported_share else None
    before, after = (future.infections[:, change_day:].sum(axis=1) for future in (old, new))
    averted = _difference(before, after)
    reports = (future.reports[:, change_day:].sum(axis=1) for future in (old, new))
    return Effect(
        unchanged=_outlook(old, change_day, share),
        changed=_outlook(new, change_day, share),
        reports_averted=from_draws(_difference(*reports)),
        infections_averted=None if share is None else from_draws(averted / share),
        infections_averted_share=from_draws(np.divide(averted, before, out=0 * averted, where=before > 0)),
        notes=notes,
        curves=_curves({"unchanged": old, "changed": new}, origin, share),
    )


def _difference(old: Floats, new: Floats) -> Floats:
    """Without rounding error, so that a change that does nothing is seen to do nothing."""
    return np.where(np.isclose(old, new, rtol=1e-9, atol=0), 0, old - new)


def _outlook(future: Future, change_day: int, share: Floats | None) -> FutureTotals:
    reports, infections = future.reports[:, change_day:], future.infections[:, change_day:].sum(axis=1)
    level = future.level if future.level is not None and np.isfinite(future.level).all() else None
    periods = np.empty(0) if future.period is None else future.period[np.isfinite(future.period)]
    return FutureTotals(
        reports=from_draws(reports.sum(axis=1)),
        infections=None if share is None else from_draws(infections / share),
        last_week=from_draws(reports[:, -7:].mean(axis=1)),
        level=None if level is None else from_draws(level),
        oscillation_chance=None if future.period is None else len(periods) / len(reports),
        period_days=from_draws(periods) if len(periods) else None,
    )


def _curves(futures: Mapping[str, Future], origin: date, share: Floats | None) -> pd.DataFrame:
    bands = {}
    for name, future in futures.items():
        bands[name, "reports"] = band(future.reports)
        if share is not None:
            bands[name, "infections"] = band(future.infections / share[:, None])
    days = next(iter(futures.values())).reports.shape[1]
    names, quantities = (np.repeat(each, days) for each in zip(*bands, strict=True))
    ends = {
        name: np.concatenate([each[name] for each in bands.values()]) for name in ("value", "low", "high")
    }
    dates = np.tile(pd.date_range(origin, periods=days), len(bands))
    return pd.DataFrame({"date": dates, "future": names, "quantity": quantities, **ends})


def standing_assumptions(target: Target) -> tuple[str, ...]:
    """What every what-if question on `target` takes for granted."""
    always = (
        "Each answer holds only if its cause is the true one, the assumptions of its fit hold, and nothing "
        "else changes. Counts are expected ones, without day-to-day noise."
    )
    if not target.is_count:
        return always, (
            f"The {target} are taken to follow infections in proportion, and to be what people react to. "
            "They do not show how many are infected."
        )
    as_cases = (
        f"The levers treat {target} as they would cases: as the count that people see, and that rises with "
        "testing."
    )
    return (always,) if target.role == "cases" else (always, as_cases)


def _assumptions(question: _Question, fit: Fit) -> tuple[str, ...]:
    series = observed(fit).series
    sentences = list(standing_assumptions(series.target))
    if series.last_day > fit.end and not question.forecast:
        sentences.append(f"The fit ends on {words.day(fit.end)}. The counts after that day are not used.")
    if not series.target.is_count:
        return tuple(sentences)
    if question.reported_share is None:
        return (*sentences, f"To turn {series.target} into a number of infections, give --reported-share.")
    shares = " to ".join(dict.fromkeys(share_text(end) for end in question.reported_share))
    sentences.append(
        f"Numbers of infections assume that {shares} of them were reported, which the counts cannot show. "
        f"{question.share_basis}Change it with --reported-share. The percentage change does not depend on it."
    )
    if (testing := question.settings.get(TESTING.name, 1)) * question.reported_share[1] > 1:
        sentences.append(
            f"Tests can find {testing:g} times as many only if at most {words.percent(1 / testing)} were "
            "found before."
        )
    return tuple(sentences)
