"""The inside of a lane: a workspace for each sub-problem, and the running of one task."""

import sys
import time
import traceback
from collections.abc import Callable, Hashable, Sized
from typing import Any

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.text import failure_text
from bddrel.scheduler.contract import Finding, SettledError, Workspace
from bddrel.scheduler.messages import Assignment, LazyProblem, Reply

CROWDED = 0.6  # of the memory that the lane began with: with less than this free, idle workspaces are emptied


class Desk:
    """One thread may accept and drop while another carries out."""

    def __init__(self, new_budget: Callable[[], Budget], kernels_loaded: Sized = ()) -> None:
        self._new_budget, self._kernels_loaded = new_budget, kernels_loaded
        self._workspaces: dict[int, Workspace] = {}  # the one used last comes last
        self._common: dict[Hashable, Any] = {}
        self._roomiest = 0

    def accept(self, assignment: Assignment) -> Workspace:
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
        for key in list(self._workspaces):
            self.drop(key)
        self._common, self._roomiest = {}, 0

    def carry_out(self, assignment: Assignment, workspace: Workspace, free_memory: Callable[[], int]) -> Reply:
        started, budget, loaded = time.monotonic(), workspace.budget, self._loaded()
        budget.deadline = min(assignment.deadline, started + assignment.seconds)
        budget.known, budget.threads = assignment.known, assignment.threads
        budget.work.clear()
        outcome: Finding | Exception
        try:
            budget.check()
            if isinstance(workspace.problem, LazyProblem):
                workspace.problem = workspace.problem.get()
            budget.memory = self._room(workspace, free_memory)
            outcome = assignment.task(workspace)
        except SettledError as settled:
            outcome = Finding(settled.bounds)
        except (OutOfTimeError, MemoryError, ModelError, InconsistentBoundsError) as error:
            outcome = MemoryError() if isinstance(error, MemoryError) else error.with_traceback(None)
        except Exception as error:  # the other engines' bounds still hold
            outcome = RuntimeError(f"a bug: {failure_text(error)}")
            outcome.add_note(traceback.format_exc())
        seconds, work = time.monotonic() - started, tuple(budget.work.items())
        return Reply(assignment.serial, outcome, seconds, work, self._loaded() > loaded)

    def _loaded(self) -> int:
        return len(sys.modules) + len(self._kernels_loaded)

    def _room(self, own: Workspace, free_memory: Callable[[], int]) -> int:
        free = free_memory()
        self._roomiest = self._roomiest or free
        for other in list(self._workspaces.values()):
            if free < CROWDED * self._roomiest and other is not own and other.kept:
                other.kept.clear()
                free = free_memory()
        return free
