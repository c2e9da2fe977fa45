"""Splicing paths: a diagram of all the paths that can be pieced together from the chosen ones, in a binary network.

They are far more than the chosen paths, and their diagram is often smaller.
"""

import heapq
import operator
from collections import defaultdict

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, PausableBounds
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import flatten
from bddrel.engines.diagrams.vectors import Point
from bddrel.engines.flows.residual import NetworkArrays

GROWTH = 1.15  # of the usable components, from one diagram to the next
WAITING_TURNS = 4  # turns of waiting for a chosen path, before neighbouring components are taken instead


def splice_paths(paths: list[Point], net: NetworkArrays, encoding: Encoding, budget: Budget) -> PausableBounds:
    """Upper bounds on Q from the components of ever more `paths`, a list that may grow meanwhile.

    It yields UNKNOWN while it waits for more paths, and ends when its diagrams no longer fit.
    """
    usable: set[int] = set()
    taken = 0
    try:
        manager = BddManager(encoding, budget.memory // 4)
        while True:
            for _ in range(WAITING_TURNS):
                if taken == len(paths):
                    yield UNKNOWN
            size = len(usable)
            while taken < len(paths) and len(usable) <= GROWTH * size:
                usable.update(component for component, _ in paths[taken])
                taken += 1
            if len(usable) == size:
                usable.update(_neighbours(net, usable, encoding)[: 1 + int((GROWTH - 1) * size)])
            if len(usable) > size:
                bdd = yield from flatten(manager, (yield from _connected(manager, net, usable)))
                bounds: Bounds = yield from bdd.bounds(budget)
                yield bounds if len(usable) == encoding.distributions.best.sum() else bounds.from_worse_system()
    except MemoryError:
        return


def _neighbours(net: NetworkArrays, usable: set[int], encoding: Encoding) -> list[int]:
    """The other components that touch usable ones, first those that do so at both ends."""
    arcs = net.first_arc
    ends = np.stack([net.head[arcs], net.head[arcs ^ 1]])
    touching = np.isin(ends, ends[:, list(usable)]).sum(axis=0) * (
        (encoding.distributions.best > 0) & ~encoding.left_out
    )
    touching[list(usable)] = 0
    return np.argsort(-touching, kind="stable")[: np.count_nonzero(touching)].tolist()


def _connected(manager: BddManager, net: NetworkArrays, usable: set[int]) -> Pausable[DdFunction]:
    """The BDD of the source reaching every target through `usable` components and those that never fail.

    Nodes are eliminated as in Gauss's method, targets last: each way through a node becomes an arc round it.
    """
    true, false = manager.dd.true, manager.dd.false
    into: defaultdict[int, dict[int, DdFunction]] = defaultdict(dict)
    out_of: defaultdict[int, set[int]] = defaultdict(set)

    def extended(known: DdFunction, first: DdFunction, second: DdFunction) -> DdFunction:
        return known | (first & second)

    def add_arc(tail: int, head: int, first: DdFunction, second: DdFunction) -> Pausable[None]:
        if head not in (tail, net.source):
            into[head][tail] = yield from manager.build(extended, into[head].get(tail, false), first, second)
            out_of[tail].add(head)

    def rank(node: int) -> tuple[bool, int, int]:
        return bool(net.is_target[node]), len(into[node]) * len(out_of[node]), node

    present = net.capacities[net.first_state] > 0
    present[list(usable)] = True
    for arc in np.flatnonzero(present[net.component_of]).tolist():
        component = int(net.component_of[arc])
        up = manager.branch(component, 1, true, false) if component in usable else true
        yield from add_arc(int(net.head[arc ^ 1]), int(net.head[arc]), up, true)

    left = {*into, *out_of, *net.targets.tolist()} - {net.source}
    ranks, targets = sorted(map(rank, left)), []
    while ranks:
        *_, node = entry = heapq.heappop(ranks)
        if node not in left or entry != rank(node):
            continue
        left.remove(node)
        entrances, exits = into.pop(node), out_of.pop(node)
        for head in exits:
            onward = into[head].pop(node)
            for tail, condition in entrances.items():
                yield from add_arc(tail, head, condition, onward)
        for tail in entrances:
            out_of[tail].remove(node)
        for other in {*entrances, *exits} & left:
            heapq.heappush(ranks, rank(other))
        if net.is_target[node]:
            targets.append(entrances)

    # A target's arcs come from the source or from later targets, and all of those must be reached anyway.
    works = true
    for entrances in targets:
        entered = false
        for condition in entrances.values():
            entered = yield from manager.build(operator.or_, entered, condition)
        works = yield from manager.build(operator.and_, works, entered)
    return works
