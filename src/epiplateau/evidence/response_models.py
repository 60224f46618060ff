"""Does growth follow the published level? The test, on one series of weekly totals.

Two regressions of the log count compete, each with an intercept, a steady growth rate and one brake:

- Slowing once: growth steps down, at any time and at any pace. A change of measures, a shortage of
  susceptible people and a ceiling on tests all look like this.
- Responding: growth falls as earlier published counts rise, and recovers as they fall.

Both share one noise model, in which transmission drifts and reporting wanders. Only overshoot and
rebound, timed as the first slowing implies, favour the second. People see the published counts,
noise and all, so regressing on those brings no bias from the noise.
"""

from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy.special import gammainc, logsumexp

from epiplateau.base.arrays import Bools, Floats
from epiplateau.preparing.noise import noise_variance

#: A series is used from the first week with this share of its top and this many counts.
FOOT_SHARE, FOOT_COUNT = 0.02, 15
#: Three coefficients and a lag leave nothing to test with fewer weeks.
MIN_WEEKS = 8
#: The lag from a published count to the growth of later ones: a week, plus these many generations.
LAG_GENERATIONS = np.array([0.25, 1.0, 1.75, 2.75, 4.0])
LAG_SHAPE = 6.0
LAG_WEEKS = 8
#: Widths of a single slowing, in weeks.
SLOWING_WEEKS = (0.2, 0.6, 1.3, 2.6)
#: Growth may also fade like a power law that began this many weeks before the first.
POWER_LAW_WEEKS = (0.25, 1.0, 3.0)
#: Noise: a week's reporting error, and the drift of the weekly growth rate.
ERRORS, DRIFTS = (0.02, 0.06, 0.15), (0.01, 0.04, 0.1, 0.25)
#: On top of those, one of: nothing; a slow wander of reporting; cases that come in batches of this size.
EXTRA_NOISES = ((0.0, 1.0), (0.12, 1.0), (0.0, 12.0))
#: Each row is an error, a drift, a wander and a batch size. The last rows have neither drift nor chance in
#: transmission, or else a level that merely stays put for months would pass for one that is pulled back.
NOISE_SETTINGS = np.array(
    [(error, drift, *extra) for error, drift, extra in product(ERRORS, DRIFTS, EXTRA_NOISES)]
    + [(error, 0.0, 0.0, 1.0) for error in ERRORS]
)
DRIFT_WEEKS, WANDER_WEEKS = 2.5, 1.5
#: A series must move around its straight line by this multiple of its week-to-week noise variance, or
#: it has no swing for a response to explain.
SWING_OVER_NOISE = 1.5
#: Where this many weeks follow the rise to this share of the period's level, they must swing on their own.
SETTLED_WEEKS, RISEN_SHARE = 16, 0.8


class Regressions:
    """The two regressions for one series of weekly totals, the last `flat_weeks` of them the period."""

    def __init__(self, weeks: Floats, first: int, flat_weeks: int, generation_days: float) -> None:
        self.count = weeks[first:]
        self._earlier = np.pad(weeks[:first], (LAG_WEEKS, 0), constant_values=weeks[0] / 2)[-LAG_WEEKS:]
        self._flat_weeks = min(flat_weeks, len(self.count))
        n = len(self.count)
        self.lag_days = 7 + generation_days * LAG_GENERATIONS
        self._lagging = _lagging(n, tuple(self.lag_days))
        # Chance in transmission adds a random walk, and chance in reporting an independent error.
        chance = 1 / (self.count + 1)
        walk = np.minimum.outer(*[np.cumsum(chance)] * 2) * 7 / generation_days / 2
        drift, batches = NOISE_SETTINGS[:, 1, None, None], NOISE_SETTINGS[:, 3, None, None]
        self._roots = np.linalg.cholesky(_covariances(n) + batches * (np.diag(chance) + (drift > 0) * walk))
        whiten = np.linalg.inv(self._roots)
        line = np.linalg.qr(whiten @ np.vander(np.arange(n), 2))
        self._project = whiten - line.Q @ (line.Q.transpose(0, 2, 1) @ whiten)
        self._log_volume = -np.log(np.abs(np.linalg.det(line.R))) - np.log(
            self._roots.diagonal(axis1=1, axis2=2)
        ).sum(axis=1)
        self._steps = _unit(self._project @ _slowings(n))

    def seen(self, count: Floats) -> Floats:
        """The published level behind each week's growth, over the period's mean: series, lags, weeks."""
        history = np.column_stack([np.tile(self._earlier, (len(count), 1)), count])
        level = count[:, -self._flat_weeks :].mean(axis=1) + 0.5
        return np.asarray((history @ self._lagging).transpose(1, 0, 2) / level[:, None, None])

    def fits(self, count: Floats) -> tuple[Floats, Floats]:
        """Log likelihoods of slowing once and of responding: noise settings, series, brakes."""
        response = (self._project @ np.log(count + 0.5).T).transpose(0, 2, 1)
        seen = self.seen(count)
        cubed = seen**3
        shapes = (seen, np.log1p(seen), np.log1p(cubed), seen / (1 + seen), cubed / (1 + cubed))
        brakes = np.concatenate(shapes, axis=1).cumsum(axis=2)
        white = (brakes.reshape(-1, count.shape[1]) @ self._project.transpose(0, 2, 1)).reshape(
            -1, *brakes.shape
        )
        along = (white @ response[..., None])[..., 0] / np.sqrt(
            np.einsum("ksbn,ksbn->ksb", white, white) + 1e-30
        )
        base = self._log_volume[:, None, None] - (response**2).sum(axis=2, keepdims=True) / 2
        return base + np.minimum(response @ self._steps, 0) ** 2 / 2, base + np.minimum(along, 0) ** 2 / 2

    @cached_property
    def _own_fits(self) -> tuple[Floats, Floats]:
        return self.fits(self.count[None])

    def log_bf(self, count: Floats) -> Floats:
        """The log Bayes factor of each series: best brake against best brake, averaged over the noise."""
        slowing, responding = (logsumexp(fit.max(axis=2), axis=0) for fit in self.fits(count))
        risen = int(np.argmax(self.count >= RISEN_SHARE * self.count[-self._flat_weeks :].mean()))
        swings = _swings(count[:, risen:] if len(self.count) - risen >= SETTLED_WEEKS else count)
        return np.where(swings, responding - slowing, np.minimum(responding - slowing, 0))

    def lag_evidence(self) -> Floats:
        """The log likelihood of each lag of the response."""
        responding = self._own_fits[1]
        return np.asarray(logsumexp(responding.reshape(-1, len(self.lag_days)), axis=0))

    def null(self) -> tuple[Floats, Floats, Floats]:
        """The best fit of slowing once: its log curve, the root of its noise, and its residuals."""
        slowing = self._own_fits[0][:, 0]
        noise, brake = np.unravel_index(slowing.argmax(), slowing.shape)
        n, root = len(self.count), self._roots[noise]
        design = np.column_stack([np.vander(np.arange(n), 2), _slowings(n)[:, brake]])
        white = np.linalg.solve(root, np.column_stack([design, np.log(self.count + 0.5)]))
        coefficients = np.linalg.lstsq(white[:, :3], white[:, 3])[0]
        return design @ coefficients, root, white[:, 3] - white[:, :3] @ coefficients


def regressions(weeks: Floats, earliest: int, flat_weeks: int, generation_days: float) -> Regressions | None:
    """The pair from the foot of the wave, not before week `earliest`; None if the series is too thin."""
    wave = weeks[earliest:]
    above = wave >= max(FOOT_SHARE * wave.max(initial=0), FOOT_COUNT)
    if above.sum() < MIN_WEEKS:
        return None
    return Regressions(weeks, earliest + int(above.argmax()), flat_weeks, generation_days)


def _swings(count: Floats) -> Bools:
    logs, weeks = np.log(count.T + 0.5), count.shape[1]
    squares = np.linalg.lstsq(np.vander(np.arange(weeks), 2), logs)[1]
    return np.asarray(squares / (weeks - 2) > SWING_OVER_NOISE * noise_variance(logs.T))


def _unit(columns: Floats) -> Floats:
    return np.asarray(columns / np.sqrt((columns**2).sum(axis=-2, keepdims=True) + 1e-30))


@cache
def _slowings(weeks: int) -> Floats:
    """The log count lost to each possible slowing: weeks by slowings."""
    time = np.arange(weeks)[:, None]
    steps = [
        width * np.logaddexp(0, (time - np.arange(-2 * width, weeks - 1, max(width / 3, 1 / 3))) / width)
        for width in SLOWING_WEEKS
    ]
    return np.hstack([*steps, -np.log(time + np.array(POWER_LAW_WEEKS))])


@cache
def _covariances(weeks: int) -> Floats:
    gap = np.abs(np.subtract.outer(np.arange(weeks), np.arange(weeks)))
    drift = np.exp(-gap / DRIFT_WEEKS).cumsum(axis=0).cumsum(axis=1)
    wander = np.exp(-gap / WANDER_WEEKS)
    return np.array([e**2 * np.eye(weeks) + d**2 * drift + w**2 * wander for e, d, w, _ in NOISE_SETTINGS])


@cache
def _lagging(weeks: int, lag_days: tuple[float, ...]) -> Floats:
    """For each lag, the matrix that turns earlier weeks into the level behind each week's growth."""
    arrived = gammainc(LAG_SHAPE, 7 * np.arange(LAG_WEEKS + 1) * LAG_SHAPE / np.array(lag_days)[:, None])
    weights = np.diff(arrived) / arrived[:, -1:]
    shifts = np.array([np.eye(LAG_WEEKS + weeks, weeks, k=back + 1 - LAG_WEEKS) for back in range(LAG_WEEKS)])
    return np.tensordot(weights, shifts, axes=1)
