"""Quantiles of what the newest weekly totals will become, from one release or from many."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import checks, defaults, words
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS, coverage, interval_score
from epiplateau.data import days
from epiplateau.data.counts import Counts, archive, overall, rounding_step, total
from epiplateau.data.series import Series
from epiplateau.data.targets import per_week
from epiplateau.nowcasting.ladder import ENDLESS_STEPS
from epiplateau.nowcasting.model import DelayModel, LadderBlock, as_day, history, model
from epiplateau.nowcasting.result import Nowcast
from epiplateau.nowcasting.triangle import LONGEST_GAP_DAYS
from epiplateau.reading.given import Readable, counts_of

#: Draws behind each nowcast: ten beyond the outermost quantile.
QUANTILE_DRAWS = 1000
#: Weeks are given that ended up to this many days before the last count, as the German nowcast hub asked.
DAYS_BACK = 28

_NO_HISTORY = (
    "Give several releases in one file, with the day of each in a column called as_of. Or give a date of "
    "report, in a column such as report_date, beside the date of the event, and choose that one with --date."
)
_NO_WEEK = (
    "The data have no whole week of counts with an earlier release to learn from.\n"
    f"Give at least seven days of daily or weekly counts, in releases at most {LONGEST_GAP_DAYS} days apart."
)


@dataclass(frozen=True)
class _Request:
    total_name: str | None
    max_delay: int
    seed: int


def nowcast(
    counts: Readable,
    *,
    as_of: date | str | None = None,
    since: date | str | None = None,
    max_delay: int | None = None,
    total: str | None = None,
    seed: int = defaults.SEED,
    **reading: Any,
) -> Nowcast:
    """Estimate what the newest seven-day totals will become once late reports are in.

    The method is a chain ladder (Mack, 1993) whose rates drift and differ by weekday and location, with
    intervals from its own past errors (as in Wolffram et al., 2023).

    Args:
        counts: What `read` gave or takes: a file with an `as_of` column, or dates of event and of report.
        as_of: Use only what had been published by this day.
        since: Nowcast from every release from this day on, and score the result against the latest.
        max_delay: Give each total as it will stand this many days after its last day, not its final value.
        total: Also nowcast the sum of the locations, under this name.
        seed: The same seed gives the same result.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> print(ep.nowcast(ep.read("line-list.csv", date="onset_date")))
    """
    counts = counts_of(counts, reading)
    day, first = checks.optional_day("--as-of", as_of), checks.optional_day("--since", since)
    delay = ENDLESS_STEPS if max_delay is None else checks.whole("--max-delay", max_delay, 0, ENDLESS_STEPS)
    request = _Request(checked_total(counts, total), delay, checks.seed(seed))
    latest = {name: found for name in counts.targets if (found := history(counts, name))}
    if not latest:
        raise InputError(
            f"The data show each count only once, so nothing says how late reports come.\n{_NO_HISTORY}"
        )
    tables, scores, refusal = [], [], InputError(_NO_WEEK)
    said: dict[str, None] = {}
    for release in _releases(latest, day, first):
        try:
            then = counts if release is None else archive(counts).counts(release)
        except InputError as error:  # one release that cannot be read alone does not stop the others
            refusal = error
            continue
        said = {}
        for target in then.targets:
            fitted = model(then, target)
            if fitted is None:
                said[f"There is no nowcast of {target}: no history of its reports."] = None
            elif not first or fitted.as_of == release:
                said |= dict.fromkeys(fitted.assumptions())
                for table, scored in _blocks(fitted, then, request, latest.get(target) if first else None):
                    tables.append(table)
                    scores += scored
    if not sum(map(len, tables)):
        raise refusal
    if max_delay is not None:
        said[f"Each total is as it will stand {words.plural(delay, 'day')} after its last day."] = None
    table = pd.concat(tables, ignore_index=True)
    return Nowcast(
        table["as_of"].max().date(), tuple(said), table, _summary(scores) if first else None, counts.meanings
    )


def checked_total(counts: Counts, name: object) -> str | None:
    """A name for the sum of the locations."""
    wholes = {overall(counts, target) for target in counts.targets}
    taken = {"", *counts.locations} - (wholes - {None})
    if not isinstance(name, str | None) or name in taken:
        raise InputError(
            f"{name!r} cannot name the total: it needs a name that no location has.\n"
            "Give --total another name."
        )
    return name


def _releases(latest: dict[str, DelayModel], day: date | None, first: date | None) -> list[date | None]:
    """The days to nowcast from, where None is the end of the file."""
    if day and first:
        raise InputError(
            "One release and every release were both asked for.\nGive --as-of or --since, not both."
        )
    numbers = np.unique(np.concatenate([fitted.reports.releases for fitted in latest.values()]))
    releases = [as_day(number) for number in numbers[1:]]
    if day and day < releases[0]:
        raise InputError(
            f"The first release that has an earlier one to learn from is that of {releases[0]}.\n"
            "Give --as-of a later day."
        )
    if first and first > releases[-1]:
        raise InputError(f"The last release is that of {releases[-1]}.\nGive --since an earlier day.")
    return [release for release in releases if release >= first] if first else [day]


def _blocks(
    fitted: DelayModel, counts: Counts, request: _Request, latest: DelayModel | None
) -> Iterator[tuple[pd.DataFrame, list[pd.DataFrame]]]:
    """For each block, its rows of the nowcast, and their scores against any `latest` reports."""
    reports, step = fitted.reports, fitted.triangles.step
    if total(counts, fitted.target).cadence > 7:
        return
    today, ends = reports.releases[-1], fitted.triangles.last_end - np.arange(0, DAYS_BACK + 1, step)
    due = ends + request.max_delay
    published = _with_total(reports.totals(ends, np.minimum(due, today)))
    if latest:
        seen = np.minimum(due, latest.reports.releases[-1])
        later = latest.reports.totals(ends, seen) / latest.sizes[:, None]
        own = pd.DataFrame(later, pd.Index(latest.reports.locations)).reindex(list(reports.locations))
        outcome = np.vstack([later.sum(axis=0), own])
    meaning, sizes = counts.meanings[fitted.target], np.append(1, fitted.sizes)[:, None] * np.ones(len(ends))
    if meaning.is_count:
        published[0] += _imputed(fitted, counts, ends)
    else:  # the mean is revised by the same share as the sum of the equivalent counts
        whole = total(counts, fitted.target)
        mean = _weeks(whole, ends) / per_week(whole.target)
        sizes[0] = np.maximum(published[0], 1e-9) / np.maximum(mean, 1e-300)
        if latest:
            outcome[0] = np.nan
    rounding = 0.0 if meaning.is_count else rounding_step(counts, fitted.target)
    as_published = partial(_as_published, rounding, meaning.bound)
    for numbers in fitted.blocks:
        block, rng = fitted.block(numbers), fitted.generator(request.seed, 1 + numbers.start)
        rows, names = (
            np.array([0, *(number + 1 for number in numbers)]),
            [request.total_name, *block.locations],
        )
        shown = _covered(block, len(ends))
        shown[0] &= np.isfinite(sizes[0]) & (
            request.total_name not in (None, *reports.locations) and numbers.start == 0
        )
        row, week = np.nonzero(shown[:, ::-1])
        week = len(ends) - 1 - week
        table = pd.DataFrame(
            {
                "as_of": np.datetime64(fitted.as_of, "s"),
                "location": [names[each] for each in row],
                "target": fitted.target,
                "target_end_date": ends[week].astype("datetime64[D]").astype("datetime64[s]"),
                "published": (published / sizes)[rows][row, week],
            }
        )
        size = sizes[rows][row, week, None]
        quantiles = as_published(_quantiles(block, published[rows], due - today, rng)[row, week] / size, row)
        scored = []
        if latest:
            so_far = as_published(
                _quantiles(block, published[rows], seen - today, rng)[row, week] / size, row
            )
            truth = as_published(outcome[rows][row, week, None], row)[:, 0]
            scores = {"wis": interval_score(so_far, truth), "published_wis": abs(truth - table["published"])}
            group = np.where(row == 0, "total", "locations")
            frame = pd.DataFrame(
                {"target": fitted.target, "group": group, **scores, **coverage(so_far, truth)}
            )
            scored.append(frame[(seen[week] > today) & np.isfinite(truth)])
        yield pd.concat([table, pd.DataFrame(quantiles, columns=pd.Index(LEVELS))], axis=1), scored


def _as_published(rounding: float, bound: float | None, values: Floats, row: Ints) -> Floats:
    """A location's measurements are revised in steps of their `rounding`, and a mean in any."""
    if not rounding:
        return np.minimum(values, bound or np.inf)
    values = np.where(row[:, None] > 0, (values / rounding).round() * rounding, values)
    return np.asarray(np.minimum(values.round(4 - math.floor(math.log10(rounding))), bound or np.inf))


def _with_total(totals: Floats) -> Floats:
    return np.vstack([totals.sum(axis=0), totals])


def _imputed(fitted: DelayModel, counts: Counts, ends: Ints) -> Floats:
    """What the total assumes for the locations that have not yet reported the last day of each week."""
    reports = fitted.reports
    reached = np.full(len(reports.locations), -ENDLESS_STEPS)
    np.maximum.at(reached, reports.location, reports.end)
    if reports.absent_is_zero or reached.min() >= ends[0]:
        return np.zeros(len(ends))
    weeks = _weeks(total(counts, fitted.target), ends)
    extra = weeks - reports.totals(ends, np.full(len(ends), reports.releases[-1])).sum(axis=0)
    return np.where(ends > reached.min(), np.nan_to_num(extra).round(), 0)


def _weeks(series: Series, ends: Ints) -> Floats:
    """The total of the seven days up to each of `ends`."""
    last = as_day(ends[0])
    daily = days.reported(series, last - timedelta(DAYS_BACK + 6), last, as_published=True)
    return np.asarray(np.convolve(daily, np.ones(7), "valid")[::-1][ends[0] - ends])


def _covered(block: LadderBlock, weeks: int) -> Bools:
    """Rows by weeks, newest first: whether a week's last count is published, and the series had begun."""
    triangle = block.ladder.triangle
    known, periods = triangle.known[:, -1], 7 // triangle.step
    begun = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(known[:, :weeks] & begun[:, periods - 1 : periods - 1 + weeks])


def _quantiles(block: LadderBlock, published: Floats, days_ahead: Ints, rng: np.random.Generator) -> Floats:
    """Rows by weeks by `LEVELS`, for each week's total after so many more days."""
    step, weeks = block.ladder.triangle.step, np.arange(len(days_ahead))
    periods, steps = 7 // step, days_ahead // step
    pending = block.ladder.pending((weeks[:, None] + np.arange(periods)).ravel(), np.repeat(steps, periods))
    changes = block.draw(
        pending.summed(np.repeat(np.eye(len(weeks)), periods, axis=0)), weeks, QUANTILE_DRAWS, rng
    )
    ordered = np.sort(changes.transpose(0, 2, 1))[
        ..., (np.array(LEVELS) * QUANTILE_DRAWS).round().astype(int)
    ]
    totals = published[..., None] + ordered.round() * (steps > 0)[:, None]
    return np.asarray(np.maximum(totals, np.minimum(published, 0)[..., None]))


def _summary(scores: list[pd.DataFrame]) -> pd.DataFrame:
    """The table of `Nowcast.scores`."""
    groups = pd.concat(scores).groupby(["target", "group"], sort=False)
    table = groups.mean().assign(scored=groups.size()).reset_index()
    table["relative_wis"] = table["wis"] / table["published_wis"].where(table["published_wis"] > 0)
    return table[["target", "group", "scored", "wis", "published_wis", "relative_wis", "cover50", "cover95"]]
