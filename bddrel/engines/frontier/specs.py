"""Chooses the kind of state that suits a network."""

from collections.abc import Sequence

from bddrel.engines.frontier.cut_table import CutTableSpec
from bddrel.engines.frontier.partition import PartitionSpec
from bddrel.engines.frontier.reach import ReachSpec
from bddrel.engines.frontier.shared_risks import SharedRiskSpec
from bddrel.engines.frontier.spec import Spec
from bddrel.engines.graphs.graph import Graph


def spec_for(graph: Graph, order: Sequence[int]) -> Spec:
    """The `Spec` that scans the graph along `order`, which lists all its links but the loops."""
    return SharedRiskSpec(_own_spec, graph, order) if graph.shared_risks else _own_spec(graph, order)


def _own_spec(graph: Graph, order: Sequence[int]) -> Spec:
    """The `Spec` without steps for the shared risks. Its failure bounds allow for them, so the graph must keep them."""
    if graph.demand > 1:
        return CutTableSpec(graph, order)
    return ReachSpec(graph, order) if graph.has_arcs else PartitionSpec(graph, order)
