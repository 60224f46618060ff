"""What all the verdicts on a period come to: which causes lead, and then two sentences and any advice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from epiplateau.base import words
from epiplateau.evidence import verdict
from epiplateau.evidence.kind import Finding
from epiplateau.evidence.kinds import EVIDENCE_KINDS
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
    """Mechanisms by name, the strongest first, and the `lead` among the findings, which may be empty.

    `causes` are those that are supported, or else the one that the evidence leans towards. The `standing` is
    `open` without either, and `none` where all that were tried are `ruled_out`. The others are `possible`.
    The data that are `wanted` would help most.
    """

    standing: Standing
    causes: tuple[str, ...]
    possible: tuple[str, ...]
    ruled_out: tuple[str, ...]
    lead: Finding
    wanted: tuple[str, ...]
    verdicts: Mapping[str, Verdict]
    past: bool

    @property
    def why(self) -> str:
        """The finding and its cause, for an official."""
        seen = self.lead.headlines[-self.past] if self.lead.headlines else ""
        if self.standing == "supported":
            said = f"the evidence points to {self._named(self.causes, ', and also to')}"
        elif self.standing == "leaning":
            said = f"the evidence leans towards {self._named(self.causes)}"
        elif self.standing == "none":
            said = "none of the causes that were tried agrees with these data"
        else:
            said = f"these data cannot tell why the curve {'took' if self.past else 'takes'} this course"
            if seen:
                return words.capitalised(f"{seen}, but {said}.")
            only = f"though they allow {self._named(self.possible)}"
            said += f", {'since several causes would draw it' if self.possible[1:] else only}"
        return words.capitalised(f"{seen}: {said}." if seen else f"{said}.")

    @property
    def certainty(self) -> str:
        """What is ruled out, and what would settle the rest."""
        against, caveat = self._named(self.ruled_out, most=1), self.lead.caveat
        if self.standing == "supported":
            if not caveat and not self.possible:
                others = ", though the data speak against every other cause that was tried"
                return f"This is evidence, not proof{others if against else ''}."
            rivals = "other causes" if len(self.possible) > MOST_NAMED else self._named(self.possible)
            denied = f", but the data speak against {against}" if against else ""
            return f"This is evidence, not proof: {caveat or f'{rivals} may also play a part'}{denied}."
        if self.standing == "leaning":
            said = f"That is not established, as {caveat}" if caveat else "That is not established"
        elif self.standing == "open" and against:
            said = f"The data speak against {against}"
        else:
            said = "No cause is established"
        if not self.wanted:
            return f"{said}, so do not act on any one of the fits."
        return f"{said}; it would help most to have {', and '.join(self.wanted[:MOST_NAMED])}."

    @property
    def advice(self) -> tuple[str, ...]:
        """There is some only for a supported cause of the present curve."""
        acted_on = self.causes if self.standing == "supported" and not self.past else ()
        return tuple(filter(None, (self.verdicts[name].cause.action for name in acted_on)))

    def _named(self, names: Sequence[str], joint: str = " and", most: int = MOST_NAMED) -> str:
        named = [self.verdicts[name].cause.plainly for name in names[:most]]
        if names[most:]:
            named.append(words.plural(len(names) - most, "other cause"))
        return f"{', '.join(named[:-1])}{joint} {named[-1]}" if named[1:] else "".join(named)


def conclude(
    verdicts: Mapping[str, Verdict], evidence: Mapping[str, Evidence], *, past: bool = False
) -> Conclusion:
    """On the present curve or a `past` period. It takes only what a stored analysis holds."""

    def ranked(status: verdict.Status, side: int) -> tuple[str, ...]:
        def strength(name: str) -> float:
            return max((side * s.strength for s in verdict.signs_of(name, evidence.values())), default=0)

        return tuple(
            sorted((n for n in verdicts if verdicts[n].status == status), key=strength, reverse=True)
        )

    supported, possible = ranked("supported", 1), ranked("possible", 1)
    causes = supported or tuple(name for name in possible if verdicts[name].leaning == "for")[:1]
    standing: Standing = "supported" if supported else "leaning" if causes else "open" if possible else "none"
    found = [f for each in evidence.values() for f in each.findings if f.strength >= HINT]
    seen = {f.name for f in found}
    doubted = {n for v in verdicts.values() if seen & v.cause.doubted_by.keys() for n in v.cause.supported_by}
    leads = [f for f in found if f.headlines and f.name not in doubted]
    if causes:
        cause = verdicts[causes[0]].cause
        leads = [f for f in found if f.name in cause.supported_by]
        leads = leads or [f for f in found if f.name in cause.suggested_by]
    lead = max(leads, key=lambda finding: finding.strength, default=Finding("", ""))
    unsettled = [verdicts[name].cause for name in causes] or _to_settle(verdicts, evidence)
    wanted = tuple(filter(None, dict.fromkeys(verdict.settled_by(cause, evidence) for cause in unsettled)))
    others = tuple(name for name in possible if name not in causes)
    return Conclusion(standing, causes, others, ranked("contradicted", -1), lead, wanted, verdicts, past)


def _to_settle(verdicts: Mapping[str, Verdict], evidence: Mapping[str, Evidence]) -> list[Cause]:
    """Data that are missing come before more of the same. None are asked for a cause that looks unlikely."""
    possible = [each for each in verdicts.values() if each.status == "possible"]
    undecided = [each.cause for each in possible if each.leaning is None]
    if verdicts.keys() & BUILT_IN.keys():
        undecided += [
            c for c in verdict.untried(verdicts).values() if c.needs.keys() <= EVIDENCE_KINDS.keys()
        ]
    causes = undecided or [each.cause for each in possible]
    return sorted(causes, key=lambda cause: not verdict.lacking(cause, evidence))
