"""Write thermostat.csv: daily counts from the feedback model, which overshoot and then settle."""

import numpy as np
import pandas as pd

from epiplateau import feedback

MODEL = feedback.Model(transmission=0.21, caution=1e-6, steepness=2, half_saturation=4e5, memory_days=3)

if __name__ == "__main__":
    cases = np.random.default_rng(0).poisson(feedback.simulate(MODEL, 170, exposures=20).reports[0, 30:])
    dates = pd.date_range("2031-01-01", periods=len(cases))
    pd.DataFrame({"date": dates, "cases": cases}).to_csv("thermostat.csv", index=False)
    print(feedback.fixed_points(MODEL))
    delay = feedback.stability_threshold(MODEL, "publication_delay", 0, 30)
    print(f"It swings from a delay of {delay:.1f} days.")
