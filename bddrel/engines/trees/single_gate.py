"""One gate over independent inputs needs no diagram. Most modules are that."""

from collections.abc import Sequence
from math import fsum

from bddrel.core.pacing import Pausable
from bddrel.engines.trees.logic import ALL, ODD, Chances, Logic

ROUNDINGS_PER_INPUT = 3


class SingleGate:
    """A module of one gate as an `Evaluable`, by a recurrence over its inputs."""

    def __init__(self, logic: Logic) -> None:
        self._need, self._inputs = logic.gates[-1]
        self.roundings = ROUNDINGS_PER_INPUT * len(self._inputs)
        self.work: dict[str, int] = {}

    @staticmethod
    def suits(logic: Logic) -> bool:
        """Whether a module has one gate, with each variable as an input once."""
        return len(logic.gates) == logic.first_gate + 1 == len(logic.gates[-1][1]) + 2

    def evaluate(self, chances: Sequence[Chances]) -> Pausable[Chances]:
        inputs = [(chances[each >> 1][each & 1], chances[each >> 1][~each & 1]) for each in self._inputs]
        if self._need == ALL:
            fails, holds = 0.0, 1.0
            for false, true in inputs:
                fails, holds = fails + holds * false, holds * true
            return fails, holds
        if self._need == ODD:
            even, odd = 1.0, 0.0
            for false, true in inputs:
                even, odd = even * false + odd * true, even * true + odd * false
            return even, odd
        return (yield from _vote(self._need, inputs))


def _vote(need: int, inputs: list[Chances]) -> Pausable[Chances]:
    masses, fewest = [1.0], 0  # of each number of true inputs so far that leaves it open, from the fewest up
    missed, reached = [], []
    for seen, (false, true) in enumerate(inputs, 1):
        masses = [same * false + fewer * true for same, fewer in zip([*masses, 0.0], [0.0, *masses], strict=True)]
        if fewest + len(masses) > need:
            reached.append(masses.pop())
        if fewest + len(inputs) - seen < need:
            missed.append(masses.pop(0))
            fewest += 1
        yield
    return fsum(missed), fsum(reached)
