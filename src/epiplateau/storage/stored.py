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
from epiplateau.base.errors import InputError
from epiplateau.base.files import strict_json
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
from epiplateau.reading.columns.roles import role_of
from epiplateau.storage import models
from epiplateau.storage.models import SCHEMA

#: The names under which one analysis, and those of many locations, are stored.
ONE, MANY = "analysis.json", "analyses.jsonl"

_GIVE_STORED = "Give an analysis.json that `epiplateau analyse` wrote."


def phases_json(
    phases: Iterable[Phase],
    unclear: Iterable[Unclear],
    notes: Iterable[str],
    target: Target,
    location: str | None = None,
) -> str:
    """The phases as one line of strict JSON."""
    fields = {"phases": tuple(phases), "unclear": tuple(unclear), "screening": tuple(notes)}
    return _line(models.Phases, location, **fields, target=target.name, targets={target.name: target})


def failure_json(location: str, error: str) -> str:
    """Why a location of a scan has no result, as one line of strict JSON."""
    return _line(models.Failure, location, phases=(), explanation=None, error=error)


def analysis_json(analysis: Analysis, location: str | None = None) -> str:
    """The whole analysis as one line of strict JSON."""
    seen, phases, rates = observed(analysis), analysis.phases, analysis.reproduction
    fields = vars(analysis) | {
        "phases": tuple(phases),
        "unclear": phases.unclear,
        "screening": phases.notes,
        "targets": {each.target.name: each.target for each in (seen.series, *seen.companions.values())},
        "figures": seen.to_frame(),
        "companions": {name: series.to_frame() for name, series in seen.companions.items()},
        "nowcast": seen.nowcast,
        "strains": _with_table(analysis.strains) if analysis.strains else None,
    }
    if rates:
        fields |= {"reproduction": rates.to_frame(), "reproduction_by_infection": rates.by_infection}
    if explained := analysis.explanation:
        fields["explanation"] = vars(explained) | {
            "mechanisms": {
                n: vars(v) | {"parameters": v.fit.parameters} for n, v in explained.mechanisms.items()
            },
            "evidence": {kind: _with_table(found) for kind, found in explained.evidence.items()},
        }
    return _line(models.Analysis, location, **fields)


def _with_table(found: Evidence) -> dict[str, Any]:
    return vars(found) | {"table": found.to_frame()}


def _line(model: type[BaseModel], location: str | None, **fields: Any) -> str:
    checked = model.model_validate({"schema": SCHEMA, "location": location, **fields})
    return strict_json(
        checked.model_dump(mode="json", by_alias=True, exclude={"location"} if location is None else None)
    )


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
        raise InputError(f"{file} is not a stored analysis: it has no valid `schema`.\n{_GIVE_STORED}")
    if "error" in fields:
        raise InputError(f"{file} records a failure, not an analysis: {fields['error']}\n{_GIVE_STORED}")
    if "phases" in fields and not {"explanation", "figures"} & set(fields):
        raise InputError(f"{file} holds phases alone.\n{_GIVE_STORED}")
    for year in set(re.findall(r'"(\d{4})-\d\d-\d\d"', json.dumps(fields))):
        if not checks.FIRST_YEAR <= int(year) <= checks.LAST_YEAR:
            raise InputError(f"{file} is damaged: it has a date in the year {int(year)}.\n{_GIVE_STORED}")
    try:
        return _restore(models.Analysis.model_validate(fields))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(step) for step in first["loc"])
        where = f" at `{place}`" if place else ""
        raise InputError(f"{file} is damaged{where}: {first['msg']}.\n{_GIVE_STORED}") from error


def _parsed(file: Path, location: str | None) -> Any:
    try:
        return json.loads(file.read_bytes()) if location is None else _line_of(file, location)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.\n{_GIVE_STORED}") from error
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and error.doc.startswith('{"schema"', error.pos):
            raise InputError(f"{file} holds several analyses.\nChoose one with --location.") from error
        raise InputError(f"{file} is not JSON: {error}.\n{_GIVE_STORED}") from error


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
    by_name = (name for name in (stored.target, *stored.companions) if name not in stored.targets)
    targets = stored.targets | {name: Target(name, role_of(name)) for name in by_name}  # in the oldest files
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
    restored: dict[str, Any] = {
        "phases": Phases(stored.phases, stored.unclear, stored.screening, seen),
        "explanation": explanation,
        "reproduction": _reproduction(stored, targets[stored.target]),
        "sources": tuple(Source(source.name, source.sha256) for source in stored.sources),
        "strains": _evidence("strains", stored.strains) if stored.strains else None,
    }
    return Analysis(
        **{name: value for name, value in stored if name in Analysis.__dataclass_fields__} | restored
    )
