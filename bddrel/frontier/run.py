"""The sweep itself: exact when every state is kept, and with a guaranteed gap when only the weightiest are."""

from math import fsum
from typing import NamedTuple

import numpy as np

from bddrel.engines.bounds import UNKNOWN, Bounds
from bddrel.engines.budget import Budget
from bddrel.frontier.layer import MOST_CHILDREN, ROUNDINGS_PER_LAYER, Layer, branch, bytes_per_state, first_layer
from bddrel.frontier.spec import RISK_MEMORY_SHARE, Spec, Step
from bddrel.interval import Interval


class Sweep(NamedTuple):
    bounds: Bounds
    states: int  # in all layers: the work done
    memory_bound: bool  # memory, not the width asked for, made it drop states


def sweep(spec: Spec, width: float, budget: Budget) -> Sweep:
    """Evaluate the diagram, keeping at most `width` states in a layer."""
    layer = first_layer(spec.root)
    fails: list[float] = []
    works: list[float] = []
    dropped = _Dropped()
    states, memory_bound = 0, False
    memory = int(budget.memory * (1 - RISK_MEMORY_SHARE))
    previous: Step | None = None
    for step in spec.steps(budget, width):
        if previous is not None:
            affordable = max(1, min(memory // bytes_per_state(step), MOST_CHILDREN // len(step.probabilities)))
            memory_bound |= affordable < min(width, len(layer.keys))
            layer = _narrowed(
                layer, affordable if previous.provisional else int(min(width, affordable)), previous, dropped
            )
        states += len(layer.keys)
        layer, failed, worked = branch(layer, step, budget)
        fails.append(failed)
        works.append(worked)
        previous = step
        if not len(layer.keys):
            break
    roundings = spec.roundings + ROUNDINGS_PER_LAYER * len(fails) + 2
    settled = Bounds.exactly if not dropped.terms else dropped.bounds
    bounds = settled(fails=fsum([*fails, *layer.masses.ravel()]), works=fsum(works), roundings=roundings)
    return Sweep(bounds, states, memory_bound)


class _Dropped:
    """The mass of the states that were not followed, and bounds on the part of it that fails."""

    def __init__(self) -> None:
        self.mass = self.least_failing = self.most_failing = 0.0
        self.terms = 0  # no sum here has had more additions

    def add(self, masses: np.ndarray, risks: np.ndarray | None) -> None:
        mass = float(masses.sum())
        self.mass += mass
        self.least_failing += 0.0 if risks is None else float((masses * risks[0]).sum())
        self.most_failing += mass if risks is None else float((masses * risks[1]).sum())
        self.terms = max(self.terms, len(masses)) + 2

    def bounds(self, *, fails: float, works: float, roundings: int) -> Bounds:
        def part(least: float, most: float) -> Interval:
            sum_roundings = roundings + self.terms
            return Interval(Interval.around(least, sum_roundings).lower, Interval.around(most, sum_roundings).upper)

        return UNKNOWN & Bounds(
            Interval.around(fails, roundings) + part(self.least_failing, self.most_failing),
            Interval.around(works, roundings) + part(0.0, self.mass),
        )


def _narrowed(layer: Layer, width: int, step: Step, dropped: _Dropped) -> Layer:
    """Keep the states that would add most to the gap if they were dropped."""
    excess = len(layer.keys) - width
    if excess <= 0:
        return layer
    masses = layer.masses[:, 0] + layer.masses[:, 1]
    risks = step.risks(layer.keys) if step.risks else None
    # Not quite the difference, so that mass still decides between states whose risk is known.
    scores = masses if risks is None else masses * (risks[1] - 0.9 * risks[0])
    light = _lowest(scores, excess)
    rows = np.flatnonzero(light)
    dropped.add(masses[rows], None if risks is None else risks[:, rows])
    return layer.take(np.flatnonzero(~light))


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` lowest scores."""
    threshold = np.partition(scores, count - 1)[count - 1]
    lowest = scores < threshold
    lowest[np.flatnonzero(scores == threshold)[: count - np.count_nonzero(lowest)]] = True
    return lowest
