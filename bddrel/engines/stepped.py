"""Running a generator of bounds as an engine."""

import time
from collections.abc import Callable, Hashable
from functools import partial
from importlib import import_module
from typing import Any

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.engines.engine import Ending, Engine, Finding, Situation, Task, Workspace

SHORTEST_TURN, LONGEST_TURN = 0.03, 1.0
# A generator goes on with the same bounds for long stretches; one this much tighter is worth telling at once.
NEWSWORTHY = 0.1


class Stepped(Engine):
    """A generator lives in the workspace of the lane that started it, so all its turns go there."""

    def __init__(
        self,
        name: str,
        method: str,
        *,
        prepare: Callable[[Workspace], Any] | None = None,
        promise: float = 1.0,
        memory_share: float = 1.0,
        **options: Any,
    ) -> None:
        """`method` is "module:function", which only the lane imports. `prepare` gives it the problem."""
        self.name, self.promise = name, promise
        self.start = partial(_start, method, prepare, memory_share, options)
        self.lane: Hashable = None
        self.turn = SHORTEST_TURN

    def propose(self, situation: Situation) -> Task | None:
        if self.lane not in (None, situation.lane):
            return None
        self.lane = situation.lane
        self.turn = min(LONGEST_TURN, 1.3 * self.turn)
        return partial(_take_turn, self.name, self.start, self.turn)

    def learn(self, notes: Ending | None, known: Bounds) -> None:
        self.ended = notes

    def forget(self, lane: Hashable) -> None:
        if lane == self.lane:
            self.lane = None


def _start(
    method: str, prepare: Callable[[Workspace], Any] | None, memory_share: float, options: dict, workspace: Workspace
) -> Steps:
    module, function = method.split(":")
    problem = prepare(workspace) if prepare else workspace.problem
    budget = _Share(workspace.budget, memory_share)
    return getattr(import_module(module), function)(problem, budget, **options)


class _Share(Budget):
    """A lane's budget, with memory fixed at a share of what was free at the start: a generator holds on to it."""

    def __init__(self, whole: Budget, memory_share: float) -> None:
        super().__init__(
            whole.deadline, int(whole.memory * memory_share), whole.compiled, whole.known, ended=whole.ended
        )
        self.whole = whole

    def check(self) -> None:
        self.known = self.whole.known
        self.whole.check()


def _take_turn(name: str, start: Callable[[Workspace], Steps], seconds: float, workspace: Workspace) -> Finding:
    steps = workspace.once(name, lambda: start(workspace))
    until = time.monotonic() + seconds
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
