"""A first guess at what a file holds. The page shows it, and the user can change it."""

from epiplateau.app.request import Purpose
from epiplateau.base.errors import InputError
from epiplateau.reading.columns.measures import is_population
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.reading.options import Options
from epiplateau.reading.strains import looks_typed
from epiplateau.reading.tables import containers, layouts, timeline


def purpose(upload: Upload) -> Purpose:
    """Counts, unless its name or its headers say otherwise."""
    try:
        table = containers.load(upload, Options(), [])[0]
    except InputError:
        return "counts"
    dated = bool(layouts.date_columns(table)) or any(map(timeline.holds_dates, table.columns))
    if not dated and any(map(is_population, table.columns)):
        return "population"
    return "strains" if looks_typed(table) else "counts"
