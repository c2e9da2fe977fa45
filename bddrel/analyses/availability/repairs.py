"""Repaired components in the steady state: how much of the time each is down, and how often it fails."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from bddrel.analyses.between_corners import corner_ratio
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.flights import require_no_flights
from bddrel.model.laws import LawRefusalError, Repair
from bddrel.model.laws.stated import fixed_law
from bddrel.model.networks.varying_demand import require_one_demand
from bddrel.model.types import first_with_each_law
from bddrel.model.values import decimal_of
from bddrel.model.variants import law_owners, with_causes_as_risks, with_laws
from bddrel.systems import Variants, system_of, variants_of
from bddrel.systems.families import require_no_phases

# A law's repairs, and the share of its failures that a member or an event of a common cause has.
_SharedRepair = tuple[Repair, Fraction]


class Cycle(NamedTuple):
    """How much of the time a component is down in the steady state, and how often it fails."""

    down: Decimal  # the share of the time
    frequency: Decimal  # failures in a unit of time


class Steady(NamedTuple):
    """A model with fixed probabilities, and the cycle of each component or risk that fails and is repaired."""

    model: Model
    cycles: Mapping[str, Cycle]
    corner_ratio: float = 1.0  # with the other corner, if there are ranges

    def with_down(self, down: Mapping[Cycle, Decimal]) -> Model:
        """The model with another probability of being down for each cycle."""
        return _with_down(self.model, {name: down[cycle] for name, cycle in self.cycles.items()})


def steady_variants(model: Model) -> Variants[Steady]:
    """The steady state of each of the model's variants.

    Raises ModelError if something can fail and is not repaired, or if the system is non-coherent.
    """
    require_no_flights(checked_model(model), "steady state")
    require_one_demand(model)
    models = variants_of(model).distinct()
    require_no_phases(system_of(models.first), "steady state")
    model.require_monotone("a repair can fail it, and it has no failure frequency here")
    return Variants(models.weights, list(map(_at_corners, models.map(with_causes_as_risks).scenarios)))


def _at_corners(models: Sequence[Model]) -> list[Steady]:
    """The steady state of a model at its best and its worst corner, or of the one model if there are no ranges.

    Failures are rarest with the best rate and the worst repairs, and commonest the other way round.
    """
    repairs = list(map(_repairs, models))
    result = []
    for model, own, other in zip(models, repairs, reversed(repairs), strict=True):
        cycles = {name: _cycle(repair, other.get(name, repair)) for name, repair in own.items()}
        steady = _with_down(model, {name: cycle.down for name, cycle in cycles.items()})
        result.append(Steady(steady, {name: cycle for name, cycle in cycles.items() if cycle.frequency}))
    if len(result) == 1:
        return result
    factor = corner_ratio(*(system_of(each.model) for each in result))
    return [each._replace(corner_ratio=factor) for each in result]


def _repairs(model: Model) -> dict[str, _SharedRepair]:
    """By id, the repairs of each component or risk that does not stay in one state for ever."""
    owners = law_owners(model)
    by_law: dict[int, _SharedRepair] = {}
    for owner in first_with_each_law(owners):
        try:
            if repair := owner.law.steady_repair():
                by_law[id(owner.law)] = repair, Fraction(owner.law.get("share", 1))
        except LawRefusalError as refusal:
            raise refusal.naming(owner.id) from None
    return {owner.id: by_law[id(owner.law)] for owner in owners if id(owner.law) in by_law}


@lru_cache(maxsize=1024)
def _cycle(own: _SharedRepair, at_other_corner: _SharedRepair) -> Cycle:
    """A component's cycle. Its frequency takes the repair time from the other corner, which makes it a bound."""
    repair, share = own
    rate, time = Fraction(repair.failure_rate), Fraction(repair.mean_repair_time)
    other_time = Fraction(at_other_corner[0].mean_repair_time)
    down, frequency = share * rate * time / (1 + rate * time), share * rate / (1 + rate * other_time)
    return Cycle(decimal_of(down), decimal_of(frequency))


def _with_down(model: Model, down: Mapping[str, Decimal]) -> Model:
    law = cache(fixed_law)
    changing = (owner for owner in law_owners(model) if owner.id in down)
    return with_laws(model, {owner.id: law(down[owner.id], owner.law.get("capacity")) for owner in changing})
