"""A simulated country whose plateau has a known cause."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau.analysis.pipeline import analyse
from epiplateau.analysis.result import Analysis
from epiplateau.base.arrays import Ints
from epiplateau.reading import read

REGIONS, SIMULATED_DAYS = 48, 130
#: The regions' outbreaks start evenly over this many days, which is longer than the data.
SEEDING_DAYS = 140
FIRST_INFECTED = 30
INFECTIOUS_DAYS, REPRODUCTION = 4.0, 2.0
REPORTED_SHARE, FATAL_SHARE, DAYS_TO_DEATH = 0.25, 0.006, 16
#: Monday first.
WEEKDAY_EFFECTS = np.array([0.85, 1.05, 1.15, 1.15, 1.1, 0.95, 0.75])
#: The gamma shape of each region's daily reporting noise: 25% of its count.
NOISE_SHAPE = 16.0
#: Tests a day per resident who is not ill, and per reported case.
TESTS_A_RESIDENT, TESTS_A_CASE = 0.002, 4.0


def simulate(seed: int) -> pd.DataFrame:
    """Daily cases, deaths and tests in regions whose separate SIR outbreaks start one after another."""
    rng = np.random.default_rng(seed)
    population = np.round(rng.lognormal(np.log(40_000), 0.15, REGIONS)).astype(np.int64)
    start = rng.permutation((np.arange(REGIONS) + rng.random(REGIONS)) * SEEDING_DAYS / REGIONS).astype(
        np.int64
    )
    infections = _outbreaks(population, start, rng)
    dates = pd.date_range("2031-01-06", periods=SIMULATED_DAYS)
    weekday = WEEKDAY_EFFECTS[dates.day_of_week][:, None]
    noise = rng.gamma(NOISE_SHAPE, 1 / NOISE_SHAPE, infections.shape)
    cases = rng.poisson(REPORTED_SHARE * infections * weekday * noise)
    deaths = rng.binomial(np.pad(infections, ((DAYS_TO_DEATH, 0), (0, 0)))[:SIMULATED_DAYS], FATAL_SHARE)
    tests = cases + rng.poisson(TESTS_A_RESIDENT * population * weekday + (TESTS_A_CASE - 1) * cases)
    names = [f"Region {number:02}" for number in range(1, REGIONS + 1)]
    index = pd.MultiIndex.from_product([dates, names], names=["date", "region"])
    columns = {"cases": cases.ravel(), "deaths": deaths.ravel(), "tests": tests.ravel()}
    return pd.DataFrame(columns, index=index).reset_index()


def _outbreaks(population: Ints, start: Ints, rng: np.random.Generator) -> Ints:
    susceptible, infectious = population.copy(), np.zeros(REGIONS, dtype=np.int64)
    infections = np.empty((SIMULATED_DAYS, REGIONS), dtype=np.int64)
    for day in range(SIMULATED_DAYS):
        risk = -np.expm1(-REPRODUCTION / INFECTIOUS_DAYS * infectious / population)
        infections[day] = rng.binomial(susceptible, risk) + FIRST_INFECTED * (start == day)
        susceptible -= infections[day]
        infectious += infections[day] - rng.binomial(infectious, 1 / INFECTIOUS_DAYS)
    return infections


def run(seed: int) -> tuple[pd.DataFrame, Analysis]:
    """The simulated table, and its analysis, which is told the true cause only afterwards."""
    table = simulate(seed)
    counts = replace(read(table, cumulative=False), label="a simulated country")
    return table, replace(analyse(counts, seed=seed), true_cause="clusters")
