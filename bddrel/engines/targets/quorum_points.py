"""Finds the likely minimal path sets and cut sets of a network in which a quorum of the targets must be reached."""

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.flows import flow_kernels
from bddrel.engines.flows.flow_kernels import ALL_TARGETS, START, UNREACHED
from bddrel.engines.flows.network_points import ANY_WEIGHT, WEIGHT_OF_DEMAND, WEIGHT_OF_LOG, NetworkPointFinder
from bddrel.engines.flows.residual import NetworkArrays, ResidualNetwork
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.targets.target_graph import TargetGraph


def exits_of(graph: Graph, net: NetworkArrays) -> np.ndarray:
    """For each of the graph's nodes, the node of `net` that is reached only when that node is up as well."""
    exits = np.arange(graph.node_count)
    exits[list(graph.failing_nodes)] = np.arange(len(net.via) - len(graph.failing_nodes), len(net.via))
    return exits


class _CountingNetwork(ResidualNetwork):
    """A residual network that works when the source reaches enough targets."""

    def __init__(self, targets: TargetGraph, budget: Budget) -> None:
        super().__init__(targets.graph, budget)
        self.needed, self.weights = targets.needed, np.zeros(len(self.net.via), np.int64)
        self.weights[exits_of(targets.graph, self.net)[list(targets.weights)]] = list(targets.weights.values())

    @property
    def reached(self) -> np.ndarray:
        """The nodes of the last search, in its order."""
        return self.net.queue[: self.net.reached[0]]

    def carries(self, state: np.ndarray, flow: np.ndarray | None = None) -> Pausable[bool]:
        yield
        self.run(flow_kernels.breadth_first, state, self.no_flow(), self.net.source, ALL_TARGETS)
        return bool(self.weights[self.reached].sum() >= self.needed)


class QuorumPointFinder(NetworkPointFinder):
    """The `PointFinder` of a quorum: its paths are trees to enough targets, and its cuts surround too many."""

    residual: _CountingNetwork

    def __init__(self, targets: TargetGraph, budget: Budget) -> None:
        super().__init__(targets.graph, budget)
        self.residual = _CountingNetwork(targets, budget)
        # A tree to just enough targets has no link to spare.
        self._trees_are_minimal &= max(targets.weights.values(), default=1) == 1

    def _lower_point(self, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """A tree to the targets that Prim's method meets first."""
        residual, net, state = self.residual, self.residual.net, np.zeros_like(low)
        if not (yield from residual.carries(high)):
            return None
        arguments = state, low, high, residual.no_flow(), net.source, ALL_TARGETS
        residual.run(flow_kernels.cheapest_path, *arguments, targets=np.arange(len(net.via)))  # no early end
        met = residual.reached[residual.weights[residual.reached] > 0]
        via = net.via.tolist()
        for node in met[: 1 + np.searchsorted(residual.weights[met].cumsum(), residual.needed)].tolist():
            while (arc := via[node]) != START:
                state[net.component_of[arc]], via[node], node = 1, START, net.head[arc ^ 1]
        state[:-1] &= self.distributions.best
        for component in [] if self._trees_are_minimal else np.flatnonzero(state).tolist():
            state[component] = 0
            state[component] = not (yield from residual.carries(state))
        return self.distributions.point_of(Side.LOWER, state[:-1])

    def _upper_point(self, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """The likeliest cut round enough of the missed targets. Each call takes the next target as the centre."""
        residual, net = self.residual, self.residual.net
        if (yield from residual.carries(low)):
            return None
        missed, cut = residual.weights * (net.via == UNREACHED), self._cut()
        if (excess := int(residual.weights.sum()) - residual.needed + 1) > 0:
            lighter = yield from self._lightest_cut(self._cluster(missed, excess), low, high)
            cut = cut if net.capacities[(net.first_state + low)[lighter]].any() else lighter
        state = residual.padded(self.distributions.best)
        state[cut] = low[cut]
        return (yield from self._made_maximal(state, cut.tolist()))

    def _cluster(self, missed: np.ndarray, size: int) -> list[int]:
        """The nodes of at least `size` missed targets: the next one in rotation, and those nearest to it."""
        residual, candidates = self.residual, np.flatnonzero(missed)
        self._rotation += 1
        centre, anywhere = int(candidates[self._rotation % len(candidates)]), residual.no_flow() - 1
        residual.run(
            flow_kernels.breadth_first, residual.padded(self.distributions.worst), anywhere, centre, ALL_TARGETS
        )
        apart = candidates[residual.net.via[candidates] == UNREACHED]
        nearest = np.concatenate([residual.reached[missed[residual.reached] > 0], apart])
        return nearest[: 1 + np.searchsorted(missed[nearest].cumsum(), size)].tolist()

    def _lightest_cut(self, nodes: list[int], low: np.ndarray, high: np.ndarray) -> Pausable[np.ndarray]:
        """The likeliest cut between the source and all these `nodes`, of components that are down at `low`.

        Sending a flow to one node after another gives a largest flow to them all.
        """
        residual, net = self.residual, self.residual.net
        costs = np.where(high < residual.padded(self.distributions.best), 0, self._failure_costs[net.first_state + low])
        weights = np.where(net.capacities[net.first_state + low] > 0, WEIGHT_OF_DEMAND, costs * WEIGHT_OF_LOG + 1)
        weights[-1] = 0
        weighted = {"capacities": weights.astype(np.int64), "first_state": np.arange(len(low))}
        arguments = np.zeros_like(low), np.zeros(len(net.head), np.int64), net.source
        for node in nodes:
            yield from residual.send(flow_kernels.push_flow, *arguments, node, amount=ANY_WEIGHT, **weighted)
        return self._cut()
