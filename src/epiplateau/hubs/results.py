"""What is handed out: a submission, and a table of scores."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epiplateau.base import files
from epiplateau.base.shown import Printed, aligned

#: The name of our own row among the teams.
US = "epiplateau"
_PRINTED_STANDINGS = {
    "share_of_tasks": (" tasks", ".0%"),
    "relative_wis": ("  counts", ".3f"),
    "relative_log_wis": ("    logs", ".3f"),
    "cover50": ("   50%", ".0%"),
    "cover95": ("   95%", ".0%"),
    "ours_log_wis": ("    ours", ".3f"),
}


@dataclass(frozen=True, eq=False)
class Submission:
    """A file for a hub. `name` is the one that the hub expects.

    `notes` say what was paired, assumed and left out. `metadata` is the text of the model's metadata file,
    with blanks for what only its team knows.
    """

    name: str
    notes: tuple[str, ...]
    metadata: str = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _content: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        return self._table.to_html(index=False, max_rows=10)

    def to_frame(self) -> pd.DataFrame:
        """The columns of the file."""
        return self._table.copy()

    def save(self, folder: str | Path) -> Path:
        """Write the file into `folder`, which at the hub is `model-output/team-model`."""
        path = Path(folder) / self.name
        files.write_all({path: self._content})
        return path


@dataclass(frozen=True, eq=False)
class League(Printed):
    """Our past forecasts beside those of a hub's teams. `notes` say what was compared, and against what."""

    notes: tuple[str, ...]
    _scores: pd.DataFrame = field(repr=False)

    def __str__(self) -> str:
        lines = [
            "Counts and logs: the weighted interval score over the baseline's; lower is better.",
            "Tasks: the share of the baseline's that a model forecast.",
            "50% and 95%: outcomes inside these intervals.",
            "Ours: our score on logs over the model's, on the tasks of both; below 1, ours is better.",
        ]
        width = max(map(len, self._scores["model"])) + 2
        for target, rows in self._scores.groupby("target", sort=False):
            names = [f"  {model:{width}}" for model in rows["model"]]
            lines += ["", str(target), *aligned(names, rows, _PRINTED_STANDINGS)]
        return "\n".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """One row for each target and model, best first on logs.

        `wis` and `log_wis` are means over the `scored` tasks that a model shares with the baseline, and
        `relative_wis` and `relative_log_wis` the same over the baseline's. `ours_wis` and `ours_log_wis` are
        our scores over the model's, on the tasks of both.
        """
        return self._scores.copy()
