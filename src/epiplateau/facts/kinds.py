"""Every kind of fact. A new one is a module here, a line in each list below, and its sentence."""

from collections.abc import Callable

from epiplateau.facts import calendar, forecast, latest, others, peak, record, strata, trend, warnings
from epiplateau.facts.cause import Why
from epiplateau.facts.fact import Fact
from epiplateau.facts.outbreak import Outbreak, find_outbreak
from epiplateau.facts.place import Place
from epiplateau.facts.season import SeasonSoFar, find_season

#: What a stored analysis may hold.
Known = (
    latest.Latest
    | trend.Course
    | peak.Peak
    | record.Record
    | SeasonSoFar
    | Outbreak
    | strata.ByPlace
    | strata.ByAge
    | others.Others
    | calendar.Calendar
    | warnings.Caution
    | Why
    | forecast.Expectation
    | forecast.Turning
)
_FINDERS: tuple[Callable[[Place], Fact | None], ...] = (
    latest.find,
    calendar.find,
    record.find,
    lambda place: find_season(place.weeks, place.without_seasons),
    lambda place: find_outbreak(place.weeks, place.published or {place.label: place.main.published[0]}),
    others.find,
    strata.places,
    strata.ages,
    forecast.forecast,
    forecast.turn,
)


def facts_of(place: Place) -> list[Fact]:
    """All that needs no fit, as yet without sentences."""
    top = peak.find(place)
    found = [top, trend.find(place, top), *(find(place) for find in _FINDERS)]
    return [*filter(None, found), *warnings.find(place)]
