"""A term that engines work on directly: it intersects the bounds that they find."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable

from bddrel.core.bounds import Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.scheduler.contract import Engine, Finding, Plan
from bddrel.scheduler.formula import Term, WeightedTerms
from bddrel.scheduler.messages import RAISE_ENGINE_ERRORS, LazyProblem, Reply, Role
from bddrel.scheduler.team import FIRST_TURN, Team

_keys = itertools.count()


class Subproblem(Term):
    def __init__(self, plan: Plan, seconds: float = math.inf) -> None:
        """`seconds` is the most that its tasks may take in all."""
        super().__init__()
        self._seconds, self._charged = seconds, 0.0
        self.spent = 0.0  # in every lane
        self.next_seconds = FIRST_TURN  # what its next task may take
        self.counts_for: set[Term] = {self}  # and the terms that it lies within
        self._largest: Counter[tuple[str, str]] = Counter()  # of each engine's counts, in whichever lane
        self._follow(plan)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return ()

    @property
    def seconds_left(self) -> float:
        return math.inf if self.plan.fallback else self._seconds - self._charged

    def team(self, role: Role) -> Team:
        """Lanes of different roles run engines of their own, since what suits compiled kernels suits no others."""
        if role not in self.teams:
            starts = role is Role.STARTER and self.plan.starters
            self.teams[role] = Team((starts or self.plan.engines)())
        return self.teams[role]

    def take(self, reply: Reply, engine: Engine, role: Role) -> None:
        """Learn from the reply to one of the engine's tasks."""
        status, team, outcome = self.status, self.teams[role], reply.outcome
        self.spent += reply.seconds
        is_empty = isinstance(outcome, OutOfTimeError) or (isinstance(outcome, Finding) and outcome.bounds.gap == 1)
        if reply.has_loaded and reply.seconds >= self.seconds_left and is_empty and status.bounds.gap == 1:
            self._follow(self.plan)  # all its time went on loading code and nothing is known, so it starts again
            return
        self._charged += 0.0 if role is Role.STARTER else reply.seconds
        if isinstance(outcome, Finding):
            self._count(reply.work, engine.name)
            self.tighten(outcome.bounds, engine.name)
            if status.stopped:
                return
            engine.learn(outcome.notes, status.bounds)
            team.record(engine, outcome.bounds, reply.seconds, status.bounds)
            self.next_seconds = engine.growth * reply.seconds
        elif isinstance(outcome, ModelError | InconsistentBoundsError):
            raise outcome
        elif isinstance(outcome, MemoryError):
            engine.ended = "memory"
        elif not isinstance(outcome, OutOfTimeError):
            if os.environ.get(RAISE_ENGINE_ERRORS):
                raise outcome
            engine.ended = "exhausted"
            status.warnings.append(f"the {engine.name} engine failed ({outcome}); the interval holds")
        # Workers can do what the starter lacks the memory for, or what it was not given to try.
        if team.ended and (role is not Role.STARTER or (team.ended == "exhausted" and not self.plan.starters)):
            self._end(team.ended)
        elif self.seconds_left <= 0:
            self.publish("time")

    def _count(self, work: Iterable[tuple[str, int]], method: str) -> None:
        for what, count in work:
            rise = max(0, count - self._largest[method, what])
            self._largest[method, what] += rise
            for term in self.counts_for:
                term.work[what] += rise

    def _follow(self, plan: Plan) -> None:
        self.plan, self.problem, self.key = plan, LazyProblem(plan.problem), next(_keys)
        self.teams: dict[Role, Team] = {}

    def _end(self, ending: str) -> None:
        if self.plan.fallback:
            self._charged = min(self._charged, self._seconds / 2)
            self._follow(self.plan.fallback)
        else:
            self.publish(ending)

    def tighten(self, found: Bounds, method: str) -> None:
        status = self.status
        before, after = status.bounds, status.bounds & found
        if after == before:
            return
        status.bounds = after
        if found.exact or _rose(before, after):
            status.lower_method = method
        if found.exact or _rose(before.opposite(), after.opposite()):
            status.upper_method = method
        self.publish()


def _rose(before: Bounds, after: Bounds) -> bool:
    """Whether the lower bound on Q did, which may show only in the digits of R."""
    return after.unreliability.lower > before.unreliability.lower or after.reliability.upper < before.reliability.upper
