"""The average where no diagram fits. Cells with similar probabilities make a group, and the usual engines bound it.

Throughout a group, Q lies between its values at the group's lowest and highest probabilities. Each of those is a term.
Each round splits the groups that add most to the gap, so the gap falls with the number of terms, and not its square.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from time import monotonic
from typing import NamedTuple

import numpy as np

from bddrel.analyses.average.figures import Figures, Span, mean_over, peak_over, spans_of
from bddrel.analyses.average.over_time import OverTime, Variant, most_failures, up_ratios
from bddrel.analyses.bound import quick_answer
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import ONE, Interval
from bddrel.core.settings import Settings
from bddrel.engines.sensitivity.diagram_cache import DiagramCache
from bddrel.model.laws.stated import fixed_law
from bddrel.model.values import decimal_of
from bddrel.model.variants import with_laws
from bddrel.scheduler.formula import Series, Term, TermStatus, within
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run
from bddrel.systems import Unreliability
from bddrel.systems.variants.expansion import weighted_sum

ROUGH_FREQUENCY = "no whole diagram fitted the limits, so the failure frequency has only a rough upper bound"
CELLS, CELLS_PER_STRETCH = 1024, 128  # the least that are aimed for
MOST_VALUES = 2**21  # the laws times the cells
BYTES_PER_VALUE = 400
TERMS_PER_DIAGRAM = 100  # whose work may go on one diagram
ROUND_SHARE, DIAGRAM_SHARE = 0.6, 0.1  # of the time that is left: for one round, and for a diagram that terms share


class _Group(NamedTuple):
    cells: np.ndarray
    q: Interval  # throughout


class _Side(NamedTuple):
    """A lower or an upper bound on Q in one scenario and one group: a `factor` times the Q of a model."""

    factor: Interval
    status: TermStatus

    @property
    def interval(self) -> Interval:
        return self.factor * self.status.bounds.unreliability


class ByGroups:
    """The groups of a mission's cells, with the bounds on Q in each."""

    method = "groups"

    def __init__(self, over_time: OverTime, settings: Settings, limits: Limits) -> None:
        self.over_time, self.settings, self.limits = over_time, settings, limits
        whole, law_count = over_time.timeline.whole_stretches(), max(1, len(over_time.laws))
        room = min(MOST_VALUES, limits.memory // BYTES_PER_VALUE) // (law_count * whole.size)
        self.cells = whole.split(max(1, min(room, max(CELLS // whole.size, CELLS_PER_STRETCH))))
        self._groups = [_Group(np.arange(self.cells.size), ANY_PROBABILITY)]
        self._sides: dict[tuple[int, bytes], _Side] = {}  # by the variant, and the probabilities
        keys = {variant.diagram_key for variant in over_time.variants}
        self._diagram_caches = {
            key: DiagramCache(TERMS_PER_DIAGRAM, DIAGRAM_SHARE * settings.time / len(keys)) for key in keys
        }
        self._ends = np.zeros((0, 4, self.cells.size))  # by law: the least and the most down, and the same of up
        has_frequency = over_time.why_no_frequency is None
        self.figures = Figures(frequency=Interval(0.0, math.inf) if has_frequency else None)
        self.corners = [self.figures]
        self.warnings: list[str] = [ROUGH_FREQUENCY] if has_frequency else []
        self.work = {"terms": 0}

    def spans(self) -> Sequence[Span]:
        return spans_of(self.cells, *self._in_each_cell())

    def run(self, gap: float, is_decided: Callable[[Figures], bool], on_change: Callable[[], None]) -> str:
        """Split groups until the mean and the peak are within the `gap` and `is_decided`. Return why it stopped."""
        self._read_curves()
        waiting = self._split_worst(1) or self._groups
        while waiting:
            started = monotonic()
            bounded, cut_short = self._bounded(waiting, max(gap, self.figures.mean.relative_gap / 16) / 4)
            done = {id(group) for group in waiting}
            self._groups = [*(group for group in self._groups if id(group) not in done), *bounded]
            lower, upper = self._in_each_cell()
            mean, peak = mean_over(self.cells, lower, upper) & ANY_PROBABILITY, peak_over(self.cells, lower, upper)
            self.corners = [self.figures._replace(mean=mean, peak=peak)]
            self.figures = self.corners[0]
            on_change()
            if cut_short == "interrupted":
                return cut_short
            if Figures(mean, peak).open_gap() <= gap and is_decided(self.figures):
                return "gap"
            if self.settings.gap is None and self.over_time.has_requirement and is_decided(self.figures):
                return "requirement"
            if monotonic() >= self.limits.deadline:
                return "time"
            affordable = ROUND_SHARE * (self.limits.deadline - monotonic()) * len(waiting) / (monotonic() - started)
            waiting = self._split_worst(max(1, min(len(self._groups), int(affordable)) // 2))
        return "exhausted"

    def _read_curves(self) -> None:
        """Work out the ends of each law's probabilities in each cell, and the frequency. Raises OutOfTimeError."""
        variants, ends, failures = self.over_time.variants, list[np.ndarray](), []
        for batch in self.cells.batches(lambda: 16 * (1 + len(ends))):
            with np.errstate(all="ignore"):
                curves = self.over_time.curves(batch)
                most = [
                    most_failures(own[-1], curves, up_ratios(own[0], own[-1], curves)) for own in variants.scenarios
                ]
            rows = [np.concatenate([own.down.rows[::3], own.up.rows[::3]]) for own in curves.own]
            ends.append(np.reshape([np.broadcast_to(own, (4, batch.size)) for own in rows], (-1, 4, batch.size)))
            failures.append(np.max([np.broadcast_to(own, batch.size) for own in most], axis=0))
        self._ends = np.concatenate(ends, axis=-1)
        if self.figures.frequency:
            total = mean_over(self.cells, np.zeros(self.cells.size), np.concatenate(failures))
            self.figures = self.figures._replace(frequency=total / self.over_time.timeline.end)

    def _in_each_cell(self) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = np.zeros(self.cells.size), np.ones(self.cells.size)
        for cells, q in self._groups:
            lower[cells], upper[cells] = q.lower, q.upper
        return lower, upper

    def _split_worst(self, count: int) -> list[_Group]:
        """Halve so many groups that add most to the mean's width, and the one with the peak. Return the halves."""
        weights, scales = self.cells.weights, self._ends[:, 1].max(axis=1, initial=0.0) + 1e-300
        by_cost = sorted(self._groups, key=lambda group: -weights[group.cells].sum() * group.q.width)
        highest = max(self._groups, key=lambda group: group.q.upper)
        halves: list[_Group] = []
        for place, group in enumerate(by_cost):
            downs = self._ends[:, :2, group.cells].mean(axis=1)
            widths = np.ptp(downs, axis=1) / scales
            if (len(halves) < 2 * count or group is highest) and widths.any():
                order = group.cells[np.argsort(downs[widths.argmax()], kind="stable")]
                halves += [_Group(cells, group.q) for cells in np.array_split(order, 2)]
                by_cost[place] = group._replace(cells=group.cells[:0])
        self._groups = [*(group for group in by_cost if len(group.cells)), *halves]
        return halves

    def _bounded(self, groups: Sequence[_Group], gap: float) -> tuple[list[_Group], str | None]:
        """The groups with the bounds of their terms, each taken to this `gap`, and why that was cut short."""
        variants, sides = self.over_time.variants, list[_Side]()
        count = 2 * len(groups) * len(variants.scenarios)
        seconds = (self.limits.deadline - monotonic()) * self.limits.jobs / count

        def terms() -> Iterator[Term]:
            for ends in (self._ends[:, :, group.cells] for group in groups):
                least, most = ends[:, ::2].min(axis=2), ends[:, 1::2].max(axis=2)
                for corners in variants.scenarios:
                    for variant, chances in ((corners[0], least), (corners[-1], most)):
                        if monotonic() >= self.limits.deadline:
                            return
                        key = id(variant), chances.tobytes()
                        if key in self._sides and self._sides[key].status.bounds.gap <= 4 * gap:
                            sides.append(self._sides[key])  # a half shares one end with the group that it came from
                            continue
                        factor, unreliability = self._fixed(variant, chances)
                        if not (status := quick_answer(unreliability, self.settings)):
                            term = unreliability.term(self.settings, seconds, self._diagram_caches[variant.diagram_key])
                            status = term.status
                        self._sides[key], self.work["terms"] = _Side(factor, status), self.work["terms"] + 1
                        sides.append(self._sides[key])
                        if not status.stopped:
                            yield term.with_goal(within(gap))

        outcome = run(Series(terms(), in_turn=True), self.limits)
        self.warnings += [*outcome.warnings, *(text for side in sides for text in side.status.warnings)]
        found, each = [side.interval for side in sides] + [ANY_PROBABILITY] * (count - len(sides)), count // len(groups)
        bounded = []
        for place, (cells, q) in enumerate(groups):
            own = found[place * each : (place + 1) * each]
            lower, upper = (weighted_sum(variants.weights, own[side::2]) for side in (0, 1))
            bounded.append(_Group(cells, q & Interval(lower.lower, upper.upper)))
        return bounded, outcome.cut_short

    def _fixed(self, variant: Variant, chances: np.ndarray) -> tuple[Interval, Unreliability]:
        """A factor, and the variant with each law fixed at its `chances`, which bound down and up on the same side.

        Without monotony, Q is still a sum of products of those two. So they are scaled to add up to 1, and the scales
        come out as a factor.
        """
        is_monotone, factor, laws = not variant.model.non_coherence(), ONE, {}
        fixed: dict[int, tuple[Decimal, Interval]] = {}
        for part, place in zip(variant.system.components, variant.laws, strict=True):
            if place is None or not self.over_time.laws[place].needs_mission_time:
                continue
            if place not in fixed:
                down, up = map(Fraction, chances[place].tolist())
                total = Fraction(1) if is_monotone else down + up
                fixed[place] = decimal_of(min(down / (total or 1), Fraction(1))), Interval.of(total)
            laws[part.id] = fixed_law(fixed[place][0], part.law.get("capacity"))
            factor = factor if is_monotone else factor * fixed[place][1]
        return factor, Unreliability(with_laws(replace(variant.model, flight_time=None), laws))
