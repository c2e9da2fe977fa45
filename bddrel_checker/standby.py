"""Encloses the probability that a standby group (the law `standby`) is down.

The group's state is the number of units that have failed, and the last state is the one that is down. The steady state
comes from the balance equations, in exact fractions. The state at a time comes from the matrix exponential: Taylor's
series for a very short time, with a bound on its remainder, and then repeated squaring. Every entry is an interval.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import Any

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ONE, ZERO, Chances, Enclosure, rounding_down
from bddrel_checker.limits import Limits
from bddrel_checker.reading import RejectedError, number, only_keys, positive, probability, require, typed, whole

Matrix = Sequence[Sequence[Enclosure]]

MOST_SPARES, MOST_SQUARINGS = 50, 2000
SHORT = 2**-20  # the greatest total rate of a state, times the short time
_KEYS = ("units", "needed", "failure_rate", "dormant_rate", "start_failure", "mttr", "crews", "final")


def is_steady(group: Mapping[str, Any]) -> bool:
    """Whether the group is repaired even after it has been down."""
    return "mttr" in group and not typed(group.get("final", False), bool, "`final`")


def chances_of_group(group: Mapping[str, Any], time: Fraction | None, limits: Limits) -> Chances:
    rates = rates_between_states(group)
    if is_steady(group):
        return Chances.of(steady_state(rates, limits)[-1])
    if time is None:
        raise RejectedError("a standby group that is not in its steady state needs a mission time")
    if not any(row[-1] for row in rates):
        return Chances()
    *up, down = state_at(rates, time, limits)
    return Chances(down, sum(up, IMPOSSIBLE))


def rates_between_states(group: Mapping[str, Any]) -> list[list[Fraction]]:
    """The rate from each state to each other one."""
    only_keys(group, _KEYS)
    units, needed = whole(group.get("units")), whole(group.get("needed", "1"))
    crews, spares = whole(group.get("crews", units)), units - needed
    require(needed and crews and 0 <= spares <= MOST_SPARES, "a standby group's numbers of units or crews do not fit")
    running, dormant = needed * number(group.get("failure_rate")), number(group.get("dormant_rate", "0"))
    no_start = probability(group.get("start_failure", "0"))
    rates = [[Fraction(0)] * (spares + 2) for _ in range(spares + 2)]
    for failed in range(spares + 1):
        waiting = spares - failed
        for duds in range(waiting + 1):  # the spares that do not start
            rates[failed][failed + 1 + duds] = running * no_start**duds * (1 - no_start if duds < waiting else 1)
        rates[failed][failed + 1] += waiting * dormant
    for failed in range(1, spares + 1 + is_steady(group)) if "mttr" in group else ():
        rates[failed][failed - 1] = min(failed, crews) / positive(group["mttr"])
    return rates


def steady_state(rates: Sequence[Sequence[Fraction]], limits: Limits) -> list[Fraction]:
    """The share of the time in each state. What flows into a state flows out, which gives the next state's share."""
    weights = [Fraction(1)]
    for state, row in enumerate(rates[:-1]):
        limits.check()
        from_below = sum(weight * own[state] for weight, own in zip(weights, rates, strict=False))
        weights.append((weights[state] * sum(row) - from_below) / rates[state + 1][state])
    total = sum(weights)
    return [weight / total for weight in weights]


def state_at(rates: Sequence[Sequence[Fraction]], time: Fraction, limits: Limits) -> Sequence[Enclosure]:
    """The probability of each state at this time, for a group that starts with no unit failed."""
    fastest = max(sum(row, Fraction(0)) for row in rates)
    squarings = int(fastest * time / Fraction(SHORT)).bit_length()
    require(squarings <= MOST_SQUARINGS, "a standby group's rates are too high for its time")
    short, digits = time / 2**squarings, getcontext().prec + squarings // 3 + 5
    with rounding_down(digits):
        # The generator plus `fastest` has no negative entry. That shift comes out as a factor.
        shifted = [
            [Enclosure.of(short * (rate if i != j else fastest - sum(row))) for j, rate in enumerate(row)]
            for i, row in enumerate(rates)
        ]
        identity = [[CERTAIN if i == j else IMPOSSIBLE for j in range(len(rates))] for i in range(len(rates))]
        series: Matrix = identity
        for order in range(digits // 6 + 1, 0, -1):  # by Horner's rule; the rest is below SHORT to that power
            limits.check()
            divisor, rows = Enclosure.of(order), zip(identity, _product(shifted, series), strict=True)
            series = [[one + entry / divisor for one, entry in zip(*pair, strict=True)] for pair in rows]
        rest, factor = Enclosure(ZERO, Decimal(1).scaleb(-digits)), (-Enclosure.of(fastest * short)).exp()
        matrix: Matrix = [[(entry + rest) * factor for entry in row] for row in series]
        for _ in range(squarings):
            limits.check()
            matrix = _product(matrix, matrix)
    return [Enclosure(entry.low, min(ONE, entry.high)) for entry in matrix[0]]


def _product(first: Matrix, second: Matrix) -> Matrix:
    columns = list(zip(*second, strict=True))
    return [[sum(map(Enclosure.__mul__, row, column), IMPOSSIBLE) for column in columns] for row in first]
