"""From findings to a verdict on each mechanism."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from epiplateau.evidence.kind import Examination, Finding
from epiplateau.evidence.prediction import FIT_FAILS
from epiplateau.evidence.result import Bearing, Evidence, Sign
from epiplateau.evidence.strength import HINT, SHOWN, UNSETTLED
from epiplateau.inference.result import Fit
from epiplateau.mechanisms.cause import Cause, cause_of
from epiplateau.mechanisms.registry import BUILT_IN

Status = Literal["supported", "possible", "contradicted"]
Leaning = Literal["for", "against"]
#: One side must be this much stronger than the other to decide, so that a small change in the data cannot
#: turn a verdict into its opposite. Half of it makes a verdict lean.
DECIDING_MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the data say about one mechanism. `evidence` gives the reasons, the strongest first.

    `leaning` is the side of the evidence on a `possible` mechanism, where it has some short of the bar.
    """

    status: Status
    evidence: tuple[str, ...]
    fit: Fit
    cause: Cause
    leaning: Leaning | None = None


def signs_from(
    findings: Sequence[Finding], causes: Mapping[str, Cause], elsewhere: Sequence[Finding] = ()
) -> Iterator[Sign]:
    """What each cause makes of each finding. Those found `elsewhere` may cast doubt on them."""
    for name, cause in causes.items():
        doubts = [f for f in (*findings, *elsewhere) if f.name in cause.doubted_by and f.about in ("", name)]
        doubt = max(doubts, key=lambda finding: finding.strength, default=None)
        for finding in (finding for finding in findings if finding.about in ("", name)):
            if finding.name in (against := {FIT_FAILS: "", **cause.contradicted_by}):
                yield _sign(name, finding, against[finding.name], -finding.strength)
            elif finding.name in (backing := {**cause.suggested_by, **cause.supported_by}):
                strength = min(
                    finding.strength, math.inf if finding.name in cause.supported_by else UNSETTLED
                )
                if doubt and min(doubt.strength, strength) >= HINT:
                    reason = f"{finding.sentence} {doubt.sentence} {cause.doubted_by[doubt.name]}".rstrip()
                    yield Sign(name, "neutral", reason, 0.0 if doubt.shown else min(strength, UNSETTLED))
                else:
                    yield _sign(name, finding, backing[finding.name], strength)


def _sign(mechanism: str, finding: Finding, why: str, strength: float) -> Sign:
    bearing: Bearing = "neutral" if abs(strength) < SHOWN else "for" if strength > 0 else "against"
    return Sign(mechanism, bearing, f"{finding.sentence} {why * finding.shown}".rstrip(), strength + 0.0)


def weighed(
    questions: Mapping[str, str], examined: Mapping[str, Examination], causes: Mapping[str, Cause]
) -> dict[str, Evidence]:
    """What each kind found, with its signs."""
    every = [finding for found in examined.values() for finding in found.findings]
    untested = {name for name, cause in causes.items() if lacking(cause, examined)}
    return {
        kind: Evidence(
            kind,
            questions[kind],
            found.summary,
            tuple(found.findings),
            tuple(signs_from([_tested(each, untested) for each in found.findings], causes, every)),
            found.numbers,
            found.table,
        )
        for kind, found in examined.items()
    }


def _tested(finding: Finding, untested: Collection[str]) -> Finding:
    """Without a cause's own data its model must assume their course, so a fit that fails is only a hint."""
    if finding.name == FIT_FAILS and finding.about in untested and finding.shown:
        sentence = f"{finding.sentence} But that model had to do without the data that bear on this cause."
        return replace(finding, sentence=sentence, shown=False, strength=UNSETTLED)
    return finding


def judged(signs: Sequence[Sign]) -> tuple[Status, Leaning | None]:
    """The strongest sign for, set against the strongest against. Two that are both shown decide nothing."""
    backing, against = (max([0, *(side * sign.strength for sign in signs)]) for side in (1, -1))
    stronger, weaker = max(backing, against), min(backing, against)
    if weaker >= SHOWN or stronger < HINT or stronger - weaker < DECIDING_MARGIN / 2:
        return "possible", None
    if stronger >= SHOWN and stronger - weaker >= DECIDING_MARGIN:
        return "supported" if backing > against else "contradicted", None
    return "possible", "for" if backing > against else "against"


def signs_of(mechanism: str, evidence: Iterable[Evidence]) -> list[Sign]:
    """All that bears on one mechanism: the decisive signs first, and then the hints."""
    signs = [sign for kind in evidence for sign in kind.signs if sign.mechanism == mechanism]
    return sorted(signs, key=lambda sign: (sign.bearing == "neutral", -abs(sign.strength) * _tells(sign)))


def reasons(signs: Sequence[Sign]) -> tuple[str, ...]:
    """The reasons of the signs that are at least a hint; without any, those of all."""
    return tuple(dict.fromkeys(sign.reason for sign in [*filter(_tells, signs)] or signs))


def _tells(sign: Sign) -> bool:
    return sign.bearing != "neutral" or abs(sign.strength) >= HINT


def lacking(cause: Cause, evidence: Mapping[str, Evidence | Examination]) -> list[str]:
    """The data without which some evidence on `cause` had nothing to go on."""
    known = {name for kind, found in evidence.items() if found.numbers for name in (kind, *found.numbers)}
    return [data for name, data in cause.needs.items() if name not in known]


def settled_by(cause: Cause, evidence: Mapping[str, Evidence]) -> str:
    """The missing data that could settle an open cause, if it names any."""
    return [*lacking(cause, evidence), cause.settled_by][0]


def untried(verdicts: Mapping[str, Verdict]) -> dict[str, Cause]:
    """The built-in causes that take data of their own, and were not tried."""
    causes = {name: cause_of(mechanism, name) for name, mechanism in BUILT_IN.items() if name not in verdicts}
    return {name: cause for name, cause in causes.items() if cause.tried_with}
