"""What becomes of an epidemic as the parameters change."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from epiplateau.base import checks, style, vega, words
from epiplateau.base.errors import InputError
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.feedback.model import Model, checked
from epiplateau.feedback.steady import POINT_COLUMNS, FixedPoint, fixed_points, reproduction
from epiplateau.mechanisms.feedback.course import Course
from epiplateau.mechanisms.feedback.dynamics import MOST_EXPOSURES

#: Steps in which a range is searched for a change of stability.
THRESHOLD_STEPS = 100
#: The parameters that are one number each.
NUMERIC_PARAMETERS = tuple(f.name for f in fields(Model) if f.name not in ("weights", "response", "mixing"))
OUTCOME_COLOURS = {
    "dies out": style.GRID,
    "settles": style.BLUE,
    "oscillates": style.ORANGE,
    "runs away": style.INK,
}


@dataclass(frozen=True, eq=False)
class StabilityMap(Tabular):
    """What becomes of the epidemic over a grid of two parameters."""

    _axes: tuple[str, str]
    _cells: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row a cell: the two parameters, the `outcome`, and the most stable steady state, if any.

        The outcome is `settles`, `oscillates`, `dies out` or `runs away`.
        """
        return self._cells.copy()

    def plot(self) -> Chart:
        """The outcomes as a map, with the first parameter across. Each value takes equal room."""
        (across, up), cells = self._axes, self._cells.replace(np.inf, np.nan)
        axis = {
            "format": ".3~g",
            "labelAngle": 0,
            "labelOverlap": True,
            "labelSeparation": 10,
            "ticks": False,
        }
        present = [outcome for outcome in OUTCOME_COLOURS if outcome in set(cells["outcome"])]
        colours = {"domain": present, "range": [OUTCOME_COLOURS[outcome] for outcome in present]}
        shown = (across, up, "reports", "spectral_radius", "period_days")
        titles = {name: words.capitalised(name.replace("_", " ")) for name in shown}
        tiles = style.chart(cells).mark("rect", stroke="white", strokeWidth=0.3)
        coloured = tiles.encode(
            vega.x(f"{across}:O", title=titles[across], axis=axis),
            vega.y(f"{up}:O", title=titles[up], axis=axis, sort="descending"),
            vega.colour("outcome:N", title="The epidemic", scale=colours),
            tooltip=[vega.tip(f"{name}:Q", title=title, format=",.4~g") for name, title in titles.items()],
        )
        return style.styled(coloured.having(width=style.WIDTH, height=style.HEIGHT)).altair()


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
        outcome, point = _outcome(_varied(model, values))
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
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        point = _outcome(_varied(model, {parameter: value}))[1]
        return point.spectral_radius - 1 if point else math.nan

    low, high = checks.span(parameter, (low, high))
    if isinstance(getattr(Course, parameter, None), int):
        raise InputError(f"{parameter} takes only whole numbers.\nUse stability_map for it.")
    before = math.nan
    for left, right in pairwise([low, *np.linspace(low, high, THRESHOLD_STEPS + 1)]):
        after = excess(right)
        if before * after <= 0:
            return float(brentq(excess, left, right, xtol=1e-15 * (right - left)))
        before = after
    raise InputError(
        f"Stability does not change as {parameter} goes from {low:g} to {high:g}.\n"
        "Try a wider range, or look at a stability_map."
    )


def _outcome(model: Model) -> tuple[str, FixedPoint | None]:
    """What becomes of an established epidemic, and the most stable steady state.

    Only a point that is pushed back towards, with a + 1 - b above 0, can hold it, even in a cycle.
    """
    holding = [p for p in fixed_points(model) if p.response_elasticity + 1 > p.mixing_elasticity]
    if not holding:
        return "runs away" if reproduction(model, np.array([MOST_EXPOSURES]))[0] > 1 else "dies out", None
    best = min(holding, key=lambda point: point.spectral_radius)
    return "settles" if best.stable else "oscillates", best


def _varied(model: Model, values: Mapping[str, float]) -> Model:
    """`model` with other values of numeric parameters."""
    for name in values:
        if name not in NUMERIC_PARAMETERS:
            choices = words.listing(NUMERIC_PARAMETERS, len(NUMERIC_PARAMETERS))
            raise InputError(f"{name!r} is not a numeric parameter.\nThey are {choices}.")
    return replace(checked(model), **values)  # type: ignore[arg-type]
