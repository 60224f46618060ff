"""What the page and its folder hold."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from curves import counts, noisy, table, wave
from hostile import NAMES, SCRIPT, hostile_table
from outputs import page_of

import epiplateau as ep


def text(page):
    return unescape(re.sub("<[^>]*>", "", page[page.index("<main>") : page.index("</main>")]))


def missing(page):
    return re.findall(
        r'<p class="missing"[^>]*><strong>(.*?):?</strong> (?:[Aa]dd|[Aa]nalyse|pass) .*</p>', page
    )


def test_a_full_file_gives_every_section(analysis, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert missing(page) == []
    outlook = analysis.outlook
    for said in (*outlook.summary, *outlook.assumptions, *analysis.notes, analysis.sources[0].sha256):
        assert said in text(page)
    for found in analysis.explanation.evidence.values():
        assert found.summary in text(page)
    for finding in analysis.explanation.mechanisms.values():
        assert all(said in text(page) for said in (finding.fit.description, *finding.fit.assumptions))


def test_the_report_command_gives_the_same_bytes(cli, folder, tmp_path):
    assert cli("report", folder / "analysis.json", "--out", tmp_path).status == 0
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()


def test_a_section_without_data_is_one_line_on_what_to_add():
    deaths = ep.read(table(noisy(wave(200))).rename(columns={"cases": "deaths"}), cumulative=False)
    assert missing(page_of(ep.analyse(deaths, mechanisms=["constant"]))) == [
        "Are places taking turns?",
        "Is the epidemic flat, or only the testing?",
    ]
    assert missing(page_of(ep.analyse(counts([1, 0, 1])))) == [
        "Causes, fits, hidden infections and what-if",
        "R over time",
        "Forecast",
    ]


def test_a_feed_that_has_stopped_is_flagged_on_the_first_screen():
    analysis = ep.analyse(counts(np.append(noisy(wave(200)), np.zeros(20, int))), mechanisms=["constant"])
    first_page = page_of(analysis).partition("</header>")[0]
    assert "The last usable count is of 31 March, 20 days ago" in first_page
    assert ("When last reported: about level" in first_page, "Today:" in first_page) == (True, False)


def test_a_mechanism_that_cannot_be_rebuilt_is_named_and_has_no_controls(analysis):
    def page(names):
        found = analysis.explanation.mechanisms
        own = replace(found["clusters"], fit=replace(found["clusters"].fit, mechanism="mine"))
        kept = {name: (found | {"mine": own})[name] for name in names}
        return page_of(replace(analysis, explanation=replace(analysis.explanation, mechanisms=kept)))

    assert missing(page(["mine"])) == ["What if"]
    assert "no answer here under mine" in text(page(["mine", "clusters"]))


def test_thirty_years_of_days_stay_under_three_megabytes():
    days = np.arange(30 * 365)
    mean = 3000 * np.exp(np.sin(np.minimum(days, days[-100]) / 58))
    page = page_of(ep.analyse(counts(noisy(mean)), mechanisms=["constant"]))
    assert 'data-chart="phases"' in page
    assert len(page.encode()) < 2e6


def test_the_tables_hold_the_same_numbers_as_the_json(folder):
    stored = json.loads((folder / "analysis.json").read_text())
    phases = pd.read_csv(folder / "phases.csv")
    assert phases["start"].tolist() == [phase["start"] for phase in stored["phases"]]
    assert phases["mean_daily"].tolist() == pytest.approx([phase["mean_daily"] for phase in stored["phases"]])
    for row in pd.read_csv(folder / "parameters.csv").itertuples():
        found = stored["explanation"]["mechanisms"][row.mechanism]["parameters"][row.parameter]
        assert row.value == pytest.approx(found["value"])
    assert pd.read_csv(folder / "figures.csv")["count"].tolist() == stored["figures"]["count"]


@pytest.mark.parametrize("options", [["--out", "out"], ["--each", "--out", "out"]])
def test_no_page_loads_altair(tmp_path, options):
    table([3, 5, 4]).to_csv(tmp_path / "counts.csv", index=False)
    command = [sys.executable, "-X", "importtime", "-m", "epiplateau", "analyse", "counts.csv", *options]
    imports = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert ("pandas" in imports, "altair" in imports) == (True, False)


def test_no_name_runs_in_a_table_or_steers_a_file(cli, tmp_path):
    hostile_table().to_csv(tmp_path / "counts.csv", index=False)
    out = tmp_path / "deep" / "out"
    assert cli("analyse", tmp_path / "counts.csv", "--each", "--out", out).status == 0
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {tmp_path, out}
    assert {path.name for path in (*tmp_path.iterdir(), *out.parent.iterdir())} == {
        "counts.csv",
        "deep",
        "out",
    }
    files = list(out.glob("*.csv"))
    assert len(files) == 10
    for file in (file for file in files if file.name != "nowcast.csv"):  # empty here
        with file.open(encoding="utf-8", newline="") as stream:
            names = {row["location"] for row in csv.DictReader(stream)}
        assert names == {*NAMES, "'=1+1"} - {"=1+1"}, file.name
    index = (out / "index.html").read_text(encoding="utf-8")
    assert SCRIPT not in index
    assert SCRIPT in text(index)
