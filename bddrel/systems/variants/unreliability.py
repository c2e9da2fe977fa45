"""The unreliability Q of any model, as work for the scheduler."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.families import HasNodePairs, HasTargets
from bddrel.systems.system import System, system_of
from bddrel.systems.variants.combined_terms import RangeTerm, ScenarioTerm, range_status, scenario_status
from bddrel.systems.variants.expansion import Variants, variants_of
from bddrel.systems.wide_risks import plain_term

if TYPE_CHECKING:
    from bddrel.engines.frontier.all_pairs import PairTables
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache


class Unreliability:
    """The ways to bound a model's Q from the systems of its variants.

    Q is the weighted sum over the scenarios, and lies between its values at the two corners of the ranges. The
    scenarios are summed first, because a result also tells Q at each corner.
    """

    def __init__(self, model: Model) -> None:
        self._models = variants_of(model)
        self.systems = self._models.map(system_of)

    def at_once(self, budget: Budget) -> TermStatus | None:
        """The exact answer, if every variant has one in less time than the scheduler takes to start."""
        return self._from_each(lambda system: system.at_once(budget))

    def among_all_pairs(self, tables: PairTables) -> TermStatus | None:
        """The exact answer, if every variant is a pair of nodes whose answer the `tables` can give."""
        return self._from_each(lambda own: own.among_all_pairs(tables) if isinstance(own, HasNodePairs) else None)

    def _from_each(self, answer: Callable[[System], TermStatus | None]) -> TermStatus | None:
        found = list(filter(None, takewhile(bool, map(answer, self.systems))))
        if len(found) < len(self.systems):
            return None
        return self.systems.with_values(found).over_scenarios(scenario_status).over_ranges(range_status).only("Q")

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        """The term of Q, whose tasks take at most `seconds` in all. Raises ModelError for an unsuitable method."""
        cache = diagram_cache if diagram_cache and self._has_same_states else None
        pairs, share = zip(self._models, self.systems, strict=True), seconds / len(self.systems)
        return _combined(self.systems.with_values(plain_term(*pair, settings, share, cache) for pair in pairs))

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        """A term for each of the model's targets, or None if the targets cannot share their work."""
        terms = self.systems.map(lambda own: own.target_terms(settings) or () if isinstance(own, HasTargets) else ())
        return [_combined(terms.with_values(own)) for own in zip(*terms, strict=True)] if all(terms) else None

    @cached_property
    def _has_same_states(self) -> bool:
        """Whether one diagram can serve all the scenarios."""
        if not self._models.scenarios[1:]:
            return True
        from bddrel.systems.variants.common_states import changing_capacities

        return not changing_capacities(list(self._models))


def _combined(terms: Variants[Term]) -> Term:
    return terms.over_scenarios(ScenarioTerm).over_ranges(RangeTerm).only("Q")
