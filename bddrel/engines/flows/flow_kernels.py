"""Kernels that find flows within a state vector, and the inner loop of the decomposition into boxes.

`net` is a `residual.NetworkArrays`. Arcs 2i and 2i + 1 are each other's reverse, and `flow` is antisymmetric. An arc
has the capacity that its component has in `state`, and its *room* is that capacity less its flow. A search lists the
nodes that it reached in `net.queue`, and leaves in `net.via` the arc by which it reached each.
"""

from heapq import heappop, heappush
from typing import Any

from numpy import ndarray

UNREACHED, START = -1, -2  # in `net.via`, in place of an arc
ALL_TARGETS = -1  # in place of a goal node
ARC_PRICE = 1e-3  # the price of an arc that has room, which keeps flows short

ACCEPTED, REJECTED, WAITING = 0, 1, 2  # rows of a decomposition's totals
# Its counters; a light box is below alpha, and a deep one did not fit on the stack.
DEPTH, LIGHT_BOXES, DEEP_BOXES, TESTED_BOXES = 0, 1, 2, 3


def start_search(net: Any, start: int) -> None:
    """Clear the marks of the last search, and put `start` in the queue."""
    via, queue = net.via, net.queue
    for index in range(net.reached[0]):
        via[queue[index]] = UNREACHED
    via[start] = START
    queue[0] = start


def breadth_first(net: Any, state: ndarray, flow: ndarray, start: int, goal: int) -> bool:
    """Search from `start` along arcs that have room. Return whether `goal` was reached."""
    start_search(net, start)
    starts, exits, head = net.starts, net.exits, net.head
    component_of, first_state, capacities = net.component_of, net.first_state, net.capacities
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


def cheapest_path(net: Any, state: ndarray, low: ndarray, high: ndarray, flow: ndarray, start: int, goal: int) -> bool:
    """Search by Dijkstra's method for the path that needs the least unlikely states. Return whether there is one.

    An arc without room costs the price of its component's next state. States up to `low` are nearly free, and those
    above `high` are barred. With ALL_TARGETS, distances count from the last target on the way, as in Prim's method.
    """
    start_search(net, start)
    starts, exits, head = net.starts, net.exits, net.head
    component_of, first_state, capacities = net.component_of, net.first_state, net.capacities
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
                        heappush(heap, (distance + ARC_PRICE, arc))
                    elif now < high[component]:
                        price = ARC_PRICE if now < low[component] else prices[first_state[component] + now]
                        heappush(heap, (distance + ARC_PRICE + price, arc))
    net.reached[0] = count
    return missing == 0


def augment(net: Any, state: ndarray, flow: ndarray, goal: int, amount: int) -> int:
    """Send up to `amount` along the path last found to `goal`, and return how much was sent.

    The component of each arc that has no room is raised by one state.
    """
    head, component_of, first_state = net.head, net.component_of, net.first_state
    capacities, via = net.capacities, net.via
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


def push_flow(net: Any, state: ndarray, flow: ndarray, start: int, goal: int, amount: int, paths: int) -> int:
    """Send `amount` by Edmonds and Karp's method, along at most so many `paths`. Return how much is left to send."""
    while amount > 0 and paths != 0 and breadth_first(net, state, flow, start, goal):
        amount -= augment(net, state, flow, goal, amount)
        paths -= 1
    return amount


def grow_flow(net: Any, state: ndarray, low: ndarray, high: ndarray, flow: ndarray, amount: int, paths: int) -> int:
    """Send `amount` from the source, raising `state` where that is cheapest. Return how much is left to send.

    It takes at most so many `paths`. Several targets get a tree in place of a flow.
    """
    source, targets = net.source, net.targets
    goal = targets[0] if len(targets) == 1 else ALL_TARGETS
    while amount > 0 and paths != 0 and cheapest_path(net, state, low, high, flow, source, goal):
        paths -= 1
        if goal != ALL_TARGETS:
            amount -= augment(net, state, flow, goal, amount)
            continue
        head, component_of, first_state = net.head, net.component_of, net.first_state
        capacities, via = net.capacities, net.via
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
    """Send what `component` carries beyond its capacity another way. Return whether that was possible.

    Other components are raised as needed, up to `high`. The flow keeps its value in either case.
    """
    capacity = net.capacities[net.first_state[component] + state[component]]
    arc = net.first_arc[component]
    while True:
        while flow[arc] > capacity:
            if not cheapest_path(net, state, low, high, flow, net.head[arc ^ 1], net.head[arc]):
                return False
            amount = augment(net, state, flow, net.head[arc], flow[arc] - capacity)
            flow[arc] -= amount
            flow[arc ^ 1] += amount
        arc = net.next_arc[arc]
        if arc == net.first_arc[component]:
            return True


def lower_states(net: Any, state: ndarray, low: ndarray, flow: ndarray) -> None:
    """Lower each component to the least state that carries its flow, but not below `low`."""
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


def probability_between(net: Any, component: int, least: int, most: int) -> float:
    """The probability that the component is in a state from `least` to `most`, both included."""
    probabilities, first_state = net.probabilities, net.first_state[component]
    total = 0.0
    for index in range(first_state + least, first_state + most + 1):
        total += probabilities[index]
    return total


def kahan_add(totals: ndarray, row: int, mass: float) -> None:
    """Add `mass` to a row (sum, compensation) by Kahan's compensated summation."""
    term = mass - totals[row, 1]
    total = totals[row, 0] + term
    totals[row, 1] = (total - totals[row, 0]) - term
    totals[row, 0] = total


def decompose(net: Any, stack: Any, alpha: float, boxes: int) -> None:
    """Go on with a depth-first decomposition until so many more `boxes` are tested. `stack` is a `BoxStack`."""
    low, high, state, flow, order = stack.low, stack.high, stack.state, stack.flow, stack.order
    lows, needs, flows, masses, cursors = stack.lows, stack.needs, stack.flows, stack.masses, stack.cursors
    highs, totals, counters = stack.highs, stack.totals, stack.counters
    depth = counters[DEPTH]
    while depth >= 0 and boxes > 0:
        cursor = cursors[depth]
        while cursor < len(order) and needs[depth, order[cursor]] <= low[order[cursor]]:
            cursor += 1
        cursors[depth] = cursor
        if cursor == len(order):  # what is left of the box lies above its flow
            kahan_add(totals, ACCEPTED, masses[depth])
            for component in range(len(low)):
                low[component] = lows[depth, component]
            depth -= 1
            if depth >= 0:
                component = order[cursors[depth]]
                low[component], high[component] = needs[depth, component], highs[depth]
            continue

        component = order[cursor]
        need, ceiling = needs[depth, component], high[component]
        whole = probability_between(net, component, low[component], ceiling)
        mass = masses[depth] * (probability_between(net, component, low[component], need - 1) / whole)
        masses[depth] *= probability_between(net, component, need, ceiling) / whole
        if mass < alpha or depth + 1 == len(masses):
            kahan_add(totals, WAITING, mass)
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
            lower_states(net, state, low, flow)
        else:
            for other in range(len(low)):
                state[other] = low[other]
            works = grow_flow(net, state, low, high, flow, net.demand, net.demand) == 0
        if works:
            highs[depth] = ceiling
            depth += 1
            masses[depth], cursors[depth] = mass, 0
            for other in range(len(low)):
                lows[depth, other], needs[depth, other] = low[other], state[other]
            for arc in range(len(flow)):
                flows[depth, arc] = flow[arc]
        else:
            kahan_add(totals, REJECTED, mass)
            low[component], high[component] = need, ceiling
    counters[DEPTH] = depth
