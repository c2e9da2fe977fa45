"""Inclusion and exclusion over a list of cuts. `union.UnionState` is its state.

A frame is the union of some cuts, given that some steps are down and others up. Its terms count for the whole
union at an even depth, and against it at an odd one.
"""

from typing import Any

from numpy import ndarray

BEGIN, NEXT, END, MARK = 0, 1, 2, 3  # of a frame: its cuts in `members`, and the trail's length before it
DEPTH, TRAIL, WORK = 0, 1, 2  # the counters
SUM, COMPENSATION, DOUBT = 0, 1, 2  # of the totals, which have a row for each sign
FRAME_COST = 8  # beside that of looking at its cuts, which is one for each


def tally(totals: ndarray, sign: int, mass: float) -> None:
    """Kahan's compensated sum."""
    term = mass - totals[sign, COMPENSATION]
    total = totals[sign, SUM] + term
    totals[sign, COMPENSATION] = (total - totals[sign, SUM]) - term
    totals[sign, SUM] = total


def settle(terms: Any, step: int, chance: float) -> None:
    terms.trail[terms.counters[TRAIL]] = step
    terms.counters[TRAIL] += 1
    terms.chances[step], terms.is_open[step] = chance, False


def open_frame(terms: Any, first: int, last: int, weight: float, threshold: float) -> None:
    """Fill the innermost frame with those of `members[first:last]` that still matter, likeliest first."""
    starts, steps, chances, is_open = terms.starts, terms.steps, terms.chances, terms.is_open
    members, masses, frames, depth = terms.members, terms.masses, terms.frames, terms.counters[DEPTH]
    begin = end = frames[depth, BEGIN]
    room = len(members) if depth + 1 < len(frames) else 0
    left_out = 0.0
    for index in range(first, last):
        cut, mass = members[index], 1.0
        for place in range(starts[cut], starts[cut + 1]):
            mass *= chances[steps[place]]
        if mass == 0 or weight * mass < threshold:
            left_out += mass
            continue
        count = step = 0
        for place in range(starts[cut], starts[cut + 1]):
            if is_open[steps[place]]:
                count, step = count + 1, steps[place]
        if count <= 1:  # either it is down, or its last step is up and every cut that has this step is gone
            tally(terms.totals, depth & 1, weight * mass)
            if count == 0:
                frames[depth, NEXT] = frames[depth, END] = begin
                terms.counters[WORK] += FRAME_COST + index - first
                return
            weight *= terms.ups[step]
            settle(terms, step, 0.0)
        elif end < room and weight * mass >= threshold * (FRAME_COST + end - begin):
            members[end] = cut
            end += 1
        else:
            left_out += mass
    terms.totals[depth & 1, DOUBT] += weight * min(1.0, left_out)

    candidates, end, moves = end, begin, 0
    for index in range(begin, candidates):
        cut, mass = members[index], 1.0
        for place in range(starts[cut], starts[cut + 1]):
            mass *= chances[steps[place]]
        if mass > 0:
            hole = end
            while hole > begin and masses[hole - 1] < mass:
                members[hole], masses[hole] = members[hole - 1], masses[hole - 1]
                hole -= 1
            members[hole], masses[hole] = cut, mass
            moves += end - hole
            end += 1
    frames[depth, NEXT], frames[depth, END], terms.weights[depth] = begin, end, weight
    terms.counters[WORK] += FRAME_COST + last - first + moves // 8


def expand(terms: Any, threshold: float, work: int) -> None:
    """Go on depth first for about so much `work`. A cut adds its probability, less that of an earlier cut with it."""
    frames, counters, steps = terms.frames, terms.counters, terms.steps
    if counters[WORK] == 0:
        open_frame(terms, 0, frames[0, BEGIN], 1.0, threshold)
    work += counters[WORK]
    while counters[DEPTH] >= 0 and counters[WORK] < work:
        depth = counters[DEPTH]
        index = frames[depth, NEXT]
        if index == frames[depth, END]:
            for place in range(frames[depth, MARK], counters[TRAIL]):
                step = terms.trail[place]
                terms.chances[step], terms.is_open[step] = terms.downs[step], True
            counters[TRAIL] = frames[depth, MARK]
            counters[DEPTH] -= 1
            continue
        frames[depth, NEXT] += 1
        cut, weight = terms.members[index], terms.weights[depth] * terms.masses[index]
        tally(terms.totals, depth & 1, weight)
        frames[depth + 1, BEGIN], frames[depth + 1, MARK] = frames[depth, END], counters[TRAIL]
        counters[DEPTH] += 1
        for place in range(terms.starts[cut], terms.starts[cut + 1]):
            if terms.is_open[steps[place]]:
                settle(terms, steps[place], 1.0)
        open_frame(terms, frames[depth, BEGIN], index, weight, threshold)
