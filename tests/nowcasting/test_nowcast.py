import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scoringrules
from hubcheck import LEVELS
from late import Reported, reported
from outputs import svg

import epiplateau as ep
from epiplateau.data.counts import total
from epiplateau.forecasting.engine import Block, one_place
from epiplateau.nowcasting.correction import correct

TRUTH = reported([200, 40], 70)


@pytest.fixture(scope="module")
def counts():
    return ep.read(TRUTH.releases())


def wide(made):
    return made.to_frame().pivot(
        index=["as_of", "location", "target_end_date"], columns="quantile", values="value"
    )


def week(counts, last):
    return counts[..., last - 6 : last + 1].sum(axis=-1)


def test_the_command_writes_the_layout_of_a_forecast(cli, tmp_path):
    TRUTH.two_dates().to_csv(tmp_path / "late.csv", index=False)
    given = ["nowcast", tmp_path / "late.csv", "--date", "onset_date", "--total", "both"]
    run = cli(*given)
    frame = pd.read_csv(io.StringIO(run.out), parse_dates=["as_of", "target_end_date"])
    assert list(frame) == ["as_of", "location", "target", "target_end_date", "quantile", "value"]
    assert len(frame) == 3 * 29 * 23
    assert set(frame["target_end_date"]) == set(TRUTH.day(range(41, 70)))
    assert (np.diff(frame["value"].to_numpy().reshape(-1, 23)) >= 0).all()
    assert "% complete" in run.err
    run = cli(*given, "--since", TRUTH.day(67).date(), "--out", tmp_path / "past.parquet")
    assert "Nowcasts from 3 releases" in run.out
    assert pd.read_parquet(tmp_path / "past.parquet")["as_of"].nunique() == 3
    assert cli(*given, "--out", tmp_path / "late.csv").status == 2


def test_later_releases_change_no_earlier_nowcast(counts):
    alone = ep.nowcast(ep.read(Reported(TRUTH.events[:, :66], 1).releases()), total="both")
    day = TRUTH.day(65).date()
    pd.testing.assert_frame_equal(ep.nowcast(counts, as_of=day, total="both").to_frame(), alone.to_frame())
    many = ep.nowcast(counts, since=TRUTH.day(64).date(), total="both")
    pd.testing.assert_frame_equal(wide(many).loc[[pd.Timestamp(day)]], wide(alone))


def test_a_longest_delay_gives_the_total_as_it_stood_or_will_stand(counts):
    rows = wide(ep.nowcast(counts, max_delay=3)).loc[TRUTH.day(69), "p0"]
    assert (rows.loc[TRUTH.day(60)] == week(TRUTH.stood(63), 60)[0]).all()
    assert rows.loc[TRUTH.day(69), 0.5] == pytest.approx(week(TRUTH.stood(72), 69)[0], rel=0.06)


def test_the_scores_agree_with_scoringrules(counts):
    made = ep.nowcast(counts, since=TRUTH.day(66).date(), max_delay=1)
    rows = wide(made).query("as_of == target_end_date").iloc[:-2]
    outcome = np.ravel([week(TRUTH.stood(day + 1), day) for day in range(66, 69)])
    published = np.ravel([week(TRUTH.stood(day), day) for day in range(66, 69)])
    wis = scoringrules.crps_quantile(outcome.astype(float), rows.to_numpy(), np.array(LEVELS)).mean()
    (scores,) = made.scores().to_dict("records")
    assert scores["scored"] == 6
    assert scores["relative_wis"] == pytest.approx(wis / np.mean(outcome - published), rel=0.15)


def test_weekly_counts_give_five_weeks_and_a_chart():
    made = ep.nowcast(ep.read(reported([500], 20, step=7, growth=0).releases()))
    assert made.to_frame()["target_end_date"].nunique() == 5
    assert "published" in str(made)
    assert b"Expected" in svg(made.plot())
    with pytest.raises(ep.InputError, match="Choose among cases in p0"):
        made.plot(location="elsewhere")


def test_the_total_keeps_the_share_of_a_location_that_is_behind():
    truth = reported([500, 500, 200], 20, step=7, delay=0.01, growth=0)
    frame = truth.releases().iloc[:-1]
    rows = wide(ep.nowcast(ep.read(frame), total="all three")).loc[truth.day(19)]
    assert ("p2", truth.day(19)) not in rows.index
    assert rows.loc[("all three", truth.day(19)), 0.5] == pytest.approx(truth.final[:, -1].sum(), rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"as_of": "2031-03-03"}, "The first release that has an earlier one"),
        ({"as_of": "2031-03-05"}, "no whole week"),
        ({"since": "2032-01-01"}, "The last release is that of 2031-05-11"),
        ({"since": "2031-05-01", "as_of": "2031-05-01"}, "not both"),
        ({"max_delay": -1}, "max_delay"),
        ({"total": "p0"}, "cannot name the total"),
    ],
)
def test_bad_requests_are_refused(counts, arguments, message):
    with pytest.raises(ep.InputError, match=message):
        ep.nowcast(counts, **arguments)


def test_one_release_is_refused_with_the_data_that_would_do():
    with pytest.raises(ep.InputError, match=r"(?s)only once.*as_of.*report_date"):
        ep.nowcast(ep.read(TRUTH.releases([69]).drop(columns="as_of")))


def test_a_forecast_starts_from_the_nowcast():
    made = ep.forecast(ep.read(TRUTH.two_dates(), date="onset_date"), weeks=1, total="both")
    median = made.to_frame().query("location == 'both' and quantile == 0.5")["value"].item()
    assert median == pytest.approx(1.08 * week(TRUTH.final, 69).sum(), rel=0.12)


def test_an_outlook_is_wider_for_the_uncertainty_of_its_nowcast(counts):
    found = correct(counts, "cases", seed=0).total
    assert found.series.count.sum() > total(counts, "cases").count.sum()
    unsure = found.draws * np.random.default_rng(0).lognormal(0, 0.3, (200, 1))
    known = one_place(found.series, {})
    sure, wider = (
        Block(replace(known, draws=draws), 4, 0).quantiles[0, 0] for draws in ({}, {("cases", ""): unsure})
    )
    assert wider[-2] / wider[1] > 1.1 * sure[-2] / sure[1]
