"""A what-if question, put to every mechanism of an analysis."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, overload

from epiplateau.analysis.analysed import observed, verdicts
from epiplateau.analysis.ascertainment import ascertainment, share_text
from epiplateau.analysis.result import Analysis
from epiplateau.base import checks, words
from epiplateau.base.arguments import respelled
from epiplateau.base.defaults import COMPARED_DAYS
from epiplateau.base.errors import InputError
from epiplateau.inference.result import Fit
from epiplateau.interventions.anchoring import applicable
from epiplateau.interventions.compare import Trial, standing_assumptions
from epiplateau.interventions.effects import Effect, WhatIf
from epiplateau.interventions.settings import named, rebuild, target_of
from epiplateau.interventions.sweep import Sweep, swept
from epiplateau.mechanisms.levers import TESTING
from epiplateau.mechanisms.protocol import Mechanism

#: No fit of one wave says anything about a time more than two years on.
MOST_DAYS_AHEAD = 730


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
    days: int = COMPARED_DAYS,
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
    fits = _fits(fitted)
    first = next(iter(fits.values()))
    target, judged, ahead = target_of(first), {}, None
    if isinstance(fitted, Analysis):
        judged, ahead = dict(verdicts(fitted)), applicable(fitted.outlook, first)
    start, days = _start(start, list(fits.values())), checks.whole("days", days, 1, MOST_DAYS_AHEAD)
    share, share_basis = _reported_share(reported_share, fitted)
    trials = {
        name: Trial(fit, rebuild(fit, mechanisms), start, days, share, ahead) for name, fit in fits.items()
    }
    end, measurement = start + timedelta(days - 1), None if target.is_count else target

    def ask(given: Mapping[str, float]) -> WhatIf:
        changes = named(given, [trial.mechanism for trial in trials.values()])
        if measurement and (reported_share not in (None, 1) or TESTING.name in changes):
            raise InputError(
                f"{target.name} is a {target.kind}, not a count of the infections that tests find.\n"
                f"Leave out --reported-share and {TESTING.name}; infections are given as a percentage change."
            )
        effects, left_out = {}, {}
        for name, trial in trials.items():
            contradicted = name in judged and judged[name].status == "contradicted"
            found = "the evidence contradicts it" if contradicted else trial.effect(changes)
            if isinstance(found, Effect):
                effects[name] = found
            else:
                left_out[name] = f"No answer under {name}: {found}."
        assumed = _assumptions(next(iter(trials.values())), changes.get(TESTING.name, 1), share_basis)
        said = tuple(map(respelled, assumed)) if effects else ()
        return WhatIf(changes, start, end, target.name, effects, left_out, said, measurement)

    return swept(settings, ask)


def _fits(fitted: object) -> dict[str, Fit]:
    if isinstance(fitted, Fit):
        return {fitted.mechanism: fitted}
    if not isinstance(fitted, Analysis):
        raise InputError(
            f"Expected an Analysis or a Fit, not a {type(fitted).__name__}.\n"
            "Pass the result of ep.analyse, ep.fit or ep.load."
        )
    if not verdicts(fitted):
        raise InputError(
            "This analysis explains no period, so it has no fitted mechanism to change.\n"
            "Analyse the data again with --explain START:END."
        )
    return {name: verdict.fit for name, verdict in verdicts(fitted).items()}


def _start(given: date | str | None, fits: Sequence[Fit]) -> date:
    earliest, end = max(fit.start for fit in fits) + timedelta(1), max(fit.end for fit in fits)
    if given is None:
        return end + timedelta(1)
    start = checks.day("--from", given)
    latest = end + timedelta(MOST_DAYS_AHEAD)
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


def _assumptions(trial: Trial, testing: float, share_basis: str) -> tuple[str, ...]:
    fit, series = trial.fit, observed(trial.fit).series
    sentences = list(standing_assumptions(series.target))
    if series.last_day > fit.end and not trial.forecast:
        sentences.append(f"The fit ends on {words.day(fit.end)}. The counts after that day are not used.")
    if not series.target.is_count:
        return tuple(sentences)
    if trial.reported_share is None:
        return (*sentences, f"To turn {series.target} into a number of infections, give --reported-share.")
    shares = " to ".join(dict.fromkeys(share_text(end) for end in trial.reported_share))
    sentences.append(
        f"Numbers of infections assume that {shares} of them were reported, which the counts cannot show. "
        f"{share_basis}Change it with --reported-share. The percentage change does not depend on it."
    )
    if testing * trial.reported_share[1] > 1:
        sentences.append(
            f"Tests can find {testing:g} times as many only if at most {words.percent(1 / testing)} were "
            "found before."
        )
    return tuple(sentences)
