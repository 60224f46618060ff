import inspect
import tomllib

import numpy as np
import pandas as pd
import pytest
from agency import ONE_SERIES, WEDNESDAYS, facts, release, run, stored
from seasons import seasonal

import epiplateau as ep
from epiplateau.bulletins import config
from epiplateau.bulletins.starting import _lines

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ONE_SERIES + 'desease = "flu"', "series 1: `desease` is not a key here.\nDid you mean `disease`?"),
        (ONE_SERIES + 'disease = "flue"', "`disease`: There are no values for the disease 'flue'"),
        (ONE_SERIES + 'title = "Late"', "Move it above the first line [[series]]"),
        (ONE_SERIES + 'cumulative = "no"', "`cumulative` cannot be 'no'.\nWrite it like cumulative = true."),
        (ONE_SERIES + 'without_seasons = ["last"]', '`without_seasons = "2020/21"`'),
        (ONE_SERIES + "tolerance = -1", "`tolerance`"),
        (ONE_SERIES + 'explain = ["2021-03-01"]', "`explain`"),
        (ONE_SERIES + 'mechanisms = ["magic"]', "`mechanisms`"),
        (ONE_SERIES + 'map = "flu.csv"', "not a GeoJSON"),
        (ONE_SERIES + ONE_SERIES.replace("Flu", "FLU!"), "series 2: `name` is too like 'Flu'"),
        (ONE_SERIES.replace("Flu", "../.."), "`name` is missing, or has no letter"),
        ('[[series]]\nname = "Flu"', "`file` is missing"),
        (ONE_SERIES.replace("[[series]]", "[series]"), "Add a line [[series]]"),
        ("title = Flu", "line 1"),
        ("version = 2\nnew = 1\n" + ONE_SERIES, "Upgrade"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_remedy(tmp_path, cli, text, said):
    (tmp_path / "b.toml").write_text(text + "\n")
    release(0).to_csv(tmp_path / "flu.csv", index=False)
    result = cli("bulletin", tmp_path / "b.toml")
    assert (result.status, len(list(tmp_path.iterdir()))) == (2, 2)
    assert said in result.err


def test_every_argument_of_read_and_analyse_is_a_key():
    def named(function):
        return {p.name for p in inspect.signature(function).parameters.values() if p.kind is p.KEYWORD_ONLY}

    assert named(ep.read) == set(config.READING)
    assert named(ep.analyse) - {"evidence"} <= {*config.READING, *config.SETTINGS, *config.ANALYSING}


def test_a_question_of_reading_is_answered_in_keys(tmp_path):
    table = release(0).rename(columns={"admissions": "first"}).eval("second = first + 1")
    error = run(tmp_path, 0, table).series[0].error
    assert '`cases = "first"`' in error
    assert run(tmp_path, 0, table, ONE_SERIES + 'cases = "first"').series[0].error is None


def test_one_location_has_the_answer_that_now_gives_it(tmp_path):
    found = run(tmp_path, 0, config=ONE_SERIES + 'only = "North"').series[0].briefing
    alone = ep.now(ep.read(tmp_path / "flu.csv"), location="North")
    assert (found.summary, found.now, found.outlook) == (alone.summary, alone.now, alone.outlook)


def test_seasons_are_left_out_by_every_way_in(tmp_path, cli):
    table = seasonal(1, 6)
    table["date"] += pd.Timestamp(WEDNESDAYS[0]) - pd.Timedelta(days=4) - table["date"].max()
    entry = run(tmp_path, 0, table, 'without_seasons = ["2021/22"]\n' + ONE_SERIES).series[0]
    season = facts(entry)["season"]
    assert [year.name[:4] for year in season.earlier if year.left_out == "asked"] == ["2021"]
    counts = ep.read(tmp_path / "flu.csv")
    assert season in ep.now(counts, without_seasons=[2021]).facts
    assert season not in ep.now(counts).facts
    assert season in ep.analyse(counts, without_seasons="2021/22", mechanisms=["constant"]).facts
    for command in (["now"], ["now", "--each"], ["analyse"]):
        assert '"asked"' in cli(*command, tmp_path / "flu.csv", "--json", "--without-season", "2021/22").out


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_init_gives_each_disease_a_series(tmp_path, cli, monkeypatch, layout):
    monkeypatch.chdir(tmp_path)
    diseases = {"covid": 1, "flu": 2, "rsv": 3}
    total = release(0).groupby("date", as_index=False)["admissions"].sum()
    tables = {
        "long": pd.concat(
            total.assign(disease=d, admissions=n * total["admissions"]) for d, n in diseases.items()
        ),
        "wide": total[["date"]].assign(
            covid_deaths=np.arange(len(total)) % 5,
            **{f"{name}_admissions": n * total["admissions"] for name, n in diseases.items()},
        ),
    }
    tables[layout].to_csv("all.csv", index=False)
    release(0).to_csv('ward "B".csv', index=False)
    assert cli("bulletin", "--init", "all.csv", 'ward "B".csv').status == 0
    assert cli("bulletin", "bulletin.toml", "--as-of", WEDNESDAYS[0]).status == 0
    newest = total["admissions"].iloc[-1]
    assert {each["name"]: each["facts"][0]["published"] / newest for each in stored(tmp_path)["series"]} == {
        "COVID-19": 1, "Influenza": 2, "RSV": 3, 'Ward "B"': 1,
    }  # fmt: skip
    written = (tmp_path / "bulletin.toml").read_text()
    assert cli("bulletin", "bulletin.toml", "--init", "all.csv").status == 2
    assert (tmp_path / "bulletin.toml").read_text() == written


def test_any_text_survives_being_written_as_a_config():
    series = {"name": 'A "b" \\ \n\x7f 🦠', "where": {"a.b": ["1", "é"]}, "cumulative": False}
    assert tomllib.loads(_lines({"#": "one\ntwo"} | series)) == series
