from datetime import date

import curves
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outputs import svg
from scipy import stats

import epiplateau as ep
from epiplateau import forecast
from epiplateau.forecasting import engine

HUB_LEVELS = [0.01, 0.025, *(n / 100 for n in range(5, 100, 5)), 0.975, 0.99]


def read(table, **options):
    return ep.read(table, cumulative=False, **options)


def at(made, level, **where):
    rows = made.to_frame().query("quantile == @level")
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows["value"].to_numpy()


@pytest.mark.parametrize("days", range(70, 77))
def test_daily_data_give_weeks_to_saturday_from_the_first_that_is_not_complete(days):
    frame = forecast(curves.counts(curves.noisy(np.full(days, 200.0)))).to_frame()
    last, ends = pd.Timestamp(curves.day(days - 1)), frame["target_end_date"].unique()
    assert list(frame) == ["as_of", "location", "target", "target_end_date", "quantile", "value"]
    assert list(frame["quantile"]) == HUB_LEVELS * 4
    assert set(frame["as_of"]) == {last}
    assert list(ends) == list(pd.date_range(last + pd.Timedelta(days=1), periods=4, freq="W-SAT"))
    np.testing.assert_allclose(
        frame.query("quantile == 0.5")["value"], 200 * curves.WEEKDAYS.sum(), rtol=0.12
    )


def test_weekly_data_keep_their_own_weekday(weekly_table, waves):
    made = forecast(read(weekly_table(waves(1, 20), first="2021-01-03")), weeks=2)
    assert made.week_ends == (date(2021, 5, 23), date(2021, 5, 30))


def test_days_already_seen_are_a_floor_and_narrow_the_first_week():
    count = curves.noisy(np.full(75, 200.0))  # ends on a Friday
    late, early = (forecast(curves.counts(count[:days])) for days in (75, 70))
    assert late.week_ends == early.week_ends
    assert at(late, 0.01)[0] > count[-6:].sum()
    assert at(late, 0.95)[0] - at(late, 0.05)[0] < (at(early, 0.95)[0] - at(early, 0.05)[0]) / 2


@pytest.mark.parametrize("growth", [-0.2, 0.2])
def test_a_steady_trend_is_carried_on(weekly_table, growth):
    mean = 3000 * np.exp(growth * np.arange(-14, 5))
    made = forecast(read(weekly_table(np.random.default_rng(0).poisson(mean[:15]))))
    np.testing.assert_allclose(at(made, 0.5), mean[15:], rtol=0.25)


@pytest.mark.parametrize("mean", [0.3, 3, 30])
def test_constant_small_counts_give_nearly_poisson_quantiles(weekly_table, mean):
    made = forecast(read(weekly_table(np.random.default_rng(1).poisson(mean, (30, 45)))), weeks=1)
    for level in (0.1, 0.5, 0.9):
        assert at(made, level).mean() == pytest.approx(stats.poisson.ppf(level, mean), abs=0.8, rel=0.1)


def test_an_outbreak_that_has_ended_stays_near_zero(weekly_table):
    made = forecast(read(weekly_table([1, 4, 9, 6, 3, 1, *[0] * 14])))
    assert at(made, 0.95)[0] < 2
    assert at(made, 0.75).max() == 0


def test_deaths_follow_a_rise_that_only_the_cases_show_yet(weekly_table, waves):
    cases = waves(8, 40, level=5000)
    cases[0, -3:] = cases[0, -4] * np.array([1.4, 2, 2.8])
    deaths = np.random.default_rng(0).poisson(0.02 * np.roll(cases, 2, axis=1))
    table = weekly_table(cases[:, 2:]).assign(deaths=deaths[:, 2:].ravel())
    led, alone = (
        at(forecast(read(rows)), 0.5, location="place 000", target="deaths")[1]
        for rows in (table, table.drop(columns="cases"))
    )
    due = 0.02 * cases[0, -1]
    assert abs(np.log(led / due)) < abs(np.log(alone / due)) / 2


def test_a_share_that_runs_ahead_informs_the_counts(weekly_table, waves):
    course = waves(8, 42, level=5000).astype(float)
    course[0, -2:] = course[0, -3] * np.array([1.5, 2])
    table = weekly_table(course[:, :-2], target="admissions")
    both = forecast(
        ep.read(table.assign(percent_of_visits=course[:, 2:].ravel() / 5000), signal="percent_of_visits")
    )
    led, alone = (
        at(made, 0.5, location="place 000", target="admissions")[1] for made in (both, forecast(read(table)))
    )
    assert abs(np.log(led / course[0, -1])) < abs(np.log(alone / course[0, -1])) / 2
    assert any("about 14 days ahead" in sentence for sentence in both.assumptions)


def test_a_share_that_is_published_sooner_informs_the_next_week_of_counts(weekly_table, waves):
    course = waves(8, 40, level=5000).astype(float)
    course[0, -1] = 1.5 * course[0, -2]
    table = weekly_table(course, target="admissions").assign(percent_of_visits=course.ravel() / 5000)
    last = table["date"].max()
    table.loc[table["date"] == last, "admissions"] = np.nan
    made = forecast(ep.read(table, signal="percent_of_visits"))
    assert made.week_ends[0] == last.date()
    assert at(made, 0.5, location="place 000", target="admissions")[0] > 1.2 * course[0, -2]


def test_a_related_history_foresees_a_first_season_and_its_later_years_are_not_used(weekly_table):
    mean = 100 + 1000 * np.exp(-(((np.arange(52 * 5) % 52 - 26) / 4.0) ** 2))
    table = weekly_table(np.random.default_rng(0).poisson(mean, (4, len(mean))))
    day = table["date"][3 * 52 + 19]
    counts = read(table[table["date"].between(day - pd.Timedelta(weeks=20), day)])
    other = table.assign(location=table["location"].replace("place 000", "elsewhere"))
    alone, helped, known = (
        at(forecast(counts, history=history), 0.5).reshape(4, 4)[:, -1]
        for history in (None, read(other), read(other[other["date"] <= day]))
    )
    assert (helped > 1.2 * alone).all()
    np.testing.assert_array_equal(helped, known)
    with pytest.raises(ep.InputError, match="a longer or a finer series"):
        forecast(counts, history=counts)
    with pytest.raises(ep.InputError, match="one of them"):
        forecast(counts, history=read(other.assign(deaths=other["cases"] // 20)))


@pytest.mark.parametrize("options", [{}, {"late_days": 3}])
def test_the_fading_end_of_one_release_is_not_taken_for_a_fall(options):
    count = np.random.default_rng(0).poisson(1000 * stats.gamma.cdf(np.arange(90, 0, -1), 2, scale=1.5))
    table = pd.DataFrame({"date": pd.date_range(end="2021-05-01", periods=90), "cases": count})
    made = forecast(read(table, **options))
    np.testing.assert_allclose(at(made, 0.5), 7000, rtol=0.12)
    assert any("coming in" in sentence for sentence in made.assumptions)
    assert at(forecast(read(table, late_days=0)), 0.5)[-1] < 6000


def test_revisions_are_learned_from_earlier_releases(weekly_table, with_releases):
    table = with_releases(weekly_table(np.random.default_rng(0).poisson(900, (4, 24))), 10, share=0.8)
    learned = forecast(read(table))
    naive = forecast(read(table[table["as_of"] == table["as_of"].max()], late_days=0))
    assert at(learned, 0.5).mean() == pytest.approx(900, rel=0.05)
    assert at(naive, 0.5).mean() < 0.95 * at(learned, 0.5).mean()
    assert any("from 10 releases" in sentence for sentence in learned.assumptions)


def test_late_reports_of_the_last_days_are_learned_day_by_day():
    rng, days = np.random.default_rng(0), pd.date_range("2021-01-01", periods=140)
    count, releases = rng.poisson(400, len(days)), []
    for end in range(84, 141, 7):
        early = count[:end] * np.append(np.ones(end - 3), [0.9, 0.7, 0.4])
        releases.append(pd.DataFrame({"as_of": days[end - 1], "date": days[:end], "cases": early.round()}))
    np.testing.assert_allclose(at(forecast(read(pd.concat(releases))), 0.5), 2800, rtol=0.05)


def test_a_backlog_in_the_last_days_does_not_move_the_later_weeks():
    count = curves.noisy(np.full(90, 200.0))
    plain = at(forecast(curves.counts(count)), 0.5)
    count[-2] += 20_000
    np.testing.assert_allclose(at(forecast(curves.counts(count)), 0.5), plain, rtol=0.08)


def test_a_location_that_stopped_reporting_is_named_and_less_certain(weekly_table, waves):
    table = weekly_table(waves(4, 30, level=2000))
    made = forecast(read(table.drop(index=range(26, 30))), weeks=1)
    width = np.log(at(made, 0.95) / at(made, 0.05))
    assert width[0] > 2 * width[1:].max()
    assert any("place 000" in sentence and "missing" in sentence for sentence in made.assumptions)


def test_every_location_is_forecast_across_blocks_and_in_total(weekly_table):
    levels = np.arange(1, engine.POOLED_LOCATIONS + 10) * 50
    counts = np.random.default_rng(0).poisson(levels[:, None], (len(levels), 12))
    made = forecast(read(weekly_table(counts)), weeks=1, total="country")
    np.testing.assert_allclose(at(made, 0.5), [*levels, levels.sum()], rtol=0.15)
    assert made.to_frame()["location"].iloc[-1] == "country"


def test_a_population_in_thousands_does_not_cap_the_forecast(weekly_table, waves):
    table = weekly_table(waves(1, 20))
    made, plain = (ep.forecast(ep.read(rows)) for rows in (table.assign(population=60), table))
    pd.testing.assert_frame_equal(made.to_frame(), plain.to_frame())
    assert any("not in thousands" in sentence for sentence in made.assumptions)


def test_no_forecast_exceeds_the_population(weekly_table):
    table = weekly_table(2.0 ** np.arange(3, 12)).assign(population=5000)
    assert at(forecast(read(table), weeks=12), 0.99).max() < 5300


def test_paths_agree_with_the_quantiles_and_link_the_weeks(weekly_table, waves):
    made = forecast(read(weekly_table(waves(1, 40))))
    paths = made.paths().pivot(index="path", columns="target_end_date", values="value")
    assert paths.shape == (200, 4)
    np.testing.assert_allclose((paths < at(made, 0.75)).mean(), 0.75, atol=0.1)
    assert paths.corr("spearman").iloc[2, 3] > 0.7


def test_more_weeks_leave_the_first_alone_and_the_seed_decides_the_rest(weekly_table, waves):
    counts = read(weekly_table(waves(3, 60)))
    short, long = forecast(counts), forecast(counts, weeks=12)
    assert short.weights["cases"] == pytest.approx(long.weights["cases"])
    np.testing.assert_allclose(at(long, 0.5).reshape(3, 12)[:, :4].ravel(), at(short, 0.5), rtol=0.03)
    assert short.to_frame().equals(forecast(counts).to_frame())
    assert not short.to_frame().equals(forecast(counts, seed=1).to_frame())


@given(
    st.lists(st.none() | st.integers(0, 20) | st.integers(0, 10**9), min_size=2, max_size=70),
    st.integers(1, 12),
    st.sampled_from(["D", "7D"]),
)
def test_any_counts_give_ordered_finite_quantiles_or_a_remedy(count, weeks, step):
    table = pd.DataFrame({"date": pd.date_range("2021-01-02", periods=len(count), freq=step), "cases": count})
    try:
        values = forecast(read(table), weeks=weeks).to_frame()["value"].to_numpy().reshape(weeks, 23)
    except ep.InputError as error:
        remedy = str(error).splitlines()[1:]
    else:
        remedy = np.isfinite(values).all() and (values >= 0).all() and (np.diff(values) >= 0).all()
    assert remedy


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weeks": 0}, "1 to 12"),
        ({"weeks": 13}, "1 to 12"),
        ({"seed": -1}, "seed cannot be -1"),
        ({"as_of": "soon"}, "not a date"),
        ({"as_of": "1999-01-01"}, 'as_of="2001-01-01"'),
        ({"as_of": "2001-01-05"}, "at least 2 weeks"),
        ({"total": "all"}, "another name"),
    ],
)
def test_bad_requests_name_the_remedy(options, message):
    with pytest.raises(ep.InputError, match=message):
        forecast(curves.counts(curves.noisy(np.full(40, 50.0))), **options)


def test_monthly_observations_are_refused():
    table = pd.DataFrame({"month": [f"2021-{month:02}" for month in range(1, 10)], "cases": [50, 70, 60] * 3})
    with pytest.raises(ep.InputError, match="Give daily, weekly"):
        forecast(read(table))


def test_the_chart_shows_the_series_that_is_asked_for(weekly_table, waves):
    made = forecast(read(weekly_table(waves(2, 20))))
    assert b"place 001" in svg(made.plot(location="place 001"))
    with pytest.raises(ep.InputError, match="cases in place 000"):
        made.plot(target="deaths")


@given(st.integers(0, 10**6))
def test_ragged_files_give_a_sound_forecast_for_each_series_or_say_why_not(weekly_table, waves, seed):
    """Places start late, stop early and have gaps, and each target does so on its own."""
    rng = np.random.default_rng(seed)
    places, weeks, columns = rng.integers(2, 6), rng.integers(8, 70), {}
    for number, target in enumerate(("cases", "deaths", "tests")):
        counts = waves(places, weeks, 10 ** rng.uniform(-1, 4), seed + number, shock=0.3).astype(float)
        for row in counts[1:]:
            row[slice(*rng.integers(0, weeks + 5, 2))] = row[: rng.integers(weeks + 5) * rng.integers(2)] = (
                np.nan
            )
        columns[target] = counts.ravel()
    counts = read(weekly_table(counts).assign(**columns), cases="cases", deaths="deaths", tests="tests")
    made = forecast(counts, weeks=2)
    values = made.to_frame()["value"].to_numpy().reshape(-1, 23)
    assert (np.diff(values, prepend=0) >= 0).all()
    series = counts.to_frame().groupby(["location", "target"]).ngroups
    assert len(values) == 2 * series or "no forecast" in " ".join(made.assumptions)
