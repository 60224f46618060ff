"""What is said of curves whose weeks are known."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from curves import day, noisy, table, wave

import epiplateau as ep


def weekly(weeks, **columns):
    ends = pd.date_range("2001-03-10", periods=len(weeks), freq="7D")
    return pd.DataFrame({"date": ends, "cases": weeks, **columns})


def said(frame, **options):
    found = ep.now(frame, cumulative=False, late_days=0, **options)
    return {fact.kind: fact for fact in found.facts}, found


def places(**weeks):
    return pd.concat(weekly(each).assign(location=name) for name, each in weeks.items())


def test_a_peak_has_its_week_and_count_and_the_fall_dates_from_after_it():
    facts, found = said(weekly([100, 150, 260, 400, 700, 1100, 1500, 1200, 900, 700]))
    assert (facts["peak"].published, facts["peak"].weeks_ago) == (1500, 3)
    assert facts["peak"].fallen == pytest.approx(1 - 700 / 1500)
    assert (facts["trend"].trend, (facts["trend"].since - facts["peak"].end).days) == ("falling", 1)
    assert facts["peak"].sentence in found.summary


@pytest.mark.parametrize(
    "weeks",
    [
        [200, 400, 900, 1500, 2000, 1950, 1900, 2400, 1950, 1980, 2010],
        [200, 250, 310, 300, 305, 298, 310, 6000, 300, 295, 305],
    ],
    ids=["one high week", "a backlog"],
)
def test_one_week_in_a_plateau_is_no_peak(weeks):
    assert "peak" not in said(weekly(weeks))[0]


def test_a_rebound_on_the_way_down_is_not_the_peak():
    facts, _ = said(weekly([60, 120, 200, 280, 380, 400, 330, 290, 140, 285, 100, 75, 60, 35]))
    assert facts["peak"].published == 400


def test_a_record_names_the_last_week_that_was_as_high():
    frame = weekly([300, 600, 900, 500, *[100] * 40, 150, 250, 400, 700])
    facts, found = said(frame)
    assert facts["record"].since == frame["date"][2].date()
    assert facts["record"].sentence in found.summary


def test_the_first_week_after_a_long_gap_is_no_record():
    frame = weekly([700] * 52 + [300]).drop(range(20, 52))
    assert "record" not in said(frame)[0]


def test_a_rise_that_slows_is_said_to():
    facts, _ = said(weekly([10_000, 14_000, 20_000, 28_000, 39_000, 54_000, 66_000, 70_000]))
    assert facts["trend"].pace == "slowing"
    assert facts["trend"].changes == pytest.approx([54 / 39 - 1, 66 / 54 - 1, 70 / 66 - 1])


def test_a_pace_is_not_told_from_counts_that_the_file_lacks():
    """The week before the newest has a backlog, so that the newest is a fall as published."""
    count = noisy(np.exp(np.interp(np.arange(70), [0, 58, 69], np.log([100, 1100, 1110]))), noise=0.03)
    count[-10] *= 2.4
    course = said(table(count))[0]["trend"]
    assert (course.pace, course.changes) == (None, ())


@pytest.mark.parametrize("end", [(160, 100, 110), (160, 120, 121)])
def test_a_fall_that_has_stopped_is_not_said_to_go_on(end):
    facts, found = said(weekly([100, 400, 1500, 2000, 1500, 900, 600, 400, 250, 160, *end]))
    assert facts["trend"].last_weeks == end
    assert "may have stopped, with {}, {} and {} in".format(*end) in str(found)


def test_a_correction_in_the_newest_week_hides_neither_the_peak_nor_the_fall():
    count = noisy(wave(3000, 40, 0, 70))
    count[-3] = -40
    facts, found = said(table(count))
    assert facts["trend"].since_peak
    assert facts["peak"].sentence in found.summary


def test_explosive_growth_is_not_said_to_have_slowed():
    assert said(weekly([2, 18, 416, 2619, 8575]))[0]["trend"].pace is None


def test_counts_that_break_off_are_no_end_of_the_wave():
    facts, found = said(weekly([200, 500, 900, 1200, 900, 700, 500, 400, 310, 2, 0, 1]))
    assert (facts["calendar"].reason, facts["calendar"].before, facts["calendar"].after) == (
        "broken_off",
        310,
        2,
    )
    assert facts["calendar"].sentence in found.summary
    assert facts["peak"].fallen == pytest.approx(1 - 310 / 1200)
    assert "calendar" not in said(weekly([0, 1, 0, 0, 2, 0, 0, 1, 90, 3, 0, 1]))[0]  # a point source


def test_a_slow_drift_along_a_plateau_is_not_told_as_one_long_rise():
    course = said(weekly([100, 400, 1600, 6400, *np.round(20_000 * 1.012 ** np.arange(11))]))[0]["trend"]
    assert (course.leg, course.steady.weeks) == (None, 11)


def test_places_have_their_counts_and_the_largest_leads():
    small = {name: [20] * 8 for name in ("Ash", "Elm", "Fir")}
    facts, found = said(places(Oak=[900] * 8, Yew=[10, 10, 10, 10, 20, 40, 80, 160], **small))
    where = facts["places"]
    assert (where.rising, where.falling, where.largest[0]) == (("Yew",), (), "Oak")
    assert where.shares["Oak"].share == pytest.approx(1800 / 2160)
    assert "from 10 to 160 a week in four weeks" in where.sentence
    assert where.sentence in found.summary


def test_tests_that_collapse_in_the_newest_week_are_warned_of():
    _, found = said(weekly([40, 36, 42, 38] * 4 + [33], tests=[500] * 16 + [90]))
    assert "Tests fell by 82%" in found.now.warnings["tests_changing"]


def test_the_forecast_is_of_a_week_that_is_mostly_to_come():
    facts, found = said(table(noisy(wave(500))[:89]))
    assert (found.outlook.weeks[0].end, facts["forecast"].end) == (day(89), day(96))


def test_a_correction_leaves_no_share_above_the_whole():
    small = {name: [20] * 8 for name in ("Ash", "Elm", "Fir")}
    facts, _ = said(places(Oak=[200] * 8, Yew=[30] * 7 + [-400], **small))
    assert facts["places"].shares["Oak"].share == pytest.approx(400 / 520)
    assert facts["latest"].sentence.startswith("Corrections outweighed")


def test_one_places_backlog_is_named_and_is_no_rise():
    daily = {
        name: noisy(np.full(70, 3000), seed) for seed, name in enumerate(("Ash", "Elm", "Fir", "Oak", "Yew"))
    }
    daily["Oak"][-3] += 14_000
    facts, found = said(pd.concat(table(count).assign(location=name) for name, count in daily.items()))
    assert "Oak" not in getattr(facts.get("places"), "rising", ())
    assert facts["calendar"].reason == "faulty_report"
    assert facts["calendar"].sentence in found.summary


def test_one_week_of_deaths_is_not_told_as_weeks_of_rise():
    deaths = noisy(np.append(np.full(77, 14), np.full(7, 42)), 3)
    _, found = said(table(noisy(np.full(84, 900))).assign(deaths=deaths))
    assert "Deaths have risen for" not in str(found)


def test_one_death_after_weeks_without_is_no_trend():
    cases = noisy(np.geomspace(40, 1, 140))
    deaths = np.zeros(140, int)
    deaths[[5, 12, 20, 33, 47, 60, 100, 138]] = 1
    assert "signals_disagree" not in said(table(cases).assign(deaths=deaths))[1].now.warnings


def test_deaths_that_rise_with_the_cases_are_told_with_their_counts():
    found = said(weekly([10, 40, 160, 600, 2000, 6000], deaths=[0, 0, 2, 9, 40, 150]))[1]
    assert "Deaths are rising, from 40 to 150 in the newest week." in found.summary


@pytest.mark.parametrize(("newest", "doubted"), [(3000, True), (16_000, False)])
def test_a_holiday_casts_doubt_on_a_dip_and_not_on_a_surge(newest, doubted):
    ends = pd.date_range(end="2022-01-02", periods=12, freq="7D")
    facts, _ = said(pd.DataFrame({"date": ends, "cases": [*range(3000, 4100, 100), newest]}))
    assert (facts["calendar"].reason == "holiday") == doubted


def test_a_rise_through_a_holiday_is_told_to_its_top():
    ends = pd.date_range(end="2024-01-06", periods=9, freq="7D")
    cases = [40, 60, 90, 150, 260, 442, 746, 1137, 757]
    course = said(pd.DataFrame({"date": ends, "cases": cases}))[0]["trend"]
    assert (course.leg or course.before).last.published == 1137


def test_a_sharp_top_and_one_before_a_doubted_week_are_peaks():
    assert said(weekly([10, 136, 1251, 3849, 11_047, 5234, 3336, 2432]))[0]["peak"].published == 11_047
    count = noisy(wave(5000, 45, 0, 18), noise=0.05)
    count[-1] = 3
    found = ep.now(table(count), cumulative=False)
    assert "late_reports" in found.now.warnings
    assert next(fact for fact in found.facts if fact.kind == "peak").weeks_ago == 2


def test_one_high_week_in_a_trough_is_no_peak():
    assert "peak" not in said(weekly([60, 50, 48, 45, 93, 44, 50, 46, 41]))[0]


def test_an_alarm_after_the_top_does_not_call_the_newest_week_higher_than_the_last():
    outbreak = said(weekly([0] * 7 + [11, 57, 41, 22]))[0]["outbreak"]
    assert outbreak.alarm
    assert f"passes the alarm limit of {int(outbreak.limit)}, set by earlier weeks" in outbreak.sentence


def test_three_deaths_are_no_rise():
    assert said(table([0] * 40 + [1, 1] + [0] * 16 + [1, 0, 1, 0, 1]))[0]["trend"].trend != "rising"


def test_cases_that_rise_are_told_beside_deaths_that_still_fall():
    frame = weekly([5000, 3000, 1800, 1200, 1100, 1400, 2300], deaths=[400, 300, 210, 150, 100, 70, 50])
    assert (
        "Cases are rising, from 1,400 to 2,300 in the newest week." in said(frame, target="deaths")[1].summary
    )


def test_more_tests_do_not_explain_a_rise_in_which_more_are_positive():
    found = said(weekly([500, 520, 540, 700, 1300, 2400], tests=[10_000] * 4 + [13_500, 18_000]))[1]
    assert "explains only part of the rise" in found.now.warnings["tests_changing"]


def test_a_few_places_with_their_countrys_code_go_by_name():
    facts, _ = said(places(**{"DE-BY": [100, 110, 200, 400, 800], "DE-HE": [300] * 5}))
    assert facts["places"].sentence.startswith("Bayern has risen most")


def test_three_weeks_show_which_place_is_rising():
    assert said(places(Ash=[200, 280, 740], Elm=[250, 260, 255]))[0]["places"].rising == ("Ash",)


def test_a_few_cases_are_not_ranked_above_many():
    frame = places(Few=[0] * 11 + [4], Many=[800, 790, 810] * 4, New=[0] * 11 + [40])
    ranked = ep.analyse_each(frame, cumulative=False, mechanisms=["constant"]).to_frame()
    assert ranked["location"].tolist() == ["New", "Many", "Few"]


def by_lot(seed):
    """A wandering epidemic of any size, by the day or by the week, with or without a backlog."""
    rng = np.random.default_rng(seed)
    days = int(rng.integers(50, 300))
    logs = np.cumsum(np.cumsum(rng.normal(0, 0.002, days)).clip(-0.06, 0.06))
    count = noisy(10 ** rng.uniform(0, 3) * np.exp(logs - logs[-28:].mean()).clip(max=50), seed)
    count[rng.integers(days)] *= rng.choice([1, 12])
    frame = table(count).assign(location="Here")
    return frame if seed % 2 else weekly(count[days % 7 :].reshape(-1, 7).sum(axis=1), location="Here")


@pytest.mark.parametrize("seed", range(8))
def test_every_command_gives_one_trend_and_one_forecast(seed):
    counts = ep.read(by_lot(seed), cumulative=False)
    today, whole = ep.now(counts, seed=seed), ep.analyse(counts, mechanisms=["constant"], seed=seed)
    each = ep.analyse_each(counts, mechanisms=["constant"], seed=seed)["Here"]
    row = ep.trends(counts, seed=seed).iloc[0]
    ahead = ep.forecast(counts, seed=seed).to_frame()["value"]
    assert today.now == whole.now
    assert today.now.trend == each.now.trend == row["trend"]
    assert [each.now.weekly_change.value, row["weekly_change"]] == pytest.approx(
        [today.now.weekly_change.value] * 2, abs=1e-4
    )
    for found in (today, whole, each):
        np.testing.assert_allclose(found.outlook.to_frame()["value"], ahead, rtol=1e-4)


def quoted(fields):
    """Each `published` count with its `end`, however deep."""
    if isinstance(fields, dict) and fields.get("published") is not None and fields.get("end"):
        yield fields["end"], fields["published"]
    for inner in fields.values() if isinstance(fields, dict) else fields if isinstance(fields, list) else ():
        yield from quoted(inner)


@pytest.mark.parametrize("seed", range(24))
def test_every_count_that_is_quoted_is_in_the_file(seed, cli, tmp_path):
    frame = by_lot(seed)
    frame.to_csv(tmp_path / "counts.csv", index=False)
    answer = json.loads(cli("now", tmp_path / "counts.csv", "--incident", "--json").out)
    weeks = frame.set_index("date")["cases"].rolling("7D").sum()
    found = list(quoted(answer["facts"]))
    assert found
    assert [weeks[end] for end, _ in found] == [count for _, count in found]
    assert re.match(f"({weeks.iloc[-1]:,.0f}|No) case", answer["summary"][0])
    assert max(len(sentence.split()) for sentence in answer["summary"]) <= 40
