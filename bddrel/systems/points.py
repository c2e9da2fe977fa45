"""Systems that are given by their boundary points, minimal path sets or minimal cut sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.pacing import finish
from bddrel.core.settings import DEFAULT_FACTORS, Factors, Settings
from bddrel.model.points import PointsModel
from bddrel.scheduler.contract import Plan, Workspace
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.description import Description
from bddrel.systems.system import System

if TYPE_CHECKING:
    from bddrel.engines.diagrams.point_lists import PointLists
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side, Test
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch

_CONDITIONS = {
    "lower_points": "the state is at or above some lower point",
    "upper_points": "the state is at or below some upper point",
    "minpaths": "all the components of some minimal path set are up",
    "mincuts": "no minimal cut set has all its components down",
}


class PointsSystem(System[PointsModel], of=PointsModel):
    """A system that works in the states that its listed points cover."""

    @cached_property
    def structure(self) -> Structure:
        return replace(super().structure, binary=self.model.lower_points is None and not self.model.non_coherence())

    def works(self, states: Sequence[int]) -> bool:
        import numpy as np

        enough, too_much = self._tests
        return enough(np.asarray(states)) and not too_much(np.asarray(states))

    @cached_property
    def _lists(self) -> PointLists:
        """The model's points, over the states of `structure`."""
        from bddrel.engines.diagrams.point_lists import point_lists_of
        from bddrel.engines.diagrams.structure import with_every_state

        return point_lists_of(self.model.with_parts(with_every_state(self.components)))

    @cached_property
    def _tests(self) -> list[Test]:
        """Two tests of a state vector: whether it is high enough, and whether it is too high."""
        from bddrel.engines.diagrams.point_lists import tests_of

        return tests_of(self._lists.conditions)

    def plan(self, settings: Settings) -> Plan:
        from bddrel.engines.diagrams.point_lists import point_lists_of

        if settings.method not in ("auto", "select"):
            cause = f"{settings.method} needs a network, and this model lists points; use select or auto"
            raise ModelError("method", cause)
        engine = (
            ("diagram", _evaluate)
            if settings.method == "auto"
            else ("select", partial(_select, factors=settings.factors))
        )
        return Plan(partial(point_lists_of, self.model), lambda: [Stepped(*engine)], self.is_small)

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.diagrams.point_lists import diagram_of
        from bddrel.engines.diagrams.system_bdd import flatten

        return finish(flatten(*diagram_of(self._lists, budget)), budget)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.black_box import BlackBoxFinder
        from bddrel.engines.selection.likeliest import PointSearch

        capped = self.structure.is_capped_by(side)
        known_points = [
            point for c in self._lists.conditions if c.side is side and c.rising != capped for point in c.points
        ]
        return PointSearch(BlackBoxFinder(self.structure.distributions, self._tests[capped]), known_points)

    def likely_cuts(self, budget: Budget) -> FoundCuts:
        from bddrel.engines.diagrams.point_lists import point_lists_of
        from bddrel.engines.selection.cuts import FoundCuts, can_set_up
        from bddrel.engines.selection.list_finder import ListFinder

        cuts, members = FoundCuts(), [(part.id,) for part in self.components]
        if not can_set_up(len(members), budget):
            return cuts
        lists, cuts.finished = point_lists_of(self.model), True

        def capacity(component: int, state: int) -> Decimal:
            return lists.capacities[component][state]

        for side, points, _ in (condition for condition in lists.conditions if condition.rising):
            cuts.finished &= cuts.collect(ListFinder(lists.distributions, side, points, []), members, capacity, budget)
        return cuts


class PointsDescription(Description[PointsModel], of=PointsModel):
    """A model that lists its points, in words."""

    IS_CERTIFIABLE = True

    def question(self) -> str:
        return f"The system works when {' and '.join(_CONDITIONS[key] for key in self.model.lists())}."


def _evaluate(workspace: Workspace, budget: Budget) -> Steps:
    """The engine that builds the BDD of the listed points and evaluates it."""
    from bddrel.engines.selection.of_lists import evaluate_points

    return evaluate_points(workspace.problem, budget)


def _select(workspace: Workspace, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    """The engine that bounds Q from a selection of the listed points."""
    from bddrel.engines.selection.of_lists import select_points

    return select_points(workspace.problem, budget, factors)
