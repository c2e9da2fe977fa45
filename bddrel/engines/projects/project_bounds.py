"""The engine for projects: ever tighter enclosures of the deadline, each joined with the budget."""

import math
import time
from dataclasses import replace

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Progress, Work, paced
from bddrel.engines.projects.costing import Costing
from bddrel.engines.projects.deadline import affordable_width, deadline_diagram
from bddrel.engines.projects.diagram import BYTES_PER_ROW, LATE, ON_TIME
from bddrel.engines.projects.enclosure import Enclosure, enclose
from bddrel.engines.projects.meet_in_the_middle import JoinedHalves, affordable_half_width, join_halves
from bddrel.engines.projects.schedule import Schedule, narrow_schedules, schedule_of
from bddrel.engines.projects.spectrum import OnTime
from bddrel.engines.projects.split import MOST_JOBS, ProjectSplit, best_splits
from bddrel.model.project import Project

FIRST_WIDTH, GROWTH = 2**10, 4
EFFORT_PER_STATE, MOST_EFFORT = 30, 6e5  # of the search for an order
WIDEST_TRIAL = 2**14  # beyond it, the order stays as it is
MEETING_WIDTH = 16  # against the diagram's
CUTS_TRIED, TRIAL_WIDTH = 6, 2**12
LEAST_GROWTH, SAFE_SHARE = 1.5, 0.6  # of the time left, for a round that could be the last


def project_bounds(project: Project, budget: Budget) -> Steps:
    possible = [a._replace(outcomes=tuple(o for o in a.outcomes if o.probability)) for a in project.activities]
    return paced(_progress(schedule_of(replace(project, activities=tuple(possible))), budget), budget)


def _progress(schedule: Schedule, budget: Budget) -> Progress:
    if schedule.spare < 0:
        yield Bounds.certain(works=False)
        return
    budget_binds = schedule.spare < schedule.most_extra_cost
    costing, meetings = Costing(budget), _Meetings(budget, budget_binds)
    width, orders = FIRST_WIDTH, []
    while True:
        began, started = time.monotonic(), time.thread_time()
        if width <= WIDEST_TRIAL:
            found = yield from narrow_schedules(schedule, min(MOST_EFFORT, EFFORT_PER_STATE * width))
            orders += [order for order in found if order not in orders]
        trials = []
        for order in orders:
            trials.append(((yield from enclose(deadline_diagram, order, min(width, _widest(order, budget)))), order))
        diagrams, order = min(trials, key=lambda trial: trial[0].demerit())
        del trials
        budget.used("nodes", sum(len(table) - 2 for table in diagrams.worse.edges))
        if diagrams.better.root == LATE or (diagrams.worse.root == ON_TIME and not budget_binds):
            yield Bounds.certain(works=diagrams.worse.root == ON_TIME)
            return
        yield diagrams.on_time().from_better_system() if budget_binds else diagrams.on_time()
        finest: Enclosure[OnTime] = diagrams
        if diagrams.worse.rounded and (meeting := (yield from meetings.widened(orders, MEETING_WIDTH * width))):
            yield meeting.on_time().from_better_system() if budget_binds else meeting.on_time()
            budget.used("nodes", sum(len(table) - 2 for half in meeting.worse.edges for table in half))
            finest = min(finest, meeting, key=Enclosure.demerit)
        last = width >= _widest(order, budget) or not diagrams.worse.rounded
        if budget_binds:
            yield from costing.tighten(order, diagrams, finest, math.inf if last else time.thread_time() - started)
        if last:
            raise MemoryError("the project's diagram does not fit")
        in_time = SAFE_SHARE * budget.seconds_left / max(time.monotonic() - began, 1e-9)
        width, orders = int(width * min(GROWTH, max(LEAST_GROWTH, in_time))), [order]


def _widest(schedule: Schedule, budget: Budget) -> int:
    return max(4, min(affordable_width(schedule, budget.memory // 2), budget.memory // 8 // BYTES_PER_ROW))


class _Meetings:
    """Ever wider meetings of the project's halves, until one is exact or the next would not fit."""

    def __init__(self, budget: Budget, budget_binds: bool) -> None:
        self.budget = budget
        self._widest = budget.memory // 2 // (3 * BYTES_PER_ROW) if budget_binds else budget.memory
        self._cuts: list[ProjectSplit] = []  # the best first
        self._latest: Enclosure[JoinedHalves] | None = None
        self._width = 0

    def widened(self, orders: list[Schedule], width: int) -> Work[Enclosure[JoinedHalves] | None]:
        if not (self.budget.compiled and 2 <= len(orders[0].jobs) <= MOST_JOBS):
            return None
        if self._latest and not self._latest.worse.rounded:
            return self._latest
        self._cuts = self._cuts or (yield from best_splits(orders, CUTS_TRIED))
        try:
            if self._latest and len(self._cuts) > 1:
                yield from self._keep_best_cut(min(self._width, TRIAL_WIDTH))
            width = min(width, self._widest, affordable_half_width(self._cuts[0], self.budget.memory // 2))
            if width > self._width:
                self._latest, self._width = (yield from enclose(join_halves, self._cuts[0], width, self.budget)), width
        except MemoryError:
            self._widest, self._cuts = self._width, self._cuts[:1]
        return self._latest

    def _keep_best_cut(self, width: int) -> Work[None]:
        demerits = []
        for halves in self._cuts:
            demerits.append((yield from enclose(join_halves, halves, width, self.budget)).demerit())
        self._cuts = [self._cuts[demerits.index(min(demerits))]]
