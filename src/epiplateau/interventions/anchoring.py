"""One future: a mechanism's unchanged future is made to agree with the analysis's forecast.

A fit knows one cause and one period, and the forecast has the better record over the next weeks. So draws
that it rules out are dropped, and each other is scaled to the forecast's quantile of the same rank. The
changed future gets the same factors, which leaves the ratio of the two, on any day, as the mechanism gave it.
"""

from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.data.targets import per_week
from epiplateau.forecasting.outlook import Outlook
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import target_of
from epiplateau.mechanisms.levers import Future

#: Under a mechanism that steers to a steady level, half of a departure from its course is gone in these days.
HALF_LIFE_DAYS = 28
#: Factors run in straight lines between the weeks' middles, so each round leaves part of the mismatch.
SCALING_ROUNDS = 5
#: Half an event a week, which keeps the factor of a draw that has died out finite.
_HALF_EVENT = 0.5


def applicable(outlook: Outlook | None, fit: Fit) -> Outlook | None:
    """The forecast, if it starts where the fit ends: no sound count is later."""
    series = fit._observed.series
    later = (series.end > np.datetime64(fit.end)) & (series.flag == "")
    return None if later.any() else outlook


def assumption(outlook: Outlook) -> str:
    """What the scaling takes for granted."""
    return (
        f"Up to {words.day(outlook.weeks[-1].end)} the unchanged future is the forecast, with its range. The "
        "cause gives the course after that, and the effect of the change."
    )


def plausible(old: Future, fit: Fit, outlook: Outlook) -> Bools:
    """The draws that end within the forecast's outermost quantiles; or all, unless most do."""
    target, week = target_of(fit), outlook.weeks[-1]
    last = (week.end - fit.start).days
    found = old.reports[:, last - 6 : last + 1].sum(axis=1) * target.scale / per_week(target)
    within = (week.quantiles[0] <= found) & (found <= week.quantiles[-1])
    return np.asarray(within | (within.mean() <= 0.5))


def anchored(old: Future, new: Future, fit: Fit, outlook: Outlook) -> tuple[Future, Future]:
    """Both futures, scaled so that the weeks of `old` have the forecast's quantiles."""
    factor = _factor(old, fit, outlook)
    most = target_of(fit).bound or np.inf
    old, new = (
        replace(each, reports=np.minimum(each.reports * factor, most), infections=each.infections * factor)
        for each in (old, new)
    )
    return old, new


def _factor(future: Future, fit: Fit, outlook: Outlook) -> Floats:
    """Draws by days: 1 up to the end of the fit."""
    target, reports, end = target_of(fit), future.reports, (fit.end - fit.start).days
    weeks = {last: week for week in outlook.weeks if (last := (week.end - fit.start).days) - 7 >= end}

    def totals(daily: Floats) -> Floats:
        return np.stack([daily[:, last - 6 : last + 1].sum(axis=1) * target.scale for last in weeks], axis=1)

    rank = (totals(reports)[:, -1].argsort().argsort() + 0.5) / len(reports)
    wanted = np.stack([np.interp(rank, outlook.levels, week.quantiles) for week in weeks.values()], axis=1)
    days, knots = np.arange(reports.shape[1]), [end, *(last - 3 for last in weeks)]
    shares = np.array([np.interp(days, knots, row) for row in np.eye(len(knots))[1:]])
    if future.level is not None:
        shares *= 0.5 ** ((days - max(weeks)).clip(0) / HALF_LIFE_DAYS)
    logs = np.zeros_like(wanted)
    for _ in range(SCALING_ROUNDS):
        logs += np.log(
            (wanted * per_week(target) + _HALF_EVENT)
            / (totals(reports * np.exp(logs @ shares)) + _HALF_EVENT)
        )
    return np.asarray(np.exp(logs @ shares))
