from dataclasses import astuple
from datetime import date, timedelta

import epimem
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outputs import page_of
from weekly import subject_of, waves, weeks_to

import epiplateau as ep
from epiplateau.facts import intensity
from epiplateau.facts.season import find_season
from epiplateau.facts.season_chart import season_chart
from epiplateau.wording.subject import sentence

HEIGHTS = dict(zip(range(2016, 2023), (800, 1200, 1000, 1500, 900, 1100, 1300), strict=True))
WINTERS = {f"{year}-02-05": height for year, height in HEIGHTS.items()}


def counts_to(last, counts, days=7):
    dates = pd.date_range(end=last, periods=len(counts), freq=f"{days}D")
    return ep.read(pd.DataFrame({"date": dates, "cases": counts}), cumulative=False, late_days=0)


def season_of(counts, without=()):
    return next(
        (fact for fact in ep.now(counts, without_seasons=without).facts if fact.kind == "season"), None
    )


def season(last, peaks, **options):
    return season_of(counts_to(last, waves(last, peaks, **options), options.get("days", 7)))


@pytest.mark.parametrize("seed", range(20))
def test_thresholds_equal_those_of_epimem(seed):
    rng = np.random.default_rng(seed)
    years = rng.integers(3, 11)
    centre, width = rng.uniform(12, 24, (years, 1)), rng.uniform(2, 5, (years, 1))
    height = rng.lognormal(5, 0.7, (years, 1))
    seasons = rng.poisson(seed / 4 + height * np.exp(-0.5 * ((np.arange(33) - centre) / width) ** 2)) * 1.0
    theirs = epimem.mem_model(seasons.T)
    expected = theirs.epidemic_onset, theirs.medium, theirs.high, theirs.very_high
    assert astuple(intensity.thresholds(seasons)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("height", "level"), [(0, "baseline"), (400, "low"), (1100, "medium"), (5000, "very high")]
)
def test_a_higher_wave_has_a_higher_level(height, level):
    fact = season("2023-02-04", WINTERS | {"2023-02-05": height})
    assert (fact.name, fact.intensity) == ("2022/23", level)


def test_daily_counts_get_the_level_of_weekly_ones():
    daily, weekly = (season("2023-02-04", WINTERS | {"2023-02-05": 1100}, days=days) for days in (1, 7))
    assert daily.intensity == weekly.intensity
    assert daily.thresholds.high == pytest.approx(weekly.thresholds.high, rel=0.1)


def test_an_early_season_is_said_to_be():
    fact = season("2022-11-26", WINTERS | {"2022-12-01": 1100})
    assert 8 <= fact.weeks_early <= 10
    assert "two months earlier than in any of the last six years" in fact.sentence


def test_a_southern_season_lies_within_its_year():
    fact = season("2022-07-23", {f"{year}-07-20": height for year, height in HEIGHTS.items()})
    assert (fact.name, fact.start.month, fact.onset.month) == ("2022", 1, 6)
    assert fact.intensity in ("medium", "high")


def test_the_same_week_keeps_its_date_across_years_of_53_weeks():
    fact = season("2023-01-07", WINTERS)
    assert all(abs(year.end - date(year.end.year, 1, 7)) <= timedelta(4) for year in fact.earlier[:6])
    assert set(np.diff([year.start.toordinal() for year in fact.earlier])) == {-364, -371}


def test_seasons_are_left_out_if_near_empty_or_as_asked():
    peaks = WINTERS | {"2021-02-05": 10, "2019-02-05": 9000}
    counts = counts_to("2023-02-04", waves("2023-02-04", peaks))
    every, fact = season_of(counts), season_of(counts, ["2018/19"])
    assert fact.thresholds.high < 0.7 * every.thresholds.high
    page = page_of(ep.analyse(counts, without_seasons=["2018/19"], mechanisms=["constant"]))
    assert "Left out as asked: 2018/19. Left out as near-empty: 2020/21." in page
    with pytest.raises(ep.InputError, match="2020/21"):
        season_of(counts, ["last winter"])


def test_too_few_seasons_give_a_comparison_and_no_level():
    fact = season("2023-01-14", WINTERS | {"2023-02-05": 100}, years=2)
    assert (fact.intensity, fact.thresholds, fact.standing) == (None, None, "below")
    assert f"{fact.earlier[0].published:,.0f} in 2022" in fact.sentence
    assert season("2023-01-14", WINTERS, years=1) is None


@pytest.mark.parametrize("course", [np.ones_like, lambda t: np.exp(t / 100), lambda t: 2 + np.sin(t / 5)])
def test_a_curve_without_a_season_gets_no_level(course):
    counts = np.random.default_rng(1).poisson(200 * course(np.arange(400.0)))
    fact = season_of(counts_to("2023-02-04", counts))
    assert (fact.intensity, fact.ungraded) == (None, "no_season")


def test_months_are_compared_with_the_same_month():
    months = pd.period_range("2019-01", "2023-03", freq="M")
    table = pd.DataFrame({"month": months.astype(str), "cases": 100 * months.month})
    fact = season_of(ep.read(table, cumulative=False, late_days=0))
    assert [year.published for year in fact.earlier if year.end] == [300] * 4
    assert fact.intensity is None


@given(st.integers(0, 10**6), st.integers(1, 600), st.sampled_from([0, 0.05, 3, 500]))
def test_any_series_gives_short_sentences_and_quotes_only_its_own_counts(seed, length, level):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(level * np.exp(2 * np.sin(np.arange(length) / 8.3) + rng.normal(size=length) / 2))
    weeks = weeks_to(date(2020, 1, 1) + timedelta(seed % 999), counts)
    if fact := find_season(weeks):
        by_end = dict(zip(weeks.end.tolist(), counts, strict=True))
        assert all(year.published == by_end.get(year.end) for year in fact.earlier)
        assert all(year.peak == by_end[year.peak_end] for year in fact.earlier)
        assert len(sentence(fact, subject_of(weeks)).split()) <= 40
        assert fact.name in str(season_chart(fact, weeks))
