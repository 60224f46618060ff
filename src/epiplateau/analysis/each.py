"""Every location on its own."""

from collections.abc import Iterator
from dataclasses import replace

from epiplateau.analysis.explain import Data
from epiplateau.analysis.pipeline import analyse_data
from epiplateau.analysis.result import Analysis, Settings
from epiplateau.analysis.stretch import chosen_stretch
from epiplateau.counts import Counts, main_target, parts, total
from epiplateau.evidence.surveillance import companions
from epiplateau.noise.screening import screen
from epiplateau.phasing.finder import find_phases
from epiplateau.phasing.plateaus import PlateauRule
from epiplateau.phasing.result import Phases


def phases_of_each(counts: Counts, target: str | None, rule: PlateauRule) -> Iterator[tuple[str, Phases]]:
    """The name and phases of each location."""
    for name, series in parts(counts, main_target(counts, target)).items():
        yield name, find_phases(screen(series), rule)


def analyse_each(
    counts: Counts, target: str | None, settings: Settings, explain: tuple[str, str] | None
) -> Iterator[tuple[str, Analysis]]:
    """The name and analysis of each location."""
    chosen = main_target(counts, target)
    stretch = chosen_stretch(total(counts, chosen), *explain) if explain else None
    companion_parts = {other: parts(counts, other) for other in companions(chosen, counts.targets)}
    for name, series in parts(counts, chosen).items():
        others = {other: screen(each[name]) for other, each in companion_parts.items() if name in each}
        found = analyse_data(Data(screen(series), others), name, settings, stretch)
        yield name, replace(found, sources=counts.sources)
