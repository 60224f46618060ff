"""The page in real Chromium."""

import shutil
import subprocess
from dataclasses import replace

import pytest
from curves import noisy, table, wave
from hostile import NAMES, SCRIPT, hostile_table

import epiplateau as ep


@pytest.mark.parametrize("width", [360, 1280])
def test_every_chart_draws_offline_and_fits_the_screen(visit, folder, width):
    page = visit(folder / "report.html", width)
    drawn = page.eval_on_selector_all(
        ".chart",
        "charts => charts.map(c => [c.dataset.chart, c.ariaLabel, "
        "c.querySelector('svg').width.baseVal.value, "
        "c.querySelectorAll('.role-axis-title').length, c.innerHTML.includes('NaN')])",
    )
    specs = page.evaluate("Object.keys(JSON.parse(document.getElementById('charts').textContent))")
    assert sorted(name for name, *_ in drawn) == sorted(specs)
    for name, alternative, pixels, titled_axes, broken in drawn:
        assert (bool(alternative), 300 < pixels <= width, titled_axes > 0, broken) == (1, 1, 1, 0), name
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_briefing_is_open_and_the_grounds_are_folded(visit, folder, analysis):
    page = visit(folder / "report.html", 1280, 650)
    assert all(sentence in page.locator("header").inner_text() for sentence in analysis.summary)
    box = page.locator("#chart-curve").bounding_box()
    assert box["y"] + box["height"] <= 650
    assert page.locator("section .chart:visible").count() == 0


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
def test_the_first_printed_page_is_the_whole_briefing(visit, folder):
    page = visit(folder / "report.html")
    printed = page.pdf(format="Letter", page_ranges="1-2")  # shorter than A4
    text = subprocess.run(["pdftotext", "-", "-"], input=printed, capture_output=True, check=True).stdout
    first, second, _ = (" ".join(each.split()) for each in text.decode().split("\f"))
    assert page.locator("header .do li").last.inner_text() in first
    assert second.startswith("The grounds")
    assert "the chance of a rise" in second


def lines(page, chart):
    return page.eval_on_selector_all(
        f"#chart-{chart} .mark-line path", "paths => paths.map(path => path.getAttribute('d'))"
    )


def test_the_control_changes_the_charts_and_the_words(visit, folder):
    page = visit(folder / "report.html")
    page.focus("#whatif summary")
    page.keyboard.press("Enter")
    feedback, seen = page.locator(".future", has_text="people reacting"), []
    for change in ("testing doubled", "20% fewer contacts", "spread to new places halved"):
        page.select_option("select", change)
        page.evaluate("new Promise(requestAnimationFrame)")
        seen.append(
            (*lines(page, "whatif_reports_feedback"), feedback.locator("[data-run]:visible").inner_text())
        )
    assert [len(each) for each in seen] == [3, 3, 2]
    assert len({each[-2] for each in seen}) == len({each[-1] for each in seen}) == 3
    assert "cannot say what this change would do" in seen[-1][-1]


def test_print_unfolds_every_table(visit, folder):
    page = visit(folder / "report.html")
    assert page.locator("details table:visible").count() == 0
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details table:visible").count() == page.locator("table").count() > 5
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details[open]").count() == 0


def test_a_series_too_short_for_a_whole_week_draws_without_a_warning(visit, tmp_path):
    analysis = ep.analyse(ep.read(table([12, 15, 11, 14, 13, 12, 16, 12, 11, 13]), cumulative=False))
    assert visit(ep.save(analysis, tmp_path)).locator("#chart-forecast svg").count() == 1


def test_the_whole_briefing_is_on_one_wide_screen(visit, folder):
    box = visit(folder / "report.html", 1280).locator("header").bounding_box()
    assert box["y"] + box["height"] <= 756


def test_without_scripts_the_first_chart_is_a_picture(visit, folder):
    page = visit(folder / "report.html", java_script_enabled=False)
    assert page.locator("header img").bounding_box()["width"] > 500
    assert page.locator(".chart:visible").count() == 0


def test_names_of_places_stay_text_in_labels_and_tooltips(visit, folder):
    page = visit(folder / "report.html")
    page.click("#evidence summary")
    labels = page.locator("#chart-parts .role-axis-label text").all_text_contents()
    row = next(i for i, label in enumerate(labels[-len(NAMES) :]) if "</script><img" in label)
    assert {"=1+1", "../x", NAMES[-1]} <= set(labels)
    cells = page.locator("#chart-parts .mark-rect.role-mark path")
    cells.nth(row * cells.count() // len(NAMES)).hover()
    page.locator("#vg-tooltip-element").get_by_text(SCRIPT).wait_for()
    assert (page.locator("img").count(), page.evaluate("window.injected")) == (0, None)


def test_the_label_and_the_name_of_the_target_stay_text(visit, tmp_path):
    target = SCRIPT + "\\\"'"
    counts = ep.read(table(noisy(wave(300))).rename(columns={"cases": target}), cumulative=False)
    analysis = ep.analyse(replace(counts, label=SCRIPT), mechanisms=["constant"])
    page = visit(ep.save(analysis, tmp_path))
    assert f" in {SCRIPT}, week to" in page.locator("h1").inner_text()
    assert (page.locator("img").count(), page.evaluate("window.injected")) == (0, None)


def test_the_index_keeps_names_as_text_on_a_phone(visit, cli, tmp_path):
    hostile_table()[["date", "location", "cases"]].to_csv(tmp_path / "counts.csv", index=False)
    assert cli("analyse", tmp_path / "counts.csv", "--each", "--min-days", 70, "--out", tmp_path).status == 0
    page = visit(tmp_path / "index.html", 360)
    assert sorted(page.locator("tbody th").all_inner_texts()) == sorted(NAMES)
    assert page.locator("img, script").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
