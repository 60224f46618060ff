"""Cuts real series on dates drawn by lot, and lists them for the referee of facts.

    python benchmarks/briefings.py FOLDER [CASES] [SEED]
    python check_facts.py FOLDER/listing.json

The real data are found through EPIPLATEAU_DATA. A case is one place, or several, up to one date.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

import epiplateau as ep

DATA = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data"))
SOURCES = (
    ("2020/time_series_covid19_confirmed_global.csv", "cases", "covid-19"),
    ("2020/all-states-history.csv", "cases", "covid-19"),
    ("2020/dpc-covid19-ita-regioni.csv", "cases", "covid-19"),
    ("hubs/europe/vintages.parquet", "cases", "covid-19"),
    ("hubs/europe/vintages.parquet", "deaths", "covid-19"),
    ("hubs/us-flu/vintages.parquet", "admissions", "influenza"),
    ("hubs/us-covid/vintages.parquet", "admissions", "covid-19"),
    ("nowcasts/de-hosp/final_daily.parquet", "admissions", "covid-19"),
)
#: A cut has this many days before it, and this many events in its last four weeks.
FEWEST_DAYS, FEWEST_EVENTS = 42, 20


def cut(table, rng):
    """Some locations up to a day, or None if that leaves too little."""
    names = table["location"].unique()
    size = rng.choice([1, 1, 1, 6, 15])
    rows = table[table["location"].isin(rng.choice(names, min(size, len(names)), replace=False))]
    day = rng.choice(rows["end"].unique())
    rows = rows[rows["end"] <= day]
    days_ago = (day - rows["end"]).dt.days
    enough = days_ago.max() >= FEWEST_DAYS and rows["count"][days_ago < 28].sum() >= FEWEST_EVENTS
    return rows if enough else None


def main(folder, cases=80, seed=0):
    folder, rng, listing = Path(folder), np.random.default_rng(int(seed)), []
    folder.mkdir(parents=True, exist_ok=True)
    for file, target, disease in SOURCES:
        table = ep.read(DATA / file).to_frame().query("target == @target")
        for _ in range(int(cases) // len(SOURCES)):
            while (rows := cut(table, rng)) is None:
                pass
            name = f"{len(listing):03}.csv"
            rows = rows.rename(columns={"end": "date", "count": target})
            rows[["date", "location", target]].to_csv(folder / name, index=False)
            listing.append({"file": name, "args": ["--incident", "--disease", disease]})
    (folder / "listing.json").write_text(json.dumps(listing, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
