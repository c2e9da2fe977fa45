"""Networks with several sources or targets. Each hands its questions to an equal network with plain terminals."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Self

from bddrel.core.budget import Budget
from bddrel.core.errors import InputError, ModelError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.core.text import shown
from bddrel.model.build import with_overrides
from bddrel.model.networks.joined_ends import HIDDEN, joined, with_one_source
from bddrel.model.networks.network import Network, SupplyNetwork
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import Risk
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.network import NetworkSystem, surveyed
from bddrel.systems.system import Sensitivity, System, system_of
from bddrel.systems.wording import listed, number

if TYPE_CHECKING:
    from bddrel.engines.diagrams.array_bdd import ArrayBdd
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.graphs.drawn_graph import DrawnGraph
    from bddrel.engines.hidden import Hiding
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.systems.throughput import Throughput


class EndsSystem(System[SupplyNetwork]):
    """What is the same whatever the question is."""

    IS_CERTIFIABLE = True

    @property
    @abstractmethod
    def _network(self) -> Network:
        """What the engines take. Its components are these, with hidden links between the links and the nodes."""

    @cached_property
    def _rigid(self) -> Network:
        """For boundary points, which count every state that is listed: the hidden links have only one."""
        network, own = self._network, len(self.model.links)
        hidden = (link._replace(states=States(link.states.capacities[1:], (1.0,))) for link in network.links[own:])
        return replace(network, links=(*network.links[:own], *hidden))

    @cached_property
    def _hiding(self) -> Hiding:
        from bddrel.engines.hidden import Hiding

        return Hiding(range(len(self.model.links), len(self._network.links)))

    def absorbing(self, risks: Sequence[Risk]) -> Self:
        return type(self)(self.model.with_risks(risks))

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        return None if self.carries_flow else surveyed(self.model, with_one_source(self.model), settings)

    @cached_property
    def _as_drawn(self) -> NetworkSystem:
        """For what does not depend on which of the ends are sources."""
        terminals = tuple(dict.fromkeys([*self.model.ends.sources, *self.model.ends.targets]))
        return NetworkSystem(self.model.recast(Network, terminals=terminals))

    def pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        return self._as_drawn.pairs()

    def assumptions(self) -> list[str]:
        ends, failing = self.model.ends, {node.id for node in self.model.nodes}
        can_fail = not failing.isdisjoint([*ends.sources, *ends.targets])
        more = ["A failed source supplies nothing, and a failed target is not reached."] if can_fail else []
        return [*self._as_drawn.assumptions(), *more]

    def inventory(self, in_cuts: Collection[str]) -> Table:
        return self._as_drawn.inventory(in_cuts)

    def role(self, component: Link | Component) -> str:
        return self._as_drawn.role(component)

    def outline(self, marked: Sequence[str]) -> DrawnGraph:
        return self._as_drawn.outline(marked)._replace(sources=frozenset(self.model.ends.sources))

    def question(self) -> str:
        model, (sources, targets, _, needs, at_least) = self.model, self.model.ends
        if model.demand is None:
            count = "each of " if at_least is None else f"at least {at_least:,} of "
            reached = f"{count if targets[1:] else ''}{_named(targets)} can be reached"
            return f"The system works when {reached} from {'one of ' if sources[1:] else ''}{_named(sources)}."
        top = "" if model.max_demand is None else f" and at most {number(model.max_demand)}"
        meaning = ", which meets every need at once" if needs and model.demand == model.ends.total_need else ""
        amount = f"at least {number(model.demand)}{top}{meaning}"
        return f"The system works when the largest flow {self._route()} is {amount}."

    def _route(self) -> str:
        sources, targets, supplies, needs, _ = self.model.ends
        together = " together" if targets[1:] else ""
        return f"from {_named(sources, 'supplies up to', supplies)} to {_named(targets, 'needs', needs)}{together}"


class SupplySystem(EndsSystem, of=SupplyNetwork):
    @cached_property
    def plain(self) -> NetworkSystem:
        return NetworkSystem(joined(self.model))

    @property
    def _network(self) -> Network:
        return self.plain.model

    @cached_property
    def _rigid_system(self) -> NetworkSystem:
        return NetworkSystem(self._rigid)

    @cached_property
    def structure(self) -> Structure:
        whole, own = self._rigid_system.structure, self._hiding.without
        return replace(whole, ids=tuple(own(whole.ids)), states=tuple(own(whole.states)))

    def works(self, states: Sequence[int]) -> bool:
        return self._rigid_system.works(self._hiding.padded(states))

    @property
    def is_multistate(self) -> bool:
        return self.model.demand is not None

    @property
    def non_coherence(self) -> InputError | None:
        return self.plain.non_coherence

    def at_once(self, budget: Budget) -> TermStatus | None:
        return self.plain.at_once(budget)

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        if isinstance(settings.cuts, Sequence):
            for name in (str(name) for cut in settings.cuts if not isinstance(cut, str) for name in cut):
                if name.startswith(HIDDEN):
                    raise ModelError("cuts", f"no link or node has the id {shown(name)}")
        return self.plain.term(settings, seconds, diagram_cache)

    def bdd(self, budget: Budget) -> ArrayBdd:
        return self.bdd_along((), budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> ArrayBdd:
        links = [component for component in order if component < len(self.model.links)]
        return self._hiding.flat(self._rigid_system.bdd_along(links, budget), self.structure.distributions, budget)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        return self._hiding.point_search(self._rigid_system.point_search(side, budget))

    def sensitivity(self) -> Sensitivity:
        return Sensitivity(self._hiding.whole, self._hiding.failure_search)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        return self._hiding.without(self._rigid_system.single_points_of_failure(self._hiding.padded(states), budget))

    def likely_cuts(self, budget: Budget) -> Cuts:
        return self.plain.likely_cuts(budget).without(lambda name: name.startswith(HIDDEN))

    @property
    def carries_flow(self) -> bool:
        return self.is_multistate

    def throughput(self) -> Throughput:
        """In a binary network, each link carries 1."""
        from bddrel.systems.throughput import Throughput

        if self.is_multistate:
            return Throughput(self.model, self.plain.model, self._route())
        if self.model.ends.targets[1:] or self.model.ends.at_least:
            raise ModelError("model", "levels need a flow: give one target, the targets' needs, or a demand for them")
        return system_of(with_overrides(self.model, demand=1)).throughput()


def _named(nodes: Sequence[str], verb: str = "", amounts: Mapping[str, Decimal] | None = None) -> str:
    notes = {node: f" ({verb} {number(amount)})" for node, amount in (amounts or {}).items()}
    return listed([f"“{node}”{notes.get(node, '')}" for node in nodes])
