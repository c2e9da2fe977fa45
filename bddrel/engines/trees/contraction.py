"""Carrying out a plan for elimination, by matrix products. See docs/methods/trees.md."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.trees.contraction_tree import LEAF, ContractionTree, Factor
from bddrel.engines.trees.logic import ALL, ODD, Chances, members

MOST_SUMMED = 12  # axes in one matrix product, whose roundings are as many as its terms
LONG_RUN = 6  # axes: a copy is quick if this many of the last stay together
LARGE = 2**16  # entries
STEPS_PER_PAUSE = 64


class _Tensor(NamedTuple):
    """A table of probabilities, with an axis of length 2 for each signal."""

    signals: list[int]  # of its axes
    entries: np.ndarray
    is_own: bool = False  # nothing else needs its entries


class _ArrayPool:
    """Large arrays that can be used again. Having the system map new memory takes as long as filling it does."""

    def __init__(self, most_entries: int) -> None:
        self._arrays, self._most_entries = list[np.ndarray](), most_entries

    def take(self, shape: Sequence[int]) -> np.ndarray:
        size = math.prod(shape)
        place = next((place for place, each in enumerate(self._arrays) if each.size == size), None)
        return np.empty(shape) if place is None else self._arrays.pop(place).reshape(shape)

    def give(self, values: _Tensor) -> None:
        if values.is_own and values.entries.size >= LARGE:
            self._arrays.append(values.entries)
            while sum(each.size for each in self._arrays) > self._most_entries:
                del self._arrays[0]


class Contraction:
    """A module as an `Evaluable` that multiplies the factors of a `ContractionTree`, in the tree's order."""

    def __init__(self, tree: ContractionTree, *, negated: bool) -> None:
        self._tree, self._steps, self._negated = tree, tree.steps(), negated
        self.work = {"tables": len(tree.tables)}
        fixed = set(members(tree.fixed))
        self._varying = {leaf for leaf, table in tree.tables.items() if not fixed.isdisjoint(table.signals)}
        self._meetings: dict[int, list[int]] = {}  # for each signal, the steps both of whose operands have it
        self.roundings = len(tree.tables)
        for turn, node in enumerate(self._steps):
            a, b = tree.left[node], tree.right[node]
            if a in self._varying or b in self._varying:
                self._varying.add(node)
            for signal in members(shared := tree.axes[a] & tree.axes[b]):
                self._meetings.setdefault(signal, []).append(turn)
            summed = (shared & ~tree.axes[node]).bit_count()
            self.roundings += 2 ** min(summed, MOST_SUMMED) + max(0, summed - MOST_SUMMED)

    def evaluate(self, chances: Sequence[Chances]) -> Pausable[Chances]:
        tree, fixed, pool = self._tree, list(members(self._tree.fixed)), _ArrayPool(4 << self._tree.width())
        kept: dict[int, _Tensor] = {}  # those that no fixed signal changes stay from one choice to the next
        results: list[list[float]] = []

        def operand(node: int, parent: int, values: dict[int, int]) -> _Tensor:
            if tree.left[node] == LEAF:
                return _leaf(tree.tables[node], chances, values)
            stays = parent in self._varying and node not in self._varying
            return kept[node]._replace(is_own=False) if stays else kept.pop(node)

        for choice in product((0, 1), repeat=len(fixed)):
            values = dict(zip(fixed, choice, strict=True))
            for turn, node in enumerate(self._steps):
                if not results or node in self._varying:
                    operands = [operand(child, node, values) for child in (tree.left[node], tree.right[node])]
                    kept[node] = self._product(operands, tree.axes[node], turn, pool)
                    if kept[node].entries.size >= LARGE or turn % STEPS_PER_PAUSE == 0:
                        yield
            results.append(kept.pop(tree.root).entries.tolist())
            yield
        false, true = map(math.fsum, zip(*results, strict=True))
        return (true, false) if self._negated else (false, true)

    def _product(self, operands: list[_Tensor], axes: int, turn: int, pool: _ArrayPool) -> _Tensor:
        """The product of two tables, summed over all but `axes`. `operands` is emptied, so that each is freed early."""
        operands.sort(key=lambda each: each.entries.size)
        small, large = (each.signals for each in operands)
        shared = [signal for signal in large if signal in small]
        summed = [signal for signal in shared if not axes >> signal & 1]
        summed, summed_later = summed[-MOST_SUMMED:], summed[:-MOST_SUMMED]
        batch = [*summed_later, *(signal for signal in shared if axes >> signal & 1)]

        def next_meeting(signal: int) -> float:
            return next((later for later in self._meetings.get(signal, ()) if later > turn), math.inf)

        rows = sorted((signal for signal in small if signal not in shared), key=next_meeting)
        columns = [signal for signal in large if signal not in shared]
        if len(large) > 2 * LONG_RUN and large[-LONG_RUN:] != columns[-LONG_RUN:]:
            columns.sort(key=next_meeting)  # this copy is slow in any case, so let it make the next ones quick
        second = _arranged(operands.pop(), (batch, summed, columns), pool)
        first = _arranged(operands.pop(), (batch, rows, summed), pool)
        entries = pool.take([1 << len(group) for group in (batch, rows, columns)])
        (np.matmul if summed else np.multiply)(first.entries, second.entries, out=entries)
        pool.give(first)
        pool.give(second)
        entries = entries.reshape((2,) * len(batch + rows + columns))
        for _ in summed_later:
            entries = entries[0] + entries[1]
        return _Tensor(batch[len(summed_later) :] + rows + columns, entries, is_own=True)


def _arranged(values: _Tensor, groups: Sequence[list[int]], pool: _ArrayPool) -> _Tensor:
    """The same table, with one axis for each group of signals."""
    signals = [signal for group in groups for signal in group]
    if signals != values.signals:
        entries = pool.take(values.entries.shape)
        np.copyto(entries, values.entries.transpose(list(map(values.signals.index, signals))))
        pool.give(values)
        values = _Tensor(signals, entries, is_own=True)
    return values._replace(entries=values.entries.reshape([1 << len(group) for group in groups]))


def _leaf(table: Factor, chances: Sequence[Chances], fixed: dict[int, int]) -> _Tensor:
    """A factor's table, with the `fixed` signals at their values."""
    signals, (need, inputs) = table.signals, table.gate
    places = tuple(2 * signals.index(literal >> 1) | literal & 1 for literal in inputs)
    entries = _truth(need, places) if inputs else np.array(chances[table.signal])
    if fixed.keys().isdisjoint(signals):
        return _Tensor(signals, entries)
    chosen = np.asarray(entries[tuple(fixed.get(signal, slice(None)) for signal in signals)])
    return _Tensor([signal for signal in signals if signal not in fixed], chosen)


@lru_cache(maxsize=2**10)
def _truth(need: int, inputs: tuple[int, ...]) -> np.ndarray:
    """The table of a gate whose own signal is 0: 1 where that signal agrees with the inputs, and 0 elsewhere."""
    signals = np.indices((2,) * (max(inputs) // 2 + 1))
    count = sum(signals[literal >> 1] ^ literal & 1 for literal in inputs)
    return 1.0 * (signals[0] == (count % 2 if need == ODD else count >= (len(inputs) if need == ALL else need)))
