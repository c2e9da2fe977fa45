"""A `dd` manager with an encoding, and the operations on it that stay within a memory limit."""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import OVERFLOWS, DdFunction, best_backend, variable_limit
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.vectors import Point, Side

# Gives a diagram that covers the point and others of its side.
Widening = Callable[["BddManager", Point], Pausable[DdFunction]]

HEADROOM = 4  # the manager's nodes for each node of the largest diagram
FLATTENING_BYTES = 200  # for each node


class BddManager:
    """Builds diagrams over the variables of an `Encoding`, within a memory limit.

    Diagrams are true where the system works: lower points are joined by "or", and upper points by "and". This object
    holds no node itself, since `dd` complains of a manager that is collected before its nodes.
    """

    def __init__(self, encoding: Encoding, memory: int) -> None:
        self.encoding = encoding
        self._names = [variable.name for variable in encoding.variables]
        if len(self._names) > variable_limit(memory):
            raise MemoryError(f"a diagram of {len(self._names)} variables does not fit")
        backend = best_backend()
        self._backend = backend(self._names, memory)
        self.dd = self._backend.manager
        affordable = memory // 2 // (HEADROOM * backend.BYTES_PER_NODE + FLATTENING_BYTES)
        self.node_limit = min(affordable, backend.MOST_NODES // HEADROOM)  # of one diagram
        self._allowance = 0
        self._allow(backend.MOST_NODES // 8)

    def nothing(self, side: Side) -> DdFunction:
        """The diagram of no points."""
        return self.dd.false if side is Side.LOWER else self.dd.true

    def branch(self, component: int, state: int, at_least: DdFunction, below: DdFunction) -> DdFunction:
        """The function that is `at_least` where `component` is in `state` or a better one, and `below` elsewhere."""
        first = self.encoding.first_level[component]
        for name in reversed(self._names[first : first + state]):
            at_least = self.dd.ite(self.dd.var(name), at_least, below)
        return at_least

    def of_point(self, side: Side, point: Point) -> DdFunction:
        """The diagram of one point."""
        true, false = self.dd.true, self.dd.false
        function = self.nothing(side.other)
        for component, state in sorted(point, key=lambda pair: -self.encoding.first_level[pair[0]]):
            if side is Side.LOWER:
                function = self.branch(component, state, function, false)
            else:
                function = self.branch(component, state + 1, true, function)
        return function

    def high_state(self, function: DdFunction) -> np.ndarray:
        """A state in which `function` is true, with each component in turn as good as it can be."""
        truth = np.ones(len(self._names), bool)
        while function != self.dd.true:
            low, high = (~function.low, ~function.high) if function.negated else (function.low, function.high)
            truth[function.level] = rises = high != self.dd.false
            function = high if rises else low
        return self.encoding.decode(truth)

    def with_points(
        self, side: Side, root: DdFunction, points: Iterable[Point], limit: int, widen: Widening | None = None
    ) -> Pausable[DdFunction]:
        """`root` with `points` joined to it. Similar points are joined first, in pairs, so few operands are large."""
        join = operator.or_ if side is Side.LOWER else operator.and_
        level = self.encoding.first_level
        parts = [root]
        for count, point in enumerate(sorted(points, key=lambda p: sorted((level[c], s) for c, s in p)), 1):
            parts.append(
                (yield from widen(self, point) if widen else self.build(self.of_point, side, point, limit=limit))
            )
            while count % 2 == 0:
                parts.append((yield from self.build(join, parts.pop(), parts.pop(), limit=limit)))
                count //= 2
        while len(parts) > 1:
            parts.append((yield from self.build(join, parts.pop(), parts.pop(), limit=limit)))
        return parts[0]

    def build(
        self, operation: Callable[..., DdFunction], *operands: Any, limit: int | None = None
    ) -> Pausable[DdFunction]:
        """The result of an operation, or MemoryError when that has more than `limit` nodes or does not fit."""
        limit = self.node_limit if limit is None else min(limit, self.node_limit)
        result = yield from self.apply(operation, *operands, limit=limit)
        if (size := len(result)) > limit:
            raise MemoryError("the diagram does not fit")
        self._allow(HEADROOM * size)
        return result

    def apply(
        self, operation: Callable[..., DdFunction], *operands: Any, limit: int | None = None
    ) -> Pausable[DdFunction]:
        """`build` without counting the result's nodes.

        The manager's cap rises only as needed, so that an operation that explodes is cut short.
        """
        while (result := self._attempt(partial(operation, *operands))) is None:
            if self._allowance >= HEADROOM * (limit or self.node_limit):
                raise MemoryError("the diagram does not fit")
            self._allow(2 * self._allowance)
            yield
        yield
        return result

    def _attempt(self, operation: Callable[[], DdFunction]) -> DdFunction | None:
        for last_try in (False, True):
            try:
                return operation()
            except OVERFLOWS:
                pass
            if last_try or not self._backend.tidy():
                break
        return None

    def _allow(self, nodes: int) -> None:
        if nodes > self._allowance:
            self._allowance = min(nodes, HEADROOM * self.node_limit)
            self._backend.allow(self._allowance)
