"""Encloses the outcomes that are on time between two sets that are small enough to work with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bddrel.core.bounds import Bounds
from bddrel.core.pacing import Pausable
from bddrel.engines.projects.spectrum import OnTimeSet

Form = TypeVar("Form", bound=OnTimeSet, covariant=True)


@dataclass(frozen=True)
class DeadlineEnclosure(Generic[Form]):
    """The on-time outcomes of a project that is no better than the real one, and of one that is no worse.

    If nothing was rounded, the two are the same object.
    """

    worse: Form
    better: Form

    @property
    def sides(self) -> list[Form]:
        """The distinct sets, the worse first."""
        return [self.worse, self.better] if self.worse.rounded else [self.worse]

    def joined(self, bounds: list[Bounds]) -> Bounds:
        """Bounds on the real project, from `bounds` on each of the `sides`."""
        return bounds[0].from_worse_system() & bounds[1].from_better_system() if self.worse.rounded else bounds[0]

    def on_time(self) -> Bounds:
        """Bounds on meeting the deadline, whatever the cost."""
        return self.joined([side.bounds for side in self.sides])

    def gap_and_size(self) -> tuple[float, int]:
        """A key by which enclosures are compared: the least is the tightest, and then the smallest."""
        return (self.on_time().gap if self.worse.rounded else 0.0), self.worse.size


def enclose(build: Callable[..., Pausable[Form]], *arguments: object) -> Pausable[DeadlineEnclosure[Form]]:
    """Call `build` with times rounded up and, if that rounded anything, again with times rounded down."""
    worse = yield from build(*arguments, round_up=True)
    return DeadlineEnclosure(worse, (yield from build(*arguments, round_up=False)) if worse.rounded else worse)
