"""A circuit's BDD, which says which signal each level tests."""

from collections.abc import Sequence
from typing import NamedTuple

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import ROUNDINGS_PER_LEVEL, ArrayBdd
from bddrel.engines.trees.logic import Chances


class CircuitBdd(NamedTuple):
    """A circuit as an `Evaluable`. A signal that is true has failed, so it is "down" or "fails" in the `nodes`."""

    order: Sequence[int]  # the variable of each level
    nodes: ArrayBdd

    @property
    def roundings(self) -> int:
        return ROUNDINGS_PER_LEVEL * len(self.order)

    @property
    def work(self) -> dict[str, int]:
        return {"nodes": len(self.nodes) - 2}

    def by_level(self, chances: Sequence[Chances]) -> tuple[list[float], list[float]]:
        """The probabilities that each level's variable is down, and that it is up."""
        return [chances[variable][1] for variable in self.order], [chances[variable][0] for variable in self.order]

    def evaluate(self, chances: Sequence[Chances]) -> Pausable[Chances]:
        fails, works = yield from self.nodes.probabilities(*self.by_level(chances))
        return works, fails

    def renumbered(self, components: Sequence[int]) -> "CircuitBdd":
        """A copy with the model's own numbers in `order`. `components` has those of the signals from 1 on."""
        return self._replace(order=[components[signal - 1] for signal in self.order])
