"""What a worker does to a network once, before any engine sees it: the reductions, and the trivial cases."""

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.graphs.risk_reductions import disconnecting_risks
from bddrel.scheduler.contract import ConstantSystemError, Workspace


def reduced_graph(workspace: Workspace) -> Graph:
    """The workspace's graph after the reductions, which are made only once.

    Raises ConstantSystemError if the network cannot work, or cannot fail.
    """
    return workspace.once("reduced", lambda: _reduce_or_settle(workspace.problem, workspace.budget))


def unreduced_graph(workspace: Workspace) -> Graph:
    """The workspace's graph as it is, for an engine that speaks of the user's own links.

    Like `reduced_graph`, it raises ConstantSystemError if the network cannot work, or cannot fail.
    """
    reduced_graph(workspace)
    return workspace.problem


def _reduce_or_settle(graph: Graph, budget: Budget) -> Graph:
    if graph.demand == 0:
        raise ConstantSystemError(works=True)
    graph = reduce(graph, disconnecting=disconnecting_risks(graph))
    residual = ResidualNetwork(graph, Budget())  # uncompiled: two searches are over before a kernel could load
    if not finish(residual.carries(residual.padded(residual.distributions.best)), budget):
        raise ConstantSystemError(works=False)
    if finish(residual.carries(residual.padded(residual.distributions.worst)), budget):
        raise ConstantSystemError(works=True)
    return graph
