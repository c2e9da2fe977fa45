"""The contract between the scheduler and an engine.

An engine stays with the scheduler and proposes tasks. A task is a picklable function that runs in a lane, which is a
thread, a worker process or a thread of a Dask worker, and reports what it found.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget

T = TypeVar("T")
Ending = Literal["exhausted", "memory"]

SMALL = 200  # components; a larger model is sure to need the workers


class SettledError(Exception):
    """Raised through a task when the system turns out to work in every state, or in none."""

    def __init__(self, *, works: bool) -> None:
        super().__init__()
        self.bounds = Bounds.certain(works=works)


@dataclass
class Workspace:
    """What a lane keeps between the tasks of one sub-problem. Short of memory, it may empty `kept` between two."""

    problem: Any
    budget: Budget
    kept: dict[Hashable, Any] = field(default_factory=dict)
    common: dict[Hashable, Any] = field(default_factory=dict)  # to all the sub-problems of the run

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]


class Finding(NamedTuple):
    bounds: Bounds
    notes: Any = None  # for the engine that proposed the task


Task = Callable[[Workspace], Finding]


class Situation(NamedTuple):
    """What an engine may go by when it proposes a task."""

    known: Bounds
    seconds_left: float
    compiled: bool


class Engine(ABC):
    name: str  # told to the user as the source of a bound
    priority: float = 1.0  # its claim on the time, against other engines that close the gap as well
    growth: float = 1.0  # how many times longer than its last task the next should take
    ended: Ending | None = None
    wants_all: bool = False  # the cores and the memory, for the task that it proposed last
    stays: bool = False  # its work lives in a workspace, so all its tasks go to one lane

    @abstractmethod
    def propose(self, situation: Situation) -> Task | None:
        """The next task, or None if there is none for now. An engine has one task under way at a time."""

    @abstractmethod
    def learn(self, notes: Any, known: Bounds) -> None:
        """Take the notes of its task. A task whose lane was lost brings none."""


@dataclass(frozen=True)
class Plan:
    """How to bound one system."""

    problem: Callable[[], Any]  # makes what the engines work on
    engines: Callable[[], list[Engine]]
    small: bool  # may well be done before a worker could start
    starters: Callable[[], list[Engine]] | None = None  # the engines to run uncompiled, if they are others
    solo: bool = False  # one task will probably take all the cores
    fallback: "Plan | None" = None  # follows if these engines, which watch their own time, end short of the goal
