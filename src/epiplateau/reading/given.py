"""Whatever takes counts also takes what `read` does, with its arguments."""

import inspect
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts
from epiplateau.reading import read

Readable = Counts | str | os.PathLike[str] | pd.DataFrame | Sequence[object]


def counts_of(given: Readable, arguments: Mapping[str, Any]) -> Counts:
    """`given` itself if it has been read, and otherwise what `read` makes of it with `arguments`."""
    if unknown := sorted(arguments.keys() - list(inspect.signature(read).parameters)[1:]):
        raise TypeError(f"Neither this function nor ep.read has an argument {unknown[0]!r}.")
    if not isinstance(given, Counts):
        return read(given, **arguments)
    if arguments:
        names = words.listing([f"{name}=" for name in arguments])
        raise InputError(
            f"These counts have been read already.\nGive {names} to ep.read, or pass the file itself."
        )
    return given


def located(given: Readable, location: str | None, arguments: Mapping[str, Any]) -> tuple[Counts, str | None]:
    """For a function whose `location` is a place, where that of `read` is a column. The place goes first."""
    if location is None or isinstance(given, Counts):
        return counts_of(given, arguments), location
    with suppress(InputError):
        if location in (counts := counts_of(given, arguments)).locations:
            return counts, location
    with suppress(InputError):
        return counts_of(given, {**arguments, "location": location}), None
    return counts_of(given, arguments), location
