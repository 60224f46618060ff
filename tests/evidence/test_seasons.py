"""The period against the same weeks of earlier years."""

from dataclasses import replace

import numpy as np
import pytest
from curves import day, noisy, series
from studies import study_of

import epiplateau as ep
from epiplateau.evidence import seasons, verdict
from epiplateau.evidence.study import Data
from epiplateau.inference.fitter import Window
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.preparing.screening import Screened

DAYS = np.arange(1092)
#: 1 in the middle of the last eight weeks of every year, and -1 half a year away.
CYCLE = np.cos(2 * np.pi * (DAYS - 1064) / 365.25)


def counted(logs):
    return series(noisy(500 * np.exp(logs), noise=0.05), 7)


def found(logs, weeks=8, years=3.0):
    own = counted(logs).take(slice(-round(52 * years), None))
    start = day(1092 - 7 * weeks)
    return seasons.examine(study_of(Data(Screened.unflagged(own)), Window(start, start, day(1091))))


def shown(*arguments, **options):
    return {finding.name for finding in found(*arguments, **options).findings if finding.shown}


@pytest.mark.parametrize(("side", "word"), [(-1, "trough"), (1, "top")])
def test_the_usual_trough_or_top_is_found_at_any_level(side, word):
    result = found(side * CYCLE + np.log(3) * DAYS / 365.25 / 4, years=2)
    assert result.findings[0].shown
    assert f"at the {word} of the year" in result.summary
    assert result.numbers["ratio_to_earlier_years"].value == pytest.approx(3**0.25, rel=0.05)


def test_a_season_may_come_a_month_late():
    def winters(late):
        return sum(3 * np.exp(-(((DAYS - peak) / 18) ** 2)) for peak in (170, 535, 900 + late))

    assert (shown(winters(35), years=2), shown(winters(100), years=2)) == ({"usual_for_season"}, set())


def test_a_trough_where_the_top_should_be_is_unusual():
    assert shown(np.where(DAYS < 800, CYCLE, -CYCLE)) == {"unusual_for_season"}


def test_the_usual_flank_is_no_trough():
    assert shown(np.roll(CYCLE, 91)) == set()


def test_a_new_wave_far_above_last_winters_is_not_the_usual_top():
    assert "usual_for_season" not in shown(CYCLE + np.log(6) * DAYS / 365.25, years=2)


def test_a_trough_that_lasts_into_the_usual_rise_is_not_usual():
    usual = -np.roll(CYCLE, -70)
    failed = np.where(DAYS > 1000, usual[1000], usual)
    assert [("usual_for_season" in shown(logs, weeks=26)) for logs in (usual, failed)] == [True, False]


def test_a_few_weeks_without_reports_do_not_move_the_trough():
    assert shown(np.where((DAYS > 735) & (DAYS < 757), -3.5, -CYCLE), years=3) == {"usual_for_season"}


def test_where_waves_recur_a_swing_only_leans_towards_a_response():
    def sign(logs):
        findings = [ep.Finding("behavioural_response", "It swings.", strength=4), *found(logs).findings]
        return verdict.judged(list(verdict.signs_from(findings, {"feedback": BUILT_IN["feedback"].cause})))

    flank = np.roll(CYCLE, 91)
    assert (sign(flank), sign(0.2 * flank)) == (("possible", "for"), ("supported", None))


def test_a_faint_cycle_is_no_season():
    assert shown(0.15 * CYCLE) == set()


def test_waves_that_keep_to_no_season_seldom_pass_for_one():
    passed = []
    for seed in range(60):
        shocks = np.random.default_rng(seed).normal(size=1092 + 240)
        waves = np.convolve(shocks, np.exp(-((np.arange(-120, 121) / 50) ** 2)), "valid")
        passed.append("usual_for_season" in shown(waves / waves.std(), years=2))
    assert np.mean(passed) <= 0.05


def test_it_takes_half_an_earlier_year_and_a_period_within_one_season():
    assert found(-CYCLE, years=1.3) is None
    assert found(-CYCLE, weeks=45) is None
    assert found(-CYCLE, years=1.6).numbers


def test_the_mechanism_redraws_this_year_from_earlier_ones_alone():
    logs = np.where(DAYS < 1092 - 364, -CYCLE, 0)
    usual = seasons.usual_course(counted(logs), day(1036), day(1091), day(900))
    values = {"level": np.array([500 / np.e]), "swing": np.ones(1), "shift_days": np.zeros(1)}
    np.testing.assert_allclose(
        replace(BUILT_IN["season"], usual=usual).expected(values, 180)[0],
        500 * np.exp(-CYCLE[900:1080]),
        rtol=0.12,
    )


def test_a_top_far_below_the_usual_one_is_not_the_usual_course():
    assert "usual_for_season" not in shown(2 * CYCLE - np.log(20) * (DAYS > 728))


def test_a_small_yearly_wave_is_not_called_the_trough():
    result = found(-2 * CYCLE + np.exp(-(((CYCLE - 1) / 0.1) ** 2)) * 1.5)
    assert "low for the year, at" in result.summary
    assert "at the trough" not in result.summary


def test_a_year_with_next_to_nothing_does_not_set_the_comparison():
    assert "about that of the same weeks in the latest" in found(CYCLE - 6 * (DAYS < 400)).summary
