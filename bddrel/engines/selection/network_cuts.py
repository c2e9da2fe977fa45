"""A network's likeliest cut sets. A large network is first searched in a smaller form."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.flows.ranked_cuts import IMPOSSIBLE, Scenario, WantedCuts, ranked_cuts
from bddrel.engines.graphs.drawn_graph import MOST_LINKS
from bddrel.engines.graphs.graph import capacity_unit, graph_of
from bddrel.engines.graphs.risk_reductions import disconnecting_risks
from bddrel.engines.graphs.smaller_networks import contracted_far_from_terminals, with_series_links_merged
from bddrel.engines.selection.cuts import ROUNDINGS_PER_COMPONENT, FoundCuts, Member, can_set_up
from bddrel.model import values
from bddrel.model.networks.network import Network

LARGE = 3000  # links: the search begins near the terminals, where it is quick
NEAR_NODES = 150
MOST_RESERVED = 60.0  # seconds, for the search of the whole


def network_cuts(network: Network, budget: Budget) -> FoundCuts:
    """The likeliest cut sets that can be found within the budget."""
    cuts, size = FoundCuts(), len(network.components)
    series: Mapping[str, list[str]] = {}
    if network.risks and can_set_up(size / 4, budget):
        _add_disconnecting_risks(cuts, network)
    if _has_series_merged(network) and can_set_up(size, budget):
        network, series = with_series_links_merged(network)
        size = len(network.components)
    if network.links[LARGE:] and can_set_up(size / 4, budget):
        view = contracted_far_from_terminals(network, NEAR_NODES)
        if can_set_up(len(view.components), budget):  # round a hub, it is nearly the whole network
            reserved = min(budget.seconds_left / 2, MOST_RESERVED) if can_set_up(2 * size, budget) else 0.0
            _collect(cuts, view, series, Budget(budget.deadline - reserved))
    cuts.finished = can_set_up(size, budget) and _collect(cuts, network, series, budget)
    return cuts


def ranked_network_cuts(
    scenarios: Sequence[Scenario], ids: Collection[str], limit: int, budget: Budget
) -> list[dict[Member, Decimal]] | None:
    """The `limit` likeliest cut sets of the components with these `ids`, or None if the budget does not prove them."""
    network, series = scenarios[0][1], dict[str, list[str]]()
    if _has_series_merged(network):
        merged = [with_series_links_merged(own) for _, own in scenarios]
        scenarios = [(weight, own) for (weight, _), (own, _) in zip(scenarios, merged, strict=True)]
        network, series = merged[0]
    parts = network.components
    members = [tuple(name for name in series.get(part.id, [part.id]) if name in ids) for part in parts]
    perfect = {part.id for part, own in zip(parts, members, strict=True) if not own}
    points, is_final = ranked_cuts(scenarios, WantedCuts(limit, cutoff=IMPOSSIBLE, perfect=perfect), budget)
    cuts = [{members[n]: parts[n].states.capacities[state] for n, state in point} for point in points]
    return cuts if is_final else None


def _has_series_merged(network: Network) -> bool:
    """Whether a run of links in series counts as one member of a cut set, as it does in a large binary network."""
    return network.demand is None and bool(network.links[MOST_LINKS:]) and not network.risks


def _add_disconnecting_risks(cuts: FoundCuts, network: Network) -> None:
    """Add each shared risk that is a cut on its own."""
    for risk in map(network.risks.__getitem__, disconnecting_risks(graph_of(network))):
        if chance := risk.states.probabilities[0]:
            cuts.add({(risk.id,): values.ZERO}, Interval.around(chance, ROUNDINGS_PER_COMPONENT))


def _collect(cuts: FoundCuts, network: Network, series: Mapping[str, list[str]], budget: Budget) -> bool:
    """Add a network's cuts, and return whether that was all. `series` has the links within each merged link."""
    graph, unit = graph_of(network), capacity_unit(network)

    def capacity(component: int, state: int) -> Decimal:
        return values.number(graph.distributions[component].capacities[state] * unit)

    members = [tuple(series.get(part.id, [part.id])) for part in network.components]
    return cuts.collect(NetworkPointFinder(graph, budget), members, capacity, budget)
