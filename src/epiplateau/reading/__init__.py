"""From a file, a URL or a data frame to `Counts`.

Each sub-folder is a stage: `fetching` gives bytes, `tables` a table with dates, `columns` its counts and
places, `series` their intervals, and `quirks` their flags.
"""

import datetime as dt
from collections.abc import Mapping, Sequence

from epiplateau.base import checks
from epiplateau.data.counts import Counts, as_it_stood
from epiplateau.reading import kept, remedies
from epiplateau.reading.options import options_of
from epiplateau.reading.publication import loaded, parse
from epiplateau.reading.strains import with_strains

__all__ = ["read"]


def read(
    source: object,
    *,
    date: str | None = None,
    cases: str | None = None,
    deaths: str | None = None,
    tests: str | None = None,
    signal: str | Sequence[str] | None = None,
    roles: Mapping[str, str] | None = None,
    disease: str | None = None,
    country: str | None = None,
    location: str | None = None,
    where: Mapping[str, object] | None = None,
    cumulative: bool | None = None,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    as_of: dt.date | str | None = None,
    late_days: float | None = None,
    population: object = None,
    strains: object = None,
    sheet: str | None = None,
    encoding: str | None = None,
    thousands: str | None = None,
    day_first: bool | None = None,
    week_system: str | None = None,
    week_starts: bool = False,
    release: str | None = None,
) -> Counts:
    """Read counts as they were published. The `notes` of the result say what was understood.

    Arguments other than `source` are needed only where the file does not make something plain, and
    then the `InputError` names the one that settles it.

    Args:
        source: A path, an http(s) URL, `-` for standard input, a pandas or Polars frame, or a list of them.
            Or the folder in which `bulletin` keeps the releases of a series.
        date: The column of dates.
        cases: The column of cases, or their name in a column that says what each row counts.
            `rows` says that each row is one case.
        deaths: Likewise for deaths.
        tests: Likewise for tests.
        signal: One or more columns of measurements, such as a share, a rate or a concentration. They are
            the target if there are no counts, and otherwise stand beside them; see docs/methods/signals.md.
        roles: What a target or a column counts, where its name misleads or says nothing: `cases`,
            `deaths`, `admissions`, `tests` or `other`, with any disease after a colon. A column named
            here is read.
        disease: COVID-19, influenza, RSV, measles, mpox, Ebola, cholera or dengue. Analyses and forecasts of
            these counts then use its published values; see
            docs/methods/diseases.md. Of several diseases in the
            files, only that one is read.
        country: The ISO 3166 code or English name of the country whose holidays apply, where the locations
            do not show it.
        location: The column of locations. Rows within one location are added up.
        where: For each column, the value or values that a row must have to be read.
        cumulative: Whether the observations are running totals.
        start: Leave out counts that end before this day.
        end: Read as if the file ended on this day.
        as_of: Use only what had been published by this day.
        late_days: The mean days by which counts come in after their date, to correct the newest ones
            where the file has no history of reports. 0 says that they are complete.
        population: The size of each location by name, or a file or frame with a column of locations and
            a column called population.
        strains: A file or frame of typed samples: a date or a period, a strain, a number, and perhaps a
            location; or a column for each strain. They need not add up to the cases.
        sheet: The name of a workbook's sheet, or its number from 1.
        encoding: The encoding of a text file, such as `cp1250`.
        thousands: `.` or `,`, whichever groups the digits of a number.
        day_first: Whether 01/03/2021 is in March.
        week_system: `iso` or `mmwr`, the numbering of weeks such as 2021-W09.
        week_starts: Whether a weekly date is the first day of its week, not the last.
        release: The column of the days on which the rows were published, so that the newest replace the
            others; or `none`, to add up rows that differ in a second date.

    Example:
        >>> counts = ep.read("counts.csv", where={"region": "North"}, roles={"beds_taken": "admissions"})
    """
    arguments = {name: value for name, value in locals().items() if name != "source"}
    if folder := kept.folder_in(source):
        return kept.read_folder(folder, arguments)
    options = options_of(arguments)
    tables = loaded(source, options)
    with remedies.trying(tables, arguments):
        counts = as_it_stood(parse(tables, options, population).counts(), as_of)
    return with_strains(counts, strains, options, checks.optional_day("--as-of", as_of))
