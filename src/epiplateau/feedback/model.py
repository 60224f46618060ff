"""The feedback model with all of the paper's parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau.base import checks
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.mechanisms.feedback.course import (
    LONGEST_STAGE_DAYS,
    Course,
    as_published,
    even_memory,
    profiles,
)

#: A user's function is taken to be at its limit for 0 here. Much lower, and forms such as
#: 1 - exp(-x / H) lose their digits.
NEAR_ZERO = 1e-4
#: At this power the response is already a step, and a higher one overflows on a country's counts.
MOST_STEEPNESS = 20


@dataclass(frozen=True, kw_only=True)
class Model(Course):
    """Equations (1) to (6) of Grinfeld and Mulheran, for exposures E and reports R on day n:

        D(n)    = E(n) + ... + E(n - L + 1)
        S(n)    = E(n) + ... + E(n - K)
        R(n+1)  = (1 - alpha) (q E(n - L) + p D(n)) + alpha p S(n)
        E(n+1)  = c g(w_0 R(n) + w_1 R(n - 1) + ...) h((1 - alpha) D(n) + alpha beta S(n))
        g(z)    = A / (1 + B z^r),   h(I) = I / (1 + I / H)

    transmission                 c, the chance that a contact infects
    sociability                  A, contacts a day when nothing is reported
    caution, steepness           B and r
    half_saturation              H; infinite for a linear h
    incubation_days              L
    tested_share                 q, of those who fall ill
    screening_rate               p, the daily chance of a test for someone without symptoms
    asymptomatic_share           alpha; 0 gives equations (1) to (4)
    asymptomatic_infectiousness  beta
    asymptomatic_days            K + 1, the number of terms in S
    memory_days                  M, for equal weights w
    weights                      any w in their place, newest first; they are scaled to sum to 1
    publication_delay            days by which w is shifted
    response, mixing             your own g and h, each from one number to one number, in place of
                                 A, B and r, and of H
    """

    transmission: float
    sociability: float = 1.0
    caution: float = 1e-3
    steepness: float = 1.0
    half_saturation: float = math.inf
    memory_days: float = 1.0
    weights: Sequence[float] | None = None
    publication_delay: float = 0.0
    response: Callable[[float], float] | None = None
    mixing: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("transmission", "sociability", "caution"):
            checks.number(name, getattr(self, name), 0)
        checks.number("steepness", self.steepness, 1, MOST_STEEPNESS)
        if self.half_saturation != math.inf:
            checks.number("half_saturation", self.half_saturation, NEAR_ZERO)
        checks.number("memory_days", self.memory_days, 1, LONGEST_STAGE_DAYS)
        checks.number("publication_delay", self.publication_delay, 0, LONGEST_STAGE_DAYS)
        if self.weights is not None:
            object.__setattr__(self, "weights", _checked_weights(self.weights, self.memory_days))
        for name in ("response", "mixing"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} is not a function.\nGive one from a number to a number, or None.")
        if self.mixing and self.mixing(0.0) != 0:
            raise InputError(f"mixing(0) is {self.mixing(0.0)}.\nGive a function that is 0 at 0.")

    @property
    def r0(self) -> float:
        """Exposures that one exposure causes while there are few and none is reported: c A Lambda."""
        return self.transmission * _r0_per_transmission(self)

    @property
    def extinction_threshold(self) -> float:
        """The `transmission` at which `r0` is 1. Below it a small epidemic dies out."""
        slope = _r0_per_transmission(self)
        return 1 / slope if slope else math.inf

    @property
    def early_growth_factor(self) -> float:
        """The factor by which a small epidemic changes each day: the root of the Euler-Lotka equation."""
        if not self.r0:
            return 0.0
        offspring = self.r0 * profiles(self)[0] / self.infectious_days
        return float(abs(np.roots(np.append(1, -offspring))).max())


def weights(model: Model) -> Floats:
    """w, with the publication delay."""
    own = even_memory(model.memory_days) if model.weights is None else np.array(model.weights)
    return as_published(own / own.sum(), model.publication_delay)


def response(model: Model, seen: Floats) -> Floats:
    """g, equation (2)."""
    if model.response:
        return _apply(model.response, "response", seen)
    return model.sociability / (1 + model.caution * seen**model.steepness)


def mixing(model: Model, infectious: Floats) -> Floats:
    """h."""
    if model.mixing:
        return _apply(model.mixing, "mixing", infectious)
    return infectious / (1 + infectious / model.half_saturation)


def infect(model: Model, seen: Floats, infectious: Floats) -> Floats:
    """The next day's exposures, equations (3) and (6)."""
    return model.transmission * response(model, seen) * mixing(model, infectious)


def _r0_per_transmission(model: Model) -> float:
    slope = mixing(model, np.array([NEAR_ZERO]))[0] / NEAR_ZERO if model.mixing else 1.0
    return float(response(model, np.zeros(1))[0] * slope * model.infectious_days)


def _apply(function: Callable[[float], float], name: str, points: Floats) -> Floats:
    """A user's function at each point, and NaN where it overflows."""
    values = np.full(len(points), np.nan)
    with np.errstate(all="ignore"):
        for i, point in enumerate(points):
            try:
                values[i] = function(point)
            except OverflowError:
                continue
    if (values < 0).any():
        first = np.argmax(values < 0)
        raise InputError(
            f"{name}({points[first]:g}) is {values[first]:g}.\nGive a function that is never negative."
        )
    return values


def _checked_weights(given: Sequence[float], memory_days: float) -> tuple[float, ...]:
    if memory_days != 1:
        raise InputError("Both weights and memory_days are set.\nGive only one of them.")
    listed = list(given) if np.iterable(given) else []
    for weight in listed:
        checks.number("A value in weights", weight, 0)
    if not any(listed) or len(listed) > LONGEST_STAGE_DAYS:
        raise InputError(
            f"weights cannot be used.\nGive a list of 1 to {LONGEST_STAGE_DAYS} numbers, not all 0."
        )
    return tuple(map(float, listed))


def checked(model: object) -> Model:
    """The argument `model` of a public function."""
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not a {type(model).__name__}.\nBuild one like Model(transmission=0.3)."
        )
    return model
