"""What a hub's targets are, and which of ours may stand for them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.data.targets import Target
from epiplateau.hubs.rules import TargetMetadata, Task
from epiplateau.reading.columns import roles

#: A week's value; its category of change; the season's highest value; the week of that; or something else.
Form = Literal["weekly", "change", "peak", "peak week", "other"]
CHANGE_CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
CONVERT = "Write quantiles and --paths without --hub, and convert those."
# The reader calls any count that has no name `cases`, so ours rule out nothing.
_VAGUE_EVENTS = ("cases", "other")


@dataclass(frozen=True, eq=False)
class HubTarget:
    """One target of a `task`, named in a file by `keys`. `meaning` is of the series that it is made from."""

    meaning: Target
    form: Form
    keys: Mapping[str, str]
    task: Task
    whole: bool

    @property
    def name(self) -> str:
        """The hub's name for it."""
        return self.meaning.name


def targets_of(task: Task) -> Iterator[HubTarget]:
    """Those that the task's `target` column allows, or else those that it describes."""
    described = {
        (each.target_keys or {}).get("target", each.target_id): each for each in task.target_metadata
    }
    for name in map(str, task.allowed("target") or described):
        said = described.get(name) or TargetMetadata(target_id=name)
        form = _form(task, said)
        keys = {"target": name} if "target" in task.task_ids else said.target_keys or {}
        integer = any(output.value.type == "integer" for output in task.output_type.values())
        yield HubTarget(
            _meaning(name, said, form), form, keys, task, integer or said.target_type == "discrete"
        )


def _form(task: Task, said: TargetMetadata) -> Form:
    text = f"{said.target_id} {said.target_name}".lower()
    ids = task.output_type["pmf"].output_type_id.allowed if "pmf" in task.output_type else []
    if set(ids) == set(CHANGE_CATEGORIES):
        return "change"
    if "peak" in text:
        if ids and all(re.fullmatch(r"\d{4}-\d\d-\d\d", str(each)) for each in ids):
            return "peak week"
        return "other" if said.target_type == "date" or re.search(r"peak (week|tim)", text) else "peak"
    weekly = said.time_unit in ("week", None) and (task.allowed("horizon") or task.allowed(task.end_column))
    numeric = said.target_type in ("", "continuous", "discrete")
    return "weekly" if weekly and numeric and not re.search(r"\bcum|change", text) else "other"


def _meaning(name: str, said: TargetMetadata, form: Form) -> Target:
    role = next(
        (r for r in map(roles.role_of, (name, said.target_name)) if r != "other"), roles.role_of(name)
    )
    disease = roles.disease_of(name) or roles.disease_of(said.target_name)
    units = "count" if form == "change" else (said.target_units or name).lower()
    whole = "of visits" * ("visit" in f"{name} {said.target_name}".lower())
    if re.search(r"percent|\bpct\b|%", units):
        return Target(name, role, disease, "share", whole, 100.0)
    if re.search(r"\bprop|fraction|share", units):
        return Target(name, role, disease, "share", whole, 1.0)
    if re.search(r"copies|concentration", units):
        return Target(name, role, disease, "concentration")
    if per := re.search(r"per (\d[\d, ]*)(k\b)?", units):
        people = int(re.sub(r"\D", "", per[1])) * (1000 if per[2] else 1)
        return Target(name, role, disease, "rate", f"per {people:,}")
    return Target(name, role, disease, "rate" if re.search(r"\brate\b|\bper\b", units) else "count")


def _event(target: Target) -> str:
    if "visit" in f"{target.name} {target.unit}".lower():
        return "visits"
    return "tests" if target.unit == "of tests" else target.role


def _unit(target: Target) -> str:
    if target.kind == "share":
        return "a percentage" if target.bound == 100 else "a proportion"
    return (
        "a measurement in no known unit" if target.kind == "measurement" else f"a {target.kind} {target.unit}"
    )


def _described(target: Target) -> str:
    event = _event(target)
    parts = [target.disease or "no disease named", event * (event != "other"), _unit(target).strip()]
    return f'"{target.name}" ({", ".join(filter(None, parts))})'


def _conflict(ours: Target, theirs: Target) -> str:
    """Why `ours` cannot stand for `theirs`, with the remedy; nothing if it can."""
    unstated = ours.kind == "measurement" and not theirs.is_count
    scales = ours.kind == "rate" and ours.unit and theirs.unit and ours.unit != theirs.unit
    if ours.disease and theirs.disease and ours.disease != theirs.disease:
        return (
            "the disease differs.\nGive data on the hub's disease. If these are, say so with "
            f'--role "{ours.name}={ours.role}:{theirs.disease}".'
        )
    if not unstated and (ours.kind != theirs.kind or ours.bound != theirs.bound or scales):
        return (
            "the unit differs.\nGive a column in the hub's unit, with that unit in its name. "
            "--signal reads one that is not a count."
        )
    if _event(ours) not in (*_VAGUE_EVENTS, _event(theirs)) and _event(theirs) != "other":
        return (
            "they count different events.\nGive data on the hub's events. If these are, say so with --role."
        )
    return ""


def _fit(ours: Target, theirs: Target, all_ours: Sequence[Target]) -> int:
    """How plainly the two are the same thing, with 0 for not plainly enough."""
    if _conflict(ours, theirs):
        return 0
    if ours.name == theirs.name:
        return 3
    if ours.kind == theirs.kind and _event(ours) == _event(theirs) != "other":
        return 2
    return int(sum(each.is_count == ours.is_count and each.disease == ours.disease for each in all_ours) == 1)


def paired(
    ours: Sequence[Target], theirs: Sequence[HubTarget], given: Mapping[str, str]
) -> dict[str, Target]:
    """Our target for each of the hub's that will be written: as `given`, or where only one pairing fits."""
    mine, weekly = {each.name: each for each in ours}, [each for each in theirs if each.form == "weekly"]
    served = {each.name: each.meaning for each in theirs if each.form != "other"}
    if not served:
        raise InputError(
            f"The hub asks for {words.listing([each.name for each in theirs])}, and none is a week's "
            f"count or measurement.\n{CONVERT}"
        )
    pairs = {name: mine[own] for own, name in given.items() if own in mine and name in served}
    if not given:
        fits = {(a.name, b.name): _fit(a, b.meaning, ours) for a in ours for b in weekly}
        for (own, name), fit in fits.items():
            rivals = [other for (a, b), other in fits.items() if (a == own) != (b == name)]
            if fit > max(rivals, default=0):
                pairs[name] = mine[own]
    for name, own_target in pairs.items():
        if reason := _conflict(own_target, served[name]):
            raise InputError(
                f"{_described(own_target)} cannot be sent as {_described(served[name])}: {reason}"
            )
    if not pairs or len(pairs) < len(given):
        raise _unpaired(ours, [each.meaning for each in weekly] or list(served.values()))
    return pairs


def _unpaired(ours: Sequence[Target], theirs: Sequence[Target]) -> InputError:
    both = [(a, b) for a in ours for b in theirs]
    said = (
        f"The forecast is of {words.listing(list(map(_described, ours)))}, and the hub asks for "
        f"{words.listing(list(map(_described, theirs)))}"
    )
    if possible := next(((a, b) for a, b in both if not _conflict(a, b)), None):
        return InputError(
            f'{said}.\nPair them one to one, like --hub-target "{possible[0].name}={possible[1].name}"'
            + ", or name the disease with --disease" * (len({b.disease for b in theirs}) > 1)
            + "."
        )
    nearest = max(both, key=lambda pair: (pair[0].disease == pair[1].disease, pair[0].kind == pair[1].kind))
    return InputError(f"{said}: {_conflict(*nearest)}")


def source_of(derived: HubTarget, pairs: Mapping[str, Target]) -> Target | None:
    """The one paired target from which a change or a peak follows."""
    fitting = {ours for ours in pairs.values() if not _conflict(ours, derived.meaning)}
    return fitting.pop() if len(fitting) == 1 else None


def unpaired_note(theirs: HubTarget, *, chosen: bool) -> str:
    """Why nothing is written for a target. The pairs may have been `chosen` by the user."""
    why = {
        "other": "it is not a week's count or measurement, its change or its peak",
        "weekly": "--hub-target does not name it" if chosen else "no target of the data is plainly the same",
    }.get(theirs.form, "it follows from no single target that is submitted")
    return f'Left out "{theirs.name}": {why}.'


def pairing_note(ours: Target, theirs: HubTarget) -> str:
    """The pairing in a sentence, with all that it takes on trust."""
    meaning = theirs.meaning
    if theirs.form != "weekly":
        return f'Made the hub\'s "{theirs.name}" from {_described(ours)}.'
    trusted = [
        f"of {meaning.disease}" * bool(meaning.disease and not ours.disease),
        _event(meaning) * (_event(meaning) not in (_event(ours), *_VAGUE_EVENTS)),
        _unit(meaning).strip() * (ours.kind != meaning.kind or (ours.kind == "rate" and not ours.unit)),
    ]
    doubt = f" The data do not say that they are {words.listing(list(filter(None, trusted)))}: check that."
    return f"Paired {_described(ours)} with the hub's {_described(meaning)}." + doubt * any(trusted)
