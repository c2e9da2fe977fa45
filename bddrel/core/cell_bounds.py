"""Bounds on a function of time that is never negative, over each of many cells: on its values, and on its mean.

The mean of a product is the product of the means, plus a covariance. By Grüss's inequality, that is at most a quarter
of the product of the two ranges. So the bounds on a mean close in with the square of the cells' length, and no
derivative is needed. Every operation rounds outward. docs/methods/averages.md has the argument.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

SLACK = 2.0**-48  # 32 roundings: more than one operation here, or one of NumPy's functions, can lose
_OUTWARD = np.array([1 - SLACK, 1 - SLACK, 1 + SLACK, 1 + SLACK])

Function = Callable[[np.ndarray], np.ndarray]


class CellBounds:
    """Four `rows` of bounds: below the values, below the mean, above the mean, and above the values.

    The last axis is the cells, and may have length 1 for a constant. Only the last row may be infinite. Underflow is
    not allowed for here, so whoever sums the means must do that.
    """

    __slots__ = ("rows",)

    def __init__(self, rows: np.ndarray) -> None:
        """Take rows that are bounds already."""
        self.rows = rows

    @classmethod
    def rounded(cls, rows: Any, covariance: np.ndarray | None = None) -> "CellBounds":
        """Bounds from rows that are a few roundings from being so, and whose means may be off by a `covariance`."""
        rows = np.asarray(rows)
        rows = rows * _OUTWARD.reshape(4, *[1] * (rows.ndim - 1))
        if covariance is not None:
            covariance = covariance * (1 + SLACK)
            rows[1] -= covariance
            rows[2] += covariance
        np.fmax(rows[0], 0.0, out=rows[0])
        np.fmin(rows[3], np.inf, out=rows[3])  # 0 × ∞ is taken as ∞
        np.fmax(rows[1], rows[0], out=rows[1])
        np.fmin(rows[2], rows[3], out=rows[2])
        return cls(rows)

    @classmethod
    def constant(cls, value: Any, error: float = 0.0) -> "CellBounds":
        """A number, or one for each cell, that may have a relative `error` beyond its rounding."""
        return cls.rounded(np.multiply.outer([1 - error] * 2 + [1 + error] * 2, np.atleast_1d(value)))

    @classmethod
    def summed(cls, rows: np.ndarray, terms: int) -> "CellBounds":
        """Bounds from rows that are each a plain sum of at most so many `terms` of bounds."""
        error = terms * 2.0**-52
        return cls.rounded(rows * np.array([1 - error] * 2 + [1 + error] * 2).reshape(4, *[1] * (rows.ndim - 1)))

    @classmethod
    def falling_convex(cls, function: Function, ends: np.ndarray) -> "CellBounds":
        """Such a function of an argument that grows evenly between its two `ends`, which may be a little rounded."""
        early, late = function(ends * (1 - SLACK)), ends * (1 + SLACK)
        return cls.rounded([function(late[1]), function(late.mean(axis=0)), early.mean(axis=0), early[0]])

    @classmethod
    def rising_concave(cls, function: Function, ends: np.ndarray) -> "CellBounds":
        """As `falling_convex`, for a function of the opposite shape."""
        early, late = function(ends * (1 - SLACK)), ends * (1 + SLACK)
        return cls.rounded([early[0], early.mean(axis=0), function(late.mean(axis=0)), function(late[1])])

    @property
    def low(self) -> np.ndarray:
        return self.rows[0]

    @property
    def high(self) -> np.ndarray:
        return self.rows[3]

    @property
    def width(self) -> np.ndarray:
        return self.rows[3] - self.rows[0]

    @property
    def spread(self) -> np.ndarray:
        """The most that its covariance with a function of width 1 can be."""
        return np.fmin(self.width / 4, self.rows[2])

    def __add__(self, other: "CellBounds") -> "CellBounds":
        return CellBounds.rounded(self.rows + other.rows)

    def __mul__(self, other: "CellBounds") -> "CellBounds":
        """The product. If one factor may be infinite, it must be the second."""
        return CellBounds.rounded(self.rows * other.rows, self.width * other.spread)

    def scaled(self, factor: Any) -> "CellBounds":
        """The product with a number, or with one for each cell, that may be a little rounded."""
        return CellBounds.rounded(self.rows * factor)

    def less(self, other: "CellBounds") -> "CellBounds":
        """The difference, which must be known never to be negative."""
        return CellBounds.rounded(np.maximum(self.rows - other.rows[::-1], 0.0))

    def narrowed_by_complement(self, other: "CellBounds") -> "CellBounds":
        """These bounds on a probability, intersected with 1 − `other`."""
        rest = CellBounds.rounded(np.maximum(1.0 - other.rows[::-1], 0.0)).rows
        lower, upper = np.maximum(self.rows[:2], rest[:2]), np.minimum(self.rows[2:], rest[2:])
        return CellBounds(np.concatenate([lower, np.minimum(upper, 1.0)]))


def shannon(down: CellBounds, up: CellBounds, if_down: CellBounds, if_up: CellBounds) -> CellBounds:
    """`down` × `if_down` + `up` × `if_up`, where `down` and `up` add up to 1.

    It is the smaller of the two branches, plus a share of their difference. So a range is not counted twice.
    """
    excess = if_down.rows - if_up.rows
    rows = np.minimum(if_down.rows, if_up.rows) + np.where(excess > 0, down.rows, -up.rows) * excess
    return CellBounds.rounded(rows, np.minimum(down.width, up.width) * (if_down.spread + if_up.spread))
