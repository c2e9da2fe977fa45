"""The calculation behind most witnesses: follow all outcomes, a component at a time, merging equal states."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, ZERO
from bddrel_checker.limits import Limits
from bddrel_checker.reading import count

FAILS, WORKS = object(), object()  # the states in which nothing that follows matters
MOST_WIDTH = 10**8
NEAR_TIE = 1 + 1e-9  # states that rank this close are dropped together, so that their order cannot matter
BYTES_PER_ENTRY = 400  # of a layer, beside the state itself


class Proved(NamedTuple):
    """Lower bounds on the probabilities that the system fails, and that it works."""

    fails: Decimal = ZERO
    works: Decimal = ZERO

    def joined(self, other: "Proved") -> "Proved":
        return Proved(max(self.fails, other.fails), max(self.works, other.works))


class Step(NamedTuple):
    outcomes: Sequence[tuple[Decimal, Any]]  # disjoint; each has a lower bound on its probability
    after: Callable[[Any, Any], Hashable]  # from a state and an outcome to the next state
    risk: Callable[[Any], float] = lambda state: 1.0  # at least the chance of failing from a state before this step


def width_of(witness: Mapping[str, Any]) -> int:
    return count(witness, "width", 1, MOST_WIDTH)


def scan(start: Hashable, steps: Iterable[Step], width: int, state_bytes: int, limits: Limits) -> Proved:
    """Keep at most `width` states before each step that branches. Call it inside `rounding_down`."""
    layer = {start: ONE}
    fails, works = layer.pop(FAILS, ZERO), layer.pop(WORKS, ZERO)
    for outcomes, after, risk in steps:
        if len(layer) > width and len(outcomes) > 1:
            works += _drop(layer, width, risk, limits)
        following: dict[Hashable, Decimal] = {}
        for chance, outcome in outcomes:
            for state, mass in layer.items():
                limits.check((len(layer) + len(following)) * (state_bytes + BYTES_PER_ENTRY))
                child = after(state, outcome)
                following[child] = following.get(child, ZERO) + mass * chance
        layer = following
        fails += layer.pop(FAILS, ZERO)
        works += layer.pop(WORKS, ZERO)
    return Proved(fails, works)


def _drop(layer: dict[Hashable, Decimal], width: int, risk: Callable[[Any], float], limits: Limits) -> Decimal:
    """Remove the states that can add least to Q, and return the part of their mass that is sure to work."""
    ranked = []
    for state, mass in layer.items():
        limits.check()
        at_most = min(1.0, risk(state))
        ranked.append((float(mass) * at_most, at_most, state))
    bar = sorted((score for score, _, _ in ranked), reverse=True)[width] * NEAR_TIE
    return sum((layer.pop(state) * (ONE - Decimal(at_most)) for score, at_most, state in ranked if score <= bar), ZERO)


def members(bits: int) -> Iterator[int]:
    """The positions of the ones. Sets of small numbers are kept as the bits of an integer."""
    digits = f"{bits:b}"[::-1]
    if 8 * bits.bit_count() > len(digits):  # the same, sooner when they are many
        yield from compress(range(len(digits)), digits.replace("0", "\0").encode())
        return
    found = -1
    while (found := digits.find("1", found + 1)) >= 0:
        yield found
