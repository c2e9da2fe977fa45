"""Adds shared risks to any scan. A state is that scan's own words, followed by the words of its `risk_marks`.

A risk is a step just before its first member. A link that a risk has put down goes to capacity 0 in every branch. See
docs/methods/risks.md.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.risk_marks import MarkChange, RiskMarks
from bddrel.engines.frontier.slots import bit_setting_step, down_and_up
from bddrel.engines.frontier.spec import FailureBounds, ScanStep, Simplified, Spec, failure_bounds_by
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import risks_of, with_risks

MOST_PROVISIONAL = 4  # steps of risks in a row, before the layer's width is limited
NO_CHANGE = MarkChange([], 0, 0)


class SharedRiskSpec:
    """The `Spec` of a graph with shared risks. It adds a step for each risk to the spec that `spec_for` gives."""

    def __init__(self, spec_for: Callable[[Graph, Sequence[int]], Spec], graph: Graph, order: Sequence[int]) -> None:
        self.graph, risk_marks = graph, RiskMarks(graph, order)
        self.changes = dict(zip(order, risk_marks.changes, strict=True))
        self.words = max(1, -(-risk_marks.width // 64))
        # A binary scan branches on down in any case. For a flow, a link may need one more branch.
        links = list(graph.links)
        self.with_zero = {
            n for n in order if graph.demand > 1 and self.changes[n].own and links[n].capacity.capacities[0]
        }
        for index in self.with_zero:
            distribution = links[index].capacity
            with_zero = Distribution((0, *distribution.capacities), (0.0, *distribution.probabilities))
            links[index] = links[index]._replace(capacity=with_risks(with_zero, risks_of(distribution)))
        self.inner = spec_for(replace(graph, links=links), order)
        self.root = np.append(self.inner.root, self._as_words(0))
        self.length, self.roundings = self.inner.length, self.inner.roundings

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        graph, words = self.graph, len(self.root)
        for step in self.inner.steps(budget, width):
            change = self.changes.get(step.component, NO_CHANGE)
            for count, (risk, bits) in enumerate(change.decided, 1):
                bits_to_set = np.zeros((2, words), np.uint64)
                bits_to_set[0, -self.words :] = self._as_words(bits)
                probabilities = down_and_up(graph.shared_risks[risk])
                risk_step = bit_setting_step(graph.first_risk + risk, probabilities, bits_to_set, [OPEN] * 2)
                yield replace(risk_step, provisional=bool(count % MOST_PROVISIONAL))
            words = step.words + self.words
            yield self._with_marks(step, change)

    def _with_marks(self, step: ScanStep, change: MarkChange) -> ScanStep:
        """The inner spec's step, for states that also have risk marks."""
        probabilities = step.probabilities[step.component in self.with_zero :]
        expand = partial(self._expand, step, self._as_words(change.own), ~self._as_words(change.freed))
        extended = ScanStep(
            step.component, probabilities, step.words + self.words, expand, provisional=step.provisional
        )
        if step.simplify:
            simplify = partial(_simplify, step.simplify)
            return replace(extended, simplify=simplify, failure_bounds=failure_bounds_by(simplify))
        return (
            replace(extended, failure_bounds=partial(_failure_bounds, step.failure_bounds))
            if step.failure_bounds
            else extended
        )

    def _expand(
        self,
        step: ScanStep,
        own: np.ndarray,
        staying: np.ndarray,
        keys: np.ndarray,
        children: np.ndarray,
        statuses: np.ndarray,
    ) -> None:
        """Expand the inner states. If the link is marked, every branch gets the child of capacity 0."""
        count, branches, risk_marks = len(keys), len(step.probabilities), keys[:, -self.words :]
        inner = np.empty((count, branches, step.words), np.uint64)
        inner_statuses = np.empty((count, branches), np.int32)
        step.expand(
            keys[:, : -self.words].copy(), inner.reshape(-1, step.words), inner_statuses.ravel(), *step.arguments
        )
        down = np.flatnonzero((risk_marks & own).any(axis=1))
        inner[down], inner_statuses[down] = inner[down, :1], inner_statuses[down, :1]
        own_branches = len(statuses) // count
        children = children.reshape(count, own_branches, -1)
        children[:, :, : -self.words] = inner[:, -own_branches:]
        children[:, :, -self.words :] = (risk_marks & staying)[:, None]
        statuses[:] = inner_statuses[:, -own_branches:].ravel()

    def _as_words(self, bits: int) -> np.ndarray:
        return np.frombuffer(bits.to_bytes(8 * self.words, "little"), "<u8").astype(np.uint64)


def _by_pattern(keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.uint64]]:
    """The rows of `keys` for each pattern of marks. A scan has tables for patterns only if they fit one word."""
    order = keys[:, -1].argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order, -1])) + 1):
        yield rows, keys[rows[0], -1]


def _failure_bounds(failure_bounds: Callable[..., FailureBounds], keys: np.ndarray) -> FailureBounds:
    results = np.empty((2, len(keys)))
    for rows, risk_marks in _by_pattern(keys):
        results[:, rows] = failure_bounds(keys[rows, :-1], risk_marks)
    return FailureBounds(*results)


def _simplify(simplify: Callable[..., Simplified], keys: np.ndarray, allowances: np.ndarray) -> Simplified:
    results = np.empty((3, len(keys)))
    for rows, risk_marks in _by_pattern(keys):
        inner = keys[rows, :-1]
        results[:, rows] = simplify(inner, allowances[rows], risk_marks)
        keys[rows, :-1] = inner
    return Simplified(*results)
