"""The engine for projects. Each round builds a tighter enclosure of the deadline, and adds the budget to it.

See docs/methods/projects.md.
"""

import math
import time
from dataclasses import replace

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Pausable, PausableBounds, paced
from bddrel.engines.projects.cost_methods import CostMethods
from bddrel.engines.projects.deadline import affordable_width, deadline_diagram
from bddrel.engines.projects.diagram import BYTES_PER_ROW, LATE, ON_TIME
from bddrel.engines.projects.enclosure import DeadlineEnclosure, enclose
from bddrel.engines.projects.meet_in_the_middle import JoinedHalves, affordable_half_width, join_halves
from bddrel.engines.projects.schedule import Schedule, narrow_schedules, schedule_of
from bddrel.engines.projects.spectrum import OnTimeSet
from bddrel.engines.projects.split import MOST_JOBS, ProjectSplit, best_splits
from bddrel.model.project import Project

FIRST_WIDTH, GROWTH = 2**10, 4  # the states in a layer in the first round, and the factor for each later round
EFFORT_PER_STATE, MOST_EFFORT = 30, 6e5  # of the search for an order
WIDEST_TRIAL = 2**14  # beyond this width, no new orders are tried
HALF_WIDTH_FACTOR = 16  # the halves of a split may be so many times wider than the whole diagram
SPLITS_TRIED, TRIAL_WIDTH = 6, 2**12
LEAST_GROWTH = 1.5  # of the width, from one round to the next
SAFE_SHARE = 0.6  # of the time left: the most that the next round should take


def project_bounds(project: Project, budget: Budget) -> Steps:
    """Ever tighter bounds on finishing by the deadline and within the budget."""
    possible = [a._replace(outcomes=tuple(o for o in a.outcomes if o.probability)) for a in project.activities]
    return paced(_progress(schedule_of(replace(project, activities=tuple(possible))), budget), budget)


def _progress(schedule: Schedule, budget: Budget) -> PausableBounds:
    """Yield bounds round by round, with wider diagrams each time, until they are exact or do not fit."""
    if schedule.spare < 0:
        yield Bounds.certain(works=False)
        return
    budget_binds = schedule.spare < schedule.most_extra_cost
    cost_methods, splits = CostMethods(budget), _SplitRefiner(budget, budget_binds)
    width, orders = FIRST_WIDTH, []
    while True:
        began, started = time.monotonic(), time.thread_time()
        if width <= WIDEST_TRIAL:
            found = yield from narrow_schedules(schedule, min(MOST_EFFORT, EFFORT_PER_STATE * width))
            orders += [order for order in found if order not in orders]
        trials = []
        for order in orders:
            trials.append(((yield from enclose(deadline_diagram, order, min(width, _widest(order, budget)))), order))
        diagrams, order = min(trials, key=lambda trial: trial[0].gap_and_size())
        del trials
        budget.used("nodes", sum(len(table) - 2 for table in diagrams.worse.edges))
        if diagrams.better.root == LATE or (diagrams.worse.root == ON_TIME and not budget_binds):
            yield Bounds.certain(works=diagrams.worse.root == ON_TIME)
            return
        yield diagrams.on_time().from_better_system() if budget_binds else diagrams.on_time()
        finest: DeadlineEnclosure[OnTimeSet] = diagrams
        if diagrams.worse.rounded and (halves_joined := (yield from splits.widened(orders, HALF_WIDTH_FACTOR * width))):
            yield halves_joined.on_time().from_better_system() if budget_binds else halves_joined.on_time()
            budget.used("nodes", sum(len(table) - 2 for half in halves_joined.worse.edges for table in half))
            finest = min(finest, halves_joined, key=DeadlineEnclosure.gap_and_size)
        last = width >= _widest(order, budget) or not diagrams.worse.rounded
        if budget_binds:
            yield from cost_methods.tighten(order, diagrams, finest, math.inf if last else time.thread_time() - started)
        if last:
            raise MemoryError("the project's diagram does not fit")
        in_time = SAFE_SHARE * budget.seconds_left / max(time.monotonic() - began, 1e-9)
        width, orders = int(width * min(GROWTH, max(LEAST_GROWTH, in_time))), [order]


def _widest(schedule: Schedule, budget: Budget) -> int:
    return max(4, min(affordable_width(schedule, budget.memory // 2), budget.memory // 8 // BYTES_PER_ROW))


class _SplitRefiner:
    """Joins the project's two halves ever wider, until the result is exact or the next would not fit."""

    def __init__(self, budget: Budget, budget_binds: bool) -> None:
        self.budget = budget
        self._widest = budget.memory // 2 // (3 * BYTES_PER_ROW) if budget_binds else budget.memory
        self._splits: list[ProjectSplit] = []  # the best first
        self._latest: DeadlineEnclosure[JoinedHalves] | None = None
        self._width = 0

    def widened(self, orders: list[Schedule], width: int) -> Pausable[DeadlineEnclosure[JoinedHalves] | None]:
        """The enclosure from halves of up to this `width`, or the last one, or None if the method does not apply."""
        if not (self.budget.compiled and 2 <= len(orders[0].jobs) <= MOST_JOBS):
            return None
        if self._latest and not self._latest.worse.rounded:
            return self._latest
        self._splits = self._splits or (yield from best_splits(orders, SPLITS_TRIED))
        try:
            if self._latest and len(self._splits) > 1:
                yield from self._keep_best_split(min(self._width, TRIAL_WIDTH))
            width = min(width, self._widest, affordable_half_width(self._splits[0], self.budget.memory // 2))
            if width > self._width:
                self._latest = yield from enclose(join_halves, self._splits[0], width, self.budget)
                self._width = width
        except MemoryError:
            self._widest, self._splits = self._width, self._splits[:1]
        return self._latest

    def _keep_best_split(self, width: int) -> Pausable[None]:
        scores = []
        for halves in self._splits:
            scores.append((yield from enclose(join_halves, halves, width, self.budget)).gap_and_size())
        self._splits = [self._splits[scores.index(min(scores))]]
