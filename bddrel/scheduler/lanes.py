"""Lanes run one task at a time, and put (lane, message) on the scheduler's queue."""

import queue
import threading
from abc import ABC, abstractmethod
from typing import Any

from bddrel.core.budget import Budget
from bddrel.engines.engine import Engine, Workspace
from bddrel.scheduler import workers
from bddrel.scheduler.messages import END, Assignment, LazyProblem, Reply, carry_out

Events = queue.SimpleQueue[tuple["Lane", Any]]


class Lane(ABC):
    compiled: bool
    engine: Engine | None = None  # whose task it is running
    serial = -1  # of that task

    @abstractmethod
    def submit(self, assignment: Assignment) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Abandon the task, without waiting for it."""

    def resident(self) -> int:
        """The bytes that it holds outside this process."""
        return 0


class _PausableBudget(Budget):
    running: threading.Event

    def check(self) -> None:
        self.running.wait()
        super().check()


class ThreadLane(Lane):
    """A thread of this process: there at once, but it cannot be forced to stop."""

    def __init__(self, problem: LazyProblem, events: Events, *, compiled: bool) -> None:
        self.compiled = compiled
        self.budget = _PausableBudget(compiled=compiled)
        self.running = self.budget.running = threading.Event()
        self.running.set()
        self._inbox: queue.SimpleQueue[Assignment | None] = queue.SimpleQueue()
        threading.Thread(target=self._serve, args=(problem, events), daemon=True).start()

    def submit(self, assignment: Assignment) -> None:
        self.budget.deadline = assignment.deadline
        self._inbox.put(assignment)

    def close(self) -> None:
        self.budget.end()
        self.running.set()
        self._inbox.put(None)

    def _serve(self, problem: LazyProblem, events: Events) -> None:
        workspace = None
        while assignment := self._inbox.get():
            try:
                workspace = workspace or Workspace(problem.get(), self.budget)
            except Exception as error:
                events.put((self, Reply(assignment.serial, error, 0.0)))
            else:
                events.put((self, carry_out(assignment, workspace, assignment.memory)))


class ProcessLane(Lane):
    """A worker process, with compiled kernels."""

    compiled = True

    def __init__(self, problem: LazyProblem, events: Events) -> None:
        self.worker = workers.hire()
        self.worker.listener = lambda message: events.put((self, message))
        self.worker.send(problem)

    def submit(self, assignment: Assignment) -> None:
        self.worker.send(assignment)

    def close(self) -> None:
        self.worker.send(END)
        workers.release(self.worker)

    def resident(self) -> int:
        return self.worker.resident()
