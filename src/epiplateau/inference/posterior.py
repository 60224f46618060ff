"""The posterior density of a mechanism, in coordinates where the prior is standard normal."""

import math
from collections import Counter

import numpy as np
from scipy.special import ndtri

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats, draws_last
from epiplateau.base.compiled import kernel
from epiplateau.base.elementary import exp
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import QUANTILES
from epiplateau.inference.observation import NOISE, Observation
from epiplateau.mechanisms.protocol import Mechanism, Outline

#: The width of a standard normal's central 90%.
NORMAL_WIDTH = 2 * float(ndtri(QUANTILES[2]))


class Posterior:
    """Points are rows: the mechanism's parameters, and then the noise parameters.

    `weight` multiplies the log likelihood. It is below 1 where observations are not independent.
    """

    def __init__(self, mechanism: Mechanism, observation: Observation, outline: Outline) -> None:
        self.mechanism, self.observation = mechanism, observation
        own = tuple(mechanism.parameters(outline))
        self.parameters = (*own, *NOISE)
        self._names = [parameter.name for parameter in self.parameters]
        if repeated := [name for name, uses in Counter(self._names).items() if uses > 1]:
            raise InputError(
                f"Mechanism {mechanism.name} uses a parameter name twice, or one that the observation model "
                f"uses: {words.listing(repeated)}.\nRename it."
            )
        self.own = slice(0, len(own))
        self.noise = slice(len(own), len(own) + len(NOISE))
        self.weight = observation.unabsorbed
        self._bounded = np.array([parameter.prior.endswith("uniform") for parameter in self.parameters])
        self._logarithmic = np.array([parameter.prior.startswith("log") for parameter in self.parameters])
        ends = np.array([(parameter.low, parameter.high) for parameter in self.parameters], dtype=float)
        ends[self._logarithmic] = np.log(ends[self._logarithmic])
        self._middle, self._width = ends.mean(axis=1), ends[:, 1] - ends[:, 0]

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters' natural values, one array of draws each."""
        natural = _natural(draws_last(points), self._middle, self._width, self._bounded, self._logarithmic)
        return dict(zip(self._names, natural, strict=True))

    def daily(self, values: dict[str, Floats], days: int | None = None) -> Floats:
        """The mechanism's expected counts: draws by days, by default those of the fit."""
        shape = len(values["noise"]), days or self.observation.days
        with np.errstate(all="ignore"):  # the far tails of a prior may overflow; such draws are rejected
            daily = np.asarray(self.mechanism.expected(values, shape[1]), dtype=float)
        if daily.shape != shape:
            raise InputError(
                f"Mechanism {self.mechanism.name} returned expected counts of shape {daily.shape}.\n"
                f"Return one row a draw and one column a day: {shape}."
            )
        return daily

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log density of each point, up to a constant, and its expected observations."""
        values = self.values(points)
        likelihood, mean = self.observation.evaluate(self.daily(values), values)
        density = self.weight * likelihood - np.einsum("ik,ik->i", points, points) / 2
        density[~np.isfinite(density)] = -np.inf
        return density, mean

    def log_density(self, points: Floats) -> Floats:
        """The log density of each point, up to a constant."""
        return self.evaluate(points)[0]


@kernel
def _natural(points: Floats, middle: Floats, width: Floats, bounded: Bools, logarithmic: Bools) -> Floats:
    """Both `points` and the result are parameters by draws."""
    out: Floats = np.zeros(points.shape)
    for k in range(len(out)):
        centre, span = middle[k], width[k]
        for i in range(out.shape[1]):
            out[k, i] = centre + span / NORMAL_WIDTH * points[k, i]
        if bounded[k]:
            for i in range(out.shape[1]):
                out[k, i] = centre + span / 2 * math.erf(points[k, i] / math.sqrt(2))
        if logarithmic[k]:
            for i in range(out.shape[1]):
                out[k, i] = exp(min(max(out[k, i], -100.0), 100.0))
    return out
