"""Every example in the manual runs as written, and its links lead somewhere."""

import contextlib
import re
import runpy
import shlex
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
from curves import noisy, wave

import epiplateau as ep
from epiplateau.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(page):
    """The arguments of each. One with `--hub` needs a hub's own files, and is run by the hubverse tests."""
    text = "".join(blocks(page, "console")).replace("\\\n", "")
    lines = re.findall(r"^\$ (?:\S*epiplateau|\S*python(?= examples/)) (.*)", text, re.M)
    return [shlex.split(line) for line in lines if "--hub" not in line]


def pages(examples):
    return pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples")
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["demo", "--out", str(folder / "demo-report")])
    shutil.copy(folder / "demo-report" / "simulated-counts.csv", folder / "counts.csv")
    with contextlib.chdir(folder):
        for script in ("weekly_admissions.py", "thermostat.py"):
            runpy.run_path(ROOT / "examples" / script, run_name="__main__")
    return folder


@pytest.fixture
def public_file(tmp_path, monkeypatch):
    """The address on loopback of invented counts in the layout of the README's public file."""
    days = [f"{day.month}/{day.day}/{day:%y}" for day in pd.date_range("2020-03-01", periods=100)]
    rows = [
        ["", name, 0, 0, *noisy(wave(500, flat=70), i).cumsum()] for i, name in enumerate(("Sweden", "Z"))
    ]
    table = pd.DataFrame(rows, columns=["Province/State", "Country/Region", "Lat", "Long", *days])
    table.to_csv(tmp_path / "confirmed.csv", index=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/confirmed.csv"
        server.shutdown()


@pages(lambda page: blocks(page, "python"))
def test_the_python_examples_run(page, workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 2


@pages(commands)
def test_the_commands_run(page, workspace, public_file, cli, monkeypatch):
    monkeypatch.chdir(workspace)
    for arguments in commands(page):
        if arguments[0].endswith(".py"):
            monkeypatch.setattr("sys.argv", arguments)
            runpy.run_path(arguments[0], run_name="__main__")
            continue
        run = cli(*(public_file if "://" in argument else argument for argument in arguments))
        assert run.status == 0, run.err


@pages(Path.exists)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_guide_gives_the_demos_verdict(workspace):
    rows = re.findall(
        r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/guide/one-curve.md").read_text("utf-8"), re.M
    )
    told = {cause: status for status, here in rows for cause in re.findall(r"`(\w+)`", here)}
    found = ep.load(workspace / "demo-report").explanation.mechanisms
    assert told == {cause: finding.status for cause, finding in found.items()}


def test_the_weekly_guide_finds_the_rise_behind_late_reports(workspace):
    latest = ep.analyse(ep.read(workspace / "admissions-latest.csv"))
    assert latest.now.trend in ("rising", "unclear")
    assert "late_reports" in latest.now.warnings
    both = ep.analyse(ep.read([workspace / "admissions.csv", workspace / "wastewater.csv"]))
    assert both.now.trend == both.now.others["viral_load"].trend == "rising"
    assert both.now.weekly_change.low < 0.15 < both.now.weekly_change.high
    assert both.now.last_week.low < 1780 / 7 < both.now.last_week.high
    assert "admissions a week" in str(both.phases)
    assert "a day" not in str(both.phases)


def test_the_reference_is_current():
    written = runpy.run_path(ROOT / "docs" / "reference.py")["page"]()
    current = written == (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert current, "Run: python docs/reference.py"


def test_the_source_names_only_pages_that_exist():
    files = [file for folder in ("src", "examples", "benchmarks") for file in (ROOT / folder).rglob("*.py")]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {ep.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
