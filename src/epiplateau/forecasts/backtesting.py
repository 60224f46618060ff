"""Forecasts from each past date, scored against the latest observations."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import checks, defaults, words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError
from epiplateau.base.workers import in_order
from epiplateau.data.counts import archive
from epiplateau.data.days import weekly
from epiplateau.forecasting import engine, ensemble, grid, paths, plateau, scores
from epiplateau.forecasting.engine import Block
from epiplateau.forecasting.outlook import JUDGED_AFTER
from epiplateau.forecasting.releases import Releases, checked_weeks
from epiplateau.forecasts.forecaster import blocks, from_blocks
from epiplateau.forecasts.record import Backtest
from epiplateau.forecasts.result import Forecast
from epiplateau.growth.finder import find_phases
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.hubs.origin import Origin
from epiplateau.preparing.prepared import PreparedTarget
from epiplateau.preparing.screening import screen
from epiplateau.reading.given import Readable, counts_of

#: An ordinary file is first cut after this many weeks, when the baseline has a few changes to draw.
FIRST_CUT_WEEKS = 4
#: Paths behind a single member's quantiles. They are fewer, as they serve only to rank the members.
MEMBER_DRAWS = 200
#: Dates that a worker takes at a time, since each task carries the whole file with it.
BATCH_DATES = 7
PHASES = ("inside a plateau", "at a plateau's exit", "elsewhere")

_SUMMED_BY = ["target", "model", "horizon", "phase", "flat_then"]
_SCORES = ["wis", "log_wis", "cover50", "cover95", "bias"]
_PLATEAU_OUTCOMES = ["fallen", "holds", "risen"]
#: A curve whose growth a week is beyond this is in no plateau, which spares the search for its phases.
_PLAINLY_MOVING = 0.2


@dataclass(frozen=True, eq=False)
class _Truth:
    """The latest observations, and the first and last day of each plateau in them by location and target."""

    grid: grid.Grid
    plateaus: Mapping[tuple[str, str], list[tuple[date, date]]]

    def phases(self, target: str, locations: list[str], origin: date, ends: list[date]) -> Floats:
        """For each location and week, an index into `PHASES`. A plateau's exit is between origin and week."""
        found = np.full((len(locations), len(ends)), 2.0)
        for row, location in zip(found, locations, strict=True):
            for first, last in self.plateaus.get((location, target), ()):
                if first <= origin <= last:
                    row[:] = [end > last for end in ends]
        return found


def backtest(
    counts: Readable,
    *,
    weeks: int = 4,
    since: date | str | None = None,
    total: str | None = None,
    history: Readable | None = None,
    seed: int = defaults.SEED,
    executor: Executor | None = None,
    **reading: Any,
) -> Backtest:
    """Forecast from each past date with what was known then, and score that against the latest observations.

    The dates are those of the file's `as_of` column. A file without one is cut at the end of each week.

    Args:
        counts: What `read` gave or takes.
        weeks: How many weeks each forecast covers, up to 12.
        since: Leave out the dates before this day. Earlier counts still inform the forecasts.
        total: Also forecast the sum of the locations, under this name.
        history: Earlier years of a related series, in the same forms, that show the course of a season.
        seed: The same seed gives the same result.
        executor: Workers that share the dates. The result does not depend on them.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> print(ep.backtest("counts.csv", since="2021-03-01"))
    """
    counts = counts_of(counts, reading)
    history = None if history is None else counts_of(history, {})
    weeks, seed = checked_weeks(weeks), checks.seed(seed)
    past = Releases(counts, total, history, final=not archive(counts).releases)
    first, curves = checks.optional_day("--since", since), past.curves(counts)
    calendar, dates = grid.calendar(curves), past.releases
    dates = dates or _cuts(curves, calendar)
    truth = _Truth(
        grid.grid(_outcomes(past, curves, seed), calendar.last_day, most_weeks=None), _plateaus(curves)
    )
    if first and first > dates[-1]:
        raise InputError(f"The last date to forecast from is {dates[-1]}.\nGive --since an earlier day.")
    days = [day for day in dates if day >= (first or day)]
    batches = [days[i : i + BATCH_DATES] for i in range(0, len(days), BATCH_DATES)]
    rounds = chain.from_iterable(in_order(partial(_rounds, past, truth, weeks, seed), batches, executor))
    forecasts, refused = [], {}
    sums: list[pd.DataFrame] = []
    for day, found in zip(days, rounds, strict=True):
        if isinstance(found, InputError):
            refused[day] = found
        else:
            forecasts.append(found[0])
            sums += found[1]
    if not forecasts:
        raise refused[max(refused)]
    notes, origin = _notes(bool(past.releases), refused), Origin(counts, None, total, seed)
    return Backtest(notes, tuple(forecasts), _summary(sums), _origin=origin)


def _rounds(
    history: Releases, truth: _Truth, weeks: int, seed: int, days: list[date]
) -> list[tuple[Forecast, list[pd.DataFrame]] | InputError]:
    """For each day, its forecast and the sums of its scores, or why there is none."""
    rounds: list[tuple[Forecast, list[pd.DataFrame]] | InputError] = []
    for day in days:
        try:
            release = history.on(day, seed)
            named = list(blocks(release, weeks))
            made = from_blocks(release, named)
        except InputError as error:
            rounds.append(error)
            continue
        published = grid.grid(history.curves(release.counts), release.calendar.last_day)
        rounds.append((made, [sums for each in named for sums in _scored(*each, published, truth)]))
    return rounds


def _outcomes(past: Releases, curves: grid.Curves, seed: int) -> grid.Curves:
    """The latest counts. Those of a single release are corrected or left out where they are still late."""
    outcomes = dict(curves)
    for target in () if past.releases else curves:
        reports = PreparedTarget(past.counts, target, seed, main=False)
        if reports.total.is_incomplete or reports.total.draws.size:
            summed = {past.total_name: reports.total.series} if past.total_name else {}
            outcomes[target] = reports.locations() | summed
    return outcomes


def _cuts(curves: grid.Curves, calendar: grid.ForecastWeeks) -> list[date]:
    """The ends of the weeks that have enough weeks before them, and a whole one after."""
    start = min(series.first_day for found in curves.values() for series in found.values())
    last = calendar.last_day - timedelta(calendar.days_seen + 7)
    count = ((last - start).days + 1) // 7 - FIRST_CUT_WEEKS + 1
    if count < 1:
        raise InputError(
            f"The counts cover {words.span(start, calendar.last_day)}, too little to forecast from and then "
            f"score.\nGive at least {FIRST_CUT_WEEKS + 1} whole weeks."
        )
    return [last - timedelta(7 * back) for back in reversed(range(count))]


def _plateaus(curves: grid.Curves) -> dict[tuple[str, str], list[tuple[date, date]]]:
    return {
        (location, target): [
            (phase.start, phase.end)
            for phase in find_phases(screen(series), PlateauRule())
            if phase.kind == "plateau"
        ]
        for target, found in curves.items()
        for location, series in found.items()
    }


def _scored(
    block: Block, names: Mapping[int, str], published: grid.Grid, truth: _Truth
) -> Iterator[pd.DataFrame]:
    """The sums of the scores of the ensemble and of each member, if any week has an outcome."""
    known, rows, locations, rng = block.known, list(names), list(names.values()), block.generator(1)
    target, ends = known.target, known.calendar.week_ends(block.weeks)
    weeks = weekly(truth.grid.window(target, locations, ends[-1], 7 * len(ends)))
    weeks = truth.grid.in_unit(target, locations, weeks)
    if not (seen := np.isfinite(weeks)).any():
        return
    models = {"ensemble": block.quantiles[rows]}
    for name, change in block.members.items():
        alone = ensemble.blend(block.state, {name: change})
        drawn = paths.draw(block.state, alone, known.calendar.days_seen, MEMBER_DRAWS, rng)
        models[name] = known.in_unit(paths.quantiles(drawn.counts))[rows]
    # An observation spread over its days must add up to itself again.
    outcome = weeks[seen].round(6) if known.grid.targets[target].is_count else weeks[seen]
    in_unit = partial(published.in_unit, target, locations)
    daily = published.window(target, locations, known.calendar.last_day, block.state.daily.shape[1])
    one = in_unit(np.ones(seen.shape))[seen]
    baseline = scores.score(
        in_unit(scores.flat(daily, len(ends), engine.PATH_DRAWS, rng))[seen], outcome, one
    )
    found = scores.score(np.stack([each[seen] for each in models.values()]), outcome, one)
    columns = {
        "model": np.array(list(models))[:, None],
        "horizon": np.nonzero(seen)[1] + 1,
        "phase": truth.phases(target, locations, known.calendar.last_day, ends)[seen],
        **found,
        **_in_plateau(block, rows, weeks, seen),
        **{f"flat_{name}": baseline[name] for name in ("wis", "log_wis")},
    }
    table = pd.DataFrame(
        {name: np.broadcast_to(x, found["wis"].shape).ravel() for name, x in columns.items()}
    )
    yield table.assign(target=target, scored=1).groupby(_SUMMED_BY, sort=False, as_index=False).sum()


def _in_plateau(block: Block, rows: list[int], outcome: Floats, seen: Bools) -> dict[str, Floats]:
    """Whether each curve was in a plateau as then known; and if so what it did, and the Brier score."""
    known, levels, quantiles = block.known, np.full(len(rows), np.nan), block.quantiles[rows]
    for row in np.flatnonzero(seen.any(axis=1) & (np.abs(block.state.growth[rows, -1]) < _PLAINLY_MOVING)):
        levels[row] = plateau.present_week(known.curves[known.target][known.locations[rows[row]]])
    chances, sides = plateau.chances(levels, quantiles, outcome)
    judged = np.isfinite(levels)[:, None] & np.isin(np.arange(seen.shape[1]) + 1, JUDGED_AFTER)
    return {
        "flat_then": np.broadcast_to(np.isfinite(levels)[:, None], seen.shape)[seen],
        "brier": (((chances - sides) ** 2).sum(axis=0) * judged)[seen],
        **{name: (side * judged)[seen] for name, side in zip(_PLATEAU_OUTCOMES, sides, strict=True)},
    }


def _brier_skill(rows: pd.DataFrame) -> float:
    """Against the chances that match how often each side came up, at that horizon, in these same rows."""
    sides = rows.groupby("horizon")[_PLATEAU_OUTCOMES].sum().to_numpy()
    judged = sides.sum(axis=1)
    base = (judged - (sides**2).sum(axis=1) / judged.clip(1)).sum()
    return float(1 - rows["brier"].sum() / base) if base > 0 else np.nan


def _summary(sums: list[pd.DataFrame]) -> pd.DataFrame:
    """The table of `Backtest.to_frame`."""
    relative = [f"relative_{name}" for name in _SCORES[:2]]
    columns = ["target", "by", "group", "scored", *_SCORES[:2], *relative, *_SCORES[2:], "brier_skill"]
    if not sums:
        return pd.DataFrame(columns=columns)
    rows = pd.concat(sums)
    whole, alone = rows[rows["model"] == "ensemble"], rows[rows["model"] != "ensemble"]
    flat = whole[whole["flat_then"].astype(bool)]
    by_phase = whole.sort_values("phase")
    groups = [
        whole.assign(by="all", group="ensemble"),
        whole.sort_values("horizon").assign(by="horizon", group=lambda part: part["horizon"].astype(str)),
        by_phase.assign(by="phase", group=np.array(PHASES)[by_phase["phase"].astype(int)]),
        flat.assign(by="plateau", group="flat as then known"),
        alone.assign(by="member", group=alone["model"]),
    ]
    table = pd.concat(groups).groupby(columns[:3], sort=False, as_index=False).sum(numeric_only=True)
    for name in _SCORES[:2]:
        table[f"relative_{name}"] = table[name] / table[f"flat_{name}"].where(table[f"flat_{name}"] > 0)
    table[_SCORES] = table[_SCORES].div(table["scored"], axis=0)
    skill = {target: _brier_skill(part) for target, part in flat.groupby("target")}
    table["brier_skill"] = table["target"].map(skill).astype(float).where(table["by"] == "plateau")
    return table.sort_values("target", kind="stable", ignore_index=True)[columns]


def _notes(from_releases: bool, refused: Mapping[date, InputError]) -> tuple[str, ...]:
    notes = [
        "Each forecast used only the releases up to its date. The outcomes are those of the last release, "
        "whose newest weeks may still be revised."
        if from_releases
        else "The file has no as_of column, so it was cut at the end of each week. Unless it has dates of "
        "report, its counts may have been revised since, which flatters the scores.",
        "Weeks with a missing, incomplete or distorted count are not scored. The inside and the exit of a "
        "plateau are judged with hindsight.",
    ]
    if refused:
        reason = str(refused[max(refused)]).splitlines()[0]
        notes.append(f"There is no forecast from {words.listing([str(day) for day in refused], 3)}. {reason}")
    return tuple(notes)
