"""Transitions of the undirected scan. `bddrel.engines.frontier.partition` draws the state's layout."""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
ZERO, ONE = np.uint64(0), np.uint64(1)
SOURCE, TARGET = np.uint64(1), np.uint64(2)
MOST_TERMS = 2**10  # in the sum that bounds a state's risk; past that, the bound is 1


def matches(word: np.uint64, label: np.uint64, ones: np.uint64, top: np.uint64) -> np.uint64:
    """A 1 in each field of `word` that holds `label`. `ones` has a 1 in every field; `top` is a field's top bit."""
    differences = word ^ (label * ones)
    low_bits = (ones << top) - ones
    return (~(((differences & low_bits) + low_bits) | differences) >> top) & ones


def expand_link(
    keys: Words,
    children: Words,
    fates: NDArray[np.int32],
    layout: Words,
    ends: Words,
    entering: Words,
    staying: Words,
    lifetimes: Numbers,
    holds_terminal: NDArray[np.bool_],
    terminals_to_come: bool,
) -> None:
    """Give each state two children: the link down, then up.

    `ends` has a row (word, shift) for each end of the link. `entering` holds the labels of new nodes, and
    `staying` masks out those that leave.
    """
    ones, top, field, mark = layout[0], layout[1], layout[2], layout[3]
    words = keys.shape[1]
    tail_word, tail_shift, head_word, head_shift = ends[0, 0], ends[0, 1], ends[1, 0], ends[1, 1]
    tail_enters, head_enters = entering[tail_word], entering[head_word]
    for parent in range(keys.shape[0]):
        down, up = 2 * parent, 2 * parent + 1
        tail = ((keys[parent, tail_word] | tail_enters) >> tail_shift) & field
        head = ((keys[parent, head_word] | head_enters) >> head_shift) & field
        joined = (tail if lifetimes[tail] > lifetimes[head] else head) | ((tail | head) & mark)
        joins = (tail != head) & (tail != ZERO) & (head != ZERO)  # a node that is down joins nothing
        tail_change, head_change = (tail ^ joined) * joins, (head ^ joined) * joins
        tail_members = head_members = other_terminals = ZERO
        for word in range(words):
            before = (keys[parent, word] | entering[word]) & staying[word]
            at_tail, at_head = matches(before, tail, ones, top), matches(before, head, ones, top)
            children[down, word] = before
            children[up, word] = before ^ (at_tail * tail_change) ^ (at_head * head_change)
            tail_members |= at_tail
            head_members |= at_head
            other_terminals |= before & (ones * mark) & ~(at_tail | at_head)
        # A block that holds a terminal, and has no member left on the frontier, is cut off for good.
        tail_holds, head_holds = holds_terminal[tail], holds_terminal[head]
        cut_off = (tail_holds & (tail_members == ZERO)) | (head_holds & (head_members == ZERO))
        cut_off_joined = (tail_holds | head_holds) & ((tail_members | head_members) == ZERO)
        all_joined = joins & tail_holds & head_holds & (other_terminals == ZERO) & (not terminals_to_come)
        fates[down] = OPEN + cut_off * (FAILS - OPEN)
        fails_up = (joins & cut_off_joined) | (cut_off & (not joins))
        fates[up] = WORKS if all_joined else OPEN + fails_up * (FAILS - OPEN)


def bound_risks(
    keys: Words,
    layout: Words,
    present: NDArray[np.bool_],
    places: Words,
    strides: Numbers,
    sums: Floats,
    scratch: Numbers,
    risks: Floats,
) -> None:
    """Add up, for each state, the cut sums of all ways of giving its free blocks a side, into `risks[0]`.

    Then join each free block to the terminal on its side in the likeliest way that the terminals `present` allow.
    The changed key fails by cuts of that way alone, so the sum of the other ways, `risks[1]`, is the excess.
    `places` has the (word, shift) of each axis. `scratch` is two rows of zeros, with an entry for each label.
    """
    field, mark = layout[2], layout[3]
    last_pinned = ZERO if mark else TARGET
    offsets, changes = scratch[0], scratch[1]
    labels, blocks = np.empty(strides.size, np.uint64), np.empty(strides.size + 1, np.uint64)
    entries, tables = np.empty(MOST_TERMS, np.int64), np.empty(MOST_TERMS, np.int64)
    for state in range(keys.shape[0]):
        count = 0
        for axis in range(strides.size):
            label = labels[axis] = blocks[count] = (keys[state, places[axis, 0]] >> places[axis, 1]) & field
            count += (label > last_pinned) & (offsets[label] == 0)
            offsets[label] += strides[axis]
        entries[0], tables[0] = 2 * offsets[0], len(sums) - 1
        offsets[0] = 0
        if not mark:
            entries[0] += offsets[TARGET]
            offsets[SOURCE] = offsets[TARGET] = 0
        # A way's number has a bit for each block that it puts on the far side.
        way, chosen, others, terms = 0, sums[tables[0], entries[0]], 0.0, 1
        has_source = not mark
        for block in range(count):
            label = blocks[block]
            holds_terminal = (label & mark) != ZERO
            if holds_terminal and not has_source:  # without arcs, any terminal can play the source
                has_source = True
            elif 2 * terms <= MOST_TERMS:
                for term in range(terms):
                    entry, table = entries[term] + offsets[label], 0 if holds_terminal else tables[term]
                    entries[terms + term], tables[terms + term] = entry, table
                    chance = sums[table, entry]
                    if present[1] and (chance > chosen or not present[0]):
                        way, chosen, chance = terms + term, chance, chosen
                    others += chance
                terms *= 2
            else:
                others = 1.0
            offsets[label] = 0
        risks[0, state] = min(chosen + others, 1.0) if has_source else 1.0
        risks[1, state] = min(others, 1.0)
        if present[0] or present[1]:
            for block in range(count):
                is_far = not present[0] or (way >> min(block, 62)) & 1
                changes[blocks[block]] = blocks[block] ^ (TARGET if is_far else SOURCE)
            for axis in range(strides.size):
                keys[state, places[axis, 0]] ^= np.uint64(changes[labels[axis]]) << places[axis, 1]
