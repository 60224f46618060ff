"""Days that a database stored as their local midnight, and gave out in UTC.

East of Greenwich that instant falls on the day before: 12 March in Berlin becomes `2021-03-11T23:00:00Z`.
"""

import datetime as dt
import re
import zoneinfo
from collections.abc import Sequence

_IN_UTC = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d)(?::00(?:\.0+)?)? ?(?:Z|UTC|GMT|\+00(?::?00)?)"
)
_UNIX = re.compile(r"(\d{9,10})(?:000)?(?:\.0)?")
# No zone's midnight comes earlier in the UTC day before. Noon is itself a common way to store a day, so up
# to then only the changes of a summer time show a zone.
_EARLIEST, _NOON = dt.time(10), dt.time(12)


def local_days(texts: Sequence[str]) -> list[str] | None:
    """The cells as the days that they begin, if all are midnight in one zone east of Greenwich."""
    instants = {}
    for text in filter(None, texts):
        if (instant := _instant(text)) is None:
            return None
        instants[text] = instant
    times = {instant.time() for instant in instants.values()}
    late = times - {dt.time(0)}  # London's midnight is UTC's in winter
    if not late or min(late) < _EARLIEST or len(times) > 3 or (len(times) == 1 and max(times) <= _NOON):
        return None
    if not _some_zone_fits(list(instants.values())):
        return None
    days = {text: (instant + dt.timedelta(hours=14)).date().isoformat() for text, instant in instants.items()}
    return [days.get(text, "") for text in texts]


def _instant(text: str) -> dt.datetime | None:
    if match := _UNIX.fullmatch(text):
        return dt.datetime.fromtimestamp(int(match[1]), dt.UTC)
    if not (match := _IN_UTC.fullmatch(text)):
        return None
    year, month, day, hour, minute = map(int, match.groups())
    try:
        return dt.datetime(year, month, day, hour, minute, tzinfo=dt.UTC) if 1 < year < 9999 else None
    except ValueError:
        return None


def _some_zone_fits(instants: list[dt.datetime]) -> bool:
    """A report at 4 pm in New York also moves with summer time, but as no zone's midnight does."""
    zones = map(zoneinfo.ZoneInfo, zoneinfo.available_timezones())
    return any(all(each.astimezone(zone).time() == dt.time(0) for each in instants) for zone in zones)
