"""The app's calls to the library. Each job gives events, which the page shows as they come."""

import hashlib
import io
import zipfile
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, cast

import numpy as np

from epiplateau import demo
from epiplateau.analysis.pipeline import analyse
from epiplateau.analysis.result import Analysis
from epiplateau.analysis.settings import settings_for
from epiplateau.app import questions, views
from epiplateau.app.purposes import purposes
from epiplateau.app.request import Flag, Purpose, Request, arguments, command, unpacked
from epiplateau.base import defaults
from epiplateau.base.arguments import as_flags
from epiplateau.base.errors import InputError
from epiplateau.base.files import spreadsheet_csv
from epiplateau.batch import scan
from epiplateau.data.counts import Counts, archive, by_location, main_target, total
from epiplateau.reading import read
from epiplateau.reading.cells.table import quoted
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.reading.publication import Publication
from epiplateau.report.folder import files_of
from epiplateau.storage.stored import from_line

Event = dict[str, Any]


@dataclass(eq=False)
class Uploads:
    """Files with the options to read them by, each read at most once. `key` tells whether they changed."""

    files: list[tuple[Purpose, Upload]]
    reading: dict[str, Any]
    key: str = ""

    def given(self, purpose: Purpose) -> list[Upload]:
        """The files for one purpose."""
        return [upload for own, upload in self.files if own == purpose]

    @cached_property
    def contents(self) -> questions.Contents:
        """Their columns and sheets."""
        return questions.contents(self.given("counts"), *map(self.reading.get, ("sheet", "encoding")))

    @cached_property
    def counts(self) -> Counts:
        """Their counts."""
        population, strains = self.given("population"), self.given("strains")
        if not self.given("counts") or len(population) > 1 or len(strains) > 1:
            raise InputError(
                "There must be a file of counts, and at most one each of populations and of typed samples.\n"
                "Say beside each file what it holds."
            )
        beside: dict[str, Any] = {
            "population": next(iter(population), None),
            "strains": next(iter(strains), None),
        }
        return read(self.given("counts"), **beside, **self.reading)


class Jobs:
    """One process's jobs. It keeps the last files in memory, so that a large one is not parsed for each."""

    def __init__(self) -> None:
        self._last = Uploads([], {})

    def run(self, body: bytes) -> Iterator[Event]:
        """The events of one request. A refusal ends them with a question."""
        with as_flags():
            try:
                request, contents = unpacked(body)
                if request.job == "demo":
                    yield {"demo": spreadsheet_csv(demo.simulate(defaults.SEED))}
                    return
                yield {"progress": "Reading the files"}
                if request.job == "purposes":
                    pairs = zip(request.files, contents, strict=True)
                    yield {"purposes": purposes([Upload(file.name, data) for file, data in pairs])}
                    return
                uploads = self._uploads(request, contents)
                if request.job == "read":
                    yield {"contents": views.contents(uploads.contents)}
                yield from {"read": _read, "trends": _trends, "analyse": _analyse}[request.job](
                    request, uploads
                )
            except InputError as refusal:
                yield {"question": questions.question(refusal)}

    def _uploads(self, request: Request, contents: list[bytes]) -> Uploads:
        reading = arguments(request.flags).reading
        key = repr((request.files, reading, [hashlib.sha256(data).digest() for data in contents]))
        if key != self._last.key:
            pairs = zip(request.files, contents, strict=True)
            self._last = Uploads([(f.purpose, Upload(f.name, data)) for f, data in pairs], reading, key)
        return self._last


def warm_up() -> Iterator[None]:
    """Load the kernels and the charts by doing the whole job on the demo, with a pause after each step."""
    counts = read(Upload("demo", spreadsheet_csv(demo.simulate(0)).encode()), cumulative=False)
    yield
    analysis = analyse(counts)
    yield
    files_of(analysis)


def _read(request: Request, uploads: Uploads) -> Iterator[Event]:
    counts = uploads.counts
    target = main_target(counts, arguments(request.flags).target)
    yield {"reading": views.reading(counts, target, request.location)}


def _tasks(request: Request, counts: Counts) -> list[scan.Task]:
    given = arguments(request.flags)
    return scan.tasks(counts, given.target, settings_for(counts.disease), given.explain)


def _recent_size(task: scan.Task) -> float:
    series, today = task.place.curve.series, task.place.today
    return float(np.nansum(series.between(today - timedelta(views.SMALL_CHART_DAYS), today).values))


def _trends(request: Request, uploads: Uploads) -> Iterator[Event]:
    """The largest come first, since they are what is wanted from a scan that is cut short."""
    tasks = sorted(_tasks(request, uploads.counts), key=_recent_size, reverse=True)
    for done, task in enumerate(tasks, 1):
        row = views.trend(task.place.label, task.place.trend, task.place.curve.observed)
        yield {
            "trend": row,
            "of": len(tasks),
            "progress": f"{done:,} of {len(tasks):,} locations",
            "share": done / len(tasks),
        }


def _analyse(request: Request, uploads: Uploads) -> Iterator[Event]:
    yield {"progress": "Finding the trend, weighing the causes and forecasting", "share": 0.15}
    given, counts = arguments(request.flags), uploads.counts
    flags: list[Flag] = []
    if request.location is not None:
        counts, flags = _alone(request, uploads, request.location)
    if ("--each", "") in flags:
        analysis = _one_of_each(request, counts)
    else:
        analysis = analyse(counts, target=given.target, explain=given.explain)
    yield {"progress": "Drawing the report", "share": 0.65}
    files = files_of(analysis)
    answer = {"report": files.pop("report.html"), "tables": _zipped(files)}
    yield {"answer": answer | {"command": command(request.files, [*request.flags, *flags])}}


def _alone(request: Request, uploads: Uploads, location: str) -> tuple[Counts, list[Flag]]:
    """The counts of one location, by `--where` if that gives just its counts; else all, for `--each`."""
    counts = uploads.counts
    target = main_target(counts, arguments(request.flags).target)
    wanted = by_location(counts, target).get(location)
    if wanted is None:
        raise InputError(f"There are no {target} for {quoted(location)}.\nChoose another location.")
    source = cast(Publication, archive(counts))
    unit = next(unit for unit, name in source.understood[target].names.items() if name == location)
    places = [name for name in uploads.contents.columns if source.uses.get(name) == "locations"]
    flags = [
        ("--where", f"{column}={value}")
        for column in places
        for value in dict.fromkeys((unit.location, unit.parent))
        if value and value in uploads.contents.columns[column]
    ]
    with suppress(InputError):
        if flags:
            own = replace(uploads, reading=arguments([*request.flags, *flags]).reading).counts
            if target in own.targets and np.array_equal(total(own, target).values, wanted.values, True):
                return own, flags
    return counts, [("--each", "")]


def _one_of_each(request: Request, counts: Counts) -> Analysis:
    task = next(task for task in _tasks(request, counts) if task.place.label == request.location)
    found = from_line(scan.analysis_line(task))[1]
    if not isinstance(found, Analysis):
        raise InputError(
            f"{quoted(task.place.label)} could not be analysed: {found.error}\nChoose another location."
        )
    return found


def _zipped(files: dict[str, str]) -> str:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, text in files.items():
            folder.writestr(name, text)
    return b64encode(packed.getvalue()).decode()
