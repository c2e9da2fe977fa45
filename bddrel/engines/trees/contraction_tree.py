"""A plan for elimination: small tables, called factors, and a binary tree that says in which order to multiply them.

A table has an axis of length 2 for each of its signals. A set of signals is a bit mask. A signal is summed out at the
first node under which lie all the tables that have it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from random import Random
from typing import NamedTuple

from bddrel.core.pacing import Pausable
from bddrel.engines.trees.logic import ALL, Logic, LogicGate, lowest, members

LEAF = -1
PRODUCTS_PER_ENTRY = 100.0  # that a matrix product makes in the time that it takes to write and rearrange one entry
PRODUCTS_PER_SECOND = 1.5e10
NEGLIGIBLE = 1e-4  # of the cost: the nodes that are not worth turning
SWEEPS_PER_CHOICE = 16  # of the nodes to turn


class Factor(NamedTuple):
    """A leaf's table: a variable's probabilities or, for a gate, 1 where its signal is what its inputs make it."""

    signal: int
    gate: LogicGate

    @property
    def signals(self) -> list[int]:
        return list(dict.fromkeys([self.signal, *(literal >> 1 for literal in self.gate[1])]))


class _Subtree(NamedTuple):
    """A part of the tree while it is built: some factors, and some wires of wide ANDs."""

    node: int | None
    vertices: int  # as a mask of their places in the order
    ends: dict[int, int]  # for each wide AND that it has begun, a literal for its inputs here, or ~ the others' signal


def cliques(logic: Logic) -> Iterator[tuple[int, ...]]:
    """The sets of signals that share a factor.

    A wide AND is a star round the extra vertex ~signal, since its inputs can be joined in any order.
    """
    for signal in logic.live_gates(logic.uses()):
        if _is_wide(gate := logic.gates[signal]):
            yield from ((~signal, literal >> 1) for literal in (2 * signal, *gate[1]))
        else:
            yield tuple(Factor(signal, gate).signals)


def _is_wide(gate: LogicGate) -> bool:
    return gate[0] == ALL and len(gate[1]) > 2


class ContractionTree:
    """The order in which to multiply the factors. Nodes are numbered, and the root has only the top signal's axis."""

    def __init__(self, logic: Logic, order: Sequence[int]) -> None:
        """Eliminate the vertices of `cliques` in this order. A wide AND is split into ANDs of two as its wires meet."""
        self.tables: dict[int, Factor] = {}
        self.left: list[int] = []
        self.right: list[int] = []
        self.axes: list[int] = []
        self.fixed = 0  # the signals that are given each value in turn, to keep the tables small
        self._signal_count = len(logic.gates)
        self._unmet: dict[int, int] = {}  # for each wide AND, its wires less the meetings so far
        buckets: dict[int, list[_Subtree]] = defaultdict(list)  # by their first vertex
        for cluster in self._clusters(logic, {vertex: 1 << place for place, vertex in enumerate(order)}):
            buckets[lowest(cluster.vertices)].append(cluster)
        for place in range(len(order)):
            if bucket := sorted(buckets.pop(place, ()), key=lambda cluster: cluster.vertices.bit_count()):
                whole = bucket[0]
                for cluster in bucket[1:]:
                    whole = self._met(whole, cluster)
                if vertices := whole.vertices ^ 1 << place:
                    buckets[lowest(vertices)].append(whole._replace(vertices=vertices))
        self.root = len(self.axes) - 1
        self._close_axes(1 << (logic.top >> 1))

    def copy(self) -> "ContractionTree":
        other = copy(self)
        other.left, other.right, other.axes = [*self.left], [*self.right], [*self.axes]
        return other

    def steps(self) -> list[int]:
        """The inner nodes, each after its children."""
        steps, waiting = [], [self.root]
        while waiting:
            if self.left[node := waiting.pop()] != LEAF:
                steps.append(node)
                waiting += sorted((self.left[node], self.right[node]), key=lambda child: -self.axes[child].bit_count())
        return steps[::-1]

    def seconds(self) -> float:
        """A guess at the time that the large tables take."""
        return sum(self._costs().values()) * 2 ** self.fixed.bit_count() / PRODUCTS_PER_SECOND

    def width(self) -> int:
        """The most axes that a table has."""
        return max((axes & ~self.fixed).bit_count() for axes in self.axes)

    def anneal(self, sweeps: int, random: Random, first_coldness: float, last_coldness: float) -> Pausable[None]:
        """Simulated annealing: turn (a b) c into (a c) b where that is cheaper, and less and less often elsewhere."""
        left, right, axes, free = self.left, self.right, self.axes, ~self.fixed
        costly: list[int] = []
        for sweep in range(sweeps):
            if sweep % SWEEPS_PER_CHOICE == 0:
                costs = self._costs()
                least = NEGLIGIBLE * sum(costs.values())
                costly = [node for node, cost in costs.items() if cost >= least]
                costly = list(
                    {*costly, *(child for node in costly for child in (left[node], right[node]) if left[child] != LEAF)}
                )
                yield
            coldness = first_coldness + (last_coldness - first_coldness) * sweep / sweeps
            for node in costly:
                coins = random.getrandbits(2)
                inner, c = (left[node], right[node]) if coins & 1 else (right[node], left[node])
                if left[inner] == LEAF:
                    continue
                a, b = (left[inner], right[inner]) if coins & 2 else (right[inner], left[inner])
                turned = (axes[a] | axes[c]) & (axes[b] | axes[node])
                before = (
                    _cost(axes[a] | axes[b], axes[inner], free) + 2.0 ** ((axes[inner] | axes[c]) & free).bit_count()
                )
                after = _cost(axes[a] | axes[c], turned, free) + 2.0 ** ((turned | axes[b]) & free).bit_count()
                if after <= before or random.random() < (before / after) ** coldness:
                    left[inner], right[inner], axes[inner], left[node], right[node] = a, c, turned, inner, b

    def fix_one(self) -> None:
        """Add a signal to `fixed`: of those in a widest table, the one that takes part in most of the cost."""
        free, costs = ~self.fixed, self._costs()
        least = NEGLIGIBLE * sum(costs.values())
        costly = [
            (self.axes[self.left[node]] | self.axes[self.right[node]], cost)
            for node, cost in costs.items()
            if cost >= least
        ]
        widest = max((axes & free for axes in self.axes), key=int.bit_count) & ~self.axes[self.root]
        self.fixed |= 1 << max(
            members(widest), key=lambda signal: sum(cost for axes, cost in costly if axes >> signal & 1)
        )

    def _costs(self) -> dict[int, float]:
        axes, free = self.axes, ~self.fixed
        children = enumerate(zip(self.left, self.right, strict=True))
        return {node: _cost(axes[a] | axes[b], axes[node], free) for node, (a, b) in children if a != LEAF}

    def _clusters(self, logic: Logic, bits: dict[int, int]) -> Iterator[_Subtree]:
        for signal in sorted(vertex for vertex in bits if vertex > 0):
            if _is_wide(gate := logic.gates[signal]):
                self._unmet[signal] = len(gate[1])
                yield _Subtree(None, bits[~signal] | bits[signal], {signal: ~signal})
                yield from (_Subtree(None, bits[~signal] | bits[each >> 1], {signal: each}) for each in gate[1])
            else:
                table = Factor(signal, gate)
                yield _Subtree(self._leaf(table), sum(bits[each] for each in table.signals), {})

    def _met(self, one: _Subtree, other: _Subtree) -> _Subtree:
        """The union of two subtrees, with a new factor for each wide AND that both have begun."""
        small, large = sorted((one, other), key=lambda cluster: cluster.vertices.bit_count())
        node, ends = small.node, small.ends | large.ends
        for wide in small.ends.keys() & large.ends.keys():
            first, second = sorted((small.ends[wide], large.ends[wide]))
            self._unmet[wide] -= 1
            fresh = self._signal_count
            self._signal_count += 1
            if first >= 0:
                table, ends[wide] = Factor(fresh, (ALL, (first, second))), 2 * fresh
            elif self._unmet[wide]:
                table, ends[wide] = Factor(~first, (ALL, (second, 2 * fresh))), ~fresh
            else:
                table = Factor(~first, (ALL, (second,)))
                del ends[wide]
            node = self._joined(node, self._leaf(table))
        return _Subtree(self._joined(node, large.node), one.vertices | other.vertices, ends)

    def _leaf(self, table: Factor) -> int:
        self.tables[len(self.axes)] = table
        return self._node(LEAF, LEAF, sum(1 << signal for signal in table.signals))

    def _joined(self, one: int | None, other: int | None) -> int | None:
        if one is None or other is None:
            return other if one is None else one
        return self._node(one, other, self.axes[one] | self.axes[other])

    def _node(self, left: int, right: int, axes: int) -> int:
        self.left.append(left)
        self.right.append(right)
        self.axes.append(axes)
        return len(self.axes) - 1

    def _close_axes(self, top: int) -> None:
        """Reduce each node's axes from all the signals under it to those that the rest of the tree needs too."""
        axes = self.axes
        axes[self.root] = top
        for node in reversed(range(len(axes))):
            if (a := self.left[node]) != LEAF:
                b = self.right[node]
                axes[a], axes[b] = axes[a] & (axes[node] | axes[b]), axes[b] & (axes[node] | axes[a])


def _cost(operands: int, result: int, free: int) -> float:
    return 2.0 ** (operands & free).bit_count() + PRODUCTS_PER_ENTRY * 2.0 ** (result & free).bit_count()
