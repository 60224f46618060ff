"""Fit one mechanism to one window of a series."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from epiplateau import words
from epiplateau.arrays import Floats
from epiplateau.errors import InputError
from epiplateau.estimate import QUANTILES, from_draws
from epiplateau.inference import diagnostics
from epiplateau.inference.modes import Mode, climb, starting_points
from epiplateau.inference.observation import Observation
from epiplateau.inference.posterior import Posterior
from epiplateau.inference.result import Diagnostics, Fit
from epiplateau.inference.sampler import sample
from epiplateau.mechanisms.protocol import Mechanism, Outline, ParameterEstimate
from epiplateau.noise.screening import Screened
from epiplateau.noise.smoothing import local_rate, midpoints
from epiplateau.series import Series

#: Draws that a result keeps.
DRAWS = 500
#: Fewer figures than this say nothing that the priors did not.
MIN_FIGURES = 3
#: At this dependence, three independent figures in four are lost to runs above and below the curve.
LOOSE_FIT = 4.0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Window:
    """The days to fit, `start` to `end`, of which those from `stretch_start` are to be explained."""

    start: date
    stretch_start: date
    end: date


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
    time = midpoints(inside)
    rate = local_rate(time, inside.count, inside.days.astype(float), False)
    daily = np.exp(np.interp(np.arange(observation.days), time, np.log(rate)))
    flat_from = np.clip((window.stretch_start - inside.first_day).days, 0, observation.days - 1)
    return Posterior(mechanism, observation, Outline(daily, float(daily[flat_from:].mean())))


def fit_posterior(posterior: Posterior, screened: Screened, seed: int) -> Fit:
    """Sample `posterior` and summarise it. Each mechanism has its own random stream."""
    mechanism, observation = posterior.mechanism, posterior.observation
    rng = np.random.default_rng([seed, zlib.crc32(mechanism.name.encode())])
    modes = climb(posterior, starting_points(posterior, rng))
    dependence = _dependence(posterior, modes[0])
    if dependence > 1:
        posterior.weight = 1 / dependence
        modes = climb(posterior, np.array([mode.point for mode in modes]))
    chains, mixing = sample(posterior, modes, rng)
    points = rng.permutation(chains.reshape(-1, chains.shape[2]))

    values, kept = posterior.values(points), posterior.values(points[:DRAWS])
    estimates = {
        parameter.name: ParameterEstimate(
            **vars(from_draws(values[parameter.name])),
            identified=diagnostics.identified(points[:, i]),
            meaning=parameter.meaning,
            unit=parameter.unit,
        )
        for i, parameter in enumerate(posterior.parameters[: posterior.noise.stop])
    }
    effects = observation.weekday_effects(kept)
    return Fit(
        mechanism=mechanism.name,
        start=observation.origin,
        end=observation.series.last_day,
        parameters=estimates,
        description=mechanism.describe(estimates),
        assumptions=(*mechanism.assumptions, *observation.assumptions),
        assumed=_numeric_fields(mechanism) | {"delay_days": observation.delay_days},
        diagnostics=Diagnostics(
            mixing.converged, mixing.rhat, mixing.effective_draws, dependence, _warnings(mixing, dependence)
        ),
        draws=pd.DataFrame(
            {name: kept[name] for name in estimates} | dict(zip(WEEKDAYS, effects.T, strict=True))
        ),
        curve=_curve(posterior, kept, effects),
        _target=screened.series.target,
        _figures=screened.to_frame(),
    )


def _numeric_fields(mechanism: Mechanism) -> dict[str, float]:
    fields = getattr(mechanism, "__dict__", {})
    return {
        name: value for name, value in fields.items() if isinstance(value, int | float) and np.isfinite(value)
    }


def _dependence(posterior: Posterior, mode: Mode) -> float:
    observation, point = posterior.observation, mode.point[None]
    mean = posterior.evaluate(point)[1]
    residuals = (observation.series.count - mean) / np.sqrt(
        observation.variance(mean, posterior.values(point))
    )
    # A parameter that the data leave to its prior takes nothing out of the residuals.
    fitted = float(np.sum(1 - np.linalg.inv(mode.information).diagonal()[posterior.own]))
    return diagnostics.dependence(residuals[0], float(observation.series.days.mean()), fitted)


def _warnings(mixing: diagnostics.Mixing, dependence: float) -> tuple[str, ...]:
    warnings = []
    if not mixing.converged:
        warnings.append(
            f"The fit has not converged (R-hat {mixing.rhat:.2f}, {mixing.effective_draws:.0f} effective "
            "draws), so its intervals are not reliable. Try another --seed or a shorter stretch."
        )
    if dependence >= LOOSE_FIT:
        warnings.append(
            "The curve follows the counts only loosely: they stay above or below it for weeks at a time. "
            "Its intervals are widened to allow for that, and its parameters should be read with caution."
        )
    return tuple(warnings)


def _curve(posterior: Posterior, values: dict[str, Floats], effects: Floats) -> pd.DataFrame:
    """Bands for each day. That of the figures is a gamma distribution with their mean and variance.

    It pools the weekdays, so that it is smooth, and is for a figure of the length usual at the time.
    """
    observation = posterior.observation
    series, days = observation.series, np.arange(observation.days)
    daily = observation.delayed(posterior.daily(values))
    length = np.interp(days, midpoints(series), series.days)
    weekdays = np.where(length < 7, effects.var(axis=1, keepdims=True) / length, 0)
    linear, quadratic = (term[:, None] for term in observation.excess(values))
    relative = weekdays + (1 + weekdays) * quadratic / length
    variance = (daily * (1 + linear) / length + relative * daily**2).mean(axis=0)
    mean, variance = daily.mean(axis=0) + 1e-9, variance + daily.var(axis=0) + 1e-9
    figures = gammaincinv(mean**2 / variance, np.array(QUANTILES)[:, None]) * variance / mean
    low, expected, high = np.quantile(daily, QUANTILES, axis=0)
    return pd.DataFrame(
        {"date": series.start[0] + days, "expected": expected, "low": low, "high": high}
        | {"figure_low": figures[0], "figure_high": figures[2]}
    )
