"""The flow that a network must carry, and whether it is a flow network at all."""

from decimal import Decimal
from operator import attrgetter
from typing import Any

from bddrel.model.base import Reading
from bddrel.model.laws import gives_capacity
from bddrel.model.networks.ends import Ends, demand_of
from bddrel.model.types import Component, Link

_LAW = attrgetter("law")


def read_demand(
    parts: tuple[Link | Component, ...], terminal_count: int, ends: Ends | None, reading: Reading
) -> tuple[Decimal | None, dict[Decimal, Decimal]]:
    """The flow that the network must carry, or None if it is not a flow network; and its distribution, if it varies.

    The first is then the peak.
    """
    settings, findings = reading.settings, reading.findings
    (demand, demands), most = _peak_and_distribution(settings.get("demand")), settings.get("max_demand")
    amounts = "supplies" if ends and ends.supplies else "capacities" * any(map(gives_capacity, map(_LAW, parts)))
    if ends and ends.needs:
        stated, demand = demand, demand_of(ends, demand, reading.overrides, findings)
        demands = demands if demand is stated else {}
    elif "demand" not in settings and (most is not None or amounts):
        demand, demands = _peak_and_distribution(settings["fallbacks"].get("demand"))
        if demand is None:
            reason = f"{amounts} make this a flow network" if most is None else "`max_demand` is the top of a range"
            needs = ", or what each target needs, as in `targets: {a: 30, b: 50}`" if ends else ""
            findings.add_error((), f"{reason}: give `demand` (--demand), the flow that must get through{needs}")
        elif most is not None:
            demand = min(demand, most)
    if demand is not None and terminal_count > 2:
        findings.add_error(("demand",), f"a flow needs one source and one target, not {terminal_count:,} terminals")
    if demands and most is not None:
        findings.add_error(("max_demand",), "a range of flows needs one `demand`, and not a distribution")
    elif demand is not None and most is not None and most < demand:
        findings.add_error(("max_demand",), f"`max_demand` is {most:f}, below the `demand` of {demand:f}")
    return demand, demands


def _peak_and_distribution(demand: Any) -> tuple[Decimal | None, dict[Decimal, Decimal]]:
    return (max(demand), demand) if isinstance(demand, dict) else (demand, {})
