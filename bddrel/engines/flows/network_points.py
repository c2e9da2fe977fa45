"""Finds a network's likely boundary points, for selection, for seeds and for the lists of paths and cuts.

Lower points (minimal path sets, or flows that meet the demand) come from Dijkstra's method, and upper points (minimal
cut sets) from Edmonds and Karp's. See docs/methods/selection.md.
"""

import heapq
from collections.abc import Sequence
from itertools import chain

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.diagrams.vectors import Point, Side, tails
from bddrel.engines.flows import flow_kernels
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.engines.graphs.link_risks import risks_of

# A cut's weight is its capacity first and −log of its probability second, in whole numbers.
WEIGHT_OF_DEMAND, WEIGHT_OF_LOG, ANY_WEIGHT = 2**40, 2**10, 2**61
TARGETS_TRIED = 3  # in the search for one cut
LINKS_WORTH_ORDERING = 1500  # a larger network takes the order of a breadth-first search


class NetworkPointFinder:
    """The `PointFinder` of a graph. Its lower points are minimal, and its upper points maximal."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.residual = ResidualNetwork(graph, budget)
        self.distributions = self.residual.distributions
        at_most = chain.from_iterable(
            tails(distribution)[Side.UPPER] for distribution in self.distributions.probabilities
        )
        # For each state, −log of the probability of that state or a worse one.
        self._failure_costs = np.maximum(0, -np.log([*at_most, 1.0]))
        # A cut pays for a shared risk at each member that it crosses. At half the cost, crossing two pays once.
        for component, members in enumerate(graph.members, graph.first_risk):
            self._failure_costs[self.residual.net.first_state[component]] /= 2 if members[1:] else 1
        self._rotation = 0
        # A tree has no link to spare, unless a link that never fails closes a cycle.
        self._trees_are_minimal = graph.demand == 1 and not any(link.capacity.capacities[0] for link in graph.links)

    def order(self) -> list[int]:
        """The components in a good order for a BDD.

        The links keep the frontier narrow, and each failing node or shared risk comes just before its first link.
        """
        graph, budget = self.graph, self.residual.budget
        orders = []
        if 1 < len(graph.links) <= LINKS_WORTH_ORDERING:
            orders = narrow_orders(graph, budget, effort=1e7 if budget.compiled else 1e5)
        if not orders:
            return np.argsort(self.residual.ranks_from(self.residual.net.source), kind="stable").tolist()
        number = {node: index for index, node in enumerate(graph.failing_nodes, len(graph.links))}
        components: list[int] = []
        for index in orders[0].links:
            tail, head, _, capacity = graph.links[index]
            components += (number[end] for end in (tail, head) if end in number)
            components += [*(graph.first_risk + risk for risk in sorted(risks_of(capacity))), index]
        return list(dict.fromkeys([*components, *range(len(graph.distributions))]))

    def works(self, states: Sequence[int]) -> bool:
        """Whether the network works in these states.

        The graph has one state for all capacities that reach the demand, so higher states count as that one.
        """
        residual = self.residual
        return finish(residual.carries(residual.padded(np.minimum(states, self.distributions.best))), residual.budget)

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        padded = self.residual.padded
        return (self._lower_point if side is Side.LOWER else self._upper_point)(padded(low), padded(high))

    def layered_point(self, ceiling: np.ndarray) -> Pausable[Point | None]:
        """A minimal lower point at or below `ceiling`, from a flow along paths of the fewest links."""
        residual = self.residual
        if len(residual.net.targets) > 1:
            return (yield from self.point(Side.LOWER, self.distributions.worst, ceiling))
        state, flow = residual.padded(ceiling), residual.no_flow()
        if not (yield from residual.carries(state, flow)):
            return None
        residual.run(flow_kernels.lower_states, state, np.zeros_like(state), flow)
        return (yield from self._made_minimal(state, flow))

    def cut_of(self, point: Point) -> Pausable[list[int]]:
        """The components of a cut that falls short of the demand at an upper point."""
        yield from self.residual.carries(self.residual.padded(self.distributions.vector_of(Side.UPPER, point)))
        return self._cut().tolist()

    def _lower_point(self, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """A likely minimal lower point at or below `high`, or None if `high` fails. States up to `low` are free."""
        state, flow = np.zeros_like(low), self.residual.no_flow()
        if (yield from self.residual.send(flow_kernels.grow_flow, state, low, high, flow, amount=self.graph.demand)):
            return None
        return (yield from self._made_minimal(state, flow))

    def _made_minimal(self, state: np.ndarray, flow: np.ndarray) -> Pausable[Point]:
        """Lower each component of a working state as far as it can go. In a monotone system one pass is enough."""
        residual = self.residual
        for component in [] if self._trees_are_minimal else np.flatnonzero(state).tolist():
            works = True
            while works and state[component]:
                state[component] -= 1
                if len(residual.net.targets) > 1:
                    works = yield from residual.carries(state)
                else:
                    works = residual.run(flow_kernels.reroute, state, state, state, flow, component)
                    yield
                state[component] += not works
        return self.distributions.point_of(Side.LOWER, state[:-1])

    def _upper_point(self, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """A likely maximal upper point at or above `low`, from a minimum-weight cut, or None if `low` works."""
        residual, net = self.residual, self.residual.net
        if (yield from residual.carries(low)):
            return None
        cut = self._cut()
        capacities = net.capacities[net.first_state + low]
        costs = np.where(high < residual.padded(self.distributions.best), 0, self._failure_costs[net.first_state + low])
        weights = (capacities / net.demand * WEIGHT_OF_DEMAND).astype(float) + costs * WEIGHT_OF_LOG + 1
        weights[-1] = 0
        weighted = {"capacities": weights.astype(np.int64), "first_state": np.arange(len(low))}
        lightest = ANY_WEIGHT
        for target in self._weak_targets(weights):
            arguments = np.zeros_like(low), np.zeros(len(net.head), np.int64), net.source, target
            if left := (yield from residual.send(flow_kernels.push_flow, *arguments, amount=lightest, **weighted)):
                lightest -= left
                if sum(capacities[lighter := self._cut()].tolist()) < net.demand:
                    cut = lighter
        state = residual.padded(self.distributions.best)
        state[cut] = low[cut]
        return (yield from self._made_maximal(state, cut.tolist()))

    def _cut(self) -> np.ndarray:
        """The components that lead out of the set of nodes that the last search reached."""
        net = self.residual.net
        inside = (net.via != flow_kernels.UNREACHED)[net.head].reshape(-1, 2)
        leaving = np.zeros(len(net.first_state), bool)
        leaving[net.component_of[(inside[:, ::-1] & ~inside).ravel()]] = True
        return np.flatnonzero(leaving[:-1])

    def _weak_targets(self, weights: np.ndarray) -> list[int]:
        """A few of the targets that the last search missed: those with the lightest arcs, and one more in rotation."""
        net = self.residual.net
        missed = net.targets[net.via[net.targets] == flow_kernels.UNREACHED]
        if len(missed) <= TARGETS_TRIED:
            return missed.tolist()
        entering = np.bincount(net.head, weights[net.component_of], len(net.via))
        ranked = missed[np.argsort(entering[missed], kind="stable")].tolist()
        self._rotation += 1
        others = ranked[TARGETS_TRIED - 1 :]
        return [*ranked[: TARGETS_TRIED - 1], others[self._rotation % len(others)]]

    def _made_maximal(self, state: np.ndarray, cut: list[int]) -> Pausable[Point]:
        """Raise a failing state until any further step would make it work.

        The steps that add most to its probability are taken first.
        """
        first, best = self.residual.net.first_state, self.distributions.best

        def step(component: int) -> tuple[float, int]:
            index = first[component] + state[component]
            return self._failure_costs[index + 1] - self._failure_costs[index], component

        steps = sorted(step(component) for component in cut if state[component] < best[component])
        while steps:
            _, component = heapq.heappop(steps)
            state[component] += 1
            if (yield from self.residual.carries(state)):
                state[component] -= 1
            elif state[component] < best[component]:
                heapq.heappush(steps, step(component))
        return self.distributions.point_of(Side.UPPER, state[:-1])
