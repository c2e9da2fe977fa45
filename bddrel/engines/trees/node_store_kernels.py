"""The loops over a store of BDD nodes. The main one is an AND, breadth first, that leaves out unlikely states.

A node is a row (level, low, high) of `nodes`, and comes after its children. Node 0 is the constant false, and its level
is the number of variables. An *edge* is twice a node, plus 1 if it is negated. A node's low edge is never negated, so
equal functions have equal edges. `masses` has the probability that each edge is true.

A *pair* is an edge of each operand. Its row in `pairs` has those, its two children, and the next pair of its level.
`heads` has the first pair of each level, and 0 ends such a list. A child is an edge, or minus the number of a pair.

`slots` is an open-addressing hash table of nodes or of pairs, whose size is a power of two.
"""

import numpy as np
from numpy.typing import NDArray

from bddrel.core.kernels import prefetch

Rows = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FALSE, TRUE = 0, 1
LEVEL, LOW, HIGH = 0, 1, 2
FIRST, SECOND, CHILDREN, NEXT, RESULT = 0, 1, 2, 4, 0
ROOT_PAIR = 1
# The counters of one AND: the rows in use, the level and the pair at hand, the last level that has a pair, the pairs
# that wait for their children, the pairs that were replaced, and the slots that are in use and that may yet be filled.
PAIRS, AT_LEVEL, AT_PAIR, LAST_LEVEL, WAITING, REPLACED, SLOTS, FREE_SLOTS = 0, 1, 2, 3, 4, 5, 6, 7
PAUSED, DONE, FULL = 0, 1, 2
SLOTS_PER_WAITING_PAIR = 8
BATCH = 32  # rows, whose reads from memory overlap


def expand(
    nodes: Rows,
    masses: Floats,
    chances: Floats,
    pairs: Rows,
    reach: Floats,
    slots: Rows,
    heads: Rows,
    counters: Rows,
    least: float,
    upward: bool,
    most_steps: int,
) -> int:
    """Give the pairs their children, level by level. Call it again if it has PAUSED, or with more rows if it is FULL.

    `reach` is the probability of coming to a pair. Where the error that it would cause is below `least`, a pair is
    replaced by false or, `upward`, by the less likely of its two edges. `slots` has at least two for each row.
    """
    for _ in range(most_steps):
        while not counters[AT_PAIR]:
            if counters[AT_LEVEL] == counters[LAST_LEVEL]:
                return DONE
            counters[AT_LEVEL] += 1
            counters[AT_PAIR] = heads[counters[AT_LEVEL]]
        if counters[PAIRS] + 2 > pairs.shape[0]:
            return FULL
        if counters[FREE_SLOTS] < 2:
            _index_waiting_pairs(pairs, slots, heads, counters)
        level, pair = counters[AT_LEVEL], counters[AT_PAIR]
        counters[AT_PAIR] = pairs[pair, NEXT]
        counters[WAITING] -= 1
        rarer, other = pairs[pair, FIRST], pairs[pair, SECOND]
        if masses[other] < masses[rarer]:
            rarer, other = other, rarer
        error = min(masses[rarer], masses[other ^ 1]) if upward else masses[rarer]
        if reach[pair] * error < least:
            pairs[pair, CHILDREN] = pairs[pair, CHILDREN + 1] = rarer if upward else FALSE
            counters[REPLACED] += 1
            continue
        for branch in range(2):
            a = nodes[rarer >> 1, LOW + branch] ^ (rarer & 1) if nodes[rarer >> 1, LEVEL] == level else rarer
            b = nodes[other >> 1, LOW + branch] ^ (other & 1) if nodes[other >> 1, LEVEL] == level else other
            a, b = min(a, b), max(a, b)
            if a == FALSE or a ^ b == 1:
                pairs[pair, CHILDREN + branch] = FALSE
                continue
            if a == TRUE or a ^ b == 0:
                pairs[pair, CHILDREN + branch] = b
                continue
            mask = counters[SLOTS] - 1
            slot = _hashed(a, b) & mask
            while slots[slot] and (pairs[slots[slot], FIRST] != a or pairs[slots[slot], SECOND] != b):
                slot = (slot + 1) & mask
            child = slots[slot]
            if not child:
                child = slots[slot] = counters[PAIRS]
                below = min(nodes[a >> 1, LEVEL], nodes[b >> 1, LEVEL])
                pairs[child, FIRST], pairs[child, SECOND], pairs[child, NEXT] = a, b, heads[below]
                heads[below], reach[child] = child, 0.0
                prefetch(masses, a)
                prefetch(masses, b)
                counters[LAST_LEVEL] = max(counters[LAST_LEVEL], below)
                counters[PAIRS] += 1
                counters[WAITING] += 1
                counters[FREE_SLOTS] -= 1
            reach[child] += reach[pair] * chances[level, branch]
            pairs[pair, CHILDREN + branch] = -child
    return PAUSED


def reduce(
    nodes: Rows,
    masses: Floats,
    chances: Floats,
    slots: Rows,
    count: int,
    pairs: Rows,
    heads: Rows,
    counters: Rows,
    most_steps: int,
) -> int:
    """Note the RESULT of some more pairs, from the last level up. Returns the new `count` of nodes.

    It starts with AT_LEVEL below the last level, and it is done when WAITING is 0.
    """
    mask = slots.shape[0] - 1
    while counters[WAITING] and most_steps > 0:
        while not counters[AT_PAIR]:
            counters[AT_LEVEL] -= 1
            counters[AT_PAIR] = heads[counters[AT_LEVEL]]
        level, pair = counters[AT_LEVEL], counters[AT_PAIR]
        batch = _look_up_children(masses, slots, pairs, counters)
        most_steps -= batch
        for _ in range(batch):
            low, high = pairs[pair, CHILDREN], pairs[pair, CHILDREN + 1]
            pairs[pair, RESULT] = low
            if low != high:
                negated = low & 1
                low, high = low ^ negated, high ^ negated
                slot = _node_hash(level, low, high) & mask
                node, last_child = slots[slot], max(low, high) >> 1
                # A node comes after its children, which rules most of the others out without reading them.
                while node and (
                    node <= last_child
                    or nodes[node, LOW] != low
                    or nodes[node, HIGH] != high
                    or nodes[node, LEVEL] != level
                ):
                    slot = (slot + 1) & mask
                    node = slots[slot]
                if not node:
                    node = slots[slot] = count
                    count += 1
                    nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH] = level, low, high
                    for sign in range(2):
                        masses[2 * node + sign] = (
                            chances[level, 0] * masses[low ^ sign] + chances[level, 1] * masses[high ^ sign]
                        )
                pairs[pair, RESULT] = 2 * node + negated
            pair = pairs[pair, NEXT]
    return count


def index_nodes(nodes: Rows, slots: Rows, start: int, stop: int) -> None:
    """Enter these nodes in `slots`."""
    mask = slots.shape[0] - 1
    for node in range(start, stop):
        ahead = min(node + BATCH, stop - 1)
        prefetch(slots, _node_hash(nodes[ahead, LEVEL], nodes[ahead, LOW], nodes[ahead, HIGH]) & mask)
        slot = _node_hash(nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]) & mask
        while slots[slot]:
            slot = (slot + 1) & mask
        slots[slot] = node


def fill_masses(nodes: Rows, masses: Floats, chances: Floats, start: int, stop: int) -> None:
    """Work out the masses of these nodes from those of their children."""
    for node in range(start, stop):
        level, low, high = nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]
        for sign in range(2):
            masses[2 * node + sign] = chances[level, 0] * masses[low ^ sign] + chances[level, 1] * masses[high ^ sign]


def mark_children(nodes: Rows, reached: Flags, start: int, stop: int) -> None:
    """Mark the edges that the `reached` edges of these nodes lead to, from the last node back."""
    for edge in range(2 * stop - 1, 2 * start - 1, -1):
        if reached[edge]:
            reached[nodes[edge >> 1, LOW] ^ (edge & 1)] = reached[nodes[edge >> 1, HIGH] ^ (edge & 1)] = True


def copy_marked(nodes: Rows, is_kept: Flags, places: Rows, copies: Rows, start: int, stop: int) -> None:
    """Copy those of these nodes that are kept to their `places` in `copies`."""
    for node in range(start, stop):
        if is_kept[node]:
            place = places[node]
            copies[place, LEVEL] = nodes[node, LEVEL]
            for side in range(LOW, HIGH + 1):
                copies[place, side] = 2 * places[nodes[node, side] >> 1] + (nodes[node, side] & 1)


def _index_waiting_pairs(pairs: Rows, slots: Rows, heads: Rows, counters: Rows) -> None:
    """Fill `slots` anew with only the pairs below the level at hand, so that it stays in the processor's cache."""
    size = 1
    while size < slots.shape[0] and size < SLOTS_PER_WAITING_PAIR * (counters[WAITING] + 8):
        size *= 2
    for slot in range(size):
        slots[slot] = 0
    for level in range(counters[AT_LEVEL] + 1, counters[LAST_LEVEL] + 1):
        pair = heads[level]
        while pair:
            slot = _hashed(pairs[pair, FIRST], pairs[pair, SECOND]) & (size - 1)
            while slots[slot]:
                slot = (slot + 1) & (size - 1)
            slots[slot] = pair
            pair = pairs[pair, NEXT]
    counters[SLOTS], counters[FREE_SLOTS] = size, size // 2 - counters[WAITING]


def _look_up_children(masses: Floats, slots: Rows, pairs: Rows, counters: Rows) -> int:
    """Give the next few pairs of the level at hand edges for children, and prefetch what their nodes need.

    Returns how many pairs they are.
    """
    batch, pair = 0, counters[AT_PAIR]
    while pair and batch < BATCH:
        low, high = pairs[pair, CHILDREN], pairs[pair, CHILDREN + 1]
        low = pairs[pair, CHILDREN] = pairs[-low, RESULT] if low < 0 else low
        high = pairs[pair, CHILDREN + 1] = pairs[-high, RESULT] if high < 0 else high
        if low != high:
            prefetch(slots, _node_hash(counters[AT_LEVEL], low & ~1, high ^ (low & 1)) & (slots.shape[0] - 1))
            prefetch(masses, low)
            prefetch(masses, high)
        batch, pair = batch + 1, pairs[pair, NEXT]
    counters[AT_PAIR] = pair
    counters[WAITING] -= batch
    return batch


def _node_hash(level: int, low: int, high: int) -> int:
    return _hashed(low, high + 7919 * level)


def _hashed(one: int, other: int) -> int:
    mixed = one * 0x2545F491 + other * 0x3C6EF373
    return mixed ^ (mixed >> 23)
