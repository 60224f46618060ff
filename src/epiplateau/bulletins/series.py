"""One series of a run: read and kept, analysed, and held against the last bulletin."""

from dataclasses import dataclass, replace
from datetime import date
from typing import cast

from epiplateau.analysis.period import asked_period, default_period
from epiplateau.analysis.pipeline import analyse_place
from epiplateau.analysis.places import Region
from epiplateau.analysis.settings import plateau_rule
from epiplateau.analysis.today import Briefing, briefing, subject_of
from epiplateau.base import checks, words
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.bulletins import keeping
from epiplateau.bulletins.config import Series, as_keys
from epiplateau.data.counts import Counts, archive, main_target
from epiplateau.facts.change import FileShape, find_change, stated
from epiplateau.facts.place import Place
from epiplateau.growth.finder import find_phases
from epiplateau.reading import kept, read
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.reading.publication import Publication
from epiplateau.wording.summary import summary, worded


@dataclass(frozen=True, eq=False)
class Examined:
    """All that a section is drawn from."""

    counts: Counts
    place: Place
    briefing: Briefing
    releases: int


def examined(series: Series, day: date, files: dict[str, Upload] | None) -> Examined:
    """`files` are those fetched so far. With None, nothing is fetched and nothing kept."""
    counts, releases = _read(series, day, files)
    released = releases[-1].day
    region = Region(counts, series.analysing.get("target"), series.settings)
    only = series.analysing.get("only")
    place = region.place(only)
    today = _briefing(place, series)
    facts, now = today.facts, stated(place, today.facts, released, only or counts.label, _shape(region))
    if then := keeping.stated_before(series.folder, released):
        facts = worded([*facts, find_change(place, then, now)], subject_of(place))
    if files is not None:
        keeping.keep_stated(series.folder, now)
    noted = counts.notes + (region.main.late_notes if only else region.main.notes) + place.curve.notes
    notes = tuple(map(as_keys, dict.fromkeys(noted)))
    today = replace(today, facts=facts, summary=summary(facts), notes=notes)
    repeated = len(releases) - len(kept.distinct(releases))
    return Examined(counts, place, today, max(len(archive(counts).releases), 1) + repeated)


def _read(series: Series, day: date, files: dict[str, Upload] | None) -> tuple[Counts, list[kept.Release]]:
    """The counts, and the releases behind them. The newest is kept only once it is read."""
    notes: list[str] = []
    releases = kept.opened(series.folder, day, notes)
    if files is not None:
        today = keeping.fetched(series, day, files, notes)
        releases = [*(each for each in releases if each.day < day), today]
    if not releases:
        raise InputError(f"No release was kept by {words.day(day)}.\nGive --as-of a later day.")
    as_of = min(day, checks.optional_day("as_of", series.reading.get("as_of")) or day)
    try:
        counts = kept.read_releases(releases, {**series.reading, "as_of": as_of}, notes)
    except QuestionError:
        read(releases[-1].files["counts"], **series.reading)  # asks the same, with remedies that it has tried
        raise
    main_target(counts, series.analysing.get("target"))
    if files is not None:
        keeping.keep(series.folder, releases[-1])
    return counts, releases


def _briefing(place: Place, series: Series) -> Briefing:
    """Causes are weighed only where they could be told: for the present, or for a period asked for."""
    rule = plateau_rule(series.settings)
    asked = asked_period(place.curve.series, series.analysing.get("explain"))
    period = asked or default_period(place.curve, find_phases(place.curve, rule), place.trend, rule)
    if not (asked or (period and place.trend and period[1] >= place.curve.kept.last_day)):
        return briefing(place, seed=series.settings.seed)
    found = analyse_place(place, series.settings, asked, series.analysing.get("mechanisms"))
    return Briefing(subject_of(place).title, found.summary, found.facts, found.now, found.outlook)


def _shape(region: Region) -> FileShape:
    published = {name: each for name, each in region.main.published.items() if len(each)}
    source = cast(Publication, archive(region.counts))
    own = [each.release for each in source.observations if each.target == region.main.target]
    return FileShape(
        tuple(source.sha256 for source in region.counts.sources),
        tuple(sorted(filter(None, source.uses))),
        tuple(published),
        sum(int((released == released.max()).sum()) for released in own),
        max(each.last_day for each in published.values()),
    )
