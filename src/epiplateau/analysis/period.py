"""Choose the period to explain, and the start of the wave that leads into it."""

from datetime import date, timedelta

import numpy as np

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.data.series import Series, as_date
from epiplateau.growth.now import CurrentTrend, is_sure
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.present import looks_level
from epiplateau.growth.result import Phases
from epiplateau.inference.fitter import Window
from epiplateau.preparing.screening import Screened

#: A wave is fitted from where it passes this share of its top. Earlier observations are imports and the
#: start of testing, and on a relative scale they would outweigh the period itself.
WAVE_FOOT = 0.02
#: Growth starts a new wave only from below this share of the period's level; above it, it is a rebound.
NEW_WAVE = 0.4
#: Behaviour and testing do not stay the same for longer than about half a year.
LONGEST_LEAD = timedelta(182)


def default_period(
    curve: Screened, phases: Phases, now: CurrentTrend | None, rule: PlateauRule
) -> tuple[date, date] | None:
    """The present if it looks level and is not moving today, else the latest plateau or linear decline."""
    kind = phases.current.kind if phases.current else None
    moves = False
    if now:  # any two of these show it
        in_phase = (now.trend, kind) in (("rising", "growth"), ("falling", "decay"))
        moves = sum([in_phase, is_sure(now), abs(now.weekly_change.value) > 2 * rule.tolerance]) > 1
    if not moves and kind not in ("plateau", "linear_decline") and (level := looks_level(curve, rule)):
        return level
    flat = [(phase.start, phase.end) for phase in phases if phase.kind in ("plateau", "linear_decline")]
    return flat[-1] if flat else None


def chosen_period(series: Series, start: date | str | None, end: date | str | None) -> tuple[date, date]:
    """The part of the user's period that the data cover. An end that is not given is the data's."""
    first = checks.day("start", start or series.first_day)
    last = checks.day("end", end or series.last_day)
    if start and end and first > last:
        raise InputError(
            f"The period starts on {first}, after it ends on {last}.\nGive the earlier day first."
        )
    if first > series.last_day or last < series.first_day:
        covered = words.span(series.first_day, series.last_day)
        raise InputError(f"The period lies outside the data, {covered}.\nChoose days within them.")
    return max(first, series.first_day), min(last, series.last_day)


def asked_period(series: Series, explain: object) -> tuple[date, date] | None:
    """The period that the argument `explain` names, if any."""
    if explain is None:
        return None
    if not isinstance(explain, tuple | list) or len(explain) != 2:
        raise InputError(
            f'explain cannot be {explain!r:.60}.\nGive two days, like ("2021-03-01", "2021-04-15").'
        )
    return chosen_period(series, *explain)


def wave_window(screened: Screened, phases: Phases, start: date, end: date) -> Window:
    """The period from `start` to `end` with its lead-in: back to the last growth that began well below
    it, but past no quiet."""
    kept, smoothed = screened.kept, screened.smoothed
    flat = screened.rows_between(start, end)
    if smoothed is None or flat.start == flat.stop:
        return Window(start, start, end)
    lead = kept.first_day
    for phase in (phase for phase in phases if phase.start < start):
        lowest = smoothed.rate[screened.rows_between(phase.start, phase.end)].min(initial=np.inf)
        if phase.kind == "growth" and lowest <= NEW_WAVE * smoothed.rate[flat].mean():
            lead = phase.start
        elif phase.kind == "quiet":
            lead = min(phase.end + timedelta(1), start)
    wave = screened.rows_between(max(lead, start - LONGEST_LEAD), end)
    rate = smoothed.rate[wave]
    foot = kept.start[wave][np.argmax(rate >= WAVE_FOOT * rate.max())]
    return Window(min(as_date(foot), start), start, end)
