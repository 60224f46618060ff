import numpy as np
import pytest
from curves import counts, day, noisy, wave
from outputs import json_of

import epiplateau as ep


def test_the_latest_plateau_is_fitted_from_the_foot_of_its_own_wave():
    first, second = wave(4000, rise=40, flat=40, fall=110), wave(1500, rise=36, flat=60)
    analysis = ep.analyse(counts(noisy(np.append(first, second))), mechanisms=["clusters"])
    explanation = analysis.explanation
    assert abs((explanation.start - day(226)).days) <= 4
    assert day(186) <= explanation.mechanisms["clusters"].fit.start <= day(200)
    assert "have been about level for" in analysis.summary[1]


def test_a_chosen_period_is_explained_and_no_later_day_is_fitted():
    data = counts(noisy(wave(900, fall=40)))
    analysis = ep.analyse(data, explain=("2001-02-10", day(80)), mechanisms=["feedback"])
    assert (analysis.explanation.start, analysis.explanation.end) == (day(40), day(80))
    assert analysis.explanation.mechanisms["feedback"].fit.end == day(80)
    assert "For 10 February to 22 March 2001: " in str(analysis)
    assert "are falling" in str(analysis)


@pytest.mark.parametrize(
    ("count", "answer"),
    [
        ([12], "too short"),
        ([12, 15, 11, 14, 13, 12, 16, 12, 11, 13], "too short"),
        (np.zeros(80, dtype=int), "No cases were reported"),
        (noisy(20 * np.exp(0.08 * np.arange(60))), "are rising"),
        (np.arange(200) % 50 == 7, "for 42 days"),
    ],
)
def test_a_series_with_nothing_to_explain_gets_a_plain_answer_and_a_report(count, answer, tmp_path):
    analysis = ep.analyse(counts(np.asarray(count, dtype=int)))
    assert analysis.explanation is None
    assert answer in str(analysis)
    assert answer in ep.save(analysis, tmp_path).read_text(encoding="utf-8")
    assert json_of(ep.load(tmp_path)) == (tmp_path / "analysis.json").read_text()


def test_a_chosen_period_of_zeros_gets_a_plain_answer():
    analysis = ep.analyse(
        counts(np.append(np.zeros(40, dtype=int), noisy(wave(90)))), explain=(day(0), day(30))
    )
    assert analysis.explanation is None
    assert "too little to explain" in str(analysis)


def test_counts_without_any_noise_are_a_plateau_with_finite_fits():
    flat = ["clusters", "feedback", "testing", "constant"]
    analysis = ep.analyse(counts(np.full(60, 100)), mechanisms=flat)
    assert [(p.kind, p.days, p.mean_daily) for p in analysis.phases] == [("plateau", 60, pytest.approx(100))]
    for finding in analysis.explanation.mechanisms.values():
        middle = finding.fit.curve[["low", "expected", "high"]].median()
        assert middle["low"] < 100 < middle["high"]
        assert middle["expected"] == pytest.approx(100, rel=0.1)
        assert finding.status == "possible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"explain": ("2001-03-01", "2001-02-01")}, "earlier day first"),
        ({"explain": ("2011-02-01", "2011-03-01")}, "outside the data"),
        ({"explain": ("1 March", "2001-03-20")}, "not a date"),
        ({"target": "deaths"}, "target="),
        ({"seed": -1}, "seed cannot be -1"),
        ({"delay_days": -1}, "delay_days="),
        ({"generation_days": 0}, "generation_days="),
        ({"mechanisms": []}, "at least one"),
    ],
)
def test_bad_settings_name_cause_and_remedy(options, message):
    with pytest.raises(ep.InputError, match=message):
        ep.analyse(counts(noisy(wave(300))), **options)


def test_a_path_in_place_of_counts_is_read():
    with pytest.raises(ep.InputError, match=r"Cannot read counts\.csv"):
        ep.phases("counts.csv")


def test_every_public_name_resolves():
    assert all(getattr(ep, name).__name__.rpartition(".")[2] == name for name in ep.__all__)


def test_the_fit_reaches_back_past_a_rebound():
    days = np.arange(170)
    swing = np.exp(0.7 * np.cos((days - 40) / 7) * np.exp(-np.maximum(days - 40, 0) / 30))
    count = noisy(wave(2000, rise=40, flat=130) * np.where(days < 40, np.exp(0.7), swing), noise=0.03)
    analysis = ep.analyse(counts(count), explain=(day(110), day(169)), mechanisms=["depletion"])
    assert [phase.kind for phase in analysis.phases].count("growth") >= 2
    assert analysis.explanation.mechanisms["depletion"].fit.start < day(15)


def test_the_curve_the_trend_and_the_forecast_are_tidy_frames():
    count = noisy(wave(300))
    analysis = ep.analyse(counts(count), mechanisms=["constant"])
    tables = analysis.tables()
    assert tables["figures"]["count"].tolist() == count.tolist()
    assert tables["now"]["trend"].tolist() == [analysis.now.trend]
    assert tables["forecast"].groupby("target_end_date").size().tolist() == [23] * 4
