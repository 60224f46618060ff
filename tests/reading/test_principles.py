"""Patients, repeats, releases, restarts and diseases, each by what the numbers show."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau.base.arguments import applied
from epiplateau.base.errors import QuestionError
from epiplateau.data.counts import main_target

from .samples import BOTH, DAYS, NORTH, SOUTH, daily, observations, rows, series, table


def totals(counts):
    return dict(counts.to_frame().groupby("target", observed=True)["count"].sum())


def test_a_regular_table_is_no_line_list_unless_the_user_says_so(reading):
    text = rows("date,network,level", "{d},lab,high", "{d},gp,low")
    with pytest.raises(QuestionError, match="--cases rows"):
        reading(text)
    assert totals(reading(text, cases="rows")) == {"cases": 2 * len(DAYS)}


def test_numbers_that_make_a_curve_are_not_of_patients():
    rng = np.random.default_rng(0)
    day = np.sort(rng.integers(0, 60, 300))
    frame = pd.DataFrame({"date": pd.Timestamp("2021-03-01") + pd.to_timedelta(day, "D"), "sex": "f"})
    assert totals(ep.read(frame.assign(weight=rng.integers(50, 90, 300)))) == {"cases": 300}
    with pytest.raises(QuestionError, match="two counts"):
        ep.read(frame.assign(activity=10 * day + rng.integers(0, 20, 300)))


def test_a_repeat_names_the_column_in_which_the_rows_differ(reading):
    text = rows("date,edition,cases", "{d},1,{h}", "{d},2,{n}")
    with pytest.raises(QuestionError, match=r'line 2.*line 3.*"edition"'):
        reading(text, cases="cases")


def test_two_rates_for_one_day_are_not_averaged(reading):
    with pytest.raises(QuestionError, match="two values"):
        reading(rows("date,percent_positive", "{d},1.5", "{d},2.5"))


def test_a_second_date_that_may_be_either_is_asked_about(reading):
    def lines(d, n, s):
        return f"{d},{d + dt.timedelta(1)},{s}\n{d},{d + dt.timedelta(2)},{n}"

    text = table("date,seen,cases", lines)
    with pytest.raises(QuestionError) as caught:
        reading(text)
    assert caught.value.asks == "releases"
    assert totals(reading(text, release="seen")) == {"cases": sum(NORTH)}
    assert totals(reading(text, release="none")) == {"cases": sum(BOTH)}


@pytest.mark.parametrize("names", [("old.csv", "new.csv"), ("2021-04-06.csv", "2021-04-13.csv")])
def test_two_releases_of_one_file(saved, names):
    old, new = saved(series([*NORTH[:34], 700]), names[0]), saved(series(NORTH), names[1])
    counts = ep.read([new, old])
    assert observations(counts) == {("all", "cases"): daily(NORTH)}
    assert observations(ep.read([new, old], as_of="2021-04-07"))["all", "cases"][-1][2] == 700


def test_two_different_series_are_not_taken_for_releases(saved):
    with pytest.raises(QuestionError, match="date of release in its name"):
        ep.read([saved(series(NORTH), "a.csv"), saved(series(SOUTH[:35]), "b.csv")])


def test_three_files_for_three_pathogens_are_three_targets(saved):
    given = {"influenza": NORTH, "RSV": SOUTH, "COVID-19": BOTH}
    files = [saved(series(counts), f"{name}.csv") for name, counts in given.items()]
    counts = ep.read(files)
    assert totals(counts) == {f"{name} cases": sum(own) for name, own in given.items()}
    assert {(each.role, each.disease) for each in counts.meanings.values()} == {
        ("cases", name) for name in given
    }
    assert totals(ep.read(files, disease="rsv")) == {"cases": sum(SOUTH)}


@pytest.mark.parametrize(
    "text",
    [
        rows("date,pathogen,cases", "{d},SARS-CoV-2,{n}", "{d},Influenza,{s}", "{d},Other,{h}"),
        rows("date,virus,region,admissions", "{d},COVID-19,A,{n}", "{d},Flu,A,{s}"),
        rows("date,indicator,value", "{d},covid admissions,{n}", "{d},flu admissions,{s}"),
        rows("date,covid_cases,influenza_cases,covid_deaths", "{d},{n},{s},{h}"),
        rows("date,COVID-19,Influenza,RSV", "{d},{n},{s},{h}"),
        rows("date,cases_covid,flu_admissions", "{d},{n},{s}"),
    ],
    ids=lambda text: text.split()[0],
)
def test_a_disease_is_selected_from_several(reading, text):
    counts = reading(text, disease="influenza")
    assert totals(counts) == {main_target(counts): sum(SOUTH)}
    with pytest.raises(QuestionError, match="no measles"):
        reading(text, disease="measles")


def test_a_seven_day_sum_is_known_by_its_numbers(reading):
    counts = np.random.default_rng(3).poisson(300 * np.tile([1.3, 1.2, 1.1, 1, 1, 0.7, 0.5], 25))
    assert totals(reading(series(counts))) == {"cases": counts.sum()}
    with pytest.raises(QuestionError, match="rolling week"):
        reading(series(np.convolve(counts, np.ones(7, int), "valid")))


def test_the_first_days_of_a_few_months_may_be_days_of_january(reading):
    with pytest.raises(QuestionError, match="--day-first"):
        reading("date,cases\n" + "".join(f"01/0{month}/2023,{NORTH[month]}\n" for month in range(1, 8)))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["北京", "上海", "广东"]),
        ("big5", ["台北市", "高雄市", "新竹縣"]),
        ("shift_jis", ["東京都", "大阪府", "北海道"]),
        ("euc_kr", ["서울", "부산", "경기"]),
        ("cp1251", ["Москва", "Казань", "Новосибирск"]),
    ],
)
def test_names_in_other_scripts(reading, encoding, names):
    text = rows("date,region,cases", *(f"{{d}},{name},{{{n}}}" for name, n in zip(names, "nsh", strict=True)))
    assert set(reading(text.encode(encoding)).locations) == set(names)


def test_rows_under_headers_get_the_names_of_their_codes(reading):
    heads = [("pe", "Period", True), ("ou", "Organisation unit", True), ("value", "Value", False)]
    content = {
        "headers": [{"name": name, "column": column, "meta": meta} for name, column, meta in heads],
        "metaData": {"items": {"O6uvpzGd5pu": {"name": "Bo"}, "202301": {"name": "January 2023"}}},
        "rows": [[f"20230{month}", "O6uvpzGd5pu", str(NORTH[month])] for month in range(1, 7)],
    }
    found = observations(reading(json.dumps(content)))["Bo", "cases"]
    assert found[1] == (dt.date(2023, 2, 1), dt.date(2023, 2, 28), NORTH[2])


@pytest.mark.parametrize(
    "text",
    [
        rows("date,covid_cases,flu_cases", "{d},{n},{s}"),
        rows("date,name,cases", "{d},Pertussis,{n}", "{d},Giardiasis,{s}"),
        rows("date,Giardiasis,Listeriosis,Brucellosis", "{d},{n},{s},{h}"),
    ],
    ids=lambda text: text.split()[0],
)
def test_diseases_are_neither_added_nor_chosen_in_silence(reading, text):
    with pytest.raises(QuestionError) as caught:
        reading(text)
    for remedy in caught.value.remedies:
        counts = reading(text, **applied({}, remedy))
        assert max(totals(counts).values()) <= sum(NORTH)


@pytest.mark.parametrize(
    "text", [rows("date,covid_cases,rsv_cases", "{d},{n},{s}"), rows("date,pathogen,cases", "{d},RSV,{n}")]
)
def test_a_file_of_another_disease_is_not_analysed_as_the_one_asked_for(reading, text):
    with pytest.raises(QuestionError, match="no influenza"):
        reading(text, disease="influenza")


def test_diseases_by_place_across_the_header_are_a_target_each(reading):
    text = rows(
        "date,covid_cases_North,flu_cases_North,covid_cases_South,flu_cases_South", "{d},{n},{h},{s},{k}"
    )
    assert totals(reading(text)) == {"covid cases": sum(BOTH), "flu cases": sum(NORTH)}


def test_provisional_and_final_counts_are_not_two_places(reading):
    with pytest.raises(QuestionError, match="same events"):
        reading(table("date,status,cases", lambda d, n, s: f"{d},first,{n - 3}\n{d},last,{n}"))


WEEKS = [dt.date(2021, 10, 10) + dt.timedelta(weeks=week) for week in range(70)]
MONTHS = list(pd.date_range("2019-01-31", periods=24, freq="ME").date)


def season(day):
    year, week, _ = day.isocalendar()
    return f"{year - (week < 40)}/{(year + (week >= 40)) % 100}"


@pytest.mark.parametrize(
    ("days", "time", "across"),
    [
        (WEEKS, lambda d: {"season": season(d), "week": f"{d:%V}"}, None),
        (WEEKS, lambda d: {"season": season(d), "week": f"{d:%V}"}, "season"),
        (WEEKS, lambda d: {"year": f"{d:%G}", "week": f"{d:%V}"}, "year"),
        (WEEKS, lambda d: {"year": f"{d:%G}", "week": f"{d:W%V}"}, "week"),
        (WEEKS, lambda d: {"year": f"{d:%g}", "week": f"{d:Week %V}"}, None),
        (WEEKS, lambda d: {"week": f"{d:W%V/%g}"}, None),
        (MONTHS, lambda d: {"year": d.year, "month": f"{d:%b}"}, "month"),
        (MONTHS, lambda d: {"month": f"{d:%b-%y}"}, None),
    ],
)
def test_years_and_weeks_as_agencies_write_them(reading, days, time, across):
    counts = np.random.default_rng(0).poisson(80, len(days))
    frame = pd.DataFrame(
        [{"region": "North", **time(day), "cases": n} for day, n in zip(days, counts, strict=True)]
    )
    if across:
        index = [name for name in frame if name not in (across, "cases")]
        frame = frame.pivot_table("cases", index, across, sort=across == "year").reset_index()
    found = observations(reading(frame.to_csv(index=False)))["North", "cases"]
    assert [(end, n) for _, end, n in found] == list(zip(days, counts, strict=True))
