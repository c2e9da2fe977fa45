"""Kernels of the search for likely cuts. See docs/methods/flows.md.

`net` is a `residual.NetworkArrays`, and `search` a `cut_search.CutSearchState`. A *frame* is one node on the path from
the root of the search tree. All that a branch changes lies in `search.cells`, whose rows are:

    FLOW, CAPACITY    of each arc
    LOW               of each arc: if the cut crosses it, the arc is in this state or a better one
    HIGH              of each component: it is in this state or a worse one
    SIDE              of each node: the side to which it is pinned, or FREE
    SCALARS           the flow's value, and the length of `search.pins`

`search.trail` logs each change, so that a branch can be undone. Its first entry is its length.
"""

from typing import Any

from numpy import ndarray

FLOW, CAPACITY, LOW = 0, 1, 2
HIGH = 3
SIDE = 4
SCALARS = 5
VALUE, PIN_COUNT = 0, 1  # the entries of the row SCALARS
FREE, SOURCE_SIDE, TARGET_SIDE = 0, 1, 2

# The columns of a frame: the trail's length before it, the branch that led to it, how many spare paths it has tried,
# and the range of its branches that are still to come.
TRAIL_MARK, ENTRY, SPARE_PATHS, NEXT, END = 0, 1, 2, 3, 4
UNEXPANDED = -1  # in END, while the frame's flow is not yet complete
# The counters. LISTED and CUT_OFF are the lengths of those arrays, SEEN is how many nodes the last `augment` met, CLOCK
# marks what one search has `met` or `walked`, and TARGET is a place in `search.targets`.
DEPTH, WORK, LISTED, MEMORY_BOUND, CUT_OFF, SEEN, CLOCK, TARGET = 0, 1, 2, 3, 4, 5, 6, 7
OWN, BELOW = 0, 1  # the columns of `search.left_out`: a frame's own branches, and those of deeper frames
NO_PATH = -1
UNSEEN, ROOT = -1, -2  # in `search.via`, in place of an arc

LOSS_BUCKETS = 48  # losses are rounded up to multiples of about the slack divided by this
ARC_PRICE = 0.02  # the price of any arc, where relying on an average component costs 1
LOADED_SHARE = 0.1  # the share of its price that is paid for a component that is relied on already


def set_cell(cells: ndarray, trail: ndarray, row: int, index: int, value: int) -> None:
    """Change one cell, and log its old value on the trail."""
    top = trail[0]
    trail[top], trail[top + 1], trail[top + 2] = row, index, cells[row, index]
    trail[0] = top + 3
    cells[row, index] = value


def undo(cells: ndarray, trail: ndarray, mark: int) -> None:
    """Restore the cells that were changed since the trail had the length `mark`."""
    for top in range(trail[0] - 3, mark - 1, -3):
        cells[trail[top], trail[top + 1]] = trail[top + 2]
    trail[0] = mark


def send(cells: ndarray, trail: ndarray, arc: int, amount: int) -> None:
    """Add `amount` to the flow of an arc."""
    set_cell(cells, trail, FLOW, arc, cells[FLOW, arc] + amount)
    set_cell(cells, trail, FLOW, arc ^ 1, -cells[FLOW, arc])


def heap_push(keys: ndarray, items: ndarray, size: int, key: float, item: int) -> None:
    """Add an item to a binary heap that has `size` entries."""
    while size > 0 and keys[(size - 1) >> 1] > key:
        keys[size], items[size] = keys[(size - 1) >> 1], items[(size - 1) >> 1]
        size = (size - 1) >> 1
    keys[size], items[size] = key, item


def heap_pop(keys: ndarray, items: ndarray, size: int) -> None:
    """Remove the top of a binary heap, which leaves it `size` entries."""
    key, hole = keys[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole = child
    keys[hole], items[hole] = key, items[size]


def list_pin(search: Any, node: int) -> None:
    """Add a node to `search.pins`, unless it is there."""
    count = search.cells[SCALARS, PIN_COUNT]
    for index in range(count):
        if search.pins[index] == node:
            return
    search.pins[count] = node
    set_cell(search.cells, search.trail, SCALARS, PIN_COUNT, count + 1)


def augment(net: Any, search: Any, most: int) -> bool:
    """Send up to `most` from the source's side to the target's along one path. Return False if there is none.

    The search runs backward. It prefers a wide path whose components are reliable, or are relied on already.
    """
    starts, exits, head = net.starts, net.exits, net.head
    component_of, first_state, capacities = net.component_of, net.first_state, net.capacities
    cells, trail, via = search.cells, search.trail, search.via
    seen, pins, prices = search.seen, search.pins, search.prices
    keys, items, met, distances = search.keys, search.items, search.met, search.distances
    clock = search.counters[CLOCK] = search.counters[CLOCK] + 1
    size = count = work = 0
    for index in range(cells[SCALARS, PIN_COUNT]):
        if cells[SIDE, pins[index]] == TARGET_SIDE:
            keys[size], items[size] = 0.0, -1 - pins[index]
            size += 1
    start = UNSEEN
    while size > 0:
        distance, entry = keys[0], items[0]
        size -= 1
        heap_pop(keys, items, size)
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
                price = ARC_PRICE
                if flow >= capacities[first_state[component_of[arc]] + cells[LOW, arc]]:
                    price += prices[component_of[arc]] * (LOADED_SHARE if flow > 0 else 1.0)
                if room < most:
                    price *= most / room
                if met[other] != clock or distance + price < distances[other]:
                    met[other], distances[other] = clock, distance + price
                    heap_push(keys, items, size, distance + price, arc)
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
        set_cell(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] + most)
        list_pin(search, start)
    for index in range(count):
        via[seen[index]] = UNSEEN
    search.counters[WORK] += 3 * work
    search.counters[SEEN] = count
    return start != UNSEEN


def cancel_path(net: Any, search: Any, start: int, backward: int) -> bool:
    """Cancel a path or a cycle of flow that leaves the pinned node `start`, or with `backward` enters it.

    Return False if there is none.
    """
    starts, exits, head = net.starts, net.exits, net.head
    cells, trail, via, path = search.cells, search.trail, search.via, search.seen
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
        set_cell(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] + amount)
    search.counters[WORK] += 4 * length
    return True


def cross_arc(net: Any, search: Any, arc: int, high: int) -> None:
    """Enter a branch: keep to the cuts that cross `arc`, and to the states in which it is no better than `high`."""
    cells, trail, component = search.cells, search.trail, net.component_of[arc]
    set_cell(cells, trail, SCALARS, VALUE, cells[SCALARS, VALUE] - cells[FLOW, arc])
    send(cells, trail, arc, -cells[FLOW, arc])
    set_cell(cells, trail, HIGH, component, high)
    set_cell(cells, trail, CAPACITY, arc, net.capacities[net.first_state[component] + high])
    opposite = net.next_arc[arc]
    if opposite != arc and component < net.first_risk:  # no cut crosses a link both ways
        set_cell(cells, trail, LOW, opposite, net.first_state[component + 1] - net.first_state[component] - 1)
    for backward in range(2):
        node = net.head[arc ^ backward]
        if cells[SIDE, node] == FREE:
            list_pin(search, node)
            set_cell(cells, trail, SIDE, node, SOURCE_SIDE if backward else TARGET_SIDE)
    for backward in range(2):
        while trail[0] + search.headroom <= len(trail) and cancel_path(net, search, net.head[arc ^ backward], backward):
            pass
    if component >= net.first_risk:
        close_risk_arcs(net, search, arc)


def close_risk_arcs(net: Any, search: Any, crossed: int) -> None:
    """After a shared risk occurs, set its other arcs to capacity 0, except those that no cut here can cross."""
    cells, trail, arc, is_loaded = search.cells, search.trail, net.next_arc[crossed], False
    while arc != crossed:
        if cells[LOW, arc] == 0:
            set_cell(cells, trail, CAPACITY, arc, 0)
            is_loaded = is_loaded or cells[FLOW, arc] > 0
        arc = net.next_arc[arc]
        search.counters[WORK] += 1
    if is_loaded:  # the flow starts afresh
        set_cell(cells, trail, SCALARS, VALUE, 0)
        for arc in range(len(net.head)):
            if cells[FLOW, arc] != 0:
                set_cell(cells, trail, FLOW, arc, 0)
        search.counters[WORK] += len(net.head) // 4


def list_branches(net: Any, search: Any, begin: int, unit: int, limit: int) -> int:
    """List the arcs that may fall short of their flow, largest loss first, in `search.arcs` from `begin` on.

    Return the end of the list. Losses are counted in multiples of `unit`, up to `limit`.
    """
    starts, exits, head = net.starts, net.exits, net.head
    component_of, first_state, capacities = net.component_of, net.first_state, net.capacities
    cells, via, seen = search.cells, search.via, search.seen
    found, buckets, places = search.items, search.buckets, search.places
    reached, done, count, work = cells[SCALARS, PIN_COUNT], 0, 0, 0
    for index in range(reached):
        seen[index] = search.pins[index]
        via[seen[index]] = ROOT
    for bucket in range(limit + 1):
        places[bucket] = 0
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
                    bucket = limit if component_of[arc] >= net.first_risk else min(limit, (loss - 1) // unit + 1)
                    found[count], buckets[count] = arc, bucket
                    places[buckets[count]] += 1
                    count += 1
    for index in range(reached):
        via[seen[index]] = UNSEEN
    search.counters[WORK] += work + count * (4 + limit // 2)

    end = begin
    for bucket in range(limit, 0, -1):
        end, places[bucket] = end + places[bucket], end
    for index in range(count):
        search.arcs[places[buckets[index]]] = found[index]
        places[buckets[index]] += 1
    return end


def bound_branches(net: Any, search: Any) -> None:
    """List the innermost frame's branches, and bound the probability of each from above.

    The *slack* is what the flow carries beyond the demand. A branch's arc and the later arcs must together lose more
    than the slack. With `search.is_ranking`, the bound is on the likeliest cut set of the branch, and not on all.
    """
    component_of, first_state = net.component_of, net.first_state
    capacities, probabilities = net.capacities, net.probabilities
    cells, frames, later_loss = search.cells, search.frames, search.later_loss
    own_loss, depth, is_ranking = search.own_loss, search.counters[DEPTH], search.is_ranking
    slack = cells[SCALARS, VALUE] - net.demand
    unit = slack // LOSS_BUCKETS + 1
    limit = slack // unit + 1  # the fewest units in a loss that is larger than the slack
    begin = frames[depth - 1, END] if depth else 0
    end = list_branches(net, search, begin, unit, limit)
    frames[depth, NEXT], frames[depth, END] = begin, end
    for bucket in range(limit + 1):  # upper bounds on the probability that later arcs lose so many units or more
        later_loss[bucket] = 0.0 if bucket else 1.0
    for branch in range(end - 1, begin - 1, -1):
        arc = search.arcs[branch]
        base, load, need = first_state[component_of[arc]], cells[FLOW, arc], cells[LOW, arc]
        at_most_high = search.at_most[base + cells[HIGH, component_of[arc]]]
        for bucket in range(1, limit + 1):
            own_loss[bucket] = 0.0
        while capacities[base + need] < load:
            probability = (search.at_most[base + need] if is_ranking else probabilities[base + need]) / at_most_high
            lost = (load - capacities[base + need] - 1) // unit + 1
            if component_of[arc] >= net.first_risk:  # later arcs may fail with it
                lost = limit
            for bucket in range(1, limit + 1):
                term = probability * later_loss[max(0, bucket - lost)]
                own_loss[bucket] = max(own_loss[bucket], term) if is_ranking else own_loss[bucket] + term
            need += 1
        search.needs[branch], search.bounds[branch] = need, search.masses[depth] * own_loss[limit]
        for bucket in range(1, limit + 1):
            later, own = later_loss[bucket], own_loss[bucket]
            later_loss[bucket] = max(later, own) if is_ranking else min(1.0, later + own)
    if depth >= search.most_members:
        frames[depth, NEXT] = end


def list_path(net: Any, search: Any, start: int, begin: int) -> tuple[int, float]:
    """List the arcs that may be down on one more path of a binary flow, in `search.arcs` from `begin` on.

    Return the end of the list, or NO_PATH, and an upper bound on the probability that one of the arcs is down. With
    `search.is_ranking`, that is the probability of the likeliest.
    """
    starts, exits, head, component_of = net.starts, net.exits, net.head, net.component_of
    cells, walked, clock = search.cells, search.walked, search.counters[CLOCK]
    node, end, chance = start, begin, 0.0
    while cells[SIDE, node] != TARGET_SIDE:
        slot = starts[node]
        while slot < starts[node + 1] and (cells[FLOW, exits[slot]] <= 0 or walked[exits[slot]] == clock):
            slot += 1
        search.counters[WORK] += 4 + slot - starts[node]
        if slot == starts[node + 1]:
            return NO_PATH, 1.0
        arc = exits[slot]
        base, node, walked[arc] = net.first_state[component_of[arc]], head[arc], clock
        if cells[SIDE, node] == SOURCE_SIDE:  # no cut crosses this arc, so the path begins again
            end, chance = begin, 0.0
        elif net.capacities[base + cells[LOW, arc]] == 0:
            search.arcs[end], search.needs[end], search.bounds[end] = arc, 1, search.at_most[base]
            chance = max(chance, search.at_most[base]) if search.is_ranking else chance + search.at_most[base]
            end += 1
    return end, min(1.0, chance)


def bound_path_branches(net: Any, search: Any) -> None:
    """Like `bound_branches`, for a binary network without shared risks, whose flow is a set of disjoint paths.

    A cut has an arc on each path. So the branches are the arcs of only one path, and each other path adds a factor.
    """
    cells, frames, depth = search.cells, search.frames, search.counters[DEPTH]
    search.counters[CLOCK] += 1
    end = frames[depth - 1, END] if depth else 0
    paths, others, least, first, last = 0, search.masses[depth], 1.0, end, end
    for index in range(cells[SCALARS, PIN_COUNT]):
        while cells[SIDE, search.pins[index]] == SOURCE_SIDE:
            after, chance = list_path(net, search, search.pins[index], end)
            if after == NO_PATH:
                break
            if paths == 0 or after - end < last - first:
                others, least, first, last = others * least, chance, end, after
            else:
                others *= chance
            paths, end = paths + 1, after
    for offset in range(last - first):  # the branches go to the end of the list
        one, other = last - 1 - offset, end - 1 - offset
        search.arcs[one], search.arcs[other] = search.arcs[other], search.arcs[one]
        search.bounds[one], search.bounds[other] = search.bounds[other], search.bounds[one] * others
    frames[depth, NEXT] = end if depth + paths > search.most_members else end - (last - first)
    frames[depth, END] = end


def record_cut(net: Any, search: Any) -> bool:
    """List the steps that are down on the way to the innermost frame, then −1. Return False if there is no room.

    The last `augment` must have found no path. So the nodes that it met are cut off, and the watched ones are listed.
    """
    listed, count, cells, end = search.listed, search.counters[LISTED], search.cells, search.counters[CUT_OFF]
    if count == len(listed):
        return False
    for depth in range(1, search.counters[DEPTH] + 1):
        component = net.component_of[search.arcs[search.frames[depth, ENTRY]]]
        if search.needs[search.frames[depth, ENTRY]] - 1 == cells[HIGH, component]:
            for step in range(net.first_state[component] + cells[HIGH, component] + 1, net.first_state[component + 1]):
                if count + 2 > len(listed):
                    return False
                listed[count] = step
                count += 1
    if len(search.is_watched):
        if end + search.counters[SEEN] >= len(search.cut_off):
            return False
        for index in range(search.counters[SEEN]):
            search.cut_off[end] = search.seen[index]
            end += search.is_watched[search.seen[index]]
        search.cut_off[end], search.counters[CUT_OFF] = -1, end + 1
    listed[count], search.counters[LISTED] = -1, count + 1
    return True


def leave_out(net: Any, search: Any, depth: int, branch: int) -> None:
    """Count a branch of the frame at this depth as not followed."""
    bound = search.bounds[branch]
    search.left_out[depth, OWN] += bound
    search.unlisted_with[net.component_of[search.arcs[branch]]] += bound
    search.likeliest_left_out[0] = max(search.likeliest_left_out[0], bound)


def close_frame(net: Any, search: Any) -> None:
    """Leave the innermost frame, and charge what it left out to the components on which that depends."""
    cells, frames, left_out, depth = search.cells, search.frames, search.left_out, search.counters[DEPTH]
    own, whole = left_out[depth, OWN], left_out[depth, OWN] + left_out[depth, BELOW]
    if own > 0 and cells[SCALARS, VALUE] > net.demand:  # with a slack, a branch's bound rests on the later arcs too
        for branch in range(frames[depth - 1, END] if depth else 0, frames[depth, END]):
            search.unlisted_with[net.component_of[search.arcs[branch]]] += own
    left_out[depth, OWN] = left_out[depth, BELOW] = 0.0
    search.counters[DEPTH] -= 1
    if depth:
        entry = frames[depth, ENTRY]
        left_out[depth - 1, BELOW] += whole
        search.unlisted_with[net.component_of[search.arcs[entry]]] += whole
        undo(cells, search.trail, frames[depth, TRAIL_MARK])
        set_cell(cells, search.trail, LOW, search.arcs[entry], search.needs[entry])
    else:
        search.unlisted[0] += whole
        if search.counters[TARGET] + 1 < len(search.targets):
            take_next_target(net, search)


def take_next_target(net: Any, search: Any) -> None:
    """Start at the root again, with the last target on the source's side and the next one on the other."""
    cells, trail, counters = search.cells, search.trail, search.counters
    last, target = search.targets[counters[TARGET]], search.targets[counters[TARGET] + 1]
    undo(cells, trail, 1)
    while cancel_path(net, search, last, 1):
        trail[0] = 1
    cells[SIDE, last], cells[SIDE, target], search.pins[0] = SOURCE_SIDE, TARGET_SIDE, target
    cells[SCALARS, VALUE], cells[SCALARS, PIN_COUNT] = 0, 1
    search.frames[0, SPARE_PATHS], search.frames[0, END] = 0, UNEXPANDED
    counters[DEPTH], counters[TARGET] = 0, counters[TARGET] + 1


def explore(net: Any, search: Any, threshold: float, spare_paths: int, work: int) -> None:
    """Go on depth first for about so much `work`."""
    cells, trail, frames, counters, masses = search.cells, search.trail, search.frames, search.counters, search.masses
    arcs, needs, bounds, at_most = search.arcs, search.needs, search.bounds, search.at_most
    work += counters[WORK]
    while counters[DEPTH] >= 0 and counters[WORK] < work:
        depth = counters[DEPTH]
        counters[WORK] += 1
        memory_bound = trail[0] + search.headroom > len(trail)
        if frames[depth, END] == UNEXPANDED:
            missing = net.demand - cells[SCALARS, VALUE]
            frames[depth, SPARE_PATHS] += missing <= 0
            wanted = missing > 0 or frames[depth, SPARE_PATHS] <= spare_paths
            if wanted and not memory_bound and augment(net, search, missing if missing > 0 else net.demand):
                if depth == 0:
                    trail[0] = 1  # the first flow is never undone
                continue
            if missing <= 0:
                # With a full trail, some flow may not have been cancelled, and it may then not be a set of paths.
                if net.demand == 1 and net.first_risk == len(net.first_arc) and not memory_bound:
                    bound_path_branches(net, search)
                else:
                    bound_branches(net, search)
                continue
            if memory_bound or not record_cut(net, search):
                counters[MEMORY_BOUND] += 1
                if depth:
                    leave_out(net, search, depth - 1, frames[depth, ENTRY])
                else:
                    search.unlisted[0] = search.likeliest_left_out[0] = 1.0
        elif frames[depth, NEXT] < frames[depth, END]:
            branch = frames[depth, NEXT]
            frames[depth, NEXT] += 1
            arc = arcs[branch]
            if memory_bound or depth + 1 == len(masses) or frames[depth, END] + len(search.buckets) > len(arcs):
                leave_out(net, search, depth, branch)
                counters[MEMORY_BOUND] += 1
            elif depth == 1 and (branch + frames[1, ENTRY]) % search.shares != search.share:
                set_cell(cells, trail, LOW, arc, needs[branch])
            elif bounds[branch] < threshold:
                leave_out(net, search, depth, branch)
                set_cell(cells, trail, LOW, arc, needs[branch])
            else:
                base, high = net.first_state[net.component_of[arc]], cells[HIGH, net.component_of[arc]]
                depth = counters[DEPTH] = depth + 1
                masses[depth] = masses[depth - 1] * (at_most[base + needs[branch] - 1] / at_most[base + high])
                frames[depth, TRAIL_MARK], frames[depth, ENTRY] = trail[0], branch
                frames[depth, SPARE_PATHS], frames[depth, END] = 0, UNEXPANDED
                cross_arc(net, search, arc, needs[branch] - 1)
            continue
        close_frame(net, search)
