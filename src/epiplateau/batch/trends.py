"""The trend today of many locations or releases."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import chain
from typing import Any

import pandas as pd

from epiplateau.analysis.places import Region, today_of
from epiplateau.analysis.settings import Settings, settings_for
from epiplateau.base import checks
from epiplateau.base.defaults import SEED, TOLERANCE
from epiplateau.base.errors import InputError
from epiplateau.base.workers import in_order
from epiplateau.data.counts import Counts, archive, as_it_stood
from epiplateau.facts.place import Curve
from epiplateau.reading.given import Readable, counts_of

FILE_COLUMNS = [
    "as_of",
    "location",
    "target",
    "date",
    "trend",
    "weekly_change",
    "low",
    "high",
    "chance_rising",
]
#: With workers, the work is cut into no more shares than this, since each carries the whole file.
SHARES = 8


@dataclass(frozen=True, eq=False)
class Portion:
    """Some `days` of a file, or some of its `locations`; None for their sum."""

    counts: Counts
    target: str | None
    settings: Settings
    days: Sequence[date | None]
    locations: Sequence[str] | None

    def regions(self) -> Iterator[tuple[date | None, Region]]:
        """Each day, with the file as it stood then."""
        return ((day, Region(as_it_stood(self.counts, day), self.target, self.settings)) for day in self.days)

    def names(self, region: Region) -> Sequence[str | None]:
        """Those of the `locations` that report the region's target, or None for their sum."""
        if self.locations is None:
            return [None]
        return [name for name in self.locations if name in region.main.published]

    def rows(self, file: Region) -> Iterator[tuple[Any, ...]]:
        """The trends in one of the `regions`: of the target, or else of all counts or all measurements."""
        counted = [
            name for name, each in file.counts.meanings.items() if each.is_count and each.role != "tests"
        ]
        for target in [file.main.target] if self.target else counted or file.counts.targets:
            region = file if target == file.main.target else replace(file, target=target)
            main, projections = region.main, region.projections[target]
            for name in self.names(region):
                prepared = main.total if name is None else main.prepared(name)
                projection = projections.total if name is None else projections.get(name)
                if found := Curve(prepared, (), projection).trend(region.today):
                    where = name or (next(iter(main)) if len(main) == 1 else "all")
                    change = vars(found.weekly_change).values()
                    yield region.today, where, target, found.date, found.trend, *change, found.chance_rising


def trends(
    counts: Readable,
    *,
    target: str | None = None,
    each: bool = False,
    since: date | str | None = None,
    tolerance: float = TOLERANCE,
    seed: int = SEED,
    executor: Executor | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """The trend that `now` gives, as a table for many locations or releases; see docs/methods/now.md.

    Args:
        counts: What `read` gave or takes.
        target: What to look at, such as `deaths`. By default every count, or else every measurement.
        each: A row for every location, in place of one for their sum.
        since: Answer for every release from this day on. A file without releases is cut once a week.
        tolerance: A plateau's largest trend, as a share a week.
        seed: The same seed gives the same result.
        executor: Workers that share the locations or releases. The result does not depend on them.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> ep.trends("counts.csv", each=True)
    """
    counts = counts_of(counts, reading)
    settings = settings_for(counts.disease, tolerance=tolerance, seed=seed)
    parts = shares(counts, target, settings, release_days(counts, since), each, executor)
    return table(chain.from_iterable(in_order(_rows, parts, executor)))


def _rows(share: Portion) -> list[tuple[Any, ...]]:
    return [row for _, region in share.regions() for row in share.rows(region)]


def table(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """The `rows` of some shares, by release and target."""
    found = pd.DataFrame(list(rows), columns=FILE_COLUMNS).astype(
        dict.fromkeys(("as_of", "date"), "datetime64[s]")
    )
    return found.sort_values(["as_of", "target"], kind="stable", ignore_index=True)


def release_days(counts: Counts, since: date | str | None) -> Sequence[date | None]:
    """The days to answer for; None stands for the file as it is."""
    if (first := checks.optional_day("--since", since)) is None:
        return [None]
    last, start = today_of(counts), max(first, counts.to_frame()["end"].min().date())
    weekly = [last - timedelta(back) for back in range(0, (last - start).days + 1, 7)][::-1]
    if not (days := [day for day in archive(counts).releases or weekly if day >= first]):
        raise InputError(f"The last release is that of {last}.\nGive --since an earlier day.")
    return days


def shares(
    counts: Counts,
    target: str | None,
    settings: Settings,
    days: Sequence[date | None],
    each: bool,
    executor: Executor | None,
) -> Iterator[Portion]:
    """The work in order: cut by days where there are several, and otherwise by locations."""
    whole = Portion(counts, target, settings, days, counts.locations if each else None)
    field = "locations" if each and len(days) == 1 else "days"
    items = getattr(whole, field)
    size = -(-len(items) // SHARES) if executor else 1 if field == "days" else len(items)
    return (replace(whole, **{field: items[at : at + size]}) for at in range(0, len(items), size))
