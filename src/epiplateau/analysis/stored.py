"""`analysis.json`: an analysis written out whole, and read back.

The models here are the stored format. Within a version fields are only ever added, with defaults.
"""

import json
import math
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from epiplateau.analysis.result import Analysis, Explanation, Finding, Settings
from epiplateau.counts import Source
from epiplateau.errors import InputError
from epiplateau.estimate import Estimate
from epiplateau.evidence.reproduction import Reproduction
from epiplateau.evidence.result import Evidence, Kind, Sign
from epiplateau.evidence.verdict import Status
from epiplateau.forecasting.outlook import Outlook
from epiplateau.inference.result import Diagnostics, Fit
from epiplateau.mechanisms.protocol import ParameterEstimate
from epiplateau.phasing.result import Phase, Phases, Unclear, describe_all

SCHEMA = 1
#: Significant digits kept of draws and curves, far more than the sampler resolves.
DIGITS = 6


class _Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Table(_Model):
    """Columns of equal length."""

    @model_validator(mode="after")
    def _even(self) -> Self:
        _check_even(dict(self))
        return self

    def to_frame(self) -> pd.DataFrame:
        kinds = {date: "datetime64[s]", str: "str"}
        return pd.DataFrame(dict(self)).astype(
            {name: kinds.get(type(cells[0]), "float64") for name, cells in self}
        )


class _Figures(_Table):
    start: list[date]
    end: list[date]
    count: list[float | None]
    flag: list[str]
    trend: list[float | None]


class _Curve(_Table):
    date: list[date]
    expected: list[float]
    low: list[float]
    high: list[float]
    figure_low: list[float]
    figure_high: list[float]


class _Fit(_Model):
    start: date
    end: date
    description: str
    assumptions: tuple[str, ...]
    assumed: dict[str, int | float | tuple[float, ...]]
    delay_days: float
    diagnostics: Diagnostics
    curve: _Curve
    draws: dict[str, list[float]]

    @model_validator(mode="after")
    def _even(self) -> Self:
        _check_even(self.draws)
        return self


class _Finding(_Model):
    status: Status
    evidence: tuple[str, ...]
    parameters: dict[str, ParameterEstimate]
    fit: _Fit


class _Evidence(_Model):
    summary: str
    signs: tuple[Sign, ...]
    numbers: dict[str, Estimate]
    table: dict[str, list[float] | list[str]]

    @model_validator(mode="after")
    def _even(self) -> Self:
        if self.table:
            _check_even(dict(self.table))
        return self

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.table)
        return frame.astype({"week_end": "datetime64[s]"}) if "week_end" in frame else frame


class _Reproduction(_Table):
    date: list[date]
    r: list[float | None]
    low: list[float | None]
    high: list[float | None]


class _Explanation(_Model):
    start: date
    end: date
    mechanisms: dict[str, _Finding]
    evidence: dict[Kind, _Evidence]


class _Source(_Model):
    name: str
    sha256: str


class _Phases(_Model):
    schema_version: int = Field(SCHEMA, alias="schema")
    location: str | None = None
    target: str
    phases: tuple[Phase, ...]
    unclear: tuple[Unclear, ...]
    screening: tuple[str, ...]


class _Analysis(_Phases):
    label: str
    summary: tuple[str, ...] = Field(min_length=1)
    explanation: _Explanation | None
    reproduction: _Reproduction | None
    outlook: Outlook | None
    notes: tuple[str, ...]
    settings: Settings
    sources: tuple[_Source, ...]
    version: str
    true_cause: str | None
    figures: _Figures


def _check_even(columns: dict[str, list[Any]]) -> None:
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError("its columns are empty or differ in length")


def _columns(frame: pd.DataFrame, exact: tuple[str, ...] = ()) -> dict[str, Any]:
    def cells(name: str) -> list[Any]:
        column = frame[name]
        if column.dtype.kind != "f":
            return list(column.dt.strftime("%Y-%m-%d") if column.dtype.kind == "M" else column)
        digits = 17 if name in exact else DIGITS
        return [None if math.isnan(value) else float(f"{value:.{digits}g}") for value in column.tolist()]

    return {name: cells(name) for name in frame.columns}


def _phase_fields(phases: Phases, location: str | None) -> dict[str, Any]:
    found = {"phases": tuple(phases), "unclear": phases.unclear, "screening": phases.notes}
    return {"location": location, "target": phases._target, **found}


def _text(model: _Phases) -> str:
    """One line of ASCII, so that it survives any console."""
    fields = model.model_dump(
        mode="json", by_alias=True, exclude={"location"} if model.location is None else None
    )
    return json.dumps(fields, allow_nan=False, separators=(",", ":"))


def phases_json(phases: Phases, location: str | None = None) -> str:
    """The phases as one line of strict JSON."""
    return _text(_Phases(**_phase_fields(phases, location)))


def analysis_json(analysis: Analysis, location: str | None = None) -> str:
    """The whole analysis as one line of strict JSON."""
    fields = vars(analysis) | _phase_fields(analysis.phases, location)
    fields["figures"] = _columns(analysis.phases._figures, exact=("count",))
    fields["sources"] = [vars(source) for source in analysis.sources]
    if analysis.explanation:
        mechanisms = {name: _finding_fields(found) for name, found in analysis.explanation.mechanisms.items()}
        evidence = {
            kind: vars(found) | {"table": _columns(found.to_frame())}
            for kind, found in analysis.explanation.evidence.items()
        }
        fields["explanation"] = vars(analysis.explanation) | {"mechanisms": mechanisms, "evidence": evidence}
    fields["reproduction"] = analysis.reproduction and _columns(analysis.reproduction.to_frame())
    return _text(_Analysis(**fields))


def _finding_fields(finding: Finding) -> dict[str, Any]:
    fit = vars(finding.fit) | {"curve": _columns(finding.fit.curve), "draws": _columns(finding.fit.draws)}
    return vars(finding) | {"parameters": finding.fit.parameters, "fit": fit}


def load(path: str | PathLike[str]) -> Analysis:
    """Restore an analysis from its `analysis.json`, or from the folder that holds one."""
    file = Path(path) / "analysis.json" if Path(path).is_dir() else Path(path)
    remedy = "Give an analysis.json that `epiplateau analyse` wrote."
    try:
        fields = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.\n{remedy}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}.\n{remedy}") from error
    schema = fields.get("schema") if isinstance(fields, dict) else None
    if isinstance(schema, int) and schema > SCHEMA:
        raise InputError(
            f"{file} is in format version {schema}, and this epiplateau reads up to {SCHEMA}.\n"
            "Upgrade epiplateau."
        )
    if schema != SCHEMA:
        raise InputError(f"{file} is not a stored analysis: it has no valid `schema`.\n{remedy}")
    try:
        return _restore(_Analysis.model_validate(fields))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(step) for step in first["loc"])
        raise InputError(f"{file} is damaged at `{place}`: {first['msg']}.\n{remedy}") from error


@dataclass(frozen=True)
class Failure:
    """Why a location of a scan has no result."""

    error: str


def from_line(line: str) -> tuple[str, Analysis | Failure]:
    """The location and the analysis in one line of a scan."""
    fields = json.loads(line)
    found = Failure(fields["error"]) if "error" in fields else _restore(_Analysis.model_validate(fields))
    return fields["location"], found


def describe_phases(fields: dict[str, Any]) -> str:
    """The phases in a parsed line of a scan, in words."""
    stored = _Phases.model_validate(fields)
    return describe_all(stored.phases, stored.unclear, stored.target)


def _restore(stored: _Analysis) -> Analysis:
    figures = stored.figures.to_frame()

    def finding(name: str, found: _Finding) -> Finding:
        tables: dict[str, Any] = {"curve": found.fit.curve.to_frame(), "draws": pd.DataFrame(found.fit.draws)}
        fields = dict(found.fit) | tables
        fit = Fit(name, parameters=found.parameters, _target=stored.target, _figures=figures, **fields)
        return Finding(found.status, found.evidence, fit)

    explanation = None
    if stored.explanation:
        mechanisms = {name: finding(name, found) for name, found in stored.explanation.mechanisms.items()}
        evidence: dict[str, Evidence] = {
            kind: Evidence(kind, found.summary, found.signs, found.numbers, found.to_frame())
            for kind, found in stored.explanation.evidence.items()
        }
        explanation = Explanation(stored.explanation.start, stored.explanation.end, mechanisms, evidence)
    rates = stored.reproduction
    return Analysis(
        label=stored.label,
        target=stored.target,
        summary=stored.summary,
        phases=Phases(stored.phases, stored.unclear, stored.screening, stored.target, figures),
        explanation=explanation,
        reproduction=Reproduction(stored.settings.generation_days, rates.to_frame()) if rates else None,
        outlook=stored.outlook,
        notes=stored.notes,
        settings=stored.settings,
        sources=tuple(Source(source.name, source.sha256) for source in stored.sources),
        version=stored.version,
        true_cause=stored.true_cause,
    )
