"""A system's BDD: the nodes of `array_bdd`, with the components and states that their variables stand for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import SMALLEST_DOUBLE
from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams import system_bdd_kernels
from bddrel.engines.diagrams.array_bdd import NODES_PER_PAUSE, ArrayBdd, read_nodes
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.vectors import Point, Side


@dataclass(frozen=True, eq=False)
class SystemBdd(ArrayBdd):
    """A BDD whose `level`s are indices into `encoding.variables`. Its columns are NumPy arrays."""

    encoding: Encoding

    @classmethod
    def of(cls, nodes: ArrayBdd, encoding: Encoding) -> "SystemBdd":
        """The same nodes, whose variables `encoding` describes. The columns are not copied."""
        return cls(np.asarray(nodes.level), np.asarray(nodes.low), np.asarray(nodes.high), nodes.root, encoding)

    def masses(self, leaf: int, budget: Budget) -> Pausable[np.ndarray]:
        """For each node, the probability of going on to `leaf`."""
        budget.used("nodes", len(self) - 2)
        return self._masses(leaf, self.encoding.down, self.encoding.up, budget)

    def bounds(self, budget: Budget) -> Pausable[Bounds]:
        """The system's exact bounds, with the probabilities of the `encoding`."""
        fails, works = (yield from self.masses(0, budget)), (yield from self.masses(1, budget))
        return self.bounds_from(fails[self.root], works[self.root])

    def bounds_from(self, fails: float, works: float) -> Bounds:
        """The system's exact bounds, from the root's two `masses`."""
        if self.root < 2:
            return Bounds.certain(works=bool(self.root))
        return Bounds.exactly(fails=fails, works=works, roundings=self.encoding.roundings)

    def added_probability(self, side: Side, point: Point, budget: Budget) -> Pausable[float]:
        """The probability of the states that `point` covers and this diagram's points do not.

        It is 0 only if there is no such state.
        """
        mass = yield from self._masses(side.other, *self.encoding.given(side, point), budget)
        added = self.encoding.distributions.probability(side, point) * float(mass[self.root])
        return added or (0.0 if self._leaf_at(side, point) == side else SMALLEST_DOUBLE)

    def _leaf_at(self, side: Side, point: Point) -> int:
        """The leaf that the point's own state vector leads to."""
        states, node = self.encoding.distributions.vector_of(side, point), self.root
        while node > 1:
            _, component, state = self.encoding.variables[self.level[node]]
            node = (self.high if states[component] >= state else self.low)[node]
        return node

    def draw(self, mass: np.ndarray, random: np.random.Generator, budget: Budget) -> np.ndarray:
        """A random state vector, on the condition that it leads to the leaf whose `masses` are given."""
        up = self.encoding.up
        randoms = random.random(len(up))
        truth = randoms < up
        call(
            system_bdd_kernels.draw,
            budget.compiled,
            self.level,
            self.low,
            self.high,
            up,
            mass,
            self.root,
            randoms,
            truth,
        )
        return self.encoding.decode(truth)

    def _masses(self, leaf: int, down: np.ndarray, up: np.ndarray, budget: Budget) -> Pausable[np.ndarray]:
        mass = np.empty(len(self))
        mass[:2] = 1 - leaf, leaf
        start = 2
        while start < len(self):
            stop = min(len(self), start + NODES_PER_PAUSE * (1024 if budget.compiled else 16))
            call(
                system_bdd_kernels.fill_masses,
                budget.compiled,
                self.level,
                self.low,
                self.high,
                down,
                up,
                mass,
                start,
                stop,
            )
            start = stop
            yield
        return mass


def flatten(manager: BddManager, root: DdFunction) -> Pausable[SystemBdd]:
    """Copy a diagram out of its manager."""
    return SystemBdd.of((yield from read_nodes(manager.dd, root, len(manager.encoding.variables))), manager.encoding)


def unflatten(
    manager: BddManager, bdd: SystemBdd, test: Callable[[int], DdFunction] | None = None
) -> Pausable[DdFunction]:
    """Copy a diagram into a manager that has all of its variables, in any order of the components.

    `test` gives a function to stand for the variable of each level.
    """
    dd, variables = manager.dd, bdd.encoding.variables
    nodes = [dd.false, dd.true]

    def node_of(level: int, low: int, high: int) -> DdFunction:
        return dd.ite(test(level) if test else dd.var(variables[level].name), nodes[high], nodes[low])

    for _, level, low, high in bdd.rows():
        nodes.append((yield from manager.apply(node_of, level, low, high)))
    return nodes[bdd.root]
