"""Forecast skill against the forecasts that four hubs' teams made in real time.

    python benchmarks/hubs.py            the league table, with and without visits and history; plateaus; time
    python benchmarks/hubs.py members    the scores with each member left out
    python benchmarks/hubs.py others     other data, against the flat baseline; and thousands of locations

The real data are found through EPIPLATEAU_DATA. Scores come from scoringrules, not from the package.
"""

import os
import resource
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import scoringrules
from seasons import seasonal

import epiplateau as ep
from epiplateau import backtest, forecast
from epiplateau.forecasting import members
from epiplateau.forecasting.releases import Releases

DATA = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data"))
HUBS = ("europe", "us-covid", "us-flu", "europe-ili")
#: The seasons of influenza and ILI from this day on were held out of the tuning.
HELD_OUT = "2024-08-01"
TASK = ["as_of", "location", "target", "target_end_date"]


def dated(frame):
    return frame.astype(dict.fromkeys({"as_of", "target_end_date"} & set(frame), "datetime64[s]"))


def task_scores(forecasts, truth):
    wide = dated(forecasts).round({"quantile": 3}).pivot(index=TASK, columns="quantile", values="value")
    wide = wide.dropna().clip(lower=0)
    seen = wide.index.to_frame(index=False).merge(truth, how="left")["value"].to_numpy(float)
    wide, seen = wide[np.isfinite(seen)], seen[np.isfinite(seen)]

    def wis(scale):
        return scoringrules.crps_quantile(scale(seen), scale(wide.to_numpy(float)), wide.columns.to_numpy())

    covered = {f"{1 - 2 * x:.0%}": (wide[x] <= seen) & (seen <= wide[1 - x]) for x in (0.25, 0.025)}
    return pd.DataFrame({"logs": wis(np.log1p), "counts": wis(np.asarray), **covered})


class Hub:
    def __init__(self, name):
        self.folder = DATA / "hubs" / name
        self.truth = dated(pd.read_parquet(self.folder / "truth.parquet"))
        self.teams = dict(list(pd.read_parquet(self.folder / "forecasts.parquet").groupby("model")))
        self.baseline = task_scores(self.teams["hub-baseline"], self.truth)

    def counts(self, visits=True):
        names = ["vintages.parquet", *["visits.parquet"] * visits]
        population = self.folder / "population.csv"
        files = [path for name in names if (path := self.folder / name).exists()]
        return ep.read(files, population=population if population.exists() else None)

    def relative(self, forecasts, since="1900"):
        """By target: scores over the hub's baseline's, coverage, and the share of its tasks."""
        baseline = self.baseline[self.baseline.index.get_level_values("as_of") >= since]
        both = task_scores(forecasts, self.truth).join(baseline.add_suffix(" baseline"), how="inner")
        means = both.groupby("target").mean()
        tasks = both.groupby("target").size() / baseline.groupby("target").size()
        ratios = {scale: means[scale] / means[f"{scale} baseline"] for scale in ("logs", "counts")}
        return pd.DataFrame(ratios).join(means[["50%", "95%"]]).assign(tasks=tasks)


def from_each_release(counts, history=None):
    """The forecasts of a backtest, without its scores."""
    days = Releases(counts).releases
    return pd.concat(forecast(counts, as_of=day, history=history).to_frame() for day in days)


def league():
    ilinet = ep.read(DATA / "signals" / "ilinet-history.parquet")
    for name in HUBS:
        hub, start = Hub(name), time.process_time()
        record = backtest(hub.counts())
        print(f"\n{name}: read and backtested in {time.process_time() - start:.0f} s of CPU")
        models = {"epiplateau": record.quantiles(), "hub's ensemble": hub.teams["hub-ensemble"]}
        if name.startswith("us"):
            models["without visits"] = from_each_release(hub.counts(visits=False))
            models["history, no visits"] = from_each_release(hub.counts(visits=False), ilinet)
        if name != "europe":
            models["with history"] = from_each_release(hub.counts(), ilinet)
        parts = {"all": "1900"} | ({"held out": HELD_OUT} if name == "us-flu" else {})
        rows = {(part, model): hub.relative(models[model], parts[part]) for part in parts for model in models}
        print(pd.concat(rows).round(3).to_string(), own_scores(record).to_string(), sep="\n", flush=True)


def own_scores(record):
    """Against the flat baseline: all dates, and those in a plateau as then known."""
    columns = ["scored", "relative_log_wis", "relative_wis", "cover50", "cover95", "brier_skill"]
    return record.to_frame().query("by in ('all', 'plateau')").set_index(["target", "by"])[columns].round(2)


def without_each_member():
    """The regression loses that member too."""
    found = {}
    for name in ("nothing", *members.MEMBERS):
        with mock.patch.dict(members.MEMBERS, {name: lambda state: None}):
            scores = {
                hub.folder.name: hub.relative(from_each_release(hub.counts())) for hub in map(Hub, HUBS)
            }
        found[name] = pd.concat(scores)["logs"]
    print(pd.DataFrame(found).round(3).to_string())


def others():
    spring, admissions = DATA / "2020", seasonal(places=16, years=4, seed=7)
    world = [spring / f"time_series_covid19_{name}_global.csv" for name in ("confirmed", "deaths")]
    cases = {
        "US states 2020": (ep.read(spring / "all-states-history.csv"), "2020-04-01"),
        "Italian provinces 2020": (ep.read(spring / "dpc-covid19-ita-province.csv"), "2020-04-01"),
        "Countries 2020": (ep.read(world), "2020-04-01"),
        "Sweden 2020": (ep.read(world, where={"Country/Region": "Sweden"}), "2020-04-01"),
        "Seasons": (ep.read(admissions), "2002-07-01"),
        "Seasons, one place": (ep.read(admissions, where={"location": "place 0"}), "2002-07-01"),
    }
    rows = {name: own_scores(backtest(counts, since=since)) for name, (counts, since) in cases.items()}
    print(pd.concat(rows).to_string())
    counties = ep.read([spring / f"time_series_covid19_{name}_US.csv" for name in ("confirmed", "deaths")])
    start = time.process_time()
    forecast(counties)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{len(counties.locations)} counties, cases and deaths: {seconds:.1f} s of CPU, {peak:.0f} MB at most"
    )


if __name__ == "__main__":
    {"league": league, "members": without_each_member, "others": others}[[*sys.argv, "league"][1]]()
