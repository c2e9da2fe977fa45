"""The *branches* of a `flow_tree`, and the bound on the probability of each.

The network is taken as arcs. An undirected link is two arcs, and a failing node is an arc from its entrance to its
exit. The *causes* of an arc are its component and that component's risks, and its capacity is the least of theirs. A
*cut* puts each node near the source or far from it, and *crosses* the arcs that lead from near to far. The network
fails exactly when some cut with a far terminal has less capacity than the demand. So a capacity that reaches the demand
may count as unlimited.

A branch is a class of pairs, each of a state of the network and a cut that is too small in that state. In each pair:

- the nodes that the branch has *pinned* are near or far, as it says;
- each cause is no better than its *high* state;
- if the cut crosses an arc, each cause of the arc is no worse than its *low* state for that arc.

Why `bound` holds: a flow leads from the near pinned nodes to the far ones, and is conserved at all other nodes. So the
arcs that a cut of the branch crosses carry at least the flow's value, yet have less capacity than the demand. Their
flows therefore exceed their capacities by more than the *slack*, which is the value less the demand. Give each cause a
*loss*: the sum, over its arcs that may be crossed, of what the flow exceeds its capacity by, taking the low state if
that is better. Then in every pair of the branch, the causes are no better than their high states, and their losses add
up to more than the slack. The causes are independent, so the probability of that is a convolution. The flow need not
fit the capacities, since an overloaded arc only has a loss in every state.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from bddrel_checker.arithmetic import IMPOSSIBLE, ONE, Enclosure, double_above, upward
from bddrel_checker.laws import States
from bddrel_checker.limits import Limits
from bddrel_checker.networks import Network
from bddrel_checker.reading import require

LOSS_UNITS = 16  # losses are rounded up to multiples of about the slack divided by this
# Every double in a convolution is at least about this, so an underflow is no more than one further rounding error.
LEAST_CHANCE = 1e-300
MOST_AMOUNT = 10**100  # so that a flow takes little memory
BYTES_PER_STATE = 1000

Load = tuple[int, int, int]  # an arc, its flow, and the low state of one of its causes


class Cause(NamedTuple):
    """A component or a risk. The lists have an entry for each state, from the worst up."""

    name: str
    states: States  # without those that cannot occur, and with those that reach the demand as one
    capacities: list[float]  # in the network's unit: whole numbers, or infinity
    steps: list[tuple[float, float]]  # upper bounds on being below the state and on being in it, given not above it
    arcs: list[int]


class Arcs:
    """A network as numbered arcs. The number −a stands for going backward along the arc a, so there is no arc 0."""

    def __init__(self, network: Network, limits: Limits) -> None:
        limits.reserve(BYTES_PER_STATE * sum(map(len, network.components.values())))
        risks = {name: {0: risk.chances.down, network.demand: risk.chances.up} for name, risk in network.risks.items()}
        states = {name: _merged(own, network.demand) for name, own in (network.components | risks).items()}
        unit = math.gcd(network.demand, *{capacity for own in states.values() for capacity in own})
        self.demand = network.demand // unit
        self.causes: list[Cause] = []
        for name, own in states.items():
            limits.check()
            capacities = [c // unit if c < network.demand else math.inf for c in own]
            self.causes.append(Cause(name, own, capacities, _steps(own), []))
        numbers = {name: number for number, name in enumerate(states)}
        nodes: dict[tuple[str, bool], int] = {}

        def node(name: str, *, is_exit: bool) -> int:
            return nodes.setdefault((name, is_exit and name in network.nodes), len(nodes))

        self.source = node(network.terminals[0], is_exit=False)
        self.targets = {name: node(name, is_exit=True) for name in network.terminals[1:]}
        self.ends: dict[int, tuple[int, int]] = {}  # where each arc starts and ends, forward and backward
        self.causes_of: list[list[int]] = [[]]
        self.exits: dict[int, list[tuple[int, int]]] = defaultdict(list)  # the keys of `ends`, each with its end
        for name in sorted(network.components):
            tail, head, directed = network.links.get(name, (name, name, True))
            is_link = name in network.links
            for start, end in [(tail, head)] if directed else [(tail, head), (head, tail)]:
                causes = [numbers[cause] for cause in (name, *sorted(network.risks_of([name])))]
                self._add(node(start, is_exit=is_link), node(end, is_exit=not is_link), causes)
        # A state takes at most three roundings of 2⁻⁵³ each, and so does this factor.
        self.margin = 1 + 2.0**-50 * (1 + sum(map(len, states.values())))

    def _add(self, tail: int, head: int, causes: list[int]) -> None:
        arc = len(self.causes_of)
        self.causes_of.append(causes)
        self.ends[arc], self.ends[-arc] = (tail, head), (head, tail)
        self.exits[tail].append((arc, head))
        self.exits[head].append((-arc, tail))
        for cause in causes:
            self.causes[cause].arcs.append(arc)


def _merged(states: States, demand: int) -> States:
    merged: States = {}
    for capacity, chance in sorted(states.items()):
        if chance.high:
            merged[min(capacity, demand)] = merged.get(min(capacity, demand), IMPOSSIBLE) + chance
    return merged


def _steps(states: States) -> list[tuple[float, float]]:
    def share(part: Enclosure, whole: Enclosure) -> float:
        return double_above(upward().divide(part.high, whole.low)) if part.high < whole.low else 1.0

    below = accumulate(states.values(), initial=IMPOSSIBLE)
    return [
        (share(less, less + own), share(own, less + own)) for less, own in zip(below, states.values(), strict=False)
    ]


class Branch:
    """A branch with its flow. It starts as the class of all pairs that have these nodes near and far."""

    def __init__(self, arcs: Arcs, near: set[int], far: set[int]) -> None:
        self.arcs, self.near, self.far = arcs, near, far
        self.high: dict[int, int] = {}  # by cause, if it is not the best state
        self.low: dict[tuple[int, int], int] = {}  # by arc and cause, if it is not the worst state
        self.mass = ONE  # an upper bound on the probability that no cause is above its high state
        self.flow: dict[int, int] = {}  # by arc, if it is not 0
        self.value = 0
        # The most that each arc has in a cut that crosses it. That is never less than it has in the high states.
        self.capacity = [0, *map(self._capacity, range(1, len(arcs.causes_of)))]

    def high_state(self, cause: int) -> int:
        return self.high.get(cause, len(self.arcs.causes[cause].steps) - 1)

    def _capacity(self, arc: int) -> float:
        return min(
            self.arcs.causes[cause].capacities[max(self.high_state(cause), self.low.get((arc, cause), 0))]
            for cause in self.arcs.causes_of[arc]
        )

    def split(self, arc: int, place: int, state: int) -> "Branch":
        """Move into a new branch the pairs whose cut crosses the arc while its cause at `place` is below the state."""
        causes_of = self.arcs.causes_of
        require(0 < arc < len(causes_of) and 0 <= place < len(causes_of[arc]), "a branch's arc or cause is not known")
        (tail, head), cause = self.arcs.ends[arc], causes_of[arc][place]
        require(tail != head and tail not in self.far and head not in self.near, "no cut can cross a branch's arc")
        require(0 < state <= self.high_state(cause), "a branch must lower the high state of its cause")
        new = copy(self)
        new.near, new.far, new.high = self.near | {tail}, self.far | {head}, self.high | {cause: state - 1}
        new.low, new.flow, new.capacity = self.low.copy(), self.flow.copy(), self.capacity.copy()
        for below, _ in self.arcs.causes[cause].steps[state : self.high_state(cause) + 1]:
            new.mass = upward().multiply(new.mass, Decimal(below))
        for other in self.arcs.causes[cause].arcs:
            new.capacity[other] = new._capacity(other)
        self.low[arc, cause] = max(state, self.low.get((arc, cause), 0))
        return new

    def clear(self) -> None:
        self.flow, self.value = {}, 0

    def send(self, amount: int, path: Sequence[int]) -> None:
        """Add to the flow along a cycle, or along a path between pinned nodes. Either keeps the flow conserved."""
        ends, flow = self.arcs.ends, self.flow
        require(0 < amount < MOST_AMOUNT and path, "a path needs an amount above 0 and below 1e100, and an arc")
        require(all(map(ends.__contains__, path)), "a path has an arc that is not known")
        first = at = ends[path[0]][0]
        for arc in path:
            start, end = ends[arc]
            total = flow.pop(abs(arc), 0) + (amount if arc > 0 else -amount)
            require(start == at and total >= 0, "a path has a gap, or takes back more than an arc carries")
            if total:
                flow[abs(arc)] = total
            at = end
        are_pinned = all(node in self.near or node in self.far for node in (first, at))
        require(are_pinned or first == at, "a path must be a cycle, or join pinned nodes")
        self.value += amount * ((first in self.near) - (at in self.near))

    def is_cut(self, *, from_far: bool) -> bool:
        """Whether a search from one side's pinned nodes, along arcs with room, finds a cut that is too small.

        If so, the network fails whenever no cause is above its high state.
        """
        sign, side, other = (-1, set(self.far), self.near) if from_far else (1, set(self.near), self.far)
        waiting, full = list(side), []
        for node in waiting:
            for arc, end in self.arcs.exits[node]:
                if end not in side:
                    flow, leaves = self.flow.get(abs(arc), 0), sign * arc > 0
                    if flow < self.capacity[abs(arc)] if leaves else flow > 0:
                        side.add(end)
                        waiting.append(end)
                    elif leaves:
                        full.append((abs(arc), end))
        capacity = sum(self.capacity[arc] for arc, end in full if end not in side)
        return side.isdisjoint(other) and capacity < self.arcs.demand

    def loads(self) -> dict[int, list[Load]]:
        """For each cause that can have a loss, the arcs on which it can."""
        arcs, loads = self.arcs, defaultdict(list)
        for arc, flow in self.flow.items():
            tail, head = arcs.ends[arc]
            if tail not in self.far and head not in self.near:
                for cause in arcs.causes_of[arc]:
                    if flow > arcs.causes[cause].capacities[low := self.low.get((arc, cause), 0)]:
                        loads[cause].append((arc, flow, low))
        return loads

    def no_losses(self) -> tuple[int, list[float]]:
        """The unit in which losses are counted, and the *tail* of no causes. The slack must not be negative.

        A tail bounds the probabilities that some causes lose at least 0, 1, 2, … units, given that none is above its
        high state. Its last entry is for the fewest units that exceed the slack.
        """
        slack = self.value - self.arcs.demand
        unit = slack // LOSS_UNITS + 1
        return unit, [1.0] + [LEAST_CHANCE] * (slack // unit + 1)

    def with_losses(self, tail: list[float], unit: int, cause: int, loads: list[Load]) -> list[float]:
        """The tail with one more cause."""
        _, _, capacities, steps, _ = self.arcs.causes[cause]
        mixed = tail
        for state in range(self.high_state(cause) + 1):
            loss = 0
            for _, flow, low in loads:
                if flow > (capacity := capacities[state if state > low else low]):
                    loss += flow - int(capacity)
            units = min(-(-loss // unit), len(tail))
            own = [1.0] * units + tail[:-units] if units else tail
            below, within = steps[state]
            mixed = [below * worse + within * here for worse, here in zip(mixed, own, strict=True)] if state else own
        return mixed

    def bound(self) -> Decimal:
        """An upper bound on the probability that no cause is above its high state, and the losses exceed the slack."""
        if self.value < self.arcs.demand:
            return self.mass
        unit, tail = self.no_losses()
        for cause, loads in self.loads().items():
            tail = self.with_losses(tail, unit, cause, loads)
        return upward().multiply(self.mass, Decimal(min(1.0, tail[-1] * self.arcs.margin)))
