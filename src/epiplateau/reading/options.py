"""What the user has said about a file, checked once."""

import codecs
import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast, get_args

from epiplateau.base import checks, diseases, words
from epiplateau.base.errors import InputError
from epiplateau.data.targets import Role
from epiplateau.reading.cells import countries
from epiplateau.reading.cells.table import cell_text, quoted

#: With a longer mean delay, next to nothing is known of the last months.
LATEST_DAYS = 60


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, which describes them. `columns` maps a target to the column named for it."""

    date: str | None = None
    release: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    roles: Mapping[str, tuple[Role, str]] = field(default_factory=dict)
    signals: tuple[str, ...] = ()
    disease: str = ""
    location: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    cumulative: bool | None = None
    start: dt.date | None = None
    end: dt.date | None = None
    sheet: str | None = None
    encoding: str | None = None
    thousands: str | None = None
    day_first: bool | None = None
    week_system: str | None = None
    week_starts: bool = False
    late_days: float | None = None
    country: str = ""

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise InputError(f"--from {self.start} is after --to {self.end}.\nSwap them.")
        if self.week_system not in (None, "iso", "mmwr"):
            raise InputError(
                f"{quoted(self.week_system)} is not a way to number weeks.\n"
                'Use --week-system "iso" or "mmwr".'
            )
        if self.thousands not in (None, ".", ","):
            raise InputError(f'{quoted(self.thousands)} does not group digits.\nUse --thousands "." or ",".')
        try:
            codecs.encode("", self.encoding or "utf-8").decode(self.encoding or "utf-8")
        except (LookupError, ValueError, TypeError, AttributeError):
            raise InputError(
                f'{quoted(self.encoding)} is not an encoding.\nName one such as --encoding "cp1250".'
            ) from None


def options_of(arguments: Mapping[str, Any]) -> Options:
    """From the arguments of `read` by name. Any of them may be absent."""
    given = arguments.get
    named = {target: _name(given(target)) for target in ("cases", "deaths", "tests")}
    disease, week_system, late_days = given("disease"), given("week_system"), given("late_days")
    signals = () if given("signal") is None else _texts(given("signal"))
    return Options(
        date=_name(given("date")),
        release=_name(given("release")),
        columns={target: str(name) for target, name in named.items() if name not in (None, *signals)},
        signals=signals,
        roles=_roles(given("roles")),
        disease="" if disease is None else diseases.named(disease).name,
        country="" if arguments.get("country") is None else countries.named(arguments["country"]),
        location=_name(given("location")),
        where=_selection(given("where")),
        cumulative=given("cumulative"),
        start=checks.optional_day("--from", given("start")),
        end=checks.optional_day("--to", given("end")),
        sheet=_name(given("sheet")),
        encoding=given("encoding"),
        thousands=given("thousands"),
        day_first=given("day_first"),
        week_system=week_system and week_system.lower(),
        week_starts=bool(given("week_starts")),
        late_days=None if late_days is None else checks.number("--late-days", late_days, 0, LATEST_DAYS),
    )


def _selection(where: Mapping[str, object] | None) -> dict[str, tuple[str, ...]]:
    """`where` with one or more texts for each column."""
    if not isinstance(where, Mapping | None):
        raise InputError(f'where cannot be {where!r:.60}.\nWrite it like {{"region": "North"}}.')
    return {str(column): _texts(values) for column, values in (where or {}).items()}


def _roles(roles: Mapping[str, str] | None) -> dict[str, tuple[Role, str]]:
    """For each name its role, and its disease if one follows a colon."""
    if not isinstance(roles, Mapping | None):
        raise InputError(f'roles cannot be {roles!r:.60}.\nWrite it like {{"admitted": "admissions"}}.')
    found = {}
    for name, given in (roles or {}).items():
        role, _, disease = (part.strip() for part in str(given).partition(":"))
        if role not in get_args(Role):
            raise InputError(
                f"{quoted(role)} is not a role. The roles are {words.listing(get_args(Role))}.\n"
                f"Write it like --role {quoted(f'{name}=admissions')}, or with the disease after a colon."
            )
        found[cell_text(name)] = cast(Role, role), disease
    return found


def _name(given: object) -> str | None:
    """The name of a column or a sheet as text. In a data frame it may be a number."""
    return None if given is None else cell_text(given)


def _texts(given: object) -> tuple[str, ...]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(map(cell_text, several))
