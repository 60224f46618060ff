"""Servers that page, stall and complain, each as its documentation says, on the loopback interface."""

import json
import random
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from epiweeks import Week

from epiplateau.base.errors import InputError
from epiplateau.reading import limits, read
from epiplateau.reading.fetching import download

from .samples import DAYS, NORTH, daily, observations, series

DATES = pd.date_range("2015-01-01", periods=2500)
ROWS = [{"date": str(day.date()), "cases": 100 + number * 7 % 23} for number, day in enumerate(DATES)]
TEXT = series(NORTH).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.answer(dict(parse_qsl(urlsplit(self.path).query)), self.headers)
        status, headers, body = answer if isinstance(answer, tuple) else (200, {}, answer)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    """Starts a server that answers with a function of the query and the headers, and gives its address."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(answer, path="/counts"):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.answer, server.asked = answer, []
        start.asked = server.asked
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}{path}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def assert_whole(url):
    counts = read(url)
    frame = counts.to_frame()
    assert frame["count"].tolist() == [row["cases"] for row in ROWS]
    assert frame["end"].tolist() == DATES.tolist()
    return " ".join(counts.notes)


def as_csv(rows):
    return "".join(["date,cases\n", *(f"{row['date']},{row['cases']}\n" for row in rows)]).encode()


@pytest.mark.parametrize("most", [1000, 50_000])
@pytest.mark.parametrize("query", ["", "?$limit=500", "?$limit=99999", "?$order=cases", "?$limit=2500"])
@pytest.mark.parametrize("kind", ["json", "csv"])
def test_socrata(serve, kind, query, most):
    def answer(query, _):
        stable = query.get("$order", "").endswith(":id")
        rows = ROWS if stable else random.Random(str(query)).sample(ROWS, len(ROWS))
        rows = rows[int(query.get("$offset", 0)) :][: min(int(query.get("$limit", 1000)), most)]
        return rows if kind == "json" else as_csv(rows)

    assert_whole(serve(answer, f"/resource/ab12-cd34.{kind}{query}"))


def test_a_short_socrata_table_takes_one_request(serve):
    assert len(read(serve(lambda *_: ROWS[:99], "/resource/ab12-cd34.json")).to_frame()) == 99
    assert len(serve.asked) == 1


@pytest.mark.parametrize("geojson", [False, True])
def test_arcgis(serve, geojson):
    def answer(query, _):
        assert query["where"] == "1=1"
        offset = int(query.get("resultOffset", 0))
        rows, more = ROWS[offset : offset + 1000], {"exceededTransferLimit": offset + 1000 < len(ROWS)}
        if geojson:
            return {
                "type": "FeatureCollection",
                "properties": more,
                "features": [{"properties": r} for r in rows],
            }
        rows = [{"attributes": row | {"date": pd.Timestamp(row["date"]).value // 10**6}} for row in rows]
        return {"objectIdFieldName": "FID", "fields": [{"name": "date"}], "features": rows, **more}

    assert "3 pages, with 2,500 rows" in assert_whole(serve(answer, "/FeatureServer/0/query?where=1%3D1"))


@pytest.mark.parametrize("total", [{"total": len(ROWS)}, {}, {"total": 150, "total_was_estimated": True}])
def test_ckan(serve, total):
    def answer(query, _):
        rows = ROWS[int(query.get("offset", 0)) :][: min(int(query.get("limit", 100)), 700)]
        return {"success": True, "result": {"records": rows, "_links": {"next": "/always"}, **total}}

    assert_whole(serve(answer, "/api/3/action/datastore_search?resource_id=x"))


@pytest.mark.parametrize("asked", ["time_values=20100101-20301231", "epiweeks=201401-202252"])
def test_delphi_is_asked_for_shorter_periods(serve, asked):
    times = (
        DATES.strftime("%Y%m%d") if "time" in asked else [Week.fromdate(d.date()).cdcformat() for d in DATES]
    )

    def answer(query, _):
        first, last = next(iter(query.values())).split("-")
        rows = [row for row, when in zip(ROWS, times, strict=True) if first <= when <= last]
        if not rows:
            return {"result": -2, "message": "no results"}
        return {"epidata": rows[:900], "result": 1 + (len(rows) > 900), "message": ""}

    assert_whole(serve(answer, f"/epidata?{asked}"))


LINKS = {
    "next": lambda rows, link: {"count": len(ROWS), "next": link, "results": rows},
    "pagination": lambda rows, link: {"data": rows, "pagination": {"next": link}},
    "odata": lambda rows, link: {"value": rows, **({"@odata.nextLink": link} if link else {})},
    "hal": lambda rows, link: {"_embedded": {"rows": rows}, "_links": {"next": link and {"href": link}}},
    "list": lambda rows, link: {"items": rows, "links": [{"rel": "next" if link else "self", "href": link}]},
    "header": lambda rows, link: (
        200,
        {"Link": f'</a,b>; rel="prev", <{link}>; rel=next'} if link else {},
        rows,
    ),
    "csv": lambda rows, link: (200, {"Link": f'<{link}>; rel="next"'} if link else {}, as_csv(rows)),
}


@pytest.mark.parametrize("link", ["?page={}", "/counts?page={}", "http://{host}/counts?page={}"])
@pytest.mark.parametrize("style", LINKS)
def test_next_links(serve, style, link):
    def answer(query, headers):
        page = int(query.get("page", 0))
        following = link.format(page + 1, host=headers["Host"]) if page < 2 else None
        return LINKS[style](ROWS[1000 * page :][:1000], following)

    assert_whole(serve(answer))


COUNTED = {
    "total_pages": lambda rows, page: {"page": page, "total_pages": 3, "data": rows},
    "pages alone": lambda rows, _: {"totalPages": 3, "content": rows},
    "meta.total": lambda rows, _: {"data": rows, "meta": {"total": len(ROWS)}},
    "total beside page": lambda rows, page: {"data": rows, "page": page, "total": str(len(ROWS))},
    "has_more": lambda rows, page: {"data": rows, "has_more": page < 3},
    "next number": lambda rows, page: {"data": rows, "next_page": page + 1 if page < 3 else None},
    "header": lambda rows, _: (200, {"X-Total-Count": len(ROWS)}, rows),
    "said once": lambda rows, page: {"data": rows, **({"total_count": len(ROWS)} if page == 1 else {})},
    "header on csv": lambda rows, _: (200, {"x-total-pages": 3}, as_csv(rows)),
}


@pytest.mark.parametrize("key", ["", "page", "_page", "page[number]"])
@pytest.mark.parametrize("style", COUNTED)
def test_numbered_pages(serve, style, key):
    def answer(query, _):
        page = int(query.get(key or "page", 1))
        return COUNTED[style](ROWS[1000 * (page - 1) :][:1000], page)

    assert_whole(serve(answer, f"/counts?{key}=1" if key else "/counts"))


@pytest.mark.parametrize(
    ("key", "around"),
    [
        ("$skip", {"@odata.context": "/$metadata#Cases", "@odata.count": len(ROWS)}),
        ("offset", {"pagination": {"offset": 0, "total": len(ROWS)}}),
    ],
)
def test_offsets(serve, key, around):
    assert_whole(serve(lambda query, _: {**around, "value": ROWS[int(query.get(key, 0)) :][:1000]}))


@pytest.mark.parametrize("link", ["Cases?$skiptoken={}", "Cases(page={})", "http://{host}/Cases?$skip={}"])
def test_odata_links(serve, link):
    def answer(_, headers):
        page = len(serve.asked) - 1
        more = {"@odata.nextLink": link.format(page + 1, host=headers["Host"])} if page < 2 else {}
        return {"@odata.count": len(ROWS), "value": ROWS[1000 * page :][:1000], **more}

    assert_whole(serve(answer, "/Cases"))
    assert serve.asked[-1].endswith(link.format(2, host="").rpartition("/")[2])


@pytest.mark.parametrize("style", ["pages alone", "meta.total", "header"])
def test_a_wrong_guess_at_the_next_page_is_refused(serve, style):
    def from_zero(query, _):
        return COUNTED[style](ROWS[1000 * int(query.get("page", 0)) :][:1000], None)

    for answer in (from_zero, lambda *_: COUNTED[style](ROWS[:1000], None)):
        with pytest.raises(InputError, match="only a part"):
            read(serve(answer))


@pytest.mark.parametrize(("total", "warned"), [(2500, True), (50, False)])
def test_a_bare_total_above_the_rows_is_a_warning(serve, saved, total, warned):
    body = {"total": total, "data": ROWS[:50]}
    for place in (serve(lambda *_: body), saved(json.dumps(body))):
        assert ("total of 2,500, and has 50 rows" in " ".join(read(place).notes)) == warned


def test_a_proxy_is_used_with_its_login(serve, monkeypatch):
    origin = serve(lambda *_: (404, {}, b""))
    proxy = serve(lambda _, headers: ROWS if headers["Proxy-Authorization"] == "Basic YTpi" else b"", "")
    monkeypatch.setenv("http_proxy", proxy.replace("//", "//a:b@"))
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    assert_whole(origin)
    assert serve.asked == [origin]


@pytest.mark.parametrize("redirected", [False, True])
def test_no_page_is_asked_of_another_host(serve, redirected):
    other = serve(lambda *_: {"results": ROWS[50:]})
    asked = serve.asked

    def answer(query, _):
        if query:
            return 302, {"Location": other}, b""
        return {"results": ROWS[:50], "next": "?page=2" if redirected else other}

    with pytest.raises(InputError, match="another host"):
        read(serve(answer))
    assert asked == []


def test_the_first_request_may_be_sent_to_another_host(serve):
    other = serve(
        lambda query, _: {"results": ROWS[50:]} if query else {"results": ROWS[:50], "next": "?p=2"}
    )
    assert_whole(serve(lambda *_: (302, {"Location": other}, b"")))


PARTS = {
    "earlier one again": {"features": ROWS[:50], "exceededTransferLimit": True},
    "too many results": {"epidata": ROWS[:50], "result": 2},
    "more rows than": {"success": True, "result": {"records": ROWS[:50], "records_truncated": True}},
    "not at what address": {"data": ROWS[:50], "nextPageToken": "abc"},
    "an earlier one": {"results": ROWS[:50], "total_count": 2500},
    "50 of 2,500 rows": (206, {"Content-Range": "0-49/2500"}, ROWS[:50]),
    "how much is missing": (206, {}, TEXT),
    "cannot be had": (206, {"Content-Range": f"bytes 0-99/{len(TEXT)}"}, TEXT[:100]),
}


@pytest.mark.parametrize("why", PARTS)
def test_a_part_is_never_taken_for_the_whole(serve, why):
    with pytest.raises(InputError, match=f"only a part.*{why}"):
        read(serve(lambda *_: PARTS[why]))


@pytest.mark.parametrize("later", [(500, {}, b""), {"error": {"message": "Busy"}}, b"<html>", {"a": 1}, b""])
def test_a_later_page_that_fails_fails_the_whole(serve, later):
    with pytest.raises(InputError, match=r"500|Busy|not like the first"):
        read(serve(lambda query, _: later if query else {"results": ROWS[:50], "next": "?page=2"}))


def test_endless_pages_end(serve, monkeypatch):
    monkeypatch.setattr(limits, "MAX_REQUESTS", 5)
    with pytest.raises(InputError, match="after 5 requests"):
        read(serve(lambda *_: {"results": [ROWS[len(serve.asked)]], "next": "?more"}))


def test_ranges_of_bytes_are_joined(serve):
    text = as_csv(ROWS)

    def answer(_, headers):
        first = int(headers.get("Range", "bytes=0-")[6:-1])
        part = text[first : first + 9999]
        return 206, {"Content-Range": f"bytes {first}-{first + len(part) - 1}/{len(text)}"}, part

    assert_whole(serve(answer))


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setattr(download.time, "sleep", (slept := []).append)
    return slept


@pytest.mark.parametrize(("status", "dated"), [(429, False), (503, True), (202, False)])
def test_a_busy_server_is_asked_again_when_it_says(serve, waits, status, dated):
    after = formatdate(time.time() + 20, usegmt=True) if dated else "20"
    assert_whole(serve(lambda *_: ROWS if waits else (status, {"Retry-After": after}, b"")))
    assert waits == [pytest.approx(20, abs=5)]


@pytest.mark.parametrize(("after", "expected"), [("3600", []), ("2", [2, 2, 2]), ("soon", [])])
def test_the_wait_for_a_busy_server_is_bounded(serve, waits, after, expected):
    with pytest.raises(InputError, match=r"(?s)429.*again"):
        read(serve(lambda *_: (429, {"Retry-After": after}, b"")))
    assert waits == expected


@pytest.mark.parametrize("status", [200, 400])
@pytest.mark.parametrize(
    "body",
    [
        {"error": {"code": 400, "message": "Invalid query", "details": ["No such column"]}},
        {"success": False, "error": {"__type": "Validation Error", "fields": ["No such column"]}},
        {"error": True, "code": "query.compiler.malformed", "message": "No such \x1bcolumn"},
        {"result": -1, "message": "No such column", "epidata": []},
        {"errors": [{"detail": "No such column"}]},
    ],
)
def test_an_error_body_is_quoted(serve, saved, status, body):
    for place in (serve(lambda *_: (status, {}, body)), saved(json.dumps(body))):
        with pytest.raises(InputError, match=r"No such .*column") as caught:
            read(place)
        assert "\x1b" not in str(caught.value)


def test_a_saved_page_says_that_it_is_one(saved):
    for more in (True, False):
        notes = read(saved(json.dumps({"features": ROWS[:50], "exceededTransferLimit": more}))).notes
        assert ("one page" in " ".join(notes)) == more


def test_a_git_lfs_pointer_is_named(serve, saved):
    pointer = b"version https://git-lfs.github.com/spec/v1\noid sha256:" + b"0" * 64 + b"\nsize 12345\n"
    for place in (serve(lambda *_: pointer), saved(pointer)):
        with pytest.raises(InputError, match="Git LFS pointer"):
            read(place)


@pytest.mark.parametrize(
    ("name", "written", "named"),
    [
        ("Łódź", "iso-8859-2", "ISO-8859-2"),
        ("Київ", "koi8-u", '"koi8-u"'),
        ("東京", "iso-2022-jp", "iso-2022-jp"),
        ("Cœur", "cp1252", "iso-8859-1"),
        ("Köln", "utf-8", "iso-8859-1"),
        ("Köln", "cp1252", "utf-8"),
        ("Köln", "cp1252", "nonsense"),
    ],
)
def test_the_charset_is_honoured_unless_plainly_wrong(serve, name, written, named):
    text = "date,region,cases\n" + "".join(f"{d},{name},{n}\n" for d, n in zip(DAYS, NORTH, strict=True))
    answer = 200, {"Content-Type": f"text/csv; charset={named}"}, text.encode(written)
    assert list(read(serve(lambda *_: answer)).locations) == [name]


@pytest.mark.parametrize("form", ["text", "milliseconds", "typed"])
@pytest.mark.parametrize(
    ("zone", "hour"),
    [
        *((zone, 0) for zone in ("Europe/Berlin", "Europe/London", "Asia/Kolkata", "Pacific/Auckland")),
        *((zone, 0) for zone in ("America/Chicago", "UTC")),
        ("UTC", 12),
        ("Europe/London", 12),
        ("America/New_York", 16),
    ],
)
def test_local_times_stored_as_utc_keep_their_day(zone, hour, form):
    instants = (pd.to_datetime(DAYS) + pd.Timedelta(hours=hour)).tz_localize(zone).tz_convert("UTC")
    cells = {
        "text": instants.strftime("%Y-%m-%dT%H:%M:%S.000Z"),
        "milliseconds": instants.as_unit("ms").astype("int64"),
        "typed": instants,
    }[form]
    assert observations(read(pd.DataFrame({"date": cells, "cases": NORTH})))["all", "cases"] == daily(NORTH)
