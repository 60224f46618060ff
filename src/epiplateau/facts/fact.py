"""What every fact has."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar


@dataclass(frozen=True, kw_only=True)
class Fact:
    """One thing that the counts show. Each `kind` adds fields of its own; docs/methods/now.md lists them.

    The `sentence` is made from those fields, once all facts are known.
    """

    kind: str
    sentence: str = ""


Kind = TypeVar("Kind", bound=Fact)


def first_of(kind: type[Kind], facts: Iterable[Fact]) -> Kind | None:
    """The fact of one class, if there is one."""
    return next((fact for fact in facts if isinstance(fact, kind)), None)
