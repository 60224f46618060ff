"""Units that count the same events as other units, at every level and for every target."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from epiplateau.base import words
from epiplateau.reading.columns import ages, wide
from epiplateau.reading.columns.units import Level, Unit
from epiplateau.reading.options import Options
from epiplateau.reading.series.families import Family, Hierarchy
from epiplateau.reading.series.observations import Observations
from epiplateau.reading.series.reconcile import Outcome, Reconciliation, is_named_total

# Where the same names recur under every parent, as age groups do, the largest families show what they are.
_SEARCHED = 30
# So many names are listed in a note, and so many families get a remark of their own.
_NAMED_SERIES, _REMARKS = 20, 3
_WHY_LEFT_OUT = {
    "sums": "Left out as sums of other rows: {}.",
    "repeats": "Left out as another breakdown of the same events: {}.",
    "partial": "Left out where they do not add up to their total, which was read instead: {}.",
}


@dataclass
class _Reading:
    """The units of one target that are `kept`, those that are `sums`, and the names for each reason."""

    kept: Observations
    sums: set[Unit] = field(default_factory=set)
    names: dict[str, list[str]] = field(default_factory=lambda: {reason: [] for reason in _WHY_LEFT_OUT})
    remarks: list[str] = field(default_factory=list)


def without_subtotals(
    targets: Sequence[Observations], options: Options, notes: list[str]
) -> list[Observations]:
    """Count each event once. What is a sum for cases is one for deaths, be these too few to show it."""
    known: set[Unit] = set()
    readings: dict[int, _Reading] = {}
    for again in (False, True):
        for index, observations in enumerate(targets):
            if not again or not known <= readings[index].sums:
                readings[index] = _read(observations, known, options, strict=not index)
                known |= readings[index].sums
    for reason, sentence in _WHY_LEFT_OUT.items():
        names = [name or "(empty)" for reading in readings.values() for name in reading.names[reason]]
        if names:
            notes.append(sentence.format(words.listing(list(dict.fromkeys(names)), _NAMED_SERIES)))
    for reading in readings.values():
        about = f"{words.capitalised(reading.kept.target)}: " * (len(targets) > 1)
        notes += [about + remark for remark in reading.remarks[:_REMARKS]]
        _check_ages(reading.kept)
    return [reading.kept for reading in readings.values()]


def _read(observations: Observations, known: set[Unit], options: Options, *, strict: bool) -> _Reading:
    """Reconcile each family, narrowest level first."""
    reading = _Reading(observations, set(known))
    if not observations.has_totals or len(observations.units) == 1:
        return reading
    hierarchy = Hierarchy(observations)
    reported = hierarchy.kept.copy()
    total, is_known = "", np.array([unit in known for unit in observations.units])
    for depth in reversed(range(hierarchy.depth)):
        families = hierarchy.families(depth)
        if not families:
            continue
        told = [np.flatnonzero(np.bincount(f.series, ~is_known[f.units]) == 0).tolist() for f in families]
        outcomes = _level(families, told, _chosen(families[0].level, options), strict)
        for family, outcome in outcomes.items():
            reading.remarks += outcome.remarks
            if outcome.total in outcome.sums and not family.parent and outcome.total is not None:
                total = family.names[outcome.total]
            for reason, names in reading.names.items():
                if series := getattr(outcome, reason):
                    names += [family.names[one] for one in sorted(series)]
                    units = family.units_of(series)
                    hierarchy.kept[units] = False
                    if not outcome.partial:
                        reading.sums |= {observations.units[unit] for unit in units.tolist()}
    if np.any(reported & ~hierarchy.kept) or known:
        reading.kept = observations.take((hierarchy.kept | ~(reported | is_known))[observations.unit])
    reading.kept = replace(reading.kept, total=total)
    return reading


def _level(
    families: list[Family], known: list[list[int]], chosen: set[str], strict: bool
) -> Mapping[Family, Outcome]:
    """What is a sum under most parents is so under all, also where the counts are too small to show it."""
    uses = Counter(name for family in families for name in family.names)
    named = set(filter(is_named_total, uses))
    searched = families[:_SEARCHED] if uses.total() > 2 * len(uses) else families

    def reconciled(
        family: Family, sums: Collection[int], totals: Collection[str], *, search: bool
    ) -> Outcome:
        # The largest family shows whether the ways are of the same events.
        refuses = strict and (family.level.role != "way" or family is families[0])
        return Reconciliation(family, sums, totals, chosen, strict=refuses).outcome(search=search)

    outcomes = {
        family: reconciled(family, told, (), search=True)
        for family, told in zip(searched, known, strict=False)
    }
    present = Counter(name for family in searched for name in family.names)

    def usually(found: Counter[str]) -> set[str]:
        return {name for name, times in found.items() if times >= max(present[name] / 2, 2)}

    totals = usually(Counter(f.names[o.total] for f, o in outcomes.items() if o.total is not None)) - named
    sums = usually(Counter(f.names[one] for f, o in outcomes.items() for one in o.sums + o.repeats)) - named
    for family, told in zip(families, known, strict=True):
        shown = [index for index, name in enumerate(family.names) if name in sums | totals]
        first = outcomes.get(family)
        if first and {*shown} <= {*first.sums, *first.repeats, first.total}:
            continue
        if shown or told or family.level.role == "way" or not named.isdisjoint(family.names):
            before = first.sums + first.repeats if first else []
            outcomes[family] = reconciled(family, {*told, *shown, *before}, totals, search=False)
    return outcomes


def _chosen(level: Level, options: Options) -> set[str]:
    """The names that the user asked for at `level`."""
    if level.was_header:
        return {wide.HEADER} if options.location else set()
    given = (values for name, values in options.where.items() if name.casefold() == level.name.casefold())
    return {value.casefold() for values in given for value in values}


def _check_ages(observations: Observations) -> None:
    """Refuse age groups that still overlap within a location."""
    for depth, level in enumerate(observations.levels):
        groups: dict[tuple[str, ...], dict[str, None]] = {}
        for unit in observations.present if level.may_be_ages else ():
            groups.setdefault(unit.path[:depth], {}).update(dict.fromkeys(unit.path[depth : depth + 1]))
        for names in dict.fromkeys(map(tuple, groups.values())):
            ages.check(level, names)
