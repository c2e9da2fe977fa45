"""Checks the witness `schedule`, by scanning a project's activities in an order that respects their precedence.

A state holds the money spent so far, and the earliest start of each activity that waits for one already scanned.
Nothing else about the past affects the deadline or the budget, so equal states can be merged.

The witness may round durations and costs to a coarse grid, which merges more states. Why that still proves a bound: a
longer or more expensive outcome never helps. So whatever works with the values rounded up also works in the real
project, which gives W. Whatever fails with them rounded down also fails in the real project, which gives F.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bddrel_checker.limits import Limits
from bddrel_checker.models import ActivityOutcome, Project
from bddrel_checker.reading import amount, field, ids, only_keys, require
from bddrel_checker.scan import FAILS, WORKS, Proved, ScanStep, scan, width_of


def prove_by_schedule(project: Project, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the project, and the bounds for the project as the witness rounds it."""
    only_keys(witness, ("type", "order", "width", "rounding"))
    order = ids(witness, "order", project.after)
    position = {name: index for index, name in enumerate(order)}
    require(len(order) == len(project.after), "`order` lacks an activity")
    in_order = all(position[other] < position[name] for name in order for other in project.after[name])
    require(in_order, "`order` puts an activity before one that it waits for")
    if "rounding" not in witness:
        own = _scan(project, order, width_of(witness), limits)
        return own, own
    rounding = field(witness, "rounding", dict)
    only_keys(rounding, ("direction", "duration", "cost"))
    require(rounding.get("direction") in ("up", "down"), "`direction` must be 'up' or 'down'")
    up = rounding["direction"] == "up"
    time_unit, cost_unit = (amount(rounding.get(key)) or 1 for key in ("duration", "cost"))

    def rounded(value: int, unit: int) -> int:
        return value + -value % unit if up else value - value % unit

    outcomes = {
        name: [
            ActivityOutcome(rounded(duration, time_unit), rounded(cost, cost_unit), chance)
            for duration, cost, chance in rows
        ]
        for name, rows in project.outcomes.items()
    }
    own = _scan(replace(project, outcomes=outcomes), order, width_of(witness), limits)
    return Proved(works=own.works) if up else Proved(fails=own.fails), own


def _scan(project: Project, order: list[str], width: int, limits: Limits) -> Proved:
    followers: dict[str, list[str]] = {name: [] for name in order}
    # An activity that starts after `latest` makes the project late. One that starts by `safe` cannot.
    latest: dict[str, int] = {}
    safe: dict[str, int] = {}
    for name in reversed(order):
        durations = [outcome.duration for outcome in project.outcomes[name]]
        latest[name] = min((latest[other] for other in followers[name]), default=project.deadline) - min(durations)
        safe[name] = min((safe[other] for other in followers[name]), default=project.deadline) - max(durations)
        for other in project.after[name]:
            followers[other].append(name)
    costs = {name: [outcome.cost for outcome in project.outcomes[name]] for name in order}

    def next_state(
        name: str, spare: tuple[int, int], before: list[str], waiting: list[str], state: Any, outcome: ActivityOutcome
    ) -> object:
        """The state after the activity `name` has had this outcome.

        A start or a sum spent that is too low to matter is raised to the greatest such value, so that more states
        merge.
        """
        (safe_spending, most_spending), starts = spare, dict(zip(before, state[1:], strict=True))
        spent, finish = state[0] + outcome.cost, starts.get(name, 0) + outcome.duration
        if spent > most_spending or finish > project.deadline:
            return FAILS
        for other in followers[name]:
            if finish > latest[other]:
                return FAILS
            starts[other] = max(finish, starts.get(other, safe[other]))
        return WORKS if name == order[-1] else (max(spent, safe_spending), *map(starts.__getitem__, waiting))

    def steps() -> Iterator[ScanStep]:
        safe_spending, most_spending = (project.budget - sum(map(end, costs.values())) for end in (max, min))
        waiting: list[str] = []
        for name in order:
            limits.check()
            safe_spending, most_spending = safe_spending + max(costs[name]), most_spending + min(costs[name])
            before = waiting
            waiting = [other for other in dict.fromkeys(before + followers[name]) if other != name]
            outcomes = [(outcome.chance.low, outcome) for outcome in project.outcomes[name]]
            yield ScanStep(outcomes, partial(next_state, name, (safe_spending, most_spending), before, waiting))

    return scan((0,) if order else WORKS, steps(), width, 50 * len(order), limits)
