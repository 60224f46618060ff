"""Fit one mechanism to one window of a series."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.data.series import Series
from epiplateau.inference import diagnostics
from epiplateau.inference.likelihood import LEAST_EXPECTED
from epiplateau.inference.modes import Mode, climb, starting_points
from epiplateau.inference.observation import Observation
from epiplateau.inference.posterior import Posterior
from epiplateau.inference.sampler import sample
from epiplateau.mechanisms.protocol import Mechanism, Outline
from epiplateau.preparing.screening import Screened
from epiplateau.preparing.smoothing import daily_trend

#: Draws that a result keeps.
KEPT_DRAWS = 500
#: Draws that its estimates rest on: ten times as many as need be independent.
SUMMARISED_DRAWS = 10 * diagnostics.MIN_EFFECTIVE_DRAWS
#: Fewer observations than this say nothing that the priors did not.
FEWEST_FITTED = 3
#: A runaway prediction is cut off here, within the range of the Poisson sampler.
LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class Window:
    """The days to fit, `start` to `end`, of which those from `period_start` are to be explained."""

    start: date
    period_start: date
    end: date

    @property
    def days(self) -> int:
        """The length of the window."""
        return (self.end - self.start).days + 1

    @property
    def period_days(self) -> int:
        """The length of the period to explain."""
        return (self.end - self.period_start).days + 1


@dataclass(frozen=True, eq=False)
class Sample:
    """Posterior draws in random order, as points of `posterior`."""

    posterior: Posterior
    points: Floats
    mixing: diagnostics.Mixing
    dependence: float
    modes: list[Mode]

    def replicate(
        self, observation: Observation, first: int, rng: np.random.Generator, draws: int = KEPT_DRAWS
    ) -> tuple[Floats, Floats]:
        """Expected and simulated observations from number `first` on, draws by intervals.

        `observation` may be longer than the one that was fitted.
        """
        values = self.posterior.values(self.points[:draws])
        mean = observation.mean(self.posterior.daily(values, observation.days))[:, first:]
        mean = np.fmax(mean, LEAST_EXPECTED).clip(max=LARGEST_MEAN)
        linear, quadratic = self.posterior.observation.excess(values)
        spread = linear[:, None] + quadratic[:, None] * mean / observation.series.days[first:] + 1e-9
        return mean, rng.poisson(np.minimum(rng.gamma(mean / spread, spread), LARGEST_MEAN)).astype(float)


def usable(kept: Series, window: Window) -> bool:
    """Whether the window holds enough observations, not all zero, for a fit."""
    inside = kept.between(window.start, window.end)
    return len(inside) >= FEWEST_FITTED and bool(inside.count.any())


def build_posterior(mechanism: Mechanism, curve: Screened, window: Window, delay_days: float) -> Posterior:
    """The posterior of `mechanism`, given the screened observations that lie inside `window`."""
    if curve.smoothed is None or not usable(curve.kept, window):
        raise InputError(
            f"From {words.span(window.start, window.end)} there are fewer than {FEWEST_FITTED} usable "
            "counts, or all are zero.\nChoose a longer period with counts in it."
        )
    smoothed = curve.smoothed.take(curve.rows_between(window.start, window.end))
    inside = smoothed.series
    observation = Observation(inside, inside.first_day, delay_days, smoothed.exposure)
    daily = daily_trend(inside, inside.first_day, np.arange(float(observation.days)))
    flat_from = np.clip((window.period_start - inside.first_day).days, 0, observation.days - 1)
    return Posterior(mechanism, observation, Outline(daily, float(daily[flat_from:].mean())))


def sample_posterior(posterior: Posterior, seed: int, longer: Sample | None = None) -> Sample:
    """Find the modes, allow for runs in the residuals, and sample. Each mechanism has its own random stream.

    Given the sample of a `longer` series, the run starts at its modes and is brief: enough to score a
    prediction.
    """
    rng = np.random.default_rng([seed, zlib.crc32(posterior.mechanism.name.encode())])
    starts = np.array([mode.point for mode in longer.modes] if longer else [])
    if not (longer and np.isfinite(posterior.log_density(starts)).all()):
        starts = starting_points(posterior, rng)
    modes = climb(posterior, starts)
    dependence = _dependence(posterior, modes[0])
    if dependence > 1:
        posterior.weight /= dependence
        modes = climb(posterior, np.array([mode.point for mode in modes]))
    chains, mixing = sample(posterior, modes, rng, brief=longer is not None)
    total = chains.shape[0] * chains.shape[1]
    chosen = np.divmod(rng.choice(total, min(total, SUMMARISED_DRAWS), replace=False), chains.shape[1])
    return Sample(posterior, chains[chosen], mixing, dependence, modes)


def _dependence(posterior: Posterior, mode: Mode) -> float:
    observation, point = posterior.observation, mode.point[None]
    mean = posterior.evaluate(point)[1]
    residuals = (observation.series.count - mean) / np.sqrt(
        observation.variance(mean, posterior.values(point))
    )
    # A parameter that the data leave to its prior takes nothing out of the residuals.
    fitted = float(np.sum(1 - np.linalg.inv(mode.information).diagonal()[posterior.own]))
    return diagnostics.dependence(residuals[0], float(observation.series.days.mean()), fitted)
