"""Repaired components in the steady state: how much of the time each is down, and how often it fails."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from bddrel.analyses.between_corners import corner_ratio
from bddrel.analyses.cases import Cases
from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.components.laws import needs_mission_time, repair_key
from bddrel.model.types import Law
from bddrel.model.values import decimal_of
from bddrel.model.variants import law_owners, with_causes_as_risks, with_laws
from bddrel.systems.system import kind_system, system_of


class Repair(NamedTuple):
    failure_rate: Fraction
    mean_repair_time: Fraction
    share: Fraction  # of those failures, for a member or an event of a common cause


class Cycle(NamedTuple):
    down: Decimal  # the share of the time
    frequency: Decimal  # failures in a unit of time


class Steady(NamedTuple):
    """A model with fixed probabilities, and the cycle of each component or risk that fails and is repaired."""

    model: Model
    cycles: Mapping[str, Cycle]
    corner_ratio: float = 1.0  # with the other corner, if there are ranges

    def with_down(self, down: Mapping[Cycle, Decimal]) -> Model:
        """With another probability of being down for each cycle."""
        return _with_down(self.model, {name: down[cycle] for name, cycle in self.cycles.items()})


def steady_cases(model: Model) -> Cases[Steady]:
    """Raises ModelError if something can fail and has no repair law, or the system can gain by a failure."""
    kind_system(model).require_no_end("steady state")
    system_of(model).require_monotone("a repair can fail it, and it has no failure frequency here")
    models = Cases.of(model).map(with_causes_as_risks)
    return Cases(models.weights, list(map(_at_corners, models.scenarios)))


def _at_corners(models: Sequence[Model]) -> list[Steady]:
    """Failures are rarest with the best rate and the worst repairs, and commonest the other way round."""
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


def _repairs(model: Model) -> dict[str, Repair]:
    by_law: dict[int, Repair | None] = {}
    for owner in law_owners(model):
        if id(owner.law) not in by_law:
            by_law[id(owner.law)] = _repair(owner)
    return {owner.id: repair for owner in law_owners(model) if (repair := by_law[id(owner.law)])}


def _repair(owner: Any) -> Repair | None:
    """None for what stays in one state for ever."""
    law: Law = owner.law
    if "mttr" in law or law.get("repair_rate"):
        rate = 1 / Fraction(law["mttf"]) if "mttf" in law else Fraction(law["failure_rate"])
        time = Fraction(law["mttr"]) if "mttr" in law else 1 / Fraction(law["repair_rate"])
        if rate and not time:
            raise ModelError("model", f"{shown(owner.id)} is repaired in no time; give it an `mttr` above 0")
        return Repair(rate, time, Fraction(law.get("share", 1)))
    if "periodic_test" in law:
        cause = "is down as its `periodic_test` comes and goes, and has no steady state; `bound` gives Q at one time"
        raise ModelError("model", f"{shown(owner.id)} {cause}")
    is_timeless = not needs_mission_time(law) or law.get("failure_rate") == 0
    if is_timeless and sum(map(bool, owner.states.probabilities)) == 1:
        return None
    if key := repair_key(law):
        cause = f"gives only its `{key}`, which does not say how often it fails; give `mttf` and `mttr`, or use `bound`"
        raise ModelError("model", f"{shown(owner.id)} {cause}")
    raise ModelError(
        "model",
        f"{shown(owner.id)} has no repair law; give it `mttr` with a `failure_rate` or `mttf`, or a `repair_rate`",
    )


@lru_cache(maxsize=1024)
def _cycle(own: Repair, other: Repair) -> Cycle:
    rate, time, share = own
    down, frequency = share * rate * time / (1 + rate * time), share * rate / (1 + rate * other.mean_repair_time)
    return Cycle(decimal_of(down), decimal_of(frequency))


def _with_down(model: Model, down: Mapping[str, Decimal]) -> Model:
    @cache
    def law(chance: Decimal, capacity: Decimal | None) -> Law:
        return {"unreliability": chance} | ({} if capacity is None else {"capacity": capacity})

    changing = (owner for owner in law_owners(model) if owner.id in down)
    return with_laws(model, {owner.id: law(down[owner.id], owner.law.get("capacity")) for owner in changing})
