"""Scans lists of points. A state holds, for each list, what remains of the points that have matched so far."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, above, double_above
from bddrel_checker.laws import States
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointList, PointsModel
from bddrel_checker.reading import ids, require
from bddrel_checker.scan import FAILS, WORKS, Proved, Step, members, scan, width_of

MATCHED = 1  # bit 0 stands for a point of which nothing remains
BYTES_PER_CONDITION = 700


class _Rest(NamedTuple):
    """What remains of a point: its next condition, and the number of what remains after that."""

    position: int
    least: int
    most: int
    then: int


class _Change(NamedTuple):
    """What one capacity of one component does to a list's bits."""

    missed: int
    merged: int  # the bits whose rest becomes that of another bit
    into: Mapping[int, int]


def scan_points(model: PointsModel, witness: Mapping[str, Any], limits: Limits) -> Proved:
    order = ids(witness, "order", model.components)
    lists = [_Rests(points, order, model.components, limits) for points in model.lists]

    def settled(state: Sequence[int]) -> object:
        done = True
        for bits, points in zip(state, lists, strict=True):
            if not bits if points.wanted else bits & MATCHED:
                return FAILS
            done = done and (bool(bits & MATCHED) or not bits)
        return WORKS if done else tuple(MATCHED if bits & MATCHED else bits for bits in state)

    def after(state: tuple[int, ...], changes: Sequence[_Change]) -> object:
        return settled([_changed(bits, change) for bits, change in zip(state, changes, strict=True)])

    def risk(tables: Sequence[Sequence[float]], state: tuple[int, ...]) -> float:
        """A wanted list fails no more often than any one point misses; another, than all its points match."""
        risks: list[float] = []
        for bits, points, table in zip(state, lists, tables, strict=True):
            each = map(table.__getitem__, members(bits))
            risks += [min(each)] if points.wanted else each
        return above(math.fsum(risks))

    def steps() -> Iterator[Step]:
        for position, name in enumerate(order):
            states = model.components[name]
            tables = [list(points.risks) for points in lists]
            changes = zip(*(points.advance(position, states) for points in lists), strict=True)
            outcomes = [(chance.low, change) for chance, change in zip(states.values(), changes, strict=False)]
            yield Step(outcomes, after, partial(risk, tables))

    state_bytes = sum(len(points.risks) // 7 + 50 for points in lists)
    limits.reserve(state_bytes * max((len(model.components[name]) for name in order), default=0))
    return scan(settled([points.start for points in lists]), steps(), width_of(witness), state_bytes, limits)


def _changed(bits: int, change: _Change) -> int:
    bits &= ~change.missed
    if merged := bits & change.merged:
        bits ^= merged
        for bit in members(merged):
            bits |= 1 << change.into[bit]
    return bits


class _Rests:
    """One list of points, part of the way through the components. Points whose rests are equal share a bit."""

    def __init__(self, given: PointList, order: list[str], components: Mapping[str, States], limits: Limits) -> None:
        self.wanted, self.limits = given.wanted, limits
        position = {name: index for index, name in enumerate(order)}
        numbers: dict[_Rest, int] = {}
        self.rests = [_Rest(len(order), 0, 0, 0)]  # number 0: nothing remains
        self.chances = [CERTAIN]  # that each rest is matched
        self.waiting: list[list[int]] = [[] for _ in order]  # the rests with bits, by their next position
        self.bit_of, self.risks, self.start = {0: 0}, [self._risk(0)], 0
        for point in given.points:
            limits.reserve(BYTES_PER_CONDITION * (len(point) + 1))
            require(point.keys() <= position.keys(), "`order` lacks a component that a point names")
            number = 0
            for name in sorted(point, key=position.__getitem__, reverse=True):
                (least, most), states = point[name], components[name]
                within = [chance for c, chance in states.items() if least <= c <= most]
                if len(within) < len(states):
                    rest = _Rest(position[name], least, most, number)
                    number = numbers.setdefault(rest, len(self.rests))
                    if number == len(self.rests):
                        self.rests.append(rest)
                        self.chances.append(sum(within, IMPOSSIBLE) * self.chances[rest.then])
            if number not in self.bit_of:
                self.risks.append(0.0)
                self._give(len(self.risks) - 1, number)
            self.start |= 1 << self.bit_of[number]

    def advance(self, position: int, states: States) -> list[_Change]:
        """Pass a component, and tell what each of its capacities does."""
        missed, merged, into = [0] * len(states), 0, {}
        for number in self.waiting[position]:
            self.limits.check()
            bit, (_, least, most, then) = self.bit_of.pop(number), self.rests[number]
            for index, capacity in enumerate(states):
                if not least <= capacity <= most:
                    missed[index] |= 1 << bit
            if then in self.bit_of:
                merged |= 1 << bit
                into[bit] = self.bit_of[then]
            else:
                self._give(bit, then)
        return [_Change(bits, merged, into) for bits in missed]

    def _give(self, bit: int, number: int) -> None:
        self.bit_of[number], self.risks[bit] = bit, self._risk(number)
        self.waiting[self.rests[number].position].append(number)

    def _risk(self, number: int) -> float:
        chance = self.chances[number]
        return double_above((CERTAIN.less(chance) if self.wanted else chance).high)
