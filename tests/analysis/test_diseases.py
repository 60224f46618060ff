"""A disease's values apply where they are asked for, and give way to the user's own."""

import json

import numpy as np
import pytest
from curves import noisy, table, wave

import epiplateau as ep
from epiplateau.analysis.derived.hidden import hidden
from epiplateau.base.diseases import DISEASES
from epiplateau.forecasting.releases import Releases
from epiplateau.forecasts import forecaster

FLAT = table(noisy(wave(300, 20, 50)))


def analysed(frame=FLAT, disease=None, **options):
    return ep.analyse(ep.read(frame, cumulative=False, disease=disease), mechanisms=["constant"], **options)


def test_the_values_reach_the_fit_the_notes_and_the_stored_analysis(tmp_path):
    ep.save(analysed(disease="ebola"), tmp_path)
    found = ep.load(tmp_path)
    assert (found.settings.disease, found.settings.generation_sd_days) == ("Ebola", 9.3)
    assert found.explanation.mechanisms["constant"].fit.assumed["generation_days"] == 15.3
    assert "From WHO Ebola Response Team 2014: 15.3 days from one infection" in found.notes[-1]
    assert "Broad assumptions: 5 days from symptoms to admission" in found.notes[-1]


def test_a_given_value_overrides_the_disease_even_where_it_equals_the_default():
    found = analysed(disease="Ebola", generation_days=4.0)
    assert (found.settings.generation_days, found.settings.incubation_days) == (4, 11.4)
    assert found.settings.generation_sd_days == pytest.approx(4 * 9.3 / 15.3, abs=0.01)
    assert "Following the options: 4 days from one infection" in found.notes[-1]


@pytest.mark.parametrize("each", [(), ("--each",)])
@pytest.mark.parametrize(("options", "days"), [((), 11.7), (("--generation", "4"), 4)])
def test_the_command_line_tells_a_given_value_from_the_default(cli, tmp_path, each, options, days):
    FLAT.head(12).to_csv(tmp_path / "few.csv", index=False)
    run = cli(
        "analyse", tmp_path / "few.csv", "--incident", "--json", "--disease", "measles", *options, *each
    )
    assert json.loads(run.out)["settings"]["generation_days"] == days


def test_a_disease_that_only_the_file_names_is_offered_and_not_applied():
    found = analysed(FLAT.rename(columns={"cases": "measles cases"}))
    assert found.settings == analysed().settings
    assert (found.settings.disease, found.settings.generation_days) == ("", 4)
    assert 'disease="measles" would apply its values' in found.notes[-1]


def test_a_disease_that_the_file_contradicts_is_pointed_out():
    found = analysed(FLAT.rename(columns={"cases": "measles cases"}), disease="flu")
    assert "counts of measles, not of influenza" in found.notes[-1]


def test_every_disease_goes_by_the_readers_name_for_it():
    for name in DISEASES:
        (named,) = ep.read(FLAT.rename(columns={"cases": f"{name} cases"})).meanings.values()
        assert named.disease == ep.read(FLAT, disease=name).disease == name
    assert [ep.read(FLAT, disease=name).disease for name in ("covid", "SARS-CoV-2")] == ["COVID-19"] * 2


def test_bad_values_are_refused():
    with pytest.raises(ep.InputError, match="only for COVID-19, influenza"):
        ep.read(FLAT, disease="plague")
    with pytest.raises(ep.InputError, match="generation_sd_days"):
        analysed(generation_sd_days=-1)


def behind(analysis):
    """The ascertainment behind the hidden infections, which what-if must share."""
    found, answer = hidden(analysis), ep.whatif(analysis, {"contacts": 0.8})
    counted = answer.effects["constant"].unchanged
    if found is None:
        assert counted.infections is None
        return None
    shares = found.reports / found.infections.high, found.reports / found.infections.low
    assert shares[0] < counted.reports.value / counted.infections.value < shares[1]
    return shares


def test_infections_are_given_only_on_assumptions_that_fit_the_disease():
    assert behind(analysed()) == pytest.approx((0.05, 0.4))
    assert behind(analysed(disease="Ebola")) == pytest.approx((0.4, 0.95))
    assert behind(analysed(FLAT.rename(columns={"cases": "measles cases"}))) is None
    assert behind(analysed(FLAT.assign(deaths=200))) is None
    other = analysed(generation_days=15)
    assert behind(other) is None
    alone = ep.whatif(other.explanation.mechanisms["constant"].fit, {"contacts": 0.8})
    assert alone.effects["constant"].infections_averted is None


@pytest.mark.parametrize(
    ("deaths", "expected"), [(0, (0.05, 0.4)), (1, (0.05, 0.4)), (60, (0.05, 0.1)), (240, (0.0125, 0.025))]
)
def test_deaths_show_the_most_that_was_found(deaths, expected):
    # At most 2% die, so 60 deaths a day take 3,000 infections, of which 300 are reported.
    assert behind(analysed(FLAT.assign(deaths=deaths), "covid")) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(("share", "expected"), [(0.2, (0.2, 0.4)), (0.5, (0.5, 1)), (200, (0.05, 0.4))])
def test_the_population_shows_the_least_also_once_stored(tmp_path, share, expected):
    counts = ep.read(FLAT.assign(population=round(FLAT["cases"].sum() / share)), cumulative=False)
    ep.save(ep.analyse(counts, mechanisms=["constant"]), tmp_path)
    assert behind(ep.load(tmp_path)) == pytest.approx(expected, rel=0.03)
    (each,) = ep.analyse_each(counts, mechanisms=["constant"]).values()
    assert behind(each) == pytest.approx(expected, rel=0.03)


def test_the_forecast_lets_deaths_follow_cases_after_the_diseases_delay():
    cases = np.round(3000 * np.exp(np.sin(np.arange(150) / 12)))
    counts = table(cases[2:114]).assign(deaths=np.round(cases[:112] / 20))  # two days behind, as in cholera

    def lead(disease):
        release = Releases(ep.read(counts, cumulative=False, disease=disease)).on(None, 0)
        block = next(each for each, _ in forecaster.blocks(release, 1) if each.known.target == "deaths")
        return np.nanmean(np.abs(block.members["lead"] - block.state.outcome))

    assert lead("cholera") < lead(None) / 2
    said = ep.forecast(ep.read(counts, cumulative=False, disease="cholera")).assumptions
    assert any("For cholera" in sentence and "deaths after 2." in sentence for sentence in said)
