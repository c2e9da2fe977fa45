"""The contract between the scheduler and an engine.

An engine lives in the scheduler's thread and proposes tasks. A task is a picklable function that takes a `Workspace`
and returns a `TaskResult`. It runs in a worker, which is a thread, a process or a thread of a Dask worker.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget

T = TypeVar("T")
Ending = Literal["exhausted", "memory"]  # why an engine can do no more

SMALL_MODEL = 200  # components; a larger model is sure to need worker processes


class ConstantSystemError(Exception):
    """Raised by a task when the system turns out to work in every state, or in none. It gives exact bounds."""

    def __init__(self, *, works: bool) -> None:
        super().__init__()
        self.bounds = Bounds.certain(works=works)


@dataclass
class Workspace:
    """What a worker keeps between the tasks of one sub-problem. Short of memory, it may empty `kept` between two."""

    problem: Any  # what `Plan.problem` made
    budget: Budget  # of the present task
    kept: dict[Hashable, Any] = field(default_factory=dict)
    common: dict[Hashable, Any] = field(default_factory=dict)  # to all the sub-problems of the run

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value that is kept under the key, which is made if it is not there."""
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]


class TaskResult(NamedTuple):
    """What a task returns."""

    bounds: Bounds
    notes: Any = None  # for the engine that proposed the task


Task = Callable[[Workspace], TaskResult]


class Situation(NamedTuple):
    """What the scheduler tells an engine when it asks for a task."""

    known: Bounds  # the best bounds of all engines so far
    seconds_left: float
    compiled: bool  # whether the worker that will run the task has compiled kernels


class Engine(ABC):
    """One method of bounding a system, as the scheduler sees it: it proposes tasks, and learns from their results."""

    name: str  # shown to the user as the source of a bound
    priority: float = 1.0  # its claim on the time, against other engines that close the gap as well
    growth: float = 1.0  # how many times longer than its last task the next should take
    ended: Ending | None = None
    wants_all: bool = False  # the task that it proposed last should have all the cores and all the memory
    stays: bool = False  # its work lives in a workspace, so all its tasks go to one worker

    @abstractmethod
    def propose(self, situation: Situation) -> Task | None:
        """The next task, or None if there is none for now. An engine has one task under way at a time."""

    @abstractmethod
    def learn(self, notes: Any, known: Bounds) -> None:
        """Take the notes of the engine's last task. This is not called for a task whose worker was lost."""


@dataclass(frozen=True)
class Plan:
    """How to bound one system: what to work on, and with which engines."""

    problem: Callable[[], Any]  # makes what the engines work on
    engines: Callable[[], list[Engine]]
    small: bool  # may well be done before a worker process could start
    starters: Callable[[], list[Engine]] | None = None  # the engines for the starter thread, if they are others
    solo: bool = False  # one task will probably take all the cores
    fallback: "Plan | None" = None  # follows if these engines, which watch their own time, end short of the goal
