"""What all the verdicts on a period come to: first as keys, and then in two sentences and any advice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from epiplateau.base import words
from epiplateau.evidence import verdict
from epiplateau.evidence.kind import Finding
from epiplateau.evidence.kinds import BUILT_IN as KINDS
from epiplateau.evidence.result import Evidence
from epiplateau.evidence.strength import HINT
from epiplateau.evidence.verdict import Verdict
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.registry import BUILT_IN

Standing = Literal["supported", "leaning", "open", "none"]
#: A sentence names no more causes, or kinds of missing data, than this.
MOST_NAMED = 2


@dataclass(frozen=True)
class Conclusion:
    """Mechanisms by name, the strongest first, and the `finding` of one `kind` of evidence that leads.

    `causes` are those that are supported, or else the one that the evidence leans towards. The `standing` is
    `open` without either, and `none` where all that were tried are `ruled_out`. The others are `possible`.
    Data on the causes in `to_settle`, tried or not, would help most. Any field but the first may be empty.
    """

    standing: Standing
    causes: tuple[str, ...]
    kind: str
    finding: str
    strength: float
    possible: tuple[str, ...]
    ruled_out: tuple[str, ...]
    to_settle: tuple[str, ...]


@dataclass(frozen=True)
class Account:
    """`why` gives the finding and its cause; `certainty` what is ruled out, and what would settle the rest.

    There is `advice` only for a supported cause of the present curve.
    """

    why: str
    certainty: str
    advice: tuple[str, ...]


def conclude(verdicts: Mapping[str, Verdict], evidence: Mapping[str, Evidence]) -> Conclusion:
    """From strengths and names alone, so that a stored analysis gives the same."""

    def ranked(status: verdict.Status, side: int) -> list[str]:
        def strength(name: str) -> float:
            return max((side * s.strength for s in verdict.signs_of(name, evidence.values())), default=0)

        return sorted((n for n in verdicts if verdicts[n].status == status), key=strength, reverse=True)

    supported, possible = ranked("supported", 1), ranked("possible", 1)
    causes = supported or [name for name in possible if verdicts[name].leaning == "for"][:1]
    standing: Standing = "supported" if supported else "leaning" if causes else "open" if possible else "none"
    found = [(kind, f) for kind, each in evidence.items() for f in each.findings if f.strength >= HINT]
    seen = {f.name for _, f in found}
    doubted = {n for v in verdicts.values() if seen & v.cause.doubted_by.keys() for n in v.cause.supported_by}
    leads = [(kind, f) for kind, f in found if f.headlines and f.name not in doubted]
    if causes:
        cause = verdicts[causes[0]].cause
        leads = [(kind, f) for kind, f in found if f.name in cause.supported_by]
        leads = leads or [(kind, f) for kind, f in found if f.name in cause.suggested_by]
    kind, lead = max(leads, key=lambda pair: pair[1].strength, default=("", Finding("", "")))
    return Conclusion(
        standing,
        tuple(causes),
        kind,
        lead.name,
        lead.strength,
        tuple(name for name in possible if name not in causes),
        tuple(ranked("contradicted", -1)),
        () if supported else tuple(causes or _to_settle(verdicts, evidence)),
    )


def _to_settle(verdicts: Mapping[str, Verdict], evidence: Mapping[str, Evidence]) -> list[str]:
    """Data that are missing come before more of the same. None are asked for a cause that looks unlikely."""
    possible = {name: each.cause for name, each in verdicts.items() if each.status == "possible"}
    undecided = {name: cause for name, cause in possible.items() if verdicts[name].leaning is None}
    if verdicts.keys() & BUILT_IN.keys():
        untried = verdict.untried(verdicts).items()
        undecided |= {name: cause for name, cause in untried if cause.needs.keys() <= KINDS.keys()}
    causes = undecided or possible
    asking = [name for name, cause in causes.items() if cause.settled_by or verdict.lacking(cause, evidence)]
    return sorted(asking, key=lambda name: not verdict.lacking(causes[name], evidence))


def account(
    verdicts: Mapping[str, Verdict], evidence: Mapping[str, Evidence], *, past: bool = False
) -> Account:
    """The conclusion for an official, on the present curve or on a `past` period."""
    found = conclude(verdicts, evidence)
    causes = verdict.untried(verdicts) | {name: each.cause for name, each in verdicts.items()}
    alike = [f for f in evidence[found.kind].findings if f.name == found.finding] if found.kind else []
    lead = max(alike, key=lambda finding: finding.strength, default=Finding("", ""))
    wanted = dict.fromkeys(verdict.settled_by(causes[name], evidence) for name in found.to_settle)
    acted_on = found.causes if found.standing == "supported" and not past else ()
    return Account(
        words.capitalised(_why(found, causes, lead, past=past)),
        words.capitalised(_certainty(found, causes, lead, list(filter(None, wanted)))),
        tuple(filter(None, (causes[name].action for name in acted_on))),
    )


def _why(found: Conclusion, causes: Mapping[str, Cause], lead: Finding, *, past: bool) -> str:
    seen = lead.headlines[-past] if lead.headlines else ""
    if found.standing == "supported":
        said = f"the evidence points to {_named(found.causes, causes, ', and also to')}"
    elif found.standing == "leaning":
        said = f"the evidence leans towards {_named(found.causes, causes)}"
    elif found.standing == "none":
        said = "none of the causes that were tried agrees with these data"
    elif seen:
        return f"{seen}, but these data cannot tell why the curve {'took' if past else 'takes'} this course."
    elif len(found.possible) == 1:
        said = f"these data cannot tell why, though they allow {_named(found.possible, causes)}"
    else:
        said = "these data cannot tell why, since several causes would draw the same curve"
    return f"{seen}: {said}." if seen else f"{said}."


def _certainty(found: Conclusion, causes: Mapping[str, Cause], lead: Finding, wanted: Sequence[str]) -> str:
    against = _named(found.ruled_out, causes, most=1)
    if found.standing == "supported":
        if not lead.caveat and not found.possible:
            others = ", though the data speak against every other cause that was tried"
            return f"this is evidence, not proof{others if against else ''}."
        doubt = lead.caveat or f"{_named(found.possible, causes)} may also play a part"
        if not lead.caveat and len(found.possible) > MOST_NAMED:
            doubt = "other causes may also play a part"
        denied = f", but the data speak against {against}" if against else ""
        return f"this is evidence, not proof: {doubt}{denied}."
    if found.standing == "leaning":
        said = f"that is not established, as {lead.caveat}" if lead.caveat else "that is not established"
    elif found.standing == "open" and against:
        said = f"the data speak against {against}"
    else:
        said = "no cause is established"
    if not wanted:
        return f"{said}, so do not act on any one of the fits."
    return f"{said}; it would help most to have {', and '.join(wanted[:MOST_NAMED])}."


def _named(
    names: Sequence[str], causes: Mapping[str, Cause], joint: str = " and", most: int = MOST_NAMED
) -> str:
    named = [causes[name].plainly for name in names[:most]]
    if names[most:]:
        named.append(words.plural(len(names) - most, "other cause"))
    return f"{', '.join(named[:-1])}{joint} {named[-1]}" if named[1:] else "".join(named)
