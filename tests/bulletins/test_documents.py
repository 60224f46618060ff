import json
import re
import runpy
from base64 import b64decode
from contextlib import chdir
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from agency import ONE_SERIES, facts, release, run, stored

import epiplateau as ep
from epiplateau.bulletins import maps
from epiplateau.cli import main

MARKUP = "<img src=x onerror=alert(1)> & {{ 7*7 }}"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    with chdir(folder):
        publish = runpy.run_path(Path(__file__).parents[2] / "examples" / "respiratory.py")["main"]
        publish("2025-01-15")
        with pytest.raises(SystemExit, match=r"^0$"):
            main(["bulletin", "b.toml", "--init", "influenza.csv", "measles.csv"])
    return ep.bulletin(folder / "b.toml", as_of="2025-01-15", map=folder / "regions.geojson")


def rows(table):
    headings, *cells = ([cell.text.partition("\n")[0] for cell in row.cells] for row in table.rows)
    return {row[0]: dict(zip(headings, row, strict=True)) for row in cells}


def pictures(made):
    found = re.findall(r'base64,([^"]*)" alt="([^"]*)"', made.page.read_text(encoding="utf-8"))
    return [(title, b64decode(svg).decode()) for svg, title in found]


def test_the_first_table_has_what_the_file_has(example):
    table = pd.read_csv(example.page.with_name("influenza.csv"))
    *_, before, newest = table.groupby("week_ending")["admissions"].sum()
    first = rows(docx.Document(example.page.with_suffix(".docx")).tables[0])
    row = first["Influenza"]
    assert (row["Newest week"], row["Week before"]) == (f"{newest:,}", f"{before:,}")
    assert float(row["Per 100,000"]) == pytest.approx(newest / 80, abs=0.05)
    assert (row["Intensity"], first["Measles"]["Intensity"]) == ("Very high", "Alarm")
    assert example.week == "2025-W02"
    contract = stored(example.page.parent)
    assert set(contract) == {"schema", "title", "date", "week", "series"}
    assert set(contract["series"][0]) >= {"name", "now", "facts", "outlook", "releases", "error"}


def test_ages_and_regions_have_their_own_rates(example):
    table = pd.read_csv(example.page.with_name("influenza.csv")).query("week_ending == week_ending.max()")
    document = docx.Document(example.page.with_suffix(".docx"))
    inner = [each for outer in document.tables for each in outer.rows[0].cells[0].tables]
    for shown, column in zip(map(rows, inner), ("region", "age"), strict=False):
        sums = table.groupby(column)[["admissions", "population"]].sum()
        rates = {name: float(row["Per 100,000"]) for name, row in shown.items()}
        assert rates == pytest.approx(dict(1e5 * sums["admissions"] / sums["population"]), rel=0.05)
    assert list(rows(inner[1])) == ["0-4", "5-17", "18-64", "65+"]


def test_both_documents_have_every_sentence_and_every_chart(example):
    document = docx.Document(example.page.with_suffix(".docx"))
    paragraphs = [each.text for each in document.paragraphs]
    assert all(said in paragraphs for entry in example.series for said in entry.briefing.summary)
    drawn = pictures(example)
    assert len(document.inline_shapes) == len(drawn) >= 12
    assert round(document.sections[0].page_width.mm) == 210
    curves = dict(drawn)
    assert "mark-rect" in curves["Cases a week"]
    assert "mark-rect" not in curves["Hospital admissions a week"]


def test_the_page_is_offline_fits_a_phone_and_has_one_first_page(example, browser):
    page, asked = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(example.page.as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [example.page.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    page.set_viewport_size({"width": 680, "height": 1016})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.locator("section").first.bounding_box()["y"] < 1016
    page.close()


def test_users_text_stays_text(tmp_path, browser):
    table = release(0).replace({"East": MARKUP, "West": "constructor\x0b'\\"})
    own = f"text = {json.dumps(MARKUP + chr(1))}\ntitle = {json.dumps(MARKUP)}\n"
    made = run(tmp_path, 0, table, own + ONE_SERIES.replace('"Flu"', json.dumps(MARKUP)))
    assert made.series[0].folder.parent == tmp_path / "b-releases"
    assert MARKUP in [each.text.strip() for each in docx.Document(tmp_path / "bulletin.docx").paragraphs]
    page = browser.new_page()
    page.goto(made.page.as_uri())
    assert page.inner_text("h1") == page.inner_text("h2") == MARKUP
    assert page.locator("[onerror], script").count() == 0
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 4
    page.close()


def test_a_map_matches_by_any_property_and_names_the_places_that_it_lacks(tmp_path):
    def square(west, **properties):
        ring = [[west, 50], [west + 1, 50], [west + 1, 51], [west, 51], [west, 50]]
        return {"properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [
        square(179, kind="East", NOM="EAST"),
        square(-180, kind="East", NOM="north"),
        square(0, NOM="Far"),
    ]
    (tmp_path / "map.json").write_text(json.dumps({"features": [*features, {"geometry": None}]}))
    areas = maps.load(tmp_path / "map.json")
    locations = maps.matched(areas, {"1": "East", "2": "North"})
    assert locations == ["1", "2", None]
    (east,), (north,), far = maps._projected(areas, locations)
    assert (east[:, 0].max(), far) == (north[:, 0].min(), [])
    assert np.ptp(east[:, 0]) / np.ptp(east[:, 1]) == pytest.approx(np.cos(np.radians(50)), abs=0.02)
    made = run(tmp_path, 0, config='map = "map.json"\n' + ONE_SERIES)
    assert made.notes == ("Flu: Not found on the map: West.",)
    assert "Not found on the map: West." in made.page.read_text(encoding="utf-8")
    drawn = dict(pictures(made))["The week to 12 October"]
    assert drawn.count('fill="rgb(') >= 2
    assert (">East<" in drawn, ">North<" in drawn, ">Far<" in drawn) == (True, True, False)


@pytest.mark.usefixtures("undrawn")
def test_old_files_are_said_to_be_old(tmp_path):
    run(tmp_path, 0)
    made = ep.bulletin(tmp_path / "b.toml", as_of="2025-06-04")
    assert "forecast" not in facts(made.series[0])
    assert "No recent counts: the file ends on 12 October 2024" in made.page.read_text(encoding="utf-8")
