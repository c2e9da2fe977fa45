"""The engines for a network that works when enough of its targets are reached. See docs/methods/ends.md.

frontier                        both bounds, from the counting scan of the whole network
contraction, corridor, paths    the same scan of minors: the first bounds Q from below, and the others from above
chain                           an upper bound on Q: the probability that any target is lost
markov                          both bounds, from each target's own Q
select                          both bounds, from chosen paths and cuts
"""

import math
import time
from functools import partial

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.interval import Interval
from bddrel.core.pacing import PausableBounds, paced
from bddrel.core.settings import DEFAULT_FACTORS, Factors, Settings
from bddrel.engines.chain.growth import ChainGrowth
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.frontier.scan_engines import MinorScan, WholeScan
from bddrel.engines.frontier.scan_tasks import FIRST_STATES, LEAST_WIDTH, OrderSearch, ScanPass
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.spec import TooWideError
from bddrel.engines.frontier.to_bdd import bdd_of_levels, link_order
from bddrel.engines.frontier.whole_diagram import build_diagram
from bddrel.engines.graphs.link_order import LinkOrder
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.network_plans import BACKUP_MEMORY_SHARE, BACKUP_PRIORITY, FEW_LINKS, MOST_TERMINALS_FOR_DELETION
from bddrel.engines.selection.point_selection import Selection
from bddrel.engines.targets.counting import CountingSpec, with_risk_steps
from bddrel.engines.targets.quorum_points import QuorumPointFinder
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.engines.targets.target_growth import TargetGrowth
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL_MODEL, ConstantSystemError, Engine, Plan, TaskResult, Workspace
from bddrel.scheduler.stepped import Stepped

REGION_NAMES = ("contraction", "corridor", "paths")
ROUGH_GAP = 1e-2  # close enough for the input of an inequality that loses more than this
EARLY_PRIORITY = 10.0  # in a large network the chain is the first to give an upper bound, and it soon ends
ROUNDINGS_PER_COUNT = 3
STATE_COST = 8  # a state of the counting scan takes about as long as so many of a plain scan


def quorum_plan(network: Network, needed: int, settings: Settings) -> Plan:
    """The plan for reaching `needed` targets, under auto, frontier or select. `network` is as for `TargetGraph.of`."""
    small = len(network.components) <= SMALL_MODEL

    def engines() -> list[Engine]:
        if settings.method == "select":
            return [Stepped("select", partial(_select, factors=settings.factors))]
        regions = REGION_NAMES if len(network.terminals) <= MOST_TERMINALS_FOR_DELETION else REGION_NAMES[:1]
        scans: list[Engine] = [_WholeCountingScan(exact=settings.exact)]
        scans += map(_MinorCountingScan, regions if network.links[FEW_LINKS:] else ())
        if settings.method == "frontier":
            return scans
        backup = partial(Stepped, priority=BACKUP_PRIORITY, memory_share=BACKUP_MEMORY_SHARE)
        chain = backup("chain", _chain, priority=BACKUP_PRIORITY if small else EARLY_PRIORITY)
        return [*scans, chain, backup("markov", _markov), backup("select", _select)]

    return Plan(partial(TargetGraph.of, network, needed), engines, small, solo=settings.exact)


def quorum_bdd(targets: TargetGraph, structure: Structure, budget: Budget) -> SystemBdd:
    """The BDD that is true where enough targets are reached. Raises MemoryError if it does not fit."""
    try:
        spec = CountingSpec(targets, link_order(targets.graph, budget))
    except TooWideError:
        raise MemoryError from None
    if spec.constant_value is not None:
        return bdd_of_levels([], structure, budget, otherwise=int(spec.constant_value))
    distributions = targets.graph.distributions
    levels = [
        own._replace(edges=own.edges[:, distributions[own.component].capacities])
        for own in build_diagram(with_risk_steps(spec), budget)
    ]
    return bdd_of_levels(levels, structure, budget)


def _reduced(workspace: Workspace) -> TargetGraph:
    """The workspace's graph after the reductions. Raises ConstantSystemError if it cannot work, or cannot fail."""
    targets = workspace.once("reduced", workspace.problem.reduced)
    if (constant_value := workspace.once("constant value", lambda: _constant_value(targets))) is not None:
        raise ConstantSystemError(works=constant_value)
    return targets


def _constant_value(targets: TargetGraph) -> bool | None:
    """True if the system works in every state, False if it works in none, and otherwise None."""
    finder = QuorumPointFinder(targets, Budget())
    if finder.works(finder.distributions.worst.tolist()):
        return True
    return None if finder.works(finder.distributions.best.tolist()) else False


def _scan_whole(width: float, order_number: int, workspace: Workspace) -> TaskResult:
    targets = _reduced(workspace)
    search = workspace.once("orders", lambda: OrderSearch(targets.graph))
    done = _scan(targets, width, order_number, search, workspace.budget)
    return TaskResult(done.bounds, done)


def _scan_whole_first(width: float, sure_to_fit: float, workspace: Workspace) -> TaskResult:
    most = FIRST_STATES[workspace.budget.compiled] / max(1, len(_reduced(workspace).graph.links))
    return _scan_whole(max(LEAST_WIDTH, min(width, most)), 0, workspace)


def _scan_minor(region: str, size: int, width: float, workspace: Workspace) -> TaskResult:
    from bddrel.engines.graphs import regions
    from bddrel.engines.graphs.resistors import Resistors

    targets, budget, contracts = _reduced(workspace), workspace.budget, region == "contraction"
    if not targets.graph.links:
        return TaskResult(UNKNOWN, ScanPass(is_whole=True))
    resistors = workspace.once("resistors", lambda: Resistors(targets.graph))
    kept = workspace.once(("region", region), lambda: regions.REGIONS[region](resistors)).links(size, budget)
    minor = (targets.contracting if contracts else targets.deleting)(kept).reduced()
    done = _scan(minor, width, 0, OrderSearch(minor.graph), budget)
    bounds, is_whole = done.bounds, len(kept) == len(targets.graph.links)
    if not is_whole:
        bounds = bounds.from_better_system() if contracts else bounds.from_worse_system()
    return TaskResult(bounds, done._replace(links=len(kept), is_short=len(kept) < size, is_whole=is_whole))


def _scan(targets: TargetGraph, width: float, order_number: int, search: OrderSearch, budget: Budget) -> ScanPass:
    """One pass of the counting scan. It and the three tasks above mirror those of `frontier.scan_tasks`."""
    orders = search.best(width * STATE_COST, budget) if targets.graph.links else [LinkOrder([], np.zeros(0), 0.0)]
    started = time.monotonic()
    try:
        if not orders:
            raise TooWideError
        order = orders[order_number % len(orders)]
        spec = CountingSpec(targets, order.links)
    except TooWideError:
        return ScanPass(width=width, too_wide=True)
    if spec.constant_value is not None:
        return ScanPass(Bounds.certain(works=spec.constant_value), width, estimated_states=0.0)
    done, states = scan(with_risk_steps(spec), width, budget), STATE_COST * spec.quota**2 * 2 ** min(order.cost, 100)
    return ScanPass(done.bounds, width, time.monotonic() - started, states, done.memory_bound)


class _WholeCountingScan(WholeScan):
    """`WholeScan` with the counting scan."""

    first_task, later_task = staticmethod(_scan_whole_first), staticmethod(_scan_whole)


class _MinorCountingScan(MinorScan):
    """`MinorScan` with the counting scan."""

    task = staticmethod(_scan_minor)


def _select(workspace: Workspace, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    return paced(Selection(QuorumPointFinder(_reduced(workspace), budget), factors).run(budget), budget)


def _chain(workspace: Workspace, budget: Budget) -> Steps:
    """Upper bounds on Q from the chain, since the system works when every target that can be reached is."""

    def progress() -> PausableBounds:
        if (graph := _reduced(workspace).graph).terminals[1:]:
            known = UNKNOWN
            for bounds in ChainGrowth(reduce(graph), budget).rounds():
                yield (known := known & (bounds or UNKNOWN)).from_worse_system()
                if known.gap <= ROUGH_GAP:
                    return

    return paced(progress(), budget)


def _markov(workspace: Workspace, budget: Budget) -> Steps:
    """Bounds from Markov's inequality, as growth tightens each target's own Q."""

    def progress() -> PausableBounds:
        targets = _reduced(workspace)
        nodes, places = np.unique(targets.places, return_inverse=True)
        ends, due = np.tile([0.0, 1.0], (len(nodes), 1)), len(nodes)
        for node, bounds, _ in TargetGrowth(targets, budget).bounds_by_round(nodes.tolist(), ROUGH_GAP):
            ends[np.searchsorted(nodes, node)] = bounds.unreliability.lower, bounds.unreliability.upper
            due = (due - 1) % (1 + len(nodes) // 8)
            yield None if due else markov_bounds(ends[places], targets.needed)
        yield markov_bounds(ends[places], targets.needed)

    return paced(progress(), budget)


def markov_bounds(ends: np.ndarray, needed: int) -> Bounds:
    """Bounds on a quorum from `ends`, which has the lower and the upper bound on each target's own Q.

    If the system fails, at least j of any `needed` − 1 + j targets are lost. If it works, at most `spare` of any set of
    targets are lost.
    """
    lowers, uppers = ends.T
    spare, roundings = len(uppers) - needed, len(uppers) + ROUNDINGS_PER_COUNT
    most = (np.sort(uppers).cumsum()[needed - 1 :] / np.arange(1, spare + 2)).min()
    expected = np.sort(lowers)[::-1].cumsum()[spare:] * (1 - 2 * roundings * math.ulp(1.0))
    least = ((expected - spare) / np.arange(1, needed + 1)).max()
    return UNKNOWN & Bounds(Interval.spanning(max(0.0, least), min(1.0, most), roundings))
