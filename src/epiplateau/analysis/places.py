"""From counts to the place that is analysed: all locations together, or each on its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from epiplateau.analysis.settings import Settings, settings_for
from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.data import counts as of
from epiplateau.data.counts import Counts
from epiplateau.data.targets import companions
from epiplateau.facts.place import Curve, Place
from epiplateau.forecasting.projection import Projections, project
from epiplateau.preparing.prepared import PreparedTarget

#: The trends of this many other targets are given. Those that bear on the verdict come first.
MOST_OTHERS = 8


def today_of(counts: Counts) -> date:
    """The day asked for, or that of the last release or count."""
    return max(of.archive(counts).dating.today or date.min, of.last_day(counts))


@dataclass(frozen=True, eq=False)
class Region(Mapping[str, Place]):
    """The `whole` of a file, and each location that reports the target. Nothing is done until asked for."""

    counts: Counts
    target: str | None = None
    settings: Settings = field(default_factory=settings_for)

    @cached_property
    def reports(self) -> dict[str, PreparedTarget]:
        """Each target, with the one to analyse first."""
        meanings = self.counts.meanings
        main = meanings[of.main_target(self.counts, self.target)]
        every = list(dict.fromkeys([main, *companions(main, meanings.values()), *meanings.values()]))
        return {
            each.name: PreparedTarget(self.counts, each.name, self.settings.seed, each == main)
            for each in every[: MOST_OTHERS + 1]
        }

    @property
    def main(self) -> PreparedTarget:
        """The target to analyse."""
        return next(iter(self.reports.values()))

    @cached_property
    def projections(self) -> dict[str, Projections]:
        """Of each target."""
        tolerance = self.settings.tolerance
        return {name: project(each, self.reports, tolerance=tolerance) for name, each in self.reports.items()}

    @cached_property
    def today(self) -> date:
        """The same for all locations."""
        return today_of(self.counts)

    @cached_property
    def _places(self) -> of.Places:
        return of.places(self.counts)

    @cached_property
    def whole(self) -> Place:
        """The sum of all locations."""
        counts, main, parts = self.counts, self.main, self._parts()
        curves = {
            name: Curve(
                each.total,
                list(each.published.values()) if counts.meanings[name].is_count else [of.total(counts, name)],
                self.projections[name].total,
            )
            for name, each in self.reports.items()
        }
        meanings = [counts.meanings[name] for name in self.reports]
        split = [main.target, *(each.name for each in companions(meanings[0], meanings))] * (len(parts) > 1)
        people = [counts.population.get(name, 0) for name in parts]
        # The target's name may already say which rows it is of.
        label = ", ".join(part for part in counts.label.split(", ") if f" {part} " not in f" {main.target} ")
        total = of.overall(counts, main.target) or self._places.total * bool(self._places.country)
        label = label or self._places.names.get(total, total)
        noun = "age group" if self._places.are_ages else "location"
        joined = "together" if meanings[0].is_count else "on average"
        return Place(
            label or f"{words.plural(len(parts), noun)} {joined}" * (len(parts) > 1),
            self.today,
            curves.pop(main.target),
            curves,
            counts.disease or meanings[0].disease,
            self._places,
            sum(people) if all(people) else None,
            of.archive(counts).by_age(),
            of.typed_samples(counts),
            {name: of.as_parts(counts, name, self.reports[name].locations()) for name in split},
            main.published if split else {},
            self.projections[main.target],
            self.settings.without_seasons,
            main.prepared if meanings[0].is_count else None,
        )

    def __getitem__(self, location: str) -> Place:
        counts, samples = self.counts, of.typed_samples(self.counts)
        curves = {
            name: Curve(
                each.prepared(location), [each.published[location]], self.projections[name].get(location)
            )
            for name, each in self.reports.items()
            if location in each.published
        }
        main, known = curves.pop(self.main.target), self._places
        return Place(
            location,
            self.today,
            main,
            curves,
            counts.disease or main.prepared.series.target.disease,
            of.Places(
                {location: known.names[location]} if location in known.names else {},
                known.are_ages,
                known.country,
            ),
            counts.population.get(location),
            of.archive(counts).by_age(location) if curves else {},
            samples.at([location]) if samples else None,
            without_seasons=self.settings.without_seasons,
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self.main)

    def __len__(self) -> int:
        return len(self.main)

    def place(self, location: str | None) -> Place:
        """The whole, or a location that the user names."""
        if location is None:
            return self.whole
        if location not in self.main.published:
            raise InputError(
                f"There are no {self.main.target} for {location!r:.60}.\n"
                f"Choose one of {words.listing(list(self.main))}."
            )
        return self[location]

    def _parts(self) -> list[str]:
        """The locations that make up the whole. A measurement's overall row is none of them."""
        counts = self.counts
        all_counts = all(target.is_count for target in counts.meanings.values())
        names = counts.locations if all_counts else self.main
        wholes = {of.overall(counts, target) for target in counts.targets} if len(names) > 1 else set()
        return [name for name in names if name not in wholes]
