"""The answer in at most four sentences."""

import re

import numpy as np
import pytest
from curves import counts, day, noisy, table, wave

import epiplateau as ep
from epiplateau.evidence import verdict
from epiplateau.evidence.conclusion import account
from epiplateau.mechanisms.cause import cause_of
from epiplateau.mechanisms.registry import BUILT_IN


def summary(mean):
    found = ep.analyse(counts(noisy(mean)), mechanisms=["clusters", "constant"]).summary
    assert all(sentence.endswith(".") and ". " not in sentence for sentence in found)
    return found


def test_a_lasting_plateau_gets_since_when_why_what_next_and_how_sure():
    what, why, coming, sure = summary(wave(500))
    level, low, high = map(
        int, re.search(r"flat since .* about (\d+) a day \((\d+) to (\d+)\)", what).groups()
    )
    assert low < level < high
    assert level == pytest.approx(500, rel=0.05)
    assert "cannot tell why" in why
    forecast = re.search(r"is (\d+) cases a day .* plateau holds is \d+%", coming)
    assert int(forecast[1]) == pytest.approx(500, rel=0.2)
    assert "data by region" in sure


def test_a_plateau_that_drifts_is_given_by_the_level_it_has_reached():
    mean = 2000 * 1.025 ** (np.arange(120) / 7)
    what = ep.analyse(counts(noisy(mean, noise=0.03)), mechanisms=["constant"]).summary[0]
    reached = re.search(r"drifting up to about ([\d,]+) a day", what)
    assert int(reached[1].replace(",", "")) == pytest.approx(mean[-1], rel=0.04)


def test_a_plateau_that_has_ended_gives_way_to_what_came_after():
    what, coming, _ = summary(wave(500, fall=40))
    pace = re.search(r"are falling by about (\d+)% a week .* halving in .* falling since", what)
    assert int(pace[1]) == pytest.approx(100 * (1 - np.exp(-0.05 * 7)), abs=4)
    assert "plateau" not in coming


def test_a_chosen_period_gets_its_level():
    count = noisy(wave(500))
    found = ep.analyse(counts(count), explain=(day(45), day(72)), mechanisms=["constant"])
    level = re.search(r"flat for 28 days, at a mean of (\d+) a day \(", found.summary[1])
    assert int(level[1]) == pytest.approx(count[45:73].mean(), rel=0.01)


def test_a_small_daily_count_stays_a_count_a_day():
    level = re.search(r"forecast is ([\d.]+) cases a day \(", summary(np.full(120, 3.0))[-2])
    assert float(level[1]) == pytest.approx(3, rel=0.3)


@pytest.mark.parametrize(
    ("statuses", "why", "sure"),
    [
        ({"testing": "supported", "constant": "contradicted"}, "points to growth hidden", "every other"),
        ({"mine": "supported", "testing": "possible"}, "points to mine.", "a shortage of tests may also"),
        ({"testing": "possible", "mine": "contradicted"}, "allow growth hidden", "tests with deaths"),
        (
            {"a": "possible", "b": "possible", "c": "contradicted"},
            "several causes",
            "speak against c, so do not act on",
        ),
        ({"testing": "contradicted"}, "None of the causes", "No cause is established"),
    ],
)
def test_each_kind_of_verdict_has_its_two_sentences(statuses, why, sure):
    statuses = {
        name: verdict.Verdict(status, (), None, cause_of(BUILT_IN.get(name), name))
        for name, status in statuses.items()
    }
    assert why in account(statuses, {}).why
    assert sure in account(statuses, {}).certainty


def test_nothing_is_said_twice():
    days = np.arange(60)
    frame = table(noisy(3000 * 0.95**days)).assign(tests=noisy(9e4 * 0.95**days))
    said = str(ep.analyse(ep.read(frame, cumulative=False, late_days=0), mechanisms=["constant"]))
    assert len(re.findall(r"[Tt]ests (fell|are falling)", said)) == 1
