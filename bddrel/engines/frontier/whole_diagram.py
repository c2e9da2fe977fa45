"""A scan that keeps all its layers, for work that needs more than one pass over them."""

import math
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


def build_diagram(spec: Spec, budget: Budget, most_words: float = math.inf) -> list[ScanLevel]:
    """The whole diagram, whose first level has one state. Raises MemoryError if it does not fit.

    Equal states are merged, but different states may still be the same function. A component that no state
    depends on may have no level. It also gives up if the rest would have more than `most_words` in its keys, were all
    its levels as large as the last.
    """
    levels: list[ScanLevel] = []
    layer, stored = first_layer(spec.root), 0
    for step in spec.steps(budget, 0):
        states = len(layer.keys)
        if stored + states * bytes_per_state(step) > budget.memory or states * len(step.probabilities) > MOST_CHILDREN:
            raise MemoryError
        if layer.keys.size * (spec.length - len(levels)) > most_words:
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
