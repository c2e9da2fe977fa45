"""One run: engines take turns until the goal is reached or the time is up.

A thread of this process starts at once with uncompiled kernels, and that is all that a small problem needs.
Worker processes take over when they are ready, which on a first run is after Numba has compiled.
"""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.engines.engine import Engine, Finding
from bddrel.errors import InconsistentBoundsError, ModelError
from bddrel.scheduler import workers
from bddrel.scheduler.crew import Crew
from bddrel.scheduler.lanes import Events, Lane, ProcessLane, ThreadLane
from bddrel.scheduler.memory import default_limit, resident
from bddrel.scheduler.messages import COMPILING, Died, LazyProblem, Reply
from bddrel.settings import Settings

TICK = 0.05
HIRE_AFTER = 0.3  # seconds that a small problem gets before workers are started
LEAST_PER_WORKER = 230 * 2**20  # Numba and the kernels, and a little to work with
AMPLE_PER_WORKER = 400 * 2**20  # a further worker must be worth what it takes from the others
MOST_FOR_THREAD = 2**28
MOST_LOSSES = 4
FIRST_WORKERS = 2  # started before it is known how many engines there are


@dataclass(frozen=True)
class Plan:
    """What to run."""

    problem: Callable[[], Any]
    engines: Callable[[], list[Engine]]
    small: bool  # may well be done before a worker could start
    starters: Callable[[], list[Engine]] | None = None  # the engines to run uncompiled, if they are others
    solo: bool = False  # one task will probably take all the cores


@dataclass(frozen=True)
class Limits:
    deadline: float  # on the clock of `time.monotonic`
    memory: int  # bytes, beyond what this process holds already
    jobs: int
    in_process: bool = False  # compile in this process and start no other: for a caller that is a worker itself

    @classmethod
    def starting_now(cls, settings: Settings) -> "Limits":
        return cls(
            time.monotonic() + settings.time, settings.memory or default_limit(), settings.cores, settings.in_process
        )


@dataclass
class Standing:
    """Where a run stands."""

    bounds: Bounds = UNKNOWN
    lower_method: str | None = None  # of Q
    upper_method: str | None = None
    stopped: str | None = None
    warnings: list[str] = field(default_factory=list)


def workers_for(limits: Limits) -> int:
    if limits.in_process or limits.memory < LEAST_PER_WORKER:
        return 0
    return max(1, min(limits.jobs, limits.memory // AMPLE_PER_WORKER))


def start_workers_for(limits: Limits, most: int) -> None:
    workers.start_ahead(min(most, FIRST_WORKERS, workers_for(limits)))


class Run:
    def __init__(self, plan: Plan, limits: Limits, judge: Callable[[Standing], str | None]) -> None:
        """`judge` hears of each tightening, and returns a reason to stop, or None."""
        self.plan, self.limits, self.judge = plan, limits, judge
        self.standing = Standing()
        self.problem = LazyProblem(plan.problem)
        self.events: Events = queue.SimpleQueue()
        self.started, self.resident_before = time.monotonic(), resident()
        self.thread = ThreadLane(self.problem, self.events, compiled=limits.in_process)
        self.worker_count = workers_for(limits)
        thread_memory = min(MOST_FOR_THREAD, limits.memory // 8) if self.worker_count else limits.memory * 3 // 4
        starters = plan.starters if plan.starters and self.worker_count else plan.engines
        if self.worker_count and not plan.small:
            self.thread.running.clear()
        self.starter = Crew(starters(), [self.thread], 1, thread_memory)
        self.crew: Crew | None = None
        self.compiling = self.workers_answered = False
        self.memory_checked = self.started
        self.losses = 0

    def finish(self) -> Standing:
        standing = self.standing
        try:
            while not standing.stopped:
                self._tick()
        except KeyboardInterrupt:
            standing.stopped = "interrupted"
        finally:
            for crew in self._crews():
                crew.close()
            if standing.stopped in (None, "interrupted"):
                workers.dismiss_idle()
        if self.compiling and standing.stopped == "time":
            standing.warnings.append(
                "part of the time went on compiling kernels; `bddrel compile` does that once for all"
            )
        return standing

    def _crews(self) -> list[Crew]:
        return [self.starter, self.crew] if self.crew else [self.starter]

    def _tick(self) -> None:
        now = time.monotonic()
        if now >= self.limits.deadline:
            self.standing.stopped = "time"
            return
        if now >= self.memory_checked + TICK:
            self.memory_checked = now
            self._hold_memory_limit()
        for crew in self._crews():
            if crew is self.crew or self.thread.running.is_set():
                crew.assign(self.standing.bounds, self.limits.deadline)
        hired = self._staff(now)
        with suppress(queue.Empty):
            self._hear(*self.events.get(timeout=0 if hired else min(TICK, self.limits.deadline - now)))
        self.standing.stopped = self.standing.stopped or self._ending()

    def _ending(self) -> str | None:
        if not self.worker_count or (self.crew and not self.crew.lanes and self.losses > MOST_LOSSES):
            return self.starter.ended
        # Workers can do what the thread lacks the memory for, or what it was not given to try.
        if self.starter.ended == "exhausted" and not self.plan.starters:
            return "exhausted"
        return self.crew.ended if self.crew else None

    def _staff(self, now: float) -> bool:
        """Hire the workers that are due, and say if there were any. Workers start slowly when they share a core."""
        if not self.crew:
            if not self.worker_count or (
                self.plan.small and now < self.started + HIRE_AFTER and not workers.any_idle()
            ):
                return False
            engines = self.plan.engines()
            self.crew = Crew(engines, [], min(self.worker_count, len(engines)), self.limits.memory)
        crew = self.crew
        one_will_do = crew.taken_over or ((self.plan.small or self.plan.solo) and not self.workers_answered)
        due = (1 if one_will_do else crew.size) - len(crew.lanes) if self.losses <= MOST_LOSSES else 0
        for _ in range(due):
            try:
                crew.lanes.append(ProcessLane(self.problem, self.events))
            except OSError as error:
                self.losses += 1
                self._warn(f"a worker process could not be started ({error})")
        crew.memory = int((self.limits.memory - max(0, resident() - self.resident_before)) * 0.8**self.losses)
        if self.plan.small or self.compiling or not crew.lanes:
            self.thread.running.set()
        else:
            self.thread.running.clear()
        return due > 0

    def _hear(self, lane: Lane, message: Any) -> None:
        crew = next((crew for crew in self._crews() if lane in crew.lanes), None)
        if crew is None:
            return
        if message == COMPILING:
            self.compiling = True
        elif isinstance(message, Died):
            self._warn(f"a worker process died ({message.reason}); the interval holds, but may be wider for it")
            self._lose(lane)
        elif isinstance(message, Reply) and message.serial == lane.serial:
            self._take(crew, lane, message)

    def _take(self, crew: Crew, lane: Lane, reply: Reply) -> None:
        engine, lane.engine = lane.engine, None
        assert engine
        self.workers_answered |= crew is self.crew
        if isinstance(reply.outcome, Finding):
            self._tighten(reply.outcome.bounds, engine)
            if self.standing.stopped:
                return
            engine.learn(reply.outcome.notes, self.standing.bounds)
            crew.shares.record(engine, reply.outcome.bounds, reply.seconds, self.standing.bounds)
            if crew is self.crew and (not self.compiling or self._all_had_a_turn(crew)):
                self.starter.close()
        elif isinstance(reply.outcome, ModelError | InconsistentBoundsError):
            raise reply.outcome
        elif isinstance(reply.outcome, MemoryError):
            engine.ended = "memory"
        elif not isinstance(reply.outcome, OutOfTimeError):
            engine.ended = "exhausted"
            self._warn(f"the {engine.name} engine failed, which is a bug ({reply.outcome}); the interval holds")

    @staticmethod
    def _all_had_a_turn(crew: Crew) -> bool:
        return all(record.seconds or engine.ended for engine, record in crew.shares.records.items())

    def _tighten(self, found: Bounds, engine: Engine) -> None:
        standing = self.standing
        before, standing.bounds = standing.bounds, standing.bounds & found
        after = standing.bounds
        if after == before:
            return
        if (
            found.exact
            or after.unreliability.lower > before.unreliability.lower
            or after.reliability.upper < before.reliability.upper
        ):
            standing.lower_method = engine.name
        if (
            found.exact
            or after.unreliability.upper < before.unreliability.upper
            or after.reliability.lower > before.reliability.lower
        ):
            standing.upper_method = engine.name
        standing.stopped = self.judge(standing)

    def _hold_memory_limit(self) -> None:
        """Engines keep to their budgets. This is for what they cannot foresee, such as the compiler's needs."""
        sizes = {
            lane: lane.resident() for lane in (self.crew.lanes if self.crew else []) if isinstance(lane, ProcessLane)
        }
        if sizes and sum(sizes.values()) + resident() - self.resident_before > 1.03 * self.limits.memory:
            self._lose(max(sizes, key=sizes.__getitem__))

    def _lose(self, lane: Lane) -> None:
        """End a worker. Its replacement is given less memory."""
        assert self.crew
        assert isinstance(lane, ProcessLane)
        lane.worker.kill()
        self.losses += 1
        self.crew.remove(lane)
        if self.losses > MOST_LOSSES and not self.crew.lanes and not self.starter.lanes:
            self.thread = ThreadLane(self.problem, self.events, compiled=False)
            self.starter = Crew(self.plan.engines(), [self.thread], 1, self.limits.memory // 2)

    def _warn(self, warning: str) -> None:
        if warning not in self.standing.warnings:
            self.standing.warnings.append(warning)
