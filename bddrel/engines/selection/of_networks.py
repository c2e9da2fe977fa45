"""Selection on a network of any kind."""

from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Progress, paced
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.flows.network_finder import NetworkFinder
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.selection.rounds import Rounds, Selection
from bddrel.engines.selection.splice import with_splicing


def select(graph: Graph, budget: Budget) -> Steps:
    yield from paced(_selected(NetworkFinder(graph, budget), budget), budget)


def _selected(finder: NetworkFinder, budget: Budget) -> Progress:
    selection = Selection(finder)
    space = yield from selection.space(budget)
    progress = Rounds(selection, space, budget, budget.memory // 4).run()
    if finder.graph.demand == 1:
        progress = with_splicing(progress, selection.chosen[Side.LOWER], finder.residual.net, space.encoding, budget)
    yield from progress
