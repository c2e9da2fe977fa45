"""The engine for projects: ever wider deadline diagrams, each joined with the budget as finely as it deserves."""

import time
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Progress, Work, paced
from bddrel.engines.projects.deadline import LATE, ON_TIME, Diagram, affordable_width, deadline_diagram
from bddrel.engines.projects.schedule import Schedule, narrow_schedules, schedule_of
from bddrel.engines.projects.spectrum import BYTES_PER_FREQUENCY, BYTES_PER_NODE, Spectrum
from bddrel.engines.projects.spending import affordable_pairs, deadline_chances, follow_spending
from bddrel.model.project import Project

FIRST_WIDTH, GROWTH = 2**10, 4
FIRST_PAIRS, FIRST_FREQUENCIES = 2**14, 2**7
EFFORT_PER_STATE, MOST_EFFORT = 30, 6e5  # of the search for an order
WIDEST_TRIAL = 2**14  # beyond it, the order stays as it is
TRAILING_SHARE = 0.25  # of the leading method's time, for the other
MOST_DOUBT = 0.02  # about the budget, however much there is about the deadline


class _Enclosure(NamedTuple):
    """Diagrams of a project that is no better than the real one, and of one that is no worse. They may be one."""

    schedule: Schedule
    worse: Diagram
    better: Diagram

    @property
    def diagrams(self) -> list[Diagram]:
        return [self.worse, self.better] if self.worse.rounded else [self.worse]

    def joined(self, bounds: list[Bounds]) -> Bounds:
        """What bounds for each of the diagrams say of the real project."""
        return bounds[0].from_worse_system() & bounds[1].from_better_system() if self.worse.rounded else bounds[0]

    def on_time(self) -> Bounds:
        chances = (deadline_chances(self.schedule, diagram) for diagram in self.diagrams)
        return self.joined([Bounds.exactly(fails=late, works=met, roundings=count) for late, met, count in chances])

    def demerit(self) -> tuple[float, int]:
        return (self.on_time().gap if self.worse.rounded else 0.0), self.worse.size


def project_bounds(project: Project, budget: Budget) -> Steps:
    possible = [a._replace(outcomes=tuple(o for o in a.outcomes if o.probability)) for a in project.activities]
    return paced(_progress(schedule_of(replace(project, activities=tuple(possible))), budget), budget)


def _progress(schedule: Schedule, budget: Budget) -> Progress:
    if schedule.spare < 0:
        yield Bounds.certain(works=False)
        return
    budget_binds = schedule.spare < schedule.most_extra_cost
    width, orders = FIRST_WIDTH, []
    while True:
        if width <= WIDEST_TRIAL:
            orders += yield from narrow_schedules(schedule, min(MOST_EFFORT, EFFORT_PER_STATE * width))
        trials = []
        for order in orders:
            trials.append((yield from _enclose(order, min(width, _widest(order, budget)))))
        best = min(trials, key=_Enclosure.demerit)
        del trials
        if best.better.root == LATE or (best.worse.root == ON_TIME and not budget_binds):
            yield Bounds.certain(works=best.worse.root == ON_TIME)
            return
        on_time, last = best.on_time(), width >= _widest(best.schedule, budget)
        yield on_time.from_better_system() if budget_binds else on_time
        if budget_binds and not best.worse.rounded:
            yield from _with_budget(best, budget, 0.0)
        elif budget_binds:
            yield from _with_budget(best, budget, min(MOST_DOUBT, on_time.width) / (100 if last else 1))
        if last or not best.worse.rounded:
            raise MemoryError("the project's diagram does not fit")
        width, orders = width * GROWTH, [best.schedule]


def _widest(schedule: Schedule, budget: Budget) -> int:
    return max(4, min(affordable_width(schedule, budget.memory // 2), budget.memory // 4 // BYTES_PER_NODE))


def _enclose(schedule: Schedule, width: int) -> Work[_Enclosure]:
    worse = yield from deadline_diagram(schedule, width, round_up=True)
    better = (yield from deadline_diagram(schedule, width, round_up=False)) if worse.rounded else worse
    return _Enclosure(schedule, worse, better)


def _with_budget(enclosure: _Enclosure, budget: Budget, enough: float) -> Progress:
    """Tighten by two methods in turn, until one leaves a doubt of `enough` at most, or neither can go on."""
    methods = [_by_pairs(enclosure, budget), _by_spectrum(enclosure, budget)]
    seconds, doubts = dict.fromkeys(methods, 0.0), dict.fromkeys(methods, 1.0)
    while methods and min(doubts.values()) > enough:
        leader = min(methods, key=doubts.__getitem__)
        method = min(methods, key=lambda m: seconds[m] / (1 if m is leader else TRAILING_SHARE))
        started = time.thread_time()
        found = next(method, [])
        seconds[method] += time.thread_time() - started
        if found:
            doubts[method] = max(bounds.width for bounds in found)
        elif found is not None:
            methods.remove(method)
        yield enclosure.joined(found) if found else None


_Rounds = Generator[list[Bounds] | None, None, None]  # bounds for each diagram, or None for a pause


def _by_pairs(enclosure: _Enclosure, budget: Budget) -> _Rounds:
    width, most = FIRST_PAIRS, affordable_pairs(enclosure.schedule, budget.memory // 2)
    while width < most * GROWTH or width == FIRST_PAIRS:
        found = []
        for diagram in enclosure.diagrams:
            found.append((yield from follow_spending(enclosure.schedule, diagram, min(width, most))))
        yield found
        if all(bounds.exact for bounds in found):
            return
        width *= GROWTH


def _by_spectrum(enclosure: _Enclosure, budget: Budget) -> _Rounds:
    spectra = [Spectrum(enclosure.schedule, diagram, budget) for diagram in enclosure.diagrams]
    count = FIRST_FREQUENCIES
    while not spectra[0].complete and count * BYTES_PER_FREQUENCY <= budget.memory // 4:
        for spectrum in spectra:
            yield from spectrum.extend(count)
        yield [spectrum.bounds() for spectrum in spectra]
        count += count // 3
