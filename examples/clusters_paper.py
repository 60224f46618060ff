"""Redraw the claims of Bambusi and Ponno (2020) from public data, and do what they leave to later work.

    python examples/clusters_paper.py [FOLDER [DATA]]

Charts go to FOLDER (default clusters-paper). The data are the four time_series_covid19_*.csv of Johns Hopkins
University CSSE, and dpc-covid19-ita-province.csv of the Italian Civil Protection Department. They are fetched
from their archives, unless DATA names a folder or an address that has them. The archives have later
revisions, so figures may differ a little.
"""

import sys
from pathlib import Path

import altair as alt
import numpy as np
import pandas as pd
from scipy import optimize, stats

import epiplateau as ep
from epiplateau import clusters
from epiplateau.clusters import Law, Network, OutbreakTimes

GITHUB = "https://raw.githubusercontent.com"
JHU = f"{GITHUB}/CSSEGISandData/COVID-19/master/csse_covid_19_data/csse_covid_19_time_series"
ITALY = f"{GITHUB}/pcm-dpc/COVID-19/master/dati-province"
#: The paper was submitted a few days later.
LAST_DAY = "2020-05-31"
#: The periods that the paper calls linear. It dates the first three roughly, and the deaths not at all.
CLAIMS = [
    ("World", "confirmed", "2020-04-01", "2020-05-15"),
    ("US", "confirmed", "2020-04-15", "2020-05-25"),
    ("Italy", "confirmed", "2020-03-28", "2020-05-05"),
    ("US", "deaths", "2020-04-20", "2020-05-31"),
    ("Italy", "deaths", "2020-03-30", "2020-05-15"),
    ("United Kingdom", "deaths", "2020-04-10", "2020-05-25"),
]


def jhu(data, what, scope, **options):
    return ep.read(f"{data or JHU}/time_series_covid19_{what}_{scope}.csv", end=LAST_DAY, **options)


def country(data, name, what):
    return jhu(data, what, "global", where=None if name == "World" else {"Country/Region": name})


def claim(data, name, what, start, end):
    """Counts a day with a straight line through the period, and the total with the parabola that gives."""
    counts = country(data, name, what)
    title = f"{name}, {counts.targets[0]}"
    rows = counts.to_frame().groupby("end", as_index=False)["count"].sum().query("end >= '2020-03-01'")
    period = rows[rows["end"].between(start, end)]
    day = (period["end"] - period["end"].min()).dt.days
    slope, first = np.polyfit(day, period["count"], 1)
    line = first + slope * day
    (top, rate), _ = optimize.curve_fit(lambda t, a, b: a * np.exp(b * t), day, period["count"], (first, 0))
    straight, curved = (np.std(period["count"] - fitted) for fitted in (line, top * np.exp(rate * day)))
    print(
        f"{title}, {start} to {end}: {line.mean():,.0f} a day, changing by {slope:+.0f} a day. "
        f"Counts scatter by {straight:,.0f} around a line and by {curved:,.0f} around an exponential."
    )
    rows["total"] = rows["count"].cumsum()
    before = rows.loc[rows["end"] < start, "count"].sum()
    period = period.assign(count=line, total=before + line.cumsum())
    panels = []
    for column, label in (("count", "A day"), ("total", "Total since 1 March")):
        dates = alt.X("end:T", title=None).scale(type="utc").axis(format="%-d %b", tickCount=5)
        axes = dates, alt.Y(column, title=label)
        dots = alt.Chart(rows, width=330, height=150).mark_circle(color="#0072B2", size=15).encode(*axes)
        panels.append(dots + alt.Chart(period).mark_line(color="#D55E00").encode(*axes))
    return alt.hconcat(*panels, title=title)


def lines(tables, column, title):
    rows = pd.concat(tables, names=["curve"]).reset_index()[["curve", "day", column]]
    colour = alt.Color("curve:N", title=None, sort=list(tables))
    chart = alt.Chart(rows).mark_line().encode(alt.X("day", title="Day"), alt.Y(column, title=title), colour)
    return chart.properties(width=600, height=220)


def any_law():
    """Steady starts give a level daily count, and slowing starts a straight fall, whatever a cluster does."""
    laws = {
        "Logistic": Law.logistic(0.8, 3, 20),
        "Gompertz, mixed": Law.gompertz(0.8, stats.uniform(3, 4), 12),
        "SIR": Law.sir(2, 4),
        "SEIR": Law.seir(2, 2, 3, initial_share=1e-3),
        "Stochastic SIR": Law.stochastic_sir(2, 3, 2000, initial_cases=10),
    }
    panels = []
    for times in (OutbreakTimes.uniform(250), OutbreakTimes.linear(250)):
        curves = {name: clusters.limit(law, times, 350).to_frame() for name, law in laws.items()}
        panels.append(lines(curves, "daily", "Share a day").properties(title=f"Starts {times.description}"))
    print(clusters.line(laws["SIR"], OutbreakTimes.uniform(250), epsilon=0.008).summary)
    print(clusters.parabola(laws["SIR"], OutbreakTimes.linear(250), epsilon=0.008).summary)
    return alt.vconcat(*panels)


def estimates(data):
    """Outbreak times and mean curves by location, and what Italy's total alone would have said."""
    provinces = pd.read_csv(f"{data or ITALY}/dpc-covid19-ita-province.csv", keep_default_na=False)
    assigned = provinces[(provinces["sigla_provincia"] != "") & (provinces["data"] < "2020-08")]
    population = jhu(data, "deaths", "US").population
    found = {
        "us-counties": clusters.estimate_from_parts(jhu(data, "confirmed", "US"), populations=population),
        "italy-provinces": clusters.estimate_from_parts(ep.read(assigned)),
        "italy-total": clusters.estimate_from_total(
            country(data, "Italy", "confirmed"), start="2020-03-01", end="2020-05-05"
        ),
    }
    for name, estimate in found.items():
        print(f"\n{name}: {estimate}")
    return {name: estimate.plot() for name, estimate in found.items()}


def lockdown(towns):
    """The same epidemic among invented towns, with all links weakened on day 40."""
    runs = {}
    for name, factor in {"No lockdown": 1, "Links at 1%": 0.01, "Links at 0.3%": 0.003}.items():
        run = clusters.metapopulation(towns, 400, link_factors={40: factor})
        print(f"{name}: {run.summary}")
        runs[name] = run.to_frame().assign(started=lambda table: table["outbreaks"].cumsum())
    return lines(runs, "infections", "Infections a day") & lines(runs, "started", "Towns that have started")


def correlated(towns):
    """Remark 2.1: linked towns that are alike raise the variance, and leave the limit where it was."""
    law = Law.logistic(stats.beta(4, 200), 3, 20)
    alike = clusters.Correlation(towns, times=0.8, parameters=0.5)
    days = np.arange(0, 161, 2)
    found = clusters.finite_sum(law, OutbreakTimes.uniform(120), towns.populations, days, correlation=alike)
    print(found.summary)
    return found.plot()


def main(folder="clusters-paper", data=None):
    folder = Path(folder)
    rng = np.random.default_rng(0)
    sizes, north, east = rng.lognormal(8, 0.5, 3000), rng.uniform(38, 46, 3000), rng.uniform(0, 2, 3000)
    towns = Network.gravity(sizes, north, east, travelling_share=0.2)
    charts = {
        "claims": alt.vconcat(*(claim(data, *period) for period in CLAIMS)),
        "any-law": any_law(),
        "lockdown": lockdown(towns),
        "correlation": correlated(towns),
        **estimates(data),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, chart in charts.items():
        chart.save(folder / f"{name}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
