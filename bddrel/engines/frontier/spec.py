"""What a kind of state supplies to the scan: a root and its steps. The scan owns hashing, memory and arithmetic."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bddrel.core.budget import Budget

TABLE_MEMORY_SHARE = 0.3  # of the budget's memory, for a spec's own tables


class TooWideError(Exception):
    """Raised when the frontier has too many nodes to fit in a state."""


class FailureBounds(NamedTuple):
    """For each of some states, bounds on the probability that the system fails from that state on."""

    lower: np.ndarray
    upper: np.ndarray


class Simplified(NamedTuple):
    """The result of simplifying some states. Each new state works whenever the old one does."""

    failure_bound: np.ndarray  # an upper bound on the probability that the old state fails
    excess: np.ndarray  # an upper bound on the probability that the old state fails while the new one works
    settled: np.ndarray  # above 0 where the new state is sure to work; its key then means nothing


# simplify(keys, allowances) changes the keys in place. Each single change may add the state's allowance to its excess.
Simplify = Callable[[np.ndarray, np.ndarray], Simplified]


def failure_bounds_by(simplify: Simplify) -> Callable[[np.ndarray], FailureBounds]:
    """A function that gives states' failure bounds, by calling `simplify` with an allowance that permits nothing."""
    return lambda keys: FailureBounds(
        np.zeros(len(keys)), simplify(keys.copy(), np.full(len(keys), -1.0)).failure_bound
    )


@dataclass(frozen=True, slots=True)
class ScanStep:
    """One layer of the diagram: the branching on one component."""

    component: int
    probabilities: np.ndarray  # of the component's states, in the order of each state's children
    words: int  # the number of 64-bit words in a child's key
    # expand(parents' keys, children's keys, statuses, *arguments) fills the children's keys, and gives each child
    # the status FAILS, WORKS or OPEN.
    expand: Callable[..., None]
    arguments: tuple[Any, ...] = ()
    failure_bounds: Callable[[np.ndarray], FailureBounds] | None = None  # of the children with these keys
    simplify: Simplify | None = None
    # Whether to wait for the next step before limiting the width, since states are better judged then.
    provisional: bool = False


class Spec(Protocol):
    """A system as a sequence of steps. A state that is still open after the last has failed."""

    root: np.ndarray  # the key of the one state before the first step
    length: int  # the number of steps, or a few more
    roundings: int  # in the probabilities and the failure bounds, all together

    def steps(self, budget: Budget, width: float) -> Iterable[ScanStep]:
        """The steps of a scan that keeps `width` states in a layer, which may be infinite."""
        ...
