"""Nowcast skill, as the weighted interval score over that of the count as published.

    python benchmarks/nowcasts.py              German admissions, on the 159 days of the German nowcast hub
    python benchmarks/nowcasts.py weekly       the same by week, with few events, and from four releases
    python benchmarks/nowcasts.py hubs         the forecast hubs' releases, which change little
    python benchmarks/nowcasts.py simulated    other delays, sizes and cadences, with known truth
    python benchmarks/nowcasts.py forecast     the first forecast week of the German admissions

The real data are found through EPIPLATEAU_DATA. Scores come from scoringrules, not from the package.
"""

import sys
import time

import numpy as np
import pandas as pd
import scoringrules
from hubs import DATA, TASK, dated
from late import reported

import epiplateau as ep

GERMANY = DATA / "nowcasts" / "de-hosp"
#: The German hub's levels.
LEVELS = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]

#: Arguments of `late.reported`, and which periods have a release.
SIMULATED = {
    "Daily, 6 days late": ({"levels": [300, 60, 20, 5], "periods": 120}, None),
    "Closed at weekends": ({"levels": [300, 60, 20, 5], "periods": 120, "weekends": True}, None),
    "Delays that double": ({"levels": [300, 60, 20, 5], "periods": 120, "drift": 2.0}, None),
    "Places 2 to 14 days late": (
        {"levels": [100, 100, 30, 30], "periods": 120, "delay": [2, 14, 4, 9]},
        None,
    ),
    "Falling by 20% a week": ({"levels": [3000, 600, 200], "periods": 120, "growth": -0.2}, None),
    "Two events a day": ({"levels": [1.5, 0.5], "periods": 120, "growth": 0.0}, None),
    "Five days of releases": ({"levels": [300, 60, 20], "periods": 120}, range(115, 120)),
    "Daily, released weekly": ({"levels": [300, 60, 20], "periods": 120}, range(0, 120, 7)),
    "Weekly, 10 days late": (
        {"levels": [900, 200, 40], "periods": 40, "step": 7, "delay": 10, "growth": 0.03},
        None,
    ),
    "Months late, 8 weeks seen": ({"levels": [300, 60], "periods": 56, "delay": 25, "shape": 0.7}, None),
}


def scored(rows, outcome, published):
    """`rows` have a column a level."""
    quantiles = rows[LEVELS].to_numpy(float)
    wis = scoringrules.crps_quantile(np.asarray(outcome, float), quantiles, np.array(LEVELS))
    inside = {f"{1 - 2 * x:.0%}": (rows[x] <= outcome) & (outcome <= rows[1 - x]) for x in (0.25, 0.025)}
    return pd.DataFrame({"wis": wis, "published": abs(outcome - published), **inside})


def relative(scores, by):
    means = scores.groupby(by, sort=False).mean()
    return means.assign(relative=means.pop("wis") / means.pop("published")).round(3)


def wide(frame):
    return dated(frame).round({"quantile": 3}).pivot(index=TASK, columns="quantile", values="value")


def germany():
    theirs = pd.read_parquet(GERMANY / "nowcasts.parquet")
    frozen = wide(theirs.query("model == 'frozen'"))[0.5].rename("published")
    truth = dated(pd.read_parquet(GERMANY / "truth.parquet"))
    for column, delay in (("value_40d", 40), ("value", None)):
        start = time.process_time()
        counts = ep.read(GERMANY / "vintages.parquet")
        made = ep.nowcast(counts, since=frozen.index[0][0].date(), max_delay=delay, total="DE")
        print(f"\nmax_delay={delay}: read, nowcast and scored in {time.process_time() - start:.0f} s of CPU")
        rows = wide(made.to_frame()).join(frozen, how="inner").reset_index().merge(truth).dropna()
        level = np.where(rows["location"] == "DE", "national", "states")
        print(relative(scored(rows, rows[column], rows["published"]), level))


def weekly():
    """Wednesday's releases of whole weeks, against what stood four weeks after each week's first."""
    daily = pd.read_parquet(GERMANY / "vintages.parquet").query("location != 'DE'")
    daily = daily.astype({"as_of": "datetime64[s]", "date": "datetime64[s]"})
    daily["date"] += pd.to_timedelta(6 - daily["date"].dt.day_of_week, "D")
    daily = daily[(daily["as_of"].dt.day_of_week == 2) & (daily["date"] < daily["as_of"])]
    whole = daily.groupby(["location", "date", "as_of"])["value"].sum()
    change = whole.groupby(["location", "date"]).diff().fillna(whole).astype(int)
    thin = np.sign(change) * np.random.default_rng(0).binomial(change.abs(), 0.03)
    few = thin.groupby(["location", "date"]).cumsum().clip(0)
    found = []
    for name, stood, history in (("all", whole, 99), ("3% of events", few, 99), ("four releases", whole, 4)):
        table = stood.rename("admissions").reset_index()
        days = np.unique(table["as_of"])
        summed = table.groupby(["date", "as_of"], as_index=False)["admissions"].sum().assign(location="DE")
        known = pd.concat([table, summed]).set_index(["location", "date", "as_of"])["admissions"]
        for last in range(3, len(days) - 4):
            then = table[table["as_of"].isin(days[: last + 1][-history:])]
            made = ep.nowcast(ep.read(then, cumulative=False), max_delay=31, total="DE")
            rows = wide(made.to_frame()).groupby("location").tail(4).reset_index()
            place, end = rows["location"], rows["target_end_date"]
            outcome, published = (
                known.reindex(pd.MultiIndex.from_arrays([place, end, day])).to_numpy()
                for day in (end + pd.Timedelta(days=31), rows["as_of"])
            )
            level = np.where(place == "DE", "national", "states")
            found.append(scored(rows, outcome, published).assign(name=name, level=level))
    print(relative(pd.concat(found), ["name", "level"]))


def hubs():
    for name in ("europe", "us-covid", "us-flu"):
        made = ep.nowcast(ep.read(DATA / "hubs" / name / "vintages.parquet"), since="2000-01-01", total="all")
        print(name, made.scores().round(2).to_string(index=False), sep="\n")


def simulated(seeds=30):
    """The newest week of the last release, against its final total."""
    found = []
    for name, (settings, releases) in SIMULATED.items():
        for seed in range(seeds):
            truth = reported(**settings, seed=seed)
            made = ep.nowcast(ep.read(truth.releases(releases), cumulative=False), total="all", seed=seed)
            rows = wide(made.to_frame()).groupby("location").tail(1).reset_index()
            weeks = [
                counts[:, -7 // truth.step :].sum(axis=1)
                for counts in (truth.final, truth.stood(truth.periods - 1))
            ]
            scores = scored(rows, *(np.append(week.sum(), week) for week in weeks))
            found.append(
                scores.assign(
                    bias=rows[0.5] - np.append(weeks[0].sum(), weeks[0]),
                    final=np.append(weeks[0].sum(), weeks[0]),
                    name=name,
                )
            )
    table = relative(pd.concat(found), "name")
    print(table.assign(bias=table["bias"] / table.pop("final")).round(2).to_string())


def forecast():
    counts = ep.read(GERMANY / "vintages.parquet")
    days = pd.date_range("2021-11-22", "2022-04-20", freq="10D")
    made = pd.concat(ep.forecast(counts, weeks=1, as_of=day.date(), total="DE").to_frame() for day in days)
    rows = wide(made).reset_index().merge(dated(pd.read_parquet(GERMANY / "truth.parquet")))
    national = rows[rows["location"] == "DE"]
    print("National median over the final total:", (national[0.5] / national["value"]).round(2).tolist())
    print(scored(rows, rows["value"], 0)[["50%", "95%"]].mean().round(2).to_string())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (germany, weekly, hubs, simulated, forecast)}
    parts[[*sys.argv, "germany"][1]]()
