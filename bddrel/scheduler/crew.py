"""A crew: some lanes, and a set of engines that take turns in them."""

import itertools
import time

from bddrel.core.bounds import Bounds
from bddrel.engines.engine import Ending, Engine, Situation
from bddrel.scheduler.lanes import Lane
from bddrel.scheduler.messages import Assignment
from bddrel.scheduler.shares import Shares

_serials = itertools.count()


class Crew:
    def __init__(self, engines: list[Engine], lanes: list[Lane], size: int, memory: int) -> None:
        """`size` is the number of lanes that it is to have, and `memory` is for all of them."""
        self.engines, self.lanes, self.size, self.memory = engines, lanes, size, memory
        self.shares = Shares(engines)

    @property
    def ended(self) -> Ending | None:
        if not all(engine.ended for engine in self.engines):
            return None
        return "memory" if any(engine.ended == "memory" for engine in self.engines) else "exhausted"

    @property
    def taken_over(self) -> bool:
        """Whether a task under way has the whole crew's cores and memory."""
        return any(lane.engine and lane.engine.wants_all for lane in self.lanes)

    def assign(self, known: Bounds, deadline: float) -> None:
        """Give each free lane a task."""
        for lane in self.lanes:
            if lane.engine or self.taken_over:
                continue
            busy = [other.engine for other in self.lanes]
            situation = Situation(lane, known, deadline - time.monotonic(), lane.compiled)
            for engine in self.shares.queue(known):
                if engine not in busy and (task := engine.propose(situation)):
                    lane.engine, lane.serial = engine, next(_serials)
                    memory, threads = self.memory // self.size, 1
                    if engine.wants_all:
                        others = sum(other.resident() for other in self.lanes if other is not lane)
                        memory, threads = max(memory, self.memory - others), self.size
                    lane.submit(Assignment(lane.serial, task, known, deadline, memory, threads))
                    break

    def remove(self, lost: Lane) -> None:
        self.lanes.remove(lost)
        for engine in self.engines:
            engine.forget(lost)

    def close(self) -> None:
        while self.lanes:
            self.lanes.pop().close()
