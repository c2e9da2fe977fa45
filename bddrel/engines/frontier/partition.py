"""The scan's state for undirected binary networks: the partition of the frontier into connected blocks.

Each slot is a field of a few bits, and holds the label of its node's block, or 0 when the slot is empty or the node is
down. A block is named after the member that leaves last, so equal partitions have equal keys.

    two terminals     1: the source's block    2: the target's block    3 + s: the block named after slot s
    more terminals    2 (s + 1) + m: the block named after slot s, with m = 1 when it holds a terminal

See docs/methods/frontier.md.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import partition_kernels
from bddrel.engines.frontier.cut_sums import CutSumTables, cut_sums_for, roundings_with_cut_sums
from bddrel.engines.frontier.join_costs import JoinCosts, join_costs_for
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.slots import (
    Frontier,
    LinkEnd,
    bit_setting_step,
    down_and_up,
    node_components,
    terminal_steps,
)
from bddrel.engines.frontier.spec import ScanStep, Simplified, failure_bounds_by
from bddrel.engines.graphs.graph import Graph

NEVER = 2**62  # the time at which the source's block and the target's lose their labels


class PartitionSpec:
    """The `Spec` of an undirected binary network, with any number of terminals."""

    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.graph, self.length = graph, len(graph.distributions)
        self.frontier = Frontier(graph, order)
        self.roundings = roundings_with_cut_sums(graph)
        self.has_many_terminals = len(graph.terminals) > 2
        self.label_count = 2 * self.frontier.width + 2 if self.has_many_terminals else self.frontier.width + 3
        self.bits = (self.label_count - 1).bit_length()
        self.slots_per_word = 64 // self.bits
        self.root = np.zeros(max(1, -(-self.frontier.width // self.slots_per_word)), np.uint64)

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        graph, words = self.graph, len(self.root)
        kernels = load_kernels(partition_kernels, budget.compiled)
        tables = cut_sums_for(graph, self.frontier, budget, width)
        join_costs = None if tables else join_costs_for(graph, self.frontier, budget, width)
        ones = sum(1 << (self.bits * field) for field in range(self.slots_per_word))
        layout = np.array([ones, self.bits - 1, (1 << self.bits) - 1, self.has_many_terminals], np.uint64)
        labels = np.arange(self.label_count)
        holds_terminal = labels % 2 == 1 if self.has_many_terminals else (labels == 1) | (labels == 2)
        lifetimes = np.zeros(self.label_count, np.int64)  # for each label, when the node that it is named after leaves
        components = node_components(graph)
        terminals_to_come = len(graph.terminals)
        present = [False, False]  # whether the source's block is there to be joined, and the target's
        yield from terminal_steps(graph, words)
        for position, (index, tail, head) in enumerate(self.frontier.visits):
            entering = np.zeros(words, np.uint64)
            for end in (tail, head):
                if not end.enters:
                    continue
                label, is_terminal = self._label(end), end.node in graph.terminal_set
                terminals_to_come -= is_terminal
                lifetimes = lifetimes.copy()
                if self.has_many_terminals:
                    lifetimes[label & ~1] = lifetimes[label | 1] = self.frontier.last_use[end.node]
                else:
                    lifetimes[label] = NEVER if is_terminal else self.frontier.last_use[end.node]
                    if is_terminal:
                        present[label - 1] = True
                word, shift = self._place(end.slot)
                if end.node in components and not is_terminal:
                    bits_to_set = np.zeros((2, words), np.uint64)
                    bits_to_set[1, word] = label << shift
                    yield bit_setting_step(
                        components[end.node], down_and_up(graph.failing_nodes[end.node]), bits_to_set, [OPEN] * 2
                    )
                else:
                    entering[word] |= np.uint64(label << shift)
            places = [self._place(end.slot) for end in (tail, head)]
            staying = [2**64 - 1] * words
            for end, (word, shift) in zip((tail, head), places, strict=True):
                staying[word] ^= end.leaves * ((1 << self.bits) - 1) << shift
            ends = np.array(places, np.uint64)
            arguments: tuple[Any, ...] = (
                layout,
                ends,
                entering,
                np.array(staying, np.uint64),
                lifetimes,
                holds_terminal,
                terminals_to_come > 0,
            )
            stage = np.array([*present, terminals_to_come > 0])
            simplify = failure_bounds = None
            if tables:
                simplify = partial(self._simplify, kernels, layout, stage, lifetimes, tables, position)
                failure_bounds = failure_bounds_by(simplify)
            elif join_costs:
                blocks = lifetimes, holds_terminal
                simplify = partial(
                    self._join_pairs, kernels, layout, terminals_to_come > 0, blocks, join_costs, position
                )
            probabilities = down_and_up(graph.links[index].capacity)
            yield ScanStep(index, probabilities, words, kernels.expand_link, arguments, failure_bounds, simplify)

    def _simplify(
        self,
        kernels: Any,
        layout: np.ndarray,
        stage: np.ndarray,
        lifetimes: np.ndarray,
        tables: CutSumTables,
        position: int,
        keys: np.ndarray,
        allowances: np.ndarray,
        risk_marks: int = 0,
    ) -> Simplified:
        """Simplify states by the cut sums after this `position` in the order."""
        slots, strides, sums = tables.after(position, risk_marks)
        places, results = np.stack(self._place(slots), axis=1).astype(np.uint64), np.empty((3, len(keys)))
        kernels.simplify(keys, allowances, layout, stage, places, strides, sums, lifetimes, results)
        return Simplified(*results)

    def _join_pairs(
        self,
        kernels: Any,
        layout: np.ndarray,
        terminals_to_come: bool,
        blocks: tuple[np.ndarray, np.ndarray],
        join_costs: JoinCosts,
        position: int,
        keys: np.ndarray,
        allowances: np.ndarray,
    ) -> Simplified:
        """Simplify states by the join costs after this `position` in the order."""
        places = np.stack(self._place(join_costs.slots[position]), axis=2).astype(np.uint64)
        results = np.empty((3, len(keys)))
        kernels.join_pairs(
            keys, allowances, layout, terminals_to_come, places, join_costs.costs[position], *blocks, results
        )
        return Simplified(*results)

    def _place(self, slot: Any) -> tuple[Any, Any]:
        """The word that holds a slot, and the slot's shift in it."""
        word, field = divmod(slot, self.slots_per_word)
        return word, field * self.bits

    def _label(self, end: LinkEnd) -> int:
        """The label of a node that is alone in its block."""
        is_terminal = end.node in self.graph.terminal_set
        if self.has_many_terminals:
            return 2 * (end.slot + 1) + is_terminal
        return 1 + self.graph.terminals.index(end.node) if is_terminal else 3 + end.slot
