"""Finds orders of the links that keep a scan's frontier narrow. See docs/methods/frontier.md.

An order changes how tight a bound is, never whether it holds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.graphs import order_kernels
from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists
from bddrel.engines.graphs.graph import Graph

WIDEST = 250  # nodes on the frontier; a search gives up beyond this
FRINGE_WEIGHTS = (0.25, 0.8, 0.05)  # the values to try of `order_kernels.search`'s `fringe_weight`
WIDEST_BEAM = 256
FEW_STATES = 50_000  # so few states are scanned sooner than a better order is found


class LinkOrder(NamedTuple):
    """An order in which to scan a graph's links, and what that would cost."""

    links: list[int]  # the numbers of all links but the loops
    widths: np.ndarray  # the size of the frontier after each link, without the terminals if there are two
    cost: float  # log2 of a rough count of the states in all layers


def order_of(graph: Graph, nodes: Sequence[int] | np.ndarray) -> LinkOrder:
    """The order of the links that follows this order of the nodes.

    Each node in turn brings its links to earlier nodes, starting with those that let a node leave the frontier.
    """
    position = np.full(graph.node_count, len(nodes))
    position[nodes] = np.arange(len(nodes))
    tails, heads, _ = graph.ends
    indices = np.flatnonzero(tails != heads)
    tails, heads = tails[indices], heads[indices]
    earlier, later = np.minimum(position[tails], position[heads]), np.maximum(position[tails], position[heads])
    last_neighbour = np.zeros(len(nodes) + 1, np.int64)
    np.maximum.at(last_neighbour, earlier, later)
    sequence = np.lexsort((earlier, last_neighbour[earlier] > later, later))
    first, last = np.full(graph.node_count, len(sequence)), np.zeros(graph.node_count, np.int64)
    for ends in (tails[sequence], heads[sequence]):
        np.minimum.at(first, ends, np.arange(len(sequence)))
        np.maximum.at(last, ends, np.arange(len(sequence)))
    counted = (first < len(sequence)) & (_slot_weights(graph) > 0)
    widths = _running_count(first[counted], len(sequence)) - _running_count(last[counted], len(sequence))
    # Each terminal that has entered may be in any block.
    marks = _running_count(first[list(graph.terminals)], len(sequence)).clip(max=2)
    log_states = 1.5 * widths + marks * np.log2(1 + widths / 4)
    if graph.shared_risks:
        log_states += _risk_mark_bits(graph, indices[sequence])
    return LinkOrder(indices[sequence].tolist(), widths, float(np.logaddexp2.reduce(log_states, initial=0.0)))


def _risk_mark_bits(graph: Graph, links: np.ndarray) -> np.ndarray:
    """After each link, an estimate of the bits that shared risks add to a state.

    That is the number of risks with members on both sides, or of their members still to come if those are fewer.
    """
    position = np.full(len(graph.links), -1)
    position[links] = np.arange(len(links))
    spans, first_at_risk = [], np.full(len(links), len(links))
    for members in graph.members:
        if len(places := position[members][position[members] >= 0]):
            spans.append((places.min(), places.max()))
            first_at_risk[places] = np.minimum(first_at_risk[places], places.min())
    first, last = np.array(spans, np.int64).reshape(-1, 2).T
    alive = _running_count(first, len(links)) - _running_count(last, len(links))
    waiting = _running_count(first_at_risk, len(links)) - np.cumsum(first_at_risk < len(links))
    return np.minimum(alive, waiting)


def narrow_orders(graph: Graph, budget: Budget, effort: float) -> list[LinkOrder]:
    """Good orders of the links, narrowest first, from beam searches of about `effort` operations in all.

    The list is empty when every search met a frontier of more than WIDEST nodes.
    """
    neighbours = [list(dict.fromkeys(others)) for others in _connected_neighbours(graph)]
    count = len(neighbours)
    starts = np.cumsum([0, *map(len, neighbours)], dtype=np.int32)
    flat = np.array([other for others in neighbours for other in others], np.int32)
    traits = np.zeros((count, 3), np.int64)
    traits[:, 0] = _slot_weights(graph)
    traits[list(graph.terminals), 1] = 1
    traits[:, 2] = np.arange(1, count + 1) ** 3 * 0x5851F42D4C957F2D >> 3

    remote = [next(reversed(hops_from([graph.terminals[0]], neighbours)))]
    for _ in range(2):
        remote.append(next(reversed(hops_from(remote, neighbours))))
    firsts = list(dict.fromkeys([graph.terminals[0], graph.terminals[-1], *remote]))
    per_candidate = 20 * len(flat) + count * count / 8  # its moves, and the copies of its row
    tries = [(first, weight) for weight in FRINGE_WEIGHTS for first in firsts]
    tries = tries[: max(2, int(effort / (20 * len(flat) + 1)) // 2)]
    beam = int(np.clip(effort / len(tries) / per_candidate, 1, WIDEST_BEAM))

    search = load_kernels(order_kernels, budget.compiled).search
    scratch = np.empty((beam, 3, count), np.int32), np.empty((count, beam, 2), np.int32)
    orders: dict[bytes, LinkOrder] = {}
    has_simple_states = graph.demand == 1 and not graph.has_arcs and not graph.failing_nodes
    for first, fringe_weight in tries:
        if has_simple_states and any(order.cost <= math.log2(FEW_STATES) for order in orders.values()):
            break
        nodes, ended = np.empty(count, np.int32), np.frombuffer(budget.ended, np.uint8)
        found = search(starts, flat, traits, first, fringe_weight, WIDEST, *scratch, nodes, ended)
        budget.check()
        if found:
            orders[nodes.tobytes()] = order_of(graph, nodes)
            orders[nodes[::-1].tobytes()] = order_of(graph, nodes[::-1])
    return sorted(orders.values(), key=lambda order: order.cost)


def _connected_neighbours(graph: Graph) -> list[list[int]]:
    """Neighbour lists without loops, and with the parts of a graph that is in pieces chained together."""
    links = (link for link in graph.links if link.tail != link.head)
    neighbours = neighbour_lists(graph.node_count, links, forward=True, backward=True)
    seen: dict[int, int] = {}
    for node in range(graph.node_count):
        if node not in seen:
            part = hops_from([node], neighbours)
            if seen:
                previous = next(reversed(seen))
                neighbours[previous].append(node)
                neighbours[node].append(previous)
            seen |= part
    return neighbours


def _slot_weights(graph: Graph) -> np.ndarray:
    """For each node, 1 if it multiplies the states while it is on the frontier. Two terminals do not, and get 0."""
    weights = np.ones(graph.node_count, np.int64)
    if len(graph.terminals) == 2:
        weights[list(graph.terminals)] = 0
    return weights


def _running_count(positions: np.ndarray, length: int) -> np.ndarray:
    """For each place up to `length`, how many of the `positions` are at or before it."""
    return np.cumsum(np.bincount(positions, minlength=length + 1)[:length])
