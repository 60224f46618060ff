"""What the locations are: their names, their country, or age groups."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from epiplateau.data.counts import Places
from epiplateau.reading.cells import countries
from epiplateau.reading.cells.table import Table, most
from epiplateau.reading.cells.vocabulary import squeezed
from epiplateau.reading.columns import ages, places, wide

# So many names show which country a column is of, if the second share of them are its subdivisions.
_JUDGED_PLACES, _SUBDIVISION_SHARE = 100, 0.6
# Codes such as AL and PA are those of several countries' states, so it takes this many. DE-BY says it alone.
_FEWEST_CODES = 8
_COUNTRY = frozenset({"country", "countries", "nation", "pais", "pays", "paese", "staat", "iso2", "iso3"})


@dataclass(frozen=True)
class Listed:
    """The places in a column before any rows were selected, those `chosen`, and if they are `countries`."""

    every: Sequence[str]
    chosen: Sequence[str]
    countries: bool


def listed(whole: Table, selection: Table) -> list[Listed]:
    """What each column of places holds."""
    return [
        Listed(
            column.values[:_JUDGED_PLACES].to_pylist(),
            chosen.values[:_JUDGED_PLACES].to_pylist(),
            bool(column.words & _COUNTRY),
        )
        for column, chosen in zip(whole.columns, selection.columns, strict=True)
        if places.is_place(column)
    ]


def describe(
    locations: Collection[str], total: str, names: Mapping[str, str], columns: Sequence[Listed], country: str
) -> Places:
    """`locations` and their `total`, with the `names` in the files, in any `country` that the user gave."""
    are_ages = most(ages.kind(name) == "age" for name in locations)
    spelt = {} if are_ages else {place: names.get(place, place) for place in locations}
    country = country or _country([*columns, Listed([*spelt.values()], [*spelt.values()], False)])
    if country:
        own = dict.fromkeys(spelt, country)
        standard = {place: countries.subdivisions()[squeezed(place)].get(country) for place in spelt}
    else:
        own = _each_a_country(spelt, any(each.countries for each in columns))
        standard = {place: countries.names()[code] for place, code in own.items()}
    found = {place: name for place, name in standard.items() if name and places.is_code(place)}
    found |= {place: name for place, name in spelt.items() if name != place}
    if places.is_code(total) and countries.codes().get(squeezed(total)) == country:
        found[total] = countries.names()[country]
    elif total in names:
        found[total] = names[total]
    return Places(found, are_ages, country, own, total)


def _country(columns: Iterable[Listed]) -> str:
    """The one country that a column names, or whose subdivisions it lists."""
    for column in sorted(columns, key=lambda column: not column.countries):
        own = _each_a_country({name: name for name in column.every}, column.countries)
        if own and len(chosen := {own.get(name, "") for name in column.chosen}) == 1:
            return chosen.pop()
        if own and column.countries:
            return ""
        keys = [squeezed(name) for name in column.every if not wide.names_part(name)]
        keys = [] if len(keys) == 1 and keys[0] in countries.codes() else keys
        votes = Counter(country for key in keys for country in countries.subdivisions()[key])
        (best, lead), (_, second) = [*votes.most_common(2), ("", 0), ("", 0)][:2]
        fewest = (
            _FEWEST_CODES if all(places.is_code(name) and "-" not in name for name in column.every) else 1
        )
        if not own and lead > second and lead >= max(fewest, _SUBDIVISION_SHARE * len(keys)):
            return best
    return ""


def _each_a_country(names: Mapping[str, str], said: bool) -> dict[str, str]:
    """The code of each, if they are countries. Unless that is `said`, Georgia and DE may be states."""
    keys = {place: squeezed(name) for place, name in names.items()}
    found = {place: countries.codes()[key] for place, key in keys.items() if key in countries.codes()}
    if said or set(keys.values()) <= countries.ALIASES.keys():
        return found
    votes = Counter(country for key in keys.values() for country in countries.subdivisions()[key])
    rivals = max((n for country, n in votes.items() if {country} != {*found.values()}), default=0)
    return found if len(found) > max(rivals, _SUBDIVISION_SHARE * len(names)) else {}
