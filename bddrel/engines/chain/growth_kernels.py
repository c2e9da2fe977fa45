"""Kernels that grow the set of nodes that reach one terminal, and that bound the overlaps of the cuts found.

`net` is a `flows.residual.NetworkArrays`, and `arrays` is a `growth.GrowthArrays`. *The set* is the first `size` nodes
of `arrays.members`. Flipping the last bit of an arc's number reverses it, so the arcs into a node are the reverses of
its exits. The last component is that of the reverses of directed arcs, and is always down.
"""

from typing import Any

import numpy as np
from numpy import ndarray

UNDECIDED, DOWN, UP = 0, 1, 2
CLOCK, CUTS, MEMBERS, STATES, SEEN = 0, 1, 2, 3, 4  # the counters
NO_PATH, REACHED = -1, -2  # in place of an arc, and of the set's size once it holds an earlier terminal
MOST_PATHS = 24  # in one failure bound
NEAR = 30  # a search that fails within so many nodes beyond the set was stopped near it


def shortest_path(net: Any, arrays: Any, rank: int, size: int, barred: int) -> int:
    """Search backward from the set for an earlier terminal. Return the arc out of that terminal, or NO_PATH.

    It avoids components that are down, or that a path used at the time `barred`.
    """
    starts, exits, head, component_of = net.starts, net.exits, net.head, net.component_of
    seen, queue, via, decisions, used = arrays.seen, arrays.queue, arrays.via, arrays.decisions, arrays.used
    clock = arrays.counters[CLOCK] = arrays.counters[CLOCK] + 1
    for index in range(size):
        queue[index] = node = arrays.members[index]
        seen[node], via[node] = clock, NO_PATH
    done, count = 0, size
    while done < count:
        node = queue[done]
        done += 1
        for slot in range(starts[node], starts[node + 1]):
            arc, other = exits[slot] ^ 1, head[exits[slot]]
            if seen[other] != clock and decisions[component_of[arc]] != DOWN and used[component_of[arc]] != barred:
                seen[other], via[other], queue[count] = clock, arc, other
                count += 1
                if arrays.ranks[other] < rank:
                    return arc
    arrays.counters[SEEN] = count
    return NO_PATH


def bottleneck(net: Any, arrays: Any) -> int:
    """An undecided arc that stopped the last search, which found no path."""
    for index in range(arrays.counters[SEEN] - 1, -1, -1):
        node = arrays.queue[index]
        for slot in range(net.starts[node], net.starts[node + 1]):
            arc = net.exits[slot] ^ 1
            if (
                arrays.seen[net.head[arc ^ 1]] != arrays.counters[CLOCK]
                and arrays.decisions[net.component_of[arc]] == UNDECIDED
            ):
                return arc
    return NO_PATH


def bound_branch(net: Any, arrays: Any, rank: int, size: int, mass: float, tolerance: float) -> tuple[int, float]:
    """The arc to decide next, and an upper bound on the probability that the set is never reached.

    The bound is the probability that some paths which share no undecided component all fail. The arc is the one by
    which a shortest path enters the set, unless what limits the paths is far from there.
    """
    barred, entrance, failure_bound = arrays.counters[CLOCK] + 1, NO_PATH, 1.0
    for _ in range(MOST_PATHS):
        arc, last = shortest_path(net, arrays, rank, size, barred), NO_PATH
        if arc == NO_PATH:
            if (
                entrance != NO_PATH
                and arrays.counters[SEEN] > size + NEAR
                and arrays.decisions[net.component_of[entrance]] != UP
            ):
                entrance = bottleneck(net, arrays)
            break
        fails, works = 0.0, 1.0
        while arc != NO_PATH:
            component = net.component_of[arc]
            if arrays.decisions[component] == UNDECIDED and arrays.used[component] != barred:
                fails, works = fails + works * arrays.down[component], works * arrays.up[component]
                arrays.used[component] = barred
            last, arc = arc, arrays.via[net.head[arc]]
        entrance, failure_bound = last if entrance == NO_PATH else entrance, failure_bound * fails
        if mass * failure_bound <= tolerance:
            break
    return entrance, failure_bound


def record_cut(net: Any, arrays: Any, depth: int) -> None:
    """After a search that found no path, keep the components that are down as a cut, unless one is not needed."""
    counters, end = arrays.counters, arrays.counters[MEMBERS]
    if counters[CUTS] == len(arrays.cut_ends) or end + depth > len(arrays.cut_members):
        return
    for level in range(depth):
        arc = arrays.arcs[level]
        if arrays.decisions[net.component_of[arc]] == DOWN:
            if (arrays.seen[net.head[arc]] == counters[CLOCK]) == (arrays.seen[net.head[arc ^ 1]] == counters[CLOCK]):
                return
            arrays.cut_members[end] = net.component_of[arc]
            end += 1
    arrays.cut_ends[counters[CUTS]] = counters[MEMBERS] = end
    counters[CUTS] += 1


def grow(net: Any, arrays: Any, terminal: int, tolerance: float, most_states: int) -> tuple[float, float]:
    """Bound the probability that no earlier terminal reaches this one. Return a lower bound, and the gap above it.

    It decides one arc after another, first down and then up, and leaves a branch that can add at most `tolerance`.
    """
    arcs, masses, sizes, decisions = arrays.arcs, arrays.masses, arrays.sizes, arrays.decisions
    rank, arrays.members[0] = arrays.ranks[terminal], terminal
    cut_off = undecided = 0.0
    depth, size, mass, arrays.counters[STATES] = 0, 1, 1.0, 0
    while True:
        if size != REACHED and mass > 0:
            arrays.counters[STATES] += 1
            arc, failure_bound = bound_branch(net, arrays, rank, size, mass, tolerance)
            if arc == NO_PATH:
                cut_off += mass
                record_cut(net, arrays, depth)
            elif mass * failure_bound <= tolerance or depth == len(arcs) or arrays.counters[STATES] >= most_states:
                undecided += mass * failure_bound
            elif decisions[net.component_of[arc]] == UP:
                arrays.members[size] = tail = net.head[arc ^ 1]
                size = REACHED if arrays.ranks[tail] < rank else size + 1
                continue
            else:
                arcs[depth], masses[depth], sizes[depth] = arc, mass, size
                decisions[net.component_of[arc]], mass, depth = (
                    DOWN,
                    mass * arrays.down[net.component_of[arc]],
                    depth + 1,
                )
                continue
        while depth and decisions[net.component_of[arcs[depth - 1]]] == UP:
            depth -= 1
            decisions[net.component_of[arcs[depth]]] = UNDECIDED
        if not depth:
            return cut_off, undecided
        arc, size = arcs[depth - 1], sizes[depth - 1]
        decisions[net.component_of[arc]], mass = UP, masses[depth - 1] * arrays.up[net.component_of[arc]]
        if net.head[arc] in arrays.members[:size]:
            arrays.members[size] = tail = net.head[arc ^ 1]
            size = REACHED if arrays.ranks[tail] < rank else size + 1


def bound_overlaps(
    starts: ndarray,
    members: ndarray,
    before: ndarray,
    owners: ndarray,
    highs: ndarray,
    shares: ndarray,
    first: int,
    work: int,
) -> int:
    """Fill `shares`, from cut `first` on, for about so much `work`. Return the next cut.

    A cut's share is a lower bound on the probability that no earlier cut with a common component fails, given that this
    one does.

    `before` has, for each entry of `members`, the previous entry with that component or −1, and `owners` has its cut.
    `highs` are upper bounds on the components' probabilities of being down.
    """
    inside, met = np.full(len(highs), -1, np.int64), np.full(len(shares), -1, np.int64)
    cut = first
    while cut < len(shares) and work > 0:
        for entry in range(starts[cut], starts[cut + 1]):
            inside[members[entry]] = cut
        share = 1.0
        for entry in range(starts[cut], starts[cut + 1]):
            other_entry = before[entry]
            while other_entry >= 0 and share > 0:
                other, other_entry = owners[other_entry], before[other_entry]
                if met[other] != cut:
                    met[other], rest = cut, 1.0
                    for place in range(starts[other], starts[other + 1]):
                        rest *= 1.0 if inside[members[place]] == cut else highs[members[place]]
                    share *= 1 - rest
                    work -= 1
        shares[cut] = share
        cut, work = cut + 1, work - 1
    return cut
