"""Single points of failure: what fails a system alone, while all else is in its best state.

See docs/methods/single-failures.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.cuts import can_set_up
from bddrel.systems import System


class SingleFailure(NamedTuple):
    component: int
    state: int  # the highest in which it fails the system
    probability: float  # of the states in which it does


class SingleFailures(NamedTuple):
    found: Sequence[SingleFailure]  # the likeliest first
    complete: bool
    works_at_best: bool = True


def single_failures(system: System, budget: Budget) -> SingleFailures:
    """Only states that can occur count, so what never fails is none, and what is always down stays down."""
    if not can_set_up(1.5 * len(system.components), budget):
        return SingleFailures([], complete=False)
    search = _Search(system, budget)
    if not system.works(search.best):
        return SingleFailures([], complete=True, works_at_best=False)
    try:
        search.run()
        complete = True
    except OutOfTimeError:
        complete = False
    return SingleFailures(sorted(search.found, key=lambda each: (-each.probability, each.component)), complete)


class _Search:
    def __init__(self, system: System, budget: Budget) -> None:
        self.system, self.budget, self.structure = system, budget, system.structure
        chances = (states.probabilities for states in self.structure.states)
        self.possible = [[state for state, chance in enumerate(own) if chance] for own in chances]
        self.best = [own[-1] for own in self.possible]
        self.found: list[SingleFailure] = []

    def run(self) -> None:
        fallible = [component for component, own in enumerate(self.possible) if own[1:]]
        known = self.system.single_points_of_failure(self.best, self.budget)
        sure = [component for component in fallible if known[component] and self.possible[component][0] == 0]
        for component in sure:
            self._add(component)
        suspects = sorted({component for component in fallible if known[component] is not False}.difference(sure))
        for group in [[component] for component in suspects] if self.system.non_coherence else [suspects]:
            self._sift(group)

    def _sift(self, group: list[int]) -> None:
        """A monotone system that survives a group's failure survives each one's. Neighbours part first."""
        if group and self._fails({component: self.possible[component][0] for component in group}):
            if group[1:]:
                self._sift(group[::2])
                self._sift(group[1::2])
            else:
                self._add(group[0])

    def _add(self, component: int) -> None:
        """One whose lowest state is fatal."""
        states = self.possible[component]
        failing, working = 0, len(states) - 1
        while working - failing > 1:
            middle = (failing + working) // 2
            failing, working = (middle, working) if self._fails({component: states[middle]}) else (failing, middle)
        state = states[failing]
        self.found.append(SingleFailure(component, state, self.structure.chance(Side.UPPER, component, state)))

    def _fails(self, changes: dict[int, int]) -> bool:
        self.budget.check()
        states = self.best.copy()
        for component, state in changes.items():
            states[component] = state
        return not self.system.works(states)
