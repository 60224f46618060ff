"""Choose the stretch to explain, and the start of the wave that leads into it."""

from datetime import date, timedelta

import numpy as np

from epiplateau import checks, words
from epiplateau.errors import InputError
from epiplateau.inference.fitter import Window
from epiplateau.noise.screening import Screened
from epiplateau.phasing.result import Phases
from epiplateau.series import Series, as_date

#: A wave is fitted from where it passes this share of its top. Earlier figures are imports and the
#: start of testing, and on a relative scale they would outweigh the stretch itself.
WAVE_FOOT = 0.02
#: Growth starts a new wave only from below this share of the stretch's level; above it, it is a rebound.
NEW_WAVE = 0.4
#: Behaviour and testing do not stay the same for longer than about half a year.
LONGEST_LEAD = timedelta(182)


def latest_stretch(phases: Phases) -> tuple[date, date] | None:
    """The first and last day of the latest plateau or linear decline."""
    flat = [(phase.start, phase.end) for phase in phases if phase.kind in ("plateau", "linear_decline")]
    return flat[-1] if flat else None


def chosen_stretch(series: Series, start: date | str | None, end: date | str | None) -> tuple[date, date]:
    """The part of the user's stretch that the data cover. An end that is not given is the data's."""
    first = checks.day("The start", start or series.first_day)
    last = checks.day("The end", end or series.last_day)
    if start and end and first > last:
        raise InputError(
            f"The stretch starts on {first}, after it ends on {last}.\nGive the earlier day first."
        )
    if first > series.last_day or last < series.first_day:
        covered = words.span(series.first_day, series.last_day)
        raise InputError(f"The stretch lies outside the data, {covered}.\nChoose days within them.")
    return max(first, series.first_day), min(last, series.last_day)


def asked_stretch(series: Series, explain: object) -> tuple[date, date] | None:
    """The stretch that the argument `explain` names, if any."""
    if explain is None:
        return None
    if not isinstance(explain, tuple | list) or len(explain) != 2:
        raise InputError(
            f'explain cannot be {explain!r:.60}.\nGive two days, like ("2021-03-01", "2021-04-15").'
        )
    return chosen_stretch(series, *explain)


def wave_window(screened: Screened, phases: Phases, start: date, end: date) -> Window:
    """The stretch from `start` to `end` with its lead-in: back to the last growth that began well below
    it, but past no quiet."""
    kept, scatter = screened.kept, screened.scatter
    flat = screened.rows_between(start, end)
    if scatter is None or flat.start == flat.stop:
        return Window(start, start, end)
    lead = kept.first_day
    for phase in (phase for phase in phases if phase.start < start):
        lowest = scatter.rate[screened.rows_between(phase.start, phase.end)].min(initial=np.inf)
        if phase.kind == "growth" and lowest <= NEW_WAVE * scatter.rate[flat].mean():
            lead = phase.start
        elif phase.kind == "quiet":
            lead = min(phase.end + timedelta(1), start)
    wave = screened.rows_between(max(lead, start - LONGEST_LEAD), end)
    rate = scatter.rate[wave]
    foot = kept.start[wave][np.argmax(rate >= WAVE_FOOT * rate.max())]
    return Window(min(as_date(foot), start), start, end)
