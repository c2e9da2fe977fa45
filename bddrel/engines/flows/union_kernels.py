"""Kernels of inclusion and exclusion over a list of cuts. `state` is a `union.UnionState`.

A *frame* is the union of some cuts, given that some steps are down and others up. Its terms add to the whole union at
an even depth, and subtract from it at an odd one.
"""

from typing import Any

from numpy import ndarray

# A frame's range of `members`, its next cut, and the trail's length before it.
BEGIN, NEXT, END, TRAIL_MARK = 0, 1, 2, 3
DEPTH, TRAIL, WORK = 0, 1, 2  # the counters
SUM, COMPENSATION, LEFT_OUT = 0, 1, 2  # the columns of the totals, which have a row for each sign
FRAME_COST = 8  # the work of opening a frame, where looking at one cut costs 1


def kahan_add(totals: ndarray, sign: int, mass: float) -> None:
    """Add `mass` to the total of one sign, by Kahan's compensated summation."""
    term = mass - totals[sign, COMPENSATION]
    total = totals[sign, SUM] + term
    totals[sign, COMPENSATION] = (total - totals[sign, SUM]) - term
    totals[sign, SUM] = total


def decide_step(state: Any, step: int, down: float) -> None:
    """Fix a step as down (1.0) or up (0.0), until its frame is closed."""
    state.trail[state.counters[TRAIL]] = step
    state.counters[TRAIL] += 1
    state.down_given[step], state.is_open[step] = down, False


def open_frame(state: Any, first: int, last: int, weight: float, threshold: float) -> None:
    """Fill the innermost frame with those of `members[first:last]` that still matter, likeliest first."""
    starts, steps, down_given, is_open = state.starts, state.steps, state.down_given, state.is_open
    members, masses, frames, depth = state.members, state.masses, state.frames, state.counters[DEPTH]
    begin = end = frames[depth, BEGIN]
    room = len(members) if depth + 1 < len(frames) else 0
    left_out = 0.0
    for index in range(first, last):
        cut, mass = members[index], 1.0
        for place in range(starts[cut], starts[cut + 1]):
            mass *= down_given[steps[place]]
        if mass == 0 or weight * mass < threshold:
            left_out += mass
            continue
        count = step = 0
        for place in range(starts[cut], starts[cut + 1]):
            if is_open[steps[place]]:
                count, step = count + 1, steps[place]
        if count <= 1:  # either it is down, or its last step is up and every cut that has this step is gone
            kahan_add(state.totals, depth & 1, weight * mass)
            if count == 0:
                frames[depth, NEXT] = frames[depth, END] = begin
                state.counters[WORK] += FRAME_COST + index - first
                return
            weight *= state.ups[step]
            decide_step(state, step, 0.0)
        elif end < room and weight * mass >= threshold * (FRAME_COST + end - begin):
            members[end] = cut
            end += 1
        else:
            left_out += mass
    state.totals[depth & 1, LEFT_OUT] += weight * min(1.0, left_out)

    candidates, end, moves = end, begin, 0
    for index in range(begin, candidates):
        cut, mass = members[index], 1.0
        for place in range(starts[cut], starts[cut + 1]):
            mass *= down_given[steps[place]]
        if mass > 0:
            hole = end
            while hole > begin and masses[hole - 1] < mass:
                members[hole], masses[hole] = members[hole - 1], masses[hole - 1]
                hole -= 1
            members[hole], masses[hole] = cut, mass
            moves += end - hole
            end += 1
    frames[depth, NEXT], frames[depth, END], state.weights[depth] = begin, end, weight
    state.counters[WORK] += FRAME_COST + last - first + moves // 8


def expand(state: Any, threshold: float, work: int) -> None:
    """Go on depth first for about so much `work`.

    Each cut adds its own probability, less the probability that an earlier cut fails along with it.
    """
    frames, counters, steps = state.frames, state.counters, state.steps
    if counters[WORK] == 0:
        open_frame(state, 0, frames[0, BEGIN], 1.0, threshold)
    work += counters[WORK]
    while counters[DEPTH] >= 0 and counters[WORK] < work:
        depth = counters[DEPTH]
        index = frames[depth, NEXT]
        if index == frames[depth, END]:
            for place in range(frames[depth, TRAIL_MARK], counters[TRAIL]):
                step = state.trail[place]
                state.down_given[step], state.is_open[step] = state.downs[step], True
            counters[TRAIL] = frames[depth, TRAIL_MARK]
            counters[DEPTH] -= 1
            continue
        frames[depth, NEXT] += 1
        cut, weight = state.members[index], state.weights[depth] * state.masses[index]
        kahan_add(state.totals, depth & 1, weight)
        frames[depth + 1, BEGIN], frames[depth + 1, TRAIL_MARK] = frames[depth, END], counters[TRAIL]
        counters[DEPTH] += 1
        for place in range(state.starts[cut], state.starts[cut + 1]):
            if state.is_open[steps[place]]:
                decide_step(state, steps[place], 1.0)
        open_frame(state, frames[depth, BEGIN], index, weight, threshold)
