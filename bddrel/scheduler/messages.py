"""What the scheduler and its lanes tell each other, and the running of one task."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.engines.engine import Finding, SettledError, Task, Workspace
from bddrel.errors import InconsistentBoundsError, ModelError
from bddrel.text import failure_text

STARTED = "started"  # a worker's first message
COMPILING = "compiling"  # from a worker, when Numba finds no cached kernel
DISCARD_CACHE = "BDDREL_DISCARD_CACHE"  # in a worker's environment: compile every kernel again
END = "end"  # to a worker: stop the task and drop the workspace


class LazyProblem:
    """Made by the first lane that needs it, so that a huge model never holds up the scheduler."""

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
        return Begin, (self.get(),)


class Begin(NamedTuple):
    """What a `LazyProblem` is when it reaches a worker."""

    problem: Any


class Assignment(NamedTuple):
    serial: int  # a worker may still answer a task of an earlier run
    task: Task
    known: Bounds
    deadline: float
    memory: int  # for a worker, all that the process may hold; for a thread, what the task may add
    threads: int


class Reply(NamedTuple):
    serial: int
    outcome: Finding | Exception
    seconds: float


class Died(NamedTuple):
    """What a worker's listener is told when the process ends."""

    reason: str


def carry_out(assignment: Assignment, workspace: Workspace, memory: int) -> Reply:
    budget = workspace.budget
    budget.known, budget.memory, budget.threads = assignment.known, memory, assignment.threads
    started = time.monotonic()
    outcome: Finding | Exception
    try:
        outcome = assignment.task(workspace)
    except SettledError as settled:
        outcome = Finding(settled.bounds)
    except (OutOfTimeError, MemoryError, ModelError, InconsistentBoundsError) as error:
        outcome = MemoryError() if isinstance(error, MemoryError) else error.with_traceback(None)
    except Exception as error:  # the other engines' bounds still hold
        outcome = RuntimeError(failure_text(error))
    return Reply(assignment.serial, outcome, time.monotonic() - started)
