"""Splicing flows: a diagram of all the flows that can be pieced together from the chosen ones.

Take the components in order. After each, a flow has left a surplus or a lack at some nodes: its *crossing*. Any
beginning of a flow goes with any end that has the same crossing, so a few hundred flows stand for a vast number of
lower points. A crossing is one integer, with a signed digit for each node. A *move* is what one component's flow adds
to the crossing.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, PausableBounds
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.subsets import AutomatonLayer, Transitions, accepting, affordable_width
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.flows.network_points import NetworkPointFinder

FIRST_WIDTH, WIDTH_GROWTH = 32, 1.5
FEWEST_NEW, NEW_SHARE = 4, 0.3  # flows for each diagram, and their share of those so far
CHOSEN_SHARE = 0.25  # of the new flows; the others are for states that the last diagram missed
DRAWS_PER_FLOW = 20
BYTES_PER_MOVE = 200


def splice_flows(points: list[Point], finder: NetworkPointFinder, encoding: Encoding, budget: Budget) -> PausableBounds:
    """Upper bounds on Q of a network with one target, from ever more flows. `points` may grow meanwhile.

    It yields UNKNOWN while it finds no new flow, and ends when the flows no longer fit.
    """
    flows, random = KnownFlows(finder, encoding.first_level), np.random.default_rng(0)
    while not flows.moves:
        yield UNKNOWN
        for point in points[:FEWEST_NEW]:
            yield from flows.add(point)
    width, taken = FIRST_WIDTH, min(len(points), FEWEST_NEW)
    while flows.bytes <= budget.memory // 16:
        layers = yield from flows.layers()
        width = min(int(WIDTH_GROWTH * width), affordable_width(finder.distributions, layers, budget.memory // 4))
        if width < 2:
            return
        bdd = yield from accepting(finder.distributions, layers, width)
        yield (yield from bdd.bounds(budget)).from_worse_system()
        missed, count = (yield from bdd.masses(0, budget)), FEWEST_NEW + int(NEW_SHARE * len(flows.moves))
        while not (drawn := (yield from _missed_points(finder, bdd, missed, count, random, budget))):
            yield UNKNOWN
        chosen = points[taken : taken + int(CHOSEN_SHARE * count)]
        taken += len(chosen)
        for point in drawn + chosen:
            yield from flows.add(point)


def _missed_points(
    finder: NetworkPointFinder,
    bdd: SystemBdd,
    missed: np.ndarray,
    count: int,
    random: np.random.Generator,
    budget: Budget,
) -> Pausable[list[Point]]:
    """Up to `count` lower points, of random states that work although the diagram does not say so."""
    points: list[Point] = []
    for _ in range(DRAWS_PER_FLOW * count if missed[bdd.root] else 0):
        point = yield from finder.point(Side.LOWER, finder.distributions.worst, bdd.draw(missed, random, budget))
        if point is not None:
            points.append(point)
            if len(points) == count:
                break
    return points


class _Move(NamedTuple):
    """What one component's flow adds to the crossing."""

    state: int  # that the component needs for it
    change: int


class KnownFlows:
    """Flows that meet the demand, each as the moves of its components."""

    def __init__(self, finder: NetworkPointFinder, order: Iterable[int]) -> None:
        self.residual = finder.residual
        self.places = {component: place for place, component in enumerate(order)}
        self.moves: list[dict[int, _Move]] = []
        self.bytes = 0
        net = finder.residual.net
        self._digit_bits = (2 * net.demand * len(net.head)).bit_length()  # no arc carries more than the demand
        self._digits: dict[int, int] = {}

    def add(self, point: Point) -> Pausable[None]:
        """Add a flow that the lower point carries, unless it needs a component that has no place in the order."""
        residual, net = self.residual, self.residual.net
        state, flow = residual.padded(residual.distributions.vector_of(Side.LOWER, point)), residual.no_flow()
        if not (yield from residual.carries(state, flow)):
            return
        changes: defaultdict[int, int] = defaultdict(int)
        for arc in np.flatnonzero(flow > 0).tolist():
            changes[int(net.component_of[arc])] += int(flow[arc]) * (
                self._unit(net.head[arc]) - self._unit(net.head[arc ^ 1])
            )
        self.bytes += len(changes) * (BYTES_PER_MOVE + self._digit_bits * len(self._digits) // 4)
        if changes.keys() <= self.places.keys():
            self.moves.append({c: _Move(int(state[c]), change) for c, change in changes.items()})

    def _unit(self, node: int) -> int:
        """The crossing that is a surplus of 1 at this node."""
        return 1 << self._digit_bits * self._digits.setdefault(int(node), len(self._digits))

    def layers(self) -> Pausable[list[AutomatonLayer]]:
        """An automaton with each move that a flow makes, between any two known crossings. The commonest come first."""
        layers, reached, before = [], [0] * len(self.moves), {0: 0}
        for component in sorted({c for flow in self.moves for c in flow}, key=self.places.__getitem__):
            moves = {_Move(0, 0)}
            for number, flow in enumerate(self.moves):
                if move := flow.get(component):
                    moves.add(move)
                    reached[number] += move.change
            after = {crossing: rank for rank, (crossing, _) in enumerate(Counter(reached).most_common())}
            steps = []
            for state, change in moves:
                starts = [crossing for crossing in before if crossing + change in after]
                steps.append(Transitions(state, [before[c] for c in starts], [after[c + change] for c in starts]))
                yield
            layers.append(AutomatonLayer(component, steps, len(after)))
            before = after
        return layers
