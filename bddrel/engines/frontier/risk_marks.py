"""The part of a scan's state that marks the links to come which a shared risk has already put down.

Links that have the same risks share one mark, which is a bit. It is in use from the first of those risks to the last of
those links. A *pattern* is one value of all the bits. See docs/methods/risks.md.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.engines.frontier.slots import down_and_up
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import risks_of

MOST_PATTERNS = 2**21  # in all layers


class MarkChange(NamedTuple):
    """What happens to the marks at one link."""

    decided: list[tuple[int, int]]  # the risks whose first member is this link, each with the bits that it sets
    own: int  # the link's bit, or 0 if it has no risk
    freed: int  # the same, if no later link needs it


class PatternChange(NamedTuple):
    """A `MarkChange` applied to every pattern that can arise. Patterns go by their places in sorted lists."""

    # For each risk, its two probabilities, and the pattern that each leads to.
    decided: list[tuple[np.ndarray, np.ndarray]]
    is_down: np.ndarray  # for each pattern once the risks are decided, whether it marks the link
    onward: np.ndarray  # for each such pattern, its place in `patterns`
    patterns: np.ndarray  # after the link, ascending

    @classmethod
    def unchanged(cls, patterns: np.ndarray) -> "PatternChange":
        return cls([], np.zeros(len(patterns), bool), np.arange(len(patterns)), patterns)

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """From a value for each pattern once the risks are decided, the mean for each pattern before that."""
        for (occurs, does_not_occur), (if_occurs, otherwise) in reversed(self.decided):
            values = occurs * values[if_occurs] + does_not_occur * values[otherwise]
        return values


class RiskMarks:
    """Gives out the marks along an order of the links. `changes` has one item for each link."""

    def __init__(self, graph: Graph, order: Sequence[int]) -> None:
        groups = [risks_of(graph.links[index].capacity) for index in order]
        last = {group: position for position, group in enumerate(groups)}
        undecided: dict[int, list[frozenset[int]]] = defaultdict(list)
        for group in last:
            for risk in group:
                undecided[risk].append(group)
        self.changes: list[MarkChange] = []
        self.width, self._distributions = 0, graph.shared_risks
        bits: dict[frozenset[int], int] = {}
        free: list[int] = []

        def bit(group: frozenset[int]) -> int:
            if group not in bits:
                bits[group] = heapq.heappop(free) if free else 1 << self.width
                self.width = max(self.width, bits[group].bit_length())
            return bits[group]

        for position, group in enumerate(groups):
            decided = [(risk, sum(map(bit, undecided.pop(risk)))) for risk in sorted(group) if risk in undecided]
            own = bits.get(group, 0)
            self.changes.append(MarkChange(decided, own, own if last[group] == position else 0))
            if self.changes[-1].freed:
                heapq.heappush(free, bits.pop(group))

    def pattern_changes(self) -> list[PatternChange] | None:
        """A `PatternChange` for each link, or None if there are too many patterns to list."""
        if self.width > 64:
            return None
        pattern_changes, patterns, room = [], np.zeros(1, np.uint64), MOST_PATTERNS
        for change in self.changes:
            decided = []
            for risk, bits in change.decided:
                patterns, places = np.unique(np.append(patterns | np.uint64(bits), patterns), return_inverse=True)
                decided.append((down_and_up(self._distributions[risk]), places.reshape(2, -1)))
                if (room := room - len(places)) < 0:
                    return None
            is_down = patterns & np.uint64(change.own) != 0
            patterns, onward = np.unique(patterns & ~np.uint64(change.freed), return_inverse=True)
            pattern_changes.append(PatternChange(decided, is_down, onward, patterns))
            if (room := room - len(onward)) < 0:
                return None
        return pattern_changes
