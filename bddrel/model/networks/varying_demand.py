"""A demand that varies, as a network with a fixed demand and one more link.

The flow meets the demand exactly when the flow, plus what the demand is below its peak, meets the peak. So a link from
the source to the target that carries that difference gives the same Q, and every engine can take it.
"""

import math
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar, cast

from bddrel.core.errors import ModelError
from bddrel.model.base import Model
from bddrel.model.laws import as_law
from bddrel.model.networks.ends import Ends
from bddrel.model.networks.network import Network, SupplyNetwork
from bddrel.model.types import Link
from bddrel.model.values import EXACT, ZERO, decimal_of

M = TypeVar("M", bound=Model)


def require_one_demand(model: Model) -> None:
    """Raise ModelError if the model's demand varies."""
    if model.demand_distribution():
        raise ModelError(
            "demand", "this needs one demand, and the model's varies; give one (--demand), or use `bound` or `exact`"
        )


def at_peak_demand(model: M) -> M:
    """The model with the greatest of its demands as its only one."""
    return cast(M, replace(cast(Network, model), demands={})) if model.demand_distribution() else model


def demand_link_id(model: Model) -> str | None:
    """The id of the link that `with_demand_as_link` adds, or None if it adds none."""
    if not model.demand_distribution():
        return None
    name, taken = "demand", [*model.spare_ids(), *(part.id for part in model.parts()), *model.dependence.risk_members()]
    while any(other.startswith(name) for other in taken):
        name += "'"
    return name


def with_demand_as_link(model: Model) -> Model:
    """The equal network with a fixed demand, for a model that has no scenarios. Any other model stays as it is."""
    name = demand_link_id(model)
    return model if name is None else _with_link(cast(Network, model), name)


def _with_link(model: Network, name: str) -> Network:
    unit, by_level = _flow_unit(model), defaultdict[Decimal, Decimal](Decimal)
    for demand, probability in model.demands.items():  # rounded up, since every flow is a multiple of the unit
        level = EXACT.multiply(math.ceil(Fraction(demand) / Fraction(unit)), unit)
        by_level[level] = EXACT.add(by_level[level], probability)
    peak, is_directed = max(by_level), any(link.directed for link in model.links)
    law = as_law(
        {"capacity": {EXACT.subtract(peak, level): by_level[level] for level in sorted(by_level, reverse=True)}}
    )
    states, fixed = law.states(ZERO), replace(model, demand=peak, demands={})
    if not isinstance(model, SupplyNetwork) and {node.id for node in model.nodes}.isdisjoint(model.terminals):
        return replace(
            fixed, links=(*model.links, Link(name, model.terminals[0], model.terminals[1], is_directed, law, states))
        )
    # The link must pass by whatever limits the sources and the targets, so it gets ends of its own.
    ends = model.ends if isinstance(model, SupplyNetwork) else Ends(model.terminals[:1], model.terminals[1:])
    source, target = f"{name} source", f"{name} target"
    needs = {**ends.needs, target: peak} if ends.needs else {}
    return fixed.recast(
        SupplyNetwork,
        node_ids=(*model.node_ids, source, target),
        links=(*model.links, Link(name, source, target, is_directed, law, states)),
        terminals=(),
        ends=Ends((*ends.sources, source), (*ends.targets, target), ends.supplies, needs),
    )


def _flow_unit(network: Network) -> Decimal:
    """An amount of which every flow is a whole multiple, in a network that has no scenarios."""
    amounts = {capacity for part in network.parts() for capacity in part.states.capacities if capacity.is_finite()}
    if isinstance(network, SupplyNetwork):
        amounts |= {*network.ends.supplies.values(), *network.ends.needs.values()}
    fractions = [Fraction(amount) for amount in amounts if amount.is_finite()]
    top, bottom = math.gcd(*(own.numerator for own in fractions)), math.lcm(*(own.denominator for own in fractions))
    return decimal_of(Fraction(top or 1, bottom))
