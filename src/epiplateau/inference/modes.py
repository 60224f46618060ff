"""Find the modes of a posterior by damped Fisher scoring from many starts at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.inference.posterior import Posterior

#: This many starts are each the best of a batch of prior draws. They favour the main basin, so as
#: many again are taken unselected, spread evenly over a prior made this much wider.
STARTS, DRAWS_A_START, PRIOR_WIDENING = 8, 32, 1.3
#: After the first number of steps, only the highest climb goes on.
ALL_STEPS, MAX_STEPS = 30, 120
#: A climb ends when a step gains less log density than this.
SMALL_GAIN = 0.05
#: No step is longer than this many prior standard deviations.
LONGEST_CLIMB = 1.5
#: Each step tries the current damping times each of these.
DAMPING_FACTORS = np.array([0.1, 1.0, 10.0])
#: Years of counts fix a growth rate so well that slopes are vast, and clipping them would bend the climb.
DIFFERENCE, STEEPEST_SLOPE = 1e-6, 1e12
#: Two summits closer than this many posterior standard deviations are one mode.
SAME_MODE = 3.0
#: A mode with this much less log mass than the best can never matter.
NEGLIGIBLE_MASS = 15.0


@dataclass(frozen=True, eq=False)
class Mode:
    """A summit, the Fisher information there, and its log density."""

    point: Floats
    information: Floats
    log_density: float

    @cached_property
    def log_mass(self) -> float:
        """Laplace's approximation to the mass around the summit, up to a constant."""
        return self.log_density - float(np.linalg.slogdet(self.information)[1]) / 2


def starting_points(posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Draws from the prior, with generous noise so that a rough curve is not hopeless."""
    points = np.zeros((STARTS, DRAWS_A_START + 1, len(posterior.parameters)))
    points[..., posterior.own] = rng.standard_normal(points[..., posterior.own].shape)
    strata = np.tile(ndtri((np.arange(STARTS) + 0.5) / STARTS), (posterior.own.stop, 1))
    points[:, 0, posterior.own] = PRIOR_WIDENING * rng.permuted(strata, axis=1).T
    points[..., posterior.noise.start] = 1.0
    density = posterior.log_density(points.reshape(-1, points.shape[2])).reshape(STARTS, -1)
    chosen = (
        np.tile(np.arange(STARTS), 2),
        np.append(np.zeros(STARTS, int), 1 + density[:, 1:].argmax(axis=1)),
    )
    usable = np.isfinite(density[chosen])
    if not usable.any():
        raise InputError(
            f"Mechanism {posterior.mechanism.name} gave no finite, positive counts for any draw of its "
            "priors.\nCheck its `expected` method and the ranges of its parameters."
        )
    return np.asarray(points[chosen][usable])


def climb(posterior: Posterior, starts: Floats) -> list[Mode]:
    """The distinct summits reached from `starts`, heaviest first."""
    points, density = starts.copy(), posterior.log_density(starts)
    damping = np.full(len(points), 10.0)
    active = np.arange(len(points))
    for step in range(1, MAX_STEPS + 1):
        gradient, information = _derivatives(posterior, points[active])
        trials = damping[active, None] * DAMPING_FACTORS
        damped = information[:, None] + trials[..., None, None] * np.eye(points.shape[1])
        steps = np.linalg.solve(damped, gradient[:, None, :, None])[..., 0]
        steps /= np.maximum(np.linalg.norm(steps, axis=2, keepdims=True) / LONGEST_CLIMB, 1)
        candidates = points[active, None] + steps
        reached = posterior.log_density(candidates.reshape(-1, points.shape[1])).reshape(trials.shape)
        pick = np.arange(len(active)), reached.argmax(axis=1)
        gain = reached[pick] - density[active]
        better = gain > 0
        points[active[better]], density[active[better]] = candidates[pick][better], reached[pick][better]
        damping[active] = np.where(better, np.maximum(trials[pick], 0.1), damping[active] * 300)
        active = active[np.where(better, gain > SMALL_GAIN, damping[active] < 1e8)]
        if step >= ALL_STEPS:
            active = active[active == density.argmax()]
        if not len(active):
            break
    information = _derivatives(posterior, points)[1]
    return _distinct([Mode(*summit) for summit in zip(points, information, density, strict=True)])


def _derivatives(posterior: Posterior, points: Floats) -> tuple[Floats, Floats]:
    """The gradient of the log density and the Fisher information plus the prior's, by differences."""
    count, size = points.shape
    shifted = (points.T[:, None] + DIFFERENCE * np.eye(size, size + 1, k=1)[..., None]).reshape(size, -1).T
    density, mean = posterior.evaluate(shifted)
    noise, mean = posterior.noise, mean.reshape(size + 1, count, -1)
    seen = np.r_[0, noise.start + 1 : noise.stop + 1]  # the noise parameters show in the variance alone
    values = posterior.values(shifted.reshape(size + 1, count, size)[seen].reshape(-1, size))
    with np.errstate(all="ignore"):
        variance = posterior.observation.variance(mean[seen].reshape(-1, mean.shape[2]), values)
        own, *changed = variance.reshape(len(seen), count, -1)
        gradient = _slopes(density[count:].reshape(size, count) - density[:count])
        information = _squares(_slopes((mean[1:] - mean[0]) / np.sqrt(own)))
        information[:, noise, noise] += _squares(_slopes(np.array(changed) / own - 1)) / 2
    # The relative ridge keeps the matrix positive definite in floating point.
    return gradient.T, posterior.weight * information * (1 + 1e-10 * np.eye(size)) + np.eye(size)


def _slopes(change: Floats) -> Floats:
    """A neighbour may be impossible; the derivative is then taken as 0."""
    change[~np.isfinite(change)] = 0
    return np.asarray(np.minimum(np.maximum(change / DIFFERENCE, -STEEPEST_SLOPE), STEEPEST_SLOPE))


def _squares(scores: Floats) -> Floats:
    """Each point's sums of products, from parameters by points by observations."""
    return np.asarray(scores.transpose(1, 0, 2) @ scores.transpose(1, 2, 0))


def _distinct(summits: list[Mode]) -> list[Mode]:
    modes: list[Mode] = []
    for summit in sorted(summits, key=lambda summit: -summit.log_density):
        gaps = [(summit.point - mode.point, mode.information) for mode in modes]
        if all(gap @ information @ gap > SAME_MODE**2 for gap, information in gaps):
            modes.append(summit)
    modes.sort(key=lambda mode: -mode.log_mass)
    return [mode for mode in modes if mode.log_mass > modes[0].log_mass - NEGLIGIBLE_MASS]
