"""The values that a network's largest flow can take, in units of `capacity_unit`. See docs/methods/levels.md.

To decide whether a value can occur is as hard as subset sum. So a search of limited effort finds values that do occur.
What it leaves open is narrowed to sums of capacities, since a largest flow is the capacity of a cut.
"""

import time
from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.pacing import finish
from bddrel.engines.flows import flow_kernels
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.graphs.graph import Graph, graph_of
from bddrel.model.networks.network import Network
from bddrel.model.values import EXACT

MOST_BOXES = 20_000
MOST_SUMS = 100_000
SEARCH_SECONDS = 2.0  # once the largest flow of all is known


@dataclass(frozen=True)
class PossibleFlows:
    """What is known of the values of the largest flow.

    The values in `found` do occur. No value outside `possible`, which is ascending, can occur.
    """

    found: frozenset[int]
    possible: Sequence[int]

    def after(self, value: int) -> int | None:
        """The least possible flow above `value`, or None if there is none."""
        rest = self.within(value + 1, self.possible[-1])
        return rest[0] if rest else None

    def within(self, least: int, most: int) -> Sequence[int]:
        """The possible flows from `least` to `most`, both included."""
        if isinstance(self.possible, range):  # it may be too long to have a `len`
            return range(max(least, self.possible.start), min(most + 1, self.possible.stop))
        return self.possible[bisect_left(self.possible, least) : bisect_right(self.possible, most)]


def possible_flows_of(network: Network, deadline: float) -> PossibleFlows:
    """Search for the network's flow values, until the `deadline` at the latest. Its own demand plays no part."""
    total = reduce(EXACT.add, (link.states.capacities[-1] for link in network.links), Decimal(1))
    graph = graph_of(replace(network, demand=total))
    search = _FlowValueSearch(graph, deadline)
    with suppress(OutOfTimeError):
        search.run()
    found, ranges = frozenset(search.found), search.unsearched_ranges()
    if not ranges:
        return PossibleFlows(found, sorted(found))
    least, most = min(low for low, _ in ranges), max(high for _, high in ranges)
    if search.sums is None:
        return PossibleFlows(found, range(min(found | {least}), max(found | {most}) + 1))
    return PossibleFlows(found, [value for value in search.sums if value in found or least <= value <= most])


class _FlowBox(NamedTuple):
    """A box of states whose flows lie from `least` to `most`, and the smaller boxes that hold those below `most`."""

    least: int
    most: int
    sub_boxes: Iterator[tuple[np.ndarray, np.ndarray]]


class _FlowValueSearch:
    """Splits boxes of states as Doulliez and Jamoulle do, to find as many different flow values as it can.

    The boxes are queued by their largest flow, and the queues take turns.
    """

    def __init__(self, graph: Graph, deadline: float) -> None:
        self.graph, self.budget = graph, Budget(deadline)
        self.found: set[int] = set()
        self.boxes: dict[int, deque[_FlowBox]] = {}
        self.sums: list[int] | None = None
        self.missing: list[int] = []  # the sums not found yet

    def unsearched_ranges(self) -> set[tuple[int, int]]:
        """Closed ranges that hold every flow which has not been found."""
        if self.found:
            return {
                (box.least, box.most - 1)
                for boxes in self.boxes.values()
                for box in boxes
                if self._may_hold_new_flow(box)
            }
        source = self.graph.terminals[0]
        return {(0, sum(link.capacity.capacities[-1] for link in self.graph.links if source in link[:2]))}

    def run(self) -> None:
        self.budget.check()
        self.residual = residual = ResidualNetwork(self.graph, self.budget)
        self._open(residual.padded(residual.distributions.worst), residual.padded(residual.distributions.best))
        self.budget.deadline = min(self.budget.deadline, time.monotonic() + SEARCH_SECONDS)
        self.sums = _capacity_sums(self.graph, min(self.found), max(self.found), self.budget)
        self.missing = [value for value in self.sums or () if value not in self.found]
        turns = 0
        while turns < MOST_BOXES and (queues := [boxes for boxes in self.boxes.values() if boxes]):
            for boxes in queues:
                turns += 1
                if self._may_hold_new_flow(boxes[0]) and (sub_box := next(boxes[0].sub_boxes, None)):
                    self._open(*sub_box)
                else:
                    boxes.popleft()

    def _may_hold_new_flow(self, box: _FlowBox) -> bool:
        if self.sums is None:
            return box.least + 1 < box.most
        return bisect_left(self.missing, box.most) > bisect_left(self.missing, box.least)

    def _open(self, low: np.ndarray, high: np.ndarray) -> None:
        """Note the flows at the two corners of the box [low, high], and queue the box to be split."""
        residual, net = self.residual, self.residual.net
        least, _ = self._largest_flow(low)
        most, flow = self._largest_flow(high)
        for value in {least, most} - self.found:
            self.found.add(value)
            if self.missing:
                del self.missing[bisect_left(self.missing, value)]
        needs = high.copy()
        residual.run(flow_kernels.lower_states, needs, low, flow)
        # Lowering a component of the smallest cut is sure to give another flow, so those come first.
        reached = (net.via != flow_kernels.UNREACHED)[net.head]
        used = np.flatnonzero(needs > low)
        arcs = net.first_arc[used]
        order = used[np.argsort(reached[arcs] == reached[arcs ^ 1], kind="stable")]
        self.boxes.setdefault(most, deque()).append(_FlowBox(least, most, _sub_boxes(low, high, needs, order)))

    def _largest_flow(self, state: np.ndarray) -> tuple[int, np.ndarray]:
        net, flow = self.residual.net, self.residual.no_flow()
        sending = self.residual.send(
            flow_kernels.push_flow, state, flow, net.source, int(net.targets[0]), amount=net.demand
        )
        return net.demand - int(finish(sending, self.budget)), flow


def _sub_boxes(
    low: np.ndarray, high: np.ndarray, needs: np.ndarray, order: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Disjoint boxes that hold the states of [low, high] which are not at or above `needs`."""
    for component in order:
        lowered = high.copy()
        lowered[component] = needs[component] - 1
        yield low, lowered
        low = low.copy()
        low[component] = needs[component]


def _capacity_sums(graph: Graph, least: int, most: int, budget: Budget) -> list[int] | None:
    """The sums from `least` to `most` of capacities of different components, or None if there are too many."""
    sums = {0}
    for capacities, count in Counter(distribution.capacities for distribution in graph.distributions).items():
        fresh = sums
        while count and fresh and len(sums) <= most:
            budget.check()
            if len(sums) > MOST_SUMS or len(fresh) * len(capacities) > 20 * MOST_SUMS:
                return None
            fresh = {total + c for total in fresh for c in capacities if total + c <= most} - sums
            sums, count = sums | fresh, count - 1
    return sorted(total for total in sums if total >= least)
