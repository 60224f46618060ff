"""How well `now` does on real counts as they stood: its calls, its interval and its warning of late reports.

    python benchmarks/today.py

The real data are found through EPIPLATEAU_DATA. No mechanism is fitted, since `now` does not depend on any.
"""

import os
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import epiplateau as ep
from epiplateau.analysis.today import present
from epiplateau.data.counts import archive, by_location
from epiplateau.growth.finder import find_phases
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.preparing.prepared import PreparedTarget, Reported, prepare

DATA = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data"))
#: A week that moved by less than the first has no way that a call could miss. The second must be called.
SMALL, LARGE = 0.05, 0.15


def row(curve, truth):
    trend, _ = present(curve, curve.series.last_day, find_phases(curve, PlateauRule()), PlateauRule())
    change = vars(trend.weekly_change) if trend else {}
    return {
        "trend": trend.trend if trend else "unclear",
        **change,
        "warned": bool(curve.late),
        "truth": truth,
    }


def change(series, day):
    """Of the week to `day` over the one before; NaN where either is tiny or not whole."""
    weeks = [series.between(day - timedelta(back + 6), day - timedelta(back)) for back in (7, 0)]
    before, after = (week.count.sum() if week.days.sum() == 7 else np.nan for week in weeks)
    return after / before - 1 if before >= 70 and after > 0 else np.nan


def complete_counts(file, target, days, largest=70):
    """Each series cut on each day, against the next week's change."""
    every = by_location(ep.read(DATA / file), target).values()
    for series in sorted(every, key=lambda each: -np.nansum(each.count))[:largest]:
        for day in days:
            if np.isfinite(truth := change(series, day + timedelta(7))):
                yield row(prepare(Reported(series.between(day - timedelta(364), day)), 0), truth)


def german(with_releases):
    """The total on each of the hub's days, against the change of its last week in the final counts."""
    folder = DATA / "nowcasts" / "de-hosp"
    releases = archive(ep.read(folder / "vintages.parquet"))
    final = by_location(ep.read(folder / "final_daily.parquet", where={"location": "DE"}), "admissions")["DE"]
    for day in (date(2021, 11, 22) + timedelta(i) for i in range(159)):
        reports = PreparedTarget(releases.counts(day), "admissions", 0)
        curve = reports.total if with_releases else prepare(Reported(reports._summed[0]), 0)
        yield row(curve, change(final, day))


def line(name, rows):
    table = pd.DataFrame(rows)
    side, truth = table["trend"].map({"rising": 1, "falling": -1}).fillna(0), table["truth"]
    shares = (
        table["trend"] == "unclear",
        side * truth < -SMALL,
        side * truth < 0,
        (side * truth > 0)[truth.abs() > LARGE],
        (table["trend"] == "level")[truth.abs() > LARGE],
        truth.between(table["low"], table["high"]),
        table["warned"],
    )
    print(
        f"| {name} | {len(table):,} | {' | '.join(f'{share.mean():.0%}' for share in shares)} |", flush=True
    )


def main():
    def every(days, count, first):
        return [first + timedelta(days * i) for i in range(count)]

    print(
        "| Counts | Dates | Unclear | Wrong way by over 5% | Wrong way at all "
        "| Moves over 15% called | Called level | Covered | Warned |"
    )
    print("|---" * 9 + "|")
    line("German admissions, with releases", german(True))
    line("The same, one release", german(False))
    world, europe = "2020/time_series_covid19_confirmed_global.csv", "hubs/europe/vintages.parquet"
    line("JHU's 70 largest countries, 2020", complete_counts(world, "cases", every(6, 18, date(2020, 4, 8))))
    for target in ("cases", "deaths"):
        line(f"European {target}", complete_counts(europe, target, every(26, 21, date(2020, 9, 1))))
    flu = complete_counts("hubs/us-flu/vintages.parquet", "admissions", every(28, 30, date(2022, 10, 1)))
    line("US influenza admissions, weekly", flu)


if __name__ == "__main__":
    main()
