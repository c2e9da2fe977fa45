"""The whole diagram of "by the deadline and within the budget", from which a project's BDD is made."""

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import finish
from bddrel.engines.frontier.layer_kernels import FAILS, WORKS
from bddrel.engines.frontier.whole_diagram import ScanLevel
from bddrel.engines.projects.cost_pairs import affordable_pairs, after_job
from bddrel.engines.projects.deadline import affordable_width, deadline_diagram
from bddrel.engines.projects.diagram import LATE
from bddrel.engines.projects.schedule import narrow_schedules, schedule_of, whole_type
from bddrel.model.project import Project

ORDER_EFFORT = 1e5


def project_levels(project: Project, budget: Budget) -> list[ScanLevel]:
    """A level for each activity, with a branch for each of its outcomes. Raises MemoryError if it does not fit."""
    for schedule in finish(narrow_schedules(schedule_of(project), ORDER_EFFORT), budget):
        diagram = finish(deadline_diagram(schedule, affordable_width(schedule, budget.memory), round_up=True), budget)
        if not diagram.rounded:
            break
    else:
        raise MemoryError
    still_to_pay = schedule.most_extra_cost
    dtype = whole_type(still_to_pay)
    nodes, money = np.array([diagram.root]), np.array([max(-1, schedule.spare)], dtype)
    levels, stored = [], 0
    for job, table in zip(schedule.jobs, diagram.edges, strict=True):
        budget.check()
        if len(nodes) > affordable_pairs(schedule, budget.memory - stored):
            raise MemoryError
        still_to_pay -= max(job.extra_costs)
        nodes, money = after_job(job, table, nodes, money, still_to_pay)
        going = np.flatnonzero((nodes != LATE) & (money >= 0))
        chosen, rows = distinct_rows(np.array([nodes[going], money[going]]).T)
        edges = np.full(len(nodes), FAILS, np.int32)
        edges[going] = WORKS if job is schedule.jobs[-1] else rows
        levels.append(ScanLevel(job.number, np.array(job.probabilities), edges.reshape(-1, len(job.probabilities))))
        nodes, money, stored = nodes[going[chosen]], money[going[chosen]], stored + edges.nbytes
    return levels
