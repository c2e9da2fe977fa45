"""Reads points models and projects from a canonical model.

A points model says when it works by lists of minimal path sets, minimal cut sets or boundary points. A project is a set
of activities with random durations and costs, and works if it keeps to its deadline and its budget.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import Enclosure
from bddrel_checker.laws import UNLIMITED, LawContext, normalised
from bddrel_checker.parts import PART_KEYS, Parts, possible_states, read_parts
from bddrel_checker.reading import AMOUNT_SCALE, amount, by_id, field, ids, items, only_keys, require, typed, without

LIST_KEYS = ("lower_points", "upper_points", "minpaths", "mincuts")

Point = dict[str, tuple[int, int]]  # matched when each of these components has a capacity in its range


class PointList(NamedTuple):
    """One list of points, and what the system requires of it."""

    points: list[Point]
    needs_match: bool  # True: one of the points must be matched. False: none of them may be.


@dataclass(frozen=True, eq=False)
class PointsModel(Parts):
    """A system that works when the requirement of each of its lists is met."""

    lists: list[PointList]


class ActivityOutcome(NamedTuple):
    """One possible duration and cost of an activity, with its probability."""

    duration: int
    cost: int
    chance: Enclosure


@dataclass(frozen=True)
class Project:
    """Independent activities, each of which starts when all that it comes `after` have finished."""

    after: dict[str, list[str]]
    outcomes: dict[str, list[ActivityOutcome]]
    deadline: int
    budget: int


def read_points_model(document: Mapping[str, Any], context: LawContext) -> PointsModel:
    only_keys(document, (*PART_KEYS, "components", *LIST_KEYS))
    require(any(key in document for key in LIST_KEYS), "the model does not say when its components make it work")
    laws = {name: (without(entry, "id"), AMOUNT_SCALE) for name, entry in by_id(document, "components").items()}
    parts = read_parts(laws, document, context, multistate=True)
    components = parts.components

    def point(key: str, entry: list[Any]) -> Point:
        context.limits.check()
        if key.endswith("points"):
            require(len(entry) == len(components), "a point needs one value for each component")
            pairs = zip(components, map(amount, entry), strict=True)
            return {name: (c, UNLIMITED) if key == "lower_points" else (0, c) for name, c in pairs}
        members = ids({key: entry}, key, components)
        require(all(len(components[name]) == 2 for name in members), f"`{key}` names a component that is not binary")
        if key == "minpaths":
            return {name: (max(components[name]), UNLIMITED) for name in members}
        return {name: (0, min(components[name])) for name in members}

    lists = [
        PointList([point(key, entry) for entry in items(document, key, list)], needs_match=key != "mincuts")
        for key in LIST_KEYS
        if key in document
    ]
    return PointsModel(possible_states(parts), lists, risks=parts.risks)


def read_project(document: Mapping[str, Any], context: LawContext) -> Project:
    only_keys(document, ("format", "name", "max_unreliability", "deadline", "budget", "activities"))
    require("activities" in document and not (context.replaced or context.phases), "the model is not of a known kind")
    activities = by_id(document, "activities")
    after, outcomes = {}, {}
    for name, activity in activities.items():
        context.limits.check()
        only_keys(activity, ("id", "after", "outcomes"))
        after[name] = ids(activity, "after", activities)
        rows = field(activity, "outcomes", list)
        for row in rows:
            only_keys(typed(row, dict, "an outcome"), ("duration", "cost", "probability"))
        chances = normalised([row.get("probability") for row in rows])
        outcomes[name] = [
            ActivityOutcome(amount(row.get("duration")), amount(row.get("cost")), chance)
            for row, chance in zip(rows, chances, strict=True)
            if chance.high
        ]
    deadline, budget = (amount(document[key]) if key in document else UNLIMITED for key in ("deadline", "budget"))
    return Project(after, outcomes, deadline, budget)
