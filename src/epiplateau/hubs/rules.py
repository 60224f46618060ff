"""The parts of a hubverse `tasks.json` that bear on a submission, in versions 2 to 6 of its schema."""

import re
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from epiplateau.base.errors import InputError

GIVE_RULES = "Give --hub the hub's folder, or the tasks.json from its hub-config folder."
#: What hubs call the last day of the week that is forecast.
END_COLUMNS = ("target_end_date", "target_date")
# The hubs' own parser lets comments pass, and so some files have them.
_TEXT_OR_COMMENT = re.compile(rb'("(?:[^"\\]|\\.)*")|//[^\n]*|/\*.*?\*/', re.DOTALL)

Config = TypeVar("Config", bound=BaseModel)


class Choices(BaseModel):
    """The values that a column must have, and those that it may."""

    required: list[str | int | float | None] | None = None
    optional: list[str | int | float | None] | None = None

    @property
    def allowed(self) -> list[Any]:
        """All of them. A column with none stays empty."""
        return [each for each in (*(self.required or ()), *(self.optional or ())) if each is not None]


class Value(BaseModel):
    """The type of the values, `double` or `integer`, and their bounds."""

    type: str = "double"
    minimum: float | None = None
    maximum: float | None = None


class Sampling(BaseModel):
    """How many samples a task takes. One sample has one value of each column of the compound set."""

    type: str = "integer"
    is_required: bool = False
    max_length: int | None = None
    min_samples_per_task: int = 1
    max_samples_per_task: int | None = Field(default=None, ge=1)
    compound_taskid_set: list[str] | None = None


class OutputType(BaseModel):
    """One way to state a forecast. `output_type_id` has the levels of quantiles, or the categories."""

    output_type_id: Choices = Choices()
    output_type_id_params: Sampling = Sampling()
    is_required: bool | None = None
    value: Value = Value()

    @property
    def required(self) -> bool:
        """Before version 4, the ids said so."""
        if self.is_required is None:
            return bool(self.output_type_id.required) or self.output_type_id_params.is_required
        return self.is_required

    @property
    def fewest_samples(self) -> int:
        """Before version 3, a hub listed the ids of its samples."""
        return max(len(self.output_type_id.required or ()), self.output_type_id_params.min_samples_per_task)


class TargetMetadata(BaseModel):
    """What the hub says of a target. `target_keys` are the cells that name it in a file."""

    target_id: str
    target_name: str = ""
    target_units: str = ""
    target_keys: dict[str, str] | None = None
    target_type: str = ""
    time_unit: str | None = "week"


class Task(BaseModel):
    """Columns that identify a forecast, with the output types that go with them."""

    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[TargetMetadata] = []

    @property
    def end_column(self) -> str | None:
        """The column for the last day of the week, if there is one."""
        return next((name for name in END_COLUMNS if name in self.task_ids), None)

    def choices(self, column: str | None) -> Choices:
        """The values of `column`; none if the task does not use it."""
        return self.task_ids.get(column or "", Choices())

    def allowed(self, column: str | None) -> list[Any]:
        """All of them."""
        return self.choices(column).allowed


class Due(BaseModel):
    """The last day to submit: a date, or days after the round's own."""

    end: int | str = 0


class RoundRules(BaseModel):
    """Tasks with the same deadlines. `round_id` is the name of one round, or a column with many."""

    round_id: str = "reference_date"
    model_tasks: list[Task] = Field(min_length=1)
    submissions_due: Due = Due()
    file_format: list[str] | None = None


class Rules(BaseModel):
    """A whole `tasks.json`."""

    rounds: list[RoundRules] = Field(min_length=1)
    output_type_id_datatype: str = "auto"

    @property
    def tasks(self) -> list[Task]:
        """Those of every round."""
        return [task for each in self.rounds for task in each.model_tasks]

    @property
    def id_type(self) -> str:
        """The type of the column `output_type_id`: as stated, or the simplest that holds its values."""
        if self.output_type_id_datatype != "auto":
            return self.output_type_id_datatype
        outputs = [output for task in self.tasks for output in task.output_type.values()]
        ids = {type(each) for output in outputs for each in output.output_type_id.allowed if each != "NA"}
        samples = [task.output_type["sample"] for task in self.tasks if "sample" in task.output_type]
        ids |= {str if each.output_type_id_params.type == "character" else int for each in samples}
        return "character" if str in ids or not ids else "double" if float in ids else "integer"


def load(kind: type[Config], path: Path, remedy: str = GIVE_RULES) -> Config:
    """One of a hub's JSON files."""
    try:
        text = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
        return kind.model_validate_json(_TEXT_OR_COMMENT.sub(lambda found: found[1] or b"", text))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.\n{remedy}") from None
    except ValidationError as error:
        first = error.errors()[0]
        fault = ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))
        raise InputError(f"{path} is not a hub's rule file ({fault}).\n{remedy}") from None
