"""Putting shared risks into any system's diagram."""

from collections.abc import Sequence
from functools import cache

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten, unflatten
from bddrel.engines.diagrams.vectors import Distributions


def under_risks(
    bdd: SystemBdd,
    distributions: Distributions,
    meanings: Sequence[Sequence[int]],
    risks: Sequence[Sequence[int]],
    budget: Budget,
) -> Pausable[SystemBdd]:
    """The diagram over `distributions`, in which a component is in the state 0 of `bdd` if one of its `risks` occurs.

    Risks are components too. `meanings` has the state in `bdd` for each state of each: for a risk, 0 if it occurs.
    """
    order = dict.fromkeys(other for member in bdd.encoding.first_level for other in (*risks[member], member))
    manager = BddManager(Encoding(distributions, order), budget.memory)
    true, false = manager.dd.true, manager.dd.false

    def at_least(component: int, state: int) -> DdFunction:
        least = next((own for own, meaning in enumerate(meanings[component]) if meaning >= state), None)
        return false if least is None else manager.branch(component, least, true, false)

    @cache
    def test(level: int) -> DdFunction:
        _, component, state = bdd.encoding.variables[level]
        holds = at_least(component, state)
        for risk in reversed(risks[component]):
            holds &= at_least(risk, 1)
        return holds

    try:
        return (yield from flatten(manager, (yield from unflatten(manager, bdd, test))))
    finally:
        test.cache_clear()
