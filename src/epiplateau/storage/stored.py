"""`analysis.json`: an analysis written out whole, and read back."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from epiplateau.analysis.analysed import Explanation, observed
from epiplateau.analysis.result import Analysis
from epiplateau.analysis.settings import delay_stages
from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Source
from epiplateau.data.series import Observed, Series
from epiplateau.data.targets import Target
from epiplateau.data.units import Units
from epiplateau.evidence.kinds import EVIDENCE_KINDS
from epiplateau.evidence.result import Evidence
from epiplateau.evidence.verdict import Verdict
from epiplateau.growth.reproduction import Reproduction
from epiplateau.growth.result import Phase, Phases, Unclear, describe_all
from epiplateau.inference.result import Fit
from epiplateau.mechanisms.cause import cause_of
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.storage import models
from epiplateau.storage.models import SCHEMA

#: Significant digits kept of draws and curves, far more than the sampler resolves.
DIGITS = 6

#: The names under which one analysis, and those of many locations, are stored.
ONE, MANY = "analysis.json", "analyses.jsonl"

_REMEDY = "Give an analysis.json that `epiplateau analyse` wrote."


def _columns(frame: pd.DataFrame, exact: tuple[str, ...] = ()) -> dict[str, Any]:
    def cells(name: str) -> list[Any]:
        column = frame[name]
        if column.dtype.kind == "M":
            return list(np.datetime_as_string(column.to_numpy(), "D").tolist())
        if column.dtype.kind not in "fiu":
            return [str(cell) for cell in column]
        values = column.to_numpy(float)
        numbers = (values if name in exact else _rounded(values)).astype(object)
        numbers[~np.isfinite(values)] = None
        return list(numbers.tolist())

    return {str(name): cells(name) for name in frame.columns} if len(frame) else {}


def _rounded(values: Floats) -> Floats:
    """To `DIGITS` significant digits. Powers of ten up to 1e22 are exact, so the result prints that short."""
    usable = np.isfinite(values) & (values != 0)
    shift = DIGITS - 1 - np.floor(np.log10(np.abs(values), where=usable, out=np.zeros(len(values))))
    up, down = 10.0 ** shift.clip(0, 22), 10.0 ** (-shift).clip(0, 22)
    out = np.round(values * up / down) * down / up
    for far in np.flatnonzero(np.abs(shift) > 22):
        out[far] = float(f"{values[far]:.{DIGITS}g}")
    return np.asarray(out)


def _phase_fields(
    phases: Iterable[Phase],
    unclear: Iterable[Unclear],
    notes: Iterable[str],
    target: Target,
    location: str | None,
) -> dict[str, Any]:
    found = {"phases": tuple(phases), "unclear": tuple(unclear), "screening": tuple(notes)}
    return {
        "schema": SCHEMA,
        "location": location,
        "target": target.name,
        "targets": {target.name: target},
        **found,
    }


def _text(model: BaseModel) -> str:
    """One line of ASCII, so that it survives any console."""
    fields = model.model_dump(mode="json", by_alias=True)
    if fields["location"] is None:
        del fields["location"]
    return json.dumps(fields, allow_nan=False, separators=(",", ":"))


def phases_json(
    phases: Iterable[Phase],
    unclear: Iterable[Unclear],
    notes: Iterable[str],
    target: Target,
    location: str | None = None,
) -> str:
    """The phases as one line of strict JSON."""
    return _text(models.Phases(**_phase_fields(phases, unclear, notes, target, location)))


def failure_json(location: str, error: str) -> str:
    """Why a location of a scan has no result, as one line of strict JSON."""
    fields = {"schema": SCHEMA, "location": location, "phases": (), "explanation": None, "error": error}
    return _text(models.Failure.model_validate(fields))


def analysis_json(analysis: Analysis, location: str | None = None) -> str:
    """The whole analysis as one line of strict JSON."""
    phases = analysis.phases
    fields = vars(analysis) | _phase_fields(
        phases, phases.unclear, phases.notes, observed(analysis).series.target, location
    )
    fields["figures"] = _columns(observed(analysis).to_frame(), exact=("count",))
    fields["companions"] = {
        name: _columns(series.to_frame(), exact=("count",))
        for name, series in observed(analysis).companions.items()
    }
    if (nowcast := observed(analysis).nowcast) is not None:
        fields["nowcast"] = _columns(nowcast, exact=("published", "value"))
    every = (observed(analysis).series, *observed(analysis).companions.values())
    fields["targets"] = {series.target.name: series.target for series in every}
    fields["sources"] = [vars(source) for source in analysis.sources]
    if analysis.explanation:
        mechanisms = {name: _verdict_fields(found) for name, found in analysis.explanation.mechanisms.items()}
        evidence = {
            kind: vars(found) | {"table": _columns(found.to_frame())}
            for kind, found in analysis.explanation.evidence.items()
        }
        fields["explanation"] = vars(analysis.explanation) | {"mechanisms": mechanisms, "evidence": evidence}
    if strains := analysis.strains:
        fields["strains"] = vars(strains) | {"table": _columns(strains.to_frame())}
    fields["reproduction"] = analysis.reproduction and _columns(analysis.reproduction.to_frame())
    if analysis.reproduction and analysis.reproduction.by_infection is not None:
        fields["reproduction_by_infection"] = _columns(analysis.reproduction.by_infection)
    return _text(models.Analysis(**fields))


def _verdict_fields(verdict: Verdict) -> dict[str, Any]:
    fit = vars(verdict.fit) | {"curve": _columns(verdict.fit.curve), "draws": _columns(verdict.fit.draws)}
    return vars(verdict) | {"parameters": verdict.fit.parameters, "fit": fit}


def load(path: str | PathLike[str], *, location: str | None = None) -> Analysis:
    """Restore a stored analysis, from this release or any earlier one.

    Args:
        path: An `analysis.json` or `analyses.jsonl`, or the folder that holds one.
        location: Which to take, of the analyses of many locations.

    Example:
        >>> analysis = ep.load("report")
    """
    file = Path(path)
    if file.is_dir():
        many = location is not None or ((file / MANY).exists() and not (file / ONE).exists())
        file /= MANY if many else ONE
    fields = _parsed(file, location)
    schema = fields.get("schema") if isinstance(fields, dict) else None
    if isinstance(schema, int) and schema > SCHEMA:
        raise InputError(
            f"{file} is in format version {schema}, and this epiplateau reads up to {SCHEMA}.\n"
            "Upgrade epiplateau."
        )
    if schema != SCHEMA:
        raise InputError(f"{file} is not a stored analysis: it has no valid `schema`.\n{_REMEDY}")
    if "error" in fields:
        raise InputError(f"{file} records a failure, not an analysis: {fields['error']}\n{_REMEDY}")
    if "phases" in fields and not {"explanation", "figures"} & set(fields):
        raise InputError(f"{file} holds phases alone.\n{_REMEDY}")
    for year in set(re.findall(r'"(\d{4})-\d\d-\d\d"', json.dumps(fields))):
        if not checks.FIRST_YEAR <= int(year) <= checks.LAST_YEAR:
            raise InputError(f"{file} is damaged: it has a date in the year {int(year)}.\n{_REMEDY}")
    try:
        return _restore(models.Analysis.model_validate(fields))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(step) for step in first["loc"])
        where = f" at `{place}`" if place else ""
        raise InputError(f"{file} is damaged{where}: {first['msg']}.\n{_REMEDY}") from error


def _parsed(file: Path, location: str | None) -> Any:
    try:
        return json.loads(file.read_bytes()) if location is None else _line_of(file, location)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.\n{_REMEDY}") from error
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and error.doc.startswith('{"schema"', error.pos):
            raise InputError(f"{file} holds several analyses.\nChoose one with --location.") from error
        raise InputError(f"{file} is not JSON: {error}.\n{_REMEDY}") from error


def _line_of(file: Path, location: str) -> Any:
    others = []
    with file.open("rb") as lines:
        for fields in (json.loads(line) for line in lines if line.strip()):
            name = fields.get("location") if isinstance(fields, dict) else None
            if name == location:
                return fields
            others += [name] if isinstance(name, str) else []
    near = get_close_matches(str(location), others, cutoff=0)
    remedy = f"The nearest names are {words.listing([repr(name) for name in near])}."
    raise InputError(f"{file} has no location {location!r}.\n{remedy if near else 'Leave out --location.'}")


def from_json(text: str) -> Analysis:
    """The analysis that `analysis_json` gave `text` for."""
    return _restore(models.Analysis.model_validate(json.loads(text)))


def from_line(line: str) -> tuple[str, Analysis | models.Failure]:
    """The location and the analysis in one line of a scan."""
    fields = json.loads(line)
    if "error" in fields:
        return fields["location"], models.Failure.model_validate(fields)
    return fields["location"], _restore(models.Analysis.model_validate(fields))


def describe_phases(fields: dict[str, Any]) -> str:
    """The phases in a parsed line of a scan, in words."""
    stored = models.Phases.model_validate(fields)
    target = stored.targets.get(stored.target) or Target(stored.target)
    return describe_all(stored.phases, stored.unclear, Units(target))


def _series(target: Target, stored: models.Series) -> Series:
    start, end = (np.array(days, dtype="datetime64[D]") for days in (stored.start, stored.end))
    series = Series(target, start, end, np.array(stored.count, dtype=float), np.array(stored.flag))
    return replace(series, count=series.as_counts(series.count))


def _observed(target: Target, stored: models.Analysis) -> Observed:
    series, nowcast = _series(target, stored.figures), stored.nowcast.to_frame() if stored.nowcast else None
    if nowcast is not None:
        series.count[-len(nowcast) :] = series.as_counts(nowcast["value"].to_numpy(float))
    return Observed(series, np.array(stored.figures.trend, float) * target.scale, nowcast)


def _by_name(name: str) -> Target:
    """For a file that was stored without `targets`."""
    from epiplateau.reading.columns.roles import role_of

    return Target(name, role_of(name))


def _evidence(kind: str, stored: models.Evidence) -> Evidence:
    question = stored.question or (EVIDENCE_KINDS[kind].question if kind in EVIDENCE_KINDS else kind)
    return Evidence(
        kind, question, stored.summary, stored.findings, stored.signs, stored.numbers, stored.to_frame()
    )


def _reproduction(stored: models.Analysis, target: Target) -> Reproduction | None:
    settings, by_infection = stored.settings, stored.reproduction_by_infection
    if stored.reproduction is None:
        return None
    lag = None if settings.generation_sd_days is None else sum(delay_stages(settings, target))
    tables = stored.reproduction.to_frame(), by_infection.to_frame() if by_infection else None
    return Reproduction(settings.generation_days, *tables, lag)


def _restore(stored: models.Analysis) -> Analysis:
    targets = {
        name: stored.targets.get(name) or _by_name(name) for name in (stored.target, *stored.companions)
    }
    beside = {name: _series(targets[name], series) for name, series in stored.companions.items()}
    seen = replace(_observed(targets[stored.target], stored), companions=beside)

    def verdict(name: str, found: models.Verdict) -> Verdict:
        tables: dict[str, Any] = {"curve": found.fit.curve.to_frame(), "draws": pd.DataFrame(found.fit.draws)}
        fields = dict(found.fit) | tables
        fit = Fit(name, parameters=found.parameters, _observed=seen, **fields)
        cause = found.cause or cause_of(BUILT_IN.get(name), name)
        return Verdict(found.status, found.evidence, fit, cause, found.leaning)

    explanation = None
    if stored.explanation:
        mechanisms = {name: verdict(name, found) for name, found in stored.explanation.mechanisms.items()}
        evidence = {kind: _evidence(kind, found) for kind, found in stored.explanation.evidence.items()}
        explanation = Explanation(stored.explanation.start, stored.explanation.end, mechanisms, evidence)
    return Analysis(
        label=stored.label,
        target=stored.target,
        summary=stored.summary,
        phases=Phases(stored.phases, stored.unclear, stored.screening, seen),
        explanation=explanation,
        reproduction=_reproduction(stored, targets[stored.target]),
        outlook=stored.outlook,
        notes=stored.notes,
        settings=stored.settings,
        sources=tuple(Source(source.name, source.sha256) for source in stored.sources),
        version=stored.version,
        true_cause=stored.true_cause,
        facts=stored.facts,
        population=stored.population,
        names=stored.names,
        now=stored.now,
        strains=_evidence("strains", stored.strains) if stored.strains else None,
    )
