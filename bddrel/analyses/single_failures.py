"""Single points of failure: what fails a system alone, while all else is in its best state.

See docs/methods/single-failures.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.cuts import can_set_up
from bddrel.systems.variants.common_structure import CommonStructure


class SingleFailure(NamedTuple):
    """A component that fails the system alone."""

    component: int
    state: int  # the highest in which it fails the system
    probability: float  # of the states in which it does


class SingleFailures(NamedTuple):
    """The single points of failure that a search found, and whether it considered every component."""

    found: Sequence[SingleFailure]  # the likeliest first
    complete: bool
    works_at_best: bool = True


def single_failures(common: CommonStructure, budget: Budget) -> SingleFailures:
    """The single points of failure of a model, as far as the budget allows.

    Only states that can occur count. So a perfect component is never listed, and one that is always down stays down.
    """
    if not can_set_up(1.5 * len(common.components), budget):
        return SingleFailures([], complete=False)
    search = _SingleFailureSearch(common, budget)
    if not common.system.works(search.best):
        return SingleFailures([], complete=True, works_at_best=False)
    try:
        search.run()
        complete = True
    except OutOfTimeError:
        complete = False
    return SingleFailures(sorted(search.found, key=lambda each: (-each.probability, each.component)), complete)


class _SingleFailureSearch:
    """The search. It takes the kind's own quick answers first, and then tests the components that those leave open."""

    def __init__(self, common: CommonStructure, budget: Budget) -> None:
        self.system, self.budget, self.structure = common.system, budget, common.structure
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
        for group in [[component] for component in suspects] if self.system.model.non_coherence() else [suspects]:
            self._bisect(group)

    def _bisect(self, group: list[int]) -> None:
        """Find the single points of failure in a group by halving it.

        A monotone system that survives the failure of the whole group survives that of each member. Neighbours are
        likely to fail the system together, so they go to different halves.
        """
        if group and self._fails({component: self.possible[component][0] for component in group}):
            if group[1:]:
                self._bisect(group[::2])
                self._bisect(group[1::2])
            else:
                self._add(group[0])

    def _add(self, component: int) -> None:
        """Record a component whose lowest state fails the system, with the highest state that does so."""
        states = self.possible[component]
        failing, working = 0, len(states) - 1
        while working - failing > 1:
            middle = (failing + working) // 2
            failing, working = (middle, working) if self._fails({component: states[middle]}) else (failing, middle)
        state = states[failing]
        self.found.append(SingleFailure(component, state, self.structure.chance(Side.UPPER, component, state)))

    def _fails(self, changes: dict[int, int]) -> bool:
        """Whether the system fails with these components in these states, and all others at their best."""
        self.budget.check()
        states = self.best.copy()
        for component, state in changes.items():
            states[component] = state
        return not self.system.works(states)
