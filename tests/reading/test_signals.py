"""Shares, rates and concentrations, as their publishers write them."""

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau.data.counts import main_target, total

WEEKS = pd.date_range("2024-01-06", periods=30, freq="7D").strftime("%Y-%m-%d")
WAVE = (1.25 + np.sin(np.arange(30) / 5) + np.random.default_rng(0).uniform(0, 0.2, 30)).round(2)


@pytest.fixture
def read(tmp_path):
    def read(frame, name="feed.csv", sep=",", **options):
        frame.to_csv(tmp_path / name, index=False, sep=sep)
        return ep.read(tmp_path / name, **options)

    return read


def weekly(**columns):
    return pd.DataFrame({"date": WEEKS, **columns})


@pytest.mark.parametrize(
    ("header", "values", "kind", "unit", "bound"),
    [
        ("percent_visits_covid", WAVE, "share", "of visits", 100),
        ("% WEIGHTED ILI", WAVE, "share", "", 100),
        ("positivity", WAVE / 100, "share", "of tests", 1),
        ("value", WAVE / 100, "share", "", 1),
        ("ILIconsultationrate", WAVE * 100, "rate", "", None),
        ("cases per 100k", WAVE * 10, "rate", "per 100,000", None),
        ("RNA_flow_per_100000", (WAVE * 1e14).round(), "concentration", "", None),
        ("copies_per_litre", (WAVE * 4e5).round(), "concentration", "copies/L", None),
        ("Viruslast", WAVE * 1000.5, "concentration", "", None),
    ],
)
def test_a_header_or_its_values_settle_the_kind(read, header, values, kind, unit, bound):
    counts = read(weekly(**{header: values}))
    (target,) = counts.meanings.values()
    assert (target.kind, target.unit, target.bound) == (kind, unit, bound)
    np.testing.assert_allclose(counts.to_frame()["count"], values)


def test_percent_signs_and_decimal_commas(read):
    counts = read(weekly(flu=[f"{value:.3f}%".replace(".", ",") for value in WAVE]), sep=";")
    assert counts.meanings["flu"].bound == 100
    np.testing.assert_allclose(counts.to_frame()["count"], WAVE)


def test_a_publishers_smooth_and_bounds_are_no_signals(read):
    others = dict.fromkeys(["viral_load_smoothed", "viral_load_upper", "viral_load_normalised"], 2 * WAVE)
    assert read(weekly(n=np.arange(30) % 7 + 20, viral_load=WAVE, **others)).targets == ("viral_load",)


def test_an_unnamed_measurement_needs_the_option(read):
    with pytest.raises(ep.InputError, match="--signal"):
        read(weekly(level_x=WAVE * 7))
    assert read(weekly(level_x=WAVE * 7), signal="level_x").meanings["level_x"].kind == "measurement"
    with pytest.raises(ep.InputError, match="no column"):
        read(weekly(level_x=WAVE * 7), signal="other")


def test_counts_keep_their_targets_unless_more_is_asked_for(read):
    frame = weekly(cases=(WAVE * 100).round(), positivity=WAVE)
    assert read(frame).targets == ("cases",)
    both = read(frame, signal="positivity")
    assert (both.targets, main_target(both)) == (("cases", "positivity"), "cases")


def test_a_signal_among_the_indicators_of_a_long_file(read):
    rows = {"detections": (WAVE * 100).round(), "positivity": WAVE}
    frame = pd.concat([weekly(indicator=name, value=values) for name, values in rows.items()])
    assert read(frame, signal="positivity").targets == ("cases", "positivity")


def test_a_sample_is_of_its_own_day(read):
    days = pd.date_range("2024-01-01", periods=30, freq="3D")
    table = read(pd.DataFrame({"date": days, "concentration": ["<LOD", *(4e5 + 1000 * WAVE[1:])]})).to_frame()
    assert list(table["start"]) == list(table["end"]) == list(days)
    assert list(table["flag"][:2]) == ["suppressed", ""]


def places(**extra):
    levels = {"North": 1, "South": 3}
    parts = [weekly(region=name, percent_positive=level * WAVE) for name, level in levels.items()]
    return pd.concat([part.assign(**{k: v[i] for k, v in extra.items()}) for i, part in enumerate(parts)])


@pytest.mark.parametrize(("extra", "mean"), [({}, 2), ({"population": (3e6, 1e6)}, 1.5)])
def test_locations_are_averaged(read, extra, mean):
    np.testing.assert_allclose(total(read(places(**extra)), "percent_positive").values, mean * WAVE)


def test_denominators_weigh_the_locations(read):
    counts = read(places(denominator=(100, 300)))
    np.testing.assert_allclose(total(counts, "percent_positive").values, 2.5 * WAVE)


def test_a_missing_location_does_not_move_the_mean(read):
    frame = places().reset_index(drop=True).drop([10, 11, 29])
    np.testing.assert_allclose(total(read(frame), "percent_positive").values, 2 * WAVE, rtol=1e-6)


def test_the_overall_row_is_found_by_its_values(read):
    parts = WAVE * np.random.default_rng(1).lognormal(0, 0.3, (6, 30))
    whole = np.array([0.3, 0.1, 0.2, 0.1, 0.25, 0.05]) @ parts
    rows = zip(["Aa", "Bb", "Cc", "Dd", "Ee", "Ff", "Gg"], [whole, *parts], strict=True)
    counts = read(pd.concat([weekly(region=name, ili_rate=values.round(3)) for name, values in rows]))
    np.testing.assert_allclose(total(counts, "ili_rate").values, whole, atol=1e-3)


def test_age_groups_are_not_added(read):
    ages = {"0-14": 5, "15+": 1, "total": 2}
    counts = read(pd.concat([weekly(age=age, ili_rate=level * WAVE) for age, level in ages.items()]))
    np.testing.assert_allclose(counts.to_frame()["count"], 2 * WAVE)


def test_forecasts_are_in_the_unit_and_within_the_bound(read):
    share = np.minimum(40 * 1.035 ** np.arange(30) + WAVE, 99.5).round(1)
    percent, fraction = (ep.forecast(read(weekly(positivity=share / by))).to_frame() for by in (1, 100))
    assert percent["value"].max() == 100
    np.testing.assert_allclose(percent["value"], 100 * fraction["value"], rtol=1e-6)


def samples(**columns):
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=30, freq="3D"), **columns})


def test_samples_with_identifiers_are_no_line_list(read):
    sites = [
        samples(sewershed_id=site, state="oh", population_served=people, pcr_target_avg_conc=level * WAVE)
        for site, people, level in ((11, 3e4, 1e5), (12, 1e4, 5e5))
    ]
    counts = read(pd.concat(sites).assign(record_id=[f"r{row}" for row in range(60)]))
    assert (counts.targets, counts.locations) == (("pcr_target_avg_conc",), ("11", "12"))
    assert "about 3 days apart" in " ".join(counts.notes)
    assert "gap" not in " ".join(counts.notes)
    assert total(counts, "pcr_target_avg_conc").values[-1] == pytest.approx(2e5 * WAVE[-3:].mean())


def test_one_wild_sample_is_no_wave_in_the_mean(read):
    wild = np.where(np.arange(30) == 10, 1000, 1)
    counts = read(pd.concat([weekly(site=n, viral_load=WAVE * (wild if n == "A" else 1)) for n in "ABCD"]))
    assert total(counts, "viral_load").values[10] < 2 * WAVE[10]


def test_a_logarithm_is_turned_back_and_a_control_virus_left(read):
    counts = read(samples(log10_copies_per_l=WAVE - 1, PMMoV_gc_per_l=1e9 * WAVE))
    assert counts.targets == ("copies_per_l",)
    np.testing.assert_allclose(counts.to_frame()["count"], 10 ** (WAVE - 1))


def test_undetected_values_lie_below_the_limit_and_a_long_run_is_zero(read):
    cells = [*(1000 + 100 * WAVE[:10]), *["<LOD"] * 20]
    values = total(read(samples(concentration=cells)), "concentration").values
    assert 500 < values[10] < min(cells[:10])
    assert np.all(np.diff(values[10:]) <= 0)
    assert values[-1] == 0


def test_a_share_of_far_fewer_tests_is_flagged(read):
    counts = read(weekly(number_tested=[*range(500, 529), 20], percent_pos=WAVE), signal="percent_pos")
    assert main_target(counts) == "percent_pos"
    assert list(counts.to_frame().query("target == 'percent_pos'")["flag"][-2:]) == ["", "stalled"]


def test_percentages_in_a_column_for_each_place(read):
    names = ["North", "South", "East", "West"]
    counts = read(weekly(**{name: [f"{(k + 1) * x:.2f}%" for x in WAVE] for k, name in enumerate(names)}))
    assert set(counts.locations) == set(names)
    np.testing.assert_allclose(total(counts, "share").values, 2.5 * WAVE)
    unnamed = read(weekly(aa=WAVE, bb=3 * WAVE), location="header", signal="value")
    np.testing.assert_allclose(total(unnamed, *unnamed.targets).values, 2 * WAVE)


def test_a_states_own_row_goes_before_its_counties(read):
    rows = [("Aa", "All", 2), ("Aa", "Elm", 9), ("Aa", "Oak", 1), ("Bb", "All", 4), ("Bb", "Ash", 1)]
    counts = read(pd.concat([weekly(state=s, county=c, percent_visits=k * WAVE) for s, c, k in rows]))
    assert counts.locations == ("Aa", "Bb")
    np.testing.assert_allclose(total(counts, "percent_visits").values, 3 * WAVE)


def test_the_mean_of_a_few_is_not_the_overall_row(read):
    parts = WAVE * np.random.default_rng(2).lognormal(0, 0.3, (12, 30))
    rows = dict(zip("ABCDEFGHIJKLM", [parts[:4].mean(axis=0), *parts], strict=True))
    counts = read(pd.concat([weekly(region=name, ili_rate=values) for name, values in rows.items()]))
    np.testing.assert_allclose(total(counts, "ili_rate").values, np.mean(list(rows.values()), axis=0))


def test_the_overall_row_is_found_by_its_population(read):
    rows = [("Aa", 6e6, 7), ("Bb", 1e6, 1), ("Cc", 2e6, 2), ("Dd", 3e6, 3)]
    counts = read(pd.concat([weekly(region=r, population=p, ili_rate=k * WAVE) for r, p, k in rows]))
    np.testing.assert_allclose(total(counts, "ili_rate").values, 7 * WAVE)


def test_counts_and_a_signal_are_each_chosen_by_their_own_columns():
    cases = pd.concat([weekly(region=name, cases=(WAVE * 100).round()) for name in ("North", "South")])
    loads = pd.concat([weekly(pathogen=name, viral_load=WAVE) for name in ("RSV", "Influenza")])
    counts = ep.read([loads, cases], where={"region": "North", "pathogen": "RSV"})
    assert (counts.targets, counts.label) == (("cases", "RSV viral_load"), "North")
    both = ep.read([cases, weekly(deaths=(WAVE * 10).round())], where={"region": "North"})
    assert both.targets == ("cases", "deaths")
    assert 'the data frame has no column "region", and was read whole.' in both.notes
    with pytest.raises(ep.InputError, match='no column "district"'):
        ep.read([cases, loads], where={"district": "North"})
