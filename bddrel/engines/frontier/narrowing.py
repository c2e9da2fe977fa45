"""Keeping a layer within its width, and account of what that costs the bounds.

A state that is not kept is merged into a better one where the spec offers that, and then adds to the gap only
the excess of its risk over the other's. Otherwise it is dropped, and adds all that is unknown of its risk.
"""

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.engines.frontier.layer import ROUNDINGS_PER_LAYER, Layer, branch
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.slots import marking_step
from bddrel.engines.frontier.spec import Risks, Step


class Narrowing:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        # Merged mass counts as working until its excess is taken off, which would cost a small R its digits.
        self.may_merge = budget.known.unreliability.lower < 0.5
        self.dropped = self.least_failing = self.most_failing = self.excess = 0.0
        self.additions = 0  # no sum above has had more
        self.merges = 0

    def narrowed(self, layer: Layer, width: int, step: Step) -> Layer:
        """At most `width` states: those that would add most to the gap, and the better states of the others."""
        if len(layer.keys) <= width:
            return layer
        masses, risks = _weighed(layer, step)
        if not self.may_merge or risks.better is None or risks.excess is None:
            return self._heaviest(layer, width, masses, risks)
        light = _lowest(masses * risks.excess, len(masses) - width * 3 // 4)
        rows = np.flatnonzero(light)
        self.excess += float((masses[rows] * risks.excess[rows]).sum())
        self.additions = max(self.additions, len(rows)) + 2
        self.merges += 1
        unchanged = marking_step(step.component, np.ones(1), np.zeros((1, step.words)), [OPEN])
        better = branch(Layer(risks.better, layer.masses).take(rows), unchanged, self.budget).layer
        kept = layer.take(np.flatnonzero(~light))
        layer = Layer(np.concatenate([kept.keys, better.keys]), np.concatenate([kept.masses, better.masses]))
        return layer if len(layer.keys) <= width else self._heaviest(layer, width, *_weighed(layer, step))

    def bounds(self, *, fails: float, works: float, roundings: int) -> Bounds:
        """From the masses that the scan settled."""
        if not self.additions:
            return Bounds.exactly(fails=fails, works=works, roundings=roundings)
        roundings += ROUNDINGS_PER_LAYER * self.merges

        def part(least: float, most: float) -> Interval:
            in_all = roundings + self.additions + 1
            return Interval(Interval.around(least, in_all).lower, Interval.around(most, in_all).upper)

        return UNKNOWN & Bounds(
            Interval.around(fails, roundings) + part(self.least_failing, self.most_failing + self.excess),
            Interval.around(works, roundings) + part(0.0, self.dropped) - part(0.0, self.excess),
        )

    def _heaviest(self, layer: Layer, width: int, masses: np.ndarray, risks: Risks) -> Layer:
        # Not quite the difference, so that mass still decides between states whose risk is known.
        light = _lowest(masses * (risks.upper - 0.9 * risks.lower), len(masses) - width)
        rows = np.flatnonzero(light)
        masses = masses[rows]
        self.dropped += float(masses.sum())
        self.least_failing += float((masses * risks.lower[rows]).sum())
        self.most_failing += float((masses * risks.upper[rows]).sum())
        self.additions = max(self.additions, len(rows)) + 2
        return layer.take(np.flatnonzero(~light))


def _weighed(layer: Layer, step: Step) -> tuple[np.ndarray, Risks]:
    masses = layer.masses[:, 0] + layer.masses[:, 1]
    return masses, step.risks(layer.keys) if step.risks else Risks(np.zeros_like(masses), np.ones_like(masses))


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` lowest scores."""
    threshold = np.partition(scores, count - 1)[count - 1]
    lowest = scores < threshold
    lowest[np.flatnonzero(scores == threshold)[: count - np.count_nonzero(lowest)]] = True
    return lowest
