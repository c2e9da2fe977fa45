"""The chain's two bounds on Q: Harris's from above, and a product over cuts from below.

docs/methods/chain.md proves both.
"""

import math
from collections.abc import Sequence

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, UNDERFLOW, Interval
from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.chain import growth_kernels

ROUNDINGS_OF_LIBRARY = 16  # far more than log1p, exp and expm1 make, with the sum between them
PAIRS_PER_PAUSE = {True: 2_000_000, False: 10_000}  # compiled, or not


def union_of_independent(probabilities: np.ndarray) -> Bounds:
    """Bounds on a system that fails when any of some independent events with these `probabilities` occurs."""
    if (probabilities >= 1).any():
        return Bounds.certain(works=False)
    hazard, slack = -math.fsum(np.log1p(-probabilities).tolist()), 2 * ROUNDINGS_OF_LIBRARY * ROUNDOFF

    def enclosure(least: float, most: float) -> Interval:
        return Interval.spanning(least, most, ROUNDINGS_OF_LIBRARY)

    low, high = hazard * (1 - slack), hazard * (1 + slack)
    return UNKNOWN & Bounds(
        enclosure(-math.expm1(-low), -math.expm1(-high)), enclosure(math.exp(-high), math.exp(-low))
    )


def harris_bound(uppers: np.ndarray) -> Bounds:
    """An upper bound on Q, from upper bounds on events at least one of which occurs whenever the system fails.

    The events must be monotone: one more failure never ends one.
    """
    return union_of_independent(uppers).from_worse_system()


def conditional_cut_probabilities(
    cuts: Sequence[np.ndarray], down: np.ndarray, roundings: int, budget: Budget
) -> Pausable[np.ndarray]:
    """For each cut, a lower bound on its probability, given that no likelier cut has failed.

    Their `union_of_independent` is a lower bound on Q. Each array of `cuts` is for one size, and has a row of
    components for each cut. `roundings` counts those of all of `down` together.
    """
    probabilities = np.concatenate([down[rows].prod(axis=1) for rows in cuts])
    sizes = np.concatenate([np.full(len(rows), rows.shape[1]) for rows in cuts])
    order = np.argsort(-probabilities, kind="stable")
    ranks = np.argsort(order)
    owners = np.repeat(ranks, sizes)
    by_cut = np.argsort(owners, kind="stable")
    members, owners = np.concatenate([rows.ravel() for rows in cuts])[by_cut], owners[by_cut]
    starts = np.concatenate([[0], np.cumsum(sizes[order])])
    by_component, before = np.argsort(members, kind="stable"), np.full(len(members), -1)
    follows = members[by_component[1:]] == members[by_component[:-1]]
    before[by_component[1:][follows]] = by_component[:-1][follows]
    slack = 2 * (roundings + sizes.max() + 2) * ROUNDOFF
    highs, shares, done = np.minimum(1.0, down * (1 + slack)), np.zeros(len(probabilities)), 0
    while done < len(shares):
        yield
        arguments = starts, members, before, owners, highs, shares, done, PAIRS_PER_PAUSE[budget.compiled]
        done = call(growth_kernels.bound_overlaps, budget.compiled, *arguments)
    return np.maximum(0.0, probabilities[order] * shares * (1 - slack - 4 * (len(shares) + 2) * ROUNDOFF) - UNDERFLOW)
