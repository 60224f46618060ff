"""Whatever takes counts takes a frame or a path, with `read`'s arguments."""

import inspect

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep

DAYS = pd.date_range("2031-01-01", periods=70)
TABLE = pd.DataFrame(
    {
        "date": DAYS.repeat(2),
        "region": ["North", "South"] * len(DAYS),
        "cases": np.random.default_rng(0).poisson([300, 40] * len(DAYS)),
    }
)
NORTH = {"where": {"region": "North"}, "disease": "influenza"}


def test_every_function_of_counts_takes_the_arguments_of_read():
    public = [getattr(module, name) for module in (ep, ep.clusters, ep.feedback) for name in module.__all__]
    given = [inspect.signature(each).parameters for each in public if inspect.isfunction(each)]
    takers = [each for each in given if "counts" in each]
    assert len(takers) > 10
    assert all("reading" in each for each in takers)


@pytest.mark.parametrize("name", ["phases", "forecast", "backtest", "analyse"])
def test_a_frame_and_a_path_give_what_their_counts_do(name, tmp_path):
    TABLE.to_csv(tmp_path / "a.csv", index=False)
    function, own = getattr(ep, name), {"mechanisms": ["constant"]} if name == "analyse" else {}
    expected = function(ep.read(TABLE, **NORTH), **own).to_frame()
    for source in (TABLE, tmp_path / "a.csv"):
        pd.testing.assert_frame_equal(function(source, **NORTH, **own).to_frame(), expected)


def test_the_location_of_now_is_a_place_or_else_their_column():
    counts = ep.read(TABLE)
    assert str(ep.now(TABLE, location="South")) == str(ep.now(counts, location="South"))
    assert str(ep.now(TABLE, location="region")) == str(ep.now(counts))
    with pytest.raises(ep.InputError, match="North"):
        ep.now(TABLE, location="East")


def test_an_argument_that_would_do_nothing_is_refused():
    with pytest.raises(TypeError, match="desease"):
        ep.phases(TABLE, desease="measles")
    with pytest.raises(ep.InputError, match=r"Give disease= to ep\.read"):
        ep.phases(ep.read(TABLE), disease="measles")


def test_printing_r_shows_r():
    lines = str(ep.analyse(TABLE, mechanisms=["constant"]).reproduction).splitlines()
    assert [line.split(",")[0] for line in lines[:2]] == ["By date of infection", "By date of report"]
    assert float(lines[1].split("R was ")[1][:4]) == pytest.approx(1, abs=0.05)
