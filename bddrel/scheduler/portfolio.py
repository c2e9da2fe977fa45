"""The engines of one sub-problem, and which of them gets the next task.

Most of the time goes to the engines whose last advances were large beside the present gap. The others get a small
share, since an engine that has stalled, or is behind, may yet overtake.
"""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.scheduler.contract import Ending, Engine, Situation, Task

LEAST_ADVANCE = 0.05  # of the gap: what an engine that has stalled is still credited with
LEAST_SHARE = 0.015  # of the time that the most useful engine gets
LEADER_SHARE = 0.3  # the same for an engine with one of the best bounds, and for all until the bounds are of one size
FIRST_TASK_SECONDS = 0.3  # what a first task is taken to cost, with what it must load
ADVANCE_DECAY = 0.35  # what is left of a side's last advance after a task that brought none


@dataclass
class _EngineRecord:
    """What one engine has cost and found so far."""

    seconds: float = 0.0
    last_seconds: float = 0.0
    own: Bounds = UNKNOWN
    advances: list[float] = field(default_factory=lambda: [0.0, 0.0])  # lately, of the lower and the upper bound on Q


class EnginePortfolio:
    """The engines that compete for one sub-problem's time. Each has at most one task under way."""

    def __init__(self, engines: Iterable[Engine]) -> None:
        self.records = {engine: _EngineRecord() for engine in engines}
        self.busy: set[Engine] = set()
        self.pinned: dict[Engine, Hashable] = {}  # the workers of the engines that must stay with one

    @property
    def ended(self) -> Ending | None:
        """Why no engine can do more, or None while one can."""
        if not all(engine.ended for engine in self.records):
            return None
        return "memory" if any(engine.ended == "memory" for engine in self.records) else "exhausted"

    @property
    def all_had_a_turn(self) -> bool:
        return all(record.seconds or engine.ended for engine, record in self.records.items())

    def propose(
        self, worker: Hashable, workers: Collection[Hashable], situation: Situation
    ) -> tuple[Engine, Task] | None:
        """A task for one of the `workers`, from the first engine in rank that has one."""
        self.pinned = {engine: own for engine, own in self.pinned.items() if own in workers and not engine.ended}
        free = (e for e in self.records if not (e.ended or e in self.busy) and self.pinned.get(e, worker) is worker)
        for engine in sorted(free, key=lambda engine: self._rank(engine, situation.known)):
            if task := engine.propose(situation):
                self.busy.add(engine)
                if engine.stays:
                    self.pinned[engine] = worker
                return engine, task
        return None

    def record(self, engine: Engine, found: Bounds, seconds: float, known: Bounds) -> None:
        """Note what one of the engine's tasks found, and how long it took."""
        record = self.records[engine]
        before = _lags(record.own, known)
        record.own &= found
        if not record.seconds:
            seconds = min(seconds, FIRST_TASK_SECONDS)  # the rest went on what all engines need
        record.seconds += seconds
        record.last_seconds = seconds
        for side, lag in enumerate(_lags(record.own, known)):
            remembered = min(record.advances[side], known.width + lag)
            record.advances[side] = max(before[side] - lag, ADVANCE_DECAY * remembered)

    def _rank(self, engine: Engine, known: Bounds) -> float:
        """The seconds that the engine will have had after its next task, over its share. The lowest goes first."""
        record, width = self.records[engine], known.width
        if not record.seconds or not width:
            return FIRST_TASK_SECONDS / engine.priority
        # An engine is worth its time if its advances are large beside the gap, and it is not far behind.
        lags = _lags(record.own, known)
        share = max(
            max(LEAST_ADVANCE, min(1.0, advance / width)) * (width / (width + lag)) ** 0.5
            for advance, lag in zip(record.advances, lags, strict=True)
        )
        least = LEADER_SHARE if known.gap >= 0.5 or not min(lags) else LEAST_SHARE
        return (record.seconds + engine.growth * record.last_seconds) / (engine.priority * max(share, least))


def _lags(own: Bounds, known: Bounds) -> tuple[float, float]:
    """How far an engine's own lower and upper bound are behind the best."""
    interval, best = own.finer(known), known.finer(known)
    return max(0.0, best.lower - interval.lower), max(0.0, interval.upper - best.upper)
