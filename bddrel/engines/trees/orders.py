"""Orders of a circuit's variables for a BDD, from the top level down. No one of them suits every tree."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from bddrel.engines.trees.logic import Logic, members

MOST_COMPARED = 48  # inputs of one gate, at each choice
MOST_SUPPORT_BITS = 2**29  # over all signals
FORCE_ROUNDS = 30

# Which input to take first, from its variables, those of them that have no level yet, and the gates that it feeds.
Preference = Callable[[int, int, int], tuple[float, ...]]


def depth_first(preference: Preference, logic: Logic) -> list[int]:
    """The variables in the order of a depth-first walk, which takes a gate's inputs by `preference`.

    A variable that feeds only one gate comes before that gate's other inputs, where it costs least.
    """
    gates, uses, supports = logic.gates, logic.uses(), _supports(logic)
    order: list[int] = []
    seen, unplaced = set(), -1

    def rank(signal: int) -> tuple[float, ...]:
        support = supports[signal]
        return preference(support.bit_count(), (support & unplaced).bit_count(), uses[signal])

    def inputs_in_turn(gate: int) -> Iterator[int]:
        signals = dict.fromkeys([literal >> 1 for literal in gates[gate][1] if literal >> 1 not in seen])
        for signal in [each for each in signals if each < logic.first_gate and uses[each] == 1]:
            del signals[signal]
            yield signal
        if len(signals) > MOST_COMPARED:
            yield from many_in_turn(dict.fromkeys(sorted(signals, key=rank)))
        else:
            while signals:
                del signals[signal := min(signals, key=rank)]
                yield signal

    def many_in_turn(waiting: dict[int, None]) -> Iterator[int]:
        """The inputs of a wide gate. Only those that share the latest variables are compared."""
        holders, near, done = defaultdict(list), dict[int, None](), len(order)
        for signal in waiting:
            for variable in members(supports[signal] & unplaced):
                holders[variable].append(signal)
        for next_in_line in list(waiting):
            while next_in_line in waiting:
                signal = min([next_in_line, *islice(reversed(near), MOST_COMPARED)], key=rank)
                del waiting[signal]
                near.pop(signal, None)
                yield signal
                near |= {each: None for variable in order[done:] for each in holders[variable] if each in waiting}
                done = len(order)

    trail: list[Iterator[int]] = [iter([logic.top >> 1] if logic.top > 1 else [])]
    while trail:
        if (signal := next(trail[-1], None)) is None:
            trail.pop()
        elif signal not in seen:
            seen.add(signal)
            if signal >= logic.first_gate:
                trail.append(inputs_in_turn(signal))
            else:
                order.append(signal)
                unplaced &= ~supports[signal]
    return order


def by_force(logic: Logic) -> list[int]:
    """The order of Aloul and others' FORCE: each signal moves to the middle of its gates, again and again."""
    order = largest_first(logic)
    places = [0.0] * len(logic.gates)
    for place, signal in enumerate(order):
        places[signal] = place
    groups, groups_of = list[list[int]](), defaultdict(list)
    for signal in logic.live_gates(logic.uses()):
        inputs = [literal >> 1 for literal in logic.gates[signal][1]]
        places[signal] = sum([places[each] for each in inputs]) / len(inputs)
        for each in (signal, *inputs):
            groups_of[each].append(len(groups))
        groups.append([signal, *inputs])
    for _ in range(FORCE_ROUNDS):
        middles = [sum(map(places.__getitem__, group)) / len(group) for group in groups]
        pulls = [(sum(map(middles.__getitem__, own)) / len(own), signal) for signal, own in groups_of.items()]
        for place, (_, signal) in enumerate(sorted(pulls)):
            places[signal] = place
    return sorted(order, key=places.__getitem__)


def _supports(logic: Logic) -> list[int]:
    """The variables under each signal, as a mask. In a huge circuit all count as variable 0, so orders are crude."""
    if logic.first_gate * len(logic.gates) > MOST_SUPPORT_BITS:
        return [1] * len(logic.gates)
    supports = [1 << signal for signal in range(logic.first_gate)]
    for _, inputs in logic.gates[logic.first_gate :]:
        support = 0
        for literal in inputs:
            support |= supports[literal >> 1]
        supports.append(support)
    return supports


smallest_first = partial(depth_first, lambda size, new, uses: (new / size, size, -uses))
largest_first = partial(depth_first, lambda size, new, uses: (new / size, -size, -uses))
most_shared_first = partial(depth_first, lambda size, new, uses: (-uses, -size))

ORDERS: tuple[Callable[[Logic], list[int]], ...] = (smallest_first, most_shared_first, by_force, largest_first)
