import curves
import numpy as np
import pandas as pd
import pytest
import scoringrules
from hubcheck import LEVELS
from outputs import svg
from seasons import seasonal

import epiplateau as ep
from epiplateau import backtest, forecast
from epiplateau.data.counts import by_location
from epiplateau.forecasting import plateau, scores


def read(table, **options):
    return ep.read(table, cumulative=False, **options)


def made_on(record, day):
    return record.quantiles().query("as_of == @day").reset_index(drop=True)


def overall(record):
    return record.to_frame().query("by == 'all'").iloc[0]


@pytest.fixture(scope="module")
def table(weekly_table, waves):
    return weekly_table(waves(16, 50))


@pytest.fixture(scope="module")
def record(table):
    return backtest(read(table), since="2021-05-01")


def test_later_releases_change_no_earlier_forecast(weekly_table, waves, with_releases):
    early = with_releases(weekly_table(waves(4, 24)), 8, share=0.85)
    rewritten = weekly_table(waves(5, 27, level=9000, seed=1)).assign(deaths=7)
    later = pd.concat([early, with_releases(rewritten, 3, share=0.5)])
    before, after = (backtest(read(rows)).quantiles() for rows in (early, later))
    assert (before["as_of"].nunique(), after["as_of"].nunique()) == (8, 11)
    pd.testing.assert_frame_equal(after.head(len(before)), before, check_exact=True)


def test_later_days_change_no_forecast_from_a_cut():
    count = curves.noisy(curves.wave(300, flat=70))
    count[68] *= 8  # a backlog or the start of a surge: only the days after it can tell
    surge = np.append(count[:69], 8 * count[69:])
    plain, surged = (
        backtest(curves.counts(x)).quantiles().query("as_of <= '2001-03-10'") for x in (count, surge)
    )
    assert plain["as_of"].max() == pd.Timestamp(curves.day(68))
    pd.testing.assert_frame_equal(plain, surged, check_exact=True)


def test_a_past_forecast_is_the_one_that_would_have_been_made(table, record, with_releases):
    day = pd.Timestamp("2021-06-05")
    for made in (forecast(read(table, end=day)), forecast(read(table), as_of=day)):
        pd.testing.assert_frame_equal(made.to_frame(), made_on(record, day))
    releases = read(with_releases(table, 3, share=0.9))
    latest = forecast(releases).to_frame()
    pd.testing.assert_frame_equal(made_on(backtest(releases), latest["as_of"][0]), latest)


def test_an_early_rise_is_not_taken_for_running_totals(weekly_table):
    count = [20, 31, 45, 70, 101, 150, 220, 310, 400, 470, 500, 430, 350, 240, 170, 110, 80, 50]
    made = (
        backtest(ep.read(weekly_table(count))).quantiles().query("quantile == 0.5").groupby("as_of").first()
    )
    np.testing.assert_allclose(made["value"], count[4:], rtol=0.4)


def test_scores_agree_with_scoringrules(table, record):
    wide = record.quantiles().pivot(
        index=["as_of", "location", "target_end_date"], columns="quantile", values="value"
    )
    truth = table.set_index(["location", "date"])["cases"].reindex(wide.index.droplevel(0)).to_numpy(float)
    wide, truth = wide[np.isfinite(truth)], truth[np.isfinite(truth)]
    found = overall(record)
    assert found["scored"] == len(truth)
    for name, scale in (("wis", np.asarray), ("log_wis", np.log1p)):
        expected = scoringrules.crps_quantile(scale(truth), scale(wide), np.array(LEVELS), backend="numpy")
        assert found[name] == pytest.approx(expected.mean())
    assert found["cover50"] == pytest.approx(np.mean((wide[0.25] <= truth) & (truth <= wide[0.75])))


def test_intervals_cover_and_the_baseline_is_beaten(record):
    found = overall(record)
    assert 0.43 < found["cover50"] < 0.57
    assert 0.92 < found["cover95"] < 0.99
    assert found["relative_log_wis"] < 0.9
    assert abs(found["bias"]) < 0.1


def test_seasons_are_forecast_well():
    found = overall(backtest(read(seasonal(places=5, years=3)), since="2003-10-01"))
    assert found["relative_log_wis"] < 0.8
    assert 0.9 < found["cover95"] < 0.99


def test_each_breakdown_holds_every_forecast(record):
    groups = record.to_frame().groupby("by")
    horizons, members = groups.get_group("horizon"), groups.get_group("member")
    assert list(horizons["group"]) == ["1", "2", "3", "4"]
    assert horizons["log_wis"].is_monotonic_increasing
    assert {"regression", "shared"} <= set(members["group"])
    assert {*members["scored"], *groups["scored"].sum()[["horizon", "phase"]]} == {overall(record)["scored"]}
    assert b"shared" in svg(record.plot())


def test_a_plateaus_exit_is_harder_than_its_inside():
    found = (
        backtest(curves.counts(curves.noisy(curves.wave(500, flat=90, fall=40))))
        .to_frame()
        .set_index("group")
    )
    inside, leaving = found.loc["inside a plateau"], found.loc["at a plateau's exit"]
    assert leaving["scored"] == pytest.approx(10, abs=4)  # 1 + 2 + 3 + 4 weeks reach past its end
    assert leaving["log_wis"] > 2 * inside["log_wis"]
    assert leaving["bias"] > 0.3


def test_plateaus_as_then_known_are_scored_with_the_brier_skill_of_their_chances(table, record):
    """Again from the written quantiles, with the plateaus that each cut of the file shows."""
    truth, rows = table.set_index(["location", "date"])["cases"], []
    series = by_location(read(table), "cases")
    for (day, place), made in (
        record.quantiles().query("as_of >= '2021-10-15'").groupby(["as_of", "location"])
    ):
        week = plateau.present_week(series[place].take(series[place].end <= np.datetime64(day)))
        for ahead in (2, 4):
            end = day + pd.Timedelta(weeks=ahead)
            if np.isfinite(week) and (place, end) in truth:
                edges = week * 1.05 ** np.array([-4.0, 4.0])
                below = np.interp(edges, made.query("target_end_date == @end")["value"], LEVELS)
                rows.append((ahead, np.searchsorted(edges, truth[place, end]), *np.diff([0, *below, 1])))
    ahead, side, *chances = np.transpose(rows)
    came = np.eye(3)[side.astype(int)]
    base = sum(((came[ahead == n] - came[ahead == n].mean(axis=0)) ** 2).sum() for n in (2, 4))
    found = backtest(read(table), since="2021-10-15").to_frame().query("by == 'plateau'").iloc[0]
    assert len(rows) > 10
    assert found["brier_skill"] == pytest.approx(1 - ((np.transpose(chances) - came) ** 2).sum() / base)


def test_a_stated_delay_corrects_the_last_outcomes_and_no_earlier_cut(table):
    arrived = np.where(table["date"] == table["date"].max(), 0.5, 1)
    table = table.assign(cases=(table["cases"] * arrived).round())
    plain, late = (backtest(read(table, late_days=days), since="2021-11-20") for days in (0, 5))
    pd.testing.assert_frame_equal(plain.quantiles(), late.quantiles())
    assert overall(late)["bias"] < overall(plain)["bias"] - 0.1


def test_bias_runs_from_too_low_to_too_high():
    quantiles = np.array([LEVELS] * 3)
    np.testing.assert_allclose(scores.score(quantiles, np.array([2, 0.5, 0]))["bias"], [-1, 0, 1], atol=1e-12)


def test_the_baseline_is_a_symmetric_walk_from_the_last_week():
    totals = 5000 + np.cumsum(np.random.default_rng(0).normal(0, 30, 400))
    found = scores.flat(np.repeat(totals / 7, 7)[None], 4, 4000, np.random.default_rng(0))[0]
    np.testing.assert_allclose(found[:, LEVELS.index(0.5)], totals[-1])
    spread = found[:, LEVELS.index(0.95)] - totals[-1]
    np.testing.assert_allclose(spread, 1.645 * 30 * np.sqrt([1, 2, 3, 4]), rtol=0.1)


def test_a_release_too_short_to_forecast_from_is_noted(weekly_table, waves, with_releases):
    record = backtest(read(with_releases(weekly_table(waves(2, 6)), 6)))
    assert record.quantiles()["as_of"].nunique() == 5
    assert "no forecast from 2021-01-06" in record.notes[-1]


def test_one_release_gives_a_forecast_and_no_score(table, with_releases):
    record = backtest(read(with_releases(table, 1)))
    assert record.to_frame().empty
    assert "None of their weeks" in str(record)


def test_too_little_to_score_is_refused(table, weekly_table):
    with pytest.raises(ep.InputError, match="at least 5 whole weeks"):
        backtest(read(weekly_table([5, 9, 7, 8])))
    with pytest.raises(ep.InputError, match="since= an earlier day"):
        backtest(read(table), since="2030-01-01")


def test_a_baseline_without_error_gives_no_ratio():
    nothing = pd.DataFrame({"date": pd.date_range("2031-01-01", periods=70), "cases": 0})
    text = str(ep.backtest(ep.read(nothing, cumulative=False)))
    assert " - " in text
    assert "nan" not in text
