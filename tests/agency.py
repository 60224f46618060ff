"""An agency that overwrites its files every Wednesday, for the bulletin's tests."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd

import epiplateau as ep

FIRST = date(2024, 10, 16)
WEDNESDAYS = [FIRST + timedelta(7 * week) for week in range(8)]
REGIONS = ("East", "North", "West")
ONE_SERIES = '[[series]]\nname = "Flu"\nfile = "flu.csv"\n'


def release(week, growth=1.25):
    """Counts that grow for 30 weeks, of which the newest has four fifths of its reports."""
    ends = pd.date_range(end=FIRST + timedelta(7 * 7 - 4), periods=30, freq="7D")
    means = 40 * growth ** np.arange(-12, 18).clip(0)[:, None] * np.array([1, 2, 3])
    counts = np.random.default_rng(0).poisson(means)[: 23 + week]
    counts[-1] = counts[-1] * 4 // 5
    index = pd.MultiIndex.from_product([ends[: 23 + week], REGIONS], names=["date", "region"])
    return pd.DataFrame({"admissions": counts.ravel()}, index).reset_index()


def run(folder, week, table=None, config=ONE_SERIES):
    """Publish a release, and make that Wednesday's bulletin."""
    (folder / "b.toml").write_text(config, encoding="utf-8")
    (release(week) if table is None else table).to_csv(folder / "flu.csv", index=False)
    return ep.bulletin(folder / "b.toml", as_of=WEDNESDAYS[week])


def facts(entry):
    return {fact.kind: fact for fact in entry.briefing.facts}


def stored(folder):
    return json.loads((folder / "bulletin.json").read_text(encoding="utf-8"))


def kept_bytes(folder):
    return {path: path.read_bytes() for path in (folder / "b-releases").rglob("*") if path.is_file()}
