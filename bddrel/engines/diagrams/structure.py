"""A model's components and states as boundary points see them: every state that it lists, however unlikely."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TypeVar, cast

from bddrel.core.errors import ModelError
from bddrel.engines.diagrams.vectors import Distributions, Point, Side, tails
from bddrel.model.types import Component, Link, States

P = TypeVar("P", bound=Link | Component)

TINY_PROBABILITY = 1e-300  # in place of 0, where an engine would take the state away


@dataclass(frozen=True)
class Structure:
    """A system's components and their states, numbered by ascending capacity, or for an activity by duration."""

    ids: tuple[str, ...]
    states: tuple[States, ...]
    binary: bool  # a point is a set of ids
    two_sided: bool  # the model can fail by too much, so its upper points are the largest states that work
    varied_by: str = ""  # `ranges` or `scenarios`: its components are not independent with just these probabilities
    cases: tuple[tuple[float, "Structure"], ...] = ()  # the scenarios, each with its probability
    phases: tuple[str, ...] = ()  # of a mission
    timed: frozenset[str] = frozenset()  # the ids of those whose capacity is the number of phases that they last

    @cached_property
    def distributions(self) -> Distributions:
        """The states' probabilities, with a tiny one in place of 0. They may steer a search, but give no bound."""
        return Distributions((_all_possible(states).probabilities for states in self.states), 0)

    def is_capped_by(self, side: Side) -> bool:
        """Whether this side's points mark where there is too much. Other points mark where there is enough."""
        return self.two_sided and side is Side.UPPER

    def chance(self, side: Side, component: int, state: int) -> float:
        """The probability of this state or a higher one (LOWER), or of this state or a lower one (UPPER)."""
        return min(1.0, tails(self.states[component].probabilities)[side][state])

    def probability(self, side: Side, point: Point) -> float:
        """The probability of the states that a point covers. Its factors are sorted, so that ties come out equal."""
        if self.cases:
            return math.fsum(weight * case.probability(side, point) for weight, case in self.cases)
        return math.prod(sorted(self.chance(side, *pair) for pair in point), start=1.0)

    def timing(self, side: Side, name: str, capacity: Decimal) -> str | None:
        """What a point asks of a `timed` component, in words. None for any other component."""
        if name not in self.timed:
            return None
        if side is Side.LOWER:
            return f"{name} up through {self.phases[int(capacity) - 1]}"
        return f"{name} down by {self.phases[int(capacity)]}"

    def condition(self, side: Side, component: int, state: int) -> str:
        """What a point asks of a component, in words that begin with its id."""
        name, capacity = self.ids[component], self.states[component].capacities[state]
        if self.binary:
            return name
        return self.timing(side, name, capacity) or f"{name} {'>=' if side is Side.LOWER else '<='} {capacity:f}"

    def require_plain(self, wanted: str) -> None:
        if self.varied_by:
            cause = f"{wanted} has one probability for each state, and so cannot hold the model's {self.varied_by}"
            raise ModelError("model", cause)

    def vector(self, side: Side, point: Point) -> list[Decimal]:
        """Every component's capacity at a point."""
        capacities = [states.capacities[0 if side is Side.LOWER else -1] for states in self.states]
        for component, state in point:
            capacities[component] = self.states[component].capacities[state]
        return capacities


def with_every_state(parts: Iterable[P]) -> tuple[P, ...]:
    """The same parts with a tiny probability in place of each 0, so that no engine drops a state."""
    return tuple(
        part if all(part.states.probabilities) else cast(P, part._replace(states=_all_possible(part.states)))
        for part in parts
    )


def _all_possible(states: States) -> States:
    return States(states.capacities, tuple(max(p, TINY_PROBABILITY) for p in states.probabilities))
