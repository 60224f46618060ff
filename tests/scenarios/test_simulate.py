import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from epiplateau import clusters, feedback, simulate
from epiplateau.scenarios import schema

EXAMPLES = Path(__file__).parents[2] / "examples" / "scenarios"
FEEDBACK = 'model = "feedback"\nparameters = { transmission = 0.3 }\n'
LAW = 'law = { kind = "logistic", final_share = 0.1, doubling_days = 2, peak_day = 20 }\n'
TIMES = 'outbreak_times = { kind = "uniform", days = 400 }\n'
LIMIT = 'model = "limit"\npopulation = 1e6\n'
SUM = 'model = "finite_sum"\n' + LAW + TIMES
TRAVEL = 'model = "metapopulation"\nplaces = { count = 5, population = 5000 }\n'


@pytest.fixture
def scenario(tmp_path):
    def write(text, head="version = 1\nstart = 2031-01-01\ndays = 200\n"):
        (tmp_path / "mine.toml").write_text(head + text, encoding="utf-8")
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_writes_a_table_and_a_chart(cli, example, tmp_path):
    run = cli("simulate", example, "--out", tmp_path, "--chart", "svg")
    assert run.status == 0
    table = pd.read_csv(tmp_path / f"{example.stem}.csv", index_col="date")
    assert (table >= 0).all(axis=None)
    assert table.iloc[:, 0].sum() > 1000
    assert run.out.split(":")[0] in (tmp_path / f"{example.stem}.svg").read_text(encoding="utf-8")


def test_the_lockdown_example_turns_one_peak_into_a_plateau(scenario):
    text = (EXAMPLES / "lockdown.toml").read_text().replace("runs = 5", "runs = 1")
    locked, free = (simulate(scenario(t, "")).daily["infections"][0] for t in (text, text.split("[[")[0]))
    assert locked.max() < free.max() / 3
    assert np.sum(locked > locked.max() / 2) > 3 * np.sum(free > free.max() / 2)


def test_feedback_changes_add_up_and_act_on_their_dates(scenario):
    changes = "[[changes]]\ndate = 2031-02-01\nweights = [2, 1]\ncaution = 0.01\n"
    changes += '[[changes]]\ndate = "2031-03-01"\nmemory_days = 5\n'
    found = simulate(scenario(FEEDBACK + "history = { exposures = [3, 9] }\n" + changes))
    first = feedback.Model(transmission=0.3)
    later = {
        32: replace(first, weights=[2, 1], caution=0.01),
        60: replace(first, memory_days=5, caution=0.01),
    }
    expected = feedback.simulate(first, 200, exposures=[3, 9], changes=later)
    assert list(found.to_frame()["reports"]) == pytest.approx(expected.reports[0])
    assert "110 reports" in found.notes[2]


def test_a_file_can_set_every_parameter_of_the_model_that_is_not_a_function():
    fields = set(vars(feedback.Model(transmission=1))) - {"response", "mixing"}
    assert set(schema.FeedbackParameters.model_fields) == fields


def test_the_seed_decides_the_runs(scenario):
    path = scenario(FEEDBACK + "runs = 3\nseed = 5\n")
    own, same, other = (simulate(path, seed=seed).to_frame() for seed in (None, 5, 6))
    assert own.equals(same)
    assert not own.equals(other)
    assert (own["reports_low"] <= own["reports_high"]).all()


def test_the_limit_is_flat_at_the_final_size_over_the_span_and_follows_the_seeding(scenario):
    path = scenario(LIMIT + LAW + TIMES + "changes = [{ date = 2031-04-11, seeding = 0.5 }]")
    cases = simulate(path).daily["cases"][0]
    assert (cases[80], cases[-1]) == pytest.approx((1e6 * 0.1 / 400, 1e6 * 0.1 / 800), rel=1e-6)
    assert cases[119:121].mean() == pytest.approx(0.75 * 250, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (
            '"gompertz", final_share = [0.1, 0.3], halving_days = 4, peak_day = 9',
            lambda: clusters.Law.gompertz([0.1, 0.3], 4, 9),
        ),
        (
            '"richards", final_share = 0.1, doubling_days = 3, peak_day = 9, shape = 2',
            lambda: clusters.Law.richards(0.1, 3, 9, 2),
        ),
        (
            '"seir", reproduction_number = 2, latent_days = 3, infectious_days = 4',
            lambda: clusters.Law.seir(2, 3, 4),
        ),
        (
            '"stochastic_sir", reproduction_number = 2, infectious_days = 3, population = 99',
            lambda: clusters.Law.stochastic_sir(2, 3, 99),
        ),
    ],
)
def test_each_law_is_the_librarys(scenario, law, expected):
    total = simulate(scenario(f"{LIMIT}{TIMES}law = {{ kind = {law} }}")).to_frame()["total_cases"]
    share = clusters.limit(expected(), clusters.OutbreakTimes.uniform(400), 200).share
    assert list(total) == pytest.approx(1e6 * share[1:])


@pytest.mark.parametrize(
    ("times", "mean", "sd"),
    [
        ('"distribution", distribution = "gamma", mean = 50, sd = 12', 50, 12),
        ('"distribution", distribution = "lognormal", mean = 50, sd = 12', 50, 12),
        ('"distribution", distribution = "uniform", mean = 50, sd = 12', 50, 12),
        ('"exponential", mean_days = 9', 9, 9),
        ('"linear", days = 90', 30, 90 / 18**0.5),
        ('"empirical", days = [10, 30], weights = [1, 3]', 25.5, (75 + 1 / 12) ** 0.5),
    ],
)
def test_outbreak_times_add_their_mean_and_variance_to_the_laws(scenario, times, mean, sd):
    law = LAW.replace("doubling_days = 2", "doubling_days = 1")
    cases = simulate(scenario(f"{LIMIT}{law}outbreak_times = {{ kind = {times} }}")).daily["cases"][0]
    curve = stats.rv_discrete(values=(np.arange(200), cases / cases.sum()))
    own = stats.logistic(20, 1 / np.log(2))
    assert curve.mean() + 0.5 == pytest.approx(own.mean() + mean, rel=1e-3)
    assert curve.var() - 1 / 12 == pytest.approx(own.var() + sd**2, rel=1e-3)


def test_a_finite_sum_scatters_as_a_binomial_and_more_with_correlation(scenario):
    text = SUM + "runs = 400\nplaces = { count = 100, population = 1e6 }\n"
    alone, alike = (
        simulate(scenario(text + more)).daily["cases"].sum(axis=1) for more in ("", "correlation.times = 0.9")
    )
    finished = stats.binom(100, 180 / 400)
    assert alone.mean() == pytest.approx(1000 * finished.mean(), rel=0.02)
    assert alone.std() == pytest.approx(1000 * finished.std(), rel=0.1)
    assert alike.std() > 1.5 * alone.std()


def test_a_metapopulation_from_a_table_is_the_librarys(scenario, tmp_path):
    places = pd.DataFrame({"Name": ["NA", "b", "c"], "Population": [9000, 7000, 8000]})
    places.assign(latitude=[40.85, 41.5, 42], longitude=[14.2, 13, 12.5]).to_csv(
        tmp_path / "p.csv", index=False
    )
    text = 'model = "metapopulation"\nplaces.file = "p.csv"\nparameters.initial_cases = { b = 9 }\n'
    found = simulate(
        scenario(text + "changes = [{ date = 2031-01-20, links = 0.1, reproduction_number = 1.25 }]")
    )
    network = clusters.Network.gravity(
        places.set_index("Name")["Population"], [40.85, 41.5, 42], [14.2, 13, 12.5]
    )
    same = {"link_factors": {20: 0.1}, "transmission_factors": {20: 0.5}, "seed": 0}
    expected = clusters.metapopulation(network, 200, initial_cases={"b": 9}, **same).to_frame()[1:]
    for name in ("infections", "outbreaks"):
        assert list(found.daily[name][0]) == list(expected[name])


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("model = ", "is not TOML"),
        ("", "has no `model`"),
        ('model = "sir"', "unknown `model` 'sir'"),
        (FEEDBACK + "colour = 1", "`colour` is not a key"),
        (FEEDBACK.replace("transmission", "transmision"), "Did you mean `transmission`?"),
        (FEEDBACK.replace("transmission = 0.3", "caution = 1"), "`parameters.transmission` is missing"),
        (FEEDBACK.replace("0.3", "'0.1 * 3'"), "`parameters.transmission` cannot be '0.1 * 3'"),
        (FEEDBACK.replace("0.3", "0.3, response = 'print(1)'"), "`parameters.response` is not a key"),
        (FEEDBACK.replace("0.3", "nan"), "`parameters.transmission` cannot be nan"),
        (FEEDBACK.replace("0.3", "0.3, tested_share = 2"), "in `parameters`: tested_share cannot be 2"),
        (FEEDBACK.replace("0.3", "3, caution = 0"), "nothing holds the epidemic back"),
        (FEEDBACK + "runs = 1_000_000", "`runs` cannot be"),
        (FEEDBACK + "history = 4", "should be a table"),
        (FEEDBACK + "changes = [{ date = 2031-02-01, caution = -1 }]", "in `changes[1]`: caution cannot be"),
        (FEEDBACK + "changes = [{ date = 2040-02-01, caution = 1 }]", "`changes[1].date` is 2040-02-01"),
        (FEEDBACK + "changes = [{ date = 'May', caution = 1 }]", "`changes[1].date` cannot be 'May'"),
        (FEEDBACK + "changes = [{ date = 2031-02-01 }]", "changes nothing"),
        (LIMIT + TIMES + "law = { kind = 'from_function' }", "`law.kind` cannot be 'from_function'"),
        (LIMIT + TIMES + "law = { peak_day = 3 }", "`law.kind` is missing"),
        (LIMIT + TIMES + LAW.replace("0.1", "7"), "in `law`: final_share"),
        (
            LIMIT + TIMES + LAW.replace("0.1", "{ distribution = 'gamma', mean = 1 }"),
            "final_share.sd` is missing",
        ),
        (LIMIT + TIMES + LAW.replace("days = 2", "days = 1e-300"), "`law.doubling_days` cannot be 1e-300"),
        (LIMIT + LAW + TIMES.replace("400", "0"), "`outbreak_times.days` cannot be 0"),
        (SUM + "places.count = 3", "`count` with `population`"),
        (SUM + "places.populations = [5, -5]", "`places.populations[2]` cannot be -5"),
        (SUM + "places = { count = 100000, population = 1e6 }", "give at most 100"),
        (SUM + "places.populations = [5, 5]\nnetwork.links_per_place = 3", "without `correlation`"),
        (SUM + "places.file = 'absent.csv'", "absent.csv"),
        (SUM + "places.file = 'bad.csv'", 'line 3: "many" in `population`'),
        (TRAVEL + "network.file = 'bad.csv'", "no column `origin`"),
        (TRAVEL + "network = { file = 'bad.csv', links_per_place = 2 }", "cannot go with `file`"),
        (TRAVEL + "parameters.initial_cases = { x = 1 }", "not among the places"),
        (TRAVEL + "parameters.initial_cases = 2000", "more than live there"),
        (TRAVEL + "changes = [{ date = 2031-02-01, links = 900 }]", "than live there"),
    ],
)
def test_a_fault_in_a_file_is_named(cli, scenario, tmp_path, text, told):
    (tmp_path / "bad.csv").write_text("name,population\na,100\nb,many\n")
    run = cli("simulate", scenario(text), "--out", tmp_path / "out")
    assert run.status == 2
    assert "mine.toml" in run.err
    assert told in run.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("head", "told"), [("", "version = 1"), ("version = 2\n", "Upgrade epiplateau")])
def test_the_version_is_checked_first(cli, scenario, head, told):
    run = cli("simulate", scenario("new_key = 1", head))
    assert run.status == 2
    assert told in run.err


def test_a_table_that_the_scenario_reads_is_never_replaced(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    renamed = (tmp_path / "islands.toml").rename(tmp_path / "islands-places.toml")
    run = cli("simulate", renamed, "--out", tmp_path, "--chart", "svg")
    assert run.status == 2
    assert (tmp_path / "islands-places.csv").read_text() == (EXAMPLES / "islands-places.csv").read_text()


def test_a_title_stays_text(scenario):
    found = simulate(scenario(FEEDBACK + 'title = "<img src=x>\\u001b"'))
    assert found.title == "<img src=x>"
    assert "<img" not in found._repr_html_()
