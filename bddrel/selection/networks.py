"""Selection on a network of any kind."""

from bddrel.engines.budget import Budget, Steps
from bddrel.engines.pacing import paced
from bddrel.network.boundary import NetworkSystem
from bddrel.network.graph import Graph
from bddrel.selection.rounds import Selection


def select(graph: Graph, budget: Budget) -> Steps:
    yield from paced(Selection(NetworkSystem(graph, budget)).run(budget), budget)
