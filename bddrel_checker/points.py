"""Scans lists of points, such as path sets or cut sets. This checks the witness `components`, and serves `boundary`.

A point is a set of conditions on the capacities of components, and is *matched* when all of them hold. The scan takes
the components in the witness's order. A state holds, for each list, the *remainders* of the points whose conditions
have all held so far: their conditions on the components that are still to come.

Why this proves a bound: the remainders decide what the rest of the components must do, so equal states can be merged. A
state counts as working only when every list is certain to be satisfied, and as failing only when one is certain not to.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, above, double_above
from bddrel_checker.laws import States
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointList, PointsModel
from bddrel_checker.reading import ids, require
from bddrel_checker.scan import FAILS, WORKS, Proved, ScanStep, scan, set_bits, width_of

MATCHED = 1  # bit 0 stands for a point of which nothing remains
BYTES_PER_CONDITION = 700


class _Remainder(NamedTuple):
    """What remains of a point: its next condition, and the number of the remainder after that condition."""

    position: int
    least: int
    most: int
    then: int


class _Change(NamedTuple):
    """What one capacity of one component does to the set of remainders of one list."""

    missed: int  # the bits whose condition fails
    merged: int  # the bits whose remainder becomes that of another bit
    into: Mapping[int, int]  # for each merged bit, that other bit


def scan_points(model: PointsModel, witness: Mapping[str, Any], limits: Limits) -> Proved:
    """The bounds for a points model, from a scan with the witness's `order` and `width`."""
    order = ids(witness, "order", model.components)
    lists = [_Remainders(points, order, model.components, limits) for points in model.lists]

    def state_or_end(state: Sequence[int]) -> object:
        """FAILS or WORKS if the lists have decided the matter, and otherwise the state in its normal form."""
        done = True
        for bits, points in zip(state, lists, strict=True):
            if not bits if points.needs_match else bits & MATCHED:
                return FAILS
            done = done and (bool(bits & MATCHED) or not bits)
        return WORKS if done else tuple(MATCHED if bits & MATCHED else bits for bits in state)

    def next_state(state: tuple[int, ...], changes: Sequence[_Change]) -> object:
        return state_or_end([_changed(bits, change) for bits, change in zip(state, changes, strict=True)])

    def failure_bound(tables: Sequence[Sequence[float]], state: tuple[int, ...]) -> float:
        """An upper bound on the probability of failing from this state: a sum over the lists.

        A list that needs a match fails at most as often as any one of its points is missed. A list that must have no
        match fails with at most the sum of the probabilities that each of its points is matched.
        """
        failure_bounds: list[float] = []
        for bits, points, table in zip(state, lists, tables, strict=True):
            each = map(table.__getitem__, set_bits(bits))
            failure_bounds += [min(each)] if points.needs_match else each
        return above(math.fsum(failure_bounds))

    def steps() -> Iterator[ScanStep]:
        for position, name in enumerate(order):
            states = model.components[name]
            tables = [list(points.failure_bounds) for points in lists]
            changes = zip(*(points.advance(position, states) for points in lists), strict=True)
            outcomes = [(chance.low, change) for chance, change in zip(states.values(), changes, strict=False)]
            yield ScanStep(outcomes, next_state, partial(failure_bound, tables))

    state_bytes = sum(len(points.failure_bounds) // 7 + 50 for points in lists)
    limits.reserve(state_bytes * max((len(model.components[name]) for name in order), default=0))
    return scan(state_or_end([points.start for points in lists]), steps(), width_of(witness), state_bytes, limits)


def _changed(bits: int, change: _Change) -> int:
    bits &= ~change.missed
    if merged := bits & change.merged:
        bits ^= merged
        for bit in set_bits(merged):
            bits |= 1 << change.into[bit]
    return bits


class _Remainders:
    """One list of points, part of the way through the components. Points with equal remainders share a bit."""

    def __init__(self, given: PointList, order: list[str], components: Mapping[str, States], limits: Limits) -> None:
        self.needs_match, self.limits = given.needs_match, limits
        position = {name: index for index, name in enumerate(order)}
        numbers: dict[_Remainder, int] = {}
        self.remainders = [_Remainder(len(order), 0, 0, 0)]  # number 0: nothing remains
        self.chances = [CERTAIN]  # the probability that each remainder is matched
        self.waiting: list[list[int]] = [[] for _ in order]  # the remainders with bits, by their next position
        self.bit_of, self.failure_bounds, self.start = {0: 0}, [self._failure_bound(0)], 0
        for point in given.points:
            limits.reserve(BYTES_PER_CONDITION * (len(point) + 1))
            require(point.keys() <= position.keys(), "`order` lacks a component that a point names")
            number = 0
            for name in sorted(point, key=position.__getitem__, reverse=True):
                (least, most), states = point[name], components[name]
                within = [chance for c, chance in states.items() if least <= c <= most]
                if len(within) < len(states):
                    remainder = _Remainder(position[name], least, most, number)
                    number = numbers.setdefault(remainder, len(self.remainders))
                    if number == len(self.remainders):
                        self.remainders.append(remainder)
                        self.chances.append(sum(within, IMPOSSIBLE) * self.chances[remainder.then])
            if number not in self.bit_of:
                self.failure_bounds.append(0.0)
                self._assign_bit(len(self.failure_bounds) - 1, number)
            self.start |= 1 << self.bit_of[number]

    def advance(self, position: int, states: States) -> list[_Change]:
        """Move past the component at this position, and return the change that each of its capacities makes."""
        missed, merged, into = [0] * len(states), 0, {}
        for number in self.waiting[position]:
            self.limits.check()
            bit, (_, least, most, then) = self.bit_of.pop(number), self.remainders[number]
            for index, capacity in enumerate(states):
                if not least <= capacity <= most:
                    missed[index] |= 1 << bit
            if then in self.bit_of:
                merged |= 1 << bit
                into[bit] = self.bit_of[then]
            else:
                self._assign_bit(bit, then)
        return [_Change(bits, merged, into) for bits in missed]

    def _assign_bit(self, bit: int, number: int) -> None:
        self.bit_of[number], self.failure_bounds[bit] = bit, self._failure_bound(number)
        self.waiting[self.remainders[number].position].append(number)

    def _failure_bound(self, number: int) -> float:
        chance = self.chances[number]
        return double_above((CERTAIN.less(chance) if self.needs_match else chance).high)
