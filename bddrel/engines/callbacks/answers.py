"""A function's answers so far, and all that follows from them if it is monotone.

A state of the system is an integer. A component with k states has k − 1 neighbouring bits, of which the lowest j are
set in its state j. So one state is at or below another just when its bits are among the other's.
"""

import itertools
import math
import random
import time
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import shown

FIRST_CHECKS, CALLS_PER_CHECK = 32, 16  # answers that were implied, and are asked for all the same
SURVEYED = 64  # states
SETS_PER_PAGE = 4096
BYTES_PER_ANSWER = 160  # besides its bits
MOST_SHOWN = 40  # components of a state

_ONES, _ZEROS = bytes.maketrans(b"01", b"\0\1"), bytes.maketrans(b"01", b"\1\0")


class AnswerCache:
    """Calls the function only where its earlier answers do not settle a state, and checks that it is monotone."""

    def __init__(
        self, ask: Callable[[dict[str, Any]], bool], ids: Sequence[str], capacities: Sequence[Sequence[Decimal]]
    ) -> None:
        self._ask, self._ids = ask, ids
        self._values = [[int(c) if c == int(c) else float(c) for c in own] for own in capacities]
        *self.offsets, self.width = itertools.accumulate((len(own) - 1 for own in capacities), initial=0)
        self.best = (1 << self.width) - 1
        self._given: dict[int, bool] = {}
        self._working = _BitSets(self.width)
        self._missing = _BitSets(self.width)  # from the states that fail
        self._checks = 0
        self._unsurveyed = self._to_survey()
        self._contradiction = ""

    @property
    def size(self) -> int:
        """The bytes that the answers take."""
        return len(self._given) * (BYTES_PER_ANSWER + self.width // 2)

    def state_of(self, states: Sequence[int]) -> int:
        """The integer for a state vector."""
        return sum(((1 << state) - 1) << offset for state, offset in zip(states, self.offsets, strict=True))

    def states_of(self, state: int) -> list[int]:
        """The state vector for an integer."""
        return [self._own(state, component) for component in range(len(self._ids))]

    def _own(self, state: int, component: int) -> int:
        return (state >> self.offsets[component] & (1 << len(self._values[component]) - 1) - 1).bit_length()

    def decisive(self, *, works: bool) -> list[int]:
        """The states with this answer that no earlier answer implied."""
        return list(self._working) if works else [self.best ^ missing for missing in self._missing]

    def works(self, state: int) -> bool:
        """Whether the system works in this state. Raises ModelError once two answers contradict each other."""
        if self._contradiction:
            raise ModelError("works", self._contradiction)
        if (answer := self._given.get(state)) is not None:
            return answer
        if (implied := self._implied(state)) is not None:
            if self._checks >= FIRST_CHECKS + len(self._given) // CALLS_PER_CHECK:
                return implied
            self._checks += 1
        return self._learn(state, implied)

    def working_below(self, state: int) -> Iterator[int]:
        """States at or below this one that were found to work, the latest first."""
        return self._working.within(state)

    def survey(self, seconds: float) -> None:
        """Ask about some states that a search would take for granted, to find a contradiction if there is one.

        A later call goes on where this one stopped.
        """
        until = time.monotonic() + seconds
        for state in self._unsurveyed:
            if state not in self._given:
                self._learn(state, self._implied(state))
            if time.monotonic() >= until:
                return

    def _to_survey(self) -> Iterator[int]:
        """The states to survey: all of a small system's, or else the extremes and some with few or many failures."""
        sizes, draw = [len(own) for own in self._values], random.Random(0)
        if math.prod(sizes) <= SURVEYED:
            return map(self.state_of, itertools.product(*(reversed(range(size)) for size in sizes)))

        def lowered(count: int) -> int:
            states = [size - 1 for size in sizes]
            for component in draw.sample(range(len(sizes)), count):
                states[component] = draw.randrange(sizes[component] - 1 or 1)
            return self.state_of(states)

        counts = (round(len(sizes) ** draw.random()) for _ in range(SURVEYED // 2))
        return itertools.chain([self.best, 0], map(lowered, counts))

    def _implied(self, state: int) -> bool | None:
        """The answer that follows from earlier ones, or None."""
        if next(self._working.within(state), None) is not None:
            return True
        return None if next(self._missing.within(self.best ^ state), None) is None else False

    def _learn(self, state: int, implied: bool | None) -> bool:
        """Call the function, and keep its answer."""
        answer = self._ask(self._named(state))
        if implied is None and answer:
            self._working.add(state)
        elif implied is None:
            self._missing.add(self.best ^ state)
        elif answer != implied:
            lower = state if answer else next(self._working.within(state))
            higher = self.best ^ next(self._missing.within(self.best ^ state)) if answer else state
            self._contradiction = (
                f"the function is not monotone: it returned True for {self._text(lower, higher)} and False for "
                f"{self._text(higher, lower)}, in which no component is in a lower state"
            )
            raise ModelError("works", self._contradiction)
        self._given[state] = answer
        return answer

    def _named(self, state: int) -> dict[str, Any]:
        named = {name: values[-1] for name, values in zip(self._ids, self._values, strict=True)}
        for component in self._lowered(state):
            named[self._ids[component]] = self._values[component][self._own(state, component)]
        return named

    def _lowered(self, state: int) -> Iterator[int]:
        return (bisect(self.offsets, bit) - 1 for bit in bits_of(self.best ^ state))

    def _text(self, state: int, other: int) -> str:
        """A state for a message. Of many components, it lists those that differ from `other` first, and not all."""
        named = self._named(state)
        if len(named) <= MOST_SHOWN:
            return "{" + ", ".join(f"{shown(name)}: {value}" for name, value in named.items()) + "}"
        lowered = dict.fromkeys([*self._lowered(self.best ^ state ^ other), *self._lowered(state & other)])
        pairs = [f"{shown(self._ids[component])}: {named[self._ids[component]]}" for component in lowered]
        rest = f"and {len(pairs) - MOST_SHOWN:,} more" if pairs[MOST_SHOWN:] else "and the rest at their best"
        return "{" + ", ".join([*pairs[:MOST_SHOWN], rest]) + "}"


def bits_of(number: int) -> Iterator[int]:
    """The places of a number's ones, from the lowest."""
    return itertools.compress(itertools.count(), f"{number:b}"[::-1].encode().translate(_ONES))


class _BitSets:
    """Sets of bits. A page has an integer for each bit, which tells which of the page's sets have that bit."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._pages: list[tuple[list[int], list[int]]] = []

    def __iter__(self) -> Iterator[int]:
        return itertools.chain.from_iterable(sets for sets, _ in self._pages)

    def add(self, bits: int) -> None:
        if not self._pages or len(self._pages[-1][0]) == SETS_PER_PAGE:
            self._pages.append(([], [0] * self._width))
        sets, holders = self._pages[-1]
        own = 1 << len(sets)
        for bit in bits_of(bits):
            holders[bit] |= own
        sets.append(bits)  # last, so that Ctrl-C cannot leave a set that lacks some of its bits

    def within(self, bits: int) -> Iterator[int]:
        """The sets that are subsets of `bits`, the latest first."""
        barred = f"{bits:0{self._width}b}"[::-1].encode().translate(_ZEROS)
        for sets, holders in reversed(self._pages):
            found = ~reduce(or_, itertools.compress(holders, barred), 0) & (1 << len(sets)) - 1
            while found:
                yield sets[latest := found.bit_length() - 1]
                found ^= 1 << latest
