"""The conditional unreliabilities of any monotone system's components, from its BDD.

The components may be multistate. So the BDD is regrouped into one branching for each component, and goes through the
compiled backward pass of `conditionals`. `diagrams.derivatives` is for binary systems that need not be monotone.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.frontier.layer_kernels import FAILS, WORKS
from bddrel.engines.graphs.graph import ROUNDINGS_PER_COMPONENT
from bddrel.engines.graphs.merge_log import HasComponents, MergeLog
from bddrel.engines.sensitivity.conditionals import Conditionals, conditionals_in
from bddrel.engines.sensitivity.kept_diagram import Branching, KeptDiagram


class HasBdd(HasComponents, Protocol):
    """A system that can build its BDD."""

    def bdd(self, budget: Budget) -> SystemBdd: ...


def from_bdd(system: HasBdd, budget: Budget, most_states: float) -> tuple[Bounds, list[Conditionals | None]]:
    """The system's bounds, and each component's `Conditionals`, or None for one that cannot matter.

    Raises MemoryError if the diagram does not fit.
    """
    bdd, count = system.bdd(budget), len(system.components)
    branchings, states, size = [], 0, 0
    for branching in _branchings(bdd):
        budget.check()
        branchings.append(branching)
        states, size = states + len(branching.edges), size + branching.edges.nbytes
        if states > most_states or 3 * size > budget.memory:
            raise MemoryError
    constant = Branching(count, np.full((1, 1), WORKS if bdd.root else FAILS, np.int32))
    diagram = KeptDiagram(MergeLog(count, [], ROUNDINGS_PER_COMPONENT * count), branchings or [constant])
    return conditionals_in(diagram, system, budget)


def _branchings(bdd: SystemBdd) -> Iterator[Branching]:
    """A branching for each component that the BDD tests. A node that skips the component passes through it."""
    nodes, encoding = np.array([bdd.root]), bdd.encoding
    for component, first in encoding.first_level.items():
        levels = range(first, first + int(encoding.distributions.best[component]))
        if not len(nodes) or bdd.level[nodes].min() not in levels:
            continue
        columns = []
        for level in levels:
            tests = bdd.level[nodes] == level
            columns.append(np.where(tests, bdd.low[nodes], nodes))
            nodes = np.where(tests, bdd.high[nodes], nodes)
        children = np.stack([*columns, nodes], axis=1)
        edges = np.where(children == 0, FAILS, WORKS).astype(np.int32)
        nodes, edges[children > 1] = np.unique(children[children > 1], return_inverse=True)
        yield Branching(component, edges)
