"""The tasks of the scan engines, which run in a worker: one pass over a network, or over one of its minors."""

import math
import time
from typing import NamedTuple

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.spec import TooWideError
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_order import LinkOrder, narrow_orders
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.prepare import reduced_graph
from bddrel.scheduler.contract import TaskResult, Workspace

# Effort is counted in the order search's operations. About ten take as long as one state of a scan.
EFFORT_PER_STATE = 1.0
FIRST_EFFORT = {True: 1e6, False: 2e4}  # compiled, or not
MOST_EFFORT = 2e8
FIRST_STATES = {True: 1e6, False: 2e4}  # the most that a first pass may visit
LEAST_WIDTH = 16
MERGING_COST = 5  # one state of a scan that merges takes about as long as so many states of an exact scan
PEAK = 4  # the widest layer of an exact scan, over the mean


class ScanPass(NamedTuple):
    """What one pass tells the engine that proposed it."""

    bounds: Bounds = UNKNOWN  # on what was scanned, which for a minor is not the network
    width: float = 0.0
    seconds: float = 0.0  # of the scan alone
    estimated_states: float = math.inf  # of an exact scan, roughly; for a flow, far too few
    memory_bound: bool = False  # as in `ScanResult`
    too_wide: bool = False  # whether the frontier did not fit in a state
    links: int = 0  # the number in a minor, before it was reduced
    is_short: bool = False  # whether the minor had fewer links than were asked for
    is_whole: bool = False  # whether the minor had all the network's links


def scan_whole(width: float, order_number: int, workspace: Workspace) -> TaskResult:
    """Scan the whole reduced network at this `width`. `order_number` picks among its orders, and 0 is the best."""
    done = _scan(reduced_graph(workspace), width, order_number, _orders_of_whole(workspace), workspace.budget)
    return TaskResult(done.bounds, done)


def scan_whole_first(width: float, sure_to_fit: float, workspace: Workspace) -> TaskResult:
    """The first pass: a quick one, or an exact one if that should have at most `sure_to_fit` states."""
    graph, budget = reduced_graph(workspace), workspace.budget
    width = max(LEAST_WIDTH, min(width, FIRST_STATES[budget.compiled] / len(graph.links)))
    orders = _orders_of_whole(workspace).best(width, budget)
    fits = orders and 2 ** _log_states(graph, orders[0]) <= sure_to_fit
    return scan_whole(math.inf if fits else width, 0, workspace)


def _orders_of_whole(workspace: Workspace) -> "OrderSearch":
    return workspace.once("orders", lambda: OrderSearch(reduced_graph(workspace)))


def _log_states(graph: Graph, order: LinkOrder) -> float:
    """log2 of the estimated states of an exact scan. A flow's tables tell far more apart than partitions do."""
    return min(100.0, order.cost * (1 if graph.demand == 1 else 2))


def scan_minor(region: str, size: int, width: float, workspace: Workspace) -> TaskResult:
    """Scan the minor that keeps about `size` links of a `region`.

    A contraction minor bounds the network's Q from below, and any other from above.
    """
    from bddrel.engines.flows.bypass_region import BypassRegion
    from bddrel.engines.graphs.minors import contraction_minor, deletion_minor
    from bddrel.engines.graphs.regions import REGIONS
    from bddrel.engines.graphs.resistors import Resistors

    graph, budget = reduced_graph(workspace), workspace.budget
    resistors = workspace.once("resistors", lambda: Resistors(graph))
    kept = workspace.once(("region", region), lambda: (REGIONS | {"mending": BypassRegion})[region](resistors)).links(
        size, budget
    )
    contracts = region == "contraction"
    done = ScanPass(Bounds.certain(works=True), width)
    if minor := (contraction_minor if contracts else deletion_minor)(graph, kept):
        minor = reduce(minor)
        done = _scan(minor, width, 0, OrderSearch(minor), budget)
    bounds, is_whole = done.bounds, len(kept) == len(graph.links)
    if not is_whole:
        bounds = bounds.from_better_system() if contracts else bounds.from_worse_system()
    return TaskResult(bounds, done._replace(links=len(kept), is_short=len(kept) < size, is_whole=is_whole))


class OrderSearch:
    """Keeps the best link orders of one graph, and searches harder as the scans that it serves grow."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.orders: list[LinkOrder] = []
        self.effort = 0.0

    def best(self, width: float, budget: Budget) -> list[LinkOrder]:
        """Orders for a scan of this width, narrowest first."""
        self._search(FIRST_EFFORT[budget.compiled], budget)
        if self.orders:
            states = min(width * len(self.graph.links), 2 ** _log_states(self.graph, self.orders[0]))
            self._search(min(EFFORT_PER_STATE * states, MOST_EFFORT), budget)
        return self.orders

    def _search(self, effort: float, budget: Budget) -> None:
        if effort > 2 * self.effort:
            found = {order.cost: order for order in self.orders + narrow_orders(self.graph, budget, effort)}
            self.orders, self.effort = [found[cost] for cost in sorted(found)], effort


def _scan(graph: Graph, width: float, order_number: int, search: OrderSearch, budget: Budget) -> ScanPass:
    """One pass over a graph. Where an exact scan would cost about the same, the width is raised to allow one."""
    orders = search.best(width, budget)
    started = time.monotonic()
    try:
        if not orders:
            raise TooWideError
        order = orders[order_number % len(orders)]
        is_near_exact = graph.demand == 1 and 2 ** _log_states(graph, order) <= MERGING_COST * width * len(graph.links)
        done = scan(spec_for(graph, order.links), width * (PEAK * MERGING_COST if is_near_exact else 1), budget)
    except TooWideError:
        return ScanPass(width=width, too_wide=True)
    return ScanPass(done.bounds, width, time.monotonic() - started, 2 ** min(order.cost, 100), done.memory_bound)
