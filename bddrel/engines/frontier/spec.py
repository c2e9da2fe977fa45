"""What a problem supplies to the scan: its steps. The builder owns hashing, memory and arithmetic."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bddrel.core.budget import Budget

TABLE_MEMORY_SHARE = 0.3  # of the budget, for a spec's own tables


class TooWideError(Exception):
    """The frontier does not fit in a state."""


class FailureBounds(NamedTuple):
    """For each of some states, bounds on its probability of failing in the end."""

    lower: np.ndarray
    upper: np.ndarray


class Simplified(NamedTuple):
    """For each of some states that have been changed into better ones: those that work whenever the old ones do."""

    risk: np.ndarray  # at least the probability that the old state fails
    excess: np.ndarray  # at least the probability that it fails while the new one works
    settled: np.ndarray  # above 0 where the new one is sure to work, and its key means nothing


# Changes keys in place. Each step of a change may cost the state's allowance in excess.
Simplify = Callable[[np.ndarray, np.ndarray], Simplified]


def failure_bounds_by(simplify: Simplify) -> Callable[[np.ndarray], FailureBounds]:
    return lambda keys: FailureBounds(np.zeros(len(keys)), simplify(keys.copy(), np.full(len(keys), -1.0)).risk)


@dataclass(frozen=True, slots=True)
class ScanStep:
    """One layer of the diagram: the branching on one component."""

    component: int
    probabilities: np.ndarray  # of the component's states, in the order of each state's children
    words: int  # in a child's key
    # expand(parents' keys, children's keys, fates, *facts) fills the children, and FAILS, WORKS or OPEN for each.
    expand: Callable[..., None]
    facts: tuple[Any, ...] = ()
    failure_bounds: Callable[[np.ndarray], FailureBounds] | None = None  # of the children with these keys
    simplify: Simplify | None = None
    provisional: bool = False  # its children are better judged after the next step, so the width waits till then


class Spec(Protocol):
    """A system as a sequence of steps. A state that is still open after the last has failed."""

    root: np.ndarray  # the key of the one state before the first step
    length: int  # the number of steps, or a few more
    roundings: int  # in the probabilities and the risks, all told

    def steps(self, budget: Budget, width: float) -> Iterable[ScanStep]:
        """The steps of a scan that keeps `width` states in a layer, which may be infinite."""
        ...
