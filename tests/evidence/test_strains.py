"""Typed samples: reading them, each strain's share, and what follows for the total."""

import numpy as np
import pandas as pd
import pytest
from curves import counts, day, noisy, series, table
from outputs import page_of
from scipy.special import expit, logit
from studies import study_of

import epiplateau as ep
from epiplateau.data.counts import as_it_stood, typed_samples
from epiplateau.evidence import strains
from epiplateau.evidence.study import Data
from epiplateau.growth import shares
from epiplateau.inference.fitter import Window
from epiplateau.mechanisms.registry import resolve
from epiplateau.preparing.screening import screen

DAYS, ENDS = np.arange(98), np.arange(6, 98, 7)
LEVEL = noisy(np.full(98, 2000), noise=0.03)
FLAT = screen(series(LEVEL))


def wide(share, size=1000, ends=ENDS, seed=None):
    """Weekly samples, in which the new strain has `share` of the week's middle day."""
    chance = share(ends - 3)
    new = np.round(size * chance) if seed is None else np.random.default_rng(seed).binomial(size, chance)
    return pd.DataFrame(
        {"date": [pd.Timestamp(day(int(end))) for end in ends], "Old": size - new, "New": new}
    )


def with_samples(frame, count):
    return ep.read(table(count), cumulative=False, late_days=0, strains=frame)


def samples(frame):
    return typed_samples(with_samples(frame, [50] * 400))


def at_present(frame, count=LEVEL):
    return ep.analyse(with_samples(frame, count), mechanisms=["constant"]).strains


def rising(rate, half):
    return lambda days: expit(rate * (days - half))


def shown(found):
    return {finding.name for finding in found.findings if finding.shown}


def examined(frame, curve=FLAT, start=56, end=97):
    return strains.examine(
        study_of(Data(curve, strains=samples(frame)), Window(day(0), day(start), day(end)))
    )


def test_the_advantage_and_both_dates_match_their_closed_forms():
    total = 4000 * np.exp(-0.03 * DAYS) * (1 + np.exp(0.08 * (DAYS - 110)))
    found = at_present(wide(rising(0.08, 110), 5000), noisy(10 * total, noise=0.02))
    assert found.numbers["advantage of New"].value == pytest.approx(np.expm1(0.56), rel=0.03)
    assert found.numbers["days_to_majority"].value == pytest.approx(13, abs=1)
    assert found.numbers["days_to_turn"].value == pytest.approx(13 + logit(0.03 / 0.08) / 0.08, abs=2)
    assert "is set to turn the total upward" in found.findings[0].sentence


def test_intervals_cover_the_advantage_under_uneven_sampling():
    covered = []
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(0, 0.3, len(ENDS))
        frame = wide(lambda days, noise=noise: expit(0.05 * (days - 80) + noise), 400, seed=seed)
        low, high = np.quantile(
            shares.fit(samples(frame), day(97), day(97)).advantage(0, 0) ** 2, [0.05, 0.95]
        )
        covered.append(low < 0.05**2 < high)
    assert np.mean(covered) >= 0.85


def test_a_takeover_under_a_flat_total_is_found():
    assert shown(examined(wide(rising(0.06, 85)))) == {"strains_offset", "strains_changed"}


def test_steady_shares_rule_it_out_only_where_the_samples_cover_the_period():
    steady = lambda days: np.full(len(days), 0.03)  # noqa: E731
    assert shown(examined(wide(steady))) == {"shares_steady"}
    assert shown(examined(wide(steady, ends=ENDS[:9]))) == set()
    assert shown(examined(wide(steady, 2))) == set()


def test_a_strain_that_is_still_rare_does_not_shape_the_total_but_is_warned_of():
    frame = wide(rising(0.08, 140), 5000)
    assert "strains_offset" not in shown(examined(frame))
    assert shown(at_present(frame)) == {"new_strain"}


def test_a_share_that_creeps_is_no_replacement():
    curve = screen(series(noisy(np.full(400, 2000), noise=0.03)))
    frame = wide(rising(0.006, 200), 5000, np.arange(6, 400, 7))
    assert "strains_offset" not in shown(examined(frame, curve, 0, 399))


def test_a_strain_that_falls_more_slowly_than_the_rest_offsets_nothing():
    falling = screen(series(noisy(1e6 * np.exp(-0.07 * DAYS), noise=0.03)))
    assert "strains_offset" not in shown(examined(wide(rising(0.05, 85)), falling))


@pytest.mark.parametrize(
    "frame",
    [
        wide(rising(0.08, 50)),
        wide(rising(0.05, 250), 10**6),
        wide(rising(0.08, 60), ends=ENDS[:5]),
        wide(rising(0.3, 94), 8),
        wide(rising(0.08, 90), ends=ENDS[-1:]),
    ],
    ids=["has won", "far off", "stale", "a handful", "one period"],
)
def test_no_warning_without_grounds(frame):
    assert shown(at_present(frame)) == set()


def test_a_stray_sample_does_not_unsettle_the_shares():
    frame = wide(rising(0.06, 85)).assign(Stray=(ENDS == 97) * 3)
    found = at_present(frame)
    assert "share of All others" not in found.numbers
    assert "New grows faster" in found.summary


LONG = "date,strain,sequences\n2001-01-07,A,30\n2001-01-07,B,10\n2001-01-14,A,20\n2001-01-14,B,20\n"


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG + "2001-01-14,Total,40\n2001-01-14,Unassigned,5\n2001-01-21,A,9\n",
        "week_end,A,B,total\n2001-01-07,30,10,40\n2001-01-14,20,20,40\n",
        "lineage,2001-01-07,2001-01-14\nA,30,20\nB,10,20\n",
        "year,week,A,B\n2001,1,30,10\n2001,2,20,20\n",
        "week_start;A (%);B (%);sequenced\n01.01.2001;75,0;25,0;40\n08.01.2001;50,0;50,0;40\n",
        "start,end,A,B,n\n2001-01-01,2001-01-07,0.75,0.25,40\n2001-01-08,2001-01-14,0.5,0.5,40\n",
        "country,year_week,source,new_cases,number_sequenced,variant,number_detections_variant,percent_variant\n"
        "X,2001-W01,S,900,40,A,30,75\nX,2001-W01,S,900,40,B,10,25\n"
        "X,2001-W02,S,800,40,A,20,50\nX,2001-W02,S,800,40,B,20,50\n",
        "id,collection_date,pango_lineage\n"
        + "".join(
            f"s{name}{when}{i},2001-01-{when:02},{name}\n"
            for name, when, n in (("A", 3, 30), ("B", 7, 10), ("A", 9, 19), ("A", 10, 1), ("B", 14, 20))
            for i in range(n)
        ),
        "as_of,"
        + LONG.replace("\n2", "\n2001-01-14,2")
        + "2001-01-08,2001-01-07,A,3\n2001-02-01,2001-01-07,A,99\n",
    ],
)
def test_each_layout_gives_the_same_samples(text, tmp_path):
    (tmp_path / "typed.csv").write_text(text)
    options = {"as_of": "2001-01-16", "day_first": True if ";" in text else None}
    read = ep.read(table([50] * 30), cumulative=False, strains=tmp_path / "typed.csv", **options)
    tally = typed_samples(read).until(day(99))
    assert tally.count.tolist() == [[30, 10], [20, 20]]
    assert (tally.start.tolist(), tally.end.tolist()) == ([day(0), day(7)], [day(6), day(13)])


def test_one_strain_beside_a_total_leaves_a_rest():
    frame = wide(rising(0.06, 85)).rename(columns={"Old": "total", "New": "B.1.1.7"}).assign(total=1000)
    tally = typed_samples(ep.read(table([50] * 98), cumulative=False, strains=frame)).until(day(97))
    assert (tally.names, set(tally.count.sum(axis=1))) == (("B.1.1.7", "Not listed"), {1000})


def test_no_sample_is_known_before_its_time():
    frame = wide(rising(0.06, 85))
    cut = ep.read(table([50] * 98), cumulative=False, strains=frame, end=day(50))
    later = as_it_stood(ep.read(table([50] * 98), cumulative=False, strains=frame), day(50))
    assert [typed_samples(each).until(day(99)).end[-1] for each in (cut, later)] == [day(48)] * 2
    early = ep.read(table([50] * 98), cumulative=False, strains=frame, end=day(4))
    assert (typed_samples(early), "has no typed samples" in early.notes[-1]) == (None, True)


def test_samples_follow_their_locations():
    frame = pd.concat(
        [wide(rising(0.06, 85)).assign(region="north"), wide(rising(0, 0)).assign(region="South")]
    )
    both = pd.concat(
        [table(noisy(np.full(98, 500), i)).assign(region=name) for i, name in enumerate(["North", "South"])]
    )
    each = ep.analyse_each(ep.read(both, cumulative=False, strains=frame), mechanisms=["constant"])
    assert ["new_strain" in each[name].now.warnings for name in ("North", "South")] == [True, False]
    with pytest.raises(ep.InputError, match='but not "East"'):
        ep.read(table([50] * 98).assign(region="East"), cumulative=False, strains=frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strain,n\nA,3\nB,4\n", "has no dates"),
        ("date,cases\n2001-01-07,3\n2001-01-14,4\n", "has no strains"),
        (LONG.replace("30", "-30"), "line 2.*negative"),
        (LONG.replace("30", "many"), "many"),
    ],
)
def test_bad_samples_are_refused(text, message, tmp_path):
    (tmp_path / "typed.csv").write_text(text)
    with pytest.raises(ep.InputError, match=message):
        ep.read(table([50] * 30), cumulative=False, strains=tmp_path / "typed.csv")


def test_the_mechanism_is_a_sum_of_two_exponentials():
    names = ("advantage", "log_odds", "r_after", "r0", "change_day", "change_days", "initial")
    values = {name: np.array([x]) for name, x in zip(names, (0.7, 0, 0.81, 0.81, 5, 1, 100.0), strict=True)}
    expected = 100 * 0.95**DAYS * (1 + np.exp(0.1 * (DAYS - 60)))
    np.testing.assert_allclose(resolve("replacement", 4).expected(values, 98)[0], expected)


def test_a_replacement_is_fitted_warned_of_stored_and_reported(tmp_path):
    total = noisy(9000 * np.exp(-0.03 * DAYS) * (1 + np.exp(0.07 * (DAYS - 82))), noise=0.05)
    frame = wide(rising(0.07, 82), seed=0).rename(columns={"New": "<b>New"})
    read = ep.read(table(total), cumulative=False, strains=frame)
    ep.save(ep.analyse(read, explain=(day(60), day(97)), mechanisms=["replacement"]), tmp_path)
    analysis = ep.load(tmp_path)
    found = analysis.explanation.mechanisms["replacement"]
    assert found.status == "supported"
    assert found.fit.parameters["advantage"].value == pytest.approx(0.49, abs=0.04)
    assert "<b>New is gaining" in analysis.now.warnings["new_strain"]
    assert "replacement" in ep.whatif(analysis, {"contacts": 0.8}).effects
    page = page_of(analysis)
    assert ('id="strains"' in page, "<b>New" in page) == (True, False)


def test_a_cause_that_the_data_cannot_speak_to_is_refused_by_name():
    with pytest.raises(ep.InputError, match="takes typed samples"):
        ep.fit(counts([50] * 40), "replacement")


def test_the_strain_called_new_is_the_one_that_is_gaining():
    logs = np.array([0 * ENDS, 0.05 * (ENDS - 45), 0.17 * (ENDS - 104) + 0.05 * (ENDS - 45)])
    first, second, third = np.round(2000 * np.exp(logs) / np.exp(logs).sum(axis=0))
    frame = wide(rising(0, 0))[["date"]].assign(First=first, Second=second, Third=third)
    found = examined(frame, start=28)
    assert "Third is rising" in found.findings[0].headlines[0]
    assert "Second" not in found.summary
    assert at_present(frame).findings[0].about == "Third"
