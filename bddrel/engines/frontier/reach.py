"""The scan for two-terminal binary networks with arcs. A state is who reaches whom on the frontier.

With w slots it is w + 1 rows of w + 1 bits, packed in words:

                 bit j < w                        bit w
    row i < w    i reaches j (j = i: i is down)   i reaches the target
    row w        the source reaches j             (the system works)

A row is cleared once its node has no way in left, and a column once its node has no way out.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import reach_kernels
from bddrel.engines.frontier.cut_sums import Tables, cut_sums_for, roundings_with_cut_sums
from bddrel.engines.frontier.layer_kernels import OPEN
from bddrel.engines.frontier.slots import Frontier, down_and_up, marking_step, node_components, terminal_steps
from bddrel.engines.frontier.spec import Risks, Step, TooWideError
from bddrel.engines.graphs.graph import Graph

WIDEST = 63


class ReachSpec:
    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.graph, self.length = graph, len(graph.distributions)
        self.frontier = Frontier(graph, order)
        if self.frontier.width > WIDEST:
            raise TooWideError
        self.roundings = roundings_with_cut_sums(graph)
        self.rows = self.frontier.width + 1
        words, places = np.divmod(np.arange(self.rows), 64 // self.rows)
        self.places = np.stack([words, places * self.rows], axis=1).astype(np.uint64)
        self.root = np.zeros(words[-1] + 1, np.uint64)

    def steps(self, budget: Budget, width: float) -> Iterator[Step]:
        graph, last = self.graph, self.frontier.width
        kernels = load_kernels(reach_kernels, budget.compiled)
        tables = cut_sums_for(graph, self.frontier, budget, width)
        source, target = graph.terminals
        components = node_components(graph)
        arcs = [arc for index, _, _ in self.frontier.visits for arc in self._arcs(index)]
        ways_out, ways_in = Counter(tail for tail, _ in arcs), Counter(head for _, head in arcs)
        present: dict[int, int] = {}
        entered: set[int] = set()
        yield from terminal_steps(graph, len(self.root))
        for position, (index, tail, head) in enumerate(self.frontier.visits):
            entering = np.zeros(self.rows, np.uint64)
            for node, slot, enters, _ in (tail, head):
                if not enters:
                    continue
                present[node] = slot
                entered.add(node)
                if node == source:
                    entering[last] = 1 << slot
                elif node == target:
                    entering[slot] = 1 << last
                elif node in components:
                    word, shift = self.places[slot].tolist()
                    marks = np.zeros((2, len(self.root)), np.uint64)
                    marks[0, word] = 1 << (shift + slot)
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
            about = np.array([tail.slot, head.slot, link.directed, source in entered, target in entered], np.int64)
            facts = (self.places, about, entering, kept)
            risks = partial(self._risks, kernels, tables, position) if tables else None
            yield Step(index, down_and_up(link.capacity), len(self.root), kernels.expand_link, facts, risks)

    def _arcs(self, index: int) -> list[tuple[int, int]]:
        tail, head, directed, _ = self.graph.links[index]
        return [(tail, head)] if directed else [(tail, head), (head, tail)]

    def _risks(self, kernels: Any, tables: Tables, position: int, keys: np.ndarray) -> Risks:
        risks = Risks(np.zeros(len(keys)), np.empty(len(keys)))
        kernels.bound_risks(keys, self.places, *tables.after(position), risks.upper)
        return risks
