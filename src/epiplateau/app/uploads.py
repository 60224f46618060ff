"""The page's files: what each seems to be for, what they hold, and their counts."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from epiplateau.app.request import Purpose
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts
from epiplateau.reading import read
from epiplateau.reading.columns.measures import is_population
from epiplateau.reading.fetching.fetch import Upload, fetch
from epiplateau.reading.options import Options
from epiplateau.reading.strains import looks_typed
from epiplateau.reading.tables import containers, layouts, timeline, workbooks

#: A column's values are offered for choosing rows up to this many: enough for every county of a country.
MOST_OFFERED_VALUES = 4000
#: More columns than this are dates or places.
MOST_COLUMNS = 150


def purpose(upload: Upload) -> Purpose:
    """A first guess, which the user can change: counts, unless its name or its headers say otherwise."""
    try:
        table = containers.load(upload, Options(), [])[0]
    except InputError:
        return "counts"
    dated = bool(layouts.date_columns(table)) or any(map(timeline.holds_dates, table.columns))
    if not dated and any(map(is_population, table.columns)):
        return "population"
    return "strains" if looks_typed(table) else "counts"


@dataclass(eq=False)
class Uploads:
    """Files with the options to read them by, each read at most once. `key` tells whether they changed."""

    files: list[tuple[Purpose, Upload]]
    reading: dict[str, Any]
    key: str = ""

    def given(self, purpose: Purpose) -> list[Upload]:
        """The files for one purpose."""
        return [upload for own, upload in self.files if own == purpose]

    @cached_property
    def contents(self) -> dict[str, Any]:
        """Their sheets, and each column with its first cells and its values, even if no counts are read."""
        sheets, cells = list[str](), dict[str, list[str]]()
        options = Options(sheet=self.reading.get("sheet"), encoding=self.reading.get("encoding"))
        for upload in self.given("counts"):
            with suppress(InputError):
                if (data := fetch(upload, [])[0]).startswith(containers.WORKBOOKS):
                    sheets += workbooks.sheets(data, upload.name, None)
            with suppress(InputError):
                table = containers.load(upload, options, [])[0]
                across = set(layouts.date_columns(table))
                for column in [column for column in table.columns if column not in across][:MOST_COLUMNS]:
                    more = column.values[: MOST_OFFERED_VALUES + 1].to_pylist()
                    cells[column.name] = list(dict.fromkeys(cells.get(column.name, []) + more))
        columns = [
            {
                "name": name,
                "first": [cell for cell in own[:4] if cell][:3],
                "values": sorted(own) if len(own) <= MOST_OFFERED_VALUES else [],
            }
            for name, own in cells.items()
        ]
        return {"columns": columns, "sheets": sheets}

    @cached_property
    def counts(self) -> Counts:
        """Their counts."""
        population, strains = self.given("population"), self.given("strains")
        if not self.given("counts"):
            held = "typed samples" if strains else "populations"
            raise InputError(
                f"{self.files[0][1].name} seems to hold {held}, which go beside a file of counts.\n"
                "Add that file. Or if these are the counts, say so in the menu beside the name."
            )
        if len(population) > 1 or len(strains) > 1:
            raise InputError(
                "Only one file of populations and one of typed samples can go with the counts.\n"
                "Remove the others, or say in the menu beside each name what it holds."
            )
        beside: dict[str, Any] = {use: upload for use, upload in self.files if use != "counts"}
        return read(self.given("counts"), **beside, **self.reading)
