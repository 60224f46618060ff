"""The feedback model run forward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from epiplateau.base import checks, panels
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import panel
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.feedback.model import Model, checked, infect, weights
from epiplateau.mechanisms.feedback.dynamics import MOST_EXPOSURES, History, advance, expose

#: Runs times days. Each takes 24 bytes, and as much again in the result.
MOST_RUN_DAYS = 20_000_000
#: Centuries, and a few seconds of work.
MOST_SIMULATED_DAYS = 100_000


@dataclass(frozen=True, eq=False)
class Trajectory(Tabular):
    """E and R from day 1 on, runs by days. A deterministic simulation has one run."""

    exposures: Floats
    reports: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row for each day of each run. `total_reports` is the paper's T(n) - T(0)."""
        run, day = np.indices(self.reports.shape) + 1
        columns = {"run": run, "day": day, **vars(self), "total_reports": self.reports.cumsum(axis=1)}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def plot(self) -> Chart:
        """Reports and exposures a day: the median of the runs, the band that holds 90%, and the first run."""
        days = pd.RangeIndex(1, self.reports.shape[1] + 1, name="day")
        shown = {"Reports a day": panel(self.reports, days), "Exposures a day": panel(self.exposures, days)}
        return panels.runs(shown, "The feedback model").altair()


def simulate(
    model: Model,
    days: int,
    *,
    exposures: float | Sequence[float] = 100,
    reports: float | Sequence[float] = 0,
    changes: Mapping[int, Model] | None = None,
    runs: int | None = None,
    seed: int = SEED,
) -> Trajectory:
    """Run `model`, Grinfeld and Mulheran's (2020) equations (1) to (6), for days 1 to `days`.

    `exposures` and `reports` are those of day 0, or histories that end on it, oldest first; earlier days are
    0. Each model in `changes` takes over on its day. With `runs`, that many stochastic runs are made:
    exposures are Poisson, and symptoms and tests are binomial. The same `seed` gives the same result.

    Example:
        >>> feedback.simulate(feedback.Model(transmission=0.4), 365).plot()
    """
    model, changes = checked(model), changes or {}
    days, seed = checks.whole("days", days, 1, MOST_SIMULATED_DAYS), checks.seed(seed)
    if not isinstance(changes, Mapping):
        raise InputError(f"changes cannot be {changes!r:.60}.\nGive each day with its Model.")
    rng, runs = (None, 1) if runs is None else (np.random.default_rng(seed), runs)
    for day, changed in {1: model, **changes}.items():
        checks.whole("The day of a change", day, 1, days)
        if not isinstance(changed, Model):
            raise InputError(f"Day {day} is given a {type(changed).__name__}.\nGive a feedback Model.")
    models = sorted((int(day), changed) for day, changed in {1: model, **changes}.items())
    exposed, reported = _earlier("exposures", exposures, rng), _earlier("reports", reports, rng)
    past = max(max(m.incubation_days + 1, m.asymptomatic_days, len(weights(m))) for _, m in models)

    runs = checks.whole(f"With {days:,} days, runs", runs, 1, MOST_RUN_DAYS // (past + days))
    history = History(*np.zeros((3, runs, past + days)))
    for back, value in enumerate(exposed[::-1][:past], 1):
        expose(history, past - back, np.full(runs, value), model, rng)
    history.reports[:, max(past - len(reported), 0) : past] = reported[-past:]
    ends = [day for day, _ in models[1:]] + [days + 1]
    for (first, current), end in zip(models, ends, strict=True):
        columns = range(past + first - 1, past + end - 1)
        with np.errstate(over="ignore"):  # a response that overflows is 0, as it should be
            advance(history, columns, current, weights(current), partial(infect, current), rng)
    return Trajectory((history.symptomatic + history.asymptomatic)[:, past:], history.reports[:, past:])


def _earlier(name: str, given: float | Sequence[float], rng: np.random.Generator | None) -> list[float]:
    values = list(given) if np.iterable(given) else [given]
    for value in values:
        checks.number(f"A value in {name}", value, 0, MOST_EXPOSURES)
    return list(np.rint(values) if rng else np.array(values, dtype=float))
