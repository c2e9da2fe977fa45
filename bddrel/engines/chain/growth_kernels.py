"""Growing the set of nodes that reach one terminal, and adding up the cuts that this finds.

`net` is a `flows.residual.NetworkArrays`, and `room` is a `growth.GrowthState`.
Flipping the last bit of an arc's number reverses it,
so the arcs into a node are the reverses of its exits. The last component is that of the arcs that are not there.
"""

from typing import Any

import numpy as np
from numpy import ndarray

UNDECIDED, DOWN, UP = 0, 1, 2
CLOCK, CUTS, MEMBERS, STATES, SEEN = 0, 1, 2, 3, 4  # the counters
NO_PATH, REACHED = -1, -2
MOST_PATHS = 24
NEAR = 30  # nodes beyond the set


def shortest_path(net: Any, room: Any, rank: int, size: int, barred: int) -> int:
    """Search backward from the first `size` nodes of the set for an earlier terminal, and return the arc out of it.

    It avoids components that are down, or are used at the time `barred`.
    """
    starts, exits, head, component_of = net.starts, net.exits, net.head, net.component_of
    seen, queue, via, states, used = room.seen, room.queue, room.via, room.states, room.used
    clock = room.counters[CLOCK] = room.counters[CLOCK] + 1
    for index in range(size):
        queue[index] = node = room.members[index]
        seen[node], via[node] = clock, NO_PATH
    done, count = 0, size
    while done < count:
        node = queue[done]
        done += 1
        for slot in range(starts[node], starts[node + 1]):
            arc, other = exits[slot] ^ 1, head[exits[slot]]
            if seen[other] != clock and states[component_of[arc]] != DOWN and used[component_of[arc]] != barred:
                seen[other], via[other], queue[count] = clock, arc, other
                count += 1
                if room.ranks[other] < rank:
                    return arc
    room.counters[SEEN] = count
    return NO_PATH


def bottleneck(net: Any, room: Any) -> int:
    """After a search that found no path: an undecided arc that stopped it."""
    for index in range(room.counters[SEEN] - 1, -1, -1):
        node = room.queue[index]
        for slot in range(net.starts[node], net.starts[node + 1]):
            arc = net.exits[slot] ^ 1
            if room.seen[net.head[arc ^ 1]] != room.counters[CLOCK] and room.states[net.component_of[arc]] == UNDECIDED:
                return arc
    return NO_PATH


def bound_state(net: Any, room: Any, rank: int, size: int, mass: float, tolerance: float) -> tuple[int, float]:
    """The arc to decide next, and the chance that some paths with no common component all fail.

    That is the arc by which a shortest path enters the set, unless what limits the paths is far from there.
    """
    barred, entrance, risk = room.counters[CLOCK] + 1, NO_PATH, 1.0
    for _ in range(MOST_PATHS):
        arc, last = shortest_path(net, room, rank, size, barred), NO_PATH
        if arc == NO_PATH:
            if (
                entrance != NO_PATH
                and room.counters[SEEN] > size + NEAR
                and room.states[net.component_of[entrance]] != UP
            ):
                entrance = bottleneck(net, room)
            break
        fails, works = 0.0, 1.0
        while arc != NO_PATH:
            component = net.component_of[arc]
            if room.states[component] == UNDECIDED and room.used[component] != barred:
                fails, works = fails + works * room.down[component], works * room.up[component]
                room.used[component] = barred
            last, arc = arc, room.via[net.head[arc]]
        entrance, risk = last if entrance == NO_PATH else entrance, risk * fails
        if mass * risk <= tolerance:
            break
    return entrance, risk


def note_cut(net: Any, room: Any, depth: int) -> None:
    """After a search that found no path: keep the components that are down, unless one of them is not needed."""
    counters, end = room.counters, room.counters[MEMBERS]
    if counters[CUTS] == len(room.cut_ends) or end + depth > len(room.cut_members):
        return
    for level in range(depth):
        arc = room.arcs[level]
        if room.states[net.component_of[arc]] == DOWN:
            if (room.seen[net.head[arc]] == counters[CLOCK]) == (room.seen[net.head[arc ^ 1]] == counters[CLOCK]):
                return
            room.cut_members[end] = net.component_of[arc]
            end += 1
    room.cut_ends[counters[CUTS]] = counters[MEMBERS] = end
    counters[CUTS] += 1


def grow(net: Any, room: Any, terminal: int, tolerance: float, most_states: int) -> tuple[float, float]:
    """The probability of the states in which no earlier terminal reaches this one, and at least that of the rest.

    It decides one arc into the set after another, down and then up, and leaves a state that can add only `tolerance`.
    """
    arcs, masses, sizes, states = room.arcs, room.masses, room.sizes, room.states
    rank, room.members[0] = room.ranks[terminal], terminal
    certain = doubtful = 0.0
    depth, size, mass, room.counters[STATES] = 0, 1, 1.0, 0
    while True:
        if size != REACHED and mass > 0:
            room.counters[STATES] += 1
            arc, risk = bound_state(net, room, rank, size, mass, tolerance)
            if arc == NO_PATH:
                certain += mass
                note_cut(net, room, depth)
            elif mass * risk <= tolerance or depth == len(arcs) or room.counters[STATES] >= most_states:
                doubtful += mass * risk
            elif states[net.component_of[arc]] == UP:
                room.members[size] = tail = net.head[arc ^ 1]
                size = REACHED if room.ranks[tail] < rank else size + 1
                continue
            else:
                arcs[depth], masses[depth], sizes[depth] = arc, mass, size
                states[net.component_of[arc]], mass, depth = DOWN, mass * room.down[net.component_of[arc]], depth + 1
                continue
        while depth and states[net.component_of[arcs[depth - 1]]] == UP:
            depth -= 1
            states[net.component_of[arcs[depth]]] = UNDECIDED
        if not depth:
            return certain, doubtful
        arc, size = arcs[depth - 1], sizes[depth - 1]
        states[net.component_of[arc]], mass = UP, masses[depth - 1] * room.up[net.component_of[arc]]
        if net.head[arc] in room.members[:size]:
            room.members[size] = tail = net.head[arc ^ 1]
            size = REACHED if room.ranks[tail] < rank else size + 1


def weigh_cuts(
    starts: ndarray,
    members: ndarray,
    before: ndarray,
    owners: ndarray,
    highs: ndarray,
    shares: ndarray,
    first: int,
    work: int,
) -> int:
    """From cut `first` on, for about so much `work`: at most the chance that no earlier cut that shares a component
    fails, given that this one does. Return the next cut.

    `before` has, for each entry of `members`, the previous entry with that component or −1, and `owners` its cut.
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
