"""Running one function under the scheduler's limits, for work whose answer is not an interval."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.scheduler.contract import Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run_term
from bddrel.scheduler.subproblem import Subproblem

T = TypeVar("T")


def run_one_off(work: Callable[[Any, Budget], T], problem: Any, limits: Limits, *, small: bool) -> T | None:
    """`work(problem, budget)`, or None if it does not end within the limits. All three must pickle.

    It may be run twice at once, uncompiled and compiled; the first answer counts. Ctrl-C and ModelError pass on.
    """
    answers: list[T] = []
    status = run_term(Subproblem(Plan(lambda: problem, lambda: [_OneOff(work, answers)], small)), limits)
    if status.stopped == "interrupted":
        raise KeyboardInterrupt
    if not answers and status.stopped == "exhausted":
        raise RuntimeError("; ".join(status.warnings))
    return answers[0] if answers else None


class _OneOff(Engine):
    """An engine with a single task, whose notes are the answer."""

    name = "one-off"

    def __init__(self, work: Callable[[Any, Budget], Any], answers: list[Any]) -> None:
        self.work, self.answers = work, answers

    def propose(self, situation: Situation) -> Task:
        return partial(_run_work, self.work)

    def learn(self, notes: Any, known: Bounds) -> None:
        self.answers.append(notes)
        self.ended = "exhausted"


def _run_work(work: Callable[[Any, Budget], Any], workspace: Workspace) -> TaskResult:
    return TaskResult(UNKNOWN, work(workspace.problem, workspace.budget))
