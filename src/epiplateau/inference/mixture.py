"""Mixtures of heavy-tailed bells, from which the sampler proposes jumps. Points are columns."""

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import kernel

#: Student's degrees of freedom: tails heavier than the posterior's, so that no chain gets stuck in one.
PROPOSAL_FREEDOM = 6.0
FIT_STEPS = 4
#: Each component's covariance is shrunk towards the pooled one, with the weight of this many points.
POOLED_POINTS = 30
#: The log of a share that is as good as none. Still smaller numbers are slow to compute with.
NO_SHARE = -200.0


class Mixture:
    """Multivariate Student distributions with the given weights, centres and scale matrices."""

    def __init__(self, weights: Floats, centres: Floats, scales: Floats) -> None:
        self.weights, self.centres = weights / weights.sum(), np.ascontiguousarray(centres)
        self.scales, self._roots = scales, np.ascontiguousarray(np.linalg.cholesky(scales))
        self._log_heights = np.log(self.weights) - np.log(self._roots.diagonal(axis1=1, axis2=2)).sum(axis=1)

    def blend(self, other: "Mixture", share: float) -> "Mixture":
        """This mixture with `share` of `other`."""
        return Mixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.scales, other.scales]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """`count` independent points."""
        which = np.cumsum(self.weights[:-1]).searchsorted(rng.random(count))
        unit = rng.standard_normal((count, self.centres.shape[1]))
        stretch = np.sqrt(PROPOSAL_FREEDOM / rng.chisquare(PROPOSAL_FREEDOM, count))
        return _placed(unit, stretch, which, self.centres, self._roots)

    def shares(self, points: Floats) -> tuple[Floats, Floats]:
        """Each component's share of each point, and each point's log density up to a constant."""
        parts = np.log1p(
            _distances(np.ascontiguousarray(points), self.centres, self._roots) / PROPOSAL_FREEDOM
        )
        parts = self._log_heights[:, None] - (PROPOSAL_FREEDOM + len(points)) / 2 * parts
        top = parts.max(axis=0)
        parts = np.exp(np.maximum(parts - top, NO_SHARE))
        total = parts.sum(axis=0)
        return parts / total, top + np.log(total)

    def log_density(self, points: Floats) -> Floats:
        """The log density of each point, up to a constant."""
        return self.shares(points)[1]


def fit_mixture(points: Floats, components: int, rng: np.random.Generator) -> Mixture:
    """A few steps of expectation-maximisation, started from randomly chosen points."""
    size, count = points.shape
    floor = 1e-10 * np.eye(size)
    middle = points.mean(axis=1)
    gaps = points - middle[:, None]
    overall = gaps @ gaps.T / count + floor
    if components == 1:
        return Mixture(np.ones(1), middle[None], overall[None])
    centres = points[:, rng.choice(count, components, replace=False)].T
    mixture = Mixture(np.ones(components), centres, np.tile(overall / 4, (components, 1, 1)))
    products = (gaps[:, None] * gaps).reshape(-1, count)
    for _ in range(FIT_STEPS):
        shares = mixture.shares(points)[0]
        mass = shares.sum(axis=1) + 1e-9
        offsets = shares @ gaps.T / mass[:, None]
        sums = (shares @ products.T).reshape(-1, size, size)
        sums -= mass[:, None, None] * offsets[:, :, None] * offsets[:, None]
        pooled = sums.sum(axis=0) / count
        scales = (sums + POOLED_POINTS * pooled) / (mass + POOLED_POINTS)[:, None, None]
        mixture = Mixture(mass + 1, middle + offsets, scales + floor)
    return mixture


@kernel
def _placed(unit: Floats, stretch: Floats, which: Ints, centres: Floats, roots: Floats) -> Floats:
    out = np.zeros((unit.shape[1], len(unit)))
    for i in range(len(unit)):
        for row in range(len(out)):
            offset = 0.0
            for column in range(row + 1):
                offset += roots[which[i], row, column] * unit[i, column]
            out[row, i] = centres[which[i], row] + stretch[i] * offset
    return out


@kernel
def _distances(points: Floats, centres: Floats, roots: Floats) -> Floats:
    """Squared Mahalanobis distances, components by points, by forward substitution."""
    size, count = points.shape
    out, white = np.zeros((len(centres), count)), np.zeros((size, count))
    for k in range(len(centres)):
        for row in range(size):
            centre, scale = centres[k, row], 1 / roots[k, row, row]
            for i in range(count):
                white[row, i] = points[row, i] - centre
            for column in range(row):
                root = roots[k, row, column]
                for i in range(count):
                    white[row, i] -= root * white[column, i]
            for i in range(count):
                white[row, i] *= scale
                out[k, i] += white[row, i] ** 2
    return out
