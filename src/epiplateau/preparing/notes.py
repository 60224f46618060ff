"""What preparing a series did to it, for the list of assumptions."""

import numpy as np

from epiplateau.base import words
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Series, as_date
from epiplateau.data.units import Units
from epiplateau.preparing.reporting import INCOMPLETE, Disruption, LateReports

_REASONS = {
    "event_dates": 'they are dated by "{}"',
    "marked": "the file marks them as incomplete",
    "fading": "they tail off as incomplete counts do",
}
_DISRUPTIONS = {
    "batches": "From {} on, reports come in batches, which are pooled to about a week.",
    "fewer_reporters": "From {} on, fewer hospitals or sites reported, and counts are taken as if all had.",
    "jump": "The newest report, from {}, is far from the others. Phases and R wait for the next one.",
}


def screening_notes(series: Series, silent: int, disruptions: tuple[Disruption, ...]) -> tuple[str, ...]:
    """The reports that were joined, changed or left out."""
    notes = [_DISRUPTIONS[d.kind].format(words.day(d.start)) for d in disruptions if d.kind in _DISRUPTIONS]
    if silent:
        zeros = words.plural(silent, "zero")
        notes.append(f"Took {zeros} amid high counts for days without a report, covered by the next count.")
    if is_coarse(series.take(series.flag == "")):
        notes.append("The newest values are no larger than their rounding, which can hide a rise or a fall.")
    for left_out, why in (
        (~np.isin(series.flag, ("", "outlier", INCOMPLETE)), "flagged while reading"),
        (series.flag == "outlier", "far from the neighbouring ones, as after a backlog or a missed report"),
    ):
        if left_out.any():
            days = words.listing([words.day(as_date(day)) for day in series.end[left_out]], most=3)
            number = words.plural(int(left_out.sum()), Units(series.target).noun)
            notes.append(f"Phases and fits leave out {number} {why}: {days}.")
    return tuple(notes)


def late_notes(series: Series, late: LateReports | None, late_days: float | None) -> tuple[str, ...]:
    """A stated delay, and the counts that were left out for want of reports."""
    notes, noun = [], Units(series.target).noun
    if late and late.denied:
        notes.append(
            f"The newest {noun}s are not as short as the stated delay implies, so it was not applied."
        )
    elif late_days:
        days = words.number(late_days)
        notes.append(f"The newest {noun}s were corrected for a stated mean delay of {days} days.")
    since = f"from {words.day(late.left_out_since)} on" if late and late.left_out_since else ""
    if late and late.basis in _REASONS:
        notes.append(
            f"The newest {series.target} may still be coming in, since "
            + _REASONS[late.basis].format(late.column)
            + (f"; those {since} are left out of the trend." if since else ".")
        )
    elif since:
        notes.append(f"{noun.capitalize()}s {since} rest on too few reports, and are left out of the trend.")
    return tuple(notes)


def late_warning(series: Series, published: float, late: LateReports | None) -> str:
    """What was done about late reports, given the newest week as `published`."""
    if late is None or late.expected is None:
        return late_notes(series, late, None)[0] if late and not late.is_corrected else ""
    target, final = series.target, late.expected
    if target.is_count:
        so_far = f"{words.number(published)} {target}"
        later = words.interval(type(final)(*map(round, vars(final).values())))
    else:
        so_far, later = Units(target).amount(published), Units(target).interval(final)
    if abs(final.value - published) <= max(final.value / 40, 0.5 * target.is_count):
        return (
            f"Earlier reports were sometimes revised: the last week's {so_far} will probably stay at about "
            f"{later}, and this answer allows for that range."
        )
    doing = "coming in" if target.is_count and final.value > published else "being revised"
    return (
        f"Reports are still {doing}: the last week's {so_far} {'are' if target.is_count else 'is'} "
        f"expected to become {later}, and this answer allows for that."
    )
