"""Single points of failure, for all components at once. See docs/methods/single-failures.md.

Each function takes states in which the system works. Its answer has an entry for each component: whether the system
fails with that one in state 0 and all others as they are, or None where that is not settled.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.model.circuits.circuit import Circuit
from bddrel.model.networks.network import Network

FailsAlone = Sequence[bool | None]

CHECK_EVERY = 4096


def single_failures_of_circuit(circuit: Circuit, states: Sequence[int], budget: Budget) -> FailsAlone:
    """The single points of failure of a circuit, which need not be monotone.

    For each signal in turn, it finds the variables that would change that signal by turning true.
    """
    values = circuit.values(not state for state in states)
    changers = [[variable] if state else [] for variable, state in enumerate(states)]
    for signal, node in enumerate(circuit.nodes, circuit.variables):
        budget.check()
        count, shifts = sum(map(values.__getitem__, node.inputs)), Counter[int]()
        for each in node.inputs:
            (shifts.subtract if values[each] else shifts.update)(changers[each])
        changers.append([variable for variable, shift in shifts.items() if node.holds(count + shift) != values[signal]])
    fails_alone = set(changers[circuit.top])
    return [variable in fails_alone for variable in range(circuit.variables)]


def single_failures_of_flow(residual: ResidualNetwork, states: Sequence[int], budget: Budget) -> FailsAlone:
    """False for each component that one sufficient flow does not use, and None for the others."""
    flow = residual.no_flow()
    finish(residual.carries(residual.padded(np.minimum(states, residual.distributions.best)), flow), budget)
    used = set(residual.net.component_of[flow != 0].tolist())
    return [None if component in used else False for component in range(len(states))]


def single_failures_of_connection(network: Network, states: Sequence[int], needed: int, budget: Budget) -> FailsAlone:
    """The single points of failure of a network whose first terminal must reach `needed` of the others.

    A link or a node cuts off the terminals that it dominates.
    """
    parts, first_risk = network.components, len(network.links) + len(network.nodes)
    is_down = [not part.states.capacities[state] for part, state in zip(parts, states, strict=True)]
    for risk, members in enumerate(network.risk_members, first_risk):
        for member in members if is_down[risk] else ():
            is_down[member] = True
    # Each link is a vertex too. A component's vertex has its number.
    vertex = {node.id: number for number, node in enumerate(network.nodes, len(network.links))}
    vertex |= {node: number for number, node in enumerate(set(network.node_ids) - vertex.keys(), first_risk)}
    exits: list[list[int]] = [[] for _ in range(len(network.links) + len(vertex))]
    for number, link in enumerate(network.links):
        for tail, head in ((link.tail, link.head), (link.head, link.tail))[: 1 if link.directed else 2]:
            exits[vertex[tail]].append(number)
            exits[number].append(vertex[head])
    removed = {number for number in range(first_risk) if is_down[number]}
    if removed:
        exits = [[other for other in own if other not in removed] for own in exits]
    order, parents, dominators = _dominators(exits, vertex[network.terminals[0]], budget)

    targets = Counter(map(vertex.__getitem__, network.terminals[1:]))
    dominated, served = ([targets.get(each, 0) for each in order] for _ in range(2))
    for place in range(len(order) - 1, 0, -1):
        dominated[dominators[place]] += dominated[place]
        served[parents[place]] += served[place]
    fails_alone = {each for each, lost in zip(order, dominated, strict=True) if dominated[0] - lost < needed}
    used = {each for each, count in zip(order, served, strict=True) if count}
    return [
        *(number in fails_alone and not parts[number].states.capacities[0] for number in range(first_risk)),
        *(
            False if used.isdisjoint(members) else None if fails_alone.isdisjoint(members) else True
            for members in network.risk_members
        ),
    ]


def _dominators(exits: Sequence[Sequence[int]], root: int, budget: Budget) -> tuple[list[int], list[int], list[int]]:
    """The vertices that the root reaches, depth first, with each one's parent and immediate dominator.

    The last two are given as places in that order. The method is Lengauer and Tarjan's.
    """
    order: list[int] = []
    parents: list[int] = []
    entries: list[list[int]] = []
    place_of, waiting = [-1] * len(exits), [(root, 0)]
    while waiting:
        vertex, before = waiting.pop()
        if place_of[vertex] < 0:
            place = place_of[vertex] = len(order)
            order.append(vertex)
            parents.append(before)
            entries.append([])
            waiting += [(other, place) for other in exits[vertex]]
        entries[place_of[vertex]].append(before)

    semi, least, dominators = (list(range(len(order))) for _ in range(3))
    ancestors, buckets = [-1] * len(order), [list[int]() for _ in order]

    def lowest(place: int) -> int:
        """The ancestor in the forest so far that has the earliest semidominator. The path to it is compressed."""
        way = [place]
        while ancestors[way[-1]] >= 0:
            way.append(ancestors[way[-1]])
        for own in reversed(way[:-2]):
            if semi[least[ancestors[own]]] < semi[least[own]]:
                least[own] = least[ancestors[own]]
            ancestors[own] = way[-1]
        return least[place]

    for place in range(len(order) - 1, 0, -1):
        if not place % CHECK_EVERY:
            budget.check()
        semi[place] = min(semi[lowest(before)] for before in entries[place])
        buckets[semi[place]].append(place)
        parent = ancestors[place] = parents[place]
        while buckets[parent]:
            own = buckets[parent].pop()
            dominators[own] = rival if semi[rival := lowest(own)] < semi[own] else parent
    for place in range(1, len(order)):
        if dominators[place] != semi[place]:
            dominators[place] = dominators[dominators[place]]
    return order, parents, dominators
