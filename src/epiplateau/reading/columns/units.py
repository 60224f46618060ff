"""The finest things that a file counts, and the columns that name them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from epiplateau.base.arguments import selecting
from epiplateau.base.errors import QuestionError

#: The location of a file that has none, and of rows that leave theirs empty.
EVERYWHERE, NOWHERE = "all", "unknown"


@dataclass(frozen=True)
class Unit:
    """The finest thing that a file counts. `path` holds its cells, broadest column first.

    Its `code` and the broader places that it lies `within` hint at sums, and do not identify it. `name` is
    that of a location that goes by a code.
    """

    location: str
    parent: str
    path: tuple[str, ...]
    code: str = field(default="", compare=False)
    within: tuple[str, ...] = field(default=(), compare=False)
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Level:
    """A column of the units' paths.

    Its values are kept apart as a `place`, or a `label` that serves as one; or they are `summed`; or each is
    a `way` to break down the same events, of which one is read.
    """

    name: str
    role: Literal["place", "label", "summed", "way"]
    was_header: bool = False
    may_be_ages: bool = False

    def question(self, cause: str, *only: Sequence[str], without: Sequence[str] = ()) -> QuestionError:
        """Ask which values to read: each group of `only`, or all `without` some."""
        if self.was_header:
            return QuestionError("counts", cause, [], "choose one column with --cases")
        remedies = [*(selecting(self.name, *names) for names in only), selecting(f"{self.name}!", *without)]
        return QuestionError("rows", cause, filter(None, remedies))
