"""A bulletin in the app, and the same one on the command line."""

import json
import shlex
import shutil
import tomllib
import zipfile

import pytest
from curves import noisy, table, wave

from epiplateau.app.jobs import Jobs

COUNTS = table(noisy(wave(300, rise=49, flat=0), 1))
CONFIG = """\
title = "Ours"  # as the director likes it
country = "DE"

[[series]]
name = "Flu"
text = "Our own words."
file = "flu.csv"
start = 2001-01-03  # the first two days were a trial
roles = { cases = "admissions" }
cumulative = false

[[series]]
name = "Gone"
file = "gone.csv"
"""


def week(days):
    return {
        f"influenza-{days}.csv": COUNTS[:days],
        f"other-{days}.csv": COUNTS[:days]
        .rename(columns={"cases": "Anjou"})
        .assign(Berry=COUNTS["cases"] // 3),
    }


@pytest.fixture
def shelf(server):
    yield server.folder / "bulletins"
    shutil.rmtree(server.folder / "bulletins", ignore_errors=True)


def test_a_bulletin_is_made_and_a_week_later_updated(open_tab, shelf, cli):
    tab = open_tab()
    tab.page.get_by_role("link", name="Make or update a bulletin").click()
    tab.drop(week(42)).press("Add").settle().page.locator("#members a").last.click()
    tab.page.get_by_label("Take Berry for").select_option("deaths")
    tab.settle().travel(-1)
    tab.page.get_by_label("Name", exact=True).last.fill("Fever")
    tab.enter("Title", "Our <b>week</b>").enter("Date of release", "2001-02-12").press("Make the bulletin")
    assert tab.page.frame_locator("#bulletin-page iframe").locator("h1").inner_text() == "Our <b>week</b>"

    tab = open_tab()
    tab.page.get_by_role("link", name="Bulletin", exact=True).click()
    assert tab.press("Open Our <b>week</b> (2001-02-12)").texts("#members small") == ["No new file"] * 2
    assert tab.drop(week(49)).press("Add").texts("#members small") == []
    tab.enter("Date of release", "2001-02-19").press("Make the bulletin")
    name, word = tab.download("Download for Word")
    assert name == "our-b-week-b-2001-02-19.docx"
    assert "Fever" in zipfile.ZipFile(word).read("word/document.xml").decode()
    page, folder = tab.download("Download the page")[1].read_bytes(), shelf / "our-b-week-b"
    series = json.loads((folder / "bulletin.json").read_text(encoding="utf-8"))["series"]
    assert [(each["name"], each["releases"]) for each in series] == [("Influenza", 2), ("Fever", 2)]
    newest = COUNTS["cases"][-7:]
    assert [each["facts"][0]["published"] for each in series] == [newest.sum(), (newest // 3).sum()]
    parts = shlex.split(tab.text("#bulletin-command"))
    assert cli(*parts[parts.index("bulletin") :]).status == 0
    assert (folder / "bulletin.html").read_bytes() == page
    tab.page.get_by_label("Include Fever").uncheck()
    assert (tab.text("#made"), tab.text("#bulletin-notes")[:16]) == ("", "Fever will leave")


def job(shelf, name, files=(), **bulletin):
    listed = [{"size": len(file.get("text", ""))} | file for file in files]
    line = json.dumps({"job": name, "files": listed, "bulletin": bulletin})
    return list(Jobs(shelf).run("\n".join([line, "".join(f.get("text", "") for f in files)]).encode()))[-1]


def member(name, flags=(), kept=False):
    return {"name": name, "kept": kept, "flags": flags, "files": 1}


def test_a_bulletin_written_by_hand_keeps_its_own_lines(tmp_path):
    config, file = tmp_path / "ours.toml", tmp_path / "flu.csv"
    config.write_text(CONFIG)
    file.write_text("last week's")
    (tmp_path / "pyproject.toml").write_text("[project]")
    assert [each["title"] for each in job(tmp_path, "list")["bulletins"]] == ["Ours"]
    opened = job(tmp_path, "open", id="ours.toml")["opened"]
    flags = opened["series"][0]["flags"]
    assert sorted(flags) == [
        ("--country", "DE"), ("--from", "2001-01-03"), ("--incident", ""), ("--role", "cases=admissions"),
    ]  # fmt: skip
    assert opened["notes"][0].startswith("Gone stays in the bulletin")

    def save(flags):
        new = [{"name": "flu.csv", "text": "this week's"}]
        return job(tmp_path, "save", new, id="ours.toml", title="Ours", series=[member("Flu", flags, True)])

    assert "for all its series" in save([])["question"]["cause"]
    assert "not a date" in save([*flags, ("--to", "soon")])["question"]["cause"]
    assert file.read_text() == "last week's"
    assert "saved" in save(flags)
    assert (config.read_text(), file.read_text()) == (CONFIG, "this week's")
    save([*(each for each in flags if each[0] != "--incident"), ("--where", "region=North")])
    assert config.read_text() == CONFIG.replace("cumulative = false", 'where = {region = ["North"]}')


def test_the_page_can_name_nothing_outside_the_folder_of_bulletins(tmp_path):
    shelf, outside = tmp_path / "shelf", tmp_path / "outside.toml"
    outside.write_text(CONFIG)
    for name in ("open", "save", "make"):
        for path in (str(outside), "../outside.toml"):
            assert "no longer in" in job(shelf, name, id=path)["question"]["cause"]
    named = [{"name": "a.csv", "kept": str(outside)}]
    assert "question" in job(shelf, "save", named, title="A", series=[member("A")])
    files = [{"name": "../../x.toml", "text": CONFIG}, {"name": "../../x.toml", "text": "other"}]
    saved = job(shelf, "save", files, title="../../B", series=[member("../C"), member("D")])["saved"]
    written = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {
        "outside.toml", "shelf/b/bulletin.toml", "shelf/b/data/_._.._x_toml", "shelf/b/data-2/_._.._x_toml",
    }  # fmt: skip
    assert "already" in job(shelf, "save", files[:1], title="b", series=[member("E")])["question"]["cause"]
    job(shelf, "save", id=saved["id"], title="B", dropped=["D"])
    assert [each["name"] for each in tomllib.loads((shelf / saved["id"]).read_text())["series"]] == ["../C"]
