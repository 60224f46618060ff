"""How far holidays move a week's count: learned from earlier ones in all locations, or else left open.

On logs a week loses so much for each working day of a break, with one rate for each of four sorts of break.
The rates are fitted to second differences, which ignore the trend: first for all locations, then for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.targets import Target
from epiplateau.forecasting.memory import earlier, pooled
from epiplateau.preparing.holidays import CHRISTMAS, NEW_YEAR, holidays_between
from epiplateau.preparing.reporting import Disruption

#: Before any data: the rates for Christmas, New Year, other breaks and single days, and their errors.
DIP_RATES, RATE_SD = np.array([-0.03, -0.02, -0.025, -0.01]), np.array([0.06, 0.06, 0.04, 0.02])
#: One sort of break says this much of another, as a correlation.
BREAK_CORRELATION = 0.3
#: People are admitted on any day, and a share or a concentration does not depend on how many were seen.
#: Their rates are expected to be 0, give or take this share of `RATE_SD`.
STEADY_SHARE = 0.4
#: A location's rates differ from those of all by this share of `RATE_SD`.
OWN_SHARE = 0.6
#: A dip differs from year to year by this share of itself.
YEARLY_SHARE = 0.4
#: A Saturday or a Sunday has this share of a working day's reports to lose.
WEEKEND = 0.25
#: Users are told of a break that may well move a week by this much on logs.
NOTABLE_DIP = 0.1
#: The least noise of a second difference, as a variance.
_CALMEST = 0.05**2


@dataclass(frozen=True, eq=False)
class Dips:
    """Locations by weeks, on into those to forecast: the expected log `factor`, and its `variance`."""

    factor: Floats
    variance: Floats


def dips(
    daily: Floats, counts: Floats, target: Target, countries: Sequence[str], day: date, ahead: int
) -> Dips:
    """From the `daily` and weekly `counts` up to `day`, with the country of each row."""
    weeks = counts.shape[1]
    first = day - timedelta(7 * weeks - 1)
    by_country = {country: _days_off(country, first, 7 * (weeks + ahead)) for country in set(countries)}
    days = np.stack([by_country[country] for country in countries])
    days[:, : 7 * weeks] *= np.isfinite(daily)[..., None]  # a day without a count is filled from the others
    off = days.reshape(len(days), -1, 7, len(DIP_RATES)).sum(axis=2)
    steady = target.role == "admissions" or target.kind in ("share", "concentration")
    sizes, rates = RATE_SD * (STEADY_SHARE if steady else 1), DIP_RATES * (not steady)
    prior = np.outer(sizes, sizes) * (BREAK_CORRELATION + (1 - BREAK_CORRELATION) * np.eye(len(sizes)))

    # A break that is not over cannot be told from a turn.
    over = np.where(off[:, :weeks].any(axis=2) & (np.arange(weeks) >= weeks - 2), np.nan, counts)
    design = np.diff(off[:, :weeks], 2, axis=1)
    bends = np.diff(np.log(over + 0.5), 2) - design @ rates
    size = np.nan_to_num(np.minimum(over[:, 2:], over[:, :-2]))
    weight = size / (size + 50) * np.isfinite(bends)
    together = np.where(weight.any(axis=0), pooled(bends, weight), np.nan)
    shift, unsure = _fitted(together, pooled(design, weight[..., None]), prior)
    if len(counts) > 1:
        beyond = np.where(size > 0, bends - (design @ shift[0]), np.nan)
        shift = shift + _fitted(beyond, design, OWN_SHARE**2 * prior)[0]
    factor = (off @ (rates + shift)[..., None])[..., 0]
    variance = (YEARLY_SHARE * factor) ** 2 + ((off @ unsure[0]) * off).sum(axis=2)
    if not steady:
        # Now and then a dip is far deeper than any before, and nothing shows that until the break is over.
        steps = np.diff(np.log(counts + 0.5) - factor[:, :weeks], prepend=np.nan)
        fall = np.nan_to_num(steps - np.fmin(earlier(steps, 1), 0)).clip(max=0)
        fall *= (np.arange(weeks) >= weeks - 2) & (off[:, weeks - 1].sum(axis=1) > 1)[:, None]
        variance[:, :weeks] *= 1 + 2 * fall**2 / (
            variance[:, :weeks] + NOTABLE_DIP**2 + 2 / np.fmax(counts, 1)
        )
    return Dips(factor, variance)


def notable(found: Dips, counts: Floats, row: int, country: str, day: date) -> Disruption | None:
    """The break that bears most on the newest week or the one before, or else on the next."""
    weeks = counts.shape[1]
    sizes = np.hypot(found.factor[row], np.sqrt(found.variance[row]))
    for week in (weeks - 1, max(weeks - 2, 0), weeks):
        end = day + timedelta(7 * (week + 1 - weeks))
        start = end - timedelta(6)
        if sizes[week] >= NOTABLE_DIP and (breaks := holidays_between(country, start, end)):
            longest = max(breaks, key=lambda each: min(each.end, end) - max(each.start, start))
            earlier = holidays_between(country, day - timedelta(7 * weeks - 8), start - timedelta(180))
            years = sum(
                bool(np.isfinite(counts[row, weeks - 1 - (day - each.end).days // 7]))
                for each in earlier
                if each.name == longest.name
            )
            return replace(longest, before=1.0, after=float(np.exp(found.factor[row, week])), years=years)
    return None


def _days_off(country: str, first: date, length: int) -> Floats:
    """For each day, the share of a working day that it loses, by sort of break."""
    days = np.zeros((length, len(DIP_RATES)))
    for each in holidays_between(country, first, first + timedelta(length - 1)):
        sort = {CHRISTMAS: 0, NEW_YEAR: 1}.get(each.name, 2 if each.end > each.start else 3)
        days[max((each.start - first).days, 0) : (each.end - first).days + 1, sort] = 1
    days[(np.arange(length) + first.weekday()) % 7 >= 5] *= WEEKEND
    return days


def _fitted(bends: Floats, design: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """For each row, the posterior mean and covariance of the rates. Other weeks show the noise."""
    seen, values = np.isfinite(bends), np.nan_to_num(bends).clip(-3, 3)
    plain = seen & (np.abs(design).sum(axis=2) < 0.5)
    noise = (np.abs(values * plain).sum(axis=1) + 0.3) / (plain.sum(axis=1) + 1)
    # Neighbouring differences share their counts, so each is worth half of a separate one.
    weighted = (design * seen[..., None]).transpose(0, 2, 1) / (np.pi * noise**2 + _CALMEST)[:, None, None]
    covariance = np.linalg.inv(weighted @ design + np.linalg.inv(prior))
    return (covariance @ weighted @ values[..., None])[..., 0], covariance
