"""Measurements beside the cases, or in their place, from a table to the verdict's words."""

import re

import numpy as np
import pytest
import studies
from curves import day, noisy, table, wave

import epiplateau as ep
from epiplateau.evidence.conclusion import conclude

DAYS = np.arange(112)
CASES = noisy(wave(800, 30, 82), noise=0.05)


def course(level, factor, noise=0.1):
    return level * factor ** ((DAYS - 30) / 7) * np.random.default_rng(1).lognormal(0, noise, len(DAYS))


def examined(target=None, **columns):
    signals = [name for name in columns if name not in ("deaths", "admissions")]
    counts = ep.read(table(CASES).assign(**columns), cumulative=False, late_days=0, signal=signals)
    analysis = ep.analyse(counts, target=target, explain=(day(30), day(111)), mechanisms=["constant"])
    return analysis.explanation.evidence["tests_and_deaths"]


def judged(found, *names):
    return tuple(studies.judged(found.findings, name) for name in names)


@pytest.mark.parametrize(("name", "level"), [("viral load", 4e5), ("percent of visits", 3)])
def test_a_measurement_that_falls_beside_flat_cases_shows_a_hidden_fall(name, level):
    found = examined(**{name: course(level, 0.85)})
    assert judged(found, "constant", "detection", "testing") == ("contradicted", "for", "contradicted")
    assert found.numbers[f"{name}_weekly_change"].value == pytest.approx(-0.15, abs=0.01)
    assert found.to_frame().groupby("measure")["value"].max()[name] < 3 * level


def test_wastewater_that_rises_beside_flat_cases_shows_hidden_growth():
    found = examined(wastewater=course(4e5, 1.15))
    assert judged(found, "testing", "constant") == ("supported", "contradicted")


def test_a_rate_that_may_be_the_cases_themselves_rules_nothing_out():
    assert judged(examined(rate=CASES / 53.1), "testing") == ("possible",)


def test_a_published_positivity_stands_for_the_tests():
    share = 100 * CASES / course(9000, 1.2, 0.02)
    found = examined(positivity=share, deaths=noisy(course(200, 0.85, 0), 2))
    assert judged(found, "detection") == ("supported",)
    assert found.numbers["tests_weekly_change"].value == pytest.approx(0.2, abs=0.01)
    assert found.numbers["positivity"].value == pytest.approx(
        CASES[30:].sum() / course(9000, 1.2, 0.02)[30:].sum(), rel=0.1
    )


def test_flat_wastewater_is_never_put_down_to_a_shortage_of_tests():
    found = examined("wastewater", wastewater=course(4e5, 1), admissions=noisy(course(30, 1.15, 0)))
    assert judged(found, "testing") == ("contradicted",)


def test_officials_read_no_term_of_art_and_are_asked_only_for_what_is_missing():
    counts = ep.read(table(CASES).assign(admitted=noisy(course(200, 0.85, 0), 2)), cumulative=False)
    analysis = ep.analyse(counts)
    found = analysis.explanation
    said = [reason for each in found.mechanisms.values() for reason in each.evidence]
    said += [each.summary for each in found.evidence.values()]
    assert not re.search(r"Bayes|correlation|simulation|noise|drift|score|positivity|\bR\b", " ".join(said))
    assert "Admissions have fallen by about 15% a week" in conclude(found.mechanisms, found.evidence).why
    assert "Admissions fell by about 15% a week" in conclude(found.mechanisms, found.evidence, past=True).why
    assert conclude(found.mechanisms, found.evidence).certainty.endswith("to have the number of tests.")
