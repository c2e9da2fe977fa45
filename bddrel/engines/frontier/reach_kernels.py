"""Kernels of the scan for networks with arcs. `frontier.reach` draws the state's layout.

`places` has the (word, shift) of each mask. Unpacked, a state is `masks[:end]`. A cut puts each node on the *near*
side, with the source, or on the *far* side, and an *assignment* gives a side to every node.
"""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
FAILURE_BOUND, EXCESS, SETTLED = 0, 1, 2  # the rows of `results`, as in `spec.Simplified`
# The entries of a `stage`: the number of slots, the nodes that have an arc in left, those that have an arc out left,
# whether the source has entered, and whether targets are still to come.
SLOTS, INS, OUTS, HAS_SOURCE, TO_COME = 0, 1, 2, 3, 4
ZERO, ONE = np.uint64(0), np.uint64(1)
MOST_TERMS = 2**13  # in the sum that is a state's failure bound; with more, the bound is 1


def unpack(keys: Words, state: int, places: Words, slots: int, masks: Words) -> int:
    """Copy a state's masks from its key into `masks`, and return their number."""
    field = ~ZERO >> np.uint64(64 - slots)
    for end in range(len(places)):
        if places[end, 0] >= np.uint64(keys.shape[1]):
            return end
        masks[end] = (keys[state, places[end, 0]] >> places[end, 1]) & field
        if end > slots and not masks[end]:
            return end
    return len(places)


def mark_reached(masks: Words, slots: int, bit: np.uint64) -> None:
    """Mark a node as reached from the source, along with all the nodes that it reaches."""
    reached = masks[slots] | bit
    for slot in range(slots):
        reached |= np.uint64((masks[slot] & bit) != ZERO) << np.uint64(slot)
    masks[slots] = reached


def add_arc(masks: Words, end: int, slots: int, tail: int, head: int) -> None:
    """Add an arc to a state, and keep the masks transitively closed."""
    tail_bit, head_bit = ONE << np.uint64(tail), ONE << np.uint64(head)
    if (masks[tail] & tail_bit) | (masks[head] & head_bit) | (masks[slots] & head_bit):
        return  # an end is down, or the head is reached already
    if masks[slots] & tail_bit:
        mark_reached(masks, slots, head_bit)
        return
    behind = masks[tail] | tail_bit
    for slot in range(slots):
        if slot == head or masks[slot] & head_bit:
            masks[slot] |= behind & ~(ONE << np.uint64(slot))
    for target in range(slots + 1, end):
        if masks[target] & head_bit:
            masks[target] |= behind


def pack(masks: Words, end: int, places: Words, stage: Words, waiting: Words, keys: Words, state: int) -> int:
    """Write what can still matter of `masks` to a key. Return FAILS, WORKS, or the number of targets waiting.

    `waiting` is scratch space.
    """
    slots, ins, outs = int(np.int64(stage[SLOTS])), stage[INS], stage[OUTS]
    reached, count = masks[slots], 0
    for target in range(slots + 1, end):
        if not masks[target] & reached:
            mask, place = masks[target] & ins, count
            if not mask:
                return FAILS
            while place and waiting[place - 1] > mask:
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = mask
            count += 1
    if not count and not stage[TO_COME]:
        return WORKS
    if stage[HAS_SOURCE] and not reached & outs:
        return FAILS
    for word in range(keys.shape[1]):
        keys[state, word] = ZERO
    keys[state, places[slots, 0]] = (reached & outs) << places[slots, 1]
    kept, final = 0, ZERO if stage[TO_COME] else ~ZERO  # reaching a final node settles all, whatever else it reaches
    for target in range(count):
        mask, is_implied = waiting[target], False
        for other in range(kept):
            is_implied |= (waiting[other] & ~mask) == ZERO
        if not is_implied:
            waiting[kept], final = mask, final & mask
            kept += 1
            keys[state, places[slots + kept, 0]] |= mask << places[slots + kept, 1]
    for slot in range(slots):
        bit = ONE << np.uint64(slot)
        useful = ins & ~final & ~bit if outs & ~reached & bit else ZERO
        keys[state, places[slot, 0]] |= (masks[slot] & (useful | (bit & (ins | outs)))) << places[slot, 1]
    return kept


def expand_link(
    keys: Words,
    children: Words,
    statuses: NDArray[np.int32],
    places: Words,
    stage: Words,
    link: Words,
    counts: NDArray[np.bool_],
) -> None:
    """Give each state two children: the link down, then up. Note in `counts` how many targets they have waiting.

    `link` is the tail's slot, the head's, whether it is directed, and the bits of an entering source and targets.
    """
    slots, tail, head = int(np.int64(stage[SLOTS])), int(np.int64(link[0])), int(np.int64(link[1]))
    masks, waiting = np.empty(len(places), np.uint64), np.empty(len(places), np.uint64)
    for parent in range(keys.shape[0]):
        end = unpack(keys, parent, places, slots, masks)
        masks[slots] |= link[3]
        for bit in (ONE << link[0], ONE << link[1]):
            if link[4] & bit:
                masks[end] = bit
                end += 1
        for child in range(2 * parent, 2 * parent + 2):
            if child & 1:
                add_arc(masks, end, slots, tail, head)
                if not link[2]:
                    add_arc(masks, end, slots, head, tail)
            statuses[child] = status = pack(masks, end, places, stage, waiting, children, child)
            if status >= 0:
                statuses[child], counts[status] = OPEN, True


def simplify(
    keys: Words,
    allowances: Floats,
    places: Words,
    stage: Words,
    axes: Numbers,
    strides: Numbers,
    sums: Floats,
    results: Floats,
) -> None:
    """Bound each state's probability of failing by the cut sums of all its assignments, and then add arcs.

    A node is joined to the source, to the one target or to the best-connected other node, if the assignments that
    separate the two add up to no more than the state's allowance. Their sum is the excess. `axes` has the slot of each
    axis of `sums`.
    """
    slots = int(np.int64(stage[SLOTS]))
    masks, waiting = np.empty(len(places), np.uint64), np.empty(len(places), np.uint64)
    nears, fars = np.empty(MOST_TERMS, np.uint64), np.empty(MOST_TERMS, np.uint64)
    entries, terms = np.empty(MOST_TERMS, np.int64), np.empty(MOST_TERMS)
    for state in range(keys.shape[0]):
        end = unpack(keys, state, places, slots, masks)
        count = list_assignments(masks, end, stage, axes, strides, nears, fars, entries)
        failure_bound = 0.0 if count else 1.0
        for term in range(count):
            table = len(sums) - 1
            for target in range(slots + 1, end):
                table *= (masks[target] & nears[term]) != ZERO  # with a target far, any cut will do
            terms[term] = sums[table, entries[term]]
            failure_bound += terms[term]
        excess, is_settled = 0.0, False
        if count:
            excess = add_cheap_arcs(masks, end, stage, axes, fars, terms, count, allowances[state])
            is_settled = pack(masks, end, places, stage, waiting, keys, state) == WORKS
        results[FAILURE_BOUND, state], results[EXCESS, state] = min(failure_bound, 1.0), min(excess, 1.0)
        results[SETTLED, state] = is_settled


def list_assignments(
    masks: Words, end: int, stage: Words, axes: Numbers, strides: Numbers, nears: Words, fars: Words, entries: Numbers
) -> int:
    """List the assignments in which the near nodes could be all that the source reaches in the end.

    Return their number, or 0 if there are too many. A node that leads nowhere is neither far nor near.
    """
    slots, ins, leading = int(np.int64(stage[SLOTS])), stage[INS], stage[OUTS]
    for mask in range(end):
        leading |= masks[mask]
    nears[0], entries[0] = masks[slots], 0
    fars[0] = masks[slots + 1] if end == slots + 2 and not stage[TO_COME] else ZERO
    count = 1
    for has_way_in in (True, False):  # those that have none follow their masks
        for axis in range(axes.size):
            behind, bit = masks[axes[axis]], ONE << np.uint64(axes[axis])
            if ((ins & bit) != ZERO) != has_way_in or not bit & leading & ~masks[slots]:
                continue
            if 2 * count > MOST_TERMS:
                return 0
            for term in range(count):
                if behind & bit:
                    entries[term] += 2 * strides[axis]
                elif behind & nears[term]:
                    nears[term] |= bit
                else:
                    if has_way_in and not fars[term] & bit:
                        nears[count], fars[count], entries[count] = nears[term] | bit, fars[term], entries[term]
                        count += 1
                    fars[term] |= behind | bit
                    entries[term] += strides[axis]
    return count


def add_cheap_arcs(
    masks: Words, end: int, stage: Words, axes: Numbers, fars: Words, terms: Floats, count: int, allowance: float
) -> float:
    """Add the arcs that cost no more than the `allowance`, and return the sum of the `terms` that they rule out."""
    slots, free, hub = int(np.int64(stage[SLOTS])), ZERO, axes[0] if axes.size else 0
    for term in range(count):
        free |= fars[term]
    has_one_target, most = end == slots + 2 and not stage[TO_COME], -1
    for slot in axes:
        size, behind = 0, masks[slot]
        while behind:
            size, behind = size + 1, behind & (behind - ONE)
        if (free & stage[INS] & stage[OUTS]) >> np.uint64(slot) & ONE and size > most:
            hub, most = slot, size
    excess, hub_bit = 0.0, ONE << np.uint64(hub)
    for turn in range(axes.size + 1):  # the hub comes last
        slot = axes[turn] if turn < axes.size else hub
        bit = ONE << np.uint64(slot)
        if not free & bit & ~masks[slots] or (slot == hub and turn < axes.size):
            continue
        if_near = if_far = if_apart = 0.0
        for term in range(count):
            is_far = (fars[term] & bit) != ZERO
            if_far += terms[term] * is_far
            if_near += terms[term] * (not is_far)
            if_apart += terms[term] * (is_far != ((fars[term] & hub_bit) != ZERO))
        if_near, if_apart = if_near if has_one_target else np.inf, if_apart if most >= 0 and slot != hub else np.inf
        cost = min(if_far, if_near, if_apart)
        if min(cost, 1.0) > allowance:
            continue
        excess += cost
        kept = 0
        for term in range(count):
            stays_far = cost != if_far and (cost == if_near or (fars[term] & hub_bit) != ZERO)
            fars[kept], terms[kept] = fars[term], terms[term]
            kept += ((fars[term] & bit) != ZERO) == stays_far
        count = kept
        if cost == if_far:
            mark_reached(masks, slots, bit)
        elif cost == if_near:
            masks[slots + 1] |= masks[slot] | bit
        else:
            add_arc(masks, end, slots, slot, hub)
            add_arc(masks, end, slots, hub, slot)
    return excess
