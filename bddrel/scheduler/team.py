"""The engines of one sub-problem, and which gets the next turn:

Time goes to the side and the engine that are closing the gap.
"""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.scheduler.contract import Ending, Engine, Situation, Task

LEAST_ADVANCE, LEAST_MERIT = 0.05, 0.015  # an engine that has stalled, or is behind, may yet overtake
LEADING_MERIT = 0.3  # of the engines with the best bounds, and of all until the bounds are of one size
FIRST_TURN = 0.3  # seconds that a first task is taken to cost, with what it must load
PATIENCE = 0.35  # what is left of a side's last advance after a task that brought none


@dataclass
class _Record:
    """Each pair is for the lower and the upper bound on Q."""

    seconds: float = 0.0
    last_seconds: float = 0.0
    own: Bounds = UNKNOWN
    advances: list[float] = field(default_factory=lambda: [0.0, 0.0])


class Team:
    def __init__(self, engines: Iterable[Engine]) -> None:
        self.records = {engine: _Record() for engine in engines}
        self.busy: set[Engine] = set()
        self.homes: dict[Engine, Hashable] = {}  # the lanes of the engines that stay in one

    @property
    def ended(self) -> Ending | None:
        if not all(engine.ended for engine in self.records):
            return None
        return "memory" if any(engine.ended == "memory" for engine in self.records) else "exhausted"

    @property
    def all_had_a_turn(self) -> bool:
        return all(record.seconds or engine.ended for engine, record in self.records.items())

    def propose(self, lane: Hashable, lanes: Collection[Hashable], situation: Situation) -> tuple[Engine, Task] | None:
        """A task for one of the `lanes`, from the engine that is most owed a turn and has one."""
        self.homes = {engine: home for engine, home in self.homes.items() if home in lanes and not engine.ended}
        free = (e for e in self.records if not (e.ended or e in self.busy) and self.homes.get(e, lane) is lane)
        for engine in sorted(free, key=lambda engine: self._next_turn(engine, situation.known)):
            if task := engine.propose(situation):
                self.busy.add(engine)
                if engine.stays:
                    self.homes[engine] = lane
                return engine, task
        return None

    def record(self, engine: Engine, found: Bounds, seconds: float, known: Bounds) -> None:
        record = self.records[engine]
        before = _lags(record.own, known)
        record.own &= found
        seconds = seconds if record.seconds else min(seconds, FIRST_TURN)  # the rest went on what all engines need
        record.seconds += seconds
        record.last_seconds = seconds
        for side, lag in enumerate(_lags(record.own, known)):
            remembered = min(record.advances[side], known.width + lag)
            record.advances[side] = max(before[side] - lag, PATIENCE * remembered)

    def _next_turn(self, engine: Engine, known: Bounds) -> float:
        record, width = self.records[engine], known.width
        if not record.seconds or not width:
            return FIRST_TURN / engine.priority
        # An engine is worth its time if its advances are large beside the gap, and it is not far behind.
        lags = _lags(record.own, known)
        merit = max(
            max(LEAST_ADVANCE, min(1.0, advance / width)) * (width / (width + lag)) ** 0.5
            for advance, lag in zip(record.advances, lags, strict=True)
        )
        least = LEADING_MERIT if known.gap >= 0.5 or not min(lags) else LEAST_MERIT
        return (record.seconds + engine.growth * record.last_seconds) / (engine.priority * max(merit, least))


def _lags(own: Bounds, known: Bounds) -> tuple[float, float]:
    """How far an engine's own bounds are behind the best."""
    interval, best = own.finer(known), known.finer(known)
    return max(0.0, best.lower - interval.lower), max(0.0, interval.upper - best.upper)
