import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from curves import noisy, table, wave

FILES = {
    ".epiplateau.json",
    "report.html",
    "analysis.json",
    "figures.csv",
    "now.csv",
    "nowcast.csv",
    "phases.csv",
    "parameters.csv",
    "fits.csv",
    "reproduction.csv",
    "reproduction_by_infection.csv",
    "forecast.csv",
}


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in the JSON"))


def two_places(file, seed=0):
    """One has a plateau, and the other no cases."""
    north = table(noisy(wave(400), seed)).assign(location="=North")
    pd.concat([north, north.assign(location="../South", cases=0)]).to_csv(file, index=False)
    return file


@pytest.fixture
def file(tmp_path, monkeypatch):
    """In a scratch working folder."""
    monkeypatch.chdir(tmp_path)
    return two_places(tmp_path / "counts.csv")


def test_json_follows_the_contract_and_writes_no_file(cli, file):
    run = cli("analyze", file, "--json", "--seed", 3)
    found = strict(run.out)
    assert (run.status, found["schema"]) == (0, 1)
    plateau = found["phases"][-1]
    assert {"kind", "start", "end", "mean_daily", "slope_per_day"} <= plateau.keys()
    assert (found["explanation"]["start"], found["explanation"]["end"]) == (plateau["start"], plateau["end"])
    for name in ("clusters", "feedback"):
        mechanism = found["explanation"]["mechanisms"][name]
        assert mechanism["status"] == "possible"
        assert mechanism["evidence"]
        assert all(isinstance(sentence, str) for sentence in mechanism["evidence"])
        assert mechanism["parameters"]["level"]["value"] == pytest.approx(400, rel=0.2)
    assert list(file.parent.iterdir()) == [file]


def test_analyse_prints_words_and_writes_a_report_that_can_be_drawn_again(cli, file):
    two_places(file, seed=1)
    run = cli("analyse", file)
    folder = file.parent / "epiplateau-report"
    assert run.out.startswith("Cases in 2 locations together, week to 31 March 2001\n")
    assert "Cases have been about level for" in run.out
    assert {path.name for path in folder.iterdir()} == FILES
    assert cli("report", folder / "analysis.json", "--out", "again").status == 0
    pages = [(place / "report.html").read_text(encoding="utf-8") for place in (folder, file.parent / "again")]
    assert pages[0].partition("<script>")[0] == pages[1].partition("<script>")[0]


def test_complete_counts_are_seldom_taken_for_late_and_not_if_said_to_be_complete(cli, file):
    def warned(file):
        return "may still be coming in" in " ".join(cli("now", file).out.split())

    # About one complete series in twenty ends on a few low days.
    assert sum(warned(two_places(file, seed)) for seed in range(20)) <= 2
    table(noisy(wave(400) * -np.expm1(-np.arange(90, 0, -1) / 4))).to_csv(file, index=False)
    assert warned(file)
    run = cli("analyse", two_places(file), "--complete")
    assert "Cases have been about level for" in run.out
    assert "coming in" not in " ".join(run.out.split())


def test_each_gives_a_line_a_location_and_keeps_names_as_text(cli, file):
    phases = [strict(line) for line in cli("phases", file, "--each", "--json").out.splitlines()]
    assert {found["location"]: found["phases"][-1]["kind"] for found in phases} == {
        "=North": "plateau",
        "../South": "quiet",
    }
    analyses = [
        strict(line) for line in cli("analyse", file, "--each", "--json", "--out", "out").out.splitlines()
    ]
    assert {found["location"]: found["explanation"] is None for found in analyses} == {
        "=North": False,
        "../South": True,
    }
    assert set(pd.read_csv("out/phases.csv")["location"]) == {"'=North", "../South"}
    assert {path.name for path in file.parent.iterdir()} == {"counts.csv", "out"}


def test_phases_takes_the_plateau_settings(cli, file):
    assert "Plateau, " in cli("phases", file).out
    assert "Plateau, " not in cli("phases", file, "--min-days", 80).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--explain", "2001-02-01"], "--explain 2021-03-01:2021-04-15"),
        (["--tolerance", "5"], "--tolerance 0.05"),
        (["--out", "counts.csv"], "is a file, not a folder"),
        (["--seed", "x"], "seed"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(cli, file, arguments, message):
    run = cli("analyse", file, *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert list(file.parent.iterdir()) == [file]


def test_the_report_is_written_even_if_nobody_reads_the_summary(cli, file, monkeypatch):
    def closed(analysis, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("epiplateau.cli.commands.analyse.show_analysis", closed)
    assert cli("analyse", file, "--out", "out").status != 0
    assert {path.name for path in (file.parent / "out").iterdir()} == FILES


def test_an_output_never_replaces_the_input(cli, file):
    source = file.rename("phases.csv")
    before = source.read_bytes()
    run = cli("analyse", source, "--out", ".")
    assert (run.status, source.read_bytes()) == (2, before)
    assert "would replace the input" in run.err


def test_the_demo_is_labelled_and_its_data_can_be_read_again(cli, tmp_path):
    run = cli("demo", "--out", tmp_path)
    assert run.out.startswith("Simulated data. The true cause is clusters.")
    assert "Simulated data." in (tmp_path / "report.html").read_text(encoding="utf-8")
    stored = strict((tmp_path / "analysis.json").read_text())
    assert stored["phases"][-1]["kind"] == "plateau"
    assert "clusters: supported (the true cause)" in run.out
    assert (
        strict(cli("phases", tmp_path / "simulated-counts.csv", "--json").out)["phases"] == stored["phases"]
    )


def test_help_loads_no_heavy_library():
    code = "import sys, epiplateau.cli; print({'numpy', 'pandas', 'pydantic', 'altair'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_swedens_plateau_is_level_while_it_lasts(cli, real_data):
    file = real_data / "2020" / "time_series_covid19_confirmed_global.csv"
    run = cli("now", file, "--where", "Country/Region=Sweden", "--to", "2020-05-29", "--json")
    assert strict(run.out)["trend"] == "level"


@pytest.mark.parametrize(
    ("selection", "opening", "trend"),
    [
        # Its plateau ended in this week: the next had 7,188 cases, after 3,316 and 4,083.
        (["--where", "Country/Region=Sweden"], "cases were reported in Sweden", "rising"),
        (["--where", "Country/Region=Italy"], "cases were reported in Italy", "falling"),
        ([], "cases were reported in 188 locations together", "rising"),
    ],
)
def test_the_main_job_on_the_papers_own_data(cli, real_data, tmp_path, selection, opening, trend):
    file = real_data / "2020" / "time_series_covid19_confirmed_global.csv"
    run = cli("analyse", file, *selection, "--to", "2020-05-31", "--out", tmp_path)
    assert f"{opening} in the week to 31 May 2020" in " ".join(run.out.split())
    assert strict((tmp_path / "analysis.json").read_text())["now"]["trend"] == trend
    mechanisms = strict((tmp_path / "analysis.json").read_text())["explanation"]["mechanisms"]
    assert all(mechanisms[name]["fit"]["diagnostics"]["converged"] for name in ("clusters", "feedback"))
