"""The exact Q of every pair of nodes of an undirected binary network, from one diagram. See docs/methods/frontier.md.

A state is a partition of the frontier, with no terminals. It is a row with an entry for each slot: the lowest slot of
its node's block, or NO_NODE if the slot is empty or its node is down.

A forward pass gives each state its mass. A backward pass gives, for each state, slot and node, the probabilities that
the slot's node and that node end up apart, and together. Both are read off where the earlier node of a pair enters.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.frontier.slots import Frontier, down_and_up
from bddrel.engines.graphs.graph import Graph, graph_of
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.model.networks.network import Network

MOST_SLOTS, SLOT_BITS = 15, 4  # so that a state fits in one word
NO_NODE = MOST_SLOTS
ORDER_EFFORT = 1e5
ENTRIES_PER_PAIR = 5e6  # of the backward pass: what a pair may cost, before bounding each on its own is the better way
BYTES_PER_ENTRY, BYTES_PER_STATE = 64, 48  # in the backward pass's widest step, and in all steps


class _Step(NamedTuple):
    """One step of the diagram: a node enters, a link is decided, or a node leaves."""

    branches: list[tuple[float, np.ndarray]]  # the probability of each, and each state's child in it
    masses: np.ndarray  # of the states before it
    entering: tuple[int, int] | None = None  # a node, and its slot
    leaving: "_Leaving | None" = None


class _Leaving(NamedTuple):
    """A node that leaves the frontier."""

    node: int
    slot: int
    is_up: np.ndarray  # in each state
    partners: np.ndarray  # in each state: another slot of its block, or NO_NODE
    nodes: np.ndarray  # the node in each slot


class PairTables:
    """The bounds of all pairs, for each network that is asked about. They are computed at the first question."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._is_hopeless = budget, False
        self._tables: dict[Hashable, tuple[dict[str, int], np.ndarray, int]] = {}

    def bounds(self, network: Network) -> Bounds | None:
        """The exact bounds of a two-terminal network, or None if it must be solved on its own."""
        if (
            self._is_hopeless
            or network.demand is not None
            or network.risks
            or any(own.directed for own in network.links)
        ):
            return None
        links = tuple((link.tail, link.head, link.states) for link in network.links)
        if (key := (links, tuple((node.id, node.states) for node in network.nodes))) not in self._tables:
            numbers = {node: number for number, node in enumerate(network.node_ids)}
            try:
                self._tables[key] = numbers, *all_pairs(graph_of(network), self._budget)
            except (MemoryError, OutOfTimeError):
                self._is_hopeless = True
                return None
        numbers, table, roundings = self._tables[key]
        if not numbers.keys() >= set(network.terminals):
            return None
        fails, works = table[tuple(map(numbers.__getitem__, network.terminals))].tolist()
        # A 0 may be underflow, or a pair that has no link. Other methods tell which.
        return Bounds.exactly(fails=fails, works=works, roundings=roundings) if fails and works else None


def all_pairs(graph: Graph, budget: Budget) -> tuple[np.ndarray, int]:
    """Q and R for each two nodes that have links, and their roundings. Raises MemoryError if that is too costly."""
    count = graph.node_count
    orders = narrow_orders(replace(graph, terminals=tuple(range(count))), budget, ORDER_EFFORT)
    if not orders or (frontier := Frontier(graph, orders[0].links)).width > MOST_SLOTS:
        raise MemoryError
    steps, states, roundings = [], 0, graph.roundings
    for step in _forward(graph, frontier):
        budget.check()
        steps.append(step)
        states, entries = states + len(step.masses), frontier.width * count
        roundings += 4 + sum(int(np.bincount(children).max()) for _, children in step.branches)
        memory = BYTES_PER_STATE * states + BYTES_PER_ENTRY * entries * len(step.masses)
        if memory > budget.memory or states * entries > ENTRIES_PER_PAIR * count * count / 2:
            raise MemoryError
    roundings += max((len(step.masses) for step in steps), default=0)
    return _backward(steps, frontier.width, count, budget), roundings


def _forward(graph: Graph, frontier: Frontier) -> Iterator[_Step]:
    """The steps of the whole diagram."""
    states = np.full((1, frontier.width), NO_NODE, np.int8)
    masses: np.ndarray = np.ones(1)
    nodes, places = np.zeros(frontier.width, np.intp), 1 << SLOT_BITS * np.arange(frontier.width, dtype=np.int64)

    def step_to(outcomes: list[tuple[float, np.ndarray]]) -> _Step:
        nonlocal states, masses
        outcomes = [outcome for outcome in outcomes if outcome[0]]
        rows = np.concatenate([own for _, own in outcomes])
        _, firsts, children = np.unique(rows @ places, return_index=True, return_inverse=True)
        chances = [float(chance) for chance, _ in outcomes]
        step = _Step(list(zip(chances, children.reshape(len(outcomes), -1), strict=True)), masses)
        states, masses = rows[firsts], np.bincount(children, np.outer(chances, masses).ravel())
        return step

    for index, *ends in frontier.visits:
        for node, slot, _, _ in (end for end in ends if end.enters):
            down, up = down_and_up(graph.failing_nodes[node]) if node in graph.failing_nodes else (0.0, 1.0)
            entered, nodes[slot] = states.copy(), node
            entered[:, slot] = slot
            yield step_to([(down, states), (up, entered)])._replace(entering=(node, slot))
        blocks, (down, up) = np.sort(states[:, [end.slot for end in ends]]), down_and_up(graph.links[index].capacity)
        lower, higher = blocks[:, :1], blocks[:, 1:]
        yield step_to([(down, states), (up, np.where((states == higher) & (higher != NO_NODE), lower, states))])
        for node, slot, _, _ in (end for end in ends if end.leaves):
            is_up, rest = states[:, slot] != NO_NODE, states.copy()
            rest[:, slot] = NO_NODE
            in_block = (rest == states[:, slot, None]) & is_up[:, None]
            partners = np.where(in_block.any(axis=1), in_block.argmax(axis=1), NO_NODE).astype(np.int8)
            leaving = _Leaving(node, slot, is_up, partners, nodes.copy())
            yield step_to([(1.0, np.where(in_block, partners[:, None], rest))])._replace(leaving=leaving)


def _backward(steps: list[_Step], width: int, count: int, budget: Budget) -> np.ndarray:
    """Q and R for each pair of nodes, or zeros for a pair with a node that no step has."""
    table, later = np.zeros((count, count, 2)), list[int]()
    values = np.tile([1.0, 0.0], (1, width, count, 1))  # apart, and together
    for branches, masses, entering, leaving in reversed(steps):
        budget.check()
        values = sum(
            (chance * values[children] for chance, children in branches[1:]), branches[0][0] * values[branches[0][1]]
        )
        if entering:
            node, slot = entering
            table[node, later] = table[later, node] = np.tensordot(masses, values[:, slot, later], 1)
            later.append(node)
        if leaving:
            _bring_back(values, leaving)
    return table


def _bring_back(values: np.ndarray, leaving: _Leaving) -> None:
    """Fill in the slot and the node that leave. They fare as their partner does, and without one they are alone."""
    node, slot, is_up, partners, nodes = leaving
    rows = np.flatnonzero(partners != NO_NODE)
    values[:, slot] = values[:, :, node] = 1.0, 0.0
    values[rows, slot] = values[rows, partners[rows]]
    values[rows, :, node] = values[rows, :, nodes[partners[rows]]]
    values[is_up, slot, node] = 0.0, 1.0
