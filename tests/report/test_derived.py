"""What a report derives from a stored analysis."""

from dataclasses import replace

import numpy as np
import pytest
from curves import counts, day, noisy, table, wave
from outputs import page_of

import epiplateau as ep
from epiplateau.analysis.derived.futures import futures
from epiplateau.analysis.derived.hidden import hidden


@pytest.fixture(scope="module")
def analysis():
    return ep.analyse(counts(noisy(wave(800))), mechanisms=["clusters", "feedback", "constant"])


def test_hidden_infections_are_those_of_the_feedback_paper(analysis):
    found = hidden(analysis)
    assert found.reports == pytest.approx(800, rel=0.05)
    paper = ep.feedback.hidden(found.reports).ranges
    assert (found.infections.low, found.infections.high) == pytest.approx(paper["exposures"], rel=0.05)
    assert found.infected.low < paper["infected"][0] < paper["infected"][1] < found.infected.high


def test_a_chosen_period_hides_infections_behind_its_own_mean():
    count = noisy(wave(800, fall=40))
    found = hidden(ep.analyse(counts(count), explain=(day(70), day(125)), mechanisms=["constant"]))
    assert found.reports == pytest.approx(count[70:126].mean())


def test_each_run_is_the_answer_of_whatif(analysis):
    answers = futures(analysis).answers
    assert {name: len(found.effects) for name, found in answers.items()} == {
        "clusters": 4,
        "feedback": 5,
        "constant": 4,
    }
    asked = ep.whatif(analysis, {"contacts": 0.8}).effects["feedback"]
    run = answers["feedback"].effects["20% fewer contacts"]
    assert run.changed.last_week == asked.changed.last_week
    assert run.infections_averted_share == asked.infections_averted_share
    drawn = answers["feedback"].curves.query("run == '20% fewer contacts' and quantity == 'reports'")
    daily = asked.curves.query("future == 'changed' and quantity == 'reports'").set_index("date")
    np.testing.assert_allclose(drawn["value"], daily.loc[drawn["date"], "value"])


def test_infections_start_at_one_and_ignore_testing_where_nobody_reacts(analysis):
    curves = futures(analysis).answers["constant"].curves.query("quantity == 'infections'")
    doubled, unchanged = (
        curves[curves["run"] == run]["value"].to_numpy() for run in ("testing doubled", "no change")
    )
    assert doubled[0] == pytest.approx(1)
    np.testing.assert_allclose(doubled, unchanged[-len(doubled) :])


def test_a_contradicted_cause_has_no_runs_and_a_supported_one_comes_first(analysis):
    statuses = {"clusters": "possible", "feedback": "contradicted", "constant": "supported"}
    found = {
        name: replace(each, status=statuses[name]) for name, each in analysis.explanation.mechanisms.items()
    }
    changed = replace(analysis, explanation=replace(analysis.explanation, mechanisms=found))
    assert list(futures(changed).answers) == ["constant", "clusters"]


@pytest.mark.parametrize(
    ("status", "target", "moved"),
    [
        ("supported", "cases", "spread to new places stopped"),
        ("possible", "cases", "testing doubled"),
        ("possible", "deaths", "spread to new places stopped"),
    ],
)
def test_the_first_change_that_is_shown_suits_the_verdict(status, target, moved):
    frame = table(noisy(wave(800))).rename(columns={"cases": target})
    analysis = ep.analyse(frame, cumulative=False, late_days=0, mechanisms=["clusters"])
    found = {"clusters": replace(analysis.explanation.mechanisms["clusters"], status=status)}
    changed = replace(analysis, explanation=replace(analysis.explanation, mechanisms=found))
    assert futures(changed).initial == moved


def test_a_fit_that_is_not_the_built_in_one_of_its_name_is_left_out(analysis):
    found = analysis.explanation.mechanisms
    other = replace(found["clusters"], fit=replace(found["clusters"].fit, mechanism="feedback"))
    mechanisms = {"clusters": found["clusters"], "feedback": other}
    runs = futures(replace(analysis, explanation=replace(analysis.explanation, mechanisms=mechanisms)))
    assert (list(runs.answers), runs.left_out) == (["clusters"], ("feedback",))


@pytest.mark.parametrize(
    ("status", "leaning", "shown"),
    [("supported", None, 2), ("possible", "for", 2), ("possible", None, 0), ("contradicted", None, 0)],
)
def test_the_papers_answers_are_given_where_their_cause_is_likely(analysis, status, leaning, shown):
    explained = analysis.explanation
    judged = {name: replace(v, status=status, leaning=leaning) for name, v in explained.mechanisms.items()}
    page = page_of(replace(analysis, explanation=replace(explained, mechanisms=judged)))
    assert page.count('<p class="theory">') == shown
