"""Our past forecasts, scored beside those that a hub's teams made at the time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arguments import respelled
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS, coverage, interval_score
from epiplateau.data.targets import Target
from epiplateau.forecasting.releases import MOST_WEEKS
from epiplateau.hubs import rounds, targets
from epiplateau.hubs.conventions import Conventions, conventions
from epiplateau.hubs.folder import Hub, days, read_table
from epiplateau.hubs.origin import Origin
from epiplateau.hubs.results import US, League
from epiplateau.hubs.rounds import Round
from epiplateau.hubs.targets import HubTarget

_TASK = ["target", "round", "location", "date"]
#: A share of 1 in 10,000 stands for one count on the log scale: hubs publish shares to that precision.
_LEAST_SHARE = 1e-4


@dataclass(frozen=True, eq=False)
class Comparison:
    """The `rounds` in which teams took part, and our target for each of the hub's."""

    hub: Hub
    origin: Origin
    stated: Conventions
    rounds: Sequence[Round]
    pairs: Sequence[tuple[Target, HubTarget]]

    @classmethod
    def of(
        cls, hub: Hub, origin: Origin, given: Mapping[str, str] | None, rules: Mapping[str, object] | None
    ) -> "Comparison":
        """Check all that can be checked before the forecasts are made."""
        stated, files = conventions(rules, hub.rules), list(hub.submissions())
        entered = {path.stem.removesuffix(f"-{model}") for model, path in files}
        every = rounds.rounds(hub, origin.first.weekday(), stated.horizon_0)
        if not (held := [each for each in every if each.name in entered]):
            raise InputError(
                f"There are no forecasts of teams beside {hub.path}.\n"
                "Give --hub the hub's whole folder, with model-output."
            )
        if stated.baseline and stated.baseline not in dict(files):
            raise InputError(
                f"The hub has no model called {stated.baseline!r}.\n"
                f"Choose among {words.listing(list(dict(files)))}."
            )
        asked = {
            t.name: t
            for each in held
            for t in each.targets
            if t.form == "weekly" and "quantile" in t.task.output_type
        }
        if not asked:
            raise InputError("The hub takes no quantiles of weekly values.\nRun the backtest without --hub.")
        pairs = targets.paired(origin.targets, list(asked.values()), given or {})
        return cls(hub, origin, stated, held, [(ours, asked[name]) for name, ours in pairs.items()])

    @property
    def since(self) -> date:
        """The first day from which a forecast could enter a round."""
        return self.rounds[0].cutoff(bool(self.origin.releases)) - timedelta(6)

    @property
    def weeks(self) -> int:
        """As many as the hub asks for."""
        ahead = [
            horizon - each.horizon(each.first) + 1
            for each in self.rounds
            for _, theirs in self.pairs
            for horizon in each.horizons(theirs.task)
        ]
        return min(max([1, *ahead]), MOST_WEEKS)

    def league(self, quantiles: pd.DataFrame) -> League:
        """Score `quantiles`, the forecasts of a backtest, and every team's."""
        notes = [targets.pairing_note(*pair) for pair in self.pairs]
        outcomes = self._outcomes(notes)
        ours = self._ours(quantiles)
        scores, unread = [self._scored(ours, outcomes).assign(model=US)], []
        names, places = set(ours["round"].unique()), ours["location"].unique()
        entered = {each.name: each for each in self.rounds if each.name in names}
        for model, files in groupby(self.hub.submissions(), key=itemgetter(0)):
            parts = []
            for _, path in files:
                try:
                    if round_ := entered.get(path.stem.removesuffix(f"-{model}")):
                        parts.append(self._theirs(read_table(path), round_))
                except (InputError, KeyError):
                    unread.append(path.name)
            if parts := [rows[rows["location"].isin(places)] for rows in parts if len(rows)]:
                scores.append(self._scored(pd.concat(parts), outcomes).assign(model=model))
        table = pd.concat([each for each in scores if len(each)] or scores[:1], ignore_index=True)
        if not (table["model"] == US).any():
            raise InputError(
                "No forecast has both a round at the hub and an outcome.\n"
                "Give data on the hub's locations, from the time of its rounds."
            )
        summary = pd.concat(
            [self._summary(rows, notes) for _, rows in table.groupby("target")], ignore_index=True
        )
        held = [each.day for each in entered.values()]
        notes += [
            f"{words.plural(len(held), 'round')} from {held[0]} to {held[-1]}, in the "
            f"{words.plural(len(places), 'location')} that we forecast. Weeks already reported at the time "
            "are not scored.",
            "Each round has our forecast from the last release before it was due."
            if self.origin.releases
            else "With no as_of column, we had revisions that the teams lacked, which flatters us.",
            "Our method was designed with hindsight that the teams lacked.",
            self.rounds[-1].note,
            f"Passed over, as they cannot be read: {words.listing(unread, 3)}." * bool(unread),
        ]
        return League(tuple(respelled(note) for note in dict.fromkeys(notes) if note), summary)

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of the paired targets, with the hub's name for each in `target`."""
        parts = []
        for _, theirs in self.pairs:
            cells = {**theirs.keys, **self.stated.cells}
            given = table.filter(list(cells))
            parts.append(
                table[(given == [cells[name] for name in given.columns]).all(axis=1)].assign(
                    target=theirs.name
                )
            )
        found = pd.concat(parts, ignore_index=True)
        return found if "location" in found else found.assign(location=self.origin.counts.locations[0])

    def _outcomes(self, notes: list[str]) -> "pd.Series[float]":
        """The hub's oracle output, or else the latest of our own data."""
        keys = ["target", "location", "date"]
        if (table := self.hub.target_data("oracle-output")) is not None:
            notes.append("The outcomes are the hub's oracle output.")
            table = self._named(table.sort_values("as_of", kind="stable") if "as_of" in table else table)
            return table.drop_duplicates(keys, keep="last").set_index(keys)["observation"]
        notes.append("The hub has no oracle output, so the outcomes are the latest data, as published.")
        weeks = max((self.origin.first - self.rounds[0].first).days // 7, 1)
        ends = pd.date_range(end=self.origin.first - timedelta(7), periods=weeks, freq="7D", unit="s")
        parts = []
        for ours, theirs in self.pairs:
            names = self.hub.names(self.origin.locations(ours.name))
            index = pd.MultiIndex.from_product([[theirs.name], list(names.values()), ends], names=keys)
            parts.append(pd.Series(self.origin.published(ours.name, list(names), weeks).ravel(), index))
        return pd.concat(parts)

    def _ours(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        """For each round, the newest forecast of the week before it was due."""
        names = {ours.name: theirs.name for ours, theirs in self.pairs}
        rows = quantiles[quantiles["target"].isin(names)].rename(columns={"target_end_date": "date"})
        places = self.hub.names(list(rows["location"].unique()))
        rows = rows.assign(target=rows["target"].map(names), location=rows["location"].map(places))
        made = {part["as_of"].iloc[0].date(): part for _, part in rows.groupby("as_of")}
        parts = [rows[:0].assign(round="")]
        for each in self.rounds:
            cutoff = each.cutoff(bool(self.origin.releases))
            if timely := [day for day in made if 0 <= (cutoff - day).days < 7]:
                part = made[max(timely)]
                parts.append(part[part["date"] >= pd.Timestamp(each.first)].assign(round=each.name))
        return pd.concat(parts)

    def _theirs(self, table: pd.DataFrame, round_: Round) -> pd.DataFrame:
        rows = self._named(table[table["output_type"] == "quantile"])
        if column := round_.tasks[0].end_column:
            ends = days(rows[column])
        else:
            ahead = pd.to_timedelta(7 * pd.to_numeric(rows["horizon"], errors="coerce"), unit="D")
            ends = (pd.Timestamp(round_.zero) + ahead).astype("datetime64[s]")
        level, value = (pd.to_numeric(rows[name], errors="coerce") for name in ("output_type_id", "value"))
        rows = rows.assign(round=round_.name, date=ends, quantile=level.round(4), value=value)
        return rows[rows["date"] >= pd.Timestamp(round_.first)]

    def _scored(self, rows: pd.DataFrame, outcomes: "pd.Series[float]") -> pd.DataFrame:
        """One row for each task that has an outcome and all of the hub's levels."""
        parts = []
        for _, theirs in self.pairs:
            choices = theirs.task.output_type["quantile"].output_type_id
            levels = [level for level in LEVELS if level in (choices.required or choices.allowed)]
            own = rows[rows["target"] == theirs.name].drop_duplicates([*_TASK, "quantile"])
            wide = own.pivot(index=_TASK, columns="quantile", values="value").reindex(columns=levels).dropna()
            seen = outcomes.reindex(wide.droplevel("round").index).to_numpy(float)
            wide, seen = wide[seen >= 0].clip(lower=0), seen[seen >= 0].astype(np.float64)
            one = (theirs.meaning.bound or 0) * _LEAST_SHARE or 1
            given = wide.to_numpy(float)
            found = {
                "wis": interval_score(given, seen, levels),
                "log_wis": interval_score(np.log1p(given / one), np.log1p(seen / one), levels),
                **coverage(given, seen, levels),
            }
            parts.append(pd.DataFrame(found, wide.index).reset_index())
        return pd.concat([part for part in parts if len(part)] or parts[:1])

    def _summary(self, rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
        """The table of `League.to_frame` for one target."""
        models = {
            str(name): part.set_index(_TASK).drop(columns="model") for name, part in rows.groupby("model")
        }
        named = [name for name in models if name == self.stated.baseline]
        named = (
            named
            or [name for name in models if "baseline" in name.lower()]
            or [US if US in models else min(models)]
        )
        baseline, target = max(named, key=lambda name: len(models[name])), rows["target"].iloc[0]
        notes.append(
            f'The baseline for "{target}" is {baseline}; --hub-rule "baseline=MODEL" chooses another.'
        )
        found, flat = [], models[baseline]
        for name, own in models.items():
            if len(shared := own[own.index.isin(flat.index)]):
                row = {"target": target, "model": name, "scored": len(shared)}
                row |= {"share_of_tasks": len(shared) / len(flat), **shared.mean()}
                found.append(
                    row | _ratios("relative", own, flat) | _ratios("ours", models.get(US, own[:0]), shared)
                )
        return pd.DataFrame(found).sort_values("relative_log_wis", kind="stable")


def _ratios(prefix: str, one: pd.DataFrame, other: pd.DataFrame) -> dict[str, float]:
    """Of their mean interval scores, on the tasks of both."""
    top, bottom = (each[["wis", "log_wis"]].sum() for each in one.align(other, join="inner"))
    return dict((top / bottom.where(bottom > 0)).add_prefix(f"{prefix}_"))
