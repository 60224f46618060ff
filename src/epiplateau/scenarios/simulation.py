"""A scenario's runs as a user sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from epiplateau.base import panels as charts
from epiplateau.base import style, words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, from_draws, panel
from epiplateau.base.files import spreadsheet_csv
from epiplateau.base.folders import SIMULATION, write_folder
from epiplateau.base.shown import Told
from epiplateau.base.vega import Chart

#: Too few a day to mean much, so told and drawn as running totals.
RARE = ("outbreaks",)


@dataclass(frozen=True, eq=False)
class Simulation(Told):
    """`daily` holds each quantity as runs by days, from `start`. A deterministic model has one run.

    `changes` says what changed on each date, and `notes` what the model predicts and takes for granted.
    """

    title: str
    start: date
    daily: Mapping[str, Floats] = field(repr=False)
    changes: Mapping[date, str]
    notes: tuple[str, ...]
    _files: tuple[Path, ...] = field(repr=False)  # the scenario file, then the tables that it names

    def __str__(self) -> str:
        dates, runs = _dates(self), len(next(iter(self.daily.values())))
        heading = f"{self.title}: simulated from {words.span(self.start, dates[-1].date())}."
        lines = [heading + f" Ranges hold 90% of {runs:,} runs." * (runs > 1)]
        for name, counts in self.daily.items():
            told = f"  {words.capitalised(name)}: {_told(counts.sum(axis=1))} in all"
            if name not in RARE:
                told += (
                    f", {_told(counts.max(axis=1))} on the highest day, {_told(counts[:, -1])} on the last"
                )
            lines.append(f"{told}.")
        return "\n".join([*lines, "", *self.notes])

    def to_frame(self) -> pd.DataFrame:
        """One row a day, with each quantity and its running total.

        Of several runs these are medians, and the columns ending `_low` and `_high` hold 90% of the runs.
        """
        columns: dict[str, Floats] = {}
        totals = {f"total_{name}": counts.cumsum(axis=1) for name, counts in self.daily.items()}
        for name, counts in {**self.daily, **totals}.items():
            low, columns[name], high = np.quantile(counts, QUANTILES, axis=0)
            columns |= {f"{name}_low": low, f"{name}_high": high} if len(counts) > 1 else {}
        return pd.DataFrame({"date": _dates(self), **columns})

    def plot(self) -> Chart:
        """Each quantity a day, with the dates of the changes. Of several runs the first is drawn too."""
        changes = pd.DataFrame({"date": pd.to_datetime(list(self.changes)), "label": self.changes.values()})
        panels = {}
        for name, runs in self.daily.items():
            when, shown = ("so far", runs.cumsum(axis=1)) if name in RARE else ("a day", runs)
            panels[f"{words.capitalised(name)} {when}"] = panel(shown, _dates(self))
        return charts.runs(panels, self.title, changes).altair()


def save_simulation(simulation: Simulation, folder: Path, kind: style.ImageFormat) -> list[Path]:
    """Write the table and, if it can be drawn, the chart, named after the scenario file."""
    name = simulation._files[0].stem
    files = {f"{name}.csv": spreadsheet_csv(simulation.to_frame()).encode()}
    files |= style.picture(name, simulation.plot(), kind)
    return write_folder(folder, f"{SIMULATION}/{name}", files, inputs=simulation._files)


def _dates(simulation: Simulation) -> pd.DatetimeIndex:
    days = next(iter(simulation.daily.values())).shape[1]
    return pd.date_range(simulation.start, periods=days, name="date")


def _told(runs: Floats) -> str:
    return words.interval(from_draws(runs)) if len(runs) > 1 else words.number(runs[0])
