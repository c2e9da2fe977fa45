"""The `seeds` engine: Satitsatian and Kapur's lower boundary points from seed vectors.

A *seed vector* gives each chosen cut just enough capacity for the demand. The points that the seeds lead to bound Q
from above, and the cuts bound it from below. See docs/methods/seeds.md.
"""

import operator
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.distribution import Distribution
from bddrel.core.errors import ModelError
from bddrel.core.pacing import Pausable, PausableBounds, finish, paced
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import flatten
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.diagrams.whole_cut import wide_enough
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.selection.candidates import ExhaustiveSearch
from bddrel.engines.selection.flow_splicing import splice_flows
from bddrel.engines.selection.helper_turns import with_helper
from bddrel.engines.selection.point_selection import BYTES_PER_CONDITION, BYTES_PER_POINT, Selection

Cut = Sequence[int]
Seed = dict[int, int]  # the states of the cuts' components; all others are at their best

CUTS_GROWTH = 1.25  # the factor by which the number of cuts grows from one bound to the next
EQUAL_CAPACITY = Distribution((0, 1), (0.1, 0.9))  # for every component, which makes the smallest cuts the likeliest


def seeds(graph: Graph, budget: Budget, cuts: int | Sequence[Cut] | None = None) -> Steps:
    """Bounds from the seed vectors of so many `cuts`, or of the given ones.

    Without `cuts`, it takes one cut after another for as long as there is time.
    """
    yield from paced(SeedSearch(graph, budget).run(cuts), budget)


def check_cuts(graph: Graph, cuts: int | Sequence[Cut], budget: Budget) -> None:
    """Raise ModelError unless `cuts` is a count, or lists of components whose loss disconnects the terminals."""
    if (cuts if isinstance(cuts, int) else len(cuts)) < 1:
        raise ModelError("cuts", "at least one cut is needed")
    if isinstance(cuts, int):
        return
    residual = NetworkPointFinder(_binary_copy(graph), budget).residual
    for number, cut in enumerate(cuts, 1):
        state = residual.padded(residual.distributions.best)
        for component in cut:
            if not 0 <= component < len(graph.distributions):
                raise ModelError(f"cut {number}", f"there is no component number {component}")
            state[component] = 0
        if finish(residual.carries(state), budget):
            raise ModelError(f"cut {number}", "is not a cut: the terminals stay connected without its components")


class SeedSearch:
    """Takes one cut after another, and keeps the seeds that carry the demand and the lower points that they gave."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.budget = budget
        self.finder = NetworkPointFinder(graph, budget)
        self.seeds: list[Seed] = [{}]
        self.seed_count = 0  # with those that turned out not to carry the demand
        self.points: set[Point] = set()
        self._entered: list[Point] = []  # the points that are in the BDD

    def run(self, cuts: int | Sequence[Cut] | None) -> PausableBounds:
        if cuts is not None:
            check_cuts(self.graph, cuts, self.budget)
        residual = self.finder.residual
        if (yield from residual.carries(residual.padded(residual.distributions.worst))):
            yield Bounds.certain(works=True)  # there may be no cut at all
            return
        manager = yield from Selection(self.finder).manager(self.budget)
        progress = self._cut_by_cut(manager, cuts)
        if cuts is None:
            progress = with_helper(progress, self._cuts_ahead(manager.encoding))
        if cuts is None and len(residual.net.targets) == 1:
            progress = with_helper(progress, splice_flows(self._entered, self.finder, manager.encoding, self.budget))
        yield from progress

    def _cut_by_cut(self, manager: BddManager, cuts: int | Sequence[Cut] | None) -> PausableBounds:
        """Yield bounds after each cut and each batch of its points, and the exact result if the points are complete.

        The network works wherever the BDD `works` is true, and fails wherever `may_work` or `unrefuted` is false.
        """
        works, may_work = manager.nothing(Side.LOWER), manager.nothing(Side.UPPER)
        unrefuted = may_work
        taken = 0
        for cut in self._smallest_cuts(cuts) if cuts is None or isinstance(cuts, int) else cuts:
            yield None
            if cut is None:
                continue
            cut = list(dict.fromkeys(cut))
            may_work = yield from self._with_cut(manager, may_work, cut)
            self.budget.used("cuts", taken := taken + 1)
            yield (yield from self._bounds(manager, may_work)).from_better_system()
            works = yield from self._with_seeds(manager, works, cut)
            unrefuted = yield from self._refute(
                manager, works, (yield from manager.build(operator.and_, unrefuted, may_work))
            )
            if unrefuted == works:
                yield (yield from self._bounds(manager, works))

    def _cuts_ahead(self, encoding: Encoding) -> PausableBounds:
        """Bounds from the cuts alone, which need not wait for their seeds."""
        with suppress(MemoryError):
            manager = BddManager(encoding, self.budget.memory // 8)
            may_work, count, reported = manager.nothing(Side.UPPER), 0, 0
            for cut in self._smallest_cuts(None):
                yield None
                if cut is not None:
                    may_work, count = (yield from self._with_cut(manager, may_work, cut)), count + 1
                if count > CUTS_GROWTH * reported:
                    self.budget.used("cuts", count)
                    yield (yield from self._bounds(manager, may_work)).from_better_system()
                    reported = count

    def _with_cut(self, manager: BddManager, may_work: DdFunction, cut: Cut) -> Pausable[DdFunction]:
        enough = yield from wide_enough(manager, self.graph, cut, manager.node_limit)
        return (yield from manager.build(operator.and_, may_work, enough))

    def add_cut(self, cut: Cut) -> Iterator[Point | None]:
        """Extend each seed in every way that just fills the cut, and yield the new lower points that these give."""
        earlier, self.seeds, self.seed_count = self.seeds, [], 0
        room = self.budget.memory // 8
        for seed in earlier:
            for extended in self._extensions(seed, cut):
                self.seed_count += 1
                ceiling = self.finder.distributions.best.copy()
                ceiling[list(extended)] = list(extended.values())
                if (point := (yield from self.finder.layered_point(ceiling))) is None:
                    continue
                self.seeds.append(extended)
                room -= 2 * BYTES_PER_POINT + BYTES_PER_CONDITION * (len(extended) + len(point))
                if room < 0:
                    raise MemoryError("the seed vectors do not fit")
                if point not in self.points:
                    self.points.add(point)
                    yield point

    def _with_seeds(
        self, manager: BddManager, works: DdFunction, cut: Cut
    ) -> Generator[Bounds | None, None, DdFunction]:
        """Add the lower points of one more cut, in ever larger batches."""
        points, more = self.add_cut(cut), True
        while more:
            batch, more = [], False
            for point in points:
                yield None
                if point is not None and manager.encoding.holds(point):
                    batch.append(point)
                if more := len(batch) > len(self.points) // 4:
                    break
            self.budget.used("seeds", self.seed_count)
            if batch:
                self._entered += batch
                works = yield from manager.with_points(Side.LOWER, works, batch, manager.node_limit)
                self.budget.used("paths", len(self._entered))
                yield (yield from self._bounds(manager, works)).from_worse_system()
        return works

    def _extensions(self, seed: Seed, cut: Cut) -> Iterator[Seed]:
        """The ways to extend a seed so that the cut just reaches the demand, and would not with any state lower."""
        capacities = {component: self.graph.distributions[component].capacities for component in cut}
        free = [component for component in cut if component not in seed]
        short = self.graph.demand - sum(capacities[c][seed.get(c, 0)] for c in cut)
        spare = sum(capacities[c][-1] - capacities[c][0] for c in free)
        base = seed | dict.fromkeys(free, 0)
        pending: list[tuple[int, int, int, Point]] = [(0, short, spare, ())]
        while pending:
            place, short, spare, raised = pending.pop()
            if short <= 0:
                if all(capacities[c][state] - capacities[c][state - 1] > -short for c, state in raised):
                    yield base | dict(raised)
            elif short <= spare:
                amounts = capacities[component := free[place]]
                spare -= amounts[-1] - amounts[0]
                for state, amount in enumerate(amounts):
                    step = ((component, state),) if state else ()
                    pending.append((place + 1, short - amount + amounts[0], spare, raised + step))

    def _smallest_cuts(self, count: int | None) -> Iterator[Cut | None]:
        """Up to `count` minimal cuts, the small ones first, with None wherever the search can pause."""
        binary = NetworkPointFinder(_binary_copy(self.graph), self.budget)
        search = ExhaustiveSearch(binary, Side.UPPER, None, self.budget.memory // 8)
        seen: set[Point] = set()
        for point in search.candidates():
            if point is None or point in seen:
                yield None
                continue
            seen.add(point)
            yield [component for component, _ in point]
            if len(seen) == count:
                return

    def _refute(self, manager: BddManager, works: DdFunction, unrefuted: DdFunction) -> Pausable[DdFunction]:
        """Take upper points out of `unrefuted` until it is `works`, or until a state between the two works."""
        while unrefuted != works:
            between = yield from manager.build(operator.and_, unrefuted, ~works)
            point = yield from self.finder.point(
                Side.UPPER, manager.high_state(between), self.finder.distributions.best
            )
            if point is None:
                break
            unrefuted = yield from manager.with_points(Side.UPPER, unrefuted, [point], manager.node_limit)
        return unrefuted

    def _bounds(self, manager: BddManager, root: DdFunction) -> Pausable[Bounds]:
        return (yield from (yield from flatten(manager, root)).bounds(self.budget))


def _binary_copy(graph: Graph) -> Graph:
    """The binary network of the same shape, in which all components are equal, except those that never work."""

    def alike(distribution: Distribution) -> Distribution:
        return EQUAL_CAPACITY if distribution.capacities[-1] else distribution

    links = [link._replace(capacity=alike(link.capacity)) for link in graph.links]
    nodes = {node: alike(distribution) for node, distribution in graph.failing_nodes.items()}
    return replace(graph, links=links, failing_nodes=nodes, demand=1)
