"""The probability that one of many listed cuts fails. See docs/methods/flows.md."""

import math
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import call, plain_view
from bddrel.engines.flows import union_kernels as kernels

WORK_PER_CALL = {True: 2_000_000, False: 10_000}  # compiled, or not
MOST_DEPTH = 64
LEFT_OUT_ROUNDINGS = 2**44  # what is left out is added up plainly, and no run makes so many additions


class StepProbabilities(NamedTuple):
    """Independent events, each of which is down or up. A cut fails when all its steps are down."""

    downs: np.ndarray
    ups: np.ndarray
    roundings: int  # in a product that has each step at most once


class UnionState(NamedTuple):
    """The state of inclusion and exclusion. `union_kernels` names the columns of `frames`, `totals` and `counters`."""

    starts: np.ndarray  # of each cut in `steps`
    steps: np.ndarray
    downs: np.ndarray  # by step, as are the next three
    ups: np.ndarray
    chances: np.ndarray  # of being down, given what is settled
    is_open: np.ndarray
    trail: np.ndarray  # the settled steps
    members: np.ndarray  # all the cuts, and then those of each frame
    masses: np.ndarray  # of the members
    frames: np.ndarray
    weights: np.ndarray  # of each frame: the probability of what is settled
    totals: np.ndarray
    counters: np.ndarray


class UnionBounds(NamedTuple):
    probability: Interval
    doubt: float  # what was left out
    work: int


def union_probability(
    cuts: np.ndarray, distributions: StepProbabilities, threshold: float, most_work: float, budget: Budget
) -> UnionBounds | None:
    """None if it would take more work. In `cuts`, each has its steps and then −1.

    A term is left out if its probability is less than `threshold` times its cost.
    """
    terms = _terms(cuts, distributions)
    state = terms if budget.compiled else UnionState(*map(plain_view, terms))
    while terms.counters[kernels.DEPTH] >= 0:
        budget.check()
        if terms.counters[kernels.WORK] > most_work:
            return None
        call(kernels.expand, budget.compiled, state, threshold, WORK_PER_CALL[budget.compiled])
    added, taken = (
        _around(row[kernels.SUM], distributions.roundings + 2)
        + Interval(0.0, _around(row[kernels.DOUBT], LEFT_OUT_ROUNDINGS).upper)
        for row in terms.totals.tolist()
    )
    doubt, work = float(terms.totals[:, kernels.DOUBT].sum()), int(terms.counters[kernels.WORK])
    return UnionBounds((added - taken) & Interval(0.0, 1.0), doubt, work)


def _terms(cuts: np.ndarray, distributions: StepProbabilities) -> UnionState:
    ends = np.flatnonzero(cuts < 0)
    count, begins = len(ends), np.append(0, ends + 1)
    masses = np.multiply.reduceat(np.append(distributions.downs, 1.0)[cuts], begins[:-1])
    members = np.zeros(4 * count + 1000, np.int64)
    members[:count] = np.argsort(-masses, kind="stable")
    frames = np.zeros((MOST_DEPTH, 4), np.int64)
    frames[0, kernels.BEGIN] = count
    return UnionState(
        starts=(begins - np.arange(count + 1)).astype(np.uint32),
        steps=cuts[cuts >= 0].astype(np.uint32),
        downs=distributions.downs,
        ups=distributions.ups,
        chances=distributions.downs.copy(),
        is_open=np.ones(len(distributions.downs), np.bool_),
        trail=np.zeros(len(distributions.downs), np.int64),
        members=members,
        masses=np.zeros(len(members)),
        frames=frames,
        weights=np.zeros(MOST_DEPTH),
        totals=np.zeros((2, 3)),
        counters=np.zeros(3, np.int64),
    )


def _around(total: float, roundings: int) -> Interval:
    """As `Interval.around`, for a sum that may exceed 1."""
    scale = 2.0 ** max(0, math.frexp(total)[1] + 1)
    scaled = Interval.around(total / scale, roundings)
    return Interval(scaled.lower * scale, scaled.upper * scale)
