"""Studies of made-up counts, and what their findings mean for a cause."""

import numpy as np
from curves import day, series

from epiplateau.evidence import verdict
from epiplateau.evidence.study import Data, Study
from epiplateau.inference.fitter import Window
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.preparing.screening import Screened


def rng():
    return np.random.default_rng(0)


def study_of(data, window, generation=4, turns=None):
    return Study(data, window, generation, rng(), turns=turns)


def of_places(counts, period_days, every=1, names=None, **options):
    """Places by days and their sum, reported `every` so many days. The period is their last days."""
    counts, last = np.array(counts, dtype=float), len(counts[0]) - 1
    places = {str(name): series(row, every) for name, row in zip(names or range(999), counts, strict=False)}
    data = Data(Screened.unflagged(series(counts.sum(axis=0), every)), by_location={"cases": places})
    return study_of(data, Window(day(0), day(last + 1 - period_days), day(last)), **options)


def signs(findings, mechanism):
    return list(verdict.signs_from(findings, {mechanism: BUILT_IN[mechanism].cause}))


def judged(findings, mechanism):
    status, leaning = verdict.judged(signs(findings, mechanism))
    return leaning or status
