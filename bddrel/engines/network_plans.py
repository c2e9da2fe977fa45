"""Which engines work on a network, for each value of `--method`.

The engines run by turns, and the scheduler intersects their bounds. Under `auto` a network gets these, by the names
that a result prints:

    frontier                    both bounds, from a scan of the whole network       frontier.scan_engines
    contraction                 the lower bound on Q, from a scan of a minor        frontier.scan_engines
    corridor, paths, detours    the upper bound on Q, from scans of minors          frontier.scan_engines
    mending                     the same, if it is binary and has two terminals     flows.bypass_region
    convolution                 both bounds, for flows through parallel links       flows.convolution
    cuts                        both bounds, if it has two terminals                flows.likely_cuts
    select                      both bounds, from chosen paths and cuts             selection.of_networks
    decompose                   both bounds, from boxes of states                   flows.decompose

A minor that has grown to the whole network gives both bounds, still under its own name.

The constants below leave some engines out for very small or very large networks. A binary network with more than two
terminals also gets the engine of `chain.many_terminals`. See docs/methods/README.md.
"""

from collections.abc import Callable, Sequence
from functools import partial

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.settings import DEFAULT_FACTORS, Factors, Settings
from bddrel.core.text import shown
from bddrel.engines.frontier.scan_engines import MinorScan, WholeScan
from bddrel.engines.graphs.graph import Graph, graph_of
from bddrel.engines.prepare import reduced_graph, unreduced_graph
from bddrel.engines.sensitivity.diagram_cache import DiagramCache, SharedDiagram
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Workspace
from bddrel.scheduler.stepped import Start, Stepped

BACKUP_PRIORITY = 0.3  # of the engines that seldom give the best bounds
BACKUP_MEMORY_SHARE = 0.2
CONVOLUTION_PRIORITY = 1e4  # where the convolution applies, no other engine should take its worker
FEW_LINKS = 20  # a scan of so few links is exact at once
MOST_LINKS_FOR_CUTS = 50_000
MOST_UNCOMPILED_LINKS = 1000  # for a scan of the whole network
MOST_BACKED_UP_LINKS = 100_000  # after the reductions; with more, `select` and `decompose` take seconds for each step
REGION_NAMES = ("contraction", "corridor", "paths", "detours")  # the minors that any network gets
MOST_TERMINALS_FOR_DELETION = 20_000


def network_plan(network: Network, settings: Settings, diagram_cache: DiagramCache | None = None) -> Plan:
    """The plan that bounds the probability that the network misses its demand. `max_demand` plays no part.

    With a `diagram_cache`, `auto` first tries the whole diagram that networks of the same structure share.
    """
    if network.risks and settings.method == "seeds":
        raise ModelError("method", "seeds cannot take shared risks or common causes; use any other method")
    small, is_auto = len(network.components) <= SMALL_MODEL, settings.method == "auto"
    starters = partial(_starters, network) if is_auto and not small else None
    plan = Plan(partial(graph_of, network), partial(_engines, network, settings), small, starters, settings.exact)
    if diagram_cache and is_auto and not diagram_cache.hopeless:
        return Plan(lambda: network, lambda: [SharedDiagram(diagram_cache)], small, fallback=plan)
    return plan


def chain_step_plan(make: Callable[[], Graph]) -> Plan:
    """The plan for one step of a chain: a two-terminal graph, of which mainly the upper bound on Q counts."""

    def engines() -> list[Engine]:
        return [
            *map(MinorScan, ("mending", "contraction", "corridor", "paths")),
            WholeScan(exact=False, priority=BACKUP_PRIORITY),
        ]

    return Plan(make, engines, small=False)


def flow_range_plan(network: Network, enough: int) -> Plan:
    """The plan for a flow that must be at least `enough` units, and stay below the network's demand."""
    small = len(network.components) <= SMALL_MODEL
    return Plan(partial(graph_of, network), lambda: [Stepped("frontier", partial(_scan_flow_range, enough))], small)


def _engines(network: Network, settings: Settings) -> list[Engine]:
    match settings.method:
        case "select":
            return [Stepped("select", partial(_select, factors=settings.factors))]
        case "decompose":
            return [Stepped("decompose", partial(_decompose, settings.alpha))]
        case "seeds":
            return [Stepped("seeds", partial(_seeds, _seed_cuts(network, settings)))]
        case "frontier":
            return _scans(settings, REGION_NAMES)
    backup = partial(Stepped, priority=BACKUP_PRIORITY, memory_share=BACKUP_MEMORY_SHARE)
    return [
        *_scans(settings, _region_names(network)),
        *_convolution(network),
        *_likely_cuts(network),
        backup("select", partial(_unless_huge, _select)),
        backup("decompose", partial(_unless_huge, partial(_decompose, None))),
    ]


def _starters(network: Network) -> list[Engine]:
    """The engines that answer for a large network, uncompiled, while Numba compiles."""
    whole = [WholeScan(exact=False, priority=BACKUP_PRIORITY)] if len(network.links) <= MOST_UNCOMPILED_LINKS else []
    select = Stepped("select", partial(_unless_huge, _select), priority=2.0)
    return [select, *whole, *map(MinorScan, _region_names(network)[:2])]


def _scans(settings: Settings, regions: Sequence[str]) -> list[Engine]:
    return [WholeScan(exact=settings.exact), *map(MinorScan, regions)]


def _region_names(network: Network) -> Sequence[str]:
    """The minors to scan. A deletion minor holds every terminal, so with very many it would only delay the chain."""
    if len(network.terminals) == 2 and network.demand is None and len(network.links) <= MOST_LINKS_FOR_CUTS:
        return (*REGION_NAMES, "mending")
    return REGION_NAMES if len(network.terminals) <= MOST_TERMINALS_FOR_DELETION else REGION_NAMES[:1]


def _likely_cuts(network: Network) -> list[Engine]:
    if len(network.terminals) != 2 or not FEW_LINKS < len(network.links) <= MOST_LINKS_FOR_CUTS:
        return []
    from bddrel.engines.flows.cut_search import SPARE_PATHS
    from bddrel.engines.flows.likely_cuts import LikelyCuts

    return [LikelyCuts(0)] if network.demand is None else [LikelyCuts(0), LikelyCuts(SPARE_PATHS)]


def _convolution(network: Network) -> list[Engine]:
    """The convolution engine, if it may apply. It ends in its first turn if the links are not parallel groups."""
    if network.demand is None or len(network.links) <= FEW_LINKS:
        return []
    return [Stepped("convolution", _convolve, priority=CONVOLUTION_PRIORITY)]


def _convolve(workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.flows.convolution import convolution_bounds, parallel_groups_of

    graph = workspace.problem  # merged links would have many states, which cost more
    groups = parallel_groups_of(graph) or parallel_groups_of(graph := reduced_graph(workspace))
    return convolution_bounds(groups, graph, budget) if groups else iter(())


def _unless_huge(start: Start, workspace: Workspace, budget: Budget) -> Steps:
    """Start an engine, unless the reduced network has too many links for it."""
    return start(workspace, budget) if len(reduced_graph(workspace).links) <= MOST_BACKED_UP_LINKS else iter(())


def _select(workspace: Workspace, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    from bddrel.engines.selection.of_networks import select

    return select(reduced_graph(workspace), budget, factors)


def _decompose(alpha: float | None, workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.flows.decompose import decompose

    return decompose(reduced_graph(workspace), budget, alpha)


def _seeds(cuts: int | list[list[int]] | None, workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.seeds import seeds

    return seeds(unreduced_graph(workspace), budget, cuts)


def _scan_flow_range(enough: int, workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.frontier.flow_range_scan import flow_range_bounds

    return flow_range_bounds(workspace.problem, budget, enough)


def _seed_cuts(network: Network, settings: Settings) -> int | list[list[int]] | None:
    """The setting `cuts`, with the components' numbers in place of their ids."""
    if not isinstance(settings.cuts, Sequence):
        return settings.cuts
    numbers = {component.id: number for number, component in enumerate(network.components)}
    for cut in settings.cuts:
        if isinstance(cut, str):
            raise ModelError("cuts", f"{shown(cut)} is not a cut; give a number of cuts, or a list of ids for each")
        if unknown := [name for name in cut if str(name) not in numbers]:
            raise ModelError("cuts", f"no link or node has the id {shown(unknown[0])}")
    return [[numbers[str(name)] for name in cut] for cut in settings.cuts]
