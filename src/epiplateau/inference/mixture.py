"""Mixtures of heavy-tailed bells, from which the sampler proposes jumps."""

import numpy as np

from epiplateau.arrays import Floats

#: Student's degrees of freedom: tails heavier than the posterior's, so that no chain gets stuck in one.
FREEDOM = 6.0
FIT_STEPS = 6
#: Each component's covariance is shrunk towards the pooled one, with the weight of this many points.
POOLED_POINTS = 30


class Mixture:
    """Multivariate Student distributions with the given weights, centres and scale matrices."""

    def __init__(self, weights: Floats, centres: Floats, scales: Floats) -> None:
        self.weights, self.centres, self.scales = weights / weights.sum(), centres, scales
        self._roots = np.linalg.cholesky(scales)
        self._whiteners = np.linalg.inv(self._roots).transpose(0, 2, 1)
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
        which = rng.choice(len(self.weights), count, p=self.weights)
        unit = rng.standard_normal((count, self.centres.shape[1], 1))
        stretch = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, (count, 1)))
        return np.asarray(self.centres[which] + stretch * (self._roots[which] @ unit)[..., 0])

    def log_components(self, points: Floats) -> Floats:
        """Each component's weighted log density, up to a shared constant: components by points."""
        white = (points - self.centres[:, None]) @ self._whiteners
        distance = np.einsum("kni,kni->kn", white, white)
        power = (FREEDOM + points.shape[1]) / 2
        return np.asarray(self._log_heights[:, None] - power * np.log1p(distance / FREEDOM))

    def log_density(self, points: Floats) -> Floats:
        """The log density of each point, up to a constant."""
        parts = self.log_components(points)
        top = parts.max(axis=0)
        return np.asarray(top + np.log(np.exp(parts - top).sum(axis=0)))


def fit_mixture(points: Floats, components: int, rng: np.random.Generator) -> Mixture:
    """A few steps of expectation-maximisation, started from randomly chosen points."""
    size = points.shape[1]
    floor = 1e-10 * np.eye(size)
    overall = np.cov(points.T).reshape(size, size) + floor
    centres = points[rng.choice(len(points), components, replace=False)]
    mixture = Mixture(np.ones(components), centres, np.tile(overall / 4, (components, 1, 1)))
    for _ in range(FIT_STEPS):
        parts = mixture.log_components(points)
        shares = np.exp(parts - parts.max(axis=0))
        shares /= shares.sum(axis=0)
        mass = shares.sum(axis=1) + 1e-9
        centres = shares @ points / mass[:, None]
        gaps = points - centres[:, None]
        sums = (gaps * shares[..., None]).transpose(0, 2, 1) @ gaps
        pooled = sums.sum(axis=0) / len(points)
        scales = (sums + POOLED_POINTS * pooled) / (mass + POOLED_POINTS)[:, None, None]
        mixture = Mixture(mass + 1, centres, scales + floor)
    return mixture
