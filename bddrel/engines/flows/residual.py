"""A `Graph` as arrays for the flow kernels: one form for links, arcs, failing nodes and any number of terminals."""

import math
import sys
from collections.abc import Callable
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call, plain_view
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.vectors import Distributions, Side, tails
from bddrel.engines.flows import flow_kernels
from bddrel.engines.graphs.graph import Graph

LARGEST_COMPILED_DEMAND = 2**61  # a larger one could overflow 64 bits, so the kernels then run on Python's integers


class NetworkArrays(NamedTuple):
    """A residual network as flat arrays, which the kernels call `net`.

    Arcs 2i and 2i + 1 are each other's reverse. A failing node is an arc from the node's entrance to an exit node of
    its own. A shared risk has a link in series with each of its members, and all those links are one component.

    The reverse of a directed arc belongs to a last, extra component whose capacity is always 0. So a state vector has
    one more entry than the graph has components.
    """

    starts: np.ndarray  # for each node, where its arcs start in `exits`
    exits: np.ndarray  # the arcs, sorted by the node that they leave
    head: np.ndarray  # for each arc, the node that it enters
    component_of: np.ndarray  # for each arc
    first_arc: np.ndarray  # for each component
    next_arc: np.ndarray  # the next arc of the same component; the last leads back to the first
    first_risk: int  # the component number of the first shared risk
    first_state: np.ndarray  # for each component, where its states start in the next three arrays
    capacities: np.ndarray  # ascending within each component
    probabilities: np.ndarray
    prices: np.ndarray  # the cost of needing the next state up: −log of its conditional probability, over the mean cost
    source: int
    targets: np.ndarray
    is_target: np.ndarray
    demand: int
    via: np.ndarray  # for each node, the arc by which the last search reached it
    queue: np.ndarray  # the nodes that the last search reached, in order
    reached: np.ndarray  # one number: how many nodes the last search reached


class ResidualNetwork:
    """Holds a graph's `NetworkArrays`, and runs kernels on them, compiled or not."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.budget = budget
        self.distributions = Distributions(
            (distribution.probabilities for distribution in graph.distributions), graph.roundings
        )
        self.net = _arrays_of(graph, self.distributions)
        self._plain_net = NetworkArrays(*map(plain_view, self.net))
        self._fits_machine_words = graph.demand <= LARGEST_COMPILED_DEMAND

    @property
    def compiled(self) -> bool:
        return self.budget.compiled and self._fits_machine_words

    def run(self, kernel: Callable[..., Any], *arguments: Any, **changes: Any) -> Any:
        """Call a kernel with `net` as its first argument. `changes` replace some of the arrays for this call."""
        net = self.net if self.compiled else self._plain_net
        if changes:
            net = net._replace(**{name: a if self.compiled else plain_view(a) for name, a in changes.items()})
        return call(kernel, self.compiled, net, *arguments)

    def send(self, kernel: Callable[..., int], *arguments: Any, amount: int, **changes: Any) -> Pausable[int]:
        """Run `push_flow` or `grow_flow` to its end, a few paths at a time. Return what is left of `amount`."""
        while amount:
            paths = max(1, (2_000_000 if self.compiled else 40_000) // (len(self.net.head) + 1))
            yield  # never after the kernel: another search could overwrite `net.via` before the caller reads it
            left = self.run(kernel, *arguments, amount, paths, **changes)
            if amount - left < paths:  # each path takes a unit at least
                return left
            amount = left
        return 0

    def padded(self, vector: np.ndarray) -> np.ndarray:
        """A copy of a state vector, with the extra entry that the kernels need."""
        state = np.zeros(len(vector) + 1, np.int32)
        state[:-1] = vector
        return state

    def no_flow(self) -> np.ndarray:
        return np.zeros(len(self.net.head), self.net.capacities.dtype)

    def carries(self, state: np.ndarray, flow: np.ndarray | None = None) -> Pausable[bool]:
        """Whether the network carries the demand in this padded state.

        If it does not, `net.via` marks the source's side of a minimum cut.
        """
        net = self.net
        flow = self.no_flow() if flow is None else flow
        if len(net.targets) == 1:
            return not (
                yield from self.send(
                    flow_kernels.push_flow, state, flow, net.source, int(net.targets[0]), amount=net.demand
                )
            )
        yield
        self.run(flow_kernels.breadth_first, state, flow, net.source, flow_kernels.ALL_TARGETS)
        return bool((net.via[net.targets] != flow_kernels.UNREACHED).all())

    def node_ranks(self, node: int) -> np.ndarray:
        """For each node, how early a search from `node` meets it, whatever the arcs' directions."""
        net = self.net
        self.run(
            flow_kernels.breadth_first,
            self.padded(self.distributions.worst),
            self.no_flow() - 1,
            node,
            flow_kernels.ALL_TARGETS,
        )
        rank = np.full(len(net.via), len(net.via))
        rank[net.queue[: net.reached[0]]] = np.arange(net.reached[0])
        return rank

    def ranks_from(self, node: int) -> np.ndarray:
        """For each component, how early a search from `node` meets it, whatever the arcs' directions."""
        net, rank = self.net, self.node_ranks(node)
        arcs = net.first_arc
        tail, head = rank[net.head[arcs ^ 1]], rank[net.head[arcs]]
        return np.minimum(tail, head) * (len(rank) + 1) + np.maximum(tail, head)

    def order_from_terminals(self) -> np.ndarray:
        """The components in order, beginning with those nearest to the source or to the last target."""
        ranks = np.minimum(self.ranks_from(self.net.source), self.ranks_from(int(self.net.targets[-1])))
        return np.argsort(ranks, kind="stable")


def _arrays_of(graph: Graph, distributions: Distributions) -> NetworkArrays:
    count = len(distributions.best)
    failing = np.array(list(graph.failing_nodes), np.int64)
    exit_of, link_tails, link_heads, directed, owners = _with_risks_in_series(graph)
    node_count = len(exit_of) + len(failing)
    exit_of[failing] = np.arange(len(exit_of), node_count)

    # An undirected link is one pair of arcs, or two pairs when an end is split.
    split = (exit_of[link_tails] != link_tails) | (exit_of[link_heads] != link_heads)
    shared, doubled = np.flatnonzero(~directed & ~split), np.flatnonzero(~directed & split)
    pair_tails = np.concatenate([exit_of[link_tails], failing, exit_of[link_heads[doubled]]])
    pair_heads = np.concatenate([link_heads, exit_of[failing], link_tails[doubled]])
    head = np.column_stack([pair_heads, pair_tails]).ravel().astype(np.int64)
    tail = np.column_stack([pair_tails, pair_heads]).ravel()
    component_of = np.full(len(head), count)
    component_of[::2] = np.concatenate([owners, np.arange(len(graph.links), graph.first_risk), owners[doubled]])
    component_of[2 * shared + 1] = owners[shared]
    by_component = np.argsort(component_of, kind="stable")
    firsts = np.append(0, np.bincount(component_of, minlength=count).cumsum())
    first_arc, next_arc = by_component[firsts[:count]], np.empty_like(by_component)
    next_arc[by_component] = np.roll(by_component, -1)
    next_arc[by_component[firsts[1 : count + 1] - 1]] = first_arc

    # Every state meets a demand of 0, so the source can then stand in for the targets.
    targets = graph.terminals[1:] if graph.demand and graph.terminals[1:] else graph.terminals[:1]
    is_target = np.zeros(node_count, np.bool_)
    is_target[exit_of[list(targets)]] = True
    capacities = [*chain.from_iterable(distribution.capacities for distribution in graph.distributions), 0]
    prices = np.array([*chain.from_iterable(map(_prices, distributions.probabilities)), 0.0])
    return NetworkArrays(
        starts=np.concatenate([[0], np.cumsum(np.bincount(tail, minlength=node_count))]),
        exits=np.argsort(tail, kind="stable"),
        head=head,
        component_of=component_of,
        first_arc=first_arc,
        next_arc=next_arc,
        first_risk=graph.first_risk,
        first_state=np.concatenate([[0], np.cumsum(distributions.best + 1)]),
        capacities=np.array(capacities, np.int64 if graph.demand <= LARGEST_COMPILED_DEMAND else object),
        probabilities=np.array([*chain.from_iterable(distributions.probabilities), 1.0]),
        prices=prices / max(prices.sum() / max(1, distributions.best.sum()), sys.float_info.min),
        source=int(graph.terminals[0]),
        targets=np.flatnonzero(is_target),
        is_target=is_target,
        demand=graph.demand,
        via=np.full(node_count, flow_kernels.UNREACHED),
        queue=np.zeros(node_count, np.int64),
        reached=np.zeros(1, np.int64),
    )


def _with_risks_in_series(graph: Graph) -> tuple[np.ndarray, ...]:
    """The nodes, and each link's tail, head, direction and component, with links added for the shared risks.

    Each member of a risk gets one more link in series. A risk that has no member gets a loop.
    """
    tails, heads, directed = graph.ends
    count, owners = graph.node_count, np.arange(len(tails))
    if not graph.shared_risks:
        return np.arange(count), tails, heads, directed, owners
    rows = np.column_stack([tails, heads, directed, owners]).tolist()
    for component, members in enumerate(graph.members, graph.first_risk):
        for link in members:
            rows.append([count, rows[link][1], rows[link][2], component])
            rows[link][1], count = count, count + 1
        if not members:
            rows.append([count, count, 1, component])
            count += 1
    tails, heads, directed, owners = np.array(rows, np.int64).T
    return np.arange(count), tails, heads, directed > 0, owners


@lru_cache(maxsize=2**14)
def _prices(distribution: tuple[float, ...]) -> list[float]:
    """For each state of one component, −log P(above this state | not below it), and 0 for the best state."""
    at_least = tails(distribution)[Side.LOWER]
    return [*(math.log1p(min(distribution[j] / at_least[j + 1], 1e300)) for j in range(len(distribution) - 1)), 0.0]
