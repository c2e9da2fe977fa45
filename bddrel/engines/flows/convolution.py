"""The `convolution` engine, for a flow network that is groups of parallel links in series.

A group carries the sum of its links' capacities, and the network works when every group carries the demand.
`lower_tail` bounds the probability of that for one group. See docs/methods/flows.md.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.distribution import Distribution
from bddrel.core.interval import UNDERFLOW
from bddrel.core.pacing import Pausable, PausableBounds, paced
from bddrel.engines.flows.lower_tail import LowerTail
from bddrel.engines.graphs.graph import Graph

FIRST_CELLS = 2**11  # in a table of sums, in the first pass
CELL_GROWTH = 3  # from one pass to the next
TOLERANCE = 60.0  # divided by the number of cells, this is the share of the probability that may be neglected
FINEST_TOLERANCE = 1e-15

ParallelGroup = list[Distribution]


def parallel_groups_of(graph: Graph) -> list[ParallelGroup] | None:
    """The groups that the whole flow must pass, or None if the network is not such groups in series.

    A failing node is a group of one. A network with shared risks gives None, since its groups may be dependent.
    """
    if graph.shared_risks:
        return None
    tails, heads, directed = (column.tolist() for column in graph.ends)
    between: dict[int, dict[int, ParallelGroup]] = defaultdict(lambda: defaultdict(list))
    for tail, head, is_arc, capacity in zip(tails, heads, directed, graph.distributions, strict=False):
        between[tail][head].append(capacity)
        between[head][tail].extend([] if is_arc else [capacity])
        if len(between[tail]) > 2 or len(between[head]) > 2:
            return None
    source, target = graph.terminals
    path, groups = [source], []
    while path[-1] != target:
        onward = between[path[-1]].keys() - path[-2:]
        if len(onward) != 1:
            return None
        groups.append(between[path[-1]][next(iter(onward))])
        path += onward
    return groups + [[graph.failing_nodes[node]] for node in path if node in graph.failing_nodes]


def convolution_bounds(groups: Sequence[ParallelGroup], graph: Graph, budget: Budget) -> Steps:
    """Ever tighter bounds on the graph, whose `groups` are convolved with ever finer units of capacity."""
    return paced(_passes(groups, graph, budget), budget)


def _passes(groups: Sequence[ParallelGroup], graph: Graph, budget: Budget) -> PausableBounds:
    """Refine every group with ever more cells, and yield the network's bounds after each pass."""
    bounded_groups = []
    for group in groups:
        bounded_groups.append(_GroupBounds(group, graph))
        yield None
    cells = FIRST_CELLS
    while True:
        for bounded in bounded_groups:
            yield from bounded.refine(cells, budget)
        yield reduce(_in_series, (bounded.bounds for bounded in bounded_groups))
        if not any(bounded.rarer_event for bounded in bounded_groups):
            return
        cells *= CELL_GROWTH


def _in_series(first: Bounds, second: Bounds) -> Bounds:
    """Bounds on a system that needs both of two independent parts."""
    fails = first.unreliability + first.reliability * second.unreliability
    return UNKNOWN & Bounds(fails, first.reliability * second.reliability)


class _GroupBounds:
    """Bounds on whether one group carries the demand.

    It bounds failing or working, whichever lies on the far side of the mean, so that a tiny Q and a tiny R both keep
    their digits. `rarer_event` is that event, or None when there is nothing left to refine.
    """

    def __init__(self, group: ParallelGroup, graph: Graph) -> None:
        worst, best = (sum(capacities[end] for capacities, _ in group) for end in (0, -1))
        self.bounds, self.rarer_event, self.is_failure = UNKNOWN, None, True
        if worst >= graph.demand or best < graph.demand:
            self.bounds = Bounds.certain(works=worst >= graph.demand)
            return
        self.is_failure = sum(c / graph.demand * p for link in group for c, p in link.pairs()) >= 1
        if self.is_failure:
            above_worst = [Distribution(tuple(c - cs[0] for c in cs), ps) for cs, ps in group]
            self.rarer_event = LowerTail(above_worst, graph.demand - 1 - worst, graph.roundings)
        else:
            below_best = [Distribution(tuple(cs[-1] - c for c in cs[::-1]), ps[::-1]) for cs, ps in group]
            self.rarer_event = LowerTail(below_best, best - graph.demand, graph.roundings)

    def refine(self, cells: int, budget: Budget) -> Pausable[None]:
        """Tighten `bounds` with tables of about so many `cells`."""
        if not self.rarer_event:
            return
        is_last = self.rarer_event.unit_for(cells // CELL_GROWTH) == 1
        known = self.bounds.unreliability if self.is_failure else self.bounds.reliability
        # Chernoff's bound can be far too high where a few large links decide.
        sharpness = math.exp(min(0.0, math.log(known.upper) - self.rarer_event.log_chernoff))
        tolerance = max(UNDERFLOW, sharpness * (FINEST_TOLERANCE if is_last else TOLERANCE / cells))
        found = Bounds((yield from self.rarer_event.probability(self.rarer_event.unit_for(cells), tolerance, budget)))
        self.bounds &= found if self.is_failure else found.opposite()
        if is_last:
            self.rarer_event = None
