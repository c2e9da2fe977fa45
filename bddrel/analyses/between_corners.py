"""Bounds over a model's ranges on a quantity that need not be monotone in them, from its values at the two corners."""

import math

from bddrel.core.interval import Interval
from bddrel.systems import System


def corner_ratio(best: System, worst: System) -> float:
    """A factor k from 0 to 1 that says how alike the best and the worst corner of the ranges are.

    For any failure data between the two, and for every event E, k P_best(E) ≤ P(E) ≤ P_worst(E) / k.
    """
    factor = 1.0
    for good, bad in zip(best.components, worst.components, strict=True):
        if good.law != bad.law and good.states.probabilities[-1]:
            if len(good.states.probabilities) > 2:
                return 0.0
            up = [Interval.around(part.states.probabilities[-1], 2) for part in (good, bad)]
            factor = (up[1] / up[0] * factor).lower
    return factor


def between_corners(best: Interval, worst: Interval, factor: float) -> Interval:
    """Bounds on a sum of probabilities of any events, from its values at the corners and their `corner_ratio`."""
    if factor == 1:
        return Interval(best.lower, worst.upper)
    return Interval((best * factor).lower, (worst / factor).upper if factor else math.inf)
