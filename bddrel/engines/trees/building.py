"""Building a circuit's BDD in `dd`, in one order of its variables."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import read_nodes
from bddrel.engines.diagrams.backends import BYTES_PER_VARIABLE, OVERFLOWS, DdFunction, best_backend, variable_limit
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import ALL, ODD, Logic
from bddrel.engines.trees.rewriting import open_counts

# For nodes and the cache. An operation cannot be interrupted, and takes time in proportion; but a worker can be ended.
FIRST_BYTES, MOST_BYTES_IN_CALLER, MOST_BYTES = 2**21, 2**25, 2**31
BYTES_PER_WALKED_NODE = 200


class DdBuild:
    """A `BddBuild` in a `dd` manager of its own, whose memory limit doubles as needed."""

    def __init__(self, logic: Logic, order: list[int], budget: Budget) -> None:
        if len(order) > variable_limit(budget.memory):
            raise MemoryError("the diagram has too many variables")
        self._logic, self._order, self._budget = logic, order, budget
        self._room, self.wires_done = FIRST_BYTES, 0
        self.bytes = self._room + BYTES_PER_VARIABLE * len(order)
        self._backend: Any = None
        self._root: DdFunction = None

    def run(self) -> Pausable[None]:
        yield
        self._backend = best_backend()(list(map(str, self._order)), self.bytes)
        self._backend.allow_bytes(self.bytes)
        logic, manager, uses = self._logic, self._backend.manager, self._logic.uses()
        # A signal is true where it has failed, and a variable of the diagram where it is up.
        functions = {0: manager.false} | {signal: ~manager.var(str(signal)) for signal in self._order}
        spans = _level_spans(logic, self._order)
        for signal in logic.live_gates(uses):
            need, literals = logic.gates[signal]
            # What is joined on above the rest costs least.
            literals = tuple(sorted(literals, key=lambda literal: -sum(spans[literal >> 1])))
            inputs = [~functions[each >> 1] if each & 1 else functions[each >> 1] for each in literals]
            for literal in literals:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    del functions[literal >> 1]
            functions[signal] = yield from self._gate(need, inputs)
        self._root = functions[logic.top >> 1] if logic.top & 1 else ~functions[logic.top >> 1]

    def diagram(self) -> Pausable[CircuitBdd]:
        if BYTES_PER_WALKED_NODE * len(self._root) > self._budget.memory - self.bytes:
            raise MemoryError("the diagram does not fit")
        return CircuitBdd(self._order, (yield from read_nodes(self._backend.manager, self._root, len(self._order))))

    def close(self) -> None:
        self._root = None  # before its manager, or `dd` complains
        self._backend = None

    def _gate(self, need: int, inputs: list[DdFunction]) -> Pausable[DdFunction]:
        manager = self._backend.manager
        if need in (ALL, ODD):
            result, join = inputs[0], operator.and_ if need == ALL else partial(manager.apply, "xor")
            for function in inputs[1:]:
                result = yield from self._applied(join, result, function)
                self.wires_done += 1
            self.wires_done += 1
            return result
        reached = [manager.true] + [manager.false] * need
        for seen, function in enumerate(inputs, 1):
            for count in open_counts(need, seen, len(inputs)):
                reached[count] = yield from self._applied(manager.ite, function, reached[count - 1], reached[count])
            self.wires_done += 1
        return reached[need]

    def _applied(self, operation: Callable[..., DdFunction], *operands: DdFunction) -> Pausable[DdFunction]:
        """The result of an operation. The manager's cap rises only as needed, to cut short one that explodes."""
        is_tidy = False
        while True:
            yield
            try:
                return operation(*operands)
            except OVERFLOWS:
                pass
            if not (is_tidy := not is_tidy and self._backend.tidy()):
                self.bytes, self._room = self.bytes + self._room, 2 * self._room
                if self._room > (MOST_BYTES if self._budget.compiled else MOST_BYTES_IN_CALLER):
                    raise MemoryError("the diagram does not fit")
                self._backend.allow_bytes(self.bytes)


def _level_spans(logic: Logic, order: list[int]) -> dict[int, tuple[int, int]]:
    """The first and the last level under each signal."""
    spans = {signal: (level, level) for level, signal in enumerate(order)}
    for signal in logic.live_gates(logic.uses()):
        firsts, lasts = zip(*[spans[literal >> 1] for literal in logic.gates[signal][1]], strict=True)
        spans[signal] = min(firsts), max(lasts)
    return spans
