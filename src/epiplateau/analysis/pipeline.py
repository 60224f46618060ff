"""From counts to phases, fits and a whole analysis."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from typing import Any

from epiplateau.analysis.analysed import observed
from epiplateau.analysis.cause import cause_fact
from epiplateau.analysis.explain import explain_period, sample
from epiplateau.analysis.period import asked_period, chosen_period, default_period, wave_window
from epiplateau.analysis.places import Region
from epiplateau.analysis.result import Analysis
from epiplateau.analysis.settings import Settings, disease_notes, plateau_rule, reproduction_of, settings_for
from epiplateau.analysis.today import briefing
from epiplateau.base import words
from epiplateau.base.defaults import DELAY_DAYS, MIN_DAYS, SEED, TOLERANCE, UNSTATED_GENERATION
from epiplateau.base.errors import InputError
from epiplateau.base.threads import one_thread
from epiplateau.data.counts import (
    as_it_stood,
    main_target,
)
from epiplateau.evidence.kind import EvidenceKind
from epiplateau.evidence.kinds import EVIDENCE_KINDS
from epiplateau.evidence.study import Data
from epiplateau.facts.place import Place
from epiplateau.facts.season import Seasons
from epiplateau.forecasting.plateau import reached_by
from epiplateau.growth.finder import find_phases
from epiplateau.growth.result import Phases
from epiplateau.inference.fitter import Window, usable
from epiplateau.inference.result import Fit
from epiplateau.inference.summary import summarise
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.mechanisms.registry import BUILT_IN, resolve
from epiplateau.preparing.prepared import PreparedTarget
from epiplateau.reading.given import Readable, counts_of, located


def phases(
    counts: Readable,
    *,
    target: str | None = None,
    min_days: int = MIN_DAYS,
    tolerance: float = TOLERANCE,
    **reading: Any,
) -> Phases:
    """Cut the sum of all locations into growth, plateau, linear decline, decay and quiet.

    The method is a Bayesian partition into exponential and straight pieces; see docs/methods/phases.md.

    Args:
        counts: What `read` gave or takes.
        target: What to look at, such as `deaths`. By default the cases, or else the one target present.
        min_days: The fewest days that make a plateau.
        tolerance: A plateau's largest trend, as a share a week.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> print(ep.phases("counts.csv"))
    """
    counts = counts_of(counts, reading)
    rule = plateau_rule(settings_for(min_days=min_days, tolerance=tolerance))
    reports = PreparedTarget(counts, main_target(counts, target), SEED)
    found = find_phases(reports.total, rule)
    return replace(found, notes=reports.notes + found.notes)


@one_thread()
def fit(
    counts: Readable,
    mechanism: str | Mechanism,
    *,
    target: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    delay_days: float = DELAY_DAYS,
    generation_days: float = UNSTATED_GENERATION,
    seed: int = SEED,
    **reading: Any,
) -> Fit:
    """Fit one mechanism to the sum of all locations.

    The posterior has a negative binomial likelihood and is sampled by MCMC; see docs/methods/fitting.md.

    Args:
        counts: What `read` gave or takes.
        mechanism: The name of a built-in mechanism, or an object of your own.
        target: What to look at, such as `deaths`. By default the cases, or else the one target present.
        start: The first day to fit. With neither end given, the fit covers the period that `analyse`
            would explain and the wave that leads into it, or the whole series if there is none.
        end: The last day to fit.
        delay_days: The mean days from a positive test to its publication. Counts do not reveal it.
        generation_days: The mean days from one infection to the next. Unless given, that of the disease
            named to `read`, if any.
        seed: The same seed gives the same result.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> ep.fit(counts, "feedback", start="2021-03-01").parameters["level"]
    """
    counts = counts_of(counts, reading)
    settings = settings_for(counts.disease, delay_days=delay_days, generation_days=generation_days, seed=seed)
    place = Region(counts, target, settings).whole
    data, screened = data_of(place), place.curve
    first, last = chosen_period(screened.series, start, end)
    window = Window(first, first, last)
    if start is None and end is None:
        found = find_phases(screened, plateau_rule(settings))
        if latest := default_period(screened, found, place.trend, plateau_rule(settings)):
            window = wave_window(screened, found, *latest)
    return summarise(sample(mechanism, data, window, settings), screened)


def analyse(
    counts: Readable,
    *,
    target: str | None = None,
    location: str | None = None,
    as_of: date | str | None = None,
    explain: tuple[date | str, date | str] | None = None,
    mechanisms: Sequence[str | Mechanism] | None = None,
    evidence: Sequence[EvidenceKind] = (),
    min_days: int = MIN_DAYS,
    tolerance: float = TOLERANCE,
    delay_days: float = DELAY_DAYS,
    generation_days: float = UNSTATED_GENERATION,
    generation_sd_days: float | None = None,
    incubation_days: float | None = None,
    without_seasons: Seasons = (),
    seed: int = SEED,
    **reading: Any,
) -> Analysis:
    """Give the trend today of the sum of all locations, weigh the causes of a flat period, and forecast.

    The causes include those of Bambusi and Ponno (2020) and of Grinfeld and Mulheran (2020). A verdict
    rests on evidence that differs between causes, not on their fits; see docs/methods/verdicts.md.

    Args:
        counts: What `read` gave or takes.
        target: What to look at, such as `deaths`. By default the cases, or else the one target present.
        location: One of the locations, as `analyse_each` gives it. By default their sum. For a file or a
            frame it may instead name their column, as in `read`.
        as_of: Use only what had been published by this day.
        explain: The first and last day of the period to explain. By default the present, if it looks
            level, and otherwise the latest plateau or linear decline.
        mechanisms: The causes to try, as names or as objects of your own. By default all that are built in.
        evidence: Kinds of evidence of your own, examined after the built-in ones.
        min_days: The fewest days that make a plateau.
        tolerance: A plateau's largest trend, as a share a week.
        delay_days: The mean days from a positive test to its publication. Counts do not reveal it.
        generation_days: The mean days from one infection to the next. Unless given, that of the disease
            named to `read`, if any.
        generation_sd_days: Their standard deviation, for R. By default the disease's, or half the mean.
        incubation_days: From infection to symptoms, to date R. By default the disease's, or one generation.
        without_seasons: Earlier seasons to leave out of the comparison, like `["2020/21"]`.
        seed: The same seed gives the same result.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> analysis = ep.analyse("counts.csv", generation_days=5)
        >>> print(analysis)
    """
    counts, location = located(counts, location, reading)
    settings = settings_for(
        counts.disease,
        min_days=min_days,
        tolerance=tolerance,
        delay_days=delay_days,
        generation_days=generation_days,
        generation_sd_days=generation_sd_days,
        incubation_days=incubation_days,
        without_seasons=without_seasons,
        seed=seed,
    )
    counts = as_it_stood(counts, as_of)
    region = Region(counts, target, settings)
    place, notes = region.place(location), region.main.notes if location is None else region.main.late_notes
    found = analyse_place(place, settings, asked_period(place.curve.series, explain), mechanisms, evidence)
    return replace(found, notes=counts.notes + notes + found.notes, sources=counts.sources)


@one_thread()
def analyse_place(
    place: Place,
    settings: Settings,
    period: tuple[date, date] | None = None,
    mechanisms: Sequence[str | Mechanism] | None = None,
    evidence: Sequence[EvidenceKind] = (),
) -> Analysis:
    """The analysis of one curve, without what only its file can tell."""
    rivals, kinds = checked_rivals(mechanisms), checked_kinds(evidence)
    curve, rule = place.curve, plateau_rule(settings)
    found = find_phases(curve, rule)
    chosen, period = period is not None, period or default_period(curve, found, place.trend, rule)
    explanation, notes = None, found.notes + disease_notes(settings, curve.series.target)
    if period and usable(curve.kept, Window(period[0], *period)):
        explanation = explain_period(
            data_of(place), wave_window(curve, found, *period), rivals, kinds, settings
        )
    causes = (
        [cause_fact(place, period, explanation, chosen=chosen)] if period and (explanation or chosen) else []
    )
    today = briefing(place, seed=settings.seed, more=causes)
    ahead, last = today.outlook, found.current
    if ahead and place.main.projection and last and last.kind == "plateau":
        ahead = place.main.projection.outlook(reached_by(last).value, settings.tolerance)
    beside = {name: other.series for name, other in place.companions.items() if len(other.series)}
    return Analysis(
        label=place.label,
        target=curve.series.target.name,
        summary=today.summary,
        phases=replace(found, _observed=replace(observed(found), companions=beside)),
        explanation=explanation,
        reproduction=reproduction_of(curve.smoothed, settings),
        outlook=ahead,
        notes=notes,
        settings=settings,
        sources=(),
        version=version("epiplateau"),
        now=today.now,
        strains=place.strains_now,
        facts=today.facts,
        population=place.population,
        names=dict(place.places.names),
    )


def data_of(place: Place) -> Data:
    """What bears on the verdict."""
    by_age = place.by_age if place.companions else {}
    return Data(place.curve, place.companions, place.by_location, by_age, place.strains, place.places.names)


def checked_rivals(mechanisms: Sequence[str | Mechanism] | None) -> list[str | Mechanism]:
    """The mechanisms to fit: all that are built in, unless others are given."""
    listed = [mechanisms] if isinstance(mechanisms, str) else mechanisms
    rivals: list[str | Mechanism] = list(BUILT_IN if listed is None else listed)
    names = [resolve(rival).name for rival in rivals]
    if not names or len(set(names)) < len(names):
        given = words.listing(names) or "none"
        raise InputError(f"The mechanisms are {given}.\nGive at least one, each with its own name.")
    return rivals


def checked_kinds(own: Sequence[EvidenceKind]) -> list[EvidenceKind]:
    """The user's kinds of evidence."""
    if not (isinstance(own, Sequence) and all(isinstance(kind, EvidenceKind) for kind in own)):
        raise InputError(f"evidence cannot be {own!r:.60}.\nGive a list of ep.EvidenceKind objects.")
    names = [*EVIDENCE_KINDS, *(kind.name for kind in own)]
    if len(set(names)) < len(names):
        listed = words.listing(names, len(names))
        raise InputError(f"The kinds of evidence are {listed}.\nGive each of yours a name of its own.")
    return list(own)
