"""Networks: binary ones with any terminals, and flow networks."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget
from bddrel.core.errors import InputError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.build import with_overrides
from bddrel.model.networks.network import Network
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import Risk
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.system import Sensitivity, System, system_of
from bddrel.systems.wording import component_inventory, listed, number

if TYPE_CHECKING:
    from bddrel.engines.diagrams.array_bdd import ArrayBdd
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.flows.network_points import NetworkPointFinder
    from bddrel.engines.graphs.drawn_graph import DrawnGraph
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.systems.throughput import Throughput


class NetworkSystem(System[Network], of=Network):
    IS_CERTIFIABLE = True

    @cached_property
    def structure(self) -> Structure:
        """A node that has no capacity of its own is given one that is ample."""
        from bddrel.engines.diagrams.structure import Structure
        from bddrel.engines.graphs.graph import least_excess_flow

        ample = least_excess_flow(self.model) if self.non_coherence else self.model.demand or Decimal(1)
        states = tuple(
            States((Decimal(0), ample), states.probabilities) if states.capacities[-1].is_infinite() else states
            for states in (part.states for part in self.components)
        )
        return Structure(
            tuple(part.id for part in self.components), states, not self.is_multistate, bool(self.non_coherence)
        )

    def works(self, states: Sequence[int]) -> bool:
        enough, *least_excess_flow = self._plain_finders
        return enough.works(states) and not any(finder.works(states) for finder in least_excess_flow)

    @cached_property
    def _plain_finders(self) -> list[NetworkPointFinder]:
        return self._finders(Budget())

    def _finders(self, budget: Budget) -> list[NetworkPointFinder]:
        """For the demand and, if there is a range, for the first flow above it."""
        from bddrel.engines.flows.network_points import NetworkPointFinder
        from bddrel.engines.frontier.to_bdd import demand_graphs

        return [NetworkPointFinder(graph, budget) for graph in demand_graphs(self.model) if graph]

    @property
    def is_multistate(self) -> bool:
        return self.model.demand is not None

    @property
    def non_coherence(self) -> InputError | None:
        if self.model.max_demand is None:
            return None
        return InputError(
            "max_demand", "with a range in place of a single demand, a failure can make the system work again"
        )

    def absorbing(self, risks: Sequence[Risk]) -> NetworkSystem:
        return NetworkSystem(self.model.with_risks(risks))

    def at_once(self, budget: Budget) -> TermStatus | None:
        from bddrel.engines.tiny_scan import tiny_scan

        own = Budget()
        bounds = tiny_scan(self.model, own)
        return TermStatus(bounds, "frontier", "frontier", "exact", work=Counter(own.work)) if bounds else None

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        from bddrel.engines.network_plans import network_plan
        from bddrel.scheduler.subproblem import Subproblem

        if self.non_coherence:
            from bddrel.engines.flow_range import FlowRange

            return FlowRange(self.model, settings, seconds)
        plan = network_plan(self.model, settings, diagram_cache)
        if len(self.model.terminals) > 2 and settings.method == "auto" and not settings.exact:
            from bddrel.engines.chain.many_terminals import ManyTerminals

            return ManyTerminals(plan, seconds)
        return Subproblem(plan, seconds)

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        return None if self.carries_flow else surveyed(self.model, self.model, settings)

    def bdd(self, budget: Budget) -> ArrayBdd:
        return self.bdd_along((), budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> ArrayBdd:
        from bddrel.engines.frontier.to_bdd import network_bdd

        return network_bdd(self.model, self.structure, budget, order)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.likeliest import PointSearch

        return PointSearch(self._finders(budget)[self.structure.is_capped_by(side)])

    def sensitivity(self) -> Sensitivity:
        from bddrel.engines.sensitivity.conditionals import from_whole_diagram
        from bddrel.engines.sensitivity.failures import FailureSearch

        return Sensitivity(from_whole_diagram, FailureSearch)

    @property
    def carries_flow(self) -> bool:
        return self.is_multistate

    def throughput(self) -> Throughput:
        """In a binary network, each link carries 1."""
        from bddrel.systems.throughput import Throughput

        if len(self.model.terminals) > 2:
            return super().throughput()
        return (
            Throughput(self.model)
            if self.is_multistate
            else system_of(with_overrides(self.model, demand=1)).throughput()
        )

    def pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        nodes, ordered = self.model.node_ids, any(link.directed for link in self.model.links)
        count, choose = (math.perm, itertools.permutations) if ordered else (math.comb, itertools.combinations)
        return count(len(nodes), 2), ({"source": source, "target": target} for source, target in choose(nodes, 2))

    def question(self) -> str:
        model = self.model
        source, *others = (f"“{terminal}”" for terminal in model.terminals)
        if model.demand is None:
            everyone = len(others) > 1 and len(model.terminals) == len(model.node_ids)
            return f"The system works when {source} reaches {'every other node' if everyone else listed(others)}."
        flow = f"the largest flow from {source} to {others[0]}"
        top = "" if model.max_demand is None else f" and at most {number(model.max_demand)}"
        return f"The system works when {flow} is at least {number(model.demand)}{top}."

    def assumptions(self) -> list[str]:
        arcs, failing = sum(link.directed for link in self.model.links), len(self.model.nodes)
        ways = "Every link works in one direction only" if arcs else "Every link works in both directions"
        if 0 < arcs < len(self.model.links):
            ways = f"{arcs:,} of the links work in one direction only, and the others in both"
        nodes = f"{counted(failing, 'node')} can fail, and any others cannot" if failing else "Nodes do not fail"
        return [*super().assumptions(), f"{ways}. {nodes}."]

    def inventory(self, in_cuts: Collection[str]) -> Table:
        return component_inventory(self.components, in_cuts, _with_ends)

    def role(self, component: Link | Component) -> str:
        return "link" if isinstance(component, Link) else "node"

    def outline(self, marked: Sequence[str]) -> DrawnGraph:
        from bddrel.engines.graphs.drawn_graph import drawn_graph_of

        return drawn_graph_of(self.model, marked)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        from bddrel.engines.sensitivity.alone import fatal_to_connection, fatal_to_flow

        if self.is_multistate:
            return fatal_to_flow(self._plain_finders[0].residual, states, budget)
        return fatal_to_connection(self.model, states, len(self.model.terminals) - 1, budget)

    def likely_cuts(self, budget: Budget) -> Cuts:
        from bddrel.engines.selection.network_cuts import network_cuts

        return network_cuts(self.model, budget)


def surveyed(model: Network, network: Network, settings: Settings) -> Sequence[Term] | None:
    """A binary model's `target_terms`. `network` has one source, and a terminal for each target."""
    if settings.method != "auto" or len(loads := model.loads()) == 1:
        return None
    from bddrel.engines.targets.each_target import target_terms

    return target_terms(network, lambda target: system_of(model.serving(loads[target])).term(settings), settings)


def _with_ends(part: Link | Component) -> str:
    if not isinstance(part, Link):
        return f"{part.id} (a node)"
    tell_all = part.id == f"{part.tail}-{part.head}" and not part.directed
    return part.id if tell_all else f"{part.id} ({part.tail}\u00a0{'→' if part.directed else '–'}\u00a0{part.head})"
