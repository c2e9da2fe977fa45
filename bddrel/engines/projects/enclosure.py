"""The outcomes that are on time, between two sets that can be worked with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bddrel.core.bounds import Bounds
from bddrel.core.pacing import Work
from bddrel.engines.projects.spectrum import OnTime

Form = TypeVar("Form", bound=OnTime, covariant=True)


@dataclass(frozen=True)
class Enclosure(Generic[Form]):
    """Those of a project that is no better than the real one, and of one that is no worse. They may be one."""

    worse: Form
    better: Form

    @property
    def sides(self) -> list[Form]:
        return [self.worse, self.better] if self.worse.rounded else [self.worse]

    def joined(self, bounds: list[Bounds]) -> Bounds:
        """What bounds for each of the sides say of the real project."""
        return bounds[0].from_worse_system() & bounds[1].from_better_system() if self.worse.rounded else bounds[0]

    def on_time(self) -> Bounds:
        return self.joined([side.bounds for side in self.sides])

    def demerit(self) -> tuple[float, int]:
        return (self.on_time().gap if self.worse.rounded else 0.0), self.worse.size


def enclose(build: Callable[..., Work[Form]], *arguments: object) -> Work[Enclosure[Form]]:
    worse = yield from build(*arguments, round_up=True)
    return Enclosure(worse, (yield from build(*arguments, round_up=False)) if worse.rounded else worse)
