"""Two BDDs of bounded size, one that implies a circuit and one that it implies. See docs/methods/trees.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.trees import truncation_kernels as kernels
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Chances, Logic
from bddrel.engines.trees.truncation_kernels import AT_LEVEL, CUTS, FULL, LEVEL, NODES, PAIRS, RESULT

BYTES_PER_PAIR = 100  # with its slots, its node and the copy of that
MOST_PAIRS = 2**27
PAIRS_PER_PAUSE = 2**12
WEIGHT_EXPONENT = 0.5  # the power to which a guessed weight is taken, since gates that share events fail together


class _KernelBdd(NamedTuple):
    """A BDD in the layout of `truncation_kernels`, which is the form in which they combine two."""

    nodes: np.ndarray
    masses: np.ndarray
    root: int
    flip: int = 0

    def negation(self) -> "_KernelBdd":
        return _KernelBdd(self.nodes, self.masses, self.root, self.flip ^ 1)

    def diagram(self, order: Sequence[int]) -> CircuitBdd:
        """A copy as an `ArrayBdd`. The kernels' variables and leaves are true on failure, so both are swapped."""
        level, high, low = self.nodes.T.copy()
        for children in (low[2:], high[2:]):
            children ^= (children < 2) & (not self.flip)
        return CircuitBdd(order, ArrayBdd(level, low, high, self.root ^ (self.root < 2 and not self.flip)))


class _Bounding(NamedTuple):
    """A BDD that implies a gate, and one that the gate implies. They are one object where nothing has been left out."""

    lower: _KernelBdd
    upper: _KernelBdd

    def negation(self) -> "_Bounding":
        lower = self.upper.negation()
        return _Bounding(lower, lower if self.lower is self.upper else self.lower.negation())


class Truncation:
    """One pass over a circuit of ANDs. The `chances` of its variables only steer it."""

    def __init__(self, logic: Logic, order: Sequence[int], chances: Sequence[Chances], budget: Budget) -> None:
        self._logic, self._order, self._budget = logic, order, budget
        self._chances = np.array([chances[variable] for variable in order], float).reshape(-1, 2)
        self._leaves = _KernelBdd(np.array([[len(order), 0, 0], [len(order), 1, 1]], np.int32), np.eye(2), 0)
        self._weights = _weights(logic, chances)
        self._held = self.bytes = self.wires_done = 0  # bytes of the finished gates, and with the AND at hand
        self.pairs = 0  # the work so far
        self.lacked_memory = False  # for lack of memory, more was left out than was asked

    def diagrams(self, least: float) -> Pausable[tuple[CircuitBdd, CircuitBdd]]:
        """The lower and the upper diagram, which are one object if nothing was left out.

        They leave out what would change the top's probability by about `least` at most.
        """
        logic, uses = self._logic, self._logic.uses()
        done = {0: _Bounding(self._leaves, self._leaves)} | {
            each: self._variable(level) for level, each in enumerate(self._order)
        }
        for signal in logic.live_gates(uses):
            literals = logic.gates[signal][1]
            inputs = [done[each >> 1].negation() if each & 1 else done[each >> 1] for each in literals]
            inputs.sort(key=lambda pair: (_size(pair), -pair.upper.nodes[pair.upper.root, LEVEL]))
            result = inputs[0]
            for pair in inputs[1:]:
                result = yield from self._both(result, pair, least / self._weights[signal])
            done[signal] = result
            self._held += _size(result)
            self.wires_done += len(literals)
            for literal in literals:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    self._held -= _size(done.pop(literal >> 1))
        lower, upper = done[logic.top >> 1].negation() if logic.top & 1 else done[logic.top >> 1]
        diagram = lower.diagram(self._order)
        return diagram, diagram if lower is upper else upper.diagram(self._order)

    def _variable(self, level: int) -> _Bounding:
        nodes = np.vstack([self._leaves.nodes, np.array([level, 0, 1], np.int32)])
        bdd = _KernelBdd(nodes, np.vstack([self._leaves.masses, self._chances[level]]), 2)
        return _Bounding(bdd, bdd)

    def _both(self, one: _Bounding, other: _Bounding, least: float) -> Pausable[_Bounding]:
        lower, is_whole = yield from self._and(one.lower, other.lower, least, upward=False)
        if is_whole and one.lower is one.upper and other.lower is other.upper:
            return _Bounding(lower, lower)
        upper, _ = yield from self._and(one.upper, other.upper, least, upward=True)
        return _Bounding(lower, upper)

    def _and(
        self, one: _KernelBdd, other: _KernelBdd, least: float, *, upward: bool
    ) -> Pausable[tuple[_KernelBdd, bool]]:
        """The AND of two BDDs, rounded `upward` or downward, and whether nothing was left out."""
        for constant, rest in ((one, other), (other, one)):
            if constant.root < 2:
                return rest if constant.root ^ constant.flip else constant, True
        compiled, depth = self._budget.compiled, len(self._order)
        steps = PAIRS_PER_PAUSE * (128 if compiled else 1)
        most_room = min(MOST_PAIRS, (self._budget.memory - self._held) // BYTES_PER_PAIR)
        if most_room < 2 * depth:
            raise MemoryError("the diagrams do not fit")
        room = min(most_room, 4 * (len(one.nodes) + len(other.nodes)))
        top = min(one.nodes[one.root, LEVEL], other.nodes[other.root, LEVEL])
        last = max(one.nodes[2, LEVEL], other.nodes[2, LEVEL])
        while True:
            self.bytes = self._held + BYTES_PER_PAIR * room
            yield
            pairs, reach = np.empty((room, 5), np.int32), np.empty(room)
            slots, heads = np.zeros(1 << (3 * room // 2).bit_length(), np.int32), np.zeros(last + 1, np.int32)
            pairs[2], reach[2], heads[top] = (one.root, other.root, 0, 0, 0), 1.0, 2
            counters = np.array([3, top, 0, 2, one.flip, other.flip, upward], np.int32)
            operands, status = (one.nodes, other.nodes, one.masses, other.masses, self._chances), 0
            while status != FULL and counters[AT_LEVEL] <= last:
                status = call(kernels.expand, compiled, *operands, pairs, reach, slots, heads, counters, least, steps)
                yield
            self.pairs += int(counters[PAIRS])
            if status != FULL:
                break
            if room == most_room:
                if not least:
                    raise MemoryError("the diagram does not fit")
                least, self.lacked_memory = 16 * least, True
            room = min(most_room, 4 * room)
            del pairs, reach, slots
        count = int(counters[PAIRS])
        nodes, masses = np.empty((count, 3), np.int32), np.empty((count, 2))
        nodes[:2], masses[:2], pairs[:2, RESULT] = self._leaves.nodes, self._leaves.masses, (0, 1)
        slots = np.zeros(1 << count.bit_length() + 1, np.int32)
        while True:
            call(kernels.reduce, compiled, pairs, heads, self._chances, slots, nodes, masses, counters, steps)
            if counters[AT_LEVEL] <= top:
                break
            yield
        count = int(counters[NODES])
        return _KernelBdd(nodes[:count].copy(), masses[:count].copy(), int(pairs[2, RESULT])), not counters[CUTS]


class KernelBuild(Truncation):
    """A `BddBuild` by truncation that leaves nothing out. For a large BDD, that beats reading it from `dd`."""

    def __init__(self, logic: Logic, order: list[int], budget: Budget) -> None:
        super().__init__(logic, order, [(0.5, 0.5)] * logic.first_gate, budget)

    def run(self) -> Pausable[None]:
        self._diagram, _ = yield from self.diagrams(0.0)

    def diagram(self) -> Pausable[CircuitBdd]:
        yield
        return self._diagram

    def close(self) -> None:
        pass


def _size(pair: _Bounding) -> int:
    """The bytes of both diagrams."""
    return sum(bdd.nodes.nbytes + bdd.masses.nbytes for bdd in pair[pair.lower is pair.upper :])


def _weights(logic: Logic, chances: Sequence[Chances]) -> list[float]:
    """A guess at how much an error in each gate changes the top, from pretending that all inputs are independent."""
    trues = [0.0] * (2 * len(logic.gates))
    for signal, (_, inputs) in enumerate(logic.gates):
        false, true = chances[signal] if signal < logic.first_gate else (0.0, 1.0)
        for literal in inputs:
            false, true = false + true * trues[literal ^ 1], true * trues[literal]
        trues[2 * signal], trues[2 * signal + 1] = true, false
    weights = [0.0] * len(logic.gates)
    weights[logic.top >> 1] = 1.0
    for signal in reversed(range(logic.first_gate, len(logic.gates))):
        for literal in logic.gates[signal][1]:
            weights[literal >> 1] += weights[signal] * (trues[2 * signal] + 1e-300) / (trues[literal] + 1e-300)
    return [max(1e-12, min(1.0, weight)) ** WEIGHT_EXPONENT for weight in weights]
