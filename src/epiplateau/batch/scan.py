"""Every location on its own, as one line of JSON each."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from epiplateau.analysis.period import asked_period
from epiplateau.analysis.pipeline import analyse_place
from epiplateau.analysis.places import Region
from epiplateau.analysis.settings import Settings, plateau_rule
from epiplateau.data.counts import Counts, Source
from epiplateau.evidence.kind import EvidenceKind
from epiplateau.facts.place import Place
from epiplateau.growth.finder import segment
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.preparing.prepared import AsPublished, prepare
from epiplateau.storage.stored import analysis_json, failure_json, phases_json


@dataclass(frozen=True, eq=False)
class Task:
    """All that the analysis of one location depends on."""

    place: Place
    settings: Settings
    period: tuple[date, date] | None
    sources: tuple[Source, ...]
    notes: tuple[str, ...]

    def key(self, package_version: str) -> str:
        """A digest that changes whenever the result could."""
        place, origins = self.place, [(source.name, source.sha256) for source in self.sources]
        given = (package_version, self.settings, self.period, origins, self.notes)
        digest = hashlib.sha256(
            repr((given, place.label, place.today, place.population, place.trend)).encode()
        )
        for curve in (place.main, *place.others.values()):
            each = curve.prepared.series
            digest.update(repr((each.target, each.flag.tolist(), curve.prepared.late)).encode())
            digest.update(each.start.tobytes() + each.end.tobytes() + each.count.tobytes())
        return digest.hexdigest()


def tasks(counts: Counts, target: str | None, settings: Settings, explain: object = None) -> list[Task]:
    """One task for each location that reports the target."""
    region = Region(counts, target, settings)
    period, notes = asked_period(region.main.total.series, explain), counts.notes + region.main.late_notes
    return [Task(place, settings, period, counts.sources, notes) for place in region.values()]


def phases_line(named: tuple[str, AsPublished], settings: Settings) -> str:
    """The phases of one location."""
    location, reported = named

    def work() -> str:
        screened = prepare(reported, settings.seed)
        found = segment(screened, plateau_rule(settings))
        return phases_json(*found, screened.notes, screened.series.target, location)

    return _recorded(location, work)


def analysis_line(
    task: Task, mechanisms: Sequence[str | Mechanism] | None = None, evidence: Sequence[EvidenceKind] = ()
) -> str:
    """The analysis of one location."""

    def work() -> str:
        found = analyse_place(task.place, task.settings, task.period, mechanisms, evidence)
        return analysis_json(
            replace(found, sources=task.sources, notes=task.notes + found.notes), found.label
        )

    return _recorded(task.place.label, work)


def _recorded(location: str, work: Callable[[], str]) -> str:
    """The line that `work` gives, or one that records its failure, so that no location stops another."""
    try:
        return work()
    except Exception as error:
        return failure_json(location, f"{type(error).__name__}: {error}")
