"""Which nodes are on the frontier at each link of an order, and the steps that every kind of state shares.

A *slot* is the place in a state that describes one frontier node. It is reused once that node has left.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.frontier.layer_kernels import FAILS, OPEN
from bddrel.engines.frontier.spec import ScanStep
from bddrel.engines.graphs.graph import Graph

SOURCE_SIDE, TARGET_SIDE, IN_CUT = 0, 1, 2  # where a cut puts a node


class LinkEnd(NamedTuple):
    """One end of a link, when the scan comes to that link."""

    node: int
    slot: int
    enters: bool  # whether this is the node's first link in the order
    leaves: bool  # whether this is its last


class Frontier:
    """The frontier along an order of the links. A node holds one slot from its first link to its last."""

    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.last_use: dict[int, int] = {}  # distinct for all nodes: the tail's turn comes before the head's
        for position, index in enumerate(order):
            link = graph.links[index]
            self.last_use[link.tail], self.last_use[link.head] = 2 * position, 2 * position + 1
        self.visits: list[tuple[int, LinkEnd, LinkEnd]] = []  # link, tail, head
        self.width = 0  # the number of slots
        slots: dict[int, int] = {}
        free: list[int] = []
        for position, index in enumerate(order):
            ends = []
            for node in graph.links[index][:2]:
                enters = node not in slots
                if enters:
                    slots[node] = heapq.heappop(free) if free else self.width
                    self.width = max(self.width, slots[node] + 1)
                ends.append(LinkEnd(node, slots[node], enters, self.last_use[node] // 2 == position))
            for end in ends:
                if end.leaves:
                    heapq.heappush(free, slots.pop(end.node))
            self.visits.append((index, ends[0], ends[1]))


def node_components(graph: Graph) -> dict[int, int]:
    """The component number of each node that can fail."""
    return {node: component for component, node in enumerate(graph.failing_nodes, len(graph.links))}


def down_and_up(capacity: Distribution) -> np.ndarray:
    """A binary component's probabilities of being down and up, with a zero for a state that cannot occur."""
    if len(capacity.capacities) == 2:
        return np.array(capacity.probabilities)
    return np.array([0.0, 1.0] if capacity.capacities[0] else [1.0, 0.0])


def terminal_steps(graph: Graph, words: int) -> list[ScanStep]:
    """A step for each terminal that can fail: unless it passes the whole demand, the system fails."""
    steps = []
    for node, component in node_components(graph).items():
        if node in graph.terminal_set:
            capacities, probabilities = graph.failing_nodes[node]
            if graph.demand == 1:
                capacities, probabilities = (0, 1), tuple(down_and_up(graph.failing_nodes[node]))
            branch_statuses = [OPEN if capacity == graph.demand else FAILS for capacity in capacities]
            steps.append(
                bit_setting_step(
                    component, np.array(probabilities), np.zeros((len(branch_statuses), words)), branch_statuses
                )
            )
    return steps


def bit_setting_step(
    component: int, probabilities: np.ndarray, bits: np.ndarray, branch_statuses: Sequence[int]
) -> ScanStep:
    """A step in which each branch only sets its row of `bits`, and has the same status for all states."""
    bits = bits.astype(np.uint64)

    def expand(keys: np.ndarray, children: np.ndarray, statuses: np.ndarray) -> None:
        np.bitwise_or(keys[:, None, :], bits, out=children.reshape(len(keys), *bits.shape))
        statuses.reshape(len(keys), -1)[:] = branch_statuses

    return ScanStep(component, probabilities, bits.shape[1], expand, provisional=True)
