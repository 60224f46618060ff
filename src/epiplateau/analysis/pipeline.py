"""From counts to phases, fits and a whole analysis."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version

from epiplateau import words
from epiplateau.analysis.result import Analysis, Explanation, Finding, Settings
from epiplateau.analysis.stretch import chosen_stretch, latest_stretch, wave_window
from epiplateau.analysis.summary import summarise
from epiplateau.counts import Counts, main_target, total, total_notes
from epiplateau.defaults import DELAY_DAYS, MIN_DAYS, SEED, TOLERANCE
from epiplateau.errors import InputError
from epiplateau.inference.fitter import Window, build_posterior, fit_posterior, usable
from epiplateau.inference.result import Fit
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.mechanisms.registry import BUILT_IN, resolve
from epiplateau.noise.screening import Screened, screen
from epiplateau.phasing.finder import find_phases
from epiplateau.phasing.plateaus import PlateauRule
from epiplateau.phasing.result import Phases
from epiplateau.series import Series

UNWEIGHED = "Fitted to the total alone. No evidence that separates it from its rivals has been weighed."


def phases(
    counts: Counts, *, target: str | None = None, min_days: int = MIN_DAYS, tolerance: float = TOLERANCE
) -> Phases:
    """Cut the sum of all locations into growth, plateau, linear decline, decay and quiet.

    A plateau lasts at least `min_days`, with a trend shown to be within ±`tolerance` a week.
    """
    series, notes = _summed(counts, target)
    found = find_phases(screen(series), PlateauRule(min_days, tolerance))
    return replace(found, notes=notes + found.notes)


def fit(
    counts: Counts,
    mechanism: str | Mechanism,
    *,
    target: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    delay_days: float = DELAY_DAYS,
    seed: int = SEED,
) -> Fit:
    """Fit one mechanism, by name or your own, to the sum of all locations.

    With `start` or `end`, exactly those days are fitted. Otherwise the fit covers the latest plateau
    or linear decline and the wave that leads into it, or the whole series if it has neither.
    `delay_days` is the mean reporting delay, which a total cannot reveal.
    """
    chosen = resolve(mechanism)
    settings = Settings(MIN_DAYS, TOLERANCE, delay_days, seed)
    screened = screen(_summed(counts, target)[0])
    found = find_phases(screened, settings.rule)
    first, last = chosen_stretch(screened.series, start, end)
    window = Window(first, first, last)
    if start is None and end is None and (latest := latest_stretch(found)):
        window = wave_window(screened, found, *latest)
    return _fit(chosen, screened, window, settings)


def analyse(
    counts: Counts,
    *,
    target: str | None = None,
    explain: tuple[date | str, date | str] | None = None,
    mechanisms: Sequence[str | Mechanism] | None = None,
    min_days: int = MIN_DAYS,
    tolerance: float = TOLERANCE,
    delay_days: float = DELAY_DAYS,
    seed: int = SEED,
) -> Analysis:
    """Find the phases of the sum of all locations, and fit each mechanism to one stretch.

    `explain` gives that stretch's first and last day; by default it is the latest plateau or linear
    decline. `mechanisms` are names or your own objects; by default all that are built in.
    """
    settings = Settings(min_days, tolerance, delay_days, seed)
    series, notes = _summed(counts, target)
    stretch = chosen_stretch(series, *explain) if explain else None
    places = len(counts.locations)
    label = counts.label or (f"{places:,} locations together" if places > 1 else "")
    found = analyse_series(series, label, settings, stretch, mechanisms)
    return replace(found, notes=counts.notes + notes + found.notes, sources=counts.sources)


def analyse_series(
    series: Series,
    label: str,
    settings: Settings,
    stretch: tuple[date, date] | None = None,
    mechanisms: Sequence[str | Mechanism] | None = None,
) -> Analysis:
    """The analysis of one series, without what only its file can tell."""
    rivals = _rivals(mechanisms)
    screened = screen(series)
    found = find_phases(screened, settings.rule)
    stretch = stretch or latest_stretch(found)
    explanation = None
    if stretch and usable(screened.kept, Window(stretch[0], *stretch)):
        window = wave_window(screened, found, *stretch)
        fits = [_fit(rival, screened, window, settings) for rival in rivals]
        explanation = Explanation(*stretch, {f.mechanism: Finding("possible", (UNWEIGHED,), f) for f in fits})
    return Analysis(
        label=label,
        target=series.target,
        summary=summarise(label, screened, found, stretch, explanation, settings.rule),
        phases=found,
        explanation=explanation,
        notes=found.notes,
        settings=settings,
        sources=(),
        version=version("epiplateau"),
    )


def _summed(counts: object, target: str | None) -> tuple[Series, tuple[str, ...]]:
    if not isinstance(counts, Counts):
        raise InputError(f"Expected Counts, not a {type(counts).__name__}.\nPass it through ep.read first.")
    name = main_target(counts, target)
    return total(counts, name), total_notes(counts, name)


def _rivals(mechanisms: Sequence[str | Mechanism] | None) -> list[Mechanism]:
    listed = [mechanisms] if isinstance(mechanisms, str) else mechanisms
    rivals = [resolve(mechanism) for mechanism in (BUILT_IN if listed is None else listed)]
    names = [rival.name for rival in rivals]
    if not names or len(set(names)) < len(names):
        given = words.listing(names) or "none"
        raise InputError(f"The mechanisms are {given}.\nGive at least one, each with its own name.")
    return rivals


def _fit(mechanism: Mechanism, screened: Screened, window: Window, settings: Settings) -> Fit:
    posterior = build_posterior(mechanism, screened.kept, window, settings.delay_days)
    return fit_posterior(posterior, screened, settings.seed)
