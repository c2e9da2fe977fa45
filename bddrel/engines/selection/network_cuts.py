"""A network's likeliest cuts, from smaller views of it where it is large."""

from collections.abc import Mapping
from decimal import Decimal

from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.graphs.drawn_graph import MOST_LINKS
from bddrel.engines.graphs.graph import capacity_unit, graph_of
from bddrel.engines.graphs.risk_reductions import disconnecting_risks
from bddrel.engines.graphs.smaller_networks import contracted_far_from_terminals, with_series_links_merged
from bddrel.engines.selection.cuts import ROUNDINGS_PER_COMPONENT, Cuts, can_set_up
from bddrel.model import values
from bddrel.model.networks.network import Network

LARGE = 3000  # links: the search begins near the terminals, where it is quick
NEAR_NODES = 150
MOST_SPARED = 60.0  # seconds, for the search of the whole


def network_cuts(network: Network, budget: Budget) -> Cuts:
    cuts, size = Cuts(), len(network.components)
    runs: Mapping[str, list[str]] = {}
    if network.risks and can_set_up(size / 4, budget):
        _add_fatal_risks(cuts, network)
    if network.demand is None and network.links[MOST_LINKS:] and not network.risks and can_set_up(size, budget):
        network, runs = with_series_links_merged(network)
        size = len(network.components)
    if network.links[LARGE:] and can_set_up(size / 4, budget):
        view = contracted_far_from_terminals(network, NEAR_NODES)
        if can_set_up(len(view.components), budget):  # round a hub, it is nearly the whole network
            spared = min(budget.seconds_left / 2, MOST_SPARED) if can_set_up(2 * size, budget) else 0.0
            _collect(cuts, view, runs, Budget(budget.deadline - spared))
    cuts.finished = can_set_up(size, budget) and _collect(cuts, network, runs, budget)
    return cuts


def _add_fatal_risks(cuts: Cuts, network: Network) -> None:
    for risk in map(network.risks.__getitem__, disconnecting_risks(graph_of(network))):
        if chance := risk.states.probabilities[0]:
            cuts.add({(risk.id,): values.ZERO}, Interval.around(chance, ROUNDINGS_PER_COMPONENT))


def _collect(cuts: Cuts, network: Network, runs: Mapping[str, list[str]], budget: Budget) -> bool:
    graph, unit = graph_of(network), capacity_unit(network)

    def capacity(component: int, state: int) -> Decimal:
        return values.number(graph.distributions[component].capacities[state] * unit)

    members = [tuple(runs.get(part.id, [part.id])) for part in network.components]
    return cuts.collect(NetworkPointFinder(graph, budget), members, capacity, budget)
