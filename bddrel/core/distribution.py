"""A component's capacity as engines see it. A binary component has the capacities 0 and 1."""

from collections.abc import Iterable
from math import fsum
from typing import NamedTuple

from bddrel.core.interval import SMALLEST_DOUBLE


class Distribution(NamedTuple):
    """The whole capacities that can occur, ascending, and their probabilities, none of which is zero."""

    capacities: tuple[int, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def of(cls, pairs: Iterable[tuple[int, float]]) -> "Distribution":
        """The distribution of these (capacity, probability) pairs, which must all be possible. It adds one rounding."""
        terms: dict[int, list[float]] = {}
        for capacity, probability in pairs:
            terms.setdefault(capacity, []).append(probability)
        capacities = tuple(sorted(terms))
        if len(capacities) == 1:
            return cls(capacities, (1.0,))
        return cls(capacities, tuple(max(fsum(terms[c]), SMALLEST_DOUBLE) for c in capacities))

    def pairs(self) -> Iterable[tuple[int, float]]:
        """The (capacity, probability) pairs."""
        return zip(self.capacities, self.probabilities, strict=True)
