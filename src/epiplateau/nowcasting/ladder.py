"""What is still to be added to each count and removed from it, by the chain ladder.

The ladder multiplies a count by the rates of the ages ahead of it. Where little has been reported, that
magnifies chance, so the count is first pulled towards what its neighbours and their trend suggest
(Bornhuetter and Ferguson, 1972; with Buhlmann's credibility weights).
"""

from dataclasses import dataclass, fields

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.nowcasting import rates
from epiplateau.nowcasting.rates import Rates
from epiplateau.nowcasting.triangle import Triangle

#: Past nowcasts are made again for this many days, to measure their errors, and for this many recent days.
ORIGIN_DAYS, RECENT_DAYS = 112, 42
#: Nowcasts from releases that are closer than this have nearly the same errors.
ORIGIN_SPACING = 3
#: Neighbours within about this many days suggest a final count, to within this share.
NEIGHBOUR_DAYS, NEIGHBOUR_ERROR = 5.0, 0.15
#: The share reported so far varies by up to this much from one period to the next, beyond chance.
COMPLETENESS_ERROR = 0.3
#: Beyond the longest delay seen come at most this share of the reports that came in the second half of it.
SLOWEST_FADING = 0.5
#: More steps than any report takes.
ENDLESS_STEPS = 10**6
#: Growth a day has this standard deviation before any data, and five times it at most.
_GROWTH = 0.03
#: A release removes no more than this share of a count, so that what is left can be divided by.
_MOST_REMOVED = 0.9
#: Few late reports are less predictable than many: their error scales with this power of the whole count,
#: and with this share of a new day's count. A week's is larger, and both fall with the age in weeks.
_WHOLE_POWER, _WHOLE_SHARE = 0.1, 0.053


@dataclass(frozen=True, eq=False)
class Pending:
    """The events expected to be `added` and `removed`, and three measures of how far off that may be.

    `chance` is the variance if events came independently, `size` what an error in the rates is
    proportional to, and `unseen` the part of `added` that is put beyond the longest delay seen.
    All add up over periods.
    """

    added: Floats
    removed: Floats
    chance: Floats
    size: Floats
    unseen: Floats

    def summed(self, member: Floats) -> "Pending":
        """Sums over periods, where `member` is ages by sums."""
        return Pending(*(getattr(self, each.name) @ member for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Ladder:
    """A fitted triangle. `base` is rows by origins by ages: the counts that the rates multiply.

    `tail` is each row's growth beyond the `longest` age seen, as a share of its count.
    """

    triangle: Triangle
    origins: Ints
    added: Rates
    removed: Rates
    base: Floats
    longest: int
    tail: Floats

    def pending(self, ages: Ints, steps: Ints | None = None) -> Pending:
        """What is to come after the latest release, as rows by `ages`: in all, or in so many `steps` each."""
        steps = np.full(len(ages), ENDLESS_STEPS) if steps is None else steps
        found = self._pending(slice(-1, None), ages, steps[None], self.tail[:, None, None])
        return Pending(*(getattr(found, each.name)[:, 0] for each in fields(found)))

    def past(self, ages: int) -> tuple[Pending, Pending]:
        """For each earlier origin: what was expected by now, and in all."""
        age, tail = np.arange(ages), np.zeros((1, 1, 1))
        steps = np.repeat(self.origins[-1] - self.origins[:-1, None], ages, axis=1)
        return self._pending(slice(-1), age, steps, tail), self._pending(
            slice(-1), age, steps + ENDLESS_STEPS, tail
        )

    def _pending(self, which: slice, ages: Ints, steps: Ints, tail: Floats) -> Pending:
        base = self.base[:, which][..., ages]
        added, removed, final = base * _develop(self.added, self.removed, self.origins, which, ages, steps)
        # The tail comes as one over the age, so a share 1 - longest / age of it has come by then.
        start = np.maximum(ages, max(self.longest, 1))
        unseen = final * tail * (self.longest / start - self.longest / np.maximum(ages + steps, start))
        gross = added + removed
        step = self.triangle.step
        whole = _WHOLE_SHARE * step**0.5 * final / (1 + ages * step / 7) * (gross > 0)
        size = np.hypot(gross * np.maximum(final / (gross + 1e-9), 1) ** _WHOLE_POWER, whole)
        chance = gross + unseen + (added - removed) ** 2 / (base + NEIGHBOUR_ERROR**-2)
        return Pending(added + unseen, removed, chance, size, unseen)


def fit(triangle: Triangle) -> Ladder:
    """Learn the rates, now and as they seemed at earlier releases."""
    step, ages = triangle.step, triangle.count.shape[2]
    compared = (triangle.count[0, :-1, :-1] > 0) & (triangle.weight[1:, None] > 0)
    reach = np.maximum.accumulate(np.append(0, (compared * np.arange(1, ages)).max(axis=1)))
    origins, longest = _origins(triangle, reach), int(reach[-1])
    added, removed = rates.learn(triangle, origins)
    age = np.arange(ages)
    recent = age[: RECENT_DAYS // step]
    growth = _develop(
        added, removed, origins, slice(None), recent, np.zeros((len(origins), len(recent)), int)
    )
    base = rates.exposures(triangle)[:, origins]
    known = triangle.known[:, origins][..., recent]
    base[..., recent] = _credible(base[..., recent], 1 / np.maximum(growth[2], 1e-3), known, step)
    tail = _tail(added.by_age[:, -1] - removed.by_age[:, -1], longest)
    return Ladder(triangle, origins, added, removed, base, longest, tail)


def _origins(triangle: Triangle, reach: Ints) -> Ints:
    """The latest release, and earlier ones that had seen enough delays for their errors to be typical."""
    step, latest = triangle.step, len(reach) - 1
    back = latest - np.flatnonzero(triangle.real & (reach >= min(reach[-1] / 2, RECENT_DAYS / step)))[::-1]
    back = back[back * step < ORIGIN_DAYS]
    return np.asarray(latest - back[np.unique(back * step // ORIGIN_SPACING, return_index=True)[1]][::-1])


def _tail(rate: Floats, longest: int) -> Floats:
    """What the last doubling of the delay added, times its ratio to the doubling before."""
    earlier, last = rate[0, longest // 4 : longest // 2].sum(), rate[:, longest // 2 : longest].sum(axis=1)
    fading = np.clip(last[0] / earlier, 0, SLOWEST_FADING) if earlier > 0 else 0.0
    return np.asarray((last.clip(0, 1) + last[0].clip(0, 1)) / 2 * fading)


def _credible(count: Floats, complete: Floats, known: Bools, step: int) -> Floats:
    """Each count, pulled towards what its neighbours suggest should have been reported by now."""

    def total(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=2, keepdims=True))

    days = step * np.arange(count.shape[2])
    share = known * complete
    if step == 1:
        usual = share[:1] * total(count[:1]) / (total(share[:1]) + 1e-9)
        seen, expected = (x.reshape(1, x.shape[1], -1, 7).sum(axis=2) for x in (count[:1], usual))
        share = share * np.tile((seen + rates.PRIOR_EVENTS) / (expected + rates.PRIOR_EVENTS), len(days) // 7)
    weight = 0.5 ** (days / 7)
    events, slope = total(count * weight), np.zeros_like(count[..., :1])
    for _ in range(3):  # Newton's method for a Poisson regression on the day
        fitted = share * weight * np.exp(slope * days)
        fitted /= total(fitted) + 1e-12
        mean = total(fitted * days)
        score = total(count * weight * days) - events * mean - slope / _GROWTH**2
        slope += score / (events * (total(fitted * days**2) - mean**2) + _GROWTH**-2)
        slope = slope.clip(-5 * _GROWTH, 5 * _GROWTH)
    near = np.exp(-np.abs(days[:, None] - days) / NEIGHBOUR_DAYS)
    share = share * np.exp(slope * days)
    suggested = share * (count @ near + 0.5) / (share @ near + 1e-9)
    own_error = 1 / (suggested + 1e-9) + COMPLETENESS_ERROR**2 * (1 - complete).clip(0)
    return np.asarray(count + (suggested - count) * own_error / (own_error + NEIGHBOUR_ERROR**2))


def _develop(added: Rates, removed: Rates, origins: Ints, which: slice, ages: Ints, steps: Ints) -> Floats:
    """For a count of 1: what is added and removed within `steps`, and the final count."""
    origins, cycle, oldest = origins[which, None], added.by_weekday.shape[1], added.by_age.shape[2]
    out, every = np.empty((3, len(added.by_age), len(origins), len(ages))), np.arange(oldest)
    origin = np.arange(len(origins))[:, None]
    for offset in np.unique(ages % cycle):  # counts whose ages are weeks apart meet the same weekdays
        own, weekday = ages % cycle == offset, (origins + every - offset + 1) % cycle
        up, down = (each.by_age[:, which] * each.by_weekday[:, weekday, every] for each in (added, removed))
        down = np.minimum(down, _MOST_REMOVED)
        count = np.ones((*up.shape[:2], oldest + 1))
        np.cumprod(1 + up - down, axis=2, out=count[..., 1:])
        ahead = np.zeros((2, *count.shape))
        np.cumsum((np.stack([up, down]) * count[..., :-1])[..., ::-1], axis=3, out=ahead[..., -2::-1])
        first = ages[own]
        within = ahead[..., first] - ahead[:, :, origin, (first + steps[:, own].clip(0)).clip(max=oldest)]
        out[:2, ..., own], out[2][..., own] = within / count[..., first], count[..., -1:] / count[..., first]
    return out
