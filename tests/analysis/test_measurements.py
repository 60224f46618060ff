"""One epidemic seen as counts, as a percentage and as a concentration."""

import numpy as np
import pandas as pd
import pytest
from curves import ORIGIN, day, noisy, share_in, wave
from outputs import json_of

import epiplateau as ep

DAYS = pd.date_range(ORIGIN, periods=168)
CURVE = wave(1, rise=28, flat=91, fall=49)


def percentage(curve=CURVE, by=1):
    weeks = curve.reshape(-1, 7).mean(axis=1) * np.random.default_rng(0).lognormal(0, 0.05, len(curve) // 7)
    return pd.DataFrame({"date": DAYS[6 : len(curve) : 7], "share_of_visits": (4 * weeks).round(2) / by})


def concentration(curve=CURVE, by=1):
    values = (4e5 * curve * np.random.default_rng(1).lognormal(0, 0.2, len(curve))).round()
    return pd.DataFrame({"date": DAYS[: len(curve)], "copies_per_litre": values / by})[::2]


def cases(curve=CURVE):
    return pd.DataFrame({"date": DAYS[: len(curve)], "cases": noisy(600 * curve)})


def analysed(source, **options):
    return ep.analyse(ep.read(source, **options), mechanisms=["constant"])


@pytest.mark.parametrize(("seen", "level"), [(cases, 600), (percentage, 4), (concentration, 4e5)])
def test_every_view_gives_the_same_phases_in_its_own_unit(seen, level):
    phases = ep.phases(ep.read(seen()))
    assert share_in(phases, ["growth"], day(0), day(27)) > 0.7
    assert share_in(phases, ["plateau"], day(28), day(118)) > 0.8
    assert share_in(phases, ["decay", "linear_decline"], day(119), day(166)) > 0.7
    assert next(p for p in phases if p.kind == "plateau").mean_daily == pytest.approx(level, rel=0.08)


@pytest.mark.parametrize(
    ("seen", "by", "unit"), [(percentage, 100, "share of visits"), (concentration, 1e3, "/L")]
)
def test_the_unit_changes_no_finding_and_survives_storage(seen, by, unit, tmp_path):
    one, other = (analysed(seen(CURVE[:112], each)) for each in (1, by))
    assert one.now.trend == other.now.trend == "level"
    assert one.now.weekly_change.value == pytest.approx(other.now.weekly_change.value, abs=1e-6)
    assert [(p.kind, p.end) for p in one.phases] == [(p.kind, p.end) for p in other.phases]
    assert one.now.last_week.value == pytest.approx(by * other.now.last_week.value)
    medians = [each.outlook.to_frame()["value"].median() for each in (one, other)]
    assert medians[0] == pytest.approx(by * medians[1], rel=1e-3)
    assert unit in one.summary[0]
    assert "a day" not in " ".join(one.summary)
    ep.save(one, tmp_path)
    assert json_of(ep.load(tmp_path)) == (tmp_path / "analysis.json").read_text()


def test_a_signal_that_rises_beside_flat_cases_is_a_warning():
    rising = np.exp(0.04 * (np.arange(112) - 70).clip(0))
    found = analysed([cases(CURVE[:112]), concentration(CURVE[:112] * rising).assign(site="Works")])
    assert (found.label, found.now.trend) == ("", "level")
    assert found.now.others["copies_per_litre"].trend == "rising"
    assert "have risen" in found.now.warnings["signals_disagree"]


def test_the_lag_of_a_signal_is_found():
    waves = np.exp(np.sin(np.arange(178) / 12))
    lag = analysed([cases(waves[:168]), concentration(waves[10:])]).now.signal_lags["copies_per_litre"]
    assert lag.low <= -10 <= lag.high < 0


def test_values_at_their_rounding_step_are_not_called_level():
    frame = percentage().assign(share_of_visits=[*np.linspace(2.3, 0.1, 12).round(1), *[0.1] * 12])
    found = analysed(frame)
    assert found.now.trend == "unclear"
    assert any("rounding" in note for note in found.notes)


def test_a_nowcast_adds_up_neither_groups_nor_places():
    """Each value is published a tenth too low, and put right a week later."""
    weeks = pd.date_range("2024-01-06", periods=20, freq="7D")
    rows = [
        (
            weeks[release] + pd.Timedelta(days=4),
            weeks[week],
            place,
            age,
            level * part * (0.9 + 0.1 * (week < release)),
        )
        for release in range(8, 20)
        for week in range(release + 1)
        for place, level in (("North", 100), ("South", 300))
        for age, part in (("0-14", 3), ("total", 1))
    ]
    counts = ep.read(
        pd.DataFrame(rows, columns=["as_of", "date", "region", "age", "ili_rate"]).round({"ili_rate": 1})
    )
    table = ep.nowcast(counts, total="Both").to_frame()
    medians = table[table["quantile"] == 0.5].groupby("location")["value"].last()
    assert medians.to_dict() == pytest.approx({"North": 100, "South": 300, "Both": 200}, rel=0.04)


def test_a_published_positivity_beside_cases_warns_when_it_is_high():
    for percent, warned in ((25.5, True), (2.5, False)):
        frame = cases(CURVE[:56]).assign(positivity=percent + np.arange(56) % 3)
        assert ("high_positivity" in analysed(frame, signal="positivity").now.warnings) == warned


def test_one_week_after_a_summer_break_shows_no_direction():
    frame = percentage(np.exp(0.02 * np.arange(168)) / 10)
    assert analysed(frame).now.trend == "rising"
    assert analysed(frame.drop(range(10, 23))).now.trend == "unclear"


def test_a_concentration_that_is_no_longer_or_never_detected():
    frame = concentration(np.exp(-0.05 * np.arange(168)))
    frame["copies_per_litre"] = [f"{x:.0f}" if x > 2e4 else "<LOD" for x in frame["copies_per_litre"]]
    assert "was not detected" in analysed(frame).summary[0]
    assert "was not detected" in analysed(frame.assign(copies_per_litre="<LOD")).summary[0]
