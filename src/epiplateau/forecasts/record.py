"""The record of forecasts from past dates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.errors import InputError
from epiplateau.base.shown import Printed, aligned
from epiplateau.base.vega import Chart, Spec
from epiplateau.forecasts.result import Forecast
from epiplateau.hubs.origin import Origin
from epiplateau.hubs.results import League

_ROW_NAMES = {"horizon": "week {}", "member": "{} alone"}
_PRINTED_SCORES = {
    "scored": (" scored", ","),
    "relative_wis": ("  counts", ".2f"),
    "relative_log_wis": ("   logs", ".2f"),
    "cover50": ("   50%", ".0%"),
    "cover95": ("   95%", ".0%"),
    "bias": ("   bias", "+.2f"),
}


@dataclass(frozen=True, eq=False)
class Backtest(Printed):
    """A forecast from each past date, and how they scored. `notes` say what they were scored against."""

    notes: tuple[str, ...]
    _forecasts: tuple[Forecast, ...] = field(repr=False)
    _scores: pd.DataFrame = field(repr=False)
    _origin: Origin = field(repr=False, kw_only=True)

    def __str__(self) -> str:
        first, last = self._forecasts[0].as_of, self._forecasts[-1].as_of
        lines = [f"Forecasts from {words.plural(len(self._forecasts), 'date')}, {words.span(first, last)}."]
        if self._scores.empty:
            return f"{lines[0]} None of their weeks has been reported yet."
        lines += [
            "Counts and logs: the weighted interval score over that of a flat baseline; lower is better.",
            "50% and 95%: outcomes inside these intervals. Bias: from -1, too low, to +1, too high.",
        ]
        for target, rows in self._scores.groupby("target", sort=False):
            names = [_ROW_NAMES.get(by, "{}").format(group) for by, group in rows[["by", "group"]].to_numpy()]
            lines += ["", str(target), *aligned([f"  {name:20}" for name in names], rows, _PRINTED_SCORES)]
            lines += [
                f"  Chances that it holds, rises or falls: a Brier skill of {skill:.2f} over the base rates."
                for skill in rows["brier_skill"].dropna()
            ]
        return "\n".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """Mean scores, one row for each target and `group`.

        `by` is `all` for the ensemble as a whole, or `horizon`, `phase`, `plateau` or `member`. The scores
        are `wis` and `log_wis`, the same `relative` to the flat baseline, `cover50`, `cover95` and `bias`.
        The row by `plateau` also has a `brier_skill`.
        """
        return self._scores.copy()

    def quantiles(self) -> pd.DataFrame:
        """Every forecast, in the columns of `Forecast.to_frame`."""
        return pd.concat([forecast.to_frame() for forecast in self._forecasts], ignore_index=True)

    def beside_hub(
        self,
        tasks: str | Path,
        *,
        targets: Mapping[str, str] | None = None,
        rules: Mapping[str, object] | None = None,
    ) -> League:
        """These forecasts, scored beside those that a hub's teams made at the time; see docs/guide/hubs.md.

        Args:
            tasks: The hub's folder.
            targets: The hub's name for each target to score, where that is not plain.
            rules: What the hub's files do not say, such as `{"baseline": "team-model"}`.
        """
        from epiplateau.hubs import folder, league  # slow to import

        teams = league.Comparison.of(folder.Hub.open(tasks), self._origin, targets, rules)
        return teams.league(self.quantiles())

    def plot(self) -> Chart:
        """An Altair chart of the ensemble's and each member's score against the baseline's."""
        if self._scores.empty:
            raise InputError("No forecast has been scored.\nGive data that go on after the first forecast.")
        return _chart(self._scores[self._scores["by"].isin(["all", "member"])]).altair()


def _chart(scores: pd.DataFrame) -> Spec:
    """The score of the ensemble and of each member against the flat baseline's, a panel a target."""
    reach = {"domain": [0, max(scores["relative_log_wis"].fillna(0).max(), 1) * 1.05]}
    across = vega.x(
        "relative_log_wis:Q", scale=reach, title="Score on logs over a flat baseline's (lower is better)"
    )
    colour = {"condition": {"test": "datum.group == 'ensemble'", "value": style.BLUE}, "value": style.GREY}
    tips = [vega.tip("group:N"), vega.tip("relative_log_wis:Q", title="Relative score", format=".2f")]
    ranked, panels = scores.drop(columns="brier_skill").dropna().sort_values("relative_log_wis"), []
    for target, rows in ranked.groupby("target"):
        down = vega.y("group:N", title=None, sort=list(rows["group"]))
        bars = style.chart(rows).mark("bar").encode(across, down, color=colour, tooltip=tips)
        panels.append(
            Spec(layer=[bars, style.rule(1, "x")], title=words.capitalised(str(target)), width=style.WIDTH)
        )
    return style.styled(Spec(vconcat=panels))
