"""What every fact has."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Fact:
    """One thing that the counts show. Each `kind` adds fields of its own; docs/facts.md lists them.

    The `sentence` is made from those fields, once all facts are known.
    """

    kind: str
    sentence: str = ""
