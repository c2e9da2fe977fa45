"""Bounds on a network whose flow must lie between `demand` and `max_demand`.

Q is the probability of missing the demand, plus that of reaching the first level above the range. Each is a plain flow
problem. See "When a run stops" in docs/methods/README.md.
"""

import math
from dataclasses import replace
from fractions import Fraction

from bddrel.core.bounds import between
from bddrel.core.settings import Settings
from bddrel.engines.graphs.graph import capacity_unit, least_excess_flow
from bddrel.engines.network_plans import flow_range_plan, network_plan
from bddrel.model.networks.network import Network
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms, combined_stop_reason
from bddrel.scheduler.subproblem import Subproblem

# R is a difference; if it is this many times smaller than its terms, one more scan sums it directly.
MOST_CANCELLATION = 100


class FlowRange(Term):
    """A term that combines the sub-problems of the two demands, and a scan of the range itself where R is tiny."""

    def __init__(self, network: Network, settings: Settings, seconds: float) -> None:
        super().__init__()
        assert network.demand is not None
        above = replace(network, demand=least_excess_flow(network))
        self.sides = [Subproblem(network_plan(side, settings), seconds / 2) for side in (network, above)]
        units = math.ceil(Fraction(network.demand) / capacity_unit(network))
        self.range_scan = Subproblem(flow_range_plan(above, units), seconds / 2)
        self.working_on = self.sides
        for subproblem in (*self.sides, self.range_scan):
            subproblem.with_goal(listener=self._update)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return [(subproblem, subproblem.status.bounds.width) for subproblem in self.working_on]

    def _update(self, _: TermStatus) -> None:
        """Combine the latest bounds of the sub-problems, and publish the result."""
        status, (enough, excess) = self.status, (side.status for side in self.sides)
        bounds = between(enough.bounds, excess.bounds)
        terms = min(enough.bounds.reliability.lower, excess.bounds.unreliability.lower)
        if bounds.exact and MOST_CANCELLATION * bounds.reliability.lower < terms:
            bounds, self.working_on = replace(bounds, exact=False), [self.range_scan]
        status.bounds &= bounds & self.range_scan.status.bounds
        if enough.bounds.unreliability.upper >= excess.bounds.reliability.upper:
            status.lower_method, status.upper_method = enough.lower_method, enough.upper_method
        else:
            status.lower_method, status.upper_method = excess.upper_method, excess.lower_method
        status.warnings = [*enough.warnings, *excess.warnings, *self.range_scan.status.warnings]
        endings = [subproblem.status.stopped for subproblem in self.working_on]
        self.publish(combined_stop_reason(endings) if all(endings) else None)
