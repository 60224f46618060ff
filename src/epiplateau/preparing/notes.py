"""What preparing a series did to it, for the list of assumptions."""

from epiplateau.base import words
from epiplateau.data.series import Series
from epiplateau.data.units import Units
from epiplateau.preparing.reporting import LateReports

_REASONS = {
    "event_dates": 'they are dated by "{}"',
    "marked": "the file marks them as incomplete",
    "fading": "they tail off as incomplete counts do",
}


def late_notes(series: Series, late: LateReports | None, late_days: float | None) -> tuple[str, ...]:
    """A stated delay, and the counts that were left out for want of reports."""
    notes = []
    if late_days and series.target.kind in ("count", "rate"):
        notes.append(
            f"The newest {Units(series.target).noun}s were corrected for a stated mean delay of "
            f"{words.number(late_days)} days."
        )
    since = f"from {words.day(late.left_out_since)} on" if late and late.left_out_since else ""
    if late and not late.is_corrected:
        notes.append(
            f"The newest {series.target} may still be coming in, since "
            + _REASONS[late.basis].format(late.column)
            + (f"; those {since} are left out of the trend." if since else ".")
        )
    elif since and series.target.is_count:
        notes.append(f"Counts {since} rest on too few reports, and are left out of the trend.")
    elif since:
        notes.append(f"Values {since} may yet change a lot, and are left out of the trend.")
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
