"""The member that learns from the file: a ridge regression, pooled over locations and refitted each week."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.forecasting import members
from epiplateau.forecasting.memory import earlier, fading_mean, fading_sum, pooled
from epiplateau.forecasting.state import FilteredState

#: The error to expect of a forecast on the log scale, for each week ahead, before any has been scored.
ERROR = 0.13
#: The prior counts as much as this many weeks of one series.
RIDGE_WEEKS = 55.0
#: Two years of weeks still count half, so earlier waves keep teaching.
KEEP_LESSON = 0.993
#: How far the forecast goes from the trend towards each member, before any data.
PRIORS = {"shared": 0.5, "lead": 0.4, "signal": 0.9, "season": 0.3, "testing": 0.0}
#: Only these weeks ahead teach what holds for all of them, so that asking for more leaves the first alone.
JUDGED_WEEKS = 4
#: A location's own correction counts half after about this many weeks that change by a factor of e.
OWN_RIDGE = 1.5
#: A recent level is the mean of about five weeks, a wave lasts about seven, and the usual is over a year.
KEEP_LEVEL, KEEP_WAVE, KEEP_USUAL = 0.8, 0.85, 0.985
#: Similar locations count half where their squared correlations add up to this.
_PRIOR_LIKENESS = 0.1
#: Errors beyond this many standard deviations count about linearly, as they do in the score.
_ROBUST = 1.5
#: The newest days, whose growth is set against that of the whole week.
_FRESH_DAYS = 4
#: What only the newest week shows counts half where holidays or late reports leave it this unsure, on logs.
_NEWEST_WEEK_SD = 0.04


@dataclass(frozen=True, eq=False)
class _Term:
    """A predictor, its coefficient before any data, and its usual size, which scales that prior's pull."""

    values: Floats
    prior: Floats | float
    size: float


def reliability(state: FilteredState, forecast: Floats) -> Floats:
    """The weight of each known outcome: low for small or noisy counts, and for wide misses."""
    usual = (ERROR * state.ahead) ** 2
    variance = usual + (state.trend.level_variance + state.trend.noise + 1 / (state.mean + 0.5))[..., None]
    variance += state.calendar_variance
    square = (state.outcome - forecast) ** 2 / variance
    return np.asarray(np.nan_to_num(usual / variance / np.sqrt(1 + square / _ROBUST**2)))


def forecast(state: FilteredState, others: Mapping[str, Floats]) -> Floats:
    """The log change for each week ahead, with coefficients from the outcomes known at each start."""
    change = _over_locations(state, _terms(state, others))
    return change + _own_correction(state, change) if len(change) > 1 else change


def _over_locations(state: FilteredState, terms: Sequence[_Term]) -> Floats:
    design = np.stack([np.broadcast_to(term.values, state.outcome.shape) for term in terms], axis=-1)
    change = np.asarray(sum(term.prior * design[..., k] for k, term in enumerate(terms)))
    weight, miss = reliability(state, change), np.nan_to_num(state.outcome - change)
    # Locations move together, so the prior of n of them is stronger, by the fourth root of n.
    ridge = np.diag([term.size**2 for term in terms]) * RIDGE_WEEKS * len(design) ** 0.25
    for step in range(min(len(state.ahead), design.shape[1] - 1)):
        rows = np.concatenate([design[:, :, step], miss[:, :, step, None]], axis=-1).transpose(1, 0, 2)
        products = (rows * weight[:, :, step].T[..., None]).transpose(0, 2, 1) @ rows
        known = fading_sum(products[None], KEEP_LESSON)[0, : -step - 1]
        shift = np.linalg.solve(known[:, :-1, :-1] + ridge, known[:, :-1, -1:])[..., 0]
        change[:, step + 1 :, step] += (design[:, step + 1 :, step] * shift).sum(axis=-1)
    return change


def _own_correction(state: FilteredState, change: Floats) -> Floats:
    """What each location has done beyond the rest: its waves are larger, last longer, or are only noise."""
    above = np.nan_to_num(state.level - fading_mean(state.level, KEEP_LEVEL))[..., None]
    design = np.stack([change, members.trend(state), above * np.minimum(state.ahead / JUDGED_WEEKS, 1)], -1)
    weight, miss = reliability(state, change), np.nan_to_num(state.outcome - change)
    rows = np.concatenate([design, (miss - pooled(miss, weight))[..., None]], axis=-1)
    products = np.zeros((*state.counts.shape, 3, 4))
    for step in range(min(len(state.ahead), JUDGED_WEEKS, state.counts.shape[1] - 1)):
        scored = (slice(None), slice(-step - 1), step)
        weighted = design[scored] * weight[scored][..., None] / (step + 1) ** 2
        products[:, step + 1 :] += weighted[..., None] * rows[scored][..., None, :]
    known = fading_sum(products, KEEP_LESSON)
    shift = np.linalg.solve(known[..., :-1] + OWN_RIDGE * np.eye(3), known[..., -1:])
    return np.asarray((design @ shift)[..., 0])


def _terms(state: FilteredState, others: Mapping[str, Floats]) -> list[_Term]:
    trend, growth, height = members.trend(state), state.growth, state.height
    terms = [
        _Term(trend, 1.0, 0.3),
        *(_Term(others[name] - trend, prior, 0.3) for name, prior in PRIORS.items() if name in others),
        # The feedback paper's idea: a level above the usual one lowers later growth.
        _Term(height[..., None], -0.06 * state.ahead, 0.4),
        # Growth fades sooner at a high level, and once the wave has used up more people than usual.
        _Term(state.carried(growth * height), -0.1, 0.2),
        _Term(state.carried(growth * _burden(state)), -0.2, 0.2),
        _Term(_fresh(state)[..., None], 0.5, 0.1),
        # Growth beyond what is carried forward halves each week.
        _Term(state.carried((state.trend.growth - growth).clip(-1, 1), 0.5), 1.0, 0.2),
        _Term(_unexplained(state)[..., None], 0.25, 0.1),
    ]
    if "shared" in others:
        terms.append(_Term(state.carried(_neighbours(state)), 0.3, 0.1))
    for other, _ in state.signals.values():  # the `signal` member may make too much or too little of these
        gap = np.where(np.isfinite(other.counts), other.level - state.level, np.nan)
        faster = np.where(np.isfinite(gap), other.growth - growth, 0)
        higher = np.nan_to_num(gap - fading_mean(gap, members.KEEP_SIGNAL)).clip(-1, 1)
        terms += [_Term(state.carried(faster), 0.0, 0.2), _Term(higher[..., None], 0.0, 0.15)]
    if state.history is not None:
        terms.append(_Term(state.history.course(len(state.ahead)), 0.3, 0.2))
    if state.leader is not None:
        severity = state.level - earlier(state.leader.level, 2)
        terms.append(_Term(pooled(severity - earlier(severity, 3), state.weight)[..., None], 0.0, 0.2))
    return terms


def _burden(state: FilteredState) -> Floats:
    """The counts of the last weeks against the usual ones: 0 where they are equal."""
    recent, usual = (fading_mean(np.exp(state.level), keep) for keep in (KEEP_WAVE, KEEP_USUAL))
    return np.asarray(np.nan_to_num(np.log((1 + recent / (usual + 1)) / 2)))


def _neighbours(state: FilteredState) -> Floats:
    """The growth, beyond that of all, of the locations that have moved most like each one."""
    change = (np.log(state.counts + 0.5) - earlier(state.level, 2)).clip(-1, 1)
    own = np.nan_to_num(change - pooled(change, state.weight)) * np.sqrt(state.weight)
    ahead = state.growth - pooled(state.growth, state.weight)
    alike, products = np.empty(ahead.shape), np.zeros((len(own), len(own)))
    for week, moves in enumerate(own.T):
        products = KEEP_LESSON * products + np.outer(moves, moves)
        sizes = products.diagonal() + 1e-6
        weight = products.clip(0) ** 2 * (state.weight[:, week] / sizes) / sizes[:, None]
        np.fill_diagonal(weight, 0)
        alike[:, week] = weight @ ahead[:, week] / (weight.sum(axis=1) + _PRIOR_LIKENESS)
    return alike


def _fresh(state: FilteredState) -> Floats:
    """How much faster the newest days grew than their whole week. One event a day steadies small counts."""
    days = state.daily.reshape(len(state.daily), -1, 7) + 1
    share = np.log(days[..., -_FRESH_DAYS:].sum(axis=2) / days.sum(axis=2))
    doubt = state.error + earlier(state.error, 1)
    doubt[:, -1] += state.jump**2
    return np.asarray(
        np.nan_to_num(share - earlier(share, 1)).clip(-0.3, 0.3) / (1 + doubt / _NEWEST_WEEK_SD**2)
    )


def _unexplained(state: FilteredState) -> Floats:
    """The newest count over the filtered level: the filter is slow to believe a sudden change."""
    rest = np.nan_to_num(np.log((state.counts + 0.5) / (state.mean + 0.5))).clip(-1, 1)
    return np.asarray(rest / (1 + state.error / _NEWEST_WEEK_SD**2))
