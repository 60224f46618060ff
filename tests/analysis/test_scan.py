"""`--each`: workers, failures, resuming and the index."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from curves import noisy, table, wave

from epiplateau.analysis import scan

CURVES = {"<b>Rising</b>": 20 * np.exp(0.05 * np.arange(90)), "Flat": wave(300), "Empty": np.zeros(90)}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.concat([table(noisy(mean)).assign(location=name) for name, mean in CURVES.items()]).to_csv(
        "a.csv", index=False
    )
    return "a.csv"


@pytest.fixture
def analysed(monkeypatch):
    """The locations analysed so far. Put one in `analysed.faults` to make it raise."""

    class Calls(list):
        faults = None

    calls, analyse = Calls(), scan.analyse_data
    calls.faults = {}

    def watched(data, label, settings, stretch):
        if label in calls.faults:
            raise calls.faults.pop(label)
        calls.append(label)
        return analyse(data, label, settings, stretch, mechanisms=["depletion"])

    monkeypatch.setattr(scan, "analyse_data", watched)
    return calls


def test_results_are_the_same_whatever_the_number_of_workers(cli, file):
    alone, shared = (cli("analyse", file, "--each", "--json", "--jobs", jobs).out for jobs in (1, 2))
    assert len(alone.splitlines()) == 3
    assert alone == shared


def test_the_index_ranks_plateaus_first_and_keeps_names_as_text(cli, file, analysed, tmp_path):
    assert cli("analyse", file, "--each", "--out", "out").status == 0
    ranked = pd.read_csv("out/locations.csv")
    assert ranked["now"].tolist() == ["plateau", "growth", "quiet"]
    assert 0 <= ranked["chance_of_rise"][0] <= 1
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
    assert not list((tmp_path / "out").glob(".*"))


def test_phases_of_each_location_in_words(cli, file):
    assert "Flat\n  Growth, " in cli("phases", file, "--each").out


def test_a_log_shows_progress_and_the_time_left(cli, file, monkeypatch):
    clock = iter([0, 4, 60, 61])
    monkeypatch.setattr("epiplateau.cli.scanning.time", SimpleNamespace(monotonic=lambda: next(clock)))
    progress = [line for line in cli("phases", file, "--each").err.splitlines() if "done" in line]
    assert progress == ["2 of 3 locations done; about 0:00:30 left."]
