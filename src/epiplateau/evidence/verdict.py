"""From signs to a status for each mechanism, and what that means for the user."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from epiplateau.evidence.result import Evidence, Sign

Status = Literal["supported", "possible", "contradicted"]


@dataclass(frozen=True)
class _Cause:
    plainly: str
    #: What to do, as it follows "what helps is".
    helps: str
    action: str


CAUSES = {
    "clusters": _Cause(
        "separate outbreaks that take turns",
        "to stop the spread to new places",
        "The flat total hides places that are rising fast. What helps is to stop new places being seeded.",
    ),
    "feedback": _Cause(
        "people reacting to the published counts",
        "a lasting change, not a one-off measure",
        "Counts are pulled back to one level, so a one-off measure gives its gain back when it is lifted. "
        "What helps is a lasting change that lowers that level.",
    ),
    "testing": _Cause(
        "a shortage of tests",
        "to test more, since the epidemic is probably still growing",
        "The epidemic is probably still growing. Test more, and do not rely on the case curve.",
    ),
    "constant": _Cause(
        "measures that happen to hold R near 1",
        "a small further push",
        "Any drift compounds; a small push would start a fall.",
    ),
    "depletion": _Cause(
        "one population passing its peak", "to wait", "Counts should fall without further action."
    ),
}
#: The data that could settle a mechanism: while the evidence that tests it has nothing to go on, and after.
SETTLED_BY = {
    "clusters": ("parts", "counts by region", "counts by smaller places"),
    "testing": ("tests_and_deaths", "tests with deaths or admissions", "more weeks of deaths or admissions"),
    "feedback": ("parts", "counts by region", "mobility or contact surveys"),
    "constant": ("", "", "the dates of measures"),
    "depletion": ("", "", "an antibody survey"),
}
#: A sentence of the summary names no more open causes, or kinds of missing data, than this.
MOST_NAMED = 2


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


def why(statuses: Mapping[str, Status]) -> str:
    """The verdict in one sentence, with what follows from it."""
    if supported := _with_status(statuses, "supported"):
        helps = ", and ".join(CAUSES[name].helps for name in supported if name in CAUSES)
        return f"The evidence points to {_named(supported)}" + (f"; what helps is {helps}." if helps else ".")
    possible, against = (_with_status(statuses, status) for status in ("possible", "contradicted"))
    if not possible:
        return "None of the causes that were tried agrees with these data."
    if len(possible) == 1:
        return f"These data cannot tell why, though they allow {_named(possible)}."
    if against:
        return f"These data cannot tell why, but the cause is unlikely to be {_named(against, 'or')}."
    return f"These data cannot tell why: all {len(possible)} causes that were tried remain possible."


def how_sure(statuses: Mapping[str, Status], evidence: Mapping[str, Evidence]) -> str:
    """How far the verdict can be trusted, or what would settle it, in one sentence."""
    possible, against = (_with_status(statuses, status) for status in ("possible", "contradicted"))
    if _with_status(statuses, "supported"):
        if not possible:
            others = ", though the data speak against every other cause that was tried" if against else ""
            return f"This is evidence, not proof{others}."
        if len(possible) > MOST_NAMED:
            return f"This is evidence, not proof: {len(possible)} other causes may also play a part."
        return f"This is evidence, not proof: {_named(possible)} may also play a part."
    wanted = list(dict.fromkeys(settled_by(name, evidence) for name in SETTLED_BY if name in possible))
    if not wanted:
        return "No cause is established, so do not act on any one of the fits."
    return f"No cause is established; it would help most to have {', and '.join(wanted[:MOST_NAMED])}."


def _with_status(statuses: Mapping[str, Status], wanted: str) -> list[str]:
    return [name for name, found in statuses.items() if found == wanted]


def _named(names: list[str], joint: str = "and") -> str:
    *first, last = map(plainly, names)
    return f"{', '.join(first)} {joint} {last}" if first else last
