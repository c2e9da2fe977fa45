"""A scan for a source that must reach several terminals along arcs. It runs in plain Python, so it suits small ones.

A state has a mask for each slot: the slots whose nodes reach this one, or REACHED, or 0 when the node is down or
gone. It also has such a mask for each terminal that the source has yet to reach. Its key is its serial number.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.frontier.layer_kernels import FAILS, OPEN, WORKS
from bddrel.engines.frontier.slots import End, Frontier, down_and_up, node_components, terminal_steps
from bddrel.engines.frontier.spec import Step
from bddrel.engines.graphs.graph import Graph

REACHED = -1  # all bits, so that it absorbs any other mask
BYTES_PER_STATE = 1000

State = tuple[tuple[int, ...], frozenset[int]]


class RootedSpec:
    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        self.graph, self.length = graph, len(graph.distributions)
        self.frontier = Frontier(graph, order)
        self.roundings = graph.roundings
        self.root = np.zeros(1, np.uint64)

    def steps(self, budget: Budget, width: float) -> Iterator[Step]:
        yield from terminal_steps(self.graph, 1)
        parents: list[State] = [((0,) * self.frontier.width, frozenset())]
        for component, move in self._moves():
            children: dict[State, int] = {}
            probabilities = down_and_up(self.graph.distributions[component])
            yield Step(component, probabilities, 1, _expand, (parents, children, move, budget))
            parents = list(children)

    def _moves(self) -> Iterator[tuple[int, Callable[[State, bool], State | int]]]:
        graph, components = self.graph, node_components(self.graph)
        terminals_to_come = len(graph.terminals)
        for index, tail, head in self.frontier.visits:
            entering = []
            for end in (end for end in (tail, head) if end.enters):
                terminals_to_come -= end.node in graph.terminal_set
                if end.node in components and end.node not in graph.terminal_set:
                    yield components[end.node], partial(self._enter, end)
                else:
                    entering.append(end)
            arcs = [(tail, head)] if graph.links[index].directed else [(tail, head), (head, tail)]
            yield index, partial(self._cross, entering, arcs, terminals_to_come > 0)

    def _enter(self, end: End, state: State, up: bool) -> State:
        masks, waiting = state
        mask = REACHED if end.node == self.graph.terminals[0] else up << end.slot
        if end.node in self.graph.terminal_set:
            waiting |= {mask}
        return (*masks[: end.slot], mask, *masks[end.slot + 1 :]), waiting

    def _cross(
        self, entering: list[End], arcs: list[tuple[End, End]], terminals_to_come: bool, state: State, up: bool
    ) -> State | int:
        for end in entering:
            state = self._enter(end, state, True)
        masks = [*state[0], *state[1]]
        for tail, head in arcs if up else ():
            masks = [mask | masks[tail.slot] if mask >> head.slot & 1 else mask for mask in masks]
        for end in arcs[0]:
            if end.leaves:
                masks = [mask if mask == REACHED else mask & ~(1 << end.slot) for mask in masks]
                masks[end.slot] = 0
        waiting = frozenset(masks[self.frontier.width :]) - {REACHED}
        if 0 in waiting:
            return FAILS
        return (tuple(masks[: self.frontier.width]), waiting) if waiting or terminals_to_come else WORKS


def _expand(
    keys: np.ndarray,
    child_keys: np.ndarray,
    fates: np.ndarray,
    parents: list[State],
    children: dict[State, int],
    move: Callable[[State, bool], State | int],
    budget: Budget,
) -> None:
    if BYTES_PER_STATE * (len(parents) + len(children)) > budget.memory / 2:
        raise MemoryError
    outcomes = [move(parents[key], up) for key in keys[:, 0].tolist() for up in (False, True)]
    fates[:] = [child if isinstance(child, int) else OPEN for child in outcomes]
    child_keys[:, 0] = [
        0 if isinstance(child, int) else children.setdefault(child, len(children)) for child in outcomes
    ]
