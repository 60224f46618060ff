"""Mixtures of heavy-tailed bells, from which the sampler proposes jumps. Points are columns."""

import numpy as np

from epiplateau.base.arrays import Floats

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
        self.weights, self.centres, self.scales = weights / weights.sum(), centres, scales
        self._roots = np.linalg.cholesky(scales)
        self._whitening = np.linalg.inv(self._roots)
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
        return np.asarray(self.centres[which].T + stretch * np.einsum("nij,nj->in", self._roots[which], unit))

    def shares(self, points: Floats) -> tuple[Floats, Floats]:
        """Each component's share of each point, and each point's log density up to a constant."""
        white = self._whitening @ (points - self.centres[..., None])
        parts = np.log1p(np.einsum("kin,kin->kn", white, white) / PROPOSAL_FREEDOM)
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
