"""The search for the likely cuts of a network. See docs/methods/flows.md.

It is a branch and bound. Each branch sends a flow, and splits by which arc of that flow a too small cut crosses. The
result is a list of sets of failures that stop the system, and an upper bound on the probability that the system fails
although none of those sets does.
"""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, UNDERFLOW
from bddrel.core.kernels import plain_view
from bddrel.engines.flows import cut_search_kernels as kernels
from bddrel.engines.flows.residual import LARGEST_COMPILED_DEMAND, ResidualNetwork
from bddrel.engines.flows.union import LEFT_OUT_ROUNDINGS, WORK_PER_CALL, StepProbabilities
from bddrel.engines.graphs.graph import Graph

SPARE_PATHS = 8  # beyond the demand, where a flow should have a slack
MOST_DEPTH = 1000  # of the search tree
MOST_SHARES = 16  # threads
BYTES_PER_ARC = 170


class CutSearchState(NamedTuple):
    """The arrays of one search. `cut_search_kernels` names the entries of `cells`, `frames` and `counters`."""

    targets: np.ndarray  # the nodes that are put on the target's side, one after another
    is_ranking: bool  # as in `Ranking`, and so is the next
    most_members: int
    shares: int  # the number of searches that take turns at the branches of depth 1, each in a thread
    share: int  # which of them this one is
    cells: np.ndarray  # the flow, and all else that a branch changes
    trail: np.ndarray  # the undo log of `cells`
    headroom: int  # the free space that the trail needs for one more branch or path
    pins: np.ndarray  # the nodes that are pinned to the target's side, and those of the source's side that send a flow
    frames: np.ndarray  # a row for each depth
    masses: np.ndarray  # by depth: the probability that no crossed component is above its high state
    left_out: np.ndarray  # by depth: the sums of the bounds of the branches that were not followed
    arcs: np.ndarray  # by branch, as are the next two: the arc that the branch's cuts cross
    needs: np.ndarray  # the least state that carries the arc's flow
    bounds: np.ndarray  # an upper bound on the probability of the branch
    listed: np.ndarray  # the cuts that were found, laid out like `ListedCuts.cuts`
    is_watched: np.ndarray  # for each node, 1 if it is one of the scope's `targets`; empty if the scope has none
    cut_off: np.ndarray  # as in `ListedCuts`
    unlisted: np.ndarray  # one number, as in `ListedCuts`
    unlisted_with: np.ndarray  # as in `ListedCuts`
    likeliest_left_out: np.ndarray  # one number: the largest bound of a branch that was not followed
    counters: np.ndarray
    at_most: np.ndarray  # the probability of each state or a worse one, laid out like `net.probabilities`
    prices: np.ndarray  # the cost of relying on each component, which steers the flow to reliable ones
    via: np.ndarray  # scratch, as is all that follows
    seen: np.ndarray
    met: np.ndarray
    distances: np.ndarray
    walked: np.ndarray
    keys: np.ndarray
    items: np.ndarray
    buckets: np.ndarray
    places: np.ndarray
    later_loss: np.ndarray
    own_loss: np.ndarray


class Scope(NamedTuple):
    """Which failures a search is about. Nodes and arcs are those of `NetworkArrays`."""

    targets: Sequence[int] = ()  # in place of the graph's own: the system fails if any of them is cut off
    crossed: int | None = None  # an arc that the cut must cross; there must then be only one target
    at_most: Mapping[int, int] = {}  # it is given that each of these components is no better than this state
    held: Mapping[int, int] = {}  # and that each of these is in this state


WHOLE_SYSTEM = Scope()


class Hurry(NamedTuple):
    """When a search goes over to a higher threshold, so that it ends with a result and is not cut off."""

    threshold: float = 0.0
    work: float = math.inf  # after so much work
    seconds_left: float = -math.inf  # or with so little time left

    def is_due(self, work: float, budget: Budget) -> bool:
        return work > self.work or budget.seconds_left < self.seconds_left


NO_HURRY = Hurry()


class Ranking(NamedTuple):
    """What a search needs in order to bound the likeliest single cut set of each branch, and not all its failures."""

    at_most: np.ndarray  # the probability of each state or a worse one, which must not be 0
    most_members: int = sys.maxsize  # in a binary network, larger cut sets are passed over


class ListedCuts(NamedTuple):
    """The result of a search. With U for the probability that a listed cut fails, U ≤ Q ≤ U + `unlisted`."""

    cuts: np.ndarray  # one cut after another, each as its steps and then −1
    lowest_states: np.ndarray  # for each component, a state below which the component is a listed cut by itself
    unlisted: float  # an upper bound on the probability that the system fails while no listed cut does
    unlisted_with: np.ndarray  # for each component: the part of that bound whose events depend on the component
    likeliest_left_out: float  # the largest bound of a branch that was not followed
    cut_off: np.ndarray  # for each cut, the `targets` of the scope that it was seen to cut off, and then −1
    work: int
    memory_bound: bool  # whether some branches were left out for lack of memory


def can_search(graph: Graph) -> bool:
    """Whether a flow fits in a machine word. With its spare paths, it can reach the sum of all capacities."""
    return sum(capacities[-1] for capacities, _ in graph.distributions) <= LARGEST_COMPILED_DEMAND


class CutSearch:
    """Searches one graph for its likely cuts, as often as it is asked.

    A cut is listed as a set of *steps*, which are independent events. There is a step for each state of each component,
    numbered like `NetworkArrays.capacities`. A step is down if its component is below that state, given that it is not
    above it. So a component is no better than a state exactly when all its steps above that state are down.
    """

    def __init__(self, graph: Graph, budget: Budget) -> None:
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
        self,
        threshold: float,
        spare_paths: int,
        lowest_states: np.ndarray | None,
        most_work: float,
        scope: Scope = WHOLE_SYSTEM,
        hurry: Hurry = NO_HURRY,
    ) -> ListedCuts | None:
        """Follow the branches whose bound is at least `threshold`. Return None if that takes more than `most_work`.

        Each flow gets up to so many `spare_paths` beyond the demand. `lowest_states` may be those of an earlier run
        with the same scope. All probabilities are conditional on what the scope gives.
        """
        count = len(self.residual.net.first_state)
        lowest_states = np.zeros(count, np.int64) if lowest_states is None else lowest_states
        shares = min(self.budget.threads, MOST_SHARES) if self.residual.compiled else 1
        states = [self.start(scope, lowest_states, shares=shares)._replace(share=share) for share in range(shares)]

        def finishes(state: CutSearchState) -> bool:
            work = 0
            while self.advance(state, hurry.threshold if hurry.is_due(work, self.budget) else threshold, spare_paths):
                if (work := sum(each.counters[kernels.WORK] for each in states)) > most_work:
                    return False
            return True

        with ThreadPoolExecutor(shares) as threads:
            others = threads.map(finishes, states[1:])
            if not (finishes(states[0]) and all(others)):
                return None
        listed = (each.listed[: each.counters[kernels.LISTED]] for each in states)
        cuts = np.concatenate([self._cuts_below(lowest_states), *listed])
        unlisted, slack = sum(each.unlisted.item() for each in states), 1 + 2 * LEFT_OUT_ROUNDINGS * ROUNDOFF
        return ListedCuts(
            cuts=cuts,
            lowest_states=self._lowest_states_of(cuts),
            unlisted=min(1.0, unlisted * slack + UNDERFLOW),
            unlisted_with=np.sum([each.unlisted_with for each in states], axis=0) * slack + UNDERFLOW,
            likeliest_left_out=max(each.likeliest_left_out.item() for each in states),
            cut_off=np.concatenate([each.cut_off[: each.counters[kernels.CUT_OFF]] for each in states]),
            work=int(sum(each.counters[kernels.WORK] for each in states)),
            memory_bound=any(each.counters[kernels.MEMORY_BOUND] for each in states),
        )

    def advance(self, state: CutSearchState, threshold: float, spare_paths: int) -> bool:
        """Go on with a search for a moment. Return whether there is more to do."""
        self.budget.check()
        compiled = self.residual.compiled
        kernel_state = state if compiled else CutSearchState(*map(plain_view, state))
        self.residual.run(kernels.explore, kernel_state, threshold, spare_paths, WORK_PER_CALL[compiled])
        return bool(state.counters[kernels.DEPTH] >= 0)

    def steps_above(self, component: int, state: int) -> range:
        """The steps that are all down exactly when the component is no better than this state."""
        first = self.residual.net.first_state
        return range(first[component] + state + 1, first[component + 1])

    def high_states(self, steps: Sequence[int]) -> dict[int, int]:
        """A listed cut as the best state of each of its components."""
        first, states = self.residual.net.first_state, dict[int, int]()
        for step in sorted(steps, reverse=True):
            component = self._component_of_step[step]
            states[component] = step - 1 - int(first[component])
        return states

    def arcs_of(self, component: int) -> list[int]:
        net = self.residual.net
        arcs = [int(net.first_arc[component])]
        while (arc := int(net.next_arc[arcs[-1]])) != arcs[0]:
            arcs.append(arc)
        return arcs

    @cached_property
    def _component_of_step(self) -> list[int]:
        first = self.residual.net.first_state
        return np.repeat(np.arange(len(first) - 1), np.diff(first)).tolist()

    @cached_property
    def _node_ranks(self) -> np.ndarray:
        return self.residual.node_ranks(self.residual.net.source)

    def _targets_of(self, scope: Scope) -> np.ndarray:
        """The targets, with those near the source first, so that each has an earlier one close by."""
        net = self.residual.net
        targets = np.unique(np.array(scope.targets, np.int64)) if len(scope.targets) else net.targets
        targets = targets[targets != net.source]
        return targets[np.argsort(self._node_ranks[targets], kind="stable")] if len(targets) > 1 else targets

    def _cuts_below(self, lowest_states: np.ndarray) -> np.ndarray:
        """The cuts of one component that `lowest_states` stands for."""
        components = np.flatnonzero(lowest_states).tolist()
        return joined_cuts(self.steps_above(each, lowest_states[each] - 1) for each in components)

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

    def start(
        self, scope: Scope, lowest_states: np.ndarray, ranking: Ranking | None = None, shares: int = 1
    ) -> CutSearchState:
        """The root of a search: no flow, and each component as good as the scope allows."""
        net, highs, lows = (
            self.residual.net,
            self.residual.padded(self.residual.distributions.best),
            lowest_states.copy(),
        )
        nodes, arcs = len(net.via), len(net.head)
        if BYTES_PER_ARC * (arcs + nodes) * shares > self.budget.memory // 2:
            raise MemoryError("one flow does not fit")
        for component, high in (*scope.at_most.items(), *scope.held.items()):
            highs[component] = high
        lows[list(scope.held)] = highs[list(scope.held)]
        cells = np.zeros((kernels.SCALARS + 1, max(nodes, arcs + 1, 2)), np.int64)
        cells[kernels.CAPACITY, :arcs] = net.capacities[net.first_state + highs][net.component_of]
        cells[kernels.LOW, :arcs] = lows[net.component_of]
        cells[kernels.HIGH, : len(highs)] = highs
        targets, is_watched = self._targets_of(scope), np.zeros(nodes if len(scope.targets) else 0, np.int64)
        is_watched[list(scope.targets)] = 1
        near, far = {net.source}, set(targets[:1].tolist())
        if scope.crossed is not None:
            near, far = near | {net.head[scope.crossed ^ 1]}, far | {net.head[scope.crossed]}
        cells[kernels.SIDE, list(near)], cells[kernels.SIDE, list(far)] = kernels.SOURCE_SIDE, kernels.TARGET_SIDE
        cells[kernels.SCALARS, kernels.PIN_COUNT] = len(far)
        pins, counters = np.zeros(nodes, np.int64), np.zeros(kernels.TARGET + 1, np.int64)
        pins[: len(far)] = sorted(far)
        counters[kernels.DEPTH] = 0 if far and near.isdisjoint(far) else -1  # or else there is no such cut
        frames = np.zeros((MOST_DEPTH, kernels.END + 1), np.int64)
        frames[0, kernels.END] = kernels.UNEXPANDED
        has_risks = net.first_risk < len(net.first_arc)  # a risk can change every arc's capacity and flow
        room, headroom = min(self.budget.memory // 200 // shares, 2**23), 6 * (nodes + has_risks * arcs) + 60
        trail = np.empty(room + headroom + 1, np.int64)
        trail[0] = 1
        return CutSearchState(
            targets=targets,
            is_ranking=ranking is not None,
            most_members=ranking.most_members if ranking and net.demand == 1 else sys.maxsize,
            shares=shares,
            share=0,
            cells=cells,
            trail=trail,
            headroom=headroom,
            pins=pins,
            frames=frames,
            masses=np.ones(MOST_DEPTH),
            left_out=np.zeros((MOST_DEPTH, 2)),
            arcs=np.empty(room + arcs, np.int64),
            needs=np.empty(room + arcs, np.int64),
            bounds=np.empty(room + arcs),
            listed=np.empty(room + 1, np.int32),
            is_watched=is_watched,
            cut_off=np.empty(4 * room if len(is_watched) else 0, np.int32),
            unlisted=np.zeros(1),
            unlisted_with=np.zeros(len(highs)),
            likeliest_left_out=np.zeros(1),
            counters=counters,
            at_most=ranking.at_most if ranking else self.at_most,
            prices=self.prices,
            via=np.full(nodes, kernels.UNSEEN),
            seen=np.zeros(nodes + 1, np.int64),
            met=np.zeros(nodes, np.int64),
            distances=np.zeros(nodes),
            walked=np.zeros(arcs, np.int64),
            keys=np.zeros(arcs + nodes),
            items=np.zeros(arcs + nodes, np.int64),
            buckets=np.zeros(arcs // 2, np.int64),
            places=np.zeros(kernels.LOSS_BUCKETS + 1, np.int64),
            later_loss=np.zeros(kernels.LOSS_BUCKETS + 1),
            own_loss=np.zeros(kernels.LOSS_BUCKETS + 1),
        )


def joined_cuts(cuts: Iterable[Iterable[int]]) -> np.ndarray:
    """Some cuts in one array, laid out like `ListedCuts.cuts`."""
    return np.fromiter(chain.from_iterable([*cut, -1] for cut in cuts), np.int32)


def each_cut(cuts: np.ndarray) -> list[list[int]]:
    """The entries of each cut, from an array in which −1 ends each, such as `ListedCuts.cuts`."""
    steps, ends = cuts.tolist(), np.flatnonzero(cuts < 0).tolist()
    return [steps[before + 1 : end] for before, end in zip([-1, *ends], ends, strict=False)]
