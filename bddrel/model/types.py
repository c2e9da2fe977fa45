"""The three kinds of model. Each is validated once, when it is built, and never changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.text import counted

# A law as the model file states it, with its numbers as Decimals: {"failure_rate": Decimal("1e-7")}.
Law = Mapping[str, Any]


class DefaultedLaw(dict[str, Any]):
    """A law that came from `defaults`. `own` is what the component itself gave: at most a capacity and a length."""

    own: Law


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


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """What all kinds of model share."""

    name: str = ""
    mission_time: Decimal | None = None
    max_unreliability: Decimal | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)
    defaults: Law = field(default_factory=dict, compare=False)  # already applied to the components

    def facts(self) -> list[str]:
        """The model's size and its question, in a few words each."""
        return []

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{type(self).__name__}{name}: {', '.join(self.facts())}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Network(Model):
    """Works when the first terminal reaches all the others or, with a demand, can send that much to the second."""

    node_ids: tuple[str, ...]
    links: tuple[Link, ...]
    nodes: tuple[Component, ...] = ()  # the others are perfect
    terminals: tuple[str, ...]  # distinct, and spelled out for `terminals: all`
    demand: Decimal | None = None
    max_demand: Decimal | None = None

    @property
    def components(self) -> tuple[Link | Component, ...]:
        """The links, then the nodes that have a law. Engines number components in this order."""
        return self.links + self.nodes

    def facts(self) -> list[str]:
        source, target, *others = self.terminals
        return [
            counted(len(self.node_ids), "node"),
            counted(len(self.links), "link"),
            counted(len(self.terminals), "terminal") if others else f"from {source!r} to {target!r}",
            *_settings(demand=self.demand, max_demand=self.max_demand),
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class PointsModel(Model):
    """Works at or above some lower point and at or below some upper point, and when no mincut is all down.

    Points are capacities, one for each component. A list that is None asks nothing.
    """

    components: tuple[Component, ...]
    lower_points: tuple[tuple[Decimal, ...], ...] | None = None
    upper_points: tuple[tuple[Decimal, ...], ...] | None = None
    minpaths: tuple[tuple[str, ...], ...] | None = None
    mincuts: tuple[tuple[str, ...], ...] | None = None

    def facts(self) -> list[str]:
        lists = {
            "component": self.components,
            "lower point": self.lower_points,
            "upper point": self.upper_points,
            "minpath": self.minpaths,
            "mincut": self.mincuts,
        }
        return [counted(len(items), noun) for noun, items in lists.items() if items is not None]


@dataclass(frozen=True, kw_only=True, repr=False)
class Project(Model):
    """Works when it is finished by the deadline and within the budget."""

    activities: tuple[Activity, ...]
    deadline: Decimal | None = None
    budget: Decimal | None = None

    def facts(self) -> list[str]:
        activities = counted(len(self.activities), "activity", "activities")
        return [activities, *_settings(deadline=self.deadline, budget=self.budget)]


def _settings(**values: Decimal | None) -> list[str]:
    return [f"{key} {value:f}" for key, value in values.items() if value is not None]
