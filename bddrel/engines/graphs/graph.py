"""`Graph`, the form in which engines take a network: numbered nodes, and capacities that are whole numbers.

A binary network is a flow network with demand 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import GraphLink, LinkColumns, index_distinct
from bddrel.engines.graphs.link_risks import risks_of, with_risks
from bddrel.model.networks.network import Network
from bddrel.model.types import States
from bddrel.model.values import EXACT, ZERO

# Two roundings in the model's probability, and one where states that the demand cannot tell apart are joined.
ROUNDINGS_PER_COMPONENT = 3
MOST_LISTED = 20_000  # up to so many links are also kept as a list, which is quicker to read one by one


@dataclass(frozen=True, eq=False)
class Graph:
    """A network that works when `terminals[0]` can send `demand` to each other terminal.

    No capacity exceeds the demand, and a demand above 1 comes with exactly two terminals. The components are numbered
    in this order: the links, the `failing_nodes`, the `shared_risks`.
    """

    node_count: int
    links: Sequence[GraphLink]
    failing_nodes: Mapping[int, Distribution]  # a terminal's capacity limits what it sends or takes
    terminals: tuple[int, ...]
    demand: int
    roundings: int  # the relative errors of all components' probabilities, added up, in roundings
    # Capacity 0 if the risk occurs, else the demand; each member has a `CapacityAtRisk`.
    shared_risks: Sequence[Distribution] = ()

    def __post_init__(self) -> None:
        if isinstance(self.links, LinkColumns) and len(self.links) <= MOST_LISTED:
            vars(self).update(columns=self.links, links=list(self.links))

    def __getstate__(self) -> dict[str, object]:
        """Pickle only the fields, since another thread may be adding cached properties meanwhile."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def columns(self) -> LinkColumns:
        """The links as arrays, for work on all of them at once."""
        return LinkColumns.of(self.links)

    @cached_property
    def distributions(self) -> list[Distribution]:
        """Each component's capacity."""
        return [*self.columns.capacities(), *self.failing_nodes.values(), *self.shared_risks]

    @property
    def first_risk(self) -> int:
        """The component number of the first shared risk."""
        return len(self.links) + len(self.failing_nodes)

    @cached_property
    def members(self) -> list[list[int]]:
        """For each shared risk, the numbers of the links that it puts down."""
        members: list[list[int]] = [[] for _ in self.shared_risks]
        for index, distribution in enumerate(self.columns.capacities() if members else ()):
            for risk in risks_of(distribution):
                members[risk].append(index)
        return members

    @cached_property
    def terminal_set(self) -> frozenset[int]:
        return frozenset(self.terminals)

    @cached_property
    def has_arcs(self) -> bool:
        return bool(self.columns.directed.any())

    @cached_property
    def ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The links' tails, their heads, and which are directed."""
        return self.columns.tails, self.columns.heads, self.columns.directed

    @cached_property
    def exits(self) -> list[list[tuple[int, int]]]:
        """For each node, the (link, next node) pairs by which one can leave it."""
        exits: list[list[tuple[int, int]]] = [[] for _ in range(self.node_count)]
        for index, (tail, head, directed, _) in enumerate(self.links):
            exits[tail].append((index, head))
            if not directed:
                exits[head].append((index, tail))
        return exits


def capacity_unit(network: Network) -> Fraction:
    """The largest amount of which every capacity is a whole multiple. A `Graph` counts in this unit."""
    if network.demand is None:
        return Fraction(1)
    parts = network.links + network.nodes
    return common_unit({c for part in parts for c in part.states.capacities if c.is_finite()})


def common_unit(amounts: Iterable[Decimal]) -> Fraction:
    """The greatest common divisor of decimal numbers, or 1 when all are zero."""
    fractions = [Fraction(amount) for amount in amounts]
    numerator = math.gcd(*(f.numerator for f in fractions))
    return Fraction(numerator or 1, math.lcm(*(f.denominator for f in fractions)))


def graph_of(network: Network) -> Graph:
    """The network as a `Graph`, unreduced and with its components in their own order. `max_demand` plays no part."""
    unit = capacity_unit(network)
    demand = 1 if network.demand is None else math.ceil(Fraction(network.demand) / unit)

    @cache
    def in_units(capacity: Decimal) -> int:
        if network.demand is None or capacity.is_infinite():
            return demand if capacity else 0
        return min(demand, int(Fraction(capacity) / unit))

    @cache
    def all_in_units(capacities: tuple[Decimal, ...]) -> tuple[int, ...]:
        return tuple(map(in_units, capacities))

    def distribution(states: States) -> Distribution:
        capacities, probabilities = all_in_units(states.capacities), states.probabilities
        if len(set(capacities)) == len(capacities) > 1 and all(probabilities):
            return Distribution(capacities, probabilities)
        return Distribution.of((c, p) for c, p in zip(capacities, probabilities, strict=True) if p)

    number = dict(zip(network.node_ids, range(len(network.node_ids)), strict=True))
    tails = np.array([number[link.tail] for link in network.links], np.int32)
    heads = np.array([number[link.head] for link in network.links], np.int32)
    directed = np.array([link.directed for link in network.links], np.bool_)
    distribution_index, states = index_distinct([link.states for link in network.links])
    distributions = list(map(distribution, states))
    for index, risks in risks_by_link(network).items():
        distributions.append(with_risks(distributions[distribution_index[index]], risks))
        distribution_index[index] = len(distributions) - 1
    # A risk that does not occur limits nothing.
    risk_states = [risk.states._replace(capacities=(ZERO, Decimal("Infinity"))) for risk in network.risks]
    return Graph(
        node_count=len(number),
        links=LinkColumns(tails, heads, directed, distribution_index, distributions),
        failing_nodes={number[node.id]: distribution(node.states) for node in network.nodes},
        terminals=tuple(number[terminal] for terminal in network.terminals),
        demand=demand,
        roundings=ROUNDINGS_PER_COMPONENT * len(network.components),
        shared_risks=list(map(distribution, risk_states)),
    )


def risks_by_link(network: Network) -> dict[int, set[int]]:
    """The shared risks of each link that has any. A risk on a node counts as a risk on all the node's links."""
    link_risks, at_nodes = defaultdict[int, set[int]](set), defaultdict[str, set[int]](set)
    for number, members in enumerate(network.risk_members):
        for member in members:
            is_link = member < len(network.links)
            (link_risks[member] if is_link else at_nodes[network.nodes[member - len(network.links)].id]).add(number)
    for index, link in enumerate(network.links if at_nodes else ()):
        for end in at_nodes.keys() & {link.tail, link.head}:
            link_risks[index] |= at_nodes[end]
    return link_risks


def least_excess_flow(network: Network) -> Decimal:
    """The least whole multiple of `capacity_unit` that is above `max_demand`."""
    assert network.max_demand is not None
    numerator, denominator = capacity_unit(network).as_integer_ratio()
    top, scale = network.max_demand.as_integer_ratio()
    return EXACT.divide((top * denominator // (scale * numerator) + 1) * numerator, denominator)
