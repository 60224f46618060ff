"""Make a series fit to be judged: correct its late reports, or leave out the counts that still lack them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epiplateau.base.arguments import respelled
from epiplateau.base.arrays import Dates, Floats
from epiplateau.base.estimate import QUANTILES, Estimate, from_draws
from epiplateau.data.counts import Counts, archive, by_location, overall, places, reporters, total_with_notes
from epiplateau.data.series import Observed, Series, as_date
from epiplateau.data.targets import added_up, in_unit
from epiplateau.nowcasting.correction import Corrected, Correction, correct
from epiplateau.preparing.fading import Fade
from epiplateau.preparing.holidays import holidays_between
from epiplateau.preparing.notes import late_notes
from epiplateau.preparing.reporters import dropout, with_all
from epiplateau.preparing.reporting import INCOMPLETE, LateReports
from epiplateau.preparing.screening import NO_DAYS, Screened, screen
from epiplateau.preparing.unfinished import (
    FADING,
    LATE_ODDS,
    LATE_ODDS_BY_EVENT,
    PLAINLY_FADING,
    Unfinished,
    by_stated_delay,
    fade_of,
    is_denied,
    still_short,
    suspected,
)

#: A corrected count is left out if it is this unsure, beyond chance: it is then a forecast.
VAGUEST_CORRECTION = 0.35
#: A correction of the last week by this share, or an error of that size, deserves a warning.
NOTABLE_CORRECTION = 0.05
#: The kinds of target that are too low until their reports are in.
_THINNED = ("count", "rate")
_LATE_REMEDY = (
    "Late reports could be corrected with earlier releases in a column as_of, or with each count's date of "
    "report. Or give --late-days, or --complete if the counts are final."
)


@dataclass(frozen=True, eq=False)
class AsPublished:
    """A series as published, and what is known of its late reports.

    It is `corrected` from a history, or by the `late_days` that the user stated. Otherwise its end may be
    known to be `incomplete`, perhaps from the `fade` of a total, and else it is tested against the `bar`.
    """

    published: Series
    corrected: Corrected | None = None
    late_days: float | None = None
    incomplete: LateReports | None = None
    bar: float = FADING
    holidays: Dates = field(default_factory=NO_DAYS.copy)
    reporters: tuple[Series, ...] = ()
    fade: Fade | None = None


@dataclass(frozen=True, eq=False)
class Prepared(Screened):
    """The screened series, with late reports corrected or the counts that lack them left out.

    `published` has its counts as they were, and `draws` the final counts of its last intervals. `late`
    says what was done about late reports, if that matters to the trend. A forecast starts from the
    `unfinished` end, where there is one, and not from the counts that were left out for it.
    """

    published: Floats
    draws: Floats
    late: LateReports | None = None
    late_days: float | None = None
    unfinished: Unfinished | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done, in sentences."""
        return super().notes + self.late_notes

    @property
    def late_notes(self) -> tuple[str, ...]:
        """Those on late reports."""
        return late_notes(self.series, self.late, self.late_days)

    @property
    def is_incomplete(self) -> bool:
        """Whether its end is taken to be short of reports, although nothing corrects it."""
        return self.late is not None and self.late.basis not in ("history", "stated")

    @cached_property
    def errors(self) -> Floats:
        """Draws of what late reports may add to the last kept counts, or take from them."""
        drawn = slice(len(self.series) - self.draws.shape[1], None)
        return np.asarray(self.draws - self.series.count[drawn])[:, self.series.flag[drawn] == ""]

    def start(self, *, late: bool) -> Corrected:
        """What a forecast starts from, if an `unfinished` end is `late`, or if it is complete."""
        if self.unfinished:
            return self.unfinished.if_late if late else self.unfinished.if_complete
        return Corrected(self.series, self.draws)

    @cached_property
    def observed(self) -> Observed:
        """What results keep of the series, with the nowcast of the counts that it changed."""
        plain, count = Screened(self.series, self.smoothed).observed, self.series.count
        changed = np.flatnonzero(np.nan_to_num(count - self.published))
        first = min([len(count) - self.draws.shape[1], *changed[:1]])
        if first == len(count):
            return plain
        low, high = count.copy(), count.copy()
        if open_ := self.draws.shape[1]:
            low[-open_:], _, high[-open_:] = np.quantile(self.draws, QUANTILES, axis=0)
        columns = {
            "published": self.published,
            "value": count,
            "low": np.fmin(low, count),
            "high": np.fmax(high, count),
        }
        columns = {name: self.series.in_unit(values) for name, values in columns.items()}
        table = pd.DataFrame({"start": self.series.start, "end": self.series.end, **columns})
        return replace(plain, nowcast=table[first:].reset_index(drop=True))


@dataclass(frozen=True, eq=False)
class PreparedTarget(Mapping[str, AsPublished]):
    """One target of `counts`: its `total`, and each location by name. A `main` one is the one analysed.

    A stated delay does not apply to counts that are `final`, as are those of a file cut at an earlier day.
    """

    counts: Counts
    target: str
    seed: int
    main: bool = True
    final: bool = False
    _prepared: dict[str, Prepared] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _holidays(self) -> Dates:
        """With the day after each, on which its counts may be reported."""
        whole = self._summed[0]
        breaks = (
            holidays_between(places(self.counts).country, whole.first_day, whole.last_day)
            if len(whole)
            else []
        )
        days = (np.arange(np.datetime64(each.start), np.datetime64(each.end) + 2) for each in breaks)
        return np.unique(np.concatenate([NO_DAYS, *days]))

    @cached_property
    def _denied(self) -> bool:
        stated, whole = archive(self.counts).dating.late_days, self._summed[0]
        if not stated or self.final or whole.target.kind not in _THINNED:
            return False
        return is_denied(screen(whole, self._holidays), stated, self._holidays)

    @property
    def _late_days(self) -> float | None:
        stated = archive(self.counts).dating.late_days
        return 0 if stated and self.final else None if self._denied else stated

    @cached_property
    def _correction(self) -> Correction | None:
        return correct(self.counts, self.target, seed=self.seed) if self._late_days is None else None

    @cached_property
    def _summed(self) -> tuple[Series, tuple[str, ...]]:
        return total_with_notes(self.counts, self.target)

    @cached_property
    def published(self) -> dict[str, Series]:
        """Each location's series as it is in the file."""
        return by_location(self.counts, self.target)

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the total is more than a plain sum, and the `late_notes`."""
        return self._summed[1] + self.late_notes

    @property
    def late_notes(self) -> tuple[str, ...]:
        """What a correction takes for granted, or what would allow one."""
        assumed = self._correction.assumptions if self._correction else ()
        return assumed + ((respelled(_LATE_REMEDY),) if self.total.is_incomplete else ())

    @cached_property
    def total(self) -> Prepared:
        """The sum of the locations."""
        dating, correction = archive(self.counts).dating, self._correction
        incomplete = None
        if dating.marked_since and not correction:
            incomplete = LateReports("marked", dating.marked_since)
        elif dating.event_dates and not correction:
            incomplete = LateReports("event_dates", column=dating.event_dates)
        bar = FADING if self.main and not correction else PLAINLY_FADING
        known, whole = reporters(self.counts), overall(self.counts, self.target)
        sites = tuple(known[name] for name in known if whole in (None, name))
        corrected = correction.total if correction else None
        reported = AsPublished(
            self._summed[0], corrected, self._late_days, incomplete, bar, self._holidays, sites
        )
        found = prepare(reported, self.seed)
        if self._denied:
            return replace(found, late=replace(found.late or LateReports("stated"), denied=True))
        return found

    def __getitem__(self, location: str) -> AsPublished:
        corrected = self._correction.by_location[location] if self._correction else None
        incomplete = self.total.late if self.total.is_incomplete else None
        known = reporters(self.counts)
        sites = (known[location],) if location in known else ()
        series, bar = self.published[location], PLAINLY_FADING if len(self) > 1 else math.inf
        faded = self.total.unfinished.fade if self.total.unfinished else None
        return AsPublished(series, corrected, self._late_days, incomplete, bar, self._holidays, sites, faded)

    def prepared(self, location: str) -> Prepared:
        """One location, which is prepared only once."""
        if location not in self._prepared:
            self._prepared[location] = prepare(self[location], self.seed)
        return self._prepared[location]

    def __iter__(self) -> Iterator[str]:
        return iter(self.published)

    def __len__(self) -> int:
        return len(self.published)

    def locations(self) -> dict[str, Series]:
        """Each location corrected, and with the total's incomplete days flagged, but not screened."""
        whole = self.total.series
        cut = whole.start[whole.flag == INCOMPLETE][:1]
        found = {}
        for name, reported in self.items():
            series = _corrected(reported, self.seed).series
            found[name] = (
                replace(series, flag=np.where(series.end >= cut, INCOMPLETE, series.flag))
                if len(cut)
                else series
            )
        return found


def prepare(reported: AsPublished, seed: int) -> Prepared:
    """Correct and screen a series, and leave out its end where that is incomplete or too unsure."""
    corrected = _corrected(reported, seed)
    series, holidays = corrected.series, reported.holidays
    thinned = series.target.kind in _THINNED
    screened = screen(series, holidays, complete=reported.late_days == 0 or not thinned)
    incomplete, left_out, faded = _still_coming(screened, reported) if thinned else (None, 0, None)
    unfinished = Unfinished.of(screened, faded, seed) if faded else None
    if left_out := max(left_out, _too_unsure(corrected)):
        marked = incomplete is not None and incomplete.basis == "marked"
        head = screen(series.take(slice(-left_out)), holidays, complete=marked)
        tail = series.take(slice(-left_out, None))
        whole = head.series.followed_by(replace(tail, flag=np.full(left_out, INCOMPLETE)))
        earlier = tuple(each for each in head.disruptions if each.kind != "jump")
        screened = replace(head, series=whole, disruptions=earlier)

    # Screening joins silent days, so published counts and draws are added up in the same way.
    row = np.minimum(screened.series.end.searchsorted(series.end), len(screened.series) - 1)
    published = np.bincount(row, reported.published.count, len(screened.series)).astype(np.float64)
    drawn = slice(len(series) - corrected.draws.shape[1], None)
    rows = np.unique(row[drawn])
    misses = np.nan_to_num(corrected.draws - series.count[drawn]) @ (row[drawn, None] == rows)
    dropped = dropout(reported.reporters)
    found = Prepared(
        screened.series,
        screened.smoothed,
        published,
        screened.series.count[rows] + misses,
        incomplete,
        reported.late_days if thinned else None,
        unfinished,
        disruptions=screened.disruptions + ((dropped[1],) if dropped else ()),
        silent=screened.silent,
    )
    return replace(_with_uncertainty(found), late=_late(found, reported))


def _corrected(reported: AsPublished, seed: int) -> Corrected:
    published, found = reported.published, reported.corrected
    if reported.late_days and published.target.kind in _THINNED:
        found = by_stated_delay(published, reported.late_days, seed)
    elif not found and published.target.is_count and (dropped := dropout(reported.reporters)):
        found = with_all(published, dropped[0])
    if found is None:
        return Corrected(published)
    # Whole numbers are added, so that the count of a small place stays a count.
    added = np.diff(np.round(np.nancumsum(found.series.count - published.count)), prepend=0)
    count = np.maximum(published.count + added, np.minimum(published.count, 0))
    return Corrected(replace(found.series, count=count), found.draws)


def _still_coming(screened: Screened, reported: AsPublished) -> tuple[LateReports | None, int, Fade | None]:
    """Why the end is taken to be incomplete, if it is; how many published counts that affects; their fade."""
    published, known = reported.published, reported.incomplete
    if reported.late_days is not None or screened.smoothed is None:
        return None, 0, None
    if known and known.left_out_since:
        cut = int(np.sum(published.end >= np.datetime64(known.left_out_since)))
        return known, min(cut, len(published) - 1), reported.fade
    found = (
        fade_of(screened, reported.holidays)
        if known
        else suspected(screened, reported.holidays, reported.bar)
    )
    if not (known or found):
        low_end = screened.series.flag[-1] == INCOMPLETE and not reported.corrected
        return LateReports("fading") if low_end else None, 0, None
    chance = found.chance(LATE_ODDS_BY_EVENT if known else LATE_ODDS) if found else None
    return replace(known or LateReports("fading"), chance=chance), still_short(published, found), found


def _too_unsure(corrected: Corrected) -> int:
    """The length of the run of last counts that rest on next to no reports."""
    count = corrected.series.count[len(corrected.series) - corrected.draws.shape[1] :]
    vague = corrected.draws.var(axis=0) > (VAGUEST_CORRECTION * count) ** 2 + 2 * (count + 1)
    return min(int(np.logical_and.accumulate(vague[::-1]).sum()), len(corrected.series) // 3)


def _with_uncertainty(found: Prepared) -> Prepared:
    """Add the nowcast's variance to that of the counts. Its errors run together for about a week."""
    if found.smoothed is None or not (open_ := found.errors.shape[1]):
        return found
    kept, variance = found.kept.take(slice(-open_, None)), found.smoothed.variance.copy()
    expected = (found.smoothed.rate * found.smoothed.exposure)[-open_:]
    variance[-open_:] += np.maximum(7 / kept.days, 1) * (found.errors**2).mean(axis=0) / (expected + 1) ** 2
    return replace(found, smoothed=replace(found.smoothed, variance=variance))


def _late(found: Prepared, reported: AsPublished) -> LateReports | None:
    """What was done about late reports, if that matters to the trend."""
    cut = found.series.start[found.series.flag == INCOMPLETE]
    since = as_date(cut[0]) if len(cut) else None
    if found.late:
        return replace(found.late, left_out_since=since)
    expected = expected_week(found) if reported.corrected or reported.late_days else None
    if not (expected or since):
        return None
    return LateReports("stated" if reported.late_days else "history", since, expected)


def expected_week(found: Prepared, notable: float = NOTABLE_CORRECTION) -> Estimate | None:
    """The newest week once its reports are in, if that may differ from what is published by this share."""
    series = found.series
    week = int(np.sum(series.end > series.end[-1] - 7)) if len(series) else 0
    drawn = min(week, found.draws.shape[1])
    if not drawn:
        return None
    published = np.nansum(found.published[-week:])
    final = from_draws(np.nansum(series.count[-week:][:-drawn]) + np.nansum(found.draws[:, -drawn:], axis=1))
    if max(abs(final.value - published), (final.high - final.low) / 4) <= notable * max(final.value, 20):
        return None
    value = float(np.nansum(series.count[-week:]))  # as the trend has it
    days = float(series.days[-week:].sum())
    days /= added_up(series.target, days)
    ends = value, min(final.low, value), max(final.high, value)
    return in_unit(series.target, Estimate(*(end / days for end in ends)))
