"""The scan's main loop. It is exact when every state is kept, and gives guaranteed bounds when some are not."""

import math
import time
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.engines.frontier.layer import MOST_CHILDREN, ROUNDINGS_PER_LAYER, bytes_per_state, first_layer, next_layer
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE, ScanStep, Spec
from bddrel.engines.frontier.width_limit import WidthLimiter

HURRY_SHARE = 0.08  # the share of a scan's time, before the deadline, in which it may narrow to finish
HURRY_LAYERS = 4  # it may also narrow when the time left is not enough for so many layers
HURRIED_WIDTH = 64  # the least width to which it narrows


class ScanResult(NamedTuple):
    """The bounds of one scan, and what it took."""

    bounds: Bounds
    states: int  # in all layers: the work done
    memory_bound: bool  # whether memory, and not the width asked for, made it drop states


def scan(spec: Spec, width: float, budget: Budget) -> ScanResult:
    """Bound the system of `spec`, keeping at most `width` states in a layer."""
    layer = first_layer(spec.root)
    fails: list[float] = []
    works: list[float] = []
    limiter = WidthLimiter(budget)
    states, memory_bound, started = 0, False, time.monotonic()
    memory = int(budget.memory * (1 - TABLE_MEMORY_SHARE))
    previous: ScanStep | None = None
    for step in spec.steps(budget, width):
        if previous is not None:
            affordable = max(1, min(memory // bytes_per_state(step), MOST_CHILDREN // len(step.probabilities)))
            memory_bound |= affordable < min(width, len(layer.keys))
            wanted = math.inf if previous.provisional else width
            in_time = _width_in_time(budget, started, states, len(layer.keys), spec.length - len(fails))
            layer = limiter.limited(layer, int(min(wanted, affordable, in_time)), previous)
        states += len(layer.keys)
        layer, failed, worked = next_layer(layer, step, budget)
        fails.append(failed)
        works.append(worked)
        previous = step
        if not len(layer.keys):
            break
    roundings = spec.roundings + ROUNDINGS_PER_LAYER * len(fails) + 2
    bounds = limiter.bounds(
        fails=math.fsum([*fails, *layer.masses.ravel()]), works=math.fsum(works), roundings=roundings
    )
    budget.used("nodes", states)
    return ScanResult(bounds, states, memory_bound)


def _width_in_time(budget: Budget, started: float, states: int, width: int, steps_left: int) -> float:
    """The width at which the scan can still finish, or infinity while the deadline is far.

    A scan that is cut off gives nothing, so a narrow finish is better.
    """
    now = time.monotonic()
    left, seconds_per_state = budget.deadline - now, (now - started) / states
    if not 0 < left < max(HURRY_SHARE * (budget.deadline - started), HURRY_LAYERS * width * seconds_per_state):
        return math.inf
    return max(HURRIED_WIDTH, left / 2 / max(1, steps_left) / seconds_per_state)
