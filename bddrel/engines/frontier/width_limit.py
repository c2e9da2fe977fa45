"""Keeps a scan's layers within their width, and accounts for what that costs the bounds.

Where the spec can simplify states, each state loses the details that matter least, and so merges with others. It then
adds to the gap only its *excess*: the probability that it fails while the simpler state works. Otherwise the lightest
states are dropped, and each adds all that is unknown of its probability of failing. See "Dropping and merging states"
in docs/methods/frontier.md.
"""

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import SMALLEST_DOUBLE, Interval
from bddrel.engines.frontier.layer import BATCH, INTERPRETED_BATCH, ROUNDINGS_PER_LAYER, ScanLayer, next_layer
from bddrel.engines.frontier.layer_kernels import OPEN, WORKS
from bddrel.engines.frontier.slots import bit_setting_step
from bddrel.engines.frontier.spec import FailureBounds, ScanStep

FILL = 0.7  # the share of the width that merging aims to leave
FIRST_THRESHOLD_RATIO, LEAST_THRESHOLD_RATIO = 1e-2, 1e-9
SAMPLE = 100  # states, from which the threshold is estimated
MOST_ATTEMPTS = 4  # at merging one layer, before states are dropped
ROUNDINGS_PER_FAILURE_BOUND = 2**15  # in adding up its terms; no kernel takes more than half as many


class WidthLimiter:
    """Merges or drops states for one scan, and adds up the masses that this leaves undecided."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._rows: np.ndarray | None = None  # for `limited_with_rows`
        # Merged mass counts as working until its excess is taken off, which would cost a small R its digits.
        self.may_merge = budget.known.unreliability.lower < 0.5
        # The mass that was taken out of the scan, bounds on how much of it fails, and the excess of simplified states.
        self.dropped = self.least_failing = self.most_failing = self.excess = 0.0
        self.additions = 0  # no sum above has had more
        self.merges = 0
        # The threshold that merging has lately needed, over the one that dropping would need.
        self.threshold_ratio = FIRST_THRESHOLD_RATIO

    def limited(self, layer: ScanLayer, width: int, step: ScanStep) -> ScanLayer:
        """The layer with at most `width` states, at the least cost to the gap that can be found."""
        if self.may_merge and step.simplify:
            for attempt in range(MOST_ATTEMPTS):
                if len(layer.keys) > width:
                    layer = self._merged(
                        layer, step, self.threshold_ratio * _dropping_threshold(layer, step, FILL * width)
                    )
                    miss = (len(layer.keys) / (FILL * width)) ** (2 + 2 * attempt)
                    self.threshold_ratio = min(1.0, max(LEAST_THRESHOLD_RATIO, self.threshold_ratio * miss))
        return (
            layer
            if len(layer.keys) <= width
            else self._without_lightest(layer, width, *_masses_and_failure_bounds(layer, step))
        )

    def limited_with_rows(self, layer: ScanLayer, width: int, step: ScanStep) -> tuple[ScanLayer, np.ndarray]:
        """`limited`, and the row that each state of the old layer has in the new. One that was taken out has WORKS."""
        self._rows = np.arange(len(layer.keys), dtype=np.int32)
        layer = self.limited(layer, width, step)
        rows, self._rows = self._rows, None
        return layer, rows

    def _follow(self, rows: np.ndarray) -> None:
        """Note the new row of each state of the present layer."""
        if self._rows is not None:
            self._rows = np.where(self._rows == WORKS, WORKS, rows[np.maximum(self._rows, 0)] if len(rows) else WORKS)

    def _without(self, layer: ScanLayer, is_gone: np.ndarray) -> ScanLayer:
        if self._rows is not None:
            self._follow(np.where(is_gone, WORKS, np.cumsum(~is_gone) - 1))
        return layer.take(np.flatnonzero(~is_gone))

    def _merged(self, layer: ScanLayer, step: ScanStep, threshold: float) -> ScanLayer:
        """Make every simplification that adds at most `threshold` to the gap, and merge equal states."""
        assert step.simplify
        masses, parts = layer.masses[:, 0] + layer.masses[:, 1], []
        with np.errstate(over="ignore"):
            allowances = threshold / np.maximum(masses, SMALLEST_DOUBLE)
        size = BATCH if self.budget.compiled else INTERPRETED_BATCH
        for rows in (slice(start, start + size) for start in range(0, len(masses), size)):
            self.budget.check()
            parts.append(step.simplify(layer.keys[rows], allowances[rows]))
        failure_bound, excess, settled = np.concatenate(parts, axis=1)
        given_up = failure_bound <= allowances
        settled = (settled > 0) | given_up
        self.excess += float((masses * np.where(given_up, failure_bound, excess)).sum())
        self.additions = max(self.additions, len(masses)) + 2
        self.merges += 1
        if settled.any():
            self.dropped += float(masses[settled].sum())
            layer = self._without(layer, settled)
        unchanged = bit_setting_step(step.component, np.ones(1), np.zeros((1, step.words)), [OPEN])
        edges = None if self._rows is None else np.empty((len(layer.keys), 1), np.int32)
        layer = next_layer(layer, unchanged, self.budget, edges).layer
        if edges is not None:
            self._follow(edges[:, 0])
        return layer

    def bounds(self, *, fails: float, works: float, roundings: int) -> Bounds:
        """The scan's bounds, from the masses that it settled and those that were merged or dropped here."""
        if not self.additions:
            return Bounds.exactly(fails=fails, works=works, roundings=roundings)
        roundings += ROUNDINGS_PER_LAYER * self.merges

        def part(least: float, most: float) -> Interval:
            return Interval.spanning(least, most, roundings + self.additions + ROUNDINGS_PER_FAILURE_BOUND)

        return UNKNOWN & Bounds(
            Interval.around(fails, roundings) + part(self.least_failing, self.most_failing + self.excess),
            Interval.around(works, roundings) + part(0.0, self.dropped) - part(0.0, self.excess),
        )

    def _without_lightest(
        self, layer: ScanLayer, width: int, masses: np.ndarray, failure_bounds: FailureBounds
    ) -> ScanLayer:
        """Keep the `width` states that could add most to the gap, and account for the others."""
        # Not quite the difference, so that mass still decides between states whose probability of failing is known.
        light = _lowest(masses * (failure_bounds.upper - 0.9 * failure_bounds.lower), len(masses) - width)
        rows = np.flatnonzero(light)
        masses = masses[rows]
        self.dropped += float(masses.sum())
        self.least_failing += float((masses * failure_bounds.lower[rows]).sum())
        self.most_failing += float((masses * failure_bounds.upper[rows]).sum())
        self.additions = max(self.additions, len(rows)) + 2
        return self._without(layer, light)


def _dropping_threshold(layer: ScanLayer, step: ScanStep, kept: float) -> float:
    """About the most that one state would add to the gap, if all but so many were dropped."""
    masses, failure_bounds = _masses_and_failure_bounds(
        layer.take(np.arange(0, len(layer.keys), 1 + len(layer.keys) // SAMPLE)), step
    )
    return float(np.sort(masses * failure_bounds.upper)[int((1 - kept / len(layer.keys)) * len(masses))])


def _masses_and_failure_bounds(layer: ScanLayer, step: ScanStep) -> tuple[np.ndarray, FailureBounds]:
    """Each state's mass and failure bounds. Those are 0 and 1 if the step knows nothing better."""
    masses = layer.masses[:, 0] + layer.masses[:, 1]
    if step.failure_bounds:
        return masses, step.failure_bounds(layer.keys)
    return masses, FailureBounds(np.zeros_like(masses), np.ones_like(masses))


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` lowest scores."""
    threshold = np.partition(scores, count - 1)[count - 1]
    lowest = scores < threshold
    lowest[np.flatnonzero(scores == threshold)[: count - np.count_nonzero(lowest)]] = True
    return lowest
