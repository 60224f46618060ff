"""Today alone: the trend, the facts and the forecast, without a fit or a verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.analysis.places import Region
from epiplateau.analysis.settings import settings_for
from epiplateau.base.defaults import SEED, TOLERANCE
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate, from_draws
from epiplateau.base.threads import one_thread
from epiplateau.base.vega import Chart
from epiplateau.data.counts import as_it_stood
from epiplateau.data.targets import in_unit
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.kinds import facts_of
from epiplateau.facts.place import STALE_DAYS, Place
from epiplateau.facts.season import Seasons
from epiplateau.facts.strata import ByPlace
from epiplateau.facts.warnings import Caution
from epiplateau.forecasting.outlook import Outlook
from epiplateau.growth.lags import lag
from epiplateau.growth.now import TREND_COLUMNS, CurrentTrend, Now, category, days_to
from epiplateau.preparing.prepared import Prepared
from epiplateau.reading.given import Readable, located
from epiplateau.wording.subject import Subject
from epiplateau.wording.summary import summary, worded

#: So many of the places that have risen most are given with their own trend.
NAMED_LOCATIONS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Briefing:
    """What the counts show today. `title` names the disease, the measure, the place and the week.

    `summary` has the sentences of the `facts` that matter most. `now` is the trend, where there is a recent
    count, and `outlook` the forecast, where the counts allow one. `notes` say what was done to the data.
    """

    title: str
    summary: tuple[str, ...]
    facts: tuple[Fact, ...]
    now: Now | None
    outlook: Outlook | None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def __repr__(self) -> str:
        return f"<Briefing: {self.summary[0]}>"

    def _repr_html_(self) -> str:
        return f"<h3>{escape(self.title)}</h3>" + "".join(f"<p>{escape(said)}</p>" for said in self.summary)

    def to_frame(self) -> pd.DataFrame:
        """The trend of the curve, of each other target and of each rising location."""
        return self.now.to_frame() if self.now else pd.DataFrame(columns=TREND_COLUMNS)

    def plot(self) -> Chart:
        """The recent weeks and the forecast, or without one the weekly changes."""
        if drawn := self.outlook or self.now:
            return drawn.plot()
        raise InputError(f"There is nothing to draw. {self.summary[0]}\nUse counts.plot() for the counts.")


@one_thread()
def now(
    counts: Readable,
    *,
    target: str | None = None,
    location: str | None = None,
    as_of: date | str | None = None,
    tolerance: float = TOLERANCE,
    without_seasons: Seasons = (),
    seed: int = SEED,
    **reading: Any,
) -> Briefing:
    """Say what the counts show today, and what comes next. It is `analyse` without its fits and verdict.

    The trend and the forecast are one estimate; see docs/methods/now.md.

    Args:
        counts: What `read` gave or takes.
        target: What to look at, such as `deaths`. By default the cases, or else the one target present.
        location: One of the locations. By default their sum. For a file or a frame it may instead
            name their column, as in `read`.
        as_of: Use only what had been published by this day.
        tolerance: A plateau's largest trend, as a share a week.
        without_seasons: Earlier seasons to leave out of the comparison, like `["2020/21"]`.
        seed: The same seed gives the same result.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> print(ep.now("counts.csv"))
    """
    counts, location = located(counts, location, reading)
    settings = settings_for(counts.disease, tolerance=tolerance, without_seasons=without_seasons, seed=seed)
    region = Region(as_it_stood(counts, as_of), target, settings)
    place = region.place(location)
    notes = region.counts.notes + (region.main.notes if location is None else region.main.late_notes)
    return briefing(place, seed=settings.seed, notes=notes + place.curve.notes)


def subject_of(place: Place) -> Subject:
    """What the sentences on a place are about."""
    names, weeks = place.places.names, place.weeks
    others = {name: other.prepared.series.target for name, other in place.others.items()}
    return Subject(weeks.target, place.disease, place.label, weeks.day(-1), weeks.period, names, others)


def briefing(place: Place, *, seed: int, more: Iterable[Fact] = (), notes: tuple[str, ...] = ()) -> Briefing:
    """`more` are the facts that the place alone does not give."""
    subject = subject_of(place)
    facts = worded([*facts_of(place), *more], subject)
    today = _now(place, place.trend, facts, seed) if place.trend else None
    return Briefing(subject.title, summary(facts), facts, today, place.outlook, notes)


def _now(place: Place, own: CurrentTrend, facts: Sequence[Fact], seed: int) -> Now:
    by_place = first_of(ByPlace, facts)
    risen = (place.projections.get(name) for name in by_place.rising[:NAMED_LOCATIONS]) if by_place else ()
    return Now(
        **vars(own),
        category=category(own.chance_rising),
        doubling_days=days_to(2, own.weekly_change),
        halving_days=days_to(0.5, own.weekly_change),
        last_week=_last_week(place.curve),
        warnings={fact.key: fact.sentence for fact in facts if isinstance(fact, Caution)},
        others=place.other_trends,
        rising_locations={
            name: found.trend
            for name, found in zip(by_place.rising if by_place else (), risen, strict=False)
            if found and found.trend.trend == "rising" and (own.date - found.trend.date).days <= STALE_DAYS
        },
        signal_lags={
            name: days
            for name, other in place.companions.items()
            if not (other.series.target.is_count and place.curve.series.target.is_count)
            and (days := lag(place.curve, other, seed))
        },
    )


def _last_week(curve: Prepared) -> Estimate:
    assert curve.smoothed
    week = int(np.sum(curve.kept.end > curve.kept.end[-1] - 7))
    days = curve.smoothed.exposure[-week:].sum()
    errors = curve.errors
    count = curve.kept.count[-week:].sum()
    found = from_draws((count + errors[:, -week:].sum(axis=1)).clip(0) / days)
    mean = float(count / days)
    return in_unit(curve.series.target, Estimate(mean, min(found.low, mean), max(found.high, mean)))
