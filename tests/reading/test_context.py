"""What a file says beside its counts: of its places, its disease and how complete it is."""

import datetime as dt

import pytest

from epiplateau import InputError
from epiplateau.data.counts import archive, as_it_stood, places, reporters
from epiplateau.data.targets import title

from .samples import DAYS, NORTH, REGIONS, observations, rows, table


def listing(header, names):
    return rows(
        f"date,{header},cases", *(f"{{d}},{name},{{{'nsh'[at % 3]}}}" for at, name in enumerate(names))
    )


def test_names_stand_beside_codes_in_the_file_or_with_the_populations(reading, saved):
    own = reading(listing("location,location_name", ["01,Aldmoor", "02,Brenwick"]))
    census = saved("location,location_name,population\n1,Aldmoor,500\n2,Brenwick,70\n", "people.csv")
    beside = reading(listing("location", ["01", "02"]), population=census)
    assert own.locations == beside.locations == ("01", "02")
    assert places(own).names == places(beside).names == {"01": "Aldmoor", "02": "Brenwick"}


@pytest.mark.parametrize(
    ("header", "names", "options", "country"),
    [
        ("location", ["Japan"], {}, "JP"),
        ("location", ["Georgia"], {}, ""),
        ("country", ["Georgia"], {}, "GE"),
        ("state", ["Georgia", "Ohio", "Utah"], {"where": {"state": "Georgia"}}, "US"),
        ("country", ["Peru", "Chile"], {"where": {"country": "Peru"}}, "PE"),
        ("country", ["Peru", "Chile"], {}, ""),
        ("region", ["Bayern", "Hessen"], {}, "DE"),
        ("region", ["North", "South"], {}, ""),
        ("region", ["AL", "PA"], {}, ""),
        ("region", ["North", "South"], {"country": "united kingdom"}, "GB"),
    ],
)
def test_the_country_comes_from_the_places_or_the_option(reading, header, names, options, country):
    assert places(reading(listing(header, names), **options)).country == country


def test_standard_codes_get_their_names_and_countries_their_codes(reading):
    assert places(reading(listing("region", ["AL", "PA"]), country="BR")).names == {
        "AL": "Alagoas",
        "PA": "Pará",
    }
    found = places(reading(listing("country", ["AT", "PE"])))
    assert (found.names["AT"], found.countries) == ("Austria", {"AT": "AT", "PE": "PE"})
    with pytest.raises(InputError, match="not a country"):
        reading(listing("region", ["North"]), country="Norland")


def test_the_total_that_was_left_out_keeps_its_name(reading):
    counts = reading(rows("date,location,cases", "{d},01,{n}", "{d},02,{s}", "{d},ZZ,{b}"))
    assert (counts.locations, places(counts).total) == (("01", "02"), "ZZ")


def test_age_groups_are_not_called_places(reading):
    assert places(reading(listing("age", ["0-17", "18+"]), location="age")).are_ages
    assert not places(reading(listing("region", ["North", "South"]))).are_ages


@pytest.mark.parametrize(
    ("header", "early", "late"),
    [("in_reporting_delay_period", False, True), ("is_complete", 1, 0), ("status", "final", "provisional")],
)
def test_days_that_the_publisher_marks_as_incomplete(reading, header, early, late):
    text = table(f"date,cases,{header}", lambda d, n, _: f"{d},{n},{late if d >= DAYS[-5] else early}")
    counts = reading(text)
    assert (counts.targets, archive(counts).dating.marked_since) == (("cases",), DAYS[-5])
    assert archive(as_it_stood(counts, DAYS[-9])).dating.marked_since is None
    assert archive(reading(text, late_days=0)).dating.marked_since is None


def test_reporting_hospitals_are_no_counts(reading):
    counts = reading(rows("date,region,cases,hospitals_reporting", "{d},North,{n},{h}", "{d},South,{s},9"))
    assert observations(counts) == REGIONS
    assert reporters(counts)["North"].count.tolist() == [count // 3 for count in NORTH]
    assert reporters(as_it_stood(counts, DAYS[9]))["South"].count.tolist() == [9] * 10


def test_days_still_to_come_are_left_out_unless_asked_for(reading):
    today = dt.datetime.now(dt.UTC).date()
    days = [today + dt.timedelta(7 * week) for week in range(-30, 12)]
    text = table("date,cases", lambda d, n, _: f"{d},{n}", days)
    assert reading(text).to_frame()["end"].max().date() == today
    assert len(reading(text, end=days[-1]).to_frame()) == len(days)


@pytest.mark.parametrize(
    ("header", "cell", "options", "expected"),
    [
        ("totalconf_flu_new_admissions", "{n}", {}, "influenza hospital admissions"),
        ("AnzahlFall", "{n}", {"disease": "flu"}, "influenza cases"),
        ("disease,n_cases", "Measles,{n}", {}, "measles cases"),
        ("percent_ed_visits_rsv", "0.{s}1", {}, "share of emergency department visits for RSV"),
        ("percent_positive", "0.{s}1", {"name": "covid.csv"}, "COVID-19 test positivity"),
    ],
)
def test_a_target_has_a_title_in_plain_words(reading, header, cell, options, expected):
    counts = reading(rows(f"date,{header}", "{d}," + cell), **options)
    assert [title(target) for target in counts.meanings.values()] == [expected]
