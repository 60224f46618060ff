"""Sample paths of the calendar's weeks, and their quantiles."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from epiplateau.base.arrays import Floats
from epiplateau.base.quantiles import LEVELS
from epiplateau.forecasting import grid
from epiplateau.forecasting.ensemble import Blend
from epiplateau.forecasting.state import FilteredState

#: Process noise is Student's t with these degrees of freedom, for the turns that no member foresees.
FREEDOM = 5
#: That is scaled by this, to have the mean size of a standard normal error.
_UNIT = (FREEDOM - 1) * math.gamma(FREEDOM / 2) / math.gamma((FREEDOM + 1) / 2) / math.sqrt(2 * FREEDOM)
#: No outbreak grows beyond this a week, and Poisson draws overflow not far above it.
_MOST_EVENTS = 1e15


@dataclass(frozen=True, eq=False)
class Paths:
    """Weekly totals as locations by draws by weeks: their `means`, and `counts` drawn about those."""

    means: Floats
    counts: Floats


def draw(state: FilteredState, blend: Blend, days_seen: int, draws: int, rng: np.random.Generator) -> Paths:
    """Add process noise to the blend, and count the events in the calendar's weeks."""
    order = rng.permuted(np.tile(np.arange(draws), (len(blend.scale), 1)), axis=1)
    # Weeks are drawn one after another, so that asking for more leaves the first alone.
    unit = _process_noise(len(state.ahead), draws, rng.spawn(1)[0])
    shares = grid.weekday_shares(state.daily)[:, -1]
    to_come = shares[:, : 7 - days_seen].sum(axis=1)
    last_days = state.daily[:, state.daily.shape[1] - days_seen :]
    seen = np.nansum(last_days, axis=1)
    unseen = state.mean[:, -1] * (shares[:, 7 - days_seen :] * np.isnan(last_days)).sum(axis=1)

    scale, level = blend.scale[:, -1].copy(), state.trend.level[:, -1:] + blend.change[:, -1]
    level += state.dips.factor[:, -len(state.ahead) :]
    # A few days are noisier than a week.
    scale[:, 0] = np.sqrt(scale[:, 0] ** 2 + state.trend.noise[:, -1] * (1 / np.maximum(to_come, 1 / 7) - 1))
    noise = scale[:, None] * unit[order] * np.exp(blend.skew[:, -1:] * np.sign(unit[order]))
    most = np.fmin(state.people, _MOST_EVENTS)[:, None, None]
    rolling = np.minimum(np.exp(level[:, None] + noise), most)

    means = rolling * to_come[:, None, None]
    means[..., 1:] += (rolling - means)[..., :-1]
    means[..., 0] += unseen[:, None] * np.exp(noise[..., 0])
    counts = rng.poisson(means.transpose(2, 0, 1)).transpose(1, 2, 0).astype(float)
    revised = seen[:, None] * np.exp(np.sqrt(state.error[:, -1:]) * unit[order, 0])
    means[..., 0] += revised
    counts[..., 0] += revised.round()
    return Paths(means, counts)


def quantiles(counts: Floats) -> Floats:
    """The `LEVELS` of whole `counts`, as locations by weeks by levels.

    A count above 0 stands for the unit interval around it. Whole-number quantiles of small counts would
    cover far more than they claim.
    """
    ordered, draws = np.sort(counts.transpose(0, 2, 1)), counts.shape[1]
    ranks, place = np.array(LEVELS) * draws, np.arange(1, draws)
    changes, at = ordered[..., 1:] != ordered[..., :-1], ranks.astype(int)
    below = np.maximum.accumulate(changes * place, axis=2)[..., at - 1]
    through = np.minimum.accumulate(np.where(changes, place, draws)[..., ::-1], axis=2)[..., -1 - at]
    count = ordered[..., at]
    return np.where(count > 0, count - 0.5 + (ranks - below) / (through - below), 0).round(2)


def noise_quantile(level: Floats) -> Floats:
    """Of the process noise at a scale of 1."""
    return np.asarray(stdtrit(FREEDOM, level) * _UNIT)


def noise_below(value: Floats) -> Floats:
    """The reverse of `noise_quantile`."""
    return np.asarray(stdtr(FREEDOM, value / _UNIT))


def _process_noise(weeks: int, draws: int, rng: np.random.Generator) -> Floats:
    """Draws by weeks of noise that builds up as if the level and its growth both took a step each week.

    Each week's draws are replaced by evenly spaced quantiles, so that the tails need no more of them.
    """
    steps = rng.standard_normal((weeks, 2, draws))
    walk = np.cumsum(steps[:, 0] + np.cumsum(steps[:, 1], axis=0), axis=0).T
    spaced = noise_quantile((np.arange(draws) + 0.5) / draws)
    return np.asarray(spaced[walk.argsort(axis=0).argsort(axis=0)])
