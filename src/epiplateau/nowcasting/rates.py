"""How fast counts change with age: the development factors of a chain ladder, as they drift.

The rate at age a is the change from a to a + 1 over the count at a. Additions and removals each have their
own. For a location, a release and an age,

    rate = that of the total * the location's factor * the last days' factor * the weekday's factor

Every factor is observed over expected changes, smooth in the logarithm of age and pulled towards 1, so
a small location follows the total and a large one follows itself.
"""

from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.nowcasting.triangle import Triangle

#: Half-lives in days of the usual rates, which drift over months, and of a spell of slow or fast reporting.
USUAL_RATE_DAYS, SPELL_DAYS = 42.0, 4.0
#: The share of a spell, on the log scale, that is expected to last for each day until the next release.
SPELL_PERSISTENCE = 0.65
#: A weekly release is off by this share however large it is, so the few at a peak do not outvote the rest.
RELEASE_ERROR = 0.3
#: A factor is halfway from 1 to what was observed once this many changes were expected.
PRIOR_EVENTS = 10.0
#: The same for a factor of one age or of one location's weekday, of which there are many more.
PRIOR_EVENTS_FINE = 100.0
#: A factor bends at ages this far apart on the log scale: 1, 4, 20 and 90 days.
KNOT_SPACING = 1.5
#: Removals are more often an accident than a habit: they count half once this many releases were compared.
HABIT_RELEASES = 2.0
#: A spell changes the rates by at most this factor.
WILDEST_SPELL = 3.0
#: As a share of the mean count of four weeks.
_HEAD_START = 0.01
#: A gap of this many standard deviations between observed and expected halves the pull towards 1.
_PLAIN_GAP_SDS = 5.0
#: The total's rates are averaged over ages within about this share of each other.
_AGE_BLUR = 0.12
#: A week's changes count up to this multiple of the upper quartile of weeks, plus a few events. More is
#: a one-off overhaul, not a habit.
_MOST_TIMES, _SPARE_EVENTS = 2.0, 3.0
#: A history too short for a quartile shows an overhaul by counts older than these days that moved by this
#: share, and by that share of the rate at which newer ones did.
_OLD_DAYS, _RESTATED, _AGELESS = 28, 0.01, 0.5


@dataclass(frozen=True, eq=False)
class Rates:
    """`by_age` is rows by origins by ages. `by_weekday` is rows by release, modulo its length, by ages."""

    by_age: Floats
    by_weekday: Floats


def exposures(triangle: Triangle) -> Floats:
    """The counts that the rates multiply. The newest week has a little more, or 0 could never grow."""
    counts, week = triangle.count.clip(0), 7 // triangle.step
    counts[..., :week] += (
        _HEAD_START * counts[..., : 4 * week].mean(axis=2, keepdims=True) * triangle.known[..., :week]
    )
    return counts


def learn(triangle: Triangle, origins: Ints) -> tuple[Rates, Rates]:
    """The rates of additions and of removals, as they seemed at each of the releases `origins`."""
    exposure = np.zeros_like(triangle.count[..., 1:])
    exposure[:, 1:] = exposures(triangle)[:, :-1, :-1] * triangle.weight[1:, None]
    change = triangle.change[..., 1:] * triangle.weight[:, None]
    compared = np.sum(triangle.weight * triangle.real * (exposure[0].sum(axis=1) > 0))
    if compared * triangle.step < _OLD_DAYS:
        change = change * _is_ordinary(change, exposure, triangle.step)
    gaps = np.diff(np.flatnonzero(triangle.real))
    lasting = SPELL_PERSISTENCE ** (triangle.step * float(np.median(gaps)) if len(gaps) else 1)
    added, removed = (
        _rates((sign * change).clip(0), exposure, triangle.step, origins, lasting) for sign in (1, -1)
    )
    habit = compared**2 / (compared**2 + HABIT_RELEASES**2)
    doubted = (1 - habit) * (removed.by_age - added.by_age).clip(0)
    return added, Rates(removed.by_age - doubted, removed.by_weekday)


def _is_ordinary(change: Floats, exposure: Floats, step: int) -> Bools:
    """Which releases moved old counts far less than new ones. The others restated the whole series."""
    days = step * np.arange(1, change.shape[2] + 1)
    (old, new), (of_old, of_new) = (
        [
            np.abs(values[..., ages].sum(axis=2, keepdims=True))
            for ages in (days > _OLD_DAYS, days <= _OLD_DAYS)
        ]
        for values in (change, exposure)
    )
    return np.asarray(
        ((old - _SPARE_EVENTS) * of_new <= _AGELESS * new * of_old) | (old < _RESTATED * of_old)
    )


def _rates(change: Floats, exposure: Floats, step: int, origins: Ints, lasting: float) -> Rates:
    log_age = np.log(np.arange(1, change.shape[2] + 1))
    knots = np.arange(np.ceil(log_age[-1] / KNOT_SPACING) + 1)
    smooth = (1 - np.abs(log_age[:, None] / KNOT_SPACING - knots)).clip(0)
    change = _capped(change, exposure, step)
    by_weekday = _weekdays(change, exposure, smooth) if step == 1 else np.ones_like(change[:, :1])
    exposure = exposure * np.tile(by_weekday, (1, change.shape[1] // by_weekday.shape[1], 1))
    if step > 1:
        usual = exposure @ (change[0].sum(axis=0) / (exposure[0].sum(axis=0) + 1))
        change, exposure = np.array([change, exposure]) / (1 + RELEASE_ERROR**2 * usual[..., None])
    since = step * (origins[:, None] - np.arange(change.shape[1]))

    def remembered(half_life: float) -> tuple[Floats, Floats]:
        weight = (since >= 0) * 0.5 ** (since.clip(0) / half_life)
        return weight @ change, weight @ exposure

    seen, exposed = remembered(USUAL_RATE_DAYS)
    blur = np.exp(-0.5 * ((log_age[:, None] - log_age) / _AGE_BLUR) ** 2)
    rate = (seen[:1] @ blur) / (exposed[:1] @ blur + 1) * (exposed[:1] > 0)
    rate *= _single_factor(seen[:1], exposed[:1] * rate)
    rate = rate * _factor(seen, exposed * rate, smooth)
    rate *= _factor(seen, exposed * rate, smooth)
    seen, exposed = remembered(SPELL_DAYS)
    shared = _factor(seen[:1], exposed[:1] * rate[:1], smooth)
    own = _factor(seen, exposed * rate * shared, smooth)
    own[0] = 1
    return Rates(rate * (shared * own).clip(max=WILDEST_SPELL) ** lasting, by_weekday)


def _factor(seen: Floats, expected: Floats, smooth: Floats, fine: bool = False) -> Floats:
    prior = PRIOR_EVENTS_FINE if fine else PRIOR_EVENTS
    return np.asarray(((seen @ smooth + prior) / (expected @ smooth + prior)) @ smooth.T)


def _single_factor(seen: Floats, expected: Floats) -> Floats:
    """A factor for each cell alone, for habits as sharp as an office that is closed on Sundays."""
    prior = PRIOR_EVENTS_FINE / (1 + (seen - expected) ** 2 / (expected + 1) / _PLAIN_GAP_SDS**2)
    return np.asarray((seen + prior) / (expected + prior))


def _weekdays(change: Floats, exposure: Floats, smooth: Floats) -> Floats:
    """Factors for the weekday of a release, which average 1 at each age."""
    rows, releases, ages = change.shape
    weight = 0.5 ** (
        np.arange(releases)[::-1, None] / (2 * USUAL_RATE_DAYS)
    )  # a weekday has a seventh of the data
    seen, exposed = (
        (values * weight).reshape(rows, -1, 7, ages).sum(axis=1) for values in (change, exposure)
    )
    shared = np.ones((1, 7, ages))
    for _ in range(2):  # the rates and the factors depend on each other
        rate = seen.sum(axis=1, keepdims=True) / ((exposed * shared).sum(axis=1, keepdims=True) + 1e-9)
        expected = exposed * rate
        shared = _factor(seen[:1], expected[:1], smooth)
        shared *= _single_factor(seen[:1], expected[:1] * shared)
    factor = shared * _factor(seen, expected * shared, smooth, fine=True)
    return np.asarray(factor / factor.mean(axis=1, keepdims=True))


def _capped(change: Floats, exposure: Floats, step: int) -> Floats:
    """Cap each week's changes, in bands of age that double from one week."""
    band = np.ceil(np.log2(np.arange(1, change.shape[2] + 1) * step / 7)).clip(0).astype(np.int64)
    member = np.eye(band[-1] + 1)[band]

    def by_week(values: Floats) -> Floats:
        return np.asarray((values @ member).reshape(len(values), -1, 7 // step, member.shape[1]).sum(axis=2))

    rate = change[0].sum(axis=0) / (exposure[0].sum(axis=0) + 1)
    seen, expected, exposed = by_week(change), by_week(exposure * rate) + 1e-9, by_week(exposure)
    ordered = np.sort(np.where(exposed > 0, seen / expected, np.inf), axis=1)
    weeks = np.count_nonzero(exposed, axis=1, keepdims=True)
    quartile = np.take_along_axis(ordered, (3 * (weeks - 1) // 4).clip(0), axis=1)
    kept = np.minimum((_MOST_TIMES * quartile * expected + _SPARE_EVENTS) / (seen + 1e-9), 1)
    return np.asarray(change * np.repeat(kept, 7 // step, axis=1)[..., band])
