"""The members' weights and the width of the intervals, both from forecasts whose outcomes are known."""

from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.forecasting import members, regression
from epiplateau.forecasting.regression import JUDGED_WEEKS
from epiplateau.forecasting.state import FilteredState

#: Weights before any outcome is known, where they are not 1.
PRIOR_WEIGHTS = {"regression": 16.0, "shared": 4.0, "lead": 4.0, "signal": 4.0}
#: They count as much as this many weeks of one series.
PRIOR_WEEKS = 50.0
#: A member that has been far better than is usual is believed sooner, once it has about this many weeks.
SURE_WEEKS = 0.15
#: Weights follow the last four weeks, and a third as strongly the last two years.
KEEP_RECENT, KEEP_LONG, LONG_SHARE = 0.75, 0.99, 0.3
#: Widths follow the errors of about the last 14 weeks.
KEEP_ERRORS = 0.93
#: An error counts half if growth was this much faster then than now: a first wave says little of a plateau.
OTHER_PACE = 0.15
#: The width over all locations is pulled to the default by this many outcomes, and each one's own to that.
PRIOR_OUTCOMES, PRIOR_OWN = 8.0, 8.0
#: Few outcomes understate the errors, as the weights were fitted to them.
#: Widths grow by this share over the root of their number.
CAUTION = 0.45
#: A fast change is less sure to last: this share of the growth adds to the default error.
GROWTH_ERROR = 0.2
#: A high level has more room to fall than to rise, and a low one the reverse. The skew is this times height.
SKEW, _MOST_SKEW = 0.12, 0.25
#: A jump in the newest count may last or be a fault: this share of it lasts, give or take as much.
JUMP_SHARE = 0.5
#: The mean size of a standard normal error.
MEAN_MISS = float(np.sqrt(2 / np.pi))
#: The default variance grows as this power of the weeks ahead: between a wandering level and a wrong slope.
_POWER = 1.6
#: Levels within a factor of ten count as similar.
_SIMILAR = float(np.log(10))
#: One error counts for at most this many standard deviations, or a first wave would widen a whole year.
_WILDEST = 3.0
#: At this log scale a 90% interval runs from a fifth of the median to five times it. Wider ones score worse.
_WIDEST = 1.0


@dataclass(frozen=True, eq=False)
class Blend:
    """Weights of members, and what they give, as locations by starting weeks by weeks ahead.

    `change` is the median log change from the filtered level, without holidays, and `scale` the size of the
    process noise about it. That is larger by the log factor `skew` above the median, and smaller by it below.
    """

    weights: dict[str, float]
    change: Floats
    scale: Floats
    skew: Floats


def forecasts(state: FilteredState) -> dict[str, Floats]:
    """What each member that has its data forecasts from each week."""
    found = {
        name: change for name, member in members.MEMBERS.items() if (change := member(state)) is not None
    }
    return {"regression": regression.forecast(state, found), **found}


def blend(state: FilteredState, found: dict[str, Floats]) -> Blend:
    """The average of the forecasts `found` that would have done best, with the spread of its errors."""
    stacked = np.stack(list(found.values()), axis=-1)
    prior = np.array([PRIOR_WEIGHTS.get(name, 1.0) for name in found])
    weights = _weights(state, stacked, prior / prior.sum())
    change = stacked @ weights
    # Growth that has been steady lasts.
    change += state.trend.steady[..., None] * (state.carried(state.trend.growth, 1.0) - change)
    skew = (-SKEW * state.height[..., None]).clip(-_MOST_SKEW, _MOST_SKEW)
    scale = np.sqrt(_scale(state, change) ** 2 + state.calendar_variance)
    change[:, -1] += JUMP_SHARE * state.jump[:, None]
    scale[:, -1] = np.hypot(scale[:, -1], JUMP_SHARE * state.jump[:, None])
    return Blend(dict(zip(found, weights.tolist(), strict=True)), change, scale, skew)


def _age(state: FilteredState) -> Floats:
    """How many weeks ago each outcome became known, as starting weeks by weeks ahead."""
    return np.asarray((np.arange(state.counts.shape[1])[::-1, None] - state.ahead).clip(0))


def _weights(state: FilteredState, stacked: Floats, prior: Floats) -> Floats:
    """Least squares over weights that are not negative and sum to 1, pulled towards `prior`."""
    age = _age(state)
    weight = regression.reliability(state, stacked @ prior) / (regression.ERROR * state.ahead) ** 2
    weight *= (KEEP_RECENT**age + LONG_SHARE * KEEP_LONG**age) / JUDGED_WEEKS / np.sqrt(len(stacked))
    misses = (np.nan_to_num(state.outcome)[..., None] - stacked) * np.sqrt(weight)[..., None]
    misses = misses[:, :, :JUDGED_WEEKS].reshape(-1, len(prior))
    usual = (weight * (regression.ERROR * state.ahead) ** 2)[..., :JUDGED_WEEKS].sum()
    pull = PRIOR_WEEKS * min(((misses**2).sum(axis=0).min() + SURE_WEEKS) / (usual + SURE_WEEKS), 1)
    return _on_simplex(misses.T @ misses + pull * np.eye(len(prior)), pull * prior)


def _on_simplex(squares: Floats, linear: Floats) -> Floats:
    """The weights w, none negative and summing to 1, with the least w'Sw / 2 - l'w.

    The members are few, so the equations are solved for every set of them. That spares loading a solver.
    """
    size = len(linear)
    used = (np.arange(1, 2**size)[:, None] >> np.arange(size)) & 1
    system = squares * used[:, :, None] * used[:, None] + np.eye(size) * (1 - used[:, None])
    free, even = np.linalg.solve(system, np.stack([linear * used, used], axis=-1)).transpose(2, 0, 1)
    weights = free + even * ((1 - free.sum(axis=1)) / even.sum(axis=1))[:, None]
    weights = weights[(weights >= 0).all(axis=1)]
    return np.asarray(weights[np.argmin(((weights @ squares / 2 - linear) * weights).sum(axis=1))])


def _scale(state: FilteredState, change: Floats) -> Floats:
    """Stretch the default scale until, with Poisson noise added, it matches the mean size of the errors."""
    mean = state.mean[..., None]
    # The error in the starting level. Doubt about a tiny one is already in the Poisson noise.
    start = state.trend.level_variance[..., None] * mean / (mean + 2) + state.trend.noise[..., None]
    first_week = regression.ERROR**2 + (GROWTH_ERROR * state.growth[..., None]) ** 2
    default = first_week * state.ahead**_POWER + 2 * start
    chance = 1 / (mean * np.exp(change) + 0.5) + state.calendar_variance
    miss = np.abs(np.nan_to_num(state.outcome - change)) / MEAN_MISS
    recent = np.isfinite(state.outcome) * KEEP_ERRORS ** _age(state)
    pace = np.abs(state.trend.growth)
    recent /= 1 + ((pace - pace[:, -1:]).clip(0)[..., None] / OTHER_PACE) ** 2
    weight = recent * default / (default + chance)

    def sizes(widening: Floats) -> Floats:
        return np.asarray(weight * np.minimum(miss / np.sqrt(widening**2 * default + chance), _WILDEST))

    widening = np.ones(len(state.ahead))
    for _ in range(4):  # the sizes depend on the stretch
        found, evidence = widening * sizes(widening).sum(axis=(0, 1)), weight.sum(axis=(0, 1))
        # Far weeks have few outcomes, so each is pulled towards the one before it.
        pull = 1.0
        for step in range(len(widening)):
            pull = widening[step] = (found[step] + PRIOR_OUTCOMES * pull) / (evidence[step] + PRIOR_OUTCOMES)
    own = _own_share(state, *(part[..., :JUDGED_WEEKS].mean(axis=2) for part in (sizes(widening), weight)))
    margin = 1 + CAUTION / np.sqrt(weight.sum(axis=(0, 1)) + 1)
    scale = np.sqrt(default) * widening * own * margin
    return np.asarray(np.maximum.accumulate(scale.clip(max=_WIDEST), axis=2))


def _own_share(state: FilteredState, sizes: Floats, weight: Floats) -> Floats:
    """Each location's errors over those of all, pulled towards the share of series at a similar level."""
    steps = np.arange(0, state.trend.level.max() + 2 * _SIMILAR, _SIMILAR)
    nearness = (1 - np.abs(state.trend.level.clip(0)[..., None] - steps) / _SIMILAR).clip(0)
    found, evidence = (np.einsum("lt,lts->s", part, nearness) + PRIOR_OWN for part in (sizes, weight))
    peers = nearness @ (found / evidence)
    own = ((sizes / peers).sum(axis=1) + PRIOR_OWN) / (weight.sum(axis=1) + PRIOR_OWN)
    return np.asarray(peers * own[:, None])[..., None]
