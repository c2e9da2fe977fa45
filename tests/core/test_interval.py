"""Interval arithmetic and printing never round inward."""

import math
import operator
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddrel.core.bounds import Bounds
from bddrel.core.errors import InconsistentBoundsError
from bddrel.core.interval import Interval

seeded = settings(derandomize=True, deadline=None, database=None)
numbers = st.floats(-1e100, 1e100)
intervals = st.tuples(numbers, numbers).map(lambda ends: Interval(*sorted(ends)))


def holds(interval, value):
    return Fraction(interval.lower) <= value <= Fraction(interval.upper)


@seeded
@given(intervals, intervals, st.sampled_from([operator.add, operator.sub, operator.mul]))
def test_arithmetic_holds_the_exact_result(first, second, operation):
    for a in (first.lower, first.upper):
        for b in (second.lower, second.upper):
            assert holds(operation(first, second), operation(Fraction(a), Fraction(b)))


@seeded
@given(st.floats(0, 1))
def test_the_complement_holds_the_exact_one(probability):
    assert holds(Interval(probability, probability).complement(), 1 - Fraction(probability))


@seeded
@given(intervals, st.integers(1, 17))
def test_printing_rounds_outward(interval, digits):
    lower, upper = map(Fraction, interval.text(digits).strip("[]").split(", "))
    assert lower <= Fraction(interval.lower)
    assert Fraction(interval.upper) <= upper


def test_bounds_that_do_not_meet_stop_the_run():
    with pytest.raises(InconsistentBoundsError):
        Bounds(Interval(0.1, 0.2)) & Bounds(reliability=Interval(0.95, 1.0))


@seeded
@given(st.floats(0, 1), st.floats(0, 1))
def test_a_product_keeps_its_sign_when_it_underflows(a, b):
    first, second = Interval(a * 1e-200, 1.0), Interval(b * 1e-200, 1.0)
    assert (first * second).lower >= 0 >= (-first * second).upper


@pytest.mark.parametrize("show", [str, Interval.to_dict])
@pytest.mark.parametrize("ends", [(5e296, -1.8e308), (math.nan, 1.0)])
def test_an_inverted_interval_is_never_shown(show, ends):
    with pytest.raises(InconsistentBoundsError):
        show(Interval(*ends))
