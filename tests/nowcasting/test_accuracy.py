"""Against simulations whose final counts are known."""

import numpy as np
import pandas as pd
import pytest
from late import Reported, reported

import epiplateau as ep
from epiplateau.nowcasting.correction import correct


def corrected(frame):
    return correct(ep.read(frame, cumulative=False), "cases", seed=0)


def share_of_truth(found, final, periods=7):
    return found.series.count[-periods:].sum() / final[..., -periods:].sum()


def newest(made, level):
    rows = made.to_frame().query("quantile == @level")
    return rows.groupby("location", sort=False)["value"].last().to_numpy()


@pytest.mark.parametrize("periods", [84, 85, 88])
def test_an_office_that_closes_at_weekends(periods):
    truth = reported([400], periods, weekends=True)
    found = corrected(truth.releases()).total
    assert share_of_truth(found, truth.final) == pytest.approx(1, abs=0.08)
    assert share_of_truth(found, truth.final, 2) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    "releases",
    [range(0, 85, 7), range(81, 85), [day for day in range(85) if day % 7 < 5], [*range(30), *range(70, 85)]],
    ids=["weekly", "four", "weekdays", "long gap"],
)
def test_gaps_between_releases(releases):
    truth = reported([400], 85)
    assert share_of_truth(corrected(truth.releases(releases)).total, truth.final) == pytest.approx(
        1, abs=0.08
    )


def test_weekly_counts_with_a_missed_and_a_late_release():
    truth = reported([900], 30, step=7, delay=10, growth=0.03)
    frame = truth.releases([week for week in range(30) if week != 25])
    frame.loc[frame["as_of"] == truth.day(27), "as_of"] += pd.Timedelta(days=2)
    assert share_of_truth(corrected(frame).total, truth.final, 1) == pytest.approx(1, abs=0.1)


def test_each_place_has_its_own_delay_and_a_new_one_borrows():
    truth = reported([200, 200, 200], 90, delay=[2, 9, 4])
    frame = truth.releases()
    found = corrected(frame[(frame["location"] != "p2") | (frame["as_of"] == truth.day(89))]).by_location
    shares = [share_of_truth(found[f"p{place}"], truth.final[place]) for place in range(3)]
    assert shares[:2] == pytest.approx([1, 1], abs=0.1)
    assert truth.stood(89)[2, -7:].sum() / truth.final[2, -7:].sum() < 0.6
    assert shares[2] == pytest.approx(1, abs=0.25)


def test_a_change_of_delay_is_followed():
    before, after = (reported([400], 150, delay=days, growth=0).events for days in (8, 3))
    truth = Reported(np.concatenate([before[:, :90], after[:, 90:]], axis=1), 1)
    stale = truth.stood(149)[:, -7:].sum() * before[:, 83:90].sum() / before[:, 83:90, :90].sum()
    assert stale > 2 * truth.final[:, -7:].sum()
    assert share_of_truth(corrected(truth.releases()).total, truth.final) == pytest.approx(1, abs=0.2)


def test_counts_that_are_revised_down():
    events = reported([500], 60, delay=0.01, growth=0).events
    days = np.arange(60)
    events[0, days, days + 10] -= np.random.default_rng(1).binomial(events[0, days, days], 0.2)
    truth = Reported(events, 1)
    found = corrected(truth.releases())
    assert share_of_truth(found.total, truth.final) == pytest.approx(1, abs=0.03)
    assert "revised down by" in found.assumptions[0]


def test_reports_beyond_the_longest_delay_seen():
    truth = reported([400], 56, delay=25, shape=0.7)
    found = corrected(truth.releases())
    assert truth.stood(55)[0, :7].sum() < 0.9 * truth.final[0, :7].sum()
    assert found.total.series.count[:7].sum() == pytest.approx(truth.final[0, :7].sum(), rel=0.06)
    assert "later still" in found.assumptions[2]


@pytest.mark.parametrize("overhaul", [None, 19, 29])
def test_counts_that_do_not_change_are_left_alone_even_after_an_overhaul(overhaul):
    truth = reported([900, 50], 30, step=7, delay=0.01, growth=0)
    frame = truth.releases(range(18, 30))
    if overhaul:
        frame.loc[frame["as_of"] >= truth.day(overhaul), "cases"] *= 2
    published = frame.groupby("location")["cases"].last().to_numpy()
    made = ep.nowcast(ep.read(frame))
    assert newest(made, 0.5) == pytest.approx(published, rel=0.02)
    if not overhaul:
        assert np.array_equal(newest(made, 0.01), newest(made, 0.99))
        assert corrected(frame).total.draws.shape == (200, 0)


def test_intervals_cover_the_final_totals():
    truth = reported(np.geomspace(300, 2, 60), 30, step=7, delay=10, growth=0.03)
    made, final = ep.nowcast(ep.read(truth.releases(), cumulative=False)), truth.final[:, -1]
    final = final[np.argsort([f"p{place}" for place in range(60)])]
    for level, (least, most) in {0.025: (0.88, 1), 0.25: (0.35, 0.75)}.items():
        assert least <= np.mean((newest(made, level) <= final) & (final <= newest(made, 1 - level))) <= most


def test_draws_are_joint_and_as_wide_as_the_errors_of_a_trend():
    scores = []
    for seed in range(12):
        truth = reported([100], 70, seed=seed)
        found = corrected(truth.releases()).total
        change = np.log(found.draws[:, -7:].sum(axis=1) / found.draws[:, -14:-7].sum(axis=1))
        real = np.log(truth.final[0, -7:].sum() / truth.final[0, -14:-7].sum())
        scores.append((real - change.mean()) / change.std())
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.4
    assert found.draws.sum(axis=1).var() > 1.2 * found.draws.var(axis=0).sum()
    assert found.draws.mean(axis=0)[-7:] == pytest.approx(found.series.count[-7:], rel=0.06)


def test_a_last_week_that_is_only_incomplete_loses_its_flag_and_a_stopped_feed_does_not():
    for delay, stopped in ((12, False), (0.01, True)):
        frame = reported([900], 30, step=7, delay=delay, shape=8 if stopped else 30, growth=0).releases()
        frame.loc[frame.index[-1], "cases"] *= not stopped
        counts = ep.read(frame)
        assert counts.to_frame()["flag"].iloc[-1] == "stalled"
        assert correct(counts, "cases", seed=0).total.series.flag[-1] == ("stalled" if stopped else "")


def test_an_overhaul_between_the_only_two_releases_is_no_habit():
    truth = reported([900], 30, step=7, delay=0.01, growth=0)
    frame = truth.releases([28, 29])
    frame.loc[frame["as_of"] == truth.day(29), "cases"] *= 2
    assert newest(ep.nowcast(ep.read(frame)), 0.5) == pytest.approx(2 * truth.final[0, -1], rel=0.02)
