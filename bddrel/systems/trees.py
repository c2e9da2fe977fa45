"""Fault trees and reliability block diagrams. Both are Boolean circuits, and differ only in their descriptions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bddrel.core.budget import Budget, Steps
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.model.circuits.blocks import BlockOrId, blocks_in
from bddrel.model.circuits.trees import BlockDiagram, CircuitModel, DerivedCircuitModel, FaultTree
from bddrel.model.types import Component, Link
from bddrel.model.values import ZERO
from bddrel.model.variants import Risk
from bddrel.scheduler.contract import Engine, Plan, Situation, Task, Workspace
from bddrel.scheduler.formula import TermStatus
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.description import Description
from bddrel.systems.inventory import MOST_OWN_ROWS
from bddrel.systems.system import Sensitivity, System

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.outlines.blocks import BlockOutline
    from bddrel.engines.outlines.tree import TreeOutline
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.trees.solving import CircuitProblem


FIRST_PRIORITY, LATER_PRIORITY = 2.0, 40.0
FORMULA_LETTERS = 200  # a longer block diagram is given as a table


class CircuitSystem(System[CircuitModel], of=(FaultTree, BlockDiagram, DerivedCircuitModel)):
    """A system that fails when its Boolean circuit is true."""

    @cached_property
    def structure(self) -> Structure:
        return replace(super().structure, two_sided=False)

    def works(self, states: Sequence[int]) -> bool:
        return not self.model.circuit.fails(not state for state in states)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        from bddrel.engines.sensitivity.single_failures import single_failures_of_circuit

        return single_failures_of_circuit(self.model.circuit, states, budget)

    def with_risks(self, risks: Sequence[Risk]) -> System:
        events = (*self.model.components, *(risk.event for risk in risks))
        wiring = self.model.circuit.with_causes([risk.members for risk in risks])
        return CircuitSystem(DerivedCircuitModel(components=events, wiring=wiring))

    @cached_property
    def _problem(self) -> CircuitProblem:
        from bddrel.engines.trees.solving import CircuitProblem

        return CircuitProblem(self.model.circuit, self.model.chances(), {})

    def at_once(self, budget: Budget) -> TermStatus | None:
        from bddrel.engines.trees.solving import at_once

        own = replace(budget, work={})
        bounds = at_once(self._problem, own)
        return TermStatus(bounds, "modules", "modules", "exact", work=Counter(own.work)) if bounds else None

    def plan(self, settings: Settings) -> Plan:
        if settings.method != "auto":
            plan = super().plan(settings)
            self.model.require_monotone("select cannot take it; use the method auto")
            return plan

        def engines() -> list[Engine]:
            return [
                _ExactEngine("modules", _exact, priority=FIRST_PRIORITY, memory_share=0.6),
                Stepped("truncation", _truncated, memory_share=0.4),
            ]

        return Plan(lambda: self._problem, engines, self.is_small)

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.diagrams.vectors import Distributions
        from bddrel.engines.trees.whole_circuit import system_bdd_of

        distributions = Distributions((part.states.probabilities for part in self.components), 2 * len(self.components))
        return system_bdd_of(self.model.circuit, distributions, budget)

    def check_has_points(self) -> None:
        self.model.require_monotone(
            "minimal cut sets and minimal path sets do not describe it fully; `cuts` and `paths` list them"
        )

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.trees.cuts import point_search_of

        return point_search_of(self.model.circuit, self.structure.distributions, side, budget)

    def sensitivity(self) -> Sensitivity:
        from bddrel.engines.trees.conditionals import TruncatedFailureSearch, from_whole_diagram

        return Sensitivity(from_whole_diagram, TruncatedFailureSearch, is_signed=True)

    def likely_cuts(self, budget: Budget) -> FoundCuts | None:
        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.cuts import FoundCuts, can_set_up

        if self.model.non_coherence():
            return None
        cuts, members = FoundCuts(), [(own,) for own in self.model.ids]
        if can_set_up(len(members), budget):
            finder, known_points = self.point_search(Side.UPPER, budget)
            cuts.finished = cuts.collect(finder, members, lambda *_: ZERO, budget, known_points)
        return cuts


class FaultTreeDescription(Description[FaultTree], of=FaultTree):
    """A fault tree in words, and as a drawing."""

    IS_CERTIFIABLE = COUNTS_CUT_SETS = True

    def question(self) -> str:
        top, meaning = self.model.top, self.model.metadata.by_id().get(self.model.top)
        return f"The system has failed when the top event “{top}”{f' ({meaning})' if meaning else ''} occurs."

    def assumptions(self) -> list[str]:
        entries = ["The components are the basic events: one that is down has occurred. Their order plays no part."]
        if self.model.non_coherence():
            entries.append(
                "The tree is non-coherent (not monotone), since an event may make the top event false. Q is the "
                "probability that the top event holds at the mission time. It is exact for the NOT gates too, and is "
                "not worked out from the cut sets."
            )
        return [*super().assumptions(), *entries]

    def noun(self, component: Link | Component) -> str:
        return "event"

    def outline_with(self, components: Sequence[str]) -> TreeOutline:
        from bddrel.engines.outlines.tree import tree_outline

        return tree_outline(self.model)


class BlockDiagramDescription(Description[BlockDiagram], of=BlockDiagram):
    """A reliability block diagram in words, and as a drawing."""

    IS_CERTIFIABLE = COUNTS_CUT_SETS = True

    @cached_property
    def _short_formula(self) -> str:
        """The diagram as a formula, or "" if that is too long to read."""
        text = _formula(self.model.diagram)
        return text if len(text) <= FORMULA_LETTERS or isinstance(self.model.diagram, str) else ""

    def question(self) -> str:
        if self._short_formula:
            return f"The system works when these work: {self._short_formula}."
        return "The system works when the first block in the table of blocks works."

    def assumptions(self) -> list[str]:
        return [*super().assumptions(), "An id that stands in the diagram more than once is one component."]

    def tables(self) -> list[Table]:
        """The table of blocks, which holds the whole diagram. It is left out if it adds nothing to the question."""
        if self._short_formula and not any(self.model.labels):
            return []
        blocks = [block for _, block in blocks_in(self.model.labelled_diagram())]
        names = {id(block): block.get("id", f"(block {place})") for place, block in enumerate(blocks, 1)}

        def row(block: dict[str, Any]) -> list[str]:
            members = block.get("series") or block.get("parallel") or block["of"]
            needed = "all" if "series" in block else f"at least {block['at_least']}" if "of" in block else "any one"
            listing = ", ".join(own if isinstance(own, str) else names[id(own)] for own in members)
            return [names[id(block)], needed, listing, " ".join(block.get("description", "").split())]

        rows = list(map(row, blocks))
        width = 4 if any(row[3] for row in rows) else 3
        head = ["Block", "Needs", "Of these members", "Description"]
        table = Table("Blocks", head[:width], [row[:width] for row in rows], "The first block is the whole system.")
        return [table.first(MOST_OWN_ROWS)] if rows else []

    def outline_with(self, components: Sequence[str]) -> BlockOutline:
        from bddrel.engines.outlines.blocks import block_outline

        return block_outline(self.model.diagram, components)


class _ExactEngine(Stepped):
    """The engine for the exact value, which raises its own priority once the other bounds are close.

    It shows no progress until it is done, so it would otherwise lose its share of the time.
    """

    def propose(self, situation: Situation) -> Task:
        self.priority = FIRST_PRIORITY if situation.known.gap >= 0.5 else LATER_PRIORITY
        return super().propose(situation)


def _formula(diagram: BlockOrId, *, bracketed: bool = False) -> str:
    """A block diagram as a formula, such as `a and (b or c) and at least 2 of (d, e, f)`."""
    if isinstance(diagram, str):
        return diagram
    members = [_formula(member, bracketed=True) for member in diagram.members]
    if diagram.arrangement == "at_least":
        return f"at least {diagram.least:,} of ({', '.join(members)})"
    text = (" and " if diagram.arrangement == "series" else " or ").join(members)
    return f"({text})" if bracketed and members[1:] else text


def _exact(workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.trees.solving import exact_steps

    return exact_steps(workspace, budget)


def _truncated(workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.trees.solving import truncated_steps

    return truncated_steps(workspace, budget)
