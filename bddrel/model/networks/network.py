"""The models of networks: with plain terminals, or with several sources and targets."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from functools import cache
from operator import attrgetter
from typing import Any, Self, TypeVar

from bddrel.core.errors import ErrorDetail
from bddrel.core.text import counted, some_of
from bddrel.model import values
from bddrel.model.base import Load, Model, Reading
from bddrel.model.components.law_summary import law_summary
from bddrel.model.laws import gives_capacity
from bddrel.model.laws.states import DOWN_OR_UP
from bddrel.model.networks import network_warnings
from bddrel.model.networks.coordinates import NodePosition
from bddrel.model.networks.demand import read_demand
from bddrel.model.networks.demand_values import HOURS_PER_YEAR
from bddrel.model.networks.ends import Ends, check_flow_ends, read_ends
from bddrel.model.networks.link_json import links_json
from bddrel.model.networks.links import read_links_and_nodes
from bddrel.model.networks.node_facts import read_node_facts
from bddrel.model.networks.terminals import read_terminals
from bddrel.model.networks.zones import Zones
from bddrel.model.spelling import Spelling, compact_json, spelled_out
from bddrel.model.top_keys import (
    COMMON_KEYS,
    LAW_OVERRIDES,
    NODE_LAW_OVERRIDES,
    QUESTION_KEYS,
    REQUIREMENTS,
    shared_fields,
)
from bddrel.model.types import Component, Link, States, with_law_objects
from bddrel.model.variants import Risk

N = TypeVar("N", bound="Network")

_TAIL, _HEAD = attrgetter("tail"), attrgetter("head")
_DOWN_OR_UNLIMITED = (values.ZERO, Decimal("Infinity"))


@dataclass(frozen=True, kw_only=True, repr=False)
class Network(Model):
    """A network, which works when its first terminal reaches all the others.

    With a `demand` it is a flow network, which works when the first terminal can send that much to the second.
    """

    KEY, NOUN = "links", "a network"
    KEYS = (
        *COMMON_KEYS,
        *QUESTION_KEYS,
        "directed",
        "mission_time",
        "defaults",
        "node_defaults",
        "links",
        "nodes",
        "hours_per_year",
    )
    OVERRIDES = (*REQUIREMENTS, *QUESTION_KEYS, "directed", *LAW_OVERRIDES, *NODE_LAW_OVERRIDES, "hours_per_year")

    node_ids: tuple[str, ...]
    links: tuple[Link, ...]
    nodes: tuple[Component, ...] = ()  # the others are perfect
    terminals: tuple[str, ...]  # distinct, and spelled out for `terminals: all`
    demand: Decimal | None = None  # the peak, if it varies
    demands: Mapping[Decimal, Decimal] = field(default_factory=dict)  # if it varies: the probability of each
    hours_per_year: Decimal | None = None  # for a demand that varies, if not the usual number
    max_demand: Decimal | None = None
    # Only in a network that is made for the engines: what its `dependence` has expanded into.
    risks: tuple[Component, ...] = ()
    risk_members: tuple[tuple[int, ...], ...] = ()  # numbers into `components`
    customers: Mapping[str, Decimal] = field(default_factory=dict)  # at the nodes that give their number
    coordinates: Mapping[str, NodePosition] = field(default_factory=dict, compare=False)
    zones: Zones = field(default_factory=Zones, compare=False)  # already applied to the links

    @property
    def components(self) -> tuple[Link | Component, ...]:
        """The links, then the nodes that have a law, then the risks."""
        return self.links + self.nodes + self.risks

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> "Network":
        node_ids, links, nodes = read_links_and_nodes(document, reading)
        return _assembled(node_ids, links, nodes, read_node_facts(document, node_ids, links, reading.findings), reading)

    def reread(self, reading: Reading) -> "Network":
        links, nodes = self.zones.as_stated(self.links), self.nodes
        if reading.laws_change:
            links, nodes = reading.law_reader.reread(links, "links"), reading.law_reader.reread(nodes, "nodes")
        node_facts = {"customers": self.customers, "coordinates": self.coordinates, "zones": self.zones}
        return _assembled(dict.fromkeys(self.node_ids), links, nodes, node_facts, reading)

    def parts(self) -> Sequence[Link | Component]:
        return self.components

    def with_parts(self, parts: Sequence[Any]) -> Self:
        parts = with_law_objects(parts)
        first_node, first_risk = len(self.links), len(parts) - len(self.risks)
        links, nodes, risks = map(tuple, (parts[:first_node], parts[first_node:first_risk], parts[first_risk:]))
        return replace(self, links=links, nodes=nodes, risks=risks)

    def with_risks(self, risks: Sequence[Risk]) -> Self:
        """The network with these risks as further components, as the engines take them."""
        return replace(self, risks=tuple(risk.event for risk in risks), risk_members=tuple(r.members for r in risks))

    def spare_ids(self) -> Iterable[str]:
        failing = {node.id for node in self.nodes}
        return [node for node in self.node_ids if node not in failing]

    def non_coherence(self) -> ErrorDetail | None:
        if self.max_demand is None:
            return None
        cause = "with a range in place of a single demand, a failure can make the system work again"
        return ErrorDetail("max_demand", cause)

    def loads(self) -> Sequence[Load]:
        return [Load(target, self.demand, self.customers.get(target)) for target in self.terminals[1:]]

    def serving(self, load: Load) -> "Network":
        return replace(self, terminals=(self.terminals[0], load.id), max_unreliability=None)

    def recast(self, kind: type[N], **changes: Any) -> N:
        """The same network as another class of network, with these changes to its fields."""
        return kind(**{field.name: getattr(self, field.name) for field in fields(Network)} | changes)

    def heading(self, overrides: Iterable[str] = ()) -> dict[str, Any]:
        source, target, *others = self.terminals
        ends: dict[str, Any] = {"source": source, "target": target}
        if others:
            ends = {"terminals": list(self.terminals)} | ({"source": source} if "target" in overrides else {})
        return ({"name": self.name} if self.name else {}) | ends | self.numbers() | self._varying_demand()

    def demand_distribution(self) -> Mapping[Decimal, Decimal]:
        return self.demands

    def _varying_demand(self) -> dict[str, Any]:
        """The keys of a demand that varies, as a document has them."""
        hours = {"hours_per_year": self.hours_per_year} if self.hours_per_year else {}
        return {"demand": spelled_out(self.demands), **hours} if self.demands else {}

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return {"links": [_link_entry(link, spelled) for link in self.links], **self._node_list()}

    def body_json(self) -> dict[str, str]:
        return {"links": links_json(self.links)} | {key: compact_json(v) for key, v in self._node_list().items()}

    def annotate(self, document: dict[str, Any]) -> None:
        for index, (tail, head, directed) in self.zones.stated.items():
            document["links"][index] |= {"from": tail, "to": head, "directed": directed}
        nodes = {entry["id"]: entry for entry in document.get("nodes", ())}
        for node in self.node_ids:
            position = self.coordinates[node].document() if node in self.coordinates else {}
            if keys := position | ({"transit": False} if node in self.zones.nodes else {}):
                nodes.setdefault(node, {"id": node}).update(keys)
        if nodes:
            document["nodes"] = list(nodes.values())

    def _node_list(self) -> dict[str, Any]:
        named = {*map(_TAIL, self.links), *map(_HEAD, self.links), *(node.id for node in self.nodes)}
        nodes = {node.id: {"id": node.id, **spelled_out(node.law)} for node in self.nodes}
        nodes |= {node: {"id": node} for node in self.node_ids if node not in named}
        for node, count in self.customers.items():
            nodes.setdefault(node, {"id": node})["customers"] = count
        return {"nodes": list(nodes.values())} if nodes else {}

    def structure_warnings(self) -> Iterable[str]:
        return network_warnings.name_warnings(self.node_ids)

    def question_warnings(self) -> Iterable[str]:
        yield from network_warnings.connection_warnings(
            self.node_ids, self.links, self.terminals[:1], self.terminals[1:]
        )
        if self.demand is not None:
            yield from network_warnings.capacity_warnings(self.links)

    def summary(self) -> dict[str, Any]:
        return {
            "kind": "binary network" if self.demand is None else "flow network",
            "nodes": len(self.node_ids),
            "links": len(self.links),
            "directed_links": sum(link.directed for link in self.links),
            "failing_nodes": len(self.nodes),
            **self._named_nodes(),
            **({"demand_levels": len(self.demands)} if self.demands else {}),
            **law_summary(self.components),
        }

    def _named_nodes(self) -> dict[str, Any]:
        return {"terminals": list(self.terminals)}

    def sizes(self) -> list[str]:
        return [counted(len(self.node_ids), "node"), counted(len(self.links), "link")]

    def facts(self) -> list[str]:
        nodes, links, *demands = super().facts()
        source, target, *others = self.terminals
        ends = counted(len(self.terminals), "terminal") if others else f"from {source!r} to {target!r}"
        return [nodes, links, ends, *demands]


@dataclass(frozen=True, kw_only=True, repr=False)
class SupplyNetwork(Network):
    """A network with several sources or targets, which works when each target is reached from some source.

    With a demand, it works when the targets get that much in all. It has `ends` and no `terminals`, so code that
    knows only terminals fails on it, and cannot answer the wrong question.
    """

    terminals: tuple[str, ...] = ()
    ends: Ends

    def loads(self) -> Sequence[Load]:
        targets, needs = self.ends.targets, self.ends.needs
        return [Load(target, needs.get(target, self.demand), self.customers.get(target)) for target in targets]

    def serving(self, load: Load) -> Network:
        ends = Ends(
            self.ends.sources, (load.id,), self.ends.supplies, {} if load.need is None else {load.id: load.need}
        )
        return self.recast(SupplyNetwork, ends=ends, demand=load.need, max_unreliability=None)

    def heading(self, overrides: Iterable[str] = ()) -> dict[str, Any]:
        numbers = self.numbers()
        if self.demand == self.ends.total_need:
            numbers.pop("demand", None)
        return ({"name": self.name} if self.name else {}) | self.ends.document() | numbers | self._varying_demand()

    def question_warnings(self) -> Iterable[str]:
        yield from network_warnings.connection_warnings(self.node_ids, self.links, self.ends.sources, self.ends.targets)
        if self.demand is not None:
            yield from network_warnings.capacity_warnings(self.links)
            if self.ends.targets[1:] and not self.ends.needs:
                yield "the demand is for all the targets together, shared in any way; to ask more, give each its need"

    def _named_nodes(self) -> dict[str, Any]:
        sources, targets, supplies, needs, at_least = self.ends
        amounts = {"supplies": supplies, "needs": needs}
        return (
            {"sources": list(sources), "targets": list(targets)}
            | {key: {node: values.number_text(n) for node, n in own.items()} for key, own in amounts.items() if own}
            | ({} if at_least is None else {"at_least": at_least})
        )

    def facts(self) -> list[str]:
        nodes, links, *demands = Model.facts(self)
        count = "" if self.ends.at_least is None else f"{self.ends.at_least:,} of "
        ends = f"from {counted(len(self.ends.sources), 'source')} to {count}{counted(len(self.ends.targets), 'target')}"
        return [nodes, links, ends, *demands]


class QuorumNetwork(SupplyNetwork):
    """A network that must reach `at_least` some of its targets: more than one, and fewer than all."""

    NOUN = "a network with `at_least`"


def _link_entry(link: Link, spelled: Spelling) -> dict[str, Any]:
    return {"id": link.id, "from": link.tail, "to": link.head, "directed": link.directed, **spelled(link.law)}


def _assembled(
    node_ids: Collection[str],
    links: tuple[Link, ...],
    nodes: tuple[Component, ...],
    node_facts: Mapping[str, Any],
    reading: Reading,
) -> Network:
    """Build the network that has these links and nodes, and the question that the settings ask."""
    settings, findings = reading.settings, reading.findings
    ends = read_ends(node_ids, settings, reading.overrides, findings)
    terminals = () if ends else read_terminals(node_ids, links, settings, findings)
    demand, demands = read_demand(links + nodes, len(terminals), ends, reading)
    if ends and demand is not None:
        check_flow_ends(ends, findings)
        if both := set(ends.sources).intersection(ends.targets, node_facts["zones"].nodes):
            findings.add_error(
                ("targets",), f"with `transit: false`, {some_of(sorted(both))} cannot both supply and need a flow"
            )
    findings.raise_errors()
    sources, targets = (ends.sources, ends.targets) if ends else (terminals[:1], terminals[1:])

    @cache
    def uncapacitated(states: States) -> States:
        return States(DOWN_OR_UP if demand is None else _DOWN_OR_UNLIMITED, states.probabilities)

    network = Network(
        node_ids=tuple(node_ids),
        links=node_facts["zones"].routed(links, sources, targets),
        nodes=tuple(n if gives_capacity(n.law) else n._replace(states=uncapacitated(n.states)) for n in nodes),
        terminals=terminals,
        demand=demand,
        demands=demands,
        hours_per_year=hours if demands and (hours := settings.get("hours_per_year")) != HOURS_PER_YEAR else None,
        max_demand=settings.get("max_demand"),
        **node_facts,
        **shared_fields(settings),
    )
    if ends is None:
        return network
    return network.recast(QuorumNetwork if 1 < (ends.at_least or 0) < len(ends.targets) else SupplyNetwork, ends=ends)
