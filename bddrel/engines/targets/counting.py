"""The scan's state for a quorum, which counts the targets. It holds for links, arcs and failing nodes alike.

With w slots a state is a row of equal fields, packed in words:

    0           the tally of the targets that are lost for good or, if that needs a smaller quota, of those reached
    1           the mask of the nodes that the source reaches
    2 + j       the mask of the nodes that reach node j, which is empty if that is reached or down
    the rest    groups of undecided targets: the mask of the nodes that reach them, and their number; ascending

The *quota* is the tally that settles the system. A node leaves the masks once no arc into it is left, and its own mask
is cleared once no arc out of it is left. See "A quorum" in docs/methods/ends.md.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call
from bddrel.engines.frontier.cut_sums import roundings_with_cut_sums
from bddrel.engines.frontier.join_costs import join_costs_for
from bddrel.engines.frontier.shared_risks import SharedRiskSpec
from bddrel.engines.frontier.slots import Frontier, bit_setting_step, down_and_up, node_components
from bddrel.engines.frontier.spec import ScanStep, Simplified, Spec, TooWideError
from bddrel.engines.targets import counting_kernels
from bddrel.engines.targets.counting_kernels import FAILS, OPEN, ROWS, SOURCE, WORD, WORKS
from bddrel.engines.targets.target_graph import TargetGraph


class CountingSpec:
    """The `Spec` of a quorum, without the graph's shared risks. `with_risk_steps` adds those."""

    def __init__(self, targets: TargetGraph, order: Sequence[int]) -> None:
        graph = self.graph = targets.graph
        self.weights, self.source = targets.weights, targets.source
        self.frontier = Frontier(graph, order)
        self.length, self.roundings = len(graph.distributions), roundings_with_cut_sums(graph)
        self.total = sum(self.weights[node] for node in self.frontier.last_use if node != self.source)
        needed = targets.needed - self.weights[self.source]
        self.tallies_lost = self.total - needed < needed
        self.quota = self.total - needed + 1 if self.tallies_lost else needed
        self.first_status = WORKS if needed <= 0 else FAILS if needed > self.total else OPEN  # once the source is up
        self.bits = max(self.frontier.width, self.quota.bit_length(), 1)
        if self.bits >= WORD:
            raise TooWideError
        self.root = np.zeros(self._words(ROWS + self.frontier.width), np.uint64)

    @property
    def constant_value(self) -> bool | None:
        """Whether the system works, if that depends on no component, and otherwise None.

        A system with a constant value has no steps to scan.
        """
        if self.first_status == OPEN or (self.first_status == WORKS and self.source in self.graph.failing_nodes):
            return None
        return self.first_status == WORKS

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        graph, components, source = self.graph, node_components(self.graph), self.source
        if source in components:
            probabilities, no_marks = down_and_up(graph.failing_nodes[source]), np.zeros((2, len(self.root)))
            yield bit_setting_step(components[source], probabilities, no_marks, [FAILS, self.first_status])
        arcs = [arc for index, _, _ in self.frontier.visits for arc in self._arcs(index)]
        arcs_out, arcs_in = Counter(tail for tail, _ in arcs), Counter(head for _, head in arcs)
        slots: dict[int, int] = {}
        to_come, fields = self.total, ROWS + self.frontier.width

        can_join = not graph.has_arcs and components.keys() <= {source}
        join_costs = join_costs_for(graph, self.frontier, budget, width) if can_join else None
        source_slot = SOURCE  # while the source is on the frontier, its slot there

        def step(
            component: int, entering: list[int], link_arcs: list[tuple[int, int]], position: int
        ) -> Iterator[ScanStep]:
            nonlocal to_come, fields
            to_come -= sum(self.weights[node] for node in entering)
            ins, outs = (sum(1 << slot for n, slot in slots.items() if left[n]) for left in (arcs_in, arcs_out))
            on_node = component >= len(graph.links)
            about = [self.bits, self.frontier.width, self.quota, self.tallies_lost, to_come, ins, outs]
            numbers = (
                [*about, not arcs_out[source], on_node],
                [number for node in entering for number in (slots[node], self.weights[node])],
                [slots.get(node, SOURCE) for pair in link_arcs for node in pair],
            )
            most = fields + 2 * sum(self.weights[node] > 0 for node in entering)
            sizes = np.zeros(most + 1, np.bool_)
            expand = partial(_expand, budget.compiled, [np.array(each, np.int64) for each in numbers], sizes)
            probabilities = down_and_up(graph.distributions[component])
            simplify = None
            if join_costs:
                pairs = _usable_pairs(join_costs.slots[position], join_costs.costs[position], ins & outs, source_slot)
                simplify = partial(_join_pairs, budget.compiled, np.array(numbers[0], np.int64), *pairs, len(sizes))
            yield ScanStep(component, probabilities, self._words(most), expand, simplify=simplify, provisional=on_node)
            fields = int(np.flatnonzero(sizes).max(initial=ROWS + self.frontier.width))

        for position, (index, *ends) in enumerate(self.frontier.visits):
            perfect = []
            for end in ends:
                if end.node == source:
                    source_slot = SOURCE if end.leaves else end.slot
            for node, slot, _, _ in (end for end in ends if end.enters and end.node != source):
                slots[node] = slot
                if node in components:
                    yield from step(components[node], [node], [], position)
                else:
                    perfect.append(node)
            for tail, head in (link_arcs := self._arcs(index)):
                arcs_out[tail] -= 1
                arcs_in[head] -= 1
            yield from step(index, perfect, link_arcs, position)
            for end in ends:
                if end.leaves:
                    slots.pop(end.node, None)

    def _words(self, fields: int) -> int:
        return -(-fields // (WORD // self.bits))

    def _arcs(self, index: int) -> list[tuple[int, int]]:
        """The (tail, head) of each way along a link, except a way into the source."""
        tail, head, directed, _ = self.graph.links[index]
        return [pair for pair in [(tail, head), (head, tail)][: 2 - directed] if pair[1] != self.source]


def with_risk_steps(spec: CountingSpec) -> Spec:
    """The same scan, with a step for each of the graph's shared risks."""
    order = [index for index, _, _ in spec.frontier.visits]
    return SharedRiskSpec(lambda *_: spec, spec.graph, order) if spec.graph.shared_risks else spec


def _expand(
    compiled: bool,
    numbers: list[np.ndarray],
    sizes: np.ndarray,
    keys: np.ndarray,
    children: np.ndarray,
    statuses: np.ndarray,
) -> None:
    signed, scratch = (keys.view(np.int64), children.view(np.int64)), np.zeros(len(sizes), np.int64)
    call(counting_kernels.expand, compiled, *signed, statuses, *numbers, scratch, sizes)


def _usable_pairs(
    pairs: np.ndarray, costs: np.ndarray, open_slots: int, source_slot: int
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of slots that a state knows enough of to join, and their costs. SOURCE comes first in a pair."""
    is_source = pairs == source_slot
    is_usable = (is_source | (open_slots >> pairs & 1 == 1)).all(axis=1) & (costs < 1)
    return np.sort(np.where(is_source, SOURCE, pairs)[is_usable], axis=1), costs[is_usable]


def _join_pairs(
    compiled: bool,
    step: np.ndarray,
    pairs: np.ndarray,
    costs: np.ndarray,
    most_fields: int,
    keys: np.ndarray,
    allowances: np.ndarray,
) -> Simplified:
    results, scratch = np.empty((3, len(keys))), np.zeros(most_fields, np.int64)
    call(counting_kernels.join_pairs, compiled, keys.view(np.int64), allowances, step, pairs, costs, scratch, results)
    return Simplified(*results)
