"""Countries and their subdivisions, from ISO 3166. Its tables are loaded only when they are asked."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from epiplateau.base.errors import InputError
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import quoted

#: Usual names that ISO 3166 does not have.
ALIASES = {"uk": "GB", "russia": "RU", "turkey": "TR", "deutschland": "DE", "brasil": "BR", "italia": "IT"}


def named(given: object) -> str:
    """The ISO 3166 code of the country that a user names."""
    if code := codes().get(vocabulary.squeezed(str(given))):
        return code
    raise InputError(f"{quoted(given)} is not a country.\nGive --country its ISO 3166 code or English name.")


@cache
def names() -> dict[str, str]:
    """The name of each country, by its code."""
    import pycountry

    return {each.alpha_2: getattr(each, "common_name", each.name) for each in pycountry.countries}


@cache
def codes() -> dict[str, str]:
    """The code for each squeezed spelling of a country."""
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
    spellings = ((getattr(c, name, c.name), c.alpha_2) for c in pycountry.countries for name in fields)
    return {vocabulary.squeezed(name): code for name, code in spellings} | ALIASES


@cache
def subdivisions() -> Mapping[str, dict[str, str]]:
    """For each name or code in letters, the countries that have such a subdivision, and its name there."""
    import pycountry

    found: dict[str, dict[str, str]] = defaultdict(dict)
    for each in pycountry.subdivisions:
        name = re.sub(r" \[.*", "", each.name)
        for spelling in (name, each.code, each.code[3:] if each.code[3:].isalpha() else name):
            found[vocabulary.squeezed(spelling)][each.country_code] = name
    return found
