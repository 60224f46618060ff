"""A briefing as JSON, in the form that a stored analysis gives the same fields. It loads no validator."""

import json
from dataclasses import is_dataclass
from datetime import date
from typing import Any

from epiplateau.analysis.today import Briefing


def briefing_json(found: Briefing, **beside: object) -> str:
    """The fields of `now`, with the facts and the summary, as one line of strict JSON."""
    fields = {**beside, **(vars(found.now) if found.now else {"trend": None})}
    fields |= {"title": found.title, "summary": found.summary, "facts": found.facts}
    return json.dumps(fields, default=plain, allow_nan=False, separators=(",", ":"))


def plain(value: object) -> Any:
    """A date or a dataclass as JSON takes it."""
    if is_dataclass(value) and not isinstance(value, type):
        return vars(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"A {type(value).__name__} cannot be written as JSON.")
