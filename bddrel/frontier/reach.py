"""The sweep for two-terminal binary networks with arcs. A state is who reaches whom on the frontier.

With w slots it is w + 1 rows of w + 1 bits, packed in words:

                 bit j < w                        bit w
    row i < w    i reaches j (j = i: i is down)   i reaches the target
    row w        the source reaches j             (the system works)

A row is cleared once its node has no way in left, and a column once its node has no way out.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from bddrel.engines.budget import Budget
from bddrel.frontier.slots import Frontier, down_and_up, marking_step, node_components, terminal_steps
from bddrel.frontier.spec import Step, TooWideError
from bddrel.kernels import load_kernels, reachability
from bddrel.kernels.layers import OPEN
from bddrel.network.graph import Graph

WIDEST = 63


class ReachSpec:
    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.graph = graph
        self.frontier = Frontier(graph, order)
        if self.frontier.width > WIDEST:
            raise TooWideError
        self.roundings = graph.roundings
        self.rows = self.frontier.width + 1
        self.root = np.zeros(-(-self.rows // (64 // self.rows)), np.uint64)

    def steps(self, budget: Budget, width: float) -> Iterator[Step]:
        graph, last = self.graph, self.frontier.width
        expand_link = load_kernels(reachability, budget.compiled).expand_link
        source, target = graph.terminals
        components = node_components(graph)
        arcs = [arc for index, _, _ in self.frontier.visits for arc in self._arcs(index)]
        ways_out, ways_in = Counter(tail for tail, _ in arcs), Counter(head for _, head in arcs)
        present: dict[int, int] = {}
        entered: set[int] = set()
        yield from terminal_steps(graph, len(self.root))
        for index, tail, head in self.frontier.visits:
            entering = self.root.copy()
            for node, slot, enters, _ in (tail, head):
                if not enters:
                    continue
                present[node] = slot
                entered.add(node)
                if node in (source, target):
                    entering |= self._bit(last, slot) if node == source else self._bit(slot, last)
                elif node in components:
                    marks = np.array([self._bit(slot, slot), self.root])
                    yield marking_step(components[node], down_and_up(graph.failing_nodes[node]), marks, [OPEN] * 2)
            for arc_tail, arc_head in self._arcs(index):
                ways_out[arc_tail] -= 1
                ways_in[arc_head] -= 1
            for end in (tail, head):
                if end.leaves:
                    del present[end.node]
            columns = sum(1 << slot for node, slot in present.items() if ways_out[node])
            kept = np.zeros(self.rows, np.uint64)
            kept[last] = columns
            for node, slot in present.items():
                kept[slot] = (1 << slot) | (columns | (1 << last) if ways_in[node] else 0)
            link = graph.links[index]
            facts = np.array([tail.slot, head.slot, link.directed, source in entered, target in entered], np.int64)
            yield Step(index, down_and_up(link.capacity), len(self.root), expand_link, (facts, entering, kept))

    def _arcs(self, index: int) -> list[tuple[int, int]]:
        tail, head, directed, _ = self.graph.links[index]
        return [(tail, head)] if directed else [(tail, head), (head, tail)]

    def _bit(self, row: int, column: int) -> np.ndarray:
        """The key with only this bit set."""
        word, place = divmod(row, 64 // self.rows)
        key = self.root.copy()
        key[word] = 1 << (place * self.rows + column)
        return key
