"""The largest flow from a network's source to its target, whatever the demand."""

from dataclasses import replace
from decimal import Decimal

from bddrel.engines.flows.possible_flows import Flows, flows_of
from bddrel.engines.graphs.graph import capacity_unit
from bddrel.model.base import Model
from bddrel.model.network import Network


class Throughput:
    def __init__(self, network: Network) -> None:
        assert network.demand is not None
        self._network = network
        self.demand, self.max_demand = network.demand, network.max_demand  # the model's own
        self.unit = capacity_unit(network)  # every flow is a whole number of these
        self.warnings = network.warnings

    def flows(self, deadline: float) -> Flows:
        return flows_of(self._network, deadline)

    def carrying(self, demand: Decimal) -> Model:
        """The model that works when the flow reaches this demand."""
        return replace(self._network, demand=demand, max_demand=None, max_unreliability=None)

    def question(self) -> str:
        return "How large a flow can pass from “{}” to “{}”.".format(*self._network.terminals)
