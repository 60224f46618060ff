import json
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from outputs import json_of
from scipy.integrate import quad

import epiplateau as ep
from epiplateau import Future, InputError, Lever, feedback, whatif
from epiplateau.mechanisms.registry import BUILT_IN

TRUTH = feedback.Model(transmission=0.27, caution=1e-3, half_saturation=4e5, memory_days=7)
#: The fit covers the days from FIRST to LAST of the true epidemic.
FIRST, LAST, AHEAD = 25, 150, 84


def true_future(**changes):
    run = feedback.simulate(TRUTH, LAST + AHEAD, exposures=20, changes={LAST + 1: replace(TRUTH, **changes)})
    return run.reports[0], run.exposures[0]


@pytest.fixture(scope="module")
def counts():
    cases = np.random.default_rng(0).poisson(true_future()[0][FIRST:LAST])
    return ep.read(
        pd.DataFrame({"date": pd.date_range(end="2031-05-31", periods=len(cases)), "cases": cases}),
        cumulative=False,
    )


@pytest.fixture(scope="module")
def analysis(counts):
    found = ep.analyse(
        counts, mechanisms=["clusters", "feedback"], delay_days=0, explain=("2031-01-27", "2031-05-31")
    )
    return with_status(found, clusters="possible", feedback="possible")


def with_status(analysis, **statuses):
    findings = {
        name: replace(analysis.explanation.mechanisms[name], status=s) for name, s in statuses.items()
    }
    return replace(analysis, explanation=replace(analysis.explanation, mechanisms=findings))


@pytest.fixture(scope="module")
def fit(analysis):
    return analysis.explanation.mechanisms["feedback"].fit


@pytest.fixture(scope="module")
def stored(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "analysis.json"
    path.write_text(json_of(analysis))
    return path


def covers(estimate, truth):
    """Within twice the 90% interval, which a sound posterior all but never misses, and informative."""
    width = estimate.high - estimate.low
    return estimate.low - width / 2 <= truth <= estimate.high + width / 2 and width < abs(truth)


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        ({"testing": 2}, {"tested_share": 0.4, "screening_rate": 4e-4}),
        ({"contacts": 0.8}, {"transmission": 0.27 * 0.8}),
        ({"p": 0.02, "c": 0.7}, {"screening_rate": 0.02, "transmission": 0.27 * 0.7}),
    ],
)
def test_a_fit_to_simulated_counts_predicts_what_the_true_model_then_does(fit, settings, changes):
    effect = whatif(fit, settings, reported_share=TRUTH.reported_share).effects["feedback"]
    (old_reports, old_exposures), (reports, exposures) = true_future(), true_future(**changes)
    assert covers(effect.changed.level, feedback.fixed_points(replace(TRUTH, **changes))[0].reports)
    assert covers(effect.changed.reports, reports[LAST:].sum())
    assert covers(effect.infections_averted, (old_exposures - exposures).sum())
    assert covers(effect.unchanged.reports, old_reports[LAST:].sum())


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        ({}, {}),
        ({"testing": 1.5}, {"tested_share": 0.3, "screening_rate": 3e-4}),
        ({"tested_share": 0.5, "contacts": 1.2}, {"tested_share": 0.5, "transmission": 0.27 * 1.2}),
        ({"publication_delay": 9.5}, {"publication_delay": 9.5}),
        ({"memory_days": 30}, {"memory_days": 30}),
        ({"averaging": 3}, {"memory_days": 1, "weights": [1, 2, 3, 3, 3, 3, 3, 2, 1]}),
    ],
)
def test_the_fitted_form_under_a_lever_is_the_papers_model_with_that_change(settings, changes):
    (point,) = feedback.fixed_points(TRUTH)
    saturation = np.log(1 / point.mixing_elasticity) / np.log(TRUTH.r0)
    draw = {
        "level": point.reports,
        "r0": TRUTH.r0,
        "steepness": 1,
        "memory_days": 7,
        "saturation": saturation,
    }
    values = {name: np.array([value], dtype=float) for name, value in (draw | {"initial": 5}).items()}
    future = feedback.Feedback().future(values, 160, 60, settings)
    exposures, changed = future.infections[0] / TRUTH.reported_share, replace(TRUTH, **changes)
    run = feedback.simulate(changed, 100, exposures=exposures[:60], reports=future.reports[0, :60])
    assert future.reports[0, :60] == pytest.approx(feedback.Feedback().expected(values, 60)[0])
    assert future.reports[0, 60:] == pytest.approx(run.reports[0])
    assert exposures[60:] == pytest.approx(run.exposures[0])
    (new,) = feedback.fixed_points(changed)
    assert future.level[0] == pytest.approx(new.reports)
    assert future.period[0] == pytest.approx(np.nan if new.stable else new.period_days, nan_ok=True)


def test_less_seeding_is_the_integral_over_a_lower_density():
    draw = {
        "level": 900,
        "seeding_trend": -0.02,
        "seeding_days": 300,
        "doubling_days": 3,
        "first_peak_day": 20,
    }
    values = {name: np.array([value], dtype=float) for name, value in (draw | {"background": 0}).items()}
    future = BUILT_IN["clusters"].future(values, 200, 70, {"seeding": 0.25})
    growth, cut = np.log(2) / 3, 70 + 30 - 20

    def daily(s, day):
        return growth / 4 / np.cosh(growth * (day - 20 - s) / 2) ** 2 * 900 * (1 - 0.02 * s / 7)

    for day in (70, 100, 199):
        expected = quad(daily, 0, cut, (day,))[0] + 0.25 * quad(daily, cut, 300, (day,))[0]
        assert future.reports[0, day] == pytest.approx(expected)


def test_slow_publication_brings_oscillation_and_keeps_the_level(fit):
    effect = whatif(fit, {"publication-delay": 28}).effects["feedback"]
    assert effect.unchanged.oscillation_chance < 0.1 < 0.9 < effect.changed.oscillation_chance
    assert covers(
        effect.changed.period_days, feedback.fixed_points(replace(TRUTH, publication_delay=28))[0].period_days
    )
    assert effect.changed.level == effect.unchanged.level


def test_far_fewer_contacts_end_the_epidemic(fit):
    answer = whatif(fit, {"contacts": 0.2})
    assert answer.effects["feedback"].changed.level.high == 0
    assert "dies out" in str(answer)


def test_both_futures_share_their_draws_so_no_change_has_exactly_no_effect(analysis):
    answer = whatif(
        analysis, {"testing": 1, "contacts": 1, "seeding": 1, "averaging": 1, "publication_delay": 0}
    )
    assert set(
        answer.to_frame().query("future == 'difference'")[["value", "low", "high"]].to_numpy().flat
    ) == {0}
    assert set(answer.effects) == {"clusters", "feedback"}


def test_the_unchanged_future_is_the_forecast_and_the_effect_stays_the_mechanisms(analysis):
    ahead = analysis.outlook.to_frame().pivot(index="target_end_date", columns="quantile", values="value")
    for name, effect in whatif(analysis, {"testing": 2}).effects.items():
        days = effect.curves.query("future == 'unchanged' and quantity == 'reports'").set_index("date")
        weeks = days[["low", "value", "high"]].rolling(7).sum().loc[ahead.index]
        np.testing.assert_allclose(weeks, ahead[[0.05, 0.5, 0.95]], rtol=0.05)
        alone = whatif(analysis.explanation.mechanisms[name].fit, {"testing": 2}).effects[name]
        assert effect.infections_averted_share.value == pytest.approx(
            alone.infections_averted_share.value, abs=0.01
        )


def test_under_clusters_more_tests_add_reports_and_avert_nothing(analysis):
    answer = whatif(analysis, {"testing": 3})
    effect = answer.effects["clusters"]
    assert effect.changed.reports.value == pytest.approx(3 * effect.unchanged.reports.value)
    assert "Infections are not affected." in str(answer)
    assert "only if at most 33% were found" in str(answer)


def test_the_range_of_infections_follows_the_stated_assumption(fit):
    wide, narrow, half = (whatif(fit, {"c": 0.8}, reported_share=share) for share in (None, 0.2, 0.1))
    averted = [answer.effects["feedback"].infections_averted for answer in (wide, narrow, half)]
    assert averted[0].low < averted[1].low < averted[1].high < averted[0].high
    assert averted[2].value == pytest.approx(2 * averted[1].value)
    assert "5% to 40%" in str(wide)


def test_deaths_give_no_number_of_infections_without_a_share(counts):
    deaths = counts.to_frame()[["end", "count"]].set_axis(["date", "deaths"], axis=1)
    fit = ep.fit(deaths, "feedback", start="2031-01-27", delay_days=0, cumulative=False)
    answer = whatif(fit, {"contacts": 0.8})
    assert answer.effects["feedback"].infections_averted is None
    assert "Infections change by -" in str(answer)
    assert len(answer.plot().vconcat[0].hconcat) == 1


def test_a_change_can_begin_within_the_fit(fit):
    answer = whatif(fit, {"contacts": 0.8}, start="2031-04-01", days=10)
    curves = answer.effects["feedback"].curves.query("quantity == 'infections'")
    both = curves.pivot(index="date", columns="future", values="value")
    differ = both.index[~np.isclose(both["changed"], both["unchanged"])]
    assert (
        (differ[0].date(), differ[-1].date())
        == (answer.start, answer.end)
        == (date(2031, 4, 1), date(2031, 4, 10))
    )


def test_mechanisms_without_an_answer_say_why(analysis):
    answer = whatif(with_status(analysis, clusters="possible", feedback="contradicted"), {"contacts": 0.8})
    assert not answer.effects
    assert "no lever for contacts" in answer.left_out["clusters"]
    assert "contradicts" in answer.left_out["feedback"]
    with pytest.raises(InputError, match="nothing to draw"):
        answer.plot()


def test_a_fit_is_rebuilt_with_what_it_assumed(counts):
    fit = ep.fit(counts, feedback.Feedback(incubation_days=4), end="2031-03-15")
    curves = whatif(fit, {"contacts": 0.8}).effects["feedback"].curves
    unchanged = curves.query("future == 'unchanged' and quantity == 'reports'")["value"]
    assert list(unchanged[: len(fit.curve)]) == pytest.approx(list(fit.curve["expected"]))
    other = whatif(fit, {"contacts": 0.8}, mechanisms=[feedback.Feedback()])
    assert "do not give the curve that was fitted" in other.left_out["feedback"]


@dataclass(frozen=True)
class Imports:
    name = "imports"
    assumptions = ("Every case comes from abroad.",)
    levers = (Lever("arrivals", "arrivals, as a multiple", 0, 5),)

    def parameters(self, outline):
        return [ep.Parameter("level", "Imports", outline.level / 3, outline.level * 3)]

    def expected(self, values, days):
        return np.repeat(values["level"][:, None], days, axis=1)

    def describe(self, found):
        return f"{found['level']} are imported a day."

    def future(self, values, days, change_day, settings):
        daily = self.expected(values, days)
        daily[:, change_day:] *= settings.get("arrivals", 1)
        return Future(daily, daily)


def test_a_mechanism_of_ones_own_joins_with_its_own_lever(counts):
    fit = ep.fit(counts, Imports(), start="2031-05-01")
    effect = whatif(fit, {"arrivals": 0.25}, mechanisms=[Imports()]).effects["imports"]
    assert effect.infections_averted_share.value == pytest.approx(0.75)
    assert "not built in" in whatif(fit, {"contacts": 0.5}).left_out["imports"]


def test_the_command_answers_as_the_function_does(cli, analysis, stored):
    run = cli("whatif", stored, "--set", "testing=2", "--days", 30, "--reported-share", "0.1:0.3", "--json")
    printed = json.loads(run.out)
    direct = whatif(analysis, {"testing": 2}, days=30, reported_share=(0.1, 0.3)).effects["feedback"]
    assert printed["end"] == "2031-06-30"
    assert printed["effects"]["feedback"]["infections_averted"] == pytest.approx(
        vars(direct.infections_averted), rel=1e-3
    )


def test_the_command_writes_tables_and_a_chart(cli, stored, tmp_path):
    run = cli("whatif", stored, "--set", "contacts=0.8", "--set", "seeding=0.5", "--out", tmp_path)
    assert run.status == 0
    assert "Steady level" in run.out
    assert "This leaves out contacts" in run.out
    for table in ("whatif.csv", "whatif-curves.csv"):
        assert set(pd.read_csv(tmp_path / table)["mechanism"]) == {"clusters", "feedback"}
    assert (tmp_path / "whatif.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([], "publication_delay: extra days"),
        (["--set", "masks=1"], "no lever 'masks'"),
        (["--set", "contacts"], "needs a plain number"),
        (["--set", "contacts=-1"], "from 0 to 10"),
        (["--set", "testing=nan"], "cannot be nan"),
        (["--set", "c=1", "--set", "contacts=2"], "set twice"),
        (["--set", "c=1", "--set", "c=2"], "set twice"),
        (["--set", "c=1", "--from", "June"], "not a date"),
        (["--set", "c=1", "--from", "2020-01-01"], "beyond the reach"),
        (["--set", "c=1", "--days", 0], "days cannot be 0"),
        (["--set", "c=1", "--reported-share", "20"], "reported_share cannot be 20"),
    ],
)
def test_a_bad_question_exits_2_with_the_remedy(cli, stored, arguments, told):
    run = cli("whatif", stored, *arguments)
    assert run.status == 2
    assert told in run.err


def test_what_cannot_be_run_forward_is_refused(analysis, fit, counts):
    refusals = {
        "Expected an Analysis": counts,
        "explains no period": replace(analysis, explanation=None),
        "holds no 'r0'": replace(fit, draws=fit.draws.drop(columns="r0")),
        "memory_days cannot be": replace(fit, draws=fit.draws.assign(memory_days=-50)),
        "incubation_days cannot be": replace(fit, assumed={**fit.assumed, "incubation_days": 1e9}),
    }
    for told, fitted in refusals.items():
        with pytest.raises(InputError, match=told):
            whatif(fitted, {"contacts": 0.8})


def test_a_sweep_gives_each_values_own_answer(fit):
    swept = whatif(fit, {"c": [1.2, 0.8, 1], "testing": 2})
    table = swept.to_frame().set_index("setting")
    alone = whatif(fit, {"contacts": 0.8, "testing": 2}).to_frame()
    pd.testing.assert_frame_equal(table.loc[0.8].reset_index(drop=True), alone)
    levels = table.query("future == 'changed' and quantity == 'level'")["value"]
    assert (swept.lever, list(levels.index), levels.is_monotonic_increasing) == (
        "contacts",
        [0.8, 1, 1.2],
        True,
    )
    assert str(swept).startswith("What if contacts = 0.8 to 1.2 and testing = 2")
    with pytest.raises(InputError, match="one lever"):
        whatif(fit, {"contacts": [1, 2], "testing": [1, 2]})


def test_the_command_sweeps_a_range(stored, cli, tmp_path):
    run = cli("whatif", stored, "--set", "contacts=0.7:1:4", "--json", "--out", tmp_path)
    assert [json.loads(line)["settings"]["contacts"] for line in run.out.splitlines()] == [0.7, 0.8, 0.9, 1]
    assert (tmp_path / "whatif.png").read_bytes().startswith(b"\x89PNG")
    assert cli("whatif", stored, "--set", "contacts=0.7:1:0").status == 2
