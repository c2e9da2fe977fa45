"""The minimal solutions of a BDD, as a zero-suppressed diagram.

Both diagrams have a row (level, low, high) for each node, children first. A BDD node has a fourth column, BELOW: the
function where its component is one state short of what the high edge asks. In `sets`, node 0 is no set at all and
node 1 the empty set alone.

`table` is an open-addressing hash table whose size is a power of two. Its rows are (low, high, level, node)
for the nodes of `sets`, and (node of `sets`, other node, −1, result) for `_without` or `_without_supersets`. The second
column is 0 only in an empty row.
"""

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int32]
Counters = NDArray[np.int64]

LEVEL, LOW, HIGH, BELOW = 0, 1, 2, 3
DONE, SETS, ENTRIES, MOST_ENTRIES, IS_CONVEX = 0, 1, 2, 3, 4  # the counters
AT_LOW, AT_HIGH, AT_LAST = 0, 1, 2  # which result a row of the stack waits for
UNKNOWN = -1


def minimise(bdd: Rows, minimal: Rows, sets: Rows, table: Rows, stack: Rows, counters: Counters) -> None:
    """Fill `minimal` for one BDD node after another. Return early at the most entries; a later call goes on."""
    while counters[DONE] < bdd.shape[0] and counters[ENTRIES] < counters[MOST_ENTRIES]:
        node = counters[DONE]
        low, high = minimal[bdd[node, LOW]], minimal[bdd[node, HIGH]]
        if counters[IS_CONVEX]:
            needing = _without(high, bdd[node, BELOW], bdd, sets, table, stack, counters)
        else:
            needing = _without_supersets(high, low, sets, table, stack, counters)
        if needing == UNKNOWN:
            return
        minimal[node] = _node(bdd[node, LEVEL], low, needing, sets, table, counters)
        counters[DONE] += 1


def rehash(old: Rows, table: Rows) -> None:
    for row in range(old.shape[0]):
        if old[row, 1]:
            slot = _slot(old[row, 0], old[row, 1], old[row, 2], table)
            for column in range(4):
                table[slot, column] = old[row, column]


def _without(family: int, function: int, bdd: Rows, sets: Rows, table: Rows, stack: Rows, counters: Counters) -> int:
    """The sets of `family` for which `function` is false. A row of `stack` is those two, and the low result."""
    depth = 0
    while counters[ENTRIES] < counters[MOST_ENTRIES]:
        while family and bdd[function, LEVEL] < sets[family, LEVEL]:
            function = bdd[function, LOW]
        if family == 0 or function < 2:
            result = family if function == 0 else 0
        else:
            slot = _slot(family, function, UNKNOWN, table)
            if not table[slot, 1]:
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = family, function, UNKNOWN
                depth += 1
                if bdd[function, LEVEL] == sets[family, LEVEL]:
                    function = bdd[function, LOW]
                family = sets[family, LOW]
                continue
            result = table[slot, 3]
        while depth and stack[depth - 1, 2] != UNKNOWN:
            depth -= 1
            result = _node(sets[stack[depth, 0], LEVEL], stack[depth, 2], result, sets, table, counters)
            _enter(stack[depth, 0], stack[depth, 1], UNKNOWN, result, table, counters)
        if depth == 0:
            return result
        family, function, stack[depth - 1, 2] = stack[depth - 1, 0], stack[depth - 1, 1], result
        if bdd[function, LEVEL] == sets[family, LEVEL]:
            function = bdd[function, HIGH]
        family = sets[family, HIGH]
    return UNKNOWN


def _without_supersets(family: int, others: int, sets: Rows, table: Rows, stack: Rows, counters: Counters) -> int:
    """The sets of `family` that hold no set of `others`. A row of `stack` is those two, the low result, and its stage.

    Where both test one variable, the sets with that variable must avoid both of the children of `others`.
    """
    depth = 0
    while counters[ENTRIES] < counters[MOST_ENTRIES]:
        while family and sets[others, LEVEL] < sets[family, LEVEL]:
            others = sets[others, LOW]
        if family == 0 or others < 2 or family == others:
            result = family if others == 0 else 0
        else:
            slot = _slot(family, others, UNKNOWN, table)
            if not table[slot, 1]:
                stack[depth, 0], stack[depth, 1], stack[depth, 3] = family, others, AT_LOW
                depth += 1
                if sets[others, LEVEL] == sets[family, LEVEL]:
                    others = sets[others, LOW]
                family = sets[family, LOW]
                continue
            result = table[slot, 3]
        while depth and stack[depth - 1, 3] == AT_LAST:
            depth -= 1
            result = _node(sets[stack[depth, 0], LEVEL], stack[depth, 2], result, sets, table, counters)
            _enter(stack[depth, 0], stack[depth, 1], UNKNOWN, result, table, counters)
        if depth == 0:
            return result
        family, others = stack[depth - 1, 0], stack[depth - 1, 1]
        if stack[depth - 1, 3] == AT_HIGH:
            family, others, stack[depth - 1, 3] = result, sets[others, LOW], AT_LAST
            continue
        stack[depth - 1, 2], stack[depth - 1, 3] = result, AT_LAST
        if sets[others, LEVEL] == sets[family, LEVEL]:
            others, stack[depth - 1, 3] = sets[others, HIGH], AT_HIGH
        family = sets[family, HIGH]
    return UNKNOWN


def _node(level: int, low: int, high: int, sets: Rows, table: Rows, counters: Counters) -> int:
    if high == 0:
        return low
    node = _enter(low, high, level, counters[SETS], table, counters)
    if node == counters[SETS]:
        sets[node, LEVEL], sets[node, LOW], sets[node, HIGH] = level, low, high
        counters[SETS] += 1
    return node


def _enter(first: int, second: int, third: int, value: int, table: Rows, counters: Counters) -> int:
    """The value under this key, which is `value` if the key is new."""
    slot = _slot(first, second, third, table)
    if not table[slot, 1]:
        table[slot, 0], table[slot, 1], table[slot, 2], table[slot, 3] = first, second, third, value
        counters[ENTRIES] += 1
    return table[slot, 3]


def _slot(first: int, second: int, third: int, table: Rows) -> int:
    last = table.shape[0] - 1
    mixed = first * 0x2545F491 + second * 0x3C6EF373 + third * 0x1B873593
    slot = (mixed ^ (mixed >> 23)) & last
    while table[slot, 1] and (table[slot, 0] != first or table[slot, 1] != second or table[slot, 2] != third):
        slot = (slot + 1) & last
    return slot
