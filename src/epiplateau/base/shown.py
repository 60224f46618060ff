"""How a result shows when it is printed, or in a notebook."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd


class Tabular(ABC):
    """A notebook shows the result's table."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, max_rows=20)


class Printed:
    """A notebook shows the result's text, with its columns."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class Told:
    """A notebook shows the result's sentences."""

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in str(self).splitlines() if line)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """`summary` says what was found, and `assumptions` what was taken for granted. Printing shows both."""

    summary: str
    assumptions: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"- {assumption}" for assumption in self.assumptions)])

    def _repr_html_(self) -> str:
        listed = "".join(f"<li>{html.escape(assumption)}</li>" for assumption in self.assumptions)
        return f"<p>{html.escape(self.summary)}</p><ul>{listed}</ul>{super()._repr_html_()}"


def aligned(names: Sequence[str], rows: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> list[str]:
    """Named rows under their headings. Each of the `columns` has a heading of its width, and a format."""
    lines = [" " * len(names[0]) + "".join(heading for heading, _ in columns.values())]
    for name, row in zip(names, rows.to_dict("records"), strict=True):
        cells = (
            (format(row[column], form) if math.isfinite(row[column]) else "-").rjust(len(heading))
            for column, (heading, form) in columns.items()
        )
        lines.append(name + "".join(cells))
    return lines
