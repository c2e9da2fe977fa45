"""The search for likely cuts. `net` is a `residual.NetworkArrays`, and `tree` a `crossing.Tree`.

All that a branch changes lies in `tree.cells`, a row for each of the names below, and `tree.trail` can undo it.
"""

from typing import Any

from numpy import ndarray

FLOW, CAPACITY, LOW = 0, 1, 2  # of each arc; a cut that crosses an arc finds it in its low state or a better one
HIGH = 3  # of each component: its state is at most this
SIDE = 4  # of each node
SCALARS = 5
VALUE, PIN_COUNT = 0, 1  # the scalars: what flows from the source's side, and how many nodes have a side
FREE, SOURCE_SIDE, TARGET_SIDE = 0, 1, 2

# Of a frame: the trail's length before it, the branch that led to it, its spare paths, and its branches to come.
MARK, ENTRY, SPARES, NEXT, END = 0, 1, 2, 3, 4
UNPLANNED = -1  # the end of a frame whose flow is not yet complete
DEPTH, WORK, LISTED, CRAMPED = 0, 1, 2, 3  # the counters
UNSEEN, ROOT = -1, -2

GRADES = 16  # to which losses are rounded up
HOP = 0.02  # the price of any arc, where relying on an average component costs 1
LOADED = 0.1  # the share of its price that is paid for a component that is relied on already


def put(cells: ndarray, trail: ndarray, row: int, index: int, value: int) -> None:
    """The trail's first entry is its length."""
    top = trail[0]
    trail[top], trail[top + 1], trail[top + 2] = row, index, cells[row, index]
    trail[0] = top + 3
    cells[row, index] = value


def undo(cells: ndarray, trail: ndarray, mark: int) -> None:
    for top in range(trail[0] - 3, mark - 1, -3):
        cells[trail[top], trail[top + 1]] = trail[top + 2]
    trail[0] = mark


def send(cells: ndarray, trail: ndarray, arc: int, amount: int) -> None:
    put(cells, trail, FLOW, arc, cells[FLOW, arc] + amount)
    put(cells, trail, FLOW, arc ^ 1, -cells[FLOW, arc])


def push(keys: ndarray, items: ndarray, size: int, key: float, item: int) -> None:
    """On to a binary heap."""
    while size > 0 and keys[(size - 1) >> 1] > key:
        keys[size], items[size] = keys[(size - 1) >> 1], items[(size - 1) >> 1]
        size = (size - 1) >> 1
    keys[size], items[size] = key, item


def pop(keys: ndarray, items: ndarray, size: int) -> None:
    """Take the top off a heap, which leaves it `size` entries."""
    key, hole = keys[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole = child
    keys[hole], items[hole] = key, items[size]


def augment(net: Any, tree: Any, most: int) -> bool:
    """Send up to `most` between the sides, along a wide path that puts little more at risk. False if there is none."""
    starts, exits, head, component_of, first_state, capacities = (
        net.starts,
        net.exits,
        net.head,
        net.component_of,
        net.first_state,
        net.capacities,
    )
    cells, trail, via, seen, pins, prices = tree.cells, tree.trail, tree.via, tree.seen, tree.pins, tree.prices
    keys, items = tree.keys, tree.items
    size = count = work = 0
    for index in range(cells[SCALARS, PIN_COUNT]):
        if cells[SIDE, pins[index]] == TARGET_SIDE:
            keys[size], items[size] = 0.0, -1 - pins[index]
            size += 1
    start = UNSEEN
    while size > 0:
        distance, entry = keys[0], items[0]
        size -= 1
        pop(keys, items, size)
        node = -1 - entry if entry < 0 else head[entry ^ 1]
        if via[node] != UNSEEN:
            continue
        via[node], seen[count] = ROOT if entry < 0 else entry, node
        count += 1
        if cells[SIDE, node] == SOURCE_SIDE:
            start = node
            break
        work += starts[node + 1] - starts[node]
        for slot in range(starts[node], starts[node + 1]):
            arc, other = exits[slot] ^ 1, head[exits[slot]]
            flow = cells[FLOW, arc]
            room = cells[CAPACITY, arc] - flow
            if room > 0 and via[other] == UNSEEN and cells[SIDE, other] != TARGET_SIDE:
                price = HOP
                if flow >= capacities[first_state[component_of[arc]] + cells[LOW, arc]]:
                    price += prices[component_of[arc]] * (LOADED if flow > 0 else 1.0)
                if room < most:
                    price *= most / room
                push(keys, items, size, distance + price, arc)
                size += 1
    if start != UNSEEN:
        arc = via[start]
        while arc != ROOT:
            most = min(most, cells[CAPACITY, arc] - cells[FLOW, arc])
            arc = via[head[arc]]
        arc = via[start]
        while arc != ROOT:
            send(cells, trail, arc, most)
            arc = via[head[arc]]
        put(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] + most)
    for index in range(count):
        via[seen[index]] = UNSEEN
    tree.counters[WORK] += 3 * work
    return start != UNSEEN


def drain(net: Any, tree: Any, start: int, backward: int) -> bool:
    """Cancel a path or a cycle of the flow that leaves a pinned node, or enters it. False if there is none."""
    starts, exits, head = net.starts, net.exits, net.head
    cells, trail, via, path = tree.cells, tree.trail, tree.via, tree.seen
    node, length = start, 0
    while length == 0 or (cells[SIDE, node] == FREE and via[node] == UNSEEN):
        widest, most = UNSEEN, 0
        for slot in range(starts[node], starts[node + 1]):
            if cells[FLOW, exits[slot] ^ backward] > most:
                widest, most = exits[slot], cells[FLOW, exits[slot] ^ backward]
        if widest == UNSEEN:  # only at the start, since a free node passes on what it gets
            return False
        via[node], path[length] = length, widest ^ backward
        node, length = head[widest], length + 1
    begin = max(0, via[node])
    amount = cells[FLOW, path[begin]]
    for index in range(length):
        via[head[path[index] ^ backward ^ 1]] = UNSEEN
        if index > begin:
            amount = min(amount, cells[FLOW, path[index]])
    for index in range(begin, length):
        send(cells, trail, path[index], -amount)
    if cells[SIDE, node] != FREE and cells[SIDE, node] != cells[SIDE, start]:  # it ran against the flow's direction
        put(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] + amount)
    tree.counters[WORK] += 4 * length
    return True


def cross(net: Any, tree: Any, arc: int, high: int) -> None:
    """Keep to the cuts that cross `arc`, and to the states in which it is no better than `high`."""
    cells, trail, component = tree.cells, tree.trail, net.component_of[arc]
    put(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] - cells[FLOW, arc])
    send(cells, trail, arc, -cells[FLOW, arc])
    put(cells, trail, HIGH, component, high)
    put(cells, trail, CAPACITY, arc, net.capacities[net.first_state[component] + high])
    twin = net.next_arc[arc]
    if twin != arc and component < net.first_risk:  # no cut crosses a link both ways
        put(cells, trail, LOW, twin, net.first_state[component + 1] - net.first_state[component] - 1)
    for backward in range(2):
        node = net.head[arc ^ backward]
        if cells[SIDE, node] == FREE:
            tree.pins[cells[SCALARS, PIN_COUNT]] = node
            put(cells, trail, SCALARS, PIN_COUNT, cells[SCALARS, PIN_COUNT] + 1)
            put(cells, trail, SIDE, node, SOURCE_SIDE if backward else TARGET_SIDE)
    for backward in range(2):
        while trail[0] + tree.headroom <= len(trail) and drain(net, tree, net.head[arc ^ backward], backward):
            pass
    if component >= net.first_risk:
        close_others(net, tree, arc)


def close_others(net: Any, tree: Any, crossed: int) -> None:
    """A shared risk has occurred. Take the capacity of its other arcs, but for those that no cut here can cross."""
    cells, trail, arc, is_loaded = tree.cells, tree.trail, net.next_arc[crossed], False
    while arc != crossed:
        if cells[LOW, arc] == 0:
            put(cells, trail, CAPACITY, arc, 0)
            is_loaded = is_loaded or cells[FLOW, arc] > 0
        arc = net.next_arc[arc]
        tree.counters[WORK] += 1
    if is_loaded:  # the flow starts afresh
        put(cells, trail, SCALARS, VALUE, 0)
        for arc in range(len(net.head)):
            if cells[FLOW, arc] != 0:
                put(cells, trail, FLOW, arc, 0)
        tree.counters[WORK] += len(net.head) // 4


def list_branches(net: Any, tree: Any, begin: int, unit: int, limit: int) -> int:
    """List the arcs that may fall short of their flow, largest loss first, from `begin` on. Return their end."""
    starts, exits, head, component_of, first_state, capacities = (
        net.starts,
        net.exits,
        net.head,
        net.component_of,
        net.first_state,
        net.capacities,
    )
    cells, via, seen, found, grades, places = tree.cells, tree.via, tree.seen, tree.items, tree.grades, tree.places
    reached, done, count, work = cells[SCALARS, PIN_COUNT], 0, 0, 0
    for index in range(reached):
        seen[index] = tree.pins[index]
        via[seen[index]] = ROOT
    for grade in range(limit + 1):
        places[grade] = 0
    while done < reached:  # what this misses of the flow only circulates
        node = seen[done]
        done += 1
        work += starts[node + 1] - starts[node]
        for slot in range(starts[node], starts[node + 1]):
            arc = exits[slot]
            if cells[FLOW, arc] > 0:
                if via[head[arc]] == UNSEEN:
                    via[head[arc]], seen[reached] = arc, head[arc]
                    reached += 1
                loss = cells[FLOW, arc] - capacities[first_state[component_of[arc]] + cells[LOW, arc]]
                if loss > 0 and cells[SIDE, node] != TARGET_SIDE and cells[SIDE, head[arc]] != SOURCE_SIDE:
                    grade = limit if component_of[arc] >= net.first_risk else min(limit, (loss - 1) // unit + 1)
                    found[count], grades[count] = arc, grade
                    places[grades[count]] += 1
                    count += 1
    for index in range(reached):
        via[seen[index]] = UNSEEN
    tree.counters[WORK] += work + count * (4 + limit // 2)

    end = begin
    for grade in range(limit, 0, -1):
        end, places[grade] = end + places[grade], end
    for index in range(count):
        tree.arcs[places[grades[index]]] = found[index]
        places[grades[index]] += 1
    return end


def plan(net: Any, tree: Any) -> None:
    """Give the innermost frame its branches, and bound each: with the later ones it must lose more than the slack."""
    component_of, first_state, capacities, probabilities = (
        net.component_of,
        net.first_state,
        net.capacities,
        net.probabilities,
    )
    cells, frames, tails, extra, depth = tree.cells, tree.frames, tree.tails, tree.extra, tree.counters[DEPTH]
    slack = cells[SCALARS, VALUE] - net.demand
    unit = slack // GRADES + 1
    limit = slack // unit + 1  # the fewest units in a loss that is larger than the slack
    begin = frames[depth - 1, END] if depth else 0
    end = list_branches(net, tree, begin, unit, limit)
    frames[depth, NEXT], frames[depth, END] = begin, end
    for grade in range(limit + 1):  # bounds on the probability that the later branches lose so many units or more
        tails[grade] = 0.0 if grade else 1.0
    for branch in range(end - 1, begin - 1, -1):
        arc = tree.arcs[branch]
        base, load, need = first_state[component_of[arc]], cells[FLOW, arc], cells[LOW, arc]
        whole = tree.at_most[base + cells[HIGH, component_of[arc]]]
        for grade in range(1, limit + 1):
            extra[grade] = 0.0
        while capacities[base + need] < load:
            chance, lost = probabilities[base + need] / whole, (load - capacities[base + need] - 1) // unit + 1
            if component_of[arc] >= net.first_risk:  # later arcs may fail with it
                lost = limit
            for grade in range(1, limit + 1):
                extra[grade] += chance * tails[max(0, grade - lost)]
            need += 1
        tree.needs[branch], tree.bounds[branch] = need, tree.masses[depth] * extra[limit]
        for grade in range(1, limit + 1):
            tails[grade] = min(1.0, tails[grade] + extra[grade])


def list_cut(net: Any, tree: Any) -> bool:
    """Note the steps that are down on the way to the innermost frame, and then −1. False if there is no room."""
    listed, count, cells = tree.listed, tree.counters[LISTED], tree.cells
    for depth in range(1, tree.counters[DEPTH] + 1):
        component = net.component_of[tree.arcs[tree.frames[depth, ENTRY]]]
        if tree.needs[tree.frames[depth, ENTRY]] - 1 == cells[HIGH, component]:
            for step in range(net.first_state[component] + cells[HIGH, component] + 1, net.first_state[component + 1]):
                if count + 2 > len(listed):
                    return False
                listed[count] = step
                count += 1
    listed[count] = -1
    tree.counters[LISTED] = count + 1
    return True


def explore(net: Any, tree: Any, threshold: float, spare_paths: int, work: int) -> float:
    """Go on depth first for about so much `work`. Return the bounds of the branches that were left out, added up."""
    cells, trail, frames, counters, masses = tree.cells, tree.trail, tree.frames, tree.counters, tree.masses
    arcs, needs, bounds, at_most = tree.arcs, tree.needs, tree.bounds, tree.at_most
    doubt = 0.0
    work += counters[WORK]
    while counters[DEPTH] >= 0 and counters[WORK] < work:
        depth = counters[DEPTH]
        counters[WORK] += 1
        cramped = trail[0] + tree.headroom > len(trail)
        if frames[depth, END] == UNPLANNED:
            missing = net.demand - cells[SCALARS, VALUE]
            frames[depth, SPARES] += missing <= 0
            wanted = missing > 0 or frames[depth, SPARES] <= spare_paths
            if wanted and not cramped and augment(net, tree, missing if missing > 0 else net.demand):
                if depth == 0:
                    trail[0] = 1  # the first flow is never undone
                continue
            if missing <= 0:
                plan(net, tree)
                continue
            if cramped or not list_cut(net, tree):
                doubt += bounds[frames[depth, ENTRY]]
                counters[CRAMPED] += 1
        elif frames[depth, NEXT] < frames[depth, END]:
            branch = frames[depth, NEXT]
            frames[depth, NEXT] += 1
            arc = arcs[branch]
            if cramped or depth + 1 == len(masses) or frames[depth, END] + len(tree.grades) > len(arcs):
                doubt += bounds[branch]
                counters[CRAMPED] += 1
            elif bounds[branch] < threshold:
                doubt += bounds[branch]
                put(cells, trail, LOW, arc, needs[branch])
            else:
                base, high = net.first_state[net.component_of[arc]], cells[HIGH, net.component_of[arc]]
                depth = counters[DEPTH] = depth + 1
                masses[depth] = masses[depth - 1] * (at_most[base + needs[branch] - 1] / at_most[base + high])
                frames[depth, MARK], frames[depth, ENTRY] = trail[0], branch
                frames[depth, SPARES], frames[depth, END] = 0, UNPLANNED
                cross(net, tree, arc, needs[branch] - 1)
            continue
        counters[DEPTH] -= 1
        if depth:
            undo(cells, trail, frames[depth, MARK])
            put(cells, trail, LOW, arcs[frames[depth, ENTRY]], needs[frames[depth, ENTRY]])
    return doubt
