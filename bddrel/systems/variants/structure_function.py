"""A model's structure function, for the analyses that count states: points, failing sets and BDDs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bddrel.core.budget import Budget
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.hidden import HiddenComponents
from bddrel.engines.selection.likeliest import PointSearch
from bddrel.model.base import Model
from bddrel.model.variants import lawless_nodes
from bddrel.scheduler.contract import SMALL_MODEL
from bddrel.systems.variants.common_structure import CommonStructure

if TYPE_CHECKING:
    from bddrel.engines.flows.ranked_cuts import RankedCuts, WantedCuts


class StructureFunction:
    """The states in which a model works, over the components that the user can see fail.

    These analyses count a state even if it cannot occur. So this leaves out each node that has no law, and is a
    component only because a shared risk or a common cause names it.
    """

    def __init__(self, model: Model) -> None:
        self._common, self.is_coherent = CommonStructure(model), not model.non_coherence()
        nodes, parts = lawless_nodes(model), self._common.components
        hidden = [number for number, part in enumerate(parts) if part.id in nodes] if nodes else []
        self._hidden = HiddenComponents(hidden) if hidden else None
        self._hidden_states = [len(parts[number].states.capacities) - 1 for number in hidden]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "structure"}

    @cached_property
    def structure(self) -> Structure:
        """The components and their states."""
        return _without(self._hidden, self._common.structure) if self._hidden else self._common.structure

    @property
    def is_small(self) -> bool:
        """Whether its diagram may well be built before a worker process could start."""
        return len(self.structure.ids) <= SMALL_MODEL

    def check_has_points(self) -> None:
        """Check that boundary points describe this function. Raises ModelError if they do not."""
        self._common.system.check_has_points()

    def works(self, states: Sequence[int]) -> bool:
        """Whether the model works with each component in this state of `structure`."""
        whole = self._hidden.padded(states, self._hidden_states).tolist() if self._hidden else states
        return self._common.system.works(whole)

    def bdd(self, budget: Budget) -> SystemBdd:
        """The BDD, which is true where the model works. Raises MemoryError if it does not fit."""
        whole = self._common.system.bdd(budget)
        return self._hidden.visible_bdd(whole, self.structure.distributions, budget) if self._hidden else whole

    def family(self, side: Side, most_members: int | None, budget: Budget) -> Family:
        """All the boundary points of one side. Raises MemoryError if their diagram does not fit."""
        return Family(self.bdd(budget), self.structure, side, budget, most_members, is_coherent=self.is_coherent)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        """A search for the boundary points of one side."""
        whole = self._common.system.point_search(side, budget)
        return self._hidden.point_search(whole) if self._hidden else whole

    @property
    def can_rank_cuts(self) -> bool:
        """Whether `ranked_cuts` applies."""
        return self._common.can_rank_cuts

    def ranked_cuts(self, wanted: "WantedCuts", budget: Budget) -> "RankedCuts":
        """The likeliest upper points, as far as a search proves them within the budget."""
        from bddrel.engines.flows.ranked_cuts import ranked_cuts

        scenarios, numbers = self._common.cut_networks(), {name: n for n, name in enumerate(self.structure.ids)}
        ids = [part.id for part in scenarios[0][1].components]
        found = ranked_cuts(scenarios, wanted._replace(perfect=set(ids) - numbers.keys()), budget)
        return found._replace(points=[tuple((numbers[ids[n]], state) for n, state in own) for own in found.points])


def _without(hidden: HiddenComponents, whole: Structure) -> Structure:
    ids, states = tuple(hidden.visible(whole.ids)), tuple(hidden.visible(whole.states))
    cases = tuple((weight, _without(hidden, case)) for weight, case in whole.cases)
    return replace(whole, ids=ids, states=states, cases=cases)
