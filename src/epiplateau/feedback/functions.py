"""The feedback model run forward, at its steady states, and behind a reported rate."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from epiplateau.base import checks
from epiplateau.base.checks import Span
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError
from epiplateau.feedback import unseen
from epiplateau.feedback.results import POINT_COLUMNS, FixedPoints, Hidden, StabilityMap, Trajectory
from epiplateau.mechanisms.feedback import dynamics, steady
from epiplateau.mechanisms.feedback.model import Model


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
    return Trajectory(*dynamics.run(_checked(model), days, exposures, reports, changes or {}, runs, seed))


def fixed_points(model: Model) -> FixedPoints:
    """Solve equation (4) for `model`, with q + pL for its misprinted p + Lq, and linearise each solution.

    The paper's g and h give one solution if `model.r0` is above 1, and otherwise none. Your own are searched
    from 1e-4 to 1e15 exposures a day.

    Example:
        >>> print(feedback.fixed_points(feedback.Model(transmission=0.4)))
    """
    return FixedPoints(model, steady.fixed_points(_checked(model)))


def stability_map(model: Model, grid: Mapping[str, Sequence[float]]) -> StabilityMap:
    """Classify `model` at every pair of values of two parameters, given by name in `grid`.

    Example:
        >>> feedback.stability_map(model, {"steepness": [1, 2, 4], "memory_days": [1, 7, 14]}).plot()
    """
    axes = list(grid.values()) if isinstance(grid, Mapping) else []
    if len(axes) != 2 or not all(np.ndim(values) == 1 and len(values) for values in axes):
        raise InputError(
            "A stability map takes two parameters, each with a list of values.\n"
            'Give a grid like {"transmission": [0.2, 0.3], "memory_days": [1, 7, 14]}.'
        )
    cells = []
    for pair in product(*axes):
        values = dict(zip(grid, pair, strict=True))
        outcome, point = steady.outcome(steady.vary(_checked(model), values))
        found = {name: getattr(point, name, np.nan) for name in POINT_COLUMNS if name != "stable"}
        cells.append({**values, "outcome": outcome, **found})
    across, up = grid
    return StabilityMap((across, up), pd.DataFrame(cells))


def stability_threshold(model: Model, parameter: str, low: float, high: float) -> float:
    """The lowest value of `parameter`, from `low` to `high`, at which `model` gains or loses stability.

    The parameter must be one that can take fractions. The range is searched in 100 steps.

    Example:
        >>> feedback.stability_threshold(model, "publication_delay", 0, 10)
    """
    return steady.threshold(_checked(model), parameter, *checks.span(parameter, (low, high)))


def hidden(
    reports: float,
    *,
    tested_share: Span = unseen.TESTED_SHARE,
    asymptomatic_share: Span = unseen.ASYMPTOMATIC_SHARE,
    screening_rate: Span = Model.screening_rate,
    asymptomatic_infectiousness: Span = (0.25, 1),
    incubation_days: Span = Model.incubation_days,
    asymptomatic_days: Span = Model.asymptomatic_days,
    symptom_days: Span = (7, 14),
    infected: tuple[float, float] | None = None,
    symptomatic: tuple[float, float] | None = None,
) -> Hidden:
    """The infections behind a steady `reports` a day, from E* = R* / kappa.

    Each assumption is one number or a (low, high) range. `tested_share`, `asymptomatic_share`,
    `screening_rate`, `asymptomatic_infectiousness`, `incubation_days` and `asymptomatic_days` are as in
    `Model`; `symptom_days` is how long an illness lasts. `infected` and `symptomatic` are a survey's interval
    for how many people are so on one day. Only the assumptions that agree with it are kept.

    Example:
        >>> print(feedback.hidden(2000, tested_share=(0.1, 0.3)))
    """
    checks.number("reports", reports, 0)
    assumed = {
        "tested_share": tested_share,
        "asymptomatic_share": asymptomatic_share,
        "screening_rate": screening_rate,
        "asymptomatic_infectiousness": asymptomatic_infectiousness,
        "incubation_days": incubation_days,
        "asymptomatic_days": asymptomatic_days,
        "symptom_days": symptom_days,
    }
    points = unseen.box(assumed)
    points |= unseen.quantities(reports, points)
    for quantity, survey in {"infected": infected, "symptomatic": symptomatic}.items():
        if survey is not None:
            points = unseen.narrow(points, quantity, survey)
    spans = {name: (float(values.min()), float(values.max())) for name, values in points.items()}
    found = {name: span for name, span in spans.items() if name not in assumed}
    return Hidden(float(reports), found, {name: spans[name] for name in assumed})


def _checked(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not a {type(model).__name__}.\nBuild one like Model(transmission=0.3)."
        )
    return model
