"""A worker runs one task at a time. This module has its messages, its state, and the workers within this process.

The other two kinds of worker are in `processes` and `cluster`.
"""

import queue
import sys
import threading
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sized
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.text import failure_text
from bddrel.scheduler.contract import ConstantSystemError, Task, TaskResult, Workspace
from bddrel.scheduler.memory import resident

LOW_MEMORY = 0.6  # of the memory that a worker began with: with less than this free, idle workspaces are emptied

Events = queue.SimpleQueue[tuple["Worker", Any]]  # the messages of all the workers of a run, each after its sender


class Role(Enum):
    """How a worker runs kernels, and whether it is there for the whole run."""

    STARTER = auto()  # uncompiled, until the worker processes are ready
    UNCOMPILED = auto()  # with no worker processes to come
    COMPILED = auto()


class LazyProblem:
    """A plan's problem, made for the first worker that needs it, so that a huge model never holds up the scheduler."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._made: list[Any] = []
        self._lock = threading.Lock()

    def get(self) -> Any:
        with self._lock:
            if not self._made:
                self._made.append(self._make())
        return self._made[0]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the problem itself, so that another process need not make it."""
        return identity, (self.get(),)


def identity(value: Any) -> Any:
    return value


class Assignment(NamedTuple):
    """The message that gives a worker a task, with the limits of that task."""

    serial: int  # the reply repeats it, since a worker may still answer a task of an earlier run
    key: int  # of the sub-problem
    problem: Any  # None if the worker has it already
    task: Task
    known: Bounds
    deadline: float
    seconds: float  # from when the task begins, if that ends before the deadline
    memory: int  # for a worker process, all that it may hold; else what the task may add
    threads: int


class Reply(NamedTuple):
    """A worker's answer to an `Assignment`."""

    serial: int
    result: TaskResult | Exception
    seconds: float
    work: tuple[tuple[str, int], ...] = ()  # as in `Budget`
    has_loaded: bool = False  # some of the seconds went on loading modules or kernels, which later tasks find there


class Worker(ABC):
    """The scheduler's handle on something that runs tasks. Each `Reply` arrives on the pool's `Events`."""

    role: Role
    is_paused = False

    @abstractmethod
    def submit(self, assignment: Assignment) -> None:
        """Start a task. The assignment carries its problem, whether or not the worker has that already."""

    @abstractmethod
    def drop(self, key: int) -> None:
        """Stop any task of this sub-problem, and free its workspace. A task that is stopped still replies."""

    @abstractmethod
    def close(self) -> None:
        """Leave the run, without waiting for the task that is under way."""


class WorkerState:
    """The inside of every kind of worker: it keeps a workspace for each sub-problem, and runs the tasks.

    One thread may add and drop workspaces while another runs a task.
    """

    def __init__(
        self,
        new_budget: Callable[[], Budget],
        free_memory: Callable[[int], int] | None = None,
        kernels_loaded: Sized = (),
    ) -> None:
        """`free_memory` tells how much of an assignment's memory is unused. The default suits a shared process."""
        self._new_budget, self._kernels_loaded = new_budget, kernels_loaded
        self._free_memory = free_memory or partial(_free_in_shared_process, resident())
        self._workspaces: dict[int, Workspace] = {}  # the one used last comes last
        self._common: dict[Hashable, Any] = {}
        self._first_free = 0  # bytes, at the first task of the run

    def workspace_for(self, assignment: Assignment) -> Workspace:
        """The workspace of the assignment's sub-problem, which is made if there is none."""
        key = assignment.key
        workspace = self._workspaces.pop(key, None) or Workspace(
            assignment.problem, self._new_budget(), {}, self._common
        )
        self._workspaces[key] = workspace
        return workspace

    def drop(self, key: int) -> None:
        if workspace := self._workspaces.pop(key, None):
            workspace.budget.end()

    def clear(self) -> None:
        """Drop all the workspaces, at the end of a run."""
        for key in list(self._workspaces):
            self.drop(key)
        self._common, self._first_free = {}, 0

    def run_task(self, assignment: Assignment, workspace: Workspace) -> Reply:
        """Run the assignment's task. An exception that it raises becomes the reply's result."""
        started, budget, loaded = time.monotonic(), workspace.budget, self._count_loaded()
        budget.deadline = min(assignment.deadline, started + assignment.seconds)
        budget.known, budget.threads = assignment.known, assignment.threads
        budget.work.clear()
        result: TaskResult | Exception
        try:
            budget.check()
            if isinstance(workspace.problem, LazyProblem):
                workspace.problem = workspace.problem.get()
            budget.memory = self._make_room(workspace, assignment.memory)
            result = assignment.task(workspace)
        except ConstantSystemError as settled:
            result = TaskResult(settled.bounds)
        except (OutOfTimeError, MemoryError, ModelError, InconsistentBoundsError) as error:
            result = MemoryError() if isinstance(error, MemoryError) else error.with_traceback(None)
        except Exception as error:  # the other engines' bounds still hold
            result = RuntimeError(f"a bug: {failure_text(error)}")
            result.add_note(traceback.format_exc())
        seconds, work = time.monotonic() - started, tuple(budget.work.items())
        return Reply(assignment.serial, result, seconds, work, self._count_loaded() > loaded)

    def _count_loaded(self) -> int:
        return len(sys.modules) + len(self._kernels_loaded)

    def _make_room(self, own: Workspace, memory: int) -> int:
        """The bytes that a task may use. While those are few, the other workspaces are emptied, the oldest first."""
        free = self._free_memory(memory)
        self._first_free = self._first_free or free
        for other in list(self._workspaces.values()):
            if free < LOW_MEMORY * self._first_free and other is not own and other.kept:
                other.kept.clear()
                free = self._free_memory(memory)
        return free


def _free_in_shared_process(baseline: int, memory: int) -> int:
    """`memory` less what the process has grown by. Not all of that need be this worker's, so half always remains."""
    return max(memory // 2, memory - max(0, resident() - baseline))


class _PausableBudget(Budget):
    """A budget whose `check` waits for as long as the worker is paused."""

    def __init__(self, running: threading.Event) -> None:
        super().__init__()
        self._running = running

    def check(self) -> None:
        self._running.wait()
        super().check()


class ThreadWorker(Worker):
    """A thread of this process, with uncompiled kernels. It is there at once, but it cannot be forced to stop."""

    def __init__(self, role: Role, events: Events) -> None:
        self.role, self.is_paused = role, True
        self._running = threading.Event()
        self._state = WorkerState(partial(_PausableBudget, self._running))
        self._inbox: queue.SimpleQueue[tuple[Assignment, Workspace] | None] = queue.SimpleQueue()
        threading.Thread(target=self._serve, args=(events,), daemon=True).start()

    def set_paused(self, is_paused: bool) -> None:
        """Pause or resume, also in the middle of a task. A new thread is paused."""
        self.is_paused = is_paused
        (self._running.clear if is_paused else self._running.set)()

    def submit(self, assignment: Assignment) -> None:
        self._inbox.put((assignment, self._state.workspace_for(assignment)))

    def drop(self, key: int) -> None:
        self._state.drop(key)

    def close(self) -> None:
        self._state.clear()
        self.set_paused(False)
        self._inbox.put(None)

    def _serve(self, events: Events) -> None:
        while work := self._inbox.get():
            events.put((self, self._state.run_task(*work)))


class InlineWorker(Worker):
    """A worker that runs each task within `submit`, in the caller's thread. Its tasks must watch the time."""

    role = Role.UNCOMPILED

    def __init__(self, events: Events) -> None:
        self._events, self._state = events, WorkerState(Budget)

    def submit(self, assignment: Assignment) -> None:
        self._events.put((self, self._state.run_task(assignment, self._state.workspace_for(assignment))))

    def drop(self, key: int) -> None:
        self._state.drop(key)

    def close(self) -> None:
        self._state.clear()
