"""Text in any encoding, as UTF-8."""

import codecs
import re
from contextlib import suppress

import pyarrow as pa

from epiplateau.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A few accented names are too little for a statistical detector, so the pages that spreadsheets
# write are tried first, each against the letters of the languages that it serves.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüœß"
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1250": "áäăâąćčďéęěíîłĺľńňóôöőŕřśšşťţúůüűýźżž",
}
_SYMBOLS = "\xa0–—‘’“”„«»°ºª©®€£§±µ·…†‡¹²³≤≥"  # noqa: RUF001
# Accented letters come among plain ones; other scripts come in runs.
_ANOTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
# What the wrong page gives: a capital inside a word, or a symbol where a letter belongs.
_GARBLED = re.compile(
    r"[a-z][À-ÞŒŠŸŽ]|[A-Z][À-ÞŒ][a-z]|\w[\xa0–—‘„“”«»°·…†‡©®§±¹²³][a-z]|[£€µ][^\W\d]"  # noqa: RUF001
)
# The standards of East Asia put their everyday characters first. Names of places have a few rarer ones.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"(?s)[\xa1-\xc6].",
    "cp932": rb"(?s)[\x81-\x83\x88-\x98].",
}
_EVERYDAY_SHARE = 0.6
_GUESSED_BYTES = 1 << 16


def as_utf8(
    data: bytes, name: str, encoding: str | None, notes: list[str], charset: str | None = None
) -> bytes:
    """`data` as UTF-8 without a byte-order mark. `encoding` is the user's word, and `charset` a server's."""
    encoding = encoding or _marked(data) or _declared(data, charset)
    if encoding is None and not (data.isascii() or _is_utf8(data)):
        if mended := _mended(data):
            notes.append(f"{name} has a few bytes that are not UTF-8; they were read as cp1252.")
            return as_utf8(mended, name, None, notes)
        encoding = _guess(data, name)
        notes.append(f"{name} is not UTF-8 and was read as {encoding}; if names look wrong, use --encoding.")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(
                f"{name} is not valid {encoding} text.\n"
                "Name its encoding with --encoding, or save it as UTF-8."
            ) from error
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    if (zero := data.find(b"\x00")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(f"{name}, line {line}: a zero byte, which text never has.\nSave the counts as CSV.")
    return data


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _declared(data: bytes, charset: str | None) -> str | None:
    """Servers name a charset by default, so it must decode, and gives way to what is plainly UTF-8."""
    if charset is None or (b"\x1b$" not in data and _is_utf8(data)):  # ISO 2022 shifts within ASCII
        return None
    try:
        # As in browsers, since what is called Latin-1 is nearly always Windows' extension of it.
        encoding = "cp1252" if codecs.lookup(charset).name == "iso8859-1" else charset
        data.decode(encoding)
    except (LookupError, ValueError):
        return None
    return encoding


def _is_utf8(data: bytes) -> bool:
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _mended(data: bytes) -> bytes | None:
    """UTF-8 into which a few letters were pasted from elsewhere, with those put right."""
    text = data.decode(errors="surrogateescape")
    strays = len(text) - len(data.decode(errors="ignore"))
    if len(data) - len(text) <= 2 * strays:  # fewer letters of several bytes than stray bytes
        return None
    pasted = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return text.translate(pasted).encode()


def _guess(data: bytes, name: str) -> str:
    if re.search(rb"[\x00-\x08]", data[:_GUESSED_BYTES]):
        raise _not_text(name)
    first = re.search(rb"[\x80-\xff]", data)
    begin = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[begin : begin + _GUESSED_BYTES].rsplit(b"\n", 1)[0]
    oddities = {}
    for page, letters in _CODE_PAGES.items():
        text = sample.decode(page, errors="replace")
        if all(letter.isascii() or letter in letters + letters.upper() + _SYMBOLS for letter in set(text)):
            oddities[page] = len(_GARBLED.findall(text))
    if oddities and not _ANOTHER_SCRIPT.search(sample):
        return min(oddities, key=oddities.__getitem__)
    if asian := _east_asian(sample):
        return asian
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    if best is None:
        raise _not_text(name)
    return best.encoding


def _east_asian(sample: bytes) -> str | None:
    """The page in which most of the characters are everyday ones."""
    shares = {}
    for page, common in _EVERYDAY.items():
        with suppress(UnicodeError):
            letters = [letter.encode(page) for letter in set(sample.decode(page)) if not letter.isascii()]
            shares[page] = sum(bool(re.fullmatch(common, letter)) for letter in letters) / len(letters)
    if shares.get("cp949", 0) < 1:  # every Korean syllable is an everyday Chinese character, too
        shares.pop("cp949", None)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= _EVERYDAY_SHARE else None


def _not_text(name: str) -> InputError:
    return InputError(
        f"{name} is not a table: it is not text, a workbook or Parquet.\n"
        "Save the counts as CSV, or name its encoding with --encoding."
    )
