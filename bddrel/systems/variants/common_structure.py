"""The components and the structure function that all the variants of a model have in common.

Cut sets, boundary points and BDDs are about the structure, which ranges and scenarios do not change. Where one of them
comes with a probability, that is the weighted sum over the scenarios, at the worst corner of the ranges.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any

from bddrel.core.budget import Budget
from bddrel.core.interval import ZERO, Interval
from bddrel.model.base import Model
from bddrel.model.laws import Law
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import has_ranges
from bddrel.systems.families import HasCutNetwork
from bddrel.systems.system import System, system_of
from bddrel.systems.variants.common_states import CAPACITY_SUFFIX, changing_capacities, with_common_states
from bddrel.systems.variants.expansion import weighted_sum, worst_variants_of

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.flows.ranked_cuts import Scenario
    from bddrel.engines.selection.cuts import FoundCuts

ROUNDINGS_PER_MEMBER = 10  # of a cut: in a probability that was normalised again, and in its sums and products


class CommonStructure:
    """A model's components, their states over all its variants, and its likeliest cuts."""

    def __init__(self, model: Model) -> None:
        variants = worst_variants_of(model)
        models, self._weights = list(variants), variants.weights
        self._varied_by = "ranges" if has_ranges(model) else "scenarios" if model.dependence.scenarios else ""
        self._split: list[str] = []  # the components of a mission that have become two
        if models[1:] and (changing := changing_capacities(models)):
            models, self._split = with_common_states(models, changing)
        self._systems = list(map(system_of, models))  # one for each scenario, with the same states for each component

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("components", "structure")}

    @property
    def system(self) -> System:
        """A system with the common structure function, whose components are numbered as `components` are.

        Its probabilities are those of one variant only.
        """
        return self._systems[0]

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        """The model's components, and then its risks.

        In a mission, a component whose capacity differs by scenario becomes two: `ID` for its life, and `ID.capacity`.
        """
        parts = self.system.components
        if not self._split:
            return parts
        own, lives = {part.id: part for part in parts[: -len(self._split)]}, parts[-len(self._split) :]
        named = [own[name]._replace(states=life.states) for name, life in zip(self._split, lives, strict=True)]
        own |= {name: own[name]._replace(id=name + CAPACITY_SUFFIX) for name in self._split}
        return [*own.values(), *named]

    @cached_property
    def structure(self) -> Structure:
        """The states of each component, with their probabilities over all scenarios."""
        first = self.system.structure
        if not self._systems[1:]:
            return replace(first, varied_by=self._varied_by) if self._varied_by else first
        import numpy as np

        shares, ids = [float(weight.upper) for weight in self._weights], tuple(part.id for part in self.components)
        timed = frozenset(new for old, new in zip(first.ids, ids, strict=True) if old in first.timed)
        chances = [[part.states.probabilities for part in each.components] for each in self._systems]

        def having(probabilities: Sequence[Sequence[float]]) -> Structure:
            pairs = zip(first.states, probabilities, strict=True)
            states = tuple(States(own.capacities, tuple(new)) for own, new in pairs)
            return replace(first, ids=ids, timed=timed, states=states)

        overall = having([np.dot(shares, own).tolist() for own in zip(*chances, strict=True)])
        return replace(overall, varied_by=self._varied_by, cases=tuple(zip(shares, map(having, chances), strict=True)))

    def laws_of(self, name: str) -> list[Law]:
        """The law of the component with this id, in each scenario."""
        return [part.law for system in self._systems for part in system.components if part.id == name]

    @property
    def can_rank_cuts(self) -> bool:
        """Whether a search can prove which cut sets are the likeliest."""
        return isinstance(self.system, HasCutNetwork) and not self.system.model.non_coherence()

    def cut_networks(self) -> list[Scenario]:
        """What that search works on."""
        pairs = zip(self._weights, self._systems, strict=True)
        return [(weight.upper, own.cut_network()) for weight, own in pairs if isinstance(own, HasCutNetwork)]

    def ranked_cuts(self, budget: Budget, limit: int) -> FoundCuts | None:
        """The `limit` likeliest cuts that can occur, with proof. None if that is not found within the budget."""
        from bddrel.engines.selection.cuts import FoundCuts
        from bddrel.engines.selection.network_cuts import ranked_network_cuts

        ids = [part.id for part in self.components]
        if (found := ranked_network_cuts(self.cut_networks(), set(ids), limit, budget)) is None:
            return None
        states = [dict(zip(ids, (part.states for part in each.components), strict=True)) for each in self._systems]
        result = FoundCuts()
        for capacities in found:
            if (chance := weighted_sum(self._weights, [_cut_probability(capacities, own) for own in states])).upper:
                result.add(capacities, chance)
        result.is_ranked = True
        return result

    def likely_cuts(self, budget: Budget) -> FoundCuts | None:
        """The likeliest cuts of each scenario, with their probabilities over all. None if the system has no cuts."""
        if not self._systems[1:]:
            return self.system.likely_cuts(budget)
        from bddrel.engines.selection.cuts import FoundCuts

        ids = [part.id for part in self.components]
        states = [dict(zip(ids, (part.states for part in each.components), strict=True)) for each in self._systems]
        best = [[_best_state(part.states) for part in each.components] for each in self._systems]
        highest, result = list(map(max, zip(*best, strict=True))), FoundCuts()
        result.finished = True
        for place, system in enumerate(self._systems):
            share = copy(budget)
            share.deadline = monotonic() + budget.seconds_left / (len(self._systems) - place)
            # A scenario's own cuts leave out what is always down in it, and then are no cuts in the others.
            is_at_best = best[place] == highest and not self._split
            if (found := system.likely_cuts(share) if is_at_best else self._common_cuts(system, share)) is None:
                return None
            result.finished &= found.finished
            for capacities, _ in found.likeliest():
                chance = weighted_sum(self._weights, [_cut_probability(capacities, own) for own in states])
                if chance.upper:
                    result.add(capacities, chance)
        return result

    def _common_cuts(self, system: System, budget: Budget) -> FoundCuts | None:
        """Cuts that hold in every scenario, with those that are likely in the scenario of `system` first."""
        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.cuts import FoundCuts, can_set_up

        if system.model.non_coherence():
            return None
        cuts, parts = FoundCuts(), self.components
        if can_set_up(len(parts), budget):
            (finder, known_points), members = system.point_search(Side.UPPER, budget), [(part.id,) for part in parts]
            cuts.finished = cuts.collect(
                finder, members, lambda n, s: parts[n].states.capacities[s], budget, known_points
            )
        return cuts


def _best_state(states: States) -> int:
    """The highest state that can occur."""
    return max(state for state, chance in enumerate(states.probabilities) if chance)


def _cut_probability(cut: Mapping[tuple[str, ...], Decimal], states: Mapping[str, States]) -> Interval:
    """The probability that in each of the cut's runs of components in series, one is at or below the capacity."""
    whole, roundings = 1.0, 0
    for run, most in cut.items():
        low, clear = 0.0, 1.0
        for name in run:
            pairs = list(zip(*states[name], strict=True))
            low += clear * math.fsum(chance for capacity, chance in pairs if capacity <= most)
            clear *= math.fsum(chance for capacity, chance in pairs if capacity > most)
        if not low:
            return ZERO
        whole, roundings = whole * low, roundings + ROUNDINGS_PER_MEMBER * len(run)
    return Interval.around(whole, roundings)
