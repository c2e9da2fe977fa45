"""Bounds on every step of the chain at once, and the likely cuts, from the nodes that reach each terminal.

Step i is the event that no earlier terminal reaches terminal i. Step 0 is the failure of the source.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import plain_view
from bddrel.core.pacing import Progress, Work
from bddrel.engines.chain import growth_kernels
from bddrel.engines.chain.growth_kernels import CUTS, DOWN, MEMBERS, STATES
from bddrel.engines.chain.inequalities import conditional_cut_probabilities, harris_bound, union_of_independent
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.frontier.slots import down_and_up
from bddrel.engines.graphs.columns import GraphLink
from bddrel.engines.graphs.graph import Graph

DEEPEST = 400  # decisions
FIRST_TOLERANCE, SHARE_OF_DOUBT, TIGHTENING = 1e-5, 0.01, 10.0
NEGLIGIBLE, ROUNDING = 0.01, 1e-11  # of the mean doubt, and of the mean step
FIRST_STATES, MORE_STATES = 100, 4  # for one terminal in one round
SEARCH_STEPS = {True: 2e8, False: 3e5}  # the most for one terminal, compiled or not, so that a pause is never far
STALLED = 0.5  # of a step's doubt: what a round must not leave of it
CUT_ROOM, BYTES_PER_MEMBER = 2**14, 100


class GrowthState(NamedTuple):
    """What the kernels know and work in."""

    ranks: np.ndarray  # each node's place among the terminals, or more than any
    down: np.ndarray  # each component's two probabilities
    up: np.ndarray
    states: np.ndarray  # what has been decided of each
    used: np.ndarray  # when a path last took each
    members: np.ndarray  # the nodes that are known to reach the terminal
    seen: np.ndarray  # when a search last met each node
    via: np.ndarray
    queue: np.ndarray
    arcs: np.ndarray  # of each decision, as are the next two
    masses: np.ndarray  # before it
    sizes: np.ndarray  # of `members`
    cut_members: np.ndarray
    cut_ends: np.ndarray
    counters: np.ndarray


class StepBounds(NamedTuple):
    """What is known of each step's probability."""

    lowers: np.ndarray
    uppers: np.ndarray
    stalled: np.ndarray  # growing does little more for it


def step_graph(graph: Graph, step: int) -> Graph:
    """The two-terminal graph that fails in this step. A perfect source stands for the earlier terminals."""
    source, earlier = graph.terminals[0], set(graph.terminals[:step])
    links = [
        GraphLink(source if tail in earlier else tail, source if head in earlier else head, directed, capacity)
        for tail, head, directed, capacity in graph.links
    ]
    failing = {node: capacity for node, capacity in graph.failing_nodes.items() if node != source}
    return replace(graph, links=links, failing_nodes=failing, terminals=(source, graph.terminals[step]))


class ChainGrowth:
    """For a reduced binary graph: the source alone among its terminals can fail."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        source, count = graph.terminals[0], len(graph.terminals)
        self.graph = replace(
            graph, failing_nodes={n: distribution for n, distribution in graph.failing_nodes.items() if n != source}
        )
        self.budget, self.residual = budget, ResidualNetwork(self.graph, budget)
        self.room = growth_state_for(self.graph, len(self.residual.net.via))
        self._room = self.room if self.residual.compiled else GrowthState(*map(plain_view, self.room))
        self.steps = StepBounds(np.zeros(count), np.ones(count), np.zeros(count, bool))
        self.round = 0
        self.cuts: dict[int, list[np.ndarray]] = {}  # each step's, with rows of components for each size
        first = Interval(0.0, 0.0)
        if source in graph.failing_nodes:
            first = Interval.around(down_and_up(graph.failing_nodes[source])[0], graph.roundings)
        self.steps.lowers[0], self.steps.uppers[0] = first.lower, first.upper

    def rounds(self) -> Progress:
        """Ever finer, until no step gains any more. A step that ran out of states keeps its tolerance for more."""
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
            doubts, finished = uppers - lowers, waiting[~ran_out[waiting]]
            tolerances[finished] = np.minimum(tolerances, doubts * SHARE_OF_DOUBT)[finished] / TIGHTENING
            if states == most:
                stalled[waiting] = (ran_out | (doubts > STALLED * before))[waiting]
            doubts[0] = doubts[stalled] = 0.0
            states = min(most, MORE_STATES * states)
            waiting = np.flatnonzero(doubts > max(NEGLIGIBLE * doubts.mean(), ROUNDING * uppers.mean()))

    def grow(self, step: int, tolerance: float, most_states: int) -> bool:
        """Tighten one step, and say whether it ran out of states."""
        room, (lowers, uppers, _) = self.room, self.steps
        room.counters[[CUTS, MEMBERS]] = 0
        terminal = self.graph.terminals[step]
        certain, doubtful = self.residual.run(growth_kernels.grow, self._room, terminal, float(tolerance), most_states)
        states = int(room.counters[STATES])
        roundings = 2 * self.graph.roundings + 4 * len(room.down) + DEEPEST + states
        found = Interval.spanning(certain, certain + doubtful, roundings)
        if found.lower > lowers[step]:
            self._keep_cuts(step)
        lowers[step], uppers[step] = max(lowers[step], found.lower), min(uppers[step], found.upper)
        return states >= most_states

    def lower_bounds(self) -> Work[Bounds]:
        by_size = defaultdict(list)
        for rows in (rows for own in self.cuts.values() for rows in own):
            by_size[rows.shape[1]].append(rows)
        cuts = list(map(np.concatenate, by_size.values()))
        if BYTES_PER_MEMBER * sum(rows.size for rows in cuts) > self.budget.memory:
            raise MemoryError
        if not cuts:
            return UNKNOWN
        chances = yield from conditional_cut_probabilities(cuts, self.room.down, self.graph.roundings, self.budget)
        return union_of_independent(np.append(chances, self.steps.lowers[0])).from_better_system()

    def _keep_cuts(self, step: int) -> None:
        ends = self.room.cut_ends[: self.room.counters[CUTS]]
        sizes = np.diff(ends, prepend=0)
        self.cuts[step] = [
            self.room.cut_members[ends[sizes == size, None] - np.arange(size, 0, -1)] for size in set(sizes.tolist())
        ]


def growth_state_for(graph: Graph, node_count: int) -> GrowthState:
    ranks = np.full(node_count, len(graph.terminals))
    ranks[list(graph.terminals)] = np.arange(len(graph.terminals))
    chances = {distribution: down_and_up(distribution) for distribution in set(graph.distributions)}
    down, up = np.array([*map(chances.__getitem__, graph.distributions), (1.0, 0.0)]).T.copy()
    states = np.zeros(len(down), np.int64)
    states[-1] = DOWN
    sizes = dict.fromkeys(("members", "seen", "via", "queue"), node_count + 1) | {"arcs": DEEPEST, "sizes": DEEPEST}
    sizes |= {"used": len(down), "cut_members": 16 * CUT_ROOM, "cut_ends": CUT_ROOM, "counters": 5}
    numbers = {name: np.zeros(size, np.int64) for name, size in sizes.items()}
    return GrowthState(ranks, down, up, states, masses=np.zeros(DEEPEST), **numbers)
