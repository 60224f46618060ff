from datetime import timedelta

import pandas as pd
import pytest
from agency import ONE_SERIES, WEDNESDAYS, facts, release, run

import epiplateau as ep

pytestmark = pytest.mark.usefixtures("undrawn")


def changed(folder, table, config=ONE_SERIES):
    first = run(folder, 0).series[0]
    assert "change" not in facts(first)
    made = run(folder, 1, table, config)
    change = facts(made.series[0])["change"]
    assert len(change.sentence.split()) <= 40
    assert change.sentence in made.page.read_text(encoding="utf-8")
    return first, change


def test_revisions_and_the_forecast_are_held_against_the_file(tmp_path):
    first, change = changed(tmp_path, release(1))
    (revision,) = change.revisions
    totals = [release(week).groupby("date")["admissions"].sum() for week in (0, 1)]
    assert (revision.before, revision.published) == (totals[0].iloc[-1], totals[1].iloc[-2])
    assert change.outcome.forecast == facts(first)["forecast"].expected
    assert change.outcome.published == totals[1].iloc[-1] < change.outcome.expected
    assert not change.of_the_file


def test_a_missed_forecast_a_new_trend_and_a_newly_rising_place_are_told(tmp_path):
    run(tmp_path, 0, release(0, growth=1).query("date < date.max()"))
    table = release(3, growth=1).query("date < date.max()")
    for back, factor in enumerate([27, 9, 3]):
        week = table["date"] == table["date"].max() - timedelta(7 * back)
        table.loc[week & (table["region"] == "East"), "admissions"] *= factor
    entry = run(tmp_path, 3, table).series[0]
    change = facts(entry)["change"]
    assert (change.trend, change.newly_rising, change.outcome.standing) == ("rising", ("East",), "above")
    assert f"from {change.trend_before} to rising" in change.sentence
    assert change.sentence in entry.briefing.summary


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (release(0), "has not changed since 16 October"),
        (release(1).query("region != 'West'"), "has shrunk: it now lacks West"),
        (release(1)[:45], "has shrunk: it ends on 17 August, and no longer on 12 October"),
        (release(1)[30:], "has shrunk: it has 42 counts, after 69"),
        (release(1).rename(columns={"region": "area"}), "it has lost “region” and gained “area”"),
    ],
)
def test_what_happened_to_the_file_is_said(tmp_path, table, said):
    assert said in changed(tmp_path, table)[1].sentence


def test_another_selection_is_no_revision(tmp_path):
    _, change = changed(tmp_path, release(1), ONE_SERIES + 'where = { region = "East" }')
    assert (change.comparable, change.revisions, change.outcome, change.shrunk) == (False, (), None, False)


def test_daily_counts_are_compared_over_the_same_days(tmp_path):
    (tmp_path / "b.toml").write_text(ONE_SERIES)
    days = pd.date_range(end=WEDNESDAYS[0], periods=60)
    table = pd.DataFrame({"date": days, "cases": [100 + 7 * day + day % 3 * 9 for day in range(60)]})
    for rows in (table[:-3], table.eval("cases = cases + 5 * (index == 55)")):
        rows.to_csv(tmp_path / "flu.csv", index=False)
        made = ep.bulletin(tmp_path / "b.toml", as_of=rows["date"].max().date())
    (revision,) = facts(made.series[0])["change"].revisions
    assert (revision.end, revision.published - revision.before) == (days[-4].date(), 5)
