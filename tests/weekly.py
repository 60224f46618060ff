"""Weekly counts with a known course, as the facts see them."""

import numpy as np

from epiplateau.data.series import Series
from epiplateau.facts.weeks import weeks_of
from epiplateau.results import Target
from epiplateau.wording.subject import Subject

CASES = Target("cases", "cases")


def series_to(last, counts, days=7, target=CASES):
    end = np.datetime64(last) - days * np.arange(len(counts))[::-1]
    return Series(target, end - days + 1, end, np.array(counts, float), np.full(len(counts), ""))


def weeks_to(last, counts, days=7, target=CASES):
    series = series_to(last, counts, days, target)
    return weeks_of(series, [series])


def subject_of(weeks):
    return Subject(weeks.target, "", "", weeks.day(-1), weeks.period)


def waves(last, peaks, years=7, days=7, seed=0):
    """Counts up to `last` with a wave of each height around each day in `peaks`."""
    end = np.datetime64(last) - days * np.arange(365 * years // days)[::-1]
    mean = 20 + sum(
        height * np.exp(-0.5 * ((end - np.datetime64(day)).astype(int) / 25) ** 2)
        for day, height in peaks.items()
    )
    return np.random.default_rng(seed).poisson(mean * days / 7)
