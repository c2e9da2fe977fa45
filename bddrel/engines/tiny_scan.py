"""An exact scan in plain Python, for a binary network that is answered sooner than NumPy could load.

Nodes are bits. One that can fail is two, with an arc from its entrance to its exit. A state is a row of bits for what
the source reaches, and then a row for what each frontier node reaches besides. See docs/methods/frontier.md.
"""

from collections import defaultdict
from math import fsum
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.model.network import Network

MOST_COMPONENTS, MOST_STATES = 60, 8000  # some hundredths of a second
ROUNDINGS_PER_STEP = 4  # two in the probability, a product and a sum


class _Step(NamedTuple):
    arcs: list[tuple[int, int]]  # what the component adds when it is up
    chances: tuple[float, ...]  # of down and of up


def tiny_scan(network: Network) -> Bounds | None:
    """None if the network is not binary, or not tiny after all."""
    if network.demand is not None or len(network.links) + len(network.nodes) > MOST_COMPONENTS:
        return None
    steps, source, targets = _steps(network)
    frontier: list[int] = []
    layer: dict[tuple[int, ...], list[float]] = {(source,): [1.0]}
    fails: list[float] = []
    works: list[float] = []
    states = 0
    for index, (arcs, chances) in enumerate(steps):
        if (states := states + len(layer)) > MOST_STATES:
            return None
        entering = sorted({node for arc in arcs for node in arc}.difference(frontier))
        row_of = {node: row for row, node in enumerate(frontier + entering, 1)}
        to_come = sum({node for step in steps[index + 1 :] for arc in step.arcs for node in arc})
        frontier = [node for node in row_of if node & to_come]
        parents, layer = layer, defaultdict(list)
        for state, masses in parents.items():
            down = up = [*state, *entering]
            for tail, head in arcs:
                up = [row | up[row_of[head]] if row & tail else row for row in up]
            for rows, chance in zip((down, up), chances, strict=True):
                if not chance:
                    continue
                mass, reached = fsum(masses) * chance, rows[0] & (to_come | targets)
                if reached & targets == targets:
                    works.append(mass)
                elif not reached & to_come:
                    fails.append(mass)
                else:
                    wanted = (to_come | targets) & ~reached
                    layer[reached, *[rows[row_of[node]] & wanted for node in frontier]].append(mass)
    if not (fails and works):
        return Bounds.certain(works=bool(works))
    return Bounds.exactly(fails=fsum(fails), works=fsum(works), roundings=ROUNDINGS_PER_STEP * len(steps) + 1)


def _steps(network: Network) -> tuple[list[_Step], int, int]:
    """The components in the order of a search from the source, the source's bit, and the targets' bits."""
    order = [network.terminals[0]]
    for node in order:
        others = (link.head if link.tail == node else link.tail for link in network.links if node in link[1:3])
        order += [other for other in dict.fromkeys(others) if other not in order]
    entrance = {node: 4**place for place, node in enumerate(order)}
    exit_of = entrance | {node.id: 2 * entrance[node.id] for node in network.nodes if node.id in entrance}
    steps = [
        _Step([(entrance[node.id], exit_of[node.id])], node.states.probabilities)
        for node in network.nodes
        if node.id in entrance
    ]
    for _, tail, head, directed, _, states in network.links:
        if tail in entrance:
            ways = [(tail, head)] if directed else [(tail, head), (head, tail)]
            steps.append(_Step([(exit_of[start], entrance[end]) for start, end in ways], states.probabilities))
    steps.sort(key=lambda step: (max(map(max, step.arcs)), min(map(min, step.arcs))))
    out_of_reach = 4 ** len(order)
    return steps, 1, sum({exit_of.get(terminal, out_of_reach) for terminal in network.terminals[1:]})
