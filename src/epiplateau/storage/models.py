"""The stored format, as models. `docs/analysis-1.schema.json` is generated from them.

Within a version fields are only ever added, with defaults. The dataclasses that are embedded here are part
of the format too.
"""

import datetime
from collections.abc import Mapping, Sized
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from epiplateau.analysis.settings import Settings
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import Estimate
from epiplateau.data.targets import Target
from epiplateau.evidence.kind import Finding
from epiplateau.evidence.kinds import EVIDENCE_KINDS
from epiplateau.evidence.result import Sign
from epiplateau.evidence.verdict import Leaning, Status
from epiplateau.facts.kinds import Known
from epiplateau.forecasting.outlook import Outlook
from epiplateau.growth.now import Now
from epiplateau.growth.result import Phase, Unclear
from epiplateau.inference.result import Diagnostics
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.protocol import ParameterEstimate

SCHEMA: Final = 1
#: Significant digits kept of draws and curves, far more than the sampler resolves.
STORED_DIGITS = 6


def _about(description: str, **rules: Any) -> Any:
    return Field(description=description, **rules)


def _columns(frame: object, exact: tuple[str, ...] = ()) -> Any:
    """A table as lists, rounded but for the `exact` columns. What is no table is left to be validated."""
    if not isinstance(frame, pd.DataFrame):
        return frame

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
    """To `STORED_DIGITS`. Powers of ten up to 1e22 are exact, so the result prints that short."""
    usable = np.isfinite(values) & (values != 0)
    shift = STORED_DIGITS - 1 - np.floor(np.log10(np.abs(values), where=usable, out=np.zeros(len(values))))
    up, down = 10.0 ** shift.clip(0, 22), 10.0 ** (-shift).clip(0, 22)
    out = np.round(values * up / down) * down / up
    for far in np.flatnonzero(np.abs(shift) > 22):
        out[far] = float(f"{values[far]:.{STORED_DIGITS}g}")
    return np.asarray(out)


def _check_even(columns: Mapping[str, Sized]) -> None:
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError("its columns are empty or differ in length")


class _Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, from_attributes=True)


class _Table(_Model):
    @model_validator(mode="before")
    @classmethod
    def _listed(cls, given: object) -> Any:
        return _columns(given, exact=("count", "published", "value"))

    @model_validator(mode="after")
    def _even(self) -> Self:
        _check_even(dict(self))
        return self

    def to_frame(self) -> pd.DataFrame:
        kinds = {datetime.date: "datetime64[s]", str: "str"}
        return pd.DataFrame(dict(self)).astype(
            {name: kinds.get(type(cells[0]), "float64") for name, cells in self}
        )


class Series(_Table):
    """Columns of equal length, with one row an observation: a total over the days from `start` to `end`."""

    start: list[datetime.date]
    end: list[datetime.date]
    count: list[float | None] = _about("Null where the count was suppressed.")
    flag: list[str] = _about("Empty, or why the count was left out.")


class Observations(Series):
    """Columns of equal length, with one row an observation: a total over the days from `start` to `end`."""

    trend: list[float | None] = _about(
        "The smoothed count a day, or measurement; null where the count was left out."
    )


class Nowcast(_Table):
    """Columns of equal length: the last rows of `figures`, with the expected final counts and 90% band."""

    start: list[datetime.date]
    end: list[datetime.date]
    published: list[float | None]
    value: list[float | None]
    low: list[float | None]
    high: list[float | None]


class Curve(_Table):
    """Columns of equal length: the expected count of each day, its 90% band, and that of the observations."""

    date: list[datetime.date]
    expected: list[float]
    low: list[float]
    high: list[float]
    figure_low: list[float]
    figure_high: list[float]


class Reproduction(_Table):
    """Columns of equal length: R by date of report, with its 90% band; null where counts are too low."""

    date: list[datetime.date]
    r: list[float | None]
    low: list[float | None]
    high: list[float | None]

    @model_validator(mode="after")
    def _known(self) -> Self:
        if all(None in row for row in zip(self.r, self.low, self.high, strict=False)):
            raise ValueError("it holds no estimate")
        return self


class ByInfection(Reproduction):
    """Columns of equal length: R by date of infection, with its 90% band; null where counts are too low."""

    reported: list[float] = _about("The share of that day's eventual counts that the data hold.")


class Fit(_Model):
    """One mechanism, fitted from `start` to `end`: the period and the wave that leads into it."""

    start: datetime.date
    end: datetime.date
    description: str = _about("What the parameters mean, in sentences.")
    assumptions: tuple[str, ...]
    assumed: dict[str, int | float | tuple[float, ...]] = _about("The numbers behind the assumptions.")
    delay_days: float = _about("The assumed mean reporting delay.")
    diagnostics: Diagnostics
    curve: Curve
    draws: Annotated[dict[str, list[float]], BeforeValidator(_columns)] = _about(
        "Posterior draws by parameter, as columns of equal length."
    )

    @model_validator(mode="after")
    def _even(self) -> Self:
        _check_even(self.draws)
        return self


class Verdict(_Model):
    """What the data say about one mechanism."""

    status: Status
    leaning: Leaning | None = _about("The side of the evidence on a possible one, if any.", default=None)
    evidence: tuple[str, ...] = _about("The reasons as sentences, the decisive ones first.")
    parameters: dict[str, ParameterEstimate]
    fit: Fit
    cause: Cause | None = _about(
        "Its own words. If absent, those of the built-in one so named.", default=None
    )


class Evidence(_Model):
    """One kind of evidence. `numbers` and `table` are empty where it had no data."""

    question: str = _about("The heading of its section.", default="")
    summary: str = _about("The finding in sentences, or what is missing.")
    findings: tuple[Finding, ...] = ()
    signs: tuple[Sign, ...]
    numbers: dict[str, Estimate]
    table: Annotated[dict[str, list[float | None] | list[str]], BeforeValidator(_columns)] = _about(
        "The columns behind its chart, of equal length."
    )

    @model_validator(mode="after")
    def _even(self) -> Self:
        if self.table:
            _check_even(self.table)
        return self

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.table)
        days = ["week_end", "date"] if "strain" in frame else ["week_end"]
        return frame.astype({name: "datetime64[s]" for name in days if name in frame})


class Explanation(_Model):
    """The period that was explained, each mechanism by name, and each kind of evidence."""

    start: datetime.date
    end: datetime.date
    mechanisms: dict[str, Verdict] = Field(min_length=1)
    evidence: dict[str, Evidence] = _about("By kind. Any kind may be absent, and others may be present.")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for name, found in self.evidence.items():
            whole = name not in EVIDENCE_KINDS or set(EVIDENCE_KINDS[name].columns) <= set(found.table)
            if (found.table or found.numbers) and not whole:
                raise ValueError(f"the evidence on {name} is incomplete")
        return self


class Source(_Model):
    """An input file, and the checksum of its bytes."""

    name: str
    sha256: str


class Phases(_Model):
    """What `phases --json` prints."""

    schema_version: Literal[1] = _about("The version of this format.", alias="schema")
    location: str | None = _about("Only in the lines that --each gives.", default=None)
    target: str = _about("What was counted.")
    phases: tuple[Phase, ...]
    unclear: tuple[Unclear, ...] = _about("The periods that fit no kind of phase.")
    screening: tuple[str, ...] = _about("Notes on the counts that were joined or left out.")
    targets: dict[str, Target] = _about(
        "What the target and its companions count. Where one is absent, its name says.", default={}
    )


class Analysis(Phases):
    """`analysis.json`, and what `analyse --json` prints."""

    label: str = _about("The place, as the report names it; may be empty.")
    summary: tuple[str, ...] = _about("The answer in sentences.", min_length=1)
    facts: tuple[Annotated[Known, Field(discriminator="kind")], ...] = _about(
        "What the counts show, each with its sentence.", default=()
    )
    names: dict[str, str] = _about("The name of each location that goes by a code.", default={})
    now: Now | None = _about("The trend today; null where there is no recent count.", default=None)
    explanation: Explanation | None = _about("Null where there is nothing to explain.")
    reproduction: Reproduction | None
    reproduction_by_infection: ByInfection | None = None
    outlook: Outlook | None = _about("The forecast; null where the counts are too few or too coarse.")
    notes: tuple[str, ...] = _about("All that was done to the data.")
    settings: Settings
    sources: tuple[Source, ...]
    version: str = _about("The version of epiplateau that made it.")
    strains: Evidence | None = _about("The strains on the last day, if there were samples.", default=None)
    true_cause: str | None = _about("Known only for simulated data.")
    population: float | None = _about("Of all its locations, if known.", default=None, ge=0)
    figures: Observations = _about("The series that was analysed.")
    nowcast: Nowcast | None = _about("Null unless late reports were corrected.", default=None)
    companions: dict[str, Series] = _about(
        "Tests, deaths, admissions or signals that were used with it.", default={}
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.phases or self.unclear):
            raise ValueError("it has neither phases nor unclear periods")
        if (
            self.strains
            and self.strains.numbers
            and set(EVIDENCE_KINDS["strains"].columns) - set(self.strains.table)
        ):
            raise ValueError("the evidence on strains is incomplete")
        if self.nowcast and self.nowcast.end != self.figures.end[-len(self.nowcast.end) :]:
            raise ValueError("its nowcast is not of its last counts")
        return self


class Failure(_Model):
    """The line that --each gives for a location that failed."""

    schema_version: Literal[1] = _about("The version of this format.", alias="schema")
    location: str
    phases: tuple[()]
    explanation: None
    error: str
