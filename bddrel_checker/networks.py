"""Reads a network from a canonical model, and puts every question about it into one form.

In that form, the first terminal must be able to send a demand to each other terminal. Several sources are joined to one
new node by links that never fail. So are several targets, unless the question is only whether all of them are reached.
The witnesses therefore need to know only this one question.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE
from bddrel_checker.laws import UNLIMITED, LawContext, States, normalised
from bddrel_checker.parts import PART_KEYS, Parts, possible_states, read_parts
from bddrel_checker.reading import AMOUNT_SCALE, amount, by_id, field, items, only_keys, require, whole, without

SOURCES, TARGETS = " sources", " targets"  # the nodes that are added to join several sources, or several targets
DEMAND = " demand"  # the link that is added for a demand that varies


class Link(NamedTuple):
    """The ends of a link. If it is directed, it leads only from `tail` to `head`."""

    tail: str
    head: str
    directed: bool


@dataclass(frozen=True, eq=False)
class Network(Parts):
    """A network that works when the first terminal can send `demand` to each other terminal.

    A question of connection is treated as a flow in which a working link carries the whole demand.
    """

    links: dict[str, Link]
    nodes: dict[str, States]  # only the nodes that have a law; like the links, they are also in `components`
    terminals: list[str]
    demand: int


def read_network(document: Mapping[str, Any], context: LawContext) -> tuple[Network, Network | None]:
    """The network and, if the model has a `max_demand`, the same network with the least demand above that."""
    ends = ["terminals"] if "terminals" in document else ["source", "target"]
    ends = ["sources", "targets", "at_least"] if "sources" in document else ends
    only_keys(document, (*PART_KEYS, *ends, "demand", "max_demand", "hours_per_year", "links", "nodes"))
    demands = field(document, "demand", dict) if isinstance(document.get("demand"), dict) else {}
    if demands:
        require("max_demand" not in document, "a range of flows needs one demand")
        document = {**document, "demand": max(demands, key=amount)}
    is_flow = "demand" in document or isinstance(document.get("targets"), dict)
    require(("at_least" if is_flow else "max_demand") not in document, "the question mixes flow and connection")
    terminals, joins, demand = _question(document, is_flow)
    require(len(set(terminals)) == len(terminals) >= 2, "a network needs two or more different terminals")
    require(len(terminals) == 2 or not is_flow, "a flow network has two terminals")

    links, laws, listed = {}, {}, by_id(document, "nodes")
    for name, entry in by_id(document, "links").items():
        links[name] = Link(field(entry, "from", str), field(entry, "to", str), field(entry, "directed", bool))
        laws[name] = without(entry, "id", "from", "to", "directed"), AMOUNT_SCALE if is_flow else demand
    for name, entry in listed.items():
        amount(entry.get("customers", "0"))
        if law := without(entry, "id", "customers"):
            require(name not in links, "a link has the id of a failing node")
            laws[name] = law, UNLIMITED
    parts = read_parts(laws, document, context, multistate=is_flow)
    components = possible_states(parts)
    nodes = {name: components[name] for name in laws if name not in links}
    if joins or parts.risks:
        named = {*listed, *(end for link in links.values() for end in link[:2])}
        require(all(link.head in named for link, _ in joins.values()), "a source or a target is not a node")
        is_clear = named.isdisjoint((SOURCES, TARGETS)) and joins.keys().isdisjoint([*laws, *parts.risks])
        require(is_clear and parts.risks.keys().isdisjoint([*named, *terminals]), "a name stands for two things")
    for name, (link, capacity) in joins.items():
        links[name], components[name] = link, {capacity: CERTAIN}
    network = Network(components, links, nodes, terminals, demand, risks=parts.risks)
    if not is_flow:
        return network, None

    # Every flow is a whole multiple of this unit, so a demand may be rounded up to one.
    unit = math.gcd(*{c for states in components.values() for c in states if c != UNLIMITED}) or AMOUNT_SCALE
    network = replace(network, demand=-(-demand // unit) * unit)
    if "max_demand" not in document:
        return _with_varying_demand(network, demands, unit) if demands else network, None
    require(demand <= (most := amount(document["max_demand"])), "`max_demand` is below `demand`")
    return network, replace(network, demand=(most // unit + 1) * unit)


def _with_varying_demand(network: Network, demands: Mapping[str, Any], unit: int) -> Network:
    """The network, whose demand is the peak, with a link that carries what the demand is below that peak.

    The flow with this link meets the peak exactly when the flow without it meets the demand. The link passes by a
    terminal that can fail.
    """
    slack: States = {}
    for text, chance in zip(demands, normalised(list(demands.values())), strict=True):
        below_peak = network.demand + (-amount(text) // unit) * unit
        slack[below_peak] = slack.get(below_peak, IMPOSSIBLE) + chance
    links, components, ends = dict(network.links), dict(network.components), list(network.terminals)
    taken = {*components, *network.risks, *ends, *(end for link in links.values() for end in link[:2])}
    require(not any(name.startswith(DEMAND) for name in taken), "a name stands for two things")
    for side, name in enumerate((f"{DEMAND} source", f"{DEMAND} target")):
        if ends[side] in network.nodes:
            links[name], components[name], ends[side] = Link(name, ends[side], False), {UNLIMITED: CERTAIN}, name
    links[DEMAND], components[DEMAND] = Link(ends[0], ends[1], False), dict(sorted(slack.items()))
    return replace(network, links=links, components=components, terminals=ends)


def _question(document: Mapping[str, Any], is_flow: bool) -> tuple[list[str], dict[str, tuple[Link, int]], int]:
    """The terminals, the links that join sources or targets with their capacities, and the demand."""
    demand = amount(document["demand"]) if "demand" in document else AMOUNT_SCALE
    if "terminals" in document:
        return items(document, "terminals", str), {}, demand
    if "sources" not in document:
        return [field(document, "source", str), field(document, "target", str)], {}, demand

    def side(key: str, no_limit: str | None = None) -> dict[str, int]:
        if not (is_flow and isinstance(texts := document.get(key), dict)):
            return dict.fromkeys(items(document, key, str), UNLIMITED)
        return {node: UNLIMITED if no_limit and text == no_limit else amount(text) for node, text in texts.items()}

    supplies, needs = side("sources", "unlimited"), side("targets")
    joins = {f" from {node}": (Link(SOURCES, node, False), supply) for node, supply in supplies.items()}
    if is_flow:
        demand = demand if "demand" in document else sum(needs.values())
    elif (quorum := whole(document.get("at_least", len(needs)))) == len(needs):
        return [SOURCES, *needs], joins, demand
    else:  # k targets are reached exactly when k units can flow, if a target takes one and a link carries all k.
        require(1 <= quorum < len(needs), "`at_least` does not fit the targets")
        needs, demand = dict.fromkeys(needs, AMOUNT_SCALE), quorum * AMOUNT_SCALE
    joins |= {f" to {node}": (Link(TARGETS, node, False), need) for node, need in needs.items()}
    return [SOURCES, TARGETS], joins, demand
