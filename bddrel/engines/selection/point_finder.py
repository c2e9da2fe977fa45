"""The protocol through which selection asks a system for boundary points."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import variable_limit
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.vectors import Distributions, Point, Side


class PointFinder(Protocol):
    """Finds the boundary points of a monotone system, in which a component's better state never causes a failure."""

    distributions: Distributions

    def order(self) -> list[int]:
        """The components that matter, in a good order for a diagram."""

    def listed(self, side: Side) -> Sequence[Point] | None:
        """All the points of this side, if they are at hand."""

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """A likely lower point at or below `high`, or upper point at or above `low`. None only if there is none.

        The other end of the box is a hint: a condition that this end already meets costs the point nothing.
        """


def encoding_for(distributions: Distributions, order: Sequence[int], wanted: Iterable[Point], memory: int) -> Encoding:
    """The BDD variables for the components in `order`.

    If they are too many for the memory, those of the `wanted` points are kept, and then those at the order's ends.
    """
    room = variable_limit(memory)
    sizes = distributions.best.tolist()
    if sum(sizes[component] for component in order) <= room:
        return Encoding(distributions, order)
    chosen: set[int] = set()
    from_both_ends = [[component] for pair in zip(order[:room], reversed(order), strict=False) for component in pair]
    for group in [[component for component, _ in point] for point in wanted] + from_both_ends:
        if (size := sum(sizes[component] for component in group if component not in chosen)) <= room:
            chosen.update(group)
            room -= size
    return Encoding(distributions, (component for component in order if component in chosen))
