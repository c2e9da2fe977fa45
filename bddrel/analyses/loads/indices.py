"""How often and how long each target is without service, and the means over targets that utilities report."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from bddrel.analyses.availability.measures import MINUTES_A_YEAR, mean_duration, per_year
from bddrel.analyses.columns import json_value
from bddrel.analyses.phrases import cell_text
from bddrel.core.interval import ZERO, Interval
from bddrel.model.base import Load

HOURS_A_YEAR = 8760.0
LEFT_OUT = (
    "SAIFI, SAIDI and CAIDI leave out breakers and switching: here a fault interrupts only the targets that it cuts "
    "off. A utility's own figures count all that a breaker trips too, so they can be much higher."
)


class TargetInterruptions(NamedTuple):
    """How much of the time and how often one target is without service, in the steady state."""

    unavailability: Interval
    frequency: Interval


@dataclass(frozen=True)
class Indices:
    """Means over the targets of a repaired network, in `Loads.indices`.

    Attributes:
        weighted_by: "customers" if the nodes give them, else "need" in a flow network, else "targets" (all alike).
        time_unit: The model's unit of time, or None.
        failure_frequency: Interruptions in one unit of time.
        saifi: Interruptions a year, if the model names a unit of time.
        saidi: Minutes without service a year.
        caidi: The mean length of an interruption, in the unit of time.
        energy_not_served: In a flow network, the unserved demand times the 8,760 hours of a year: MWh for MW.
    """

    weighted_by: str
    time_unit: str | None
    failure_frequency: Interval
    saifi: Interval | None
    saidi: Interval
    caidi: Interval
    energy_not_served: Interval | None

    @classmethod
    def of(
        cls,
        loads: Sequence[Load],
        services: Sequence[TargetInterruptions],
        unserved: Interval | None,
        time_unit: str | None,
    ) -> "Indices":
        """The weighted means of the targets' interruptions. `unserved` is a flow network's mean unserved demand."""
        basis, weights = _weights(loads)
        total = sum(weights)
        shares = [weight / total for weight in weights]
        down, frequency = (sum(map(Interval.__mul__, each, shares), ZERO) for each in zip(*services, strict=True))
        minutes, energy = down * MINUTES_A_YEAR, unserved and unserved * HOURS_A_YEAR
        return cls(
            basis, time_unit, frequency, per_year(frequency, time_unit), minutes, mean_duration(down, frequency), energy
        )

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that the indices add to the result's JSON."""
        return json_value(vars(self)) | {"indices_leave_out": LEFT_OUT}

    def lines(self, *, exact: bool) -> list[tuple[str, str]]:
        """The indices as (label, text) pairs, for a person.

        Args:
            exact: Whether to give each as one number.
        """
        text = partial(cell_text, exact=exact)
        who = {"customers": "a customer", "need": "a unit of need", "targets": "a target"}[self.weighted_by]
        often = f"{text(self.saifi)} a year" if self.saifi else f"{text(self.failure_frequency)} in a unit of time"
        energy = self.energy_not_served
        return [
            ("SAIFI", f"{often}: the interruptions of {who}, on average"),
            ("SAIDI", f"{text(self.saidi)} minutes a year"),
            ("CAIDI", f"{text(self.caidi)} {self.time_unit or 'units of time'} for each interruption"),
            ("Not counted", LEFT_OUT),
            *(
                [("Energy not served", f"{text(energy)} a year, in hours times the unit of the demand")]
                if energy
                else []
            ),
        ]


def _weights(loads: Sequence[Load]) -> tuple[str, list[Fraction]]:
    """What the targets are weighted by, and the weight of each target."""
    for basis in ("customers", "need"):
        given: list[Decimal | None] = [getattr(load, basis) for load in loads]
        if any(given):
            return basis, [Fraction(amount or 0) for amount in given]
    return "targets", [Fraction(1)] * len(loads)
