"""Bounds from the likeliest undecided states. docs/methods/functions.md has the argument.

States are integers, as in `answers`. Their bits are independent, as in `diagrams.encoding`: each is set with the
probability of its state, given the state below.
"""

import heapq
import itertools
import math
import random
import time
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.interval import Interval
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.callbacks.answers import AnswerCache, bits_of
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten
from bddrel.engines.diagrams.vectors import Distributions, Side

SURVEY_SHARE, MOST_SURVEY_SECONDS = 0.1, 30.0
REUSED = 64  # known working states, of which a box takes the best
LEAST_RETRIES = 2  # failed tries, before a search for a lower working state gives up
ROUNDINGS_PER_BIT = 10  # its chance, from two sums of inputs; a product; and a sum over a box's children
BYTES_PER_SPLIT, BYTES_PER_CHILD = 500, 20
SUMMED = 4096  # terms, before they are put together

_StateBox = tuple[float, int, int]  # its probability, its lowest state and its highest


class _Split(NamedTuple):
    """The undecided children of a box. Each has the first few of `bits`, and lacks the next."""

    high: int
    bits: array
    masses: array
    rest: array  # the sum of the masses from each child on


class UndecidedStates:
    """Splits the undecided states into boxes, each of which is all the states between a lowest and a highest.

    Either a box's highest state fails, and so do all. Or some state in it works, and the rest makes smaller boxes.
    """

    def __init__(self, answers: AnswerCache, probabilities: Sequence[tuple[float, ...]], budget: Budget) -> None:
        self.answers, self.budget = answers, budget
        encoding = Encoding(Distributions(probabilities, 0), range(len(probabilities)))
        self.down, self.up = encoding.down.tolist(), encoding.up.tolist()  # for each bit
        self.from_bit: list[int] = []  # it and its component's higher bits
        self.below_best: list[float] = []  # the chance that its component is below its best
        for bit, (_, component, state) in enumerate(encoding.variables):
            distribution = probabilities[component]
            self.from_bit.append((1 << len(distribution) - state) - 1 << bit)
            self.below_best.append(math.fsum(distribution[:-1]))
        possible = [np.flatnonzero(distribution).tolist() for distribution in probabilities]
        self.whole = (
            1.0,
            answers.state_of([own[0] for own in possible]),
            answers.state_of([own[-1] for own in possible]),
        )
        self.random = random.Random(0)
        self.decided: dict[bool, list[float]] = {True: [], False: []}  # masses, by whether they work
        self.summings = self.boxes = 0
        self.splits: list[tuple[float, int, int, int, _Split]] = []  # a heap: rank, tie, next child, its low, split
        self.tie_breakers, self.size = itertools.count(), 0

    def run(self) -> Steps:
        self.answers.survey(min(MOST_SURVEY_SECONDS, SURVEY_SHARE * self.budget.seconds_left))
        box: _StateBox | None = self.whole
        due = 0.0
        while True:
            if box:
                yield from self._decide(*box)
            is_full = self.size + self.answers.size > self.budget.memory
            if is_full or not self.splits or time.monotonic() >= min(due, self.budget.deadline):
                started = time.monotonic()
                yield (bounds := self._bounds())
                due = started + 20 * (time.monotonic() - started)
                if bounds.exact:
                    return
            else:
                yield None
            if is_full:
                raise MemoryError
            box = self._likeliest_box()

    def _decide(self, mass: float, low: int, high: int) -> Pausable[None]:
        """Count a box as failing, or count the part of it that works and queue the rest."""
        works = self.answers.works(high)
        if works:
            working = yield from self._lowered(low, high)
            bits = sorted(bits_of(working & ~low), key=self.below_best.__getitem__, reverse=True)
            masses = array("d")
            for bit in bits:
                masses.append(mass * self.down[bit])
                mass *= self.up[bit]
            if bits:
                rest = array("d", itertools.accumulate(reversed(masses)))[::-1]
                self._push(0, low, _Split(high, array("i", bits), masses, rest))
                self.size += BYTES_PER_SPLIT + BYTES_PER_CHILD * len(bits) + self.answers.width // 3
        self.boxes += 1
        same_answer = self.decided[works]
        same_answer.append(mass)
        if len(same_answer) > SUMMED:
            same_answer[:], self.summings = [math.fsum(same_answer)], self.summings + 1

    def _lowered(self, low: int, high: int) -> Pausable[int]:
        """A low state of the box that works. Bits are cleared in ever larger batches, for as long as that succeeds."""
        known = itertools.islice(self.answers.working_below(high), REUSED)
        state = low | min(known, key=lambda below: (below & ~low).bit_count())
        bits = list(bits_of(state & ~low))
        self.random.shuffle(bits)  # varied states serve more of the later boxes
        bits.sort(key=self.below_best.__getitem__, reverse=True)
        retries, batch, done = LEAST_RETRIES, 1, 0
        while done < len(bits) and retries > 0 and self.budget.seconds_left > 0:
            yield
            tried = state
            for bit in bits[done : done + batch]:
                tried &= ~self.from_bit[bit]
            if self.answers.works(tried):
                state, retries, done, batch = tried, retries + batch, done + batch, 2 * batch
            else:
                retries, done, batch = retries - 1, done + (batch == 1), max(1, batch // 2)
        return state

    def _push(self, child: int, low: int, split: _Split) -> None:
        heapq.heappush(self.splits, (-max(split.masses[child:]), next(self.tie_breakers), child, low, split))

    def _likeliest_box(self) -> _StateBox | None:
        """Take the next box from the queue. It is None if its states cannot occur."""
        _, _, child, low, split = heapq.heappop(self.splits)
        bit = split.bits[child]
        if child + 1 < len(split.bits):
            self._push(child + 1, low | 1 << bit, split)
        else:
            self.size -= BYTES_PER_SPLIT + BYTES_PER_CHILD * len(split.bits) + self.answers.width // 3
        return (split.masses[child], low, split.high & ~self.from_bit[bit]) if self.down[bit] else None

    def _bounds(self) -> Bounds:
        self.budget.used("boxes", self.boxes)
        if not (self.splits or all(self.decided.values())):
            return Bounds.certain(works=bool(self.decided[True]))
        works, fails = math.fsum(self.decided[True]), math.fsum(self.decided[False])
        open_mass = math.fsum(split.rest[child] for _, _, child, _, split in self.splits)
        roundings = ROUNDINGS_PER_BIT * self.answers.width + self.summings + 3
        unreliability = Interval.spanning(fails, fails + open_mass, roundings)
        return UNKNOWN & Bounds(unreliability, Interval.spanning(works, works + open_mass, roundings), not self.splits)


def whole_diagram(answers: AnswerCache, distributions: Distributions, budget: Budget) -> SystemBdd:
    """The function's BDD, from its answers once no state is undecided. Raises MemoryError if it does not fit."""
    for _ in UndecidedStates(answers, distributions.probabilities, budget).run():
        budget.check()
    side = min(Side, key=lambda side: len(answers.decisive(works=bool(side))))
    points = [
        distributions.point_of(side, np.array(answers.states_of(each))) for each in answers.decisive(works=bool(side))
    ]
    manager = BddManager(Encoding(distributions, range(len(distributions.best))), budget.memory)
    root = finish(manager.with_points(side, manager.nothing(side), points, manager.node_limit), budget)
    return finish(flatten(manager, root), budget)
