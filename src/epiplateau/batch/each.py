"""The analysis of every location, from Python."""

import json
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from epiplateau.analysis.analysed import observed
from epiplateau.analysis.pipeline import checked_kinds, checked_rivals
from epiplateau.analysis.result import Analysis
from epiplateau.analysis.settings import settings_for
from epiplateau.base import words
from epiplateau.base.defaults import DELAY_DAYS, MIN_DAYS, SEED, TOLERANCE, UNSTATED_GENERATION
from epiplateau.base.vega import Chart
from epiplateau.base.workers import in_order
from epiplateau.batch import scan
from epiplateau.batch.charts import levels_and_trends
from epiplateau.batch.ranking import ranked, row_of
from epiplateau.data.counts import local_files
from epiplateau.data.targets import Target
from epiplateau.evidence.kind import EvidenceKind
from epiplateau.facts.season import Seasons
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.reading.given import Readable, counts_of
from epiplateau.storage.stored import from_json, from_line


@dataclass(frozen=True, eq=False, repr=False)
class Analyses(Mapping[str, Analysis]):
    """The analysis of each location, by name. `failures` says why any other location has none."""

    failures: Mapping[str, str]
    _lines: Mapping[str, str]
    _inputs: tuple[Path, ...]

    def __getitem__(self, location: str) -> Analysis:
        if location not in self:
            raise KeyError(location)
        return from_json(self._lines[location])

    def __contains__(self, location: object) -> bool:
        return location in self._lines and location not in self.failures

    def __iter__(self) -> Iterator[str]:
        return (location for location in self._lines if location not in self.failures)

    def __len__(self) -> int:
        return len(self._lines) - len(self.failures)

    def __repr__(self) -> str:
        failed = f", and {len(self.failures):,} that failed" if self.failures else ""
        return f"<Analyses of {words.plural(len(self), 'location')}{failed}>"

    def _repr_html_(self) -> str:
        return self._ranking.to_html(index=False, max_rows=40, na_rep="")

    @cached_property
    def _ranking(self) -> pd.DataFrame:
        return ranked([row_of(*from_line(line)) for line in self._lines.values()])

    def to_frame(self) -> pd.DataFrame:
        """One row a location, as in `locations.csv`, with those that need attention first."""
        return self._ranking.copy()

    def plot(self) -> Chart:
        """The level and trend of each location's latest phase."""
        target = next((observed(each).series.target for each in self.values()), Target(""))
        return levels_and_trends(self._ranking, target).altair()


def analyse_each(
    counts: Readable,
    *,
    target: str | None = None,
    explain: tuple[date | str, date | str] | None = None,
    mechanisms: Sequence[str | Mechanism] | None = None,
    evidence: Sequence[EvidenceKind] = (),
    min_days: int = MIN_DAYS,
    tolerance: float = TOLERANCE,
    delay_days: float = DELAY_DAYS,
    generation_days: float = UNSTATED_GENERATION,
    generation_sd_days: float | None = None,
    incubation_days: float | None = None,
    without_seasons: Seasons = (),
    seed: int = SEED,
    executor: Executor | None = None,
    **reading: Any,
) -> Analyses:
    """`analyse` for every location on its own. One location's failure stops no other.

    Args:
        counts: What `read` gave or takes.
        target: What to look at, such as `deaths`. By default the cases, or else the one target present.
        explain: The first and last day of the period to explain. By default, the latest plateau or
            linear decline.
        mechanisms: The causes to try, as names or as objects of your own. By default all that are built in.
        evidence: Kinds of evidence of your own, examined after the built-in ones.
        min_days: The fewest days that make a plateau.
        tolerance: A plateau's largest trend, as a share a week.
        delay_days: The mean days from a positive test to its publication. Counts do not reveal it.
        generation_days: The mean days from one infection to the next. Unless given, that of the disease
            named to `read`, if any.
        generation_sd_days: Their standard deviation, for R. By default the disease's, or half the mean.
        incubation_days: From infection to symptoms, to date R. By default the disease's, or one generation.
        without_seasons: Earlier seasons to leave out of the comparison, like `["2020/21"]`.
        seed: The same seed gives the same result.
        executor: Workers that share the locations. The result does not depend on them.
        reading: Any other argument of `read`, for a file or a frame.

    Example:
        >>> ep.analyse_each("counts.csv").to_frame()
    """
    counts = counts_of(counts, reading)
    settings = settings_for(
        counts.disease,
        min_days=min_days,
        tolerance=tolerance,
        delay_days=delay_days,
        generation_days=generation_days,
        generation_sd_days=generation_sd_days,
        incubation_days=incubation_days,
        without_seasons=without_seasons,
        seed=seed,
    )
    checked_kinds(evidence)
    work = partial(scan.analysis_line, mechanisms=checked_rivals(mechanisms), evidence=evidence)
    tasks = scan.tasks(counts, target, settings, explain)
    lines, failures = {}, {}
    for line in in_order(work, tasks, executor):
        fields = json.loads(line)
        lines[fields["location"]] = line
        if "error" in fields:
            failures[fields["location"]] = fields["error"]
    return Analyses(failures, lines, local_files(counts.sources))
