"""The likeliest cuts that a short search finds, and their share of the unreliability."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from bddrel.capacity.results import Levels
from bddrel.capacity.tables import brief
from bddrel.engines.budget import Budget, OutOfTimeError
from bddrel.interval import Interval, above, below
from bddrel.model import values
from bddrel.model.laws import gives_capacity
from bddrel.model.types import Model, Network, PointsModel
from bddrel.network.boundary import NetworkSystem
from bddrel.network.graph import capacity_unit, graph_of
from bddrel.pointsets.listed import point_system_of
from bddrel.pointsets.states import Point, Side
from bddrel.report.blocks import Block, Paragraph, Section, Table
from bddrel.report.subject import listed, number
from bddrel.result import Result
from bddrel.selection.candidates import Search, opening
from bddrel.selection.listed import ListedSystem
from bddrel.selection.system import System

CUTS_SHOWN = 10
CUTS_TRIED = 400
OPENING_STEPS = 400
SEARCH_MEMORY = 2**26
SETUP_SECONDS_PER_COMPONENT = 1e-5  # which cannot be interrupted
ROUNDINGS_PER_MEMBER = 5  # three in a state's probability, and one each in the sum and the product

Capacity = Callable[[int, int], Decimal]  # of a component in a state


class Cut(NamedTuple):
    """The system fails when each of these components, by id, is at or below its capacity."""

    capacities: dict[str, Decimal]
    probability: Interval


class Cuts(NamedTuple):
    members: Sequence[Sequence[str]]  # the ids in each, the likeliest first
    section: Section


def likeliest_cuts(model: Model, result: Result | Levels, seconds: float) -> Cuts:
    title = "Likeliest cuts"
    if isinstance(result, Levels):
        assert isinstance(model, Network)
        if not result.levels:
            return Cuts([], Section(title, []))
        demand = model.demand or 0
        level = next((level for level in result.levels if level.demand >= demand), result.levels[-1])
        model, total = replace(model, demand=level.demand), level.unreliability
        title += f" at demand {number(level.demand)}"
    else:
        total = result.unreliability
    if not isinstance(model, Network | PointsModel):
        return Cuts([], Section(title, []))
    cuts, finished = _search(model, seconds) if total.upper else ([], True)
    block: Block
    if not cuts:
        block = Paragraph("There is none." if finished else "None was found in the time that the report was given.")
    elif not cuts[0].capacities:
        cuts, block = [], Paragraph("The system fails even with every component in its best state.")
    else:
        block = _table(model, cuts, total, finished)
    return Cuts([list(cut.capacities) for cut in cuts[:CUTS_SHOWN]], Section(title, [block]))


def _search(model: Network | PointsModel, seconds: float) -> tuple[list[Cut], bool]:
    """The cuts found, the likeliest first, and whether there are no others."""
    budget, parts = Budget(time.monotonic() + seconds), model.components
    if seconds <= SETUP_SECONDS_PER_COMPONENT * len(parts):
        return [], False
    found: dict[Point, Cut] = {}
    finished = []
    with suppress(OutOfTimeError):
        for system, capacity in _systems(model, budget):
            finished.append(False)
            search, tried = Search(system, Side.UPPER, None, SEARCH_MEMORY), 0
            for point in chain(islice(opening(system, Side.UPPER), OPENING_STEPS), search.candidates()):
                if point is not None:
                    chance = system.laws.probability(Side.UPPER, point)
                    members = {parts[component].id: capacity(component, state) for component, state in point}
                    found[point] = Cut(members, Interval.around(chance, ROUNDINGS_PER_MEMBER * len(point)))
                    if (tried := tried + 1) >= CUTS_TRIED:
                        break
                budget.check()
            finished[-1] = search.complete
    return sorted(found.values(), key=lambda cut: -cut.probability.upper), all(finished)


def _systems(model: Network | PointsModel, budget: Budget) -> Iterator[tuple[System, Capacity]]:
    """Monotone systems that the model needs to work."""
    if isinstance(model, Network):
        graph, unit = graph_of(model), capacity_unit(model)
        yield (
            NetworkSystem(graph, budget),
            lambda c, state: values.number(graph.distributions[c].capacities[state] * unit),
        )
        return
    given = point_system_of(model)
    for condition in given.conditions:
        if condition.rising:
            system = ListedSystem(given.laws, condition.side, condition.points, [])
            yield system, lambda c, state: given.capacities[c][state]


def _table(model: Network | PointsModel, cuts: Sequence[Cut], total: Interval, finished: bool) -> Table:
    graded = getattr(model, "demand", None) is not None or any(gives_capacity(part.law) for part in model.components)

    def member(part: str, capacity: Decimal) -> str:
        return f"{part}\u00a0{'≤' if capacity else '='}\u00a0{number(capacity)}" if graded else part

    rows = [
        (str(rank), listed([member(*pair) for pair in cut.capacities.items()], most=24), *_figures(cut, total))
        for rank, cut in enumerate(cuts[:CUTS_SHOWN], 1)
    ]
    scope = "in all" if finished else "that a short search found; a likelier one may exist"
    note = (
        f"The system fails whenever all the components of one cut are {'as low as stated' if graded else 'down'}. "
        f"These are the {len(rows)} likeliest of {len(cuts):,} {scope}. Cuts can occur together, so their shares "
        "may add up to more than 100%."
    )
    return Table(("Cut", "Components", "Probability", "Share of Q, %"), rows, note)


def _figures(cut: Cut, total: Interval) -> tuple[str, str]:
    chance = cut.probability
    most = min(1.0, above(chance.upper / total.lower)) if total.lower else 1.0
    percent = Interval(max(0.0, below(chance.lower / total.upper)), most) * Interval(100.0, 100.0)
    return brief(chance, 4), brief(percent & Interval(0.0, 100.0), 3)
