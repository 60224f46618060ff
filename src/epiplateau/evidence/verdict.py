"""From signs to a status for each mechanism, and what that means for the user."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from epiplateau import words
from epiplateau.evidence.result import Evidence, Sign

Status = Literal["supported", "possible", "contradicted"]


@dataclass(frozen=True)
class _Cause:
    plainly: str
    action: str


CAUSES = {
    "clusters": _Cause(
        "separate outbreaks that take turns",
        "The flat total hides places that are rising fast. What helps is to stop new places being seeded.",
    ),
    "feedback": _Cause(
        "people reacting to the published counts",
        "Counts are pulled back to one level, so a one-off measure gives its gain back when it is lifted. "
        "What helps is a lasting change that lowers that level.",
    ),
    "testing": _Cause(
        "a shortage of tests",
        "The epidemic is probably still growing. Test more, and do not rely on the case curve.",
    ),
    "constant": _Cause(
        "measures that happen to hold R near 1", "Any drift compounds; a small push would start a fall."
    ),
    "depletion": _Cause("one population passing its peak", "Counts should fall without further action."),
}
#: The data that could settle a mechanism: while the evidence that tests it has nothing to go on, and after.
SETTLED_BY = {
    "clusters": ("parts", "counts by region", "counts by smaller places"),
    "testing": ("tests_and_deaths", "tests with deaths or admissions", "more weeks of deaths or admissions"),
    "feedback": ("parts", "counts by region", "mobility or contact surveys"),
    "constant": ("", "", "the dates of measures"),
    "depletion": ("", "", "an antibody survey"),
}


def status(signs: Sequence[Sign]) -> Status:
    """Supported by a sign for and none against; contradicted by the reverse; otherwise possible."""
    bearings = {sign.bearing for sign in signs} - {"neutral"}
    if len(bearings) != 1:
        return "possible"
    return "supported" if "for" in bearings else "contradicted"


def signs_of(mechanism: str, evidence: Iterable[Evidence]) -> list[Sign]:
    """All that bears on one mechanism, the decisive signs first."""
    signs = [sign for kind in evidence for sign in kind.signs if sign.mechanism == mechanism]
    return sorted(signs, key=lambda sign: sign.bearing == "neutral")


def plainly(mechanism: str) -> str:
    """The cause in a few words."""
    return CAUSES[mechanism].plainly if mechanism in CAUSES else mechanism


def action(mechanism: str) -> str:
    """What follows if the mechanism is the cause; nothing for a user's own."""
    return CAUSES[mechanism].action if mechanism in CAUSES else ""


def settled_by(mechanism: str, evidence: Mapping[str, Evidence]) -> str:
    """The missing data that could settle an open mechanism; nothing for a user's own."""
    kind, first, then = SETTLED_BY.get(mechanism, ("", "", ""))
    return first if kind and not evidence[kind].numbers else then


def sentences(statuses: Mapping[str, Status], evidence: Mapping[str, Evidence]) -> list[str]:
    """The verdict for a reader with two minutes."""
    supported, possible, ruled_out = (
        [name for name, found in statuses.items() if found == wanted]
        for wanted in ("supported", "possible", "contradicted")
    )

    def named(names: list[str]) -> str:
        return words.listing([plainly(name) for name in names])

    against = f" They speak against {named(ruled_out)}." if ruled_out else ""
    if supported:
        reasons = " ".join(signs_of(name, evidence.values())[0].reason for name in supported)
        others = " Other causes may contribute." if possible else ""
        return [
            f"The evidence points to {named(supported)}. {reasons}",
            " ".join(action(name) for name in supported),
            f"These are observational data, so this is evidence and not proof.{against}{others}",
        ]
    if not possible:
        return ["None of the causes that were tried agrees with these data."]
    wanted = list(dict.fromkeys(settled_by(name, evidence) for name in SETTLED_BY if name in possible))[:2]
    remedy = [f"What would help most to settle it: {'; '.join(wanted)}."] if wanted else []
    return [f"These data cannot tell why.{against} Still possible: {named(possible)}.", *remedy]
