"""Two regions, laid out in many ways, and the publishers' own layouts."""

import datetime as dt
from itertools import accumulate

import pytest

from epiplateau.base.errors import InputError
from epiplateau.data.counts import archive
from epiplateau.reading import read

from .samples import (
    BOTH,
    DAYS,
    NORTH,
    REGIONS,
    SOUTH,
    SUMMED,
    TARGETS,
    daily,
    observations,
    rows,
    series,
    table,
)


def across(header, lines, form="{}"):
    body = [[header, *map(form.format, DAYS)], *([name, *values] for name, values in lines.items())]
    return "\n".join(",".join(map(str, line)) for line in body)


LAYOUTS = {
    "long": (rows("date,region,cases", "{d},North,{n}", "{d},South,{s}"), REGIONS),
    "unknown word": (rows("date,Bezirksamt,cases", "{d},North,{n}", "{d},South,{s}"), REGIONS),
    "code and name": (
        rows("areaCode,areaName,areaType,date,cases", "E1,North,region,{d},{n}", "E2,South,region,{d},{s}"),
        REGIONS,
    ),
    "under one country": (rows("country,state,date,cases", "X,North,{d},{n}", "X,South,{d},{s}"), REGIONS),
    "letter case": (
        rows("date,region,cases", "{d},North,{n}", "{d},South,{s}").replace("North", "NORTH ", 3),
        REGIONS,
    ),
    "merged dates": (rows("date,region,cases", "{d},North,{n}", ",South,{s}"), REGIONS),
    "total named": (
        rows("date,region,cases", "{d},North,{n}", "{d},South,{s}", "{d},All regions,{b}"),
        REGIONS,
    ),
    "total unnamed": (
        rows("date,region,cases", "{d},North,{n}", "{d},South,{s}", "{d},Ruritania,{b}"),
        REGIONS,
    ),
    "total blank": (rows("date,region,cases", "{d},North,{n}", "{d},South,{s}", "{d},,{b}"), REGIONS),
    "by sex": (
        rows(
            "date,region,sex,cases",
            "{d},North,f,{h}",
            "{d},North,m,{k}",
            "{d},North,both,{n}",
            "{d},South,f,{s}",
        ),
        REGIONS,
    ),
    "ages with a coded total": (rows("jour,age,cas", "{d},9,{n}", "{d},19,{s}", "{d},0,{b}"), SUMMED),
    "age groups": (rows("date,age_group,cases", "{d},0-59,{n}", "{d},60+,{s}"), SUMMED),
    "a column a location": (rows("date,North,South", "{d},{n},{s}"), REGIONS),
    "with a total column": (rows("Date,Week,North,South,Total", "{d},{d:%V},{n},{s},{b}"), REGIONS),
    "a column a date": (across("region", {"North": NORTH, "South": SOUTH, "Total": BOTH}), REGIONS),
    "dates across, unnamed": (
        "Report\n" + across("", {"North": NORTH, "South": SOUTH}, "{:%d/%m/%Y}"),
        REGIONS,
    ),
    "dates across from R": (across("region", {"North": NORTH, "South": SOUTH}, "X{:%m.%d.%y}"), REGIONS),
    "targets across": (across("date", {"cases": NORTH, "deaths": SOUTH}), TARGETS),
    "a column a target": (rows("Datum,Fälle,Todesfälle,Genesene,Inzidenz", "{d},{n},{s},{h},{r}"), TARGETS),
    "target column": (rows("date,type,value", "{d},Confirmed,{n}", "{d},Deaths,{s}"), TARGETS),
    "with rates": (
        rows(
            "date,metric,value",
            "{d},new_cases,{n}",
            "{d},total_cases,{N}",
            "{d},deaths,{s}",
            "{d},case rate,{r}",
        ),
        TARGETS,
    ),
    "deaths as rates": (rows("date,cases,deaths", "{d},{n},{r}"), {("all", "cases"): daily(NORTH)}),
    "diseases": (
        rows("date,disease,cases", "{d},measles,{n}", "{d},mumps,{s}"),
        {("all", "measles"): daily(NORTH), ("all", "mumps"): daily(SOUTH)},
    ),
    "place and target in the header": (
        rows("date,Cases_North,Cases_South,Deaths_North", "{d},{n},{s},{s}"),
        REGIONS | {("North", "deaths"): daily(SOUTH)},
    ),
    "two header rows": (
        ",North,,South,\n" + rows("date,cases,deaths,cases,deaths", "{d},{n},{s},{s},{n}"),
        REGIONS | {("North", "deaths"): daily(SOUTH), ("South", "deaths"): daily(NORTH)},
    ),
    "numbers about places": (rows("date,cases,countries reporting", "{d},{b},{s}"), SUMMED),
    "weekly sums beside": (rows("date,weekly_cases,new_cases", "{d},{N},{b}"), SUMMED),
    "one long name": (rows("date,metric,metric_value", "{d},flu_cases_bySpecimen,{b}"), SUMMED),
    "a place called Somme": (
        rows("jour,dep,cas", "{d},Nord,{n}", "{d},Somme,{s}"),
        {("Nord", "cases"): daily(NORTH), ("Somme", "cases"): daily(SOUTH)},
    ),
    "unknown counts by age": (rows("jour,age,P", "{d},9,{n}", "{d},19,{s}"), {("all", "P"): daily(BOTH)}),
    "measurements beside": (rows("date,dengue,rain", "{d},{n},{r}"), {("all", "dengue"): daily(NORTH)}),
    "own name": (rows("date,ILI", "{d},{n}"), {("all", "ILI"): daily(NORTH)}),
    "admissions beside": (
        rows("date,cases,admissions", "{d},{n},{s}"),
        {("all", "cases"): daily(NORTH), ("all", "admissions"): daily(SOUTH)},
    ),
    "codes as columns": (
        rows("date,01001,01003", "{d},{n},{s}"),
        {("01001", "cases"): daily(NORTH), ("01003", "cases"): daily(SOUTH)},
    ),
    "states as columns": (
        rows("date,HI,ID,IL,IN", "{d},{n},{s},{n},{s}"),
        {(k, "cases"): daily(v) for k, v in zip(["HI", "ID", "IL", "IN"], [NORTH, SOUTH] * 2, strict=True)},
    ),
    "namesakes": (
        rows("date,state,county,cases", "{d},A,Lake,{n}", "{d},B,Lake,{s}", "{d},B,Hill,{n}"),
        {
            ("Lake, A", "cases"): daily(NORTH),
            ("Lake, B", "cases"): daily(SOUTH),
            ("Hill, B", "cases"): daily(NORTH),
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(reading, layout):
    text, expected = LAYOUTS[layout]
    assert observations(reading(text)) == expected


def expect(place, first=0):
    return {(place, "cases"): daily(NORTH)[first:], (place, "deaths"): daily(SOUTH)[first:]}


PUBLISHERS = {
    "Our World in Data": (
        rows(
            "iso_code,continent,location,date,total_cases,new_cases,new_cases_smoothed,total_deaths,new_deaths,population",
            "AAA,Asia,Aland,{d},{N}.0,{n}.0,{r},{S}.0,{s}.0,5e6",
            "OWID_HIC,,High income,{d},{N},{b},{r},{S},{s},9e8",
        ),
        expect("Aland"),
    ),
    "New York Times": (
        rows("date,county,state,fips,cases,deaths", "{d},Lake,Ohio,39085,{N},{S}"),
        expect("Lake", 1),
    ),
    "COVID Tracking Project": (
        rows("date,state,positive,death,totalTestResults,positiveIncrease", "{d:%Y%m%d},AK,{N},{S},,{n}"),
        expect("AK", 1),
    ),
    "ECDC": (
        rows(
            "dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,popData2019,continentExp,Cumulative_number_for_14_days_of_COVID-19_cases_per_100000",
            "{d:%d/%m/%Y,%d,%m,%Y},{n},{s},Namibia,NA,2494524,Africa,{r}",
        ),
        expect("Namibia"),
    ),
    "WHO": (
        rows(
            "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths",
            "{d},NA,Namibia,AFRO,{n},{N},{s},{S}",
        ),
        expect("Namibia"),
    ),
    "Italian civil protection": (
        rows(
            "data,stato,totale_positivi,nuovi_positivi,deceduti,totale_casi",
            "{d}T18:00:00,ITA,{b},{n},{S},{N}",
        ),
        expect("ITA", 1),
    ),
    "hubverse": (
        rows(
            "target_end_date,target,location,location_name,observation",
            "{d},inc case,01,Alabama,{n}",
            "{d},inc death,01,Alabama,{s}",
            "{d},prop ed visits,01,Alabama,0.01",
        ),
        expect("01"),
    ),
}


@pytest.mark.parametrize("publisher", PUBLISHERS)
def test_publishers(reading, publisher):
    text, expected = PUBLISHERS[publisher]
    counts = reading(text)
    assert observations(counts) == expected
    assert publisher in counts.notes[0]


def test_ecdc_weekly(reading):
    header = "country,country_code,continent,population,indicator,weekly_count,year_week,cumulative_count"
    lines = [
        "Malta,MLT,Europe,514564,cases,{1},2021-{0:02},9",
        "Malta,MLT,Europe,514564,deaths,{2},2021-{0:02},9",
        "EU/EEA (total),,Europe,453006705,cases,99{1},2021-{0:02},9",
    ]
    counts = reading(table(header, "\n".join(lines).format, range(9, 15)))
    assert (counts.locations, counts.population) == (("Malta",), {"Malta": 514564})
    assert observations(counts)["Malta", "deaths"][0] == (DAYS[0], DAYS[6], SOUTH[0])


def test_jhu_locations_are_countries_until_one_is_chosen(saved):
    lines = {
        ",Aland,0,0": accumulate(NORTH),
        "Isle,Aland,0,0": accumulate(SOUTH),
        ",Borduria,0,0": accumulate(SOUTH),
    }
    path = saved(across("Province/State,Country/Region,Lat,Long", lines, "{:%m/%d/%y}"), "deaths_global.csv")
    assert observations(read(path)) == {
        ("Aland", "deaths"): daily(BOTH)[1:],
        ("Borduria", "deaths"): daily(SOUTH)[1:],
    }
    one = read(path, where={"country/region": "aland"})
    assert observations(one) == {("Aland", "deaths"): daily(NORTH)[1:], ("Isle", "deaths"): daily(SOUTH)[1:]}
    assert one.label == "Aland"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            rows("date,region,source,cases", "{d},N,lab,{n}", "{d},N,gp,{s}", "{d},S,lab,{h}"),
            '--where "source=lab"',
        ),
        (rows("date,age,cases", "{d},0-59,{n}", "{d},0-4,{s}"), "overlap"),
        (
            rows("areaType,areaName,date,cases", "nation,X,{d},{n}", "region,Y,{d},{s}"),
            '--where "areaType=nation"',
        ),
        (rows("date,weekly_cases", "{d},{n}"), "not a count"),
        (rows("start,end,cases", "2021-02-01,{d},{n}"), "overlap"),
        (rows("case_id,opened,closed", "{n},{d},{d}", "{s},{d},2021-04-30"), "--date"),
        (across("region", {"North": NORTH}).replace("2021-03-09", "2021-13-09"), "2021-13-09"),
    ],
)
def test_what_could_be_counted_twice_or_lost_is_refused(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)


def test_a_column_a_year(reading):
    found = observations(reading("week,2020,2021\n1,9,6\n2,7,8\n53,5,\n"))["all", "cases"]
    assert [(str(end), count) for _, end, count in found] == [
        ("2020-01-05", 9), ("2020-01-12", 7), ("2021-01-03", 5), ("2021-01-10", 6), ("2021-01-17", 8),
    ]  # fmt: skip


def test_location_adds_up_the_rest(reading):
    text = rows("date,region,source,cases", "{d},North,lab,{h}", "{d},North,gp,{k}", "{d},South,lab,{s}")
    assert observations(reading(text, location="region")) == REGIONS


def test_where_takes_several_values_and_suggests_a_near_one(reading):
    text = LAYOUTS["total named"][0]
    assert observations(reading(text, where={"region": ["North", "South"]})) == REGIONS
    assert observations(reading(text, where={"region": "All regions"})) == {
        ("All regions", "cases"): daily(BOTH)
    }
    with pytest.raises(InputError, match='with --where "region=North"'):
        reading(text, where={"region": "Nroth"})


def test_a_large_region_is_not_taken_for_a_total(reading):
    lines = [
        f"{d},A,{n}\n{d},B,{m // 2}\n{d},C,{m - m // 2}"
        for d, n, m in zip(DAYS, NORTH, NORTH[::-1], strict=True)
    ]
    assert reading("\n".join(["date,region,cases", *lines])).locations == ("A", "B", "C")


def test_a_table_that_lists_only_days_with_events(reading):
    text = "date,county,cases\n2021-03-01,A,1\n2021-03-04,A,2\n2021-03-02,B,1\n"
    assert observations(reading(text)) == {
        ("A", "cases"): daily([1, 0, 0, 2]),
        ("B", "cases"): daily([0, 1, 0, 0]),
    }


PATIENTS = [(f"P{i}", f"Secret{i}", DAYS[offset]) for i, offset in enumerate([0, 0, 0, 1, 3, 3, 4, 4, 4, 4])]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        (
            "case_id,surname,date_of_birth,date_onset,age,died,ct_value",
            "{0},{1},1950-02-0{2.day},{2},4{2.day},0,2{2.day}.5",
        ),
        ("name,report date,onset date,sex,city", "{1},{2},2021-02-2{2:%m}f,f,Secretville"),
        ("id,fecha,edad,peso", "{0},{2},3{2.day},7{2.day}"),
        ("name,onset,outcome,hospitalized", "{1},{2},Death,1"),
        ("date,cases", "{2},1"),
        ("date,result", "{2},positive"),
        ("date", "{2}"),
    ],
)
def test_line_lists_give_counts_and_nothing_else(saved, cli, header, form):
    path = saved("\n".join([header, *(form.format(*patient) for patient in PATIENTS)]))
    assert observations(read(path)) == {("all", "cases"): daily([3, 1, 0, 2, 4])}
    first = header.split(",")[0]
    for arguments in ([], ["--where", f"{first}=Secre"], ["--location", first]):
        run = cli("read", path, *arguments)
        assert "Secret" not in run.out + run.err


def test_a_line_list_names_the_line_of_a_bad_date_but_not_its_text(reading):
    text = "\n".join(["case_id,date", *(f"{number},{day}" for number, _, day in PATIENTS)])
    assert any("line 5" in note for note in reading(text.replace(str(DAYS[1]), "")).notes)
    counts = reading(text.replace(str(DAYS[1]), "Secret"))
    assert observations(counts) == {("all", "cases"): daily([3, 0, 0, 2, 4])}
    assert "line 5" in " ".join(counts.notes)
    with pytest.raises(InputError, match="line 6") as refusal:
        reading(text.replace(str(DAYS[3]), "Secret"))
    assert "Secret" not in " ".join([str(refusal.value), *counts.notes])


def test_files_combine_by_target_and_by_period(saved):
    cases = series(list(accumulate(NORTH))).splitlines()
    first, second = saved("\n".join(cases[:20]), "a.csv"), saved("\n".join(cases[:1] + cases[18:]), "b.csv")
    deaths = saved(series(SOUTH).replace("cases", "deaths"), "c.csv")
    counts = read([second, deaths, first])
    assert observations(counts) == {("all", "cases"): daily(NORTH)[1:], ("all", "deaths"): daily(SOUTH)}
    assert [source.path for source in counts.sources] == [second, deaths, first]


def test_options_need_fit_only_one_of_several_files(saved):
    ill, dead = saved(rows("date,A,B", "{d},{n},{b}"), "a.csv"), saved(rows("date,C", "{d},{s}"), "b.csv")
    later = saved("date,A\n2022-01-01,5\n", "c.csv")
    assert observations(read([ill, dead, later], cases="A", deaths="C", end=DAYS[-1])) == TARGETS


def test_files_that_disagree_are_both_named(saved):
    with pytest.raises(InputError, match=r"2021-03-01.*a\.csv, line 2.*b\.csv, line 2"):
        read([saved(series(NORTH), "a.csv"), saved(series(SOUTH), "b.csv")])


def test_population_from_a_column_or_a_file(reading, saved):
    text = rows("date,region,population,cases", "{d},North,9000,{n}", "{d},South,4000,{s}")
    assert reading(text).population == {"North": 9000, "South": 4000}
    census = saved("code;name;Einwohner\n1;NORTH;1.200.000\n2;East;5\n", "census.csv")
    counts = reading(LAYOUTS["long"][0], population=census)
    assert counts.population == {"North": 1_200_000}
    assert "no population for South" in " ".join(counts.notes)


def test_each_release_can_be_had_from_one_parse(saved):
    def release(day, counts):
        return "".join(f"{DAYS[day]},{d},{count}\n" for d, count in zip(DAYS, counts, strict=False))

    path = saved("as_of,date,cases\n" + release(20, SOUTH[:20]) + release(30, NORTH[:30]) + release(31, [7]))
    publication = archive(read(path))
    assert publication.releases == [DAYS[20], DAYS[30], DAYS[31]]
    assert observations(publication.counts(DAYS[25])) == {("all", "cases"): daily(SOUTH[:20])}
    assert observations(read(path)) == {("all", "cases"): daily([7, *NORTH[1:30]])}


def test_a_week_that_outlasts_its_release_is_left_out(reading):
    text = table(
        "as_of,week_ending,cases", lambda d, n, s: f"{DAYS[-1] - dt.timedelta(days=3)},{d},{n}", DAYS[6::7]
    )
    assert [count for _, _, count in observations(reading(text))["all", "cases"]] == NORTH[:5]
