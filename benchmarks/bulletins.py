"""The bulletin: its intensity against epimem's, the false alarms of small counts, and its speed.

python benchmarks/bulletins.py [intensity] [alarms] [speed]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import epimem
import numpy as np
import pandas as pd
from seasons import seasonal

import epiplateau as ep
from epiplateau.data.counts import by_location
from epiplateau.facts.outbreak import alarm_limit
from epiplateau.facts.season import GRADED_WEEKS, LEAD_WEEKS, find_season
from epiplateau.facts.weeks import weeks_of
from epiplateau.reading import kept
from epiplateau.reading.fetching.fetch import Upload

DATA = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data"))
NAMED_DAYS = ("2016-01-09", "2018-02-03", "2018-07-14")


def levels(table, days):
    """Ours for each state and day, and epimem's from the seasons that we used, as the file has them."""
    wide, rows = table.pivot(index="date", columns="location", values="percent_ili"), []
    wide.index = pd.to_datetime(wide.index)
    for day in days:
        for state, series in by_location(ep.read(table, end=day), "percent_ili").items():
            fact = series.last_day == pd.Timestamp(day).date() and find_season(weeks_of(series, [series]))
            if not (fact and fact.intensity):
                rows.append((day, state, None, None))
                continue
            weeks = pd.to_timedelta(7 * (LEAD_WEEKS + np.arange(GRADED_WEEKS)) + 6, "D")
            starts = [pd.Timestamp(year.start) for year in fact.earlier if not year.left_out]
            theirs = epimem.mem_model(np.array([wide[state].reindex(start + weeks) for start in starts]).T)
            rows.append((day, state, fact.intensity, _graded(wide.loc[day, state], theirs)))
    return pd.DataFrame(rows, columns=["day", "state", "ours", "theirs"])


def _graded(value, model):
    limits = {"very high": model.very_high, "high": model.high, "medium": model.medium, "low": -np.inf}
    level = next(name for name, limit in limits.items() if value > limit)
    return level if value > model.epidemic_onset else "baseline"


def intensity():
    table = pd.read_parquet(DATA / "signals" / "ilinet-history.parquet")
    days = pd.date_range("2014-10-04", "2023-09-30", freq="35D").strftime("%Y-%m-%d")
    found = levels(table, days)
    graded = found.dropna()
    above = graded[(graded[["ours", "theirs"]] != "baseline").any(axis=1)]
    print(f"Graded {len(graded):,} of {len(found):,} states' weeks")
    for name, part in (("all", graded), ("above baseline", above)):
        print(f"Equal to epimem's in {(part['ours'] == part['theirs']).mean():.1%} of {len(part):,}, {name}")
    print(levels(table, NAMED_DAYS).fillna("none").groupby(["day", "ours"]).size().unstack(fill_value=0))


def alarms(runs=20_000):
    """Weeks with a steady mean, Poisson or overdispersed; and a last week at three times it, plus 3."""
    rng = np.random.default_rng(0)
    print("mean   false alarms: Poisson, overdispersed   a rise is caught")
    for mean in (0.1, 0.5, 2, 5, 20):
        steady, rough = rng.poisson(mean, (runs, 10)), rng.poisson(rng.gamma(5, mean / 5, (runs, 10)))
        risen = np.column_stack([steady[:, :-1], rng.poisson(3 * mean + 3, runs)])
        shares = (
            np.mean([run[-1] > alarm_limit(1.0 * run)[1] for run in each]) for each in (steady, rough, risen)
        )
        print(f"{mean:4}", *(f"{share:16.1%}" for share in shares))


def speed():
    """Three series of 52 places and five years, with so many releases kept."""
    for releases in (1, 10, 52):
        with tempfile.TemporaryDirectory() as name:
            folder, config = Path(name), ""
            for seed, series in enumerate(("influenza", "covid", "rsv")):
                table = seasonal(52, 6, seed)
                ends = table["date"].unique()[22 + 260 - releases : 22 + 260]
                (folder / "b-releases" / series).mkdir(parents=True)
                for end in ends:
                    rows = table[table["date"] <= end]
                    rows = rows.assign(
                        admissions=rows["admissions"] * np.where(rows["date"] == end, 9, 10) // 10
                    )
                    day, text = (end + pd.Timedelta(days=4)).date(), rows.to_csv(index=False).encode()
                    release = kept.Release(day, {"counts": [Upload(f"{series}.csv", text)]}, {})
                    kept.path_of(folder / "b-releases" / series, day).write_bytes(release.packed())
                (folder / f"{series}.csv").write_bytes(text)
                config += f'[[series]]\nname = "{series}"\nfile = "{series}.csv"\n'
            (folder / "b.toml").write_text(config)
            command = [sys.executable, "-m", "epiplateau", "bulletin", folder / "b.toml", "--as-of", str(day)]
            for _ in range(2 if releases == 1 else 1):  # the first run may compile
                started, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                subprocess.run(command, check=True, capture_output=True)
            used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
            print(
                f"{releases} releases: {time.perf_counter() - started:.1f} s, of which processor {used:.1f} s"
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("intensity", "alarms", "speed"):
        {"intensity": intensity, "alarms": alarms, "speed": speed}[part]()
