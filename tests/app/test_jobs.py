"""The app's jobs give what the command line gives."""

import io
import json
import shlex
import zipfile
from base64 import b64decode
from pathlib import Path

import pandas as pd
import pytest
from curves import noisy, table, wave

from epiplateau.app.jobs import Jobs
from epiplateau.app.questions import question
from epiplateau.base.arguments import choices
from epiplateau.base.errors import QuestionError

NOWHERE = Path("no-bulletins")


def events(job, files, flags=(), location=None):
    contents = [text if isinstance(text, bytes) else text.encode() for text in files.values()]
    listed = [{"name": name, "size": len(data)} for name, data in zip(files, contents, strict=True)]
    line = json.dumps({"job": job, "files": listed, "flags": flags, "location": location})
    return list(Jobs(NOWHERE).run(line.encode() + b"\n" + b"".join(contents)))


def rows(header, *lines):
    days = enumerate(pd.date_range("2021-03-01", periods=20).date)
    return "\n".join(
        [header, *(line.format(d=d, n=50 + n % 3, s=5 + n % 2) for n, d in days for line in lines)]
    )


def workbook():
    saved = io.BytesIO()
    with pd.ExcelWriter(saved) as book:
        for sheet, count in {"East": "{n}", "West": "{s}"}.items():
            cells = pd.read_csv(io.StringIO(rows("date,cases", "{d}," + count)))
            cells.to_excel(book, sheet_name=sheet, index=False)
    return saved.getvalue()


#: Each file, and the total that each choice must give. The column n adds up to 1,019, and s to 110.
QUESTIONS = {
    "unknown columns": (
        rows("Date,Anjou,Berry", "{d},{n},{s}"),
        {
            'The cases are in "Anjou"': "1,019 cases",
            'The cases are in "Berry"': "110 cases",
            "Each column is a location": "1,129 cases",
            'The deaths are in "Anjou"': "1,019 deaths",
            'The deaths are in "Berry"': "110 deaths",
        },
    ),
    "order of dates": (
        "date,cases\n01/02/2021,5\n",
        {"The day comes first": "5 cases", "The month comes first": "5 cases"},
    ),
    "sheets": (workbook(), {'Read the sheet "East"': "1,019 cases", 'Read the sheet "West"': "110 cases"}),
    "targets": (
        rows("date,deaths,admissions", "{d},{s},{n}"),
        {'Look at "deaths"': "110 deaths", 'Look at "admissions"': "1,019 admissions"},
    ),
    "results": (
        rows("sample_id,date,result", "a{d},{d},Positive", "b{d},{d},Not detected", "c{d},{d},Positive"),
        {'Only "Positive"': "40 cases"},
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_refusal_becomes_a_question_and_each_choice_answers_it(name):
    content, expected = QUESTIONS[name]
    offered = events("read", {"a": content})[-1]["question"]["choices"]
    assert [choice["label"] for choice in offered] == list(expected)
    for choice in offered:
        headline = events("read", {"a": content}, choice["flags"])[-1]["reading"]["headline"]
        assert headline.startswith(expected[choice["label"]])


def test_each_column_says_what_it_was_taken_for():
    text = rows("day,region,positive,died,remark", "{d},North,{n},{s},ok", "{d},South,{s},0,ok")
    assert dict(events("read", {"a.csv": text})[-1]["reading"]["uses"]) == {
        "day": "dates",
        "region": "locations",
        "positive": "cases",
        "died": "deaths",
        "remark": "left out: the same in every row",
    }


def test_columns_of_places_and_of_releases_say_so():
    text = rows("date,as_of,Anjou,Berry", "{d},2021-04-01,{n},{s}")
    uses = dict(events("read", {"a.csv": text}, [["--location", "header"]])[-1]["reading"]["uses"])
    assert [uses[name] for name in ("as_of", "Anjou", "Berry")] == ["dates", "a location", "a location"]


def test_files_beside_the_counts_are_told_apart():
    files = {
        "a.csv": rows("date,variant,n", "{d},Old,{n}", "{d},New,{s}"),
        "b.csv": rows("date,region,cases,population", "{d},North,{n},5000"),
        "c.csv": "region,population\nNorth,5000",
    }
    assert events("purposes", files)[-1] == {"purposes": ["strains", "counts", "population"]}


def test_a_choice_that_was_refused_is_not_offered_again():
    refusal = QuestionError("sheet", "Which?", choices("--sheet", ["East", "West"]))
    assert [each["flags"] for each in question(refusal, [("--sheet", "East")])["choices"]] == [
        (("--sheet", "West"),)
    ]


def test_notes_name_controls_in_place_of_flags_and_leave_the_users_text():
    text = rows("date,cases,--role,b", "{d},{n},{s},{n}")
    notes = " ".join(events("read", {"a.csv": text})[-1]["reading"]["notes"])
    assert "; “Correct it” chooses a column." in notes
    assert notes.count("--") == notes.count('"--role"') == 1


def test_only_what_was_uploaded_is_read(tmp_path):
    own = tmp_path / "own.csv"
    own.write_text(rows("date,cases", "{d},{n}"))
    uploaded = rows("date,cases", "{d},{s}")
    assert events("read", {str(own): uploaded})[-1]["reading"]["headline"].startswith("110 cases")
    assert "is empty" in events("read", {str(own): ""})[-1]["question"]["cause"]
    assert "reading" not in events("read", {"a.csv": str(own)})[-1]
    for flag in ("--population", "--strains", "--out"):
        assert "no option" in events("read", {"a.csv": uploaded}, [[flag, str(own)]])[-1]["question"]["cause"]


@pytest.mark.parametrize("body", [b"", b"[]\n", b'{"job": "read", "files": [{"name": "a", "size": 9}]}\nabc'])
def test_a_broken_request_is_refused(body):
    assert [list(event) for event in Jobs(NOWHERE).run(body)] == [["question"]]


@pytest.mark.parametrize("wide", [False, True])
def test_the_command_repeats_a_locations_answer_and_its_trend(wide, cli, tmp_path, monkeypatch):
    places = {"St John's": noisy(wave(200, rise=40, flat=0), 1), "West": noisy(wave(90, rise=10, flat=30), 2)}
    frame = pd.concat(table(counts).assign(region=name) for name, counts in places.items())
    frame = frame.pivot(index="date", columns="region", values="cases").reset_index() if wide else frame
    files, flags = {"my counts.csv": frame.to_csv(index=False)}, [["--location", "header"]] * wide
    answer = events("analyse", files, flags, "St John's")[-1]["answer"]
    stored = json.loads(zipfile.ZipFile(io.BytesIO(b64decode(answer["tables"]))).read("analysis.json"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my counts.csv").write_text(files["my counts.csv"])
    parts = shlex.split(answer["command"])
    repeated = json.loads(cli(*parts[parts.index("analyse") :], "--json").out)
    assert parts[-2:] == ["--only", "St John's"]
    assert {key: stored[key] for key in stored} == {key: repeated[key] for key in stored}
    largest, row = (event["row"] for event in events("trends", files, flags) if "row" in event)
    assert largest["location"] == "West"
    assert (row["location"], row["rising"]) == ("St John's", True)
    assert row["change"][0] == pytest.approx(stored["now"]["weekly_change"]["value"], rel=1e-3)
