"""Running a generator of bounds as an engine."""

import time
from collections.abc import Callable
from functools import partial

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.scheduler.contract import Ending, Engine, Finding, Situation, Task, Workspace

# It must pickle. It imports its method when it is called, so that only a lane pays for that.
Start = Callable[[Workspace, Budget], Steps]

SHORTEST_TURN, LONGEST_TURN = 0.03, 1.0
# A generator goes on with the same bounds for long stretches; one this much tighter is worth telling at once.
NEWSWORTHY = 0.1


class Stepped(Engine):
    """A generator lives in the workspace of the lane that started it, so all its turns go there."""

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


class Share(Budget):
    """A lane's budget, with memory fixed at a share of what was free at the start: a generator holds on to it."""

    def __init__(self, whole: Budget, memory_share: float) -> None:
        super().__init__(
            whole.deadline,
            int(whole.memory * memory_share),
            whole.compiled,
            whole.known,
            ended=whole.ended,
            work=whole.work,
        )
        self.whole = whole

    def check(self) -> None:
        self.known, self.deadline = self.whole.known, self.whole.deadline
        self.whole.check()


def _take_turn(name: str, start: Start, memory_share: float, seconds: float, workspace: Workspace) -> Finding:
    steps = workspace.once(name, lambda: start(workspace, Share(workspace.budget, memory_share)))
    until = min(time.monotonic() + seconds, workspace.budget.deadline)
    found, known = UNKNOWN, workspace.budget.known
    ending: Ending = "exhausted"
    try:
        for bounds in steps:
            found &= bounds or UNKNOWN
            if found.exact or time.monotonic() >= until or (found & known).gap < NEWSWORTHY * known.gap:
                return Finding(found)
            workspace.budget.check()
    except MemoryError:
        ending = "memory"
    del workspace.kept[name]
    return Finding(found, ending)
