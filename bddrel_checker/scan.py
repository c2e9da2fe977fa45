"""The *scan*, which is the calculation behind every witness that has a `width`.

A *layer* maps states to their *masses*: lower bounds on the probability of arriving at each. A step takes one
component, and passes each state's mass on to the states that follow from the component's outcomes. Equal states are
merged.

Why this proves a bound: the outcomes of a step exclude each other, the components are independent, and all arithmetic
rounds down. So the mass that arrives at FAILS is a lower bound on the probability of failing, and the mass at WORKS on
that of working. States may be dropped to keep a layer small. A dropped state adds to W only the part of its mass that
is proved to work, and the rest counts for neither side. So dropping widens the interval, but cannot make it wrong.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, ZERO
from bddrel_checker.limits import Limits
from bddrel_checker.reading import count

FAILS, WORKS = object(), object()  # the two final states, which no later outcome can change
MOST_WIDTH = 10**8
NEAR_TIE = 1 + 1e-9  # states that rank this close are dropped together, so that their order cannot matter
BYTES_PER_ENTRY = 400  # of a layer, beside the state itself


class Proved(NamedTuple):
    """Lower bounds on the probabilities that the system fails (F), and that it works (W)."""

    fails: Decimal = ZERO
    works: Decimal = ZERO

    def joined(self, other: "Proved") -> "Proved":
        """The better of each bound, from two proofs about the same system."""
        return Proved(max(self.fails, other.fails), max(self.works, other.works))


class ScanStep(NamedTuple):
    """What one component, or one piece of bookkeeping, does to the states of a scan."""

    outcomes: Sequence[tuple[Decimal, Any]]  # disjoint; each has a lower bound on its probability
    next_state: Callable[[Any, Any], Hashable]  # from a state and an outcome to the next state
    # An upper bound on the probability of failing, from a state before this step.
    failure_bound: Callable[[Any], float] = lambda state: 1.0


def width_of(witness: Mapping[str, Any]) -> int:
    return count(witness, "width", 1, MOST_WIDTH)


def scan(start: Hashable, steps: Iterable[ScanStep], width: int, state_bytes: int, limits: Limits) -> Proved:
    """The bounds from taking these steps. Call this inside `rounding_down`.

    At most `width` states are kept before each step that has several outcomes.
    """
    layer = {start: ONE}
    fails, works = layer.pop(FAILS, ZERO), layer.pop(WORKS, ZERO)
    for outcomes, next_state, failure_bound in steps:
        if len(layer) > width and len(outcomes) > 1:
            works += _drop_states(layer, width, failure_bound, limits)
        following: dict[Hashable, Decimal] = {}
        for chance, outcome in outcomes:
            for state, mass in layer.items():
                limits.check((len(layer) + len(following)) * (state_bytes + BYTES_PER_ENTRY))
                child = next_state(state, outcome)
                following[child] = following.get(child, ZERO) + mass * chance
        layer = following
        fails += layer.pop(FAILS, ZERO)
        works += layer.pop(WORKS, ZERO)
    return Proved(fails, works)


def _drop_states(
    layer: dict[Hashable, Decimal], width: int, failure_bound: Callable[[Any], float], limits: Limits
) -> Decimal:
    """Remove the states that can add least to Q. Return the part of their mass that is proved to work."""
    ranked = []
    for state, mass in layer.items():
        limits.check()
        at_most = min(1.0, failure_bound(state))
        ranked.append((float(mass) * at_most, at_most, state))
    threshold = sorted((score for score, _, _ in ranked), reverse=True)[width] * NEAR_TIE
    return sum(
        (layer.pop(state) * (ONE - Decimal(at_most)) for score, at_most, state in ranked if score <= threshold), ZERO
    )


def set_bits(bits: int) -> Iterator[int]:
    """The positions of the bits that are 1. Sets of small numbers are kept as the bits of an integer."""
    digits = f"{bits:b}"[::-1]
    if 8 * bits.bit_count() > len(digits):  # a faster way when many bits are set
        yield from compress(range(len(digits)), digits.replace("0", "\0").encode())
        return
    found = -1
    while (found := digits.find("1", found + 1)) >= 0:
        yield found
