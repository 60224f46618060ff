"""The scenarios of the clusters model: its limit, a finite sum, and a metapopulation."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.clusters import spread, sums
from epiplateau.clusters.correlation import Correlation
from epiplateau.clusters.laws import Law
from epiplateau.clusters.network import Network
from epiplateau.clusters.times import OutbreakTimes
from epiplateau.scenarios import geography, schema
from epiplateau.scenarios.loading import given, within

Outcome = tuple[dict[str, Floats], list[str]]

#: Runs times places, and runs times days. Each takes some tens of bytes.
MOST_RUN_CELLS = 10_000_000


def run(scenario: schema.Limit | schema.FiniteSum | schema.Metapopulation, folder: Path) -> Outcome:
    """Each quantity as runs by days, and notes. Tables are looked for in `folder`."""
    if isinstance(scenario, schema.Limit):
        law, times, notes = _ingredients(scenario)
        share = sums.expected(law, times, np.arange(scenario.days + 1.0))[0]
        return {"cases": scenario.population * np.diff(share)[None].clip(0)}, notes
    with within("in `places`"):
        places = geography.find_places(scenario.places, folder)
    most = MOST_RUN_CELLS // max(len(places.populations), scenario.days)
    if scenario.runs > most:
        raise InputError(f"`runs` is {scenario.runs:,}.\nWith so many places or days, give at most {most:,}.")
    if isinstance(scenario, schema.FiniteSum) and not scenario.correlation:
        if scenario.network.model_fields_set:
            raise InputError("`network` does nothing without `correlation`.\nAdd that, or leave it out.")
        return _finite_sum(scenario, places, None, "Clusters are independent of each other.")
    with within("in `network`"):
        network, linked = geography.link(places, scenario.network, folder, scenario.seed)
    if isinstance(scenario, schema.Metapopulation):
        return _metapopulation(scenario, network, linked)
    correlation = Correlation(network, **given(scenario.correlation or schema.Correlated()))
    return _finite_sum(scenario, places, correlation, f"{linked} Linked places are alike.")


def _ingredients(scenario: schema.Clustered) -> tuple[Law, OutbreakTimes, list[str]]:
    """The schema admits only the listed class methods as a `kind`."""
    with within("in `law`"):
        values = {
            key: _distribution(value) if isinstance(value, schema.Spread) else value
            for key, value in given(scenario.law).items()
        }
        seeded = {"seed": scenario.seed} if scenario.law.kind == "stochastic_sir" else {}
        law: Law = getattr(Law, scenario.law.kind)(**values, **seeded)
    with within("in `outbreak_times`"):
        section = scenario.outbreak_times
        if isinstance(section, schema.Distributed):
            times = OutbreakTimes.from_distribution(_distribution(section))
        else:
            times = getattr(OutbreakTimes, section.kind)(**given(section))
    if scenario.changes:
        times = times.changed({(each.date - scenario.start).days: each.seeding for each in scenario.changes})
    return law, times, list(sums.model_assumptions(law, times))


def _distribution(section: schema.Spread) -> Any:
    from scipy import stats

    mean, sd, relative = section.mean, section.sd, section.sd / section.mean
    if not 1e-3 <= relative <= 1:
        raise InputError(
            f"`sd` is {sd:g}, with a mean of {mean:g}.\nGive one from a thousandth of the mean to the mean."
        )
    if section.distribution == "gamma":
        return stats.gamma(relative**-2, scale=mean * relative**2)
    if section.distribution == "lognormal":
        return stats.lognorm(math.sqrt(math.log1p(relative**2)), scale=mean / math.hypot(1, relative))
    return stats.uniform(mean - math.sqrt(3) * sd, math.sqrt(12) * sd)


def _finite_sum(
    scenario: schema.FiniteSum, places: geography.Places, correlation: Correlation | None, between: str
) -> Outcome:
    law, times, notes = _ingredients(scenario)
    people, days = np.array(list(places.populations.values())), np.arange(scenario.days + 1.0)
    rng = checks.generator(scenario.seed)
    share = sums.sampled(law, times, people / people.sum(), days, scenario.runs, correlation, rng)[0]
    effective = words.number(sums.effective_clusters(people))
    smoothed = f"By their sizes, {words.plural(len(people), 'cluster')} vary like {effective} equal ones."
    return {"cases": people.sum() * np.diff(share).clip(0)}, [*notes, smoothed, between]


def _metapopulation(scenario: schema.Metapopulation, network: Network, linked: str) -> Outcome:
    epidemic = scenario.parameters
    with within("in `parameters`"):
        first = spread.first_cases(network, epidemic.initial_cases)
    steps = {"reproduction_number": np.full(scenario.days, epidemic.reproduction_number)}
    steps["links"] = np.ones(scenario.days)
    for change in scenario.changes:
        for key, value in given(change).items():
            steps[key][(change.date - scenario.start).days :] = value
    with within("in `changes`"):
        network._check_room(steps["links"].max())

    rng = checks.generator(scenario.seed)
    stages = epidemic.latent_days, epidemic.infectious_days
    infections, outbreaks = np.zeros((2, scenario.runs, scenario.days + 1))
    for i in range(scenario.runs):
        daily = zip(steps["reproduction_number"], steps["links"], strict=True)
        course = spread.over_network(network, first, daily, *stages, epidemic.outbreak_cases, rng)
        for day, (new, begun) in enumerate(course):
            infections[i, day], outbreaks[i, day] = new.sum(), begun.sum()
    notes = [
        linked,
        "Every place mixes evenly, immunity lasts, and contacts made through travel replace those at home.",
        f"An outbreak is counted when a place reaches {words.plural(epidemic.outbreak_cases, 'infection')}.",
    ]
    return {"infections": infections[:, 1:], "outbreaks": outbreaks[:, 1:]}, notes
