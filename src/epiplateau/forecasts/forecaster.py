"""The forecast of every location and target from one date."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from epiplateau.base import checks, defaults, words
from epiplateau.forecasting import assumptions, engine, grid
from epiplateau.forecasting.engine import Block
from epiplateau.forecasting.releases import Release, Releases, checked_weeks
from epiplateau.forecasts.result import Forecast
from epiplateau.hubs.origin import Origin
from epiplateau.reading.given import Readable, counts_of

#: A block, and the name under which each of its rows is given.
Named = tuple[Block, Mapping[int, str]]


def forecast(
    counts: Readable,
    *,
    weeks: int = 4,
    as_of: date | str | None = None,
    total: str | None = None,
    history: Readable | None = None,
    seed: int = defaults.SEED,
    **reading: Any,
) -> Forecast:
    """Forecast the weekly totals of every location and target, from the first week not completely observed.

    An ensemble of simple members is weighted by its own past errors; see docs/methods/forecasts.md.

    Args:
        counts: What `read` gave or takes. With a history of reports, the forecast starts from a nowcast.
        weeks: How many weeks, up to 12.
        as_of: Use only what had been published by this day.
        total: Also forecast the sum of the locations, under this name.
        history: Earlier years of a related series, in the same forms, that show the course of a season.
        seed: The same seed gives the same result.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> ep.forecast("counts.csv", weeks=6).to_frame()
    """
    counts = counts_of(counts, reading)
    history = None if history is None else counts_of(history, {})
    weeks, seed = checked_weeks(weeks), checks.seed(seed)
    day = checks.optional_day("--as-of", as_of)
    release = Releases(counts, total, history).on(day, seed)
    made = from_blocks(release, blocks(release, weeks), engine.KEPT_PATHS)
    return replace(made, _origin=Origin(counts, day, total, seed))


def blocks(release: Release, weeks: int) -> Iterator[Named]:
    """Every location that still reports, and then any total, for each target."""
    total = release.total_name
    for projections in release.targets.values():
        seed = projections.reports.seed
        for known in map(projections.known, projections.blocks):
            if rows := {row: name for row, name in enumerate(known.locations) if name != total}:
                yield Block(known, weeks, seed), rows
        if total and projections.whole in (known := projections.known_total()).locations:
            yield Block(known, weeks, seed), {known.locations.index(projections.whole): total}


def from_blocks(release: Release, named: Iterable[Named], kept_paths: int = 0) -> Forecast:
    """Gather the forecasts of some `blocks`, and what they take for granted."""
    series, quantiles, drawn, recent = [], [], [], []
    blends, notes = defaultdict(list), {}
    outnumbered: dict[str, None] = {}
    caveats: dict[tuple[str, str], list[str]] = defaultdict(list)
    for block, names in named:
        known, rows = block.known, list(names)
        series += [(location, known.target) for location in names.values()]
        quantiles.append(block.quantiles[rows])
        drawn.append(known.in_unit(block.paths.counts[:, :kept_paths].astype(np.int64))[rows])
        recent.append(known.recent()[rows])
        blends[known.target].append(block.blend.weights)
        if known.target not in notes:
            notes[known.target] = assumptions.signals(block)
        outnumbered |= dict.fromkeys(filter(None, known.outnumbered))
        for reason, holds in assumptions.caveats(block).items():
            caveats[known.target, reason] += [name for row, name in names.items() if holds[row]]
    if not series:
        raise release.refusal()
    several = len(release.counts.locations) > 1
    said = [*assumptions.GENERAL, *assumptions.delays(release.counts.disease), *_inputs(release, set(series))]
    if outnumbered:
        said.append(
            f"The population of {words.listing(list(outnumbered), 3)} is smaller than a week's count, so "
            "it was not used. Give it in people, not in thousands."
        )
    said += [assumptions.weights(target, found, release.counts.disease) for target, found in blends.items()]
    said += [sentence for sentences in notes.values() for sentence in sentences]
    said += [
        assumptions.caveat(reason, target, locations if several else [])
        for (target, reason), locations in caveats.items()
        if locations
    ]
    return Forecast(
        release.as_of,
        tuple(release.calendar.week_ends(quantiles[0].shape[1])),
        {target: assumptions.mean_weights(found) for target, found in blends.items()},
        tuple(said),
        tuple(series),
        np.concatenate(quantiles),
        np.concatenate(drawn),
        np.concatenate(recent),
        release.counts.meanings,
    )


def _inputs(release: Release, made: set[tuple[str, str]]) -> list[str]:
    """What was made of late reports and populations, and which series have no forecast."""
    counts, every = release.counts, [each.reports for each in release.targets.values()]
    late = dict.fromkeys(note for each in every for note in (*each.total.late_notes, *each.late_notes))
    said = list(late) or [
        "The newest counts are taken as final. An as_of column of releases, or a date of report beside "
        "that of the event, would show late reports."
    ]
    if release.history:
        said.append(release.history.assumption(counts.locations))
    if 1 < len(counts.locations) != len(counts.population):
        said.append("Where no population is known, a level is judged against that location's own past.")
    for reports in every:
        target, last_day = reports.target, max(each.last_day for each in reports.published.values())
        if (days := (last_day - release.targets[target].calendar.last_day).days) > 0:
            said.append(
                f"The values of {target} go on for {words.plural(days, 'day')} after the counts. Those days "
                "inform the forecast of the counts and add to the lead, but are left out of their own."
            )
        if lacking := [name for name in reports if (name, target) not in made]:
            said.append(
                f"There is no forecast of {target} for {words.listing(lacking, 3)}: no usable counts "
                f"in the last {grid.STOPPED_WEEKS} weeks."
            )
    return said
