"""What goes wrong around a command ends in a message: no traceback, and no silent wait."""

import gzip
import json
import logging
import os
import signal
import subprocess
import sys
import threading
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest
from curves import noisy, table, wave
from distributed import LocalCluster

from epiplateau.base import engine, workers
from epiplateau.base.errors import EngineError
from epiplateau.report import library

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
CAP = "ulimit -v 4000000; "
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space, and /dev/full")


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = [table(noisy(wave(90, 20, 0), seed)).assign(location=f"P{seed}") for seed in range(3)]
    pd.concat(places).to_csv("counts.csv", index=False)
    return tmp_path / "counts.csv"


def shell(arguments, before="", stdout=subprocess.PIPE):
    line = f'{before}exec "$0" -m epiplateau {arguments}'
    run = subprocess.run(
        ["sh", "-c", line, sys.executable], stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=300
    )
    assert "Traceback" not in run.stderr
    assert "Exception ignored" not in run.stderr
    return run


@linux
def test_the_report_and_its_charts_need_no_engine_under_a_cap(file):
    assert shell("analyse counts.csv --out out", CAP).returncode == 0
    assert str(library.library()) in Path("out/report.html").read_text()
    assert Path("out/phases.csv").exists()


@linux
def test_a_picture_that_cannot_be_drawn_costs_no_table(file):
    run = shell(f"simulate {FIXTURES / 'limit.toml'} --out out", CAP)
    assert (run.returncode, Path("out/limit.csv").exists()) == (0, True)
    assert Path("out/limit.png").exists() != ("limit.png was not written" in run.stderr)


def test_the_engine_draws_the_same_in_a_process_of_its_own(monkeypatch):
    here = engine.call("vegalite_to_svg", {"mark": "point"})
    monkeypatch.setattr(engine, "spare_memory", lambda: 2**40)
    assert engine.call("vegalite_to_svg", {"mark": "point"}) == here


def test_a_report_is_written_with_no_engine_at_all(cli, file, monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    monkeypatch.setattr(library, "user_cache_path", lambda *_, **__: file.parent / "cache")
    monkeypatch.setattr("epiplateau.report.page.library", library.library.__wrapped__)
    with pytest.raises(EngineError):
        engine.call("vegalite_to_svg", {})
    run = cli("analyse", file, "--out", "out")
    assert (run.status, "but no charts" in run.err) == (0, True)
    assert "could not be drawn" in Path("out/report.html").read_text()


@linux
@pytest.mark.parametrize("arguments", ["--version", "read counts.csv"])
def test_a_full_disk_under_standard_output(file, arguments):
    run = shell(f"{arguments} >/dev/full")
    assert (run.returncode, "No space left" in run.stderr) == (1, True)


@linux
def test_a_closed_standard_output(file):
    assert shell("phases counts.csv >&-").returncode == 0


@linux
@pytest.mark.parametrize("arguments", ["phases counts.csv", "analyse counts.csv --each --json --out out"])
def test_a_reader_that_has_left(file, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    run = shell(arguments, stdout=writing)
    os.close(writing)
    assert "pipe" not in run.stderr
    if "--out" in arguments:
        assert run.returncode == 0
        assert len(Path("out/analyses.jsonl").read_text().splitlines()) == 3


@linux
def test_an_archive_too_large_for_the_cap(file):
    Path("large.gz").write_bytes(gzip.compress(b"2021-01-01,1\n" * 10**6, 1) * 150)
    run = shell("read large.gz", "ulimit -v 2500000; ")
    assert (run.returncode, "not enough memory" in run.stderr) == (1, True)


@linux
@pytest.mark.parametrize("kilobytes", [250_000, 450_000, 900_000])
def test_a_tight_cap_gives_the_answer_or_says_why_not(file, kilobytes):
    run = shell("phases counts.csv", f"ulimit -v {kilobytes}; ")
    assert (run.returncode, "not enough memory" in run.stderr) == (kilobytes < 900_000,) * 2


INTERRUPTING = """
import os, pathlib, signal, sys
from epiplateau.__main__ import run

def interrupting(owner, name):
    usual = getattr(owner, name)
    setattr(owner, name, lambda *given: (signal.raise_signal(signal.SIGINT), usual(*given))[1])

signal.signal(signal.SIGINT, signal.default_int_handler)
interrupting(*{"drafting": (os, "fsync"), "moving": (pathlib.Path, "replace")}[sys.argv.pop()])
run()
"""


@pytest.mark.parametrize("moment", ["drafting", "moving"])
def test_an_interrupt_ends_quietly_with_all_of_the_files_or_none(tmp_path, moment):
    command = [
        sys.executable,
        "-c",
        INTERRUPTING,
        "report",
        FIXTURES / "analysis.json",
        "--out",
        "out",
        moment,
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    left = {path.name for path in tmp_path.rglob("*")}
    assert (run.returncode, "Traceback" in run.stderr) == (128 + signal.SIGINT, False)
    assert left == ({"out", "report.html", ".epiplateau.json"} if moment == "moving" else set())


MANY = range(30_000)


@pytest.mark.parametrize(
    "content",
    [
        lambda: [{"date": "2021-01-01", f"k{i}": 1} for i in MANY],
        lambda: [{"date": "2021-01-01", f"k{i}": 1} for i in MANY[:19_000]],
        lambda: [{"inner": {f"k{i}": 1}} for i in MANY],
        lambda: {f"k{i}": {f"j{i}": 1} for i in MANY},
        lambda: {f"k{i}": {f"j{i}": 1} for i in MANY[:19_000]},
        lambda: {str(date(1950, 1, 1) + timedelta(i)): {f"j{i}": 1} for i in MANY},
        lambda: [[1] * 19_000, *([1] for _ in MANY)],
    ],
)
def test_json_of_many_keys_is_refused_before_it_is_spread_out(cli, tmp_path, content):
    (tmp_path / "many.json").write_text(json.dumps(content()))
    run = cli("read", tmp_path / "many.json")
    assert (run.status, "Write one row a location and date" in run.err) == (2, True)


def test_json_of_many_series_is_read(cli, tmp_path):
    series = {
        f"k{i}": [{"date": f"2021-01-0{day}", "new cases": i + day} for day in (1, 2)] for i in MANY[:1500]
    }
    (tmp_path / "many.json").write_text(json.dumps(series))
    assert len(cli("read", tmp_path / "many.json", "--location", "series").out.splitlines()) == 3001


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("edge", [date.min, date.max])
def test_counts_at_the_ends_of_the_calendar(cli, tmp_path, edge, step):
    days = sorted(edge + timedelta(step * i * (1 if edge == date.min else -1)) for i in range(40))
    (tmp_path / "c.csv").write_text("date,new_cases\n" + "".join(f"{day},{90 + day.day}\n" for day in days))
    run = cli("analyse", tmp_path / "c.csv", "--json")
    assert (run.status, "Write the true year" in run.err) == (2, True)


@pytest.mark.parametrize("edge", [date.min, date.max])
@pytest.mark.parametrize("command", ["report", "whatif"])
def test_a_stored_analysis_at_the_ends_of_the_calendar(cli, tmp_path, command, edge):
    stored = json.loads((FIXTURES / "analysis.json").read_text())
    stored["explanation"]["start" if edge == date.min else "end"] = str(edge)
    (tmp_path / "analysis.json").write_text(json.dumps(stored))
    run = cli(command, tmp_path / "analysis.json")
    assert (run.status, f"in the year {edge.year}" in run.err) == (2, True)


@pytest.fixture
def empty_cluster(monkeypatch):
    monkeypatch.setattr(workers, "LOOK_SECONDS", 0.05)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster


def test_a_cluster_without_workers(cli, file, empty_cluster, monkeypatch):
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.2)
    run = cli("phases", file, "--each", "--scheduler", empty_cluster.scheduler_address)
    assert (run.status, "Waiting up to" in run.err, "still has no workers" in run.err) == (1, True, True)


def test_a_scheduler_that_stops(cli, file, empty_cluster, monkeypatch):
    stopping, waited = threading.Thread(target=empty_cluster.close), workers.wait

    def stop_once_waiting(*arguments):
        if stopping.ident is None:
            stopping.start()
        return waited(*arguments)

    monkeypatch.setattr(workers, "wait", stop_once_waiting)
    run = cli("phases", file, "--each", "--scheduler", empty_cluster.scheduler_address)
    stopping.join()
    assert (run.status, "scheduler has stopped" in run.err) == (1, True)
    assert not logging.getLogger("distributed.client").isEnabledFor(logging.ERROR)  # those are tracebacks


@pytest.mark.parametrize(("years", "status", "said"), [(152, 0, "monthly"), (420, 2, "covers 420 years")])
def test_centuries_of_monthly_counts(cli, tmp_path, years, status, said):
    rows = (f"{2020 - years + n // 12}-{n % 12 + 1:02},{90 + n * 7 % 23}\n" for n in range(12 * years + 1))
    (tmp_path / "c.csv").write_text("month,deaths\n" + "".join(rows))
    run = cli("read", tmp_path / "c.csv")
    assert (run.status, said in run.err) == (status, True), run.err
