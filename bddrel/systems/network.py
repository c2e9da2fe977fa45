"""Networks with terminals: binary networks, and flow networks from one source to one target."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.networks.network import Network
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import Risk
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.description import Description
from bddrel.systems.families import NO_SINGLE_FLOW, HasCutNetwork, HasFlow, HasNodePairs, HasTargets
from bddrel.systems.system import Sensitivity, System, system_of
from bddrel.systems.wording import listed, number, probability_text

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.flows.network_points import NetworkPointFinder
    from bddrel.engines.frontier.all_pairs import PairTables
    from bddrel.engines.graphs.drawn_graph import DrawnGraph
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache

_SHARES_SHOWN = (0, 0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)

N = TypeVar("N", bound=Network)


class NetworkSystem(System[Network], HasCutNetwork, HasFlow, HasTargets, HasNodePairs, of=Network):
    """A network that works when its terminals are connected, or when its largest flow meets the demand."""

    @cached_property
    def structure(self) -> Structure:
        """The links and the nodes. A node that has no capacity of its own is given one that never limits the flow."""
        from bddrel.engines.diagrams.structure import Structure
        from bddrel.engines.graphs.graph import least_excess_flow

        ample = least_excess_flow(self.model) if self.model.non_coherence() else self.model.demand or Decimal(1)
        states = tuple(
            States((Decimal(0), ample), states.probabilities) if states.capacities[-1].is_infinite() else states
            for states in (part.states for part in self.components)
        )
        return Structure(
            tuple(part.id for part in self.components), states, not self.is_multistate, bool(self.model.non_coherence())
        )

    def works(self, states: Sequence[int]) -> bool:
        enough, *too_much = self._uncompiled_finders
        return enough.works(states) and not any(finder.works(states) for finder in too_much)

    @cached_property
    def _uncompiled_finders(self) -> list[NetworkPointFinder]:
        return self._finders(Budget())

    def _finders(self, budget: Budget) -> list[NetworkPointFinder]:
        """A point finder for the demand and, if there is a `max_demand`, one for the first flow above that."""
        from bddrel.engines.flows.network_points import NetworkPointFinder
        from bddrel.engines.frontier.to_bdd import demand_graphs

        return [NetworkPointFinder(graph, budget) for graph in demand_graphs(self.model) if graph]

    @property
    def is_multistate(self) -> bool:
        return self.model.demand is not None

    def with_risks(self, risks: Sequence[Risk]) -> NetworkSystem:
        return NetworkSystem(self.model.with_risks(risks))

    def at_once(self, budget: Budget) -> TermStatus | None:
        from bddrel.engines.tiny_scan import tiny_scan

        own = Budget()
        bounds = tiny_scan(self.model, own)
        return TermStatus(bounds, "frontier", "frontier", "exact", work=Counter(own.work)) if bounds else None

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        from bddrel.engines.network_plans import network_plan
        from bddrel.scheduler.subproblem import Subproblem

        if self.model.non_coherence():
            from bddrel.engines.flow_range import FlowRange

            return FlowRange(self.model, settings, seconds)
        plan = network_plan(self.model, settings, diagram_cache)
        if len(self.model.terminals) > 2 and settings.method == "auto" and not settings.exact:
            from bddrel.engines.chain.many_terminals import ManyTerminals

            return ManyTerminals(plan, seconds)
        return Subproblem(plan, seconds)

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        return None if self.is_multistate else shared_target_terms(self.model, self.model, settings)

    def bdd(self, budget: Budget) -> SystemBdd:
        return self.bdd_along((), budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> SystemBdd:
        from bddrel.engines.frontier.to_bdd import network_bdd

        return network_bdd(self.model, self.structure, budget, order)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.likeliest import PointSearch

        return PointSearch(self._finders(budget)[self.structure.is_capped_by(side)])

    def sensitivity(self) -> Sensitivity:
        from bddrel.engines.sensitivity.conditionals import from_whole_diagram
        from bddrel.engines.sensitivity.cut_drops import CutDrops
        from bddrel.engines.sensitivity.failures import FailureSearch

        cut_drops = partial(CutDrops, self.model, range(len(self.components)))
        return Sensitivity(from_whole_diagram, FailureSearch, cut_drops=cut_drops)

    def cut_network(self) -> Network:
        return self.model

    def flow_network(self) -> Network:
        if len(self.model.terminals) > 2:
            raise ModelError("model", NO_SINGLE_FLOW)
        return self.model

    def flow_route(self) -> str:
        return "from “{}” to “{}”".format(*self.model.terminals)

    def node_pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        return node_pairs_of(self.model)

    def among_all_pairs(self, tables: PairTables) -> TermStatus | None:
        bounds = tables.bounds(self.model)
        return TermStatus(bounds, "frontier", "frontier", "exact") if bounds else None

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        from bddrel.engines.sensitivity.single_failures import single_failures_of_connection, single_failures_of_flow

        if self.is_multistate:
            return single_failures_of_flow(self._uncompiled_finders[0].residual, states, budget)
        return single_failures_of_connection(self.model, states, len(self.model.terminals) - 1, budget)

    def likely_cuts(self, budget: Budget) -> FoundCuts:
        from bddrel.engines.selection.network_cuts import network_cuts

        return network_cuts(self.model, budget)


class NetworkDescription(Description[N], of=Network):
    """A network in words, and as a drawing."""

    IS_CERTIFIABLE = True

    def question(self) -> str:
        model = self.model
        source, *others = (f"“{terminal}”" for terminal in model.terminals)
        if model.demand is None:
            everyone = len(others) > 1 and len(model.terminals) == len(model.node_ids)
            return f"The system works when {source} reaches {'every other node' if everyone else listed(others)}."
        flow = f"the largest flow from {source} to {others[0]}"
        top = "" if model.max_demand is None else f" and at most {number(model.max_demand)}"
        return f"The system works when {flow} is at least {self._demand_text()}{top}."

    def _demand_text(self) -> str:
        demands = self.model.demands
        if not demands:
            return number(self.model.demand or Decimal(0))
        return f"the demand, which takes {len(demands):,} values from {number(min(demands))} to {number(max(demands))}"

    def assumptions(self) -> list[str]:
        arcs, failing = sum(link.directed for link in self.model.links), len(self.model.nodes)
        ways = "Every link works in one direction only" if arcs else "Every link works in both directions"
        if 0 < arcs < len(self.model.links):
            ways = f"{arcs:,} of the links work in one direction only, and the others in both"
        nodes = f"{counted(failing, 'node')} can fail, and any others cannot" if failing else "Nodes do not fail"
        varying = "The demand is independent of the components, and Q is the loss-of-load probability (LOLP)."
        return [*super().assumptions(), f"{ways}. {nodes}.", *([varying] if self.model.demands else [])]

    def tables(self) -> list[Table]:
        """The distribution of a demand that varies. Of many demands, it gives those that some shares of them exceed."""
        demands = sorted(self.model.demands.items(), reverse=True)
        reached = list(itertools.accumulate(float(probability) for _, probability in demands))
        places = (
            range(len(demands))
            if len(demands) <= len(_SHARES_SHOWN)
            else {bisect_left(reached, share, hi=len(demands) - 1) for share in _SHARES_SHOWN}
        )
        rows = [(number(demands[place][0]), probability_text(min(1.0, reached[place]), 4)) for place in sorted(places)]
        note = f"The table shows {len(rows)} of the {len(demands):,} demands." if len(rows) < len(demands) else ""
        return [Table("Demand", ("Demand", "Probability of this or more"), rows, note)] if rows else []

    def noun(self, component: Link | Component) -> str:
        return "link" if isinstance(component, Link) else "node"

    def outline_with(self, components: Sequence[str]) -> DrawnGraph:
        from bddrel.engines.graphs.drawn_graph import drawn_graph_of

        terminals = self.model.terminals
        return drawn_graph_of(self.model, components)._replace(
            sources=frozenset(() if terminals[2:] else terminals[:1])
        )

    def label(self, component: Link | Component) -> str:
        if not isinstance(component, Link):
            return f"{component.id} (a node)"
        name, tail, head = component.id, component.tail, component.head
        if name == f"{tail}-{head}" and not component.directed:
            return name
        return f"{name} ({tail}\u00a0{'→' if component.directed else '–'}\u00a0{head})"


def node_pairs_of(network: Network) -> tuple[int, Iterable[dict[str, str]]]:
    """The `node_pairs` of any network. The order within a pair counts only if some link is one-way."""
    nodes, ordered = network.node_ids, any(link.directed for link in network.links)
    count, choose = (math.perm, itertools.permutations) if ordered else (math.comb, itertools.combinations)
    return count(len(nodes), 2), ({"source": source, "target": target} for source, target in choose(nodes, 2))


def shared_target_terms(model: Network, network: Network, settings: Settings) -> Sequence[Term] | None:
    """The `target_terms` of a binary model. `network` is that model with one source, and a terminal for each target."""
    if settings.method != "auto" or len(loads := model.loads()) == 1:
        return None
    from bddrel.engines.targets.each_target import target_terms

    return target_terms(network, lambda target: system_of(model.serving(loads[target])).term(settings), settings)
