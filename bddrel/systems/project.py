"""Projects with a deadline and a budget. An activity's states are its outcomes, by ascending duration."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.model.project import Project
from bddrel.model.types import Activity, States
from bddrel.scheduler.contract import Plan, Workspace
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.description import Description
from bddrel.systems.families import HasLimits, Scale
from bddrel.systems.inventory import Inventory
from bddrel.systems.system import System
from bddrel.systems.wording import MOST_ROWS, listed, number, probability_text

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side, Test
    from bddrel.engines.selection.likeliest import PointSearch


class ProjectSystem(System[Project], HasLimits, of=Project):
    """A project, which works when it ends by its deadline and stays within its budget."""

    @cached_property
    def structure(self) -> Structure:
        from bddrel.engines.diagrams.structure import Structure
        from bddrel.engines.projects.outcomes import with_ordered_outcomes

        activities = with_ordered_outcomes(self.model).activities
        states = tuple(
            States(tuple(o.duration for o in a.outcomes), tuple(o.probability for o in a.outcomes)) for a in activities
        )
        return Structure(tuple(activity.id for activity in activities), states, binary=False, two_sided=True)

    def works(self, states: Sequence[int]) -> bool:
        import numpy as np

        enough, too_much = self._tests
        return enough(np.asarray(states)) and not too_much(np.asarray(states))

    @cached_property
    def _tests(self) -> list[Test]:
        """Two tests of a state vector: whether it is high enough, and whether it is too high."""
        from bddrel.engines.projects.outcomes import project_tests

        return project_tests(self.model)

    def plan(self, settings: Settings) -> Plan:
        if settings.method not in ("auto", "frontier"):
            raise ModelError("method", f"{settings.method} cannot take a project; use frontier or auto")
        return Plan(lambda: self.model, lambda: [Stepped("frontier", _bounds)], small=True)

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.frontier.to_bdd import bdd_of_levels
        from bddrel.engines.projects.outcomes import with_ordered_outcomes
        from bddrel.engines.projects.whole_diagram import project_levels

        return bdd_of_levels(project_levels(with_ordered_outcomes(self.model), budget), self.structure, budget)

    def check_has_points(self) -> None:
        from bddrel.engines.projects.outcomes import cost_rises_with_duration

        cost_rises_with_duration(self.model)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.black_box import BlackBoxFinder
        from bddrel.engines.selection.likeliest import PointSearch

        return PointSearch(BlackBoxFinder(self.structure.distributions, self._tests[self.structure.is_capped_by(side)]))

    def scale(self, limit: str) -> Scale:
        outcomes = [activity.outcomes for activity in self.model.activities]
        amounts = [[Fraction(o.cost if limit == "budget" else o.duration) for o in own] for own in outcomes]
        unit = _common_unit([amount for own in amounts for amount in own])
        stated = ([Fraction(o.stated_probability) for o in own] for own in outcomes)
        denominator = math.prod(int(sum(own) / _common_unit(own)) for own in stated)
        return Scale(unit, int(sum(map(max, amounts)) / unit), denominator)

    def likely_cuts(self, budget: Budget) -> None:
        return None


class ProjectDescription(Description[Project], of=Project):
    """A project in words, with a table of its activities."""

    IS_CERTIFIABLE = True

    def question(self) -> str:
        model = self.model
        limits = {"is finished by the deadline of": model.deadline, "stays within the budget of": model.budget}
        asked = [f"{text} {number(value)}" for text, value in limits.items() if value is not None]
        return f"The project succeeds when it {' and '.join(asked)}." if asked else "The project cannot fail."

    def assumptions(self) -> list[str]:
        return [
            "Activities are independent. Each has one of its outcomes, which fixes both its duration and its cost.",
            "An activity starts as soon as all those before it have ended, and resources are not limited.",
        ]

    def inventory(self, in_cuts: Collection[str]) -> Inventory:
        activities = self.model.activities
        note = f"The first {MOST_ROWS:,} of {len(activities):,}." if activities[MOST_ROWS:] else ""
        head = ("Id", "After", "Outcomes: duration, cost (probability)")
        return Inventory(Table("Activities", head, list(map(_row, activities[:MOST_ROWS])), note))


def _common_unit(numbers: Sequence[Fraction]) -> Fraction:
    """The largest number of which all of these are whole multiples."""
    return Fraction(math.gcd(*(n.numerator for n in numbers)) or 1, math.lcm(*(n.denominator for n in numbers)))


def _row(activity: Activity) -> tuple[str, str, str]:
    """An activity's row in the report's table."""
    outcomes = [
        f"{number(o.duration)}, {number(o.cost)} ({probability_text(o.probability)})" for o in activity.outcomes
    ]
    return activity.id, listed(activity.after), listed(outcomes, "; ")


def _bounds(workspace: Workspace, budget: Budget) -> Steps:
    from bddrel.engines.projects.project_bounds import project_bounds

    return project_bounds(workspace.problem, budget)
