"""The members of the ensemble.

Each gives the log change from the filtered level, as locations by starting weeks by weeks ahead, or None
where the data lack what it needs.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epiplateau.base.arrays import Bools, Floats
from epiplateau.data.years import WEEKS_A_YEAR
from epiplateau.forecasting import leads
from epiplateau.forecasting.filtering import follow
from epiplateau.forecasting.memory import earlier, fading_mean, fading_sum, pooled
from epiplateau.forecasting.state import FASTEST_CARRIED, OWN_DAMPING, SHARED_DAMPING, FilteredState

Member = Callable[[FilteredState], Floats | None]

#: The share of a gap that closes each week: to a location's usual place among the others, or to the season.
RETURN = 0.07
#: A location's usual place is its mean over about seven weeks.
KEEP_PLACE = 0.85
#: The ratio of outcomes to earlier cases is that of the last three weeks or so, since it drifts.
KEEP_RATIO = 0.7
#: That to another signal is steadier, as neither depends much on who is tested.
KEEP_SIGNAL = 0.85
#: The share of the gap between the outcomes and those that the cases imply that is expected to close.
CATCH_UP = 0.6
#: With fewer locations than this, what they share cannot be told from what is their own.
FEWEST_SHARING = 3
#: The share of its growth beyond the season's that a series keeps from one week to the next.
SEASON_DAMPING = 0.7
#: Earlier years count half where the level is this far from theirs on logs: twenty times.
UNLIKE_GAP = 3.0
#: One earlier year of one series may hold just an odd wave, and so moves next week by at most this on logs.
#: That limit grows as the root of the years, over all locations, and as this power of the weeks ahead.
SEASON_PULL, PULL_POWER = 0.3, 0.8
#: Growth beyond the season is this much its own, and for the rest that of all locations.
OWN_GROWTH_SHARE = 0.5
#: The share of its growth that a trend keeps each week. It is above the filter's, which lags a little.
TREND_DAMPING = 0.82


def trend(state: FilteredState) -> Floats:
    """The growth fades."""
    return state.carried(state.growth, TREND_DAMPING)


def shared(state: FilteredState) -> Floats | None:
    """The growth of all locations lasts, while each one's lead over the rest fades and is partly lost."""
    if len(state.counts) < FEWEST_SHARING:
        return None
    common, own = state.shared
    place = state.level - common.level
    lead = np.nan_to_num(place - fading_mean(place, KEEP_PLACE))
    return np.asarray(
        (own.level - state.trend.level)[..., None]
        + state.carried(common.growth.clip(-FASTEST_CARRIED, FASTEST_CARRIED), SHARED_DAMPING)
        + state.carried(own.growth.clip(-FASTEST_CARRIED, FASTEST_CARRIED), OWN_DAMPING)
        - _closed(lead, state)
    )


def lead(state: FilteredState) -> Floats | None:
    """Outcomes follow the cases, past and forecast, after their delays and at their recent ratio."""
    if state.leader is None or state.leader_change is None:
        return None
    return _where_reported(
        state.leader, _following(state, state.leader, state.leader_change, state.delays, KEEP_RATIO), state
    )


def signal(state: FilteredState) -> Floats | None:
    """The target follows each other signal, as far as the two have moved together and by that lead."""
    if not state.signals:
        return None
    own, pulls, trusts = trend(state), [], []
    for other, change in state.signals.values():
        weights = leads.weights(state, other)
        pull = sum(
            weight[..., None] * (_following(state, other, change, (*[0] * weeks, 1), KEEP_SIGNAL) - own)
            for weeks, weight in enumerate(weights)
        )
        # A location that lacks the signal takes what it says of the others.
        pull = np.where(_current(other)[..., None], pull, np.nan)
        pulls.append(np.where(np.isnan(pull), pooled(pull, state.weight[..., None]), pull))
        trusts.append(weights.sum(axis=0)[..., None])
    return np.asarray(own + sum(pulls) / np.maximum(sum(trusts), 1))


def _following(
    state: FilteredState, other: FilteredState, change: Floats, delays: Sequence[float], keep: float
) -> Floats:
    """The change if the target follows `other`, whose forecast is `change`, by the weekly `delays`."""
    past = np.stack([earlier(other.mean, weeks) for weeks in reversed(range(len(delays)))], axis=-1)
    course = np.concatenate([past, other.mean[..., None] * np.exp(change)], axis=-1)
    due = sliding_window_view(course, len(delays), axis=-1) @ np.array(delays[::-1], dtype=np.float64)
    seen = np.isfinite(state.counts) & (other.weeks_seen > 0)
    outcomes, causes = (fading_sum(np.where(seen, x, 0), keep) + 0.5 for x in (state.counts, due[..., 0]))
    gap = (np.log(outcomes / causes * due[..., 0]) - state.trend.level).clip(
        -2 * FASTEST_CARRIED, 2 * FASTEST_CARRIED
    )
    change = np.log(due[..., 1:] / due[..., :1]).clip(
        -FASTEST_CARRIED * state.ahead, FASTEST_CARRIED * state.ahead
    )
    return np.asarray(CATCH_UP * gap[..., None] + change)


def testing(state: FilteredState) -> Floats | None:
    """Tests have run out: their number stays, and cases follow the share that is positive."""
    if state.tests is None:
        return None
    return _where_reported(
        state.tests,
        state.carried((state.growth - state.tests.growth).clip(-FASTEST_CARRIED, FASTEST_CARRIED)),
        state,
    )


def season(state: FilteredState) -> Floats | None:
    """Counts move as in these weeks of earlier years. Their growth and level beyond that course fade."""
    if (usual := state.season) is None:
        return None
    beyond = follow(state.counts, state.error, SEASON_DAMPING, usual.step)
    growth = beyond.growth.clip(-FASTEST_CARRIED, FASTEST_CARRIED)
    change = (
        (beyond.level - state.trend.level)[..., None]
        + usual.course
        + state.carried(
            OWN_GROWTH_SHARE * growth + (1 - OWN_GROWTH_SHARE) * pooled(growth, state.weight), SEASON_DAMPING
        )
        - _closed(usual.gap, state)
    )
    alike = (usual.known / (1 + (usual.gap / UNLIKE_GAP) ** 6))[..., None]
    years = state.weeks_seen.sum(axis=0)[:, None] / WEEKS_A_YEAR
    plain, most = trend(state), SEASON_PULL * np.sqrt(np.maximum(years - 1, 1)) * state.ahead**PULL_POWER
    return np.asarray(plain + most * np.tanh(alike * (change - plain) / most))


def _closed(gap: Floats, state: FilteredState) -> Floats:
    return np.asarray(gap[..., None] * (1 - (1 - RETURN) ** state.ahead))


def _current(other: FilteredState) -> Bools:
    """Whether `other` was reported in the last two weeks."""
    return np.asarray(other.weeks_seen > earlier(other.weeks_seen, 2))


def _where_reported(other: FilteredState, change: Floats, state: FilteredState) -> Floats:
    """`change` where the `other` target is being reported, and the plain trend elsewhere."""
    return np.where(_current(other)[..., None], change, trend(state))


MEMBERS: dict[str, Member] = {member.__name__: member for member in (shared, lead, signal, season, testing)}
