"""A model's components and states as boundary points see them: every state that it lists, however unlikely."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from math import fsum
from typing import TypeVar

from bddrel.errors import ModelError
from bddrel.model.types import Activity, Component, Link, Model, Network, Outcome, PointsModel, Project, States
from bddrel.model.values import EXACT
from bddrel.network.graph import capacity_unit
from bddrel.pointsets.states import Laws, Point, Side, tails
from bddrel.text import shown

Part = TypeVar("Part", Link, Component)

STAND_IN = 1e-300  # for a probability of 0, where an engine would take the state away


@dataclass(frozen=True)
class Structure:
    """A component's states are numbered by ascending capacity, and an activity's by ascending duration."""

    ids: tuple[str, ...]
    states: tuple[States, ...]
    binary: bool  # a point is a set of ids
    two_sided: bool  # the model can fail by too much, so its upper points are the largest states that work

    @cached_property
    def laws(self) -> Laws:
        """For steering only."""
        return Laws((_all_possible(states).probabilities for states in self.states), 0)

    def chance(self, side: Side, component: int, state: int) -> float:
        """Of this state or a higher one (LOWER), or of this state or a lower one (UPPER)."""
        return min(1.0, tails(self.states[component].probabilities)[side][state])

    def vector(self, side: Side, point: Point) -> list[Decimal]:
        capacities = [states.capacities[0 if side is Side.LOWER else -1] for states in self.states]
        for component, state in point:
            capacities[component] = self.states[component].capacities[state]
        return capacities


def structure_of(model: Model) -> Structure:
    if isinstance(model, Project):
        activities = with_ordered_outcomes(model).activities
        states = [
            States(tuple(o.duration for o in a.outcomes), tuple(o.probability for o in a.outcomes)) for a in activities
        ]
        return Structure(tuple(a.id for a in activities), tuple(states), binary=False, two_sided=True)
    if isinstance(model, PointsModel):
        two_sided = model.upper_points is not None
        binary = not two_sided and model.lower_points is None
        states = [part.states for part in model.components]
    elif isinstance(model, Network):
        binary, two_sided = model.demand is None, model.max_demand is not None
        ample = too_much(model) if two_sided else model.demand or Decimal(1)
        states = [
            States((Decimal(0), ample), part.states.probabilities)
            if part.states.capacities[-1].is_infinite()
            else part.states
            for part in model.components
        ]
    else:
        raise ModelError("model", f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    return Structure(tuple(part.id for part in model.components), tuple(states), binary, two_sided)


def too_much(network: Network) -> Decimal:
    """The least flow above `max_demand`."""
    assert network.max_demand is not None
    numerator, denominator = capacity_unit(network).as_integer_ratio()
    top, scale = network.max_demand.as_integer_ratio()
    return EXACT.divide((top * denominator // (scale * numerator) + 1) * numerator, denominator)


def with_every_state(parts: Iterable[Part]) -> tuple[Part, ...]:
    return tuple(p if all(p.states.probabilities) else p._replace(states=_all_possible(p.states)) for p in parts)


def _all_possible(states: States) -> States:
    return States(states.capacities, tuple(max(p, STAND_IN) for p in states.probabilities))


def with_ordered_outcomes(project: Project) -> Project:
    """Outcomes by duration and then cost, with those joined that the project's limits cannot tell apart."""

    def ordered(activity: Activity) -> Activity:
        groups: dict[tuple[Decimal, Decimal], list[Outcome]] = {}
        for outcome in activity.outcomes:
            cost = Decimal(0) if project.budget is None else outcome.cost
            groups.setdefault((outcome.duration, cost), []).append(outcome)
        joined = (
            Outcome(*key, fsum(o.probability for o in group), sum((o.stated_probability for o in group), Decimal(0)))
            for key, group in sorted(groups.items())
        )
        return activity._replace(outcomes=tuple(joined))

    return replace(project, activities=tuple(map(ordered, project.activities)))


def longer_is_dearer(project: Project) -> bool:
    """Whether cost rises with duration. Raises ModelError if it does not keep one direction, as points need."""
    examples: dict[bool, str] = {}
    for activity in with_ordered_outcomes(project).activities:
        for shorter, longer in zip(activity.outcomes, activity.outcomes[1:], strict=False):
            if shorter.duration == longer.duration:
                raise _no_points(f"{shown(activity.id)} has two costs for the duration {shorter.duration:f}")
            if shorter.cost != longer.cost:
                examples.setdefault(longer.cost > shorter.cost, activity.id)
    if len(examples) == 2:
        dearer, cheaper = shown(examples[True]), shown(examples[False])
        raise _no_points(f"taking longer can cost more in {dearer} and less in {cheaper}")
    return True in examples


def _no_points(reason: str) -> ModelError:
    advice = "leave out the budget for the deadline's points, or use `exact` for the probability"
    return ModelError("activities", f"the project has no lower and upper points, since {reason}; {advice}")
