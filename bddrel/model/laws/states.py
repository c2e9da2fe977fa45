"""A component's states, and the arithmetic that laws share to work out their probabilities.

Each state's probability is worked out on its own to 20 digits or more, and is rounded once.
"""

from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import partial
from typing import NamedTuple

from bddrel.core.interval import SMALLEST_DOUBLE
from bddrel.model.values import EXACT, ONE, ZERO

WORKING = Context(prec=32, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
FOR_HAZARDS = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
FOR_SHARES = Context(prec=60)  # of a hazard, in a common cause
DOWN_OR_UP = (ZERO, ONE)
# Outside these, one of the two probabilities underflows a double anyway. Inside, neither underflows a Decimal.
_LEAST_HAZARD, _MOST_HAZARD = Decimal("1e-9000"), Decimal(30_000)
_SERIES_HAZARD = Decimal("1e-11")  # below it, two terms of the series give 22 digits
_HALF = Decimal("0.5")
LEAST_QUICK = Decimal("1e-30")  # a smaller number makes long integers, so it is left to the Decimals


class States(NamedTuple):
    """The states of a component: ascending capacities, and the probability of each.

    A binary law has two states, down and up. A probability is within two roundings of the true value, or is the
    smallest double when the true value underflows; it is 0.0 only for a state that cannot occur.
    """

    capacities: tuple[Decimal, ...]
    probabilities: tuple[float, ...]


new_states: Callable[[tuple], States] = partial(tuple.__new__, States)  # twice as quick as calling the class


def rounded(probability: Decimal) -> float:
    """The nearest double, which is 0.0 only for a probability of exactly 0."""
    return (float(probability) or SMALLEST_DOUBLE) if probability else 0.0


def share(part: Decimal, total: Decimal) -> float:
    """`part` / `total`, rounded as a state's probability is."""
    return rounded(WORKING.divide(part, total))


def failed_and_alive(hazard: Decimal) -> tuple[Decimal, Decimal]:
    """1 − exp(−hazard) and exp(−hazard), for a cumulative hazard that is truly above 0."""
    if hazard < _SERIES_HAZARD:
        hazard = max(hazard, _LEAST_HAZARD)
        failed = WORKING.multiply(hazard, WORKING.subtract(ONE, WORKING.multiply(hazard, _HALF)))
        return failed, WORKING.subtract(ONE, failed)
    alive = WORKING.exp(EXACT.minus(min(hazard, _MOST_HAZARD)))
    return WORKING.subtract(ONE, alive), alive


def digits_for_hazard(begin: Decimal, end: Decimal) -> int:
    """The precision for a hazard that is a difference between two ages. The closer the ages, the more digits cancel."""
    return FOR_HAZARDS.prec + end.adjusted() - EXACT.subtract(end, begin).adjusted()
