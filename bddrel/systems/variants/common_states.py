"""One list of states for each component in all scenarios, where those give it different capacities.

Points and cuts are about the whole model, so a state must mean the same in every scenario. In a mission, the state of
a component that fails in time is the number of phases that it lasts, and says nothing of its capacity. If the
scenarios change that capacity, the component becomes two: its life, and its capacity while it is up.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal

from bddrel.model.base import Model
from bddrel.model.causes.dependence import SharedRisk
from bddrel.model.laws import PERFECT, Law, LawKeys
from bddrel.model.types import Component, Link
from bddrel.model.values import ONE, ZERO
from bddrel.model.variants import with_causes_as_risks, with_laws

CAPACITY_SUFFIX = ".capacity"  # added to the id of such a component, to name its capacity


def changing_capacities(models: Sequence[Model]) -> set[str]:
    """The ids of the components whose states do not mean the same in all these models."""
    meanings = defaultdict(set)
    for model in models:
        for part in model.parts():
            meanings[part.id].add((part.states.capacities, model.fails_in_phases(part)))
    return {name for name, own in meanings.items() if len(own) > 1}


def with_common_states(models: Sequence[Model], changing: Collection[str]) -> tuple[list[Model], list[str]]:
    """Equal models that all list the same states, and the ids of the components that have become two.

    The life of each such component becomes a shared risk. Those come last among the risks, in the order of the ids.
    """
    parts = ((model, part) for model in models for part in model.parts() if part.id in changing)
    split = list({part.id: None for model, part in parts if model.fails_in_phases(part)})
    models = [_with_lives_apart(with_causes_as_risks(model), split) for model in models]
    listed: dict[str, set[Decimal]] = defaultdict(set)
    for part in (part for model in models for part in model.parts() if part.id in changing):
        listed[part.id].update(part.states.capacities)

    def widened(part: Link | Component) -> LawKeys:
        own = dict(zip(part.states.capacities, map(Decimal, part.states.probabilities), strict=True))
        return {"capacity": {capacity: own.get(capacity, ZERO) for capacity in sorted(listed[part.id])}}

    return [with_laws(model, {p.id: widened(p) for p in model.parts() if p.id in changing}) for model in models], split


def _with_lives_apart(model: Model, names: Sequence[str]) -> Model:
    """The model with the life of each named component moved into a shared risk that has only that member."""
    parts, risks = {part.id: part for part in model.parts()}, list(model.dependence.shared_risks)
    capacities: dict[str, LawKeys] = {}
    for name in names:
        life: Law = PERFECT
        if model.fails_in_phases(part := parts[name]):
            life = part.law.without_capacity()
            capacities[name] = {"capacity": {part.states.capacities[-1]: ONE}}
        risks.append(SharedRisk(f" life of {name}", life, model.states_of(life), (name,)))  # no id begins with a space
    return with_laws(replace(model, dependence=replace(model.dependence, shared_risks=tuple(risks))), capacities)
