"""Turns a network with several sources or targets into an equal one with plain terminals. See docs/methods/ends.md.

The new network has the model's own links, and then some hidden links that never fail. No result may show those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from typing import Any

from bddrel.core.memo import cached_on_argument
from bddrel.model.laws import PERFECT
from bddrel.model.laws.states import DOWN_OR_UP
from bddrel.model.networks.ends import Ends
from bddrel.model.networks.network import Network, SupplyNetwork
from bddrel.model.networks.zones import Zones
from bddrel.model.types import Link, States
from bddrel.model.values import EXACT, ONE, ZERO

HIDDEN = " "  # begins each hidden id; no id of a user's can, since those are trimmed
ALL_SOURCES, ALL_TARGETS = f"{HIDDEN}sources", f"{HIDDEN}targets"


@cached_on_argument
def joined(model: SupplyNetwork) -> Network:
    """The equal network with plain terminals, for a model that asks for a flow, for all targets, or for any one."""
    sources, targets, supplies, needs, at_least = model.ends
    assert at_least in (None, 1, len(targets))
    joiner = _Joiner(model)
    source = joiner.join(sources, supplies, ALL_SOURCES)
    sure = set(sources) - joiner.failing if model.demand is None else set()  # are reached whatever fails
    if model.demand is not None or (at_least == 1 and sure.isdisjoint(targets)):
        others = [joiner.join(targets, needs, ALL_TARGETS)]
    else:
        others = [] if at_least == 1 else [target for target in targets if target not in sure and target != source]
    if not others or others == [source]:
        others = [ALL_TARGETS]
        joiner.hidden.append((source, ALL_TARGETS, ONE))
    return joiner.network(source, others)


def with_one_source(model: SupplyNetwork) -> Network:
    """The network with its sources joined into one, and a terminal for each target, which may be that source again.

    This is for engines that count the targets of a binary network that are reached.
    """
    joiner = _Joiner(model)
    # A shared risk puts a node down through its links, so a source that is a target must lie beyond one.
    source = joiner.join(model.ends.sources, {}, ALL_SOURCES, always=model.ends.sources[0] in model.ends.targets)
    return joiner.network(source, [joiner.homes.get(target, target) for target in model.ends.targets])


def as_flow(model: SupplyNetwork) -> SupplyNetwork:
    """A network with `at_least` as a flow: each target takes one unit, and whatever is up can carry all the units."""
    sources, targets, _, _, at_least = model.ends
    quorum = Decimal(at_least or len(targets))

    def widened(part: Any) -> Any:
        return part._replace(states=States((ZERO, quorum), part.states.probabilities))

    links, nodes = tuple(map(widened, model.links)), tuple(map(widened, model.nodes))
    ends = Ends(sources, targets, needs=dict.fromkeys(targets, ONE))
    return model.recast(SupplyNetwork, links=links, nodes=nodes, ends=ends, demand=quorum)


class _Joiner:
    """Merges nodes and adds hidden links, and then builds the network that has them."""

    def __init__(self, model: SupplyNetwork) -> None:
        self.model = model
        self.failing = {node.id for node in model.nodes}
        self.homes: dict[str, str] = {}  # the hub of each node that is merged
        self.hidden: list[tuple[str, str, Decimal]] = []

    def join(self, nodes: Sequence[str], limits: Mapping[str, Decimal], hub: str, *, always: bool = False) -> str:
        """Join these nodes into the `hub`, and return the one node that stands for them all.

        A node that cannot fail and has no limit merges into the hub. Any other gets a hidden link to it.
        """
        if len(nodes) == 1 and not (always or limits or nodes[0] in self.homes):
            return nodes[0]
        ample = self._ample()
        for node in nodes:
            if node in limits or node in self.failing or node in self.homes:
                ends = (hub, node) if hub == ALL_SOURCES else (node, hub)
                self.hidden.append((*ends, limits.get(node, ample)))
            else:
                self.homes[node] = hub
        return hub

    def _ample(self) -> Decimal:
        """A capacity that no flow through one node can exceed."""
        if self.model.demand is None:
            return ONE
        ends, tops = self.model.ends, [link.states.capacities[-1] for link in self.model.links]
        return reduce(EXACT.add, [*tops, *ends.supplies.values(), *ends.needs.values()], ZERO)

    def network(self, source: str, others: Sequence[str]) -> Network:
        model, links = self.model, self._links()
        node_ids = tuple(dict.fromkeys([source, *(node for node in model.node_ids if node not in self.homes), *others]))
        own = len(model.links)
        members = tuple(tuple(n if n < own else n + len(links) - own for n in each) for each in model.risk_members)
        plain = model.recast(Network, node_ids=node_ids, links=links, terminals=(source, *others), risk_members=members)
        return replace(plain, zones=Zones())  # its links are routed already, and their stated ends may have merged

    def _links(self) -> tuple[Link, ...]:
        homes, own = self.homes, self.model.links
        directed = any(link.directed for link in own)
        links = [*own, *(_perfect(index, *link, directed) for index, link in enumerate(self.hidden) if link[2])]
        return tuple(
            link._replace(tail=homes.get(link.tail, link.tail), head=homes.get(link.head, link.head))
            if link.tail in homes or link.head in homes
            else link
            for link in links
        )


def _perfect(index: int, tail: str, head: str, capacity: Decimal, directed: bool) -> Link:
    """A hidden link, which never fails."""
    states = States(DOWN_OR_UP if capacity == ONE else (ZERO, capacity), (0.0, 1.0))
    return Link(f"{HIDDEN}{index}", tail, head, directed, PERFECT, states)
