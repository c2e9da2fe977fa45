"""The sweep itself: exact when every state is kept, and with a guaranteed gap when only the weightiest are."""

from math import fsum
from typing import NamedTuple

from bddrel.engines.bounds import Bounds
from bddrel.engines.budget import Budget
from bddrel.frontier.layer import MOST_CHILDREN, ROUNDINGS_PER_LAYER, branch, bytes_per_state, first_layer
from bddrel.frontier.narrowing import Narrowing
from bddrel.frontier.spec import RISK_MEMORY_SHARE, Spec, Step


class Sweep(NamedTuple):
    bounds: Bounds
    states: int  # in all layers: the work done
    memory_bound: bool  # memory, not the width asked for, made it drop states


def sweep(spec: Spec, width: float, budget: Budget) -> Sweep:
    """Evaluate the diagram, keeping at most `width` states in a layer."""
    layer = first_layer(spec.root)
    fails: list[float] = []
    works: list[float] = []
    narrowing = Narrowing(budget)
    states, memory_bound = 0, False
    memory = int(budget.memory * (1 - RISK_MEMORY_SHARE))
    previous: Step | None = None
    for step in spec.steps(budget, width):
        if previous is not None:
            affordable = max(1, min(memory // bytes_per_state(step), MOST_CHILDREN // len(step.probabilities)))
            memory_bound |= affordable < min(width, len(layer.keys))
            layer = narrowing.narrowed(
                layer, affordable if previous.provisional else int(min(width, affordable)), previous
            )
        states += len(layer.keys)
        layer, failed, worked = branch(layer, step, budget)
        fails.append(failed)
        works.append(worked)
        previous = step
        if not len(layer.keys):
            break
    roundings = spec.roundings + ROUNDINGS_PER_LAYER * len(fails) + 2
    bounds = narrowing.bounds(fails=fsum([*fails, *layer.masses.ravel()]), works=fsum(works), roundings=roundings)
    return Sweep(bounds, states, memory_bound)
