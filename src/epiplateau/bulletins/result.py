"""What a run gives."""

import datetime as dt
import json
from dataclasses import dataclass, field
from pathlib import Path

from epiplateau.analysis.today import Briefing
from epiplateau.storage.briefings import plain

SCHEMA = 1


@dataclass(frozen=True, eq=False)
class Entry:
    """One series: its `briefing` from so many `releases`, which are kept in `folder`, or else its `error`."""

    name: str
    folder: Path
    briefing: Briefing | None = None
    releases: int = 0
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Bulletin:
    """The bulletin of a `date`. `week` is that of the newest count, like `2025-W06`.

    `page` is the path of bulletin.html, beside which the other files lie. `notes` are for the analyst.
    """

    title: str
    date: dt.date
    week: str
    series: tuple[Entry, ...] = field(repr=False)
    page: Path
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = [f"{entry.name}\n{entry.briefing or entry.error}" for entry in self.series]
        return "\n\n".join([f"{self.title}, {self.week}", *parts])


def bulletin_json(found: Bulletin) -> str:
    """`now`, `facts` and `outlook` are as in analysis.json."""
    series = [
        {
            "name": entry.name,
            "now": entry.briefing and entry.briefing.now,
            "summary": entry.briefing.summary if entry.briefing else (),
            "facts": entry.briefing.facts if entry.briefing else (),
            "outlook": entry.briefing and entry.briefing.outlook,
            "releases": entry.releases,
            "error": entry.error,
            "notes": entry.briefing.notes if entry.briefing else (),
        }
        for entry in found.series
    ]
    fields = {
        "schema": SCHEMA,
        "title": found.title,
        "date": found.date,
        "week": found.week,
        "series": series,
    }
    return json.dumps(fields, default=plain, allow_nan=False, indent=1) + "\n"
