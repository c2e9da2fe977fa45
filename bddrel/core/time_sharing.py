"""Sharing one thread's time between methods that take turns."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Generic, TypeVar

Method = TypeVar("Method")


class TimeSharing(Generic[Method]):
    """Gives each turn to the method that has been charged least so far, or to the first of those that tie.

    The caller runs the turn and sets its price. A method that pays twice as much for a second gets half the time:

        method = sharing.start_turn()
        next(method)
        sharing.charge(method, price * sharing.end_turn())

    Iterating gives the methods that have not been removed.
    """

    def __init__(self, delays: Mapping[Method, float], clock: Callable[[], float] = time.monotonic) -> None:
        """`delays` has the first charge of each method, so a method waits until the others have been charged that."""
        self.spent = dict.fromkeys(delays, 0.0)  # seconds on the clock, whatever their price; also of removed methods
        self._charged, self._clock = dict(delays), clock

    def __iter__(self) -> Iterator[Method]:
        return iter(self._charged)

    def __len__(self) -> int:
        return len(self._charged)

    def start_turn(
        self, among: Iterable[Method] | None = None, handicap: Callable[[Method], float] = lambda method: 1.0
    ) -> Method:
        """The method whose turn it is. `handicap` multiplies all that a method was charged, for this choice only."""
        self._running = min(self if among is None else among, key=lambda each: self._charged[each] * handicap(each))
        self._started = self._clock()
        return self._running

    def end_turn(self) -> float:
        """The seconds that the turn took. They are added to `spent`, but not charged."""
        seconds = self._clock() - self._started
        self.spent[self._running] += seconds
        return seconds

    def charge(self, method: Method, seconds: float) -> None:
        """Count the seconds against a method, unless it has been removed."""
        if method in self._charged:
            self._charged[method] += seconds

    def remove(self, method: Method) -> None:
        del self._charged[method]
