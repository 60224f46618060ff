"""The page in a real browser: the main path, and then its edges."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from curves import noisy, table, wave
from hostile import SCRIPT
from tabs import serving

from epiplateau.app.controls import CONTROLS

LEVEL = table(noisy(wave(100, rise=20, flat=40), 2))
RISING = table(noisy(wave(300, rise=60, flat=0), 1))
PLACES = pd.concat([RISING.assign(region=SCRIPT), LEVEL.assign(region="West")])
DAY_FIRST = "date,cases\n" + "".join(f"{day:02}/03/2021,{20 - day % 2}\n" for day in range(1, 13))
#: In `compareDocumentPosition`.
FOLLOWING = 4
UNSURE = "date,cases\n01/02/2021,5\n"


def total(frame):
    return f"{frame['cases'].sum():,} cases"


def reach(page, name):
    """Reach a button with the Tab key alone, and press it."""
    target = page.get_by_role("button", name=name, exact=True)
    target.wait_for()
    for _ in range(80):
        position = target.evaluate("button => button.compareDocumentPosition(document.activeElement)")
        if not position:
            return page.keyboard.press("Enter")
        page.keyboard.press("Shift+Tab" if position & FOLLOWING else "Tab")
    pytest.fail(f"The keyboard does not reach {name}.")


def test_from_a_dropped_file_to_a_locations_report_and_back(tab):
    page = tab.drop({"<b>counts.csv": PLACES}).page
    assert tab.text("#headline").startswith(f"{total(PLACES)} in 2 locations")
    assert tab.texts("#columns td:nth-child(3)") == ["dates", "cases", "locations"]
    with tab.holding("2 of 2 locations"):
        tab.press("Compare locations")
        page.locator("#trends tbody a").click()
        assert tab.report.locator("h1").inner_text().startswith("Cases in West")
        tab.travel(-1)
        assert page.locator("#trends tbody tr").count() == 1
    assert tab.texts("#trends tbody th") == [SCRIPT, "West"]
    page.click("[data-sort=trend]")
    assert tab.texts("#trends tbody th") == ["West", SCRIPT]
    page.fill("#find", "SCRIPT")
    assert tab.texts("#trends tbody th") == [SCRIPT]

    page.click("#trends tbody a")
    assert tab.report.locator("h1").inner_text().startswith(f"Cases in {SCRIPT}")
    tab.report.locator(".chart svg").first.wait_for()
    assert page.locator("img, b").count() == tab.report.locator("img[src=x]").count() == 0
    stored = zipfile.ZipFile(tab.download("Download the tables")[1]).read("analysis.json")
    assert json.loads(stored)["now"]["trend"] == "rising"
    assert "<h1>Cases in &lt;/script&gt;" in tab.download("Download the report")[1].read_text(
        encoding="utf-8"
    )

    page.get_by_role("link", name="Check").click()
    page.select_option("#location", "West")
    assert tab.text("#headline").startswith(f"{total(LEVEL)} in West")
    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + box["width"] - 3, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100)
    page.mouse.up()
    start, end = (pd.Timestamp(page.input_value(f"#explain-{each}")) for each in ("start", "end"))
    assert end == LEVEL["date"].max()
    assert 28 <= (end - start).days <= 34
    page.set_viewport_size({"width": 500, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 500


def test_by_keyboard_alone_through_a_question_to_a_command_that_runs_as_pasted(tab, tmp_path):
    page, file = tab.page, tmp_path / "two places.csv"
    LEVEL.rename(columns={"cases": "Anjou"}).assign(Berry=[3, 4] * 30).to_csv(file, index=False)
    with page.expect_file_chooser() as chooser:
        reach(page, "Choose files")
    chooser.value.set_files(file)
    reach(page, 'The cases are in "Anjou"')
    assert tab.text("#headline").startswith(total(LEVEL))
    page.focus("#disease")
    page.keyboard.type("m")
    page.get_by_role("button", name="Undo: disease measles").wait_for()
    reach(page, "Analyse")
    reach(page, "Copy the command")
    page.locator("#copied", has_text="Copied").wait_for()
    shell, bare = shutil.which("sh"), os.environ | {"PATH": ""}
    pasted = subprocess.run(
        [shell, "-c", f"{tab.text('#command')} --json"],
        cwd=tmp_path,
        env=bare,
        capture_output=True,
        check=True,
    )
    name, saved = tab.download("Download the tables")
    assert json.loads(pasted.stdout) == json.loads(zipfile.ZipFile(saved).read("analysis.json"))
    assert name == "measles-cases-2001-03-01.zip"


def test_an_estimate_is_not_shown_as_published(tab):
    gapped = pd.concat([LEVEL.assign(region="East").drop(range(40, 44)), RISING.assign(region="West")])
    tab.drop({"a.csv": gapped})
    assert tab.text("#headline").startswith(total(gapped))
    assert tab.text("#caption").startswith("The bars are not all as published.")
    tab.page.select_option("#location", "East")
    assert tab.text("#caption") == "The counts as published."


def test_choices_belong_to_their_file_and_a_second_file_is_asked_about(tab):
    tab.drop({"a.csv": UNSURE}).press("The month comes first")
    assert "2 January 2021" in tab.text("#headline")
    tab.drop({"b.csv": DAY_FIRST})
    assert tab.texts("#files strong") == ["a.csv"]
    tab.press("Do not add").add("b.csv", DAY_FIRST, "together with a.csv")
    assert (tab.texts("#files strong"), tab.texts("#chips li")) == (["a.csv", "b.csv"], [])
    assert "2 January 2021" in tab.press("Remove b.csv").text("#headline")
    tab.add("b.csv", DAY_FIRST, "together with a.csv").press("Remove a.csv")
    if tab.text("#cause"):
        tab.press("The day comes first")
    assert tab.text("#headline") == "234 cases, 1 to 12 March 2021"

    tab.drop({"b.csv": DAY_FIRST.replace(",20\n", ",30\n")})
    assert tab.text("#headline").startswith("234 cases")
    assert tab.press("Add").text("#headline") == "294 cases, 1 to 12 March 2021"


def test_a_locations_row_has_its_name_and_says_what_its_report_says(tab):
    weeks = pd.date_range("2024-01-06", periods=30, freq="7D")
    ohio, wyoming = noisy(np.full(30, 400), weekdays=[1]), np.r_[noisy(np.full(10, 40)), np.zeros(20, int)]
    frame = pd.concat(
        pd.DataFrame({"date": weeks, "location": code, "location_name": name, "cases": cases})
        for code, name, cases in (("39", "Ohio", ohio), ("56", "Wyoming", wyoming))
    )
    tab.drop({"a.csv": frame}).page.select_option("#disease", "influenza")
    assert tab.press("Compare locations").texts("#trends tbody th") == ["Ohio", "Wyoming"]
    first, second = (tab.texts(f"#trends tbody tr:nth-child({row}) td") for row in (1, 2))
    assert first[-1].startswith(str(ohio[-1]))
    assert second[2:4] == ["", ""]
    tab.page.get_by_role("link", name="Wyoming").click()
    assert second[0] in tab.report.locator("header").inner_text()
    assert tab.download("Download the report")[0] == "influenza-cases-wyoming-2024-07-27.html"


def test_taken_for_follows_a_correction_and_typed_samples_are_not_places(tab):
    tab.drop({"a.csv": LEVEL.assign(**{"age>=65": RISING["cases"]})})
    tab.page.get_by_label("Take age>=65 for").select_option("admissions")
    assert tab.texts("#columns td:nth-child(3)") == ["dates", "cases", "admissions"]
    typed = pd.concat([LEVEL.assign(strain="Old"), RISING.assign(strain="New")])
    tab.press("Remove a.csv").drop({"b.csv": typed.rename(columns={"cases": "sequences"})})
    assert ("typed samples" in tab.text("#cause"), tab.text("#headline")) == (True, "")
    assert tab.drop({"c.csv": LEVEL}).press("Add").texts("#files strong") == ["b.csv", "c.csv"]
    assert tab.text("#headline").startswith(total(LEVEL))


def test_a_date_counts_once_it_is_typed_and_a_bad_one_is_named(tab):
    page = tab.drop({"a.csv": LEVEL}).page
    tab.enter("Explain from", "2001-02-01").enter("Explain to", "2001-02-25")
    with tab.holding('"reading"'):
        tab.enter("Last day", "2001-02-27").field("Explain to").select_text()
        page.keyboard.type("2001-0")
    tab.settle().page.keyboard.type("2-02\n")
    assert tab.texts("#chips li") == ["last day 2001-02-27 ×", "explain 2001-02-01 to 2001-02-02 ×"]
    assert tab.enter("First day", "01-01-20").text("#cause").startswith("“First day”")
    assert "last reading that worked" in tab.text("#outdated")
    assert tab.enter("First day", "2001-01-20").text("#trouble") == ""
    assert tab.text("#headline").endswith("20 January to 27 February 2001")
    assert "too short" in tab.text("#short")
    assert "too little to explain" in tab.press("Analyse").report.locator("header").inner_text()


def test_a_cancelled_reading_leaves_the_last_one_with_its_choices(tab):
    before = tab.drop({"a.csv": LEVEL}).text("#headline")
    for cancel in (lambda: tab.page.keyboard.press("Escape"), lambda: tab.press("Cancel")):
        with tab.holding('"reading"'):
            tab.enter("Last day", "2001-01-31")
            cancel()
        assert (tab.text("#headline"), tab.field("Last day").input_value()) == (before, "")
        assert tab.page.is_enabled("#analyse")
    assert tab.press("Make it again").text("#headline").startswith(total(LEVEL[:31]))


def test_a_click_on_analyse_just_after_a_change_is_not_lost(tab):
    page = tab.drop({"a.csv": LEVEL}).page
    box = page.locator("#analyse").bounding_box()
    page.select_option("#disease", "measles")
    assert tab.enter("Days late", "many").text("#cause")
    assert page.locator("#analyse").bounding_box() == box
    tab.enter("Days late", "").settle().field("Days late").fill("2")
    page.mouse.move(box["x"] + 10, box["y"] + 10)
    page.mouse.down()
    tab.settle().page.mouse.up()
    assert tab.settle().page.locator("#command").text_content().endswith("--disease measles --late-days 2")


def test_a_picture_is_said_to_be_no_table_and_messages_name_real_controls(tab):
    tab.drop({"a.png": (Path(__file__).parents[2] / "docs" / "app.png").read_bytes()})
    assert ("is not a table" in tab.text("#cause"), tab.texts("#ways button")) == (True, [])
    tab.press("Remove a.png").drop({"a.csv": PLACES})
    tab.enter("First day", "2001-02-02").enter("Last day", "2001-02-01")
    assert tab.text("#cause") == "“First day” (2001-02-02) is after “Last day” (2001-02-01)."
    labels = tab.page.locator("label, th, summary, button").evaluate_all(
        "all => all.map(each => each.firstChild?.textContent)"
    )
    assert set(CONTROLS) <= set(labels)
    assert tab.press("Go back to the last reading").text("#trouble") == ""


def test_the_work_outlives_an_edited_file_and_a_stopped_server(open_tab, tmp_path):
    file = tmp_path / "a.csv"
    LEVEL.to_csv(file, index=False)
    with serving(tmp_path) as first:
        tab = open_tab(first)
        tab.page.set_input_files("#picker", file)
        tab.page.wait_for_selector("#headline")
        file.write_text("edited")
        assert tab.enter("Last day", "2001-01-31").text("#headline").startswith(total(LEVEL[:31]))
    assert "has stopped" in tab.enter("Last day", "2001-01-30").text("#cause")
    assert tab.text("#headline").startswith(total(LEVEL[:31]))
    assert tab.text("#restart-command").endswith(f"--port {first.port}")
    tab.problems[:] = [each for each in tab.problems if "ERR_CONNECTION_REFUSED" not in str(each)]
    with serving(tmp_path, "--port", first.port) as second:
        tab.page.fill("#new-address", second.address)
        assert tab.text("#headline").startswith(total(LEVEL[:30]))


def test_two_tabs_do_not_mix_and_a_comparison_can_be_cancelled(open_tab):
    one, other = open_tab().drop({"a.csv": PLACES}), open_tab().drop({"a.csv": LEVEL})
    other.page.get_by_label("Take cases for").select_option("deaths")
    assert other.text("#headline").startswith(f"{LEVEL['cases'].sum():,} deaths")
    assert (one.text("#headline").startswith(total(PLACES)), one.texts("#chips li")) == (True, [])
    with one.holding("2 of 2 locations"):
        one.press("Compare locations").page.wait_for_selector("#trends tbody tr")
        one.page.keyboard.press("Escape")
    assert (one.text("#cause"), len(one.texts("#trends tbody tr"))) == ("Cancelled.", 1)
    assert len(one.press("Try again").texts("#trends tbody tr")) == 2


def test_the_demos_whole_briefing_is_on_the_first_screen(tab):
    assert "48 locations" in tab.press("Try the demo").text("#headline")
    tab.press("Analyse").report.locator("header .chart svg").first.wait_for()
    frame = tab.page.locator("#report iframe").bounding_box()
    assert (frame["width"], frame["y"] + frame["height"]) == (1280, 800)
    bottom = tab.report.locator("header").evaluate("briefing => briefing.getBoundingClientRect().bottom")
    assert frame["y"] + bottom <= 800
