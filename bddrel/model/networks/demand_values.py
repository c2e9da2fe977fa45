"""The value of `demand`: one amount, or several with their probabilities."""

from collections.abc import Mapping
from decimal import Decimal
from functools import reduce
from typing import Any

from bddrel.model import values
from bddrel.model.laws.keys import read_under
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

HOURS_PER_YEAR = Decimal(8760)
MOST_DEMANDS = 200_000
_MOST_MISSING = Decimal("1e-12")  # what is missing may be the rare peak that decides the answer


def read_demands(value: Any) -> Decimal | dict[Decimal, Decimal]:
    """Read one demand, or a distribution. That is in ascending order, and has two or more demands that can occur."""
    if not isinstance(value, Mapping):
        return values.amount(value)
    if len(value) > MOST_DEMANDS:
        raise BadValueError(f"{len(value):,} different demands are more than the limit of {MOST_DEMANDS:,}")
    demands = {values.amount(key): read_under(str(key), values.probability, own) for key, own in value.items()}
    if len(demands) < len(value):
        raise BadValueError("a demand is given twice; keep one")
    if EXACT.abs(EXACT.subtract(total := reduce(EXACT.add, demands.values(), ZERO), ONE)) > _MOST_MISSING:
        raise BadValueError(f"the probabilities add up to {values.number_text(total)[:20]}; they must add up to 1")
    possible = {demand: demands[demand] for demand in sorted(demands) if demands[demand]}
    return possible if len(possible) > 1 else min(possible)
