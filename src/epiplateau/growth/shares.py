"""Each strain's share over time: a multinomial logistic regression, in which each has its own growth rate."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from scipy.special import logsumexp, softmax

from epiplateau.base.arrays import Bools, Floats
from epiplateau.data.series import as_date
from epiplateau.data.strains import Samples, Tally

#: Strains beyond this many are pooled, under this name.
MOST_STRAINS, POOLED = 7, "All others"
#: Advantages fade as immunity builds, so the fit looks back no further than this, or than the period; but
#: it takes three periods if there are any, and needs two.
SAMPLED_DAYS, WANTED_PERIODS, MIN_PERIODS = 70, 3, 2
#: Samples older than this say nothing of the present.
STALE_SAMPLE_DAYS = 56
#: Samples come in clusters and from uneven sources. A count's variance is taken to be this multiple of its
#: mean, plus a relative noise. That is fitted, around this value with the weight of two degrees of freedom.
CLUSTERING, USUAL_SHARE_NOISE, SHARE_PRIOR_FREEDOM = 2.0, 0.15, 2
SHARE_NOISES = np.geomspace(0.02, 2, 40)
#: Prior standard deviations of a log share, and of a growth rate a day. A strain's first samples overstate
#: its advantage, so one of 0.3, the largest known, has to be seen over several periods.
PRIOR_SDS = np.array([10.0, 0.07])
#: An advantage is uncertain by this share of itself beyond what the samples say, since it drifts.
ADVANTAGE_DRIFT = 0.1
#: A handful of samples may all come from one outbreak. A strain with fewer than this many, and with less
#: than this share of the last period's, is given no advantage.
MIN_SAMPLES, RARE_SHARE = 10, 0.05
#: A stray sample where next to none was expected pulls a log count by at most this in one step.
LONGEST_STEP = 10
#: A strain that has gained this share of the samples bears on the total.
NOTABLE_GAIN = 0.075
SHARE_DRAWS, MOST_SHARE_STEPS = 400, 100


@dataclass(frozen=True, eq=False)
class Shares:
    """`level` and `rate` are draws by strains: log shares on the day `centre`, and their change a day.

    Days count from `origin`, and `centre` is the middle of the last period of `tally`.
    """

    tally: Tally
    origin: date
    centre: float
    level: Floats
    rate: Floats

    def on(self, day: float) -> Floats:
        """The shares on a day, draws by strains."""
        return np.asarray(softmax(self.level + self.rate * (day - self.centre), axis=1))

    def odds(self, strain: int, day: float) -> Floats:
        """The log odds of one strain on a day."""
        logs = self.level + self.rate * (day - self.centre)
        return np.asarray(logs[:, strain] - logsumexp(np.delete(logs, strain, axis=1), axis=1))

    def advantage(self, strain: int, day: float) -> Floats:
        """How much faster than all the others together it grows on that day, a day."""
        return self.odds(strain, day + 0.5) - self.odds(strain, day - 0.5)

    def gains(self, first: float, last: float) -> Floats:
        """The most that each strain's share has gained between two days, by the last."""
        lowest = np.min([self.on(day) for day in np.linspace(first, last, 5)[:-1]], axis=0)
        return np.asarray(self.on(last) - lowest)

    def gaining(self, start: date) -> int:
        """The strain that has gained most from `start` to the `origin`, unless it is already giving way."""
        gains = np.median(self.gains((start - self.origin).days, 0), axis=0)
        still = np.median(self.on(0) - self.on(-1), axis=0) > 0
        return int((gains * still if (gains * still).max() >= NOTABLE_GAIN else gains).argmax())


def fit(samples: Samples | None, start: date, end: date) -> Shares | None:
    """The shares of the period, with days counted from its `end`. None if the samples are too few or old."""
    tally = samples.until(end) if samples else None
    if tally is None or len(tally) < MIN_PERIODS or (end - as_date(tally.end[-1])).days > STALE_SAMPLE_DAYS:
        return None
    tally = _pooled(
        tally.since(min(start, as_date(tally.end[-1]) - timedelta(SAMPLED_DAYS - 1)), WANTED_PERIODS)
    )
    time, size = tally.middles(end), tally.count.sum(axis=1, keepdims=True)
    design = np.column_stack([np.ones(len(time)), time - time[-1]])
    best, _ = _mode(design, tally.count, USUAL_SHARE_NOISE)
    noise = _noise(tally.count, softmax(design @ best, axis=1) * size)
    best, information = _mode(design, tally.count, noise)
    # The same draws serve every run, so that the summary and the report agree whatever the seed.
    rng = np.random.default_rng(0)
    errors = np.linalg.solve(np.linalg.cholesky(information).T, rng.standard_normal((best.size, SHARE_DRAWS)))
    level, rate = best[:, None] + errors.reshape(*best.shape, SHARE_DRAWS).transpose(0, 2, 1)
    if _rare(tally.count)[-1]:
        rate[:, -1] = rate[:, tally.count[-1].argmax()]
        rest = rng.gamma(tally.count[:, -1].sum() + 0.5, 1 / size.sum(), SHARE_DRAWS)
        level[:, -1] = logsumexp(level[:, :-1], axis=1) + np.log(rest)
    return Shares(tally, end, float(time[-1]), level, rate * rng.normal(1, ADVANTAGE_DRIFT, (SHARE_DRAWS, 1)))


def _pooled(tally: Tally) -> Tally:
    """The strains that matter most over all periods or in the last, and then any others together."""
    share = tally.count / tally.count.sum(axis=1, keepdims=True)
    order = np.argsort(-np.maximum(share.mean(axis=0), share[-1]), kind="stable")
    kept = order[~_rare(tally.count)[order]][:MOST_STRAINS]
    names, count = [tally.names[i] for i in kept], tally.count[:, kept]
    rest = np.delete(tally.count, kept, axis=1).sum(axis=1)
    if rest.any() or len(kept) < 2:
        names, count = [*names, POOLED], np.column_stack([count, rest])
    return replace(tally, names=tuple(names), count=count)


def _rare(count: Floats) -> Bools:
    """The strains whose samples are too few to give a growth rate, and to matter yet."""
    return np.asarray((count.sum(axis=0) < MIN_SAMPLES) & (count[-1] < RARE_SHARE * count[-1].sum()))


def _noise(count: Floats, expected: Floats) -> float:
    """The relative noise at which Pearson's statistic equals its degrees of freedom, shrunk to the usual."""
    used = expected >= 1
    freedom = max(used.sum() - used.any(axis=1).sum() - 2 * (used.any(axis=0).sum() - 1), 0)
    count, expected = count[used], expected[used]
    misfit = (
        (count - expected) ** 2 / (CLUSTERING * expected + (SHARE_NOISES[:, None] * expected) ** 2)
    ).sum(axis=1)
    own = SHARE_NOISES[np.abs(misfit - freedom).argmin()]
    return float(
        np.sqrt(
            (freedom * own**2 + SHARE_PRIOR_FREEDOM * USUAL_SHARE_NOISE**2) / (freedom + SHARE_PRIOR_FREEDOM)
        )
    )


def _mode(design: Floats, count: Floats, noise: float) -> tuple[Floats, Floats]:
    """Levels and rates by strains, and their information matrix, by reweighted least squares.

    Each period has a level of its own, which is profiled out.
    """
    strains = count.shape[1]
    precision = np.repeat(PRIOR_SDS**-2, strains)
    point = np.zeros((2, strains))
    logs = np.log(count + 0.5)
    for _ in range(MOST_SHARE_STEPS):
        mean = np.exp(logs.clip(-30, 30))
        weight = mean / (CLUSTERING + noise**2 * mean)
        working = logs + np.minimum(count / mean - 1, LONGEST_STEP)
        share = weight / weight.sum(axis=1, keepdims=True)
        spread = weight[:, :, None] * (np.eye(strains) - share[:, None, :])
        information = np.einsum("ta,tb,tij->aibj", design, design, spread).reshape(point.size, -1)
        information += np.diag(precision)
        pull = np.einsum("ta,tij,tj->ai", design, spread, working).ravel()
        point = np.linalg.solve(information, pull).reshape(point.shape)
        own = (share * (working - design @ point)).sum(axis=1, keepdims=True)
        step = own + design @ point - logs
        if np.abs(step).max() < 1e-3:
            break
        logs = logs + step / 2
    return point, information
