"""An analysis as a user sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pandas as pd

from epiplateau.analysis.settings import Settings
from epiplateau.data.counts import Source
from epiplateau.data.days import sound
from epiplateau.data.series import Observed
from epiplateau.evidence.result import Evidence
from epiplateau.evidence.verdict import Verdict
from epiplateau.facts.cause import Why
from epiplateau.facts.fact import Fact, first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.weeks import Weeks, weeks_of
from epiplateau.forecasting.outlook import Outlook
from epiplateau.growth.now import COLUMNS as NOW_COLUMNS
from epiplateau.growth.now import Now
from epiplateau.growth.reproduction import Reproduction
from epiplateau.growth.result import Phases
from epiplateau.inference.result import Fit
from epiplateau.wording.subject import Subject

if TYPE_CHECKING:
    from epiplateau.base.style import Chart

FIT_COLUMNS = ["mechanism", "date", "expected", "low", "high", "figure_low", "figure_high"]
R_COLUMNS = ["date", "r", "low", "high"]
NOWCAST_COLUMNS = ["start", "end", "published", "value", "low", "high"]


@dataclass(frozen=True, eq=False)
class Explanation:
    """The period that was explained, the verdict on each mechanism, and each kind of evidence, by name."""

    start: date
    end: date
    mechanisms: Mapping[str, Verdict]
    evidence: Mapping[str, Evidence]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The phases of a curve, and the explanation of one period, or None if there is none to explain.

    `summary` has the sentences of the `facts` that matter most. `now` is the trend today, where there is a
    recent count. `reproduction` is R over time and `outlook` the forecast of four weeks, where counts allow.
    `notes` say what was done to the data. `true_cause` is
    known, and set, only for simulated data. `strains` has their shares on the last day, given typed samples.
    `names` has the name of each location that goes by a code.
    """

    label: str
    target: str
    summary: tuple[str, ...]
    phases: Phases
    explanation: Explanation | None
    reproduction: Reproduction | None
    outlook: Outlook | None
    notes: tuple[str, ...]
    settings: Settings
    sources: tuple[Source, ...]
    version: str
    true_cause: str | None = None
    now: Now | None = None
    strains: Evidence | None = None
    facts: tuple[Fact, ...] = ()
    population: float | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def __repr__(self) -> str:
        return f"<Analysis: {self.summary[0]}>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(sentence)}</p>" for sentence in self.summary) + self.phases._repr_html_()

    def to_frame(self) -> pd.DataFrame:
        """One row for each parameter of each mechanism."""
        columns = [
            "mechanism",
            "status",
            "parameter",
            "value",
            "low",
            "high",
            "identified",
            "unit",
            "meaning",
        ]
        tables = [
            verdict.fit.to_frame().assign(mechanism=name, status=verdict.status)[columns]
            for name, verdict in verdicts(self).items()
        ]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy frames, named as the CSV files that `save` writes; empty where there is nothing to give.

        The curve is `figures`, the trend today `now`, and what comes next `forecast`.
        """
        rates, ahead = self.reproduction, self.outlook
        nowcast = observed(self).nowcast
        curves = [
            found.fit.curve.assign(mechanism=name)[FIT_COLUMNS] for name, found in verdicts(self).items()
        ]
        return {
            "figures": observed(self).to_frame(),
            "now": self.now.to_frame() if self.now else pd.DataFrame(columns=NOW_COLUMNS),
            "nowcast": pd.DataFrame(columns=NOWCAST_COLUMNS) if nowcast is None else nowcast.copy(),
            "phases": self.phases.to_frame(),
            "parameters": self.to_frame(),
            "fits": pd.concat(curves) if curves else pd.DataFrame(columns=FIT_COLUMNS),
            "reproduction": rates.to_frame() if rates else pd.DataFrame(columns=R_COLUMNS),
            "reproduction_by_infection": rates.by_infection
            if rates and rates.by_infection is not None
            else pd.DataFrame(columns=[*R_COLUMNS, "reported"]),
            "forecast": ahead.to_frame()
            if ahead
            else pd.DataFrame(columns=["target_end_date", "quantile", "value"]),
        }

    def plot(self, *, cumulative: bool = False) -> "Chart":
        """The counts with their phases and forecast. With `cumulative`, the running total."""
        return self.phases.plot(cumulative=True) if cumulative else _chart_set().overview(self).altair()

    def charts(self) -> dict[str, "Chart"]:
        """Every chart of the report, by name. One that has no data is absent."""
        return {name: chart.altair() for name, chart in _chart_set().all_charts(self).items()}


def verdicts(analysis: Analysis) -> Mapping[str, Verdict]:
    """The verdict on each mechanism; none where nothing was explained."""
    return analysis.explanation.mechanisms if analysis.explanation else {}


def subject(analysis: Analysis) -> Subject:
    """What its sentences are about."""
    seen, latest = observed(analysis), first_of(Latest, analysis.facts)
    target, others = seen.series.target, {name: each.target for name, each in seen.companions.items()}
    end, period = (latest.end, latest.period) if latest else (seen.series.last_day, "week")
    disease = analysis.settings.disease or target.disease
    return Subject(target, disease, analysis.label, end, period, analysis.names, others)


def _chart_set() -> Any:
    """The report's charts. The report is built on this module, so its two methods find them when called."""
    return import_module("epiplateau.report.chart_set")


def observed(result: Analysis | Phases | Fit) -> Observed:
    """The series behind a result."""
    return (result.phases if isinstance(result, Analysis) else result)._observed


def weeks(analysis: Analysis) -> Weeks:
    """The curve by week."""
    seen = observed(analysis)
    scale = 1 if seen.series.target.is_count else seen.series.days * seen.series.target.scale
    return weeks_of(seen.series, [replace(seen.series, count=seen.to_frame()["count"].to_numpy() * scale)])


def in_question(analysis: Analysis) -> Explanation | None:
    """The explanation, if the summary gives it: its period is the present one, or the user chose it."""
    cause = first_of(Why, analysis.facts)
    told = cause.sentence in analysis.summary if cause else is_present(analysis)
    return analysis.explanation if told else None


def is_present(analysis: Analysis) -> bool:
    """Whether the period that was explained lasts to the end of the usable counts."""
    kept = sound(observed(analysis).series)
    return bool(analysis.explanation and len(kept) and analysis.explanation.end >= kept.last_day)
