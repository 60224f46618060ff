"""How well the categories of change and the peaks of a submission did, on two US influenza seasons.

    python benchmarks/hub_targets.py

Every third round is entered from the data as they stood. Outcomes come from the final counts.
Peaks are also scored on seven seasons of ILINet, which has longer histories and no revisions.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hubs import DATA

import epiplateau as ep
from epiplateau.hubs import derived
from epiplateau.hubs.course import course

FOLDER = DATA / "hubs" / "us-flu"
SEASONS = ("2023-10-14", "2024-11-23")
WEEKS = 27
CHANGES = ["large_decrease", "decrease", "stable", "increase", "large_increase"]
STABLE, LARGE = np.array([0.3, 0.5, 0.7, 1]), np.array([1.7, 3, 4, 5])


def rules(path, season):
    """FluSight's, with the weeks of another season for the peak."""
    given = json.loads((DATA / "hub-rules" / "flusight.json").read_text())
    for task in given["rounds"][0]["model_tasks"]:
        if task["task_ids"]["target"]["optional"] == ["peak week inc flu hosp"]:
            task["output_type"]["pmf"]["output_type_id"]["required"] = list(season.strftime("%Y-%m-%d"))
    path.write_text(json.dumps(given))
    return path


def ranked(chances, outcome):
    """The ranked probability score of each row."""
    return ((chances.cumsum(axis=1) - (np.arange(chances.shape[1]) >= outcome[:, None])) ** 2).sum(axis=1)


def changes(rows, final, people, day):
    wide = rows.pivot(index=["location", "horizon"], columns="output_type_id", values="value")[CHANGES]
    places, horizons = (wide.index.get_level_values(level).to_numpy() for level in (0, 1))
    horizons, week = horizons.astype(int), pd.Timedelta(weeks=1)
    after, before = (
        [final.get((p, day + h * week), np.nan) for p, h in zip(places, each, strict=True)]
        for each in (horizons, 0 * horizons - 1)
    )
    change = np.subtract(after, before)
    rate = abs(change) * 1e5 / people[places].to_numpy()
    size = np.where((rate < STABLE[horizons]) | (abs(change) < 10), 0, 1 + (rate >= LARGE[horizons]))
    return wide.assign(outcome=2 + size * np.sign(change)).dropna()


def peaks(rows, final, season):
    weeks = final.unstack().reindex(columns=season)
    size, timing = (
        rows[rows["target"] == name]
        .pivot(index="location", columns="output_type_id", values="value")
        .sort_index(axis=1)
        for name in ("peak inc flu hosp", "peak week inc flu hosp")
    )
    weeks = weeks.loc[size.index]
    top, when = weeks.max(axis=1), weeks.fillna(-1).to_numpy().argmax(axis=1)
    even = np.full(timing.shape, 1 / WEEKS)
    return pd.DataFrame(
        {
            "50%": top.between(size[0.25], size[0.75]),
            "95%": top.between(size[0.025], size[0.975]),
            "median off by, on logs": abs(np.log(size[0.5] / top)),
            "97.5% over outcome, on logs": np.log(size[0.975] / top),
            "week's score": ranked(timing.to_numpy(), when),
            "even chances' score": ranked(even, when),
        }
    )


def ilinet():
    """The coverage of the peak's 50% and 95% intervals, for every second state."""
    table = pd.read_parquet(DATA / "signals" / "ilinet-history.parquet").astype({"date": "datetime64[s]"})
    table = table[table["location"].isin(sorted(set(table["location"]))[::2])]
    final, rng, covered = (
        table.pivot(index="location", columns="date", values="percent_ili"),
        np.random.default_rng(0),
        [],
    )
    for year in range(2012, 2019):
        season = pd.date_range(f"{year}-10-15", periods=WEEKS, freq="W-SAT")
        for day in season[:19:3]:
            made = ep.forecast(table[table["date"] < day], signal="percent_ili", disease="influenza", weeks=5)
            frames = made.to_frame(), made.paths(), None
            places, target = list(frames[0]["location"].unique()), frames[0]["target"].iloc[0]
            found = course(made._origin, target, places, season[0].date(), frames, rng)
            drawn = np.fmax.reduce(derived.season(found, found.index(list(season.date)), rng), axis=1)
            top = final.reindex(index=places, columns=season).max(axis=1).dropna().round(9)
            ends = pd.DataFrame(np.quantile(drawn, [0.25, 0.75, 0.025, 0.975], axis=1).T, places).loc[
                top.index
            ]
            covered.append([top.between(ends[i], ends[i + 1]).mean() for i in (0, 2)])
    return np.mean(covered, axis=0)


def main():
    counts = ep.read(FOLDER / "vintages.parquet", population=FOLDER / "population.csv", disease="influenza")
    truth = pd.read_parquet(FOLDER / "truth.parquet").astype({"target_end_date": "datetime64[s]"})
    final, people = truth.set_index(["location", "target_end_date"])["value"], pd.Series(counts.population)
    changed, peaked = [], {}
    for first in SEASONS:
        season = pd.date_range(first, periods=WEEKS, freq="7D")
        with tempfile.TemporaryDirectory() as folder:
            path = rules(Path(folder, "tasks.json"), season)
            for day in season[:19:3]:
                made = ep.forecast(counts, weeks=12, as_of=day - pd.Timedelta(days=3))
                rows = made.to_hub(path, "a-b", round=day, outputs=["change", "peak"]).to_frame()
                changed.append(changes(rows[rows["target"].str.contains("change")], final, people, day))
                peaked[day.date()] = peaks(rows, final, season).mean()
    table = pd.concat(changed)
    outcome = table.pop("outcome").to_numpy(int)
    usual = np.tile(np.bincount(outcome, minlength=5) / len(outcome), (len(outcome), 1))
    ratio = ranked(table.to_numpy(), outcome).sum() / ranked(usual, outcome).sum()
    print(f"Change, {len(table):,} tasks: ranked probability score {ratio:.2f} of that of their base rates")
    by_round = pd.DataFrame(peaked).T
    print(by_round.round(2).to_string(), by_round.mean().round(2).to_string(), sep="\n\n")
    print("ILINet's peaks, 50% and 95%:", ilinet().round(2))


if __name__ == "__main__":
    main()
