"""What models are made of."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

# A law as the model file states it, with its numbers as Decimals: {"failure_rate": Decimal("1e-7")}.
Law = Mapping[str, Any]


class DefaultedLaw(dict[str, Any]):
    """A law that came from `defaults`. `own` is what the component itself gave: such as a capacity or a length."""

    own: Law


class LawByLength(dict[str, Any]):
    """A component's own law, whose rate is a product. `own` has the two factors, so that either can be changed."""

    own: Law


class FrozenLaw(NamedTuple):
    """What some fixed probabilities stand for, as their file told: a law's name, and the time that it was taken at."""

    name: str
    time: Decimal | None = None


class States(NamedTuple):
    """What a law comes to: ascending capacities, and the probability of each.

    A binary law has two, down and up. A probability is within two roundings of the true value, or is the
    smallest double when the true value underflows; it is 0.0 only for a state that cannot occur.
    """

    capacities: tuple[Decimal, ...]
    probabilities: tuple[float, ...]


class Link(NamedTuple):
    id: str
    tail: str
    head: str
    directed: bool
    law: Law
    states: States


class Component(NamedTuple):
    """A node that has a law, or a component of a points model.

    In a flow network, a node whose law gives no capacity has `Decimal("Infinity")` when it is up.
    """

    id: str
    law: Law
    states: States


class Outcome(NamedTuple):
    duration: Decimal
    cost: Decimal
    probability: float  # as accurate as those of `States`
    stated_probability: Decimal  # before any normalising


class Activity(NamedTuple):
    id: str
    after: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
