"""Selection on a network of any kind."""

from functools import partial

from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Pausable, PausableBounds, paced
from bddrel.core.settings import DEFAULT_FACTORS, Factors
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.diagrams.whole_cut import wide_enough
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.selection.flow_splicing import splice_flows
from bddrel.engines.selection.helper_turns import with_helper
from bddrel.engines.selection.path_splicing import splice_paths
from bddrel.engines.selection.point_selection import Selection, SelectionRun

LARGEST_CUT = 2000  # nodes; beyond them, an upper point enters alone


def select(graph: Graph, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    """The steps of the `select` engine: ever tighter bounds from chosen points and from splicing."""
    yield from paced(_selected(NetworkPointFinder(graph, budget), budget, factors), budget)


def _selected(finder: NetworkPointFinder, budget: Budget, factors: Factors) -> PausableBounds:
    selection = Selection(finder, factors)
    manager = yield from selection.manager(budget)
    points, is_binary = selection.chosen[Side.LOWER], finder.graph.demand == 1
    whole_cut = None if is_binary else partial(_whole_cut, finder)
    progress = SelectionRun(selection, manager, budget, budget.memory // 4, whole_cut).run()
    if is_binary:
        progress = with_helper(progress, splice_paths(points, finder.residual.net, manager.encoding, budget))
    elif not finder.graph.shared_risks:
        progress = with_helper(progress, splice_flows(points, finder, manager.encoding, budget))
    yield from progress


def _whole_cut(finder: NetworkPointFinder, manager: BddManager, point: Point) -> Pausable[DdFunction]:
    """The BDD of the point's cut being wide enough for the demand or, if that is too large, of the point alone."""
    try:
        return (yield from wide_enough(manager, finder.graph, (yield from finder.cut_of(point)), LARGEST_CUT))
    except MemoryError:
        return (yield from manager.build(manager.of_point, Side.UPPER, point))
