"""How far off a nowcast may be, judged by how far off the same method was at earlier releases.

    variance = overdispersion * chance + (rate error * size) ** 2

Both parameters get a posterior on a grid, for each row, with a prior that the locations learn together.
"""

import numpy as np
from scipy.special import softmax

from epiplateau.base.arrays import Floats, Ints
from epiplateau.nowcasting.ladder import Ladder, Pending

#: The grid, from a feed that never changes to one that reports in large batches.
OVERDISPERSIONS = (0.01, 0.1, 0.5, 1.0, 1.5, 2.5, 4.0, 8.0, 20.0, 60.0)
RATE_ERRORS = (0.02, 0.04, 0.06, 0.09, 0.13, 0.18, 0.25, 0.35, 0.5, 0.75, 1.2, 2.0)
#: Before any error has been seen: the median and log standard deviation of each.
PRIOR_OVERDISPERSION, PRIOR_RATE_ERROR = (1.5, 1.5), (0.3, 1.0)
#: The errors of this many of the newest weeks are measured. Each counts half as much as the next.
MEASURED_WEEKS = 4
#: The half-life in days of a past error.
MEMORY_DAYS = 90.0
#: Errors in the rates for periods this many days apart have a correlation of 0.6.
CORRELATED_DAYS = 14.0
#: Errors are Student's t with these degrees of freedom.
_ERROR_FREEDOM = 5.0
#: The variance of a count that is expected to stay as it is.
_LEAST_CHANCE = 0.1
#: The fixed prior counts as this many locations.
_PRIOR_LOCATIONS = 2.0
#: A lognormal factor any wider than this would have nearly all of its draws near 0.
_WIDEST_FACTOR = 1.2
#: Of an error beyond that, this share is drawn as a revision up or down.
_EITHER_WAY = 0.6

_OVERDISPERSION, _RATE_ERROR = (grid.ravel() for grid in np.meshgrid(OVERDISPERSIONS, RATE_ERRORS))


def measure(ladder: Ladder) -> Floats:
    """The posterior, as rows by grid points: from earlier nowcasts, and what has been reported since."""
    triangle, origins = ladder.triangle, ladder.origins[:-1]
    ages = np.arange(MEASURED_WEEKS * 7 // triangle.step)
    member = np.eye(MEASURED_WEEKS)[ages * triangle.step // 7]
    so_far, in_all = (each.summed(member) for each in ladder.past(len(ages)))
    error = _changes_since(ladder, ages) @ member - so_far.added + so_far.removed
    days = triangle.step * (ladder.origins[-1] - origins)
    # A week of releases gives one independent error, and an error counts as far as it has played out.
    weight = 0.5 ** (days / MEMORY_DAYS) * np.minimum(-np.diff(days, append=0) / 7, 1)
    weight = weight[:, None] * 0.5 ** np.arange(MEASURED_WEEKS) * so_far.size / (in_all.size + 1e-9)
    variance = _OVERDISPERSION * (so_far.chance[..., None] + _LEAST_CHANCE)
    variance += (_RATE_ERROR * so_far.size[..., None]) ** 2
    surprise = error[..., None] ** 2 / variance
    density = -(np.log(variance) + (_ERROR_FREEDOM + 1) * np.log1p(surprise / (_ERROR_FREEDOM - 2))) / 2
    return _posterior(np.einsum("row,rowg->rg", weight, density))


def draw(pending: Pending, days: Ints, errors: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Joint draws of the change in counts that are so many `days` old, as rows by draws by counts."""
    rows = len(errors)
    point = np.array([rng.choice(len(chances), draws, p=chances) for chances in errors])[..., None]
    wildness = (_ERROR_FREEDOM - 2) / rng.chisquare(_ERROR_FREEDOM, point.shape)
    added, removed, chance, size, unseen = (values[:, None] for values in vars(pending).values())
    gross = added + removed + 1e-9
    error = np.hypot(_RATE_ERROR[point] * np.sqrt(wildness) * size, unseen)
    spread = np.minimum(error / gross, _WIDEST_FACTOR)
    knots = np.arange(-2 * CORRELATED_DAYS, days.max() + 2 * CORRELATED_DAYS, CORRELATED_DAYS / 2)
    bumps = np.exp(-(((knots[:, None] - days) / CORRELATED_DAYS) ** 2))
    shock = rng.standard_normal((rows, draws, len(knots))) @ (bumps / np.linalg.norm(bumps, axis=0))
    batch = _OVERDISPERSION[point] * wildness * (chance + 1e-9) / gross
    more, fewer = (
        rng.gamma(events * np.exp(sign * spread * shock - spread**2 / 2) / batch, batch)
        for events, sign in ((added, 1), (removed, -1))
    )
    return np.asarray(more - fewer + _EITHER_WAY * shock * (error - spread * gross))


def _changes_since(ladder: Ladder, ages: Ints) -> Floats:
    """What has changed since each earlier origin in the counts of these `ages`, across no long gap."""
    triangle = ladder.triangle
    change = triangle.change * (triangle.weight > 0)[:, None]
    since = np.zeros_like(change[:, 0])
    found = np.zeros((len(change), len(ladder.origins) - 1, len(ages)))
    for release in range(ladder.origins[-1] - 1, ladder.origins[0] - 1, -1):
        since = np.pad((since + change[:, release + 1])[:, 1:], ((0, 0), (0, 1)))
        found[:, ladder.origins[:-1] == release] = since[:, None, ages]
    return found


def _posterior(likelihood: Floats) -> Floats:
    """The total has the fixed prior. That of the locations is fitted to them by three steps of EM."""
    prior = sum(
        -((np.log(grid / median) / width) ** 2) / 2
        for grid, (median, width) in (
            (_OVERDISPERSION, PRIOR_OVERDISPERSION),
            (_RATE_ERROR, PRIOR_RATE_ERROR),
        )
    )
    posterior = softmax(likelihood + prior, axis=1)
    for _ in range(3):
        shared = posterior[1:].sum(axis=0) + _PRIOR_LOCATIONS * softmax(prior)
        posterior[1:] = softmax(likelihood[1:] + np.log(shared), axis=1)
    return np.asarray(posterior)
