"""The contract between the scheduler and an engine.

An engine stays with the scheduler and proposes tasks. A task is a picklable function that runs in a lane, a
thread or a worker process, and reports what it found.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget

T = TypeVar("T")
Ending = Literal["exhausted", "memory"]


class SettledError(Exception):
    """Raised through a task when the system turns out to work in every state, or in none."""

    def __init__(self, *, works: bool) -> None:
        super().__init__()
        self.bounds = Bounds.certain(works=works)


@dataclass
class Workspace:
    """What a lane keeps between the tasks of one run."""

    problem: Any
    budget: Budget
    kept: dict[Hashable, Any] = field(default_factory=dict)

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

    lane: Hashable
    known: Bounds
    seconds_left: float
    compiled: bool


class Engine(ABC):
    name: str  # told to the user as the source of a bound
    promise: float = 1.0  # its claim on the time, against other engines that close the gap as well
    growth: float = 1.0  # how many times longer than its last task the next should take
    ended: Ending | None = None
    wants_all: bool = False  # the cores and the memory, for the task that it proposed last

    @abstractmethod
    def propose(self, situation: Situation) -> Task | None:
        """The next task, or None if there is none for this lane. An engine has one task under way at a time."""

    @abstractmethod
    def learn(self, notes: Any, known: Bounds) -> None:
        """Take the notes of the task that it proposed last."""

    @abstractmethod
    def forget(self, lane: Hashable) -> None:
        """The lane is gone, and its workspace with it."""
