"""A table that a server gives in pages, joined into what one answer would have been."""

import csv
import datetime as dt
import hashlib
import io
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urljoin, urlsplit

from epiweeks import Week

from epiplateau.reading.fetching import envelopes
from epiplateau.reading.fetching.download import Answer, Download
from epiplateau.reading.fetching.envelopes import at

# Socrata gives this many rows unless told otherwise, and its older endpoints give at most that many.
_SOCRATA_USUAL, _SOCRATA_MOST = 1000, 50_000
_SOCRATA_PATH = re.compile(r"/(resource|api/id)/[a-z0-9]{4}-[a-z0-9]{4}(\.\w+)?$")
# The most that CKAN gives by default. A site that allows fewer gives fewer.
_CKAN_MOST = 32_000
_DELPHI_TIMES = ("time_values", "epiweeks", "dates", "collection_weeks")
_DELPHI_NO_RESULTS = -2
_LINK = re.compile(r'<([^<>]*)>[^<]*?;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;,]+))', re.IGNORECASE)


@dataclass(frozen=True)
class _Page:
    """An answer, with its `content` if that is JSON, and the `keys` under which that holds its records."""

    answer: Answer
    content: Any
    keys: envelopes.Keys | None
    #: How many pages with records came before it, and what the first of them stated.
    place: int = 0
    promised: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.answer.url).query))

    @cached_property
    def records(self) -> list[Any]:
        """Those of JSON, or the rows of text below its header."""
        if self.content is not None:
            found = None if self.keys is None else at(self.content, *self.keys)
            return found if isinstance(found, list) else []
        text = io.StringIO(self.answer.body.decode("latin-1"), newline="")
        return list(filter(None, csv.reader(text)))[1:]

    @cached_property
    def stated(self) -> dict[str, int]:
        whole = {name: number for name, number in self.promised.items() if name in ("rows", "pages")}
        return whole | envelopes.numbers(self.content, self.answer.headers)

    def says_more(self, before: int) -> bool:
        """Whether the table goes on after it, and the rows `before` it."""
        if self.stated.get("pages", 0) > self.place + 1:
            return True
        rows = before + len(self.records) if self.content or "rows" in self.stated else 0
        return self.stated.get("rows", 0) > rows or envelopes.says_more(self.content, rows)

    def number(self, parameter: str) -> int:
        value = self.query.get(parameter, "")
        return int(value) if re.fullmatch(r"[0-9]{1,18}", value) else 0

    def url(self, changes: dict[str, object]) -> str:
        """Its own address, with some parameters changed."""
        parts = urlsplit(self.answer.url)
        kept = [pair for pair in parse_qsl(parts.query, keep_blank_values=True) if pair[0] not in changes]
        query = urlencode([*kept, *changes.items()], safe="$:,", quote_via=quote)
        return parts._replace(query=query).geturl()

    def after(self, offset: str, **changes: object) -> str:
        """The address of the rows after its own, by the parameter `offset`."""
        return self.url({offset: self.number(offset) + len(self.records), **changes})


class _Step:
    """The `urls` to ask for next, if any, and whether they come `instead` of the page at hand."""

    def __init__(self, *urls: str, instead: bool = False) -> None:
        self.urls, self.instead = urls, instead


#: Takes a page, the number of records before it, and the download.
_Pager = Callable[[_Page, int, Download], _Step]


def whole(download: Download, notes: list[str]) -> tuple[bytes, str | None]:
    """The table at an address, and its charset if the server names one."""
    first = _page(download.get(download.url), None)
    envelopes.check_success(first.content, download.name)
    try:
        pager = _pager(first)
        kept = _follow(first, pager, download) if pager else [first]
    except csv.Error as error:
        raise download.partial("its pages are not rows of text that can be joined") from error
    rows = sum(len(page.records) for page in kept) if len(kept) > 1 or first.content else 0
    if pager in (None, _linked):
        notes += envelopes.doubts(first.content, rows, download.name)
    page = kept[0] if kept else first
    if len(kept) <= 1:
        return page.answer.body, page.answer.charset
    notes.append(f"{download.name} came in {len(kept):,} pages, with {rows:,} rows in all.")
    if page.content is None:
        return _joined_text(kept, download), page.answer.charset
    page.records.extend([record for later in kept[1:] for record in later.records])
    return json.dumps(page.content).encode(), None


def _page(answer: Answer, first: _Page | None, place: int = 0) -> _Page:
    content = envelopes.parsed(answer.body, answer.charset)
    keys = envelopes.records_at(content) if first is None or first.keys is None else first.keys
    return _Page(answer, content, keys, place, first.stated if first else {})


def _follow(first: _Page, pager: _Pager, download: Download) -> list[_Page]:
    """The pages that have records, in order."""
    page, kept, rows = first, [], 0
    waiting: list[str] = []
    seen = set()
    while True:
        step = pager(page, rows, download)
        if not step.instead and page.records:
            mark = hashlib.sha256(repr(page.records).encode()).digest()
            if mark in seen:
                raise download.partial("asked for the next page, it sent an earlier one again")
            seen.add(mark)
            kept.append(page)
            rows += len(page.records)
        waiting[:0] = step.urls
        if not waiting:
            return kept
        page = _page(download.get(waiting.pop(0)), first, len(kept))
        if pager is _delphi and at(page.content, "result") == _DELPHI_NO_RESULTS:
            page = replace(page, content={"epidata": []})
        envelopes.check_success(page.content, download.name)
        alike = isinstance(at(page.content, *first.keys or ()), list) if first.content else not page.content
        if not alike and (page.answer.body.strip() or first.content):
            raise download.partial("a later page is not like the first")


def _pager(first: _Page) -> _Pager | None:
    """Who knows how the table goes on; None if nothing suggests that it does."""
    content, answer = first.content, first.answer
    if at(content, "epidata") is not None:
        return _delphi
    if isinstance(at(content, "result", "records"), list):
        return _ckan
    if _exceeded(content):
        return _arcgis
    if re.match(rb"\s*<", answer.body):  # a web page's next page is no more of a table
        return None
    if "X-SODA2-Fields" in answer.headers or _SOCRATA_PATH.search(urlsplit(answer.url).path):
        is_export = re.search(r"/(rows|export)\.\w+$", urlsplit(answer.url).path)  # which is not paged
        return None if is_export else _socrata
    paged = (content is None or first.keys is not None) and first.says_more(0)
    return _linked if paged or _header_link(answer) else None


def _socrata(page: _Page, before: int, download: Download) -> _Step:
    """Nothing marks a full page. Rows come in no fixed order unless one is named, so start again with one."""
    rows, query, tie_break = len(page.records), page.query, page.query.get("$group") or ":id"
    ordered = query.get("$order", "").endswith(tie_break) and page.number("$limit") == _SOCRATA_MOST
    limit = re.search(r"(?i)\blimit\s+([0-9]{1,18})\s*(offset\s+\d+\s*)?$", query.get("$query", ""))
    asked = int(limit[1]) if limit else page.number("$limit")
    if not rows or not (before or ordered or rows in (asked, _SOCRATA_USUAL, _SOCRATA_MOST)):
        return _Step()
    if "$query" in query:
        raise download.partial(f"{rows:,} rows fill its page", "End the $query with a larger LIMIT.")
    if before or ordered:
        return _Step(page.after("$offset"))
    order = ",".join(filter(None, [query.get("$order"), tie_break]))
    return _Step(page.url({"$order": order, "$limit": _SOCRATA_MOST}), instead=True)


def _exceeded(content: Any) -> bool:
    """GeoJSON has the mark among its properties."""
    return bool(at(content, "exceededTransferLimit") or at(content, "properties", "exceededTransferLimit"))


def _arcgis(page: _Page, before: int, download: Download) -> _Step:
    if not _exceeded(page.content):
        return _Step()
    if not page.records:
        raise download.partial("it says that there are more rows, but sends none")
    identifier = at(page.content, "objectIdFieldName")
    ordering = (
        page.query.get(key, "false") for key in ("orderByFields", "outStatistics", "returnDistinctValues")
    )
    if identifier and not before and set(ordering) == {"false"}:
        return _Step(page.url({"orderByFields": identifier}), instead=True)
    return _Step(page.after("resultOffset"))


def _ckan(page: _Page, before: int, download: Download) -> _Step:
    """Its `next` link is there even on the last page, so the total or an empty page ends the table."""
    result, offset = page.content["result"], page.number("offset") + len(page.records)
    if result.get("records_truncated"):
        raise download.partial(
            "the query matched more rows than it will send", "Use datastore_search instead."
        )
    total = None if result.get("total_was_estimated") else result.get("total")
    if isinstance(total, int) and offset < total and not page.records:
        raise download.partial(f"it sent {before:,} of {total:,} rows")
    more = offset < total if isinstance(total, int) else page.records and "sql" not in page.query
    return _Step(page.after("offset", limit=_CKAN_MOST)) if more else _Step()


def _delphi(page: _Page, _: int, download: Download) -> _Step:
    """It has no pages, so ask for each half of the dates."""
    if not envelopes.says_more(page.content, 0):
        return _Step()
    for name in _DELPHI_TIMES:
        if halves := _halves(page.query.get(name, "")):
            return _Step(*(page.url({name: half}) for half in halves), instead=True)
    raise download.partial(
        "there were too many results",
        "Give a range of dates, like time_values=20210101-20211231, or fewer places.",
    )


def _halves(span: str) -> tuple[str, str] | None:
    """A range of days or of MMWR weeks, as in `20210101-20211231` or `202101-202152`, cut in two."""
    ends = span.split("-")
    weekly = len(ends[0]) == len("202101")
    try:
        first, last = (Week.fromstring(e).startdate() if weekly else dt.date.fromisoformat(e) for e in ends)
    except ValueError:
        return None
    if first >= last:
        return None
    middle = first + (last - first) // 2
    if weekly:
        week = Week.fromdate(middle)
        return f"{ends[0]}-{week.cdcformat()}", f"{(week + 1).cdcformat()}-{ends[1]}"
    return f"{ends[0]}-{middle:%Y%m%d}", f"{middle + dt.timedelta(1):%Y%m%d}-{ends[1]}"


def _linked(page: _Page, before: int, download: Download) -> _Step:
    """By the address that a page gives, or else by its number or its offset."""
    link = _header_link(page.answer) or envelopes.next_link(page.content)
    stated, rows = page.stated, before + len(page.records)
    if before and not page.records:
        if stated.get("rows", 0) > rows or stated.get("pages", 0) > page.place:
            raise download.partial(f"it sent an empty page after {rows:,} rows, and says that there are more")
        return _Step()
    if not link and not page.says_more(before):
        if rows > stated.get("rows", rows) > len(page.records):
            raise download.partial(
                f"its pages overlap, with {rows:,} rows where it states {stated['rows']:,}"
            )
        return _Step()
    if page.content is None and re.match(rb"PK\x03\x04|PAR1|\xd0\xcf|\xff\xfe|\xfe\xff", page.answer.body):
        raise download.partial("its pages are not rows of text that can be joined")
    if page.keys is None and page.content is not None:
        raise download.partial("its pages are not lists of records that can be joined")
    if not link and envelopes.has_token(page.content):
        raise download.partial("it says that there are more rows, but not at what address")
    try:
        return _Step(urljoin(page.answer.url, link) if link else _counted(page))
    except ValueError:
        raise download.partial("the address of its next page is malformed") from None


def _counted(page: _Page) -> str:
    """The next page, by the parameter that the address has, or else by the usual one.

    A wrong guess does no harm: the server then repeats a page, or sends fewer rows than it has stated.
    """
    stated, named = page.stated, {envelopes.meaning(key): key for key in page.query}
    is_odata = isinstance(page.content, dict) and any("odata." in key for key in page.content)
    if "offset" in named or ("page" not in named and ("offset" in stated or is_odata)):
        return page.after(named.get("offset", "$skip" if is_odata else "offset"))
    current = page.number(named["page"]) if "page" in named else stated.get("page", 1)
    return page.url({named.get("page", "page"): current + 1})


def _header_link(answer: Answer) -> str | None:
    """The next page by RFC 8288."""
    for link, quoted, bare in _LINK.findall(answer.headers.get("Link", "")):
        if "next" in (quoted or bare).lower().split():
            return str(link)
    return None


def _joined_text(kept: list[_Page], download: Download) -> bytes:
    parts = [page.answer.body.partition(b"\n") for page in kept]
    if any(header != parts[0][0] for header, _, _ in parts):
        raise download.partial("its pages have different columns")
    return b"\n".join([parts[0][0], *(rows.rstrip(b"\r\n") for _, _, rows in parts), b""])
