"""The errors that a user can put right."""

from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from typing import Any, Literal

from epiplateau.base.arguments import Remedy, advice, respelled

#: What a file can leave open.
Question = Literal[
    "dates", "date_order", "releases", "period", "counts", "running_totals", "thousands", "locations", "rows",
    "disease", "target", "sheet", "encoding",
]  # fmt: skip


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return respelled(super().__str__())

    @property
    def cause(self) -> str:
        """What is wrong: the first line of the message, with options as flags."""
        return super().__str__().partition("\n")[0]

    @property
    def advice(self) -> str:
        """What to do: the rest of the message, with options as flags."""
        return super().__str__().partition("\n")[2]


class QuestionError(InputError):
    """A refusal that an option can settle. It `asks` one thing, and each of its `remedies` is an answer.

    The message is the `cause`, and then advice that is worded from the remedies and from what can be done
    `otherwise`.
    """

    def __init__(self, asks: Question, cause: str, remedies: Iterable[Remedy], otherwise: str = "") -> None:
        self.asks, self.otherwise = asks, otherwise
        self.remedies = tuple(dict.fromkeys(remedies))
        last = otherwise or "correct the file" * (not self.remedies)
        super().__init__(f"{cause}\n{advice(self.remedies, last)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.asks, self.cause, self.remedies, self.otherwise)


class ClusterLostError(BrokenExecutor):
    """A cluster has no scheduler or no workers. The message names the cause and the remedy."""


class EngineError(RuntimeError):
    """The chart engine cannot run here. The message names the cause and the remedy."""
