"""Every location on its own, as one line of JSON each."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from datetime import date
from importlib.metadata import version

from epiplateau.analysis.period import asked_period
from epiplateau.analysis.pipeline import analyse_place
from epiplateau.analysis.place import Place, reports_of, today_of
from epiplateau.analysis.settings import Settings, plateau_rule
from epiplateau.base.workers import in_order
from epiplateau.batch.journal import Journal
from epiplateau.data.counts import Counts, Source, archive, typed_samples
from epiplateau.data.series import Series
from epiplateau.data.strains import Samples
from epiplateau.evidence.kind import EvidenceKind
from epiplateau.growth.finder import segment
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.preparing.prepared import Reported, prepare
from epiplateau.storage.stored import analysis_json, failure_json, phases_json


@dataclass(frozen=True, eq=False)
class Task:
    """All that the result for one location depends on."""

    location: str
    today: date
    reported: Reported
    others: Mapping[str, Reported]
    settings: Settings
    period: tuple[date, date] | None
    sources: tuple[Source, ...]
    notes: tuple[str, ...]
    population: float | None = None
    by_age: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    strains: Samples | None = None

    def key(self, package_version: str) -> str:
        """A digest that changes whenever the result could."""
        origins = [(source.name, source.sha256) for source in self.sources]
        digest = hashlib.sha256(
            repr(
                (package_version, self.location, self.today, self.settings, self.period, origins, self.notes)
            ).encode()
        )
        digest.update(repr(self.population).encode())
        for reported in (self.reported, *self.others.values()):
            each, corrected = reported.published, reported.corrected
            digest.update(
                repr((each.target, each.flag.tolist(), reported.late_days, reported.incomplete)).encode()
            )
            digest.update(each.start.tobytes() + each.end.tobytes() + each.count.tobytes())
            digest.update(corrected.series.count.tobytes() if corrected else b"")
        return digest.hexdigest()


def tasks(counts: Counts, target: str | None, settings: Settings, explain: object = None) -> list[Task]:
    """One task for each location that reports the target."""
    main, others = reports_of(counts, target, settings.seed)
    period, today = asked_period(main.total.series, explain), today_of(counts)
    samples = typed_samples(counts)
    return [
        Task(
            name,
            today,
            reported,
            {other: each[name] for other, each in others.items() if name in each.published},
            settings,
            period,
            counts.sources,
            counts.notes + main.late_notes,
            counts.population.get(name),
            archive(counts).by_age(name) if others else {},
            samples.at([name]) if samples else None,
        )
        for name, reported in main.items()
    ]


def phases_line(task: Task) -> str:
    """The phases of one location."""

    def work() -> str:
        screened = prepare(task.reported, task.settings.seed)
        found = segment(screened, plateau_rule(task.settings))
        return phases_json(*found, screened.notes, screened.series.target, task.location)

    return _recorded(task, work)


def analysis_line(
    task: Task, mechanisms: Sequence[str | Mechanism] | None = None, evidence: Sequence[EvidenceKind] = ()
) -> str:
    """The analysis of one location."""

    def work() -> str:
        seed = task.settings.seed
        others = {name: prepare(other, seed) for name, other in task.others.items()}
        place = Place(task.location, task.today, prepare(task.reported, seed), others, task.population)
        place = replace(place, by_age=task.by_age, strains=task.strains)
        found = analyse_place(place, task.settings, task.period, mechanisms, evidence)
        return analysis_json(
            replace(found, sources=task.sources, notes=task.notes + found.notes),
            task.location,
        )

    return _recorded(task, work)


def _recorded(task: Task, work: Callable[[], str]) -> str:
    """The line that `work` gives, or one that records its failure, so that no location stops another."""
    try:
        return work()
    except Exception as error:
        return failure_json(task.location, f"{type(error).__name__}: {error}")


def resumed(all_tasks: list[Task], journal: Journal, executor: Executor | None) -> Iterator[str]:
    """The analysis of each task: from `journal` where it holds one, and otherwise made and added to it."""
    package = version("epiplateau")
    keys = [task.key(package) for task in all_tasks]
    missing = [task for task, key in zip(all_tasks, keys, strict=True) if key not in journal]
    fresh = in_order(analysis_line, missing, executor)
    for key in keys:
        if key not in journal:
            journal.add(key, next(fresh))
        yield journal.get(key)
