"""An output folder changes whole or not at all, and only in what was written there."""

import errno
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from curves import noisy, table, wave

from epiplateau import InputError
from epiplateau.base import locks
from epiplateau.base.folders import ANALYSIS, PAGE, write_folder

#: The line by which each file is known, from the folders that version 0.1's commands wrote.
RELEASED = json.loads((Path(__file__).parent / "first-release-folders.json").read_text())
RECORD = ".epiplateau.json"
OLD, NEW = {"a.csv": "1", "b.csv": "2", "gone.csv": "3"}, {"a.csv": "4", "b.csv": "5", "added.csv": "6"}


def held(folder, record=False):
    return {path.name: path.read_text() for path in folder.iterdir() if record or path.name != RECORD}


def put(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


@pytest.fixture
def file(tmp_path):
    places = [table(noisy(wave(90, 20, 0), seed)).assign(location=f"P{seed}") for seed in (1, 2)]
    pd.concat(places).to_csv(tmp_path / "counts.csv", index=False)
    return tmp_path / "counts.csv"


def test_a_result_replaces_its_own_files_and_those_made_from_it(tmp_path):
    put(tmp_path, {"notes.txt": "mine"})
    write_folder(tmp_path, ANALYSIS, OLD)
    write_folder(tmp_path, PAGE, {"page.html": "7"})
    write_folder(tmp_path, "analysis2", {"other.csv": "8"})
    assert held(tmp_path).keys() == {*OLD, "notes.txt", "page.html", "other.csv"}
    write_folder(tmp_path, ANALYSIS, NEW)
    assert held(tmp_path) == NEW | {"notes.txt": "mine", "other.csv": "8"}


@pytest.mark.parametrize("name", ["added.csv", "a.csv"])
def test_a_file_of_the_users_own_or_one_that_they_changed_stops_everything(tmp_path, name):
    write_folder(tmp_path, ANALYSIS, OLD)
    put(tmp_path, {name: "mine"})
    before = held(tmp_path, record=True)
    with pytest.raises(InputError, match=f"{name} in .* not written by epiplateau"):
        write_folder(tmp_path, ANALYSIS, NEW)
    assert held(tmp_path, record=True) == before


def test_an_outdated_file_stays_if_it_was_changed_or_is_the_input(tmp_path):
    write_folder(tmp_path, ANALYSIS, OLD)
    put(tmp_path, {"gone.csv": "mine"})
    write_folder(tmp_path, ANALYSIS, {"a.csv": "4"}, inputs=[tmp_path / "b.csv"])
    assert held(tmp_path) == {"a.csv": "4", "b.csv": "2", "gone.csv": "mine"}


def test_a_record_reaches_nothing_outside_its_folder(tmp_path):
    write_folder(out := tmp_path / "out", ANALYSIS, OLD)
    (out / "gone.csv").rename(tmp_path / "gone.csv")
    put(out, {RECORD: (out / RECORD).read_text().replace("gone.csv", "../gone.csv")})
    write_folder(out, ANALYSIS, NEW)
    assert (tmp_path / "gone.csv").exists()


@pytest.mark.parametrize("record", ["", "[1]", '{"a.csv": 1}', '{"a.csv": {}}'])
def test_a_damaged_record_claims_nothing(tmp_path, record):
    put(tmp_path, {RECORD: record, "a.csv": "mine"})
    with pytest.raises(InputError, match="not written by epiplateau"):
        write_folder(tmp_path, ANALYSIS, NEW)


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(8))
def test_a_locked_file_or_an_interrupt_at_any_move_changes_nothing(tmp_path, monkeypatch, step, fault):
    write_folder(tmp_path, ANALYSIS, OLD)
    before, moves, replace = held(tmp_path, record=True), iter(range(99)), Path.replace

    def failing(source, target):
        if next(moves) == step:
            raise fault
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_folder(tmp_path, ANALYSIS, NEW)
    assert held(tmp_path, record=True) == before


def test_a_full_disk_changes_nothing(tmp_path):
    def overflowing():
        yield "some"
        raise OSError(errno.ENOSPC, "No space left on device")

    write_folder(tmp_path, ANALYSIS, OLD)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(InputError, match="Free some space"):
            write_folder(folder, ANALYSIS, {**NEW, "last.csv": overflowing()})
    assert held(tmp_path) == OLD


@pytest.mark.parametrize("step", [2, 6])
def test_the_next_run_clears_up_after_one_that_was_killed(tmp_path, step):
    write_folder(tmp_path, ANALYSIS, OLD)
    script = f"""
import os, pathlib, sys
from epiplateau.base.folders import write_folder
moves, replace = iter(range(99)), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: os._exit(9) if next(moves) == {step} else replace(*paths)
write_folder(pathlib.Path(sys.argv[1]), "analysis", {NEW})
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 9
    write_folder(tmp_path, ANALYSIS, {"a.csv": "7"})
    assert held(tmp_path) == {"a.csv": "7"}


@pytest.mark.parametrize("name", ["demo", "each"])
@pytest.mark.parametrize("each", [[], ["--each"]])
def test_a_folder_of_the_first_release_is_replaced(cli, file, tmp_path, name, each):
    put(tmp_path / "old", RELEASED[name] | {"notes.txt": "mine"})
    put(tmp_path / "new", {"notes.txt": "mine"})
    for folder in ("old", "new"):
        assert cli("analyse", file, *each, "--out", tmp_path / folder).status == 0
    assert held(tmp_path / "old") == held(tmp_path / "new")


def test_a_simulation_of_the_first_release_is_replaced_and_its_neighbour_kept(tmp_path):
    put(tmp_path, RELEASED["sim"])
    write_folder(tmp_path, "simulation/limit", {"limit.csv": "1", "limit.svg": "2"})
    assert held(tmp_path).keys() == {"limit.csv", "limit.svg", "islands.csv", "islands.png"}
    write_folder(tmp_path, "simulation/islands", {"islands.csv": "1"})
    assert held(tmp_path).keys() == {"limit.csv", "limit.svg", "islands.csv"}


@pytest.mark.parametrize(
    "own",
    [
        {"index.html": "<h1>Our unit</h1>"},
        {"forecast.csv": RELEASED["each"]["forecast.csv"]},
        RELEASED["each"] | {"forecast.csv": "week,cases\n"},
    ],
)
def test_the_command_keeps_a_users_file(cli, file, tmp_path, own):
    put(out := tmp_path / "out", own)
    run = cli("analyse", file, "--each", "--out", out)
    assert (run.status, "Move or delete" in run.err) == (2, True)
    assert {name: (out / name).read_text() for name in own} == own


def test_a_second_run_into_a_folder_is_refused(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_SECONDS", 0.1)
    with locks.locked(out := tmp_path / "out"), ThreadPoolExecutor(1) as other:
        run = other.submit(cli, "analyse", file, "--each", "--out", out).result()
        assert [path.name for path in out.iterdir()] == [locks.LOCK_FILE]
    assert (run.status, run.out, "Another run is writing" in run.err) == (2, "", True)


def test_short_writers_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as writers:
        list(writers.map(lambda n: write_folder(tmp_path, f"r{n}", {f"{n}.csv": "1"}), range(12)))
    assert json.loads((tmp_path / RECORD).read_text()).keys() == held(tmp_path).keys()
    assert len(held(tmp_path)) == 12


@pytest.mark.parametrize("out", ["counts.csv", "counts.csv/under", "loop", "loop/under", "x" * 300, "a\0b"])
@pytest.mark.parametrize("command", [["analyse"], ["analyse", "--each"], ["forecast"]])
def test_an_unusable_out_is_bad_input(cli, file, tmp_path, command, out):
    (tmp_path / "loop").symlink_to("loop")
    run = cli(*command, file, "--out", f"{tmp_path}/{out}" + "/f.csv" * (command == ["forecast"]))
    assert (run.status, "--out" in run.err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="has no flock")
def test_a_file_system_without_locks_is_written_to(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    write_folder(tmp_path, "r", {"a.csv": "1"})
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", RECORD}
