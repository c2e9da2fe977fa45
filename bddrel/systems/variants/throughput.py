"""The largest flow through a network, whatever the demand: which values it can take in any variant of the model."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from time import monotonic
from typing import cast

from bddrel.core.errors import ModelError
from bddrel.engines.flows.possible_flows import PossibleFlows, possible_flows_of
from bddrel.engines.graphs.graph import capacity_unit, common_unit
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.networks.network import Network
from bddrel.model.values import ZERO, decimal_of
from bddrel.systems.families import NO_SINGLE_FLOW, HasFlow, HasPhases
from bddrel.systems.system import system_of
from bddrel.systems.variants.expansion import midpoint_variants_of


class Throughput:
    """The largest flow of a model. In a binary network, each link carries 1.

    The flows that can occur are those of any scenario. With ranges they are taken at the midpoint, since some flows
    may occur at neither corner.

    Attributes:
        demand: The model's own demand.
        max_demand: The top of the model's range of demands, or None.
        unit: Every flow is a whole multiple of this.
        warnings: Those of the model as a flow network.
    """

    def __init__(self, model: Model) -> None:
        """Find the model's flow networks. Raises ModelError if the model has no single flow."""
        systems = _flow_systems(model)
        if systems[0].flow_network().demand is None:
            model = with_overrides(model, demand=1)
            systems = _flow_systems(model)
        self._model, self._route = cast(Network, model), systems[0].flow_route()
        self._networks = [system.flow_network() for system in systems]
        self._units = list(map(capacity_unit, self._networks))
        self.demand, self.max_demand, self.warnings = self._model.demand or ZERO, self._model.max_demand, model.warnings
        self.unit = common_unit(map(decimal_of, self._units)) if self._units[1:] else self._units[0]

    def flows(self, deadline: float) -> PossibleFlows:
        """The flows, in multiples of `unit`, as far as a search until `deadline` can tell them."""
        if not self._networks[1:]:
            return possible_flows_of(self._networks[0], deadline)
        found: set[int] = set()
        spans: list[tuple[int, Sequence[int]]] = []
        for place, (network, unit) in enumerate(zip(self._networks, self._units, strict=True)):
            own = possible_flows_of(network, monotonic() + (deadline - monotonic()) / (len(self._networks) - place))
            scale = int(Fraction(unit) / self.unit)
            found.update(scale * flow for flow in own.found)
            spans.append((scale, own.possible))
        if any(isinstance(possible, range) for _, possible in spans):
            ends = [scale * possible[end] for scale, possible in spans for end in (0, -1)]
            return PossibleFlows(frozenset(found), range(min(ends), max(ends) + 1))
        return PossibleFlows(frozenset(found), sorted({scale * flow for scale, possible in spans for flow in possible}))

    def carrying(self, demand: Decimal) -> Model:
        """The model that works when the flow reaches this demand. It keeps the ranges, scenarios and risks."""
        return replace(self._model, demand=demand, max_demand=None, max_unreliability=None)

    def question(self) -> str:
        """What `levels` asks, as a sentence."""
        return f"How large a flow can pass {self._route}."


def _flow_systems(model: Model) -> list[HasFlow]:
    """The system of each scenario, at the midpoint of any ranges."""
    systems = midpoint_variants_of(model).map(system_of)
    if isinstance(systems.first, HasPhases):
        raise ModelError("model", "levels need one demand, and a mission has one for each phase; use `bound`")
    if not isinstance(systems.first, HasFlow):
        raise ModelError("model", NO_SINGLE_FLOW)
    return cast(list[HasFlow], list(systems))
