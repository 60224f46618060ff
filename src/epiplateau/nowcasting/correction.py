"""Published series, corrected for the reports that are still to come."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.data.counts import Counts, by_location, overall, total
from epiplateau.data.series import Series
from epiplateau.nowcasting.model import NEGLIGIBLE_SHARE, DelayModel, LadderBlock, model

#: Enough joint draws for the variance of a trend to within a tenth.
DRAWS = 200
#: Older counts are still corrected, but their errors no longer bear on the present, and are not drawn.
OPEN_DAYS = 56
#: A count that looked stalled was only incomplete if at most this share of it had been reported...
_STALLED_COMPLETENESS = 0.9
#: ...and the correction brings it to this share of the week before.
_RESTORED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Corrected:
    """`series` has the published intervals, with their expected final counts.

    `draws` are joint draws of the final counts of its last intervals, as draws by intervals. They cover
    those that are still open, which may be none, and are NaN where a count is suppressed.
    """

    series: Series
    draws: Floats = field(default_factory=lambda: np.empty((DRAWS, 0)))


@dataclass(frozen=True, eq=False)
class Correction:
    """The corrected `total` and locations. A location is fitted only when it is first asked for."""

    total: Corrected
    by_location: Mapping[str, Corrected]
    assumptions: tuple[str, ...]


def correct(counts: Counts, target: str, *, seed: int) -> Correction | None:
    """Correct the latest release of `counts`; None where there is no history of reports to learn from."""
    if (fitted := model(counts, target)) is None:
        return None
    changes, series = _Changes.of(fitted, fitted.total, fitted.generator(seed, 0)), total(counts, target)
    if not series.target.is_count:  # a mean changes by the same share as the sum of the equivalent counts
        recent, reports = series.take(series.end > series.end[-1] - OPEN_DAYS), fitted.reports
        summed = reports.change[reports.end >= recent.start[0].astype(np.int64)].sum()
        factor = recent.count.sum() / summed if summed > 0 else 0.0
        changes = replace(changes, expected=factor * changes.expected, drawn=factor * changes.drawn)
    whole = changes.applied(0, series)
    located, own = _Locations(counts, fitted, whole, seed), overall(counts, target)
    return Correction(located[own] if own else whole, located, fitted.assumptions())


@dataclass(frozen=True, eq=False)
class _Changes:
    """The changes to come in the periods up to `ends`, newest first: `expected` by row, and `drawn`."""

    ends: Ints
    expected: Floats
    drawn: Floats

    @classmethod
    def of(cls, fitted: DelayModel, block: LadderBlock, rng: np.random.Generator) -> "_Changes":
        triangle = block.ladder.triangle
        ages, known = np.arange(triangle.count.shape[2]), triangle.known[:, -1]
        pending, recent = block.ladder.pending(ages), ages[: OPEN_DAYS // triangle.step]
        drawn = block.draw(block.ladder.pending(recent), recent, DRAWS, rng) * known[:, None, recent]
        ends = fitted.triangles.last_end - triangle.step * ages
        return cls(ends, (pending.added - pending.removed) * known, drawn)

    def applied(self, row: int, series: Series) -> Corrected:
        """Add each period's change to the interval of `series` that holds it."""
        tail = series.take(series.end.astype(np.int64) >= self.ends[-1])
        start, end = tail.start.astype(np.int64), tail.end.astype(np.int64)
        member = (start <= self.ends[:, None]) & (self.ends[:, None] <= end)
        lowest = np.minimum(tail.count, 0)
        final = np.maximum(tail.count + self.expected[row] @ member, lowest)
        changes = self.drawn[row] @ member[: self.drawn.shape[2]]
        is_open = np.abs(changes).mean(axis=0) > NEGLIGIBLE_SHARE * np.maximum(np.nan_to_num(final), 1)
        draws = np.maximum(tail.count + changes, lowest)[:, np.logical_or.accumulate(is_open)]
        corrected = replace(series, count=np.append(series.count[: len(series) - len(tail)], final))
        return Corrected(_unflagged(corrected, series), draws)


class _Locations(Mapping[str, Corrected]):
    def __init__(self, counts: Counts, fitted: DelayModel, whole: Corrected, seed: int) -> None:
        self._counts, self._model, self._whole, self._seed = counts, fitted, whole, seed
        self._done: dict[str, Corrected] = {}

    @cached_property
    def _published(self) -> dict[str, Series]:
        return by_location(self._counts, self._model.target)

    def __iter__(self) -> Iterator[str]:
        return iter(self._published)

    def __len__(self) -> int:
        return len(self._published)

    def __getitem__(self, name: str) -> Corrected:
        series, names = self._published[name], self._model.reports.locations
        if len(names) == len(self) == 1:
            return self._whole
        if name not in self._done and name in names:
            numbers = next(each for each in self._model.blocks if names.index(name) in each)
            block = self._model.block(numbers)
            changes = _Changes.of(self._model, block, self._model.generator(self._seed, 1 + numbers.start))
            for row, place in enumerate(block.locations, start=1):
                if place in self._published:
                    self._done[place] = changes.applied(row, self._published[place])
        return self._done.get(name) or Corrected(series)


def _unflagged(corrected: Series, published: Series) -> Series:
    """Clear the flags of the last counts where late reports explain why they looked stalled."""
    stalled = np.logical_and.accumulate(published.flag[::-1] == "stalled")[::-1]
    if not stalled.any() or stalled.all():
        return corrected
    rate, first = corrected.count / corrected.days, int(stalled.argmax())
    before = rate[:first][corrected.end[:first] > corrected.end[first - 1] - 7]
    explained = published.count <= _STALLED_COMPLETENESS * corrected.count
    explained &= rate >= _RESTORED_SHARE * np.median(np.nan_to_num(before))
    return replace(corrected, flag=np.where(stalled & explained, "", corrected.flag))
