"""Orders of the components for a BDD, chosen only from the points that mention them."""

from collections.abc import Sequence

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.vectors import Point

MOST_PROJECTED = 2 * 10**7  # components² × points
LEAST_PROJECTED_POINTS = 30  # fewer are cheap in any order


def orders_for(points: Sequence[Point]) -> Pausable[list[list[int]]]:
    """A few different orders of the components that are mentioned, the most promising first."""
    given = sorted({component for point in points for component, _ in point})
    orders = [(yield from neighbourly_order(points)), given]
    affordable = MOST_PROJECTED // (len(given) ** 2 + 1)
    if min(affordable, len(points)) >= LEAST_PROJECTED_POINTS:
        orders.insert(0, (yield from _by_projections(points[:: -(-len(points) // affordable)], given)))
    return [order for index, order in enumerate(orders) if order not in orders[:index]]


def neighbourly_order(points: Sequence[Point]) -> Pausable[list[int]]:
    """A breadth-first order through shared points, from a far end. It is good for local points, as cuts often are."""
    mentions: dict[int, list[Point]] = {}
    for point in sorted(points, key=len):
        for component, _ in point:
            mentions.setdefault(component, []).append(point)
        yield
    order = sorted(mentions)
    for _ in range(2):
        met: dict[int, None] = {}
        used: set[int] = set()
        for start in reversed(order):
            queue = [] if start in met else [start]
            met[start] = None
            for component in queue:
                for point in mentions[component]:
                    if id(point) not in used:
                        used.add(id(point))
                        fresh = [other for other, _ in point if other not in met]
                        met |= dict.fromkeys(fresh)
                        queue += fresh
                yield
        order = list(met)
    return order


def _by_projections(points: Sequence[Point], components: list[int]) -> Pausable[list[int]]:
    """The order that always takes next the component that leaves the fewest different prefixes and suffixes of points.

    For a network's points, they are fewest where the two parts meet in a narrow cut.
    """
    row = {component: index for index, component in enumerate(components)}
    hashes = np.zeros((len(components), len(points)), np.int64)
    for column, point in enumerate(points):
        for component, state in point:
            hashes[row[component], column] = state + 1
        yield
    hashes *= np.random.default_rng(0).integers(2**62, size=(len(components), 1))
    before, after = np.zeros(len(points), np.int64), hashes.sum(axis=0)
    left, order = list(range(len(components))), []
    while left:
        counts = _distinct(before + hashes[left]) * _distinct(after - hashes[left])
        index = left.pop(int(counts.argmin()))
        before, after = before + hashes[index], after - hashes[index]
        order.append(components[index])
        yield
    return order


def _distinct(rows: np.ndarray) -> np.ndarray:
    """The number of different values in each row."""
    return 1 + np.count_nonzero(np.diff(np.sort(rows, axis=1), axis=1), axis=1)
