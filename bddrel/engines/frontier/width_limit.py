"""Keeping a layer within its width, and account of what that costs the bounds.

Where the spec can simplify states, each gives up the details that matter least, and so merges with others. It then adds
to the gap only the excess of its risk over the simpler state's. Otherwise the lightest states are dropped, and add all
that is unknown of their risk.
"""

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import SMALLEST_DOUBLE, Interval
from bddrel.engines.frontier.layer import BATCH, INTERPRETED_BATCH, ROUNDINGS_PER_LAYER, ScanLayer, next_layer
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.slots import bit_setting_step
from bddrel.engines.frontier.spec import FailureBounds, ScanStep

FILL = 0.7  # of the width: what merging aims to leave
FIRST_THRIFT, LEAST_THRIFT = 1e-2, 1e-9
SAMPLE = 100  # states
MOST_ATTEMPTS = 4
ROUNDINGS_PER_RISK = 2**15  # in adding up its terms, of which no kernel takes more than half as many


class WidthLimiter:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        # Merged mass counts as working until its excess is taken off, which would cost a small R its digits.
        self.may_merge = budget.known.unreliability.lower < 0.5
        self.dropped = self.least_failing = self.most_failing = self.excess = 0.0
        self.additions = 0  # no sum above has had more
        self.merges = 0
        self.thrift = FIRST_THRIFT  # the toll that merging has lately needed, over the one that dropping would

    def narrowed(self, layer: ScanLayer, width: int, step: ScanStep) -> ScanLayer:
        """At most `width` states, at the least cost to the gap that it can find."""
        if self.may_merge and step.simplify:
            for attempt in range(MOST_ATTEMPTS):
                if len(layer.keys) > width:
                    layer = self._merged(layer, step, self.thrift * _dropping_toll(layer, step, FILL * width))
                    miss = (len(layer.keys) / (FILL * width)) ** (2 + 2 * attempt)
                    self.thrift = min(1.0, max(LEAST_THRIFT, self.thrift * miss))
        return layer if len(layer.keys) <= width else self._heaviest(layer, width, *_weighed(layer, step))

    def _merged(self, layer: ScanLayer, step: ScanStep, toll: float) -> ScanLayer:
        """Make every simplification that adds at most `toll` to the gap, and join the states that become equal."""
        assert step.simplify
        masses, parts = layer.masses[:, 0] + layer.masses[:, 1], []
        with np.errstate(over="ignore"):
            allowances = toll / np.maximum(masses, SMALLEST_DOUBLE)
        size = BATCH if self.budget.compiled else INTERPRETED_BATCH
        for rows in (slice(start, start + size) for start in range(0, len(masses), size)):
            self.budget.check()
            parts.append(step.simplify(layer.keys[rows], allowances[rows]))
        risk, excess, settled = np.concatenate(parts, axis=1)
        given_up = risk <= allowances
        settled = (settled > 0) | given_up
        self.excess += float((masses * np.where(given_up, risk, excess)).sum())
        self.additions = max(self.additions, len(masses)) + 2
        self.merges += 1
        if settled.any():
            self.dropped += float(masses[settled].sum())
            layer = layer.take(np.flatnonzero(~settled))
        unchanged = bit_setting_step(step.component, np.ones(1), np.zeros((1, step.words)), [OPEN])
        return next_layer(layer, unchanged, self.budget).layer

    def bounds(self, *, fails: float, works: float, roundings: int) -> Bounds:
        """From the masses that the scan settled."""
        if not self.additions:
            return Bounds.exactly(fails=fails, works=works, roundings=roundings)
        roundings += ROUNDINGS_PER_LAYER * self.merges

        def part(least: float, most: float) -> Interval:
            return Interval.spanning(least, most, roundings + self.additions + ROUNDINGS_PER_RISK)

        return UNKNOWN & Bounds(
            Interval.around(fails, roundings) + part(self.least_failing, self.most_failing + self.excess),
            Interval.around(works, roundings) + part(0.0, self.dropped) - part(0.0, self.excess),
        )

    def _heaviest(self, layer: ScanLayer, width: int, masses: np.ndarray, risks: FailureBounds) -> ScanLayer:
        # Not quite the difference, so that mass still decides between states whose risk is known.
        light = _lowest(masses * (risks.upper - 0.9 * risks.lower), len(masses) - width)
        rows = np.flatnonzero(light)
        masses = masses[rows]
        self.dropped += float(masses.sum())
        self.least_failing += float((masses * risks.lower[rows]).sum())
        self.most_failing += float((masses * risks.upper[rows]).sum())
        self.additions = max(self.additions, len(rows)) + 2
        return layer.take(np.flatnonzero(~light))


def _dropping_toll(layer: ScanLayer, step: ScanStep, kept: float) -> float:
    """About the most that one state would add to the gap, if all but so many were dropped."""
    masses, risks = _weighed(layer.take(np.arange(0, len(layer.keys), 1 + len(layer.keys) // SAMPLE)), step)
    return float(np.sort(masses * risks.upper)[int((1 - kept / len(layer.keys)) * len(masses))])


def _weighed(layer: ScanLayer, step: ScanStep) -> tuple[np.ndarray, FailureBounds]:
    masses = layer.masses[:, 0] + layer.masses[:, 1]
    return masses, step.failure_bounds(layer.keys) if step.failure_bounds else FailureBounds(
        np.zeros_like(masses), np.ones_like(masses)
    )


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` lowest scores."""
    threshold = np.partition(scores, count - 1)[count - 1]
    lowest = scores < threshold
    lowest[np.flatnonzero(scores == threshold)[: count - np.count_nonzero(lowest)]] = True
    return lowest
