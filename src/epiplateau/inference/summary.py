"""From posterior draws to what a user reads: estimates, bands and warnings."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, from_draws
from epiplateau.data.targets import Target
from epiplateau.inference import diagnostics
from epiplateau.inference.fitter import KEPT_DRAWS, Sample
from epiplateau.inference.posterior import Posterior
from epiplateau.inference.result import Diagnostics, Fit
from epiplateau.mechanisms.protocol import Mechanism, Parameter, ParameterEstimate
from epiplateau.preparing.screening import Screened
from epiplateau.preparing.smoothing import midpoints, weekday_days

#: At this dependence, three independent observations in four are lost to runs above and below the curve.
LOOSE_FIT = 4.0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def summarise(sample: Sample, screened: Screened) -> Fit:
    """The fit that `sample` describes, with the observations of `screened` to draw it over."""
    posterior, points = sample.posterior, sample.points
    mechanism, observation = posterior.mechanism, posterior.observation
    values, kept = posterior.values(points), posterior.values(points[:KEPT_DRAWS])
    target = observation.series.target
    estimates = {
        parameter.name: _estimate(parameter, values[parameter.name], points[:, i], target)
        for i, parameter in enumerate(posterior.parameters)
    }
    # Weekday effects may drift. These are the fixed ones that come closest.
    spans = weekday_days(observation.series)
    effects = 1 + np.linalg.lstsq(spans, (observation.effects - 1) * observation.series.days)[0]
    fixed = np.tile(effects, (len(kept["noise"]), 1))
    return Fit(
        mechanism=mechanism.name,
        start=observation.origin,
        end=observation.series.last_day,
        parameters=estimates,
        description=mechanism.describe(estimates),
        assumptions=(*mechanism.assumptions, *observation.assumptions),
        assumed=_numeric_fields(mechanism),
        delay_days=observation.delay_days,
        diagnostics=_diagnostics(sample.mixing, sample.dependence),
        draws=pd.DataFrame(np.column_stack([*kept.values(), fixed]), columns=[*kept, *WEEKDAYS]),
        curve=_curve(posterior, kept, effects),
        _observed=screened.observed,
    )


def _estimate(parameter: Parameter, draws: Floats, points: Floats, target: Target) -> ParameterEstimate:
    """A level in counts a day is given in the unit of a measurement, and a share as a percentage."""
    meaning, unit = parameter.meaning, parameter.unit
    if unit == "a day" and not target.is_count:
        draws = draws / target.scale * (100 / target.bound if target.bound else 1)
        unit = f"{'percent ' * bool(target.bound)}{target.unit}".strip()
    found = vars(from_draws(draws))
    return ParameterEstimate(**found, identified=diagnostics.identified(points), meaning=meaning, unit=unit)


def _numeric_fields(mechanism: Mechanism) -> dict[str, float | tuple[float, ...]]:
    def numeric(value: object) -> bool:
        cells = value if isinstance(value, tuple) else (value,)
        return all(isinstance(cell, int | float) and np.isfinite(cell) for cell in cells)

    return {name: value for name, value in getattr(mechanism, "__dict__", {}).items() if numeric(value)}


def _diagnostics(mixing: diagnostics.Mixing, dependence: float) -> Diagnostics:
    warnings = []
    if not mixing.converged:
        stuck = f", {words.plural(mixing.stuck, 'stuck chain')}" if mixing.stuck else ""
        warnings.append(
            f"The fit has not converged (nested R-hat {mixing.rhat:.3f}, {mixing.effective_draws:.0f} "
            f"effective draws{stuck}), so its intervals are not reliable. "
            "Try another seed or a shorter period."
        )
    if dependence >= LOOSE_FIT:
        warnings.append(
            "The curve follows the data only loosely: they stay above or below it for weeks at a time. "
            "Its intervals are widened to allow for that, and its parameters should be read with caution."
        )
    told = tuple(warnings)
    return Diagnostics(mixing.converged, mixing.rhat, mixing.effective_draws, dependence, told, "nested")


def _curve(posterior: Posterior, values: dict[str, Floats], effects: Floats) -> pd.DataFrame:
    """Bands for each day. That of the observations is a gamma distribution with their mean and variance.

    It pools the weekdays, so that it is smooth, and is for an observation of the length usual at the time.
    """
    observation = posterior.observation
    series, days = observation.series, np.arange(observation.days)
    daily = observation.delayed(posterior.daily(values))
    length = np.interp(days, midpoints(series), series.days)
    weekdays = np.where(length < 7, effects.var() / length, 0)
    linear, quadratic = (term[:, None] for term in observation.excess(values))
    relative = weekdays + (1 + weekdays) * quadratic / length
    variance = (daily * (1 + linear) / length + relative * daily**2).mean(axis=0)
    mean, variance = daily.mean(axis=0) + 1e-9, variance + daily.var(axis=0) + 1e-9
    observations = gammaincinv(mean**2 / variance, np.array(QUANTILES)[:, None]) * variance / mean
    scale, most = series.target.scale, series.target.bound or np.inf
    low, expected, high = np.minimum(np.quantile(daily, QUANTILES, axis=0) / scale, most)
    observations = np.minimum(observations / scale, most)
    return pd.DataFrame(
        {"date": series.start[0] + days, "expected": expected, "low": low, "high": high}
        | {"figure_low": observations[0], "figure_high": observations[2]}
    )
