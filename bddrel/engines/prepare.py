"""What a lane does to a network once, before any engine sees it."""

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.graphs.risk_reductions import disconnecting_risks
from bddrel.scheduler.contract import SettledError, Workspace


def reduced_graph(workspace: Workspace) -> Graph:
    """Raises SettledError if the network cannot work, or cannot fail."""
    return workspace.once("reduced", lambda: _unsettled(workspace.problem, workspace.budget))


def own_graph(workspace: Workspace) -> Graph:
    """For an engine that speaks of the user's own links."""
    reduced_graph(workspace)
    return workspace.problem


def _unsettled(graph: Graph, budget: Budget) -> Graph:
    if graph.demand == 0:
        raise SettledError(works=True)
    graph = reduce(graph, fatal=disconnecting_risks(graph))
    residual = ResidualNetwork(graph, Budget())  # uncompiled: two searches are over before a kernel could load
    if not finish(residual.carries(residual.padded(residual.distributions.best)), budget):
        raise SettledError(works=False)
    if finish(residual.carries(residual.padded(residual.distributions.worst)), budget):
        raise SettledError(works=True)
    return graph
