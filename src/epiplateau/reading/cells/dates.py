"""Cells as days or periods, with the order of day and month decided once for a column."""

import calendar
import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from epiweeks import Week

from epiplateau.reading.cells.vocabulary import folded

#: The first and last day that a cell names, as days since 1970.
Period = tuple[int, int]

#: A time of day or a footnote mark after a date. The date is taken as written, whatever the time zone.
SUFFIX = (
    r"(?i)(T|,? | at | um )\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)?"
    r" ?([ap]\.?m\.?|Uhr)? ?(Z|[A-Z]{3,4})?( ?[+-]\d\d(:?\d\d)?( \([^()]*\))?)?$| ?[*†‡]+$"
)

_EPOCH = dt.date(1970, 1, 1).toordinal()
_SERIAL_ZERO = dt.date(1899, 12, 30).toordinal() - _EPOCH
# Spreadsheet serials from 1954 to 2118; smaller numbers are more likely day numbers.
_SERIALS = (20_000, 80_000)
# A two-digit year is at most this many years ahead, as in a scenario. Any later one is in the last century.
_LATEST_YEAR = dt.datetime.now(dt.UTC).year + 20
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro",
    "february februar fevrier febrero febbraio fevereiro",
    "march marz maerz mrz mars marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_BY_PREFIX = {
    name[:size]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for size in range(3, len(name) + 1)
    if name[:size] != "jui"
}
_WEEKDAY = re.compile(
    r"^(mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|je|ju|ve|vi|gi|se|te|qu)[a-z]*(-feira)?\.?,? (?=.*\d)"
)
_ORDINALS_AND_ARTICLES = re.compile(r"(?<=\d)(st|nd|rd|th|er|o)\b|\b(de|del|of|the)\b|°")
_WEEK_WORD = r"(?:w|wk|week|kw|cw|ew|s|se|sem|semaine|semana|settimana|woche|uge|uke|v|sunw|epi ?week)\.? ?"
_YEAR_WEEK = re.compile(rf"(?P<year>\d{{4}})[-/_., ]*(?P<word>{_WEEK_WORD})?(?P<week>\d\d?)")
_WEEK_YEAR = re.compile(rf"(?P<word>{_WEEK_WORD})?(?P<week>\d\d?)[-/_., ]+(?P<year>\d{{4}})")
_IN_DIGITS = re.compile(r"(\d{1,4}) ?([-/._ ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_RANGE = re.compile(
    r" (?:-|to|bis|au|al|a) |\s?[–—]\s?|(?<=\d{4}-\d\d-\d\d)(?:/|_|--?)"
    r"|(?<=[/.]\d\d[/.]\d{4})-|(?<=[/.]\d[/.]\d{4})-|(?<=[a-z])-(?=\d\d? [a-z])"
)
# One order of day, month and year packs the dates much closer than another from this factor on.
_PACKING_FACTOR = 4
#: The longest cell that can be a date.
_LONGEST_DATE = 60


def day_number(day: dt.date) -> int:
    """Days since 1970."""
    return day.toordinal() - _EPOCH


def today() -> int:
    """The day number of today."""
    return day_number(dt.datetime.now(dt.UTC).date())


def from_number(number: int) -> dt.date:
    """The date of a number of days since 1970."""
    return dt.date.fromordinal(int(number) + _EPOCH)


@lru_cache(maxsize=4096)
def is_date(text: str) -> bool:
    """Whether `text` is a day or a period on its own evidence, with no header to say so."""
    if len(text) > _LONGEST_DATE or text.isdecimal() or not re.search(r"\d", text):
        return False
    text = re.sub(SUFFIX, "", text)
    return any(period(text, day_first) for day_first in (True, False)) or bool(week(text, "iso", bare=False))


def lacks_year(text: str) -> bool:
    """Whether `text` is a day and a month only."""
    return any(map(str.isdecimal, text)) and not is_date(text) and is_date(with_year(text, 2000))


def with_year(text: str, year: int) -> str:
    """`12 March` or `12/03` in a year."""
    numeric = re.fullmatch(r"\d\d?([-/.])\d\d?\.?", text)
    return f"{text.rstrip('.')}{numeric[1] if numeric else ' '}{year}"


def period(text: str, day_first: bool) -> Period | None:
    """A day, a month or a range of days."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):  # by far the commonest, and much quicker
        return _day(int(text[:4]), int(text[5:7]), int(text[8:]))
    text = re.sub("[\u2010\u2212年月]", "-", folded(text)).rstrip("日")
    text = re.sub(r"^(w/e|week end(ing|ed)):? ", "", text)
    days = re.match(r"(\d\d?)\.? ?[-–] ?(?=(\d\d?)\.? ([a-z]+))", text)  # 3-9 Jan 2022
    if days and int(days[1]) < int(days[2]):
        text = f"{days[1]} {days[3]} - {text[days.end() :]}"
    ends = _RANGE.split(text)
    if len(ends) == 2 and (last := _single(ends[1], day_first)):
        year = from_number(last[0]).year
        starts = (ends[0], with_year(ends[0], year), with_year(ends[0], year - 1))
        firsts = (_single(start, day_first) for start in starts)
        return next(((first[0], last[1]) for first in firsts if first and first[0] <= last[1]), None)
    return _single(text.replace("–", "-"), day_first)


def week(text: str, system: str, *, bare: bool) -> Period | None:
    """A week such as `2021-W09`. With `bare`, the header has said that `2021-09` is a week too."""
    numbered = week_number(text, bare=bare)
    return numbered and days_of(*numbered, system)


def week_number(text: str, *, bare: bool) -> tuple[int, int] | None:
    """The year and the number of a week as written, whether or not there is such a week."""
    text = re.sub(r"年?第?(\d\d?)[週周]", r" w\1", folded(text).removesuffix(".0"))
    if short := re.fullmatch(rf"{_WEEK_WORD}(\d\d?)[-/](\d\d)|(\d\d)[- ]?{_WEEK_WORD}(\d\d?)", text):
        return _year(short[2] or short[3]), int(short[1] or short[4])
    match = _YEAR_WEEK.fullmatch(text) or _WEEK_YEAR.fullmatch(text)
    if not match or not (match["word"] or (bare and match["year"].startswith(("19", "20")))):
        return None
    return int(match["year"]), int(match["week"])


def days_of(year: int, number: int, system: str) -> Period | None:
    """The days of a numbered week."""
    try:
        first = Week(year, number, "iso" if system == "iso" else "cdc").startdate()
    except (ValueError, OverflowError):
        return None
    return day_number(first), day_number(first) + 6


def coded(text: str) -> Period | None:
    """A day or a month written as one number: 20210312, 202103, a spreadsheet serial, or Unix time."""
    match = re.fullmatch(r"(\d{5,13})([.,]\d+)?", text)
    if not match:
        return None
    digits, value = match[1], int(match[1])
    if len(digits) == 8:
        return _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if len(digits) == 6 and digits.startswith(("19", "20")):
        return _month(int(digits[:4]), int(digits[4:]))
    if _SERIALS[0] <= value <= _SERIALS[1]:
        return value + _SERIAL_ZERO, value + _SERIAL_ZERO
    per_day = {9: 86_400, 10: 86_400, 12: 86_400_000, 13: 86_400_000}.get(len(digits))
    return (value // per_day, value // per_day) if per_day else None


def likelier_order(texts: Sequence[str], read: Callable[[bool], Sequence[Period | None]]) -> bool | None:
    """Whether days come first, or None if nothing tells. `read` gives the periods under either order.

    The order under which more cells are dates wins; then the one with evener steps; then the one that
    packs them much closer, as consecutive days are likelier than the same day of consecutive months. But
    first days of months are as likely as the first days of January, and likelier if they make a whole year.
    """
    first, second = ([found[1] for found in read(day_first) if found] for day_first in (True, False))
    if first == second:
        return True
    if len(first) != len(second):
        return len(first) > len(second)
    if abs(evenness(first) - evenness(second)) > 0.01 and max(evenness(first), evenness(second)) > 0.75:
        return evenness(first) > evenness(second)
    monthly = [all(from_number(day).day == 1 for day in days) for days in (first, second)]
    if any(monthly) and len(set(first)) == 12:
        return monthly[0]
    spans = [max(days) - min(days) + 1 for days in (first, second)]
    if max(spans) > _PACKING_FACTOR * min(spans) and not any(monthly):
        return spans[0] < spans[1]
    return True if any(re.match(r"\d\d?\.", text) for text in texts) else None


def years_first(texts: Sequence[str]) -> list[str] | None:
    """Dates like `23-03-01` with their years in full, if that packs them much closer than any other order."""
    short = re.compile(r"(\d\d)([-/.]\d\d[-/.]\d\d)")
    if 2 * len(cells := [text for text in texts if short.fullmatch(text)]) <= len(texts) or len(cells) < 3:
        return None
    full = {text: f"{_year(text[:2])}{text[2:]}" for text in cells}
    own, *others = (
        [found[0] for text in written if (found := period(text, order))]
        for written, order in ((full.values(), True), (cells, True), (cells, False))
    )
    rivals = [max(days) - min(days) for days in others if len(days) == len(cells)]
    closer = len(own) == len(cells) and all(span > _PACKING_FACTOR * (max(own) - min(own)) for span in rivals)
    return [full.get(text, text) for text in texts] if closer else None


def months_of_short_years(texts: Sequence[str]) -> list[str] | None:
    """Cells like `Jan-18` with their years in full, if they have more months than numbers, unlike days."""
    found = {text: match for text in texts if (match := re.fullmatch(r"([^\W\d]{3,})[-/ ']+(\d\d)", text))}
    months, years = ({match[at] for match in found.values()} for at in (1, 2))
    if len(months) <= max(len(years), 2) or not all(map(is_month, months)):
        return None
    return [f"{found[text][1]} {_year(found[text][2])}" if text in found else text for text in texts]


def is_month(text: str) -> bool:
    """Whether `text` is the name of a month."""
    return folded(text).rstrip(".") in _MONTH_BY_PREFIX


def evenness(days: list[int]) -> float:
    """The share of the steps between `days` that are the usual one."""
    steps = Counter(30 if 28 <= b - a <= 31 else b - a for a, b in pairwise(sorted(set(days))))
    return max(steps.values()) / steps.total() if steps.total() > 1 else 0.0


def _single(text: str, day_first: bool) -> Period | None:
    text = re.sub(r"^x(?=\d)", "", text.strip())  # R puts an X before a header that starts with a digit
    if (weekday := _WEEKDAY.match(text)) and (found := _written(rest := text[weekday.end() :], day_first)):
        names_month = found[0] == found[1] and re.search("[a-z]{3}", rest)
        if names_month or not is_month(weekday[0].strip(" ,")):
            return found
    return _written(text, day_first)


def _written(text: str, day_first: bool) -> Period | None:
    if match := _IN_DIGITS.fullmatch(text):
        a, b, c = match[1], match[3], match[4]
        if len(a) > 2:
            return _day(int(a), int(b), int(c))
        return _day(_year(c), *((int(b), int(a)) if day_first else (int(a), int(b))))
    if match := re.fullmatch(r"(\d{4})[-/m](\d\d)|(\d\d?)[-/](\d{4})", text):
        return _month(int(match[1] or match[4]), int(match[2] or match[3]))
    parts = re.findall(r"[a-z]+|\d+", _ORDINALS_AND_ARTICLES.sub(" ", text))
    names = [part for part in parts if part.isalpha()]
    digits = [part for part in parts if part.isdecimal()]
    if len(names) != 1 or names[0] not in _MONTH_BY_PREFIX or any(len(part) > 4 for part in digits):
        return None
    if len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return _day(_year(year), _MONTH_BY_PREFIX[names[0]], int(day))
    return _month(int(digits[0]), _MONTH_BY_PREFIX[names[0]]) if [*map(len, digits)] == [4] else None


def _year(text: str) -> int:
    if len(text) == 2:
        return int(text) + (2000 if 2000 + int(text) <= _LATEST_YEAR else 1900)
    return int(text) if len(text) == 4 else 0


def _day(year: int, month: int, day: int) -> Period | None:
    try:
        number = day_number(dt.date(year, month, day))
    except ValueError:
        return None
    return number, number


def _month(year: int, month: int) -> Period | None:
    first = _day(year, month, 1)
    return first and (first[0], first[0] + calendar.monthrange(year, month)[1] - 1)
