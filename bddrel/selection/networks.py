"""Selection on a network of any kind."""

from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Progress, paced
from bddrel.network.boundary import NetworkSystem
from bddrel.network.graph import Graph
from bddrel.pointsets.states import Side
from bddrel.selection.rounds import Rounds, Selection
from bddrel.selection.splice import with_splicing


def select(graph: Graph, budget: Budget) -> Steps:
    yield from paced(_selected(NetworkSystem(graph, budget), budget), budget)


def _selected(system: NetworkSystem, budget: Budget) -> Progress:
    selection = Selection(system)
    space = yield from selection.space(budget)
    progress = Rounds(selection, space, budget, budget.memory // 4).run()
    if system.graph.demand == 1:
        progress = with_splicing(progress, selection.chosen[Side.LOWER], system.residual.net, space.encoding, budget)
    yield from progress
