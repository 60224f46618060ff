"""What has changed since the last bulletin, which is known by what it stated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.series import as_date
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.intensity import Intensity
from epiplateau.facts.place import Place
from epiplateau.facts.season import SeasonSoFar
from epiplateau.facts.strata import MOST_LISTED, ByPlace
from epiplateau.facts.weeks import Weeks, weeks_between
from epiplateau.forecasting.outlook import total
from epiplateau.growth.now import Direction

#: Revisions are looked for in so many weeks, which is a quarter of a year.
STATED_WEEKS = 13
#: A file that keeps a fixed number of weeks varies a little in size. Below this share it has shrunk.
SHRUNK = 0.98
#: Late reports are told, and added to judge a forecast, if they are this share of their week.
MATERIAL_SHARE = 0.05


@dataclass(frozen=True)
class FileShape:
    """The `digests` of a release's files, their `columns`, and the `observations` of the target in them."""

    digests: tuple[str, ...]
    columns: tuple[str, ...]
    locations: tuple[str, ...]
    observations: int
    last_day: date


@dataclass(frozen=True)
class StatedWeek:
    """A week's count as `published`, or as it was `forecast`."""

    start: date
    end: date
    published: float | None = None
    forecast: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What the bulletin of one `day` said of a series. Counts can be compared if their `subject` is equal."""

    day: date
    subject: tuple[str, ...]
    file: FileShape
    trend: Direction | None
    intensity: Intensity | None
    rising: tuple[str, ...]
    weeks: tuple[StatedWeek, ...]


@dataclass(frozen=True)
class Revision:
    """The week up to `end`, as it was published `before`, and as it is now."""

    end: date
    before: float
    published: float


@dataclass(frozen=True)
class Outcome:
    """The `forecast` of the week up to `end`, which is `expected` to differ from what is `published`."""

    end: date
    forecast: Estimate
    published: float
    expected: float | None
    standing: Literal["above", "within", "below"]


@dataclass(frozen=True, kw_only=True)
class Change(Fact):
    """Against the bulletin of the day `since`. Only the file is compared unless the series is `comparable`.

    The file may be `unchanged`. One that has `shrunk` has `observations` and a `last_day`, before and now,
    and any `lost_locations`. `revisions` has the largest first. `outcome` is of that bulletin's forecast.
    """

    kind: Literal["change"] = "change"
    since: date
    comparable: bool
    unchanged: bool
    shrunk: bool
    observations: tuple[int, int]
    last_day: tuple[date, date]
    lost_locations: tuple[str, ...]
    lost_columns: tuple[str, ...]
    new_columns: tuple[str, ...]
    trend_before: Direction | None = None
    trend: Direction | None = None
    intensity_before: Intensity | None = None
    intensity: Intensity | None = None
    newly_rising: tuple[str, ...] = ()
    revisions: tuple[Revision, ...] = ()
    outcome: Outcome | None = None

    @property
    def of_the_file(self) -> bool:
        """Whether the analyst should look at the file."""
        return bool(self.unchanged or self.shrunk or self.lost_columns or self.new_columns)

    @property
    def notable(self) -> bool:
        """Whether it deserves the summary."""
        moved = (self.trend, self.intensity) != (self.trend_before, self.intensity_before)
        return self.of_the_file or moved or bool(self.outcome and self.outcome.standing != "within")


def stated(place: Place, facts: Sequence[Fact], day: date, label: str, file: FileShape) -> Stated:
    """What the next bulletin is held against. `label` names the rows that were selected."""
    weeks, ahead = place.weeks, place.outlook
    season, by_place = first_of(SeasonSoFar, facts), first_of(ByPlace, facts)
    past = [
        StatedWeek(as_date(weeks.start[week]), weeks.day(week), float(weeks.published[week]))
        for week in np.flatnonzero(np.isfinite(weeks.published))[-STATED_WEEKS:]
    ]
    coming = (
        [StatedWeek(each.end - timedelta(6), each.end, forecast=total(ahead, each)) for each in ahead.weeks]
        if ahead
        else []
    )
    return Stated(
        day=day,
        subject=(weeks.target.kind, weeks.target.role, label),
        file=file,
        trend=place.trend.trend if place.trend else None,
        intensity=season.intensity if season else None,
        rising=by_place.rising if by_place else (),
        weeks=(*past, *coming),
    )


def find_change(place: Place, then: Stated, now: Stated) -> Change:
    """`now` is what is stated of `place` today."""
    old, new = then.file, now.file
    lost = _lacking(old.locations, new.locations)
    fact = Change(
        since=then.day,
        comparable=then.subject == now.subject,
        unchanged=old.digests == new.digests,
        shrunk=bool(lost) or new.last_day < old.last_day or new.observations < SHRUNK * old.observations,
        observations=(old.observations, new.observations),
        last_day=(old.last_day, new.last_day),
        lost_locations=lost,
        lost_columns=_lacking(old.columns, new.columns),
        new_columns=_lacking(new.columns, old.columns),
    )
    if not fact.comparable:
        return replace(fact, shrunk=False, lost_locations=())
    # A list that was cut short does not show who was absent from it.
    newly = _lacking(now.rising, then.rising) if len(then.rising) < MOST_LISTED else ()
    fact = replace(
        fact,
        trend_before=then.trend,
        trend=now.trend,
        intensity_before=then.intensity,
        intensity=now.intensity,
        newly_rising=newly,
    )
    covered = [week for week in then.weeks if week.end <= place.weeks.day(-1)]
    if lost:  # a sum over fewer places is neither a revision nor an outcome
        return fact
    return replace(fact, revisions=_revisions(place, covered), outcome=_outcome(place, covered))


def _lacking(these: Sequence[str], among: Sequence[str]) -> tuple[str, ...]:
    others = set(among)
    return tuple(name for name in these if name not in others)


def _as_now(place: Place, weeks: Sequence[StatedWeek]) -> Weeks:
    start, end = np.array([(week.start, week.end) for week in weeks], "datetime64[D]").T
    return weeks_between(place.weeks.period, start, end, place.curve.series, place.main.published)


def _revisions(place: Place, weeks: Sequence[StatedWeek]) -> tuple[Revision, ...]:
    if not (past := [week for week in weeks if week.published is not None]):
        return ()
    found = [
        Revision(week.end, week.published, now)
        for week, now in zip(past, _as_now(place, past).published.tolist(), strict=True)
        if week.published is not None and np.isfinite(now) and not np.isclose(now, week.published, 1e-9, 0)
    ]
    return tuple(sorted(found, key=lambda each: -abs(each.published - each.before)))


def _outcome(place: Place, weeks: Sequence[StatedWeek]) -> Outcome | None:
    """Of the newest week that was forecast and is now reported, unless its reports are still coming in."""
    late = place.curve.late
    unfinished = late.left_out_since if late and not late.is_corrected else None
    for week in reversed(weeks):
        if week.forecast and week.end < (unfinished or date.max):
            now = _as_now(place, [week])
            published, final = float(now.published[0]), float(now.expected[0])
            if np.isnan(published):
                continue
            grows = bool(late and late.is_corrected) and abs(final - published) > MATERIAL_SHARE * abs(
                published
            )
            value, ends = final if grows else published, week.forecast
            side = int(value > ends.high) - int(value < ends.low)
            return Outcome(week.end, ends, published, final if grows else None, _STANDING[side])
    return None


_STANDING: tuple[Literal["above", "within", "below"], ...] = ("within", "above", "below")
