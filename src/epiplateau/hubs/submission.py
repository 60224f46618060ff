"""A plan, filled in from a forecast."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from epiplateau.base import words
from epiplateau.base.arguments import respelled
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.base.quantiles import LEVELS
from epiplateau.forecasting.releases import generator
from epiplateau.hubs import derived, metadata
from epiplateau.hubs.course import WeeklyPaths, course, revisions
from epiplateau.hubs.plan import CHANCES, Entry, Plan, require
from epiplateau.hubs.results import Submission
from epiplateau.hubs.targets import CHANGE_CATEGORIES
from epiplateau.nowcasting.nowcaster import nowcast

#: For each output type, its ids, and values as locations by weeks by ids. What is NaN is not written.
_Outputs = dict[str, tuple[Sequence[object], Floats]]


def submission(plan: Plan, quantiles: pd.DataFrame, paths: pd.DataFrame) -> Submission:
    """The file that `plan` describes, from a forecast's `quantiles` and `paths`."""
    writer = _Writer(plan, quantiles, paths)
    table = pd.concat([rows for entry in plan.entries for rows in writer.rows(entry)], ignore_index=True)
    columns = dict.fromkeys(name for task in plan.round.tasks for name in task.task_ids)
    usual = [plan.round.column, "target", "horizon", "location"]
    order = [*(name for name in usual if name in columns), *(name for name in columns if name not in usual)]
    table = table.reindex(columns=[*order, "output_type", "output_type_id", "value"]).infer_objects()
    if "horizon" in table:
        table["horizon"] = table["horizon"].astype("Int64" if table["horizon"].hasnans else int)
    said = sorted(dict.fromkeys([*plan.notes, *writer.notes]), key=lambda x: not x.startswith("Left out"))
    notes = tuple(map(respelled, said))
    about = metadata.template(
        plan.request.hub, plan.request.model, [each.name for each in plan.origin.targets]
    )
    return Submission(plan.name, notes, about, table, _encoded(table, plan))


@dataclass(eq=False)
class _Writer:
    plan: Plan
    quantiles: pd.DataFrame
    paths: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    #: The ids of each unit that has samples: a location and a target, as far as the hub keeps them apart.
    units: dict[tuple[object, ...], range] = field(default_factory=dict)

    @cached_property
    def nowcast(self) -> pd.DataFrame | None:
        origin = self.plan.origin
        with suppress(InputError):  # the data have no history of reports
            return nowcast(origin.known, total=origin.total, seed=origin.seed).to_frame()
        return None

    def rng(self) -> np.random.Generator:
        """The same draws for each entry, so that the size of a peak and its week come from the same paths."""
        return generator(self.plan.origin.seed, self.plan.round.day, stream=2)

    def horizons(self, entry: Entry) -> list[int]:
        return [self.plan.round.horizon(end) for end in entry.ends]

    def rows(self, entry: Entry) -> Iterator[pd.DataFrame]:
        """A table for each output type."""
        made = set(self.quantiles.loc[self.quantiles["target"] == entry.ours.name, "location"])
        if not (places := [name for name in entry.locations if name in made]):
            raise InputError(
                f"There is no forecast of {entry.ours.name} for any of the hub's locations.\n"
                "Give recent data on them."
            )
        if stopped := [name for own, name in entry.locations.items() if own not in made]:
            self.notes.append(
                f'Left out of "{entry.theirs.name}", for want of recent values: {words.listing(stopped)}.'
            )
        since = min(entry.ends[0], self.plan.round.end(self.plan.request.conventions.change_from))
        frames = (self.quantiles, self.paths, self.nowcast)
        found = course(self.plan.origin, entry.ours.name, places, since, frames, self.rng())
        make = {"weekly": self._weekly, "change": self._change}.get(entry.theirs.form, self._peak)
        for kind, (ids, values) in make(entry, found).items():
            yield self._table(entry, [entry.locations[name] for name in places], kind, ids, values)

    def _weekly(self, entry: Entry, found: WeeklyPaths) -> _Outputs:
        weeks, horizons = found.index(entry.ends), np.array(self.horizons(entry))
        needed = entry.theirs.task.choices("horizon").required or []
        required = np.array([horizon in needed for horizon in horizons])
        estimated, past = found.estimated[:, weeks], np.array(entry.ends) < self.plan.origin.first
        bare = past & ~estimated.any(axis=0)
        for chosen, text in (
            (past & ~bare, "from the nowcast"),
            (bare & required, "as published, with no uncertainty, since there is no nowcast"),
            (bare & ~required, "left out, since there is no nowcast of weeks already reported"),
        ):
            if chosen.any():
                self.notes.append(
                    f'Horizon {words.listing(list(map(str, horizons[chosen])))} of "{entry.theirs.name}": '
                    f"{text}."
                )
        last = self.plan.origin.first + timedelta(7 * (self.plan.weeks - 1))
        if last > max(each.ends[-1] for each in self.plan.entries):
            beyond = words.listing([*map(str, range(horizons[-1] + 1, self.plan.round.horizon(last) + 1))])
            self.notes.append(f"Left out, as the hub does not take them: the horizon {beyond}.")
        kept = np.where(estimated | required, 1, np.nan)[..., None]
        return self._stated(entry, found.quantiles[:, weeks] * kept, found.paths[:, weeks] * kept)

    def _change(self, entry: Entry, found: WeeklyPaths) -> _Outputs:
        round_, stated = self.plan.round, self.plan.request.conventions
        people = np.array([entry.people[name] for name in found.locations])
        before, *after = found.index([round_.end(stated.change_from), *entry.ends])
        stable, large = (",".join(f"{limit:g}" for limit in each) for each in (stated.stable, stated.large))
        self.notes.append(
            "The rule file gives no thresholds for the categories of change. Each week is compared with that "
            f"to {round_.end(stated.change_from)} (change_from={stated.change_from}). By horizon from 0, a "
            f"change is stable below {stable} per 100,000 (stable) or {stated.least_change:g} events "
            f"(least_change), and large from {large} (large). Check these against the hub's README; "
            "--hub-rule sets each."
        )
        chances = derived.changes(
            found.paths[:, before], found.paths[:, after], people, self.horizons(entry), stated
        )
        if lacking := [
            name for name, row in zip(found.locations, chances, strict=True) if np.isnan(row).all()
        ]:
            self.notes.append(
                f"There is no change for {words.listing(lacking, 3)}: that week was not reported."
            )
        return {"pmf": (CHANGE_CATEGORIES, chances)}

    def _peak(self, entry: Entry, found: WeeklyPaths) -> _Outputs:
        rng = self.rng()
        paths = derived.season(found, found.index(entry.ends), rng)
        factors = revisions(self.plan.origin, entry.ours.name, found.locations)
        paths *= rng.choice(factors, (len(paths), 1, paths.shape[2]))
        self.notes.append(
            f"The peak is that of the weeks ending {entry.ends[0]} to {entry.ends[-1]}, reported ones "
            f"included. After {derived.TRUSTED_WEEKS} weeks, each path drifts towards an earlier year of its "
            "location, shifted and scaled. Old weeks may be revised as much as in earlier releases, if the "
            "data have any."
        )
        reach = np.isfinite(found.earlier[:, ::-1]).nonzero()[1].max(initial=0) + found.past
        if reach < 52:
            self.notes.append(
                "The data have no earlier year, so paths level off after the forecast, and a peak that is "
                "still months away will be missed. Give earlier seasons too."
            )
        if entry.theirs.form == "peak week":
            return {"pmf": ([end.isoformat() for end in entry.ends], derived.peak_weeks(paths, rng)[:, None])}
        highest = np.fmax.reduce(paths, axis=1, keepdims=True)
        return self._stated(entry, np.moveaxis(np.quantile(highest, LEVELS, axis=2), 0, 2), highest)

    def _stated(self, entry: Entry, quantiles: Floats, paths: Floats) -> _Outputs:
        """A distribution in each of the entry's output types."""
        outputs: _Outputs = {}
        for kind, output in entry.outputs.items():
            allowed = output.output_type_id.allowed
            if kind == "quantile":
                levels = [level for level in LEVELS if str(level) in map(str, allowed)]
                outputs[kind] = levels, quantiles[..., [LEVELS.index(level) for level in levels]]
            elif kind == "sample":
                # Every sample must cover the same weeks.
                seen = np.reshape(np.isfinite(paths).all(axis=(0, 2)), (-1, 1))
                most = len(allowed) or output.output_type_id_params.max_samples_per_task
                drawn = np.where(seen, paths, np.nan)[..., :most]
                outputs[kind] = allowed[: drawn.shape[2]], drawn.round() if entry.ours.is_count else drawn
            elif kind == "cdf":
                below = (paths[..., None] <= np.array(sorted(allowed))).mean(axis=2)
                outputs[kind] = sorted(allowed), np.where(np.isnan(paths[..., :1]), np.nan, below)
            else:
                middle = paths.mean(axis=2) if kind == "mean" else quantiles[..., LEVELS.index(0.5)]
                outputs[kind] = [None], middle[..., None]
        return outputs

    def _table(
        self, entry: Entry, places: list[str], kind: str, ids: Sequence[object], values: Floats
    ) -> pd.DataFrame:
        task, bounds = entry.theirs.task, entry.outputs[kind].value
        place, week, label = np.nonzero(np.isfinite(values))
        table = pd.DataFrame(
            {"location": np.array(places, object)[place], **entry.cells, "output_type": kind}
        )
        require("location", task.choices("location"), set(table["location"]))
        if entry.theirs.form in ("weekly", "change"):
            table["horizon"] = np.array(self.horizons(entry))[week]
            table[task.end_column or "target_end_date"] = np.array([*map(str, entry.ends)], object)[week]
            for _, horizons in table.groupby("location")["horizon"]:
                require("horizon", task.choices("horizon"), set(horizons))
        table["output_type_id"] = (
            self._samples(entry, places, values.shape[2])[place, label]
            if kind == "sample" and not ids
            else np.array(ids, object)[label]
        )
        table["value"] = pd.Series(values[place, week, label].round(8)).clip(bounds.minimum, bounds.maximum)
        if kind not in CHANCES and (bounds.type == "integer" or self._whole(entry)):
            table["value"] = table["value"].round().clip(upper=2**53).astype(int)
        return table.drop(
            columns=[name for name in task.task_ids if name in table and not task.allowed(name)]
        )

    def _whole(self, entry: Entry) -> bool:
        """A hub that wants some forecast of a count in whole numbers gets all of them so."""
        wanted = [
            each.theirs.name for each in self.plan.entries if each.ours == entry.ours and each.theirs.whole
        ]
        if wanted and entry.ours.is_count:
            self.notes.append(f'Counts are rounded, as the hub has whole numbers for "{wanted[0]}".')
        return entry.ours.is_count and (bool(wanted) or self.plan.request.whole)

    def _samples(self, entry: Entry, places: list[str], draws: int) -> NDArray[np.object_]:
        """Locations by draws: ids that no other unit of the file has, as from version 3 of the schema."""
        sampling = entry.outputs["sample"].output_type_id_params
        stated = sampling.compound_taskid_set
        apart = entry.theirs.task.task_ids if stated is None else stated
        if "location" not in apart and len(places) > 1:
            self.notes.append("The hub takes a sample as joint over the locations, but ours are independent.")
        shared = (id(entry.theirs.task), *(cell for name, cell in entry.cells.items() if name in apart))
        units = [(*shared, name * ("location" in apart)) for name in places]
        for unit in units:
            taken = max((each.stop for each in self.units.values()), default=1)
            self.units.setdefault(unit, range(taken, taken + draws))
        ids = np.array([self.units[unit] for unit in units])
        if len(str(ids.max())) > (sampling.max_length or np.inf):
            raise InputError(
                f"The hub's ids of {sampling.max_length} characters are too few for these samples.\n"
                "Submit without samples."
            )
        return np.asarray(ids.astype(str).astype(object))


def _encoded(table: pd.DataFrame, plan: Plan) -> bytes:
    """CSV, or Parquet in the types that the hub's other files have."""
    if plan.name.endswith(".csv"):
        return table.to_csv(index=False, lineterminator="\n", float_format="%.15g").encode()
    rules = plan.request.hub.rules
    outputs = [output for task in rules.tasks for output in task.output_type.values()]
    kinds = {
        **dict.fromkeys([plan.round.column, *(task.end_column for task in rules.tasks)], pa.date32()),
        "horizon": pa.int32(),
        "output_type_id": {"integer": pa.int32(), "double": pa.float64()}.get(rules.id_type, pa.string()),
        "value": pa.int32() if all(output.value.type == "integer" for output in outputs) else pa.float64(),
    }
    cells = {name: [None if pd.isna(cell) else str(cell) for cell in table[name]] for name in table}
    schema = pa.schema([(name, kinds.get(str(name), pa.string())) for name in cells])
    stream = io.BytesIO()
    pq.write_table(
        pa.table({name: pa.array(x, pa.string()) for name, x in cells.items()}).cast(schema), stream
    )
    return stream.getvalue()
