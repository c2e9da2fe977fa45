"""What joining two blocks of a state can cost, for a frontier that is too wide for `cut_sums`.

Joining two nodes of the frontier changes nothing if the links to come connect them anyway. So the *join cost* of a pair
is an upper bound on the probability that they do not, which a backward pass computes. After each link only the pairs of
a minimum spanning tree are kept, since those include the cheapest pair out of every block. See
docs/methods/frontier.md.
"""

from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call
from bddrel.engines.frontier import join_cost_kernels
from bddrel.engines.frontier.slots import Frontier, down_and_up
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE
from bddrel.engines.graphs.graph import Graph

PAIRS_PER_PAUSE = {True: 10**7, False: 10**4}  # compiled, or not
PAIRS_PER_STATE = 30  # so many take about as long as one state of a scan
BYTES_PER_PAIR = 48  # while they are sorted


class JoinCosts(NamedTuple):
    """The pairs that may be joined after each link of the order: a row for each link, with the cheapest first."""

    slots: np.ndarray  # the two slots of each pair
    costs: np.ndarray


def join_costs_for(graph: Graph, frontier: Frontier, budget: Budget, width: float) -> JoinCosts | None:
    """The join costs for a scan of this `width`, or None if they would not pay, not fit or not hold.

    They do not hold if links fail together, or if a path could lead through a failed node.
    """
    length, size = len(frontier.visits), frontier.width
    if (
        graph.failing_nodes.keys() - graph.terminal_set
        or graph.shared_risks
        or not 1 < size**2 <= PAIRS_PER_STATE * width
        or BYTES_PER_PAIR * length * size > TABLE_MEMORY_SHARE * budget.memory
    ):
        return None
    ends = np.array([[(end.slot, end.enters) for end in visit[1:]] for visit in frontier.visits])
    probabilities = np.array([down_and_up(graph.links[index].capacity) for index, _, _ in frontier.visits])
    apart, slots, costs = 1 - np.eye(size), np.zeros((length, size - 1, 2), np.int64), np.ones((length, size - 1))
    stretch = 1 + PAIRS_PER_PAUSE[budget.compiled] // size**2
    for start in reversed(range(0, length, stretch)):
        budget.check()
        rows = slice(start, start + stretch)
        call(
            join_cost_kernels.backward_pass,
            budget.compiled,
            apart,
            ends[rows],
            probabilities[rows],
            slots[rows],
            costs[rows],
        )
    order = costs.argsort(axis=1)
    return JoinCosts(np.take_along_axis(slots, order[..., None], axis=1), np.take_along_axis(costs, order, axis=1))
