"""What preparing a series did to it, for the list of assumptions."""

import numpy as np

from epiplateau.base import words
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Series, as_date
from epiplateau.data.units import Units
from epiplateau.preparing.reporting import INCOMPLETE, Disruption, LateReports

#: The share of the events in counts that were left out is given from this size on.
NOTABLE_SHARE = 0.05
_LATE_REASONS = {
    "event_dates": 'they are dated by "{}"',
    "marked": "the file marks them as incomplete",
    "fading": "they tail off as incomplete counts do",
}
_DISRUPTION_NOTES = {
    "batches": "From {} on, reports come in batches, which are pooled to about a week.",
    "fewer_reporters": "From {} on, fewer hospitals or sites reported, and counts are taken as if all had.",
    "jump": "The newest report, from {}, is far from the others. Phases and R wait for the next one.",
}


def screening_notes(series: Series, silent: int, disruptions: tuple[Disruption, ...]) -> tuple[str, ...]:
    """The reports that were joined, changed or left out."""
    notes = [
        _DISRUPTION_NOTES[d.kind].format(words.day(d.start))
        for d in disruptions
        if d.kind in _DISRUPTION_NOTES
    ]
    if silent:
        zeros = words.plural(silent, "zero")
        notes.append(f"Took {zeros} amid high counts for days without a report, covered by the next count.")
    if is_coarse(series.take(series.flag == "")):
        notes.append("The newest values are no larger than their rounding, which can hide a rise or a fall.")
    notable = NOTABLE_SHARE if series.target.is_count else 2
    for left_out, why in (
        (~np.isin(series.flag, ("", "outlier", INCOMPLETE)), "flagged while reading"),
        (series.flag == "outlier", "far from the neighbouring ones, as after a backlog or a missed report"),
    ):
        if left_out.any():
            days = words.listing([words.day(as_date(day)) for day in series.end[left_out]], most=3)
            number = words.plural(int(left_out.sum()), Units(series.target).noun)
            share = np.fmax(series.count[left_out], 0).sum() / max(np.fmax(series.count, 0).sum(), 1)
            held = f" That is {words.percent(share)} of all {series.target}."
            notes.append(f"Phases and fits leave out {number} {why}: {days}." + held * bool(share >= notable))
    return tuple(notes)


def late_notes(series: Series, late: LateReports | None, late_days: float | None) -> tuple[str, ...]:
    """A stated delay, and the counts that were left out for want of reports."""
    notes, noun = [], Units(series.target).noun
    if late and late.denied:
        notes.append(
            f"The newest {noun}s are not as short as the stated delay implies, so it was not applied."
        )
    elif late_days:
        delay = f"a stated mean delay of {words.number(late_days)} days"
        notes.append(f"The newest {noun}s are still coming in, and were corrected for {delay}.")
    since = f"from {words.day(late.left_out_since)} on" if late and late.left_out_since else ""
    if late and late.basis in _LATE_REASONS:
        notes.append(
            f"The newest {series.target} may still be coming in, since "
            + _LATE_REASONS[late.basis].format(late.column)
            + (
                f"; those {since} are left out of {'phases and fits' if late.chance else 'the trend'}."
                if since
                else "."
            )
        )
        if late.chance:
            notes.append(f"The trend and forecast put the chance of that at {words.chance(late.chance)}.")
    elif since:
        notes.append(f"{noun.capitalize()}s {since} rest on too few reports, and are left out of the trend.")
    return tuple(notes)
