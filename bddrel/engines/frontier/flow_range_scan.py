"""The scan for a flow that must lie in a range: at least `enough`, and below the graph's demand.

That probability is also the difference of the probabilities for two demands, but a small one would then lose its
digits. See "A range of flows" in docs/methods/frontier.md.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bddrel.core.budget import Budget, Steps
from bddrel.core.distribution import Distribution
from bddrel.engines.frontier.cut_table import CutTableSpec
from bddrel.engines.frontier.layer_kernels import FAILS, OPEN, WORKS
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.shared_risks import SharedRiskSpec
from bddrel.engines.frontier.spec import ScanStep, TooWideError
from bddrel.engines.graphs.graph import Graph, GraphLink
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.engines.graphs.reduce import reduce

ORDER_EFFORT = {True: 1e7, False: 2e4}  # compiled, or not


def flow_range_bounds(graph: Graph, budget: Budget, enough: int) -> Steps:
    """Bounds from one scan that is as wide as memory allows. `enough` must be above 0 and below the demand."""
    graph = reduce(_with_perfect_terminals(graph), move_terminals=False)
    if not (orders := narrow_orders(graph, budget, ORDER_EFFORT[budget.compiled])):
        return
    try:
        spec_for, order = partial(FlowRangeSpec, enough=enough), orders[0].links
        spec = SharedRiskSpec(spec_for, graph, order) if graph.shared_risks else spec_for(graph, order)
        done = scan(spec, math.inf, budget)
    except TooWideError:
        return
    yield done.bounds
    if done.memory_bound:
        raise MemoryError


class FlowRangeSpec(CutTableSpec):
    """The flow scan, changed so that reaching the demand fails, and what is still open at the end works.

    Each terminal must pass the whole demand or nothing.
    """

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        for step in super().steps(budget, width):
            expand = partial(_expand_in_range, step.expand, step.component == self.transitions[-1].component)
            yield replace(step, expand=expand, failure_bounds=None)


def _expand_in_range(
    expand: Callable[..., None],
    is_last: bool,
    keys: np.ndarray,
    children: np.ndarray,
    statuses: np.ndarray,
    *arguments: Any,
) -> None:
    """Expand as the flow scan does, except that reaching the demand fails and being open at the end works."""
    expand(keys, children, statuses, *arguments)
    statuses[statuses == WORKS] = FAILS
    if is_last:
        statuses[statuses == OPEN] = WORKS


def _with_perfect_terminals(graph: Graph) -> Graph:
    """The graph with each terminal that has a capacity made an ordinary node, behind a new perfect terminal."""
    links, terminals = list(graph.links), list(graph.terminals)
    for place, node in enumerate(graph.terminals):
        if node in graph.failing_nodes:
            terminals[place] = graph.node_count + place
            links.append(GraphLink(node, terminals[place], False, Distribution((graph.demand,), (1.0,))))
    return replace(graph, node_count=graph.node_count + 2, links=links, terminals=tuple(terminals))
