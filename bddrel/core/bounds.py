"""What an engine knows for certain about a system."""

from dataclasses import dataclass

from bddrel.core.errors import InconsistentBoundsError
from bddrel.core.interval import Interval

ANY_PROBABILITY = Interval(0.0, 1.0)


@dataclass(frozen=True, slots=True)
class Bounds:
    """Intervals for Q and R. Both are kept, since one minus the other loses the digits of a small one."""

    unreliability: Interval = ANY_PROBABILITY
    reliability: Interval = ANY_PROBABILITY
    exact: bool = False  # the whole diagram was evaluated, so the width is rounding alone

    @classmethod
    def exactly(cls, *, fails: float, works: float, roundings: float) -> "Bounds":
        """Exact bounds from computed probabilities of failing and working. See `Interval.around` for `roundings`."""
        return UNKNOWN & cls(Interval.around(fails, roundings), Interval.around(works, roundings), exact=True)

    @classmethod
    def certain(cls, *, works: bool) -> "Bounds":
        """The exact bounds of a system whose every possible state works, or fails."""
        never, always = Interval(0.0, 0.0), Interval(1.0, 1.0)
        return cls(never, always, exact=True) if works else cls(always, never, exact=True)

    def opposite(self) -> "Bounds":
        """The bounds of the system that works just when this one fails."""
        return Bounds(self.reliability, self.unreliability, self.exact)

    def from_worse_system(self) -> "Bounds":
        """Take these as the bounds of a worse system, and keep what holds for the real one: the upper bound on Q.

        The real system must work whenever the worse one does.
        """
        return Bounds(Interval(0.0, self.unreliability.upper), Interval(self.reliability.lower, 1.0))

    def from_better_system(self) -> "Bounds":
        """Take these as the bounds of a better system, and keep what holds for the real one: the lower bound on Q.

        The real system must fail whenever the better one does.
        """
        return Bounds(Interval(self.unreliability.lower, 1.0), Interval(0.0, self.reliability.upper))

    @property
    def gap(self) -> float:
        """The larger relative gap of Q and R. It is that of Q unless failing is likelier than working."""
        return max(self.unreliability.relative_gap, self.reliability.relative_gap)

    @property
    def width(self) -> float:
        """The width of the interval for Q or for R, whichever is the smaller and so has lost fewer digits."""
        return min(interval.upper - interval.lower for interval in (self.unreliability, self.reliability))

    def finer(self, known: "Bounds") -> Interval:
        """The interval for Q, or for −R where `known` shows that R is smaller and so has more digits. For steering."""
        return -self.reliability if known.unreliability.lower > 0.5 else self.unreliability

    def __and__(self, other: "Bounds") -> "Bounds":
        """The intersection of two sets of bounds on one system. Raises InconsistentBoundsError if it is empty."""
        unreliability = self.unreliability & other.unreliability
        reliability = self.reliability & other.reliability
        both = (unreliability & reliability.complement(), reliability & unreliability.complement())
        if not all(interval.lower <= interval.upper for interval in both):
            raise InconsistentBoundsError(f"two bounds on one system do not meet: {self!r} and {other!r}")
        return Bounds(*both, exact=self.exact or other.exact)


UNKNOWN = Bounds()


def between(enough: Bounds, too_much: Bounds) -> Bounds:
    """The bounds of a system that works when `enough` works and `too_much` does not.

    `too_much` must be of a system that works only where that of `enough` does.
    """
    reliability = (enough.reliability - too_much.reliability) & (too_much.unreliability - enough.unreliability)
    return UNKNOWN & Bounds(enough.unreliability + too_much.reliability, reliability, enough.exact and too_much.exact)
