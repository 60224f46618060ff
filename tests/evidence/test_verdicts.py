"""Whole analyses of simulated and real outbreaks."""

import pytest
from outbreaks import CAUSES, simulate
from outputs import json_of, svg, why_on_page

import epiplateau as ep


def with_status(analysis, status):
    return {name for name, finding in analysis.explanation.mechanisms.items() if finding.status == status}


@pytest.mark.parametrize("cause", CAUSES)
def test_the_true_cause_stands_and_no_false_one_is_supported(cause, tmp_path):
    outbreak = simulate(cause, seed=1001)
    analysis = ep.analyse(
        ep.read(outbreak.table(), cumulative=False, strains=outbreak.strains), explain=outbreak.period
    )
    assert with_status(analysis, "supported") == {cause} - {"constant", "depletion"}
    assert cause not in with_status(analysis, "contradicted")

    ep.save(analysis, tmp_path)
    restored = ep.load(tmp_path)
    assert json_of(restored) == (tmp_path / "analysis.json").read_text()
    for evidence in restored.explanation.evidence.values():
        assert all(number.low <= number.value <= number.high for number in evidence.numbers.values())
        assert b"<path" in svg(evidence.plot())


def test_a_total_alone_says_that_it_cannot_tell_and_what_would():
    outbreak = simulate("clusters", seed=1001)
    analysis = ep.analyse(
        ep.read(outbreak.table(total_only=True), cumulative=False, late_days=0), explain=outbreak.period
    )
    assert with_status(analysis, "supported") == set()
    assert "cannot tell why" in str(analysis)
    assert "data by region" in why_on_page(analysis)
    with pytest.raises(ep.InputError, match="no locations"):
        analysis.explanation.evidence["parts"].plot()


WORLD = "time_series_covid19_confirmed_global.csv"


@pytest.mark.parametrize(
    ("file", "where", "period", "mechanism", "status"),
    [
        (WORLD, None, ("2020-04-01", "2020-05-15"), "clusters", "supported"),
        (WORLD, None, None, "clusters", "supported"),
        ("dpc-covid19-ita-province.csv", None, ("2020-03-28", "2020-05-05"), "clusters", "possible"),
        (WORLD, {"Country/Region": "Sweden"}, ("2020-04-05", "2020-05-31"), "clusters", "possible"),
        ("all-states-history.csv", None, ("2020-04-15", "2020-05-25"), "testing", "contradicted"),
    ],
)
def test_the_papers_own_examples(real_data, file, where, period, mechanism, status):
    analysis = ep.analyse(ep.read(real_data / "2020" / file, where=where), explain=period)
    assert analysis.explanation.mechanisms[mechanism].status == status
