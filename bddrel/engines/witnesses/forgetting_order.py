"""The elimination order of a chain's step, in which it *forgets* its nodes. It decides how large the tables grow."""

import heapq
import math
from collections.abc import Container, Mapping

from bddrel.core.budget import Budget


def forgetting_order(
    neighbours: dict[str, set[str]], benefit: Mapping[str, float], failing: Container[str], entries: int, budget: Budget
) -> tuple[list[str], int]:
    """The nodes in a minimum-fill order, and the size of the largest table. It empties `neighbours`.

    The next node is always the one whose neighbours lack the fewest links among themselves. Where a table would have
    more than so many `entries`, its node of least `benefit` is left out.
    """

    def rank(node: str) -> tuple[int, int, str]:
        near = neighbours[node]
        return sum(len(near - neighbours[other]) - 1 for other in near), len(near), node

    ranks = {node: rank(node) for node in neighbours}
    heap, order, largest = sorted(ranks.values()), [], 1
    while heap:
        if ranks.get(node := heap[0][-1]) != heap[0]:
            heapq.heappop(heap)
            continue
        budget.check()
        table = [node, *neighbours[node]]
        size = math.prod(3 if member in failing else 2 for member in table)
        if fits := size <= entries:
            order.append(node)
            largest = max(largest, size)
        else:
            node = min(table, key=benefit.__getitem__)
        del ranks[node]
        near = neighbours.pop(node)
        for other in near:
            if fits:
                neighbours[other] |= near
            neighbours[other] -= {node, other}
        for other in near:
            ranks[other] = rank(other)
            heapq.heappush(heap, ranks[other])
    return order, largest
