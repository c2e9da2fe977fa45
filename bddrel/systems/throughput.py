"""The largest flow from a network's source to its target, whatever the demand."""

from copy import copy
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self

from bddrel.engines.flows.possible_flows import PossibleFlows, possible_flows_of
from bddrel.engines.graphs.graph import capacity_unit
from bddrel.model.base import Model
from bddrel.model.networks.network import Network


class Throughput:
    def __init__(self, network: Network, plain: Network | None = None, route: str = "") -> None:
        """For a network with several sources or targets, `plain` has them joined, and `route` names them."""
        assert network.demand is not None
        self._network, self._plain = network, plain or network
        self._route = route or "from “{}” to “{}”".format(*network.terminals)
        self.demand, self.max_demand = network.demand, network.max_demand  # the model's own
        self.unit = capacity_unit(self._plain)  # every flow is a whole number of these
        self.warnings = network.warnings

    def flows(self, deadline: float) -> PossibleFlows:
        return possible_flows_of(self._plain, deadline)

    def carrying(self, demand: Decimal) -> Model:
        """The model that works when the flow reaches this demand."""
        return replace(self._network, demand=demand, max_demand=None, max_unreliability=None)

    def stated_by(self, model: Any) -> Self:
        """The same, where `model` is the user's own, whose dependence the network has in its risks."""
        result = copy(self)
        result._network, result.warnings = model, model.warnings
        return result

    def question(self) -> str:
        return f"How large a flow can pass {self._route}."
