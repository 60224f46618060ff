from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from curves import day, noisy, reported, series, share_in, wave
from hypothesis import given
from hypothesis import strategies as st
from phase_finding import CURVES, FEEDS, covers, phases_of

import epiplateau as ep
from epiplateau import InputError
from epiplateau.growth.finder import find_phases
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.present import looks_level
from epiplateau.preparing.screening import screen
from epiplateau.results import Target
from epiplateau.storage.stored import phases_json


def phases(count, every=1, **rule):
    return ep.phases(reported(count, every), **rule)


def kinds(found):
    return [phase.kind for phase in found]


@pytest.mark.parametrize("every", [1, 7])
def test_growth_plateau_and_decay_are_found_with_their_dates(every):
    found = phases(noisy(wave(2000, rise=35, flat=63, fall=42)), every)
    assert kinds(found) == ["growth", "plateau", "decay"]
    growth, plateau, decay = found
    assert abs(plateau.start - day(35)) <= timedelta(max(3, every))
    assert abs(plateau.end - day(98)) <= timedelta(max(4, every))
    assert plateau.mean_daily == pytest.approx(2000, rel=0.04)
    assert growth.weekly_change == pytest.approx(np.expm1(7 * 0.12), rel=0.15)
    assert decay.weekly_change == pytest.approx(np.expm1(-7 * 0.05), rel=0.15)


def test_intervals_cover_the_truth():
    rng = np.random.default_rng(0)
    found = [phases_of(CURVES["plateau of 60 days"][0], FEEDS["region"], rng) for _ in range(60)]
    hits = [covers(p, FEEDS["region"][0]) for each in found for p in each if p.kind == "plateau"]
    assert 57 <= len(hits) <= 60
    assert np.mean(hits, axis=0).min() >= 0.8


def test_a_straight_decline_is_told_from_a_decay():
    (line,) = phases(noisy(np.linspace(5000, 500, 60)))
    (decay,) = phases(noisy(np.geomspace(5000, 500, 60)))
    assert (line.kind, line.shape_clear, decay.kind, decay.shape_clear) == (
        "linear_decline",
        True,
        "decay",
        True,
    )
    assert line.slope_per_day_interval[0] < -4500 / 59 < line.slope_per_day_interval[1]


def test_a_shallow_decline_says_that_its_shape_is_open():
    found = phases(noisy(np.geomspace(1000, 600, 35)))
    assert (kinds(found), found[0].shape_clear) == (["linear_decline"], False)
    assert "cannot tell a straight decline from an exponential" in str(found)


@pytest.mark.parametrize("at", [31, 60, 89])
def test_one_backlog_makes_no_phase(at):
    count = noisy(wave(1000))
    clean = phases(count)
    count[at] += 20_000
    spoilt = phases(count)
    assert kinds(spoilt) == kinds(clean) == ["growth", "plateau"]
    assert spoilt[1].mean_daily == pytest.approx(clean[1].mean_daily, rel=0.02)


def test_a_large_country_is_not_cut_into_slivers():
    ripple = 1 + 0.06 * np.sin(np.arange(300) / 4) + 0.04 * np.sin(np.arange(300) / 9)
    assert kinds(phases(noisy(1e6 * ripple, noise=0.005))) == ["plateau"]


def test_noise_that_hides_the_trend_is_not_a_plateau():
    found = [phases(noisy(np.full(28, 40.0), seed, noise=0.7)) for seed in range(20)]
    assert not any("plateau" in kinds(each) for each in found)
    assert sum(bool(each.unclear) for each in found) >= 16


@pytest.mark.parametrize("level", [300, 1e6])
def test_the_top_of_a_rounded_wave_is_not_a_plateau(level):
    found = phases(noisy(level * np.exp(-(((np.arange(160) - 80) / 20) ** 2) / 2), noise=0.05))
    assert "plateau" not in kinds(found)


def test_a_step_makes_two_plateaus():
    found = phases(noisy(np.repeat([1000.0, 2000.0], 50)))
    assert [(p.kind, round(p.mean_daily, -2)) for p in found] == [("plateau", 1000), ("plateau", 2000)]


def test_length_and_tolerance_are_settable():
    flat, drifting = noisy(wave(5000, flat=40, fall=30)), noisy(5000 * 1.08 ** (np.arange(70) / 7))
    assert "plateau" in kinds(phases(flat))
    assert "plateau" not in kinds(phases(flat, min_days=60))
    assert kinds(phases(drifting)) == ["growth"]
    assert kinds(phases(drifting, tolerance=0.15)) == ["plateau"]


@pytest.mark.parametrize(
    ("rule", "option"), [({"min_days": 2}, "min_days="), ({"tolerance": 5}, "tolerance=")]
)
def test_an_impossible_rule_names_its_option(rule, option):
    with pytest.raises(InputError, match=option):
        phases(noisy(wave(500)), **rule)


def test_days_before_the_first_cases_are_quiet():
    found = phases(noisy(np.append(np.zeros(40), wave(500, rise=50))))
    assert share_in(found, ["quiet"], day(0), day(34)) == 1
    assert kinds(phases(np.zeros(90))) == ["quiet"]


def test_a_plateau_longer_than_any_piece_is_one_phase():
    assert kinds(phases(noisy(np.full(900, 300.0)))) == ["plateau"]


OBSERVATIONS = st.sampled_from([0, 0, 1, 3, 40, 1000, 1e9, -5, np.nan])
RUNS = st.lists(st.tuples(OBSERVATIONS, st.integers(1, 25)), min_size=1, max_size=12)


@given(RUNS, st.sampled_from([1, 7, 30]))
def test_any_series_is_covered_in_order_with_finite_numbers(runs, every):
    values, lengths = zip(*runs, strict=True)
    found = find_phases(screen(series(np.repeat(np.repeat(values, lengths), every), every)), PlateauRule())
    periods = sorted([*found, *found.unclear], key=lambda period: period.start)
    assert all(one.end + timedelta(1) == other.start for one, other in pairwise(periods))
    for phase in found:
        for name in ("start", "end", "mean_daily", "slope_per_day", "weekly_change"):
            low, high = getattr(phase, f"{name}_interval")
            assert low <= getattr(phase, name) <= high
    assert "NaN" not in phases_json(found, found.unclear, found.notes, Target("cases"))


@pytest.mark.parametrize("every", [1, 7])
def test_a_u_shaped_year_and_a_slow_steady_drift_are_not_one_plateau(every):
    weeks = np.arange(308) / 7
    for seed in range(3):
        for mean in (1300 * np.exp(((weeks - 18) / 30) ** 2), 1300 * 1.03**weeks):
            found = phases(noisy(mean, seed), every)
            for phase in (phase for phase in found if phase.kind == "plateau"):
                level = mean[(phase.start - day(0)).days : (phase.end - day(0)).days + 1]
                assert level.max() / level.min() < 1.9
            assert kinds(found)[-1] == "growth" or found[-1].days < 150


def test_five_cases_a_day_are_not_quiet():
    assert all(kinds(phases(noisy(np.full(150, 4.5), seed))) == ["plateau"] for seed in range(3))
    assert "quiet" not in kinds(phases(noisy(np.full(35, 4.5), noise=0.5)))


def test_a_hump_at_the_end_does_not_look_level_and_a_young_plateau_does():
    def level(weeks):
        return looks_level(screen(series(np.repeat(weeks, 7) / 7, 7)), PlateauRule())

    rise = [600, 1100, 2000, 3500, 5000, 6400]
    assert level([*rise, 7600, 8200, 7400, 6300]) is None
    assert level([*rise, 7600, 7900, 7400, 7700])[1] == day(69)


def test_a_fall_starts_after_the_highest_week():
    weeks = [110, 170, 250, 340, 540, 770, 1100, 1570, 2240, 1720, 1260, 990, 690, 580]
    assert [(p.kind, p.start) for p in phases(np.repeat(weeks, 7) / 7, 7)][-1] == ("decay", day(63))


def test_a_small_outbreak_is_not_quiet():
    found = phases(noisy(np.repeat([0.03, 0.9], [170, 42])))
    assert share_in(found, ["quiet"], day(0), day(150)) == 1
    assert share_in(found, ["quiet"], day(185), day(211)) == 0
