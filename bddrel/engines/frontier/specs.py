"""Choosing the scan that suits a network."""

from collections.abc import Sequence

from bddrel.engines.frontier.cut_table import CutTableSpec
from bddrel.engines.frontier.partition import PartitionSpec
from bddrel.engines.frontier.reach import ReachSpec
from bddrel.engines.frontier.rooted import RootedSpec
from bddrel.engines.frontier.spec import Spec
from bddrel.engines.graphs.graph import Graph


def spec_for(graph: Graph, order: Sequence[int]) -> Spec:
    """The scan along an order of all links but the loops."""
    if graph.demand > 1:
        return CutTableSpec(graph, order)
    if not graph.has_arcs:
        return PartitionSpec(graph, order)
    return (ReachSpec if len(graph.terminals) == 2 else RootedSpec)(graph, order)
