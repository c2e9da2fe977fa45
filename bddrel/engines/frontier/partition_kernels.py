"""Transitions of the undirected scan. `bddrel.engines.frontier.partition` draws the state's layout."""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
ZERO, ONE = np.uint64(0), np.uint64(1)
SOURCE, TARGET = np.uint64(1), np.uint64(2)
RISK, EXCESS, SETTLED = 0, 1, 2  # as in `spec.Simplified`
ALONE, NEAR, FAR, FIRST = 0, 1, 2, 3  # what a free block is joined to
MOST_BLOCKS = 12  # that are free; with more, a state's risk is taken as 1
MOST_TERMS = 2**MOST_BLOCKS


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
        fates[down] = OPEN + cut_off * (FAILS - OPEN)
        fails_up = (joins & cut_off_joined) | (cut_off & (not joins))
        fates[up] = WORKS if all_joined else OPEN + fails_up * (FAILS - OPEN)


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
    """Bound each state's risk by the cut sums of all ways of giving its free blocks a side. Then join blocks.

    A block is joined to the source's, the target's or the largest free one if the ways that part them add up to no
    more than the state's allowance. Those ways are the excess. `results` is a `Simplified`.
    `stage` says whether the source's block is there to be joined, whether the target's is, and whether terminals are
    still to come. `places` has the (word, shift) of each axis.
    """
    field, mark = layout[2], layout[3]
    offsets, sizes = np.zeros(lifetimes.size, np.int64), np.zeros(lifetimes.size, np.int64)
    renamed, labels = np.zeros(lifetimes.size, np.uint64), np.empty(strides.size, np.uint64)
    blocks, homes = np.zeros(strides.size + 1, np.uint64), np.empty(strides.size + 1, np.int64)
    entries, ways = np.empty(MOST_TERMS, np.int64), np.empty(MOST_TERMS)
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
        risk, excess = 1.0, 0.0
        homes[:count] = ALONE
        if (near or not mark) and count <= MOST_BLOCKS:
            entries[0] = (len(sums) - 1) * sums.shape[1] + 2 * offsets[0] + (0 if mark else offsets[TARGET])
            risk = min(weigh_ways(blocks, count, offsets, mark, sums, entries, ways), 1.0)
            excess = choose_homes(ways, count, allowances[state], near != ZERO, stage[1], homes)
        is_settled = rename(blocks, count, homes, near, mark, lifetimes, renamed) and not stage[2]
        results[RISK, state], results[EXCESS, state] = risk, min(excess, 1.0)
        results[SETTLED, state] = is_settled
        for axis in range(strides.size):
            label = labels[axis]
            offsets[label] = sizes[label] = 0
            if label > (ZERO if mark else TARGET):
                keys[state, places[axis, 0]] ^= (label ^ renamed[label]) << places[axis, 1]


def take_largest(blocks: Words, count: int, sizes: Numbers, mark: np.uint64) -> np.uint64:
    """The largest block that has the `mark`, or 0 if there is none. The last block takes its place."""
    best = -1
    for block in range(count):
        if blocks[block] & mark == mark and (best < 0 or sizes[blocks[block]] > sizes[blocks[best]]):
            best = block
    if best < 0:
        return ZERO
    largest, blocks[best] = blocks[best], blocks[count - 1]
    return largest


def weigh_ways(
    blocks: Words, count: int, offsets: Numbers, mark: np.uint64, sums: Floats, entries: Numbers, ways: Floats
) -> float:
    """Fill `ways`, whose numbers have a bit for each block on the far side, from `entries[0]`. Return their sum."""
    size, flat = sums.shape[1], sums.reshape(-1)
    total = ways[0] = flat[entries[0]]
    for block in range(count):
        half, offset, holds_terminal = 1 << block, offsets[blocks[block]], (blocks[block] & mark) != ZERO
        for way in range(half):
            entry = entries[way] + offset
            entry -= size * (holds_terminal and entry >= size)  # with a terminal far, any cut will do
            entries[half + way], ways[half + way] = entry, flat[entry]
            total += flat[entry]
    return total


def choose_homes(ways: Floats, count: int, allowance: float, has_near: bool, has_far: bool, homes: Numbers) -> float:
    """From the last block to the first, halving `ways` each time. Return the sum of the ways that were barred."""
    excess = 0.0
    for block in range(count - 1, -1, -1):
        half = 1 << block
        if_near = if_far = if_apart = 0.0
        for way in range(0, half - 1, 2):
            if_near += ways[way] + ways[way + 1]
            if_far += ways[half + way] + ways[half + way + 1]
            if_apart += ways[way + 1] + ways[half + way]
        if not block:
            if_near, if_far = ways[0], ways[1]
        home, cost = ALONE, np.inf
        if has_near:
            home, cost = NEAR, if_far
        if has_far and if_near < cost:
            home, cost = FAR, if_near
        if block and if_apart < cost:
            home, cost = FIRST, if_apart
        if home == ALONE or min(cost, 1.0) > allowance:
            for way in range(half):
                ways[way] += ways[half + way]
            continue
        homes[block] = home
        excess += cost
        for way in range(half):
            if home == FAR or (home == FIRST and way & 1):
                ways[way] = ways[half + way]
    return excess


def rename(
    blocks: Words, count: int, homes: Numbers, near: np.uint64, mark: np.uint64, lifetimes: Numbers, renamed: Words
) -> bool:
    """Give each block the label of its home. Return whether that has joined all the marked blocks."""
    home_label, first = near, blocks[0]
    is_joined = mark != ZERO and near != ZERO
    for block in range(count):
        label = blocks[block]
        if homes[block] == FIRST and homes[0] != ALONE:
            homes[block] = homes[0]
        if homes[block] == NEAR and mark:
            home_label = joined_label(home_label, label, mark, lifetimes)
        elif homes[block] == FIRST:
            first = joined_label(first, label, mark, lifetimes)
        is_joined = is_joined and (homes[block] == NEAR or not label & mark)
    renamed[near] = home_label
    for block in range(count):
        label, home = blocks[block], homes[block]
        if home == NEAR or home == FAR:  # noqa: SIM109
            renamed[label] = home_label if home == NEAR else TARGET
        else:
            renamed[label] = first if home == FIRST or not block else label
    return is_joined


def tie(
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
    """Join the blocks at the ends of every tie that costs no more than the state's allowance.

    `places` has the (word, shift) of both ends of each tie. `results` is a `Simplified`.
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
                    at_one, at_other = (
                        matches(keys[state, word], one, ones, top),
                        matches(keys[state, word], other, ones, top),
                    )
                    other_terminals |= keys[state, word] & (ones * mark) & ~(at_one | at_other)
                    keys[state, word] ^= (at_one * (one ^ joined)) ^ (at_other * (other ^ joined))
                excess += costs[index]
                is_settled = (
                    holds_terminal[one] & holds_terminal[other] & (other_terminals == ZERO) & (not terminals_to_come)
                )
        results[RISK, state], results[EXCESS, state], results[SETTLED, state] = 1.0, min(excess, 1.0), is_settled


def joined_label(one: np.uint64, other: np.uint64, mark: np.uint64, lifetimes: Numbers) -> np.uint64:
    return (one if lifetimes[one] > lifetimes[other] else other) | ((one | other) & mark)
