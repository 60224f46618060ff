"""A stochastic SEIR epidemic in many places, a day at a time."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from epiplateau import checks
from epiplateau.arrays import Floats, Ints
from epiplateau.errors import InputError


def infections(
    people: Ints,
    infectious: Ints,
    contacts: csr_array,
    steps: Iterable[tuple[Floats | float, float]],
    latent_days: float,
    infectious_days: Floats | float,
    rng: np.random.Generator,
) -> Iterator[Ints]:
    """Each day's new infections by place, until `steps` end or nobody is infected.

    A step gives the day's reproduction number R and its factor f on the links. With x = I / N,

        force_i = R / infectious_days * (x_i + f sum_j contacts_ij (x_j - x_i) / N_i)

    Contacts elsewhere replace contacts at home, so f moves infection about without changing R.
    Both stages last a geometric number of days with the given mean; `latent_days` = 0 gives SIR.
    """
    susceptible, exposed = people - infectious, np.zeros_like(people)
    away = contacts.sum(axis=1)
    for reproduction, links in steps:
        if not (infectious.any() or exposed.any()):
            return
        share = infectious / people
        met = share + links * (contacts @ share - away * share) / people
        new = rng.binomial(susceptible, -np.expm1(-reproduction / infectious_days * met.clip(0)))
        onset = rng.binomial(exposed, 1 / latent_days) if latent_days else new
        infectious = infectious + onset - rng.binomial(infectious, 1 / infectious_days)
        susceptible, exposed = susceptible - new, exposed + new - onset
        yield new


def first_cases(names: tuple[Hashable, ...], people: Ints, given: int | Mapping[Any, int]) -> Ints:
    """The cases of each place on day 0. One number goes to the largest place."""
    cases = np.zeros_like(people)
    index = {name: number for number, name in enumerate(names)}
    for name, count in (given if isinstance(given, Mapping) else {names[people.argmax()]: given}).items():
        if name not in index:
            raise InputError(
                f"initial_cases names {name!r}, which is not among the places.\nUse one of their names."
            )
        cases[index[name]] = checks.whole("initial_cases", count, 0)
        if count > people[index[name]]:
            raise InputError(f"initial_cases in {name!r} are more than live there.\nGive fewer.")
    return cases
