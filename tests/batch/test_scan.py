"""`--each`: workers, failures, resuming and the index."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from curves import noisy, table, wave

import epiplateau as ep
from epiplateau.batch import scan

CURVES = {"<b>Rising</b>": 20 * np.exp(0.05 * np.arange(90)), "Flat": wave(300), "Empty": np.zeros(90)}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.concat([table(noisy(mean, 1)).assign(location=name) for name, mean in CURVES.items()]).to_csv(
        "a.csv", index=False
    )
    return "a.csv"


@pytest.fixture
def analysed(monkeypatch):
    """The locations analysed so far. Put one in `analysed.faults` to make it raise."""

    class Calls(list):
        faults = None

    calls, analyse = Calls(), scan.analyse_place
    calls.faults = {}

    def watched(place, settings, period, mechanisms, evidence):
        label = place.label
        if label in calls.faults:
            raise calls.faults.pop(label)
        calls.append(label)
        return analyse(place, settings, period, mechanisms=["depletion"])

    monkeypatch.setattr(scan, "analyse_place", watched)
    return calls


def test_results_are_the_same_whatever_the_number_of_workers(cli, file):
    alone, shared = (cli("analyse", file, "--each", "--json", "--jobs", jobs).out for jobs in (1, 2))
    assert len(alone.splitlines()) == 3
    assert alone == shared


def test_the_index_ranks_the_growing_first_and_keeps_names_as_text(cli, file, analysed, tmp_path):
    assert cli("analyse", file, "--each", "--out", "out").status == 0
    ranked = pd.read_csv("out/locations.csv")
    assert ranked["now"].tolist() == ["growth", "plateau", "quiet"]
    assert ranked["category"][[0, 2]].tolist() == ["growing", "not estimated"]
    assert 0 <= ranked["chance_of_rise"][1] <= 1
    assert "&lt;b&gt;Rising" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert pd.read_csv("out/figures.csv").groupby("location").size().to_dict() == dict.fromkeys(CURVES, 90)


def test_one_failure_is_recorded_and_stops_no_other(cli, file, analysed):
    analysed.faults["Flat"] = ZeroDivisionError("oops")
    run = cli("analyse", file, "--each", "--json", "--out", "out")
    errors = {line["location"]: line.get("error") for line in map(json.loads, run.out.splitlines())}
    assert errors == {"<b>Rising</b>": None, "Flat": "ZeroDivisionError: oops", "Empty": None}
    assert "1 location failed: Flat" in run.err
    assert pd.read_csv("out/locations.csv")["now"].tolist() == ["growth", "quiet", "failed"]


@pytest.mark.parametrize(("change", "redone"), [([], 1), (["--seed", 1], 3), (["--to", "2001-03-30"], 3)])
def test_an_interrupted_run_resumes_unless_input_or_settings_changed(
    cli, file, analysed, tmp_path, change, redone
):
    order = [
        line["location"] for line in map(json.loads, cli("phases", file, "--each", "--json").out.splitlines())
    ]
    analysed.faults[order[-1]] = KeyboardInterrupt()
    assert cli("analyse", file, "--each", "--out", "out").status != 0
    analysed.clear()
    resumed = cli("analyse", file, "--each", "--json", "--out", "out", *change)
    assert len(analysed) == redone
    assert (tmp_path / "out" / "analyses.jsonl").read_text() == resumed.out
    assert resumed.out == cli("analyse", file, "--each", "--json", *change).out
    assert [path.name for path in (tmp_path / "out").glob(".*")] == [".epiplateau.json"]


def test_phases_of_each_location_in_words(cli, file):
    assert "Flat\n  Growth, " in cli("phases", file, "--each").out


def test_a_log_shows_progress_and_the_time_left(cli, file, monkeypatch):
    clock = iter([0, 4, 60, 61])
    monkeypatch.setattr("epiplateau.cli.scanning.time", SimpleNamespace(monotonic=lambda: next(clock)))
    progress = [line for line in cli("phases", file, "--each").err.splitlines() if "done" in line]
    assert progress == ["2 of 3 locations done; about 0:00:30 left."]


def test_python_with_any_executor_writes_the_files_of_the_command(cli, file, tmp_path):
    cli("analyse", file, "--each", "--out", "command")
    with ThreadPoolExecutor(2) as executor:
        found = ep.analyse_each(ep.read(file), executor=executor)
    assert ep.save(found, "python").name == "index.html"
    command, python = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("command", "python")
    )
    assert command == python
    assert found.to_frame()["location"].tolist() == ["<b>Rising</b>", "Flat", "Empty"]


def test_a_location_is_analysed_as_it_would_be_alone(file):
    found = ep.analyse_each(ep.read(file), mechanisms=["constant"], seed=3)
    alone = ep.analyse(ep.read(file, where={"location": "Flat"}), mechanisms=["constant"], seed=3)
    assert (set(found), found.failures) == (set(CURVES), {})
    assert found["Flat"].facts[0] == alone.facts[0]
    assert found["Flat"].now == ep.now(ep.read(file), location="Flat", seed=3).now
    pd.testing.assert_frame_equal(found["Flat"].to_frame(), alone.to_frame())
    assert "<b>" not in found._repr_html_()
    assert "Flat,plateau" in found.plot().to_json()


def test_a_failure_in_python_is_listed_and_is_no_analysis(file, analysed):
    analysed.faults["Flat"] = ZeroDivisionError("oops")
    found = ep.analyse_each(ep.read(file))
    assert found.failures == {"Flat": "ZeroDivisionError: oops"}
    assert (len(found), found.get("Flat"), found.to_frame()["now"].iloc[-1]) == (2, None, "failed")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mechanisms": ["nothing"]}, "not a mechanism"),
        ({"explain": "2001-02-01:2001-03-01"}, "Give two days"),
        ({"executor": 2}, "Give an Executor"),
        ({"seed": 1.5}, "whole number"),
        ({"tolerance": "5%"}, "finite number"),
    ],
)
def test_bad_settings_stop_a_scan_before_it_starts(file, options, message):
    with pytest.raises(ep.InputError, match=message):
        ep.analyse_each(ep.read(file), **options)


def test_one_location_of_a_stored_scan_gives_a_report_and_a_what_if(cli, file, analysed, tmp_path):
    cli("analyse", file, "--each", "--out", "out")
    assert ep.load("out", location="Flat").label == "Flat"
    assert cli("report", "out", "--location", "Flat").status == 0
    assert "Cases in Flat" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert cli("whatif", "out/analyses.jsonl", "--location", "Flat", "--set", "contacts=0.8").status == 0
    assert "Choose one with --location" in cli("report", "out").err
    assert "nearest names are 'Flat'" in cli("report", "out", "--location", "flat").err


def test_a_killed_worker_process_is_explained(cli, file, monkeypatch):
    monkeypatch.setattr("epiplateau.cli.commands.now.partial", lambda *_, **__: os._exit)
    monkeypatch.setattr("epiplateau.preparing.prepared.PreparedTarget.items", lambda _: [9])
    run = cli("phases", file, "--each", "--jobs", 2)
    assert run.status == 1
    assert "fewer --jobs" in run.err
