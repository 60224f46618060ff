"""Submissions, checked against the rule file alone and read back by the hubverse's library."""

import json

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from hubcheck import CHANGES, LEVELS, SATURDAYS, checked, hub, loaded, pmf, quantile, sample, task, weekly
from scipy import stats

import epiplateau as ep
from epiplateau.hubs import derived
from epiplateau.hubs.conventions import Conventions
from epiplateau.hubs.course import WeeklyPaths, revisions
from epiplateau.hubs.origin import Origin

PLACES = ["01", "02", "NA", "99"]
PEOPLE = {"01": 1e6, "02": 5e6, "NA": 2e5, "99": 1e6}
SEASON = weekly("2021-03-06", 28)
SEASONAL = {"horizon": [], "target_end_date": []}
EVERYTHING = (
    task("wk flu hosp rate change", "rate per 100,000 population", pmf(CHANGES)),
    task(outputs=quantile() | sample()),
    task("peak inc flu hosp", **SEASONAL),
    task("peak week inc flu hosp", outputs=pmf(SEASON), **SEASONAL),
)


@pytest.fixture(scope="module")
def table(weekly_table, waves):
    """Twenty weeks to 15 May 2021."""
    return weekly_table(waves(4, 20), names=PLACES)


@pytest.fixture(scope="module")
def made(table):
    return ep.forecast(ep.read(table, cumulative=False), weeks=6, total="US")


@pytest.fixture(scope="module")
def late(table, with_releases):
    """From releases that have 70% of their newest week."""
    counts = ep.read(with_releases(table, 10, share=0.7), cumulative=False, population=PEOPLE)
    return ep.forecast(counts, weeks=8, total="US")


@pytest.fixture
def no_forecast(monkeypatch):
    monkeypatch.setattr(
        "epiplateau.forecasts.forecaster.forecast", lambda *_, **__: pytest.fail("computed first")
    )


@pytest.fixture
def submit(cli, tmp_path):
    """Run the command on a table, for the hub in `tmp_path`."""

    def run(rows, *options, name="counts.csv"):
        rows.to_csv(tmp_path / name, index=False)
        return cli("forecast", tmp_path / name, "--hub", tmp_path, "--model", "a-b", *options)

    return run


def written(folder, **options):
    (path,) = folder.glob("model-output/a-b/*")
    return checked(path, folder, **options)


def test_a_submission_meets_the_rules_and_says_what_it_left_out(made, tmp_path):
    submission = made.to_hub(hub(tmp_path) / "hub-config" / "tasks.json", "team-model")
    rows, notes = checked(submission.save(tmp_path), tmp_path), " ".join(submission.notes)
    assert submission.name == "2021-05-22-team-model.csv"
    assert list(rows)[:5] == ["reference_date", "target", "horizon", "location", "target_end_date"]
    assert set(rows["horizon"]) == {"0", "1", "2", "3"}
    assert set(rows["location"]) == {"01", "02", "NA", "US"}
    for said in ("location 99", "horizon 4 and 5", "no nowcast", "do not say that they are of influenza"):
        assert said in notes
    ours = made.to_frame().query("location != '99' and target_end_date <= '2021-06-12'")
    assert list(rows["value"].astype(float)) == list(ours["value"])


@pytest.mark.parametrize(
    ("outputs", "whole"),
    [(quantile(), True), (quantile(kind="integer"), False), (quantile() | sample(), False)],
)
def test_whole_numbers_on_request_or_demand(made, tmp_path, outputs, whole):
    submission = made.to_hub(hub(tmp_path, task(outputs=outputs)), "a-b", whole=whole)
    assert checked(submission.save(tmp_path), tmp_path)["value"].str.isdigit().all()


def test_only_the_hubs_levels_are_written(made, tmp_path):
    rows = made.to_hub(hub(tmp_path, task(outputs=quantile([0.025, 0.5, 0.975]))), "a-b").to_frame()
    assert set(rows["output_type_id"]) == {0.025, 0.5, 0.975}


def test_the_last_reported_week_is_the_nowcast(late, table, tmp_path):
    rows = checked(late.to_hub(hub(tmp_path), "a-b").save(tmp_path), tmp_path)
    median = rows.query("horizon == '-1' and output_type_id == '0.5'").set_index("location")["value"]
    final = table[table["date"] == "2021-05-15"].set_index("location")["cases"]
    np.testing.assert_allclose(
        median[["01", "02", "NA", "US"]].astype(float), [*final[:3], final.sum()], rtol=0.05
    )


def test_a_required_past_week_is_as_published_where_there_is_no_nowcast(made, table, tmp_path):
    submission = made.to_hub(hub(tmp_path, task(horizon={"required": [-1, 0]})), "a-b")
    rows = checked(submission.save(tmp_path), tmp_path).query("horizon == '-1' and location == '01'")
    assert set(rows["value"].astype(float)) == {table["cases"][19]}
    assert "no uncertainty" in " ".join(submission.notes)


def test_samples_changes_and_peaks_agree_with_the_paths_and_the_past(late, table, tmp_path):
    submission = late.to_hub(hub(tmp_path, *EVERYTHING), "a-b", outputs="all")
    rows = checked(submission.save(tmp_path / "model-output" / "a-b"), tmp_path)
    assert len(loaded(tmp_path)) == len(rows)
    assert "stable below 0.3,0.5,0.7,1 per 100,000" in " ".join(submission.notes)
    rows = rows[rows["location"] == "02"].astype({"value": float})
    drawn = rows.query("output_type == 'sample'").pivot(
        index="output_type_id", columns="horizon", values="value"
    )
    paths = (
        late.paths()
        .query("location == '02' and path <= 100")
        .pivot(index="path", columns="target_end_date", values="value")
    )
    assert sorted(map(tuple, drawn[["0", "1", "2", "3"]].to_numpy())) == sorted(
        map(tuple, paths.to_numpy()[:, :4])
    )
    rise = rows.query("horizon == '1' and output_type_id in ['increase', 'large_increase']")["value"].sum()
    assert rise == pytest.approx((drawn["1"] - drawn["-1"] >= 0.5 * 50).mean(), abs=0.1)
    past = table.query("location == '02' and '2021-03-06' <= date < '2021-05-15'").set_index("date")["cases"]
    assert rows.query("target == 'peak inc flu hosp'")["value"].min() >= 0.99 * past.max()
    weeks = rows.query("target == 'peak week inc flu hosp'").set_index("output_type_id")["value"]
    assert weeks[past[past < 0.95 * past.max()].index.strftime("%Y-%m-%d")].max() < 0.001


def test_other_outputs_are_offered_and_not_written_unasked(late, tmp_path):
    submission = late.to_hub(hub(tmp_path, *EVERYTHING), "a-b")
    assert set(submission.to_frame()["output_type"]) == {"quantile"}
    assert 'outputs="sample,change,peak"' in " ".join(submission.notes)


@pytest.mark.parametrize(
    ("people", "horizon", "change", "category"),
    [
        (1e7, 0, 29, "stable"),
        (1e7, 0, 30, "increase"),
        (1e7, 0, 169, "increase"),
        (1e7, 0, 170, "large_increase"),
        (1e7, 3, -99, "stable"),
        (1e7, 3, -499, "decrease"),
        (1e7, 3, -500, "large_decrease"),
        (1e5, 1, 9, "stable"),
        (1e5, 1, -10, "large_decrease"),
    ],
)
def test_the_categories_have_flusights_bounds(people, horizon, change, category):
    before, after = np.full((1, 200), 1000.0), np.full((1, 1, 200), 1000.0 + change)
    chances = derived.changes(before, after, np.array([people]), [horizon], Conventions())
    assert chances[0, 0, CHANGES.index(category)] > 0.99
    assert chances.min() > 0


def test_thresholds_can_be_set_and_populations_are_needed(late, made, tmp_path):
    hub(tmp_path, *EVERYTHING)
    rows = late.to_hub(tmp_path, "a-b", outputs="change", rules={"least_change": 1e9}).to_frame()
    assert (rows.query("output_type_id == 'stable'")["value"] > 0.99).all()
    with pytest.raises(ep.InputError, match="population of 01"):
        made.to_hub(tmp_path, "a-b", outputs="change")
    assert "need the population" in " ".join(made.to_hub(tmp_path, "a-b", outputs="all").notes)


def test_old_weeks_are_revised_as_they_were_before():
    """Every count is raised by a tenth when it is five weeks old."""
    weeks = pd.date_range("2031-01-04", periods=40, freq="7D")
    rows = [
        (day, week, round((1000 + 50 * number) * (1.1 if (day - week).days >= 35 else 1)))
        for day in weeks[20:]
        for number, week in enumerate(weeks[weeks <= day])
    ]
    counts = ep.read(pd.DataFrame(rows, columns=["as_of", "date", "cases"]), cumulative=False)
    factors = revisions(Origin(counts, None, None, 0), "cases", counts.locations)
    # The highest week then was the oldest that had been raised; now it is three weeks further up the rise.
    assert (len(factors), factors.min() > 1.05, factors.max() < 1.1) == (6, True, True)
    assert list(revisions(Origin(counts, weeks[21].date(), None, 0), "cases", counts.locations)) == [1]


def test_a_peak_beyond_the_forecast_follows_earlier_years():
    seasons = 10 + 1000 * stats.norm.pdf(np.arange(140) % 52, 20, 5)  # the next peak is in week 124
    paths = np.repeat(seasons[None, 104:112, None], 10_000, axis=2)
    course, rng = (
        WeeklyPaths(("a",), None, paths, paths, None, seasons[None, :104], 4),
        np.random.default_rng(0),
    )
    chances = derived.peak_weeks(derived.season(course, list(range(35)), rng), rng)[0]
    assert chances[15:26].sum() > 0.75
    assert chances.argmax() in range(18, 23)


def test_means_and_cumulative_chances_are_those_of_the_paths(made, tmp_path):
    value = {"value": {"type": "double", "minimum": 0}}
    outputs = {
        "mean": {"output_type_id": {"required": None}, **value},
        "cdf": {"output_type_id": {"required": [200, 300, 400]}, **value},
    }
    rows = checked(made.to_hub(hub(tmp_path, task(outputs=outputs)), "a-b").save(tmp_path), tmp_path)
    paths = made.paths().astype({"target_end_date": str})
    paths = paths.query("location == '01' and target_end_date == '2021-05-29'")["value"]
    expected = [paths.mean(), *((paths <= limit).mean() for limit in (200, 300, 400))]
    np.testing.assert_allclose(
        rows.query("location == '01' and horizon == '1'")["value"].astype(float), expected
    )


def test_a_round_that_falls_in_midweek_and_has_medians(weekly_table, waves, tmp_path):
    """The dates are those of RespiCast's own table of weeks."""
    outputs = quantile() | {"median": {"output_type_id": {"required": None}, "value": {"type": "double"}}}
    dates = {"origin_date": weekly("2024-10-16", 5), "target_end_date": weekly("2024-10-06", 12)}
    one = task("inc case", outputs=outputs, reference_date=None, horizon=[-1, 0, 1, 2, 3, 4], **dates)
    counts = ep.read(weekly_table(waves(1, 10), ["01"], first="2024-08-11"), cumulative=False)
    ahead, folder = ep.forecast(counts), hub(tmp_path, one, round_id="origin_date", due=0)
    submission = ahead.to_hub(folder, "a-b", outputs=["median"])
    rows = checked(submission.save(tmp_path), tmp_path, horizon_0=-10)
    assert submission.name == "2024-10-23-a-b.csv"
    assert set(rows.query("horizon == '1'")["target_end_date"]) == {"2024-10-20"}
    assert list(rows.query("output_type == 'median'")["value"]) == list(
        rows.query("output_type_id == '0.5'")["value"]
    )
    assert "on the assumption" in " ".join(submission.notes)
    assert ahead.to_hub(folder, "a-b", rules={"horizon_0": -3}).name == "2024-10-16-a-b.csv"
    team = tmp_path / "model-output" / "c-d"
    team.mkdir(parents=True)
    (team / "2024-10-16-c-d.csv").write_text("origin_date,horizon,target_end_date\n2024-10-16,1,2024-10-20\n")
    assert ahead.to_hub(folder, "a-b").name == "2024-10-16-a-b.csv"


def test_a_column_that_only_the_user_can_fill_and_a_hub_without_end_dates(made, tmp_path):
    hub(tmp_path, task(age_group=["0-17", "all"], target_end_date=None))
    rows = checked(made.to_hub(tmp_path, "a-b", rules={"age_group": "all"}).save(tmp_path), tmp_path)
    assert (set(rows["age_group"]), len(rows)) == ({"all"}, 4 * 4 * 23)


def test_a_hub_that_takes_only_parquet_gets_its_own_types(late, tmp_path):
    submission = late.to_hub(hub(tmp_path, *EVERYTHING, formats=["parquet"]), "a-b", outputs="all")
    assert submission.save(tmp_path / "model-output" / "a-b").suffix == ".parquet"
    np.testing.assert_allclose(loaded(tmp_path)["value"], submission.to_frame()["value"])


def test_comments_in_a_rule_file_pass(made, tmp_path):
    path = hub(tmp_path) / "hub-config" / "tasks.json"
    path.write_text(path.read_text().replace("{", '{ // "a\n/* b */ "schema_version": "https://x",', 1))
    assert len(made.to_hub(path, "a-b").to_frame()) == 4 * 4 * 23


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"reference_date": ["2030-01-05"]}, [], "no round for 2021-05-22"),
        ({}, ["--round", "2021-05-21"], "nearest are 2021-05-15 and 2021-05-22"),
        ({}, ["--round", "2021-05-01", "--as-of", "2021-05-15"], "--as-of 2021-04-28"),
        ({}, ["--round", "2021-09-04"], "Give newer data"),
        ({"location": {"required": ["01", "06"]}}, [], "requires the location 06"),
        ({"location": ["AT"]}, [], "does not take the location 01"),
        ({"horizon": {"required": [0, 7]}}, ["--weeks", 4], "--weeks"),
        ({"target_end_date": weekly("2021-05-02", 9)}, [], "weeks end on Sunday"),
        ({"outputs": quantile([0.5, 0.333])}, [], "0.333"),
        ({"outputs": quantile(maximum=10)}, [], "up to 10"),
        ({"target": ["a", "b"]}, [], "--hub-target"),
        (
            {"target": {"required": ["wk inc flu hosp", "b"]}},
            ["--hub-target", "cases=b"],
            "requires the target",
        ),
        ({"age_group": ["all"]}, [], '"age_group=all"'),
        ({"outputs": quantile() | {"pmf": {"is_required": True}}}, [], "output type pmf"),
        ({"outputs": sample(1000)}, [], "1,000 samples"),
        ({"name": "cum death"}, [], "none is a week's count"),
        ({}, ["--hub-output", "samples"], "no output called 'samples'"),
        ({}, ["--hub-rule", "stabel=1"], "no rule called"),
        ({}, ["--hub-rule", "stable=9,9,9,9"], "do not fit together"),
        ({}, ["--hub-rule", "season=2021-01-01"], "not a season"),
        ({}, ["--hub-rule", "horizon_0=3"], "No week ends"),
        ({}, ["--metadata", "a.txt"], "a-b.yml"),
    ],
)
def test_rules_are_checked_before_computing(submit, table, tmp_path, no_forecast, changes, options, message):
    hub(tmp_path, task(**changes))
    run = submit(table, *options)
    assert (run.status, message in run.err) == (2, True), run.err
    assert not (tmp_path / "model-output").exists()


@pytest.mark.parametrize(
    ("column", "options", "name", "theirs", "message"),
    [
        ("rsv admissions", [], "a.csv", {}, "disease differs"),
        (
            "rsv admissions",
            ["--hub-target", "rsv admissions=wk inc flu hosp"],
            "a.csv",
            {},
            "disease differs",
        ),
        ("admissions", ["--disease", "rsv"], "a.csv", {}, "disease differs"),
        ("admissions", [], "rsv_2021.csv", {}, "disease differs"),
        ("totalconfrsvnewadm", ["--cases", "totalconfrsvnewadm"], "a.csv", {}, "disease differs"),
        ("influenza-like illness admissions", [], "a.csv", {}, "disease differs"),
        ("deaths", [], "a.csv", {}, "different events"),
        ("flu visits", [], "a.csv", {}, "different events"),
        ("cases", ["--hub-target", "cases=p"], "a.csv", {"name": "p", "units": "proportion"}, "unit differs"),
        ("cases", [], "a.csv", {"name": "ILI incidence", "units": "cases per 100,000"}, "unit differs"),
    ],
)
def test_another_disease_unit_or_event_is_refused(
    submit, table, tmp_path, no_forecast, column, options, name, theirs, message
):
    hub(tmp_path, task(**theirs))
    run = submit(table.rename(columns={"cases": column}), *options, name=name)
    assert (run.status, message in run.err) == (2, True), run.err


def test_among_several_diseases_each_target_finds_its_own(submit, table, tmp_path):
    hub(tmp_path, *(task(f"wk inc {name} hosp") for name in ("flu", "rsv", "covid")))
    assert "--disease" in submit(table.rename(columns={"cases": "admissions"})).err
    run = submit(
        table.assign(rsv_admissions=table["cases"] // 20).rename(columns={"cases": "flu_admissions"})
    )
    assert run.err.count("Paired") == 2
    medians = written(tmp_path).astype({"value": float}).groupby("target")["value"].median()
    assert medians["wk inc flu hosp"] == pytest.approx(20 * medians["wk inc rsv hosp"], rel=0.3)


@pytest.mark.parametrize(
    ("column", "scale", "units", "status"),
    [
        ("flu prop ed visits", 1e-4, "proportion", 0),
        ("flu pct ed visits", 1e-2, "percentage", 0),
        ("flu pct ed visits", 1e-2, "proportion", 2),
        ("flu rate per 100k", 0.13, "cases per 100,000 population", 0),
        ("flu rate per million", 0.13, "cases per 100,000 population", 2),
        ("flu prop ed visits", 1e-4, "count", 2),
    ],
)
def test_a_measurement_keeps_its_unit(submit, table, tmp_path, column, scale, units, status):
    hub(tmp_path, task("wk flu", units, quantile() | sample(kind="double")))
    values = (table["cases"] * scale).round(4)
    run = submit(
        table.assign(cases=values).rename(columns={"cases": column}), "--whole", "--hub-output", "sample"
    )
    assert (run.status, "unit differs" in run.err) == (status, bool(status)), run.err
    if not status:
        rows = written(tmp_path).query("location == '01' and horizon == '0'").astype({"value": float})
        np.testing.assert_allclose(rows.groupby("output_type")["value"].median(), values[19], rtol=0.3)


@pytest.mark.parametrize("releases", [0, 6])
def test_a_chosen_round_knows_nothing_later(submit, table, with_releases, tmp_path, releases):
    hub(tmp_path)
    rows = with_releases(table, releases, share=0.8) if releases else table
    assert submit(rows, "--round", "2021-05-08").status == 0
    first = written(tmp_path)
    then = rows[rows["as_of" if releases else "date"] <= "2021-05-05"]
    assert submit(then, *(["--as-of", "2021-05-05"] * (not releases))).status == 0
    pd.testing.assert_frame_equal(written(tmp_path), first)


def test_older_data_are_forecast_further_and_locations_get_the_hubs_names(submit, table, tmp_path):
    (hub(tmp_path) / "auxiliary-data").mkdir()
    (tmp_path / "auxiliary-data" / "locations.csv").write_text("location,location_name\n01,North\n02,South\n")
    rows = table.replace({"location": {"01": "north", "02": "2"}})
    assert "2 as 02" in submit(rows, "--round", "2021-06-05").err
    found = written(tmp_path)
    assert (set(found["location"]), len(found)) == ({"01", "02", "NA"}, 3 * 5 * len(LEVELS))


def test_metadata_follow_the_hubs_schema_and_are_never_replaced(submit, table, made, tmp_path):
    person = {"type": "object", "properties": {"name": {"type": "string"}}, "required": ["name"]}
    fields = {
        "team_abbr": {"type": "string", "maxLength": 4},
        "methods": {"type": "string", "maxLength": 200},
        "ensemble_of_models": {"type": "boolean"},
        "license": {"type": "string", "enum": ["CC0-1.0"], "description": "For: the\noutput"},
        "model_contributors": {"type": "array", "items": person},
    }
    schema = {"properties": fields, "required": list(fields), "additionalProperties": False}
    (hub(tmp_path) / "hub-config" / "model-metadata-schema.json").write_text(json.dumps(schema))
    assert "blanks to fill in" in submit(table).out
    path = tmp_path / "model-metadata" / "a-b.yml"
    errors = jsonschema.Draft202012Validator(schema).iter_errors(yaml.safe_load(path.read_text()))
    assert {error.json_path for error in errors} == {"$.license", "$.model_contributors[0].name"}
    path.write_text("mine")
    assert submit(table, "--metadata", path).status == 0
    assert path.read_text() == "mine"
    with pytest.raises(ep.InputError, match="at most 4"):
        made.to_hub(tmp_path, "abcde-b")


@pytest.mark.parametrize("text", ["", "[]", '{"rounds": [{}]}', '{"rounds": []}', None])
def test_a_file_that_is_not_rules_is_refused(made, tmp_path, text):
    if text is not None:
        (tmp_path / "tasks.json").write_text(text)
    with pytest.raises(ep.InputError, match="hub-config"):
        made.to_hub(tmp_path / "tasks.json", "team-model")


@pytest.mark.parametrize("model", ["model", "a-b-c", "../x-y", ""])
def test_a_models_name_is_checked(made, tmp_path, model):
    with pytest.raises(ep.InputError, match="team-model"):
        made.to_hub(hub(tmp_path), model)


def test_a_rule_file_gives_one_file_in_the_chosen_folder(cli, tmp_path, table):
    table.assign(deaths=3).to_csv(tmp_path / "counts.csv", index=False)
    rules = hub(tmp_path) / "hub-config" / "tasks.json"
    arguments = [
        "forecast",
        tmp_path / "counts.csv",
        "--hub",
        rules,
        "--model",
        "a-b",
        "--out",
        tmp_path / "a-b",
    ]
    assert "--hub-target" in cli(*arguments).err
    assert "Give --out a folder" in cli(*arguments[:-1], tmp_path / "out.csv").err
    assert "Not submitted: deaths" in cli(*arguments, "--hub-target", "cases=wk inc flu hosp").err
    (path,) = (tmp_path / "a-b").iterdir()
    assert len(checked(path, rules)) == 3 * 4 * 23
    assert path.name[:10] in SATURDAYS


@pytest.mark.parametrize(
    ("rules", "column", "scale", "places", "last", "targets"),
    [
        ("hub-rules/ai4casting.json", "rsv admissions", 1, ["Toronto", "East"], "2025-01-04", 1),
        ("hub-rules/flusight.json", "flu admissions", 1, ["01", "02"], "2025-12-06", 4),
        ("hub-rules/flusight.json", "flu prop ed visits", 1e-4, ["01", "02"], "2025-12-06", 1),
        ("hub-rules/metrocast.json", "ILI ED visits", 1, ["Bronx", "Queens"], "2025-02-01", 1),
        ("hub-rules/metrocast.json", "Flu ED visits pct", 1e-2, ["denver", "mesa"], "2025-12-06", 1),
        ("hub-rules/metrocast.json", "Flu ED visits pct", 1e-2, ["austin", "el-paso"], "2025-02-01", 1),
        ("hub-rules/respicast.json", "ILI incidence", 0.13, ["AT", "BE"], "2025-01-05", 1),
        ("hub-rules/rsv.json", "rsv admissions", 1, ["01", "02"], "2025-12-06", 1),
        ("hubs/us-covid/tasks.json", "admissions", 1, ["01", "02"], "2025-12-06", 1),
    ],
)
def test_real_hubs_take_the_file(
    weekly_table, waves, real_data, tmp_path, rules, column, scale, places, last, targets
):
    first = pd.Timestamp(last) - pd.Timedelta(weeks=19)
    counts = ep.read(
        weekly_table(waves(2, 20) * scale, places, first, column), population=dict.fromkeys(places, 1e6)
    )
    submission = ep.forecast(counts, weeks=5).to_hub(real_data / rules, "a-b", outputs="all")
    path = submission.save(tmp_path / "model-output" / "a-b")
    rows = checked(path, real_data / rules, horizon_0=-10 * ("respicast" in rules))
    assert rows["target"].nunique() == targets
    if "ai4casting" not in rules:  # hubdata cannot read its comment
        (hub(tmp_path) / "hub-config" / "tasks.json").write_bytes((real_data / rules).read_bytes())
        np.testing.assert_array_equal(loaded(tmp_path)["value"], rows["value"].astype(float))


def test_keywords_among_a_schemas_properties_are_passed_over(made, tmp_path):
    person = {"properties": {"name": {"type": "string"}, "additionalProperties": False}}
    details = {"properties": {"methods": {"type": "string"}, "fit": {}}, "required": ["methods"]}
    fields = {"model_contributors": {"items": person}, "model_details": details}
    schema = {"properties": fields | {"additionalProperties": False}, "required": list(fields)}
    (hub(tmp_path) / "hub-config" / "model-metadata-schema.json").write_text(json.dumps(schema))
    about = yaml.safe_load(made.to_hub(tmp_path, "a-b").metadata)
    assert about["model_contributors"] == [{"name": None}]
    errors = jsonschema.Draft202012Validator(schema).iter_errors(about)
    assert {error.json_path for error in errors} == {"$.model_contributors[0].name"}


@pytest.mark.parametrize(("people", "is_total"), [(6.2e6, True), (3e6, False)])
def test_a_total_that_the_hub_asks_for_is_forecast(submit, table, tmp_path, people, is_total):
    (hub(tmp_path) / "auxiliary-data").mkdir()
    sizes = pd.Series(PEOPLE | {"US": people}, name="population").rename_axis("location")
    sizes.to_csv(tmp_path / "auxiliary-data" / "locations.csv")
    run = submit(table.query("location != '99'"))
    rows = written(tmp_path).query("horizon == '0' and output_type_id == '0.5'").set_index("location")
    medians = rows["value"].astype(float)
    assert ("US" in medians, "no such series: US" in run.err) == (is_total, not is_total)
    if is_total:
        assert medians["US"] == pytest.approx(medians.drop("US").sum(), rel=0.1)


def test_a_total_among_the_rows_is_forecast(submit, table, tmp_path):
    whole = table.groupby("date", as_index=False)["cases"].sum().assign(location="US")
    hub(tmp_path)
    assert submit(pd.concat([table, whole])).status == 0
    assert "US" in set(written(tmp_path)["location"])


def test_each_task_that_is_left_out_has_its_reason(table, tmp_path):
    rows = table.query("location != '02' or date < '2021-01-31'")
    others = task("wk inc rsv deaths"), task("cum flu hosp")
    forecast = ep.forecast(ep.read(rows.rename(columns={"cases": "flu admissions"}), cumulative=False))
    notes = " ".join(forecast.to_hub(hub(tmp_path, task(), *others), "a-b").notes)
    for reason in (
        "no such series: US",
        "recent values: 02",
        'deaths": no target',
        'hosp": it is not a week',
    ):
        assert reason in notes


def test_samples_have_the_ids_that_version_2_lists(made, tmp_path):
    listed = {"output_type_id": {"required": [11, 12], "optional": [20]}, "value": {"type": "integer"}}
    rows = made.to_hub(hub(tmp_path, task(outputs={"sample": listed})), "a-b").to_frame()
    assert {tuple(ids) for _, ids in rows.groupby(["location", "horizon"])["output_type_id"]} == {
        (11, 12, 20)
    }
    listed["output_type_id"]["required"] = list(range(100, 400))
    with pytest.raises(ep.InputError, match="300 samples"):
        made.to_hub(hub(tmp_path, task(outputs={"sample": listed})), "a-b")


@pytest.mark.parametrize("params", [{"type": "integer"}, {"type": "character", "max_length": 2}])
def test_sample_ids_have_the_hubs_type_and_length(made, tmp_path, params):
    outputs = sample(20)
    outputs["sample"]["output_type_id_params"] |= params
    folder = hub(tmp_path, task(outputs=outputs), formats=["parquet"])
    path = made.to_hub(folder, "a-b").save(folder / "model-output" / "a-b")
    ids = pd.read_parquet(path)["output_type_id"]
    assert ids.dtype == loaded(folder)["output_type_id"].dtype
    assert (ids.nunique(), ids.astype(str).str.len().max()) == (4 * 20, 2)
