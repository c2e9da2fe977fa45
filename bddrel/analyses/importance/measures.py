"""From conditional unreliabilities to the measures of importance."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from bddrel.analyses.between_corners import between_corners
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import INFINITE, ONE, ZERO, Interval
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.systems.variants.expansion import hull, weighted_sum

AT_LEAST_ONE = Interval(1.0, math.inf)

Measures = tuple[Interval, Interval, Interval, Interval, Interval]  # the first of MEASURES


class ConditionalProbabilities(NamedTuple):
    """The parts of one component's importance. They add up over scenarios as Q does, and the measures do not."""

    down: Interval  # Q with the component held in its lowest state
    up: Interval  # Q with it held in its highest state
    birnbaum: Interval  # `down` less `up`
    removable: Interval  # Q less `up`
    involved: Interval  # the system has failed, and it is not up


def conditional_probabilities(
    own: Conditionals | None, probabilities: tuple[float, ...], unreliability: Interval
) -> ConditionalProbabilities:
    """The parts for a component with these state `probabilities`. `own` is None for a component that cannot matter."""
    chances = _chances(probabilities)[:-1]
    if own is None:
        return ConditionalProbabilities(unreliability, unreliability, ZERO, ZERO, sum(chances, ZERO) * unreliability)
    removable, involved = (
        sum(map(Interval.__mul__, chances, each), ZERO) for each in (own.excesses, own.unreliabilities)
    )
    down, up = own.unreliabilities[0], own.unreliabilities[-1]
    return ConditionalProbabilities(down, up, own.excesses[0], removable, involved)


def within_ranges(
    best: ConditionalProbabilities, worst: ConditionalProbabilities, corner_ratio: float
) -> ConditionalProbabilities:
    """The parts for every choice within the ranges, from those at the two corners.

    Being critical is not a monotone event, so its probability is bounded through `corner_ratio` and by differences.
    """
    down, up = hull(best.down, worst.down), hull(best.up, worst.up)
    involved = hull(best.involved, worst.involved)
    birnbaum = between_corners(best.birnbaum, worst.birnbaum, corner_ratio) & (down - up)
    return ConditionalProbabilities(
        down,
        up,
        birnbaum,
        between_corners(best.removable, worst.removable, corner_ratio) & Interval(0.0, involved.upper),
        involved,
    )


def over_scenarios(
    weights: Sequence[Interval], by_scenario: Sequence[ConditionalProbabilities]
) -> ConditionalProbabilities:
    """The probabilities over all scenarios. The measures are ratios, so they are formed only from these sums."""
    return ConditionalProbabilities(*(weighted_sum(weights, column) for column in zip(*by_scenario, strict=True)))


def measures_of(parts: ConditionalProbabilities, unreliability: Interval, *, monotone: bool = True) -> Measures:
    """The five measures of one component. In a system that cannot fail, the ratio 0/0 counts as no change."""
    if not monotone:
        return _signed_measures(parts, unreliability)
    down, up, birnbaum, removable, involved = parts
    birnbaum &= ANY_PROBABILITY
    if not unreliability.upper:
        return birnbaum, ZERO, ZERO, INFINITE if down.lower else AT_LEAST_ONE if down.upper else ONE, ONE
    criticality, fussell_vesely = (each.over(unreliability) & ANY_PROBABILITY for each in (removable, involved))
    if not birnbaum.upper:
        return birnbaum, criticality, fussell_vesely, ONE, ONE
    return (
        birnbaum,
        criticality,
        fussell_vesely,
        down.over(unreliability) & AT_LEAST_ONE,
        unreliability.over(up) & AT_LEAST_ONE,
    )


def _signed_measures(parts: ConditionalProbabilities, unreliability: Interval) -> Measures:
    """The measures in a non-coherent system. Birnbaum's and criticality can be negative, and RAW and RRW below 1."""
    down, up, birnbaum, removable, involved = parts
    birnbaum &= Interval(-1.0, 1.0)

    def ratio(top: Interval, bottom: Interval) -> Interval:
        return top.over(bottom) if bottom.upper or top.lower else AT_LEAST_ONE if top.upper else ONE

    raw_and_rrw = ratio(down, unreliability), ratio(unreliability, up)
    if not unreliability.upper:
        return birnbaum, ZERO, ZERO, *raw_and_rrw
    gain, loss = (Interval(max(0.0, each.lower), max(0.0, each.upper)) for each in (removable, -removable))
    criticality = (gain.over(unreliability) & ANY_PROBABILITY) - loss.over(unreliability)
    return birnbaum, criticality, involved.over(unreliability) & ANY_PROBABILITY, *raw_and_rrw


def irrelevant_measures(probabilities: tuple[float, ...], unreliability: Interval) -> Measures:
    """The measures of an independent component that cannot matter. The system's failure tells nothing about it."""
    not_up = sum(_chances(probabilities)[:-1], ZERO) & ANY_PROBABILITY
    return ZERO, ZERO, not_up if unreliability.upper else ZERO, ONE, ONE


def bracketed(
    given: Sequence[Interval] | None,
    probabilities: tuple[float, ...],
    failures: Interval,
    unreliability: Interval,
    *,
    monotone: bool = True,
) -> Conditionals:
    """Bounds on a component's conditionals, from some of the failures. The rest might fall on any one of its states.

    `failures` is the probability of those that were found, and `given` has that in each state, if it depends on them.
    """
    rest = unreliability - failures
    found = given or [failures] * len(probabilities)
    values = [
        Interval(part.lower, (part + rest.over(chance)).upper if chance.upper else 1.0) & ANY_PROBABILITY
        for part, chance in zip(found, _chances(probabilities), strict=True)
    ]
    if not monotone:
        return Conditionals(tuple(values), (*(value - values[-1] for value in values[:-1]), ZERO))
    return from_unreliabilities(values, unreliability)


def from_unreliabilities(values: list[Interval], unreliability: Interval) -> Conditionals:
    """A component's conditionals, from bounds on Q in each of its states. The system must be monotone."""
    values[0] &= Interval(unreliability.lower, 1.0)
    values[-1] &= Interval(0.0, unreliability.upper)
    return Conditionals(tuple(values), (*((value - values[-1]) & ANY_PROBABILITY for value in values[:-1]), ZERO))


def from_drops(drops: Sequence[Interval], probabilities: tuple[float, ...], unreliability: Interval) -> Conditionals:
    """A component's conditionals, from Q and from how far Q falls from each of its states to the next."""
    excesses = [each & ANY_PROBABILITY for each in accumulate(reversed(drops), initial=ZERO)][::-1]
    at_best = (unreliability - sum(map(Interval.__mul__, _chances(probabilities), excesses), ZERO)) & ANY_PROBABILITY
    return Conditionals(tuple((at_best + excess) & ANY_PROBABILITY for excess in excesses), tuple(excesses))


def intersection(first: Conditionals, second: Conditionals) -> Conditionals:
    return Conditionals(*(tuple(map(Interval.__and__, *pair)) for pair in zip(first, second, strict=True)))


def _chances(probabilities: tuple[float, ...]) -> list[Interval]:
    """The probabilities as intervals that allow for their rounding."""
    return [Interval.around(probability, 2) if probability else ZERO for probability in probabilities]
