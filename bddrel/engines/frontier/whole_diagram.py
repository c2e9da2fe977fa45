"""A scan that keeps all its layers, for work that needs more than one pass over them."""

from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.frontier.layer import MOST_CHILDREN, bytes_per_state, first_layer, next_layer
from bddrel.engines.frontier.layer_kernels import FAILS
from bddrel.engines.frontier.spec import Spec


class ScanLevel(NamedTuple):
    """The branching of one layer's states on one component."""

    component: int
    probabilities: np.ndarray  # of each branch: down and up, or the capacities that can occur, ascending
    edges: np.ndarray  # (states, branches): the child's row in the next level, or FAILS or WORKS


def build_diagram(spec: Spec, budget: Budget) -> list[ScanLevel]:
    """The whole diagram, whose first level has one state. Raises MemoryError if it does not fit.

    Equal states are merged, but different states may still be the same function. A component that no state
    depends on may have no level.
    """
    levels: list[ScanLevel] = []
    layer, stored = first_layer(spec.root), 0
    for step in spec.steps(budget, 0):
        states = len(layer.keys)
        if stored + states * bytes_per_state(step) > budget.memory or states * len(step.probabilities) > MOST_CHILDREN:
            raise MemoryError
        edges = np.empty((states, len(step.probabilities)), np.int32)
        layer = next_layer(layer, step, budget, edges).layer
        levels.append(ScanLevel(step.component, step.probabilities, edges))
        stored += edges.nbytes
        if not len(layer.keys):
            break
    if levels:
        last = levels[-1].edges
        last[last >= 0] = FAILS
    return levels
