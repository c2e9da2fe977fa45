"""A system's likeliest cut sets, with the ids and capacities of the user's model, each with its probability."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import filterfalse, islice
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.interval import Interval
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.likeliest import LikelyPoints, PointSearch
from bddrel.engines.selection.point_finder import PointFinder

CUTS_TRIED = 400
SEARCH_MEMORY = 2**26
SETUP_SECONDS_PER_COMPONENT = 2e-5  # which cannot be interrupted
ROUNDINGS_PER_COMPONENT = 6  # three in a state's probability, and one each in its sum, its series and the product

Member = tuple[str, ...]  # one id, or several in series


class Cut(NamedTuple):
    """One cut set: the system fails when each member is at or below its capacity."""

    capacities: dict[Member, Decimal]
    probability: Interval


class FoundCuts:
    """The distinct cut sets of a system that have been found so far."""

    def __init__(self) -> None:
        self._found: dict[frozenset, Cut] = {}
        self.finished = False  # the system has no other cuts
        self.is_ranked = False  # no other cut is likelier than any of these

    def likeliest(self) -> list[Cut]:
        """All the cuts, the likeliest first."""
        return sorted(self._found.values(), key=lambda cut: -cut.probability.upper)

    def add(self, capacities: dict[Member, Decimal], probability: Interval) -> None:
        self._found[frozenset(capacities.items())] = Cut(capacities, probability)

    def only(self, is_wanted: Callable[[Cut], bool]) -> "FoundCuts":
        """Remove the cuts that are not wanted, and return this collection."""
        self._found = {key: cut for key, cut in self._found.items() if is_wanted(cut)}
        return self

    def without(self, is_hidden: Callable[[str], bool]) -> "FoundCuts":
        """Remove hidden ids from the cuts' members, and return this collection.

        They belong to components that never fail, which a run of links in series may hold.
        """
        for key, (capacities, probability) in self._found.items():
            own = {tuple(filterfalse(is_hidden, member)): capacity for member, capacity in capacities.items()}
            self._found[key] = Cut(own, probability)
        return self

    def collect(
        self,
        finder: PointFinder,
        members: Sequence[Member],
        capacity: Callable[[int, int], Decimal],
        budget: Budget,
        known_points: Sequence[Point] = (),
    ) -> bool:
        """Add cuts of a system that must work for the whole to work, and return whether that was all of its cuts.

        `members` names each component, `capacity` gives a component's capacity in a state, and `known_points` is as in
        `PointSearch`.
        """
        points = LikelyPoints(PointSearch(finder, known_points), Side.UPPER, budget, SEARCH_MEMORY, CUTS_TRIED)
        try:
            for point in islice(points, CUTS_TRIED):
                capacities = {members[component]: capacity(component, state) for component, state in point}
                roundings = ROUNDINGS_PER_COMPONENT * sum(map(len, capacities))
                chance = Interval.around(finder.distributions.probability(Side.UPPER, point), roundings)
                self.add(capacities, chance)
        except OutOfTimeError:
            return False
        return points.complete


def can_set_up(components: float, budget: Budget) -> bool:
    """Whether there is time to set up a search over so many components, which cannot be interrupted."""
    return budget.seconds_left > SETUP_SECONDS_PER_COMPONENT * components
