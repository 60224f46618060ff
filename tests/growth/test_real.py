"""The curves that the two papers describe, and two controls."""

import pytest
from curves import share_in

import epiplateau as ep

WORLD, COUNTIES = "time_series_covid19_confirmed_global.csv", "time_series_covid19_confirmed_US.csv"
CURVES = {
    "world": (WORLD, None, "2020-04-01", "2020-05-15", ["plateau"]),
    "Sweden": (WORLD, "Country/Region", "2020-04-05", "2020-05-31", ["plateau"]),
    "Georgia": (COUNTIES, "Province_State", "2020-04-08", "2020-05-31", ["plateau"]),
    "Italy": (WORLD, "Country/Region", "2020-03-28", "2020-05-05", ["linear_decline"]),
    "US": (WORLD, "Country/Region", "2020-04-15", "2020-05-25", ["plateau", "linear_decline"]),
    "Germany": (WORLD, "Country/Region", "2020-04-03", "2020-05-25", ["decay"]),
    "Switzerland": (WORLD, "Country/Region", "2020-03-28", "2020-05-15", ["decay"]),
}


@pytest.mark.parametrize("last", ["the window's end", "2020-05-31", "2020-06-30", None])
@pytest.mark.parametrize("name", CURVES)
def test_each_window_is_the_right_kind_wherever_the_file_ends(real_data, name, last):
    file, column, start, end, kinds = CURVES[name]
    counts = ep.read(
        real_data / "2020" / file,
        where={column: name} if column else None,
        end=end if last == "the window's end" else last,
    )
    assert share_in(ep.phases(counts), kinds, start, end) >= 0.7
