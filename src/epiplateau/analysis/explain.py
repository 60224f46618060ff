"""Fit the rival mechanisms to a period, weigh the evidence, and reach a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from epiplateau.analysis.analysed import Explanation
from epiplateau.analysis.settings import Settings
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import QUANTILES
from epiplateau.evidence import prediction, seasons, verdict
from epiplateau.evidence.kind import EvidenceKind, Examination, Inquiry
from epiplateau.evidence.kinds import EVIDENCE_KINDS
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


def sample(
    mechanism: str | Mechanism, data: Data, window: Window, settings: Settings, full: Sample | None = None
) -> Sample:
    """Fit a mechanism; given its `full` fit, again without the days that are held back for prediction."""
    seen = prediction.shortened(window) if full else window
    rival = _set_up(mechanism, data, window, seen, settings)
    return sample_posterior(
        build_posterior(rival, data.curve, seen, settings.delay_days), settings.seed, full
    )


def explain_period(
    data: Data,
    window: Window,
    mechanisms: Sequence[str | Mechanism],
    own_kinds: Sequence[EvidenceKind],
    settings: Settings,
) -> Explanation:
    """The verdict on each mechanism, and the evidence behind them."""
    delays = {"admissions": settings.admission_delay_days, "deaths": settings.death_delay_days}
    study = Study(data, window, settings.generation_days, np.random.default_rng(settings.seed), delays)
    examined = examine(study)
    for rival in tried(mechanisms, examined):
        full = sample(rival, data, window, settings)
        study.fits[name := full.posterior.mechanism.name] = full
        if usable(data.curve.kept, prediction.shortened(window)):
            study.shortened[name] = sample(rival, data, window, settings, full)
    examined |= examine(study)
    for kind in own_kinds:
        inquiry = Inquiry(
            data.curve.series.target.name, window.period_start, window.end, dict(examined), data
        )
        found = examined[kind.name] = kind.examine(inquiry)
        if not isinstance(found, Examination):
            raise InputError(
                f"The evidence {kind.name} gave a {type(found).__name__}.\nLet it return an ep.Examination."
            )

    causes = {name: cause_of(each.posterior.mechanism, name) for name, each in study.fits.items()}
    questions = {name: kind.question for name, kind in EVIDENCE_KINDS.items()} | {
        k.name: k.question for k in own_kinds
    }
    evidence, verdicts = verdict.weighed(questions, examined, causes), {}
    for name, each in study.fits.items():
        signs = verdict.signs_of(name, evidence.values())
        status, leaning = verdict.judged(signs)
        fit = summarise(each, data.curve)
        verdicts[name] = verdict.Verdict(status, verdict.reasons(signs), fit, causes[name], leaning)
    return Explanation(window.period_start, window.end, verdicts, evidence)


def examine(study: Study) -> dict[str, Examination]:
    """What the built-in kinds find: those that need no fits, or the others once the study has its fits."""
    due = [kind for kind in EVIDENCE_KINDS.values() if kind.needs_fits == bool(study.fits)]
    return {kind.name: found for kind in due if (found := kind.examine(study))}


def tried(
    mechanisms: Sequence[str | Mechanism], examined: Mapping[str, Examination]
) -> list[str | Mechanism]:
    """Where all the built-in mechanisms are asked for, those that the data cannot speak to are left out."""
    if not BUILT_IN.keys() <= {each for each in mechanisms if isinstance(each, str)}:
        return list(mechanisms)
    sought = {finding.name for found in examined.values() for finding in found.findings}
    mute = [name for name, cause in verdict.untried({}).items() if sought.isdisjoint(cause.supported_by)]
    return [each for each in mechanisms if not (isinstance(each, str) and each in mute)]


def _set_up(
    mechanism: str | Mechanism, data: Data, whole: Window, seen: Window, settings: Settings
) -> Mechanism:
    """A built-in mechanism is given the generation time, and what else it takes from the data.

    It is for the period of `whole`, with no tests or samples from after `seen`.
    """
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
        name, last = fitted.tally.names[fitted.gaining(whole.period_start)], (seen.end - origin).days
        known = shares.fit(data.strains, seen.period_start, seen.end)
        if not known or name not in known.tally.names:
            return replace(rival, sample_day=float(last))
        new, day = known.tally.names.index(name), known.centre
        log_odds, advantage = (
            tuple(np.quantile(draws, QUANTILES[::2]).round(6).tolist())
            for draws in (known.odds(new, day), 7 * known.advantage(new, day))
        )
        return replace(rival, sample_day=last + day, log_odds=log_odds, advantage=advantage)
    return rival


def _tests(data: Data, window: Window, delay_days: float) -> tuple[float, ...]:
    """The trend of the tests behind each day of the fit, from counts within the window; none if too few."""
    if data.tests is None:
        return ()
    cases, tests = (each.kept.between(window.start, window.end) for each in (data.curve, data.tests))
    if not (0 < cases.days.sum() <= 2 * tests.days.sum() and tests.count.any()):
        return ()
    # Tests are published as late as the cases that they find.
    days = np.arange((cases.last_day - cases.first_day).days + 1, dtype=np.float64) + delay_days
    return tuple(float(f"{rate:.6g}") for rate in daily_trend(tests, cases.first_day, days))
