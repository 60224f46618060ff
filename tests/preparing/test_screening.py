"""Reading and screening set faults of reporting aside, and keep the epidemic."""

import re

import numpy as np
import pandas as pd
import pytest
from curves import ORIGIN, day, noisy, series

import epiplateau as ep
from epiplateau.data.counts import total
from epiplateau.preparing.screening import screen

QUIET = [0, 1, 0, 3, 2, 1, 0, 2, 4, 2]
STEADY = [291, 275, 302, 288, 279, 296, 283, 290, 277, 285]
SHORT_WAVE = [0] * 6 + [1, 0, 3, 2, 70, 380, 420, 160, 55, 18, 7, 3, 0, 1, 0, 0, 2, 4, 9, 7, 3, 5, 2, 6, 4, 3]


def read(count, every):
    days = pd.date_range(ORIGIN, periods=len(count), freq=f"{every}D")
    return ep.read(pd.DataFrame({"date": days, "cases": count}), cumulative=False)


def left_out(count, every):
    """The counts that reading or screening flagged."""
    found = screen(total(read(count, every), "cases")).series
    return found.count[found.flag != ""].tolist()


def accounted(phases):
    return sum(phase.mean_daily * phase.days for phase in phases)


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize(
    "count",
    [
        SHORT_WAVE,
        [*QUIET, 70, 420, 100, 20, *QUIET],
        [*QUIET, 400, 120, 30, 8, *QUIET],
        [*STEADY, 700, 2600, 900, *STEADY],
        [*STEADY, *(count // 4 for count in STEADY)],
        [*STEADY, *(count * 4 for count in STEADY)],
        [*QUIET, 70, 380, 420, 160, 55, 0, 0, 0, 0, 0],
        [0] * 10 + [40, 60, 50, 45] + [0] * 10,
        [*STEADY, 700, 1900],
        [*STEADY, 1400, 1500],
    ],
    ids=str,
)
def test_waves_steps_and_their_zeros_are_kept(count, every):
    assert left_out(count, every) == []


@pytest.mark.parametrize("count", [[*STEADY, 159], [*STEADY, 159, 70], [*STEADY, 1400], [*QUIET, 70]])
def test_a_sharp_move_in_the_newest_week_is_kept(count):
    assert left_out(count, 7) == []


def test_the_weeks_without_cases_between_two_waves_are_kept():
    assert left_out([200, 340, 380, 420, 160, 55, *[0] * 6, 40, 170, 390, 410, 350, 300], 7) == []


@pytest.mark.parametrize("weeks", range(9, 20))
def test_a_wave_is_kept_on_every_week_of_its_course(weeks):
    assert left_out(SHORT_WAVE[:weeks], 7) == []


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize("fault", [[900], [5000], [5000, 4000], [30]])
def test_a_count_that_stands_alone_is_left_out(fault, every):
    assert left_out([*STEADY, *fault, *STEADY], every) == fault


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize("fault", [[40], [0, 0, 0]])
def test_a_fault_at_the_end_is_left_out(fault, every):
    assert left_out([*STEADY, *fault], every) == fault


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize("before", [STEADY, [0] * 60])
def test_the_newest_count_is_a_jump_and_never_a_fault(before, every):
    found = screen(total(read([*before, 9000], every), "cases"))
    (jump,) = found.disruptions
    assert (found.faults, found.kept.count[-1], jump.kind, jump.after) == ((), 9000, "jump", 9000)
    assert jump.before == pytest.approx(np.mean(before), rel=0.05, abs=1)
    assert found.smoothed.rate[-2] * every == pytest.approx(np.mean(before), rel=0.05, abs=1)


def test_a_fault_is_given_as_published_and_as_expected():
    (fault,) = screen(total(read([*STEADY, 5000, *STEADY], 1), "cases")).faults
    assert (fault.kind, fault.end, fault.published) == ("backlog", day(10), 5000)
    assert fault.expected == pytest.approx(np.mean(STEADY), rel=0.05)


def test_a_burst_out_of_nothing_is_an_outbreak_and_a_lone_count_is_not():
    assert left_out([0] * 60 + [5, 80, 6, 1, 0, 0, 0], 1) == []
    assert left_out([0] * 60 + [0, 80, 0, 0, 0, 0, 0], 1) == [80]


def test_a_wave_can_pass_within_one_month():
    assert screen(series(np.repeat([*STEADY, 5000, *STEADY], 30), 30)).faults == ()


def test_a_feed_that_stops_after_its_usual_weekend_dip_has_stalled():
    count = noisy(np.full(42, 150.0), noise=0.05, weekdays=[1.2, 1.3, 1.3, 1.2, 1.1, 0.6, 0.35])
    assert left_out([*count, 0, 0, 0, 0], 1) == [0, 0, 0, 0]


def test_a_short_silence_amid_high_counts_is_a_stall_however_it_began():
    assert left_out([*STEADY, 160, 55, 0, 0, *STEADY], 1)[-2:] == [0, 0]


def test_a_large_feed_that_stops_while_falling_has_stalled():
    assert left_out([30_000, 31_000, 28_000, 24_000, 19_000, 14_000, 9000, 0, 0, 0], 7) == [0, 0, 0]


def test_the_share_left_out_counts_events_alone():
    notes = " ".join(screen(series([*STEADY, 5000, -20, np.nan, *STEADY])).notes)
    assert re.findall(r"That is (\d+)%", notes) == [f"{100 * 5000 / (5000 + 2 * sum(STEADY)):.0f}"]
    assert screen(series([0] * 10)).notes == ()


@pytest.mark.parametrize("pair", [[-3000, 3580], [3580, -3000], [-700, -2300, 3870]])
def test_a_correction_and_the_report_that_undoes_it_are_one_report(pair):
    found = screen(series([*STEADY, *STEADY, *pair, *STEADY[:2]])).series
    assert (set(found.flag), found.days.max(), found.count[20]) == ({""}, len(pair), sum(pair))


@pytest.mark.parametrize("seed", range(20))
def test_netting_keeps_the_total_and_leaves_no_negative_count_unflagged(seed):
    rng = np.random.default_rng(seed)
    count = rng.poisson(5, 80) + rng.choice([0, 0, 0, -20, 25], 80)
    found = screen(series(count))
    assert found.series.count.sum() == count.sum()
    assert found.kept.count.min() >= 0


def test_a_correction_of_earlier_weeks_stays_apart_from_the_next_report():
    found = screen(series([*STEADY, -250, *STEADY])).series
    assert found.count[found.flag != ""].tolist() == [-250]


def test_the_phases_hold_a_short_wave():
    assert accounted(ep.phases(read(SHORT_WAVE, 7))) == pytest.approx(sum(SHORT_WAVE), rel=0.2)


def outbreak(seed):
    """A background with one or two waves of any width and height, and perhaps a backlog of any size."""
    rng = np.random.default_rng(seed)
    every, days = rng.choice([1, 7]), np.arange(280)
    mean = np.full(len(days), 10 ** rng.uniform(-1.5, 1.5))
    for _ in range(rng.integers(1, 3)):
        since, width = days - rng.uniform(30, 270), rng.uniform(0.8, 4) * (5 if every == 7 else 2)
        mean += 10 ** rng.uniform(1, 3) * np.exp(-0.5 * (since / np.where(since < 0, width, 2 * width)) ** 2)
    count = noisy(mean, seed).reshape(-1, every).sum(axis=1)
    backlog = int(count.sum() * rng.uniform(0.05, 2)) if seed % 3 == 0 else 0
    count[rng.integers(len(count))] += backlog
    return count, every, backlog


@pytest.mark.parametrize("seed", range(30))
def test_the_phases_account_for_the_events_or_the_notes_say_what_was_left_out(seed):
    count, every, backlog = outbreak(seed)
    counts = read(count, every)
    phases, screened = ep.phases(counts), screen(total(counts, "cases"))
    unclear = sum(screened.kept.between(period.start, period.end).count.sum() for period in phases.unclear)
    if shares := re.findall(r"That is ([\d.]+)%", " ".join(phases.notes)):
        assert backlog
        said = sum(map(float, shares)) / 100
        assert said == pytest.approx(backlog / count.sum(), abs=0.15)
    else:
        assert accounted(phases) + unclear == pytest.approx(count.sum(), rel=0.2)


@pytest.mark.parametrize("silence", [np.nan, 0])
def test_a_location_that_stopped_long_ago_gets_no_forecast(silence):
    table = pd.DataFrame(dict.fromkeys(("Going", "Paused", "Stopped"), STEADY * 4), dtype=float)
    table += [0, 7, 31]
    table.iloc[-4:, 1] = table.iloc[-20:, 2] = silence
    table.index = pd.date_range(ORIGIN, periods=40, freq="7D", name="date")
    made = ep.forecast(ep.read(table, cumulative=False))
    assert set(made.to_frame()["location"]) == {"Going", "Paused"}
    assert "no forecast of cases for Stopped" in " ".join(made.assumptions)


def test_a_file_that_stopped_long_ago_gets_no_forecast():
    counts = read(STEADY * 2 + [0] * 20, 7)
    with pytest.raises(ep.InputError, match="seems to have stopped"):
        ep.forecast(counts)
    assert ep.analyse(counts).outlook is None
