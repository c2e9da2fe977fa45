"""Bounds over a model's ranges on what need not be monotone in them, from its values at the two corners."""

import math

from bddrel.core.interval import Interval
from bddrel.systems import System


def corner_ratio(best: System, worst: System) -> float:
    """A factor k: with any laws between theirs, k P_best(E) ≤ P(E) ≤ P_worst(E) / k for every event E."""
    factor = 1.0
    for good, bad in zip(best.components, worst.components, strict=True):
        if good.law != bad.law and good.states.probabilities[-1]:
            if len(good.states.probabilities) > 2:
                return 0.0
            up = [Interval.around(part.states.probabilities[-1], 2) for part in (good, bad)]
            factor = (up[1] / up[0] * factor).lower
    return factor


def between_corners(best: Interval, worst: Interval, factor: float) -> Interval:
    """For a sum of probabilities of any events, from its values at the corners and their `corner_ratio`."""
    if factor == 1:
        return Interval(best.lower, worst.upper)
    return Interval((best * factor).lower, (worst / factor).upper if factor else math.inf)
