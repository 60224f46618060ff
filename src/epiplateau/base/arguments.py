"""Options as their caller writes them: `--from` on the command line, and `start=` in Python.

Messages are written once, with flags, and respelled for everyone but the command line. A remedy is data:
options with their values, from which the advice of a refusal is worded.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

#: Options whose argument has another name. Any other is spelled with underscores.
_ARGUMENTS = {
    "from": "start=",
    "to": "end=",
    "delay": "delay_days=",
    "generation": "generation_days=",
    "generation-sd": "generation_sd_days=",
    "incubation": "incubation_days=",
    "role": "roles=",
    "without-season": "without_seasons=",
    "hub": "tasks=",
    "hub-output": "outputs=",
    "hub-rule": "rules=",
    "hub-target": "targets=",
    "set": "settings=",
}
#: Options without a value, and what each sets.
SWITCHES: dict[str, tuple[str, object]] = {
    "--cumulative": ("cumulative", True),
    "--incident": ("cumulative", False),
    "--day-first": ("day_first", True),
    "--month-first": ("day_first", False),
    "--week-starts": ("week_starts", True),
    "--complete": ("late_days", 0),
}
#: What following a remedy does, by its first option.
_PURPOSES = {
    **{f"--{name}": f"name the {name}" for name in ("cases", "deaths", "tests")},
    **dict.fromkeys(("--day-first", "--month-first", "--cumulative", "--incident"), "say which it is"),
    **dict.fromkeys(("--from", "--to", "--as-of"), "choose the days"),
    **dict.fromkeys(("--target", "--disease", "--sheet", "--encoding"), "choose one"),
    "--date": "name the dates",
    "--release": "name the dates of release",
    "--location": "name the locations",
    "--where": "choose rows",
    "--signal": "read a measurement",
    "--thousands": "say what groups the digits",
}
#: Advice spells out this many remedies with one purpose.
_SPELT_REMEDIES = 3
#: Options that no function has.
_COMMAND_ONLY = ("each", "init", "json", "out", "paths", "scheduler")
#: Options that take NAME=VALUE, where a function takes a mapping.
_MAPPINGS = ("where", "role", "hub-rule", "hub-target", "set")
#: The user's own text, which stands in quotes; or an option, with any value that follows it.
_OPTION = re.compile(
    r"""(?<!\w)(?:"[^"\n]*"|'[^'\n]*')| with --out\b|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/]|\.\w)"""
    r"""(?: ("[^"\n]*"|'[^'\n]*'|(?:\w+=)?\d[\d.-]*(?<!\.)|[A-Z]{2,}(?::[A-Z]+)?"""
    r"""|(?:header|none|(?<=cases )rows)\b))?"""
)

_flags = ContextVar("flags", default=False)


class Option(NamedTuple):
    """An option as the command line takes it: `Option("--where", "region=North")`."""

    flag: str
    value: str = ""

    def __str__(self) -> str:
        is_bare = re.fullmatch(r"|\d{4}-\d\d-\d\d|header|rows|none", self.value)
        shown = "".join(letter if letter.isprintable() else " " for letter in self.value)
        return f"{self.flag} {shown}".rstrip() if is_bare else f'{self.flag} "{shown}"'


#: Options that are to be given together.
Remedy = tuple[Option, ...]


def choices(flag: str, values: Iterable[object]) -> list[Remedy]:
    """A remedy for each of the `values` that `flag` could take."""
    return [(Option(flag, str(value)),) for value in values]


def selecting(column: str, *values: str) -> Remedy:
    """The remedy that reads only the rows with `values` in `column`; all others if that ends in `!`."""
    return tuple(Option("--where", f"{column}={value}") for value in values)


def advice(remedies: Sequence[Remedy], otherwise: str = "") -> str:
    """One sentence that offers the `remedies`, and then what can be done `otherwise`."""
    offers: dict[str, list[str]] = {}
    for remedy in remedies:
        offers.setdefault(_PURPOSES[remedy[0].flag], []).append(" ".join(map(str, remedy)))
    clauses = [f"{purpose} with {' or '.join(each[:_SPELT_REMEDIES])}" for purpose, each in offers.items()]
    text = "; or ".join(filter(None, [*clauses, otherwise]))
    return f"{text[:1].upper()}{text[1:]}."


def applied(arguments: Mapping[str, Any], remedy: Remedy) -> dict[str, Any]:
    """A function's `arguments` with `remedy` followed. Its choice of rows replaces any in that column."""
    found, chosen = dict(arguments), set()
    for flag, value in remedy:
        if flag == "--where":
            column, _, cell = value.partition("=")
            kept = (
                (found.get("where") or {}).get(column, []) if column in chosen or column[-1:] == "!" else []
            )
            cells = [*(kept if isinstance(kept, list | tuple) else [kept]), cell]
            found["where"] = {**(found.get("where") or {}), column: cells}
            chosen.add(column)
        else:
            found.update([SWITCHES.get(flag, (_argument(flag[2:]).rstrip("="), value))])
    return found


@contextmanager
def as_flags() -> Iterator[None]:
    """Within this block, messages keep their flags."""
    token = _flags.set(True)
    try:
        yield
    finally:
        _flags.reset(token)


def respelled(message: str) -> str:
    """`message` with its options as the caller writes them."""
    return message if _flags.get() else as_arguments(message)


def as_arguments(message: str) -> str:
    """`message` with its options as keyword arguments, whoever the caller is."""
    return _OPTION.sub(_as_argument, message)


def reworded(message: str, spell: Callable[[str, str], str]) -> str:
    """`message` with each option, and any value after it, as `spell` writes them."""
    return _OPTION.sub(
        lambda match: spell(f"--{match[1]}", match[2] or "") if match[1] else match[0], message
    )


def _argument(option: str) -> str:
    if switch := SWITCHES.get(f"--{option}"):
        return "{}={}".format(*switch)
    return _ARGUMENTS.get(option, f"{option.replace('-', '_')}=")


def _as_argument(match: re.Match[str]) -> str:
    option, value = match.groups("")
    if not option or option in _COMMAND_ONLY:
        return match[0].removeprefix(" with --out")
    argument = _argument(option)
    if not argument.endswith("="):
        return f"{argument} {value}".rstrip()
    if option in _MAPPINGS and "=" in value:
        name, _, given = value.strip('"').partition("=")
        return argument + (f'{{"{name}": "{given}"}}' if value.startswith('"') else f'{{"{name}": {given}}}')
    if re.fullmatch(r"\d+-\d+-\d+|header|rows|none", value):
        return f'{argument}"{value}"'
    return argument + (f"({value.replace(':', ', ')})" if re.fullmatch("[A-Z]+:[A-Z]+", value) else value)
