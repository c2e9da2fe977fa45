"""Bounds every step of the chain, and finds likely cuts, by growing the set of nodes that reach each terminal.

Step i is the event that no earlier terminal reaches terminal i, and step 0 is the failure of the source. A step's *gap*
is its upper bound less its lower. See "Bounding a step" in docs/methods/chain.md.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import plain_view
from bddrel.core.pacing import Pausable, PausableBounds
from bddrel.engines.chain import growth_kernels
from bddrel.engines.chain.growth_kernels import CUTS, DOWN, MEMBERS, STATES
from bddrel.engines.chain.inequalities import conditional_cut_probabilities, harris_bound, union_of_independent
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.frontier.slots import down_and_up
from bddrel.engines.graphs.columns import GraphLink
from bddrel.engines.graphs.graph import Graph

DEEPEST = 400  # the most decisions on one branch
# The next tolerance is the last, or this share of the gap if that is less, over TIGHTENING.
FIRST_TOLERANCE, SHARE_OF_GAP, TIGHTENING = 1e-5, 0.01, 10.0
NEGLIGIBLE = 0.01  # a step rests while its gap is below this share of the steps' mean gap
ROUNDING = 1e-11  # it also rests while its gap is below this share of their mean upper bound
FIRST_STATES, MORE_STATES = 100, 4  # for one terminal in the first round, and the factor for each later round
SEARCH_STEPS = {True: 2e8, False: 3e5}  # the most for one terminal, compiled or not, so that a pause is never far
STALLED = 0.5  # a step has stalled if a round leaves more than this share of its gap
MOST_CUTS, BYTES_PER_MEMBER = 2**14, 100


class GrowthArrays(NamedTuple):
    """The arrays that `growth_kernels` read and work in."""

    ranks: np.ndarray  # each node's place among the terminals, or a higher number if it is none
    down: np.ndarray  # each component's two probabilities
    up: np.ndarray
    decisions: np.ndarray  # for each component: UNDECIDED, DOWN or UP
    used: np.ndarray  # for each component, the time at which a path last took it
    members: np.ndarray  # the nodes that are known to reach the terminal
    seen: np.ndarray  # for each node, the time at which a search last met it
    via: np.ndarray  # for each node, the arc by which that search met it
    queue: np.ndarray
    arcs: np.ndarray  # by depth, as are the next two: the arc that was decided
    masses: np.ndarray  # the probability of the branch before that decision
    sizes: np.ndarray  # the number of `members` before it
    cut_members: np.ndarray  # the components of the cuts that were found, one cut after another
    cut_ends: np.ndarray
    counters: np.ndarray


class StepBounds(NamedTuple):
    """A lower and an upper bound on the probability of each step."""

    lowers: np.ndarray
    uppers: np.ndarray
    stalled: np.ndarray  # whether more growth does little for the step


def step_graph(graph: Graph, step: int) -> Graph:
    """The two-terminal graph that fails when this step occurs. A perfect source stands for the earlier terminals."""
    source, earlier = graph.terminals[0], set(graph.terminals[:step])
    links = [
        GraphLink(source if tail in earlier else tail, source if head in earlier else head, directed, capacity)
        for tail, head, directed, capacity in graph.links
    ]
    failing = {node: capacity for node, capacity in graph.failing_nodes.items() if node != source}
    return replace(graph, links=links, failing_nodes=failing, terminals=(source, graph.terminals[step]))


class ChainGrowth:
    """Tightens the bounds on all steps of one graph in rounds, and keeps the cuts that it finds.

    The graph must be binary and reduced, so that the source is the only terminal that can fail.
    """

    def __init__(self, graph: Graph, budget: Budget) -> None:
        source, count = graph.terminals[0], len(graph.terminals)
        self.graph = replace(
            graph, failing_nodes={n: distribution for n, distribution in graph.failing_nodes.items() if n != source}
        )
        self.budget, self.residual = budget, ResidualNetwork(self.graph, budget)
        self.arrays = growth_arrays_for(self.graph, len(self.residual.net.via))
        self._kernel_arrays = self.arrays if self.residual.compiled else GrowthArrays(*map(plain_view, self.arrays))
        self.steps = StepBounds(np.zeros(count), np.ones(count), np.zeros(count, bool))
        self.round = 0
        # By step: for each size of cut, an array with a row of components for each cut.
        self.cuts: dict[int, list[np.ndarray]] = {}
        first = Interval(0.0, 0.0)
        if source in graph.failing_nodes:
            first = Interval.around(down_and_up(graph.failing_nodes[source])[0], graph.roundings)
        self.steps.lowers[0], self.steps.uppers[0] = first.lower, first.upper

    def rounds(self) -> PausableBounds:
        """Yield bounds on Q after each round, until no step gains any more.

        A step that ran out of states keeps its tolerance, and gets more states in the next round.
        """
        lowers, uppers, stalled = self.steps
        most = max(FIRST_STATES, int(SEARCH_STEPS[self.budget.compiled] / 8 / max(1, len(self.residual.net.head))))
        tolerances, states, waiting = np.full(len(uppers), FIRST_TOLERANCE), FIRST_STATES, np.arange(1, len(uppers))
        while len(waiting):
            before, ran_out = uppers - lowers, np.zeros(len(uppers), bool)
            for step in waiting[::-1].tolist():
                yield None
                ran_out[step] = self.grow(step, tolerances[step], states)
            self.budget.used("cuts", sum(len(rows) for own in self.cuts.values() for rows in own))
            yield harris_bound(uppers)
            yield (yield from self.lower_bounds())
            self.round += 1
            gaps, finished = uppers - lowers, waiting[~ran_out[waiting]]
            tolerances[finished] = np.minimum(tolerances, gaps * SHARE_OF_GAP)[finished] / TIGHTENING
            if states == most:
                stalled[waiting] = (ran_out | (gaps > STALLED * before))[waiting]
            gaps[0] = gaps[stalled] = 0.0
            states = min(most, MORE_STATES * states)
            waiting = np.flatnonzero(gaps > max(NEGLIGIBLE * gaps.mean(), ROUNDING * uppers.mean()))

    def grow(self, step: int, tolerance: float, most_states: int) -> bool:
        """Tighten the bounds on one step. Return whether it ran out of states."""
        arrays, (lowers, uppers, _) = self.arrays, self.steps
        arrays.counters[[CUTS, MEMBERS]] = 0
        terminal = self.graph.terminals[step]
        cut_off, undecided = self.residual.run(
            growth_kernels.grow, self._kernel_arrays, terminal, float(tolerance), most_states
        )
        states = int(arrays.counters[STATES])
        roundings = 2 * self.graph.roundings + 4 * len(arrays.down) + DEEPEST + states
        found = Interval.spanning(cut_off, cut_off + undecided, roundings)
        if found.lower > lowers[step]:
            self._keep_cuts(step)
        lowers[step], uppers[step] = max(lowers[step], found.lower), min(uppers[step], found.upper)
        return states >= most_states

    def lower_bounds(self) -> Pausable[Bounds]:
        """The lower bound on Q that the cuts found so far give."""
        by_size = defaultdict(list)
        for rows in (rows for own in self.cuts.values() for rows in own):
            by_size[rows.shape[1]].append(rows)
        cuts = list(map(np.concatenate, by_size.values()))
        if BYTES_PER_MEMBER * sum(rows.size for rows in cuts) > self.budget.memory:
            raise MemoryError
        if not cuts:
            return UNKNOWN
        probabilities = yield from conditional_cut_probabilities(
            cuts, self.arrays.down, self.graph.roundings, self.budget
        )
        return union_of_independent(np.append(probabilities, self.steps.lowers[0])).from_better_system()

    def _keep_cuts(self, step: int) -> None:
        ends = self.arrays.cut_ends[: self.arrays.counters[CUTS]]
        sizes = np.diff(ends, prepend=0)
        self.cuts[step] = [
            self.arrays.cut_members[ends[sizes == size, None] - np.arange(size, 0, -1)] for size in set(sizes.tolist())
        ]


def growth_arrays_for(graph: Graph, node_count: int) -> GrowthArrays:
    """Fresh arrays for a graph whose `NetworkArrays` have `node_count` nodes."""
    ranks = np.full(node_count, len(graph.terminals))
    ranks[list(graph.terminals)] = np.arange(len(graph.terminals))
    probabilities = {distribution: down_and_up(distribution) for distribution in set(graph.distributions)}
    down, up = np.array([*map(probabilities.__getitem__, graph.distributions), (1.0, 0.0)]).T.copy()
    decisions = np.zeros(len(down), np.int64)
    decisions[-1] = DOWN
    sizes = dict.fromkeys(("members", "seen", "via", "queue"), node_count + 1) | {"arcs": DEEPEST, "sizes": DEEPEST}
    sizes |= {"used": len(down), "cut_members": 16 * MOST_CUTS, "cut_ends": MOST_CUTS, "counters": 5}
    numbers = {name: np.zeros(size, np.int64) for name, size in sizes.items()}
    return GrowthArrays(ranks, down, up, decisions, masses=np.zeros(DEEPEST), **numbers)
