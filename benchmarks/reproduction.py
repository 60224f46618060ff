"""R by date of infection against Cori's method, on simulated epidemics whose R is known.

    python benchmarks/reproduction.py [RUNS]

The simulator and Cori's estimator share no code with the package.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

import epiplateau as ep
from epiplateau.analysis.settings import reproduction_of, settings_for
from epiplateau.data.counts import total
from epiplateau.preparing.screening import screen

DAYS, EARLIER, DELAY = 140, 80, 2.0
WEEKDAYS = np.array([0.9, 1.1, 1.15, 1.15, 1.1, 0.9, 0.7])
#: The generation interval's mean and standard deviation, the incubation, and the days in a count.
SETTINGS = {"4 ± 2, daily": (4, 2, 5, 1), "12 ± 2, daily": (12, 2, 12, 1), "15 ± 9, weekly": (15, 9, 11, 7)}


def drifting(rng, generation):
    period = rng.uniform(60, 160) * (generation / 4) ** 0.5
    return np.exp(0.25 * np.sin(2 * np.pi * (np.arange(-EARLIER, DAYS) / period + rng.random())))


def step(rng, generation):
    day = np.arange(-EARLIER, DAYS) - rng.integers(DAYS // 2, DAYS - 3)
    return np.where(day < -40, 1, np.where(day < 0, 1.3, 0.8))


COURSES = {"drifts": drifting, "drops at once": step}


def on_days(distribution):
    return np.diff(distribution.cdf(np.arange(-0.5, EARLIER)))


def gamma(mean, sd):
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)


def simulate(rng, course, mean, sd, incubation):
    """Daily cases with a lognormal incubation, weekday effects and 15% overdispersion; and the true R."""
    generation = on_days(gamma(mean, sd))[1:]
    generation /= generation.sum()
    r, infections = course(rng, mean), [10 ** rng.uniform(1.5, 3)] * len(generation)
    for today in r:
        infections.append(rng.poisson(today * generation[::-1] @ infections[-len(generation) :]))
    delay = np.convolve(
        on_days(stats.lognorm(0.4, scale=incubation / np.exp(0.08))), on_days(gamma(DELAY, 1.4))
    )
    expected = np.convolve(infections, delay)[: len(infections)][-DAYS:] * np.resize(WEEKDAYS, DAYS)
    size = 0.15**-2
    return rng.negative_binomial(size, size / (size + expected + 1e-9)), r[-DAYS:], generation


def cori(cases, generation, lag):
    """Cori et al. (2013) with EpiEstim's prior, over 7 days centred, moved back by the mean delay.

    The days that this does not reach keep its latest estimate.
    """
    force = np.convolve(cases, np.append(0, generation))[:DAYS]
    events, exposure = (np.convolve(each, np.ones(7))[:DAYS] for each in (cases, force))
    found = stats.gamma.ppf([[0.5], [0.05], [0.95]], 1 + events, scale=1 / (0.2 + exposure))
    return found[:, (np.arange(DAYS) + round(lag) + 3).clip(max=DAYS - 1)]


def trial(seed, course, mean, sd, incubation, every):
    """The true R, then ours and Cori's as estimate, low and high."""
    cases, truth, generation = simulate(np.random.default_rng(seed), course, mean, sd, incubation)
    dates, totals = pd.date_range("2001-01-01", periods=DAYS), cases.reshape(-1, every).sum(axis=1)
    counts = ep.read(pd.DataFrame({"date": dates[every - 1 :: every], "cases": totals}), cumulative=False)
    settings = settings_for(generation_days=mean, generation_sd_days=sd, incubation_days=incubation)
    found = reproduction_of(screen(total(counts, "cases")).smoothed, settings)
    ours = np.full((3, DAYS), np.nan)
    if found and found.by_infection is not None:
        ours = found.by_infection.set_index("date").reindex(dates)[["r", "low", "high"]].to_numpy().T
    return truth, ours, cori(np.repeat(totals / every, every), generation, incubation + DELAY)


def scores(truth, found, known):
    """The mean absolute error and the share of 90% intervals that hold the truth."""
    r, low, high = found.transpose(1, 0, 2)
    return np.abs(r - truth)[known].mean(), ((low <= truth) & (truth <= high))[known].mean()


def main(runs):
    print("| Generation interval | R | Error | Covered | Newest: error | Newest: covered |")
    print("|---|---|---|---|---|---|")
    for name, setting in SETTINGS.items():
        for shape, course in COURSES.items():
            truth, *methods = map(
                np.array, zip(*(trial(i, course, *setting) for i in range(runs)), strict=True)
            )
            day, newest = np.arange(DAYS), DAYS - setting[2] - DELAY
            cells = [name, shape]
            for days in ((day >= 3 * setting[0]) & (day < newest), day >= newest):
                ours, theirs = (scores(truth, each, days & np.isfinite(methods[0][:, 0])) for each in methods)
                cells += [f"{ours[0]:.3f} ({theirs[0]:.3f})", f"{ours[1]:.0%} ({theirs[1]:.0%})"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
