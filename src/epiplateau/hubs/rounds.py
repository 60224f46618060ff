"""A hub's rounds, and the week that each horizon means."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.hubs.folder import Hub
from epiplateau.hubs.rules import GIVE_RULES, RoundRules, Task
from epiplateau.hubs.targets import HubTarget, targets_of

_ROUND_COLUMNS = ("reference_date", "origin_date", "forecast_date")


@dataclass(frozen=True, eq=False)
class Round:
    """The round of `day`, which stands in `column`; its files are named after `name`.

    Horizon 0 ends on `zero`, and `first` is the end of the first week that its teams cannot have seen whole.
    `note` says where that comes from, unless the rule file makes it plain.
    """

    day: date
    name: str
    column: str
    zero: date
    first: date
    due: date
    rules: RoundRules
    tasks: tuple[Task, ...]
    note: str

    @property
    def targets(self) -> list[HubTarget]:
        """What it asks for."""
        return [target for task in self.tasks for target in targets_of(task)]

    def end(self, horizon: int) -> date:
        """The last day of that week."""
        return self.zero + timedelta(7 * horizon)

    def horizon(self, end: date) -> int:
        """The number of the week up to `end`."""
        return (end - self.zero).days // 7

    def horizons(self, task: Task) -> list[int]:
        """Those that `task` takes. One without horizons takes each of its weeks from the first on."""
        listed = [checks.whole("A horizon", each, -1000, 1000) for each in task.allowed("horizon")]
        ends = {as_day(each) for each in task.allowed(task.end_column)}
        if not listed:
            return sorted(self.horizon(end) for end in ends if end >= self.first)
        return sorted(horizon for horizon in listed if not ends or self.end(horizon) in ends)

    def cutoff(self, has_releases: bool) -> date:
        """The last day whose data count as known. A week's count is not out on the day that it ends."""
        return min(self.due, self.day if has_releases else self.first - timedelta(1))


def as_day(cell: object) -> date:
    """A date of a rule file."""
    try:
        return date.fromisoformat(str(cell))
    except ValueError:
        raise InputError(f"The hub's rules have {cell!r:.40} where a date belongs.\n{GIVE_RULES}") from None


def rounds(hub: Hub, weekday: int, horizon_0: int | None) -> list[Round]:
    """Every round in order, for data whose weeks end on `weekday`."""
    found = [each for rules in hub.rules.rounds for each in _rounds(hub, rules, weekday, horizon_0)]
    if not found:
        raise InputError(f"{hub.path} gives no round a date.\n{GIVE_RULES}")
    return sorted(found, key=lambda each: each.day)


def _rounds(hub: Hub, rules: RoundRules, weekday: int, stated: int | None) -> Iterator[Round]:
    tasks = rules.model_tasks
    column = next((name for name in (rules.round_id, *_ROUND_COLUMNS) if name in tasks[0].task_ids), "")
    theirs = {as_day(end).weekday() for task in tasks for end in task.allowed(task.end_column)}
    if theirs and weekday not in theirs:
        name = calendar.day_name[min(theirs)]
        raise InputError(
            f"The hub's weeks end on {name}, and these on {calendar.day_name[weekday]}.\nGive weekly data "
            f"whose weeks end on {name}. If the file dates each week by its first day, add --week-starts."
        )
    dates = {cell for task in tasks for cell in task.allowed(column)} if column else {rules.round_id}
    lowest = min((h for task in tasks for h in task.allowed("horizon") if isinstance(h, int)), default=0)
    offsets: dict[int, tuple[int, str]] = {}
    for cell in dates:
        day, end = as_day(cell), rules.submissions_due.end
        if day.weekday() not in offsets:
            offsets[day.weekday()] = _offset(hub, column, (day.weekday() - weekday) % 7, stated)
        offset, source = offsets[day.weekday()]
        zero = day + timedelta(offset)
        unseen = int(offset < 0 or (lowest > 0 and column != "reference_date"))
        note = f'Horizon 0 ends on {zero}, {source}. That is --hub-rule "horizon_0={offset}", in days.'
        yield Round(
            day,
            str(cell) if column == rules.round_id else rules.round_id,
            column,
            zero,
            zero + timedelta(7 * unseen),
            day + timedelta(max(min(end, 365), -365)) if isinstance(end, int) else as_day(end),
            rules,
            tuple(task for task in tasks if not column or cell in task.allowed(column)),
            note * bool(source),
        )


def _offset(hub: Hub, column: str, since_week_end: int, stated: int | None) -> tuple[int, str]:
    """The days from a round to the end of its horizon 0, and how that is known."""
    if stated is not None:
        if (stated + since_week_end) % 7:
            raise InputError(
                f"No week ends {stated} days from a round's date.\n"
                f'Give one that does, like --hub-rule "horizon_0={-since_week_end}".'
            )
        return stated, "as given"
    if not since_week_end:
        return 0, ""
    seen = hub.horizon_zero(column)
    if seen is not None and not (seen + since_week_end) % 7:
        return seen, "as in the files of the hub's teams"
    return -since_week_end - 7, (
        "on the assumption that horizon 1 is the last week to end before the round, as at RespiCast; "
        "the rule file does not say"
    )


def chosen(every: list[Round], day: date) -> Round:
    """The round of `day`."""
    if found := next((each for each in every if each.day == day), None):
        return found
    raise InputError(f"The hub has no round on {day}.\nGive --round one of its dates. {_nearest(every, day)}")


def following(every: list[Round], first: date) -> Round:
    """The round for data whose first week not completely observed ends on `first`."""
    if found := next((each for each in every if each.first == first), None):
        return found
    raise InputError(
        f"The hub has no round for {first}, the end of the first week not completely observed.\n"
        f"Use data and rules of the same season, or choose a round with --round. {_nearest(every, first)}"
    )


def _nearest(every: list[Round], day: date) -> str:
    near = sorted(sorted({each.day for each in every}, key=lambda other: abs(other - day))[:2])
    return f"The nearest {'are' if len(near) > 1 else 'is'} {words.listing(list(map(str, near)))}."
