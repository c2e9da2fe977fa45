"""What models are made of."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.model.laws import Behaviour, Law, as_laws
from bddrel.model.laws.states import States


class FrozenLaw(NamedTuple):
    """A law that a file gave as fixed probabilities: how it behaves, and the time at which it was taken."""

    behaviour: Behaviour
    time: Decimal | None = None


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


def first_with_each_law(owners: Iterable[Any]) -> Iterable[Any]:
    """Of the components or risks that share a law object, only the first."""
    firsts: dict[int, Any] = {}
    for owner in owners:
        firsts.setdefault(id(owner.law), owner)
    return with_law_objects(list(firsts.values()))


def with_law_objects(parts: Sequence[Any]) -> Sequence[Any]:
    """These links or components, with a `Law` in place of each plain dict that a caller gave as a law."""
    given = [part.law for part in parts]
    if (laws := as_laws(given)) is given:
        return parts
    return [part._replace(law=law) for part, law in zip(parts, laws, strict=True)]


class Outcome(NamedTuple):
    duration: Decimal
    cost: Decimal
    probability: float  # as accurate as those of `States`
    stated_probability: Decimal  # before any normalising


class Activity(NamedTuple):
    id: str
    after: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
