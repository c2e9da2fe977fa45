"""Candidates for a flow tree, which bounds Q from both sides. Each is grown afresh, with a lower threshold."""

import math
from collections.abc import Iterator
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.flow_tree_growth import FlowTrees
from bddrel.engines.witnesses.strategies import Candidate, with_width
from bddrel_checker.branches import Arcs
from bddrel_checker.limits import Limits
from bddrel_checker.networks import Network

MOST_TERMINALS = 50  # each has a tree of its own, so a chain does better with more
MOST_BYTES, MEMORY_PER_BYTE = 5 * 10**6, 10  # of a witness
SPARE_PATHS = 8  # they pay where a flow is spread over the network, and only cost time where it follows a few routes
TRIAL_BYTES = 50_000  # passes with and without spare paths take turns until the trees of both are this large
MOST_LEAD = 12  # from then on, the trees of the better may be this many times as large as those of the other
GROWTH, LEAST_GROWTH = 3.0, 1.3  # what a pass should cost, in units of the one before
THRESHOLD_POWER = 1.5  # the threshold falls about as this power of the cost
OVERRUN = 2.0  # a pass that takes so many times its planned seconds is finished at the threshold of the one before
SHORTEST_PASS = 0.02  # seconds
SAFE_SHARE = 0.4  # of the time left, for one pass: it may overrun, and must then be checked
LEAST_BOUND = 1e-280  # a branch's bound may be little more than the checker's allowance for underflow


def flow_tree_candidates(network: Network, budget: Budget) -> Iterator[Candidate | None]:
    """Ever larger flow trees, until they are complete or no larger one fits the time or the size."""
    if len(network.terminals) > MOST_TERMINALS:
        return
    arcs, least = Arcs(network, Limits(budget.seconds_left, budget.memory)), math.inf
    series = [_Passes(arcs, spare_paths, budget) for spare_paths in (0, SPARE_PATHS)[: 1 + (arcs.demand > 1)]]
    while series:
        passes = min(series, key=lambda each: each.unlisted * each.size)
        # Which does better shows only as the trees grow, so the other series follows at a distance.
        if (smallest := min(series, key=lambda each: each.size)).size < max(TRIAL_BYTES, passes.size / MOST_LEAD):
            passes = smallest
        if not (trees := passes.next_trees()):
            series.remove(passes)
            continue
        yield with_width(trees.witness()) if trees.unlisted < least else None
        least = min(least, trees.unlisted)


class _Passes:
    """Grows the trees of one network again and again, each time at about GROWTH times the cost."""

    def __init__(self, arcs: Arcs, spare_paths: int, budget: Budget) -> None:
        self.arcs, self.spare_paths, self.budget = arcs, spare_paths, budget
        self.most_bytes = min(MOST_BYTES, budget.memory // MEMORY_PER_BYTE)
        self.threshold = 1.0  # no branch above this was left out by the last pass that was not cut short
        self.seconds, self.size, self.unlisted = 0.0, 1, math.inf  # of the last pass

    def next_trees(self) -> FlowTrees | None:
        """The trees of the next pass, or None if there is nothing left to follow, or no room for it."""
        started, seconds = monotonic(), max(self.seconds, SHORTEST_PASS)
        growth = min(GROWTH, SAFE_SHARE * self.budget.seconds_left / seconds, self.most_bytes / self.size)
        if growth < LEAST_GROWTH or self.threshold < LEAST_BOUND:
            return None
        until = started + min(OVERRUN * growth * seconds, SAFE_SHARE * self.budget.seconds_left)
        lower, is_cut_short = self.threshold / growth**THRESHOLD_POWER, False

        def threshold(size: int) -> float:
            nonlocal is_cut_short
            is_cut_short = size > self.most_bytes or monotonic() > until
            return self.threshold if is_cut_short else lower

        trees = FlowTrees(self.arcs, threshold, self.spare_paths, self.budget)
        self.seconds, self.size, self.unlisted = monotonic() - started, trees.size, trees.unlisted
        if not is_cut_short:
            # A larger branch is left out only if it lies too deep, and no later pass would follow it either.
            self.threshold = trees.largest if trees.largest <= lower else 0.0
        return trees
