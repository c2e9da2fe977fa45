"""The search for the likely cuts of a two-terminal network. See docs/methods/flows.md.

It is a branch and bound. Each branch sends a flow, and splits by which arc of that flow a too small cut crosses. The
result is a list of sets of failures that stop the system, and an upper bound on the probability that the system fails
although none of those sets does.
"""

from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import plain_view
from bddrel.engines.flows import cut_search_kernels as kernels
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.flows.union import LEFT_OUT_ROUNDINGS, WORK_PER_CALL, StepProbabilities
from bddrel.engines.graphs.graph import Graph

MOST_DEPTH = 1000  # of the search tree
BYTES_PER_ARC = 150


class CutSearchState(NamedTuple):
    """The arrays of one search. `cut_search_kernels` names the entries of `cells`, `frames` and `counters`."""

    cells: np.ndarray  # the flow, and all else that a branch changes
    trail: np.ndarray  # the undo log of `cells`
    headroom: int  # the free space that the trail needs for one more branch or path
    pins: np.ndarray  # the nodes that are pinned to the source's side or the target's
    frames: np.ndarray  # a row for each depth
    masses: np.ndarray  # by depth: the probability that no crossed component is above its high state
    arcs: np.ndarray  # by branch, as are the next two: the arc that the branch's cuts cross
    needs: np.ndarray  # the least state that carries the arc's flow
    bounds: np.ndarray  # an upper bound on the probability of the branch
    listed: np.ndarray  # the cuts that were found, laid out like `ListedCuts.cuts`
    counters: np.ndarray
    at_most: np.ndarray  # the probability of each state or a worse one, laid out like `net.probabilities`
    prices: np.ndarray  # the cost of relying on each component, which steers the flow to reliable ones
    via: np.ndarray  # scratch, as is all that follows
    seen: np.ndarray
    keys: np.ndarray
    items: np.ndarray
    buckets: np.ndarray
    places: np.ndarray
    later_loss: np.ndarray
    own_loss: np.ndarray


class ListedCuts(NamedTuple):
    """The result of a search. With U for the probability that a listed cut fails, U ≤ Q ≤ U + `unlisted`."""

    cuts: np.ndarray  # one cut after another, each as its steps and then −1
    lowest_states: np.ndarray  # for each component, a state below which the component is a listed cut by itself
    unlisted: float  # an upper bound on the probability that the system fails while no listed cut does
    work: int
    memory_bound: bool  # whether some branches were left out for lack of memory


class CutSearch:
    """Searches one two-terminal graph for its likely cuts, as often as it is asked.

    A cut is listed as a set of *steps*, which are independent events. There is a step for each state of each component,
    numbered like `NetworkArrays.capacities`. A step is down if its component is below that state, given that it is not
    above it. So a component is no better than a state exactly when all its steps above that state are down.
    """

    def __init__(self, graph: Graph, budget: Budget) -> None:
        assert len(graph.terminals) == 2
        self.budget, self.residual = budget, ResidualNetwork(graph, budget)
        net, distributions = self.residual.net, self.residual.distributions
        self.at_most = np.array([*chain.from_iterable(map(accumulate, distributions.probabilities)), 1.0])
        below = np.roll(self.at_most, 1)
        below[net.first_state] = 0.0
        # A step is a quotient of two sums of its component's probabilities, and a factor of a product.
        states = np.diff(net.first_state)
        roundings = 2 * int(distributions.best.max(initial=0)) * distributions.roundings + int(2 * states @ states)
        self.steps = StepProbabilities(below / self.at_most, net.probabilities / self.at_most, roundings)
        below_best = below[net.first_state[1:] - 1]
        self.prices = np.append(below_best / (below_best[below_best > 0].mean() if below_best.any() else 1.0), 0.0)

    def run(
        self, threshold: float, spare_paths: int, lowest_states: np.ndarray | None, most_work: float
    ) -> ListedCuts | None:
        """Follow the branches whose bound is at least `threshold`. Return None if that takes more than `most_work`.

        Each flow gets up to so many `spare_paths` beyond the demand. `lowest_states` may be those of an earlier run.
        """
        residual = self.residual
        lowest_states = np.zeros(len(residual.net.first_state), np.int64) if lowest_states is None else lowest_states
        state = self._initial_state(lowest_states)
        kernel_state = state if residual.compiled else CutSearchState(*map(plain_view, state))
        unlisted = 0.0
        while state.counters[kernels.DEPTH] >= 0:
            self.budget.check()
            if state.counters[kernels.WORK] > most_work:
                return None
            unlisted += residual.run(
                kernels.explore, kernel_state, threshold, spare_paths, WORK_PER_CALL[residual.compiled]
            )
        _, work, listed, memory_bound = state.counters.tolist()
        cuts = np.concatenate([self._cuts_below(lowest_states), state.listed[:listed]])
        unlisted = Interval.around(min(1.0, unlisted), LEFT_OUT_ROUNDINGS).upper
        return ListedCuts(cuts, self._lowest_states_of(cuts), unlisted, work, bool(memory_bound))

    def _cuts_below(self, lowest_states: np.ndarray) -> np.ndarray:
        """The cuts of one component that `lowest_states` stands for."""
        first = self.residual.net.first_state
        cuts = (
            [*range(first[component] + lowest_states[component], first[component + 1]), -1]
            for component in np.flatnonzero(lowest_states)
        )
        return np.fromiter(chain.from_iterable(cuts), np.int32)

    def _lowest_states_of(self, cuts: np.ndarray) -> np.ndarray:
        """For each component, the highest state below which it is one of the `cuts` by itself, or 0."""
        first, ends = self.residual.net.first_state, np.flatnonzero(cuts < 0)
        lengths = np.diff(ends, prepend=-1) - 1
        lowest, last = cuts[ends - lengths], cuts[ends - 1]
        components = np.searchsorted(first, last, "right") - 1
        alone = (lengths > 0) & (components == np.searchsorted(first, lowest, "right") - 1)
        lowest_states = np.zeros(len(first), np.int64)
        np.maximum.at(lowest_states, components[alone], (lowest - first[components])[alone])
        return lowest_states

    def _initial_state(self, lowest_states: np.ndarray) -> CutSearchState:
        """The root of the search: no flow, every component at its best, and only the terminals pinned."""
        net, best = self.residual.net, self.residual.padded(self.residual.distributions.best)
        nodes, arcs = len(net.via), len(net.head)
        if BYTES_PER_ARC * (arcs + nodes) > self.budget.memory // 2:
            raise MemoryError("one flow does not fit")
        cells = np.zeros((kernels.SCALARS + 1, max(nodes, arcs + 1, 2)), np.int64)
        cells[kernels.CAPACITY, :arcs] = net.capacities[net.first_state + best][net.component_of]
        cells[kernels.LOW, :arcs] = lowest_states[net.component_of]
        cells[kernels.HIGH, : len(best)] = best
        pins = np.zeros(nodes, np.int64)
        pins[:2] = net.source, net.targets[0]
        cells[kernels.SIDE, pins[:2]] = kernels.SOURCE_SIDE, kernels.TARGET_SIDE
        cells[kernels.SCALARS, kernels.PIN_COUNT] = 2
        frames = np.zeros((MOST_DEPTH, kernels.END + 1), np.int64)
        frames[0, kernels.END] = kernels.UNEXPANDED
        has_risks = net.first_risk < len(net.first_arc)  # a risk can change every arc's capacity and flow
        room, headroom = min(self.budget.memory // 200, 2**23), 6 * (nodes + has_risks * arcs) + 60
        trail = np.zeros(room + headroom + 1, np.int64)
        trail[0] = 1
        return CutSearchState(
            cells=cells,
            trail=trail,
            headroom=headroom,
            pins=pins,
            frames=frames,
            masses=np.ones(MOST_DEPTH),
            arcs=np.zeros(room + arcs, np.int64),
            needs=np.zeros(room + arcs, np.int64),
            bounds=np.zeros(room + arcs),
            listed=np.zeros(room + 1, np.int32),
            counters=np.zeros(4, np.int64),
            at_most=self.at_most,
            prices=self.prices,
            via=np.full(nodes, kernels.UNSEEN),
            seen=np.zeros(nodes + 1, np.int64),
            keys=np.zeros(arcs + nodes),
            items=np.zeros(arcs + nodes, np.int64),
            buckets=np.zeros(arcs // 2, np.int64),
            places=np.zeros(kernels.LOSS_BUCKETS + 1, np.int64),
            later_loss=np.zeros(kernels.LOSS_BUCKETS + 1),
            own_loss=np.zeros(kernels.LOSS_BUCKETS + 1),
        )
