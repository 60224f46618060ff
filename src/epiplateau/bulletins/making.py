"""A run: every series in turn, and then the three files."""

import datetime as dt
from calendar import SATURDAY
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from epiweeks import Week

from epiplateau.base import checks, words
from epiplateau.base.arguments import as_flags, respelled
from epiplateau.base.errors import InputError
from epiplateau.base.folders import write_folder
from epiplateau.base.threads import one_thread
from epiplateau.bulletins import content, maps
from epiplateau.bulletins.config import Config, as_keys, load
from epiplateau.bulletins.result import Bulletin, Entry, bulletin_json
from epiplateau.bulletins.series import examined
from epiplateau.bulletins.word import as_docx
from epiplateau.reading import kept
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.report.templating import fill

Result = TypeVar("Result")


@one_thread()
def bulletin(
    config: str | PathLike[str],
    *,
    as_of: dt.date | str | None = None,
    out: str | PathLike[str] | None = None,
    map: str | PathLike[str] | None = None,
) -> Bulletin:
    """Keep today's release of each series, and write bulletin.html, bulletin.docx and bulletin.json.

    A series that cannot be read has its `error`, and spoils no other. See docs/methods/bulletin.md.

    Args:
        config: The TOML file that lists the series. Their releases are kept beside it.
        as_of: The day of the release, by default today. For a day before the newest kept release no file
            is read, and the releases up to that day are used.
        out: The folder to write to, by default that of `config`. An earlier bulletin there is replaced,
            but not a file that you have edited.
        map: A GeoJSON file of the locations, for each series that has no `map` of its own.

    Example:
        >>> print(ep.bulletin("bulletin.toml", out="this-week"))
    """
    path, day = Path(config), checks.optional_day("--as-of", as_of) or dt.date.today()
    settings = load(path)
    outlines = {name: maps.load(name) for name in {each.map or map for each in settings.series} if name}
    newest = max((kept_on for each in settings.series for kept_on in kept.days_in(each.folder)), default=day)
    files: dict[str, Upload] | None = None if day < newest else {}
    found = [_tried(examined, series, day, files) for series in settings.series]
    week = _week(settings, [own.place.weeks.day(-1) for own in found if not isinstance(own, str)] or [day])
    entries, sections = [], []
    for series, own in zip(settings.series, found, strict=True):
        areas = outlines.get(series.map or map or "")
        drawn = own if isinstance(own, str) else _tried(content.section, series, own, areas, week.enddate())
        if isinstance(own, str) or isinstance(drawn, str):
            entries.append(Entry(series.name, series.folder, error=str(drawn)))
            sections.append(content.failed(series, str(drawn)))
        else:
            entries.append(Entry(series.name, series.folder, own.briefing, own.releases))
            sections.append(drawn)
    page = content.Page(settings.title, week, day, content.paragraphs(settings.text), sections)
    folder = path.parent if out is None else Path(out)
    notes = [respelled(f"{each.name}: {note}") for each in sections for note in each.problems]
    if files is None:
        notes.append(f"No file was read, since a later release is kept: that of {words.day(newest)}.")
    named = f"{week.year}-W{week.week:02}"
    made = Bulletin(settings.title, day, named, tuple(entries), folder / "bulletin.html", tuple(notes))
    written: dict[str, str | bytes] = {
        made.page.name: fill("bulletin.html", page=page),
        "bulletin.docx": as_docx(page),
        "bulletin.json": bulletin_json(made),
    }
    inputs = [Path(name) for each in settings.series for names in each.files.values() for name in names]
    write_folder(folder, "bulletin", written, inputs=[path, *inputs])
    return made


def _tried(work: Callable[..., Result], *given: object) -> Result | str:
    """Or else what went wrong, so that no series stops another."""
    try:
        with as_flags():
            return work(*given)
    except InputError as error:
        return respelled(as_keys(error.args[0]))
    except MemoryError:
        raise
    except Exception as error:
        return f"The analysis failed with {type(error).__name__}: {error}.\nThis is a fault of epiplateau."


def _week(settings: Config, ends: list[dt.date]) -> Week:
    """That of most of the newest seven days: CDC's where they end on a Saturday, and otherwise ISO's."""
    given = {str(each.reading.get("week_system", "")).lower() for each in settings.series}
    by_cdc = "mmwr" in given or ("iso" not in given and max(ends).weekday() == SATURDAY)
    return Week.fromdate(max(ends) - dt.timedelta(3), "cdc" if by_cdc else "iso")
