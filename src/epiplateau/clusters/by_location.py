"""Outbreak times and the mean cluster curve, read from the places themselves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from epiplateau.base import checks, words
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import band
from epiplateau.clusters import censored, sums
from epiplateau.clusters.censored import SHAPES, Seeding, Shape
from epiplateau.clusters.estimated import Estimated, parameter
from epiplateau.clusters.laws import Law, tabulated
from epiplateau.clusters.mobility import OUTBREAK_CASES
from epiplateau.clusters.places import Places, tabulate
from epiplateau.clusters.times import OutbreakTimes, histogram
from epiplateau.data.counts import main_target
from epiplateau.mechanisms.protocol import ParameterEstimate
from epiplateau.reading.given import Readable, counts_of

#: Replicates of the bootstrap: the ends of a 90% interval then move by about 5% of its width between seeds.
REPLICATES = 200
#: With this factor on their error, simulated spans lie in their 90% intervals that often for every shape.
SPAN_WIDENING = 1.08
#: A mean or a distribution over fewer places than this is an anecdote, and the bootstrap cannot tell.
FEWEST_PLACES = 8
#: Below this K_eff a bootstrap has too few places that matter to judge its own error.
FEW_EFFECTIVE = 30
#: Rates are judged by the week, which removes the rhythm of reporting.
WEEK_DAYS = 7
#: T_eps is taken with epsilon at the remaining tenth of the final share, and the spread of starts
#: runs from a tenth to nine tenths. Further out, real curves are too noisy to place.
BULK = 0.9
#: A curve has levelled off when its last two weeks rise at under this share of its steepest week's rate.
LEVELLED = 0.05
#: A shape, a ratio or a sum that is off by more than this share does not describe the data.
POOR_FIT = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class PartsEstimate(Estimated):
    """`density` is rho, averaged over a week, and `cluster_curve` is <n>, by days since the outbreak.

    `places` has each one's population, outbreak date and count. `shapes` has T for every shape of density,
    with its largest gap to the observed R; `shape` is the one behind `seeding_days`. `times` and `law` go
    into `limit` and the theorems, with day 0 the first day of the data. They end where the data do, and
    `law` is None without populations. `misplaced` is the share of the count that they put in the wrong week.
    """

    places: pd.DataFrame
    shape: Shape
    shapes: pd.DataFrame
    times: OutbreakTimes
    law: Law | None
    effective_clusters: float
    misplaced: float


def estimate_from_parts(
    counts: Readable,
    *,
    target: str | None = None,
    populations: Mapping[str, float] | None = None,
    outbreak_cases: int = OUTBREAK_CASES,
    shape: Shape | None = None,
    seed: int | np.random.Generator = SEED,
    **reading: Any,
) -> PartsEstimate:
    """Estimate T, the density of outbreak times and the mean cluster curve, with each location a cluster.

    A place's tau is the day it reaches `outbreak_cases`. Places that have not started count as waiting
    (Kaplan-Meier), and those that have not finished count for the ages they have reached. Places weigh by
    their `populations`, by default those of `counts`. T is fitted for a `uniform`, `linear` or `exponential`
    `shape` of density, by default the closest. Intervals come from a Bayesian bootstrap over places. `target`
    is as in `ep.fit`. The same `seed` gives the same result.

    For a file or a frame of `counts`, `reading` holds any other argument of `read`.

    Example:
        >>> clusters.estimate_from_parts("regions.csv", outbreak_cases=50)
    """
    counts = counts_of(counts, reading)
    if shape is not None and shape not in SHAPES:
        raise InputError(f"There is no shape {shape!r}.\nThe shapes are {words.listing(list(SHAPES))}.")
    name, threshold = main_target(counts, target), checks.whole("outbreak_cases", outbreak_cases)
    places = tabulate(counts, name, populations)
    day, began = censored.outbreak_days(places.daily, threshold)
    dated = began & (day >= WEEK_DAYS)
    aged = censored.by_age(places.daily[dated] / places.people[dated, None], day[dated])
    ages = np.flatnonzero((~np.isnan(aged)).sum(axis=0) >= FEWEST_PLACES).max(initial=-1) + 1
    if ages < 2 * WEEK_DAYS:
        raise InputError(
            f"Fewer than {FEWEST_PLACES} of the {words.plural(len(day), 'place')} reach {threshold} {name} "
            "after the first week and are then followed for two weeks.\nGive more places, data that begin "
            "earlier or end later, or another outbreak_cases; or use estimate_from_total."
        )

    weights = censored.bootstrap_weights(places.people, REPLICATES, checks.generator(seed))
    started = censored.started(weights, day, began, len(places.dates))
    daily = censored.mean_daily(weights[:, dated], aged[:, :ages])
    early = began & ~dated
    known_from = WEEK_DAYS - 1 if early.any() else 0
    fits = {form: censored.fit_seeding(started[0], form, known_from) for form in SHAPES}
    best = fits[shape] if shape else min(fits.values(), key=lambda seeding: seeding.gap)
    parameters = {
        **_starts(started, best, known_from),
        **_course(daily, "of the population" if places.sized else f"{name} a place"),
        "late_to_early": _late_to_early(weights[:, dated], aged, day[dated]),
    }

    density, curve = np.diff(started, prepend=0), daily.cumsum(axis=1)
    total, misplaced = _total(places, ~early, started[0], daily[0])
    effective = sums.effective_clusters(places.people)
    size = words.plural(len(day), "place")
    headline = f"{began.sum():,} of {size} have started; K_eff is {words.number(effective)}."
    return PartsEstimate(
        summary=" ".join([headline, *_findings(parameters, best, misplaced, effective)]),
        assumptions=(
            f"A place's outbreak begins on the day it reaches {threshold} {name}, and it has one outbreak.",
            "Places that start late, or stop reporting, run the same course as the others.",
            "Places are independent. If neighbours are alike, the intervals are too narrow.",
            f"T holds for a density of the {best.shape} shape, which also says how many starts are to come.",
            *_undated(places, early),
            *places.notes,
        ),
        parameters=parameters,
        density=pd.DataFrame({"date": places.dates, **band(uniform_filter1d(density, WEEK_DAYS).clip(0))}),
        cluster_curve=pd.DataFrame({"day": np.arange(ages) + 1, **band(curve)}),
        total=total,
        _titles=_titles(name, places.sized),
        places=_table(places, day, began),
        shape=best.shape,
        shapes=pd.DataFrame([vars(seeding) for seeding in fits.values()]),
        times=histogram(f"as in {size}", density[0], 1.0),
        law=_law(curve[0], int(dated.sum())) if places.sized else None,
        effective_clusters=effective,
        misplaced=misplaced,
    )


def _levelled(rates: Floats) -> bool:
    return bool(rates[-2 * WEEK_DAYS :].mean() < LEVELLED * uniform_filter1d(rates, WEEK_DAYS).max())


def _starts(started: Floats, best: Seeding, known_from: int) -> dict[str, ParameterEstimate]:
    """T and the spread of starts. Either is a lower bound while starts go on, or if many precede the data."""
    first_day, days, reached = censored.refit_seeding(started, best, known_from)
    over = started[0, -1] >= BULK or _levelled(np.diff(started[0, known_from:]))
    whole = over and started[0, known_from] <= (1 - BULK) * started[0, -1]
    ever = np.maximum(reached, started[:, -1]) if over else started[:, -1]
    early, late = (censored.crossing(started, level * ever) for level in (1 - BULK, BULK))
    spread = late - np.maximum(early, known_from + 1)
    elapsed = np.minimum(days, started.shape[1] - first_day.clip(0))
    if whole:
        days, spread = _mirrored(days), _mirrored(spread)
    return {
        "seeding_days": parameter(days, f"T, for the {best.shape} shape", "days", None if whole else elapsed),
        "spread_days": parameter(spread, "From 10% to 90% of the starts", "days", None if whole else spread),
        "started_share": parameter(started[:, -1], "Share that has started by the last day"),
    }


def _mirrored(spans: Floats) -> Floats:
    """The replicates on both sides of the estimate in row 0, on the log scale.

    A sample's span tends to be too short, and a replicate's shorter again, so percentiles would lie too low.
    """
    ratios = (np.maximum(spans, 1) / max(spans[0], 1)) ** SPAN_WIDENING
    return np.asarray(spans[0] * np.append(ratios, 1 / ratios))


def _course(daily: Floats, unit: str) -> dict[str, ParameterEstimate]:
    """<n_inf> and T_eps, which are lower bounds unless the mean curve has levelled off."""
    final, over = daily.sum(axis=1), _levelled(daily[0])
    settling = censored.crossing(daily.cumsum(axis=1), BULK * final)
    return {
        "final_size": parameter(final, "Mean size of an outbreak, <n_inf>", unit, None if over else final),
        "settling_days": parameter(
            settling, "Age at 90% of that size, T_eps", "days", None if over else settling
        ),
    }


def _late_to_early(weights: Floats, aged: Floats, day: Ints) -> ParameterEstimate:
    """The later half of the outbreaks against the earlier, over ages that most of the later reached."""
    early, late = np.array_split(np.argsort(day, kind="stable"), 2)
    shared = np.mean(~np.isnan(aged[late]), axis=0) >= 0.5
    first, second = (
        censored.mean_daily(weights[:, half], aged[half][:, shared]).sum(axis=1) for half in (early, late)
    )
    return parameter(
        second / first, "Size of later outbreaks over earlier ones of the same age; the model has 1"
    )


def _law(curve: Floats, places: int) -> Law:
    """The ages of `curve` run from the start of the outbreak's day, half a day before tau on average."""
    shares = np.concatenate([[0], (curve[1:] + curve[:-1]) / 2, curve[-1:]])
    return tabulated(f"the mean of {words.plural(places, 'place')}", shares[:, None])


def _total(places: Places, kept: Bools, started: Floats, daily: Floats) -> tuple[pd.DataFrame, float]:
    """The sum of the `kept` places beside what equation (7) expects, and the share in the wrong week."""
    undated = started[WEEK_DAYS - 1]
    density = np.diff(np.maximum(started, undated), prepend=undated) / (1 - undated)
    reporting = places.people[kept] @ ~np.isnan(places.daily[kept])
    expected = reporting * np.convolve(density, daily)[: len(density)]
    observed = np.nansum(places.daily[kept], axis=0)
    misplaced = np.abs(uniform_filter1d(observed - expected, WEEK_DAYS)).sum() / (observed + expected).sum()
    table = {
        "date": places.dates,
        "expected": expected,
        "observed": np.where(reporting > 0, observed, np.nan),
    }
    return pd.DataFrame(table), float(misplaced)


def _table(places: Places, day: Ints, began: Bools) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "location": places.names,
            "population": places.people if places.sized else np.nan,
            "outbreak": places.dates[day].where(began),
            "count": np.nansum(places.daily, axis=1),
        }
    )


def _titles(target: str, sized: bool) -> tuple[str, str, str, str]:
    return (
        f"Share of {'the population' if sized else 'places'} that starts a day",
        f"{words.capitalised(target)} so far, {'a head' if sized else 'a place'}",
        "Days since the outbreak began",
        f"{words.capitalised(target)} a day",
    )


def _undated(places: Places, early: Bools) -> list[str]:
    share = words.percent(np.nansum(places.daily[early]) / np.nansum(places.daily))
    note = (
        f"Outbreaks under way in the first week cannot be dated ({words.plural(int(early.sum()), 'place')}, "
        f"{share} of the count). They count as started, and are left out of the curve and the total."
    )
    return [note] if early.any() else []


def _findings(
    found: Mapping[str, ParameterEstimate], best: Seeding, misplaced: float, effective: float
) -> list[str]:
    spread, settling, ratio = found["spread_days"], found["settling_days"], found["late_to_early"]
    sentences = [
        f"The middle 80% of starts span {spread}.",
        f"T is {found['seeding_days']} for the {best.shape} shape.",
        f"The mean outbreak takes {settling} to reach 90% of its size.",
    ]
    brief = spread.identified == "both" and spread.high < settling.low
    unequal = ratio.high < 1 - POOR_FIT or ratio.low > 1 + POOR_FIT
    gap, wrong = words.percent(best.gap), words.percent(misplaced)
    doubts = [
        (spread.identified != "both", "Starts go on, or many precede the data, so T is only bounded below."),
        (settling.identified != "both", "The mean curve has not levelled off, so its size is not known."),
        (brief, "Outbreaks outlast the spread of starts, so staggered starts alone explain no plateau here."),
        (best.gap > POOR_FIT, f"The {best.shape} shape misses the share that has started by up to {gap}."),
        (unequal, f"Against the model, later outbreaks are {words.interval(ratio)} times the earlier."),
        (misplaced > POOR_FIT, f"The density and the curve put {wrong} of the total in the wrong week."),
        (effective < FEW_EFFECTIVE, "With so small a K_eff the intervals are rough."),
    ]
    return sentences + [sentence for applies, sentence in doubts if applies]
