from datetime import date

import pytest

from epiplateau import words


@pytest.mark.parametrize(
    ("value", "text"),
    [(81572, "81,600"), (546.4, "546"), (2.345, "2.35"), (0.01234, "0.012"), (-1e-9, "0"), (999.9, "1,000")],
)
def test_numbers_keep_three_figures(value, text):
    assert words.number(value) == text


def test_changes_carry_their_sign_unless_they_round_to_nothing():
    assert [words.change(x) for x in (0.123, -0.014, 0.0001, 2.5)] == ["+12%", "-1.4%", "0%", "+250%"]


def test_a_span_repeats_the_year_only_when_it_changes():
    assert words.span(date(2021, 4, 5), date(2021, 5, 31)) == "5 April to 31 May 2021"
    assert words.span(date(2021, 4, 5), date(2021, 4, 9)) == "5 to 9 April 2021"
    assert words.span(date(2020, 12, 5), date(2021, 1, 3)) == "5 December 2020 to 3 January 2021"


def test_long_lists_are_cut_short():
    assert words.listing(["a"]) == "a"
    assert words.listing(list("abcde"), most=3) == "a, b, c and 2 more"
