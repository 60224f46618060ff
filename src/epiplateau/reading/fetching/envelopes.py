"""What the JSON around a table's records says: that a request failed, or that there are more."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from epiplateau.base.errors import InputError
from epiplateau.reading.cells.table import printable

Keys = tuple[str, ...]

#: No error message comes in more bytes than this.
LONGEST_ERROR = 1 << 16
# Records and links lie at most this many keys deep, as in `_links.next.href`.
_DEPTH = 3
_QUOTED_LETTERS = 200
_NEXT = re.compile(r"(?i)(@?odata\.|_+)?next_?(page)?_?(link|url|uri)?")
_MORE = re.compile(r"(?i)exceededTransferLimit|records_truncated|has_?(more|next)(_?page)?")
_TOKEN = re.compile(r"(?i)next_?(page)?_?(cursor|token)")
# How keys and headers name the size of the whole table and the place of a page, without their punctuation.
_NUMBERS = {
    "rows": "(x|xwp|xpagination)total|(x|xpagination)?total(count|records?|rows|results|items|elements)"
    "|totalentries|numbermatched|odatacount|recordstotal",
    "pages": "(x|xwp|xpagination)?(totalpages|pagecount|lastpage|numpages|pages)",
    "page": "x?(current)?page(number|no|index)?",
    "offset": "offset|skip|startindex",
    "size": "limit|top|perpage|pagesize",
    "total": "total|count",
}
_ABOUT_PAGES = re.compile(r"(?i)_?(meta|pag)\w*")
_NOT_RECORDS = {"fields", "columns", "links", "_links", "error", "errors", "messages", "meta", "metadata"}
# Beyond this, a saved answer is not parsed a second time to see whether it is one page: no page is so long.
_LONGEST_PAGE = 1 << 25


def parsed(body: bytes, charset: str | None = None) -> Any:
    """The JSON object or list that `body` is, or None."""
    if not re.match(rb"(\xef\xbb\xbf)?\s*[\[{]", body):
        return None
    for encoding in ("utf-8-sig", charset or "cp1252", "latin-1"):
        try:
            return json.loads(body.decode(encoding))
        except (UnicodeError, LookupError):
            continue
        except (ValueError, RecursionError):
            break
    return None


def at(content: Any, *keys: str) -> Any:
    """The value under `keys`, or None."""
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def records_at(content: Any) -> Keys | None:
    """The keys of the longest list, which are none if `content` is itself one."""
    if isinstance(content, list):
        return ()
    lists = {
        keys: len(value)
        for keys, value in _members(content)
        if isinstance(value, list) and not _NOT_RECORDS.intersection(keys)
    }
    return max(lists, key=lists.__getitem__, default=None)


def next_link(content: Any) -> str | None:
    """The address of the next page, under any of its usual keys."""
    for keys, value in _members(content):
        if keys[-1] in ("links", "_links") and isinstance(value, list):
            value = next((link for link in value if at(link, "rel") == "next"), None)
        elif not _NEXT.fullmatch(keys[-1]):
            continue
        link = at(value, "href") or at(value, "url") or at(value, "uri") or value
        is_named = keys[-1].lower().endswith(("link", "url", "uri"))
        if link and isinstance(link, str) and (is_named or re.match(r"\.*/|[\w./-]*\?|\w+://", link)):
            return link
    return None


def numbers(content: Any, headers: Mapping[str, str] | None = None) -> dict[str, int]:
    """What an answer states of its `rows`, `pages`, `page` and `offset`.

    A bare `total` may be that of the cases. It counts the rows where it stands among words of paging.
    """
    found = {}
    for keys, value in [*(((name,), text) for name, text in (headers or {}).items()), *_members(content)]:
        if isinstance(value, int | str) and re.fullmatch(r"[0-9]{1,18}", str(value)):
            name = meaning(keys[-1])
            is_paging = name == "total" == keys[-1].lower() and any(map(_ABOUT_PAGES.fullmatch, keys))
            found["rows" if is_paging else name] = int(value)
    if "total" in found and found.keys() & {"pages", "page", "offset", "size"}:
        found.setdefault("rows", found["total"])
    return found


def meaning(key: str) -> str:
    """Which of those numbers a key, a header or a parameter stands for, if any."""
    plain = re.sub(r"[\W_]", "", key.lower())
    return next((name for name, pattern in _NUMBERS.items() if re.fullmatch(pattern, plain)), "")


def has_token(content: Any) -> bool:
    """Whether the next page goes by a token, which each server wants under a name of its own."""
    return any(value and _TOKEN.fullmatch(keys[-1]) for keys, value in _members(content))


def says_more(content: Any, rows: int) -> bool:
    """Whether it says in any way that the table goes on after so many `rows`."""
    if at(content, "epidata") is not None:
        return bool(content.get("result") == 2)
    if isinstance(at(content, "result", "records"), list) and type(at(content, "result", "total")) is int:
        return not at(content, "result", "total_was_estimated") and content["result"]["total"] > rows
    stated = numbers(content)
    marked = (keys[-1] for keys, value in _members(content) if value and not isinstance(value, list | dict))
    return (
        stated.get("rows", 0) > rows
        or stated.get("pages", 0) > max(stated.get("page", math.inf), 1)
        or any(_MORE.fullmatch(key) or _NEXT.fullmatch(key) for key in marked)
        or has_token(content)
        or next_link(content) is not None
    )


def doubts(content: Any, rows: int, name: str) -> list[str]:
    """A warning where a total that may be that of the rows exceeds them."""
    total = numbers(content).get("total", 0)
    said = (
        f"{name} states a total of {total:,}, and has {rows:,} rows. If that counts rows, some are missing."
    )
    return [said] * (total > rows > 0)


def check_success(content: Any, name: str) -> None:
    """Refuse an error message that came as if all were well."""
    if not isinstance(content, dict):
        return
    code = content.get("result")
    failed = content.get("success") is False or content.get("status") in ("error", "fail")
    failed |= bool(content.get("error") or content.get("errors")) or (type(code) is int and code < 0)
    keys = records_at(content)
    if failed and (keys is None or not at(content, *keys)) and not _is_table(content):
        raise InputError(
            f"{name} holds an error message, not a table: {_said(content) or 'no reason is given'}.\n"
            "Check the address and its query, and fetch it again."
        )


def check_saved(data: bytes, name: str, notes: list[str]) -> None:
    """A saved answer cannot be followed up. It may be one of several that are read together, hence a note."""
    if len(data) > _LONGEST_PAGE or not re.match(rb"\s*\{", data):
        return
    content = parsed(data)
    check_success(content, name)
    rows = 0 if (keys := records_at(content)) is None else len(at(content, *keys))
    if rows and says_more(content, rows):
        notes.append(f"{name} is one page of a longer table. Give its address, and every page is read.")
    else:
        notes += doubts(content, rows, name)


def complaint(body: bytes) -> str:
    """What the body of a failed request says, in brief; nothing for a web page."""
    if (content := parsed(body)) is not None:
        return _said(content)
    return "" if re.search(rb"[<\x00-\x08]", body) else _brief(body.decode(errors="replace"))


def _is_table(content: dict[str, Any]) -> bool:
    """Columns by name, as pandas writes them, of which one happens to be called `error`."""
    return len(content) > 1 and all(isinstance(column, dict) for column in content.values())


def _said(content: Any) -> str:
    def texts(value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list) and depth:
            for inner in value.values() if isinstance(value, dict) else value:
                yield from texts(inner, depth - 1)

    parts = [at(content, key) for key in ("message", "detail", "error", "errors")]
    return _brief("; ".join(dict.fromkeys(text.rstrip(".") for text in texts(parts, _DEPTH) if text)))


def _brief(text: str) -> str:
    return printable(" ".join(text.split())[:_QUOTED_LETTERS]).rstrip(".")


def _members(content: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Every value outside lists, with its keys."""
    if isinstance(content, dict) and len(keys) < _DEPTH:
        for key, value in content.items():
            yield (*keys, key), value
            yield from _members(value, (*keys, key))
