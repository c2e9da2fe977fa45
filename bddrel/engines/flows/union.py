"""Bounds on the probability that at least one of many listed cuts fails. See docs/methods/flows.md.

The method is inclusion and exclusion, in which unlikely terms are left out and added to the interval's width.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.core.kernels import call, plain_view
from bddrel.engines.flows import union_kernels as kernels

WORK_PER_CALL = {True: 2_000_000, False: 10_000}  # compiled, or not
MOST_DEPTH = 64
# For `union_within`: the work that it may take, its first threshold over the width, and the factor to the next.
LEAST_WORK, WORK_PER_STEP, FIRST_THRESHOLD, COARSER = 1e5, 1000, 1e-5, 100.0
LEFT_OUT_ROUNDINGS = 2**44  # what is left out is added up plainly, and no run makes so many additions


class StepProbabilities(NamedTuple):
    """The probabilities of the steps: independent events, each down or up. A cut fails when all its steps are down."""

    downs: np.ndarray
    ups: np.ndarray
    roundings: int  # the most in any product that has each step at most once

    def given_down(self, steps: Sequence[int]) -> "StepProbabilities":
        """The probabilities, given that these steps are down."""
        downs, ups = self.downs.copy(), self.ups.copy()
        downs[list(steps)], ups[list(steps)] = 1.0, 0.0
        return self._replace(downs=downs, ups=ups)

    def of_cuts(self, cuts: np.ndarray) -> np.ndarray:
        """The probability that each of the `cuts` fails. Each is its steps and then −1."""
        return np.multiply.reduceat(np.append(self.downs, 1.0)[cuts], np.append(0, np.flatnonzero(cuts < 0) + 1)[:-1])


class UnionState(NamedTuple):
    """The arrays of one evaluation. `union_kernels` names the entries of `frames`, `totals` and `counters`."""

    starts: np.ndarray  # where each cut starts in `steps`
    steps: np.ndarray
    downs: np.ndarray  # by step, as are the next three
    ups: np.ndarray
    down_given: np.ndarray  # the probability of being down, given what is decided: 0 or 1 for a decided step
    is_open: np.ndarray  # whether the step is still undecided
    trail: np.ndarray  # the decided steps, in order
    members: np.ndarray  # all the cuts, and then the cuts of each frame
    masses: np.ndarray  # the probability of each entry of `members`, given what its frame has decided
    frames: np.ndarray
    weights: np.ndarray  # for each frame, the probability of what it has decided
    totals: np.ndarray
    counters: np.ndarray


class UnionBounds(NamedTuple):
    """The probability that some listed cut fails, and what it took to bound it."""

    probability: Interval
    left_out: float  # the probability of the terms that were left out, which the interval allows for
    work: int


def union_probability(
    cuts: np.ndarray, steps: StepProbabilities, threshold: float, most_work: float, budget: Budget, excluded: int = 0
) -> UnionBounds | None:
    """The probability that at least one of the `cuts` fails, or None if that takes more than `most_work`.

    In `cuts`, each cut is its steps and then −1. A term is left out if its probability is less than `threshold` times
    its cost. With `excluded`, it is the probability that some cut fails while none of the first so many does.
    """
    state = _initial_state(cuts, steps, excluded)
    kernel_state = state if budget.compiled else UnionState(*map(plain_view, state))
    while state.counters[kernels.DEPTH] >= 0:
        budget.check()
        if state.counters[kernels.WORK] > most_work:
            return None
        call(kernels.expand, budget.compiled, kernel_state, threshold, WORK_PER_CALL[budget.compiled])
    added, subtracted = (
        _around(row[kernels.SUM], steps.roundings + 2)
        + Interval(0.0, _around(row[kernels.LEFT_OUT], LEFT_OUT_ROUNDINGS).upper)
        for row in state.totals.tolist()
    )
    left_out, work = float(state.totals[:, kernels.LEFT_OUT].sum()), int(state.counters[kernels.WORK])
    return UnionBounds((added - subtracted) & Interval(0.0, 1.0), left_out, work)


def union_within(
    cuts: np.ndarray, steps: StepProbabilities, width: float, budget: Budget, excluded: int = 0
) -> Interval:
    """`union_probability` to about this `width`, or as closely as a moderate amount of work allows."""
    count = np.count_nonzero(cuts < 0)
    most_work = (
        LEAST_WORK + WORK_PER_STEP * len(cuts) + bool(excluded) * (count - excluded) * (count + kernels.FRAME_COST)
    )
    threshold = width * FIRST_THRESHOLD
    while not (union := union_probability(cuts, steps, threshold, most_work, budget, excluded)):
        threshold = max(threshold, UNDERFLOW) * COARSER
    return union.probability


def _initial_state(cuts: np.ndarray, steps: StepProbabilities, excluded: int) -> UnionState:
    begins, probabilities = np.append(0, np.flatnonzero(cuts < 0) + 1), steps.of_cuts(cuts)
    count = len(probabilities)
    members, masses = np.zeros(4 * count + 1000, np.int64), np.zeros(4 * count + 1000)
    members[:count] = np.lexsort((-probabilities, np.arange(count) >= excluded))
    frames, weights, counters = np.zeros((MOST_DEPTH, 4), np.int64), np.zeros(MOST_DEPTH), np.zeros(3, np.int64)
    if excluded:  # the first frame is open already, and is past the excluded cuts
        frames[0, [kernels.NEXT, kernels.END]], masses[:count] = (excluded, count), probabilities[members[:count]]
        weights[0] = counters[kernels.WORK] = 1
    else:
        frames[0, kernels.BEGIN] = count
    return UnionState(
        starts=(begins - np.arange(count + 1)).astype(np.uint32),
        steps=cuts[cuts >= 0].astype(np.uint32),
        downs=steps.downs,
        ups=steps.ups,
        down_given=steps.downs.copy(),
        is_open=np.ones(len(steps.downs), np.bool_),
        trail=np.zeros(len(steps.downs), np.int64),
        members=members,
        masses=masses,
        frames=frames,
        weights=weights,
        totals=np.zeros((2, 3)),
        counters=counters,
    )


def _around(total: float, roundings: int) -> Interval:
    """`Interval.around` for a sum that may exceed 1."""
    scale = 2.0 ** max(0, math.frexp(total)[1] + 1)
    scaled = Interval.around(total / scale, roundings)
    return Interval(scaled.lower * scale, scaled.upper * scale)
