"""Cadence, running totals and flags."""

from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
import pytest

from epiplateau.base.arguments import applied
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading import read

from .samples import AWKWARD, DAYS, MONDAY, NORTH, SOUTH, daily, flags, observations, rows, series

SCHEDULES = {
    "working days": [day for day in range(40) if day % 7 < 5],
    "with a holiday": [day for day in range(40) if day % 7 < 5 and day != 21],
    "three a week": [day for day in range(40) if day % 7 in (0, 2, 4)],
    "twice a week": [day for day in range(40) if day % 7 in (0, 3)],
    "turns weekly": [*range(14), 20, 27, 34, 41],
    "turns daily": [0, 7, 14, *range(21, 42)],
    "a week moved": [0, 7, 14, 22, 28, 35],
    "irregular": [0, 2, 5, 6, 11, 13, 17, 23, 26, 27, 31, 36, 38, 41],
    "one outage": [*range(15), *range(18, 42)],
}


def reported_on(schedule):
    """The true intervals and counts after the first report."""
    return [(DAYS[a + 1], DAYS[b], sum(NORTH[a + 1 : b + 1])) for a, b in pairwise(schedule)]


@pytest.mark.parametrize("silence", [None, "", 0, "running"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_report_covers_the_days_since_the_last(reading, schedule, silence):
    days = SCHEDULES[schedule]
    expected = reported_on(days)
    published = {end: count for _, end, count in expected} | {MONDAY: NORTH[0] * min(days[1], 7)}
    cells = [published.get(day, silence) for day in DAYS[: days[-1] + 1]]
    if silence == "running":
        cells = list(accumulate(0 if cell == "running" else cell for cell in cells))
    counts = reading(series(cells))
    assert observations(counts)["all", "cases"][-len(expected) :] == expected
    assert set(flags(counts)) <= {0}


@pytest.mark.parametrize("absent", [[5], [5, 6, 7, 8], [d for d in range(42) if d % 7 > 4], range(1, 42, 3)])
def test_absent_days_that_no_observation_makes_up_for_are_missing(reading, absent):
    counts = reading(series([None if day in absent else count for day, count in enumerate(NORTH)]))
    assert observations(counts)["all", "cases"] == [
        row for day, row in enumerate(daily(NORTH)) if day not in absent
    ]


def test_a_missing_week_is_not_covered_by_the_next(reading):
    found = observations(reading(series([*NORTH[:5], None, *NORTH[5:10]], step=7)))["all", "cases"]
    assert {(end - start).days for start, end, _ in found} == {6}


@pytest.mark.parametrize(("mean", "size"), [(0.05, 1), (0.5, 1), (2, 2), (5, 3), (20, 5)])
def test_small_places_are_left_alone(mean, size):
    drawn = np.random.default_rng(3).negative_binomial(size, size / (size + mean), (200, 100))
    frame = pd.DataFrame(drawn, pd.date_range("2021-03-01", periods=200, name="date")).add_prefix("place ")
    found = read(frame).to_frame()
    assert drawn.size - (found["flag"] == "").sum() <= drawn.size / 1000


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("width", [2, 4, 10])
def test_a_real_outbreak_has_no_flags(reading, width, step):
    mean = 2000 * np.exp(-0.5 * ((np.arange(80) - 30) / width) ** 2)
    drawn = np.random.default_rng(width).poisson(mean).tolist()
    for last in (28, 36, 80):
        counts = reading(series(drawn[:last], step), cumulative=False)
        assert (flags(counts), len(counts.to_frame())) == ({}, last)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({20: 9000, 21: 8000}, {20: "backlog", 21: "backlog"}),
        ({41: 9000}, {41: "backlog"}),
        ({10: -40}, {10: "revision"}),
        ({10: "(40)"}, {10: "revision"}),
        ({10: 0, 11: 0}, {10: "stalled", 11: "stalled"}),
        (dict.fromkeys(range(38, 42), 1213), {39: "stalled", 40: "stalled", 41: "stalled"}),
        ({3: "*", 4: "1-4", 5: "n/a", 6: -999}, {3: "suppressed", 4: "suppressed"}),
    ],
)
def test_flags(reading, changes, expected):
    assert flags(reading(series([changes.get(day, count) for day, count in enumerate(NORTH)]))) == expected


def test_a_file_that_ends_on_a_silent_weekend_has_not_stalled():
    counts = read(AWKWARD / "silent-weekends.csv", end="2021-05-02")
    assert (flags(counts), str(observations(counts)["all", "cases"][-1][1])) == ({}, "2021-04-30")


def test_an_incomplete_last_week(reading):
    counts = reading(series([*NORTH[:11], 450], step=7))
    assert flags(counts) == {77: "stalled"}
    assert "incomplete" in counts.notes[-1]


def test_running_totals_are_recognised_and_small_ones_follow_their_peers(reading):
    deaths = [0] * 20 + [1] * 15 + [2] * 7
    lines = [f"{d},{n},{s}" for d, n, s in zip(DAYS, accumulate(NORTH), deaths, strict=True)]
    found = observations(reading("\n".join(["date,cases,deaths", *lines])))
    assert found == {("all", "cases"): daily(NORTH)[1:], ("all", "deaths"): daily(np.diff(deaths), DAYS[1:])}


@pytest.mark.parametrize(
    "running", [[57] * 8 + [58] * 6, [6013, 6059, 6090, 6105, 6127, 6137, 6136, 6159, 6149, 6157, 6172, 6200]]
)
def test_observations_too_steady_to_be_counts_are_running_totals(reading, running):
    assert observations(reading(series(running)))["all", "cases"] == daily(np.diff(running), DAYS[1:])


def test_steady_growth_is_not_guessed_at(reading):
    text = series(np.random.default_rng(4).poisson(200 * 1.2 ** np.arange(20)).tolist())
    with pytest.raises(InputError, match="--cumulative or --incident"):
        reading(text)
    assert len(reading(text.replace("cases", "new cases")).to_frame()) == 20
    assert len(reading(text.replace("cases", "total cases")).to_frame()) == 19


def test_a_year_to_date_total_starts_again(reading):
    days = pd.date_range("2020-12-12", periods=40).date
    running = [*accumulate(SOUTH[:20]), *accumulate(SOUTH[20:40])]
    text = "date,cases_ytd\n" + "".join(f"{day},{total}\n" for day, total in zip(days, running, strict=True))
    assert observations(reading(text))["all", "cases"] == daily(SOUTH, days)[1:]


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(
    "season",
    [[0, 1, 0, 1, 2, 0, 0, 3, 1, 0, 1, 0], [0, 0, 1, 0, 1, 1, 0, 0, 0, 0], [1, 2, 1, 3, 0, 0, 2, 1, 0, 0]],
)
def test_a_small_total_starts_again_in_any_month(reading, season, step):
    counts = reading(series([*accumulate(season)] * 3, step))
    assert counts.to_frame()["count"].tolist() == (season * 3)[1:]
    assert "start again" in " ".join(counts.notes)


def test_a_small_total_that_may_have_started_again_is_asked_about(reading):
    with pytest.raises(QuestionError, match="--cumulative or --incident"):
        reading(series([1, 2, 2, 4, 5, 5, 0, 0, 0], 7))


def test_a_withdrawn_report_is_no_new_start(reading):
    assert flags(reading(series([0, 0, 4, 4, 4, 4, 4, 0, 0, 1, 1]), cumulative=True)) == {7: "revision"}


@pytest.mark.parametrize("header", ["cases", "new cases", "total cases"])
@pytest.mark.parametrize("day", [8, 21, 36])
def test_running_totals_that_turn_into_counts_are_asked_about(reading, day, header):
    text = series([*accumulate(SOUTH[:day]), *SOUTH[day:]]).replace("cases", header)
    with pytest.raises(QuestionError, match=f"running totals to new events on {DAYS[day]}") as caught:
        reading(text)
    before, after = (reading(text, **applied({}, remedy)) for remedy in caught.value.remedies[:2])
    assert observations(before)["all", "cases"] + observations(after)["all", "cases"] == daily(SOUTH)[1:]


def test_counts_that_turn_into_running_totals_are_asked_about(reading):
    with pytest.raises(QuestionError, match=f"new events to running totals on {DAYS[21]}"):
        reading(series([*SOUTH[:21], *[*accumulate(SOUTH)][21:]]))


def test_each_kind_may_have_a_file_of_its_own(saved):
    totals = saved(series([*accumulate(SOUTH[:21])]), "early.csv")
    counts = saved(series([None] * 21 + SOUTH[21:]), "late.csv")
    assert observations(read([totals, counts]))["all", "cases"] == daily(SOUTH)[1:]


@pytest.mark.parametrize(
    "wave",
    [[1, 3, 8, 20, 45, 80, 15, 6, 7, 2, 0, 1, 0], [6, 17, 29, 34, 43, 48, 58, 62, 25, 28, 23, 9, 10, 4]],
)
def test_a_wave_that_ends_abruptly_is_of_one_kind(reading, wave):
    assert reading(series(wave)).to_frame()["count"].tolist() == wave


def test_a_rounded_average_gets_a_warning(reading):
    smooth = np.convolve(NORTH, np.ones(7) / 7, "valid").round().astype(int).tolist()
    assert "smoothed" in " ".join(reading(series(smooth)).notes)
    assert "smoothed" not in " ".join(reading(series(NORTH)).notes)


def test_from_keeps_the_first_count_of_a_running_total(reading):
    counts = reading(series(list(accumulate(NORTH))), start=DAYS[10])
    assert observations(counts)["all", "cases"] == daily(NORTH)[10:]


@pytest.mark.parametrize(
    "name", ["backlog", "cumulative-revised", "silent-weekends", "stalled", "turns-weekly"]
)
@pytest.mark.parametrize("length", [37, 44, 48, 68])
def test_to_is_a_file_that_ended_then(reading, name, length):
    lines = (AWKWARD / f"{name}.csv").read_text().splitlines()[: length + 1]
    cut, short = read(AWKWARD / f"{name}.csv", end=lines[-1][:10]), reading("\n".join(lines))
    pd.testing.assert_frame_equal(cut.to_frame(), short.to_frame())
    assert cut.notes == short.notes


def test_a_target_without_events_that_the_first_place_lacks(reading):
    text = rows(
        "date,region,indicator,value", "{d},North,cases,{n}", "{d},South,cases,{s}", "{d},South,deaths,0"
    )
    assert observations(reading(text))["South", "deaths"] == daily([0] * len(DAYS))
