"""One kind of evidence as a user sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Chart
from epiplateau.evidence.kind import Figure, Finding
from epiplateau.evidence.kinds import EVIDENCE_KINDS

Bearing = Literal["for", "against", "neutral"]


@dataclass(frozen=True)
class Sign:
    """What a piece of evidence says about one mechanism, and why, in a sentence.

    `strength` is that of the finding: positive for the mechanism, negative against it. One that falls
    short of being shown has a `neutral` bearing.
    """

    mechanism: str
    bearing: Bearing
    reason: str
    strength: float = 0.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """The answer to one `question`.

    `summary` gives it in sentences, or says what is missing where `numbers` is empty. `findings` are
    what the data show, and `signs` what the mechanisms that were tried make of that.
    """

    kind: str
    question: str
    summary: str
    findings: tuple[Finding, ...]
    signs: tuple[Sign, ...]
    numbers: Mapping[str, Estimate]
    _table: pd.DataFrame = field(repr=False)

    def __str__(self) -> str:
        return self.summary

    def to_frame(self) -> pd.DataFrame:
        """The table behind the chart; empty where there were no data."""
        return self._table.copy()

    def plot(self) -> Chart:
        """The evidence as a chart."""
        if drawn := figures(self):
            return drawn[0].chart.altair()
        raise InputError(f"There is nothing to draw. {self.summary}")


def figures(evidence: Evidence, start: pd.Timestamp | None = None) -> Sequence[Figure]:
    """The charts of a built-in kind that had data, with a line at the period's `start`."""
    kind, table = EVIDENCE_KINDS.get(evidence.kind), evidence._table
    if not (kind and len(table)):
        return ()
    return [Figure(kind.name, kind.chart(table, start), kind.caption), *kind.more_figures(table, start)]
