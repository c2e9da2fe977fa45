"""A project's outcomes as ordered states, which its boundary points need."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from math import fsum

import numpy as np

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.engines.diagrams.vectors import Test
from bddrel.engines.projects.schedule import schedule_of
from bddrel.model.project import Project
from bddrel.model.types import Activity, Outcome


def with_ordered_outcomes(project: Project) -> Project:
    """The project with outcomes sorted by duration and cost, and merged where its limits cannot tell them apart."""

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


def cost_rises_with_duration(project: Project) -> bool:
    """Whether a longer outcome costs more.

    Raises ModelError if the cost does not keep one direction, since the project then has no boundary points.
    """
    examples: dict[bool, str] = {}
    for activity in with_ordered_outcomes(project).activities:
        for shorter, longer in zip(activity.outcomes, activity.outcomes[1:], strict=False):
            if shorter.duration == longer.duration:
                raise _no_points(f"{shown(activity.id)} has two costs for the duration {shorter.duration:f}")
            if shorter.cost != longer.cost:
                examples.setdefault(longer.cost > shorter.cost, activity.id)
    if len(examples) == 2:
        rising, falling = shown(examples[True]), shown(examples[False])
        raise _no_points(f"taking longer can cost more in {rising} and less in {falling}")
    return True in examples


def _no_points(reason: str) -> ModelError:
    advice = "leave out the budget for the deadline's points, or use `exact` for the probability"
    return ModelError("activities", f"the project has no lower and upper points, since {reason}; {advice}")


def project_tests(project: Project) -> list[Test]:
    """Two monotone tests of a vector of outcomes. The project succeeds when the first holds and the second does not.

    They ask whether the durations are long enough to be affordable, and whether they are too long.
    """
    schedule = schedule_of(with_ordered_outcomes(project))

    def finishes(vector: np.ndarray) -> Iterator[int]:
        times: list[int] = []
        for job in schedule.jobs:
            times.append(max((times[other] for other in job.after), default=0) + job.durations[vector[job.number]])
            yield times[-1]

    def late(vector: np.ndarray) -> bool:
        return any(time > schedule.deadline for time in finishes(vector))

    def affordable(vector: np.ndarray) -> bool:
        return sum(job.extra_costs[vector[job.number]] for job in schedule.jobs) <= schedule.spare

    if cost_rises_with_duration(project):
        return [lambda vector: True, lambda vector: late(vector) or not affordable(vector)]
    return [affordable, late]
