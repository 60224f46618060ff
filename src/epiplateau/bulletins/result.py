"""What a run gives."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

from epiplateau.analysis.today import Briefing
from epiplateau.base.files import strict_json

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
    series = []
    for entry in found.series:
        told = entry.briefing or Briefing("", (), (), None, None)
        stated = {name: getattr(told, name) for name in ("now", "summary", "facts", "outlook")}
        series.append(
            {
                "name": entry.name,
                **stated,
                "releases": entry.releases,
                "error": entry.error,
                "notes": told.notes,
            }
        )
    about = {"schema": SCHEMA, "title": found.title, "date": found.date, "week": found.week}
    return strict_json(about | {"series": series}, indent=1) + "\n"
