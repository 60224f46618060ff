"""Publishers whose files are recognised by their headers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from epiplateau.reading.cells.table import Table


@dataclass(frozen=True)
class KnownSource:
    """What a publisher's headers leave unsaid.

    A file is the publisher's if it has every column of `signature`. `counts` maps a column to its
    target and whether it is a running total, best first. `cumulative` holds for counts that it does
    not list. The location is the first of `levels` that varies, and `parents` tell its namesakes
    apart. Rows that leave `blank_in_totals` empty are sums of other rows; `has_totals` says that
    there may be others. With `sundays_start`, weeks are MMWR weeks, dated by their first day.
    """

    name: str = ""
    signature: tuple[str, ...] = ()
    date: str | None = None
    counts: Mapping[str, tuple[str, bool]] = field(default_factory=dict)
    cumulative: bool | None = None
    levels: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()
    blank_in_totals: str | None = None
    has_totals: bool = False
    day_first: bool | None = None
    deaths_if: str | None = None
    sundays_start: bool = False


ANY_SOURCE = KnownSource(has_totals=True)

_NEW = {"new_cases": ("cases", False), "new_deaths": ("deaths", False)}
_OWID = _NEW | {
    "total_cases": ("cases", True),
    "total_deaths": ("deaths", True),
    "total_tests": ("tests", True),
    "new_tests": ("tests", False),
}

_PUBLISHERS = (
    KnownSource(
        "JHU CSSE",
        ("UID", "Admin2", "Province_State", "Combined_Key", "dates across"),
        cumulative=True,
        levels=("Admin2",),
        parents=("Province_State",),
        day_first=False,
        deaths_if="Population",
    ),
    KnownSource(
        "JHU CSSE",
        ("Province/State", "Country/Region", "Lat", "Long", "dates across"),
        cumulative=True,
        levels=("Country/Region", "Province/State"),
        parents=("Country/Region",),
        day_first=False,
    ),
    KnownSource(
        "Our World in Data",
        ("iso_code", "continent", "location", "date"),
        "date",
        _OWID,
        levels=("location",),
        blank_in_totals="continent",
    ),
    KnownSource(
        "Our World in Data",
        ("code", "continent", "country", "date", "new_cases_smoothed"),
        "date",
        _OWID,
        levels=("country",),
        blank_in_totals="continent",
    ),
    KnownSource(
        "New York Times",
        ("date", "state", "fips", "cases", "deaths"),
        "date",
        cumulative=True,
        levels=("county", "state"),
        parents=("state",),
    ),
    KnownSource(
        "COVID Tracking Project",
        ("date", "positive", "positiveIncrease", "totalTestResults"),
        "date",
        {
            "positive": ("cases", True),
            "death": ("deaths", True),
            "totalTestResults": ("tests", True),
            "positiveIncrease": ("cases", False),
            "deathIncrease": ("deaths", False),
            "totalTestResultsIncrease": ("tests", False),
        },
        levels=("state",),
    ),
    KnownSource(
        "ECDC",
        ("dateRep", "countriesAndTerritories", "cases", "deaths"),
        "dateRep",
        {"cases": ("cases", False), "deaths": ("deaths", False)},
        levels=("countriesAndTerritories",),
        day_first=True,
    ),
    KnownSource(
        "ECDC",
        ("country", "country_code", "indicator", "weekly_count", "year_week"),
        "year_week",
        levels=("country",),
        has_totals=True,
    ),
    KnownSource(
        "WHO",
        ("Date_reported", "Country", "WHO_region"),
        "Date_reported",
        _NEW | {"Cumulative_cases": ("cases", True), "Cumulative_deaths": ("deaths", True)},
        levels=("Country",),
    ),
    KnownSource(
        "Italian civil protection",
        ("data", "stato", "totale_casi"),
        "data",
        {
            "totale_casi": ("cases", True),
            "deceduti": ("deaths", True),
            "tamponi": ("tests", True),
            "nuovi_positivi": ("cases", False),
        },
        levels=("denominazione_provincia", "denominazione_regione"),
        parents=("denominazione_regione",),
    ),
    KnownSource(
        "Delphi Epidata",
        ("geo_value", "time_value"),
        "time_value",
        has_totals=True,
        sundays_start=True,
    ),
    KnownSource("hubverse", ("location", "observation"), levels=("location",), has_totals=True),
)


def recognise(table: Table, *, dates_across: bool) -> KnownSource:
    """The publisher of `table`, or `ANY_SOURCE`."""
    for source in _PUBLISHERS:
        if all(dates_across if name == "dates across" else table.find(name) for name in source.signature):
            return source
    return ANY_SOURCE
