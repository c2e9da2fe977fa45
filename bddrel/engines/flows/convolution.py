"""Bundles of parallel links, one after another. Each carries the sum of its capacities. See docs/methods/flows.md."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.distribution import Distribution
from bddrel.core.interval import UNDERFLOW
from bddrel.core.pacing import Progress, Work, paced
from bddrel.engines.flows.lower_tail import LowerTail
from bddrel.engines.graphs.graph import Graph

FIRST_CELLS = 2**11
WIDENING = 3
TOLERANCE = 60.0  # divided by the cells: the share of the probability that may be neglected
FINEST_TOLERANCE = 1e-15

ParallelGroup = list[Distribution]


def parallel_groups_of(graph: Graph) -> list[ParallelGroup] | None:
    """The bundles that the whole flow must pass, a failing node as one too. None if the network is not such a chain."""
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
    path, bundles = [source], []
    while path[-1] != target:
        onward = between[path[-1]].keys() - path[-2:]
        if len(onward) != 1:
            return None
        bundles.append(between[path[-1]][next(iter(onward))])
        path += onward
    return bundles + [[graph.failing_nodes[node]] for node in path if node in graph.failing_nodes]


def convolution_bounds(bundles: Sequence[ParallelGroup], graph: Graph, budget: Budget) -> Steps:
    """Convolve the capacities of the graph's bundles, with ever finer units."""
    return paced(_passes(bundles, graph, budget), budget)


def _passes(bundles: Sequence[ParallelGroup], graph: Graph, budget: Budget) -> Progress:
    stages = []
    for bundle in bundles:
        stages.append(_GroupBounds(bundle, graph))
        yield None
    cells = FIRST_CELLS
    while True:
        for stage in stages:
            yield from stage.refine(cells, budget)
        yield reduce(_both, (stage.bounds for stage in stages))
        if not any(stage.rarer for stage in stages):
            return
        cells *= WIDENING


def _both(first: Bounds, second: Bounds) -> Bounds:
    fails = first.unreliability + first.reliability * second.unreliability
    return UNKNOWN & Bounds(fails, first.reliability * second.reliability)


class _GroupBounds:
    """Whether one bundle carries the demand. Of failing and working it bounds the rarer, which has the digits."""

    def __init__(self, bundle: ParallelGroup, graph: Graph) -> None:
        worst, best = (sum(capacities[end] for capacities, _ in bundle) for end in (0, -1))
        self.bounds, self.rarer, self.is_failure = UNKNOWN, None, True
        if worst >= graph.demand or best < graph.demand:
            self.bounds = Bounds.certain(works=worst >= graph.demand)
            return
        self.is_failure = sum(c / graph.demand * p for link in bundle for c, p in link.pairs()) >= 1
        if self.is_failure:
            gains = [Distribution(tuple(c - cs[0] for c in cs), ps) for cs, ps in bundle]
            self.rarer = LowerTail(gains, graph.demand - 1 - worst, graph.roundings)
        else:
            losses = [Distribution(tuple(cs[-1] - c for c in cs[::-1]), ps[::-1]) for cs, ps in bundle]
            self.rarer = LowerTail(losses, best - graph.demand, graph.roundings)

    def refine(self, cells: int, budget: Budget) -> Work[None]:
        if not self.rarer:
            return
        is_last = self.rarer.unit_for(cells // WIDENING) == 1
        known = self.bounds.unreliability if self.is_failure else self.bounds.reliability
        # Chernoff's bound can be far too high where a few large links decide.
        sharpness = math.exp(min(0.0, math.log(known.upper) - self.rarer.log_chernoff))
        tolerance = max(UNDERFLOW, sharpness * (FINEST_TOLERANCE if is_last else TOLERANCE / cells))
        found = Bounds((yield from self.rarer.probability(self.rarer.unit_for(cells), tolerance, budget)))
        self.bounds &= found if self.is_failure else found.opposite()
        if is_last:
            self.rarer = None
