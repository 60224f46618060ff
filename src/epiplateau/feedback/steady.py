"""Fixed points: where they are, how they move with the parameters, and whether they hold."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.arrays import Floats
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.feedback.model import NEAR_ZERO, Model, checked, infect, mixing, response, weights
from epiplateau.mechanisms.feedback import spectrum
from epiplateau.mechanisms.feedback.dynamics import MOST_EXPOSURES
from epiplateau.mechanisms.feedback.scaled import Response

#: Points at which a user's g and h are searched: steps of 4%, and every turn between them is followed up.
SEARCH_POINTS = 1000
#: A turn that is shallower than this is rounding error.
SHALLOWEST_TURN = 1e-7
#: The relative step of a central difference that balances truncation against rounding.
DIFFERENCE_STEP = 1e-5
POINT_COLUMNS = ["exposures", "reports", "stable", "spectral_radius", "period_days"]


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A steady state, E* `exposures` and R* `reports` a day.

    `response_elasticity` is a = -R g'(R) / g(R) and `mixing_elasticity` is b = I h'(I) / h(I).
    `exposure_elasticities` and `report_elasticities` give d log E* and d log R* by d log of c, L, p and q,
    under those parameters' names. A small disturbance changes by the factor `spectral_radius` a day, and
    swings with `period_days`, which is infinite if it does not swing. Both come from the largest root of
    `characteristic_polynomial`, whose highest power is first.
    """

    exposures: float
    reports: float
    spectral_radius: float
    period_days: float
    response_elasticity: float
    mixing_elasticity: float
    exposure_elasticities: Mapping[str, float] = field(repr=False)
    report_elasticities: Mapping[str, float] = field(repr=False)
    characteristic_polynomial: Floats = field(repr=False)

    @property
    def stable(self) -> bool:
        """Whether a small disturbance dies away."""
        return self.spectral_radius < 1

    def __str__(self) -> str:
        level = f"{words.number(self.reports)} reports and {words.number(self.exposures)} exposures a day"
        if math.isinf(self.period_days):
            return f"{'A stable' if self.stable else 'An unstable'} steady state of {level}."
        swings = f"swings of {words.number(self.period_days, 2)} days"
        if self.stable:
            return f"A stable steady state of {level}, around which {swings} die away."
        return f"An unstable steady state of {level}, around which {swings} grow."


@dataclass(frozen=True, eq=False)
class FixedPoints(Tabular):
    """A model's steady states with infection, lowest first. Index it or loop over it."""

    _model: Model = field(repr=False)
    _points: tuple[FixedPoint, ...]

    def __len__(self) -> int:
        return len(self._points)

    def __iter__(self) -> Iterator[FixedPoint]:
        return iter(self._points)

    def __getitem__(self, index: int) -> FixedPoint:
        return self._points[index]

    def __str__(self) -> str:
        fate = "dies out" if self._model.r0 < 1 else "is never held back"
        found = " ".join(map(str, self)) or f"There is no steady state: the epidemic {fate}."
        return f"R0 is {words.number(self._model.r0)}. {found}"

    def to_frame(self) -> pd.DataFrame:
        """One row a steady state: its level and its stability."""
        rows = [[getattr(point, name) for name in POINT_COLUMNS] for point in self]
        return pd.DataFrame(rows, columns=POINT_COLUMNS)

    def plot(self) -> Chart:
        """Equation (4): the reproduction number against the level of exposures, and where it is 1."""
        levels = [point.exposures for point in self] or [1, 1e5]
        exposures = np.geomspace(min(levels) / 100, max(levels) * 10, 300)
        curve = pd.DataFrame({"exposures": exposures, "reproduction": reproduction(self._model, exposures)})
        kinds = ["stable" if point.stable else "unstable" for point in self]
        marks = self.to_frame()[["exposures", "reports"]].assign(reproduction=1.0, kind=kinds)
        scale = {"type": "log", "nice": False}
        across = vega.x("exposures:Q", title="Exposures a day", scale=scale, axis={"grid": False})
        height = vega.y("reproduction:Q", title="Reproduction number")
        colours = {"domain": ["stable", "unstable"], "range": [style.BLUE, style.ORANGE]}
        tips = [vega.tip(f"{name}:Q", format=",.1~f") for name in ("exposures", "reports")]
        line = style.chart(curve).mark("line", color=style.INK).encode(across, height)
        dots = style.chart(marks).mark("circle", size=140, opacity=1).encode(across, height, tooltip=tips)
        key = vega.colour("kind:N", title="Steady state", scale=colours)
        return style.layered(line, style.rule(1), dots.encode(key)).altair()


def fixed_points(model: Model) -> FixedPoints:
    """Solve equation (4) for `model`, with q + pL for its misprinted p + Lq, and linearise each solution.

    The paper's g and h give one solution if `model.r0` is above 1, and otherwise none. Your own are searched
    from 1e-4 to 1e15 exposures a day.

    Example:
        >>> print(feedback.fixed_points(feedback.Model(transmission=0.4)))
    """
    model = checked(model)
    if model.response or model.mixing:
        return FixedPoints(model, tuple(_own_point(model, exposures) for exposures in _search(model)))
    caution = model.caution * model.reported_share**model.steepness
    crowding = model.infectious_days / model.half_saturation
    if model.r0 <= 1 or not (caution or crowding):
        return FixedPoints(model, ())
    found = Response(*np.array([[model.r0], [caution], [crowding], [model.steepness]])).balance()
    return FixedPoints(model, (_point(model, *(float(value[0]) for value in found)),))


def reproduction(model: Model, exposures: Floats) -> Floats:
    """Exposures that each exposure causes where they are held at `exposures` a day: 1 at a fixed point."""
    with np.errstate(over="ignore"):
        return infect(model, model.reported_share * exposures, model.infectious_days * exposures) / exposures


def _search(model: Model) -> list[float]:
    from scipy.optimize import brentq, minimize_scalar

    def excess(log_exposures: float, sign: float = 1.0) -> float:
        return sign * float(reproduction(model, np.exp([log_exposures]))[0] - 1)

    grid = np.linspace(math.log(NEAR_ZERO), math.log(MOST_EXPOSURES), SEARCH_POINTS)
    rise = np.diff(reproduction(model, np.exp(grid)))
    # Two roots between neighbouring points show only as a turn, so the tip of each turn joins the grid.
    turns = np.flatnonzero((rise[:-1] * rise[1:] < 0) & (abs(np.diff(rise)) > SHALLOWEST_TURN))
    tips = [
        minimize_scalar(excess, bounds=(grid[i], grid[i + 2]), args=(-np.sign(rise[i]),), method="bounded").x
        for i in turns
    ]
    grid = np.sort(np.append(grid, tips))
    values = reproduction(model, np.exp(grid)) - 1
    clear = abs(values) > SHALLOWEST_TURN**2
    grid, values = grid[clear], values[clear]
    crossings = np.flatnonzero(values[:-1] * values[1:] < 0)
    return [math.exp(brentq(excess, grid[i], grid[i + 1], xtol=1e-14)) for i in crossings]


def _own_point(model: Model, exposures: float) -> FixedPoint:
    def elasticity(function: Callable[[Model, Floats], Floats], at: float) -> float:
        below, above = function(model, at * np.exp([-DIFFERENCE_STEP, DIFFERENCE_STEP]))
        return float((above - below) / (above + below) / DIFFERENCE_STEP)

    a = -elasticity(response, model.reported_share * exposures)
    return _point(model, exposures, a, elasticity(mixing, model.infectious_days * exposures))


def _point(model: Model, exposures: float, a: float, b: float) -> FixedPoint:
    """Differentiating c g(kappa E) h(Lambda E) = E gives, in logarithms,

    (1 + a - b) dE = dc - a dkappa + b dLambda,   dR = dE + dkappa
    """
    kappa, ill = model.reported_share, 1 - model.asymptomatic_share
    by_symptoms, incubating = ill * model.tested_share, ill * model.incubation_days
    screened, per_kappa = incubating * model.screening_rate, 1 / kappa if kappa else 0.0
    shifts = {  # of c, kappa and Lambda
        "transmission": (1, 0, 0),
        "incubation_days": (0, screened * per_kappa, incubating / model.infectious_days),
        "screening_rate": (0, (kappa - by_symptoms) * per_kappa, 0),
        "tested_share": (0, by_symptoms * per_kappa, 0),
    }
    of_exposures = {name: (c - a * k + b * d) / (1 + a - b) for name, (c, k, d) in shifts.items()}
    polynomial = spectrum.characteristic(model, weights(model), np.array([a]), np.array([b]))[0]
    root = spectrum.dominant_root(polynomial)
    return FixedPoint(
        exposures=exposures,
        reports=kappa * exposures,
        spectral_radius=abs(root),
        period_days=spectrum.period(root),
        response_elasticity=a,
        mixing_elasticity=b,
        exposure_elasticities=of_exposures,
        report_elasticities={name: value + shifts[name][1] for name, value in of_exposures.items()},
        characteristic_polynomial=polynomial,
    )
