"""A forecast of many series from one date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS
from epiplateau.base.shown import Printed
from epiplateau.base.vega import Chart
from epiplateau.data.targets import Target
from epiplateau.data.units import Units
from epiplateau.forecasting import charts
from epiplateau.hubs.origin import Origin
from epiplateau.hubs.results import Submission

#: The series that a summary shows in full.
_SERIES_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Forecast(Printed):
    """Quantiles and sample paths of weekly totals for each location and target.

    A measurement is forecast as the week's mean, in its own unit.

    `as_of` is the date of the release, or the last day of the data where the file has no releases.
    `weights` gives each member's share by target, and `assumptions` says the rest in sentences.
    """

    as_of: date
    week_ends: tuple[date, ...]
    weights: Mapping[str, Mapping[str, float]] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    _series: tuple[tuple[str, str], ...] = field(repr=False)
    _quantiles: Floats = field(repr=False)
    _paths: Floats | Ints = field(repr=False)
    _recent: Floats = field(repr=False)
    _targets: Mapping[str, Target] = field(repr=False)
    _origin: Origin | None = field(default=None, repr=False, kw_only=True)

    def __str__(self) -> str:
        what = "totals" if all(target.is_count for target in self._targets.values()) else "values"
        lines = [f"Weekly {what} as of {words.day(self.as_of)}: medians, with 90% intervals"]
        shown = self._quantiles[:_SERIES_SHOWN][..., [LEVELS.index(level) for level in (0.5, 0.05, 0.95)]]
        for (location, target), weeks in zip(self._series, shown, strict=False):
            lines.append(f"{location}, {target}")
            for end, week in zip(self.week_ends, weeks, strict=True):
                median, low, high = (Units(self._targets[target]).about(x, 3) for x in week)
                lines.append(f"  week to {words.day(end)}: {median} ({low} to {high})")
        more = len(self._series) - _SERIES_SHOWN
        return "\n".join(lines + [f"and {more:,} more series"] * (more > 0))

    def to_frame(self) -> pd.DataFrame:
        """One row a quantile: as_of, location, target, target_end_date, quantile, value."""
        return self._long("quantile", LEVELS, self._quantiles)

    def paths(self) -> pd.DataFrame:
        """200 sample paths of each series, with `path` in place of `quantile`.

        A path links the weeks of one series. Those of different series are drawn independently.
        """
        return self._long("path", range(1, self._paths.shape[1] + 1), self._paths.transpose(0, 2, 1))

    def plot(self, *, location: str | None = None, target: str | None = None) -> Chart:
        """An Altair chart of recent weeks and forecast, for the first series of `location` and `target`."""
        matches = (
            row
            for row, (place, counted) in enumerate(self._series)
            if location in (None, place) and target in (None, counted)
        )
        row = next(matches, None)
        if row is None:
            choices = words.listing([f"{counted} in {place}" for place, counted in self._series])
            raise InputError(f"There is no such forecast.\nChoose among {choices}.")
        ends = pd.date_range(end=self.week_ends[0], periods=self._recent.shape[1] + 1, freq="7D")[:-1]
        recent = pd.DataFrame({"end": ends, "count": self._recent[row]}).dropna()
        place, counted = self._series[row]
        frame = self.to_frame()
        chart = charts.fan(
            recent, frame[(frame["location"] == place) & (frame["target"] == counted)], self._targets[counted]
        ).altair()
        return chart.properties(title=place) if len(self._series) > len(self.weights) else chart

    def to_hub(
        self,
        tasks: str | Path,
        model: str,
        *,
        targets: Mapping[str, str] | None = None,
        whole: bool = False,
        round: date | str | None = None,
        outputs: str | Sequence[str] = (),
        rules: Mapping[str, object] | None = None,
    ) -> Submission:
        """The forecast as a submission that meets a hub's rules; see docs/guide/hubs.md.

        Args:
            tasks: The hub's folder, or its `tasks.json`.
            model: The model's name at the hub, as `team-model`.
            targets: The hub's name for each target to submit, where that is not plain.
            whole: Round counts to whole numbers, which happens anyway where the hub has them.
            round: The date of the round, if it is not the one that follows the data.
            outputs: Beside quantiles: `sample`, `median`, `mean`, `cdf`, `change`, `peak`, or `all`.
            rules: What the hub states only in prose, such as `{"least_change": 5}`.
        """
        from epiplateau.hubs import plan, submission  # slow to import

        assert self._origin is not None  # only the forecasts inside a backtest lack one
        request = plan.Request.of(tasks, model, targets, whole, round, outputs, rules)
        planned = plan.plan(request, self._origin, len(self.week_ends))
        return submission.submission(planned, self.to_frame(), self.paths())

    def _long(self, name: str, labels: Sequence[float], values: Floats | Ints) -> pd.DataFrame:
        """`values`, which are series by weeks by `labels`, with a row for each."""
        series, week, label = (index.ravel() for index in np.indices(values.shape))
        locations, targets = (pd.Index(names)[series] for names in zip(*self._series, strict=True))
        return pd.DataFrame(
            {
                "as_of": np.datetime64(self.as_of, "s"),
                "location": locations,
                "target": targets,
                "target_end_date": np.array(self.week_ends, "datetime64[s]")[week],
                name: np.array(labels)[label],
                "value": values.ravel(),
            }
        )
