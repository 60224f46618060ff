"""The stored analysis, the tables and the page."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from curves import counts, noisy, wave

import epiplateau as ep
from epiplateau.analysis.stored import analysis_json
from epiplateau.charts.style import image

HOSTILE = '</script><img src=x onerror="window.injected=1">'


@pytest.fixture(scope="module")
def analysis():
    count = noisy(wave(700, fall=30))
    count[50] += 9000
    return ep.analyse(replace(counts(count), label=HOSTILE), generation_days=np.int64(5))


@pytest.fixture(scope="module")
def folder(analysis, tmp_path_factory):
    return ep.save(analysis, tmp_path_factory.mktemp("out")).parent


def test_a_stored_analysis_is_restored_whole(analysis, folder):
    restored = ep.load(folder / "analysis.json")
    assert analysis_json(restored) == analysis_json(analysis)
    assert list(restored.phases) == list(analysis.phases)
    pd.testing.assert_frame_equal(restored.to_frame(), analysis.to_frame())
    for name, finding in analysis.explanation.mechanisms.items():
        again = restored.explanation.mechanisms[name].fit
        pd.testing.assert_frame_equal(again.draws, finding.fit.draws, rtol=1e-5)
        pd.testing.assert_frame_equal(again.curve, finding.fit.curve, rtol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"schema":1', '"schema":2'), "Upgrade epiplateau"),
        (lambda text: text[:500], "is not JSON"),
        (lambda text: "[1, 2]", "not a stored analysis"),
        (lambda text: text.replace('"kind":"plateau"', '"kind":"flat"'), "damaged at `phases.1.kind`"),
        (lambda text: text.replace('"flag":["",', '"flag":['), "differ in length"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_clearly(folder, tmp_path, damage, message):
    (tmp_path / "a.json").write_text(damage((folder / "analysis.json").read_text()))
    with pytest.raises(ep.InputError, match=message):
        ep.load(tmp_path / "a.json")


def test_the_tables_hold_the_same_numbers_as_the_json(folder):
    stored = json.loads((folder / "analysis.json").read_text())
    phases = pd.read_csv(folder / "phases.csv")
    assert phases["start"].tolist() == [phase["start"] for phase in stored["phases"]]
    assert phases["mean_daily"].tolist() == pytest.approx([phase["mean_daily"] for phase in stored["phases"]])
    for row in pd.read_csv(folder / "parameters.csv").itertuples():
        found = stored["explanation"]["mechanisms"][row.mechanism]["parameters"][row.parameter]
        assert row.value == pytest.approx(found["value"])
    assert pd.read_csv(folder / "figures.csv")["count"].tolist() == stored["figures"]["count"]


def test_charts_export_without_a_browser(analysis):
    fit = analysis.explanation.mechanisms["feedback"].fit
    assert b"plateau" in image(analysis.plot(), "svg")
    assert image(analysis.plot(cumulative=True), "png").startswith(b"\x89PNG")
    assert image(fit.plot(), "pdf").startswith(b"%PDF")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.mark.parametrize("width", [380, 1100])
def test_the_page_draws_every_chart_offline_and_keeps_text_as_text(browser, folder, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    problems, requests = [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / "report.html").as_uri())
    charts = page.locator(".chart").all()
    for chart in charts:
        chart.locator("svg .role-mark path").first.wait_for(state="attached")
    assert len(charts) >= 4
    assert (problems, len(requests)) == ([], 1)
    assert page.locator("h1").inner_text() == f"Cases in {HOSTILE}"
    assert page.evaluate("window.injected") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= width
