"""Kernels of the scan for undirected networks. `frontier.partition` draws the state's layout.

`layout` is four words: a 1 in every field, the place of a field's top bit, the mask of one field, and the *mark*, which
is the bit of a label that says that its block holds a terminal. With two terminals the mark is 0.

A cut puts each block on the *near* side, with the source, or on the *far* side. A block is *free* if it can be on
either, and an *assignment* gives a side to every free block.
"""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
ZERO, ONE = np.uint64(0), np.uint64(1)
SOURCE, TARGET = np.uint64(1), np.uint64(2)
FAILURE_BOUND, EXCESS, SETTLED = 0, 1, 2  # the rows of `results`, as in `spec.Simplified`
ALONE, TO_NEAR, TO_FAR, TO_LARGEST = 0, 1, 2, 3  # what a free block is joined to
MOST_BLOCKS = 12  # free blocks; with more, a state's failure bound is 1
MOST_TERMS = 2**MOST_BLOCKS


def matches(word: np.uint64, label: np.uint64, ones: np.uint64, top: np.uint64) -> np.uint64:
    """A 1 in each field of `word` that holds `label`. `ones` has a 1 in every field; `top` is a field's top bit."""
    differences = word ^ (label * ones)
    low_bits = (ones << top) - ones
    return (~(((differences & low_bits) + low_bits) | differences) >> top) & ones


def expand_link(
    keys: Words,
    children: Words,
    statuses: NDArray[np.int32],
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
        joined = joined_label(tail, head, mark, lifetimes)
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
        statuses[down] = OPEN + cut_off * (FAILS - OPEN)
        fails_up = (joins & cut_off_joined) | (cut_off & (not joins))
        statuses[up] = WORKS if all_joined else OPEN + fails_up * (FAILS - OPEN)


def simplify(
    keys: Words,
    allowances: Floats,
    layout: Words,
    stage: NDArray[np.bool_],
    places: Words,
    strides: Numbers,
    sums: Floats,
    lifetimes: Numbers,
    results: Floats,
) -> None:
    """Bound each state's probability of failing by the cut sums of all its assignments, and then join blocks.

    A free block is joined to the source's block, the target's or the largest free one, if the assignments that separate
    the two add up to no more than the state's allowance. Their sum is the excess. `results` is a `Simplified`.

    `stage` says whether the source's block is there to be joined, whether the target's is, and whether terminals are
    still to come. `places` has the (word, shift) of each axis.
    """
    field, mark = layout[2], layout[3]
    offsets, sizes = np.zeros(lifetimes.size, np.int64), np.zeros(lifetimes.size, np.int64)
    renamed, labels = np.zeros(lifetimes.size, np.uint64), np.empty(strides.size, np.uint64)
    blocks, join_to = np.zeros(strides.size + 1, np.uint64), np.empty(strides.size + 1, np.int64)
    entries, terms = np.empty(MOST_TERMS, np.int64), np.empty(MOST_TERMS)
    for state in range(keys.shape[0]):
        count = 0
        for axis in range(strides.size):
            label = labels[axis] = blocks[count] = (keys[state, places[axis, 0]] >> places[axis, 1]) & field
            count += (label > (ZERO if mark else TARGET)) & (sizes[label] == 0)
            offsets[label] += strides[axis]
            sizes[label] += 1
        near = SOURCE if stage[0] else ZERO
        if mark:  # without arcs, any terminal can play the source
            near = take_largest(blocks, count, sizes, mark)
            count -= near != ZERO
        if count:
            largest = take_largest(blocks, count, sizes, ZERO)
            blocks[count - 1] = blocks[0]
            blocks[0] = largest
        failure_bound, excess = 1.0, 0.0
        join_to[:count] = ALONE
        if (near or not mark) and count <= MOST_BLOCKS:
            entries[0] = (len(sums) - 1) * sums.shape[1] + 2 * offsets[0] + (0 if mark else offsets[TARGET])
            failure_bound = min(sum_assignments(blocks, count, offsets, mark, sums, entries, terms), 1.0)
            excess = choose_joins(terms, count, allowances[state], near != ZERO, stage[1], join_to)
        is_settled = relabel(blocks, count, join_to, near, mark, lifetimes, renamed) and not stage[2]
        results[FAILURE_BOUND, state], results[EXCESS, state] = failure_bound, min(excess, 1.0)
        results[SETTLED, state] = is_settled
        for axis in range(strides.size):
            label = labels[axis]
            offsets[label] = sizes[label] = 0
            if label > (ZERO if mark else TARGET):
                keys[state, places[axis, 0]] ^= (label ^ renamed[label]) << places[axis, 1]


def take_largest(blocks: Words, count: int, sizes: Numbers, mark: np.uint64) -> np.uint64:
    """Remove and return the largest block that has the `mark`, or 0 if there is none. The last takes its place."""
    best = -1
    for block in range(count):
        if blocks[block] & mark == mark and (best < 0 or sizes[blocks[block]] > sizes[blocks[best]]):
            best = block
    if best < 0:
        return ZERO
    largest, blocks[best] = blocks[best], blocks[count - 1]
    return largest


def sum_assignments(
    blocks: Words, count: int, offsets: Numbers, mark: np.uint64, sums: Floats, entries: Numbers, terms: Floats
) -> float:
    """Fill `terms` with the cut sum of each assignment, and return their total.

    An assignment's number has a bit for each block on the far side. `entries[0]` is the place in `sums` of assignment
    0.
    """
    size, flat = sums.shape[1], sums.reshape(-1)
    total = terms[0] = flat[entries[0]]
    for block in range(count):
        half, offset, holds_terminal = 1 << block, offsets[blocks[block]], (blocks[block] & mark) != ZERO
        for term in range(half):
            entry = entries[term] + offset
            entry -= size * (holds_terminal and entry >= size)  # with a terminal far, any cut will do
            entries[half + term], terms[half + term] = entry, flat[entry]
            total += flat[entry]
    return total


def choose_joins(terms: Floats, count: int, allowance: float, has_near: bool, has_far: bool, join_to: Numbers) -> float:
    """Fill `join_to` with what each block is joined to, and return the sum of the `terms` that this rules out.

    It goes from the last block to the first, and halves `terms` each time.
    """
    excess = 0.0
    for block in range(count - 1, -1, -1):
        half = 1 << block
        if_near = if_far = if_apart = 0.0
        for term in range(0, half - 1, 2):
            if_near += terms[term] + terms[term + 1]
            if_far += terms[half + term] + terms[half + term + 1]
            if_apart += terms[term + 1] + terms[half + term]
        if not block:
            if_near, if_far = terms[0], terms[1]
        choice, cost = ALONE, np.inf
        if has_near:
            choice, cost = TO_NEAR, if_far
        if has_far and if_near < cost:
            choice, cost = TO_FAR, if_near
        if block and if_apart < cost:
            choice, cost = TO_LARGEST, if_apart
        if choice == ALONE or min(cost, 1.0) > allowance:
            for term in range(half):
                terms[term] += terms[half + term]
            continue
        join_to[block] = choice
        excess += cost
        for term in range(half):
            if choice == TO_FAR or (choice == TO_LARGEST and term & 1):
                terms[term] = terms[half + term]
    return excess


def relabel(
    blocks: Words, count: int, join_to: Numbers, near: np.uint64, mark: np.uint64, lifetimes: Numbers, renamed: Words
) -> bool:
    """Fill `renamed` with each block's label after the joins. Return whether all marked blocks are now one."""
    near_label, largest_label = near, blocks[0]
    is_joined = mark != ZERO and near != ZERO
    for block in range(count):
        label = blocks[block]
        if join_to[block] == TO_LARGEST and join_to[0] != ALONE:
            join_to[block] = join_to[0]
        if join_to[block] == TO_NEAR and mark:
            near_label = joined_label(near_label, label, mark, lifetimes)
        elif join_to[block] == TO_LARGEST:
            largest_label = joined_label(largest_label, label, mark, lifetimes)
        is_joined = is_joined and (join_to[block] == TO_NEAR or not label & mark)
    renamed[near] = near_label
    for block in range(count):
        label, choice = blocks[block], join_to[block]
        if choice == TO_NEAR or choice == TO_FAR:  # noqa: SIM109
            renamed[label] = near_label if choice == TO_NEAR else TARGET
        else:
            renamed[label] = largest_label if choice == TO_LARGEST or not block else label
    return is_joined


def join_pairs(
    keys: Words,
    allowances: Floats,
    layout: Words,
    terminals_to_come: bool,
    places: Words,
    costs: Floats,
    lifetimes: Numbers,
    holds_terminal: NDArray[np.bool_],
    results: Floats,
) -> None:
    """Join the blocks of every pair of nodes whose join cost is no more than the state's allowance.

    `places` has the (word, shift) of both nodes of each pair. `results` is a `Simplified`.
    """
    ones, top, field, mark = layout[0], layout[1], layout[2], layout[3]
    for state in range(keys.shape[0]):
        excess, is_settled = 0.0, False
        for index in range(len(costs)):
            if costs[index] > allowances[state] or is_settled:
                break
            one = (keys[state, places[index, 0, 0]] >> places[index, 0, 1]) & field
            other = (keys[state, places[index, 1, 0]] >> places[index, 1, 1]) & field
            if one != other and one != ZERO and other != ZERO:
                joined, other_terminals = joined_label(one, other, mark, lifetimes), ZERO
                for word in range(keys.shape[1]):
                    at_one = matches(keys[state, word], one, ones, top)
                    at_other = matches(keys[state, word], other, ones, top)
                    other_terminals |= keys[state, word] & (ones * mark) & ~(at_one | at_other)
                    keys[state, word] ^= (at_one * (one ^ joined)) ^ (at_other * (other ^ joined))
                excess += costs[index]
                is_settled = (
                    holds_terminal[one] & holds_terminal[other] & (other_terminals == ZERO) & (not terminals_to_come)
                )
        results[FAILURE_BOUND, state], results[EXCESS, state], results[SETTLED, state] = (
            1.0,
            min(excess, 1.0),
            is_settled,
        )


def joined_label(one: np.uint64, other: np.uint64, mark: np.uint64, lifetimes: Numbers) -> np.uint64:
    """The label of two joined blocks: that of the one that stays longer, with the mark if either has it."""
    return (one if lifetimes[one] > lifetimes[other] else other) | ((one | other) & mark)
