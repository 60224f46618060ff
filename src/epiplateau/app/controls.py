"""The library's messages name options by their flags. On the page they name its controls."""

import re

from epiplateau.base.arguments import reworded

#: Each control by its label, with the options that it sets.
CONTROLS = {
    "Correct it": ("date", "cases", "deaths", "tests", "signal", "role", "location", "release"),
    "Read only some rows": ("where",),
    "First day": ("from",),
    "Last day": ("to",),
    "As published by": ("as-of",),
    "The counts are": ("cumulative", "incident"),
    "01/03/2021 is": ("day-first", "month-first"),
    "A weekly date is": ("week-starts",),
    "Weeks are numbered": ("week-system",),
    "A thousand is": ("thousands",),
    "Sheet": ("sheet",),
    "Text encoding": ("encoding",),
    "Country": ("country",),
    "Disease": ("disease",),
    "Look at": ("target",),
    "The newest counts": ("complete",),
    "Days late": ("late-days",),
    "Explain from": ("explain",),
    "Add files": ("strains", "population"),
    "Compare locations": ("each",),
}
_BY_FLAG = {f"--{flag}": f"“{control}”" for control, flags in CONTROLS.items() for flag in flags}
_REPEATED = re.compile(r"(“[^”]+”)(?:(?:,| or| and|, or)? \1)+")


def on_page(message: str) -> str:
    """`message` for someone with no command line. An option that has no control keeps its flag."""
    return _REPEATED.sub(r"\1", reworded(message, _spelled))


def _spelled(flag: str, value: str) -> str:
    if (flag, value) == ("--location", "header"):
        return "“Locations are” (one in each column)"
    if flag not in _BY_FLAG:
        return f"{flag} {value}".rstrip()
    return _BY_FLAG[flag] + (f" ({value})" if value and not re.fullmatch("[A-Z:]+", value) else "")
