"""The days on which clinics and offices close, so that fewer events are counted."""

from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter

from epiplateau.preparing.reporting import Disruption

CHRISTMAS, NEW_YEAR, EASTER = "Christmas", "New Year", "Easter"
#: Holidays with no more than a weekend between them are one break.
_BRIDGED_DAYS = 3


def holidays_between(country: str, start: date, end: date) -> list[Disruption]:
    """The breaks that touch these days, in order. `country` is an ISO 3166 code, or empty if it is not known.

    The end of the year is a break everywhere, and Easter wherever the country's own days are not known.
    """
    years = range(start.year - 1, end.year + 1)
    return [
        each for year in years for each in _of_year(country, year) if each.end >= start and each.start <= end
    ]


@cache
def _of_year(country: str, year: int) -> list[Disruption]:
    breaks: list[Disruption] = []
    for day, name in _public_days(country, year):
        if not date(year, 1, 3) < day < date(year, 12, 23):
            continue
        if breaks and (day - breaks[-1].end).days <= _BRIDGED_DAYS:
            breaks[-1] = Disruption("holiday", breaks[-1].start, day, breaks[-1].name)
        else:
            breaks.append(Disruption("holiday", day, day, name))
    return [
        *breaks,
        Disruption("holiday", date(year, 12, 23), date(year, 12, 27), CHRISTMAS),
        Disruption("holiday", date(year, 12, 30), date(year + 1, 1, 3), NEW_YEAR),
    ]


def _public_days(country: str, year: int) -> list[tuple[date, str]]:
    sunday = easter(year)
    around = [sunday + timedelta(days) for days in range(-3, 2)]
    if country:
        import holidays

        if country in holidays.list_supported_countries():
            public = holidays.country_holidays(country, years=year, language="en_US")
            names = {day: EASTER if day in around else public.get_list(day)[0] for day in public}
            return sorted((day, name.split(" (")[0]) for day, name in names.items())
    return [(day, EASTER) for day in around[1:]]
