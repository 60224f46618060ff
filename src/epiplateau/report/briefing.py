"""The words of a report's first page: today, warnings, why, what comes next, and what to do."""

import re
from dataclasses import dataclass

from epiplateau.analysis.result import Analysis, Explanation, observed
from epiplateau.analysis.summary import CAUTION, NAMED_LOCATIONS, WARNINGS
from epiplateau.base import words
from epiplateau.data.days import sound
from epiplateau.data.units import Units
from epiplateau.evidence import locations
from epiplateau.evidence.conclusion import account
from epiplateau.forecasting.outlook import Outlook, in_brief
from epiplateau.forecasting.track import FEWEST_DATES, Track
from epiplateau.growth.now import Now, is_sure

#: How the first warning ends the heading, for a reader who reads no more than that.
_BUT = {
    "stale": "the data are old",
    "late_reports": "the newest figures may be incomplete",
    "new_strain": "a new strain is gaining",
    "signals_disagree": "other figures disagree",
    "tests_changing": "testing has changed",
    "high_positivity": "many infections are probably missed",
}
_DISAGREEING = re.compile(r".+? have been (?:rising|falling)")
#: What each warning asks of its reader, unless a cause beside it is supported and asks the same.
_HEEDED = {
    "late_reports": ("Do not take a dip in the newest published figures for a fall.", ()),
    "new_strain": ("Plan for the new strain's growth, and go on typing samples.", ("replacement",)),
    "signals_disagree": ("Do not judge by this curve alone; watch severe illness.", ("detection", "testing")),
    "tests_changing": ("Ask what changed in testing before you read infections from cases.", ("detection",)),
    "high_positivity": ("Test more widely, and take cases as only a part of the infections.", ("testing",)),
}
_STALE = "Find out why the reports have stopped, and get newer ones before you act."
_ON_TREND = {
    "rising": "Prepare for a further rise.",
    "falling": "Keep watching: a fall can stop without warning.",
    "level": "Do not take a flat curve as proof that the epidemic is under control.",
    "unclear": "Look again when another week of data is in.",
}
#: What a warning means for the forecast.
_REPORTED = "The forecast is of what will be reported, which depends on testing as well as on infections."
_CAUTIONS = {
    "new_strain": "It does not use the samples of the new strain, so it may well be too low.",
    "tests_changing": _REPORTED,
    "high_positivity": _REPORTED,
}
_PLAN_HIGH = "Plan for the upper part of the forecast's range, as it leaves out the new strain."
#: A 90% range that held less often than this is called too narrow.
_HELD_ENOUGH = 0.85
_SEVERE = ("admissions", "deaths")
_FORECAST = "forecast"


@dataclass(frozen=True)
class Briefing:
    """`trend` and `why` are headings; `why` is empty where no cause was weighed. The rest are sentences."""

    trend: str
    today: str
    warnings: tuple[str, ...]
    why: str
    findings: tuple[str, ...]
    forecast: str
    caution: str
    record: str
    actions: tuple[str, ...]


def briefing(analysis: Analysis, record: Track | None = None) -> Briefing:
    """The sentences of the summary, each in its place, with those that it had no room for."""
    now, explained, unit = analysis.now, in_question(analysis), Units.of(observed(analysis).series)
    warnings = (
        {key: now.warnings[key] for key in (*WARNINGS, *now.warnings) if key in now.warnings} if now else {}
    )
    today, *rest = analysis.summary
    findings = [said for said in rest if said not in warnings.values() and _FORECAST not in said]
    if explained and now:
        findings.append(account(explained.mechanisms, explained.evidence).certainty)
    when = (
        f", for {words.span(explained.start, explained.end)}"
        if explained and not _is_present(analysis)
        else ""
    )
    caution = next((caution for key, caution in _CAUTIONS.items() if key in warnings), "")
    return Briefing(
        _heading(analysis, now, warnings) if now else "In brief",
        today,
        tuple(warnings.values()),
        f"Why{when}: {_cause(explained)}" if explained else "",
        tuple(dict.fromkeys(findings)),
        _forecast(analysis.outlook, unit.days) if analysis.outlook else "",
        caution,
        _record(record, doubted=bool(caution)),
        tuple(map(unit.worded, _actions(analysis))),
    )


def in_question(analysis: Analysis) -> Explanation | None:
    """The explanation, if the summary gives it: its period is the present one, or the user chose it."""
    explained = analysis.explanation
    chosen = any(said.startswith("In the chosen period") for said in analysis.summary)
    return explained if chosen or _is_present(analysis) or not analysis.now else None


def _is_present(analysis: Analysis) -> bool:
    kept = sound(observed(analysis).series)
    return bool(analysis.explanation and len(kept) and analysis.explanation.end >= kept.last_day)


def _heading(analysis: Analysis, now: Now, warnings: dict[str, str]) -> str:
    """The trend, with the chief reason not to take it at its word, and any severe outcome that rises."""
    first = next(iter(warnings), "")
    buts = [_BUT.get(first, "see the warning")] if first else []
    if first == "signals_disagree" and (found := _DISAGREEING.match(warnings[first])):
        buts = [found[0][0].lower() + found[0][1:] if found[0][1].islower() else found[0]]
    passed_over = [*_held_back(analysis), *(name for name in now.others if name in "".join(buts))]
    rising = [name for name in _rising(analysis, now) if name not in passed_over]
    if rising and first != "stale" and now.trend != "rising":
        buts.append(f"{words.listing(rising)} are rising")
    heading = f"{'When last reported' if first == 'stale' else 'Today'}: {_trend(now)}"
    return f"{heading}, but {' and '.join(buts)}" if buts else heading


def _rising(analysis: Analysis, now: Now) -> list[str]:
    """The severe outcomes whose reports are surely rising."""
    return [
        name
        for name, each in analysis._companions.items()
        if each.target.role in _SEVERE
        and name in now.others
        and now.others[name].trend == "rising"
        and is_sure(now.others[name])
    ]


def _held_back(analysis: Analysis) -> list[str]:
    """The severe outcomes whose latest reports dipped and then caught up."""
    present = analysis.explanation.evidence if analysis.explanation and _is_present(analysis) else {}
    return [f.about for found in present.values() for f in found.findings if f.name == "severe_held_back"]


def _forecast(ahead: Outlook, days: int) -> str:
    """With all three of a plateau's chances, as the one left to subtraction may be the largest."""
    said = in_brief(ahead, days)
    return (
        f"{said} The chance of a fall is {words.chance(ahead.plateau[-1].fallen)}." if ahead.plateau else said
    )


def _record(record: Track | None, *, doubted: bool) -> str:
    """A good past is no comfort where there is a present reason to doubt the forecast."""
    if record is None or len(record.dates) < FEWEST_DATES:
        return ""
    inside, weeks = record.overall.inside, record.overall.weeks
    said = f"Tried on earlier weeks, the range held the true figure {words.plural(inside, 'time')} in {weeks}"
    if inside < _HELD_ENOUGH * weeks:
        return f"{said}, so it may be too narrow."
    return "" if doubted else f"{said}."


def _trend(now: Now) -> str:
    if not now.last_week.high:
        return "none in the last week"
    if now.trend in ("level", "unclear"):
        return "about level" if now.trend == "level" else "no clear trend"
    return now.trend if is_sure(now) else f"probably {now.trend}"


def _cause(explained: Explanation) -> str:
    every = explained.mechanisms.values()
    if supported := [each.cause.plainly for each in every if each.status == "supported"]:
        return ", and ".join(supported)
    leaning = [each.cause.plainly for each in every if each.leaning == "for"]
    return f"perhaps {', or '.join(leaning)}" if leaning else "not known from these data"


def _actions(analysis: Analysis) -> list[str]:
    """Advice follows from a cause only where that is the cause of the present curve."""
    now, explained = analysis.now, analysis.explanation
    tried = explained.mechanisms if explained and _is_present(analysis) else {}
    supported = {name: each.cause.action for name, each in tried.items() if each.status == "supported"}
    actions = list(supported.values())
    if not (now and now.last_week.high):
        return list(filter(None, actions))
    if "stale" in now.warnings:
        return [_STALE]
    if not supported:
        leaning = [each.cause for each in tried.values() if each.leaning == "for" and each.cause.helps]
        actions += [_ON_TREND[now.trend]] * (now.trend != "falling" or not now.warnings)
        actions += [
            f"If the cause proves to be {cause.plainly}, what helps is {cause.helps}." for cause in leaning
        ]
    actions += [
        ask for key, (ask, causes) in _HEEDED.items() if key in now.warnings and not supported.keys() & causes
    ]
    severe, held = _rising(analysis, now), _held_back(analysis)
    if rising := [name for name in severe if name not in held]:
        actions.append(f"Prepare for more {words.listing(rising)}, which are still rising.")
    if late := [name for name in severe if name in held]:
        actions.append(f"Ask whether the rise in {words.listing(late)} is real, or late reports catching up.")
    if places := list(now.rising_locations)[:NAMED_LOCATIONS]:
        actions.append(f"Look first where the rise is largest today: {words.places(places)}.")
    elif explained and "clusters" in supported and (places := _risen(explained)):
        actions.append(f"Look first at the largest places that rose: {words.places(places)}.")
    if analysis.outlook:
        actions.append(_PLAN_HIGH if "new_strain" in now.warnings else CAUTION)
    return [action for action in actions if action]


def _risen(explained: Explanation) -> list[str]:
    """The places that rose during the period, by their count in its last week."""
    found = explained.evidence.get(locations.KIND.name)
    if found is None or (table := found.to_frame()).empty:
        return []
    last = table[(table["trend"] == "rising") & (table["week_end"] == table["week_end"].max())]
    return [str(name) for name in last.nlargest(NAMED_LOCATIONS, "count")["location"]]
