"""Second dates, ways to write a week, and series too short to show what they are."""

import datetime as dt
from itertools import accumulate

import pytest

from epiplateau.base.errors import InputError

from .samples import BOTH, DAYS, NORTH, SOUTH, SUMMED, daily, observations, rows, series, table

TWO_DAYS = dt.timedelta(days=2)


def by_onset(second="onset_date", line="{d},{d},{n}\n{d},{e},{s}"):
    return table(f"report_date,{second},cases", lambda d, n, s: line.format(d=d, e=d - TWO_DAYS, n=n, s=s))


def test_rows_that_differ_in_a_second_date_are_added_up(reading):
    counts = reading(by_onset())
    assert observations(counts) == SUMMED
    assert 'Rows that differ in "onset_date" were added up; --release changes that.' in counts.notes
    onsets = observations(reading(by_onset(), date="onset_date"))["all", "cases"]
    assert onsets[2] == (DAYS[0], DAYS[0], NORTH[0] + SOUTH[2])
    assert sum(count for _, _, count in onsets) == sum(BOTH)


def test_equal_observations_are_added_up_but_copies_of_a_row_are_not(reading):
    text = by_onset(line="{d},{d},{n}\n{d},{e},{n}\n{d},{e},{n}")
    assert observations(reading(text)) == {("all", "cases"): daily([2 * n for n in NORTH])}


def test_an_update_stamp_splits_nothing(reading):
    text = by_onset("last_updated", "{d},{d},{n}\n{d},{e},{n}")
    assert observations(reading(text)) == {("all", "cases"): daily(NORTH)}


@pytest.mark.parametrize("stamp", ["file_date", "report_date"])
def test_releases_under_another_name_are_not_added_up(reading, stamp):
    text = rows(f"onset,{stamp},cases", "{d},2021-05-01,{n}", "{d},2021-05-08,{n}")
    assert observations(reading(text)) == {("all", "cases"): daily(NORTH)}
    added = reading(text, date="onset", release="none")
    assert observations(added) == {("all", "cases"): daily([2 * n for n in NORTH])}


def test_running_totals_are_not_added_up_over_a_second_date(reading):
    with pytest.raises(InputError, match="two counts"):
        reading(rows("date,entered,cases", "{d},2021-05-01,{N}", "{d},2021-05-08,{S}"))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("week", "{0:%d/%m/%Y}-{1:%d/%m/%Y}"),
        ("week", "{0.day} {0:%b}-{1.day} {1:%b %Y}"),
        ("week", "{0.day}-{1.day} {1:%b %Y}"),
        ("week", "Week ending {1:%d %B %Y}"),
        ("week", "w/e {1:%d/%m/%Y}"),
        ("Week of", "{0}"),
        ("ISO_WEEKSTARTDATE", "{0}"),
        ("year,weekofyear", "{0:%G,%V}"),
        ("Current MMWR Year,ISO week", "{0:%G,%V}"),
        ("date", "{1:%a %b %d %Y} 00:00:00 GMT+0100 (CET)"),
    ],
)
def test_ways_to_write_a_week(reading, header, form):
    weeks = list(zip(DAYS[:28:7], DAYS[6::7], [9, 4, 7, 2], strict=False))
    text = "\n".join([f"{header},cases", *(f"{form.format(*week)},{week[2]}" for week in weeks)])
    assert observations(reading(text)) == {("all", "cases"): weeks}


@pytest.mark.parametrize(
    "upswing",
    [
        [800, 1600, 3000, 4700, 5000, 6300],
        [2900, 3000, 2200, 2300, 2800, 3600, 6000, 8500, 9100, 9700, 12400],
    ],
)
@pytest.mark.parametrize("header", ["cases", "dengue_total"])
def test_the_rising_side_of_a_wave_is_not_taken_for_running_totals(reading, upswing, header):
    with pytest.raises(InputError, match="--cumulative or --incident"):
        reading(series(upswing, 7).replace("cases", header))


def test_weekly_running_totals_show_once_they_outlast_a_wave(reading):
    found = observations(reading(series(list(accumulate(NORTH[:26])), 7)))["all", "cases"]
    assert [count for _, _, count in found] == NORTH[1:26]


def test_a_few_small_rising_observations_get_a_warning(reading):
    assert any("--cumulative" in note for note in reading(series([6, 13, 26, 40], 7)).notes)


def test_a_range_that_hides_a_change_of_month_is_refused(reading):
    with pytest.raises(InputError, match="line 2"):
        reading("week,cases\n28-6 Mar 2022,5\n7-13 Mar 2022,3\n14-20 Mar 2022,4\n")
