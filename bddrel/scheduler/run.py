"""One run: workers take tasks from a formula's sub-problems, until the formula is done or the time is up."""

import heapq
import itertools
import math
import queue
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from bddrel.core.errors import CallbackErrorsUnwrapped
from bddrel.scheduler.contract import Engine, Situation
from bddrel.scheduler.formula import Formula, Series, Term, TermStatus
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.pool import POLL_SECONDS, LocalPool, WorkerPool
from bddrel.scheduler.portfolio import EnginePortfolio
from bddrel.scheduler.processes import COMPILING, Died
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.worker import Assignment, Reply, Role, Worker

SHORTLIST = 64  # sub-problems that stay in the queue between two questions to the formula
REFRESH_FACTOR = 10  # times what it took to ask the formula: the least time before it is asked again

_serials = itertools.count()


class RunResult(NamedTuple):
    """How a run ended. The bounds are in its terms."""

    cut_short: str | None  # by `time`, or `interrupted`; None if the formula was done
    warnings: list[str]  # of the run as a whole

    def of(self, term: Term) -> TermStatus:
        """The final status of one of the run's terms, with the run's warnings and its reason to stop."""
        status = term.status
        stopped = self.cut_short if self.cut_short == "interrupted" else status.stopped or self.cut_short
        return replace(status, stopped=stopped, warnings=[*status.warnings, *self.warnings], work=term.work)


def run(formula: Formula, limits: Limits) -> RunResult:
    """Work on the formula's terms within the limits. They keep their bounds however it ends, also by Ctrl-C."""
    pool = _pool_for(limits)
    cut_short: str | None = "interrupted"
    try:
        with suppress(KeyboardInterrupt), CallbackErrorsUnwrapped():
            cut_short = _Run(formula, pool, limits.deadline).finish()
    finally:
        pool.close(interrupted=cut_short == "interrupted")
    if pool.has_compiled and cut_short == "time":
        pool.warnings.append("part of the time was spent on compiling; run `bddrel compile` once to avoid that")
    return RunResult(cut_short, list(dict.fromkeys(pool.warnings)))


def run_term(term: Term, limits: Limits) -> TermStatus:
    """Run one term on its own, and return its final status."""
    return run(Series([term]), limits).of(term)


def _pool_for(limits: Limits) -> WorkerPool:
    if limits.cluster is None:
        return LocalPool(limits)
    from bddrel.scheduler.cluster import ClusterPool

    return ClusterPool(limits)


class TermQueue:
    """The open sub-problems of a formula, ranked by their weight for the time that they have had."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._weights: dict[Subproblem, float] = {}
        self._worker_count = 0
        self._is_stale, self._next_refresh = True, -math.inf

    def note_change(self) -> None:
        """Learn that some term's status may have changed, and with it the weights."""
        self._is_stale = True

    def refresh(self, worker_count: int) -> list[Subproblem]:
        """The sub-problems that are worth a task, after asking the formula if that is due. With none, it is done."""
        self._weights = {each: weight for each, weight in self._weights.items() if not each.status.stopped}
        started = time.monotonic()
        is_due = len(self._weights) < worker_count or started >= self._next_refresh
        if worker_count != self._worker_count or (self._is_stale and is_due):
            self._weights = dict(_weighted_subproblems(self._formula, worker_count))
            self._worker_count, self._is_stale = worker_count, False
            shortlist = heapq.nlargest(max(SHORTLIST, 2 * worker_count), self._weights, key=self._priority)
            self._weights = {each: self._weights[each] for each in shortlist}
            self._next_refresh = started + REFRESH_FACTOR * (time.monotonic() - started)
        return list(self._weights)

    def ranked(self, task_counts: Counter[Subproblem]) -> list[Subproblem]:
        """The sub-problems, best first. A task under way lowers the rank, since a second worker gains less there."""
        return sorted(self._weights, key=lambda each: -self._priority(each) / (1 + 3 * task_counts[each]))

    def _priority(self, subproblem: Subproblem) -> float:
        return self._weights[subproblem] / (subproblem.spent + subproblem.next_seconds + 1e-3)


def _weighted_subproblems(
    formula: Formula, worker_count: int, own_weight: float | None = None, ancestors: tuple[Term, ...] = ()
) -> Iterator[tuple[Subproblem, float]]:
    """The open sub-problems at every depth, with their weights. The terms within a term share its `own_weight`."""
    terms = [(term, weight) for term, weight in formula.open_terms(worker_count) if not term.status.stopped]
    total = math.fsum(weight for _, weight in terms)
    for term, weight in terms:
        share = weight if own_weight is None else own_weight * (weight / total if total else 1.0)
        if isinstance(term, Subproblem):
            term.counts_for.update(ancestors)
            yield term, share
        else:
            yield from _weighted_subproblems(term, worker_count, share, (*ancestors, term))


class _RunningTask(NamedTuple):
    """What the run remembers of a task until its worker replies."""

    serial: int
    subproblem: Subproblem
    key: int  # the sub-problem's at the time, since it may go on to another plan
    portfolio: EnginePortfolio
    engine: Engine
    takes_all_cores: bool


class _Run:
    """The scheduler's loop. It only hands out tasks and waits, so it can stop at any moment."""

    def __init__(self, formula: Formula, pool: WorkerPool, deadline: float) -> None:
        self.terms, self.pool, self.deadline = TermQueue(formula), pool, deadline
        self.running: dict[Worker, _RunningTask] = {}
        self.with_workspaces: dict[int, Subproblem] = {}  # by key

    def finish(self) -> str | None:
        """Run to the end. Return `time` if the deadline came before the formula was done."""
        while subproblems := self.terms.refresh(self.pool.size):
            if (now := time.monotonic()) >= self.deadline:
                return "time"
            self._drop_finished()
            has_ended_one = self._assign()  # first, so that the pool knows of a task that takes all the cores
            self.pool.adjust(subproblems, all_cores_taken=self._all_cores_taken())
            self._forget_lost_tasks()
            if has_ended_one or self._assign():
                continue
            with suppress(queue.Empty):
                self._handle(*self.pool.events.get(timeout=min(POLL_SECONDS, self.deadline - now)))
        return None

    def _all_cores_taken(self) -> bool:
        return any(task.takes_all_cores for task in self.running.values())

    def _assign(self) -> bool:
        """Give each free worker a task. Return whether a sub-problem was ended instead."""
        for worker in self.pool.workers:
            if worker in self.running or worker.is_paused or (worker.role is Role.COMPILED and self._all_cores_taken()):
                continue
            task_counts = Counter(task.subproblem for task in self.running.values())
            for subproblem in self.terms.ranked(task_counts):
                if self._start_task(worker, subproblem):
                    break
                may_go_on_elsewhere = (
                    task_counts[subproblem] or subproblem.portfolio(worker.role).pinned or worker.role is Role.STARTER
                )
                if not may_go_on_elsewhere and subproblem.seconds_left < math.inf:
                    subproblem.publish("time")  # no task fits in what is left of its own time
                    self.terms.note_change()
                    return True
        return False

    def _start_task(self, worker: Worker, subproblem: Subproblem) -> bool:
        """Send the worker a task of the sub-problem. Return False if no engine has one for it."""
        known, portfolio, key = subproblem.status.bounds, subproblem.portfolio(worker.role), subproblem.key
        seconds, is_compiled = subproblem.seconds_left, worker.role is Role.COMPILED
        situation = Situation(known, min(seconds, self.deadline - time.monotonic()), is_compiled)
        if not (proposal := portfolio.propose(worker, self.pool.workers, situation)):
            return False
        engine, task = proposal
        serial, takes_all = next(_serials), engine.wants_all and is_compiled and self.pool.shares_cores
        self.running[worker] = _RunningTask(serial, subproblem, key, portfolio, engine, takes_all)
        self.with_workspaces[key] = subproblem
        memory, threads = self.pool.task_limits(worker, takes_all)
        worker.submit(Assignment(serial, key, subproblem.problem, task, known, self.deadline, seconds, memory, threads))
        return True

    def _handle(self, worker: Worker, message: Any) -> None:
        if worker not in self.pool.workers:
            return
        if message == COMPILING:
            self.pool.has_compiled = True
        elif isinstance(message, Died):
            warning = f"a worker process died ({message.reason}); the interval still holds, but it may be wider"
            self.pool.warnings.append(warning)
            self.pool.remove(worker)
        elif isinstance(message, Reply) and worker in self.running and message.serial == self.running[worker].serial:
            _, subproblem, key, portfolio, engine, _ = self.running.pop(worker)
            portfolio.busy.remove(engine)
            is_wanted = key == subproblem.key and not subproblem.status.stopped
            if is_wanted:
                self.terms.note_change()
                subproblem.handle_reply(message, engine, worker.role)
            if worker.role is Role.COMPILED:
                is_exact = is_wanted and subproblem.status.bounds.exact
                self.pool.note_compiled_reply(portfolio.all_had_a_turn or is_exact)
        self._forget_lost_tasks()

    def _forget_lost_tasks(self) -> None:
        """Free the engines whose workers have left the pool, so that they can propose again."""
        for worker in [worker for worker in self.running if worker not in self.pool.workers]:
            task = self.running.pop(worker)
            task.portfolio.busy.remove(task.engine)

    def _drop_finished(self) -> None:
        """Free the workspaces of the sub-problems that have stopped, or have gone on to another plan."""
        for key in [key for key, each in self.with_workspaces.items() if each.status.stopped or each.key != key]:
            del self.with_workspaces[key]
            for worker in self.pool.workers:
                worker.drop(key)
