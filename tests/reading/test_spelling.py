"""One series, written in many ways."""

import datetime as dt

import pytest

from epiplateau.base.errors import InputError

from .samples import DAYS, NORTH, daily, observations, series, table

CLEAN = series(NORTH)
EXPECTED = {("all", "cases"): daily(NORTH)}


def plain(header, delimiter=","):
    return table(header, lambda d, n, s: f"{d}{delimiter}{n}")


def month(day, march, april):
    return march if day.month == 3 else april


WAYS = {
    "mark": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "mac": plain("Datum;Fälle", ";").replace("\n", "\r").encode("mac_roman"),
    "dos": plain("Datum;Fälle", ";").encode("cp850") + b"\x1a",
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "sep line": "sep=;\n" + plain("date;cases", ";"),
    "pipes": table("| date | cases |\n|---|---|", lambda d, n, s: f"| {d} | {n} |"),
    "aligned": table("date         cases", lambda d, n, s: f"{d}   {n:5}"),
    "padded": table(" DATE , Cases ", lambda d, n, s: f" {d} ,\t{n}\xa0"),
    "padded quotes": table("date, cases", lambda d, n, s: f'"{d}", "{n:,}"'),
    "lines in quotes": table('"date,cases"', lambda d, n, s: f'"{d},{n}"'),
    "trailing delimiter": table("date,cases", lambda d, n, s: f"{d},{n},"),
    "indented": table(",,\n,date,cases", lambda d, n, s: f",{d},{n}"),
    "row numbers": table(",date,cases", lambda d, n, s: f"{DAYS.index(d)},{d},{n}"),
    "no header": CLEAN.partition("\n")[2],
    "titles": "Daily report, by date\nLast updated,2021-05-10\nDate:,10 May 2021\nPopulation,50000\n\n"
    + CLEAN,
    "comments": "# made by hand; do not edit\n# cases, all ages\n" + CLEAN,
    "units row": CLEAN.replace("\n", "\nYYYY-MM-DD,persons\n", 1),
    "footers": CLEAN + f"\nTotal,{sum(NORTH)}\nAverage,1200.5\nSource: Ministry, 2021\nUpdated,2021-05-10\n",
    "header again": CLEAN + CLEAN,
    "newest first": "date,cases\n" + "\n".join(CLEAN.splitlines()[:0:-1]),
    "remarks": table(
        "date,cases,remark", lambda d, n, s: f"{d},{n}" + (',"late,\nagain"' if d.day == 5 else "")
    ),
    "rates beside": table(
        "date,cases_7day_avg,Cases per 100k,new cases", lambda d, n, s: f"{d},{n / 7},{s},{n}"
    ),
    "both forms": table(
        "date,total_cases,new_cases", lambda d, n, s: f"{d},{sum(NORTH[: DAYS.index(d) + 1])},{n}"
    ),
    "calendar beside": table(
        "Jahr;KW;Wochentag;Meldedatum;AnzahlFall", lambda d, n, s: f"2021;{d:%V;%a};{d};{n}"
    ),
    "export date": table("exported,date,cases", lambda d, n, s: f"2021-06-01,{d},{n}"),
    "year month day": table("year,month,day,cases", lambda d, n, s: f"{d.year},{d.month},{d.day},{n}"),
    "month by name": table("Year,Month,Day,Cases", lambda d, n, s: f"{d:%Y,%B,%d},{n}"),
    "year given once": table("date,cases", lambda d, n, s: f"{d:%d %B}{' 2021' * (d == DAYS[0])},{n}"),
}
HEADERS = [
    "Fecha,Casos nuevos", "Date,Nouveaux cas confirmés", "data,nuovi_positivi", "Data,Novos casos",
    "Meldedatum,Neuinfektionen", "report_date,newCasesByPublishDate", "DATE,NEWCASES", "Day,Count", "ds,y",
    "date,Number of positive tests", "as_of,cases", "Date,Cases per day", "when,Confirmed COVID-19 cases",
    "dates,incidence", "date,case_count", "date,No. of cases", "Stand,Fallzahl", "date,Total cases",
]  # fmt: skip
DATES = [
    "{:%d/%m/%Y}", "{:%m/%d/%y}", "{:%d.%m.%y}", "{:%Y/%m/%d}", "{:%Y%m%d}", "{:%d-%b-%y}", "{:%d%b%Y}",
    "{:%B %d, %Y}", "{:%A, %d %B %Y}", "{:%a %d/%m/%Y}", "{:%Y-%m-%dT23:30:00-05:00}", "{:%Y-%m-%d}*",
    "{:%m/%d/%Y 12:00:00 AM}", "{:%d.%m.%Y, 00:00 Uhr}", "{:%a %b %d %Y}", "{:%Y-%m-%d 00:00:00+00}",
    "{:%Y年%m月%d日}", "{:%Y-%m-%dT00:00:00.000Z}",
    lambda d: f"{d.day}. {month(d, 'März', 'April')} 2021",
    lambda d: f"{d.day}{'er' * (d.day == 1)} {month(d, 'mars', 'avr.')} 2021",
    lambda d: f"{d.day} de {month(d, 'março', 'abril')} de 2021",
    lambda d: f"mar {d.day} {month(d, 'mar', 'apr')} 2021",
    lambda d: (d - dt.date(1899, 12, 30)).days,
    lambda d: (d - dt.date(1970, 1, 1)).days * 86_400_000,
    lambda d: f"{d:%d/%m/%Y}" if d.day % 2 else d,
]  # fmt: skip
NUMBERS = [
    lambda n: f"{n:,}", lambda n: f"{n:,}".replace(",", "."), lambda n: f"{n:,}".replace(",", "\u202f"),
    lambda n: f"{n:,}".replace(",", "'"), lambda n: f"{n},00", lambda n: f"{n:,}.00", lambda n: f"{n}.000",
    lambda n: f"{n:,}".replace(",", ".") + ",0", lambda n: f"{n:.3E}", lambda n: f"+{n}", lambda n: f"{n}*",
    lambda n: f'="{n}"', lambda n: f"00{n}",
]  # fmt: skip


@pytest.mark.parametrize("way", WAYS)
def test_ways_of_saving(reading, way):
    assert observations(reading(WAYS[way])) == EXPECTED


@pytest.mark.parametrize("header", HEADERS)
def test_headers(reading, header):
    assert observations(reading(plain(header))) == EXPECTED


@pytest.mark.parametrize("form", DATES)
def test_dates(reading, form):
    write = form.format if isinstance(form, str) else form
    assert observations(reading(table("date;cases", lambda d, n, s: f"{write(d)};{n}"))) == EXPECTED


@pytest.mark.parametrize("write", NUMBERS)
def test_numbers(reading, write):
    assert observations(reading(table("date;cases", lambda d, n, s: f"{d};{write(n)}"))) == EXPECTED


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "São Tomé"),
        ("cp1252", "Côte d\u2019Or"),
        ("mac_roman", "Köln-Süd"),
        ("cp850", "Málaga"),
        ("cp1250", "Łódź"),
    ],
)
def test_code_pages(reading, page, name):
    counts = reading(table("date;region;cases", lambda d, n, s: f"{d};{name};{n}").encode(page))
    assert counts.locations == (name,)
    assert any("--encoding" in note for note in counts.notes)


@pytest.mark.parametrize(
    ("header", "cell", "options", "first_day"),
    [
        ("week", "2021-W{:02}", {}, "2021-01-04"),
        ("period", "2021W{}", {}, "2021-01-04"),
        ("year_week", "2021-{:02}", {}, "2021-01-04"),
        ("Kalenderwoche", "KW {}/2021", {}, "2021-01-04"),
        ("Meldejahr,Meldewoche", "2021,{}", {}, "2021-01-04"),
        ("semaine", "2021-S{:02}", {}, "2021-01-04"),
        ("epiweek", "2021{:02}", {}, "2021-01-03"),
        ("MMWR Year,MMWR Week", "2021,{}", {}, "2021-01-03"),
        ("year,week", "2021,{}", {"week_system": "mmwr"}, "2021-01-03"),
        ("week", "{}", {}, "2001-01-01"),
    ],
)
def test_numbered_weeks(reading, header, cell, options, first_day):
    text = table(f"{header},cases", lambda week, n, s: f"{cell.format(week)},{n}", range(1, 11))
    starts = [dt.date.fromisoformat(first_day) + dt.timedelta(weeks=week) for week in range(10)]
    expected = [(start, start + dt.timedelta(days=6), n) for start, n in zip(starts, NORTH, strict=False)]
    assert observations(reading(text, **options)) == {("all", "cases"): expected}


@pytest.mark.parametrize(
    ("header", "cell", "options"),
    [
        ("week_ending", "{1}", {}),
        ("Week commencing", "{0}", {}),
        ("Wochenbeginn", "{0:%d.%m.%Y}", {}),
        ("date", "{0}", {"week_starts": True}),
        ("start_date,end_date", "{0},{1}", {}),
        ("week", "{0:%d %b} - {1:%d %b %Y}", {}),
        ("year,week,week_start", "2021,{0:%V},{0}", {}),
    ],
)
def test_dated_weeks(reading, header, cell, options):
    weeks = list(zip(DAYS[::7], DAYS[6::7], strict=True))
    text = table(f"{header},cases", lambda week, n, s: f"{cell.format(*week)},{n}", weeks)
    expected = [(*week, n) for week, n in zip(weeks, NORTH, strict=False)]
    assert observations(reading(text, **options)) == {("all", "cases"): expected}


def test_one_name_however_its_accent_is_stored(reading):
    text = table("date,region,cases", lambda d, n, s: f"{d},Köln,{n}").replace("ö", "o\u0308", 3)
    assert reading(text.encode().replace("ö".encode(), b"\xf6", 2)).locations == ("Köln",)


def test_a_week_53_that_only_mmwr_has(reading):
    counts = reading("year,week,cases\n2014,52,9\n2014,53,7\n2015,1,8\n")
    assert observations(counts)["all", "cases"][1] == (dt.date(2014, 12, 28), dt.date(2015, 1, 3), 7)


@pytest.mark.parametrize("form", ["{:%Y-%m}", "{:%B %Y}", "{:%Y-%m-%d}", "{:%d/%m/%Y}"])
def test_months(reading, form):
    months = [dt.date(2020 + index // 12, index % 12 + 1, 1) for index in range(15)]
    found = observations(reading(table("date,cases", lambda d, n, s: f"{form.format(d)},{n}", months)))
    assert found["all", "cases"][1] == (dt.date(2020, 2, 1), dt.date(2020, 2, 29), NORTH[1])


def test_day_numbers_get_a_calendar_and_a_note(reading):
    counts = reading(table("day,cases", lambda d, n, s: f"{DAYS.index(d) + 1},{n}"))
    days = [dt.date(2001, 1, 1) + (day - DAYS[0]) for day in DAYS]
    assert observations(counts) == {("all", "cases"): daily(NORTH, days)}
    assert any("numbered" in note for note in counts.notes)


def swapped(day):
    return f"2021-{day.day:02}-{day.month:02}" if day.day <= 12 else f"{day:%d/%m/%Y}"


REFUSALS = {
    "no year": (table("date,cases", lambda d, n, s: f"{d:%d %B},{n}"), r'line 2: "01 March" has no year'),
    "no such day": (CLEAN.replace("2021-03-30", "2021-02-30"), r'line 31: "2021-02-30" is not a date'),
    "wrong delimiter": (CLEAN.replace("2021-03-05,", "2021-03-05;"), "line 6"),
    "slip in last date": (CLEAN.replace("2021-04-11", "2021-04-111"), "line 43"),
    "century": (CLEAN.replace("2021-03-05", "2201-03-05"), r"line 6: .*2201"),
    "ancient": (CLEAN.replace("2021-03-05", "0221-03-05"), r"line 6: .*400 years"),
    "last year": (CLEAN.replace("2021-03-05", "2020-03-05"), r"(?s)line 6: .*--from"),
    "two orders": (
        table("date,cases", lambda d, n, s: f"{d:%d/%m/%Y},{n}").replace("20/03", "03/20"),
        "line 21",
    ),
    "either order": ("date,cases\n01/02/2021,5\n", "--day-first"),
    "swapped": (table("date,cases", lambda d, n, s: f"{swapped(d)},{n}"), "swapped day and month"),
    "weeks of no year": (
        table("week,cases", lambda w, n, s: f"{w},{n}", [1, 2, 50, 51, 52]),
        "year and week",
    ),
    "letter in count": (CLEAN.replace(f",{NORTH[0]}\n", ",12O4\n", 1), r'line 2: "12O4"'),
    "words for counts": (table("date,cases", lambda d, n, s: f"{d},about {n}"), "line 2"),
    "unquoted thousands": (table("date,cases", lambda d, n, s: f"{d},{n:,}"), "more cells than"),
    "thousands or decimals": (table("date,cases", lambda d, n, s: f"{d},{n / 1000:.3f}"), "--thousands"),
    "open quote": (
        table("date,cases,note", lambda d, n, s: f"{d},{n}," + '"' * (d == DAYS[3])),
        "line 5.*never closed",
    ),
    "average": (
        table("date;cases", lambda d, n, s: f"{d};{n / 7:.1f}".replace(".", ",")),
        "smoothed average",
    ),
    "rounded average": (plain("date,7-day average"), "average"),
    "stock": (plain("date,active cases"), "stock"),
    "two kinds": (table("date,pcr_cases,antigen_cases", lambda d, n, s: f"{d},{n},{s}"), "--cases"),
    "same name twice": (table("date,cases,cases", lambda d, n, s: f"{d},{n},{s}"), "--cases"),
    "no dates": ("region,cases\nNorth,4\nSouth,5\n", "--date"),
    "no counts": (table("date", lambda d, n, s: f"{d}"), "no column of counts"),
    "empty counts": (table("date,cases", lambda d, n, s: f"{d},"), "empty"),
    "header only": ("date,cases\n", "no rows"),
    "empty": ("\n \n", "empty"),
    "web page": ("<!DOCTYPE html><html></html>", "web page"),
}


@pytest.mark.parametrize("fault", REFUSALS)
def test_refusals_give_cause_and_remedy(reading, fault):
    text, message = REFUSALS[fault]
    with pytest.raises(InputError, match=message) as refusal:
        reading(text)
    assert len(str(refusal.value).splitlines()) == 2


def test_the_named_option_settles_a_refusal(reading):
    assert observations(reading(REFUSALS["thousands or decimals"][0], thousands=".")) == EXPECTED
    assert observations(reading(REFUSALS["two kinds"][0], cases="PCR cases")) == EXPECTED
    assert observations(reading(REFUSALS["stock"][0], cases="active cases")) == EXPECTED
    for day_first, day in ((True, dt.date(2021, 2, 1)), (False, dt.date(2021, 1, 2))):
        assert observations(reading(REFUSALS["either order"][0], day_first=day_first))["all", "cases"] == [
            (day, day, 5)
        ]
    without_stray = daily(NORTH)[:4] + daily(NORTH)[5:]
    assert (
        observations(reading(REFUSALS["last year"][0], start="2021-03-01"))["all", "cases"] == without_stray
    )
    assert observations(reading(REFUSALS["century"][0], end="2021-12-31"))["all", "cases"] == without_stray
