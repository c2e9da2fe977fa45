"""Transitions of the directed scan. `reach` draws the state's layout.

`places` has the (word, shift) of each mask. Unpacked, a state is `masks[:end]`.
"""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
RISK, EXCESS, SETTLED = 0, 1, 2  # as in `spec.Simplified`
# A `stage`: the slots, the nodes that have a way in left and a way out, whether the source has entered, and whether
# targets are still to come.
SLOTS, INS, OUTS, HAS_SOURCE, TO_COME = 0, 1, 2, 3, 4
ZERO, ONE = np.uint64(0), np.uint64(1)
MOST_TERMS = 2**13  # in the sum that bounds a state's risk; past that, the bound is 1


def unpack(keys: Words, state: int, places: Words, slots: int, masks: Words) -> int:
    """Return `end`."""
    field = ~ZERO >> np.uint64(64 - slots)
    for end in range(len(places)):
        if places[end, 0] >= np.uint64(keys.shape[1]):
            return end
        masks[end] = (keys[state, places[end, 0]] >> places[end, 1]) & field
        if end > slots and not masks[end]:
            return end
    return len(places)


def reach(masks: Words, slots: int, bit: np.uint64) -> None:
    """Let the source reach a node, and so all that it reaches."""
    reached = masks[slots] | bit
    for slot in range(slots):
        reached |= np.uint64((masks[slot] & bit) != ZERO) << np.uint64(slot)
    masks[slots] = reached


def add_arc(masks: Words, end: int, slots: int, tail: int, head: int) -> None:
    """Close the relation under one more arc."""
    tail_bit, head_bit = ONE << np.uint64(tail), ONE << np.uint64(head)
    if (masks[tail] & tail_bit) | (masks[head] & head_bit) | (masks[slots] & head_bit):  # an end is down, or no news
        return
    if masks[slots] & tail_bit:
        reach(masks, slots, head_bit)
        return
    behind = masks[tail] | tail_bit
    for slot in range(slots):
        if slot == head or masks[slot] & head_bit:
            masks[slot] |= behind & ~(ONE << np.uint64(slot))
    for target in range(slots + 1, end):
        if masks[target] & head_bit:
            masks[target] |= behind


def pack(masks: Words, end: int, places: Words, stage: Words, waiting: Words, keys: Words, state: int) -> int:
    """Write what can still matter. Return FAILS, WORKS, or the number of targets waiting. `waiting` is scratch."""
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
    fates: NDArray[np.int32],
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
            fates[child] = fate = pack(masks, end, places, stage, waiting, children, child)
            if fate >= 0:
                fates[child], counts[fate] = OPEN, True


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
    """Bound each state's risk by the cut sums of all ways of giving its nodes a side. Then add arcs.

    A node is put with the source, the one target or the best-connected other node if the ways that part them add up to
    no more than the state's allowance. Those ways are the excess. `axes` has the slot of each axis of `sums`.
    """
    slots = int(np.int64(stage[SLOTS]))
    masks, waiting = np.empty(len(places), np.uint64), np.empty(len(places), np.uint64)
    nears, fars = np.empty(MOST_TERMS, np.uint64), np.empty(MOST_TERMS, np.uint64)
    entries, ways = np.empty(MOST_TERMS, np.int64), np.empty(MOST_TERMS)
    for state in range(keys.shape[0]):
        end = unpack(keys, state, places, slots, masks)
        count = list_ways(masks, end, stage, axes, strides, nears, fars, entries)
        risk = 0.0 if count else 1.0
        for way in range(count):
            table = len(sums) - 1
            for target in range(slots + 1, end):
                table *= (masks[target] & nears[way]) != ZERO  # with a target far, any cut will do
            ways[way] = sums[table, entries[way]]
            risk += ways[way]
        excess, is_settled = 0.0, False
        if count:
            excess = join(masks, end, stage, axes, fars, ways, count, allowances[state])
            is_settled = pack(masks, end, places, stage, waiting, keys, state) == WORKS
        results[RISK, state], results[EXCESS, state] = min(risk, 1.0), min(excess, 1.0)
        results[SETTLED, state] = is_settled


def list_ways(
    masks: Words, end: int, stage: Words, axes: Numbers, strides: Numbers, nears: Words, fars: Words, entries: Numbers
) -> int:
    """The sides that the nodes can have if the near ones are all that the source reaches in the end.

    Return their number, or 0 if they are too many. A node that leads nowhere is neither far nor near.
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
            for way in range(count):
                if behind & bit:
                    entries[way] += 2 * strides[axis]
                elif behind & nears[way]:
                    nears[way] |= bit
                else:
                    if has_way_in and not fars[way] & bit:
                        nears[count], fars[count], entries[count] = nears[way] | bit, fars[way], entries[way]
                        count += 1
                    fars[way] |= behind | bit
                    entries[way] += strides[axis]
    return count


def join(
    masks: Words, end: int, stage: Words, axes: Numbers, fars: Words, ways: Floats, count: int, allowance: float
) -> float:
    """Add the arcs that the allowance pays for, and return the sum of the ways that they bar."""
    slots, free, hub = int(np.int64(stage[SLOTS])), ZERO, axes[0] if axes.size else 0
    for way in range(count):
        free |= fars[way]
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
        for way in range(count):
            is_far = (fars[way] & bit) != ZERO
            if_far += ways[way] * is_far
            if_near += ways[way] * (not is_far)
            if_apart += ways[way] * (is_far != ((fars[way] & hub_bit) != ZERO))
        if_near, if_apart = if_near if has_one_target else np.inf, if_apart if most >= 0 and slot != hub else np.inf
        cost = min(if_far, if_near, if_apart)
        if min(cost, 1.0) > allowance:
            continue
        excess += cost
        kept = 0
        for way in range(count):
            stays_far = cost != if_far and (cost == if_near or (fars[way] & hub_bit) != ZERO)
            fars[kept], ways[kept] = fars[way], ways[way]
            kept += ((fars[way] & bit) != ZERO) == stays_far
        count = kept
        if cost == if_far:
            reach(masks, slots, bit)
        elif cost == if_near:
            masks[slots + 1] |= masks[slot] | bit
        else:
            add_arc(masks, end, slots, slot, hub)
            add_arc(masks, end, slots, hub, slot)
    return excess
