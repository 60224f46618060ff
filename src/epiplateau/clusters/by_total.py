"""What a total alone says about the clusters behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from epiplateau.analysis.pipeline import fit
from epiplateau.base import words
from epiplateau.base.defaults import DELAY_DAYS, SEED
from epiplateau.base.estimate import QUANTILES, band
from epiplateau.clusters.estimated import Estimated, parameter
from epiplateau.clusters.fitted import Wave
from epiplateau.data.counts import main_target, total
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import columns
from epiplateau.mechanisms.protocol import ParameterEstimate
from epiplateau.reading.given import Readable, counts_of

#: A logistic outbreak has 97% of its count within this many doubling times either side of its peak.
_DOUBLINGS = 6


@dataclass(frozen=True, eq=False, repr=False)
class TotalEstimate(Estimated):
    """`density` is N <n_inf> rho, by the date on which outbreaks peak; a total shows only that product.

    `cluster_curve` is <n> / <n_inf> by days from the peak. `fit` has the posterior and its diagnostics.
    """

    fit: Fit


def estimate_from_total(
    counts: Readable,
    *,
    target: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    delay_days: float = DELAY_DAYS,
    seed: int = SEED,
    **reading: Any,
) -> TotalEstimate:
    """Estimate T, the density of outbreak times and the cluster curve from the sum of all locations.

    `counts`, `target`, `start`, `end`, `delay_days` and `seed` are as in `ep.fit`. T is identified only once
    outbreaks have stopped starting: until then the total shows <n_inf> / T, and T and the final count are
    bounded below and no more.

    For a file or a frame of `counts`, `reading` holds any other argument of `read`.

    Example:
        >>> clusters.estimate_from_total("counts.csv", start="2021-02-01")
    """
    counts = counts_of(counts, reading)
    found = fit(counts, "clusters", target=target, start=start, end=end, delay_days=delay_days, seed=seed)
    name = main_target(counts, target)
    values, days = columns(found), len(found.curve)
    fitted, doubling = Wave.of(values), values["doubling_days"]
    level, trend, peak, span = fitted.level, fitted.trend, fitted.first, fitted.span
    seen, stopped, wave = np.minimum(span, (days - peak).clip(0)), fitted.stopped(days), fitted.peaked(days)
    seeding = parameter(span, "How long outbreaks keep starting, T", "days", None if stopped else seen)
    if stopped and found.parameters["seeding_days"].identified == "upper":
        seeding = replace(seeding, identified="upper")
    parameters = {
        "seeding_days": seeding,
        "final_count": parameter(wave, f"All {name} of the wave, N <n_inf>", name, None if stopped else wave),
        **{key: found.parameters[key] for key in ("level", "seeding_trend", "doubling_days")},
    }
    since = np.arange(days) - peak[:, None]
    density = level[:, None] * (1 + trend[:, None] * since) * ((since >= 0) & (since <= span[:, None]))
    age = np.linspace(-1, 1, 101) * _DOUBLINGS * np.quantile(doubling, QUANTILES[2])
    observations = total(counts, name)
    observed = pd.Series(
        observations.count / observations.days, pd.DatetimeIndex(observations.start + observations.days // 2)
    )
    return TotalEstimate(
        summary=" ".join([*_findings(parameters, stopped), *found.diagnostics.warnings]),
        assumptions=(
            *found.assumptions,
            "Swapping the density with the daily curve of a cluster leaves the total as it is, so one long "
            "outbreak fits as well as many short ones. Only data by location tell them apart.",
        ),
        parameters=parameters,
        density=pd.DataFrame({"date": found.curve["date"], **band(density)}),
        cluster_curve=pd.DataFrame({"day": age, **band(expit(np.log(2) * age / doubling[:, None]))}),
        total=found.curve[["date", "expected"]].assign(
            observed=observed.reindex(found.curve["date"]).to_numpy()
        ),
        _titles=(
            f"{words.capitalised(name)} of the outbreaks that peak each day",
            "Share of an outbreak so far",
            "Days from its peak",
            f"{words.capitalised(name)} a day",
        ),
        fit=found,
    )


def _findings(found: Mapping[str, ParameterEstimate], stopped: bool) -> list[str]:
    unfinished = "These data do not show their end, so they give the pace and not T or the final size."
    pace = words.interval(found["seeding_trend"], "a week", words.change)
    return [
        f"If separate outbreaks make this curve, they start over {found['seeding_days']} "
        f"and bring {found['final_count']}.",
        *([] if stopped else [unfinished]),
        f"The rate of new outbreaks changes by {pace}.",
        f"The doubling time within one is {found['doubling_days']}.",
    ]
