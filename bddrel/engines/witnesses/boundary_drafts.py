"""Ever longer lists of a network's likeliest paths or cuts, or of those of each phase of a mission."""

import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from bddrel.core.budget import Budget
from bddrel.core.text import counted
from bddrel.engines.witnesses.subject import Subject, sure_outcome
from bddrel.engines.witnesses.tracks import Draft, Track, Witness, with_tolerance, with_width, without_width
from bddrel.model.values import EXACT, number_text
from bddrel_checker.networks import Network
from bddrel_checker.reading import AMOUNT_SCALE

FIRST_POINTS, POINT_GROWTH = 16, 3

Point = list[str] | dict[str, str]


def boundary_drafts(subject: Subject, kind: str, budget: Budget) -> Iterator[Draft]:
    if subject.network.risks:
        yield from _diagrams([subject], kind, budget)
    else:
        for [points], order in _lists([_Source(subject, kind, budget)]):
            yield with_width({"type": kind, "points": points, "order": order})


def mission_tracks(phases: Sequence[Network], budget: Budget) -> Iterator[Track]:
    subjects = [Subject(network, budget, reduce=False) for network in phases]
    yield Track(_diagrams(subjects, "cuts", budget), listed_phrase, "fails")
    yield Track(_diagrams(subjects, "paths", budget), listed_phrase, "works")


def listed_phrase(witness: Witness) -> str:
    kind = "paths" if "paths" in witness else "cuts"
    return f"a decision diagram of {counted(sum(map(len, witness[kind])), kind[:-1])}"


def _diagrams(subjects: Sequence[Subject], kind: str, budget: Budget) -> Iterator[Draft]:
    """Each risk comes before its first member. When the lists are whole, so is the last diagram."""
    for lists, order in _lists([_Source(subject, kind, budget) for subject in subjects]):
        names = (each for name in order for own in subjects for each in (*own.network.risks_of([name]), name))
        witness = {"type": "diagram", kind: lists, "order": list(dict.fromkeys(names))}
        yield with_tolerance(witness)
    yield without_width(witness | {"tolerance": "0"})


def _lists(sources: Sequence["_Source"]) -> Iterator[tuple[list[list[Point]], list[str]]]:
    """With the components that they name, in order."""
    lists: list[list[Point]] = [[] for _ in sources]
    wanted, order = FIRST_POINTS, dict.fromkeys(name for source in sources for name in source.order)
    while True:
        lists = [[*own, *islice(source.points, wanted - len(own))] for own, source in zip(lists, sources, strict=True)]
        named = {name for points in lists for point in points for name in point}
        yield lists, [name for name in order if name in named]
        if all(len(points) < wanted for points in lists):
            return
        wanted *= POINT_GROWTH


class _Source:
    def __init__(self, subject: Subject, kind: str, budget: Budget) -> None:
        from bddrel.engines.flows.network_points import NetworkPointFinder

        self.subject, self.kind, self.budget = subject, kind, budget
        self.order: list[str] = []
        if (outcome := sure_outcome(subject.network, budget)) is not None:
            self.points: Iterator[Point] = iter([[]] if outcome == (kind == "paths") else [])
        else:
            self.finder = NetworkPointFinder(subject.graph, budget)
            self.order = [subject.component_ids[component] for component in self.finder.order()]
            self.points = self._likeliest()

    def _likeliest(self) -> Iterator[Point]:
        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.likeliest import LikelyPoints, PointSearch

        subject, side, seen = self.subject, Side.LOWER if self.kind == "paths" else Side.UPPER, set()
        by_ids = subject.is_binary and all(
            len(states.keys() - {0}) < 2 for states in subject.network.components.values()
        )

        def capacity(component: int, state: int) -> str:
            amount = subject.graph.distributions[component].capacities[state] * subject.unit
            return number_text(EXACT.divide(Decimal(amount), AMOUNT_SCALE))

        for point in LikelyPoints(PointSearch(self.finder), side, self.budget, self.budget.memory // 4, sys.maxsize):
            if point not in seen:
                seen.add(point)
                capacities = {subject.component_ids[part]: capacity(part, state) for part, state in point}
                yield list(capacities) if by_ids else capacities
