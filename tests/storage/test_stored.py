"""The stored analysis, its schema, and the files that releases wrote."""

import html
import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from curves import noisy, table, wave
from outputs import json_of

import epiplateau as ep
from epiplateau.batch import scan
from epiplateau.storage.schema import json_schema
from epiplateau.storage.stored import analysis_json, from_line

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests" / "fixtures" / "format-1"
LATER = sorted(RELEASED.parent.glob("format-1-release-*/*.json"))
PUBLISHED = json.loads((ROOT / "docs" / "analysis-1.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(PUBLISHED, format_checker=jsonschema.FormatChecker())


@pytest.fixture(scope="module")
def counts():
    count = noisy(wave(700, fall=30))
    count[50] += 9000
    return ep.read(table(count).assign(tests=noisy(np.full(len(count), 20_000.0))), cumulative=False)


@pytest.fixture(scope="module")
def analysis(counts):
    return ep.analyse(counts, generation_days=np.int64(5))


@pytest.fixture(scope="module")
def written(analysis):
    return json_of(analysis)


def restored(text, folder):
    (folder / "analysis.json").write_text(text)
    return ep.load(folder)


def test_a_stored_analysis_is_restored_whole(counts, analysis, written, tmp_path):
    again = restored(written, tmp_path)
    assert json_of(again) == written
    assert (list(again.phases), again.outlook) == (list(analysis.phases), analysis.outlook)
    pd.testing.assert_frame_equal(again.to_frame(), analysis.to_frame())
    tests = counts.to_frame().query("target == 'tests'").astype({"start": str, "end": str})
    assert json.loads(written)["companions"]["tests"] == tests[["start", "end", "count", "flag"]].to_dict(
        "list"
    )
    for name, finding in analysis.explanation.mechanisms.items():
        fit = again.explanation.mechanisms[name].fit
        pd.testing.assert_frame_equal(fit.draws, finding.fit.draws, rtol=1e-5)
        pd.testing.assert_frame_equal(fit.curve, finding.fit.curve, rtol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"schema":1', '"schema":2'), "Upgrade epiplateau"),
        (lambda text: text[:500], "is not JSON"),
        (lambda text: f"{text}\n{text}\n", "several analyses"),
        (lambda text: "[1, 2]", "not a stored analysis"),
        (lambda text: '{"schema":1,"phases":[]}', "phases alone"),
        (lambda text: '{"schema":1,"error":"no"}', "records a failure"),
        (lambda text: text.replace('"kind":"plateau"', '"kind":"flat"'), "damaged at `phases.1.kind`"),
        (lambda text: text.replace('"flag":["",', '"flag":['), "differ in length"),
        (lambda text: text.replace('"levels":[0.01,', '"levels":['), "lack some of their quantiles"),
        (lambda text: text.replace('"growth":[', '"gain":['), "restoring_force is incomplete"),
        (lambda text: json.dumps(json.loads(text) | {"phases": [], "unclear": []}), "neither phases"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_clearly(written, tmp_path, damage, message):
    with pytest.raises(ep.InputError, match=message):
        restored(damage(written), tmp_path)


def test_the_published_schema_is_current():
    jsonschema.Draft202012Validator.check_schema(PUBLISHED)
    assert json_schema() == PUBLISHED, (
        "The stored format has changed. It may only gain fields, with defaults. If that is all, run "
        "`python -m epiplateau.storage.schema > docs/analysis-1.schema.json`."
    )


def test_what_is_written_follows_the_schema(written, cli, tmp_path, monkeypatch):
    file = tmp_path / "counts.csv"
    table(noisy(wave(200))).assign(location="a").to_csv(file, index=False)
    lines = [written, cli("phases", file, "--json").out]
    lines += [cli(command, file, "--each", "--json").out for command in ("phases", "analyse")]
    monkeypatch.setattr(scan, "analyse_place", lambda *_: 1 / 0)
    lines.append(cli("analyse", file, "--each", "--json").out)
    assert "ZeroDivisionError" in json.loads(lines[-1])["error"]
    for line in lines:
        VALIDATOR.validate(json.loads(line))


@pytest.mark.parametrize(
    "change", [{"schema": 2}, {"explanation": {}}, {"summary": []}, {"error": "x"}, {"phases": [{}]}]
)
def test_the_schema_refuses_what_is_not_the_format(change):
    quiet = json.loads((RELEASED / "analyses.jsonl").read_text().splitlines()[0])
    assert not VALIDATOR.is_valid(quiet | change)


def holds(whole, part):
    """Whether `whole` has all that `part` has. Later releases may add fields."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], value) for name, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_the_released_analysis_opens_whole_and_draws_its_report(cli, tmp_path):
    stored = json.loads((RELEASED / "analysis.json").read_text())
    VALIDATOR.validate(stored)
    assert holds(json.loads(json_of(ep.load(RELEASED))), stored)
    assert cli("report", RELEASED / "analysis.json", "--out", tmp_path).status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(sentence in page for sentence in stored["summary"])
    assert 'class="missing"' not in page
    assert "grouped R-hat" in page
    assert "nested R-hat" not in page


def test_the_released_lines_of_a_scan_open():
    quiet, failed = (RELEASED / "analyses.jsonl").read_text().splitlines()
    for line in (quiet, failed):
        VALIDATOR.validate(json.loads(line))
    location, found = from_line(quiet)
    assert holds(json.loads(analysis_json(found, location)), json.loads(quiet))
    assert from_line(failed)[1].error == json.loads(failed)["error"]


@pytest.mark.parametrize("name", ["clusters", "feedback", "testing", "constant", "depletion"])
def test_each_released_fit_answers_a_what_if_as_it_did(name):
    fit = ep.load(RELEASED).explanation.mechanisms[name].fit
    then = json.loads((RELEASED / "answers.json").read_text())["whatif"][name]
    effect = ep.whatif(fit, {"testing": 2}, days=28).effects[name]
    assert vars(effect.changed.reports) == pytest.approx(then, rel=0.01)


@pytest.mark.parametrize("file", sorted(RELEASED.glob("*.toml")), ids=lambda file: file.stem)
def test_each_released_scenario_runs_as_it_did(file):
    then = json.loads((RELEASED / "answers.json").read_text())["simulate"][file.name]
    means = ep.simulate(file).to_frame()[list(then["means"])].mean()
    assert means.to_dict() == pytest.approx(then["means"], rel=then["within"])


def test_stored_tables_keep_their_significant_digits_at_every_size(counts):
    rng = np.random.default_rng(0)
    values = [*(rng.normal(size=2000) * 10.0 ** rng.integers(-40, 40, 2000)), 0.0, 1000.0, 5e-324]
    found = ep.Examination(summary="Numbers.", table=pd.DataFrame({"x": [*values, np.nan, np.inf]}))
    own = ep.EvidenceKind(name="own", question="Which numbers?", examine=lambda inquiry: found)
    stored = json.loads(json_of(ep.analyse(counts, mechanisms=["constant"], evidence=[own])))
    cells = stored["explanation"]["evidence"]["own"]["table"]["x"]
    assert cells == [*(float(f"{value:.6g}") for value in values), None, None]


@pytest.mark.parametrize("file", LATER, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_each_analysis_of_a_later_release_opens_whole_and_draws_its_report(file, cli, tmp_path):
    stored = json.loads(file.read_text())
    VALIDATOR.validate(stored)
    assert holds(json.loads(json_of(ep.load(file))), stored)
    assert cli("report", file, "--out", tmp_path).status == 0
    assert html.escape(stored["summary"][0]) in (tmp_path / "report.html").read_text(encoding="utf-8")
