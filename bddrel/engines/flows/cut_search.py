"""The likely cuts of a two-terminal network, and a bound on all the others. See docs/methods/flows.md."""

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

MOST_DEPTH = 1000
BYTES_PER_ARC = 150


class CutSearchState(NamedTuple):
    """The state of the search. `cut_search_kernels` names the rows of `cells`, `frames` and `counters`."""

    cells: np.ndarray
    trail: np.ndarray
    headroom: int  # what the trail needs for one branch or one path
    pins: np.ndarray  # the nodes that have a side
    frames: np.ndarray  # by depth
    masses: np.ndarray  # by depth: the probability that the crossed arcs are as bad as was said
    arcs: np.ndarray  # by branch, as are the next two
    needs: np.ndarray  # the least state that carries the arc's flow
    bounds: np.ndarray
    listed: np.ndarray  # the cuts that were found
    counters: np.ndarray
    at_most: np.ndarray  # the probability of each state or a worse one, laid out like `Net.probabilities`
    prices: np.ndarray  # of relying on each component
    via: np.ndarray  # scratch, as is all that follows
    seen: np.ndarray
    keys: np.ndarray
    items: np.ndarray
    grades: np.ndarray
    places: np.ndarray
    tails: np.ndarray
    extra: np.ndarray


class ListedCuts(NamedTuple):
    """The system fails if one of the cuts does, and otherwise with a probability of at most `unlisted`."""

    cuts: np.ndarray  # each as its steps, and then −1
    floors: np.ndarray  # for each component, a state below which it is one of the cuts by itself
    unlisted: float
    work: int
    cramped: bool  # memory kept branches out


class CutSearch:
    """For two terminals.

    A step is a state, numbered as in `Net`. It is down if its component is below it, given that it is not above.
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
        risks = below[net.first_state[1:] - 1]
        self.prices = np.append(risks / (risks[risks > 0].mean() if risks.any() else 1.0), 0.0)

    def run(self, threshold: float, spare_paths: int, floors: np.ndarray | None, most_work: float) -> ListedCuts | None:
        """Follow the branches whose bound is at least `threshold`. None if that would take more work.

        Each flow gets so many paths beyond the demand. `floors` are those of an earlier run.
        """
        residual = self.residual
        floors = np.zeros(len(residual.net.first_state), np.int64) if floors is None else floors
        tree = self._root(floors)
        state = tree if residual.compiled else CutSearchState(*map(plain_view, tree))
        unlisted = 0.0
        while tree.counters[kernels.DEPTH] >= 0:
            self.budget.check()
            if tree.counters[kernels.WORK] > most_work:
                return None
            unlisted += residual.run(kernels.explore, state, threshold, spare_paths, WORK_PER_CALL[residual.compiled])
        _, work, listed, cramped = tree.counters.tolist()
        cuts = np.concatenate([self._cuts_below(floors), tree.listed[:listed]])
        unlisted = Interval.around(min(1.0, unlisted), LEFT_OUT_ROUNDINGS).upper
        return ListedCuts(cuts, self._floors(cuts), unlisted, work, bool(cramped))

    def _cuts_below(self, floors: np.ndarray) -> np.ndarray:
        first = self.residual.net.first_state
        cuts = ([*range(first[part] + floors[part], first[part + 1]), -1] for part in np.flatnonzero(floors))
        return np.fromiter(chain.from_iterable(cuts), np.int32)

    def _floors(self, cuts: np.ndarray) -> np.ndarray:
        first, ends = self.residual.net.first_state, np.flatnonzero(cuts < 0)
        lengths = np.diff(ends, prepend=-1) - 1
        lowest, last = cuts[ends - lengths], cuts[ends - 1]
        parts = np.searchsorted(first, last, "right") - 1
        alone = (lengths > 0) & (parts == np.searchsorted(first, lowest, "right") - 1)
        floors = np.zeros(len(first), np.int64)
        np.maximum.at(floors, parts[alone], (lowest - first[parts])[alone])
        return floors

    def _root(self, floors: np.ndarray) -> CutSearchState:
        net, best = self.residual.net, self.residual.padded(self.residual.distributions.best)
        nodes, arcs = len(net.via), len(net.head)
        if BYTES_PER_ARC * (arcs + nodes) > self.budget.memory // 2:
            raise MemoryError("one flow does not fit")
        cells = np.zeros((kernels.SCALARS + 1, max(nodes, arcs + 1, 2)), np.int64)
        cells[kernels.CAPACITY, :arcs] = net.capacities[net.first_state + best][net.component_of]
        cells[kernels.LOW, :arcs] = floors[net.component_of]
        cells[kernels.HIGH, : len(best)] = best
        pins = np.zeros(nodes, np.int64)
        pins[:2] = net.source, net.targets[0]
        cells[kernels.SIDE, pins[:2]] = kernels.SOURCE_SIDE, kernels.TARGET_SIDE
        cells[kernels.SCALARS, kernels.PIN_COUNT] = 2
        frames = np.zeros((MOST_DEPTH, kernels.END + 1), np.int64)
        frames[0, kernels.END] = kernels.UNPLANNED
        has_risks = net.first_risk < len(net.first_arc)  # one that occurs can change every arc's capacity and flow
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
            grades=np.zeros(arcs // 2, np.int64),
            places=np.zeros(kernels.GRADES + 1, np.int64),
            tails=np.zeros(kernels.GRADES + 1),
            extra=np.zeros(kernels.GRADES + 1),
        )
