"""All that one analysis draws on: a curve with late reports dealt with, and what the file has beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from epiplateau.data.counts import Counts, archive, as_parts, last_day, main_target, overall, typed_samples
from epiplateau.data.series import Series
from epiplateau.data.strains import Samples
from epiplateau.data.targets import Target, companions
from epiplateau.evidence.study import Data
from epiplateau.preparing.prepared import Prepared, PreparedTarget, Reported

#: The trends of this many other targets are given. Those that bear on the verdict come first.
MOST_OTHERS = 8


@dataclass(frozen=True, eq=False)
class Place:
    """`today` is the newest day that the file knows of. `by_location` has each target's locations, and
    `reports` the curve's own with what is known of their late reports.
    """

    label: str
    today: date
    curve: Prepared
    others: Mapping[str, Prepared]
    population: float | None
    by_location: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    reports: Mapping[str, Reported] = field(default_factory=dict)
    by_age: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    strains: Samples | None = None

    @property
    def data(self) -> Data:
        """What bears on the verdict."""
        beside = companions(self.curve.series.target, [other.series.target for other in self.others.values()])
        others = {target.name: self.others[target.name] for target in beside}
        return Data(self.curve, others, self.by_location, self.by_age, self.strains)


def reports_of(
    counts: Counts, target: str | None, seed: int
) -> tuple[PreparedTarget, dict[str, PreparedTarget]]:
    """The target to analyse, and the others by name."""
    main = counts.meanings[main_target(counts, target)]
    every: list[Target] = [*companions(main, counts.meanings.values()), *counts.meanings.values()]
    names = [other.name for other in dict.fromkeys(every) if other != main][:MOST_OTHERS]
    return PreparedTarget(counts, main.name, seed), {
        name: PreparedTarget(counts, name, seed, False) for name in names
    }


def today_of(counts: Counts) -> date:
    """The day asked for, or that of the last release or count."""
    return max(archive(counts).dating.today or date.min, last_day(counts))


def _parts(counts: Counts, main: PreparedTarget) -> list[str]:
    """The locations that make up the whole. A measurement's overall row is none of them."""
    all_counts = all(target.is_count for target in counts.meanings.values())
    names = counts.locations if all_counts else main
    wholes = {overall(counts, target) for target in counts.targets} if len(names) > 1 else set()
    return [name for name in names if name not in wholes]


def whole(counts: Counts, target: str | None, seed: int) -> tuple[Place, tuple[str, ...]]:
    """The sum of all locations, and the notes on making it."""
    main, others = reports_of(counts, target, seed)
    names = _parts(counts, main)
    places = len(names)
    label = (
        ("" if f" {counts.label} " in f" {main.target} " else counts.label)  # its name may say which rows
        or overall(counts, main.target)
        or (f"{places:,} locations together" if places > 1 else "")
    )
    beside = [
        others[t.name]
        for t in companions(main.total.series.target, counts.meanings.values())
        if t.name in others
    ]
    locations = (
        {each.target: as_parts(counts, each.target, each.locations()) for each in (main, *beside)}
        if places > 1
        else {}
    )
    totals = {name: other.total for name, other in others.items()}
    people = [counts.population.get(name, 0) for name in names]
    population = sum(people) if all(people) else None
    ages = archive(counts).by_age() if beside else {}
    place = Place(
        label, today_of(counts), main.total, totals, population, locations, main, ages, typed_samples(counts)
    )
    return place, main.notes
