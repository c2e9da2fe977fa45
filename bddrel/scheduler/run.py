"""One run: lanes take turns at a formula's sub-problems, until it is done or the time is up."""

import itertools
import math
import queue
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from bddrel.core.errors import CallbackErrorsUnwrapped
from bddrel.scheduler.agenda import Agenda
from bddrel.scheduler.contract import Engine, Situation
from bddrel.scheduler.crew import TICK, CallerCrew, Crew, Demand, LocalCrew
from bddrel.scheduler.formula import Formula, Series, Term, TermStatus
from bddrel.scheduler.lanes import Lane
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.messages import COMPILING, Assignment, Died, Reply, Role
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.team import Team

_serials = itertools.count()


class Outcome(NamedTuple):
    cut_short: str | None  # by `time`, or `interrupted`; None if the formula was done
    warnings: list[str]  # of the run as a whole

    def of(self, term: Term) -> TermStatus:
        """Where one of the run's terms was left."""
        status = term.status
        stopped = self.cut_short if self.cut_short == "interrupted" else status.stopped or self.cut_short
        return replace(status, stopped=stopped, warnings=[*status.warnings, *self.warnings], work=term.work)


def run(formula: Formula, limits: Limits) -> Outcome:
    """Work on the formula's terms, which keep their bounds however it ends. Ctrl-C ends it."""
    crew = _crew(limits)
    cut_short: str | None = "interrupted"
    try:
        with suppress(KeyboardInterrupt), CallbackErrorsUnwrapped():
            cut_short = _Run(formula, crew, limits.deadline).finish()
    finally:
        crew.close(interrupted=cut_short == "interrupted")
    if crew.compiling and cut_short == "time":
        crew.warnings.append("part of the time went on compiling kernels; `bddrel compile` does that once for all")
    return Outcome(cut_short, list(dict.fromkeys(crew.warnings)))


def run_term(term: Term, limits: Limits) -> TermStatus:
    """Run one term."""
    return run(Series([term]), limits).of(term)


def _crew(limits: Limits) -> Crew:
    if limits.cluster is None:
        return CallerCrew(limits) if limits.calls_back else LocalCrew(limits)
    from bddrel.scheduler.cluster import Cluster

    return Cluster(limits)


class _Turn(NamedTuple):
    """A task under way."""

    serial: int
    subproblem: Subproblem
    key: int  # the sub-problem's at the time, since it may go on to another plan
    team: Team
    engine: Engine
    takes_all: bool


class _Run:
    def __init__(self, formula: Formula, crew: Crew, deadline: float) -> None:
        self.agenda, self.crew, self.deadline = Agenda(formula), crew, deadline
        self.turns: dict[Lane, _Turn] = {}
        self.opened: dict[int, Subproblem] = {}  # those that lanes hold, by key

    def finish(self) -> str | None:
        while subproblems := self.agenda.open(self.crew.size):
            if (now := time.monotonic()) >= self.deadline:
                return "time"
            self._drop_finished()
            ended = self._assign()  # first, so that the crew knows of a task that takes all the cores
            self.crew.tend(self._demand(subproblems))
            self._forget_lost()
            if ended or self._assign():
                continue
            with suppress(queue.Empty):
                self._hear(*self.crew.events.get(timeout=min(TICK, self.deadline - now)))
        return None

    def _demand(self, subproblems: list[Subproblem]) -> Demand:
        return Demand(
            small=all(each.plan.small for each in subproblems),
            solo=all(each.plan.solo for each in subproblems),
            taken_over=self._taken_over(),
            lanes=lambda: sum(len(each.team(Role.WORKER).records) for each in subproblems),
        )

    def _taken_over(self) -> bool:
        return any(turn.takes_all for turn in self.turns.values())

    def _assign(self) -> bool:
        """Give each free lane a task. Say whether that ended a sub-problem."""
        for lane in self.crew.lanes:
            if lane in self.turns or not self.crew.is_ready(lane) or (lane.role is Role.WORKER and self._taken_over()):
                continue
            under_way = Counter(turn.subproblem for turn in self.turns.values())
            for subproblem in self.agenda.ranked(under_way):
                if self._begin(lane, subproblem):
                    break
                is_idle = not (under_way[subproblem] or subproblem.team(lane.role).homes or lane.role is Role.STARTER)
                if is_idle and subproblem.seconds_left < math.inf:  # no task fits in what is left of its own time
                    subproblem.publish("time")
                    self.agenda.note_change()
                    return True
        return False

    def _begin(self, lane: Lane, subproblem: Subproblem) -> bool:
        known, team, key = subproblem.status.bounds, subproblem.team(lane.role), subproblem.key
        seconds = subproblem.seconds_left
        situation = Situation(known, min(seconds, self.deadline - time.monotonic()), lane.role is Role.WORKER)
        if not (proposal := team.propose(lane, self.crew.lanes, situation)):
            return False
        engine, task = proposal
        takes_all = engine.wants_all and lane.role is Role.WORKER and self.crew.shares_cores
        turn = self.turns[lane] = _Turn(next(_serials), subproblem, key, team, engine, takes_all)
        self.opened[key] = subproblem
        memory, threads = self.crew.allowance(lane, takes_all)
        lane.submit(
            Assignment(turn.serial, key, subproblem.problem, task, known, self.deadline, seconds, memory, threads)
        )
        return True

    def _hear(self, lane: Lane, message: Any) -> None:
        if lane not in self.crew.lanes:
            return
        if message == COMPILING:
            self.crew.compiling = True
        elif isinstance(message, Died):
            warning = f"a worker process died ({message.reason}); the interval holds, but may be wider for it"
            self.crew.warnings.append(warning)
            self.crew.lose(lane)
        elif isinstance(message, Reply) and lane in self.turns and message.serial == self.turns[lane].serial:
            _, subproblem, key, team, engine, _ = self.turns.pop(lane)
            team.busy.remove(engine)
            is_wanted = key == subproblem.key and not subproblem.status.stopped
            if is_wanted:
                self.agenda.note_change()
                subproblem.take(message, engine, lane.role)
            if lane.role is Role.WORKER:
                self.crew.note_answer(team.all_had_a_turn or (is_wanted and subproblem.status.bounds.exact))
        self._forget_lost()

    def _forget_lost(self) -> None:
        for lane in [lane for lane in self.turns if lane not in self.crew.lanes]:
            turn = self.turns.pop(lane)
            turn.team.busy.remove(turn.engine)

    def _drop_finished(self) -> None:
        for key in [key for key, each in self.opened.items() if each.status.stopped or each.key != key]:
            del self.opened[key]
            for lane in self.crew.lanes:
                lane.drop(key)
