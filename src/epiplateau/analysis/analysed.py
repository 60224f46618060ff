"""What an analysis found. Its charts are derived from this, and `Analysis` offers them beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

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
from epiplateau.growth.now import Now
from epiplateau.growth.reproduction import Reproduction
from epiplateau.growth.result import Phases
from epiplateau.inference.result import Fit
from epiplateau.wording.subject import Subject


@dataclass(frozen=True, eq=False)
class Explanation:
    """The period that was explained, the verdict on each mechanism, and each kind of evidence, by name."""

    start: date
    end: date
    mechanisms: Mapping[str, Verdict]
    evidence: Mapping[str, Evidence]


@dataclass(frozen=True, eq=False, repr=False)
class Analysed:
    """The fields of an `Analysis`, which explains them."""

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


def verdicts(analysis: Analysed) -> Mapping[str, Verdict]:
    """The verdict on each mechanism; none where nothing was explained."""
    return analysis.explanation.mechanisms if analysis.explanation else {}


def subject(analysis: Analysed) -> Subject:
    """What its sentences are about."""
    seen, latest = observed(analysis), first_of(Latest, analysis.facts)
    target, others = seen.series.target, {name: each.target for name, each in seen.companions.items()}
    end, period = (latest.end, latest.period) if latest else (seen.series.last_day, "week")
    disease = analysis.settings.disease or target.disease
    return Subject(target, disease, analysis.label, end, period, analysis.names, others)


def observed(result: Analysed | Phases | Fit) -> Observed:
    """The series behind a result."""
    return (result.phases if isinstance(result, Analysed) else result)._observed


def weeks(analysis: Analysed) -> Weeks:
    """The curve by week."""
    seen = observed(analysis)
    published = seen.series.as_counts(seen.to_frame()["count"].to_numpy())
    return weeks_of(seen.series, [replace(seen.series, count=published)])


def in_question(analysis: Analysed) -> Explanation | None:
    """The explanation, if the summary gives it: its period is the present one, or the user chose it."""
    cause = first_of(Why, analysis.facts)
    told = cause.sentence in analysis.summary if cause else is_present(analysis)
    return analysis.explanation if told else None


def is_present(analysis: Analysed) -> bool:
    """Whether the period that was explained lasts to the end of the usable counts."""
    kept = sound(observed(analysis).series)
    return bool(analysis.explanation and len(kept) and analysis.explanation.end >= kept.last_day)
