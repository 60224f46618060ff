import numpy as np
import pandas as pd
import pytest
from outputs import svg

from epiplateau import InputError, analyse, read
from epiplateau.data.counts import by_location, total, total_with_notes

DAYS = pd.date_range("2021-03-01", periods=84, name="date")
SHAPES = {"flat": np.ones(84), "falling": np.exp(-np.arange(84) / 40), "rising": np.exp(np.arange(84) / 40)}


def places(*sizes, shape="flat"):
    """Daily counts, a column a place."""
    rng = np.random.default_rng(7)
    return pd.DataFrame(
        {f"p{i}": rng.poisson(size * SHAPES[shape]) for i, size in enumerate(sizes)}, DAYS
    ).astype(float)


def weekly(column, last_day=6):
    return column.rolling(7).sum().where(np.arange(len(column)) % 7 == last_day)


def summed(frame):
    counts = read(frame, location="header", cumulative=False)
    return total(counts, "cases"), " ".join(total_with_notes(counts, "cases")[1])


def truth(frame, found):
    return [frame.loc[start:end].to_numpy().sum() for start, end in zip(found.start, found.end, strict=True)]


def test_complete_parts_add_up_exactly():
    frame = places(1000, 30, 0.2)
    found, notes = summed(frame)
    assert (found.count.tolist(), set(found.flag), notes) == (frame.sum(axis=1).tolist(), {""}, "")


def test_small_weekly_places_leave_the_total_daily():
    frame = places(1000, 60, 40)
    found, notes = summed(frame.assign(p1=weekly(frame["p1"]), p2=weekly(frame["p2"])))
    assert set(found.days) == {1}
    assert found.count.sum() == frame.to_numpy().sum()
    assert found.count == pytest.approx(truth(frame, found), rel=0.04)
    assert "over them (p1 and p2)" in notes


def test_a_large_weekly_place_makes_it_weekly():
    frame = places(1000, 600)
    found, _ = summed(frame.assign(p0=weekly(frame["p0"])))
    assert (set(found.days), found.count.tolist()) == ({7}, truth(frame, found))


@pytest.mark.parametrize("shape", SHAPES)
def test_weeks_that_end_on_different_days(shape):
    frame = places(1000, 900, 800, shape=shape)
    found, _ = summed(frame.assign(**{f"p{i}": weekly(frame[f"p{i}"], 6 - 2 * i) for i in range(3)}))
    assert found.days.max() <= 10
    assert found.count[1:-1] == pytest.approx(truth(frame, found)[1:-1], rel=0.05)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("days", "cell"),
    [(slice(30, 40), np.nan), (slice(60, 84), np.nan), (slice(0, 30), np.nan), (slice(70, 84), 0)],
)
def test_a_large_place_that_is_absent_is_not_a_fall(shape, days, cell):
    frame = places(3000, 2000, shape=shape)
    damaged = frame.copy()
    damaged.iloc[days, 1] = cell
    found, notes = summed(damaged)
    assert (len(found), set(found.flag)) == (84, {""})
    assert found.count == pytest.approx(truth(frame, found), rel=0.08)
    assert "(p1)" in notes


def test_an_outbreak_that_arrives_late_is_not_filled_in():
    frame = places(100, 0)
    frame["p1"] = [np.nan] * 50 + np.round(1.3 ** np.minimum(np.arange(34), 18)).tolist()
    found, notes = summed(frame)
    assert (found.count.tolist(), notes) == (frame.sum(axis=1).tolist(), "")


@pytest.mark.parametrize("others", [0, 3000])
def test_a_renamed_place_is_not_counted_twice(others):
    frame = places(others, 2000)
    frame["p2"] = frame["p1"].where(frame.index >= DAYS[40])
    frame["p1"] = frame["p1"].where(frame.index < DAYS[40])
    found, notes = summed(frame)
    assert (found.count.tolist(), notes) == (frame.sum(axis=1).tolist(), "")


def test_there_is_no_total_while_most_is_missing():
    frame = places(3000, 500)
    frame.iloc[30:33, 0] = np.nan
    frame.iloc[81:, 0] = 0
    found, notes = summed(frame)
    assert found.flag.tolist() == [""] * 78 + ["stalled"] * 3
    assert found.count.tolist() == frame.dropna().sum(axis=1).tolist()
    assert "3 days" in notes


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"p1": 150}, ""),
        ({"p1": 5000}, "backlog"),
        ({"p1": -30}, ""),
        ({"p1": -600}, "revision"),
        ({"p0": 1600, "p1": -600}, ""),
    ],
)
def test_only_a_flag_that_moves_the_total_flags_it(changes, flag):
    frame = places(1000, 20)
    frame.loc[DAYS[40], list(changes)] = list(changes.values())
    found, _ = summed(frame)
    assert found.count.tolist() == frame.sum(axis=1).tolist()
    assert found.flag.tolist() == [""] * 40 + [flag] + [""] * 43


def test_suppressed_observations():
    frame = places(50, 6).astype(object)
    frame.iloc[10, 1] = frame.iloc[20, :] = "<5"
    found, notes = summed(frame)
    assert (found.count[10], found.flag[10]) == (frame.iloc[10, 0] + 2, "")
    assert (np.isnan(found.count[20]), found.flag[20]) == (True, "suppressed")
    assert "3 suppressed counts" in notes


def test_a_place_missing_within_a_location_is_estimated_and_said():
    frame = places(3000, 1000)
    long = frame.melt(var_name="county", value_name="cases", ignore_index=False).assign(state="Ohio")
    counts = read(long.reset_index().drop(index=84 + 40), location="state")
    assert by_location(counts, "cases")["Ohio"].count == pytest.approx(frame.sum(axis=1).tolist(), rel=0.03)
    assert "estimated" in " ".join(counts.notes)


def test_parts_and_main_target():
    frame = places(100, 10)
    assert {
        name: part.count.tolist()
        for name, part in by_location(read(frame, location="header"), "cases").items()
    } == frame.to_dict("list")
    counts = read(frame.set_axis(["deaths", "tests"], axis=1))
    assert analyse(counts, target="tests", mechanisms=["constant"]).target == "tests"
    with pytest.raises(InputError, match="target="):
        analyse(counts)


def test_counts_show_themselves():
    frame = places(100, 10).rename(columns={"p0": "<b>"})
    frame.iloc[40, 0] = 5000
    counts = read(frame, location="header")
    assert repr(counts) == "<Counts: cases; 2 locations; 1 March to 23 May 2021>"
    assert "&lt;b&gt;" in counts._repr_html_()
    assert b"backlog" in svg(counts.plot())
