"""Choosing the sweep that suits a network."""

from collections.abc import Sequence

from bddrel.frontier.cut_table import CutTableSpec
from bddrel.frontier.partition import PartitionSpec
from bddrel.frontier.reach import ReachSpec
from bddrel.frontier.spec import Spec
from bddrel.network.graph import Graph


def spec_for(graph: Graph, order: Sequence[int]) -> Spec:
    """The sweep along an order of all links but the loops. With arcs, the graph must have two terminals."""
    assert len(graph.terminals) == 2 or (len(graph.terminals) > 2 and not graph.has_arcs)
    if graph.demand > 1:
        return CutTableSpec(graph, order)
    return ReachSpec(graph, order) if graph.has_arcs else PartitionSpec(graph, order)
