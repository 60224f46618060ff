"""How far another target runs ahead: by the disease's delays, or by how the two have moved together."""

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.diseases import DISEASES
from epiplateau.data.targets import Target
from epiplateau.forecasting.memory import earlier, fading_sum
from epiplateau.forecasting.state import BROAD_DELAYS, FilteredState

#: The leads that are tried, in weeks. A signal that runs behind is found out by the negative ones.
LEADS = np.arange(-3, 5)
#: The last year or so sets the lead.
KEEP_LEAD = 0.98
#: Changes are taken over this many weeks, which lifts them above the noise of single weeks.
SPAN = 2
#: They overlap and run in waves, so it takes this many weeks to count as one independent pair.
WEEKS_A_PAIR = 4.0
#: Before any data a signal is in step, give or take this many weeks.
LEAD_PRIOR_SD = 1.5


def delays(disease: str, target: Target, leader: Target) -> tuple[float, ...]:
    """The share of `target` that comes 0, 1, 2, ... weeks after the counts of its `leader`."""
    known = DISEASES.get(disease) if target.disease == disease else None
    after = {"admissions": known.admission_delay_days, "deaths": known.death_delay_days} if known else {}
    if target.role not in after:
        return BROAD_DELAYS
    from epiplateau.growth.renewal import STAGE_CV, daily_weights  # it loads SciPy's solvers

    weeks = (after[target.role] - after.get(leader.role, 0)) / 7
    return tuple(daily_weights(weeks, STAGE_CV * weeks).tolist())


def weights(state: FilteredState, other: FilteredState) -> Floats:
    """For each lead from 0 weeks up, its chance times the correlation at that lead, as one row of weeks."""
    ours, theirs = _changes(state), _changes(other)
    correlations, pairs = [], []
    for lead in map(int, LEADS):
        first, second = earlier(ours, max(-lead, 0)), earlier(theirs, max(lead, 0))
        weight = np.sqrt(state.weight) * np.isfinite(first + second)
        first, second = np.nan_to_num(first), np.nan_to_num(second)
        products = np.stack([(weight * x).sum(axis=0) for x in (first * second, first**2, second**2, 1)])
        both, of_ours, of_theirs, number = fading_sum(products, KEEP_LEAD)
        correlations.append((both / np.sqrt(of_ours * of_theirs + 1e-12)).clip(0, 0.99))
        # Locations move together, so n of them are worth about the root of n separate series.
        pairs.append(number / np.sqrt(len(ours)) / WEEKS_A_PAIR)
    correlation = np.array(correlations)
    fit = -np.min(pairs, axis=0) / 2 * np.log1p(-(correlation**2)) - (LEADS[:, None] / LEAD_PRIOR_SD) ** 2 / 2
    chance = np.exp(fit - fit.max(axis=0))
    return np.asarray((chance / chance.sum(axis=0) * correlation)[LEADS >= 0, None])


def _changes(state: FilteredState) -> Floats:
    logs = np.log(state.counts + 0.5)
    changes = (logs - earlier(logs, SPAN)).clip(-1, 1)
    changes[:, :SPAN] = np.nan
    return np.asarray(changes)
