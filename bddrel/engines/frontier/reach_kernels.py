"""Transitions of the directed scan. `bddrel.engines.frontier.reach` draws the state's layout."""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
ZERO, ONE = np.uint64(0), np.uint64(1)
MOST_TERMS = 2**9  # in the sum that bounds a state's risk; past that, the bound is 1


def add_arc(rows: Words, tail: int, head: int) -> None:
    """Close the relation under one more arc."""
    tail_bit, head_bit = ONE << np.uint64(tail), ONE << np.uint64(head)
    if (rows[tail] & tail_bit) | (rows[head] & head_bit):  # an end is down
        return
    beyond = rows[head] | head_bit
    terminal = rows.size - 1
    for slot in range(terminal):
        if slot == tail or rows[slot] & tail_bit:
            rows[slot] |= beyond & ~(ONE << np.uint64(slot))
    if rows[terminal] & tail_bit:
        rows[terminal] |= beyond


def unpack(keys: Words, state: int, places: Words, rows: Words) -> None:
    """`places` has the (word, shift) of each row."""
    row_mask = ~ZERO >> np.uint64(64 - rows.size)
    for slot in range(rows.size):
        rows[slot] = (keys[state, places[slot, 0]] >> places[slot, 1]) & row_mask


def expand_link(
    keys: Words, children: Words, fates: NDArray[np.int32], places: Words, link: Numbers, entering: Words, kept: Words
) -> None:
    """Give each state two children: the link down, then up.

    `link` is (tail's slot, head's slot, directed, source has entered, target has entered). For each row,
    `entering` has the bits of terminals that are new, and `kept` the bits that can still matter afterwards.
    """
    terminal = kept.size - 1
    terminal_bit = ONE << np.uint64(terminal)
    rows = np.empty(kept.size, np.uint64)
    for parent in range(keys.shape[0]):
        unpack(keys, parent, places, rows)
        for slot in range(kept.size):
            rows[slot] |= entering[slot]
        for child in range(2 * parent, 2 * parent + 2):
            if child & 1:
                add_arc(rows, link[0], link[1])
                if not link[2]:
                    add_arc(rows, link[1], link[0])
            for word in range(keys.shape[1]):
                children[child, word] = ZERO
            reached = rows[terminal]
            all_rows = ZERO
            for slot in range(terminal):
                row = rows[slot]
                # Ways from or to what the source reaches, and other ways from what reaches the target, add nothing.
                row = terminal_bit if row & terminal_bit else row & ~reached
                row = ZERO if (reached >> np.uint64(slot)) & ONE else row & kept[slot]
                all_rows |= row
                children[child, places[slot, 0]] |= row << places[slot, 1]
            children[child, places[terminal, 0]] |= (reached & kept[terminal]) << places[terminal, 1]
            if reached & terminal_bit:
                fates[child] = WORKS
            elif (link[3] and not reached & kept[terminal]) or (link[4] and not all_rows & terminal_bit):
                fates[child] = FAILS
            else:
                fates[child] = OPEN


def bound_risks(keys: Words, places: Words, slots: Numbers, strides: Numbers, sums: Floats, risks: Floats) -> None:
    """Add up, for each state, the cut sums of all ways of giving its nodes sides with no way out of the source's."""
    rows = np.empty(len(places), np.uint64)
    terminal_bit = ONE << np.uint64(rows.size - 1)
    entries = np.empty(MOST_TERMS, np.int64)
    near, far = np.empty(MOST_TERMS, np.uint64), np.empty(MOST_TERMS, np.uint64)  # the nodes of each side so far
    for state in range(keys.shape[0]):
        unpack(keys, state, places, rows)
        entries[0], near[0], far[0] = 0, rows[rows.size - 1], terminal_bit
        terms, risk = 1, 0.0
        for axis in range(slots.size):
            row, bit = rows[slots[axis]], ONE << np.uint64(slots[axis])
            if 2 * terms > MOST_TERMS:
                risk = 1.0
                break
            for term in range(terms):
                if row & bit:  # down
                    entries[term] += 2 * strides[axis]
                elif near[term] & bit:
                    near[term] |= row
                else:
                    if not row & far[term]:
                        entries[terms], near[terms], far[terms] = entries[term], near[term] | row, far[term]
                        terms += 1
                    entries[term] += strides[axis]
                    far[term] |= bit
        for term in range(terms):
            risk += sums[0, entries[term]]
        risks[state] = min(risk, 1.0)
