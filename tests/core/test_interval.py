"""Interval arithmetic and printing never round inward."""

import math
import operator
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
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


OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]
any_float = st.floats(allow_nan=False) | st.sampled_from([0.0, -0.0, 5e-324, -5e-324, 1.0, math.inf, -math.inf])
any_interval = st.tuples(any_float, any_float).map(lambda ends: Interval(*sorted(ends)))
plain_numbers = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False),
    st.integers(-(10**400), 10**400),
    st.fractions(),
    st.builds(lambda digits, power: Decimal(f"{digits}e{power}"), st.integers(), st.integers(-400, 400)),
    st.integers(-(2**63), 2**63 - 1).map(np.int64),
    st.integers(0, 2**64 - 1).map(np.uint64),
    st.floats(allow_nan=False, allow_infinity=False, width=32).map(np.float32),
    st.integers(1, 10**6).map(lambda n: np.longdouble(1) / n),
)


def exactly(number):
    return Fraction(int(number)) if isinstance(number, np.integer) else Fraction(*number.as_integer_ratio())


def members(interval):
    """Its finite ends, and numbers near 0 and beyond the doubles."""
    ends = [Fraction(end) for end in (interval.lower, interval.upper) if math.isfinite(end)]
    return ends + [x for size in (0, 1, 10**400, Fraction(1, 10**400)) for x in (size, -size) if x in interval]


def assert_encloses(operation, first, second, firsts, seconds):
    if operation is operator.truediv and seconds and not any(seconds):
        with pytest.raises(ZeroDivisionError):
            operation(first, second)
        return
    result = operation(first, second).checked()
    for a in firsts:
        for b in seconds:
            assert (operation is operator.truediv and not b) or operation(Fraction(a), Fraction(b)) in result


@seeded
@given(any_interval, any_interval)
def test_arithmetic_holds_with_zeros_and_infinite_ends(first, second):
    for operation in OPERATIONS:
        assert_encloses(operation, first, second, members(first), members(second))


@seeded
@given(any_interval, plain_numbers)
def test_a_plain_number_may_stand_on_either_side(interval, number):
    own = Interval.of(number)
    assert exactly(number) in own
    assert own.upper <= math.nextafter(own.lower, math.inf)
    for operation in OPERATIONS:
        assert_encloses(operation, interval, number, members(interval), [exactly(number)])
        assert_encloses(operation, number, interval, [exactly(number)], members(interval))


@seeded
@given(intervals)
def test_the_width_is_never_too_small_and_the_midpoint_is_within(interval):
    assert interval.midpoint in interval
    assert math.nextafter(interval.width, -1) < Fraction(interval.upper) - Fraction(interval.lower) <= interval.width


def test_special_cases_of_arithmetic():
    q, forever = Interval(0.25, 0.5), Interval(math.inf, math.inf)
    assert sum([q]) == q
    assert sum([q, q, q]).text(3) == "[0.749, 1.51]"
    assert forever / 8760 == forever * 2 == forever + 1 == forever
    assert (forever.width, forever.midpoint) == (0, math.inf)
    assert forever - forever == 1 / Interval(-1, 1) == Interval(-math.inf, math.inf)
    assert (1 / Interval(-2, 0)).text(2) == "[-inf, -0.49]"
    with pytest.raises(ValueError, match="NaN"):
        q * math.nan
    for operation in OPERATIONS:
        for other in ("2", None, 1j):
            with pytest.raises(TypeError):
                operation(q, other)


@seeded
@given(intervals, st.integers(0, 25), st.sampled_from("eEfg%"))
def test_a_format_rounds_outward_by_less_than_its_last_digit(interval, digits, kind):
    texts = format(interval, f".{digits}{kind}").strip("[]").replace("%", "e-2").split(", ")
    for text, end, outward in zip(texts, interval, (-1, 1), strict=True):
        last_digit = Fraction(10) ** Decimal(text).as_tuple().exponent
        assert 0 <= outward * (Fraction(text) - Fraction(end)) < last_digit


@pytest.mark.parametrize("spec", [".3e", ".3E", "f", "+,.4f", ".3g", "G", ".12g", ".3%"])
@pytest.mark.parametrize("value", [0.0, 0.125, -2500.0, 1e10, math.inf])
def test_a_number_that_needs_no_rounding_looks_like_a_float(value, spec):
    assert format(Interval(value, value), spec) == f"[{value:{spec}}, {value:{spec}}]"


def test_a_width_pads_the_whole_interval():
    q = Interval(1.25e-5, 0.5)
    assert [f"{q}", f"{q:.2}", f"{q:*<18.2g}", f"{q:14.1f}"] == [
        str(q),
        q.text(2),
        "[1.2e-05, 0.5]****",
        "    [0.0, 0.5]",
    ]
    with pytest.raises(ValueError, match="no format 'd'"):
        format(q, "d")


ORDERS = [operator.lt, operator.le, operator.gt, operator.ge]


def assert_answers_if_certain(first, second, firsts, seconds):
    for order in ORDERS:
        if len(answers := {order(a, b) for a in firsts for b in seconds}) == 1:
            assert order(first, second) is answers.pop()
        else:
            with pytest.raises(ValueError, match=r"write `q\.(upper <|lower >)"):
                order(first, second)


def test_comparisons_are_exact_and_answer_only_if_certain():
    ends = [0.0, math.nextafter(0.1, 0), 0.1, 2.0**60, math.inf]
    spans = [Interval(a, b) for a in ends for b in ends if a <= b]
    for interval in spans:
        for other in spans:
            assert_answers_if_certain(interval, other, interval, other)
        for number in (*ends, Decimal("0.1"), Fraction(1, 10), 2**60 + 1, 10**400, Decimal("1e-400")):
            assert_answers_if_certain(interval, number, interval, [number])
            assert_answers_if_certain(number, interval, [number], interval)
    with pytest.raises(TypeError):
        operator.lt(spans[0], "1")


def test_only_an_interval_as_narrow_as_rounding_is_a_float():
    assert float(Interval.around(1e-9, 5000)) == pytest.approx(1e-9, rel=1e-15)
    assert (float(Interval.around(0, 9)), float(Interval(math.inf, math.inf))) == (0, math.inf)
    for ends in ((0.5, 0.5 + 1e-9), (0, 1e-200), (1, math.inf), (-1e-20, 1e-20)):
        with pytest.raises(TypeError, match=r"write `\.upper`"):
            float(Interval(*ends))


def test_an_interval_unpacks_but_stays_one_value():
    lower, upper = q = Interval(0.25, 0.5)
    assert (lower, upper) == (0.25, 0.5) != q
    assert Interval(0, 0)
    assert Interval(1, 1) != 1
    assert np.array([q, q]).shape == (2,)
    assert list(pd.DataFrame({"a": [1, 2, 3]}).assign(q=q)["q"]) == [q] * 3
    assert not isinstance(q, Iterable)
