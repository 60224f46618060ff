"""Outbreak times and parameters that are alike in linked places (the paper's Remark 2.1)."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.special import eval_hermitenorm, factorial, ndtr, ndtri

from epiplateau.base import checks
from epiplateau.base.arrays import Floats
from epiplateau.clusters.laws import Law
from epiplateau.clusters.network import Network, checked
from epiplateau.clusters.times import OutbreakTimes

#: Hermite terms kept in each variable. Term m of a pair weighs correlation^m: under 0.2% at 0.85.
_ORDERS = np.arange(40)
#: Equally likely outbreak times over which the terms are integrated.
_TIMES = 1024
#: A link under this share of a place's strongest adds under 1% to its shared variance, and is passed over.
_WEAKEST = 0.1
#: Places whose pairs are held in memory at once. A hub can make every pair of places a correlated one.
_PLACES_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Correlation:
    """A Gaussian copula over a `network`. Each cluster keeps its own distribution, so the limit stays.

    A cluster's normal score is part its own and part an average over the places within `reach` links,
    weighted by travel. `times` and `parameters` are the shared part of the variance, from 0 to 1, for the
    outbreak time and for the rank of the outbreak by final size and speed. Places more than twice `reach`
    apart are independent.
    """

    network: Network
    _: KW_ONLY
    times: float = 0.0
    parameters: float = 0.0
    reach: int = 1

    def __post_init__(self) -> None:
        checked(self.network, "A correlation")
        checks.number("The correlation of times", self.times, 0, 1)
        checks.number("The correlation of parameters", self.parameters, 0, 1)
        checks.whole("reach", self.reach)

    @cached_property
    def _loadings(self) -> csr_array:
        """Rows of length 1 that turn independent scores into the shared ones."""
        contacts = self.network._contacts
        strongest = contacts.max(axis=1).toarray().ravel()
        own = eye_array(len(strongest), format="csr")
        step = csr_array(own + diags_array(1 / np.where(strongest > 0, strongest, 1)) @ contacts)
        step.data[step.data < _WEAKEST] = 0
        step.eliminate_zeros()
        loadings = step
        for _ in range(int(self.reach) - 1):
            loadings = csr_array(loadings @ step)
        return csr_array(diags_array(loadings.power(2).sum(axis=1) ** -0.5) @ loadings)


def ranks(correlation: Correlation | None, clusters: int, rng: np.random.Generator) -> Floats:
    """Two rows of uniform numbers: each cluster's rank by outbreak time and by parameters."""
    own, common = rng.standard_normal((2, 2, clusters))
    if correlation:
        shared = np.array([[correlation.times], [correlation.parameters]])
        own = np.sqrt(1 - shared) * own + np.sqrt(shared) * (correlation._loadings @ common.T).T
    return np.asarray(ndtr(own))


def covariance(
    correlation: Correlation, law: Law, times: OutbreakTimes, weights: Floats, days: Floats
) -> Floats:
    """The sum over i != j of w_i w_j Cov(n_i(t), n_j(t)), by Mehler's formula.

    With h_ab the Hermite coefficients of n in the two normal scores, a pair whose scores correlate
    by r and q has the covariance sum of h_ab^2 r^a q^b over (a, b) != (0, 0).
    """
    pairs = _pair_sums(correlation._loadings, weights)
    strength = np.outer(correlation.times**_ORDERS, correlation.parameters**_ORDERS)
    weight = strength * pairs[_ORDERS[:, None] + _ORDERS]

    members = law._members
    by_rank = PPoly(members.c @ _hermite(members.c.shape[2]).T, members.x)
    starts, by_time = times._quantiles((np.arange(_TIMES) + 0.5) / _TIMES), _hermite(_TIMES)
    return np.array([np.sum(weight * (by_time @ by_rank((day - starts).clip(0))) ** 2) for day in days])


def _pair_sums(loadings: csr_array, weights: Floats) -> Floats:
    """For each power m from 1, the sum over i != j of w_i w_j c_ij^m, where shared scores correlate by c."""
    sums = np.zeros(2 * len(_ORDERS))
    for first in range(0, len(weights), _PLACES_AT_ONCE):
        overlap = (loadings[first : first + _PLACES_AT_ONCE] @ loadings.T).tocoo()
        term = weights[overlap.row + first] * weights[overlap.col] * (overlap.row + first != overlap.col)
        for power in range(1, len(sums)):
            term *= overlap.data
            sums[power] += term.sum()
    return sums


def _hermite(cells: int) -> Floats:
    """The integral of each orthonormal Hermite polynomial over equally likely cells of a normal score."""
    edges, order = ndtri(np.arange(1, cells) / cells), _ORDERS[1:, None]
    height = (
        eval_hermitenorm(order - 1, edges) * np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi * factorial(order))
    )
    return np.vstack([np.full(cells, 1 / cells), -np.diff(height, prepend=0, append=0)])
