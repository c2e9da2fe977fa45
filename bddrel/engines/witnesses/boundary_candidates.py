"""Ever longer lists of a network's likeliest paths or cuts, or of those of each phase of a mission."""

import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from bddrel.core.budget import Budget
from bddrel.core.text import counted
from bddrel.engines.witnesses.searched_network import SearchedNetwork, constant_outcome
from bddrel.engines.witnesses.strategies import Candidate, Strategy, Witness, with_tolerance, with_width, without_width
from bddrel.model.values import EXACT, number_text
from bddrel_checker.networks import Network
from bddrel_checker.reading import AMOUNT_SCALE

FIRST_POINTS, POINT_GROWTH = 16, 3

WrittenPoint = list[str] | dict[str, str]


def boundary_candidates(searched: SearchedNetwork, kind: str, budget: Budget) -> Iterator[Candidate]:
    """Candidates that list ever more points. `kind` is "paths" or "cuts"."""
    if searched.network.risks:
        yield from _diagrams([searched], kind, budget)
    else:
        for [points], order in _lists([_PointSource(searched, kind, budget)]):
            yield with_width({"type": kind, "points": points, "order": order})


def mission_strategies(phases: Sequence[Network], budget: Budget) -> Iterator[Strategy]:
    """The strategies for a mission whose phases are networks."""
    networks = [SearchedNetwork(network, budget, reduce=False) for network in phases]
    yield Strategy(_diagrams(networks, "cuts", budget), point_diagram_phrase, "fails")
    yield Strategy(_diagrams(networks, "paths", budget), point_diagram_phrase, "works")


def cuts_and_paths(network: Network, budget: Budget) -> Iterator[Witness]:
    """Ever longer lists of both, with an order of the variables for them."""
    searched = SearchedNetwork(network, budget, reduce=False)
    for (cuts, paths), order in _lists([_PointSource(searched, kind, budget) for kind in ("cuts", "paths")]):
        yield {"cuts": cuts, "paths": paths, "order": _with_risks(order, [searched])}


def _with_risks(order: Sequence[str], networks: Sequence[SearchedNetwork]) -> list[str]:
    """The order, with each risk before its first member."""
    names = (each for name in order for own in networks for each in (*own.network.risks_of([name]), name))
    return list(dict.fromkeys(names))


def point_diagram_phrase(witness: Witness) -> str:
    kind = "paths" if "paths" in witness else "cuts"
    return f"a decision diagram of {counted(sum(map(len, witness[kind])), kind[:-1])}"


def _diagrams(networks: Sequence[SearchedNetwork], kind: str, budget: Budget) -> Iterator[Candidate]:
    """Candidates for a diagram of the networks' points. When the lists are whole, so is the last diagram."""
    for lists, order in _lists([_PointSource(searched, kind, budget) for searched in networks]):
        witness = {"type": "diagram", kind: lists, "order": _with_risks(order, networks)}
        yield with_tolerance(witness)
    yield without_width(witness | {"tolerance": "0"})


def _lists(sources: Sequence["_PointSource"]) -> Iterator[tuple[list[list[WrittenPoint]], list[str]]]:
    """Ever longer lists of points, one for each source, with the components that they name, in order."""
    lists: list[list[WrittenPoint]] = [[] for _ in sources]
    wanted, order = FIRST_POINTS, dict.fromkeys(name for source in sources for name in source.order)
    while True:
        lists = [[*own, *islice(source.points, wanted - len(own))] for own, source in zip(lists, sources, strict=True)]
        named = {name for points in lists for point in points for name in point}
        yield lists, [name for name in order if name in named]
        if all(len(points) < wanted for points in lists):
            return
        wanted *= POINT_GROWTH


class _PointSource:
    """The paths or the cuts of one network as a witness spells them, the likely ones first."""

    def __init__(self, searched: SearchedNetwork, kind: str, budget: Budget) -> None:
        from bddrel.engines.flows.network_points import NetworkPointFinder

        self.searched, self.kind, self.budget = searched, kind, budget
        self.order: list[str] = []
        if (outcome := constant_outcome(searched.network, budget)) is not None:
            self.points: Iterator[WrittenPoint] = iter([[]] if outcome == (kind == "paths") else [])
        else:
            self.finder = NetworkPointFinder(searched.graph, budget)
            self.order = [searched.component_ids[component] for component in self.finder.order()]
            self.points = self._likeliest()

    def _likeliest(self) -> Iterator[WrittenPoint]:
        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.likeliest import LikelyPoints, PointSearch

        searched, side, seen = self.searched, Side.LOWER if self.kind == "paths" else Side.UPPER, set()
        by_ids = searched.is_binary and all(
            len(states.keys() - {0}) < 2 for states in searched.network.components.values()
        )

        def capacity(component: int, state: int) -> str:
            amount = searched.graph.distributions[component].capacities[state] * searched.unit
            return number_text(EXACT.divide(Decimal(amount), AMOUNT_SCALE))

        for point in LikelyPoints(PointSearch(self.finder), side, self.budget, self.budget.memory // 4, sys.maxsize):
            if point not in seen:
                seen.add(point)
                capacities = {searched.component_ids[part]: capacity(part, state) for part, state in point}
                yield list(capacities) if by_ids else capacities
