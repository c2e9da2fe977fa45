"""The backward pass of `ties`. `apart` has, for two slots, at least the chance that their nodes are not connected."""

import numpy as np
from numpy import ndarray

SLOT, ENTERS = 0, 1
LEAST_NORMAL = 2.3e-308  # more than one update can lose by underflow


def go_back(apart: ndarray, ends: ndarray, chances: ndarray, slots: ndarray, costs: ndarray) -> None:
    """From the last of these links to the first: write the ties after it, and then take it into `apart`."""
    size = len(apart)
    to_tail, to_head = np.empty(size), np.empty(size)
    for link in range(len(ends) - 1, -1, -1):
        span(apart, link, slots, costs)
        for slot in range(size):
            to_tail[slot], to_head[slot] = apart[ends[link, 0, SLOT], slot], apart[ends[link, 1, SLOT], slot]
        down, up = chances[link, 0], chances[link, 1]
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


def span(apart: ndarray, link: int, slots: ndarray, costs: ndarray) -> None:
    """Prim's method. The ties before `done` are final, and each later one is the best so far for its second slot."""
    count, newest = len(apart) - 1, 0
    for tie in range(count):
        slots[link, tie, 1] = tie + 1
    for done in range(count):
        best = done
        for tie in range(done, count):
            if apart[newest, slots[link, tie, 1]] < costs[link, tie]:
                slots[link, tie, 0], costs[link, tie] = newest, apart[newest, slots[link, tie, 1]]
            if costs[link, tie] < costs[link, best]:
                best = tie
        costs[link, done], costs[link, best] = costs[link, best], costs[link, done]
        for side in range(2):
            slots[link, done, side], slots[link, best, side] = slots[link, best, side], slots[link, done, side]
        newest = slots[link, done, 1]
