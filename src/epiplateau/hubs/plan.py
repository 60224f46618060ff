"""What a submission will hold, checked against the hub's rules before any forecast is made."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS
from epiplateau.data.targets import Target
from epiplateau.forecasting.engine import KEPT_PATHS
from epiplateau.forecasting.releases import MOST_WEEKS
from epiplateau.hubs import metadata, rounds, targets
from epiplateau.hubs.conventions import Conventions, conventions
from epiplateau.hubs.folder import Hub
from epiplateau.hubs.origin import Origin
from epiplateau.hubs.rounds import Round
from epiplateau.hubs.rules import Choices, OutputType
from epiplateau.hubs.targets import CONVERT, HubTarget

#: What may be asked for beside quantiles.
EXTRAS = ("sample", "median", "mean", "cdf", "change", "peak")
#: A season that starts later than this after a round is the next one, not the round's own.
_SEASON_LEAD = timedelta(weeks=13)
#: The output types whose values are probabilities.
CHANCES = ("pmf", "cdf")
_REMEDIES = {
    "location": "Name the locations as the hub does; --total NAME adds their sum.",
    "horizon": "--weeks sets how many weeks are forecast, from the first not completely observed.",
    "target": "Give data on each of them; --hub-target pairs them with yours.",
    "output_type_id": "Only the 23 usual levels can be written.",
}


@dataclass(frozen=True, eq=False)
class Request:
    """What the user asks of a hub. It is checked as far as it can be without data."""

    hub: Hub
    model: str
    targets: Mapping[str, str]
    whole: bool
    day: date | None
    extras: Collection[str]
    conventions: Conventions

    @classmethod
    def of(
        cls,
        path: str | Path,
        model: str,
        pairs: Mapping[str, str] | None,
        whole: bool,
        day: date | str | None,
        outputs: str | Iterable[str],
        rules: Mapping[str, object] | None,
    ) -> "Request":
        """From the arguments of `Forecast.to_hub`."""
        hub = Hub.open(path)
        metadata.check_name(hub, model)
        listed = outputs if isinstance(outputs, str) else ",".join(outputs)
        asked = {name.strip() for name in listed.split(",")} - {""}
        if unknown := sorted(asked - {"all", "quantile", *EXTRAS}):
            raise InputError(
                f"There is no output called {unknown[0]!r}.\n"
                f"Give --hub-output any of {', '.join(EXTRAS)}, or all."
            )
        stated = conventions(rules, hub.rules)
        return cls(hub, model, pairs or {}, whole, checks.optional_day("--round", day), asked, stated)

    def wants(self, extra: str) -> bool:
        """Whether `extra` was asked for."""
        return extra in self.extras or "all" in self.extras

    def rounds(self, origin: Origin) -> list[Round]:
        """The hub's rounds, for weeks like those of `origin`."""
        return rounds.rounds(self.hub, origin.first.weekday(), self.conventions.horizon_0)

    def fitted_to(self, origin: Origin) -> Origin:
        """`origin` as it stood for the chosen round, with the sum of its locations if the hub has that."""
        origin = replace(origin, total=origin.total or self.hub.total(origin.counts))
        if self.day is None or origin.as_of:
            return origin
        cutoff = rounds.chosen(self.rounds(origin), self.day).cutoff(bool(origin.releases))
        if origin.releases and cutoff < origin.releases[0]:
            raise InputError(
                f"The round of {self.day} was due before the first release, on {origin.releases[0]}.\n"
                "Give --round a later one."
            )
        later = max([origin.calendar.last_day, *origin.releases]) > cutoff
        return replace(origin, as_of=cutoff) if later else origin


@dataclass(frozen=True, eq=False)
class Entry:
    """One of the hub's targets, made from `ours`. `locations` has the hub's name for each of ours.

    `people` are their populations, by the hub's count if it has one. `cells` are the same in all of its rows,
    and `ends` are the weeks of its horizons or its season.
    """

    ours: Target
    theirs: HubTarget
    outputs: Mapping[str, OutputType]
    locations: Mapping[str, str]
    people: Mapping[str, float]
    cells: Mapping[str, object]
    ends: tuple[date, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """The `entries` of one round's file, for which a forecast of so many `weeks` is needed."""

    request: Request
    origin: Origin
    round: Round
    entries: tuple[Entry, ...]
    weeks: int
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        """The name of the file."""
        formats = self.round.rules.file_format or self.request.hub.admin.file_format
        if not (suffix := next((each for each in ("csv", "parquet") if each in formats), None)):
            raise InputError(f"The hub takes only files of {words.listing(formats)}.\n{CONVERT}")
        return f"{self.round.name}-{self.request.model}.{suffix}"


def plan(request: Request, origin: Origin, weeks: int | None) -> Plan:
    """All that can be known before forecasting. Without `weeks`, there will be as many as the hub takes."""
    every = request.rounds(origin)
    round_ = rounds.chosen(every, request.day) if request.day else rounds.following(every, origin.first)
    notes = _timing(round_, origin)
    last = origin.first + timedelta(7 * ((weeks or MOST_WEEKS) - 1))
    pairs = targets.paired(origin.targets, round_.targets, request.targets)
    entries, offered = [], set()
    for theirs in round_.targets:
        extra = theirs.form.split()[0]
        ours = pairs.get(theirs.name) or (targets.source_of(theirs, pairs) if extra in EXTRAS else None)
        if ours is None:
            notes.append(targets.unpaired_note(theirs, chosen=bool(request.targets)))
            continue
        offered |= {extra, *theirs.task.output_type} & set(EXTRAS)
        if theirs.name not in pairs and not request.wants(extra):
            continue
        try:
            entry, said = _entry(request, origin, round_, ours, theirs, last)
            entries.append(entry)
            notes += said
        except InputError as error:
            if theirs.name in pairs or extra in request.extras:
                raise
            notes.append(f'Left out "{theirs.name}". {" ".join(str(error).splitlines())}')
    notes += _others(request, round_, entries, offered)
    if unused := [each.name for each in origin.targets if each not in pairs.values()]:
        notes.append(f"Not submitted: {words.listing(unused)}.")
    needed = max((end - origin.first).days // 7 + 1 for entry in entries for end in entry.ends)
    return Plan(
        request, origin, round_, tuple(entries), weeks or min(max(needed, 1), MOST_WEEKS), tuple(notes)
    )


def _timing(round_: Round, origin: Origin) -> list[str]:
    newest = origin.releases[-1] if origin.releases else origin.calendar.last_day
    if newest > round_.due and origin.first > round_.first:
        raise InputError(
            f"The round of {round_.day} was due on {round_.due}, and the forecast knows the data of "
            f"{newest}.\n"
            f"Forecast with --as-of {round_.cutoff(bool(origin.releases))}."
        )
    said = f"The round is that of {round_.day}, due on {round_.due};"
    said += f" the data end on {origin.calendar.last_day}."
    if newest > round_.due:
        said += f" They came out on {newest}, after it was due."
    if (behind := (round_.first - origin.first).days // 7) > 0:
        said += f" That is {words.plural(behind, 'week')} before those of a team that is up to date."
    return list(filter(None, [said, round_.note]))


def _others(request: Request, round_: Round, entries: Sequence[Entry], offered: set[str]) -> list[str]:
    """Refuse to leave out a required target, and say what else there is."""
    written = {entry.theirs.name for entry in entries}
    for task in round_.tasks:
        # A task that leaves some column wholly to the team binds only those who take it up.
        binding = all(each.required or not each.allowed for each in task.task_ids.values())
        if "target" in task.task_ids and (binding or any(entry.theirs.task is task for entry in entries)):
            require("target", task.task_ids["target"], written)
    said = []
    if absent := [name for name in EXTRAS if name in request.extras and name not in offered]:
        said.append(f"The hub takes no {words.listing(absent)} for these data.")
    made = {name for entry in entries for name in (*entry.outputs, entry.theirs.form.split()[0])}
    if more := [name for name in EXTRAS if name in offered - made and not request.wants(name)]:
        said.append(f'The hub also takes {words.listing(more)}: add --hub-output "{",".join(more)}".')
    return said


def require(column: str, choices: Choices, present: Collection[object]) -> None:
    """Refuse to go on without every value that the hub requires."""
    have = set(map(str, present))
    if lacking := [str(value) for value in choices.required or () if str(value) not in have]:
        raise InputError(f"The hub requires the {column} {words.listing(lacking)}.\n{_REMEDIES[column]}")


def _taken(column: str, choices: Choices, ours: Sequence[object], notes: list[str]) -> set[str]:
    """Those of `ours` that the hub allows, if they include all that it requires."""
    require(column, choices, ours)
    allowed = set(map(str, choices.allowed))
    refused = [str(value) for value in ours if str(value) not in allowed]
    if len(refused) == len(ours):
        raise InputError(
            f"The hub does not take the {column} {words.listing(refused)}, only "
            f"{words.listing(list(map(str, choices.allowed)), 4)}.\n{_REMEDIES[column]}"
        )
    if refused:
        notes.append(f"Left out, as the hub does not take them: the {column} {words.listing(refused)}.")
    return allowed & set(map(str, ours))


def _locations(
    request: Request, origin: Origin, ours: Target, theirs: HubTarget, notes: list[str]
) -> dict[str, str]:
    """The hub's name for each of ours that it takes."""
    task = theirs.task
    names = request.hub.names(origin.locations(ours.name), task.allowed("location"))
    if task.allowed("location"):
        taken = _taken("location", task.task_ids["location"], list(names.values()), notes)
        names = {own: name for own, name in names.items() if name in taken}
        if absent := [str(name) for name in task.allowed("location") if str(name) not in taken]:
            whole = request.hub.total(origin.counts)
            unsummed = ours.is_count and not origin.total and len(names) > 1 and (whole or "NAME")
            notes.append(
                f'Left out of "{theirs.name}", as the data have no such series: {words.listing(absent)}.'
                + f' If one is the sum of the others, give --total "{unsummed}".' * bool(unsummed)
            )
        if renamed := [f"{own} as {name}" for own, name in names.items() if own != name]:
            notes.append(f"Locations are written by the hub's names: {words.listing(renamed, 3)}.")
    elif len(names) > 1:
        raise InputError("The hub has no locations, and these data have several.\nChoose one with --where.")
    return names


def _entry(
    request: Request, origin: Origin, round_: Round, ours: Target, theirs: HubTarget, last: date
) -> tuple[Entry, list[str]]:
    """With what should be said of it. `last` is the end of the last week that can be forecast."""
    notes, stated = [targets.pairing_note(ours, theirs)], request.conventions
    names = _locations(request, origin, ours, theirs, notes)
    ends = _season(round_, theirs, stated) if "peak" in theirs.form else _weeks(round_, theirs, stated, last)
    people = {own: request.hub.population.get(name) or origin.people(own) for own, name in names.items()}
    if theirs.form == "change" and (lacking := [own for own in names if not people[own]]):
        raise InputError(
            f"Categories of change need the population of {words.listing(lacking, 3)}.\n"
            "Give --population, or --hub a folder with auxiliary-data/locations.csv."
        )
    outputs = _outputs(request, theirs)
    limits = (each.value.maximum for name, each in outputs.items() if name not in CHANCES)
    most = min(filter(None, limits), default=None)
    if most and (origin.published(ours.name, list(names), 4) > most).any():
        raise InputError(
            f'The hub takes values of "{theirs.name}" up to {most:g}, and "{ours.name}" has recently '
            "been higher.\n"
            "Give a column in the hub's unit."
        )
    return Entry(ours, theirs, outputs, names, people, _cells(round_, theirs, stated), ends), notes


def _weeks(round_: Round, theirs: HubTarget, stated: Conventions, last: date) -> tuple[date, ...]:
    horizons = [horizon for horizon in round_.horizons(theirs.task) if round_.end(horizon) <= last]
    if theirs.form == "change":
        horizons = [each for each in horizons if max(stated.change_from, -1) < each < len(stated.stable)]
    require("horizon", theirs.task.choices("horizon"), horizons)
    if not any(round_.end(horizon) >= round_.first for horizon in horizons):
        raise InputError(
            f"The forecast reaches the week to {last}, and no week that the round of {round_.day} asks for.\n"
            f"Give newer data or an earlier --round. {_REMEDIES['horizon']}"
        )
    return tuple(map(round_.end, horizons))


def _season(round_: Round, theirs: HubTarget, stated: Conventions) -> tuple[date, ...]:
    """The weeks among which the peak is: those that the hub lists, or as stated."""
    dated = [theirs] if theirs.form == "peak week" else [t for t in round_.targets if t.form == "peak week"]
    ends = sorted({rounds.as_day(x) for t in dated for x in t.task.output_type["pmf"].output_type_id.allowed})
    if stated.season and theirs.form == "peak":
        first, final = (round_.horizon(day + timedelta(6)) for day in stated.season)
        ends = [round_.end(horizon) for horizon in range(first, final + 1)]
    if not ends or not ends[0] - _SEASON_LEAD <= round_.day <= ends[-1] + timedelta(7):
        remedy = (
            'Give --hub-rule "season=START:END"' if theirs.form == "peak" else "Use that season's rule file"
        )
        raise InputError(
            f"The hub lists no season for the round of {round_.day}, so the weeks of its peak are unknown.\n"
            f"{remedy}."
        )
    return tuple(ends)


def _outputs(request: Request, theirs: HubTarget) -> dict[str, OutputType]:
    """The output types that are required or asked for; else the first that can be written."""
    kinds = theirs.task.output_type
    able = ["pmf"] if theirs.form in ("change", "peak week") else ["quantile", *EXTRAS[:4]]
    if others := [name for name, kind in kinds.items() if kind.required and name not in able]:
        raise InputError(
            f"The hub requires the output type {words.listing(others)}, which cannot be written.\n{CONVERT}"
        )
    if not (able := [name for name in able if name in kinds]):
        raise InputError(f"The hub takes only the output type {words.listing(list(kinds))}.\n{CONVERT}")
    chosen = {
        name: kinds[name] for name in able if name == able[0] or kinds[name].required or request.wants(name)
    }
    if "quantile" in chosen:
        _taken("output_type_id", chosen["quantile"].output_type_id, LEVELS, [])
    if "cdf" in chosen and any(isinstance(each, str) for each in chosen["cdf"].output_type_id.allowed):
        raise InputError(f"The hub's cdf is not over numbers.\n{CONVERT}")
    if "sample" in chosen and (least := chosen["sample"].fewest_samples) > KEPT_PATHS:
        raise InputError(
            f"The hub asks for {least:,} samples, and a forecast has {KEPT_PATHS}.\nSubmit without samples."
        )
    return chosen


def _cells(round_: Round, theirs: HubTarget, stated: Conventions) -> dict[str, object]:
    """The round, the target, and any column that only the user can fill."""
    task = theirs.task
    cells: dict[str, object] = {round_.column: round_.day.isoformat(), **theirs.keys}
    weekly = ("horizon", task.end_column) if theirs.form in ("weekly", "change") else ()
    for column in task.task_ids:
        if column in (*cells, "location", *weekly) or not (allowed := task.allowed(column)):
            continue
        cell = next((each for each in allowed if str(each) == stated.cells.get(column)), None)
        if cell is None or set(task.task_ids[column].required or ()) - {cell}:
            raise InputError(
                f"The hub also identifies forecasts by {column}: {words.listing(list(map(str, allowed)))}.\n"
                f'If it takes one alone, say which these data are, like --hub-rule "{column}={allowed[0]}".'
            )
        cells[column] = cell
    return cells
