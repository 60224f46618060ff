"""What a kind of evidence is given, what it reports, and how it declares itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date

import pandas as pd

from epiplateau.base import checks
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Spec
from epiplateau.evidence.strength import SHOWN, STRONGEST
from epiplateau.evidence.study import Data, Study


@dataclass(frozen=True)
class Finding:
    """Something that the data show, or were searched for in vain. It names no cause.

    Args:
        name: What mechanisms call it in their `Cause`.
        sentence: What was seen, for an official.
        shown: Whether the data show it. Give this or `strength`.
        strength: How many standard deviations the data lie beyond what chance and the rival causes give.
            From 2 it is shown, and from 1 it makes a verdict lean.
        about: The one mechanism, target or strain that it concerns. If given, no other mechanism counts it.
        headlines: The finding as a clause that can open the summary, in the present and in the past tense.
        caveat: What else would look the same, as a clause.

    Example:
        >>> finding = ep.Finding("children_lead", "Cases rose first among children.", strength=2.6)
    """

    name: str
    sentence: str
    _: KW_ONLY
    shown: bool = False
    strength: float = 0.0
    about: str = ""
    headlines: tuple[str, ...] = ()
    caveat: str = ""

    def __post_init__(self) -> None:
        given = checks.number("strength", self.strength, -math.inf)
        strength = round(min(max(given, SHOWN if self.shown else 0.0), STRONGEST), 2)
        object.__setattr__(self, "strength", strength)
        object.__setattr__(self, "shown", strength >= SHOWN)


@dataclass(frozen=True, eq=False, kw_only=True)
class Examination:
    """What one kind of evidence found.

    Args:
        summary: All of it in sentences; or, where there were no data, what is missing.
        findings: What mechanisms may count for or against themselves.
        numbers: The estimates behind them by name, each an `ep.results.Estimate`. Empty if there were no
        data.
        table: The rows behind them. Its columns hold numbers, text or dates.

    Example:
        >>> found = ep.Examination(summary="There are no ages to compare.")
    """

    summary: str
    findings: Sequence[Finding] = ()
    numbers: Mapping[str, Estimate] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def missing(finding: str, sentence: str) -> Examination:
    """The result where the data do not allow a search for `finding`."""
    return Examination(summary=sentence, findings=(Finding(finding, sentence),))


@dataclass(frozen=True, eq=False)
class Inquiry:
    """The period of `target` to explain, `start` to `end`, and what the `earlier` kinds found, by name."""

    target: str
    start: date
    end: date
    earlier: Mapping[str, Examination]
    _data: Data = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The counts of the target and of its tests, deaths and admissions, as `Counts.to_frame` has them.

        The totals have an empty `location`, and are followed by any locations.
        """
        every = [("", each.series) for each in (self._data.curve, *self._data.others.values())]
        every += [pair for found in self._data.by_location.values() for pair in found.items()]
        tables = [
            series.to_frame().assign(location=name, target=series.target.name) for name, series in every
        ]
        return pd.concat(tables, ignore_index=True)[["location", "target", "start", "end", "count", "flag"]]


@dataclass(frozen=True, eq=False)
class Figure:
    """A chart of the report under its `name`, with its caption."""

    name: str
    chart: Spec
    caption: str


@dataclass(frozen=True, eq=False, kw_only=True)
class EvidenceKind:
    """A kind of evidence. The analysis runs it, stores it and gives it a section of the report.

    Args:
        name: Its key in `Explanation.evidence` and in the stored analysis.
        question: The heading of its section.
        examine: A function from an `Inquiry` to an `Examination`.

    Example:
        >>> ages = ep.EvidenceKind(name="ages", question="Do children lead?", examine=compare_ages)
        >>> analysis = ep.analyse(counts, evidence=[ages])
    """

    name: str
    question: str
    examine: Callable[[Inquiry], Examination]


@dataclass(frozen=True, eq=False, kw_only=True)
class BuiltInKind:
    """A kind that is known when a stored analysis is opened, and so can be drawn.

    `examine` gives None for data that the kind does not apply to. Its table has these `columns`, and makes a
    `chart` with this `caption`, and perhaps `more_figures`. Both also take the period's first day. A short
    table is printed too, under its `headings`. `remedy` says which data to add where there were none.
    """

    name: str
    question: str
    examine: Callable[[Study], Examination | None]
    columns: tuple[str, ...]
    chart: Callable[[pd.DataFrame, pd.Timestamp | None], Spec]
    caption: str
    remedy: str
    more_figures: Callable[[pd.DataFrame, pd.Timestamp | None], list[Figure]] = lambda table, start: []
    headings: Mapping[str, str] = field(default_factory=dict)
    needs_fits: bool = False
