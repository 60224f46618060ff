"""Whether observations are running totals, and the counts within them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import Option
from epiplateau.base.arrays import Bools
from epiplateau.base.errors import QuestionError
from epiplateau.reading.cells import dates, vocabulary
from epiplateau.reading.cells.table import quoted
from epiplateau.reading.series.observations import Intervals, Observations, check_apart, in_order, joined

# Counts of new events fall in about half of their changes, running totals only when revised.
_REVISED_SHARE, _IMPOSSIBLE_SHARE = 0.12, 0.3
# Counts rise this many times in a row by chance once in 720 tries.
_FEWEST_RISES = 5
# Counts that grow by this share a day can rise without a fall for many reports.
_DAILY_GROWTH = 0.05
# Counts that rise by less than this share a report soon fall by chance; running totals go on.
_CREEP = 0.02
# No outbreak grows without a fall through this many daily reports, or weekly ones.
_LONGEST_DAILY, _LONGEST_WEEKLY = 60, 20
# Observations with less than this share of the variance of Poisson counts are not counts of new events.
_TOO_SMOOTH = 0.25
# Minus the log of the chance below which counts do not stand still: about 1 in 10,000.
_STILLNESS = 9.0
# Counts fall about as often as Poisson noise would have them, to within this factor.
_AS_OFTEN = 3
# Three or four rising observations this large are worth a question; smaller ones are taken as they stand.
_LARGE_OBSERVATION = 100
# A total that starts again falls to under this share of what it was, and stays under twice that.
_RESTART_SHARE = 0.25
# No revision takes so much from a total of this many events, or from one that has risen this many times.
_UNREVISABLE_EVENTS, _UNREVISABLE_RISES = 20, 3
# Counts seldom go through this many reports with neither a fall nor a zero, and then collapse.
_FEWEST_STEPS_TO_RESTART = 4
# So many of a series' steepest falls are tried for a change of kind, since some may be restarts.
_STEEPEST_FALLS = 5
#: The remedy that takes the numbers for counts of new events.
AS_COUNTS = (Option("--incident"),)
_AS_TOTALS = (Option("--cumulative"),)


class _Course:
    """The known observations, and the `change` to each from the one before it in its unit.

    A collapse after a climb is among the `restarts`, and is no fall. `slides` are falls that follow a fall,
    and `longest` is the most rises of one unit.
    """

    def __init__(self, observations: Observations) -> None:
        gaps = np.abs(np.diff(observations.end[:1000]))
        self.is_weekly = bool(len(gaps) and np.median(gaps) >= 7)
        missing = np.isnan(observations.value)
        known = ~missing if missing.any() else slice(None)
        value, opens = observations.value[known], np.diff(observations.unit[known]) != 0
        self.value, self.end = value[1:], observations.end[known][1:]
        self.change = np.where(opens, np.nan, np.diff(value))
        rises = np.add.reduceat(
            np.append(False, self.change > 0), np.append(0, np.flatnonzero(opens) + 1), dtype=np.int64
        )
        breaks = np.flatnonzero(~(self.change >= 0) | (self.value == 0))
        at = breaks[(np.diff(breaks, prepend=-1) > _FEWEST_STEPS_TO_RESTART) & (breaks < len(opens) - 1)]
        self.restarts = at[~opens[at] & ~opens[at + 1] & _collapses(value[at], value[at + 1], value[at + 2])]
        self.change[self.restarts] = np.nan
        falls = self.change < 0
        self.rises, self.longest = int(rises.sum()), int(rises.max())
        self.falls, self.slides = int(falls.sum()), int((falls[1:] & falls[:-1]).sum())
        self.fall_share = self.falls / max(self.rises + self.falls, 1)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether second differences vary much less than those of Poisson counts of this size."""
        bend, value = np.diff(self.change), self.value[1:]
        usable = ~np.isnan(bend) & (value >= 10)  # rounding rules smaller counts
        return bool(usable.any() and np.mean(bend[usable] ** 2 / (6 * value[usable])) < _TOO_SMOOTH)

    def runs(self, *, called_total: bool = False, of_target: bool = False) -> bool | None:
        """Whether these are running totals. To be `called_total` may also mean over all ages or places."""
        revised = self.fall_share <= _REVISED_SHARE or (self.falls == 1 and self.rises > _FEWEST_RISES + 2)
        revised = revised or (self.fall_share < _IMPOSSIBLE_SHARE and self.is_smooth)
        if not revised or self.slides > max(1, self.rises / 30):
            return False
        # Minus the log of the chance that Poisson counts repeat themselves as often as these do.
        stillness = np.log(4 * np.pi * self.value[(self.change == 0) & (self.value >= 1)]).sum() / 2
        if self.rises and stillness > _STILLNESS:
            return True
        if self.rises and called_total:
            return True if (of_target and not self.falls) or not self._may_be_upswing() else None
        if self.rises < _FEWEST_RISES:
            return None
        if self._may_be_growth():
            return False if self.falls > 1 and not self.is_weekly else self._from_falls()
        return self._from_falls() if self._may_be_upswing() else True

    def _from_falls(self) -> bool | None:
        """Counts fall where their noise exceeds their trend: about that often, or they are totals."""
        value, trend = self.value[1:-1], np.maximum(self.change[:-2] + self.change[2:], 0) / 2
        score = (trend + 0.5) / np.sqrt(2 * np.abs(value) + 1)
        # The logistic curve is the normal one to within 0.01.
        expected = np.nansum(1 / (1 + np.exp(np.minimum(1.7 * score, 50))), where=value > 0)
        if self.falls > 1 and expected / _AS_OFTEN <= self.falls <= _AS_OFTEN * expected:
            return False
        return True if expected > _STILLNESS + _AS_OFTEN * self.falls else None

    def _may_be_upswing(self) -> bool:
        """Whether the observations are few enough to be the rising side of one wave.

        Weekly counts can climb without a fall; daily ones are too noisy for that, unless they gather speed.
        """
        if self.longest >= _LONGEST_WEEKLY or not (self.falls or len(self.restarts) or self.is_weekly):
            return False
        return bool(np.nanmedian(self.change / np.maximum(self.value, 1)) > _CREEP or not self.is_smooth)

    def _may_be_growth(self) -> bool:
        """Whether counts gather speed to the end, or grow fast with a fall, and are noisy like counts."""
        if self.longest >= _LONGEST_DAILY:
            return False
        order = np.argsort(self.end, kind="stable")
        value, change = (each[order[~np.isnan(self.change[order])]] for each in (self.value, self.change))
        third = max(len(change) // 3, 1)
        early, late = change[:third].mean(), change[-third:].mean()
        fast = late > 2 * early and late > _DAILY_GROWTH * value[-third:].mean()
        fast |= self.falls > 0 and np.median(change / np.maximum(value, 1)) > _DAILY_GROWTH
        return bool(fast and not self.is_smooth)


def settled(files: Sequence[Observations], declared: bool | None, notes: list[str]) -> list[Observations]:
    """The `files` of each target joined, with `cumulative` known. Any that cannot tell follow their peers."""
    verdicts = {each: decide(each, declared) for each in files}
    groups = defaultdict(list)
    for each, verdict in verdicts.items():
        sure = [other for other in files if verdicts[other] is not None]
        peers = [other for other in sure if other.target == each.target]
        peers = peers or [other for other in sure if _form(other) == _form(each)]
        if verdict is None and len({verdicts[peer] for peer in peers}) == 1:
            verdict = verdicts[peers[0]]
        groups[each.target, each.exact, verdict].append(each)
    found = []
    for (_, _, verdict), parts in groups.items():
        each = in_order(joined(parts), notes)
        if declared is None and each.cumulative is None:
            _check_one_kind(each)
        verdict = decide(each, None) if verdict is None else verdict
        verdict = _by_default(each) if verdict is None else verdict
        if each.exact and not verdict:
            check_apart(each)
        if not (each.tally or (verdict and (declared or each.cumulative))):
            notes += _doubts(each, verdict)
        found.append(replace(each, cumulative=verdict))
    return found


def decide(observations: Observations, declared: bool | None) -> bool | None:
    """From the option, the publisher, the header and the observations, in that order; None if none tells."""
    said = vocabulary.tokens(observations.label)
    if observations.tally or declared is False:
        return False
    if declared is None and observations.cumulative is not None:
        return observations.cumulative
    if declared is None and said & vocabulary.INCIDENT and not said & vocabulary.CUMULATIVE:
        return False
    course = _Course(observations)
    if not (declared or said & vocabulary.CUMULATIVE):
        of_target = bool(vocabulary.target_of(observations.label))
        return course.runs(called_total=bool(said & vocabulary.TOTAL), of_target=of_target)
    if course.falls > 2 and course.fall_share > _IMPOSSIBLE_SHARE:
        falls = f"falls in {course.falls:,} of its {course.rises + course.falls:,} changes"
        cause = f"{quoted(observations.label)} {falls}, which a running total cannot do."
        raise QuestionError("running_totals", cause, [AS_COUNTS])
    return True


def _form(observations: Observations) -> frozenset[str]:
    """What a header says about being a running total, which is the same for `cases` and `deaths`."""
    telling = vocabulary.INCIDENT | vocabulary.CUMULATIVE | vocabulary.TOTAL
    return vocabulary.tokens(observations.label) & telling


def _by_default(observations: Observations) -> bool:
    """Where nothing tells: few or small observations count new events, and any others are refused."""
    course = _Course(observations)
    small = course.rises < _FEWEST_RISES and np.nanmax(observations.value) < _LARGE_OBSERVATION
    if course.rises < 2 or (small and not len(course.restarts)):
        return False
    cause = f"{quoted(observations.label)} hardly ever falls: it may be a running total, or counts that grow."
    raise QuestionError("running_totals", cause, [_AS_TOTALS, AS_COUNTS])


def _check_one_kind(observations: Observations) -> None:
    """Refuse a series that is a running total on one side of a steep step, and counts on the other."""
    own = observations.take(observations.unit == observations.largest)
    own = own.take(~np.isnan(own.value))
    steps = np.argsort(np.diff(np.sqrt(np.abs(own.value)))) + 1
    for at in (*steps[:_STEEPEST_FALLS], *steps[-1:]):
        rises = bool(own.value[at] > own.value[at - 1])
        sides = own.take(slice(at)), own.take(slice(at, None))
        if _are_totals_beside_counts(*(sides[::-1] if rises else sides), totals_first=not rises):
            last, first = (str(dates.from_number(day)) for day in own.end[at - 1 : at + 1])
            until, since = Option("--to", last), Option("--from", first)
            parts = [(until, *AS_COUNTS)] if rises else [(until, *_AS_TOTALS), (since, *AS_COUNTS)]
            change = "new events to running totals" if rises else "running totals to new events"
            raise QuestionError(
                "running_totals",
                f"{quoted(own.label)} seems to change from {change} on {first}.",
                [*parts, AS_COUNTS],
                "give each period as a file of its own",
            )


def _are_totals_beside_counts(high: Observations, low: Observations, *, totals_first: bool) -> bool:
    """Whether `high` climbs as counts do not, or by the amounts of `low`, which varies as counts do."""
    edge, near = (high.value[-1], low.value[:7]) if totals_first else (high.value[0], low.value[:-8:-1])
    level = np.median(near)  # of a week, whatever its rhythm
    if not _collapses(edge, near[0], level):
        return False
    totals, counts = _Course(high), _Course(low)
    if counts.fall_share < _IMPOSSIBLE_SHARE and (counts.falls < 2 or counts.runs() is not False):
        return False
    climbs = 0 if totals.falls else totals.rises
    if not totals_first:  # which an outbreak's start resembles
        return bool(climbs >= _FEWEST_RISES and totals.runs())
    goes_on = 2 * level > np.median(np.diff(high.value, prepend=0)[-3:])
    return bool(totals.runs() or climbs >= (1 if goes_on else 2) * _FEWEST_RISES)


def _doubts(observations: Observations, cumulative: bool) -> list[str]:
    """A warning where the observations do not vary as their kind does, or are too few to be sure of it."""
    course, label = _Course(observations), quoted(observations.label)
    if cumulative:
        named = vocabulary.tokens(observations.label) & vocabulary.CUMULATIVE
        few = course.rises < _LONGEST_WEEKLY and not named
        return [f"If {label} counts new events that happen to keep rising, use --incident."] if few else []
    if course.rises > 1 and not (course.falls or len(course.restarts)):
        return [f"{label} never falls; if it is a running total, use --cumulative."]
    if course.rises + course.falls >= _LONGEST_DAILY / 2 and course.is_smooth:
        return [f"{label} varies less than counts do; it may be a smoothed average."]
    return []


def differences(totals: Intervals, notes: list[str]) -> Intervals:
    """The counts between running totals."""
    before, after, end = totals.count[:-1], totals.count[1:], totals.end[1:]
    count, start, within = after - before, totals.end[:-1] + 1, np.diff(totals.series) == 0
    if (restarts := _restarts(totals, within)).any():
        days = words.listing([str(dates.from_number(day)) for day in np.unique(end[restarts])], 3)
        notes.append(f"The running totals start again on {days}; that is no fall.")
        count[restarts] = after[restarts]
        step = int(np.median((end - start)[within]))  # a season that opens after a pause does not cover it
        start = np.where(restarts & (end - start > 4 * (step + 1)), end - step, start)
    return Intervals(totals.series[1:], start, end, count).take(within)


def _restarts(totals: Intervals, within: Bools) -> Bools:
    """The steps at which totals start again: one that collapses at New Year, or all when their sum does."""
    before, after, end = totals.count[:-1], totals.count[1:], totals.end[1:]
    if not (falls := within & (after < before * _RESTART_SHARE)).any():
        return falls
    following = np.where(np.append(within[1:], False), np.append(after[1:], 0), after)
    known, day = within & ~np.isnan(after + before + following), end - end.min()
    sums = [np.bincount(day, np.where(known, each, 0)) for each in (before, after, following)]
    rises = np.minimum(np.cumsum(sums[1] > sums[0]), sums[0])
    together = _collapses(*sums) & ((sums[0] >= _UNREVISABLE_EVENTS) | (rises >= _UNREVISABLE_RISES))
    days = end.astype("datetime64[D]")
    new_year = (days - days.astype("datetime64[Y]")).astype(np.int64) < np.diff(totals.end) + 3
    return np.asarray(within & (together[day] | (new_year & _collapses(before, after, following))))


def _collapses(before: Any, after: Any, following: Any) -> Bools:
    return np.asarray((after < _RESTART_SHARE * before) & (following < 2 * _RESTART_SHARE * before))
