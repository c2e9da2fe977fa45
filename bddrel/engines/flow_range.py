"""A flow between `demand` and `max_demand`, as a formula of two demands."""

import math
from dataclasses import replace
from fractions import Fraction

from bddrel.core.bounds import between
from bddrel.core.settings import Settings
from bddrel.engines.graphs.graph import capacity_unit, least_excess_flow
from bddrel.engines.network_plans import flow_range_plan, network_plan
from bddrel.model.networks.network import Network
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms, least_settled
from bddrel.scheduler.subproblem import Subproblem

MOST_CANCELLATION = 100  # in R, which is a difference


class FlowRange(Term):
    """The flow is out of range when it misses the demand, or reaches the first level above the range."""

    def __init__(self, network: Network, settings: Settings, seconds: float) -> None:
        super().__init__()
        assert network.demand is not None
        above = replace(network, demand=least_excess_flow(network))
        self.sides = [Subproblem(network_plan(side, settings), seconds / 2) for side in (network, above)]
        units = math.ceil(Fraction(network.demand) / capacity_unit(network))
        self.band = Subproblem(flow_range_plan(above, units), seconds / 2)
        self.needed = self.sides
        for subproblem in (*self.sides, self.band):
            subproblem.with_goal(listener=self._hear)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return [(subproblem, subproblem.status.bounds.width) for subproblem in self.needed]

    def _hear(self, _: TermStatus) -> None:
        status, (enough, excess) = self.status, (side.status for side in self.sides)
        bounds = between(enough.bounds, excess.bounds)
        terms = min(enough.bounds.reliability.lower, excess.bounds.unreliability.lower)
        if bounds.exact and MOST_CANCELLATION * bounds.reliability.lower < terms:
            bounds, self.needed = replace(bounds, exact=False), [self.band]
        status.bounds &= bounds & self.band.status.bounds
        if enough.bounds.unreliability.upper >= excess.bounds.reliability.upper:
            status.lower_method, status.upper_method = enough.lower_method, enough.upper_method
        else:
            status.lower_method, status.upper_method = excess.upper_method, excess.lower_method
        status.warnings = [*enough.warnings, *excess.warnings, *self.band.status.warnings]
        endings = [subproblem.status.stopped for subproblem in self.needed]
        self.publish(least_settled(endings) if all(endings) else None)
