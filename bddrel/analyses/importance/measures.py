"""From conditional unreliabilities to the measures of importance."""

import math
from typing import NamedTuple

from bddrel.analyses.between_corners import between_corners
from bddrel.analyses.cases import hull
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import INFINITE, ONE, ZERO, Interval
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.engines.sensitivity.failures import Failures

ANY_WORTH = Interval(1.0, math.inf)

Measures = tuple[Interval, Interval, Interval, Interval, Interval]  # in the order of MEASURES


class Stakes(NamedTuple):
    """What hangs on one component. Each is a probability, so it mixes over scenarios as Q does."""

    down: Interval  # Q with it held in its lowest state
    up: Interval  # and in its highest
    birnbaum: Interval  # the difference
    removable: Interval  # Q less `up`
    involved: Interval  # the system has failed, and it is not up


def stakes_of(own: Conditionals | None, probabilities: tuple[float, ...], unreliability: Interval) -> Stakes:
    """`own` is None for a component that cannot matter."""
    chances = _chances(probabilities)[:-1]
    if own is None:
        return Stakes(unreliability, unreliability, ZERO, ZERO, sum(chances, ZERO) * unreliability)
    removable, involved = (
        sum(map(Interval.__mul__, chances, each), ZERO) for each in (own.excesses, own.unreliabilities)
    )
    down, up = own.unreliabilities[0], own.unreliabilities[-1]
    return Stakes(down, up, own.excesses[0], removable, involved)


def within_ranges(best: Stakes, worst: Stakes, corner_ratio: float) -> Stakes:
    """Being critical is no monotone event, so its probability is bounded through `corner_ratio` and by differences."""
    down, up = hull([best.down, worst.down]), hull([best.up, worst.up])
    involved = hull([best.involved, worst.involved])
    birnbaum = between_corners(best.birnbaum, worst.birnbaum, corner_ratio) & (down - up)
    return Stakes(
        down,
        up,
        birnbaum,
        between_corners(best.removable, worst.removable, corner_ratio) & Interval(0.0, involved.upper),
        involved,
    )


def measures_of(stakes: Stakes, unreliability: Interval, *, monotone: bool = True) -> Measures:
    """In a system that cannot fail, 0/0 counts as no change."""
    if not monotone:
        return _signed_measures(stakes, unreliability)
    down, up, birnbaum, removable, involved = stakes
    birnbaum &= ANY_PROBABILITY
    if not unreliability.upper:
        return birnbaum, ZERO, ZERO, INFINITE if down.lower else ANY_WORTH if down.upper else ONE, ONE
    criticality, fussell_vesely = (each.over(unreliability) & ANY_PROBABILITY for each in (removable, involved))
    if not birnbaum.upper:
        return birnbaum, criticality, fussell_vesely, ONE, ONE
    return (
        birnbaum,
        criticality,
        fussell_vesely,
        down.over(unreliability) & ANY_WORTH,
        unreliability.over(up) & ANY_WORTH,
    )


def _signed_measures(stakes: Stakes, unreliability: Interval) -> Measures:
    """Where a failure can help, Birnbaum's measure and criticality can be negative, and the two worths below 1."""
    down, up, birnbaum, removable, involved = stakes
    birnbaum &= Interval(-1.0, 1.0)

    def ratio(top: Interval, bottom: Interval) -> Interval:
        return top.over(bottom) if bottom.upper or top.lower else ANY_WORTH if top.upper else ONE

    worths = ratio(down, unreliability), ratio(unreliability, up)
    if not unreliability.upper:
        return birnbaum, ZERO, ZERO, *worths
    gain, loss = (Interval(max(0.0, each.lower), max(0.0, each.upper)) for each in (removable, -removable))
    criticality = (gain.over(unreliability) & ANY_PROBABILITY) - loss.over(unreliability)
    return birnbaum, criticality, involved.over(unreliability) & ANY_PROBABILITY, *worths


def idle_measures(probabilities: tuple[float, ...], unreliability: Interval) -> Measures:
    """Of an independent component that cannot matter: the system's failure tells nothing of it."""
    not_up = sum(_chances(probabilities)[:-1], ZERO) & ANY_PROBABILITY
    return ZERO, ZERO, not_up if unreliability.upper else ZERO, ONE, ONE


def bracketed(
    given: list[Interval] | None,
    probabilities: tuple[float, ...],
    failures: Failures,
    unreliability: Interval,
    *,
    monotone: bool = True,
) -> Conditionals:
    """A component's conditionals, when all the failures not yet found might fall on any one of its states."""
    rest = unreliability - failures.probability
    found = given or [failures.probability] * len(probabilities)
    values = [
        Interval(part.lower, (part + rest.over(chance)).upper if chance.upper else 1.0) & ANY_PROBABILITY
        for part, chance in zip(found, _chances(probabilities), strict=True)
    ]
    if not monotone:
        return Conditionals(tuple(values), (*(value - values[-1] for value in values[:-1]), ZERO))
    return from_unreliabilities(values, unreliability)


def from_unreliabilities(values: list[Interval], unreliability: Interval) -> Conditionals:
    """From those in each of a component's states. More capacity never makes the system fail."""
    values[0] &= Interval(unreliability.lower, 1.0)
    values[-1] &= Interval(0.0, unreliability.upper)
    return Conditionals(tuple(values), (*((value - values[-1]) & ANY_PROBABILITY for value in values[:-1]), ZERO))


def _chances(probabilities: tuple[float, ...]) -> list[Interval]:
    return [Interval.around(probability, 2) if probability else ZERO for probability in probabilities]
