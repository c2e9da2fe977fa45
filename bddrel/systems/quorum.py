"""Networks that work when enough of their targets are reached: more than one, and fewer than all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.model.networks.joined_ends import as_flow, with_one_source
from bddrel.model.networks.network import Network, QuorumNetwork
from bddrel.scheduler.contract import Plan
from bddrel.scheduler.formula import Term
from bddrel.systems.supply import SourcesAndTargetsSystem, SupplyDescription, SupplySystem
from bddrel.systems.system import Sensitivity

if TYPE_CHECKING:
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.engines.targets.quorum_points import QuorumPointFinder
    from bddrel.engines.targets.target_graph import TargetGraph


class QuorumSystem(SourcesAndTargetsSystem, of=QuorumNetwork):
    """A network that works when at least k of its n targets are reached."""

    @cached_property
    def _network(self) -> Network:
        return with_one_source(self.model)

    @property
    def _needed(self) -> int:
        assert self.model.ends.at_least
        return self.model.ends.at_least

    @cached_property
    def _in_every_state(self) -> TargetGraph:
        """The graph for the engines, in which even a state of probability 0 can occur."""
        from bddrel.engines.diagrams.structure import with_every_state
        from bddrel.engines.targets.target_graph import TargetGraph

        return TargetGraph.of(
            self._point_network.with_parts(with_every_state(self._point_network.components)), self._needed
        )

    def _finder(self, budget: Budget) -> QuorumPointFinder:
        from bddrel.engines.targets.quorum_points import QuorumPointFinder

        return QuorumPointFinder(self._in_every_state, budget)

    @cached_property
    def _uncompiled_finder(self) -> QuorumPointFinder:
        return self._finder(Budget())

    def works(self, states: Sequence[int]) -> bool:
        return self._uncompiled_finder.works(self._hidden.padded(states))

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        if settings.method in ("decompose", "seeds"):
            return SupplySystem(as_flow(self.model)).term(settings, seconds)
        return super().term(settings, seconds)

    def sensitivity(self) -> Sensitivity | None:
        """The ways of the equal flow network, or None for a small network.

        A flow's diagram is far wider than one that counts targets, so a small network does better with its own BDD.
        """
        if self.is_small:
            return None
        flow = as_flow(self.model)
        return SupplySystem(flow).sensitivity()._replace(problem=flow)

    def plan(self, settings: Settings) -> Plan:
        from bddrel.engines.targets.quorum import quorum_plan

        return quorum_plan(self._network, self._needed, settings)

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.diagrams.structure import Structure
        from bddrel.engines.targets.quorum import quorum_bdd

        ids, states = zip(*((part.id, part.states) for part in self._point_network.components), strict=True)
        whole = quorum_bdd(self._in_every_state, Structure(ids, states, binary=True, two_sided=False), budget)
        return self._hidden.visible_bdd(whole, self.structure.distributions, budget)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.likeliest import PointSearch

        return self._hidden.point_search(PointSearch(self._finder(budget)))

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        from bddrel.engines.sensitivity.single_failures import single_failures_of_connection

        return self._hidden.visible(
            single_failures_of_connection(self._point_network, self._hidden.padded(states), self._needed, budget)
        )

    def likely_cuts(self, budget: Budget) -> FoundCuts:
        from bddrel.engines.selection.cuts import FoundCuts, can_set_up
        from bddrel.engines.targets.quorum_points import QuorumPointFinder
        from bddrel.engines.targets.target_graph import TargetGraph

        cuts, members = FoundCuts(), [(part.id,) for part in self._network.components]
        if can_set_up(len(members), budget):
            finder = QuorumPointFinder(TargetGraph.of(self._network, self._needed), budget)
            cuts.finished = cuts.collect(finder, members, lambda component, state: Decimal(0), budget)
        return cuts

    def flow_network(self) -> Network:
        raise ModelError(
            "at_least", "this counts targets, but `levels` needs a flow; `loads` gives each target's own Q"
        )


class QuorumDescription(SupplyDescription, of=QuorumNetwork):
    """A network with `at_least`, which is described as any other with several targets."""
