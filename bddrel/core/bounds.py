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
        """From the computed probabilities of failing and of working. See `Interval.around` for `roundings`."""
        return UNKNOWN & cls(Interval.around(fails, roundings), Interval.around(works, roundings), exact=True)

    @classmethod
    def certain(cls, *, works: bool) -> "Bounds":
        """For a system whose every possible state works, or fails."""
        never, always = Interval(0.0, 0.0), Interval(1.0, 1.0)
        return cls(never, always, exact=True) if works else cls(always, never, exact=True)

    def opposite(self) -> "Bounds":
        """Of the system that works just when this one fails."""
        return Bounds(self.reliability, self.unreliability, self.exact)

    def from_worse_system(self) -> "Bounds":
        """What these bounds say of a system that works whenever theirs does: an upper bound on Q."""
        return Bounds(Interval(0.0, self.unreliability.upper), Interval(self.reliability.lower, 1.0))

    def from_better_system(self) -> "Bounds":
        """What these bounds say of a system that fails whenever theirs does: a lower bound on Q."""
        return Bounds(Interval(self.unreliability.lower, 1.0), Interval(0.0, self.reliability.upper))

    @property
    def gap(self) -> float:
        """The larger relative gap of Q and R. It is that of Q unless failing is likelier than working."""
        return max(self.unreliability.relative_gap, self.reliability.relative_gap)

    @property
    def width(self) -> float:
        """Of Q or of R, whichever has the digits."""
        return min(interval.upper - interval.lower for interval in (self.unreliability, self.reliability))

    def finer(self, known: "Bounds") -> Interval:
        """For steering: Q, or −R where `known` shows R to be the smaller, since that one has the digits."""
        return -self.reliability if known.unreliability.lower > 0.5 else self.unreliability

    def __and__(self, other: "Bounds") -> "Bounds":
        """All that two sets of bounds on one system tell together."""
        unreliability = self.unreliability & other.unreliability
        reliability = self.reliability & other.reliability
        both = (unreliability & reliability.complement(), reliability & unreliability.complement())
        if not all(interval.lower <= interval.upper for interval in both):
            raise InconsistentBoundsError(f"two bounds on one system do not meet: {self!r} and {other!r}")
        return Bounds(*both, exact=self.exact or other.exact)


UNKNOWN = Bounds()


def between(enough: Bounds, too_much: Bounds) -> Bounds:
    """For a system that works when the first does and the second, which is no better, does not."""
    reliability = (enough.reliability - too_much.reliability) & (too_much.unreliability - enough.unreliability)
    return UNKNOWN & Bounds(enough.unreliability + too_much.reliability, reliability, enough.exact and too_much.exact)
