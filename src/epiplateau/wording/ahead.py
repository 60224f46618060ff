"""The sentences on what comes next."""

from epiplateau.data.targets import per_week
from epiplateau.facts.forecast import Expectation, Turning
from epiplateau.wording.subject import Subject, sentence

_TURN_REASONS = {
    "season": "earlier years did so at this time",
    "locations": "other places have already turned",
    "bend": "the curve has begun to bend",
    "usual": "such a pace seldom lasts; the counts show no turn yet",
    "holiday": "a holiday moves the reports",
}
_APART = {"outlier": "which stands apart from those before it", "unfinished": "which may not be complete"}


@sentence.register
def _forecast(fact: Expectation, s: Subject) -> str:
    first, last = fact.expected, fact.last_expected
    return (
        f"{'If all sites report, we' if fact.if_all_report else 'We'} expect about {s.about(first.value)} "
        f"in the week to {s.day(fact.end)} {s.range(first)}, "
        f"and {s.about(last.value)} in the week to {s.day(fact.last_end)} {s.range(last)}"
        f"{', unless the disease comes back' * (last.value * per_week(s.target) < 0.5)}."
    )


@sentence.register
def _turn(fact: Turning, s: Subject) -> str:
    why = (
        f"{s.other(fact.signal)} point that way"
        if fact.signal
        else _TURN_REASONS.get(fact.reason, _TURN_REASONS["bend"])
    )
    if apart := _APART.get(fact.reason):
        side = "above" if fact.direction == "rise" else "below"
        return f"The forecast starts {side} the newest week, {apart}."
    way = "up" if fact.direction == "rise" else "down"
    return f"The forecast turns {way} in the week to {s.day(fact.end)}, because {why}."
