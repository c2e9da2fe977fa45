"""Multistate components as independent Boolean variables.

A component with k states has k − 1 variables on adjacent levels, and its state is the number of them that are true
before the first false one. So "state ≥ j" is the conjunction of the first j, and the j-th is true with probability
P(state ≥ j | state ≥ j − 1).
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bddrel.engines.diagrams.vectors import Distributions, Point, Side, tails


class StateVariable(NamedTuple):
    """A BDD variable. It and the component's earlier ones are all true when that is in `state` or a better one."""

    name: str
    component: int
    state: int


class Encoding:
    """Variables for the components in `order`, from the top level down. `down` and `up` are their probabilities."""

    def __init__(self, distributions: Distributions, order: Iterable[int]) -> None:
        self.distributions = distributions
        self.variables: list[StateVariable] = []
        self.first_level: dict[int, int] = {}
        chances: list[tuple[float, float]] = []
        for component in order:
            distribution = distributions.probabilities[component]
            self.first_level[component] = len(self.variables)
            self.variables += [StateVariable(f"x{component}_{j}", component, j) for j in range(1, len(distribution))]
            chances += _conditionals(distribution)
        self.down, self.up = np.array(chances, float).reshape(-1, 2).T.copy()
        self._components = np.array([variable.component for variable in self.variables], np.intp)
        self._states = np.array([variable.state for variable in self.variables], np.int32)
        self.left_out = distributions.best > 0
        self.left_out[self._components] = False

    @property
    def roundings(self) -> int:
        """The most roundings in a probability that is computed by Shannon's expansion over these variables.

        A path tests the first few variables of a component, whose quotients telescope to one sum of its
        probabilities. That leaves a division, a product and a sum for each variable.
        """
        return self.distributions.roundings + len(self.first_level) + 3 * len(self.variables)

    def holds(self, point: Point) -> bool:
        """Whether all of the point's components have variables."""
        return all(component in self.first_level for component, _ in point)

    def given(self, side: Side, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """`down` and `up`, on the condition that `point` covers the state."""
        down, up = self.down.copy(), self.up.copy()
        for component, state in point:
            if side is Side.LOWER:
                chances = [(0.0, 1.0)] * state
            else:
                distribution = self.distributions.probabilities[component]
                chances = [
                    *_conditionals(distribution[: state + 1], tails(distribution)[Side.UPPER][state]),
                    (1.0, 0.0),
                ]
            for level, pair in enumerate(chances, self.first_level[component]):
                down[level], up[level] = pair
        return down, up

    def decode(self, truth: np.ndarray) -> np.ndarray:
        """The state vector for these values of the variables. Components without variables are at their best."""
        vector = self.distributions.best.copy()
        false = ~truth
        np.minimum.at(vector, self._components[false], self._states[false] - 1)
        return vector


@lru_cache(maxsize=2**14)
def _conditionals(distribution: tuple[float, ...], total: float = 1.0) -> list[tuple[float, float]]:
    """For each of a component's variables, the probabilities of false and true, if the earlier ones are true."""
    at_least = [total, *tails(distribution)[Side.LOWER][1:]]
    reached = [chance or 1.0 for chance in at_least]  # a variable that no possible state reaches may have any chances
    return [(distribution[j] / reached[j], at_least[j + 1] / reached[j]) for j in range(len(distribution) - 1)]
