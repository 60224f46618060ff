"""Invented files in the forms that agencies publish, and the remedies that the reader offers for them."""

import datetime as dt
import re
import shlex
from itertools import accumulate

import numpy as np
import pytest

from epiplateau.base.errors import InputError

from .samples import BOTH, DAYS, NORTH, REGIONS, SOUTH, SUMMED, TARGETS, daily, observations, rows, table

WEEKS = [dt.date(2023, 1, 2) + dt.timedelta(weeks=week) for week in range(12)]
SIX_DAYS = dt.timedelta(days=6)
THIRDS = [n // 3 for n in NORTH]
REST = [n - n // 3 for n in NORTH]


def places(**counts):
    return {(place, "cases"): daily(values) for place, values in counts.items()}


READ = {
    "groups of one": (
        rows(
            "date,place,cases",
            "{d},X,{b}",
            "{d},A,{n}",
            "{d},B,{s}",
            "{d},A1,{h}",
            "{d},A2,{k}",
            "{d},B1,{s}",
        ),
        places(A1=THIRDS, A2=REST, B1=SOUTH),
    ),
    "a state beside its counties": (
        rows(
            "date,state,county,cases",
            "{d},Upland,Upland,{n}",
            "{d},Upland,Ash,{h}",
            "{d},Upland,Elm,{k}",
            "{d},Lowland,Oak,{s}",
        ),
        places(Ash=THIRDS, Elm=REST, Oak=SOUTH),
    ),
    "a state without its counties": (
        rows(
            "date,state,county,cases",
            "{d},Upland,,{n}",
            "{d},Upland,Ash,{h}",
            "{d},Upland,Elm,{k}",
            "{d},Lowland,,{s}",
        ),
        places(Upland=NORTH, Lowland=SOUTH),
    ),
    "a state and its one county": (
        rows(
            "date,state,county,cases",
            "{d},Upland,,{n}",
            "{d},Upland,Ash,{h}",
            "{d},Upland,Elm,{k}",
            "{d},Lowland,,{s}",
            "{d},Lowland,Oak,{s}",
        ),
        places(Ash=THIRDS, Elm=REST, Oak=SOUTH),
    ),
    "levels that agree": (
        rows(
            "areaType,areaName,date,cases", "nation,X,{d},{b}", "region,North,{d},{n}", "region,South,{d},{s}"
        ),
        REGIONS,
    ),
    "a nation in a column of its own": (
        rows("date,country,region,cases", "{d},Norvia,,{b}", "{d},Norvia,North,{n}", "{d},Norvia,South,{s}"),
        REGIONS,
    ),
    "a nation and its one neighbour": (
        rows(
            "date,location,cases",
            "{d},World,{b}",
            "{d},North,{n}",
            "{d},World excl. North,{s}",
            "{d},South,{s}",
        ),
        REGIONS,
    ),
    "a category and its groups": (
        rows(
            "date,region,category,group,cases",
            "{d},North,Age,0-59,{h}",
            "{d},North,Age,60+,{k}",
            "{d},North,Age,Total,{n}",
            "{d},North,Gender,Female,{k}",
            "{d},North,Gender,Male,{h}",
            "{d},North,Gender,Total,{n}",
            "{d},South,Age,0-59,{s}",
            "{d},South,Gender,Male,{s}",
        ),
        REGIONS,
    ),
    "categories without places": (
        rows(
            "date,demographic_category,demographic_value,cases",
            "{d},Age,0-59,{n}",
            "{d},Age,60+,{s}",
            "{d},Gender,Female,{s}",
            "{d},Gender,Male,{n}",
        ),
        SUMMED,
    ),
    "ages within ages": (
        rows("date,age,cases", "{d},0-59,{n}", "{d},0-4,{h}", "{d},5-59,{k}", "{d},60+,{s}"),
        SUMMED,
    ),
    "some ages beside all": (rows("date,age,cases", "{d},all,{b}", "{d},65+,{s}"), SUMMED),
    "overlapping ages beside all": (
        rows("date,age,cases", "{d},00+,{b}", "{d},0-59,{n}", "{d},0-4,{h}", "{d},60+,{s}"),
        SUMMED,
    ),
    "a withheld age beside all": (
        rows("date,age,cases", "{d},all,{b}", "{d},0-59,{n}", "{d},60+,<5"),
        SUMMED,
    ),
    "types beside their total": (
        rows("date,region,type,cases", "{d},North,Total,{n}", "{d},North,A,{h}", "{d},South,Total,{s}"),
        REGIONS,
    ),
    "subtypes within types": (
        rows(
            "date,country,pathogentype,pathogensubtype,value",
            "{d},North,A,A(H1),{h}",
            "{d},North,B,B/Vic,{s}",
            "{d},North,Influenza,total,{n}",
            "{d},South,Influenza,total,{s}",
        ),
        REGIONS,
    ),
    "a territory outside the nation": (
        table(
            "date,state,cases",
            lambda d, n, s: f"{d},National,{n + s}\n{d},North,{n}\n{d},South,{s}\n{d},Isle,{s // 4}",
        ),
        REGIONS | places(Isle=[s // 4 for s in SOUTH]),
    ),
    "levels of places without a known header": (
        rows("date,level,name,cases", "{d},nation,X,{b}", "{d},region,North,{n}", "{d},region,South,{s}"),
        REGIONS,
    ),
    "one type in the header": (
        rows("date,Flu cases overall,Flu A cases,Flu B cases", "{d},{b},{h},{s}"),
        {("overall", "cases"): daily(BOTH)},
    ),
    "codes that are words": (
        rows("date,ID_cases,NM_cases,SE_cases,UT_cases,IN_cases,OR_cases", "{d},{n},{s},{n},{s},{n},{s}"),
        places(ID=NORTH, NM=SOUTH, SE=NORTH, UT=SOUTH, IN=NORTH, OR=SOUTH),
    ),
    "codes in lower case": (
        rows("date,cases_ma,cases_nh,cases_vt", "{d},{n},{s},{s}"),
        places(ma=NORTH, nh=SOUTH, vt=SOUTH),
    ),
    "a rate beside places": (
        rows("date,OR_cases,NM_cases,UT_cases,tx_cases", "{d},{n},{s},{s},{r}"),
        places(OR=NORTH, NM=SOUTH, UT=SOUTH),
    ),
    "a day number beside the date": (
        table("date,n_day,North,South", lambda d, n, s: f"{d},{DAYS.index(d) + 7},{n},{s}"),
        REGIONS,
    ),
    "the date again, as a number": (rows("date,stamp,North,South", "{d},{d:%Y%m%d}.0,{n},{s}"), REGIONS),
    "a release in the order of the dates": (rows("date,as_of,cases", "{d:%m/%d/%Y},05/02/2021,{b}"), SUMMED),
    "days of the month above a sum": (
        rows("year,month,date,cases", "{d:%Y,%m,%d},{b}") + "Total,,Total,9",
        SUMMED,
    ),
    "a new spelling without a code": (
        rows("date,region,cases", "{d},North,{n}", "{d},South,{s}").replace("North", "Nörth", 9),
        REGIONS,
    ),
    "a new name under one code": (
        rows("date,iso3,country,cases", "{d},NOR,North,{n}", "{d},SOU,South,{s}").replace("North", "Old", 9),
        REGIONS,
    ),
    "a code that two places share": (
        rows("date,zone_code,district,cases", "{d},Z1,North,{n}", "{d},Z1,South,{s}"),
        REGIONS,
    ),
    "changes in a stock beside counts": (
        table("date,cases,deaths,hosp_change", lambda d, n, s: f"{d},{n},{s},{n - 1200}"),
        TARGETS,
    ),
}


@pytest.mark.parametrize("name", READ)
def test_each_event_is_read_once(reading, name):
    text, expected = READ[name]
    assert observations(reading(text)) == expected


@pytest.mark.parametrize(
    "names",
    [
        ["United_Kingdom", "US", "Malta", "Italy", "Isle_of_Man", "China"],
        [
            "united_kingdom",
            "germany",
            "malta",
            "italy",
            "new_zealand",
            "china",
            "peru",
            "chad",
            "mali",
            "iran",
            "oman",
            "fiji",
        ],
        ["USA", "UK", "UAE", "Italy", "Iceland", "China"],
        ["GBR", "DEU", "MLT", "ITA", "PER", "CHN"],
        ["SE", "NO", "DE", "FR", "IT", "AT", "PL"],
    ],
)
def test_a_column_a_country(reading, names):
    counts = np.random.default_rng(0).poisson(3.0 ** np.arange(1, len(names) + 1), (len(DAYS), len(names)))
    lines = [",".join(map(str, [day, *row])) for day, row in zip(DAYS, counts, strict=True)]
    found = reading("\n".join([",".join(["Date", *names]), *lines]))
    assert observations(found) == places(**dict(zip(names, counts.T.tolist(), strict=True)))


@pytest.mark.parametrize(
    "census",
    [
        "code,name,population\nSE,Sweden,10067744\nNO,Norway,5000000\n",
        "code,name,population\nNO,Norway,5000000\nSE,Sweden,10067744\n",
        "code,name,population\nAN,Antilles,\nNO,Norway,5000000\nDT,Day Town,\nSE,Sweden,10067744\nX,Y,5\n",
        "Census\ncode,name,population\nNO,Norway,5000000\nSE,Sweden,10067744\nFI,Finland,NA\n",
    ],
)
def test_a_value_is_not_a_header(reading, saved, census):
    counts = reading(
        rows("date,location,cases", "{d},SE,{n}", "{d},NO,{s}"), population=saved(census, "p.csv")
    )
    assert counts.population == {"SE": 10067744, "NO": 5000000}


@pytest.mark.parametrize(
    ("header", "form", "shift"),
    [
        ("d1,d2,cases", "{0},{1},{2}", 0),
        ("date,d2,cases", "{0},{1},{2}", 0),
        ("year,epiweek,date,cases", "{0:%G,%V},{0},{2}", 0),
        ("yearweek,date,cases", "{0:%G-W%V},{0},{2}", 0),
        ("year,week,date,cases", "{0:%G,%V},{1},{2}", 0),
        ("week,date,cases", "{0:%V},{3},{2}", -1),
        ("start,end,cases", "{0},{4},{2}", 0),
        ("geo_value,time_value,value", "nv,{0:%G%V},{2}", -1),
        ("geo_value,time_value,value", "nv,{3},{2}", -1),
    ],
)
def test_other_columns_tell_which_week_a_date_is_in(reading, header, form, shift):
    day = dt.timedelta(days=1)
    lines = [
        form.format(w, w + SIX_DAYS, n, w - day, w + 7 * day) for w, n in zip(WEEKS, NORTH, strict=False)
    ]
    [found] = observations(reading("\n".join([header, *lines]))).values()
    assert found == [(w + shift * day, w + (6 + shift) * day, n) for w, n in zip(WEEKS, NORTH, strict=False)]


@pytest.mark.parametrize(
    ("first", "filed"),
    [
        (dt.date(2021, 11, 22), lambda monday: (monday + SIX_DAYS).year),  # week 52 under 2022
        (dt.date(2024, 11, 25), lambda monday: monday.year),  # week 1 under 2024
        (dt.date(2022, 11, 21), lambda monday: 2022),  # the year in which the season starts
    ],
)
def test_neighbours_tell_the_year_of_a_week(reading, first, filed):
    mondays = [first + dt.timedelta(weeks=week) for week in range(14)]
    found = observations(reading(table("year,week,cases", lambda d, n, s: f"{filed(d)},{d:%V},{n}", mondays)))
    assert found["all", "cases"] == [(d, d + SIX_DAYS, n) for d, n in zip(mondays, NORTH, strict=False)]


def test_a_year_that_was_not_moved_on(reading):
    days = [dt.date(2021, 12, 10) + dt.timedelta(days=offset) for offset in range(42)]
    with pytest.raises(InputError, match=r"line 24.*year"):
        reading(table("date,cases", lambda d, n, s: f"2021-{d:%m-%d},{n}", days))


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("order", [list, sorted])
def test_day_and_month_swapped_in_one_form(reading, step, order):
    days = [dt.date(2021, 2, 15) + dt.timedelta(days=step * offset) for offset in range(30)]
    swapped = order(d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in days)
    with pytest.raises(InputError, match="swapped day and month"):
        reading(table("date,cases", lambda d, n, s: f"{d},{n}", swapped))


def test_irregular_reports_are_not_taken_for_swapped(reading):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        days = [DAYS[0] + dt.timedelta(days=int(n)) for n in rng.choice(300, rng.integers(4, 40), False)]
        text = table("date,cases", lambda d, n, s: f"{d},{n}", sorted(days) if seed % 2 else days)
        assert len(reading(text, cumulative=False).to_frame()) == len(days)


def test_a_running_total_tells_a_zero_from_a_missing_report(reading):
    new = [3, 0, 0, 2, 4, 0, 1, 5]
    cells = zip(DAYS, [3, "", "", 2, "", "", 1, 5], accumulate(new), strict=False)
    text = "date,new_deaths,total_deaths\n" + "".join(f"{d},{n},{total}\n" for d, n, total in cells)
    assert observations(reading(text))["all", "deaths"] == [row for row in daily(new) if row[2] != 4]


def test_a_line_list_survives_a_slip_in_a_year(reading):
    text = rows("case_id,onset,age", "a{N},{d},30", "b{N},{d},41").replace("2021-03-05", "1921-03-05", 1)
    counts = reading(text)
    assert counts.to_frame()["count"].sum() == 2 * len(DAYS) - 1
    assert "line 10" in " ".join(counts.notes)


def test_patients_who_look_alike_are_two_without_an_identifier(reading):
    assert reading(rows("onset,sex", "{d},f", "{d},f")).to_frame()["count"].sum() == 2 * len(DAYS)


@pytest.mark.parametrize("options", [{}, {"cases": "confirmed"}, {"location": "region"}])
def test_every_column_is_used_or_named(reading, options):
    header = "date,region,iso,lat,confirmed,cum_confirmed,suspected,CFR,deaths,beds,remark,source,updated"
    forms = (
        "{d},North,NO,1.5,{n},{N},{h},{r},{s},{k},,lab,2021-06-01",
        "{d},South,SO,2.5,{s},{S},{h},{r},{s},{k},,lab,{d}",
    )
    notes = " ".join(reading(rows(header, *forms), **options).notes)
    assert [name for name in header.split(",") if f'"{name}"' not in notes] == []


def test_a_location_without_counts_is_named(reading):
    counts = reading(rows("date,region,cases", "{d},North,{n}", "{d},South,"))
    assert "Left out for having no count in the period: South." in counts.notes


def test_parts_that_fall_short_of_the_world_say_so(reading):
    counts = reading(rows("date,country,cases", "{d},World,{b}", "{d},A,{h}", "{d},B,{s}"))
    assert counts.locations == ("A", "B")
    assert 'The rows that were read add up to 47% of "World".' in counts.notes


# A file that is refused, and the events that each of its remedies must then give.
REMEDIES = {
    "ages that overlap": (rows("date,age,cases", "{d},0-4,{h}", "{d},0-59,{n}", "{d},60+,{s}"), [BOTH]),
    "levels that disagree": (
        rows("areaType,areaName,date,cases", "region,Y,{d},{s}", "nation,X,{d},{n}"),
        [NORTH, SOUTH],
    ),
    "levels without names": (rows("level,date,cases", "region,{d},{s}", "nation,{d},{n}"), [NORTH, SOUTH]),
    "sources": (
        rows("date,region,source,cases", "{d},N,gp,{h}", "{d},N,lab,{k}", "{d},S,lab,{s}"),
        [REST + SOUTH, THIRDS, BOTH],
    ),
    "a long name": (
        rows("date,source,cases", "{d}," + "long " * 20 + "name,{n}", "{d},press,{s}"),
        [NORTH, SOUTH, BOTH],
    ),
    "diseases in turn": (
        table(
            "date,pathogen,indicator,value",
            lambda d, n, s: f"{d},{'RSV' if d > DAYS[29] else 'Flu'},deaths,{n}\n{d},Flu,cases,0",
        ),
        [NORTH[:30], NORTH[30:]],
    ),
    "parts that are missing": (
        rows("date,region,cases", "{d},Total,{b}", "{d},A,{h}", "{d},B,{s}"),
        [BOTH, THIRDS + SOUTH],
    ),
    "parts that exceed their total": (
        rows("date,region,cases", "{d},Total,{n}", "{d},A,{n}1", "{d},B,{s}"),
        [NORTH, [10 * n + 1 for n in NORTH] + SOUTH],
    ),
    "deaths beside something": (rows("date,deaths,rainfall", "{d},{s},{n}"), [SOUTH, BOTH]),
    "columns of unknown kind": (rows("Date,Anjou,Berry", "{d},{n},{s}"), [NORTH, SOUTH, BOTH, NORTH, SOUTH]),
    "many negative counts": (
        table("date,cases", lambda d, n, s: f"{d},{n - 1190}"),
        [[n - 1190 for n in NORTH]],
    ),
}
_OPTIONS = re.compile(r'(?:--[a-z]+ "[^"]*" ?)+|--location header|--incident')


@pytest.mark.parametrize("name", REMEDIES)
def test_each_remedy_works_and_selects_what_it_says(cli, saved, name):
    text, expected = REMEDIES[name]
    refusal = cli("read", saved(text))
    assert refusal.status == 2
    found = []
    for remedy in _OPTIONS.findall(refusal.err):
        run = cli("read", saved(text), *shlex.split(remedy))
        assert run.status == 0, run.err
        found.append(sum(float(line.split(",")[-2]) for line in run.out.splitlines()[1:]))
    assert found == [sum(counts) for counts in expected]


def test_a_place_that_only_resembles_the_total_can_be_had(reading):
    rng = np.random.default_rng(0)
    curve = 500 * 1.08 ** np.arange(len(DAYS))
    counts = {
        name: rng.poisson(share * curve)
        for name, share in {"Arden": 0.5, "Brisk": 0.3, "Corve": 0.1, "Dunmow": 0.1}.items()
    }
    text = "date,region,cases\n" + "".join(
        f"{day},{name},{n}\n" for name in counts for day, n in zip(DAYS, counts[name], strict=True)
    )
    assert 'name every "region" with --where' in " ".join(reading(text, cumulative=False).notes)
    assert reading(text, where={"region": list(counts)}, cumulative=False).locations == tuple(counts)
    numbered = text.replace("Arden", "Zone 1").replace("Brisk", "Zone 2").replace("Corve", "Zone 3")
    assert len(reading(numbered, cumulative=False).locations) == 4
