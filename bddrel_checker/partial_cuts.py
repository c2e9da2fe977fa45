"""Scans a network link by link, keeping track of the cuts that could still make it fail. `minors` uses this.

A cut puts each node NEAR the source, FAR from it or, if the node can fail, IN the cut. Its capacity is the sum of the
capacities of the nodes in it and of the links that lead from near to far.

Why this proves a bound: the network fails exactly when some cut, with the source near and a terminal far, has less
capacity than the demand (the max-flow min-cut theorem). The scan follows all such cuts at once. A state counts as
failing only if one of its cuts is certain to stay below the demand, and as working only if none can.

Part of the way through the links, only three things about a cut still matter. They make a *partial cut*:
- the capacity that it may still take on while it stays below the demand;
- whether it has put a terminal far;
- the places of the frontier's nodes, which are the nodes that have links both behind and ahead.

These are the digits of one number, and a state is a set of such numbers, kept as the bits of an integer. A *move* is a
mask and a shift: it takes the partial cuts in the mask, and adds the shift to each. A partial cut that no move takes is
discarded. There is a *stage* for each node that enters the frontier, each link, and each node that leaves. A stage has
a list of moves for each of its outcomes.

With risks, a state also holds the components ahead that a risk has taken down.
"""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, ONE, Enclosure, above, double_above
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.networks import Network
from bddrel_checker.scan import FAILS, WORKS, Proved, ScanStep, scan, set_bits

NEAR, FAR, IN = range(3)
MOST_PARTIAL_CUTS = 2**22

Moves = list[tuple[int, int]]  # masks and shifts
Stage = list[tuple[Enclosure, Moves]]


class Digit(NamedTuple):
    """One digit of a partial cut's number: its place value, and how many values it can have."""

    stride: int
    base: int


def scan_cuts(network: Network, width: int, uses_failure_bounds: bool, limits: Limits) -> Proved:
    """The bounds for a network that has no loops and no failing terminals. Its links are taken in their order."""
    if len(network.terminals) == 1:
        return Proved(works=ONE)
    cuts = _PartialCuts(_with_risks_split(network), limits)
    named = list(cuts.stages())
    stages = [stage for _, stage in named]
    # When nothing is left to come, every digit is 0 but the first two. `complete` cuts then have a terminal far.
    start = (1 << network.demand) - 1
    complete = start << (cuts.terminal_is_far.base - 1) * network.demand
    # A cut that is too small can start with just the capacity that it will need, and end with none.
    spent = complete & -complete
    # Before each stage and after the last: the partial cuts that can still end as `spent` (viable), and those that end
    # with a terminal far whatever happens (fatal).
    viable, fatal = [spent], [complete]
    for stage in reversed(stages):
        some, every = 0, cuts.all
        for _, moves in stage:
            limits.check()
            some |= _origins(viable[-1], moves)
            every &= _origins(fatal[-1], moves)
        viable.append(some)
        fatal.append(every)
    viable.reverse()
    fatal.reverse()

    def next_state(position: int, state: int, moves: Moves) -> object:
        moved = 0
        for mask, shift in moves:
            moved |= (state & mask) << shift if shift >= 0 else (state & mask) >> -shift
        return FAILS if moved & fatal[position] else moved & viable[position] or WORKS

    tables = cache(partial(_failure_bound_tables, stages, viable, limits))

    def failure_bound(position: int, state: int) -> float:
        return above(math.fsum(map(tables()[position].__getitem__, set_bits(state)))) if uses_failure_bounds else 1.0

    steps = (
        ScanStep(
            [(chance.low, moves) for chance, moves in stage],
            partial(next_state, position + 1),
            partial(failure_bound, position),
        )
        for position, stage in enumerate(stages)
    )
    first = next_state(0, start, [(start, 0)])
    if not network.risks or first in (FAILS, WORKS):
        return scan(first, steps, width, cuts.set_bytes, limits)
    exposed = _steps_with_risks(network, [name for name, _ in named], steps)
    return scan((first, 0), exposed, width, cuts.set_bytes + 100 + len(network.exposure) // 7, limits)


def _with_risks_split(network: Network) -> Network:
    """The network in which the upper end of each member's probability of being down includes its copies of the risks.

    The masses of the scan use only the lower ends, so they do not change. The failure bounds use the upper ends, so
    they cover the risks.
    """
    components, members = dict(network.components), Counter[str]()
    exposure = {name: risks for name, risks in network.exposure.items() if name in components}
    members.update(risk for risks in exposure.values() for risk in risks)
    for name, risks in exposure.items():
        down = components[name][0]
        most = network.down_with_split_risks(double_above(down.high), ((risk, members[risk]) for risk in risks))
        components[name] = components[name] | {0: Enclosure(down.low, Decimal(most))}
    return replace(network, components=components, nodes={node: components[node] for node in network.nodes})


def _steps_with_risks(network: Network, names: list[str | None], steps: Iterable[ScanStep]) -> Iterator[ScanStep]:
    """The same steps, with one more for each risk, just before the step of the risk's first member.

    A state becomes a pair: the set of partial cuts, and the bits of the components ahead that a risk has taken down.
    """
    bits: dict[str | None, int] = {
        name: 1 << index for index, name in enumerate(name for name in names if name in network.exposure)
    }
    waiting = dict(network.risks)

    def next_state(step: ScanStep, bit: int, state: tuple[Any, int], moves: Moves) -> object:
        child = step.next_state(state[0], step.outcomes[0][1] if state[1] & bit else moves)  # outcome 0 is down
        return child if child is FAILS or child is WORKS else (child, state[1] & ~bit)

    def failure_bound(step: ScanStep, state: tuple[Any, int]) -> float:
        return 1.0 if state[1] else step.failure_bound(state[0])

    for name, step in zip(names, steps, strict=True):
        for each in network.risks_of([name] if name is not None else []):
            if each in waiting:
                (down, up), members = waiting.pop(each)
                outcomes = [(down.low, sum(bits.get(member, 0) for member in members)), (up.low, 0)]
                yield ScanStep(
                    outcomes, lambda state, taken_down: (state[0], state[1] | taken_down), partial(failure_bound, step)
                )
        yield ScanStep(step.outcomes, partial(next_state, step, bits.get(name, 0)), partial(failure_bound, step))


def _origins(targets: int, moves: Moves) -> int:
    """The set of partial cuts that one of these moves takes into the set `targets`."""
    origins = 0
    for mask, shift in moves:
        origins |= (targets >> shift if shift >= 0 else targets << -shift) & mask
    return origins


def _failure_bound_tables(stages: list[Stage], viable: list[int], limits: Limits) -> list[Sequence[float]]:
    """For each stage and each partial cut before it, an upper bound on the probability that the cut makes a failure.

    That is the probability that it ends with a terminal far and no capacity left. It must do so by one of its moves, so
    the sum over the moves is an upper bound (the union bound).
    """
    limits.reserve(sum(8 * cuts.bit_length() for cuts in viable))
    tables: list[Sequence[float]] = [[0.0] * (viable[-1].bit_length() - 1) + [1.0]]
    for position in reversed(range(len(stages))):
        later, table = tables[-1], array("d", [0.0]) * viable[position].bit_length()
        for chance, moves in stages[position]:
            at_most = double_above(chance.high)
            for mask, shift in moves:
                for cut in set_bits(_origins(viable[position + 1], [(mask, shift)])):
                    if not cut % 1024:
                        limits.check()
                    table[cut] = min(1.0, above(table[cut] + above(at_most * later[cut + shift])))
                limits.check()
        tables.append(table)
    return tables[::-1]


class _PartialCuts:
    """Numbers the partial cuts of a network, and builds its stages.

    Each frontier node has a digit. A digit is used again after its node has left, and is 0 while no node has it.
    """

    def __init__(self, network: Network, limits: Limits) -> None:
        self.network, self.limits = network, limits
        source, *targets = network.terminals
        self.pinned = {source: NEAR} | ({targets[0]: FAR} if len(targets) == 1 else {})
        self.targets = set(targets)
        self.size = 1
        self.capacity = self._new_digit(network.demand)
        self.terminal_is_far = self._new_digit(1 if len(targets) == 1 else 2)
        self.last_link = {end: name for name, link in network.links.items() for end in (link.tail, link.head)}
        self.unlinked = [node for node in targets if node not in self.last_link and node not in self.pinned]
        self.digits = self._assign_digits()
        self.all = (1 << self.size) - 1
        self.set_bytes = self.size // 7 + 200
        self._where = cache(self._where_uncached)

    def stages(self) -> Iterator[tuple[str | None, Stage]]:
        """The stages in order. Each comes with the id of the component whose outcomes it has, or None."""
        for node in self.unlinked:
            yield None, self._entering(node)
            yield None, self._leaving(node)
        entered = set(self.pinned)
        for name, link in self.network.links.items():
            for node in (link.tail, link.head):
                if node not in entered:
                    entered.add(node)
                    yield node if node in self.network.nodes else None, self._entering(node)
            yield name, self._link(name)
            for node in (link.tail, link.head):
                if node not in self.pinned and self.last_link[node] == name:
                    yield None, self._leaving(node)

    def _new_digit(self, base: int) -> Digit:
        digit, self.size = Digit(self.size, base), self.size * base
        if self.size > MOST_PARTIAL_CUTS:
            raise LimitError(f"the frontier is too wide: it has more than {MOST_PARTIAL_CUTS:,} partial cuts")
        return digit

    def _assign_digits(self) -> dict[str, Digit]:
        free = {self._new_digit(2)} if self.unlinked else set()
        digits = {node: min(free) for node in self.unlinked}
        for name, link in self.network.links.items():
            ends = [node for node in (link.tail, link.head) if node not in self.pinned]
            for node in ends:
                if node not in digits:
                    base = 3 if node in self.network.nodes else 2
                    fitting = [digit for digit in free if digit.base >= base]
                    digits[node] = min(fitting) if fitting else self._new_digit(base)
                    free.discard(digits[node])
            free.update(digits[node] for node in ends if self.last_link[node] == name)
        return digits

    def _where_uncached(self, digit: Digit, least: int, most: int) -> int:
        """The set of partial cuts in which this digit is from `least` to `most`."""
        self.limits.reserve(self.set_bytes)
        period = ("1" * (most + 1 - least) * digit.stride + "0" * least * digit.stride).zfill(digit.base * digit.stride)
        return int(period * (self.size // len(period)), 2)

    def _placed(self, node: str, place: int) -> int:
        """The set of partial cuts that give the node this place."""
        if node in self.pinned:
            return self.all if self.pinned[node] == place else 0
        return self._where(self.digits[node], place, place)

    def _able_to_take(self, capacity: int) -> int:
        """The set of partial cuts that may still take on this much capacity."""
        return self._where(self.capacity, capacity, self.network.demand - 1)

    def _entering(self, node: str) -> Stage:
        states = self.network.nodes.get(node, {self.network.demand: CERTAIN})
        self.limits.reserve((len(states) + 4) * self.set_bytes)
        unplaced, stride = self._placed(node, 0), self.digits[node].stride
        sides = [(unplaced, NEAR * stride), (unplaced, FAR * stride)]
        if node in self.targets:
            first = unplaced & self._where(self.terminal_is_far, 0, 0)
            sides[1:] = [(first, FAR * stride + self.terminal_is_far.stride), (unplaced ^ first, FAR * stride)]
        # A node without capacity is best put in the cut, where it and its links add nothing.
        return [
            (chance, (sides if c else []) + self._taking_capacity(unplaced, c, IN * stride))
            for c, chance in states.items()
        ]

    def _link(self, name: str) -> Stage:
        (tail, head, directed), states = self.network.links[name], self.network.components[name]
        self.limits.reserve((len(states) + 4) * self.set_bytes)
        across = self._placed(tail, NEAR) & self._placed(head, FAR)
        if not directed:
            across |= self._placed(head, NEAR) & self._placed(tail, FAR)
        aside = [(self.all ^ across, 0)]
        return [
            (chance, aside + self._taking_capacity(across, c, 0) if c else [(self.all, 0)])
            for c, chance in states.items()
        ]

    def _leaving(self, node: str) -> Stage:
        self.limits.reserve(3 * self.set_bytes)
        digit = self.digits[node]
        return [(CERTAIN, [(self._placed(node, place), -place * digit.stride) for place in range(digit.base)])]

    def _taking_capacity(self, mask: int, capacity: int, shift: int) -> Moves:
        """The move by which the partial cuts in `mask` take on this capacity, if they can."""
        return [(mask & self._able_to_take(capacity), shift - capacity)] if capacity < self.network.demand else []
