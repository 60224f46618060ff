"""What a publisher says of how complete its counts are: marked days, and how many sites reported."""

import re
from collections.abc import Sequence

import numpy as np

from epiplateau.base.arrays import Ints
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column

_UNFINISHED = re.compile(r"in_?complet|provis|prelim|partial|parcial|partiel|vorlaufig|delay|unvollst")
_FINISHED = re.compile(r"complet|final|definitiv|endgultig|consolid")
_YES = re.compile(r"true|yes|y|t|1(\.0)?|x|\*|ja|oui|si|sim")
_NO = re.compile(r"false|no|n|f|0(\.0)?|nein|non|nao")
_SITES = (
    r"(hosp(itals?)?|sites?|facilit|provider|practice|lab|sentinel|unit|clinic|centre|center|physician|gp)"
)
_REPORTERS = re.compile(
    rf"{_SITES}[a-z]*(reporting|reported$|thatreported|participating|rep$)|(reporting|participating){_SITES}"
    r"|^(n|no|num|number)(of)?(hospitals|sites|facilities|providers|practices|labs|sentinels)$|reportingrate"
)
# A mark that goes back further than this many days is a whole season's status, and says nothing of delays.
_LONGEST_MARK_DAYS = 63


def reporters(columns: Sequence[Column]) -> list[Column]:
    """The columns that say how many hospitals or sites reported, numbers before shares."""
    found = [c for c in columns if _REPORTERS.search(vocabulary.squeezed(c.name)) and numbers.is_numeric(c)]
    found = [column for column in found if not vocabulary.target_of(column.name)]
    return sorted(found, key=lambda c: bool(vocabulary.is_derived(c.name) or numbers.is_fractional(c)))


def marked_since(columns: Sequence[Column], day: Ints, release: Ints) -> tuple[Column, dict[int, int]] | None:
    """A column that marks the newest rows as incomplete, and for each release the first day that it marks."""
    for column in columns:
        marks = _marks(column) if 1 < len(column.values) <= 4 else []
        if any(marks):
            marked, found = np.array(marks)[column.codes], {}
            for issue in np.unique(release[marked]).tolist():
                days, number = np.unique(day[release == issue], return_inverse=True)
                finished = days[np.bincount(number, marked[release == issue]) < np.bincount(number) / 2]
                if len(finished) and 0 < days[-1] - finished[-1] <= _LONGEST_MARK_DAYS:
                    found[issue] = int(finished[-1]) + 1
            if found:
                return column, found
    return None


def _marks(column: Column) -> list[bool]:
    """Whether each distinct cell says that its row is incomplete."""
    header, cells = vocabulary.folded(column.name), [vocabulary.folded(text) for text in column.texts]
    for said, answer in ((_UNFINISHED, _YES), (_FINISHED, _NO)):
        if said.search(header) and any(marks := [bool(answer.fullmatch(cell)) for cell in cells]):
            return marks
    return [bool(_UNFINISHED.search(cell)) for cell in cells]
