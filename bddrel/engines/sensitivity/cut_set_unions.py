"""For each component, the probability that some minimal cut set which holds it has occurred."""

import operator
from collections.abc import Iterator, Sequence

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.interval import ZERO, Interval
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import flatten
from bddrel.engines.diagrams.vectors import Side


def sums_over_cut_sets(family: Family, budget: Budget) -> list[Interval]:
    """For each component, bounds from the sum of the probabilities of its cut sets."""
    chances = [family.structure.chance(Side.UPPER, component, state - 1) for _, component, state in family.variables]
    below, above, sums = np.zeros(len(family.sets)), np.zeros(len(family.sets)), [0.0] * len(family.structure.ids)
    below[1] = above[family.root] = 1.0
    layers, members = list(family.layers(budget)), set[int]()
    with np.errstate(over="ignore", invalid="ignore", under="raise"):
        try:
            for nodes, level, low, high in layers:
                below[nodes] = below[low] + chances[level] * below[high]
            for nodes, level, low, high in reversed(layers):
                np.add.at(above, low, above[nodes])
                np.add.at(above, high, taken := above[nodes] * chances[level])
                sums[component := family.variables[level].component] += float((taken * below[high]).sum())
                members.add(component)
        except FloatingPointError:  # what underflows might be multiplied by a huge sum
            return [Interval(0.0, 1.0)] * len(sums)
    roundings = 2 * len(family.sets) + 8 * len(chances)
    return [
        Interval(0.0, Interval.around(total, roundings).upper if total < 1 else 1.0) if component in members else ZERO
        for component, total in enumerate(sums)
    ]


def unions_of_cut_sets(
    family: Family, encoding: Encoding, components: Sequence[int], budget: Budget
) -> Iterator[tuple[int, Interval]]:
    """Each of these components in turn, with its exact probability. Raises OutOfTimeError and MemoryError.

    `encoding` must have the family's variables.
    """
    manager = BddManager(encoding, budget.memory)
    true, rows = manager.dd.true, family.sets.tolist()
    # The state at which each level's member of a cut set does not occur. Like all diagrams, these are true on success.
    spared = [manager.branch(component, state, true, manager.dd.false) for _, component, state in family.variables]
    none_occurs = {0: true, 1: manager.dd.false}  # for each node, of its sets

    def joined(level: int, low: DdFunction, high: DdFunction) -> DdFunction:
        return low & (spared[level] | high)

    def of_all_sets() -> Pausable[None]:
        for node, (level, low, high) in enumerate(rows[2:], 2):
            none_occurs[node] = yield from manager.apply(joined, level, none_occurs[low], none_occurs[high])

    def of_sets_with(component: int) -> Pausable[Interval]:
        own: dict[int, DdFunction] = {}  # where no set below a node holds the component, that is true
        for node, (level, low, high) in enumerate(rows[2:], 2):
            if family.variables[level].component == component:
                own[node] = yield from manager.apply(joined, level, own.get(low, true), none_occurs[high])
            elif high in own:
                own[node] = yield from manager.apply(joined, level, own.get(low, true), own[high])
            elif low in own:
                own[node] = own[low]
        root = yield from manager.build(operator.and_, true, own.get(family.root, true))
        return (yield from (yield from flatten(manager, root)).bounds(budget)).unreliability

    finish(of_all_sets(), budget)
    for component in components:
        yield component, finish(of_sets_with(component), budget)
