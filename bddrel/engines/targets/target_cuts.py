"""Bounds each target's own Q from one search for the likely cuts that cut off any of them.

Each listed cut counts for the targets that it cuts off, and the bound on the unlisted cuts counts for all. With arcs
that bound does not hold, so each target has a search of its own. See "Each target on its own" in docs/methods/ends.md.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.engines.flows.cut_search import CutSearch, ListedCuts, Scope, each_cut, joined_cuts
from bddrel.engines.flows.union import union_within
from bddrel.engines.graphs.connectivity import Adjacency, hops_from
from bddrel.engines.targets.target_graph import OUT_OF_REACH, TargetGraph
from bddrel.scheduler.contract import TaskResult, Workspace

FIRST_THRESHOLD, TIGHTENING = 1e-4, 10.0
SPARE_PATHS = 1
MOST_GROWTH, LEAST_WORK = 30.0, 2e7  # a search is given up if it takes so many times the work of the last pass
SECONDS_EACH = 0.3  # a pass that takes longer than this for each target does less than the targets' own terms would
USELESS, USELESS_SECONDS = 0.5, 0.5  # the passes also end if one takes so long, and leaves this much unlisted


class TargetPass(NamedTuple):
    """What the last pass over one share of the targets did, from which the next is planned."""

    share: int
    shares: int
    threshold: float = FIRST_THRESHOLD  # for the next
    work: float = 0.0  # of its longest search
    is_last: bool = False


def run_target_pass(last: TargetPass, is_open: Sequence[bool], workspace: Workspace) -> TaskResult:
    """One pass over the open targets of a share. Its notes are the `TargetPass`, and the targets' bounds."""
    started, whole = time.monotonic(), workspace.once("targets", workspace.problem.reduced)
    own = np.array_split(workspace.once("target order", lambda: _neighbours_together(whole)), last.shares)[last.share]
    if not (targets := [target for target in own.tolist() if is_open[target]]):
        return TaskResult(UNKNOWN, (last._replace(is_last=True), {}))
    # The links in series at a target that is finished can be merged now, which leaves far fewer cuts.
    reduced = replace(whole, places=whole.places[targets]).reduced()
    search, nodes = CutSearch(reduced.graph, workspace.budget), sorted(set(reduced.places.tolist()))
    by_node, searches = dict[int, Bounds](), list[ListedCuts]()
    for group in [[node] for node in nodes] if reduced.graph.has_arcs else [nodes]:
        found = search.run(last.threshold, SPARE_PATHS, None, LEAST_WORK + MOST_GROWTH * last.work, Scope(group))
        if found:
            searches.append(found._replace(cuts=found.cuts[:0]))
            by_node.update(bounds_of_targets(reduced, search, found, group, workspace.budget))
        if not found or workspace.budget.seconds_left < (time.monotonic() - started) / len(searches):
            break
    bounds = {
        target: by_node[node] for target, node in zip(targets, reduced.places.tolist(), strict=True) if node in by_node
    }
    seconds, threshold = time.monotonic() - started, max((each.likeliest_left_out for each in searches), default=0.0)
    is_last = (
        len(bounds) < len(targets)
        or threshold < UNDERFLOW
        or any(each.memory_bound for each in searches)
        or seconds > SECONDS_EACH * len(targets)
        or (seconds > USELESS_SECONDS and min(each.unlisted for each in searches) > USELESS)
    )
    work = max((each.work for each in searches), default=0)
    return TaskResult(UNKNOWN, (last._replace(threshold=threshold / TIGHTENING, work=work, is_last=is_last), bounds))


def bounds_of_targets(
    targets: TargetGraph, search: CutSearch, found: ListedCuts, nodes: Sequence[int], budget: Budget
) -> Iterator[tuple[int, Bounds]]:
    """Each of the `nodes` with its bounds, from a search that had them as its targets.

    The search is about reaching a node's entrance, so a node that can fail is one more cut for itself.
    """
    graph, cuts, numbers = targets.graph, each_cut(found.cuts), defaultdict[int, list[int]](list)
    for number, cut_off in enumerate(each_cut(found.cut_off)):
        for node in cut_off:
            numbers[node].append(number)
    own_components = {node: component for component, node in enumerate(graph.failing_nodes, len(graph.links))}
    for node in nodes:
        own = [cuts[number] for number in numbers[node]]
        if node in own_components and not graph.failing_nodes[node].capacities[0]:
            own.append(list(search.steps_above(own_components[node], 0)))
        listed = union_within(joined_cuts(own), search.steps, found.unlisted, budget)
        yield node, UNKNOWN & Bounds((listed + Interval(0.0, found.unlisted)) & ANY_PROBABILITY)


def _neighbours_together(targets: TargetGraph) -> np.ndarray:
    """The targets that can be reached, depth first along shortest paths, so that most are close to the one before."""
    neighbours = Adjacency.of(targets.graph.node_count, targets.graph.columns, forward=True, backward=True)
    hops, ranks, waiting = hops_from([targets.source], neighbours), dict[int, int](), [targets.source]
    while waiting:
        if (node := waiting.pop()) not in ranks:
            ranks[node] = len(ranks)
            waiting += (other for other in neighbours[node] if hops[other] > hops[node])
    reachable = np.flatnonzero(targets.places != OUT_OF_REACH)
    return reachable[np.argsort([ranks[node] for node in targets.places[reachable].tolist()], kind="stable")]
