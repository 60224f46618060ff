"""Made-up counts with a known shape."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

import epiplateau as ep
from epiplateau.data.series import Series
from epiplateau.forecasting.projection import project
from epiplateau.preparing.prepared import PreparedTarget
from epiplateau.results import Target

ORIGIN = date(2001, 1, 1)  # a Monday
WEEKDAYS = np.array([0.9, 1.1, 1.15, 1.15, 1.1, 0.9, 0.7])


def day(number):
    return ORIGIN + timedelta(number)


def wave(level, rise=30, flat=60, fall=0):
    """Exponential growth, a plateau at `level`, then exponential decay."""
    days = np.arange(rise + flat + fall)
    return level * np.exp(0.12 * np.minimum(days - rise, 0) - 0.05 * np.maximum(days - rise - flat, 0))


def noisy(mean, seed=0, noise=0.1, weekdays=WEEKDAYS):
    rng = np.random.default_rng(seed)
    return rng.poisson(mean * np.resize(weekdays, len(mean)) * rng.gamma(noise**-2, noise**2, len(mean)))


def series(count, every=1, name="cases"):
    count = np.asarray(count, dtype=float)[: len(count) - len(count) % every].reshape(-1, every).sum(axis=1)
    start = np.datetime64(ORIGIN) + every * np.arange(len(count))
    return Series(Target(name, name), start, start + every - 1, count, np.full(len(count), ""))


def table(count):
    return pd.DataFrame({"date": pd.date_range(ORIGIN, periods=len(count)), "cases": count})


def counts(count):
    return ep.read(table(count), cumulative=False, late_days=0)


def reported(count, every=1, late_days=0):
    """Daily counts as they are read from a file that sums them over `every` so many days."""
    made = series(count, every)
    return ep.read(
        pd.DataFrame({"date": made.end, "cases": made.count}), cumulative=False, late_days=late_days
    )


def projections(counts, target="cases"):
    return project(PreparedTarget(counts, target, seed=0))


def share_in(phases, kinds, start, end):
    """The share of the days from `start` to `end` that lie in a phase of one of `kinds`."""
    days = pd.date_range(start, end).date
    return np.mean([any(p.kind in kinds and p.start <= when <= p.end for p in phases) for when in days])
