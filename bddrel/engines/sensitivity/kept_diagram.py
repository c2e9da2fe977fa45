"""A network's reductions, link order and diagram: all that stays the same when only probabilities change."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.engines.frontier.layer_kernels import FAILS, WORKS
from bddrel.engines.frontier.spec import TooWideError
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.frontier.whole_diagram import ScanLevel, build_diagram
from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_order import LinkOrder, narrow_orders
from bddrel.engines.graphs.link_risks import own_distribution
from bddrel.engines.graphs.merge_log import HasComponents, MergeLog, NumberedCapacity, logged_reduction
from bddrel.model.networks.network import Network

FIRST_EFFORT, MOST_EFFORT = 2e4, 2e8  # of the search for an order
MOST_UNCOMPILED_STATES = 1e6
WORDS_PER_STATE = 8  # of a flow's keys, which take as long as one state of a binary network
ESTIMATE_SLACK = 100  # how much a better order may save


class Branching(NamedTuple):
    """One level of a diagram, which branches on all the states of one part: a component, or several merged."""

    part: int
    edges: np.ndarray  # (states, the part's states): the child's row in the next branching, or FAILS or WORKS


class KeptDiagram(NamedTuple):
    """A network's reductions and the diagram of what they leave, which can be evaluated for any probabilities."""

    merge_log: MergeLog
    branchings: list[Branching]

    def bounds(self, network: HasComponents) -> Bounds:
        """Evaluate the diagram for the network that it was built for, or one that differs in its probabilities."""
        probabilities = [np.array(part) for part in self.merge_log.probabilities(network)]
        fails, works = self._fold(probabilities, float)
        if not (fails and works):
            can_fail, can_work = self._fold([part > 0 for part in probabilities], bool)
            if not (can_fail and can_work):
                return Bounds.certain(works=can_work)
        roundings = self.merge_log.roundings + sum(edges.shape[1] for _, edges in self.branchings)
        return Bounds.exactly(fails=fails, works=works, roundings=roundings)

    def _fold(self, weights: Sequence[np.ndarray], kind: type) -> list:
        """The total weight of the ways to FAILS, and to WORKS."""
        ends: np.ndarray = np.zeros((2, 2), kind)
        ends[0, FAILS] = ends[1, WORKS] = 1
        values = ends
        for part, edges in reversed(self.branchings):
            values = np.concatenate([values.take(edges, axis=1) @ weights[part], ends], axis=1)
        return values[:, 0].tolist()


def kept_diagram_of(network: Network, budget: Budget, most_states: float) -> KeptDiagram:
    """Reduce a network and build its diagram.

    Raises MemoryError if that does not fit the budget, or is likely to have far more than `most_states`.
    """
    graph, merge_log = logged_reduction(network, neutral=True)
    if (verdict := _verdict(graph)) is not None:
        return KeptDiagram(merge_log, [Branching(merge_log.component_count, np.full((1, 1), verdict, np.int32))])
    most_states = min(most_states, budget.memory / 8, most_states if budget.compiled else MOST_UNCOMPILED_STATES)
    try:
        order = order_for(graph, budget, most_states)
        if 2 ** min(order.cost, 100) > most_states:
            raise MemoryError
        # An order's cost says little about a flow's states, since they also depend on its capacities.
        most_words = WORDS_PER_STATE * most_states if graph.demand > 1 else math.inf
        levels = build_diagram(spec_for(graph, order.links), budget, most_words)
        return KeptDiagram(merge_log, branchings_of(graph, levels))
    except TooWideError:
        raise MemoryError from None


def order_for(graph: Graph, budget: Budget, most_states: float, most_effort: float = MOST_EFFORT) -> LinkOrder:
    """A narrow order of the links. It is the same whether compiled or not, so a result's last digits are too."""
    orders = narrow_orders(graph, budget, FIRST_EFFORT)
    if not orders:
        raise TooWideError
    states = 2 ** min(orders[0].cost * (1 if graph.demand == 1 else 2), 100)
    if states > 2 * FIRST_EFFORT and 2 ** min(orders[0].cost, 100) < ESTIMATE_SLACK * most_states:
        effort = min(states, most_effort)
        if not budget.compiled and effort > MOST_UNCOMPILED_STATES:
            raise MemoryError
        orders += narrow_orders(graph, budget, effort)
    return min(orders, key=lambda order: order.cost)


def branchings_of(graph: Graph, levels: Iterable[ScanLevel]) -> list[Branching]:
    """A scan's levels, each with the number of its part and a column for each of the part's states."""
    branchings = []
    for component, _, edges in levels:
        part = own_distribution(graph.distributions[component])
        assert isinstance(part, NumberedCapacity)
        # A binary scan branches on down and up even where the part has only one of them.
        own = edges if edges.shape[1] == len(part.capacities) else edges.take(part.capacities, axis=1)
        branchings.append(Branching(part.number, own))
    return branchings


def _verdict(graph: Graph) -> int | None:
    """FAILS or WORKS if the network does so in every state and a scan could not even start, and otherwise None."""
    if not graph.demand:
        return WORKS
    neighbours = neighbour_lists(graph.node_count, graph.links, forward=True, backward=False)
    return None if graph.terminal_set <= hops_from(graph.terminals[:1], neighbours).keys() else FAILS
