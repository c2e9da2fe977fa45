"""Systems that are in exactly one of several scenarios, each with laws of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Self

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.interval import ZERO, Interval
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import weighted_scenarios
from bddrel.scheduler.blends import Mixture, mixed
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.layers.blended import BlendedSystem
from bddrel.systems.layers.common_states import changing_capacities, with_common_states
from bddrel.systems.system import System, system_of

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.outlines.mission import AnyOutline
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.systems.throughput import Throughput

CAPACITY = ".capacity"
ROUNDINGS_PER_MEMBER = 10  # of a cut: in a probability that was normalised again, and in its sums and products


class ScenarioSystem(BlendedSystem):
    def __init__(self, model: Model) -> None:
        self.weights, models = zip(*weighted_scenarios(model), strict=True)
        super().__init__(model, models)
        changing = changing_capacities(models)
        self.is_uniform = not changing
        widened, self._split = with_common_states(models, changing) if changing else ([], [])
        self._widened = list(map(system_of, widened))
        self.shape = self._alike[0]

    @property
    def _alike(self) -> Sequence[System]:
        """The scenarios' systems, with the same states for each component."""
        return self._widened or self.variants

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        """The components that all scenarios share.

        In a mission, one whose capacity differs by scenario becomes two: `ID` for its life, and `ID.capacity`.
        """
        parts = self.shape.components
        if not self._split:
            return parts
        own, lives = {part.id: part for part in parts[: -len(self._split)]}, parts[-len(self._split) :]
        named = [own[name]._replace(states=life.states) for name, life in zip(self._split, lives, strict=True)]
        own |= {name: own[name]._replace(id=name + CAPACITY) for name in self._split}
        return [*own.values(), *named]

    @cached_property
    def structure(self) -> Structure:
        """Each component's states have their probabilities over all scenarios."""
        import numpy as np

        shape, shares = self.shape.structure, [float(weight.upper) for weight in self.weights]
        ids = tuple(part.id for part in self.components)
        timed = frozenset(new for old, new in zip(shape.ids, ids, strict=True) if old in shape.timed)
        chances = [[part.states.probabilities for part in each.components] for each in self._alike]

        def having(probabilities: Sequence[Sequence[float]]) -> Structure:
            pairs = zip(shape.states, probabilities, strict=True)
            states = tuple(States(own.capacities, tuple(new)) for own, new in pairs)
            return replace(shape, ids=ids, timed=timed, states=states)

        overall = having([np.dot(shares, own).tolist() for own in zip(*chances, strict=True)])
        return replace(overall, blended_by="scenarios", cases=tuple(zip(shares, map(having, chances), strict=True)))

    def fixed(self, states: Mapping[int, int]) -> Self:
        if not self.is_uniform:
            raise ModelError("scenarios", "they change capacities, so a component cannot be held in one state")
        return super().fixed(states)

    def at_once(self, budget: Budget) -> TermStatus | None:
        statuses = []
        for variant in self.variants:
            if (status := variant.at_once(budget)) is None:
                return None
            statuses.append(status)
        return mixed(self.weights, statuses)

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        diagram_cache = diagram_cache if self.is_uniform else None
        return Mixture(
            self.weights, [each.term(settings, seconds / len(self.variants), diagram_cache) for each in self.variants]
        )

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        each = [variant.target_terms(settings) or () for variant in self.variants]
        return [Mixture(self.weights, terms) for terms in zip(*each, strict=True)] if all(each) else None

    def throughput(self) -> Throughput:
        from bddrel.systems.layers.blended_throughput import BlendedThroughput

        return BlendedThroughput(self.model, [each.throughput() for each in self.variants])

    def outline(self, marked: Sequence[str]) -> AnyOutline | None:
        owners = {name + CAPACITY: name for name in self._split}
        return self.variants[0].outline(list({owners.get(name, name): None for name in marked}))

    def likely_cuts(self, budget: Budget) -> Cuts | None:
        """The likeliest of each scenario, with their probabilities over all."""
        from bddrel.engines.selection.cuts import Cuts

        ids = [part.id for part in self.components]
        laws = [{name: part.states for name, part in zip(ids, each.components, strict=True)} for each in self._alike]
        best = [[_best_state(part.states) for part in each.components] for each in self._alike]
        highest, result = list(map(max, zip(*best, strict=True))), Cuts()
        result.finished = True
        for place, variant in enumerate(self._alike):
            share = copy(budget)
            share.deadline = monotonic() + budget.seconds_left / (len(self.variants) - place)
            # A scenario's own cuts leave out what is always down in it, and then are no cuts in the others.
            is_at_best = best[place] == highest and not self._split
            if (found := variant.likely_cuts(share) if is_at_best else self._whole_cuts(variant, share)) is None:
                return None
            result.finished &= found.finished
            for capacities, _ in found.likeliest():
                chances = (weight * _chance(capacities, own) for weight, own in zip(self.weights, laws, strict=True))
                if (chance := sum(chances, ZERO)).upper:
                    result.add(capacities, chance)
        return result

    def _whole_cuts(self, variant: System, budget: Budget) -> Cuts | None:
        """Cuts that hold in every scenario, with those that are likely in this one first."""
        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.cuts import Cuts, can_set_up

        if self.non_coherence:
            return None
        cuts, parts = Cuts(), self.components
        if can_set_up(len(parts), budget):
            (finder, leads), members = variant.point_search(Side.UPPER, budget), [(part.id,) for part in parts]
            cuts.finished = cuts.collect(finder, members, lambda n, s: parts[n].states.capacities[s], budget, leads)
        return cuts


def _best_state(states: States) -> int:
    return max(state for state, chance in enumerate(states.probabilities) if chance)


def _chance(cut: Mapping[tuple[str, ...], Decimal], laws: Mapping[str, States]) -> Interval:
    """That in each run of components in series, one is at or below the capacity."""
    whole, roundings = 1.0, 0
    for run, most in cut.items():
        low, clear = 0.0, 1.0
        for name in run:
            pairs = list(zip(*laws[name], strict=True))
            low += clear * math.fsum(chance for capacity, chance in pairs if capacity <= most)
            clear *= math.fsum(chance for capacity, chance in pairs if capacity > most)
        if not low:
            return ZERO
        whole, roundings = whole * low, roundings + ROUNDINGS_PER_MEMBER * len(run)
    return Interval.around(whole, roundings)
