"""Running a generator of bounds as an engine."""

import time
from collections.abc import Callable
from functools import partial

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.scheduler.contract import Ending, Engine, Situation, Task, TaskResult, Workspace

# Makes the generator. It must pickle, and it imports its method when called, so that only a worker pays for that.
Start = Callable[[Workspace, Budget], Steps]

SHORTEST_TURN, LONGEST_TURN = 0.03, 1.0  # seconds
# A turn ends early when the gap has fallen to this share, since the generator may then stay there for long.
REPORT_AT_ONCE = 0.1


class Stepped(Engine):
    """An engine made of a generator of bounds. Each task runs the generator for one turn, and the turns grow.

    The generator lives in the workspace of the worker that started it, so all its turns go there.
    """

    stays = True

    def __init__(self, name: str, start: Start, *, priority: float = 1.0, memory_share: float = 1.0) -> None:
        self.name, self.priority = name, priority
        self.start, self.memory_share = start, memory_share
        self.turn = SHORTEST_TURN

    def propose(self, situation: Situation) -> Task:
        self.turn = min(LONGEST_TURN, 1.3 * self.turn)
        return partial(_take_turn, self.name, self.start, self.memory_share, self.turn)

    def learn(self, notes: Ending | None, known: Bounds) -> None:
        self.ended = notes


def _take_turn(name: str, start: Start, memory_share: float, seconds: float, workspace: Workspace) -> TaskResult:
    steps = workspace.once(name, lambda: start(workspace, workspace.budget.with_memory_share(memory_share)))
    until = min(time.monotonic() + seconds, workspace.budget.deadline)
    found, known = UNKNOWN, workspace.budget.known
    ending: Ending = "exhausted"
    try:
        for bounds in steps:
            found &= bounds or UNKNOWN
            if found.exact or time.monotonic() >= until or (found & known).gap < REPORT_AT_ONCE * known.gap:
                return TaskResult(found)
            workspace.budget.check()
    except MemoryError:
        ending = "memory"
    del workspace.kept[name]
    return TaskResult(found, ending)
