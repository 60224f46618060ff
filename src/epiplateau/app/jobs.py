"""The app's calls to the library. Each job gives events, which the page shows as they come."""

import hashlib
import io
import re
import zipfile
from base64 import b64encode
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from epiplateau import demo
from epiplateau.analysis.analysed import observed, subject
from epiplateau.analysis.period import chosen_period
from epiplateau.analysis.pipeline import analyse
from epiplateau.analysis.places import Region
from epiplateau.analysis.settings import settings_for
from epiplateau.app import questions, shelf, views
from epiplateau.app.request import Purpose, Request, analyse_command, arguments, unpacked
from epiplateau.app.uploads import Uploads, purpose
from epiplateau.base import defaults
from epiplateau.base.arguments import as_flags
from epiplateau.base.errors import InputError
from epiplateau.base.files import spreadsheet_csv
from epiplateau.data.counts import Counts
from epiplateau.reading import read
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.report.folder import files_of

Event = dict[str, Any]
#: In letters. A file's name may have 255 bytes.
_LONGEST_DOWNLOAD_NAME = 80


class Jobs:
    """One process's jobs. It keeps the last files in memory, so that a large one is not parsed for each."""

    def __init__(self, bulletins: Path) -> None:
        self._bulletins = bulletins
        self._last = Uploads([], {})

    def run(self, body: bytes) -> Iterator[Event]:
        """The events of one request. A refusal ends them with a question."""
        request = None
        with as_flags():
            try:
                request, contents = unpacked(body)
                pairs = zip(request.files, contents, strict=True)
                yield from self._events(request, [(f.purpose, Upload(f.name, data)) for f, data in pairs])
            except InputError as refusal:
                yield {"question": questions.question(refusal, request.flags if request else [])}

    def _events(self, request: Request, files: list[tuple[Purpose, Upload]]) -> Iterator[Event]:
        if request.job == "demo":
            yield {"demo": spreadsheet_csv(demo.simulate(defaults.SEED))}
            return
        yield {"progress": "Reading the files"}
        if request.job == "purposes":
            yield {"purposes": [purpose(upload) for _, upload in files]}
            return
        if request.job in ("list", "open", "save", "make"):
            yield from shelf.events(self._bulletins, request, [upload for _, upload in files])
            return
        if not files:
            raise InputError("There is nothing to read.\nAdd a file of counts.")
        reading = arguments(request.flags)
        target, explain = reading.pop("target", None), reading.pop("explain", None)
        key = repr((request.files, reading, [hashlib.sha256(upload.data).digest() for _, upload in files]))
        if key != self._last.key:
            self._last = Uploads(files, reading, key)
        if request.job == "read":
            yield {"contents": self._last.contents}
            yield {"reading": views.reading(self._last.counts, target, request.location, explain)}
        elif request.job == "trends":
            yield from _trends(self._last.counts, target)
        else:
            yield from _analyse(request, self._last.counts, target, explain)


def warm_up() -> Iterator[None]:
    """Load the kernels and the charts by doing the whole job on the demo, with a pause after each step."""
    counts = read(Upload("demo", spreadsheet_csv(demo.simulate(0)).encode()), cumulative=False)
    yield
    analysis = analyse(counts)
    yield
    files_of(analysis)


def _trends(counts: Counts, target: str | None) -> Iterator[Event]:
    """The largest come first, since they are what is wanted from a scan that is cut short."""
    region = Region(counts, target, settings_for(counts.disease))
    recent = region.today - timedelta(views.SMALL_CHART_DAYS), region.today
    size = {name: np.nansum(each.between(*recent).values) for name, each in region.main.published.items()}
    for done, name in enumerate(sorted(region, key=lambda name: -size[name]), 1):
        yield {
            "row": views.trend(region[name]),
            "of": len(region),
            "progress": f"{done:,} of {len(region):,} locations",
            "share": done / len(region),
        }


def _analyse(request: Request, counts: Counts, target: str | None, explain: Any) -> Iterator[Event]:
    yield {"progress": "Finding the trend, weighing the causes and forecasting", "share": 0.15}
    analysis = analyse(counts, target=target, location=request.location, explain=explain)
    yield {"progress": "Drawing the report", "share": 0.65}
    flags = [flag for flag in request.flags if flag[0] != "--explain"]
    if explain:  # the command line takes no period with an open end
        flags.append(("--explain", ":".join(map(str, chosen_period(observed(analysis).series, *explain)))))
    if request.location is not None:
        flags.append(("--only", request.location))
    files, about = files_of(analysis), subject(analysis)
    name = re.sub(r"\W+", "-", f"{about.full} {about.place(about.label)}".lower())[
        :_LONGEST_DOWNLOAD_NAME
    ].strip("-")
    yield {
        "answer": {
            "name": f"{name}-{about.end}",
            "report": files.pop("report.html"),
            "tables": _zipped(files),
            "command": analyse_command(request.files, flags),
        }
    }


def _zipped(files: dict[str, str]) -> str:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, text in files.items():
            folder.writestr(name, text)
    return b64encode(packed.getvalue()).decode()
