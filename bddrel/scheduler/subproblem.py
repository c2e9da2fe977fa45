"""The term that engines work on directly."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable

from bddrel.core.bounds import Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.scheduler.contract import Engine, Plan, TaskResult
from bddrel.scheduler.formula import Term, WeightedTerms
from bddrel.scheduler.portfolio import FIRST_TASK_SECONDS, EnginePortfolio
from bddrel.scheduler.worker import LazyProblem, Reply, Role

RAISE_ENGINE_ERRORS = "BDDREL_RAISE_ENGINE_ERRORS"  # in the environment: a bug in an engine ends the run

_keys = itertools.count()


class Subproblem(Term):
    """A term with a plan. It keeps the intersection of the bounds that the plan's engines find."""

    def __init__(self, plan: Plan, seconds: float = math.inf) -> None:
        """`seconds` is the most that its tasks may take in all."""
        super().__init__()
        self._seconds, self._charged = seconds, 0.0
        self.spent = 0.0  # seconds, in all the workers
        self.next_seconds = FIRST_TASK_SECONDS  # what its next task may take
        self.counts_for: set[Term] = {self}  # the terms whose `work` includes its own
        self._largest_counts: Counter[tuple[str, str]] = Counter()  # of each engine's counts, in whichever worker
        self._start_plan(plan)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return ()

    @property
    def seconds_left(self) -> float:
        """What is left of its own time. A plan with a fallback has no such limit, since its engines watch the time."""
        return math.inf if self.plan.fallback else self._seconds - self._charged

    def portfolio(self, role: Role) -> EnginePortfolio:
        """The engines for the workers of one role. Each role has its own, since compiled kernels suit larger tasks."""
        if role not in self.portfolios:
            starts = role is Role.STARTER and self.plan.starters
            self.portfolios[role] = EnginePortfolio((starts or self.plan.engines)())
        return self.portfolios[role]

    def handle_reply(self, reply: Reply, engine: Engine, role: Role) -> None:
        """Take in the reply to one of the engine's tasks, and stop if no more can be done."""
        status, portfolio, result = self.status, self.portfolios[role], reply.result
        self.spent += reply.seconds
        is_empty = isinstance(result, OutOfTimeError) or (isinstance(result, TaskResult) and result.bounds.gap == 1)
        if reply.has_loaded and reply.seconds >= self.seconds_left and is_empty and status.bounds.gap == 1:
            self._start_plan(self.plan)  # all its time went on loading code and nothing is known, so it starts again
            return
        self._charged += 0.0 if role is Role.STARTER else reply.seconds
        if isinstance(result, TaskResult):
            self._count_work(reply.work, engine.name)
            self.tighten(result.bounds, engine.name)
            if status.stopped:
                return
            engine.learn(result.notes, status.bounds)
            portfolio.record(engine, result.bounds, reply.seconds, status.bounds)
            self.next_seconds = engine.growth * reply.seconds
        elif isinstance(result, ModelError | InconsistentBoundsError):
            raise result
        elif isinstance(result, MemoryError):
            engine.ended = "memory"
        elif not isinstance(result, OutOfTimeError):
            if os.environ.get(RAISE_ENGINE_ERRORS):
                raise result
            engine.ended = "exhausted"
            status.warnings.append(f"the {engine.name} engine failed ({result}); the interval still holds")
        # Worker processes can do what the starter thread lacks the memory for, or what it was not given to try.
        ending = portfolio.ended
        if ending and (role is not Role.STARTER or (ending == "exhausted" and not self.plan.starters)):
            self._end_plan(ending)
        elif self.seconds_left <= 0:
            self.publish("time")

    def _count_work(self, work: Iterable[tuple[str, int]], method: str) -> None:
        for what, count in work:
            rise = max(0, count - self._largest_counts[method, what])
            self._largest_counts[method, what] += rise
            for term in self.counts_for:
                term.work[what] += rise

    def _start_plan(self, plan: Plan) -> None:
        self.plan, self.problem, self.key = plan, LazyProblem(plan.problem), next(_keys)
        self.portfolios: dict[Role, EnginePortfolio] = {}

    def _end_plan(self, ending: str) -> None:
        """Go on to the fallback, which gets at least half of the time, or else stop."""
        if self.plan.fallback:
            self._charged = min(self._charged, self._seconds / 2)
            self._start_plan(self.plan.fallback)
        else:
            self.publish(ending)

    def tighten(self, found: Bounds, method: str) -> None:
        """Intersect the bounds with those that a method has found, and publish any change."""
        status = self.status
        before, after = status.bounds, status.bounds & found
        if after == before:
            return
        status.bounds = after
        if found.exact or _lower_bound_rose(before, after):
            status.lower_method = method
        if found.exact or _lower_bound_rose(before.opposite(), after.opposite()):
            status.upper_method = method
        self.publish()


def _lower_bound_rose(before: Bounds, after: Bounds) -> bool:
    """Whether the lower bound on Q rose, which may show only in the digits of R."""
    return after.unreliability.lower > before.unreliability.lower or after.reliability.upper < before.reliability.upper
