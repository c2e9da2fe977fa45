"""What a varying demand adds to a result: the hours a year in which it is not met, and the energy not served."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from bddrel.analyses.columns import json_value
from bddrel.analyses.phrases import interval_text
from bddrel.core.interval import Interval
from bddrel.model.base import Model
from bddrel.model.networks.demand_values import HOURS_PER_YEAR
from bddrel.model.networks.network import Network
from bddrel.model.values import decimal_of

MOST_LEVELS = 4000  # of the flow, in the sum for the energy
_POWERS = ("W", "kW", "MW", "GW")


class LossOfLoad(NamedTuple):
    """The measures of adequacy that follow from a varying demand, in `Result.loss_of_load`.

    Attributes:
        hours_per_year: The loss-of-load expectation (LOLE), which is Q times the hours in a year.
        energy_not_served: The expected shortfall times the hours in a year (EENS), such as MWh if flows are in MW.
            None in a sweep's rows, and while the work goes on.
        hours_in_year: The length of that year.
        flow_unit: The unit of the capacities and the demand, if the files name one.
    """

    hours_per_year: Interval
    energy_not_served: Interval | None
    hours_in_year: Decimal
    flow_unit: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The measures as they stand in a result's JSON."""
        return json_value(self._asdict())

    def lines(self, *, exact: bool) -> list[tuple[str, str]]:
        """The measures as (label, text) pairs, for a person.

        Args:
            exact: Whether to show one number where the interval is only as wide as rounding needs.
        """
        hours = interval_text(self.hours_per_year, exact=exact)
        lines = [("Loss of load (LOLE)", f"{hours} hours in a year of {self.hours_in_year:,f} hours")]
        if energy := self.energy_not_served:
            text = interval_text(energy, exact=exact and energy.relative_gap < 1e-9)
            flow = self.flow_unit or "the unit of flow"
            unit = f" {flow}h a year" if flow in _POWERS else f" a year, in {flow} times hours"
            lines.append(("Energy not served (EENS)", text + unit))
        return lines


def loss_of_load(model: Network, unreliability: Interval) -> LossOfLoad:
    """The measures that follow from Q alone."""
    hours = model.hours_per_year or HOURS_PER_YEAR
    return LossOfLoad(unreliability * hours, None, hours, model.metadata.flow_unit)


def energy_not_served(model: Network, bounds_of: Callable[[Model, int], Interval]) -> Interval:
    """The expected shortfall in a year. `bounds_of` is given a model and the number that are left, and bounds its Q.

    The mean of max(0, demand − flow) is the integral over x of P(flow < x) P(demand > x). That is the mean demand times
    the Q of the same network, under a demand whose density is in proportion to P(demand > x).
    """
    from bddrel.model.networks.varying_demand import at_peak_demand
    from bddrel.systems.variants.throughput import Throughput

    unit = Throughput(at_peak_demand(model)).unit
    step = unit * math.ceil(Fraction(max(model.demands)) / unit / MOST_LEVELS)
    weights = _weights(model.demands, step)
    mean_demand = sum(weights)

    def under(offset: Fraction, left: int) -> Interval:
        demands = {decimal_of(n * step + offset): decimal_of(weight / mean_demand) for n, weight in enumerate(weights)}
        return bounds_of(replace(model, demands=demands, demand=max(demands), max_unreliability=None), left)

    # Within a step, P(flow < x) lies between its values one unit after the step's start, and at its end.
    most = under(step, 1 + (step > unit))
    least = under(unit, 1) if step > unit else most
    return Interval(least.lower, most.upper) * mean_demand * (model.hours_per_year or HOURS_PER_YEAR)


def _weights(demands: Mapping[Decimal, Decimal], step: Fraction) -> list[Fraction]:
    """The integral of P(demand > x) over each step, from 0 to the peak."""
    count = math.ceil(Fraction(max(demands)) / step)
    ending, inside = [Fraction(0)] * (count + 1), [Fraction(0)] * (count + 1)
    for demand, probability in demands.items():
        whole, rest = divmod(Fraction(demand), step)
        ending[whole] += Fraction(probability)
        inside[whole] += Fraction(probability) * rest
    total = beyond = sum(ending, Fraction(0))
    weights = []
    for place in range(count):
        beyond -= ending[place]
        weights.append((beyond * step + inside[place]) / total)
    return weights
