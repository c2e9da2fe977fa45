"""The readers share their tests of whether a cell looks like a number or a probability."""

import pytest

from bddrel.formats.number_patterns import is_number, looks_like_probability, may_be_probability, starts_with_number

# Each is stricter than the next.
TESTS = (looks_like_probability, may_be_probability, is_number, starts_with_number)


@pytest.mark.parametrize(
    ("cells", "passed"),
    [
        (["0.9", ",9", "99.5%", "99,5 %", ".5%", "1e-4", "2.5E-06", 0.25], 4),
        (["0", "1", "1.0", "2/3", 1], 3),
        (["7", "-0.5", "+2", "1 000", "1e4", 2.5], 2),
        (["5 years", " 5", "0.5 km"], 1),
        (["", "a1", "-", "%", ">5", None, True], 0),
    ],
)
def test_how_much_a_cell_looks_like_a_probability(cells, passed):
    for cell in cells:
        assert [test(cell) for test in TESTS] == [False] * (4 - passed) + [True] * passed, cell
