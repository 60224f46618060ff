"""Simulated weekly admissions of a seasonal disease, for the forecast's benchmark and tests."""

import numpy as np
import pandas as pd

FIRST_WEEK = pd.Timestamp("2001-07-07")  # a Saturday


def seasonal(places, years, seed=0):
    """Winter waves whose date, height and width vary by year and place. Peaks run from about 10 to 1,000."""
    rng = np.random.default_rng(seed)
    weeks = np.arange(52 * years)
    shape = np.full((places, len(weeks)), 0.015)
    for year in range(years + 1):
        peak, height, width = 52 * year + rng.normal(26, 3.5), rng.lognormal(0, 0.5), rng.uniform(3, 5.5)
        for share, later in ((1, 0), (rng.uniform(0, 0.5), rng.uniform(5, 12))):  # a second strain
            past = (weeks - peak - later - rng.normal(0, 1.5, (places, 1))) / width
            local = share * height * rng.lognormal(0, 0.3, (places, 1))
            shape += local / np.cosh(np.where(past > 0, 0.7 * past, past)) ** 2
    wander = np.zeros(places)
    for week in weeks:
        wander = 0.8 * wander + rng.normal(0, 0.08, places)
        shape[:, week] *= np.exp(wander)
    counts = rng.poisson(shape * np.exp(rng.uniform(2.5, 7, (places, 1))))
    return pd.DataFrame(
        {
            "date": np.tile(FIRST_WEEK + pd.to_timedelta(7 * weeks, "D"), places),
            "location": np.repeat([f"place {number}" for number in range(places)], len(weeks)),
            "admissions": counts.ravel(),
        }
    )
