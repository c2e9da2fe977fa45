"""The records that models are made of: links, components and activities."""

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
    """A link of a network, from its `tail` to its `head`, with its law and the states that the law gives."""

    id: str
    tail: str
    head: str
    directed: bool
    law: Law
    states: States


class Component(NamedTuple):
    """A basic event, a block, a component of a points model, or a node that has a law.

    In a flow network, a node whose law gives no capacity has `Decimal("Infinity")` when it is up.
    """

    id: str
    law: Law
    states: States


def first_with_each_law(owners: Iterable[Any]) -> Iterable[Any]:
    """For each law object among these components or risks, the first of them that has it."""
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
    """One way in which an activity of a project can turn out."""

    duration: Decimal
    cost: Decimal
    probability: float  # as accurate as those of `States`
    stated_probability: Decimal  # before any normalising


class Activity(NamedTuple):
    """An activity of a project, which starts when all those in `after` are finished."""

    id: str
    after: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
