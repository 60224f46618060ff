"""The reader settles what each target is, and everything else goes by that."""

import numpy as np
import pandas as pd
import pytest
from curves import day, noisy, table, wave

import epiplateau as ep
from epiplateau.reading.columns.roles import role_of

GROWING = noisy(5 * 1.15 ** ((np.arange(120) - 30) / 7), 1)
PERIOD = day(35), day(119)


@pytest.mark.parametrize(
    ("label", "role"),
    [
        ("admitted", "admissions"),
        ("ricoveri", "admissions"),
        ("wk inc flu hosp", "admissions"),
        ("RSV hospitalized", "admissions"),
        ("hospital discharges", "other"),
        ("hosp_discharged", "other"),
        ("hospital visits", "other"),
        ("hospital staff", "other"),
        ("hospital deaths", "deaths"),
        ("measles", "cases"),
        ("Sick", "other"),
    ],
)
def test_roles(label, role):
    assert role_of(label) == role


@pytest.mark.parametrize(
    ("labels", "diseases"),
    [
        (["cases", "new deaths"], ["", ""]),
        (["cases", "covid admissions"], ["COVID-19", "COVID-19"]),
        (["Grippe cases", "influenza deaths"], ["influenza", "influenza"]),
        (["Flu cases", "deaths", "RSV admissions"], ["influenza", "", "RSV"]),
        (["Flu cases", "Adenovirus admissions"], ["influenza", "adenovirus"]),
    ],
)
def test_diseases(labels, diseases):
    frame = pd.DataFrame(dict.fromkeys(labels, GROWING), pd.date_range("2021-03-01", periods=len(GROWING)))
    counts = ep.read(frame, cumulative=False)
    assert [counts.meanings[target].disease for target in counts.targets] == diseases


def status_of_testing(cases, other, *, long=False, **options):
    frame = table(noisy(wave(1000, 30, 90))).rename(columns={"cases": cases}).assign(**{other: GROWING})
    counts = ep.read(frame.melt("date", var_name="target") if long else frame, cumulative=False, **options)
    return ep.analyse(counts, explain=PERIOD, mechanisms=["testing"]).explanation.mechanisms["testing"].status


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    ("cases", "other", "status"),
    [
        ("cases", "admitted", "supported"),
        ("casi", "ricoveri", "supported"),
        ("Flu cases", "RSV admissions", "possible"),
        ("cases", "hospital discharges", "possible"),
    ],
)
def test_only_severe_counts_of_the_same_disease_speak_of_tests(cases, other, status, long):
    assert status_of_testing(cases, other, long=long) == status


def test_the_user_overrides_role_and_disease():
    assert status_of_testing("cases", "Einweisungen", roles={"Einweisungen": "admissions"}) == "supported"
    assert status_of_testing("cases", "admitted", roles={"admitted": "other"}) == "possible"
    assert (
        status_of_testing("Flu cases", "RSV admissions", roles={"RSV admissions": "admissions:flu"})
        == "supported"
    )


def test_the_admissions_that_are_read_are_those_of_the_same_disease():
    frame = table(GROWING).rename(columns={"cases": "Flu cases"})
    counts = ep.read(frame.assign(**{"RSV admissions": GROWING // 2, "Flu admissions": GROWING // 3}))
    assert counts.targets == ("cases", "Flu admissions")


def test_another_disease_does_not_lead_a_forecast():
    def members(admissions):
        frame = pd.DataFrame({"date": table(GROWING)["date"], "Flu cases": 9 * GROWING, admissions: GROWING})
        return ep.forecast(ep.read(frame, cumulative=False)).weights[admissions]

    assert "lead" in members("admissions")
    assert "lead" not in members("RSV admissions")


def test_the_reading_is_shown_and_a_wrong_role_is_refused(cli, saved):
    file = saved(table(GROWING).assign(ricoveri=GROWING // 2).to_csv(index=False))
    assert '"ricoveri" for admissions' in cli("read", file).err
    assert '"ricoveri" for other events' in cli("read", file, "--role", "ricoveri=other").err
    assert "not a role" in cli("read", file, "--role", "ricoveri=beds").err
    assert 'one of "ricoveri" and "cases"' in cli("read", file, "--role", "letti=other").err
