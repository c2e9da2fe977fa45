"""Networks with several sources or targets.

The engines take an equal network with plain terminals, in which hidden links join the sources, and the targets.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING, Self

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.core.text import shown
from bddrel.model.networks.joined_ends import HIDDEN, joined, with_one_source
from bddrel.model.networks.network import Network, SupplyNetwork
from bddrel.model.types import States
from bddrel.model.variants import Risk
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.families import HasCutNetwork, HasFlow, HasNodePairs, HasTargets
from bddrel.systems.network import NetworkDescription, NetworkSystem, node_pairs_of, shared_target_terms
from bddrel.systems.system import Sensitivity, System
from bddrel.systems.wording import listed, number

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.graphs.drawn_graph import DrawnGraph
    from bddrel.engines.hidden import HiddenComponents
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache


class SourcesAndTargetsSystem(System[SupplyNetwork], HasFlow, HasTargets, HasNodePairs):
    """What all networks with several sources or targets share, whatever their question is."""

    @property
    @abstractmethod
    def _network(self) -> Network:
        """The network that the engines take. Its components are the model's links, the hidden links, and the nodes."""

    @cached_property
    def _point_network(self) -> Network:
        """`_network` with only one state for each hidden link, since boundary points count every listed state."""
        network, own = self._network, len(self.model.links)
        hidden = (link._replace(states=States(link.states.capacities[1:], (1.0,))) for link in network.links[own:])
        return replace(network, links=(*network.links[:own], *hidden))

    @cached_property
    def _hidden(self) -> HiddenComponents:
        from bddrel.engines.hidden import HiddenComponents

        return HiddenComponents(range(len(self.model.links), len(self._network.links)))

    def with_risks(self, risks: Sequence[Risk]) -> Self:
        return type(self)(self.model.with_risks(risks))

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        return None if self.is_multistate else shared_target_terms(self.model, with_one_source(self.model), settings)

    def node_pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        return node_pairs_of(self.model)

    def flow_route(self) -> str:
        return _route(self.model)


class SupplySystem(SourcesAndTargetsSystem, HasCutNetwork, of=SupplyNetwork):
    """A network that must carry a flow to its targets, or reach all of them, or reach any one."""

    @cached_property
    def _joined_system(self) -> NetworkSystem:
        return NetworkSystem(joined(self.model))

    @property
    def _network(self) -> Network:
        return self._joined_system.model

    @cached_property
    def _point_system(self) -> NetworkSystem:
        return NetworkSystem(self._point_network)

    @cached_property
    def structure(self) -> Structure:
        whole, own = self._point_system.structure, self._hidden.visible
        return replace(whole, ids=tuple(own(whole.ids)), states=tuple(own(whole.states)))

    def works(self, states: Sequence[int]) -> bool:
        return self._point_system.works(self._hidden.padded(states))

    @property
    def is_multistate(self) -> bool:
        return self.model.demand is not None

    def at_once(self, budget: Budget) -> TermStatus | None:
        return self._joined_system.at_once(budget)

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        if isinstance(settings.cuts, Sequence):
            for name in (str(name) for cut in settings.cuts if not isinstance(cut, str) for name in cut):
                if name.startswith(HIDDEN):
                    raise ModelError("cuts", f"no link or node has the id {shown(name)}")
        return self._joined_system.term(settings, seconds, diagram_cache)

    def bdd(self, budget: Budget) -> SystemBdd:
        return self.bdd_along((), budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> SystemBdd:
        links = [component for component in order if component < len(self.model.links)]
        return self._hidden.visible_bdd(
            self._point_system.bdd_along(links, budget), self.structure.distributions, budget
        )

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        return self._hidden.point_search(self._point_system.point_search(side, budget))

    def sensitivity(self) -> Sensitivity:
        from bddrel.engines.sensitivity.cut_drops import CutDrops

        cut_drops = partial(CutDrops, self._network, self._hidden.visible(range(len(self._network.components))))
        return Sensitivity(self._hidden.conditionals, self._hidden.failure_search, cut_drops=cut_drops)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        return self._hidden.visible(self._point_system.single_points_of_failure(self._hidden.padded(states), budget))

    def likely_cuts(self, budget: Budget) -> FoundCuts:
        return self._joined_system.likely_cuts(budget).without(lambda name: name.startswith(HIDDEN))

    def cut_network(self) -> Network:
        return self._network

    def flow_network(self) -> Network:
        if not self.is_multistate and (self.model.ends.targets[1:] or self.model.ends.at_least):
            raise ModelError("model", "levels need a flow: give one target, the targets' needs, or a demand for them")
        return self._joined_system.model


class SupplyDescription(NetworkDescription[SupplyNetwork], of=SupplyNetwork):
    """A network with several sources or targets, in words and as a drawing."""

    def question(self) -> str:
        model, (sources, targets, _, needs, at_least) = self.model, self.model.ends
        if model.demand is None:
            count = "each of " if at_least is None else f"at least {at_least:,} of "
            reached = f"{count if targets[1:] else ''}{_named(targets)} can be reached"
            return f"The system works when {reached} from {'one of ' if sources[1:] else ''}{_named(sources)}."
        top = "" if model.max_demand is None else f" and at most {number(model.max_demand)}"
        meaning = ", which meets every need at once" if needs and model.demand == model.ends.total_need else ""
        amount = f"at least {self._demand_text()}{top}{'' if model.demands else meaning}"
        return f"The system works when the largest flow {_route(model)} is {amount}."

    def assumptions(self) -> list[str]:
        ends, failing = self.model.ends, {node.id for node in self.model.nodes}
        can_fail = not failing.isdisjoint([*ends.sources, *ends.targets])
        more = ["A failed source supplies nothing, and a failed target is not reached."] if can_fail else []
        return [*super().assumptions(), *more]

    def outline_with(self, components: Sequence[str]) -> DrawnGraph:
        sources, targets = self.model.ends.sources, self.model.ends.targets
        drawn = NetworkDescription(self.model.recast(Network, terminals=tuple(dict.fromkeys([*sources, *targets]))))
        return drawn.outline_with(components)._replace(sources=frozenset(sources))


def _route(model: SupplyNetwork) -> str:
    """Where the flow goes, in words, with each supply and each need."""
    sources, targets, supplies, needs, _ = model.ends
    together = " together" if targets[1:] else ""
    return f"from {_named(sources, 'supplies up to', supplies)} to {_named(targets, 'needs', needs)}{together}"


def _named(nodes: Sequence[str], verb: str = "", amounts: Mapping[str, Decimal] | None = None) -> str:
    """The nodes in quotation marks, each with its amount if it has one, as in “a” (needs 5)."""
    notes = {node: f" ({verb} {number(amount)})" for node, amount in (amounts or {}).items()}
    return listed([f"“{node}”{notes.get(node, '')}" for node in nodes])
