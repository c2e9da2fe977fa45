"""The BDD of a layered nondeterministic automaton, by the subset construction.

The automaton's states are called places here, to tell them from a component's. A node is a set of places.
"""

from typing import NamedTuple

import numpy as np

from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Distributions

BYTES_PER_EDGE, BYTES_PER_CHILD = 64, 100  # for this diagram and the last; while a layer is made
SHARE_PER_PLACE = 0.7  # about the share of the risk that is left after each further place in a set

# For each byte: how many ones it has, and a mask of the zeros before the first.
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)
_LEADING = np.array([256 - (1 << byte.bit_length()) for byte in range(256)], np.uint8)


class Transitions(NamedTuple):
    """Transitions from each of the `starts` to its own one of the `ends`, for a component in `state` or better."""

    state: int
    starts: list[int]
    ends: list[int]


class AutomatonLayer(NamedTuple):
    """The automaton's transitions for one component."""

    component: int
    steps: list[Transitions]
    places: int  # after it, with the most useful first


def affordable_width(distributions: Distributions, layers: list[AutomatonLayer], memory: int) -> int:
    """The most nodes that a layer may have in this many bytes."""
    states = [len(distributions.probabilities[layer.component]) for layer in layers]
    places = max(layer.places for layer in layers)
    return memory // (BYTES_PER_EDGE * sum(states) + max(states) * (BYTES_PER_CHILD + places) + 4 * places)


def accepting(distributions: Distributions, layers: list[AutomatonLayer], width: int) -> Pausable[SystemBdd]:
    """A BDD that is true only where transitions lead from the first place to the last.

    It has at most `width` nodes in a layer. If that is ample, it misses no such state.
    """
    reached, masses, tables = np.ones((1, 1), bool), np.ones(1), []
    for component, steps, places in layers:
        distribution = distributions.probabilities[component]
        after, packed = np.zeros((-(-places // 32) * 32, len(masses)), bool), []
        for state in range(len(distribution)):
            for step in steps:
                if step.state == state:
                    after[step.ends] |= reached[step.starts]
                    yield
            packed.append(np.packbits(after, axis=0).T)
        sets, masses, children = _merged(
            np.ascontiguousarray(np.vstack(packed)), np.outer(distribution, masses).ravel(), width
        )
        tables.append(children.astype(np.int32).reshape(len(distribution), -1))
        reached = np.unpackbits(np.ascontiguousarray(sets.T), axis=0, count=places).view(bool)
    return _as_bdd(Encoding(distributions, (layer.component for layer in layers)), tables, reached[0])


def _merged(sets: np.ndarray, masses: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At most `width` sets, their masses, and for each of the given sets the row of a subset of it.

    Neighbours in dictionary order are replaced by their intersection, first where their masses are small and they begin
    with many places in common.
    """
    chosen, rows = distinct_rows(sets.view(">u4").astype(np.int64))
    sets, masses = sets[chosen], np.bincount(rows, masses)
    if len(sets) <= width:
        return sets, masses, rows
    differences = sets[1:] ^ sets[:-1]
    common = sets[1:] & _LEADING[differences]
    common[:, 1:] *= np.logical_and.accumulate(differences[:, :-1] == 0, axis=1)
    losses = (masses[1:] + masses[:-1]) * SHARE_PER_PLACE ** _ONES[common].sum(axis=1)
    starts = np.append(0, 1 + np.sort(np.argpartition(losses, 1 - width)[1 - width :]))
    groups = np.repeat(np.arange(width), np.diff(starts, append=len(sets)))
    return np.bitwise_and.reduceat(sets, starts), np.bincount(groups, masses), groups[rows]


def _as_bdd(encoding: Encoding, tables: list[np.ndarray], leaves: np.ndarray) -> SystemBdd:
    """The tables as a BDD. Each has a row for each state of its component, and becomes a chain of tests."""
    parts = [np.array([[len(encoding.variables)] * 2, [0, 1], [0, 1]], np.int32)]
    count, below = 2, leaves.astype(np.int32)
    for first, table in zip(reversed(encoding.first_level.values()), reversed(tables), strict=True):
        *worse, below = below[table]
        for state, low in reversed(list(enumerate(worse))):
            tested = np.flatnonzero(low != below)
            parts.append(np.array([np.full(len(tested), first + state), low[tested], below[tested]], np.int32))
            below[tested] = count + np.arange(len(tested))
            count += len(tested)
    level, low, high = np.hstack(parts)
    return SystemBdd(level, low, high, int(below[0]), encoding)
