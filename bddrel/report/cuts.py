"""The likeliest cuts that a short search finds, and their share of the unreliability."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from bddrel.capacity.results import Levels
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.interval import Interval, above, below
from bddrel.model import values
from bddrel.model.laws import gives_capacity
from bddrel.model.types import Model, Network, PointsModel
from bddrel.network.boundary import NetworkSystem
from bddrel.network.graph import capacity_unit, graph_of
from bddrel.pointsets.listed import point_system_of
from bddrel.pointsets.states import Point, Side
from bddrel.report.blocks import Block, Paragraph, Section, Table
from bddrel.report.outline import MOST_LINKS
from bddrel.report.regions import round_the_terminals, without_chains
from bddrel.report.subject import listed, number, probability_text
from bddrel.result import Result
from bddrel.selection.candidates import Search, opening
from bddrel.selection.listed import ListedSystem
from bddrel.selection.system import System

CUTS_SHOWN = 10
LEAST_SHOWN, LEAST_DRAWN = 1e-20, 1e-4  # of the likeliest cut's probability
CUTS_TRIED = 400
OPENING_STEPS = 400
SEARCH_MEMORY = 2**26
SETUP_SECONDS_PER_COMPONENT = 2e-5  # which cannot be interrupted
LARGE = 3000  # links: the search begins near the terminals, where it is quick
NEAR_NODES = 150
ROUNDINGS_PER_COMPONENT = 6  # three in a state's probability, and one each in its sum, its series and the product

Capacity = Callable[[int, int], Decimal]  # of a component in a state


class Cut(NamedTuple):
    """The system fails when each member is at or below its capacity. A member is one id, or several in series."""

    capacities: dict[tuple[str, ...], Decimal]
    probability: Interval


class Cuts(NamedTuple):
    members: Sequence[Sequence[str]]  # the ids in each, the likeliest first
    weighty: int  # how many of them are likely enough to be worth drawing
    section: Section


def likeliest_cuts(model: Model, result: Result | Levels, seconds: float) -> Cuts:
    title = "Likeliest cuts"
    if isinstance(result, Levels):
        assert isinstance(model, Network)
        if not result.levels:
            return Cuts([], 0, Section(title, []))
        demand = model.demand or 0
        level = next((level for level in result.levels if level.demand >= demand), result.levels[-1])
        model, total = replace(model, demand=level.demand), level.unreliability
        title += f" at demand {number(level.demand)}"
    else:
        total = result.unreliability
    if not isinstance(model, Network | PointsModel):
        return Cuts([], 0, Section(title, []))
    cuts, finished = search_cuts(model, seconds) if total.upper else ([], True)
    block: Block
    if not cuts:
        block = Paragraph("There is none." if finished else "None was found in the time that the report was given.")
    elif not cuts[0].capacities:
        cuts, block = [], Paragraph("The system fails even with every component in its best state.")
    else:
        count, cuts = len(cuts), _down_to(LEAST_SHOWN, cuts[:CUTS_SHOWN])
        block = _table(model, cuts, count, total, finished)
    members = [list(chain(*cut.capacities)) for cut in cuts]
    return Cuts(members, len(_down_to(LEAST_DRAWN, cuts)), Section(title, [block]))


def _down_to(share: float, cuts: list[Cut]) -> list[Cut]:
    return [cut for cut in cuts if cut.probability.upper >= share * cuts[0].probability.upper]


def search_cuts(model: Network | PointsModel, seconds: float) -> tuple[list[Cut], bool]:
    """The cuts found, the likeliest first, and whether there are no others."""
    deadline = time.monotonic() + seconds
    found: dict[frozenset, Cut] = {}
    runs: Mapping[str, list[str]] = {}
    finished = False

    def affordable(system: Network | PointsModel, share: float = 1) -> bool:
        return deadline - time.monotonic() > share * SETUP_SECONDS_PER_COMPONENT * len(system.components)

    if isinstance(model, Network) and model.demand is None and model.links[MOST_LINKS:] and affordable(model):
        model, runs = without_chains(model)
    if isinstance(model, Network) and model.links[LARGE:] and affordable(model, 0.25):
        view = round_the_terminals(model, NEAR_NODES)
        if affordable(view):  # round a hub, it is nearly the whole network
            _collect(view, runs, found, Budget(deadline - seconds / 2 if affordable(model, 2) else deadline))
    if affordable(model):
        finished = _collect(model, runs, found, Budget(deadline))
    return sorted(found.values(), key=lambda cut: -cut.probability.upper), finished


def _collect(
    model: Network | PointsModel, runs: Mapping[str, list[str]], found: dict[frozenset, Cut], budget: Budget
) -> bool:
    """Add to `found`, and say whether that was all of the model's cuts."""
    parts, finished = model.components, True
    try:
        for system, capacity in _systems(model, budget):
            search = Search(system, Side.UPPER, None, SEARCH_MEMORY)
            candidates = chain(islice(opening(system, Side.UPPER), OPENING_STEPS), search.candidates())
            for point in islice(_in_time(candidates, budget), CUTS_TRIED):
                members = {tuple(runs.get(parts[c].id, [parts[c].id])): capacity(c, state) for c, state in point}
                roundings = ROUNDINGS_PER_COMPONENT * sum(map(len, members))
                chance = Interval.around(system.laws.probability(Side.UPPER, point), roundings)
                found[frozenset(members.items())] = Cut(members, chance)
            finished &= search.complete
    except OutOfTimeError:
        return False
    return finished


def _in_time(candidates: Iterator[Point | None], budget: Budget) -> Iterator[Point]:
    for point in candidates:
        if point is not None:
            yield point
        budget.check()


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


def _table(model: Network | PointsModel, cuts: Sequence[Cut], count: int, total: Interval, finished: bool) -> Table:
    graded = getattr(model, "demand", None) is not None or any(gives_capacity(part.law) for part in model.components)

    def member(run: Sequence[str], capacity: Decimal) -> str:
        if run[1:]:
            return f"any of {len(run):,} in series ({run[0]}{' … ' if run[2:] else ', '}{run[-1]})"
        return f"{run[0]}\u00a0{'≤' if capacity else '='}\u00a0{number(capacity)}" if graded else run[0]

    rows = [
        (str(rank), listed([member(*pair) for pair in cut.capacities.items()], most=24), *_figures(cut, total))
        for rank, cut in enumerate(cuts, 1)
    ]
    which = f"These are the likeliest of {count:,}" if count > len(cuts) else "These are all"
    scope = "that there are" if finished else "that a short search found, and a likelier one may exist"
    note = (
        f"The system fails whenever all the components of one cut are {'as low as stated' if graded else 'down'}. "
        f"{which} {scope}. Cuts can occur together, so their shares may add up to more than 100%. Single figures in "
        "this table are rounded to the nearest."
    )
    if any(getattr(model, key, None) is not None for key in ("max_demand", "upper_points")):
        note += " This system also fails when capacities are too high, which no cut shows."
    return Table(("Cut", "Components", "Probability", "Share of Q"), rows, note)


def _figures(cut: Cut, total: Interval) -> tuple[str, str]:
    chance = cut.probability
    most = min(1.0, above(chance.upper / total.lower)) if total.lower else 1.0
    percent = Interval(below(chance.lower / total.upper), most) * Interval(100.0, 100.0) & Interval(0.0, 100.0)
    share = f"{probability_text(percent.upper, 3)}%"
    if percent.relative_gap > 1e-3:
        share = percent.text(3)[1:-1].replace(", ", "% to ") + "%"
    return probability_text(chance.upper, 4) if chance.lower else "below 3e-300", share
