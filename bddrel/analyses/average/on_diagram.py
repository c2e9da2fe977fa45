"""The average from whole diagrams: they are evaluated over cells, and the cells that add most to a gap are split."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from time import monotonic
from typing import NamedTuple

import numpy as np

from bddrel.analyses.average.figures import UNDERFLOW, Figures, Span, mean_over, peak_over, spans_of
from bddrel.analyses.average.over_time import (
    LawCurves,
    OverTime,
    Variant,
    constant_variables,
    most_failures,
    product_of,
    up_ratios,
)
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.cell_bounds import SLACK
from bddrel.core.cells import Cells
from bddrel.core.interval import ZERO, Interval
from bddrel.engines.diagrams.over_cells import BYTES_PER_VALUE, BddOverCells
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.model.laws.curves import Curves
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems import System

Diagrams = dict[Hashable, SystemBdd | None]  # by `Variant.diagram_key`; None for one that did not fit

SECONDS_PER_VALUE = 4e-7  # for one node in one cell, about
FIRST_CELLS, FIRST_SECONDS = 600, 0.1  # at most, unless there are more stretches
BATCH_SECONDS, LEAST_BATCH, MOST_VALUES = 0.5, 32, 2**20  # a batch's time, its first cells, and its nodes times cells
BYTES_PER_CELL, BYTES_PER_LAW = 600, 400
STALL_GROWTH, STALL_CELLS = 16, 20_000  # it gives up if so many times the cells, and so many in all, halve no gap


def diagrams_fit(over_time: OverTime, diagrams: Diagrams, limits: Limits, seconds: float) -> bool:
    """Build the variants' diagrams within `seconds`. Return whether each stretch can be evaluated within the limits."""
    building = replace(limits, jobs=1, deadline=monotonic() + seconds)
    for variant in over_time.variants:
        if (key := variant.diagram_key) not in diagrams:
            diagrams[key] = run_one_off(_bdd_of, variant.system, building, small=variant.system.is_small)
        if diagrams[key] is None:
            return False
    sizes = [len(diagrams[variant.diagram_key] or ()) for variant in over_time.variants]
    needed = SECONDS_PER_VALUE * sum(sizes) * len(over_time.timeline) * 4
    return needed < max(1.0, limits.deadline - monotonic()) and 4 * BYTES_PER_VALUE * max(sizes) < limits.memory


def _bdd_of(system: System, budget: Budget) -> SystemBdd:
    return system.bdd(budget)


class _Values(NamedTuple):
    """What is known in each cell. The last axis of every array is the cells."""

    q: np.ndarray  # for each corner of the ranges, the rows of Q's `CellBounds`
    frequency: np.ndarray  # for each corner, and then for any choice within the ranges: bounds on its mean


class OnDiagram:
    """The cells of a mission, with the bounds in each. `diagrams_fit` must have been true."""

    method = "diagram"

    def __init__(self, over_time: OverTime, diagrams: Diagrams, limits: Limits) -> None:
        self.over_time, self.limits = over_time, limits
        self.bdds = {id(own): bdd for own in over_time.variants if (bdd := diagrams[own.diagram_key])}
        self.passes = cache(BddOverCells)
        self._has_frequency = over_time.why_no_frequency is None
        largest = max(map(len, self.bdds.values()))
        each_cell = BYTES_PER_VALUE * largest + BYTES_PER_LAW * len(over_time.laws)
        self._largest_batch = max(1, min(max(4, MOST_VALUES // largest), limits.memory // (2 * each_cell), 4096))
        self._batch = min(LEAST_BATCH, self._largest_batch)
        self.seconds_per_cell = SECONDS_PER_VALUE * sum(map(len, self.bdds.values()))
        self._least_gap = 64 * SLACK * (8 + max(bdd.depth for bdd in self.bdds.values()))
        self._known: tuple[Cells, _Values] | None = None
        self.corners = [Figures(frequency=Interval(0.0, np.inf) if self._has_frequency else None)]
        self.figures = self.corners[0]
        self.warnings: Sequence[str] = ()

    @property
    def cells(self) -> Cells | None:
        return self._known and self._known[0]

    @property
    def work(self) -> dict[str, int]:
        nodes = max(map(len, self.bdds.values())) - 2
        return {"cells": self.cells.size if self.cells else 0, "nodes": nodes}

    def spans(self) -> Sequence[Span]:
        return spans_of(self._known[0], self._known[1].q[0, 0], self._known[1].q[-1, 3]) if self._known else ()

    def run(self, gap: float, is_decided: Callable[[Figures], bool], on_change: Callable[[], None]) -> str:
        """Split cells until each corner is within the `gap` and `is_decided`, and return why the work stopped.

        Raises OutOfTimeError.
        """
        whole = self.over_time.timeline.whole_stretches()
        first = whole.split(max(1, int(min(FIRST_CELLS, FIRST_SECONDS / self.seconds_per_cell)) // whole.size))
        aim, halved_at, to_halve = max(gap, self._least_gap), first.size, np.inf
        self._keep(first, self._values(first))
        while self._known:
            on_change()
            cells, found = self._known[0], max(own.open_gap() for own in self.corners)
            if not all(map(is_decided, self.corners)):
                judged = (own.relative_gap for each in self.corners for own in (each.mean, each.frequency) if own)
                aim = max(min(aim, min(judged) / 4), self._least_gap)
            elif found <= gap:
                return "gap"
            if found <= to_halve / 2:
                halved_at, to_halve = cells.size, found
            if cells.size * BYTES_PER_CELL > self.limits.memory / 2:
                return "memory"
            is_stalled = cells.size > max(STALL_CELLS, STALL_GROWTH * halved_at) and found < 0.5
            if found <= self._least_gap or is_stalled or not self._split_worst(aim):
                break
        return "exhausted"

    def _split_worst(self, aim: float) -> bool:
        """Split the cells that do most to keep a gap above the `aim`. Return whether there were any."""
        assert self._known
        cells, values = self._known
        scores = np.max([*self._scores(cells, values, aim)], axis=0) * cells.can_be_split
        worst = np.flatnonzero(scores > max(0.5, min(scores.max(), 1e300) / 64))
        affordable = int(0.7 * (self.limits.deadline - monotonic()) / self.seconds_per_cell)
        room = max(4, min(max(cells.size, self._batch), affordable))
        worst = worst[np.argsort(-scores[worst])[: room // 4]]
        if not len(worst):
            return False
        new = cells.taken(worst).split(16 if 16 * len(worst) <= min(room, self._batch) else 4)
        kept = np.delete(np.arange(cells.size), worst)
        joined = (
            np.concatenate([old[..., kept], own], axis=-1) for old, own in zip(values, self._values(new), strict=True)
        )
        self._keep(cells.taken(kept).joined(new), _Values(*joined))
        return True

    def _scores(self, cells: Cells, values: _Values, aim: float) -> Iterator[np.ndarray]:
        """For each figure that is wider than the `aim`, each cell's part of its width. A cell is allowed 1."""
        yield np.zeros(cells.size)
        shares = cells.weights * cells.size / aim
        for figures, q, frequency in zip(self.corners, values.q, values.frequency, strict=False):
            if Figures(figures.mean, ZERO).open_gap() > aim:
                yield (q[2] - q[1]) * shares / figures.mean.upper
            if Figures(figures.peak, ZERO).open_gap() > aim:
                yield (q[3] - figures.peak.lower) / (aim * figures.peak.upper)
            if figures.frequency and Figures(ZERO, ZERO, figures.frequency).open_gap() > aim:
                yield (frequency[1] - frequency[0]) * shares / (cells.weights @ frequency[1])

    def _keep(self, cells: Cells, values: _Values) -> None:
        def frequency(means: np.ndarray) -> Interval | None:
            return mean_over(cells, *means) / self.over_time.timeline.end if self._has_frequency else None

        corners = [
            Figures(mean_over(cells, q[1], q[2]) & ANY_PROBABILITY, peak_over(cells, q[1], q[3]), frequency(means))
            for q, means in zip(values.q, values.frequency, strict=False)
        ]
        mean, peak = (
            Interval(best.lower, worst.upper) for best, worst in zip(corners[0][:2], corners[-1][:2], strict=True)
        )
        figures = Figures(mean, peak, frequency(values.frequency[-1]))
        self._known, self.corners, self.figures = (cells, values), corners, figures

    def batches(self, cells: Cells) -> Iterator[tuple[Cells, LawCurves]]:
        """The cells in batches that each take a short time, with their curves. Raises OutOfTimeError."""
        for batch in cells.batches(lambda: self._batch):
            if (started := monotonic()) >= self.limits.deadline:
                raise OutOfTimeError
            yield batch, self.over_time.curves(batch)
            if batch.size == self._batch:
                self.seconds_per_cell = (seconds := monotonic() - started) / batch.size
                growth = 8 if seconds < BATCH_SECONDS / 2 else 2 if seconds < 2 * BATCH_SECONDS else 1
                self._batch = min(self._largest_batch, growth * self._batch)

    def inputs(self, variant: Variant, curves: LawCurves) -> list[Curves]:
        """The curves of each level of the variant's diagram."""
        parts, constant = variant.system.components, cache(lambda states: list(constant_variables(states)))
        return [
            constant(parts[number].states)[state - 1] if (law := variant.laws[number]) is None else curves.own[law]
            for _, number, state in self.bdds[id(variant)].encoding.variables
        ]

    def _values(self, cells: Cells) -> _Values:
        with np.errstate(all="ignore"):
            found = [self._in_batch(*pair) for pair in self.batches(cells)]
        return _Values(*(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True)))

    def _in_batch(self, cells: Cells, curves: LawCurves) -> _Values:
        """The values in some cells, summed over the scenarios."""
        variants = self.over_time.variants
        corner_count = len(variants.scenarios[0])
        q, frequency = np.zeros((corner_count, 4, cells.size)), np.zeros((corner_count + 1, 2, cells.size))
        for weight, corners in zip(variants.weights, variants.scenarios, strict=True):
            own = [self._of_variant(variant, curves, cells.size) for variant in corners]
            means = [*(each for _, each in own), _within_ranges(corners, own[0][1], own[-1][1], curves)]
            factors = np.array([[weight.lower], [weight.upper]])
            q += np.array([each for each, _ in own]) * factors.repeat(2, axis=0)
            frequency += np.array(means) * factors
        outward = 1 + np.array([[-1], [1]]) * SLACK * len(variants.weights)
        return _Values(q * outward.repeat(2, axis=0), frequency * outward)

    def _of_variant(self, variant: Variant, curves: LawCurves, cell_count: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows of Q, and the bounds on the mean failure intensity."""
        passes, inputs = self.passes(self.bdds[id(variant)]), self.inputs(variant, curves)
        failing = passes.failing(inputs, cell_count)
        frequency = passes.frequency(inputs, failing).rows[1:3] if self._has_frequency else np.zeros((2, cell_count))
        return failing[:, passes.bdd.root], frequency


def _within_ranges(corners: Sequence[Variant], best: np.ndarray, worst: np.ndarray, curves: LawCurves) -> np.ndarray:
    """Bounds on the mean failure intensity for every choice within the ranges, from those at the corners.

    It is a sum of rates times probabilities of events that are not monotone, so `corner_ratio` bounds it.
    """
    if len(corners) == 1:
        return best
    factor = product_of(ratios := up_ratios(corners[0], corners[1], curves))
    most = np.fmin(np.fmin((worst[1] + UNDERFLOW) / factor, np.inf), most_failures(corners[1], curves, ratios))
    return np.array([best[0] * factor, most])
