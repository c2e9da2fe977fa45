"""Adds the budget to a deadline diagram, by following each pair of a node and the money that is left.

See "The budget" in docs/methods/projects.md.
"""

from math import fsum

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.interval import Interval
from bddrel.core.pacing import Pausable
from bddrel.engines.projects.diagram import LATE, ON_TIME, DeadlineDiagram
from bddrel.engines.projects.schedule import Job, Schedule, whole_type

BYTES_PER_CHILD = 160


def affordable_pairs(schedule: Schedule, memory: int) -> int:
    """The most pairs in a layer that fit in `memory`."""
    return max(1, memory // (BYTES_PER_CHILD * max(len(job.durations) for job in schedule.jobs)))


def after_job(
    job: Job, table: np.ndarray, nodes: np.ndarray, money: np.ndarray, still_to_pay: int
) -> tuple[np.ndarray, np.ndarray]:
    """The node and the money left, for each pair and each outcome of the job.

    Money beyond the most that is still to pay makes no difference, and is cut off.
    """
    left = money[:, None] - np.array(job.extra_costs, money.dtype)
    return table[nodes].ravel(), np.minimum(left.ravel(), still_to_pay)


def bounds_by_pairs(schedule: Schedule, diagram: DeadlineDiagram, width: int) -> Pausable[Bounds]:
    """Bounds on being on time by this `diagram`, and within the budget.

    They are exact if no layer has more than `width` pairs. Otherwise the lightest pairs are dropped, and their mass is
    the gap.
    """
    still_to_pay = schedule.most_extra_cost  # at most
    dtype = whole_type(still_to_pay)
    nodes, money = np.array([diagram.root]), np.array([min(schedule.spare, still_to_pay)], dtype)
    masses: np.ndarray = np.ones(1)
    fails, works, dropped = [], [], []
    roundings = 2
    for job, table in zip(schedule.jobs, diagram.edges, strict=True):
        if len(masses) > width:
            ranked = np.argpartition(masses, -width)
            dropped.append(fsum(masses[ranked[:-width]].tolist()))
            nodes, money, masses = (values[ranked[-width:]] for values in (nodes, money, masses))
        still_to_pay -= max(job.extra_costs)
        nodes, money = after_job(job, table, nodes, money, still_to_pay)
        masses = np.outer(masses, job.probabilities).ravel()
        failed, safe = (nodes == LATE) | (money < 0), (nodes == ON_TIME) & (money == still_to_pay)
        fails.append(fsum(masses[failed].tolist()))
        works.append(fsum(masses[safe].tolist()))
        yield
        going = np.flatnonzero(~(failed | safe))
        if not len(going):
            break
        chosen, rows = distinct_rows(np.array([nodes[going], money[going]]).T)
        roundings += 3 + int(np.bincount(rows).max())
        nodes, money, masses = nodes[going[chosen]], money[going[chosen]], np.bincount(rows, masses[going])
        yield
    roundings += 3
    if not dropped:
        return Bounds.exactly(fails=fsum(fails), works=fsum(works), roundings=roundings)
    unknown = Interval(0.0, Interval.around(fsum(dropped), roundings).upper)
    unreliability, reliability = (Interval.around(fsum(parts), roundings) + unknown for parts in (fails, works))
    return UNKNOWN & Bounds(unreliability, reliability)
