"""The trend today against hindsight: on the hubs' releases, and on single series cut on dates drawn by lot.

    python benchmarks/trends.py hubs
    python benchmarks/trends.py single [SEED]

The truth is half the log ratio of the final totals of the weeks after and before the newest.
"""

import sys
from datetime import timedelta

import numpy as np
import pandas as pd
from hubs import DATA, HELD_OUT, Hub, dated

import epiplateau as ep
from epiplateau.data.counts import by_location

KEY, WEEK = ["as_of", "location", "target"], pd.Timedelta(weeks=1)
#: A week that moved by less than the first has no way that a call could miss. The second must be called.
SMALL, LARGE = 0.05, 0.15
#: Newest weeks with less than this are not scored.
FEWEST = 30
FILES = (
    "2020/time_series_covid19_confirmed_global.csv",
    "2020/all-states-history.csv",
    "hubs/europe/vintages.parquet",
    "hubs/us-flu/vintages.parquet",
    "hubs/us-covid/vintages.parquet",
    "briefings/japan-rsv-new-year-2025.csv",
    "briefings/singapore-dengue-2020.csv",
    "briefings/germany-influenza-2022.csv",
)
CUTS, SPANS = 60, (42, 84, 182, 5000, 5000, 5000)


def scores(rows, rival):
    side = rows["trend"].map({"rising": 1, "falling": -1}).fillna(0) * rows["truth"]
    large, error = rows["truth"].abs() > LARGE, (np.log1p(rows["weekly_change"]) - rows["truth"]).abs()
    return {
        "weeks": len(rows),
        f"error over {rival}": error.mean() / (rows[rival] - rows["truth"]).abs().mean(),
        "wrong way": (side < -SMALL).mean(),
        "large moves called": (side[large] > 0).mean(),
        "level right": 1 - large[rows["trend"] == "level"].mean(),
        "covered": np.expm1(rows["truth"]).between(rows["low"], rows["high"]).mean(),
    }


def on_hub(hub):
    """The ensemble's weekly change is from its median for the next week, and the published week before."""
    rows = dated(hub.teams["hub-ensemble"]).query("weeks_ahead == 1 and quantile == 0.5")
    published = dated(pd.read_parquet(hub.folder / "vintages.parquet")).astype({"date": "datetime64[s]"})
    published = published.set_index([*KEY, "date"])["value"]
    final = hub.truth.set_index([*KEY[1:], "target_end_date"])["value"]

    def week(values, back):
        index = pd.MultiIndex.from_frame(
            rows[values.index.names[:-1]].assign(end=rows.target_end_date - back)
        )
        return values.reindex(index).where(lambda value: value > 0).to_numpy()

    rows = rows.assign(
        truth=np.log(week(final, 0 * WEEK) / week(final, 2 * WEEK)) / 2,
        ensemble=np.log(rows["value"].where(rows["value"] > 0) / week(published, 2 * WEEK)) / 2,
    )[week(published, WEEK) >= FEWEST].dropna(subset=["truth", "ensemble"])
    return rows.merge(ep.trends(hub.counts(), each=True, since=rows["as_of"].min().date()), on=KEY)


def hubs():
    found = {name: on_hub(Hub(name)) for name in ("us-flu", "us-covid", "europe-ili")}
    found["us-flu, held out"] = found["us-flu"][found["us-flu"]["as_of"] >= HELD_OUT]
    return {name: scores(rows, "ensemble") for name, rows in found.items()}


def cuts(file, rng):
    """One location alone, with six weeks or more of its history."""
    counts = ep.read(DATA / file)
    every, made = (
        list(by_location(counts, "cases" if "cases" in counts.targets else "admissions").values()),
        0,
    )
    while made < CUTS:
        series = every[rng.integers(len(every))]
        day = rng.choice(series.end).item()
        weeks = [series.between(day + timedelta(7 * at - 6), day + timedelta(7 * at)) for at in (-1, 0, 1)]
        before, newest, after = (week.count.sum() if week.days.sum() == 7 else 0 for week in weeks)
        past = series.between(day - timedelta(int(rng.choice(SPANS)) - 1), day)
        if before > 0 and after > 0 and newest >= FEWEST and past.days.sum() >= SPANS[0]:
            table = pd.DataFrame({"date": past.end, series.target.name: past.count})
            row, made = ep.trends(table, cumulative=False).iloc[0], made + 1
            yield {**row, "truth": np.log(after / before) / 2, "glance": np.log(newest / before)}


def single(seed=0):
    found = {file: pd.DataFrame(cuts(file, np.random.default_rng(int(seed)))) for file in FILES}
    return {name: scores(rows, "glance") for name, rows in {**found, "all": pd.concat(found)}.items()}


if __name__ == "__main__":
    print(pd.DataFrame({"hubs": hubs, "single": single}[sys.argv[1]](*sys.argv[2:])).T.round(3).to_string())
