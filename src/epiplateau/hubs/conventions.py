"""Rules that a hub states only in prose. Each has a default, which is shown wherever it is used."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.hubs.rules import END_COLUMNS, Rules


@dataclass(frozen=True)
class Conventions:
    """`horizon_0` is the days from a round's date to the end of that week.

    A change from the week of horizon `change_from` is stable below `stable` per 100,000 or `least_change`
    events, and large from `large` on. Both go by horizon from 0, and the defaults are FluSight's. Peaks are
    those of the `season`. `baseline` is the model that scores are set against, and `cells` fill the columns
    that a forecast does not have, such as an age group.
    """

    horizon_0: int | None = None
    stable: tuple[float, ...] = (0.3, 0.5, 0.7, 1)
    large: tuple[float, ...] = (1.7, 3, 4, 5)
    least_change: float = 10
    change_from: int = -1
    season: tuple[date, date] | None = None
    baseline: str = ""
    cells: Mapping[str, str] = field(default_factory=dict)


def _numbers(name: str, given: object) -> tuple[float, ...]:
    parts = given if isinstance(given, Sequence) and not isinstance(given, str) else str(given).split(",")
    return tuple(checks.number(name, checks.parsed(part)) for part in parts)


def _season(name: str, given: object) -> tuple[date, date]:
    parts = given if isinstance(given, tuple | list) else str(given).split(":")
    ends = [checks.day(name, part) for part in parts]
    if len(ends) != 2 or not 0 < (ends[1] - ends[0]).days <= 371:
        raise InputError(
            f"{given!r} is not a season of up to a year.\n"
            'Write it like --hub-rule "season=2025-10-04:2026-05-30".'
        )
    return ends[0], ends[1]


_READERS: dict[str, Callable[[str, object], Any]] = {
    "horizon_0": lambda name, given: checks.whole(name, checks.parsed(given), -28, 28),
    "stable": _numbers,
    "large": _numbers,
    "least_change": lambda name, given: checks.number(name, checks.parsed(given)),
    "change_from": lambda name, given: checks.whole(name, checks.parsed(given), -4, 0),
    "season": _season,
    "baseline": lambda _, given: str(given),
}


def conventions(given: Mapping[str, object] | None, rules: Rules) -> Conventions:
    """The defaults, with what the user has `given` in their place."""
    given = given or {}
    ours = {"location", "horizon", "target", *END_COLUMNS, *(each.round_id for each in rules.rounds)}
    columns = sorted({name for task in rules.tasks for name in task.task_ids} - ours)
    if unknown := [name for name in given if name not in (*_READERS, *columns)]:
        raise InputError(
            f"There is no rule called {unknown[0]!r}.\n"
            f"Give --hub-rule one of {words.listing([*_READERS, *columns], 20)}."
        )
    stated = {name: read(name, given[name]) for name, read in _READERS.items() if name in given}
    found = Conventions(**stated, cells={name: str(given[name]) for name in columns if name in given})
    if len(found.stable) != len(found.large) or any(map(float.__gt__, map(float, found.stable), found.large)):
        raise InputError(
            "The thresholds of change do not fit together.\n"
            "Give --hub-rule as many for stable as for large, one for each horizon from 0, and none larger."
        )
    return found
