"""The forecast of every location and target from one date."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from epiplateau.base import checks, defaults, words
from epiplateau.data.counts import Counts
from epiplateau.forecasting import assumptions, engine, ensemble, grid, paths
from epiplateau.forecasting.engine import Block, Known
from epiplateau.forecasting.origin import Origin
from epiplateau.forecasting.releases import Releases, checked_weeks, generator
from epiplateau.forecasting.result import Forecast


def forecast(
    counts: Counts,
    *,
    weeks: int = 4,
    as_of: date | str | None = None,
    total: str | None = None,
    history: Counts | None = None,
    seed: int = defaults.SEED,
) -> Forecast:
    """Forecast the weekly totals of every location and target, from the first week not completely observed.

    An ensemble of simple members is weighted by its own past errors; see docs/forecasts.md.

    Args:
        counts: What `read` gave. With releases or dates of report, the forecast starts from a nowcast.
        weeks: How many weeks, up to 12.
        as_of: Use only what had been published by this day.
        total: Also forecast the sum of the locations, under this name.
        history: Earlier years of a related series, from `read`, that show the course of a season.
        seed: The same seed gives the same result.

    Example:
        >>> ep.forecast(ep.read("counts.csv"), weeks=6).to_frame()
    """
    weeks, seed = checked_weeks(weeks), checks.seed(seed)
    day = checks.optional_day("--as-of", as_of)
    known = Releases(counts, total, history).known(day)
    made = from_blocks(known, engine.blocks(known, weeks), seed, engine.KEPT_PATHS)
    return replace(made, _origin=Origin(counts, day, total, seed))


def from_blocks(known: Known, blocks: Iterable[Block], seed: int, kept_paths: int = 0) -> Forecast:
    """Blend the members of each block and draw its paths."""
    rng = generator(seed, known.as_of)
    series, quantiles, drawn, recent = [], [], [], []
    blends = defaultdict(list)
    signals: dict[str, str] = {}
    caveats: dict[tuple[str, str], list[str]] = defaultdict(list)
    for block in blocks:
        blend = ensemble.blend(block.state, block.members)
        counts = paths.draw(block.state, blend, known.calendar.days_seen, engine.DRAWS, rng).counts
        series += [(location, block.target) for location in block.locations]
        in_unit = partial(known.grid.in_unit, block.target, block.locations)
        quantiles.append(in_unit(paths.quantiles(counts)))
        drawn.append(in_unit(counts[:, :kept_paths].astype(np.int64)))
        recent.append(known.recent(block.target, block.locations))
        blends[block.target].append(blend.weights)
        signals.setdefault(block.target, " ".join(assumptions.signals(block)))
        for reason, locations in assumptions.caveats(block).items():
            caveats[block.target, reason] += locations
    said = [*assumptions.GENERAL, *known.timing.assumptions(), *_inputs(known, set(series))]
    said += [assumptions.weights(target, found, known.timing) for target, found in blends.items()]
    said += filter(None, signals.values())
    said += [
        assumptions.caveat(reason, target, locations if len(known.grid.locations) > 1 else [])
        for (target, reason), locations in caveats.items()
    ]
    return Forecast(
        known.as_of,
        tuple(known.calendar.week_ends(quantiles[0].shape[1])),
        {target: assumptions.mean_weights(found) for target, found in blends.items()},
        tuple(said),
        tuple(series),
        np.concatenate(quantiles),
        np.concatenate(drawn),
        np.concatenate(recent),
        known.grid.targets,
    )


def _inputs(known: Known, made: set[tuple[str, str]]) -> list[str]:
    """What was made of releases and populations, and which series have no forecast."""
    said = list(known.nowcast) or [
        "The newest counts are taken as final. An as_of column of releases, or a date of report beside "
        "that of the event, would show late reports."
    ]
    if known.history:
        said.append(known.history.assumption(known.grid.locations))
    if 1 < len(known.grid.locations) != len(known.population):
        said.append("Where no population is known, a level is judged against that location's own past.")
    if known.outnumbered:
        said.append(
            f"The population of {words.listing(known.outnumbered, 3)} is smaller than a week's count, so "
            "it was not used. Give it in people, not in thousands."
        )
    for target in known.grid.daily:
        if days := known.sooner(target):
            said.append(
                f"The values of {target} go on for {words.plural(days, 'day')} after the counts. Those days "
                "inform the forecast of the counts and add to the lead, but are left out of their own."
            )
        if lacking := [name for name in known.grid.locations if (name, target) not in made]:
            said.append(
                f"There is no forecast of {target} for {words.listing(lacking, 3)}: no usable counts "
                f"in the last {grid.STOPPED_WEEKS} weeks."
            )
    return said
