"""Flows within a state vector, and the decomposition that is built on them.

`net` is a `residual.NetworkArrays`. Arcs 2i and 2i + 1 are each other's reverse, and `flow` is antisymmetric.
An arc has the capacity of its component in `state`, so its room is that less its flow. A search leaves in
`net.via` the arc by which it reached each node, and lists those nodes in `net.queue`.
"""

from heapq import heappop, heappush
from typing import Any

from numpy import ndarray

UNREACHED, START = -1, -2
ALL_TARGETS = -1
HOP = 1e-3  # the price of an arc that has room, which keeps flows short

ACCEPTED, REJECTED, WAITING = 0, 1, 2  # rows of a decomposition's totals
DEPTH, LIGHT_BOXES, DEEP_BOXES, TESTED_BOXES = 0, 1, 2, 3  # its counters


def begin(net: Any, start: int) -> None:
    via, queue = net.via, net.queue
    for index in range(net.reached[0]):
        via[queue[index]] = UNREACHED
    via[start] = START
    queue[0] = start


def search(net: Any, state: ndarray, flow: ndarray, start: int, goal: int) -> bool:
    """Breadth first along arcs that have room, until `goal` is reached."""
    begin(net, start)
    starts, exits, head, component_of, first_state, capacities = (
        net.starts,
        net.exits,
        net.head,
        net.component_of,
        net.first_state,
        net.capacities,
    )
    via, queue = net.via, net.queue
    done, count, found = 0, 1, start == goal
    while done < count and not found:
        node = queue[done]
        done += 1
        for slot in range(starts[node], starts[node + 1]):
            arc = exits[slot]
            other = head[arc]
            if (
                via[other] == UNREACHED
                and capacities[first_state[component_of[arc]] + state[component_of[arc]]] > flow[arc]
            ):
                via[other] = arc
                queue[count] = other
                count += 1
                found = found or other == goal
    net.reached[0] = count
    return found


def cheapest(net: Any, state: ndarray, low: ndarray, high: ndarray, flow: ndarray, start: int, goal: int) -> bool:
    """Dijkstra's search, in which an arc without room costs the price of its component's next state.

    States up to `low` are nearly free, and those above `high` are barred. With ALL_TARGETS, distances count from
    the last target on the way, as in Prim's method.
    """
    begin(net, start)
    starts, exits, head, component_of, first_state, capacities = (
        net.starts,
        net.exits,
        net.head,
        net.component_of,
        net.first_state,
        net.capacities,
    )
    via, queue, prices, is_target = net.via, net.queue, net.prices, net.is_target
    missing = len(net.targets) if goal == ALL_TARGETS else 1
    heap = [(0.0, START)]
    count = 0
    while len(heap) > 0 and missing > 0:
        distance, entry = heappop(heap)
        node = queue[0] if entry == START else head[entry]
        if via[node] == UNREACHED or entry == START:
            via[node] = entry
            queue[count] = node
            count += 1
            if node == goal or (goal == ALL_TARGETS and is_target[node]):
                missing -= 1
                distance = 0.0
            for slot in range(starts[node], starts[node + 1]):
                arc = exits[slot]
                if via[head[arc]] == UNREACHED:
                    component = component_of[arc]
                    now = state[component]
                    if capacities[first_state[component] + now] > flow[arc]:
                        heappush(heap, (distance + HOP, arc))
                    elif now < high[component]:
                        price = HOP if now < low[component] else prices[first_state[component] + now]
                        heappush(heap, (distance + HOP + price, arc))
    net.reached[0] = count
    return missing == 0


def augment(net: Any, state: ndarray, flow: ndarray, goal: int, amount: int) -> int:
    """Send up to `amount` along the path last found to `goal`, raising the state of each arc that has no room."""
    head, component_of, first_state, capacities, via = (
        net.head,
        net.component_of,
        net.first_state,
        net.capacities,
        net.via,
    )
    arc = via[goal]
    while arc != START:
        component = component_of[arc]
        if capacities[first_state[component] + state[component]] <= flow[arc]:
            state[component] += 1
        amount = min(amount, capacities[first_state[component] + state[component]] - flow[arc])
        arc = via[head[arc ^ 1]]
    arc = via[goal]
    while arc != START:
        flow[arc] += amount
        flow[arc ^ 1] -= amount
        arc = via[head[arc ^ 1]]
    return amount


def push(net: Any, state: ndarray, flow: ndarray, start: int, goal: int, amount: int, paths: int) -> int:
    """Edmonds and Karp's method, for at most so many `paths`. Return how much of `amount` is left to send."""
    while amount > 0 and paths != 0 and search(net, state, flow, start, goal):
        amount -= augment(net, state, flow, goal, amount)
        paths -= 1
    return amount


def grow(net: Any, state: ndarray, low: ndarray, high: ndarray, flow: ndarray, amount: int, paths: int) -> int:
    """As `push` from the source, but raising `state` where that is cheapest. Several targets get a tree, not a flow."""
    source, targets = net.source, net.targets
    goal = targets[0] if len(targets) == 1 else ALL_TARGETS
    while amount > 0 and paths != 0 and cheapest(net, state, low, high, flow, source, goal):
        paths -= 1
        if goal != ALL_TARGETS:
            amount -= augment(net, state, flow, goal, amount)
            continue
        head, component_of, first_state, capacities, via = (
            net.head,
            net.component_of,
            net.first_state,
            net.capacities,
            net.via,
        )
        for index in range(len(targets)):
            node = targets[index]
            while via[node] != START:
                arc = via[node]
                if capacities[first_state[component_of[arc]] + state[component_of[arc]]] == 0:
                    state[component_of[arc]] += 1
                via[node] = START
                node = head[arc ^ 1]
        amount = 0
    return amount


def reroute(net: Any, state: ndarray, low: ndarray, high: ndarray, flow: ndarray, component: int) -> bool:
    """Lead round `component` what it carries beyond its state, if `high` allows. The flow keeps its value anyway."""
    capacity = net.capacities[net.first_state[component] + state[component]]
    arc = net.first_arc[component]
    while True:
        while flow[arc] > capacity:
            if not cheapest(net, state, low, high, flow, net.head[arc ^ 1], net.head[arc]):
                return False
            amount = augment(net, state, flow, net.head[arc], flow[arc] - capacity)
            flow[arc] -= amount
            flow[arc ^ 1] += amount
        arc = net.next_arc[arc]
        if arc == net.first_arc[component]:
            return True


def fit(net: Any, state: ndarray, low: ndarray, flow: ndarray) -> None:
    """Lower each state as far as `flow` and `low` allow."""
    first_arc, next_arc, first_state, capacities = net.first_arc, net.next_arc, net.first_state, net.capacities
    for component in range(len(state) - 1):
        if state[component] > low[component]:
            load, arc = flow[first_arc[component]], next_arc[first_arc[component]]
            while arc != first_arc[component]:
                load, arc = max(load, flow[arc]), next_arc[arc]
            while (
                state[component] > low[component] and capacities[first_state[component] + state[component] - 1] >= load
            ):
                state[component] -= 1


def between(net: Any, component: int, least: int, most: int) -> float:
    probabilities, first_state = net.probabilities, net.first_state[component]
    total = 0.0
    for index in range(first_state + least, first_state + most + 1):
        total += probabilities[index]
    return total


def tally(totals: ndarray, row: int, mass: float) -> None:
    """Kahan's compensated sum."""
    term = mass - totals[row, 1]
    total = totals[row, 0] + term
    totals[row, 1] = (total - totals[row, 0]) - term
    totals[row, 0] = total


def decompose(net: Any, stack: Any, alpha: float, boxes: int) -> None:
    """Go on with a depth-first decomposition for so many `boxes`. `decompose.BoxStack` is its state."""
    low, high, state, flow, order = stack.low, stack.high, stack.state, stack.flow, stack.order
    lows, needs, flows, masses, cursors = stack.lows, stack.needs, stack.flows, stack.masses, stack.cursors
    ceilings, totals, counters = stack.ceilings, stack.totals, stack.counters
    depth = counters[DEPTH]
    while depth >= 0 and boxes > 0:
        cursor = cursors[depth]
        while cursor < len(order) and needs[depth, order[cursor]] <= low[order[cursor]]:
            cursor += 1
        cursors[depth] = cursor
        if cursor == len(order):  # what is left of the box lies above its flow
            tally(totals, ACCEPTED, masses[depth])
            for component in range(len(low)):
                low[component] = lows[depth, component]
            depth -= 1
            if depth >= 0:
                component = order[cursors[depth]]
                low[component], high[component] = needs[depth, component], ceilings[depth]
            continue

        component = order[cursor]
        need, ceiling = needs[depth, component], high[component]
        whole = between(net, component, low[component], ceiling)
        mass = masses[depth] * (between(net, component, low[component], need - 1) / whole)
        masses[depth] *= between(net, component, need, ceiling) / whole
        if mass < alpha or depth + 1 == len(masses):
            tally(totals, WAITING, mass)
            counters[LIGHT_BOXES if mass < alpha else DEEP_BOXES] += 1
            low[component] = need
            continue

        boxes -= 1
        counters[TESTED_BOXES] += 1
        high[component] = need - 1
        if len(net.targets) == 1:
            for other in range(len(low)):
                state[other] = needs[depth, other]
            for arc in range(len(flow)):
                flow[arc] = flows[depth, arc]
            state[component] = need - 1
            works = reroute(net, state, low, high, flow, component)
            fit(net, state, low, flow)
        else:
            for other in range(len(low)):
                state[other] = low[other]
            works = grow(net, state, low, high, flow, net.demand, net.demand) == 0
        if works:
            ceilings[depth] = ceiling
            depth += 1
            masses[depth], cursors[depth] = mass, 0
            for other in range(len(low)):
                lows[depth, other], needs[depth, other] = low[other], state[other]
            for arc in range(len(flow)):
                flows[depth, arc] = flow[arc]
        else:
            tally(totals, REJECTED, mass)
            low[component], high[component] = need, ceiling
    counters[DEPTH] = depth
