import bz2
import gzip
import io
import json
import lzma
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import polars as pl
import pytest
import xlwt
from openpyxl.utils import get_column_letter

from epiplateau.base.errors import InputError
from epiplateau.reading import limits, read

from .samples import DAYS, NORTH, SOUTH, daily, observations, series

TEXT = series(NORTH).encode()
FRAME = pd.DataFrame({"date": pd.to_datetime(DAYS), "cases": NORTH})
RECORDS = [{"date": str(day), "cases": count} for day, count in zip(DAYS, NORTH, strict=True)]
EXPECTED = {("all", "cases"): daily(NORTH)}


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(engine="openpyxl", **sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine=engine) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1, index=False)
    return stream.getvalue()


def old_workbook():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for row, (day, count) in enumerate([("date", "cases"), *zip(DAYS, NORTH, strict=True)]):
        sheet.write(row, 0, day, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
        sheet.write(row, 1, count)
    book.save(stream)
    return stream.getvalue()


FILES = {
    "gzip": lambda: gzip.compress(TEXT),
    "bzip2": lambda: bz2.compress(TEXT),
    "bzip2 in small blocks": lambda: bz2.compress(TEXT, 1),
    "xz": lambda: lzma.compress(TEXT),
    "zip": lambda: zipped(counts=TEXT),
    "xlsx": lambda: workbook(About=pd.DataFrame({"Notes": ["Provisional", "2021-06-01"]}), Data=FRAME),
    "ods": lambda: workbook("odf", Data=FRAME),
    "xls": old_workbook,
    "parquet": lambda: FRAME.to_parquet(),
    "parquet with an index": lambda: FRAME.set_index("date").to_parquet(),
    "records": lambda: json.dumps(RECORDS, indent=1),
    "records under a key": lambda: json.dumps({"length": 42, "tags": ["a"], "body": {"data": RECORDS}}),
    "nested records": lambda: json.dumps([{"attributes": record} for record in RECORDS]),
    "lines": lambda: "\n".join(map(json.dumps, RECORDS)),
    "arrays": lambda: json.dumps({"source": "x", "date": list(map(str, DAYS)), "cases": NORTH}),
    "rows": lambda: json.dumps([["date", "cases"], *(list(record.values()) for record in RECORDS)]),
    "by date": lambda: json.dumps({"cases": {record["date"]: record["cases"] for record in RECORDS}}),
    **{
        o: lambda o=o: FRAME.to_json(orient=o, date_format="iso")
        for o in ("columns", "split", "index", "table")
    },
}


@pytest.mark.parametrize("kind", FILES)
def test_files_are_known_by_their_content(reading, kind):
    assert observations(reading(FILES[kind](), "download")) == EXPECTED


@pytest.mark.parametrize("kind", ["gzip", "xz", "zip", "xlsx", "xls", "parquet", "records"])
def test_a_file_cut_short_is_refused(reading, kind):
    content = FILES[kind]()
    with pytest.raises(InputError, match="again"):
        reading(content[: len(content) // 3])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("date")["cases"],
        FRAME.set_index("date").rename_axis(None),
        FRAME.set_index("date", drop=False),
        FRAME.set_index("date").to_period("D"),
        FRAME.assign(date=FRAME["date"].dt.tz_localize("Asia/Tokyo")).convert_dtypes(),
        FRAME.astype(str).astype("category").sample(frac=1, random_state=1),
        pl.DataFrame({"date": DAYS, "cases": NORTH}),
    ],
)
def test_frames(frame):
    assert observations(read(frame)) == EXPECTED


def test_a_typed_fraction_is_never_a_thousand():
    with pytest.raises(InputError, match="not whole"):
        read(FRAME.assign(cases=FRAME["cases"] / 1000))


def test_json_with_a_list_for_each_place(reading):
    found = observations(reading(json.dumps({"North": RECORDS, "South": RECORDS})))
    assert found == {("North", "cases"): daily(NORTH), ("South", "cases"): daily(NORTH)}


def test_one_of_several_sheets_must_be_chosen(saved):
    path = saved(workbook(North=FRAME, South=FRAME.assign(cases=SOUTH)), "book.xlsx")
    with pytest.raises(InputError, match=r'(?s)"North" and "South".*--sheet'):
        read(path)
    assert (
        observations(read(path, sheet="south"))
        == observations(read(path, sheet="2"))
        == {("all", "cases"): daily(SOUTH)}
    )
    with pytest.raises(InputError, match="no sheet"):
        read(path, sheet="East")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    assert observations(read("-")) == EXPECTED


@pytest.mark.parametrize("content", [TEXT * 20, gzip.compress(TEXT * 20), zipped(counts=TEXT * 20)], ids=len)
def test_size_is_limited_before_and_after_unpacking(reading, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * len(TEXT))
    with pytest.raises(InputError, match="larger than the limit"):
        reading(content)


def test_what_is_not_one_file(tmp_path, saved):
    faults = {
        tmp_path: "folder",
        tmp_path / "no.csv": "Check the path",
        saved(zipped(a="", b="")): "Unpack",
        7: "int",
    }
    for source, message in faults.items():
        with pytest.raises(InputError, match=message):
            read(source)


class Handler(BaseHTTPRequestHandler):
    finished = threading.Event()

    def do_GET(self):
        path = self.path.partition("?")[0]
        if path == "/silent":
            self.finished.wait(5)
            return
        self.send_response({"/moved": 302, "/absent": 404}.get(path, 200))
        self.send_header("Location", "/counts.csv")
        if path != "/unmeasured":
            self.send_header("Content-Length", len(TEXT) + 100 * (path == "/broken"))
        self.end_headers()
        self.wfile.write(TEXT)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=running.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        Handler.finished.set()
        running.shutdown()


@pytest.mark.parametrize("path", ["/counts.csv", "/moved", "/unmeasured", "/fälle 2021.csv"])
def test_urls(server, path):
    counts = read(f"{server}{path}?token=secret")
    assert observations(counts) == EXPECTED
    assert counts.sources[0].name == server + path


@pytest.mark.parametrize(
    ("path", "limit", "message"),
    [
        ("/absent", None, "404"),
        ("/broken", None, "broke off"),
        ("/silent", ("SILENCE_SECONDS", 0.1), "timed out"),
        ("/counts.csv", ("DOWNLOAD_SECONDS", -1), "timed out"),
        ("/counts.csv", ("MAX_BYTES", 100), "limit"),
        ("/unmeasured", ("MAX_BYTES", 100), "limit"),
    ],
)
def test_failed_downloads(server, monkeypatch, path, limit, message):
    if limit:
        monkeypatch.setattr(limits, *limit)
    with pytest.raises(InputError, match=message):
        read(server + path)


def test_only_http_is_fetched(saved):
    with pytest.raises(InputError, match="not an http"):
        read(saved(TEXT).as_uri())


def with_stray_cell(kind, row, column):
    """A workbook with the table at its top and one more cell at `row` and `column`."""
    with zipfile.ZipFile(io.BytesIO(FILES[kind]())) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    if kind == "xlsx":
        cell = f'<c r="{get_column_letter(column)}{row}" t="inlineStr"><is><t>checked</t></is></c>'
        part, end, stray = "xl/worksheets/sheet2.xml", "</sheetData>", f'<row r="{row}">{cell}</row>'
    else:
        part, end = "content.xml", "</table:table>"
        stray = (
            f'<table:table-row table:number-rows-repeated="{row}"><table:table-cell/></table:table-row>'
            f'<table:table-row><table:table-cell table:number-columns-repeated="{column}"/>'
            '<table:table-cell office:value-type="string"><text:p>checked</text:p></table:table-cell>'
            "</table:table-row>"
        )
    return zipped(**members | {part: members[part].replace(end, stray + end)})


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_cell_in_a_far_corner_is_refused_before_memory_is_set_aside(reading, kind):
    assert observations(reading(with_stray_cell(kind, 20_000, 30))) == EXPECTED
    with pytest.raises(InputError, match=r"row 2\d,\d+ and column 1,00\d(?s:.*)Delete"):
        reading(with_stray_cell(kind, 20_000, 1000))


def swollen(kind):
    """A small workbook whose cells repeat one long note, or one number."""
    with zipfile.ZipFile(io.BytesIO(FILES[kind]())) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    if kind == "xlsx":
        rows = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(100, 50_000))
        part, end = "xl/worksheets/sheet2.xml", "</sheetData>"
        members["xl/sharedStrings.xml"] = f"<sst><si><t>{'note ' * 6000}</t></si></sst>"
    else:
        part, end = "content.xml", "</table:table>"
        rows = (
            '<table:table-row table:number-rows-repeated="99000"><table:table-cell office:value="1" '
            'office:value-type="float" table:number-columns-repeated="1000"/></table:table-row>'
        )
    return zipped(**members | {part: members[part].replace(end, rows + end)})


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_workbook_is_refused_by_its_size_when_unpacked(reading, kind):
    with pytest.raises(InputError, match=r"unpacks to about \d+\.\d GiB(?s:.*)as CSV"):
        reading(swollen(kind))
