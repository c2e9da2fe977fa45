"""Turns a list of path sets, cut sets or boundary points into a points model with the same reliability."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import reduce
from math import fsum
from typing import Any

from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.model.base import Model
from bddrel.model.build import from_dict
from bddrel.model.types import States
from bddrel.model.values import EXACT, number_text


def points_model(name: str, structure: Structure, points: Mapping[Side, Sequence[Point]]) -> Model:
    """The model that these points define. `points` has both sides for a two-sided structure, and otherwise one."""
    if Side.LOWER not in points and not structure.binary:
        document = _as_mincuts(structure, points[Side.UPPER])
    else:
        laws = (_law(states, binary=structure.binary) for states in structure.states)
        document = {"components": [{"id": own, **law} for own, law in zip(structure.ids, laws, strict=True)]}
        for side, listed in points.items():
            if structure.binary:
                members = [[structure.ids[component] for component, _ in point] for point in listed]
                document["minpaths" if side is Side.LOWER else "mincuts"] = members
            else:
                document[f"{side.name.lower()}_points"] = [structure.vector(side, point) for point in listed]
    return from_dict({"name": name, **document} if name else document)


def _as_mincuts(structure: Structure, points: Sequence[Point]) -> dict[str, Any]:
    """A binary model's document, whose minimal cut sets stand for these upper boundary points of a multistate system.

    The system fails at or below these points, whereas a model works at or below its `upper_points`, so that key does
    not serve. Instead each capacity becomes a binary component, which is up when it is the capacity taken, given that
    no higher one is. A component is at or below a state when all its higher capacities are down.
    """
    components, names = [], []
    for own, (capacities, probabilities) in zip(structure.ids, structure.states, strict=True):
        names.append([f"{own}={number_text(capacity)}" for capacity in capacities])
        for state in range(len(capacities) > 1, len(capacities)):
            down, up = fsum(probabilities[:state]), probabilities[state]
            total = (down + up) or 1.0
            components.append({"id": names[-1][state], **_binary_law(down / total, up / total)})
    cuts = [[name for component, state in point for name in names[component][state + 1 :]] for point in points]
    return {"components": components, "mincuts": cuts}


def _law(states: States, *, binary: bool) -> dict[str, Any]:
    """The keys of a model file that give a component these states."""
    if binary and len(states.capacities) == 2:
        return _binary_law(*states.probabilities)
    decimals = [Decimal(repr(probability)) for probability in states.probabilities]
    # The largest probability absorbs the rounding of the others, so that all add up to 1.
    largest = decimals.index(max(decimals))
    decimals[largest] = reduce(EXACT.subtract, decimals[:largest] + decimals[largest + 1 :], Decimal(1))
    return {"capacity": dict(zip(map(number_text, states.capacities), decimals, strict=True))}


def _binary_law(down: float, up: float) -> dict[str, Any]:
    """The key of a model file that gives the smaller of the two probabilities, since that one has more exact digits."""
    return {"unreliability": down} if down <= up else {"reliability": up}
