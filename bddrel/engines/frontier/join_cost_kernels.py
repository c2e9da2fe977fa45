"""Kernels of the backward pass of `join_costs`.

For two slots, `apart` has an upper bound on the probability that the links to come do not connect their nodes.
"""

import numpy as np
from numpy import ndarray

SLOT, ENTERS = 0, 1  # the last axis of `ends`
LEAST_NORMAL = 2.3e-308  # more than one update can lose by underflow


def backward_pass(apart: ndarray, ends: ndarray, probabilities: ndarray, slots: ndarray, costs: ndarray) -> None:
    """For each link from the last to the first: write the pairs after it, and then take it into `apart`."""
    size = len(apart)
    to_tail, to_head = np.empty(size), np.empty(size)
    for link in range(len(ends) - 1, -1, -1):
        spanning_tree(apart, link, slots, costs)
        for slot in range(size):
            to_tail[slot], to_head[slot] = apart[ends[link, 0, SLOT], slot], apart[ends[link, 1, SLOT], slot]
        down, up = probabilities[link, 0], probabilities[link, 1]
        for one in range(size):
            for other in range(size):
                across = min(to_tail[one] + to_head[other], to_head[one] + to_tail[other])
                if across < apart[one, other]:
                    apart[one, other] = down * apart[one, other] + up * across + LEAST_NORMAL
        for end in range(2):
            if ends[link, end, ENTERS]:
                own = ends[link, end, SLOT]
                for slot in range(size):
                    apart[own, slot] = apart[slot, own] = 1.0 if slot != own else 0.0


def spanning_tree(apart: ndarray, link: int, slots: ndarray, costs: ndarray) -> None:
    """Write the pairs of a minimum spanning tree of `apart`, by Prim's method.

    The pairs before `done` are final, and each later one is the best so far for its second slot.
    """
    count, newest = len(apart) - 1, 0
    for pair in range(count):
        slots[link, pair, 1] = pair + 1
    for done in range(count):
        best = done
        for pair in range(done, count):
            if apart[newest, slots[link, pair, 1]] < costs[link, pair]:
                slots[link, pair, 0], costs[link, pair] = newest, apart[newest, slots[link, pair, 1]]
            if costs[link, pair] < costs[link, best]:
                best = pair
        costs[link, done], costs[link, best] = costs[link, best], costs[link, done]
        for side in range(2):
            slots[link, done, side], slots[link, best, side] = slots[link, best, side], slots[link, done, side]
        newest = slots[link, done, 1]
