"""Any scan, under shared risks. A state is that scan's own, and then the words of its `outages`.

A risk is a step just before its first member. A link that a risk has put down goes to capacity 0 in every branch.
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

MOST_UNJUDGED = 4  # risks in a row, before the layer is narrowed
NO_TURN = MarkChange([], 0, 0)


class SharedRiskSpec:
    def __init__(self, spec_for: Callable[[Graph, Sequence[int]], Spec], graph: Graph, order: Sequence[int]) -> None:
        self.graph, outages = graph, RiskMarks(graph, order)
        self.turns = dict(zip(order, outages.turns, strict=True))
        self.words = max(1, -(-outages.width // 64))
        # A binary scan branches on down in any case. For a flow, a link may need one more branch.
        links = list(graph.links)
        self.floored = {n for n in order if graph.demand > 1 and self.turns[n].own and links[n].capacity.capacities[0]}
        for index in self.floored:
            distribution = links[index].capacity
            floored = Distribution((0, *distribution.capacities), (0.0, *distribution.probabilities))
            links[index] = links[index]._replace(capacity=with_risks(floored, risks_of(distribution)))
        self.inner = spec_for(replace(graph, links=links), order)
        self.root = np.append(self.inner.root, self._as_words(0))
        self.length, self.roundings = self.inner.length, self.inner.roundings

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        graph, words = self.graph, len(self.root)
        for step in self.inner.steps(budget, width):
            turn = self.turns.get(step.component, NO_TURN)
            for count, (risk, bits) in enumerate(turn.decided, 1):
                marks = np.zeros((2, words), np.uint64)
                marks[0, -self.words :] = self._as_words(bits)
                chances = down_and_up(graph.shared_risks[risk])
                marking = bit_setting_step(graph.first_risk + risk, chances, marks, [OPEN] * 2)
                yield replace(marking, provisional=bool(count % MOST_UNJUDGED))
            words = step.words + self.words
            yield self._widened(step, turn)

    def _widened(self, step: ScanStep, turn: MarkChange) -> ScanStep:
        probabilities = step.probabilities[step.component in self.floored :]
        expand = partial(self._expand, step, self._as_words(turn.own), ~self._as_words(turn.freed))
        widened = ScanStep(step.component, probabilities, step.words + self.words, expand, provisional=step.provisional)
        if step.simplify:
            simplify = partial(_simplify, step.simplify)
            return replace(widened, simplify=simplify, failure_bounds=failure_bounds_by(simplify))
        return replace(widened, failure_bounds=partial(_risks, step.failure_bounds)) if step.failure_bounds else widened

    def _expand(
        self,
        step: ScanStep,
        own: np.ndarray,
        staying: np.ndarray,
        keys: np.ndarray,
        children: np.ndarray,
        fates: np.ndarray,
    ) -> None:
        count, branches, outages = len(keys), len(step.probabilities), keys[:, -self.words :]
        inner, verdicts = np.empty((count, branches, step.words), np.uint64), np.empty((count, branches), np.int32)
        step.expand(keys[:, : -self.words].copy(), inner.reshape(-1, step.words), verdicts.ravel(), *step.facts)
        down = np.flatnonzero((outages & own).any(axis=1))
        inner[down], verdicts[down] = inner[down, :1], verdicts[down, :1]
        stated = len(fates) // count
        children = children.reshape(count, stated, -1)
        children[:, :, : -self.words], children[:, :, -self.words :] = inner[:, -stated:], (outages & staying)[:, None]
        fates[:] = verdicts[:, -stated:].ravel()

    def _as_words(self, bits: int) -> np.ndarray:
        return np.frombuffer(bits.to_bytes(8 * self.words, "little"), "<u8").astype(np.uint64)


def _by_pattern(keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.uint64]]:
    """The rows of each pattern of outages. A scan has tables for those only where they fit one word."""
    order = keys[:, -1].argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order, -1])) + 1):
        yield rows, keys[rows[0], -1]


def _risks(risks: Callable[..., FailureBounds], keys: np.ndarray) -> FailureBounds:
    results = np.empty((2, len(keys)))
    for rows, outages in _by_pattern(keys):
        results[:, rows] = risks(keys[rows, :-1], outages)
    return FailureBounds(*results)


def _simplify(simplify: Callable[..., Simplified], keys: np.ndarray, allowances: np.ndarray) -> Simplified:
    results = np.empty((3, len(keys)))
    for rows, outages in _by_pattern(keys):
        inner = keys[rows, :-1]
        results[:, rows] = simplify(inner, allowances[rows], outages)
        keys[rows, :-1] = inner
    return Simplified(*results)
