"""Fit the rival mechanisms to a period, weigh the evidence, and reach a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from epiplateau.analysis.result import Explanation
from epiplateau.analysis.settings import Settings
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import QUANTILES
from epiplateau.evidence import prediction, seasons, verdict
from epiplateau.evidence.kind import BuiltInKind, EvidenceKind, Examination, Inquiry
from epiplateau.evidence.study import Data, Study
from epiplateau.growth import shares
from epiplateau.inference.fitter import Sample, Window, build_posterior, sample_posterior, usable
from epiplateau.inference.summary import summarise
from epiplateau.mechanisms.cause import cause_of
from epiplateau.mechanisms.detection import Detection
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.mechanisms.registry import BUILT_IN, resolve
from epiplateau.mechanisms.replacement import Replacement
from epiplateau.mechanisms.season import Season
from epiplateau.preparing.smoothing import daily_trend


def sample(mechanism: str | Mechanism, data: Data, window: Window, settings: Settings) -> Sample:
    """Fit a mechanism. A built-in one is given the generation time, and what else it takes from the data."""
    return _sampled(_set_up(mechanism, data, window, window, settings), data, window, settings)


def explain_period(
    data: Data,
    window: Window,
    mechanisms: Sequence[str | Mechanism],
    kinds: Sequence[EvidenceKind],
    settings: Settings,
) -> Explanation:
    """The verdict on each mechanism, and the evidence behind them."""
    delays = {"admissions": settings.admission_delay_days, "deaths": settings.death_delay_days}
    study = Study(data, window, settings.generation_days, np.random.default_rng(settings.seed), delays=delays)
    early = [kind for kind in kinds if isinstance(kind, BuiltInKind) and not kind.needs_fits]
    examined = examine(study, early, {})
    rivals = tried(mechanisms, examined)

    full = {
        fit.posterior.mechanism.name: fit for fit in (sample(each, data, window, settings) for each in rivals)
    }
    shorter = replace(window, end=prediction.last_seen_day(window.period_start, window.end))
    partial = {
        name: _sampled(_set_up(rival, data, window, shorter, settings), data, shorter, settings, full[name])
        for name, rival in zip(full, rivals, strict=True)
        if usable(data.curve.kept, shorter)
    }
    study = replace(study, fits=full, shortened=partial)
    examined = examine(study, [kind for kind in kinds if kind not in early], examined)

    causes = {name: cause_of(each.posterior.mechanism, name) for name, each in full.items()}
    evidence = verdict.weighed({kind.name: kind.question for kind in kinds}, examined, causes)
    verdicts = {}
    for name, each in full.items():
        signs = verdict.signs_of(name, evidence.values())
        status, leaning = verdict.judged(signs)
        fit = summarise(each, data.curve)
        verdicts[name] = verdict.Verdict(status, verdict.reasons(signs), fit, causes[name], leaning)
    return Explanation(window.period_start, window.end, verdicts, evidence)


def examine(
    study: Study, kinds: Iterable[EvidenceKind], earlier: Mapping[str, Examination]
) -> dict[str, Examination]:
    """What was found `earlier`, and then by each of the `kinds` that applies to these data."""
    examined, target, window = dict(earlier), study.data.curve.series.target.name, study.window
    for kind in kinds:
        if isinstance(kind, BuiltInKind) and not kind.applies(study):
            continue
        found = kind.examine(Inquiry(target, window.period_start, window.end, dict(examined), study))
        if not isinstance(found, Examination):
            raise InputError(
                f"The evidence {kind.name} gave a {type(found).__name__}.\nLet it return an ep.Examination."
            )
        examined[kind.name] = found
    return examined


def tried(
    mechanisms: Sequence[str | Mechanism], examined: Mapping[str, Examination]
) -> list[str | Mechanism]:
    """Where all the built-in mechanisms are asked for, those that the data cannot speak to are left out."""
    if not BUILT_IN.keys() <= {each for each in mechanisms if isinstance(each, str)}:
        return list(mechanisms)
    sought = {finding.name for found in examined.values() for finding in found.findings}
    causes = {name: cause_of(mechanism, name) for name, mechanism in BUILT_IN.items()}
    mute = [
        name for name, cause in causes.items() if cause.tried_with and sought.isdisjoint(cause.supported_by)
    ]
    return [each for each in mechanisms if not (isinstance(each, str) and each in mute)]


def _sampled(
    mechanism: Mechanism, data: Data, window: Window, settings: Settings, longer: Sample | None = None
) -> Sample:
    posterior = build_posterior(mechanism, data.curve, window, settings.delay_days)
    return sample_posterior(posterior, settings.seed, longer)


def _set_up(
    mechanism: str | Mechanism, data: Data, whole: Window, seen: Window, settings: Settings
) -> Mechanism:
    """The mechanism for the period of `whole`, with no tests or samples from after `seen`."""
    rival = resolve(mechanism, settings.generation_days, _tests(data, seen, settings.delay_days))
    inside = data.curve.kept.between(whole.start, whole.end)
    if not (isinstance(mechanism, str) and len(inside)):
        return rival
    # A mechanism's days come before the reporting delay.
    origin = inside.first_day + timedelta(round(settings.delay_days))
    lacking = InputError(
        f"These data cannot speak to {mechanism}: it takes {cause_of(rival, mechanism).tried_with}.\n"
        "Add those for this period, or leave it out."
    )
    if isinstance(rival, Detection):
        return replace(rival, days=(whole.end - inside.first_day).days + 1)
    if isinstance(rival, Season):
        if not (usual := seasons.usual_course(data.curve.series, whole.period_start, whole.end, origin)):
            raise lacking
        return replace(rival, usual=usual)
    if isinstance(rival, Replacement):
        if not (fitted := shares.fit(data.strains, whole.period_start, whole.end)):
            raise lacking
        name = fitted.tally.names[fitted.gaining(whole.period_start)]
        known = shares.fit(data.strains, seen.period_start, seen.end)
        if not known or name not in known.tally.names:
            return replace(rival, sample_day=float((seen.end - origin).days))
        new, day = known.tally.names.index(name), known.centre
        log_odds, advantage = (
            tuple(round(float(end), 6) for end in np.quantile(draws, QUANTILES[::2]))
            for draws in (known.odds(new, day), 7 * known.advantage(new, day))
        )
        return replace(
            rival, sample_day=(seen.end - origin).days + day, log_odds=log_odds, advantage=advantage
        )
    return rival


def _tests(data: Data, window: Window, delay_days: float) -> tuple[float, ...]:
    """The trend of the tests behind each day of the fit, from counts within the window; none if too few."""
    cases = data.curve.kept.between(window.start, window.end)
    reported = next(iter(data.with_role("tests").values()), None)
    if reported is None or not len(cases):
        return ()
    tests = reported.kept.between(window.start, window.end)
    if 2 * tests.days.sum() < cases.days.sum() or not tests.count.any():
        return ()
    # Tests are published as late as the cases that they find.
    days = np.arange((cases.last_day - cases.first_day).days + 1, dtype=np.float64) + delay_days
    return tuple(float(f"{rate:.6g}") for rate in daily_trend(tests, cases.first_day, days))
