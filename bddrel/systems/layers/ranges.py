"""Systems whose laws are known only within ranges. Being monotone, they are best and worst at two corners."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.model.variants import corners, midpoint
from bddrel.scheduler.blends import Span, spanned
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.layers.blended import BlendedSystem
from bddrel.systems.system import system_of

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.systems.throughput import Throughput


class RangedSystem(BlendedSystem):
    """Where a single probability must be shown, as for a cut, it is the worst corner's."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, corners(model))
        self.shape = self.variants[-1]
        self.require_monotone("no interval is sure to hold within ranges; give single values")

    @cached_property
    def structure(self) -> Structure:
        return replace(self.shape.structure, blended_by="ranges")

    def at_once(self, budget: Budget) -> TermStatus | None:
        best, worst = (each.at_once(budget) for each in self.variants)
        return spanned(best, worst) if best and worst else None

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        return Span(*(each.term(settings, seconds / 2, diagram_cache) for each in self.variants))

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        best, worst = (each.target_terms(settings) for each in self.variants)
        return list(map(Span, best, worst)) if best and worst else None

    def throughput(self) -> Throughput:
        """The flows that can occur, taken from the ranges' midpoint, since some may occur at neither corner."""
        from bddrel.systems.layers.blended_throughput import BlendedThroughput

        return BlendedThroughput(self.model, [system_of(midpoint(self.model)).throughput()])

    def likely_cuts(self, budget: Budget) -> Cuts | None:
        return self.shape.likely_cuts(budget)
