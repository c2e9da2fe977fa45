"""The scan's state for binary networks with arcs: which nodes of the frontier reach which.

With w slots it is a row of masks, each of w bits, packed in words:

    mask j < w    the nodes that reach node j; bit j alone if node j is down
    mask w        the nodes that the source reaches
    the rest      for each target that the source has yet to reach, the nodes that reach it; in ascending order,
                  without the masks that contain another, and then zeros

A node leaves the masks once no arc into it is left, and its own mask is cleared once no arc out of it is left. A key
has as many words as the states of its layer need. See docs/methods/frontier.md.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import reach_kernels
from bddrel.engines.frontier.cut_sums import CutSumTables, cut_sums_for, roundings_with_cut_sums
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.slots import Frontier, bit_setting_step, down_and_up, node_components, terminal_steps
from bddrel.engines.frontier.spec import ScanStep, Simplified, TooWideError, failure_bounds_by
from bddrel.engines.graphs.graph import Graph

WIDEST = 63  # slots


class ReachSpec:
    """The `Spec` of a binary network that has arcs, with any number of terminals."""

    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.graph, self.length = graph, len(graph.distributions)
        self.frontier = Frontier(graph, order)
        if self.frontier.width > WIDEST:
            raise TooWideError
        self.roundings = roundings_with_cut_sums(graph)
        self.slots = max(1, self.frontier.width)
        words, places = np.divmod(np.arange(self.slots + len(graph.terminals)), 64 // self.slots)
        self.places = np.stack([words, places * self.slots], axis=1).astype(np.uint64)  # of each mask
        self.root = np.zeros(self._words(0), np.uint64)

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        graph, kernels = self.graph, load_kernels(reach_kernels, budget.compiled)
        tables = cut_sums_for(graph, self.frontier, budget, width)
        components = node_components(graph)
        arcs = [arc for index, _, _ in self.frontier.visits for arc in self._arcs(index)]
        arcs_out, arcs_in = Counter(tail for tail, _ in arcs), Counter(head for _, head in arcs)
        present: dict[int, int] = {}
        has_source, targets_to_come, waiting, words = False, len(graph.terminals) - 1, 0, len(self.root)
        yield from terminal_steps(graph, words)
        for position, (index, tail, head) in enumerate(self.frontier.visits):
            source_bit = target_bits = 0
            for node, slot, enters, _ in (tail, head):
                if not enters:
                    continue
                present[node] = slot
                if node == graph.terminals[0]:
                    has_source, source_bit = True, 1 << slot
                elif node in graph.terminal_set:
                    targets_to_come, waiting, target_bits = targets_to_come - 1, waiting + 1, target_bits | 1 << slot
                elif node in components:
                    word, shift = self.places[slot].tolist()
                    bits_to_set = np.zeros((2, words), np.uint64)
                    bits_to_set[0, word] = 1 << (shift + slot)
                    yield bit_setting_step(
                        components[node], down_and_up(graph.failing_nodes[node]), bits_to_set, [OPEN] * 2
                    )
            for arc_tail, arc_head in self._arcs(index):
                arcs_out[arc_tail] -= 1
                arcs_in[arc_head] -= 1
            for end in (tail, head):
                if end.leaves:
                    del present[end.node]
            ins, outs = (
                sum(1 << slot for node, slot in present.items() if arcs_left[node]) for arcs_left in (arcs_in, arcs_out)
            )
            stage = np.array([self.slots, ins, outs, has_source, targets_to_come > 0], np.uint64)
            link = graph.links[index]
            about = np.array([tail.slot, head.slot, link.directed, source_bit, target_bits], np.uint64)
            counts = np.zeros(waiting + 1, np.bool_)  # whether some child has so many targets waiting
            words, places = self._words(waiting), self.places[: self.slots + 1 + waiting]
            simplify = partial(self._simplify, kernels, stage, places, tables, position) if tables else None
            arguments = (self.places, stage, about, counts)
            probabilities = down_and_up(link.capacity)
            yield ScanStep(
                index,
                probabilities,
                words,
                kernels.expand_link,
                arguments,
                failure_bounds_by(simplify) if simplify else None,
                simplify,
            )
            waiting = int(np.flatnonzero(counts).max(initial=0))

    def _words(self, waiting: int) -> int:
        """The words in a key that has so many targets `waiting`."""
        return int(self.places[self.slots + waiting, 0]) + 1

    def _arcs(self, index: int) -> list[tuple[int, int]]:
        tail, head, directed, _ = self.graph.links[index]
        return [(tail, head)] if directed else [(tail, head), (head, tail)]

    def _simplify(
        self,
        kernels: Any,
        stage: np.ndarray,
        places: np.ndarray,
        tables: CutSumTables,
        position: int,
        keys: np.ndarray,
        allowances: np.ndarray,
        risk_marks: int = 0,
    ) -> Simplified:
        """Simplify states by the cut sums after this `position` in the order."""
        results = np.empty((3, len(keys)))
        kernels.simplify(keys, allowances, places, stage, *tables.after(position, risk_marks), results)
        return Simplified(*results)
