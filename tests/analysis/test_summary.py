"""The few sentences that lead."""

import re

import numpy as np
import pytest
from curves import counts, day, noisy, table, wave

import epiplateau as ep
from epiplateau.evidence import verdict
from epiplateau.evidence.conclusion import conclude
from epiplateau.mechanisms.cause import cause_of
from epiplateau.mechanisms.registry import BUILT_IN


def summary(mean, **options):
    found = ep.analyse(counts(noisy(mean, **options)), mechanisms=["clusters", "constant"]).summary
    assert all(sentence.endswith(".") and len(sentence.split()) <= 40 for sentence in found)
    return found


def numbers(pattern, sentence):
    return [float(each.replace(",", "")) for each in re.search(pattern, sentence).groups()]


def test_a_lasting_plateau_gets_the_count_since_when_why_and_what_next():
    latest, what, why, coming = summary(wave(500))
    assert latest.startswith(f"{noisy(wave(500))[-7:].sum():,} cases were reported in the week to 31 March")
    weeks = noisy(wave(500))[-63:].reshape(-1, 7).sum(axis=1)
    assert numbers(r"nine weeks, since 28 January, between (\S+) and (\S+) a week", what) == [
        weeks.min(),
        weeks.max(),
    ]
    assert "cannot tell why" in why
    assert numbers(r"We expect about (\S+) in", coming) == pytest.approx([3500], rel=0.2)


def test_a_plateau_that_drifts_is_given_by_the_level_it_has_reached():
    mean = 2000 * 1.025 ** (np.arange(120) / 7)
    found = ep.analyse(counts(noisy(mean, noise=0.03)), mechanisms=["constant"])
    assert [phase.kind for phase in found.phases] == ["plateau"]
    levels = [np.sqrt(band.low * band.high) / 7 for band in found.outlook.plateau]
    assert [*levels, found.now.last_week.value] == pytest.approx([mean[-1]] * 3, rel=0.04)
    assert numbers(r"We expect about (\S+) in", found.summary[-1]) == pytest.approx([7 * mean[-1]], rel=0.04)


def test_a_plateau_that_has_ended_gives_way_to_what_came_after():
    _, peak, what, coming = summary(wave(500, fall=40))
    assert numbers(r"are falling by about (\d+)% a week", what) == pytest.approx(
        [100 * -np.expm1(-0.35)], abs=4
    )
    assert "peaked" in peak
    assert "plateau" not in coming


def test_a_chosen_period_is_named_with_its_cause():
    found = ep.analyse(counts(noisy(wave(500))), explain=(day(45), day(72)), mechanisms=["constant"])
    assert "For 15 February to 14 March 2001: " in str(found)


def test_a_period_of_a_few_days_is_said_to_be_too_short():
    found = ep.analyse(
        counts(noisy(wave(500))), explain=(day(60), day(62)), mechanisms=["clusters", "constant"]
    )
    assert "3 days is too short" in str(found)


def test_a_small_daily_count_is_forecast_by_the_week():
    assert numbers(r"We expect about (\S+) in", summary(np.full(120, 3.0))[-1]) == pytest.approx(
        [21], rel=0.3
    )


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
    assert why in conclude(statuses, {}).why
    assert sure in conclude(statuses, {}).certainty


def test_nothing_is_said_twice():
    days = np.arange(60)
    frame = table(noisy(3000 * 0.95**days)).assign(tests=noisy(9e4 * 0.95**days))
    said = str(ep.analyse(ep.read(frame, cumulative=False, late_days=0), mechanisms=["constant"]))
    assert len(re.findall(r"[Tt]ests (fell|are falling)", said)) == 1
