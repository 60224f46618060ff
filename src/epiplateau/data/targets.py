"""What a target is. The reader settles that once, and nobody else looks at a target's name."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.estimate import Estimate

Days = TypeVar("Days", float, Floats | Ints)
Role = Literal["cases", "deaths", "admissions", "tests", "other"]
Kind = Literal["count", "share", "rate", "concentration", "measurement"]
#: Plain words for each role, and for the other events that a name may speak of.
_EVENT_WORDS = {
    **{
        word: word
        for word in ("cases", "deaths", "tests", "consultations", "visits", "vaccinations", "calls")
    },
    **{"admissions": "hospital admissions", "ed": "emergency department visits", "doses": "vaccinations"},
    **{"recovered": "recoveries", "discharges": "hospital discharges", "discharged": "hospital discharges"},
}


@dataclass(frozen=True)
class Target:
    """What a series counts.

    `name` is the one in tables and sentences. `role` is the event's place in the course of an infection.
    `disease` is empty where the file names none. `kind` is `count`, for totals of new events, or
    a kind of measurement, which is a mean over its days. A measurement has the `unit` that follows its
    values, if the file gives one, and a share has the `bound` 1 or 100. Models see a measurement as
    `scale` counts a day for each unit; see `measurements`.
    """

    name: str
    role: Role = "other"
    disease: str = ""
    kind: Kind = "count"
    unit: str = ""
    bound: float | None = None
    scale: float = field(default=1.0, compare=False)

    def __str__(self) -> str:
        """As the plural subject of a sentence."""
        return self.name if self.is_count else f"values of {self.name}"

    @property
    def is_count(self) -> bool:
        """Whether its values are totals of events."""
        return self.kind == "count"


def measure(target: Target) -> str:
    """What `target` counts or measures in plain words, without its disease: `hospital admissions`."""
    said = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", target.name).lower())
    events = _EVENT_WORDS.get(target.role) or next(
        (_EVENT_WORDS[word] for word in said if word in _EVENT_WORDS), ""
    )
    if target.kind == "share":
        if target.unit == "of tests":
            return "test positivity"
        return f"share of {events}" if events else f"share {target.unit}" if target.unit else "percentage"
    if target.kind == "rate":
        return (
            f"{events or 'rate'} {target.unit}" if target.unit else f"rate of {events}" if events else "rate"
        )
    if target.kind == "concentration":
        return "viral concentration"
    if target.is_count and (events or target.disease):
        return events or "reports"
    return " ".join(said)


def title(target: Target) -> str:
    """The disease and the measure in plain words: `influenza hospital admissions`."""
    disease = target.disease if target.disease not in measure(target) else ""
    if disease and measure(target).startswith(("share of", "rate of")):
        return f"{measure(target)} for {disease}"
    return f"{disease} {measure(target)}".strip()


def added_up(target: Target, days: Days) -> Days | int:
    """How many days' worth a value over so many `days` holds: all for a count, and one for a mean."""
    return days if target.is_count else 1


def per_value(target: Target, days: Floats | Ints) -> Floats | float:
    """What a count over so many `days` is divided by to give its value as it is published."""
    return 1.0 if target.is_count else np.asarray(days * target.scale, float)


def per_week(target: Target) -> float:
    """The same for a week, without arrays, since it is asked for each comparison of two weeks."""
    return 1.0 if target.is_count else 7 * target.scale


def in_unit(target: Target, daily: Estimate) -> Estimate:
    """A count a day, as a model gave it, in the target's own unit."""
    most = target.bound or math.inf
    return Estimate(*(min(end / target.scale, most) for end in (daily.value, daily.low, daily.high)))


def is_severe(target: Target) -> bool:
    """Whether `target` counts outcomes that testing limits far less than cases."""
    return target.role in ("deaths", "admissions")


def is_positivity(target: Target) -> bool:
    """Whether it is the share of tests that are positive."""
    return target.kind == "share" and target.unit == "of tests"


def related(target: Target, targets: Iterable[Target], *roles: Role) -> list[Target]:
    """The other `targets` of the same disease that have one of `roles`."""
    return [t for t in targets if t != target and t.disease == target.disease and t.role in roles]


def signals_of(target: Target, targets: Iterable[Target]) -> list[Target]:
    """The other `targets` that measure the same disease."""
    return [t for t in targets if t != target and t.disease == target.disease and not t.is_count]


def companions(target: Target, targets: Collection[Target]) -> list[Target]:
    """Those of `targets` that bear on whether the course of `target` can be trusted."""
    roles: tuple[Role, ...] = ("tests", "deaths", "admissions") if target.role == "cases" else ()
    roles = roles if target.is_count else ("cases", "admissions", "deaths")
    return list(dict.fromkeys([*related(target, targets, *roles), *signals_of(target, targets)]))
