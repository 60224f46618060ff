"""What a nowcast hands out."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS
from epiplateau.base.vega import Chart
from epiplateau.data.targets import Target
from epiplateau.data.units import Units

#: The series that a summary shows.
_SHOWN_SERIES = 20
_KEYS = ["as_of", "location", "target", "target_end_date"]


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Quantiles of what the newest seven-day totals will become, for each location and target.

    `as_of` is the date of the release, or of the last one where there are several. `assumptions` say in
    sentences what was learned by then, and what is taken for granted.
    """

    as_of: date
    assumptions: tuple[str, ...] = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _scores: pd.DataFrame | None = field(repr=False)
    _targets: Mapping[str, Target] = field(repr=False)

    def __str__(self) -> str:
        lines = [f"The newest week as of {words.day(self.as_of)}: medians, with 90% intervals"]
        newest = self._latest().drop_duplicates(["location", "target"], keep="last")
        for row in newest.head(_SHOWN_SERIES).to_dict("records"):
            show = Units(self._targets[row["target"]]).amount
            published, median, low, high = (show(row[key]) for key in ("published", 0.5, 0.05, 0.95))
            lines.append(
                f"  {row['location']}, {row['target']}, week to {words.day(row['target_end_date'].date())}: "
                f"{published} published, {median} expected ({low} to {high})"
            )
        more = len(newest) - _SHOWN_SERIES
        return "\n".join(lines + [f"  and {more:,} more series"] * (more > 0) + self._record())

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def to_frame(self) -> pd.DataFrame:
        """One row a quantile: as_of, location, target, target_end_date, quantile, value."""
        rows = self._table[_KEYS].take(np.repeat(np.arange(len(self._table)), len(LEVELS)))
        values = self._table[list(LEVELS)].to_numpy(float).ravel()
        return rows.assign(quantile=np.tile(LEVELS, len(self._table)), value=values).reset_index(drop=True)

    def scores(self) -> pd.DataFrame:
        """How the nowcasts `since` a day did, for each target's `total` and `locations`.

        Each is scored on what it expected by the latest release. `wis` is the mean weighted interval score,
        `published_wis` that of the count as published, and `relative_wis` their ratio.
        """
        if self._scores is None:
            raise InputError("A nowcast from one release has no scores.\nAsk for past ones with --since.")
        return self._scores.copy()

    def plot(self, *, location: str | None = None, target: str | None = None) -> Chart:
        """An Altair chart of one series as published and as expected: the first that matches.

        Args:
            location: The location to draw, or the name given to the total.
            target: The target to draw, such as `deaths`.
        """
        from epiplateau.nowcasting import charts

        series = self._latest().groupby(["location", "target"], sort=False)
        for (place, counted), rows in series:
            if location in (None, place) and target in (None, counted):
                chart = charts.corrected(rows, self._targets[str(counted)]).altair()
                return chart.properties(title=place) if self._table["location"].nunique() > 1 else chart
        choices = words.listing([f"{counted} in {place}" for (place, counted), _ in series])
        raise InputError(f"There is no such nowcast.\nChoose among {choices}.")

    def _latest(self) -> pd.DataFrame:
        as_of = self._table["as_of"]
        return self._table[as_of == as_of.groupby(self._table["target"]).transform("max")]

    def _record(self) -> list[str]:
        if self._scores is None:
            return []
        dates = self._table["as_of"].unique()
        made = (
            f"Nowcasts from {words.plural(len(dates), 'release')}, {words.span(dates[0].date(), self.as_of)}."
        )
        if self._scores.empty:
            return ["", f"{made} There is no later release to score them against."]
        lines = [
            "",
            f"{made} Each is scored on what it expected by the latest release.",
            "Error: the weighted interval score over that of the count as published; lower is better.",
            "50% and 95%: outcomes inside these intervals.",
            f"{'':30}{'scored':>8}{'error':>8}{'50%':>6}{'95%':>6}",
        ]
        for row in self._scores.to_dict("records"):
            name = f"{row['target']}, {row['group']}"
            error = f"{row['relative_wis']:.3f}" if math.isfinite(row["relative_wis"]) else "-"
            lines.append(f"  {name:28}{row['scored']:8,}{error:>8}{row['cover50']:6.0%}{row['cover95']:6.0%}")
        return lines
