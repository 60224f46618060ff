from datetime import date

import pytest

from epiplateau.base import words
from epiplateau.results import Estimate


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


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((81_342, 79_163, 83_521), "81,300 (79,200 to 83,500)"),
        ((7.88, 4.77, 24.1), "7.9 (4.8 to 24)"),
        ((1.0071, 1.0032, 1.0113), "1.007 (1.003 to 1.011)"),
        ((3.21, 0.214, 512), "3.2 (0.21 to 510)"),
        ((0, -0.0123, 0.0456), "0 (-0.012 to 0.046)"),
        ((12.34, 12.34, 12.34), "12.3 (12.3 to 12.3)"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_warrants(estimate, text):
    assert words.interval(Estimate(*estimate)) == text
