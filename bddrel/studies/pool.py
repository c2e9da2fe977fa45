"""Rows on this machine: in a thread while they are easy, and then in a worker process for each core."""

import itertools
import math
import queue
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

from bddrel.core.bounds import UNKNOWN
from bddrel.engines.engine import Finding, Workspace
from bddrel.scheduler.lanes import Events, Lane, ProcessLane, ThreadLane
from bddrel.scheduler.messages import Assignment, Died, LazyProblem, Reply
from bddrel.scheduler.run import MOST_FOR_THREAD, Limits, workers_for
from bddrel.solve import SMALL
from bddrel.studies.table import Row
from bddrel.studies.variants import Job, Variants, error_text

TICK = 0.05
HIRE_AFTER = 0.7  # seconds
WORKER_START = 1.5  # seconds: workers are no help with less left than this
MOST_TRIES = 2  # of a row whose worker dies

_serials = itertools.count(-2, -1)  # apart from the scheduler's, whose tasks a worker may still answer


class Pool:
    """A context manager. Its workers keep their diagrams from one `run` to the next."""

    def __init__(self, variants: Variants) -> None:
        self.variants = variants
        self.limits = Limits.starting_now(variants.settings)
        self.events: Events = queue.SimpleQueue()
        self.problem = LazyProblem(lambda: variants)
        self.lanes: list[Lane] = []
        self.hired = 0
        self.busy: dict[Lane, int] = {}  # the number of its row
        self.starter: Lane | None = None
        if len(getattr(variants.model, "components", ())) <= SMALL:
            own = Variants(variants.model, variants.settings)  # what it fails to build, a compiled lane may
            self.starter = ThreadLane(LazyProblem(lambda: own), self.events, compiled=False)

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        self._close_starter()
        for lane in self.lanes:
            if lane in self.busy and isinstance(lane, ProcessLane):
                lane.worker.kill()
            else:
                lane.close()

    def run(self, jobs: Sequence[Job], deadline: float = math.inf) -> Iterator[tuple[int, Row]]:
        """Each job's number and row, as they finish."""
        unanswered, waiting = dict(enumerate(jobs)), deque(range(len(jobs)))
        deaths: Counter[int] = Counter()
        self.busy = dict.fromkeys(self.busy, -1)  # with a row of an earlier run that another lane finished first
        last_heard, pace = monotonic(), 0.0
        while unanswered and (now := monotonic()) < deadline:
            slow = now - last_heard > HIRE_AFTER or pace * len(unanswered) > WORKER_START
            wanted = max(1, min(workers_for(self.limits), len(unanswered)))
            if self.hired < wanted and (slow or not self.starter):
                self._hire(wanted - self.hired)
                self.hired = wanted
            self._assign(unanswered, waiting)
            try:
                lane, message = self.events.get(timeout=TICK)
            except queue.Empty:
                continue
            number = self.busy.get(lane, -1)
            row: Row | str | None = None
            if isinstance(message, Died):
                self._replace(lane)
                deaths[number] += 1
                if deaths[number] < MOST_TRIES:
                    waiting.appendleft(number)
                else:
                    row = f"its worker process died twice ({message.reason})"
            elif isinstance(message, Reply) and message.serial == lane.serial and lane in self.busy:
                del self.busy[lane]
                row = _outcome(message)
                if lane is not self.starter or row is None:
                    self._close_starter()
                # The first row builds what the others may share.
                last_heard, pace = monotonic(), message.seconds if len(unanswered) < len(jobs) else 0.0
            if row is not None and (job := unanswered.pop(number, None)):
                yield number, self.variants.failed(job, row) if isinstance(row, str) else row

    def _assign(self, unanswered: dict[int, Job], waiting: deque[int]) -> None:
        """The starter takes no row out of the queue, so a row too hard for it holds nothing up."""
        if self.starter and self.starter not in self.busy:
            number = next(iter(unanswered))
            memory = min(MOST_FOR_THREAD, self.limits.memory)
            self._submit(self.starter, number, partial(_glance, unanswered[number]), memory)
        for lane in self.lanes:
            while waiting and lane not in self.busy:
                if (number := waiting.popleft()) in unanswered:
                    memory = self.limits.memory // len(self.lanes)
                    self._submit(lane, number, partial(_answer, unanswered[number]), memory)

    def _submit(self, lane: Lane, number: int, task: Any, memory: int) -> None:
        self.busy[lane], lane.serial = number, next(_serials)
        lane.submit(Assignment(lane.serial, task, UNKNOWN, math.inf, memory, 1))

    def _hire(self, count: int) -> None:
        with suppress(OSError):
            for _ in range(min(count, workers_for(self.limits))):
                self.lanes.append(ProcessLane(self.problem, self.events))
        if not self.lanes:
            self.lanes.append(ThreadLane(self.problem, self.events, compiled=True))

    def _replace(self, lane: Lane) -> None:
        assert isinstance(lane, ProcessLane)
        lane.worker.kill()
        self.lanes.remove(lane)
        self.busy.pop(lane, None)
        self._hire(1)

    def _close_starter(self) -> None:
        if self.starter:
            self.starter.close()
            self.busy.pop(self.starter, None)
            self.starter = None


def _glance(job: Job, workspace: Workspace) -> Finding:
    return Finding(UNKNOWN, workspace.problem.glance(job, workspace.budget))


def _answer(job: Job, workspace: Workspace) -> Finding:
    return Finding(UNKNOWN, workspace.problem.answer(job, workspace.budget.memory))


def _outcome(reply: Reply) -> Row | str | None:
    """The row, or why it failed, or None if it needs a compiled lane."""
    if isinstance(reply.outcome, Finding):
        return reply.outcome.notes
    return error_text(reply.outcome)
