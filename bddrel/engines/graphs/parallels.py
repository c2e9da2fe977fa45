"""Finds the links that join the same two nodes: parallel links, and opposite arcs."""

from dataclasses import replace

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import LinkColumns


def parallel_to_earlier(links: LinkColumns) -> np.ndarray:
    """A mask of the links that are parallel to an earlier link."""
    return _repeats(*_ends_and_directions(links)) > 0


def with_opposite_arcs_joined(links: LinkColumns) -> LinkColumns:
    """The links, with each pair of opposite arcs of equal capacity replaced by one undirected link.

    That keeps a binary network's Q, since a search from one source tries at most one arc of the pair.
    """
    first_alike: dict[Distribution, int] = {}
    capacity_ids = links.per_link(
        [first_alike.setdefault(distribution, index) for index, distribution in enumerate(links.distributions)],
        np.int64,
    )
    ends, directions = _ends_and_directions(links)
    occurrences = _repeats(ends, capacity_ids, directions)
    # The nth arc one way and the nth back come to stand side by side, and a link with no direction after them.
    order = np.lexsort((~links.directed, occurrences, capacity_ids, ends))
    paired = _same_as_last(order, ends, capacity_ids, occurrences) & links.directed[order]
    directed, kept = links.directed.copy(), np.ones(len(links), bool)
    directed[order[np.flatnonzero(paired) - 1]] = kept[order[paired]] = False
    return replace(links, directed=directed)[kept]


def _ends_and_directions(links: LinkColumns) -> tuple[np.ndarray, np.ndarray]:
    """For each link, a number for its pair of nodes, and its direction.

    That is 1 for an arc to the higher node, −1 for an arc to the lower one, and 0 for an undirected link.
    """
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
