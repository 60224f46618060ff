"""The answer in a few plain sentences."""

from datetime import date

from epiplateau import words
from epiplateau.analysis.result import Explanation
from epiplateau.evidence import verdict
from epiplateau.inference.fitter import MIN_FIGURES
from epiplateau.noise.screening import Screened
from epiplateau.phasing import result
from epiplateau.phasing.plateaus import PlateauRule
from epiplateau.phasing.result import Phase, Phases

DOING = {
    "growth": "rising",
    "plateau": "flat",
    "linear_decline": "falling in a straight line",
    "decay": "falling",
    "quiet": "low, without a trend",
}


def answer(
    label: str,
    screened: Screened,
    phases: Phases,
    stretch: tuple[date, date] | None,
    explanation: Explanation | None,
    rule: PlateauRule,
) -> tuple[str, ...]:
    """What happened, what is known of the cause, and what has happened since."""
    series = screened.series
    subject = f"{series.target} in {label}" if label else series.target
    if stretch is None:
        return _nothing_to_explain(subject, screened, phases, rule)
    start, end = stretch
    if explanation is None:
        return (
            f"Too few {subject} were reported from {words.span(start, end)} to explain: a fit takes "
            f"{MIN_FIGURES} usable figures that are not all zero.",
        )
    phase = next((p for p in phases if (p.start, p.end) == (start, end)), None)
    opening = _finding(subject, phase) if phase else _chosen(subject, phases, start, end)
    statuses = {name: finding.status for name, finding in explanation.mechanisms.items()}
    return (opening, *verdict.sentences(statuses, explanation.evidence), *_latest(phases, after=end))


def _finding(subject: str, phase: Phase) -> str:
    when = f"from {words.span(phase.start, phase.end)} ({words.plural(phase.days, 'day')})"
    text = f"{words.capitalised(subject)} were {DOING[phase.kind]} {when}"
    if phase.kind == "linear_decline":
        text += f". The daily count changed by {words.interval(result.slope(phase), 'each day')}"
        text += f" and averaged {words.interval(result.level(phase))}"
    else:
        text += f", at {words.interval(result.level(phase), 'a day')}"
        text += f", with a trend of {words.interval(result.trend(phase), 'a week', words.change)}"
    return f"{text}. {result.caveat(phase)}".rstrip()


def _chosen(subject: str, phases: Phases, start: date, end: date) -> str:
    days: dict[str, int] = {}
    for phase in phases:
        if (shared := (min(phase.end, end) - max(phase.start, start)).days + 1) > 0:
            days[phase.kind] = days.get(phase.kind, 0) + shared
    parts = [f"{DOING[kind]} for {words.plural(count, 'day')}" for kind, count in days.items()]
    seen = f"were {words.listing(parts)}" if parts else "show no clear phase"
    return f"In the stretch that you chose, {words.span(start, end)}, {subject} {seen}."


def _latest(phases: Phases, after: date) -> list[str]:
    """The last phase or unclear stretch, if it goes on beyond `after`."""
    last = phases.current
    if last is None:
        unclear = phases.unclear[-1]
        when = words.span(unclear.start, unclear.end)
        return [f"The latest stretch, {when}, is unclear: {unclear.reason}"] if unclear.end > after else []
    if last.end <= after:
        return []
    trend = "" if last.kind == "quiet" else f": {words.interval(result.trend(last), 'a week', words.change)}"
    return [f"Most recently, from {words.span(last.start, last.end)}, counts were {DOING[last.kind]}{trend}."]


def _nothing_to_explain(
    subject: str, screened: Screened, phases: Phases, rule: PlateauRule
) -> tuple[str, ...]:
    series, kept = screened.series, screened.kept
    when = words.span(series.first_day, series.last_day)
    days = (series.last_day - series.first_day).days + 1
    if len(kept) and not kept.count.any():
        others = "" if len(kept) == len(series) else ", apart from figures that were left out"
        return (f"No {subject} were reported from {when}{others}, so there is nothing to explain.",)
    if days < rule.min_days:
        opening = (
            f"The series of {subject} is too short to show a plateau: it covers {words.plural(days, 'day')}, "
            f"and a plateau takes at least {rule.min_days}."
        )
        return (opening, *(_latest(phases, after=date.min) if len(phases) else ()))
    return (
        f"{words.capitalised(subject)} show no plateau or linear decline from {when}, "
        "so there is nothing to explain.",
        *_latest(phases, after=date.min),
        f"A plateau is at least {rule.min_days} days with a trend shown to be within "
        f"±{words.percent(rule.tolerance)} a week. To fit another stretch, give --explain START:END.",
    )
