"""A report's first page: the sentences of the summary, each under its heading."""

from dataclasses import dataclass

from epiplateau.analysis.analysed import in_question, is_present, subject
from epiplateau.analysis.result import Analysis
from epiplateau.base import words
from epiplateau.evidence.conclusion import conclude
from epiplateau.forecasting.track import FEWEST_SCORED_DATES, Track
from epiplateau.wording.advice import advice, heading

#: Where each kind of fact stands. Any other is part of `today`.
_SECTIONS = {
    **dict.fromkeys(("warning", "calendar"), "warnings"),
    **dict.fromkeys(("places", "ages"), "who"),
    **dict.fromkeys(("forecast", "turn"), "forecast"),
    "cause": "findings",
}
#: A 90% range that held less often than this is called too narrow.
_HELD_ENOUGH = 0.85
_REPORTED = "The forecast is of what will be reported, which depends on testing as well as on infections."


@dataclass(frozen=True)
class FirstPage:
    """`trend` and `why` are headings, and the rest sentences. `more` are the facts that it leaves out."""

    trend: str
    why: str
    today: list[str]
    warnings: list[str]
    findings: list[str]
    who: list[str]
    forecast: list[str]
    actions: list[str]
    more: list[str]


def first_page(analysis: Analysis, record: Track | None = None) -> FirstPage:
    """An analysis that was stored without facts has its whole summary under the first heading."""
    now, explained, about = analysis.now, in_question(analysis), subject(analysis)
    warnings = now.warnings if now else {}
    section = {fact.sentence: _SECTIONS.get(fact.kind, "today") for fact in analysis.facts}
    section |= dict.fromkeys(warnings.values(), "warnings")
    shown = dict.fromkeys([*analysis.summary, *warnings.values()])
    said = {
        name: [each for each in shown if section.get(each, "today") == name]
        for name in ("today", *_SECTIONS.values())
    }
    why, actions = "", []
    supported: tuple[str, ...] = ()
    if explained and said["findings"]:
        past = not is_present(analysis)
        found = conclude(explained.mechanisms, explained.evidence, past=past)
        named = [explained.mechanisms[name].cause.plainly for name in found.causes]
        cause = ", and ".join(named) if found.standing == "supported" else f"perhaps {''.join(named)}"
        why = f"Why{f', for {words.span(explained.start, explained.end)}' * past}: "
        why += cause if named else "not known from these data"
        said["findings"].append(found.certainty)
        actions, supported = list(found.advice), found.causes * bool(found.advice)
    if ahead := analysis.outlook:
        doubted = not warnings.keys().isdisjoint({"tests_changing", "high_positivity"})
        said["forecast"] += filter(
            None, [*ahead.summary[1:], _REPORTED * doubted, _record(record, bool(warnings))]
        )
    evidence = analysis.explanation.evidence.values() if analysis.explanation and is_present(analysis) else ()
    held = {f.about for each in evidence for f in each.findings if f.name == "severe_held_back"}
    return FirstPage(
        heading(now, analysis.facts, about, held) if now else "In brief",
        why,
        **said,
        actions=actions + (advice(now, analysis.facts, about, supported, held) if now else []),
        more=[each for each in section if each not in shown],
    )


def _record(record: Track | None, warned: bool) -> str:
    """A good record is no comfort where the reader is `warned` that today is not like earlier weeks."""
    if record is None or len(record.dates) < FEWEST_SCORED_DATES:
        return ""
    inside, weeks = record.overall.inside, record.overall.weeks
    said = f"Tried on earlier weeks, the range held the true figure {words.plural(inside, 'time')} in {weeks}"
    return f"{said}, so it may be too narrow." if inside < _HELD_ENOUGH * weeks else f"{said}." * (not warned)
