"""How often the 90% intervals of the papers' answers hold the truth: model, to counts, to fit, to model.

    python benchmarks/answers.py

Each of 60 models of either paper is drawn by lot. Counts have 10% noise beyond Poisson's.
"""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

import epiplateau as ep
from epiplateau import clusters, feedback

RUNS, NOISE = 60, 0.1


def fitted(daily, mechanism, rng):
    cases = rng.poisson(daily * rng.gamma(NOISE**-2, NOISE**2, len(daily)))
    table = pd.DataFrame({"date": pd.date_range("2031-01-01", periods=len(cases)), "cases": cases})
    return ep.fit(table, mechanism, start="2031-01-01", delay_days=0, cumulative=False, late_days=0)


def of_feedback(rng):
    steepness, level = rng.uniform(1, 3), rng.uniform(200, 2000)
    model = feedback.Model(
        transmission=rng.uniform(0.19, 0.3),
        caution=level**-steepness,
        steepness=steepness,
        half_saturation=level * 10 ** rng.uniform(2, 3),
        memory_days=rng.uniform(1, 8),
    )
    (point,) = feedback.fixed_points(model)
    delay = math.inf if point.stable else 0
    with suppress(ep.InputError):
        delay = delay and feedback.stability_threshold(model, "publication_delay", 0, 60)
    fit = fitted(feedback.simulate(model, 160, exposures=level / 10).reports[0, 10:], "feedback", rng)
    return feedback.answers(fit), {"level": point.reports, "critical_delay_days": delay}


def of_clusters(rng):
    doubling, span, days = rng.uniform(2, 5), rng.uniform(70, 140), 160
    law = clusters.Law.logistic(0.1, doubling, 10 * doubling)
    times = clusters.OutbreakTimes.linear(span, last_to_first=rng.uniform(0.3, 1.5))
    begun, over = law.settling_days(0.095), law.settling_days(0.005)
    fit = fitted(1e6 * clusters.limit(law, times, days).daily, "clusters", rng)
    started = times.started([days - begun, days - over])
    truth = {"running_share": 1 - started[1] / started[0], "outbreak_days": over - begun}
    return clusters.answers(fit), truth | {"linear_days": span - (over - begun)}


def held(estimate, truth):
    """Delays beyond the 60 days that are searched count as one, and shares are given to a hundredth."""
    return estimate.low - 0.005 <= truth <= estimate.high + 0.005 or (
        math.isinf(truth) and estimate.high > 60
    )


if __name__ == "__main__":
    for trial in (of_feedback, of_clusters):
        found = [trial(np.random.default_rng(run)) for run in range(RUNS)]
        rows = [{name: held(said.estimates[name], true[name]) for name in true} for said, true in found]
        print(pd.DataFrame(rows).mean().round(2).to_string())
