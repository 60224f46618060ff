"""A hub on disk: its rules, locations, target data and the files of its teams."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
from pydantic import BaseModel

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, overall, places
from epiplateau.hubs import rules
from epiplateau.hubs.rules import Config, Rules

_FORMATS = (".csv", ".parquet")
_OBSERVED_ON = (*rules.END_COLUMNS, "date", "time")
_NAME_COLUMNS = ("location_name", "abbreviation")
#: A country's population and the sum of its regions' often come from different years.
_CENSUS_DIFFERENCE = 0.02
_REPAIR = "Repair the file, or fetch the hub's folder again."


class _Admin(BaseModel):
    file_format: list[str] = ["csv"]
    model_output_dir: str = "model-output"


class _TargetData(BaseModel):
    date_col: str = ""


@dataclass(frozen=True, eq=False)
class Hub:
    """The `rules` at `path`. `root` is the hub's folder, which a rule file on its own does not have."""

    path: Path
    root: Path | None
    rules: Rules

    @classmethod
    def open(cls, given: str | Path) -> "Hub":
        """From the hub's folder, its `hub-config` folder or its rule file."""
        path = Path(given)
        if path.is_dir():
            path /= "tasks.json" if (path / "tasks.json").exists() else "hub-config/tasks.json"
        inside = path.resolve().parent.name == "hub-config"
        root = path.parent.parent if path.parent.name == "hub-config" else path.parent / ".."
        return cls(path, root if inside else None, rules.load(Rules, path))

    def config(self, kind: type[Config], name: str) -> Config:
        """Another file of `hub-config`, or its defaults."""
        path = self.path.with_name(name)
        return rules.load(kind, path, _REPAIR) if self.root and path.exists() else kind()

    @cached_property
    def admin(self) -> _Admin:
        """The formats that the hub takes, and where it keeps them."""
        return self.config(_Admin, "admin.json")

    @property
    def outputs(self) -> Path:
        """The folder with a folder for each model."""
        return (self.root or Path()) / self.admin.model_output_dir

    @cached_property
    def _locations(self) -> pd.DataFrame:
        path = (self.root or Path()) / "auxiliary-data" / "locations.csv"
        table = read_table(path) if self.root and path.is_file() else pd.DataFrame()
        return table.drop_duplicates("location").set_index("location") if "location" in table else table[:0]

    @cached_property
    def population(self) -> dict[str, float]:
        """The sizes in `auxiliary-data/locations.csv`, by the hub's names."""
        if "population" not in self._locations:
            return {}
        sizes = pd.to_numeric(self._locations["population"], errors="coerce")
        return {str(name): float(size) for name, size in sizes.items() if size > 0}

    def names(self, ours: Collection[str], among: Collection[object] = ()) -> dict[str, str]:
        """The hub's name for each of `ours`, whatever its capitals and leading zeros, or its full name.

        A hub may respell a place from one season to the next, so `among` can give the names of one task.
        """
        every = [name for task in self.rules.tasks for name in task.allowed("location")]
        theirs = set(map(str, among or every))
        pairs = [(name, name) for name in theirs]
        for column in set(_NAME_COLUMNS) & set(self._locations):
            pairs += [(name, str(code)) for code, name in self._locations[column].items()]
        meant: dict[str, set[str]] = {}
        for name, code in pairs:
            meant.setdefault(_plain(name), set()).add(code)
        found = {name: name for name in ours}
        for name in ours:
            codes = meant.get(_plain(name), set())
            if name not in theirs and len(codes) == 1 and not codes & set(found.values()):
                found[name] = next(iter(codes))
        return found

    def total(self, counts: Counts) -> str | None:
        """The hub's location that is the sum of those of `counts`, as their rows or populations show."""
        theirs = {str(name) for task in self.rules.tasks for name in task.allowed("location")}
        wholes = {overall(counts, target) for target in counts.targets} - {None}
        parts = set(self.names(set(counts.locations) - wholes).values())
        named = self.names([name for name in {*wholes, places(counts).total} if name]).values()
        found = [name for name in named if name in theirs - parts]
        if not found and len(parts) > 1 and len(lacking := theirs - parts) == 1:
            people = sum(self.population.get(name, 0) for name in parts)
            found = [
                name
                for name in lacking
                if abs(self.population.get(name, 0) - people) < _CENSUS_DIFFERENCE * people
            ]
        return found[0] if len(found) == 1 else None

    def submissions(self) -> Iterator[tuple[str, Path]]:
        """Each model's name with each of its files."""
        for path in sorted(self.outputs.glob("*/*")) if self.root else ():
            if path.suffix in _FORMATS and path.stem.endswith(f"-{path.parent.name}"):
                yield path.parent.name, path

    def horizon_zero(self, date_column: str) -> int | None:
        """The days from a round's date to the end of its horizon 0 in the teams' files, if they show it."""
        newest = dict(self.submissions())
        found = []
        for path in newest.values():
            with suppress(InputError, KeyError, StopIteration):
                table = read_table(path)
                end = days(table[next(name for name in rules.END_COLUMNS if name in table)])
                ahead = 7 * pd.to_numeric(table["horizon"], errors="coerce")
                found += list(((end - days(table[date_column])).dt.days - ahead).mode())
        return int(pd.Series(found).mode()[0]) if found else None

    def target_file(self, name: str) -> Path | None:
        """Where `time-series` or `oracle-output` is: a file, or a folder of partitions."""
        places = [self.root / "target-data" / f"{name}{end}" for end in (*_FORMATS, "")] if self.root else []
        return next((path for path in places if path.exists()), None)

    def target_data(self, name: str) -> pd.DataFrame | None:
        """`time-series` or `oracle-output` as `date`, `observation`, and any `as_of` and task columns."""
        if (path := self.target_file(name)) is None:
            return None
        table = read_table(path).rename(columns={"oracle_value": "observation"})
        if "output_type" in table:
            table = table[~table["output_type"].isin(["pmf", "cdf"])]
        stated = self.config(_TargetData, "target-data.json").date_col
        day = next((column for column in (stated, *_OBSERVED_ON) if column in table), None)
        if day is None or "observation" not in table:
            raise InputError(
                f"{path} has the columns {words.listing(list(table.columns), 12)}, and no date with "
                f"observation or oracle_value.\n{_REPAIR}"
            )
        ids = {column for task in self.rules.tasks for column in task.task_ids} - {"horizon", *_OBSERVED_ON}
        kept = table[[column for column in table if column in {"as_of", *ids} - {day}]]
        values = pd.to_numeric(table["observation"], errors="coerce")
        return kept.assign(date=days(table[day]), observation=values).dropna(subset=["date", "observation"])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()).lstrip("0")


def days(cells: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    """ISO dates, with none for whatever is not one."""
    return pd.to_datetime(cells.str[:10], format="%Y-%m-%d", errors="coerce").astype("datetime64[s]")


def read_table(path: Path) -> pd.DataFrame:
    """A file or a folder of partitions, all as text: `01` and `NA` are locations."""
    try:
        if path.is_dir():
            parts = [part for part in sorted(path.rglob("*")) if part.suffix in _FORMATS]
            keys = [
                re.findall(r"(\w+)=([^/]*)/", unquote(part.relative_to(path).as_posix())) for part in parts
            ]
            return pd.concat(
                [read_table(part).assign(**dict(own)) for part, own in zip(parts, keys, strict=True)]
            )
        if path.suffix == ".csv":
            return pd.read_csv(path, dtype=str, keep_default_na=False).fillna("")
        table = pyarrow.parquet.ParquetFile(path).read()
        text = table.cast(pa.schema([(name, pa.string()) for name in table.column_names]))
        return pd.DataFrame(text.to_pandas().fillna(""))
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {path}: {str(error).splitlines()[0]:.100}.\n{_REPAIR}") from None
