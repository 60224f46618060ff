"""The trend today, on curves whose trend is known."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from curves import counts, day, noisy, reported, series, table, wave
from outputs import page_of
from scipy import stats

import epiplateau as ep
from epiplateau.growth.now import category, days_to
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.present import looks_level
from epiplateau.preparing.fading import completeness
from epiplateau.preparing.screening import screen
from epiplateau.results import Estimate

DAYS = np.arange(84)
ARRIVED = stats.gamma(2, scale=3).cdf(np.arange(1, 85))


def steady(factor, level=500):
    return level * factor ** ((DAYS - DAYS[-1]) / 7)


def analysed(frame, **options):
    return ep.analyse(ep.read(frame, cumulative=False, **options), mechanisms=["constant"])


def trend_of(count, every=1):
    return ep.now(reported(count, every, late_days=None)).now


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize(("factor", "trend"), [(1.4, "rising"), (1, "level"), (0.75, "falling")])
def test_a_steady_trend_is_called_and_covered(factor, trend, every):
    found = [trend_of(noisy(steady(factor), seed), every) for seed in range(20)]
    assert np.mean([each.trend == trend for each in found]) >= 0.7
    sure = [
        each for each in found if each.trend in ("rising", "falling") and not 0.1 < each.chance_rising < 0.9
    ]
    assert sum(each.trend != trend for each in sure) <= 2
    assert np.mean([each.weekly_change.value for each in found]) == pytest.approx(factor - 1, abs=0.03)
    assert np.mean([each.weekly_change.low < factor - 1 < each.weekly_change.high for each in found]) >= 0.9


def test_doubling_and_halving_times_and_cdcs_categories():
    assert days_to(2, Estimate(1, 2**0.5 - 1, 3)) == Estimate(*map(pytest.approx, (7, 3.5, 14)))
    assert days_to(0.5, Estimate(-0.5, -0.75, -0.1)).value == pytest.approx(7)
    assert days_to(2, Estimate(0.1, -0.01, 0.2)) is None
    assert [category(chance) for chance in (0.91, 0.8, 0.5, 0.2, 0)] == [
        "growing", "likely growing", "not changing", "likely declining", "declining",
    ]  # fmt: skip


def test_a_new_rise_leads_the_answer_and_the_old_plateau_does_not():
    found = analysed(table(noisy(np.append(wave(500), 500 * 1.43 ** (np.arange(35) / 7)))))
    assert (found.now.trend, found.now.category, found.now.date) == ("rising", "growing", day(124))
    assert found.now.doubling_days.low < 7 / np.log2(1.43) < found.now.doubling_days.high
    assert "rising by about" in found.summary[1]
    assert found.explanation.end < day(100)
    assert "cannot tell why" not in str(found)


def test_a_present_that_only_looks_level_is_explained_and_called_so():
    found = analysed(table(noisy(wave(500, flat=28), 1, noise=0.2)))
    assert "plateau" not in [phase.kind for phase in found.phases]
    assert (found.now.trend, found.explanation.end) == ("level", day(57))
    assert "about level" in found.summary[1]


@pytest.mark.parametrize("every", [1, 7])
def test_a_fading_end_is_left_out_and_a_real_fall_is_not(every):
    def warned(mean):
        return ["late_reports" in trend_of(noisy(mean, seed), every).warnings for seed in range(10)]

    assert all(warned(steady(1.1) * ARRIVED[::-1]))
    assert sum(warned(steady(0.6)) + warned(steady(1)) + warned(wave(500, 30, 26, 28))) <= 2


def test_completeness_is_the_delays_distribution_function():
    found = completeness(series(np.ones(84)), 6, 2)
    np.testing.assert_allclose(found[::-1], ARRIVED, atol=0.01)


def test_a_rise_behind_late_reports_is_never_a_fall():
    frame = table(noisy(steady(1.1) * ARRIVED[::-1]))
    unaided, stated, final = (analysed(frame, late_days=late).now for late in (None, 6, 0))
    assert (unaided.trend != "falling", stated.trend, final.trend) == (True, "rising", "falling")
    assert ("late_reports" in unaided.warnings, "late_reports" in final.warnings) == (True, False)
    assert stated.last_week.low < steady(1.1)[-10:].mean() < stated.last_week.high * 1.1


def test_dates_of_onset_imply_late_reports_and_the_note_says_what_would_help():
    frame = table(noisy(steady(1)))
    found = analysed(frame.rename(columns={"date": "onset_date"}))
    assert 'dated by "onset_date"' in found.now.warnings["late_reports"]
    assert found.phases[-1].end == day(76)
    assert any("date of report" in note and "late_days=" in note for note in found.notes)
    assert analysed(frame.rename(columns={"date": "report_date"})).now.warnings == {}


@pytest.fixture(scope="module")
def releases():
    rng = np.random.default_rng(0)
    arrivals = rng.multinomial(noisy(steady(1.15)), np.diff(ARRIVED, prepend=0)).cumsum(axis=1)
    rows = [(day(i), day(j), arrivals[i, j - i]) for j in range(40, 84) for i in range(j + 1)]
    return pd.DataFrame(rows, columns=["date", "as_of", "cases"])


def test_one_nowcast_feeds_trend_phases_r_forecast_and_charts(releases, tmp_path):
    found = analysed(releases)
    assert (found.now.trend, found.phases[-1].kind) == ("rising", "growth")
    assert found.reproduction.to_frame()["r"].dropna().iloc[-1] > 1
    week = found.outlook.weeks[1]
    truth = (500 * 1.15 ** ((np.arange(-6, 1) + (week.end - day(83)).days) / 7)).sum()
    assert week.quantiles[found.outlook.levels.index(0.5)] == pytest.approx(truth, rel=0.25)

    ep.save(found, tmp_path)
    published, corrected = (pd.read_csv(tmp_path / name) for name in ("figures.csv", "nowcast.csv"))
    assert published["count"].tolist() == releases["cases"].tail(84).tolist()
    assert corrected["value"].tail(7).sum() == pytest.approx(noisy(steady(1.15))[-7:].sum(), rel=0.15)
    restored = ep.load(tmp_path)
    assert restored.now == found.now
    assert "Expected in the end" in page_of(restored)


def test_as_of_uses_nothing_later(releases):
    then = ep.analyse(ep.read(releases), as_of=day(70), mechanisms=["constant"])
    assert then.now == analysed(releases[releases["as_of"] <= day(70)]).now
    assert then.now.date == day(70)


@pytest.mark.parametrize(
    ("others", "warnings"),
    [
        ({"tests": steady(1, 50_000), "deaths": steady(1, 30)}, set()),
        ({"tests": steady(1, 2000)}, {"high_positivity"}),
        ({"tests": steady(1.25, 200_000)}, {"tests_changing"}),
        ({"admitted": steady(0.8, 30)}, {"signals_disagree"}),
        ({"RSV admissions": steady(0.8, 30)}, set()),
    ],
)
def test_each_warning_has_its_reason(others, warnings):
    frame = table(noisy(steady(1))).rename(columns={"cases": "flu cases"})
    now = analysed(frame.assign(**{name: noisy(mean, 1) for name, mean in others.items()})).now
    assert (set(now.warnings), set(now.others)) == (warnings, set(others))


def test_deaths_that_follow_an_earlier_rise_do_not_disagree():
    frame = table(noisy(wave(5000, 74, 10))).assign(deaths=noisy(wave(100, 88, 0)[:84], 1))
    now = analysed(frame).now
    assert (now.others["deaths"].trend, now.warnings) == ("rising", {})


def test_a_place_that_peaked_a_month_ago_is_not_rising_now():
    means = {"Past": wave(900, 54, 0, 30), "New": steady(1.5, 300), "Flat": steady(1)}
    frame = pd.concat(
        table(noisy(mean, i)).assign(location=name) for i, (name, mean) in enumerate(means.items())
    )
    now = analysed(frame).now
    assert list(now.rising_locations) == ["New"]
    assert now.to_frame()["series"].tolist() == ["curve", "location"]


def test_old_counts_are_stale_and_then_no_present_at_all():
    def now(days):
        return ep.analyse(counts(noisy(steady(1))), as_of=day(83) + timedelta(days), mechanisms=["constant"])

    assert (now(2).now.warnings, list(now(20).now.warnings)) == ({}, ["stale"])
    assert now(100).now is None
    assert "25 March 2001" in now(100).summary[0]
    assert "cannot tell why" not in str(now(100))


def test_a_trough_that_the_curve_has_left_is_not_its_present_level():
    weeks = [640, 600, 530, 470, 440, 420, 400, 400, 550, 550, 720, 750]
    screened = screen(series(noisy(np.repeat(weeks, 7), seed=9, noise=0.35)))
    level = looks_level(screened, PlateauRule())
    assert level == (day(56), day(83))


def test_deaths_that_stop_being_reported_do_not_disagree():
    deaths = np.append(noisy(steady(1, 30))[:58], [9, 0, 2, *[0] * 23])
    now = analysed(table(noisy(steady(1))).assign(deaths=deaths), late_days=0).now
    assert "signals_disagree" not in now.warnings
