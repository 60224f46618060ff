"""How an outbreak runs within one cluster: the paper's n(omega, t)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator, PPoly
from scipy.optimize import brentq
from scipy.sparse import csr_array

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError
from epiplateau.clusters import pieces, spread

#: Parameter sets that stand for a distribution. They give the mean of a smooth law to about 0.2%.
PARAMETER_SETS = 256
#: Ages at which a law is asked whether it has levelled off. They reach far enough for a tail like 1 / age.
_AGES = np.append(0, 2.0 ** np.arange(61))
#: A fall or a late rise below this share of the final size is rounding error.
_ROUNDING = 1e-9
#: The relative error asked of the differential equations.
_SOLVER_ERROR = 1e-10
#: A stochastic outbreak that lasts longer than a century is taken for a mistake.
_LONGEST_OUTBREAK_DAYS = 36_500


@runtime_checkable
class Quantiles(Protocol):
    """A frozen SciPy distribution."""

    def ppf(self, q: Floats, /) -> ArrayLike:
        """The quantiles at `q`."""


Varying = float | Sequence[float] | Floats | Quantiles


@dataclass(frozen=True, eq=False)
class Law:
    """The share of a cluster that has been counted, by days since its outbreak: n(omega, t), equation (3).

    Build one with a class method. Each parameter is a number, a frozen SciPy distribution, or a list of
    equally likely values, so that clusters differ (H1). Lists pair up by position; distributions are
    independent, and 256 evenly spread parameter sets stand for them.

    Example:
        >>> Law.logistic(final_share=0.1, doubling_days=[2, 3, 4], peak_day=20)
    """

    description: str
    _members: PPoly = field(repr=False)
    _ends: bool = field(default=False, repr=False)

    @classmethod
    def from_function(
        cls, function: Callable[..., ArrayLike], *, duration_days: float | None = None, **parameters: Varying
    ) -> "Law":
        """Any `function` of the age and the `parameters`, on arrays: 0 at age 0, never falling, at most 1.

        Give `duration_days` if the outbreak is wholly over at that age.
        """
        values = _spread_out(parameters)

        def curve(age: Floats) -> Floats:
            try:
                with np.errstate(all="ignore"):
                    shares = np.asarray(function(age[:, None], **values), dtype=float)
                return np.broadcast_to(shares, (len(age), max(map(len, values.values()), default=1)))
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"The law failed on a column of ages: {error}\n"
                    "Write it with NumPy operations that broadcast, or wrap it in numpy.vectorize."
                ) from error

        if duration_days is None:
            breaks = _until_level(curve)
        else:
            end = checks.number("duration_days", duration_days, above=True)
            breaks = np.append(_AGES[end > _AGES], end)
        members = pieces.approximate(curve, breaks)
        _check_shape(curve(members.x[:-1]))
        return cls(_described("your function", values), _ordered(members), duration_days is not None)

    @classmethod
    def logistic(cls, final_share: Varying, doubling_days: Varying, peak_day: Varying) -> "Law":
        """F(t) = 1 / (1 + exp(-g (t - peak_day))), g = ln 2 / doubling_days, rescaled to start from 0.

        `final_share` of a cluster is counted in the end. Daily counts at first double every `doubling_days`,
        and are highest on `peak_day`.
        """
        given = {"final_share": final_share, "doubling_days": doubling_days, "peak_day": peak_day}
        return cls._sigmoid("logistic", _richards, given)

    @classmethod
    def richards(
        cls, final_share: Varying, doubling_days: Varying, peak_day: Varying, shape: Varying
    ) -> "Law":
        """F(t) = (1 + shape exp(-shape g (t - peak_day)))^(-1 / shape). Below 1, `shape` slows the fall.

        `final_share`, `doubling_days` and `peak_day` are as in `logistic`.
        """
        given = {"final_share": final_share, "doubling_days": doubling_days, "peak_day": peak_day}
        return cls._sigmoid("Richards", _richards, given | {"shape": shape})

    @classmethod
    def gompertz(cls, final_share: Varying, halving_days: Varying, peak_day: Varying) -> "Law":
        """F(t) = exp(-2^(-(t - peak_day) / halving_days)). Late daily counts halve every `halving_days`.

        `final_share` and `peak_day` are as in `logistic`.
        """
        given = {"final_share": final_share, "halving_days": halving_days, "peak_day": peak_day}
        return cls._sigmoid("Gompertz", _gompertz, given)

    @classmethod
    def sir(
        cls, reproduction_number: Varying, infectious_days: Varying, *, initial_share: Varying = 1e-4
    ) -> "Law":
        """The SIR equations, counting infections after the `initial_share` who start them.

        A case infects `reproduction_number` others at first, over a mean of `infectious_days`.
        """
        given = {"reproduction_number": reproduction_number, "infectious_days": infectious_days}
        return cls._solved("SIR", given | {"initial_share": initial_share})

    @classmethod
    def seir(
        cls,
        reproduction_number: Varying,
        latent_days: Varying,
        infectious_days: Varying,
        *,
        initial_share: Varying = 1e-4,
    ) -> "Law":
        """The SEIR equations, counting infections after the `initial_share` who start out infectious.

        As `sir`, with its `reproduction_number` and `infectious_days`, after a mean of `latent_days`.
        """
        given = {"reproduction_number": reproduction_number, "infectious_days": infectious_days}
        return cls._solved("SEIR", given | {"latent_days": latent_days, "initial_share": initial_share})

    @classmethod
    def stochastic_sir(
        cls,
        reproduction_number: Varying,
        infectious_days: Varying,
        population: int,
        *,
        initial_cases: int = 1,
        runs: int = 1024,
        seed: int | np.random.Generator = SEED,
    ) -> "Law":
        """A daily chain-binomial SIR. Here omega is one of `runs` outbreaks, failed ones included.

        Each starts with `initial_cases` in a `population`. `reproduction_number` and `infectious_days` are as
        in `sir`. The same `seed` gives the same result.
        """
        given = {"reproduction_number": reproduction_number, "infectious_days": infectious_days}
        values, runs = _positive(given), checks.whole("runs", runs)
        first = checks.whole("initial_cases", initial_cases)
        people = checks.whole("population", population, first + 1)
        reproduction, period = (np.resize(values[name], runs) for name in given)
        days = spread.infections(
            np.full(runs, people),
            np.full(runs, first),
            csr_array((runs, runs)),
            repeat((reproduction, 0.0), _LONGEST_OUTBREAK_DAYS),
            0,
            checks.numbers("infectious_days", period, 1),
            checks.generator(seed),
        )
        shares = np.cumsum([np.zeros(runs), *days], axis=0) / people
        if len(shares) > _LONGEST_OUTBREAK_DAYS or not shares.any():
            raise InputError(
                "These outbreaks infect nobody, or last over a century.\n"
                "Change reproduction_number or infectious_days."
            )
        shares = shares[: np.argmax((shares == shares[-1]).all(axis=1)) + 1]
        name = f"{runs:,} runs of a stochastic SIR among {people:,} people"
        return tabulated(_described(name, values), shares)

    @property
    def final_share(self) -> float:
        """The mean share in the end: <n_inf>, equations (8) and (9)."""
        return float(self._mean.c[-1, -1])

    def mean(self, age: ArrayLike) -> Floats:
        """The mean share `age` days after the outbreak: <n(t)>. It is 0 before the outbreak, equation (4)."""
        return self._mean(np.clip(np.asarray(age, dtype=float), 0, self._mean.x[-1]))

    def settling_days(self, epsilon: float) -> float:
        """T_eps: the first age at which the mean share is within `epsilon` of its final value."""
        gap, last = checks.number("epsilon", epsilon), float(self._mean.x[-2])
        if gap == 0 and self._ends:
            return last
        if not _ROUNDING * self.final_share <= gap < self.final_share:
            raise InputError(
                f"epsilon is {gap:g}, and clusters end at a share of {self.final_share:.3g}.\n"
                f"Give an epsilon between {_ROUNDING * self.final_share:.3g} and that share; "
                "0 needs a law with a duration."
            )
        return float(brentq(lambda age: self.final_share - float(self._mean(age)) - gap, 0, last))

    @cached_property
    def _mean(self) -> PPoly:
        return PPoly(self._members.c.mean(axis=2), self._members.x)

    @classmethod
    def _sigmoid(cls, name: str, shape: Callable[..., Floats], given: Mapping[str, Varying]) -> "Law":
        values = _positive(given)

        def share(age: Floats, final_share: Floats, peak_day: Floats, **rest: Floats) -> Floats:
            before = shape(-peak_day, **rest)
            return final_share * (shape(age - peak_day, **rest) - before) / (1 - before)

        return cls(_described(name, values), cls.from_function(share, duration_days=None, **values)._members)

    @classmethod
    def _solved(cls, name: str, given: Mapping[str, Varying]) -> "Law":
        values = _positive(given)
        if values["initial_share"].max() == 1:
            raise InputError("initial_share is 1, which leaves nobody to infect.\nGive a smaller share.")
        return cls(_described(name, values), _ordered(_solve(**values)))


def tabulated(description: str, shares: Floats) -> Law:
    """The law that passes smoothly through `shares`, which are days by members, and ends with them."""
    joined = PchipInterpolator(np.arange(len(shares), dtype=float), shares)
    return Law(description, _ordered(pieces.levelled(joined.c, joined.x, shares[-1])), True)


def _richards(since_peak: Floats, doubling_days: Floats, shape: Floats | float = 1.0) -> Floats:
    lead = np.log(shape) - shape * math.log(2) / doubling_days * since_peak
    return np.asarray(np.exp(-np.logaddexp(0, lead) / shape))


def _gompertz(since_peak: Floats, halving_days: Floats) -> Floats:
    return np.exp(-np.exp2(-since_peak / halving_days))


def _solve(
    reproduction_number: Floats,
    infectious_days: Floats,
    initial_share: Floats,
    latent_days: Floats | None = None,
) -> PPoly:
    """Infections so far under the SIR or SEIR equations, until next to nobody is infected."""
    from scipy.integrate import solve_ivp

    def change(_: float, state: Floats) -> Floats:
        counted, exposed, infectious = state.reshape(3, -1)
        new = reproduction_number / infectious_days * (1 - initial_share - counted) * infectious
        onset = new if latent_days is None else exposed / latent_days
        return np.concatenate([new, new - onset, onset - infectious / infectious_days])

    def still_infected(_: float, state: Floats) -> float:
        return float((state.reshape(3, -1)[1:].sum(axis=0) / initial_share).max() - _SOLVER_ERROR)

    still_infected.terminal = True  # type: ignore[attr-defined]
    solved = solve_ivp(
        change,
        (0, _AGES[-1]),
        np.concatenate([0 * initial_share, 0 * initial_share, initial_share]),
        "LSODA",
        dense_output=True,
        events=still_infected,
        rtol=_SOLVER_ERROR,
        atol=_SOLVER_ERROR * initial_share.min() / 100,
    )
    states, end = solved.sol, solved.t[-1]
    assert states is not None
    breaks = np.append(_AGES[end > _AGES], end)
    return pieces.approximate(lambda age: states(age)[: len(initial_share)].T, breaks, 10 * _SOLVER_ERROR)


def _spread_out(given: Mapping[str, Varying]) -> dict[str, Floats]:
    """One value of each parameter for each member of the mixture."""
    random = {name: value for name, value in given.items() if isinstance(value, Quantiles)}
    values = {name: checks.numbers(name, given[name], -np.inf) for name in given if name not in random}
    lengths = {len(listed) for listed in values.values()} - {1}
    if len(lengths) > 1:
        raise InputError(f"The lists among {words.listing(list(values))} differ in length.\nMake them equal.")
    rows, draws = max(lengths, default=1), PARAMETER_SETS if random else 1
    values = {name: np.repeat(np.resize(listed, rows), draws) for name, listed in values.items()}
    if random:
        from scipy.stats import qmc

        levels = qmc.Sobol(len(random), scramble=False).random(PARAMETER_SETS) + 0.5 / PARAMETER_SETS
        for (name, distribution), level in zip(random.items(), levels.T, strict=True):
            values[name] = np.tile(checks.numbers(name, distribution.ppf(level), -np.inf), rows)
    return {name: values[name] for name in given}


def _positive(given: Mapping[str, Varying]) -> dict[str, Floats]:
    return {
        name: checks.numbers(name, values, 0, 1 if name.endswith("share") else np.inf, above=True)
        for name, values in _spread_out(given).items()
    }


def _until_level(curve: pieces.Curve) -> Floats:
    """Doubling ages, up to the first from which `curve` no longer changes."""
    shares = curve(_AGES)
    shares = shares[np.logical_and.accumulate(np.isfinite(shares).all(axis=1))]  # it may overflow when old
    if len(shares) < 2 or np.abs(shares[-1] - shares[-2]).max() > _ROUNDING * np.abs(shares).max():
        raise InputError(
            "The law does not level off at a finite share.\n"
            "Return the cumulative share of the cluster, or end it with duration_days."
        )
    moving = np.flatnonzero((shares != shares[-1]).any(axis=1))
    return _AGES[: moving.max(initial=0) + 2]


def _check_shape(shares: Floats) -> None:
    slack = _ROUNDING * np.abs(shares).max()
    faults = {
        "is not a finite number at every age": not np.isfinite(shares).all(),
        "is not 0 at age 0": np.abs(shares[0]).max() > slack,
        "falls": np.diff(shares, axis=0).min() < -slack,
        "exceeds 1": shares.max() > 1 + slack,
        "stays at 0": not shares.any(),
    }
    if found := [fault for fault, present in faults.items() if present]:
        raise InputError(
            f"The law {words.listing(found)}.\n"
            "Return the cumulative share of the cluster, less its value at age 0."
        )


def _ordered(members: PPoly) -> PPoly:
    """In order of final size and then of speed, so that a correlation of ranks means something."""
    final = members.c[-1, -1]
    order = np.lexsort((members(members.x).sum(axis=0), np.round(final / final.max(), 6)))
    return PPoly(members.c[..., order], members.x)


def _described(name: str, values: Mapping[str, Floats]) -> str:
    ranges = [
        f"{parameter} {v[0]:g}" if np.ptp(v) == 0 else f"{parameter} {v.min():.3g} to {v.max():.3g}"
        for parameter, v in values.items()
    ]
    return f"{name}, with {words.listing(ranges)}" if ranges else name
