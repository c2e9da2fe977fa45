"""An exact frontier scan in plain Python, which answers a tiny binary network sooner than NumPy could load.

Each node is a bit, and a set of nodes is their sum. A node that can fail is two nodes, with an arc from its entrance to
its exit. A state has four parts, which name only the components to come and the nodes that those touch:

    risk_marks    the components that a shared risk has put down, as bits too
    needs         for each target that has been met and is not reached yet, the nodes that reach it
    reached       the nodes that the source reaches
    rows          for each frontier node, the nodes that it reaches and the source does not

See "Tiny networks" in docs/methods/frontier.md.
"""

from collections import defaultdict
from itertools import accumulate
from math import fsum
from operator import or_
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.model.networks.network import Network

MOST_COMPONENTS, MOST_STATES = 200, 30_000  # about a tenth of a second
STATES_PER_NODE = 3  # a guess at the factor by which each frontier node multiplies the states
ROUNDINGS_PER_STEP = 4  # two in the probability, a product and a sum
SOURCE = 1  # its bit


class _TinyStep(NamedTuple):
    """One component, as the scan takes it."""

    arcs: list[tuple[int, int]]  # what the component adds when it is up
    probabilities: tuple[float, ...]  # of down and of up
    own_mark: int = 0  # its bit among the risk marks
    members: int = 0  # for a shared risk, which has no arcs: the marks that it sets


def tiny_scan(network: Network, budget: Budget | None = None) -> Bounds | None:
    """The exact bounds, or None if the network is not binary or not tiny. `budget` only counts the work."""
    if network.demand is not None or len(network.components) > MOST_COMPONENTS:
        return None
    steps, targets = _steps(network)
    touched = [sum({node for arc in step.arcs for node in arc}) for step in steps]
    met, to_come = [*accumulate(touched, or_)], [*accumulate(reversed(touched), or_, initial=0)][-2::-1]
    if sum(STATES_PER_NODE ** (a & b).bit_count() for a, b in zip(met, to_come, strict=True)) > MOST_STATES:
        return None
    return _scan(budget or Budget(), steps, targets, to_come)


def _scan(budget: Budget, steps: list[_TinyStep], unmet_targets: int, after_each: list[int]) -> Bounds | None:
    """Take the steps in order. `after_each` has, for each step, the nodes that still have arcs to come."""
    frontier: list[int] = []
    layer: dict[tuple[int, frozenset[int], tuple[int, ...]], list[float]] = {(0, frozenset(), (SOURCE,)): [1.0]}
    fails: list[float] = []
    works: list[float] = []
    states = 0
    for (arcs, probabilities, own_mark, members), to_come in zip(steps, after_each, strict=True):
        if (states := states + len(layer)) > MOST_STATES:
            return None
        entering = sorted({node for arc in arcs for node in arc}.difference(frontier))
        new_needs = [node for node in entering if node & unmet_targets]
        unmet_targets -= sum(new_needs)
        row_of = {node: row for row, node in enumerate(frontier + entering, 1)}  # after `reached`
        frontier = [node for node in row_of if node & to_come]
        parents, layer = layer, defaultdict(list)
        for (risk_marks, needs, state), masses in parents.items():
            down = up = [*state, *entering]
            for tail, head in () if risk_marks & own_mark else arcs:
                up = [row | up[row_of[head]] if row & tail else row for row in up]
            for rows, probability, more in zip((down, up), probabilities, (members, 0), strict=True):
                if not probability:
                    continue
                mass, reached = fsum(masses) * probability, rows[0]
                left = frozenset(
                    sum(node for node in frontier if rows[row_of[node]] & need)
                    for need in (*needs, *new_needs)
                    if not need & reached
                )
                if not left and not unmet_targets:
                    works.append(mass)
                elif 0 in left or not reached & to_come:
                    fails.append(mass)
                else:
                    others = to_come & ~reached
                    kept = reached & to_come, *[rows[row_of[node]] & others for node in frontier]
                    layer[risk_marks & ~own_mark | more, left, kept].append(mass)
    budget.used("nodes", states)
    if not (fails and works):
        return Bounds.certain(works=bool(works))
    return Bounds.exactly(fails=fsum(fails), works=fsum(works), roundings=ROUNDINGS_PER_STEP * len(steps) + 1)


def _steps(network: Network) -> tuple[list[_TinyStep], int]:
    """The components in the order of a search from the source, and the set of the targets."""
    order = [network.terminals[0]]
    for node in order:
        others = (link.head if link.tail == node else link.tail for link in network.links if node in link[1:3])
        order += [other for other in dict.fromkeys(others) if other not in order]
    entrance = {node: SOURCE * 4**place for place, node in enumerate(order)}
    exit_of = entrance | {node.id: 2 * entrance[node.id] for node in network.nodes if node.id in entrance}
    steps = [
        _TinyStep([(entrance[node.id], exit_of[node.id])], node.states.probabilities, 1 << number)
        for number, node in enumerate(network.nodes, len(network.links))
        if node.id in entrance
    ]
    for number, (_, tail, head, directed, _, states) in enumerate(network.links):
        if tail in entrance:
            ways = [(tail, head)] if directed else [(tail, head), (head, tail)]
            arcs = [(exit_of[start], entrance[end]) for start, end in ways]
            steps.append(_TinyStep(arcs, states.probabilities, 1 << number))
    steps.sort(key=lambda step: (max(map(max, step.arcs)), min(map(min, step.arcs))))
    for risk, numbers in zip(network.risks, network.risk_members, strict=True):
        if places := [place for place, step in enumerate(steps) if step.own_mark.bit_length() - 1 in numbers]:
            steps.insert(places[0], _TinyStep([], risk.states.probabilities, 0, sum(steps[n].own_mark for n in places)))
    out_of_reach = SOURCE * 4 ** len(order)
    return steps, sum({exit_of.get(terminal, out_of_reach) for terminal in network.terminals[1:]})
