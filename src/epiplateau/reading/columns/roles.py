"""The role and the disease of each target, from the file's name for it or from the user."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices, selecting
from epiplateau.base.errors import InputError
from epiplateau.data.targets import Role, Target
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, quoted, quoted_list
from epiplateau.reading.cells.vocabulary import TARGETS, tokens
from epiplateau.reading.options import Options
from epiplateau.reading.tables.rows import NoRowsError

_ILI = re.compile(r"(?i)(influenza|flu)[ _-]?like[ _-]?illness")
# A disease inside a header that has lost its capitals, such as `totalconfrsvnewadm`.
_GLUED = re.compile(r"(covid|c19|flu|rsv)(?=new|hosp|adm|icu)")
#: Syndromes stand in for any of their causes.
SYNDROMES = frozenset({"influenza-like illness", "acute respiratory infection"})
# The longest lists of notifiable diseases have fewer.
_MOST_DISEASES = 200


def role_of(label: str) -> Role:
    """What a column called `label` counts."""
    said, narrowing = tokens(label), vocabulary.qualifiers(label) - vocabulary.DISEASE_WORDS
    if target := vocabulary.target_of(label):
        return cast(Role, target)
    if said & (vocabulary.OTHER_COUNTS - vocabulary.ADMISSIONS - vocabulary.IN_HOSPITAL):
        return "other"
    if said & vocabulary.ADMISSIONS or (narrowing and narrowing <= vocabulary.IN_HOSPITAL):
        return "admissions"
    return "cases" if not narrowing and disease_of(label) else "other"


def disease_of(label: str) -> str:
    """The diseases that `label` names, if any."""
    label = _ILI.sub("ili", label)
    said = tokens(label) | {word.replace("c19", "covid") for word in _GLUED.findall(label.lower())}
    named = {vocabulary.DISEASE_NAMES[word] for word in said & vocabulary.DISEASE_WORDS}
    return words.listing(sorted(named))


def disease_around(table: Table) -> str:
    """The one disease that `table` is about, by a cell that all rows share, its title or its name."""
    shared = " ".join(column.cell(0) for column in table.columns if not (column.varies or column.was_header))
    for text in (shared, table.title, table.file_name):
        if (named := disease_of(text)) and not tokens(text) & {"non", "excluding", "without"}:
            return named if named in vocabulary.DISEASE_NAMES.values() else ""
    return ""


def names_diseases(column: Column) -> bool:
    """Whether `column` tells diseases apart, whose counts are never one series."""
    said = column.words
    if not 1 < len(column.values) <= _MOST_DISEASES or said & vocabulary.PLACE:
        return False
    named = [disease_of(text) or text * vocabulary.names_disease(text) for text in column.texts]
    if said & vocabulary.PATHOGEN and said <= vocabulary.PATHOGEN | vocabulary.NAME | vocabulary.CODE:
        return len({*named}) > 1 or not named[0]
    return len({*named} - {""}) > 1 and bool(
        said & vocabulary.TARGET or 2 * sum(map(bool, named)) > len(named)
    )


def _names_one(column: Column) -> bool:
    return bool(column.words & vocabulary.PATHOGEN and not column.varies and disease_of(column.texts[0]))


def of_disease(table: Table, options: Options, notes: list[str]) -> Table:
    """`table` without the rows and columns of other diseases than the one asked for, if there is one."""
    wanted = options.disease
    if not wanted:
        return table
    asked = [*options.where, *options.columns.values(), *options.signals, *options.roles]
    own = [table.find(name) for name in asked]
    others: list[str] = []
    for name in [c.name for c in table.columns if c not in own and (names_diseases(c) or _names_one(c))]:
        column = table.named(name, "--where")
        named = [disease_of(text) for text in column.texts]
        if (wanted not in named and set(named) & SYNDROMES) or set(asked) & set(column.texts):
            continue
        if wanted not in named:
            cause = f"{table.name} has {quoted_list(column.texts)} in {quoted(name)}, but no {wanted}."
            raise NoRowsError("disease", cause, (selecting(name, text) for text in column.texts))
        keep = np.isin(named, [wanted] if tokens(name) & vocabulary.PATHOGEN else [wanted, ""])
        others += [text for text, kept in zip(column.texts, keep, strict=True) if not kept]
        table = table.take(keep[column.codes])
    amounts = {c.name: disease_of(c.name) for c in table.columns if numbers.is_numeric(c)}
    foreign = [name for name, disease in amounts.items() if disease not in ("", wanted, *SYNDROMES)]
    foreign = [name for name in foreign if name not in [column.name for column in own if column]]
    if wanted in amounts.values():
        others, table = others + foreign, table.without(*map(table.find, foreign))
    elif (
        foreign and len({amounts[name] for name in foreign}) > 1 and not (options.columns or options.signals)
    ):
        cause = f"{table.name} has {quoted_list(foreign)}, but no {wanted}."
        raise NoRowsError("disease", cause, choices("--cases", foreign) + choices("--signal", foreign))
    if others:
        notes.append(f"Left out for not being {wanted}: {quoted_list(others, 10)}.")
    return table


def settle(
    labels: Mapping[str, str],
    around: Mapping[str, str],
    stated: Mapping[str, tuple[Role, str]],
    measured: Iterable[Target],
) -> dict[str, Target]:
    """Each target by name, given the file's `labels` for them and the roles that the user `stated`.

    Where the file names one disease, there or `around` them, a plain `deaths` is taken to be of it. A label
    with an unknown word may name another, and so is kept apart. Those that are `measured` keep their kind.
    """
    targets = {
        name: Target(
            name,
            cast(Role, name) if name in TARGETS else role_of(name if name.endswith(TARGETS) else label),
            disease_of(label),
        )
        for name, label in labels.items()
    }
    targets |= {each.name: replace(each, disease=_disease_measured(labels[each.name])) for each in measured}
    if not any(target.disease for target in targets.values()):
        targets = {name: replace(target, disease=around.get(name, "")) for name, target in targets.items()}
    for given, (role, disease) in stated.items():
        name = _named(given, labels)
        targets[name] = replace(
            targets[name], role=role, disease=disease_of(disease) or disease or targets[name].disease
        )
    diseases = {target.disease for target in targets.values()} - {""}
    told = {_named(given, labels) for given in stated}
    for name, target in targets.items():
        if diseases and not target.disease:
            unknown = sorted(w for w in tokens(labels[name]) if w.isalpha() and _is_strange(w))
            own = "" if name in told or not target.is_count else " ".join(unknown)
            targets[name] = replace(target, disease=own or ("".join(diseases) if len(diseases) == 1 else ""))
    return targets


def _disease_measured(label: str) -> str:
    """Also where the name runs on from an abbreviation, as `ILIconsultationrate` does."""
    return disease_of(label) or disease_of(re.sub(r"(?<=[A-Z]{3})(?=[a-z]{4})", " ", label))


def _is_strange(word: str) -> bool:
    return not (vocabulary.is_known(word) or word in vocabulary.FILLER)


def _named(given: str, labels: Mapping[str, str]) -> str:
    for name, label in labels.items():
        if vocabulary.squeezed(given) in (vocabulary.squeezed(name), vocabulary.squeezed(label)):
            return name
    raise InputError(
        f"There is no target or column of counts called {quoted(given)}.\n"
        f"Give --role a column of counts, or one of {quoted_list(labels)}."
    )


def _taken_for(target: Target) -> str:
    if not target.is_count:
        return f"a {target.kind}" + f" of {target.role}" * (target.role != "other")
    return "other events" if target.role == "other" else target.role


def describe(targets: Mapping[str, Target]) -> list[str]:
    """A note on what the targets were taken for, unless their names already say it all."""
    if all(target == Target(name, target.role) and name == target.role for name, target in targets.items()):
        return []
    meanings = [
        f"{quoted(name)} for {_taken_for(target)}" + f" ({target.disease})" * bool(target.disease)
        for name, target in targets.items()
    ]
    apart = len({target.disease for target in targets.values()}) > 1
    return [
        f"Took {words.listing(meanings, 8)}."
        + " One disease is no evidence on another." * apart
        + " --role changes that."
    ]
