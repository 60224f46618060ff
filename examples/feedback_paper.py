"""Redraw the claims of Grinfeld and Mulheran (2020) from public data.

    python examples/feedback_paper.py [FOLDER [DATA]]

Charts go to FOLDER (default feedback-paper). The data are two files of Johns Hopkins University CSSE,
time_series_covid19_confirmed_global.csv and ..._US.csv. They are fetched from its archive, unless DATA names
a folder or an address that has them. The archive has later revisions, so figures may differ a little.
"""

import sys
from dataclasses import replace
from pathlib import Path

import altair as alt
import numpy as np
import pandas as pd

import epiplateau as ep
from epiplateau import feedback

ARCHIVE = (
    "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/"
    "csse_covid_19_data/csse_covid_19_time_series"
)
#: Both plateaus end with May.
LAST_DAY = "2020-05-31"


def linear_growth(name, counts, start):
    """Observation 1: the running total, with the straight line that fits it from `start` on."""
    table = counts.to_frame().groupby("end")["count"].sum()
    total = table.cumsum()[lambda running: running > 0]
    rows = pd.DataFrame({"day": (total.index - total.index[0]).days, "total": total.to_numpy()})
    straight = rows[total.index >= start]
    slope, intercept = np.polyfit(straight["day"], straight["total"], 1)
    line = straight.assign(total=intercept + slope * straight["day"])
    worst = (line["total"] - straight["total"]).abs().max() / np.ptp(straight["total"])
    print(
        f"{name}: from {start} the total stays within {worst:.1%} of its rise "
        f"from a line of {slope:.0f} a day."
    )
    axes = alt.X("day", title="Days after the first case"), alt.Y("total", title="Total cases")
    chart = alt.Chart(rows).mark_circle(color="#0072B2").encode(*axes)
    chart += alt.Chart(line).mark_line(color="#D55E00", strokeWidth=1.5).encode(*axes)
    return chart.properties(title=f"{name}: linear growth from {start}", width=600, height=300)


def steady_states(model):
    """How the level moves with c, L, p and q, and that the averaging changes only its stability."""
    (point,) = feedback.fixed_points(model)
    print("\nPer cent change in the steady state for a 1% rise in each parameter:")
    elasticities = {"exposures": point.exposure_elasticities, "reports": point.report_elasticities}
    print(pd.DataFrame(elasticities).round(3))
    for days in (1, 7, 14):
        print(f"Averaged over {days:2} days: {feedback.fixed_points(replace(model, memory_days=days))[0]}")


def main(folder="feedback-paper", data=ARCHIVE):
    folder = Path(folder)
    world, states = (f"{data}/time_series_covid19_confirmed_{part}.csv" for part in ("global", "US"))
    sweden = ep.read(world, where={"Country/Region": "Sweden"}, end=LAST_DAY)
    georgia = ep.read(states, where={"Province_State": "Georgia"}, end=LAST_DAY)
    charts = {
        "sweden-figure-1": linear_growth("Sweden", sweden, "2020-04-05"),
        "georgia": linear_growth("Georgia (US)", georgia, "2020-04-08"),
    }

    fit = ep.fit(sweden, "feedback")
    more_tests = ep.whatif(fit, {"testing": 2})
    print(f"\nSweden, {fit}\n\n{feedback.answers(fit)}\n\n{more_tests}")
    charts |= {"sweden-fit": fit.plot(), "sweden-more-tests": more_tests.plot()}

    model = feedback.Model(transmission=0.4, caution=1e-3, half_saturation=2e6)
    steady_states(model)
    grid = {"transmission": np.linspace(0.1, 0.8, 36), "memory_days": range(1, 29)}
    charts["equation-4"] = feedback.fixed_points(model).plot()
    charts["stability"] = feedback.stability_map(model, grid).plot()

    britain = ep.read(world, where={"Country/Region": "United Kingdom"}, start="2020-05-18", end=LAST_DAY)
    reported = britain.to_frame()["count"].sum() / 14
    exposures = feedback.hidden(2000, tested_share=0.2, asymptomatic_share=0.5).ranges["exposures"][0]
    print(f"\nThe paper's 2,000 reports a day in the UK imply {exposures:,.0f} exposures a day.")
    hidden = feedback.hidden(reported)
    print(f"The UK in the last two weeks of May, under wider assumptions. {hidden}")
    charts["uk-hidden"] = hidden.plot()

    folder.mkdir(parents=True, exist_ok=True)
    for name, chart in charts.items():
        chart.save(folder / f"{name}.png", scale_factor=1.5)
    print(f"\nCharts: {folder}")


if __name__ == "__main__":
    main(*sys.argv[1:])
