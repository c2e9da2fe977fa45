"""Finding the links that join the same two nodes."""

from dataclasses import replace

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import LinkColumns


def parallel_to_earlier(links: LinkColumns) -> np.ndarray:
    """Which links are parallel to an earlier one."""
    return _repeats(*_ends_and_ways(links)) > 0


def with_opposite_arcs_joined(links: LinkColumns) -> LinkColumns:
    """A search from one source tries at most one of two opposite arcs, so a like pair acts as one link."""
    first_alike: dict[Distribution, int] = {}
    distributions = links.spread(
        [first_alike.setdefault(distribution, kind) for kind, distribution in enumerate(links.distributions)], np.int64
    )
    ends, ways = _ends_and_ways(links)
    turns = _repeats(ends, distributions, ways)
    # The nth arc one way and the nth back come to stand side by side, and a link with no direction after them.
    order = np.lexsort((~links.directed, turns, distributions, ends))
    paired = _same_as_last(order, ends, distributions, turns) & links.directed[order]
    directed, kept = links.directed.copy(), np.ones(len(links), bool)
    directed[order[np.flatnonzero(paired) - 1]] = kept[order[paired]] = False
    return replace(links, directed=directed)[kept]


def _ends_and_ways(links: LinkColumns) -> tuple[np.ndarray, np.ndarray]:
    """A number for each link's pair of nodes, and 1, −1 or 0 for an arc to the higher, one to the lower, or no arc."""
    lower, higher = np.minimum(links.tails, links.heads), np.maximum(links.tails, links.heads)
    return lower.astype(np.int64) << 32 | higher, np.sign(links.heads - links.tails) * links.directed


def _same_as_last(order: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    """For the rows in this order, whether each equals the one before it."""
    same = np.zeros(len(order), bool)
    same[1:] = np.logical_and.reduce([np.diff(column[order]) == 0 for column in columns])
    return same


def _repeats(*columns: np.ndarray) -> np.ndarray:
    """For each row, how many before it are equal to it."""
    order = np.lexsort(columns[::-1])
    places = np.arange(len(order))
    repeats = np.empty_like(places)
    repeats[order] = places - np.maximum.accumulate(np.where(_same_as_last(order, *columns), 0, places))
    return repeats
