"""What the scheduler and its lanes tell each other."""

import threading
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.scheduler.contract import Finding, Task

STARTED = "started"  # a worker's first message
COMPILING = "compiling"  # from a worker, when Numba finds no cached kernel
END = "end"  # to a worker: the run is over
DISCARD_CACHE = "BDDREL_DISCARD_CACHE"  # in a worker's environment: compile every kernel again
RAISE_ENGINE_ERRORS = "BDDREL_RAISE_ENGINE_ERRORS"  # in the environment: a bug in an engine ends the run


class Role(Enum):
    """What a lane is to the run."""

    STARTER = auto()  # uncompiled, until the workers are ready
    ALONE = auto()  # uncompiled, with no workers to come
    WORKER = auto()  # compiled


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
        """Another process gets the problem itself."""
        return itself, (self.get(),)


def itself(value: Any) -> Any:
    return value


class Assignment(NamedTuple):
    serial: int  # a worker may still answer a task of an earlier run
    key: int  # of the sub-problem
    problem: Any  # None if the lane has it already
    task: Task
    known: Bounds
    deadline: float
    seconds: float  # from when the task begins, if that ends sooner
    memory: int  # for a worker process, all that it may hold; else what the task may add
    threads: int


class Drop(NamedTuple):
    """Stop any task of this sub-problem, and free its workspace."""

    key: int


class Reply(NamedTuple):
    serial: int
    outcome: Finding | Exception
    seconds: float
    work: tuple[tuple[str, int], ...] = ()  # as in `Budget`
    has_loaded: bool = False  # some of the seconds went on loading modules or kernels, which later tasks find there


class Died(NamedTuple):
    """What a worker's listener is told when the process ends."""

    reason: str
