"""Transitions of the directed sweep. `bddrel.frontier.reach` draws the state's layout."""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layers`
ZERO, ONE = np.uint64(0), np.uint64(1)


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


def expand_link(
    keys: Words, children: Words, fates: NDArray[np.int32], link: NDArray[np.int64], entering: Words, kept: Words
) -> None:
    """Give each state two children: the link down, then up.

    `link` is (tail's slot, head's slot, directed, source has entered, target has entered). `entering` holds the
    bits of terminals that are new, and `kept` the bits of each row that can still matter afterwards.
    """
    terminal = kept.size - 1
    terminal_bit = ONE << np.uint64(terminal)
    row_mask = terminal_bit | (terminal_bit - ONE)
    rows_per_word = 64 // kept.size
    places = np.empty((kept.size, 2), np.uint64)
    for slot in range(kept.size):
        places[slot, 0] = slot // rows_per_word
        places[slot, 1] = slot % rows_per_word * kept.size
    rows = np.empty(kept.size, np.uint64)
    for parent in range(keys.shape[0]):
        for slot in range(kept.size):
            word = places[slot, 0]
            rows[slot] = ((keys[parent, word] | entering[word]) >> places[slot, 1]) & row_mask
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
