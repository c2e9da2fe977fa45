"""A mission's time, cut into cells.

A *stretch* is the time between two instants at which some probability may jump, such as two tests. A *cell* is a part
of one stretch. With flights, a cell is a run of whole flights, and only the end of each flight counts.

The doubles here measure time in missions, so the whole mission lasts 1.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bddrel.core.errors import ModelError

# Within these limits, underflow cannot matter.
MOST_PER_MISSION = 1e15  # a rate times the mission time
LEAST_SHARE = 1e-100  # a stretch over the mission time, or that time over the scale of a life
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_WORKING = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_FINEST, _EARLIEST = 2.0**-40, 2.0**-200  # a cell's length beside its end, and that end, in stretches


class Timeline:
    """The stretches of a mission. With a `flight_time`, every instant must be a whole number of flights."""

    def __init__(self, end: Decimal, instants: Iterable[Decimal], flight_time: Decimal | None = None) -> None:
        self.end, self.flight_time = end, flight_time
        self.starts = sorted({Decimal(0), *(instant for instant in instants if instant < end)})
        self.lengths = list(map(_EXACT.subtract, [*self.starts[1:], end], self.starts))
        # A stretch is measured in steps: its flights, or else one step.
        self.steps = np.array([round(_WORKING.divide(own, flight_time or own)) for own in self.lengths], float)
        self.step_lengths = self.in_missions([flight_time] * len(self) if flight_time else self.lengths)
        if self.step_lengths.min() < LEAST_SHARE:
            raise self.too_extreme()
        self._ages_since_tests: dict[tuple[Decimal, Decimal], np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.starts)

    def in_missions(self, times: Iterable[Decimal]) -> np.ndarray:
        return np.array([float(_WORKING.divide(time, self.end)) for time in times])

    def per_mission(self, rate: Decimal) -> float:
        """A rate times the mission time. Raises ModelError if it is so large that underflow could matter."""
        if (product := float(_WORKING.multiply(rate, self.end))) > MOST_PER_MISSION:
            raise self.too_extreme()
        return product

    def too_extreme(self) -> ModelError:
        return ModelError("model", "some numbers are too extreme beside the mission time to average; check the units")

    def ages_at_starts(self, origins: Sequence[Decimal]) -> tuple[np.ndarray, np.ndarray]:
        """For each stretch, the place of the last of the ascending `origins` by its start, and the time since then."""
        places = [bisect_right(origins, start) - 1 for start in self.starts]
        ages = (_EXACT.subtract(start, origins[place]) for start, place in zip(self.starts, places, strict=True))
        return np.array(places), self.in_missions(ages)

    def ages_since_tests(self, first: Decimal, interval: Decimal) -> np.ndarray:
        """For each stretch, the time from the latest of these tests, or from time 0, to its start."""
        if (first, interval) not in self._ages_since_tests:
            ages = (
                start if start < first else _EXACT.remainder(_EXACT.subtract(start, first), interval)
                for start in self.starts
            )
            self._ages_since_tests[first, interval] = self.in_missions(ages)
        return self._ages_since_tests[first, interval]

    @cached_property
    def start_times(self) -> np.ndarray:
        return self.in_missions(self.starts)

    def whole_stretches(self) -> "Cells":
        return Cells(self, np.arange(len(self)), np.zeros(len(self)), self.steps)


class Cells(NamedTuple):
    """Some cells of a timeline. Each runs from `begin` to `end`, in steps from the start of its `stretch`."""

    timeline: Timeline
    stretch: np.ndarray
    begin: np.ndarray
    end: np.ndarray

    @property
    def size(self) -> int:
        return len(self.stretch)

    def taken(self, which: np.ndarray | slice) -> "Cells":
        return Cells(self.timeline, self.stretch[which], self.begin[which], self.end[which])

    def joined(self, other: "Cells") -> "Cells":
        return Cells(self.timeline, *map(np.concatenate, zip(self[1:], other[1:], strict=True)))

    @property
    def weights(self) -> np.ndarray:
        """Each cell's share of the mission, within four roundings."""
        return (self.end - self.begin) * self.timeline.step_lengths[self.stretch]

    def ages(self, at_starts: np.ndarray) -> np.ndarray:
        """An age at the first and at the last instant of each cell, within five roundings, in two rows.

        `at_starts` is the age at the start of each stretch.
        """
        first = self.begin + bool(self.timeline.flight_time)
        return at_starts[self.stretch] + np.array([first, self.end]) * self.timeline.step_lengths[self.stretch]

    def exact_times(self) -> Iterator[tuple[Decimal, Decimal]]:
        """The times at which each cell begins and ends, in the model's unit. There must be no flights."""
        starts, lengths = self.timeline.starts, self.timeline.lengths
        for stretch, begin, end in zip(self.stretch.tolist(), self.begin.tolist(), self.end.tolist(), strict=True):
            first, last = (_EXACT.fma(Decimal(step), lengths[stretch], starts[stretch]) for step in (begin, end))
            yield first, last

    @property
    def can_be_split(self) -> np.ndarray:
        if self.timeline.flight_time:
            return self.end - self.begin > 1
        return (self.end - self.begin > _FINEST * self.end) & (self.end > _EARLIEST)

    def split(self, pieces: int) -> "Cells":
        """Each cell in this many equal pieces, or in single flights if it has fewer."""
        edges = self.begin[:, None] + (self.end - self.begin)[:, None] * (np.arange(pieces + 1) / pieces)
        edges[:, -1] = self.end
        if self.timeline.flight_time:
            edges = np.floor(edges)
        parts = Cells(self.timeline, self.stretch.repeat(pieces), edges[:, :-1].ravel(), edges[:, 1:].ravel())
        return parts.taken(parts.begin < parts.end)

    def batches(self, size: Callable[[], int]) -> Iterator["Cells"]:
        """The cells in order, in batches whose `size` may change as they go."""
        done = 0
        while done < self.size:
            yield self.taken(slice(done, done := done + size()))
