"""Which columns are counts, which are places, and when the file cannot say."""

import pickle

import numpy as np
import pandas as pd
import pytest

from epiplateau.base.errors import InputError
from epiplateau.data.counts import archive
from epiplateau.reading import read

from .samples import BOTH, DAYS, NORTH, REGIONS, SOUTH, SUMMED, TARGETS, daily, observations, rows, table

CASES = {("all", "cases"): daily(NORTH)}


def columns(*names):
    """A column for each name, all of a size, and what they hold as locations."""
    text = rows(",".join(["date", *names]), "{d}" + ",{n}" * len(names))
    return text, {(name, "cases"): daily(NORTH) for name in names}


READ = {
    "a disease beside its denominators": (
        rows(
            "date,% ILI,AGE 0-4,AGE 5-24,ILITOTAL,NUM. OF PROVIDERS,TOTAL PATIENTS",
            "{d},{r},{h},{k},{n},{s},{b}",
        ),
        {("all", "ILITOTAL"): daily(NORTH)},
    ),
    "a column a disease": (
        rows("date,Measles,Mumps", "{d},{n},{s}"),
        {("all", "Measles"): daily(NORTH), ("all", "Mumps"): daily(SOUTH)},
    ),
    "reported beside deaths": (rows("date;Total_reported;Deceased", "{d};{n};{s}"), TARGETS),
    "suspected beside deaths": (rows("date,Suspected,Deaths", "{d},{n},{s}"), TARGETS),
    "patients beside deaths": (rows("date,No. of patients,Deaths", "{d},{n},{s}"), TARGETS),
    "abbreviated": (rows("date,numconf,numdeaths", "{d},{n},{s}"), TARGETS),
    "deaths and their running total": (
        rows("date,deaths,Cumulative", "{d},{s},{S}"),
        {("all", "deaths"): daily(SOUTH)},
    ),
    "numbered rows": (
        table("OBJECTID,date,deaths", lambda d, n, s: f"{DAYS.index(d) + 1},{d},{s}"),
        {("all", "deaths"): daily(SOUTH)},
    ),
    "today and total": (rows("date,Today,Total", "{d},{n},{N}"), CASES),
    "the last 24 hours": (rows("date,Cases in last 24 hours,Total cases", "{d},{n},{N}"), CASES),
    "against a threshold": (rows("date,Observed,Expected,Threshold", "{d},{n},{s},{b}"), CASES),
    "places shown by their sum": (
        rows("date,uusimaa,lappi,suomi", "{d},{n},{s},{b}"),
        {("uusimaa", "cases"): daily(NORTH), ("lappi", "cases"): daily(SOUTH)},
    ),
    "places shown by the title": (
        "Cases by province\n" + rows("date,Anjou,Berry", "{d},{n},{s}"),
        {("Anjou", "cases"): daily(NORTH), ("Berry", "cases"): daily(SOUTH)},
    ),
    "places alike in size": columns("Anjou", "Berry", "New Maine", "Artois", "Foix"),
    "numbered places": columns("Ward 1", "Ward 2"),
    "a code that is also a word": columns("CT", "MA", "ME", "NH"),
    "places across, targets down": (
        rows("date,status,North,South", "{d},Confirmed,{n},{s}", "{d},Deceased,{s},{s}"),
        REGIONS | {("North", "deaths"): daily(SOUTH), ("South", "deaths"): daily(SOUTH)},
    ),
    "a total that deaths are too few to show": (
        rows("date,region,cases,deaths", "{d},North,{n},0", "{d},South,{s},0", "{d},Ruritania,{b},0"),
        REGIONS | {(place, "deaths"): daily([0] * len(DAYS)) for place in ("North", "South")},
    ),
}


@pytest.mark.parametrize("name", READ)
def test_columns_are_told_apart(reading, name):
    text, expected = READ[name]
    assert observations(reading(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("data;zakazenia;zgony", "{d};{n};{s}"), '"zakazenia" and "zgony"(?s:.*)--cases'),
        (rows("date,Sick,Absent,Enrolled", "{d},{s},{n},{N}"), "--location header"),
        (rows("Date,Anjou,Berry", "{d},{n},{s}"), "--location header"),
        (rows("date,Anjou,Berry", "{d},{n},{N}"), "--location header"),
        (rows("date,cases,as_of", "{d},{n},2020-01-01"), "after its own release"),
        (rows("date,Mild,Severe", "{d},{n},{s}"), "--location header"),
        (rows("date,North,South,tempmax", "{d},{n},{s},{h}"), "which is the count"),
        (rows("date,region,P1,Q1", "{d},North,{n},{s}", "{d},South,{s},{n}"), "which is the count"),
        (rows("date,TOTAL SPECIMENS,TOTAL A", "{d},{n},{s}"), 'may have cases in "TOTAL A"'),
        (rows("date,0-17,18-64,18+", "{d},{n},{s},{h}"), "overlap"),
        (rows("date,patients in hospital", "{d},{n}"), "stock"),
        (rows("date,Cases in the last 21 days", "{d},{n}"), "not a count"),
        (rows("date,cases (thousands)", "{d},{n}"), "not a count"),
        (rows("date,source,cases", "{d},ministry,{n}", "{d},press,{n}"), '--where "source=ministry"'),
        (rows("date,form,cases", "{d},new,{n}", "{d},cumulative,{N}"), '--where "form=new"'),
        (rows("date,loc,loc_type,cases", "{d},A,STATE,{n}", "{d},B,CITY,{s}"), "mixes the levels"),
        (
            table("date,cases,date,deaths", lambda d, n, s: f"{d},{n},{d.replace(year=2022)},{s}"),
            "side by side",
        ),
    ],
)
def test_what_the_file_does_not_say_is_asked(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)


def test_two_names_beside_a_plain_header_are_places(reading):
    counts = reading(rows("date,Anjou,Berry", "{d},{n},{s}"))
    assert observations(counts) == {("Anjou", "cases"): daily(NORTH), ("Berry", "cases"): daily(SOUTH)}
    assert any("taken for parts of one count" in note for note in counts.notes)


@pytest.mark.parametrize(
    "options", [{"location": "date"}, {"location": "cases"}, {"cases": "cases", "deaths": "cases"}]
)
def test_a_column_has_one_job(reading, options):
    with pytest.raises(InputError, match="cannot hold both"):
        reading(rows("date,cases", "{d},{n}"), **options)


def test_arguments_as_python_users_write_them():
    frame = pd.DataFrame({0: DAYS, 1: NORTH, 2: SOUTH, 3: "North"})
    counts = read(frame, date=0, cases=1, location=3, population={"North": 9000, "South": 4000})
    assert (observations(counts), counts.population) == ({("North", "cases"): daily(NORTH)}, {"North": 9000})
    assert read(frame, cases=1, location=3, population=pd.Series({"North": 70})).population == {"North": 70}
    with pytest.raises(InputError, match="Write it like"):
        read(frame, where="region=North")


def test_pickled_counts_are_small_and_can_be_cut_again():
    days = pd.date_range("1969-01-01", periods=2000)
    counts = read(pd.DataFrame({"date": days, "cases": np.random.default_rng(0).poisson(50, len(days))}))
    pickled, day = pickle.dumps(counts), days[365].date()
    assert len(pickled) < 2 * len(pickle.dumps(counts._table))
    assert observations(archive(pickle.loads(pickled)).counts(day)) == {
        ("all", "cases"): observations(counts)["all", "cases"][:366]
    }


def test_each_remedy_settles_unknown_columns(reading):
    text = rows("Date,Anjou,Berry", "{d},{n},{s}")
    assert observations(reading(text, cases="Anjou", deaths="Berry")) == TARGETS
    assert reading(text, location="header").locations == ("Anjou", "Berry")
    text = rows("date,Total cases,North,South", "{d},{b},{n},{s}")
    assert (observations(reading(text)), observations(reading(text, location="header"))) == (SUMMED, REGIONS)
    text = rows("date,deaths,rainfall", "{d},{b},{n}")
    assert observations(reading(text, deaths="deaths")) == {("all", "deaths"): daily(BOTH)}


def test_the_notes_name_counts_that_were_passed_over(reading):
    counts = reading(rows("date,confirmed,total confirmed,suspected,CFR", "{d},{n},{N},{s},{r}"))
    assert 'Not read: "suspected"; --cases, --deaths, --tests or --role chooses a column.' in counts.notes


def test_a_line_list_with_negative_results_is_not_all_cases(reading):
    text = rows("sample_id,date,result", "a{N},{d},Positive", "b{N},{d},Not detected", "c{N},{d},Positive")
    with pytest.raises(InputError, match="result=Positive"):
        reading(text)
    assert observations(reading(text, where={"result": "positive"})) == {
        ("all", "cases"): daily([2] * len(DAYS))
    }


def test_a_line_list_by_date_of_death_counts_deaths(reading):
    text = rows("patient,date_of_death", "a{N},{d}", "b{N},{d}")
    assert observations(reading(text)) == {("all", "deaths"): daily([2] * len(DAYS))}


def test_population_of_namesakes(reading, saved):
    text = rows("date,state,county,cases", "{d},A,Lake,{n}", "{d},B,Lake,{s}", "{d},B,Hill,{n}")
    census = saved("county,state,population\nLake,A,10\nLake,B,20\nHill,B,30\nHill,C,40\n", "census.csv")
    assert reading(text, population=census).population == {"Lake, A": 10, "Lake, B": 20, "Hill, B": 30}
    assert reading(text, population=census, where={"state": "B"}).population == {"Lake": 20, "Hill": 30}


def test_population_of_codes_that_lost_their_zeros(reading, saved):
    census = saved("fips,population\n1001,10\n1003,20\n", "census.csv")
    counts = reading(rows("date,01001,01003", "{d},{n},{s}"), population=census)
    assert counts.population == {"01001": 10, "01003": 20}


def test_columns_that_differ_only_in_a_number_are_places(reading):
    assert reading(rows("date,loc1,loc2,loc3", "{d},{n},{s},{h}")).locations == ("loc1", "loc2", "loc3")
