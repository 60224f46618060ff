"""Theorem 1 and its two corollaries, each with the days on which it holds."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly
from scipy.optimize import brentq
from scipy.special import factorial

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.base.shown import Result
from epiplateau.base.vega import Chart
from epiplateau.clusters import pieces, sums
from epiplateau.clusters.charts import SO_FAR, panel, stacked
from epiplateau.clusters.laws import Law
from epiplateau.clusters.times import OutbreakTimes

#: Times in a table or a search: enough to draw a smooth curve.
_POINTS = 200
#: Derivatives of a density below this share of its value are rounding error.
_FLAT = 1e-6

Coefficients = tuple[float, float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Result):
    """Equation (10) on each `day`: `share` = `finished` + `running` + `remainder`.

    These are eta, <n_inf> R(t - T_eps), C_R of equation (11), and delta. `settling_days` is T_eps.
    """

    settling_days: float
    day: Floats
    share: Floats
    finished: Floats
    running: Floats
    remainder: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row a day: day, share, finished, running, remainder."""
        columns = ("day", "share", "finished", "running", "remainder")
        return pd.DataFrame({name: getattr(self, name) for name in columns})

    def plot(self) -> Chart:
        """The share and its three terms."""
        table, terms = (
            self.to_frame(),
            {"All clusters": "share", "Finished": "finished", "Still running": "running"},
        )
        return stacked(panel(table, terms, SO_FAR), panel(table, {"Remainder": "remainder"}, "Remainder"))


@dataclass(frozen=True, eq=False, repr=False)
class _Approximation(Result):
    """A polynomial that stands for eta within `window`, which opens at T_eps and is None if it is empty."""

    settling_days: float
    window: tuple[float, float] | None
    _powers: Floats = field(repr=False)
    _law: Law = field(repr=False)
    _times: OutbreakTimes = field(repr=False)

    def at(self, days: ArrayLike) -> Floats:
        """The approximate share on `days`. A day outside the window is an error."""
        day = checks.numbers("days", days)
        if self.window is None or day.min() < self.window[0] or day.max() > self.window[1]:
            raise InputError(f"This holds {_during(self.window)}.\nUse limit, which holds on every day.")
        return np.asarray(polyval(day, self._powers))

    def to_frame(self) -> pd.DataFrame:
        """The limit and the approximation to somewhat past the window: day, share, approximation, holds."""
        first, last = self.window or (np.inf, max(self.settling_days, self._times.scale_days))
        day = np.union1d(np.linspace(0, 1.5 * last, _POINTS), self.window or [])
        share = sums.expected(self._law, self._times, day)[0]
        holds = (first <= day) & (day <= last)
        return pd.DataFrame(
            {"day": day, "share": share, "approximation": polyval(day, self._powers), "holds": holds}
        )

    def plot(self) -> Chart:
        """The limit, and the approximation inside and outside its window, as far as it stays near."""
        table = self.to_frame()
        top, holds = table["share"].max(), table["holds"]
        shown = table["approximation"].where(table["approximation"].between(-top / 4, 1.25 * top))
        rows = table.assign(inside=shown.where(holds), outside=shown.where(~holds))
        curves = {"Limit": "share", "Approximation where it holds": "inside", "Elsewhere": "outside"}
        return stacked(panel(rows, curves, SO_FAR, dots=["Elsewhere"]))


@dataclass(frozen=True, eq=False, repr=False)
class Line(_Approximation):
    """Equation (14): eta(t) = `slope` (t - `settling_days`) + `running` + delta. `running` is c-bar."""

    slope: float
    running: float


@dataclass(frozen=True, eq=False, repr=False)
class Parabola(_Approximation):
    """Equation (16): eta(t) = c0 + c1 (t/T) + c2 (t/T)^2 + ..., with T = `scale_days`.

    `exact` is (c0, c1, c2) to all orders, and is what `at` uses; `first_order` is equations (18) to (20).
    `density_derivatives` are varrho_0 to varrho_2, `moments` are mu_0 to mu_2, and `lag` is lambda = mu_0.
    """

    scale_days: float
    lag: float
    moments: Coefficients
    density_derivatives: Coefficients
    first_order: Coefficients
    exact: Coefficients


def decompose(law: Law, times: OutbreakTimes, days: ArrayLike, *, epsilon: float) -> Decomposition:
    """Theorem 1: split eta into clusters within `epsilon` of their end, those still running, and a rest.

    It holds from T_eps on. `days` is a list of times, or the last of the whole days from T_eps. `law` and
    `times` are as in `limit`.

    Example:
        >>> clusters.decompose(law, times, 200, epsilon=2e-4).to_frame()
    """
    assumptions = sums.model_assumptions(law, times)
    settling, day = law.settling_days(epsilon), checks.time_axis(days)
    early = day < settling
    if early.all() or (early.any() and not np.isscalar(days)):
        raise InputError(
            f"Theorem 1 holds from T_eps = {settling:.4g} days on, and day {day[early][-1]:g} is earlier.\n"
            "Ask for later days or a larger epsilon; limit holds on every day."
        )
    day = day[~early]
    remainder = _remainder(law, times, day, settling)
    return Decomposition(
        summary=f"Clusters take {words.number(settling)} days to come within {epsilon:g} of their end. "
        f"Counting them as finished from then on overstates the share by at most {abs(remainder.min()):.3g}.",
        assumptions=assumptions,
        settling_days=settling,
        day=day,
        share=sums.expected(law, times, day)[0],
        finished=law.final_share * times.started(day - settling),
        running=pieces.convolve(law._mean, times._density, day, oldest=settling),
        remainder=remainder,
    )


def line(law: Law, times: OutbreakTimes, *, epsilon: float) -> Line:
    """Corollary 1: while outbreaks start at a steady rate, eta is within `epsilon` of a straight line.

    `law` and `times` are as in `limit`.

    Example:
        >>> clusters.line(law, times, epsilon=2e-4).at([50, 150])
    """
    assumptions = sums.model_assumptions(law, times)
    if not np.abs(times._varrho[1:3]).max(initial=0) < _FLAT * times._varrho[0]:
        raise InputError(
            f"Corollary 1 needs outbreaks that start at a steady rate from day 0, not {times.description}.\n"
            "Use OutbreakTimes.uniform, or parabola."
        )
    settling, rate = law.settling_days(epsilon), float(times.density(0))
    edges = times._density.x
    steady = np.isclose(times.density((edges[1:] + edges[:-1]) / 2), rate, rtol=_FLAT, atol=0)
    last = float(edges[np.argmin(steady)])
    window = (settling, last) if settling < last else None
    slope, running = rate * law.final_share, rate * float(law._mean.integrate(0, settling))
    return Line(
        summary=f"The share grows linearly, by {slope:.3g} a day, {_during(window)}: "
        f"a cluster takes {words.number(settling)} days to settle, "
        f"and starts are steady for {words.number(last)}.",
        assumptions=assumptions,
        settling_days=settling,
        window=window,
        _powers=np.array([running - slope * settling, slope]),
        _law=law,
        _times=times,
        slope=slope,
        running=running,
    )


def parabola(law: Law, times: OutbreakTimes, *, epsilon: float, tolerance: float = 0.01) -> Parabola:
    """Corollary 2: where the rate of outbreaks changes slowly, eta is a parabola and daily counts a line.

        mu_k = integral from 0 to T_eps of s^k (<n_inf> - <n(s)>) ds / T^(k+1)
        c_j  = (<n_inf> varrho_(j-1) - sum over k of (-1)^k mu_k varrho_(j+k) / k!) / j!

    The paper keeps k = 0. The window ends when the terms beyond c2 reach `tolerance` times eta. `law`,
    `times` and `epsilon` are as in `decompose`.

    Example:
        >>> clusters.parabola(law, OutbreakTimes.exponential(100), epsilon=2e-4)
    """
    assumptions = sums.model_assumptions(law, times)
    allowed = checks.number("tolerance", tolerance, 0, 1, above=True)
    settling, scale = law.settling_days(epsilon), times.scale_days
    varrho, order = np.append(times._varrho, [0.0, 0.0]), np.arange(len(times._varrho) + 2)
    age, weight = pieces.quadrature(law._mean.x, 0, settling)
    mu = (age / scale) ** order[:, None] @ (weight * (law.final_share - law.mean(age))) / scale
    lead = law.final_share * np.append(0, varrho)
    terms = [((-1.0) ** order * mu / factorial(order))[: len(order) - j] * varrho[j:] for j in range(3)]
    first_order = [(lead[j] - terms[j][0]) / math.factorial(j) for j in range(3)]
    exact = [(lead[j] - terms[j].sum()) / math.factorial(j) for j in range(3)]
    powers = np.array(exact) / scale ** np.arange(3)
    window = _within(allowed, powers, law, times, settling)
    return Parabola(
        summary=f"The share follows {exact[0]:.3g} {exact[1]:+.3g} (t/T) {exact[2]:+.3g} (t/T)^2, "
        f"with T = {scale:g} days, to within {words.percent(allowed)} plus epsilon {_during(window)}.",
        assumptions=(*assumptions, "The density of outbreak times is smooth from day 0."),
        settling_days=settling,
        window=window,
        _powers=powers,
        _law=law,
        _times=times,
        scale_days=scale,
        lag=float(mu[0]),
        moments=_three(mu),
        density_derivatives=_three(varrho),
        first_order=_three(first_order),
        exact=_three(exact),
    )


def _remainder(law: Law, times: OutbreakTimes, days: Floats, settling: float) -> Floats:
    """delta: the last integral of equation (13). Its integrand is never positive, whatever rounding says."""
    short = law._mean.c.copy()
    short[-1] -= law.final_share
    return np.minimum(pieces.convolve(PPoly(short, law._mean.x), times._density, days, youngest=settling), 0)


def _within(
    tolerance: float, powers: Floats, law: Law, times: OutbreakTimes, settling: float
) -> tuple[float, float] | None:
    """From T_eps until the polynomial first strays from eta - delta, or until outbreaks stop starting."""

    def excess(days: Floats) -> Floats:
        share = pieces.convolve(law._mean, times._density, days)
        gap = polyval(days, powers) - share + _remainder(law, times, days, settling)
        return np.asarray(np.abs(gap) - tolerance * share)

    days = np.geomspace(settling, times._started.x[-2], _POINTS)
    strays = excess(days) >= 0
    if strays[0] or days[-1] <= settling:
        return None
    if not strays.any():
        return settling, float(days[-1])
    first = int(strays.argmax())
    return settling, float(brentq(lambda day: excess(np.array([day]))[0], days[first - 1], days[first]))


def _during(window: tuple[float, float] | None) -> str:
    return f"from day {window[0]:.4g} to day {window[1]:.4g}" if window else "on no day"


def _three(values: ArrayLike) -> Coefficients:
    first, second, third = np.asarray(values, dtype=float)[:3].tolist()
    return first, second, third
