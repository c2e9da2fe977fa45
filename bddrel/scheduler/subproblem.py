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
from bddrel.scheduler.formula import Doubts, Term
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

    def doubts(self, lanes: int) -> Doubts:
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
        standing, team, outcome = self.standing, self.teams[role], reply.outcome
        self.spent += reply.seconds
        is_empty = isinstance(outcome, OutOfTimeError) or (isinstance(outcome, Finding) and outcome.bounds.gap == 1)
        if reply.has_loaded and reply.seconds >= self.seconds_left and is_empty and standing.bounds.gap == 1:
            self._follow(self.plan)  # all its time went on loading code and nothing is known, so it starts again
            return
        self._charged += 0.0 if role is Role.STARTER else reply.seconds
        if isinstance(outcome, Finding):
            self._count(reply.work, engine.name)
            self.tighten(outcome.bounds, engine.name)
            if standing.stopped:
                return
            engine.learn(outcome.notes, standing.bounds)
            team.record(engine, outcome.bounds, reply.seconds, standing.bounds)
            self.next_seconds = engine.growth * reply.seconds
        elif isinstance(outcome, ModelError | InconsistentBoundsError):
            raise outcome
        elif isinstance(outcome, MemoryError):
            engine.ended = "memory"
        elif not isinstance(outcome, OutOfTimeError):
            if os.environ.get(RAISE_ENGINE_ERRORS):
                raise outcome
            engine.ended = "exhausted"
            standing.warnings.append(f"the {engine.name} engine failed ({outcome}); the interval holds")
        # Workers can do what the starter lacks the memory for, or what it was not given to try.
        if team.ended and (role is not Role.STARTER or (team.ended == "exhausted" and not self.plan.starters)):
            self._end(team.ended)
        elif self.seconds_left <= 0:
            self.tell("time")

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
            self.tell(ending)

    def tighten(self, found: Bounds, method: str) -> None:
        standing = self.standing
        before, after = standing.bounds, standing.bounds & found
        if after == before:
            return
        standing.bounds = after
        if found.exact or _rose(before, after):
            standing.lower_method = method
        if found.exact or _rose(before.opposite(), after.opposite()):
            standing.upper_method = method
        self.tell()


def _rose(before: Bounds, after: Bounds) -> bool:
    """Whether the lower bound on Q did, which may show only in the digits of R."""
    return after.unreliability.lower > before.unreliability.lower or after.reliability.upper < before.reliability.upper
