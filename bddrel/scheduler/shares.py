"""Who gets the next turn: time goes to the side and the engine that are closing the gap."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.engines.engine import Engine

LEAST_MERIT = 0.05  # an engine that is behind may yet overtake
EARLY_MERIT = 0.3  # until the bounds are of one size, advances say little of who will win
FIRST_TURN = 0.3  # seconds that a first task is taken to cost, with what it must load
PATIENCE = 0.35  # what is left of a side's last advance after a task that brought none


@dataclass
class _Record:
    """Each pair is for the lower and the upper bound on Q."""

    seconds: float = 0.0
    last_seconds: float = 0.0
    own: Bounds = UNKNOWN
    advances: list[float] = field(default_factory=lambda: [0.0, 0.0])


class Shares:
    def __init__(self, engines: Iterable[Engine]) -> None:
        self.records = {engine: _Record() for engine in engines}

    def queue(self, known: Bounds) -> list[Engine]:
        """The engines that have not ended, the one most owed a turn first."""
        running = [engine for engine in self.records if not engine.ended]
        return sorted(running, key=lambda engine: self._next_turn(engine, known))

    def record(self, engine: Engine, found: Bounds, seconds: float, known: Bounds) -> None:
        record = self.records[engine]
        before = _lags(record.own, known)
        record.own &= found
        seconds = seconds if record.seconds else min(seconds, FIRST_TURN)  # the rest went on what all engines need
        record.seconds += seconds
        record.last_seconds = seconds
        for side, lag in enumerate(_lags(record.own, known)):
            remembered = min(record.advances[side], _width(known) + lag)
            record.advances[side] = max(before[side] - lag, PATIENCE * remembered)

    def _next_turn(self, engine: Engine, known: Bounds) -> float:
        record, width = self.records[engine], _width(known)
        if not record.seconds or not width:
            return FIRST_TURN / engine.promise
        # An engine is worth its time if its advances are large beside the gap, and it is not far behind.
        merit = max(
            min(1.0, advance / width) * (width / (width + lag)) ** 0.5
            for advance, lag in zip(record.advances, _lags(record.own, known), strict=True)
        )
        return (record.seconds + engine.growth * record.last_seconds) / (
            engine.promise * max(merit, LEAST_MERIT if known.gap < 0.5 else EARLY_MERIT)
        )


def _width(known: Bounds) -> float:
    best = known.finer(known)
    return best.upper - best.lower


def _lags(own: Bounds, known: Bounds) -> tuple[float, float]:
    """How far an engine's own bounds are behind the best."""
    interval, best = own.finer(known), known.finer(known)
    return max(0.0, best.lower - interval.lower), max(0.0, interval.upper - best.upper)
