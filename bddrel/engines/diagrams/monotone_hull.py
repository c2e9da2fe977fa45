"""The monotone function that has the same minimal cut sets, or minimal path sets, as a non-coherent system."""

import operator

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten
from bddrel.engines.diagrams.vectors import Side


def monotone_hull(bdd: SystemBdd, side: Side, budget: Budget) -> Pausable[SystemBdd]:
    """The hull of a binary system's BDD. Raises MemoryError if it does not fit.

    For UPPER, it fails when some subset of the failures, with all else up, fails the system. For LOWER, it works when
    some subset of the working components, with all else down, makes the system work.
    """
    manager = BddManager(bdd.encoding, budget.memory)
    dd, nodes = manager.dd, [manager.dd.false, manager.dd.true]
    for _, level, low, high in bdd.rows():
        down, up = nodes[low], nodes[high]
        if side is Side.UPPER:
            down = yield from manager.apply(operator.and_, down, up)
        else:
            up = yield from manager.apply(operator.or_, down, up)
        nodes.append((yield from manager.apply(dd.ite, dd.var(bdd.encoding.variables[level].name), up, down)))
    return (yield from flatten(manager, nodes[bdd.root]))
