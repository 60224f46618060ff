"""What the first page says."""

import csv
import re
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from curves import counts, day, noisy, table, wave
from outputs import page_of

import epiplateau as ep
from epiplateau.report.briefing import first_page


def with_status(analysis, status):
    found = {name: replace(each, status=status) for name, each in analysis.explanation.mechanisms.items()}
    return replace(analysis, explanation=replace(analysis.explanation, mechanisms=found))


def drawn(chart, column):
    """The values of a column, from the first layer that has it."""
    spec = chart.to_dict()
    sources = (layer["data"] for layer in spec["layer"])
    texts = (source.get("values") or spec["datasets"][source["name"]] for source in sources)
    tables = (list(csv.DictReader(text.splitlines())) for text in texts)
    return next([row[column] for row in rows] for rows in tables if column in rows[0])


def test_weekly_counts_are_by_the_week_throughout():
    weeks = noisy(wave(100))[:84].reshape(-1, 7).sum(axis=1)
    frame = pd.DataFrame({"date": pd.date_range("2001-01-06", periods=len(weeks), freq="7D"), "cases": weeks})
    analysis = ep.analyse(ep.read(frame, cumulative=False), mechanisms=["constant"])
    charts, page = analysis.charts(), page_of(analysis)
    assert [float(height) for height in drawn(charts["curve"], "height")] == weeks.tolist()
    level = weeks[-4:].mean()
    assert float(drawn(charts["curve"], "median")[0]) == pytest.approx(level, rel=0.3)
    assert float(drawn(charts["fit_constant"], "expected")[-1]) == pytest.approx(level, rel=0.3)
    expected = re.search(r"We expect about (\d+) in the week", first_page(analysis).forecast[0])
    assert int(expected[1]) == pytest.approx(level, rel=0.3)
    assert re.findall(r"(?i)(?:cases|infections|mean|reported|\d) a day", page.partition("</main>")[0]) == []


def test_a_cause_gives_advice_only_for_the_present():
    curve = counts(noisy(wave(500)))
    present = with_status(ep.analyse(curve, mechanisms=["constant"]), "supported")
    past = with_status(ep.analyse(curve, explain=(day(45), day(72)), mechanisms=["constant"]), "supported")
    cause = present.explanation.mechanisms["constant"].cause
    assert first_page(present).why == f"Why: {cause.plainly}"
    assert first_page(past).why == f"Why, for 15 February to 14 March 2001: {cause.plainly}"
    assert (cause.action in first_page(present).actions, cause.action in first_page(past).actions) == (
        True,
        False,
    )


def test_an_old_plateau_is_not_the_cause_of_a_fall():
    analysis = ep.analyse(
        counts(noisy([*wave(800), *(800 * 0.94 ** np.arange(30))])), mechanisms=["constant"]
    )
    assert analysis.explanation
    assert (first_page(analysis).trend, first_page(analysis).why) == ("Today: falling from a peak", "")
    assert analysis.charts().keys().isdisjoint({"finding", "season"})


def test_deaths_that_part_from_cases_are_warned_of_drawn_and_acted_on(deadly):
    analysis = deadly
    assert analysis.now.warnings["signals_disagree"] in first_page(analysis).warnings
    assert "<h2>Today: about level, but deaths are rising</h2>" in page_of(analysis)
    assert any("more deaths" in action for action in first_page(analysis).actions)
    chart = analysis.charts()["finding"]
    deaths = [
        float(s)
        for s, name in zip(drawn(chart, "share"), drawn(chart, "series"), strict=True)
        if name == "Deaths"
    ]
    assert deaths[-2:] == pytest.approx([1.04**-7, 1], rel=0.2)


@pytest.fixture(scope="module")
def deadly():
    """Level cases beside rising deaths."""
    cases = noisy(wave(2000), 1)
    frame = table(cases).assign(deaths=noisy(20 * 1.04 ** np.arange(len(cases)), 2))
    return ep.analyse(ep.read(frame, cumulative=False), mechanisms=["constant"])


def warned(analysis, *keys):
    return replace(analysis, now=replace(analysis.now, warnings=dict.fromkeys(keys, "Beware.")))


def test_the_heading_names_rising_deaths_or_else_the_first_warning(deadly):
    assert first_page(warned(deadly)).trend == "Today: about level, but deaths are rising"
    alone = replace(deadly, facts=tuple(fact for fact in deadly.facts if fact.kind != "others"))
    assert first_page(warned(alone, "high_positivity", "new_strain")).trend == (
        "Today: about level, but a new strain is gaining"
    )


def test_deaths_that_only_catch_up_are_not_called_rising(deadly):
    held = ep.Finding("severe_held_back", "Deaths dipped and then caught up.", strength=1, about="deaths")
    evidence = {
        kind: replace(found, findings=(*found.findings, held))
        for kind, found in deadly.explanation.evidence.items()
    }
    said = first_page(replace(warned(deadly), explanation=replace(deadly.explanation, evidence=evidence)))
    assert said.trend == "Today: about level"
    assert [action for action in said.actions if "rise in deaths" in action or "more deaths" in action] == [
        "Ask whether the rise in deaths is real, or late reports catching up."
    ]


@pytest.mark.parametrize(
    ("inside", "warnings", "ending"),
    [(45, (), "45 times in 50."), (50, ("new_strain",), ""), (35, ("new_strain",), "may be too narrow.")],
)
def test_the_record_never_reassures_against_a_caution(deadly, inside, warnings, ending):
    record = SimpleNamespace(dates=range(20), overall=SimpleNamespace(inside=inside, weeks=50))
    said = first_page(warned(deadly, *warnings), record).forecast[-1]
    assert said.endswith(ending) if ending else "Tried on" not in said


def test_warnings_bear_on_the_forecast(deadly):
    assert "depends on testing" in first_page(warned(deadly, "high_positivity")).forecast[-1]
    assert any("upper part" in action for action in first_page(warned(deadly, "new_strain")).actions)


def test_the_chances_of_a_plateau_add_up(deadly):
    chances = re.findall(r"(\d+)%", " ".join(first_page(deadly).forecast))
    assert (len(chances), sum(map(int, chances))) == (3, pytest.approx(100, abs=2))


def test_the_page_explains_its_bar_and_marks_a_week_that_is_nearly_over(deadly):
    first = deadly.outlook.weeks[0].end
    late = replace(deadly, now=replace(deadly.now, date=first - timedelta(1)))
    page = page_of(late).partition("</header>")[0]
    assert (page.count("Mostly past, to "), page.count("The bar marks")) == (1, 1)
