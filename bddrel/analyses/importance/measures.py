"""From conditional unreliabilities to the measures of importance."""

import math

from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import Interval, above, below
from bddrel.engines.sensitivity.conditionals import ZERO, Conditionals
from bddrel.engines.sensitivity.failures import Failures

ONE = Interval(1.0, 1.0)
INFINITE = Interval(math.inf, math.inf)
ANY_WORTH = Interval(1.0, math.inf)

Measures = tuple[Interval, Interval, Interval, Interval, Interval]  # in the order of MEASURES


def measures_of(own: Conditionals | None, probabilities: tuple[float, ...], unreliability: Interval) -> Measures:
    """`own` is None for a component that cannot matter. In a system that cannot fail, 0/0 counts as no change."""
    chances = _chances(probabilities)[:-1]
    if own is None:
        return ZERO, ZERO, sum(chances, ZERO) & ANY_PROBABILITY if unreliability.upper else ZERO, ONE, ONE
    down, up = own.unreliabilities[0], own.unreliabilities[-1]
    birnbaum = own.excesses[0] & ANY_PROBABILITY
    if not unreliability.upper:
        return birnbaum, ZERO, ZERO, INFINITE if down.lower else ANY_WORTH if down.upper else ONE, ONE

    def share(values: tuple[Interval, ...]) -> Interval:
        total = sum((p * value for p, value in zip(chances, values, strict=False)), ZERO)
        return _ratio(total, unreliability) & ANY_PROBABILITY

    achievement, reduction = _ratio(down, unreliability), _ratio(unreliability, up)
    return birnbaum, share(own.excesses), share(own.unreliabilities), achievement & ANY_WORTH, reduction & ANY_WORTH


def bracketed(
    given: list[Interval] | None, probabilities: tuple[float, ...], failures: Failures, unreliability: Interval
) -> Conditionals:
    """A component's conditionals, when all the failures not yet found might fall on any one of its states."""
    rest = unreliability - failures.probability
    found = given or [failures.probability] * len(probabilities)
    values = [
        Interval(part.lower, (part + _ratio(rest, chance)).upper if chance.upper else 1.0) & ANY_PROBABILITY
        for part, chance in zip(found, _chances(probabilities), strict=True)
    ]
    return from_unreliabilities(values, unreliability)


def from_unreliabilities(values: list[Interval], unreliability: Interval) -> Conditionals:
    """From those in each of a component's states. More capacity never makes the system fail."""
    values[0] &= Interval(unreliability.lower, 1.0)
    values[-1] &= Interval(0.0, unreliability.upper)
    return Conditionals(tuple(values), (*((value - values[-1]) & ANY_PROBABILITY for value in values[:-1]), ZERO))


def _chances(probabilities: tuple[float, ...]) -> list[Interval]:
    return [Interval.around(probability, 2) if probability else ZERO for probability in probabilities]


def _ratio(top: Interval, bottom: Interval) -> Interval:
    """Of numbers that are not negative, and not both zero."""
    if not bottom.upper:
        return INFINITE
    if not top.upper:
        return ZERO
    return Interval(
        max(0.0, below(top.lower / bottom.upper)), above(top.upper / bottom.lower) if bottom.lower else math.inf
    )
