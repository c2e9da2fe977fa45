"""Putting shared risks into any system's diagram."""

from collections.abc import Sequence
from functools import cache

from bddrel.core.budget import Budget
from bddrel.core.pacing import Work
from bddrel.engines.diagrams.array_bdd import ArrayBdd, flatten, unflatten
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager, Function
from bddrel.engines.diagrams.vectors import Distributions


def under_risks(
    flat: ArrayBdd,
    distributions: Distributions,
    meanings: Sequence[Sequence[int]],
    risks: Sequence[Sequence[int]],
    budget: Budget,
) -> Work[ArrayBdd]:
    """The diagram over `distributions`, in which a component is in the state 0 of `flat` if one of its `risks` occurs.

    Risks are components too. `meanings` has the state in `flat` for each state of each: for a risk, 0 if it occurs.
    """
    order = dict.fromkeys(other for member in flat.encoding.first_level for other in (*risks[member], member))
    space = BddManager(Encoding(distributions, order), budget.memory)
    true, false = space.manager.true, space.manager.false

    def at_least(component: int, state: int) -> Function:
        least = next((own for own, meaning in enumerate(meanings[component]) if meaning >= state), None)
        return false if least is None else space.branch(component, least, true, false)

    @cache
    def test(level: int) -> Function:
        _, component, state = flat.encoding.variables[level]
        holds = at_least(component, state)
        for risk in reversed(risks[component]):
            holds &= at_least(risk, 1)
        return holds

    try:
        return (yield from flatten(space, (yield from unflatten(space, flat, test))))
    finally:
        test.cache_clear()
