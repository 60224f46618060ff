"""Fit one mechanism to one window of a series."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau import words
from epiplateau.arrays import Floats
from epiplateau.errors import InputError
from epiplateau.inference import diagnostics
from epiplateau.inference.modes import Mode, climb, starting_points
from epiplateau.inference.observation import LEAST_EXPECTED, Observation
from epiplateau.inference.posterior import Posterior
from epiplateau.inference.sampler import sample
from epiplateau.mechanisms.protocol import Mechanism, Outline
from epiplateau.noise.smoothing import daily_trend
from epiplateau.series import Series

#: Draws that a result keeps.
DRAWS = 500
#: Fewer figures than this say nothing that the priors did not.
MIN_FIGURES = 3
#: A runaway prediction is cut off here, within the range of the Poisson sampler.
LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class Window:
    """The days to fit, `start` to `end`, of which those from `stretch_start` are to be explained."""

    start: date
    stretch_start: date
    end: date


@dataclass(frozen=True, eq=False)
class Sample:
    """Posterior draws in random order, as points of `posterior`."""

    posterior: Posterior
    points: Floats
    mixing: diagnostics.Mixing
    dependence: float

    def replicate(self, observation: Observation, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Expected and simulated figures, draws by intervals, for an observation that may be longer."""
        values = self.posterior.values(self.points[:DRAWS])
        mean = observation.mean(self.posterior.daily(values, observation.days), values)
        mean = np.nan_to_num(mean, nan=LEAST_EXPECTED).clip(LEAST_EXPECTED, LARGEST_MEAN)
        linear, quadratic = self.posterior.observation.excess(values)
        spread = linear[:, None] + quadratic[:, None] * mean / observation.series.days + 1e-9
        return mean, rng.poisson(np.minimum(rng.gamma(mean / spread, spread), LARGEST_MEAN)).astype(float)


def usable(kept: Series, window: Window) -> bool:
    """Whether the window holds enough figures, not all zero, for a fit."""
    inside = kept.between(window.start, window.end)
    return len(inside) >= MIN_FIGURES and bool(inside.count.any())


def build_posterior(mechanism: Mechanism, kept: Series, window: Window, delay_days: float) -> Posterior:
    """The posterior of `mechanism`, given the screened figures that lie inside `window`."""
    if not usable(kept, window):
        raise InputError(
            f"From {words.span(window.start, window.end)} there are fewer than {MIN_FIGURES} usable "
            "figures, or all are zero.\nChoose a longer stretch with counts in it."
        )
    inside = kept.between(window.start, window.end)
    observation = Observation(inside, inside.first_day, delay_days)
    daily = daily_trend(inside, inside.first_day, np.arange(float(observation.days)))
    flat_from = np.clip((window.stretch_start - inside.first_day).days, 0, observation.days - 1)
    return Posterior(mechanism, observation, Outline(daily, float(daily[flat_from:].mean())))


def sample_posterior(posterior: Posterior, seed: int, *, brief: bool = False) -> Sample:
    """Find the modes, allow for runs in the residuals, and sample. Each mechanism has its own random stream.

    A `brief` run stops after the warm-up, which is enough to score a prediction.
    """
    rng = np.random.default_rng([seed, zlib.crc32(posterior.mechanism.name.encode())])
    modes = climb(posterior, starting_points(posterior, rng))
    dependence = _dependence(posterior, modes[0])
    if dependence > 1:
        posterior.weight = 1 / dependence
        modes = climb(posterior, np.array([mode.point for mode in modes]))
    chains, mixing = sample(posterior, modes, rng, brief=brief)
    return Sample(posterior, rng.permutation(chains.reshape(-1, chains.shape[2])), mixing, dependence)


def _dependence(posterior: Posterior, mode: Mode) -> float:
    observation, point = posterior.observation, mode.point[None]
    mean = posterior.evaluate(point)[1]
    residuals = (observation.series.count - mean) / np.sqrt(
        observation.variance(mean, posterior.values(point))
    )
    # A parameter that the data leave to its prior takes nothing out of the residuals.
    fitted = float(np.sum(1 - np.linalg.inv(mode.information).diagonal()[posterior.own]))
    return diagnostics.dependence(residuals[0], float(observation.series.days.mean()), fitted)
