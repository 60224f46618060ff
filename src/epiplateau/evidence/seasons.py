"""Did earlier years have their trough, or their top, in the same weeks?"""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.data.days import reported, week_ends
from epiplateau.data.series import Series
from epiplateau.data.years import YEAR_DAYS, in_earlier_years, known_mean, smoothed, weeks_back
from epiplateau.evidence import charts
from epiplateau.evidence.kind import BuiltInKind, Examination, Finding
from epiplateau.evidence.strength import HINT, SHOWN, STRONGEST, UNSETTLED, normal, of_ratio
from epiplateau.evidence.study import Study

YEAR_WEEKS = 52
#: Reporting changes over the years, so older ones than this are left out.
MOST_YEARS = 5
#: An earlier year must cover this many of the weeks, and half of the period's. A longer period than
#: `SEASON_WEEKS` is no one season.
COVERED_WEEKS, SEASON_WEEKS = 26, 35
#: Seasons come early or late by up to this many weeks.
EARLY_OR_LATE_WEEKS = 6
#: Fisher's z of the correlation between this year and one earlier whole one, at the best shift. Waves that
#: keep to no season give about this mean and standard deviation in simulations, where waning immunity
#: brings them back.
CHANCE_MEAN, CHANCE_SD = 0.55, 0.5
#: A period's place in its year runs from 0 at the lowest to 1 at the highest, on the log scale. It is a
#: trough or a top as far as it is near an end in both years: a hint and shown at these distances.
FROM_THE_END = 0.4, 0.3
#: Waves that keep to no season seldom put the same weeks at the very end twice. That adds up to this much,
#: and as much again for each earlier year beyond the second.
AT_THE_END = 0.4
#: A place that differs from the usual one by these is a hint of an unusual period, and shows one.
UNUSUAL = 0.4, 0.55
#: Top over trough, at which a year hints at a season and shows one.
SEASON_RATIO = 1.5, 2.0
#: The same, at which both years have had waves.
WAVES = 3.0, 6.0
#: A long period may be usual on the whole and not at its end, as when a winter wave fails to come. Its last
#: weeks' places may differ by these for a hint, and for it to be shown.
LONG_PERIOD_WEEKS, CLOSING_WEEKS, ENDS_APART = 13, 4, (0.3, 0.2)
#: Likewise for a top's multiple of earlier ones, since any new wave is the top of its year so far. Otherwise
#: the level may differ more. A trough's depends much on who reports, and is free once this many years agree.
HIGHER_TOP, OTHER_LEVEL, MANY_YEARS = (4.0, 2.5), (8.0, 4.0), 3
#: Weeks are called the trough or the top only within this factor of it.
NEAR_EXTREME = 1.7
#: This share of a year's lowest weeks does not set its range, since gaps in reporting fall there.
TRIMMED = 0.08


def years(series: Series, end: date) -> Floats:
    """Mean counts a day in the 52 weeks up to `end`, and in each year before; NaN without reports."""
    count = min(int((end - series.first_day).days / YEAR_DAYS), MOST_YEARS)
    days = reported(series, end - timedelta(7 * (weeks_back(count) + YEAR_WEEKS) - 1), end)
    weeks = known_mean(days.reshape(-1, 7), axis=1)
    return np.vstack([weeks, in_earlier_years(weeks, count)])[:, -YEAR_WEEKS:]


def usual_course(series: Series, start: date, end: date, first_day: date) -> tuple[float, ...]:
    """The log count of earlier years by week from `first_day`, less its mean over the period; or nothing."""
    if not (found := _compared(series, start, end)):
        return ()
    own, earlier, weeks = found
    usual = known_mean(earlier, axis=0)
    # Where no earlier year reaches, this one stands in, so that the weeks before the period can be fitted.
    known = np.where(np.isnan(usual), own + np.nanmean(usual - own), usual)
    time = (end - first_day).days - 3 - 7.0 * np.arange(YEAR_WEEKS)[::-1]
    seen = ~np.isnan(known)
    course = np.interp(7 * np.arange(YEAR_WEEKS), time[seen], known[seen], period=7 * YEAR_WEEKS)
    return tuple(round(float(value), 4) for value in course - np.nanmean(usual[-weeks:]))


def _compared(series: Series, start: date, end: date) -> tuple[Floats, Floats, int] | None:
    """The smoothed log counts of this year and of earlier ones, and the period's weeks."""
    weeks = max(round(((end - start).days + 1) / 7), 1)
    if weeks > SEASON_WEEKS or (end - series.first_day).days < YEAR_DAYS + 7 * (COVERED_WEEKS - 1):
        return None
    counts = years(series, end)
    logs = np.where(np.isnan(counts), np.nan, smoothed(np.log(7 * counts + 1), (1, 1, 1)))
    both = ~np.isnan(logs[1:] + logs[0])
    enough = (both.sum(axis=1) >= COVERED_WEEKS) & (both[:, -weeks:].mean(axis=1) >= 0.5)
    return (logs[0], logs[1:][enough], weeks) if enough.any() else None


def examine(study: Study) -> Examination | None:
    """Finds `usual_for_season`, `unusual_for_season` and `waves_recur`, given an earlier year."""
    series, end = study.data.curve.series, study.window.end
    if not (found := _compared(series, study.window.period_start, end)):
        return None
    own, earlier, weeks = found
    usual = known_mean(earlier, axis=0)
    shifts = range(-EARLY_OR_LATE_WEEKS, EARLY_OR_LATE_WEEKS + 1)
    fishers = np.array([max(_fisher(own, np.roll(year, shift)) for shift in shifts) for year in earlier])
    shared = np.mean(~np.isnan(own + earlier), axis=1)
    likeness, spread = float(np.average(fishers, weights=shared)), CHANCE_SD / math.sqrt(shared.sum())
    now, then = _place(own, weeks), _place(usual, weeks)
    top = now + then > 1
    ratios = known_mean(own[-weeks:] - earlier[:, -weeks:], axis=1)
    ratio = math.exp(np.median(ratios))
    ends_apart = abs(_place(own, CLOSING_WEEKS) - _place(usual, CLOSING_WEEKS))
    swing = math.exp(min(np.nanmax(each) - np.nanmin(each) for each in (own, usual)))
    extreme = of_ratio(1 - min(now, then) if top else max(now, then), *FROM_THE_END)
    repeated, seasonal = AT_THE_END * max(len(earlier) - 1, 1), of_ratio(swing, *SEASON_RATIO)
    strength = min(
        (likeness - CHANCE_MEAN) / spread + repeated * float(np.clip(extreme - SHOWN, 0, 3)) / 3,
        extreme,
        seasonal,
        of_ratio(ends_apart, *ENDS_APART) if weeks > LONG_PERIOD_WEEKS else STRONGEST,
        _same_level(ratio, len(earlier), top=top),
    )
    before = "the year before" if len(earlier) == 1 else f"the {len(earlier)} years before"
    low, high = _range(own)
    gap = math.exp(abs(np.nanmean(own[-weeks:]) - (high if top else low)))
    which = f"at the {'top' if top else 'trough'} of the year"
    if gap > NEAR_EXTREME:
        size = f"{words.percent(1 / gap)} of its top" if top else f"{_times(gap)} its trough"
        which = f"{'high' if top else 'low'} for the year, at {size}"
    if strength >= HINT:
        sentence = f"These weeks were {which}, as they were in {before}."
    elif _said(now) == _said(then):
        sentence = f"These weeks were {_said(now)}, as in {before}, but that falls short of showing a season."
    else:
        sentence = f"These weeks were {_said(now)}, and in {before} they were {_said(then)}."
    sentence += f" {_level(np.exp(ratios))}"
    headlines = tuple(f"these weeks {verb} {which}, as in {before}" for verb in ("are", "were"))
    caveat = "one earlier year is little to go on" if len(earlier) == 1 else ""
    unusual = min(of_ratio(abs(now - then), *UNUSUAL), seasonal)
    recur = "But large waves have come and gone for more than a year."
    findings = [
        Finding("usual_for_season", sentence, strength=strength, headlines=headlines, caveat=caveat),
        Finding("unusual_for_season", sentence, strength=unusual),
        Finding("waves_recur", recur, strength=min(of_ratio(swing, *WAVES), UNSETTLED)),
    ]
    # The years' own scatter, but no less than the week-to-week one.
    error = max(float(ratios.std()), float(np.nanstd(own[-weeks:] - usual[-weeks:])))
    numbers = {
        "correlation": normal(likeness, spread, math.tanh),
        "ratio_to_earlier_years": normal(math.log(ratio), error, math.exp),
    }
    return Examination(summary=sentence, findings=findings, numbers=numbers, table=_table(series, end))


def _same_level(ratio: float, earlier_years: int, *, top: bool) -> float:
    other = of_ratio(max(ratio, 1 / ratio), *OTHER_LEVEL)
    if top:
        return min(of_ratio(ratio, *HIGHER_TOP), other)
    return STRONGEST if earlier_years >= MANY_YEARS else other


def _level(ratios: Floats) -> str:
    """Against the latest earlier year, and against one that was nothing like that."""
    said = f"{_times(ratios[0])} that of the same weeks"
    odd = ratios[np.abs(np.log(ratios / ratios[0])).argmax()]
    if len(ratios) == 1:
        return f"The level was {said} then."
    if max(odd / ratios[0], ratios[0] / odd) < OTHER_LEVEL[1]:
        return f"The level was {said} in the latest of those years."
    way = "lower" if odd > ratios[0] else "higher"
    return (
        f"The level was {said} in the latest of those years; in another of them those weeks were far {way}."
    )


def _fisher(one: Floats, other: Floats) -> float:
    both = ~np.isnan(one + other)
    x, y = (each[both] - each[both].mean() for each in (one, other))
    return math.atanh(np.clip(x @ y / (math.sqrt((x @ x) * (y @ y)) + 1e-9), -0.999, 0.999))


def _range(logs: Floats) -> tuple[float, float]:
    return float(np.nanquantile(logs, TRIMMED)), float(np.nanmax(logs))


def _place(logs: Floats, weeks: int) -> float:
    known, (low, high) = logs[~np.isnan(logs)], _range(logs)
    period = logs[-weeks:] if np.isfinite(logs[-weeks:]).any() else known[-weeks:]
    return float(np.clip((np.nanmean(period) - low) / (high - low + 1e-9), 0, 1 - 1e-9))


def _times(ratio: float) -> str:
    return "about" if abs(math.log(ratio)) < 0.1 else f"{words.number(ratio, 2)} times"


def _said(place: float) -> str:
    return ("low for their year", "middling for their year", "high for their year")[int(3 * place)]


def _table(series: Series, end: date) -> pd.DataFrame:
    counts = years(series, end)
    names = [f"To {words.MONTHS[end.month - 1]} {end.year - back}" for back in range(len(counts))]
    columns = {
        "year": np.repeat(names, YEAR_WEEKS),
        "week_end": np.tile(week_ends(end, YEAR_WEEKS), len(counts)),
    }
    return pd.DataFrame({**columns, "count": 7 * counts.ravel()}).dropna(ignore_index=True)


KIND = BuiltInKind(
    name="earlier_years",
    question="Is this usual for the season?",
    examine=examine,
    columns=("year", "week_end", "count"),
    chart=charts.years,
    caption="The year up to the end of the period, and earlier years moved onto its dates.",
    remedy="add the counts of earlier years.",
)
