"""`importance --average`: the measures of importance, with the mean of Q over the mission in the place of Q."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from time import monotonic
from typing import Any

import numpy as np

from bddrel.analyses.average.analysis import DEFAULT_GAP, Averaging
from bddrel.analyses.average.figures import UNDERFLOW
from bddrel.analyses.average.measures import Average
from bddrel.analyses.average.on_diagram import OnDiagram
from bddrel.analyses.average.over_time import LawCurves, Variant, product_of, up_ratios
from bddrel.analyses.importance.by_cut_sets import with_bounds_from_other_measures
from bddrel.analyses.importance.measures import ConditionalProbabilities, measures_of, over_scenarios, within_ranges
from bddrel.analyses.importance.ranking import ComponentImportance, Importance, ranked
from bddrel.analyses.reporting.content import ReportBlock, ReportContent
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.budget import OutOfTimeError
from bddrel.core.cell_bounds import CellBounds
from bddrel.core.cells import Cells
from bddrel.core.errors import ModelError
from bddrel.core.interval import ROUNDOFF, ZERO, Interval
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.systems import description_of

CELL_SHARE = 0.15  # of the time, for choosing the cells; the pass over them for all components takes longer
_SIGNED = Interval(-1.0, 1.0)
_PRODUCTS = 4  # a branch on its own, and times down, up, and both


@dataclass(frozen=True, repr=False)
class AverageImportance(Importance):
    """An `Importance` in which Q is the mean over the mission. It also has that `average`."""

    average: Average = field(kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"mean": self.average.mean.to_dict(), "average": self.average.to_dict()}

    @property
    def _q_label(self) -> str:
        return "Mean Q"

    @property
    def _average(self) -> Average:
        return self.average

    def _report(self, model: Model) -> ReportContent:
        return self.average._report(model)._replace(importance=self._ranking_blocks())

    def _ranking_blocks(self) -> list[ReportBlock]:
        return ["In this section, each Q is the mean over the mission.", *super()._ranking_blocks()]


def average_importance(model: Model, settings: Settings, rank_by: str) -> AverageImportance:
    """The ranking. Raises ModelError unless the model has an average, and a diagram that fits."""
    started = monotonic()
    averaging = Averaging(model, replace(settings, gap=DEFAULT_GAP if settings.gap is None else settings.gap))
    solver = averaging.on_diagram()
    if solver is None:
        raise ModelError(
            "model", "importance on the average needs a whole diagram, and that does not fit the limits; allow more"
        )
    limits = solver.limits
    solver.limits = replace(limits, deadline=monotonic() + CELL_SHARE * (limits.deadline - monotonic()))
    average = averaging.run()
    solver.limits, stopped = limits, average.stopped or "time"
    parts = solver.over_time.variants.first.system.components
    found = [ConditionalProbabilities(ANY_PROBABILITY, ANY_PROBABILITY, _SIGNED, _SIGNED, ANY_PROBABILITY)] * len(parts)
    try:
        if solver.cells and stopped != "interrupted":
            found = _over_all_variants(solver, solver.cells)
    except (OutOfTimeError, KeyboardInterrupt) as error:
        stopped = "time" if isinstance(error, OutOfTimeError) else "interrupted"
    role, is_monotone = description_of(model).role, not model.non_coherence()
    rows = [
        ComponentImportance(
            part.id, role(part), *map(Interval.checked, measures_of(own, average.mean, monotone=is_monotone))
        )
        for part, own in zip(parts, found, strict=True)
    ]
    rows = [with_bounds_from_other_measures(row, is_coherent=is_monotone) for row in rows]
    return AverageImportance(
        *(model.name, ranked(model, rows, rank_by), rank_by, average.mean, average.mean.complement(), False, stopped),
        *(monotonic() - started, average.warnings),
        sha256=average.sha256,
        measure="reliability" if average.flights else "availability",
        has_ranges=average.has_ranges,
        average=average,
    )


class _Means:
    """For one variant, the sums over the cells so far of the bounds on each mean that its measures are made of."""

    def __init__(self, solver: OnDiagram, variant: Variant) -> None:
        self.solver, self.variant, self.bdd = solver, variant, solver.bdds[id(variant)]
        self.q, self.terms = np.zeros(2), 0
        self.down_times_q = np.zeros((len(variant.laws), 2))  # by component
        self.branches = np.zeros((self.bdd.depth, 2, _PRODUCTS, 2))  # by level, and by down or up

    def add(self, cells: Cells, curves: LawCurves) -> None:
        passes, inputs, weights = self.solver.passes(self.bdd), self.solver.inputs(self.variant, curves), cells.weights

        def mean(bounds: CellBounds) -> np.ndarray:
            return (bounds.rows[1:3] * weights).sum(axis=-1)

        failing = passes.failing(inputs, cells.size)
        q = CellBounds(failing[:, self.bdd.root])
        self.q += mean(q)
        self.terms += cells.size + 1
        by_law = [mean(own.down * q) for own in curves.own]
        self.down_times_q += [np.zeros(2) if law is None else by_law[law] for law in self.variant.laws]
        for level, *branches in passes.branches(inputs, failing):
            down, up, _ = inputs[level]
            self.branches[level] += [
                [mean(own), mean(down * own), mean(up * own), mean(down * up * own)] for own in branches
            ]

    def _interval(self, ends: np.ndarray) -> Interval:
        error = 2 * (self.terms + 8) * ROUNDOFF
        return Interval(max(0.0, float(ends[0]) * (1 - error) - UNDERFLOW), float(ends[1]) * (1 + error) + UNDERFLOW)

    def _slopes(self, level: int) -> list[Interval]:
        """The means of Birnbaum's measure for this level's variable: on its own, and times down, up, and both."""
        pairs = zip(*self.branches[level], strict=True)
        return [self._interval(if_down) - self._interval(if_up) for if_down, if_up in pairs]

    def conditionals(self) -> Iterator[ConditionalProbabilities]:
        """Those of each component. Q is linear in each variable, so the slopes give its values at both ends."""
        q, variables = self._interval(self.q) & ANY_PROBABILITY, self.bdd.encoding.variables
        tested = set(np.unique(self.bdd.level).tolist())
        by_component = groupby(range(len(variables)), key=lambda level: variables[level].component)
        levels = {component: [own for own in group if own in tested] for component, group in by_component}
        for number, (part, law) in enumerate(zip(self.variant.system.components, self.variant.laws, strict=True)):
            slopes = {variables[level].state: self._slopes(level) for level in levels.get(number, ())}
            birnbaum, removable, addable, both = slopes.get(1, [ZERO] * _PRODUCTS)
            if law is None:
                chances = [Interval.around(own, 2) if own else ZERO for own in part.states.probabilities]
                for state in slopes.keys() - {1}:  # its variable counts only when the earlier ones are true
                    reached = sum(chances[state - 1 :], ZERO)
                    removable += (slopes[state][1] / reached if reached.lower else _SIGNED) & _SIGNED
                birnbaum, involved = addable + removable, sum(chances[:-1], ZERO) * q + chances[-1] * removable
            else:
                involved = self._interval(self.down_times_q[number]) + both
            down, up = (q + addable) & ANY_PROBABILITY, (q - removable) & ANY_PROBABILITY
            if not self.variant.model.non_coherence():
                birnbaum, removable = birnbaum & ANY_PROBABILITY, removable & ANY_PROBABILITY
            yield ConditionalProbabilities(down, up, birnbaum, removable, involved & ANY_PROBABILITY)


def _over_all_variants(solver: OnDiagram, cells: Cells) -> list[ConditionalProbabilities]:
    variants = solver.over_time.variants
    means, ratios = variants.map(lambda variant: _Means(solver, variant)), [1.0] * len(variants.scenarios)
    with np.errstate(all="ignore"):
        for batch, curves in solver.batches(cells):
            for own in means:
                own.add(batch, curves)
            found = (product_of(up_ratios(ends[0], ends[-1], curves)) for ends in variants.scenarios)
            ratios = [min(old, float(np.min(new))) for old, new in zip(ratios, found, strict=True)]
    return [
        variants.with_values(own).over_ranges(within_ranges, ratios).over_scenarios(over_scenarios).only("importance")
        for own in zip(*(each.conditionals() for each in means), strict=True)
    ]
